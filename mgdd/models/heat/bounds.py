"""Keeps BDF2 from overshooting at a moving front.

Its step is backward Euler from T + memory · last ΔT. Backward Euler makes no new extremes, so it is enough
that this start lies within the bounds.
"""

import numpy as np

from mgdd.arrays import Floats
from mgdd.parallel.world import World


def bounded_lead(
    world: World, temperature: Floats, lead: Floats, storage: Floats, lowest: float, highest: float
) -> Floats | None:
    """`lead`, cut so that T + lead stays within the bounds, but with the same heat; None if none does.

    What is cut goes to the cells that have room, in proportion to their own lead.
    """
    floor, ceiling = np.minimum(lowest - temperature, 0), np.maximum(highest - temperature, 0)
    kept = np.clip(lead, floor, ceiling)
    up, down = np.minimum(abs(kept), ceiling - kept), np.minimum(abs(kept), kept - floor)
    cut, above, below = world.sum(storage @ (lead - kept), storage @ up, storage @ down)
    if cut == 0:
        return kept
    room, total = (up, above) if cut > 0 else (down, below)
    return kept + cut / total * room if abs(cut) <= total else None
