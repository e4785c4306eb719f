"""The bed and the water at the start."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import ShallowWaterCase
from mgdd.errors import InputError
from mgdd.models.domain import Domain
from mgdd.models.water.conditions import Conditions
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import LEVEL, U, Water, cell_array, in_all_cells, share


def initial_water(domain: Domain, grid: Grid, case: ShallowWaterCase) -> Water:
    sub = domain.sub
    bed = in_all_cells(sub, _bed(domain, case))
    depth = np.maximum(domain.in_cells(case.initial.level)(0.0) - bed[: sub.owned], 0)

    cells = cell_array(sub, 3)
    cells[:, LEVEL] = bed
    cells[: sub.owned, LEVEL] += depth
    for axis, component in enumerate(case.initial.velocity):
        cells[: sub.owned, U + axis] = domain.in_cells(component)(0.0) * (depth > 0)
    share(sub, cells)
    cells[sub.size :, U:] = cells[sub.shore.cells[:, 0], U:]

    # Each edge takes the velocity between its wet cells.
    weights = grid.reach[:, ::-1] * ((cells[:, LEVEL] > bed)[grid.ends] + 1e-30)
    normal_parts = np.einsum("eck,ek->ec", cells[grid.ends, U:], grid.normal)
    velocity = (weights * normal_parts).sum(axis=1) / weights.sum(axis=1)
    flow = grid.length * (cells[:, LEVEL] - bed)[grid.ends].min(axis=1) * velocity
    return Water(bed, depth, cells, velocity, flow, cell_array(sub))


def _bed(domain: Domain, case: ShallowWaterCase) -> Floats:
    if case.physics.bed is not None:
        return domain.in_cells(case.physics.bed)(0.0)
    mesh = domain.sub.mesh
    if mesh.coarse.bed is None:
        raise InputError(
            "physics.bed: the mesh has no bed of its own. Give its elevation, which points up, "
            "as in `bed: -4` for a bed 4 m under the datum."
        )
    missing = np.flatnonzero(np.isnan(mesh.coarse.bed))
    if len(missing):
        raise InputError(
            f"physics.bed: the mesh gives no bed at {len(missing):,} nodes, the first at "
            f"{mesh.coarse.frame.describe(mesh.coarse.nodes[missing[0]])}. Complete it, or set physics.bed."
        )
    return mesh.at_patch_centres(mesh.coarse.bed[:, None], domain.sub.patches)[:, 0]


def check_for_water(domain: Domain, case: ShallowWaterCase, water: Water, conditions: Conditions) -> None:
    """Refuse a run in which nothing could ever happen. The usual cause is a bed given as depths."""
    sub = domain.sub
    if sub.world.any(water.depth.any()):
        return
    totals = [source.rate for source in case.sources.values()]
    totals += [given.discharge for given in case.boundaries.values() if given.discharge is not None]
    # Whatever varies in time may be on at a moment that is not looked at.
    feeds = any(total.varies_in_time or domain.total(total).at(0) > 0 for total in totals)
    feeds |= case.physics.rain.varies_in_time or bool(domain.in_cells(case.physics.rain)(0).max() > 0)
    feeds |= conditions.may_flood()
    if not sub.world.any(feeds):
        lowest, highest = sub.world.max(-water.bed[: sub.owned].min(), water.bed[: sub.owned].max())
        raise InputError(
            f"physics.bed: everything is dry and nothing flows in, since the bed ({-lowest:.6g} to "
            f"{highest:.6g} m) lies above the water level. Check its sign: the bed is an elevation, positive "
            "up, so depths must be made negative (`scale: -1` for a file). Or raise initial.level."
        )
