"""Five-point differences, times each node's area:  Σ neighbours coupling · (T − T neighbour).

Inside, these are the centred differences. A node on the boundary has half a cell, which is the same as
eliminating an outside neighbour by a centred difference of the boundary's condition, and keeps second order.
"""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats
from mgdd.mesh.grid import Strip


@dataclass(frozen=True)
class Stencil:
    """The first index is the direction, in the order of the grid's `SIDES`."""

    conduction: Floats  # (4, rows, n) symmetric; 0 at the boundary
    couplings: Floats  # (4, rows, n) with the flow
    flows: Floats  # (4, rows, n) c v·n · length out of each cell, with the node's own velocity
    peclet: float  # the largest of a cell


def neighbours(frame: np.ndarray) -> list[np.ndarray]:
    """Views of each own node's neighbour in each direction."""
    return [frame[1:-1, :-2], frame[1:-1, 2:], frame[:-2, 1:-1], frame[2:, 1:-1]]


def stencil_of(strip: Strip, conductivity: Floats, carrying: tuple[Floats, Floats] | None) -> Stencil:
    """`carrying` is c v. Conductivities take their harmonic mean."""
    grid, frame = strip.mesh, strip.framed(1 / conductivity, np.inf)
    lengths = grid.widths[1][strip.patches, None], grid.widths[0]
    conduction = np.empty((4, len(strip.patches), grid.shape[0]))
    for side, beside in enumerate(neighbours(frame)):
        conduction[side] = 2 * lengths[side // 2] / grid.spacing[side // 2] / (frame[1:-1, 1:-1] + beside)
    if carrying is None:
        return Stencil(conduction, conduction, np.broadcast_to(0.0, conduction.shape), 0.0)

    flows, couplings, peclet = np.empty_like(conduction), np.empty_like(conduction), 0.0
    for axis in range(2):
        pair = slice(2 * axis, 2 * axis + 2)
        flow = carrying[axis].reshape(conduction.shape[1:]) * lengths[axis]
        flows[pair], joined = (-flow, flow), conduction[pair] > 0
        peclet = max(peclet, (abs(flows[pair][joined]) / conduction[pair][joined]).max())
        centred = np.where(joined, conduction[pair] - flows[pair] / 2, 0)
        # Past a cell Péclet number of 2 a coupling would turn negative, and the solution would oscillate.
        couplings[pair] = (centred - np.minimum(centred.min(axis=0), 0)) * joined
    return Stencil(conduction, couplings, flows, strip.world.max(peclet)[0])
