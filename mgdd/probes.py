"""The first field near a gauge, for the convergence study."""

from collections.abc import Mapping

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.grid import Grid
from mgdd.mesh.locate import Place
from mgdd.mesh.refinement import RefinedMesh
from mgdd.models.domain import Domain
from mgdd.results.gauges import gauges_for

_POINTS = 24  # round a gauge
_CELLS, _DEGREE = 70, 5  # of a fit
_POWERS = np.array([(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)])
_SMOOTH = 0.005  # a fit that misses its cells by more than this share of their range is of no use


def points_round(mesh: RefinedMesh | Grid, place: Place) -> Floats:
    """(n, 2) m: the gauge, and then the nearest centres of cells."""
    return np.vstack([place.point, place.point + _nearest(mesh, place, _POINTS)[1]])


def read_at(domain: Domain, fields: Mapping[str, Floats], points: Floats) -> Floats:
    """As gauges would read there, but with heat's quadratic fit for a level away from dry land. Collective.

    The bias of the water's linear fit is as large as the scheme's error, and would spoil the order.
    """
    given = domain.sub.mesh.coarse.frame.to_source(points)
    places = {str(k): domain.place(tuple(at), "output.gauges") for k, at in enumerate(given)}
    gauges = gauges_for(domain.sub, places)
    read = gauges.read(fields)
    if "depth" in fields:
        finer = gauges.read({"level": fields["level"], "dry": (fields["depth"] == 0).astype(float)})
        read |= {name: finer[name] for name in places if finer[f"{name}.dry"] == 0}
    return np.array([read[name] for name in places])


def fit_radius(mesh: RefinedMesh | Grid, place: Place) -> float:
    return float(np.hypot(*_nearest(mesh, place, _CELLS)[1][-1]))


def fit_at(domain: Domain, fields: Mapping[str, Floats], place: Place, radius: float) -> float:
    """A quintic over a disc; NaN if that is not all wet, or the field is not smooth there. Collective.

    The scheme's error is rough from one coarse triangle to the next. Over the same disc on two levels it is
    averaged alike, and so cancels in the extrapolation.
    """
    cells, offsets = _nearest(domain.sub.mesh, place, 5 * _CELLS)
    local = domain.sub.local_numbers(cells)
    mine = next(iter(fields.values()))[local]
    if "depth" in fields:
        mine = np.where(fields["depth"][local] > 0, mine, np.nan)
    inside = np.hypot(*offsets.T) < radius
    values = domain.sub.world.sum_array(np.where(local >= 0, mine, 0))[inside]
    scaled = offsets[inside] / radius
    if len(values) < 2 * len(_POWERS) or not np.isfinite(values).all():
        return np.nan
    weights = 1 - (scaled**2).sum(axis=1)
    system = (scaled[:, None] ** _POWERS).prod(axis=2) * weights[:, None]
    rises = (values - values[0]) * weights
    fitted, _, rank, _ = np.linalg.lstsq(system, rises, rcond=1e-9)
    if rank < len(_POWERS) or abs(system @ fitted - rises).max() > _SMOOTH * np.ptp(values):
        return np.nan
    return float(values[0] + fitted[0])


def _nearest(mesh: RefinedMesh | Grid, place: Place, count: int) -> tuple[Indices, Floats]:
    """Cells and their offsets by distance, found from neighbour to neighbour so that none is across land."""
    if isinstance(mesh, Grid):
        at, reach = divmod(place.cell, mesh.shape[0])[::-1], 2 * int(count**0.5)
        spans = [
            np.arange(max(0, k - reach), min(n, k + reach + 1)) for k, n in zip(at, mesh.shape, strict=True)
        ]
        column, row = (index.ravel() for index in np.meshgrid(*spans))
        cells = row * mesh.shape[0] + column
        centres = np.column_stack([mesh.axes[0][column], mesh.axes[1][row]])
    else:
        cells = ring = np.array([place.cell])
        while len(ring) and len(cells) < 2 * count:
            beyond = mesh.neighbours(ring)
            ring = np.setdiff1d(beyond[beyond >= 0], cells)
            cells = np.concatenate([cells, ring])
        centres = mesh.at_centres(mesh.coarse.nodes, cells)
    offsets = centres - place.point
    order = np.argsort(np.hypot(*offsets.T), kind="stable")[:count]
    return cells[order], offsets[order]
