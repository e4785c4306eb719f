"""Runs one stored problem in ANUGA, on one core. Run by `validation.anuga_peer`, in ANUGA's own Python."""

import sys
import time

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

conditions = {}
for tag in set(tags.values()):
    if f"level {tag}" in given:
        conditions[tag] = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary(
            domain, lambda t, levels=given[f"level {tag}"]: float(np.interp(t, given["times"], levels))
        )
    else:
        conditions[tag] = anuga.Reflective_boundary(domain)
domain.set_boundary(conditions)
for name in (name for name in given if name.startswith("discharge ")):
    cells = given["sides"][given["tags"] == name.split(" ", 1)[1], 0]
    area = domain.areas[cells].sum()
    anuga.Rate_operator(
        domain,
        lambda t, flows=given[name], area=area: float(np.interp(t, given["times"], flows)) / area,
        indices=cells,
    )

stage, records, times = domain.quantities["stage"].centroid_values, [], []
started = time.process_time()
for t in domain.evolve(yieldstep=float(given["every"]), finaltime=float(given["times"][-1])):
    times.append(t)
    records.append(stage[given["gauges"]].copy())
seconds = time.process_time() - started
depth = stage - domain.quantities["elevation"].centroid_values
np.savez(sys.argv[2], seconds=seconds, depth=depth, times=times, records=records)
