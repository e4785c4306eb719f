"""Runs one stored problem in ANUGA, on one core. Run by `validation.anuga_peer`, in ANUGA's own Python."""

import sys
import time
from collections.abc import Callable

import anuga
import numpy as np

given = dict(np.load(sys.argv[1]))
tags = {
    (int(cell), int(side)): str(tag) for (cell, side), tag in zip(given["sides"], given["tags"], strict=True)
}
domain = anuga.Domain(given["nodes"], given["triangles"], tags)
domain.set_store(False)
for quantity in ("elevation", "stage", "xmomentum", "ymomentum", "friction"):
    domain.set_quantity(quantity, given[quantity], location="centroids")


def over_time(name: str, scale: float = 1.0) -> Callable[[float], float]:
    return lambda t: scale * float(np.interp(t, given["times"], given[name]))


conditions = {}
for tag in set(tags.values()):
    conditions[tag] = anuga.Reflective_boundary(domain)
    if f"level {tag}" in given:
        kind = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary
        conditions[tag] = kind(domain, over_time(f"level {tag}"))
    if f"discharge {tag}" in given:
        cells = np.unique(given["sides"][given["tags"] == tag, 0])
        anuga.Rate_operator(
            domain, over_time(f"discharge {tag}", 1 / domain.areas[cells].sum()), indices=cells
        )
domain.set_boundary(conditions)

stage, records, times = domain.quantities["stage"].centroid_values, [], []
started = time.process_time()
for t in domain.evolve(yieldstep=float(given["every"]), finaltime=float(given["times"][-1])):
    times.append(t)
    records.append(stage[given["gauges"]].copy())
seconds = time.process_time() - started
depth = stage - domain.quantities["elevation"].centroid_values
np.savez(sys.argv[2], seconds=seconds, depth=depth, times=times, records=records)
