"""Values at points, fitted to the cells round each. The cells and the fit do not depend on the partition."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.grid import Strip
from mgdd.mesh.locate import Place
from mgdd.mesh.refinement import RefinedMesh
from mgdd.mesh.subdomain import Subdomain

_STENCIL, _NEAR = 18, 7  # cells for a quadratic fit, and for a linear one
_SMOOTH = 0.02  # a quadratic that misses its cells by more than this share of their range lies across a jump
_WET = 0.01  # of the depth at the gauge: shallower cells are banks, and their level is their bed


@dataclass(frozen=True)
class _Stencil:
    cells: Indices  # global; the gauge's own first, then by distance
    terms: Floats  # (cells, 6) 1, x, y, x², xy, y² about the gauge
    weights: Floats  # (cells,)


class Gauges:
    def __init__(self, sub: Subdomain, places: Mapping[str, Place]) -> None:
        self._world, self._names = sub.world, list(places)
        self._stencils = [_stencil(sub.mesh, place) for place in places.values()]
        self._local = sub.local_numbers(
            np.concatenate([np.zeros(0, int), *(s.cells for s in self._stencils)])
        )
        self._ends = np.cumsum([len(stencil.cells) for stencil in self._stencils])

    def read(self, fields: Mapping[str, Floats]) -> dict[str, float]:
        """NAME for the first field, and then NAME.FIELD for the others. Collective."""
        if not self._names:
            return {}
        mine = np.array([field[self._local] for field in fields.values()])
        values = self._world.sum_array(np.where(self._local >= 0, mine, 0))
        first: dict[str, float] = {}
        others: dict[str, float] = {}
        for name, stencil, near in zip(
            self._names, self._stencils, np.split(values, self._ends, axis=1), strict=False
        ):
            by_field = dict(zip(fields, near, strict=True))
            read = (
                _water(stencil, by_field)
                if "depth" in fields
                else {k: _smooth(stencil, v) for k, v in by_field.items()}
            )
            first[name], *rest = (read[field] for field in fields)
            others |= {f"{name}.{field}": value for field, value in zip(list(fields)[1:], rest, strict=True)}
        return first | {column: value for column, value in others.items() if column not in first}


class GridGauges:
    """Bilinear, so that a gauge on a node reads that node."""

    def __init__(self, strip: Strip, places: Mapping[str, Place]) -> None:
        self._world, self._names = strip.world, list(places)
        self._local, self._weights = np.zeros((len(places), 4), int), np.zeros((len(places), 4))
        for row, place in enumerate(places.values()):
            cells, weights = strip.mesh.between(place.point)
            self._local[row] = strip.local_numbers(cells)
            self._weights[row] = weights * (self._local[row] >= 0)

    def read(self, fields: Mapping[str, Floats]) -> dict[str, float]:
        (field,) = fields.values()
        values = self._world.sum(*(self._weights * field[self._local]).sum(axis=1)) if self._names else []
        return dict(zip(self._names, values, strict=True))


def gauges_for(sub: Subdomain | Strip, places: Mapping[str, Place]) -> Gauges | GridGauges:
    return GridGauges(sub, places) if isinstance(sub, Strip) else Gauges(sub, places)


def _stencil(mesh: RefinedMesh, place: Place) -> _Stencil:
    cells = np.array([place.cell])
    for _ in range(5):  # rings of neighbours, so that no cell lies across land
        beyond = np.setdiff1d(mesh.neighbours(cells), cells)
        cells = np.concatenate([cells, beyond[beyond >= 0]])
    offsets = mesh.at_centres(mesh.coarse.nodes, cells) - place.point
    offsets /= np.sqrt(mesh.coarse.areas[place.cell // mesh.lattice.cells] / mesh.lattice.cells)
    distances = np.hypot(*offsets.T)
    order = np.concatenate([[0], 1 + np.argsort(distances[1:], kind="stable")])[:_STENCIL]
    x, y = offsets[order].T
    return _Stencil(
        cells[order], np.column_stack([x**0, x, y, x * x, x * y, y * y]), 1 / (1 + distances[order] ** 2)
    )


def _fit(stencil: _Stencil, rows: Indices, terms: int, values: Floats) -> Floats:
    """Coefficients, for each column of `values`. Those that the cells cannot fix are zero."""
    weights = stencil.weights[rows, None]
    system = stencil.terms[rows, :terms] * weights
    damping = 1e-7 * np.eye(terms)[1:]
    padded = np.vstack([values[rows] * weights, np.zeros((terms - 1, values.shape[1]))])
    return np.linalg.lstsq(np.vstack([system, damping]), padded)[0]


def _smooth(stencil: _Stencil, values: Floats) -> float:
    rows, rises = np.arange(len(values)), (values - values[0])[:, None]
    fitted = _fit(stencil, rows, 6 if len(rows) >= 12 else 3, rises)
    misses = stencil.weights * (stencil.terms[:, : len(fitted)] @ fitted - rises)[:, 0]
    if abs(misses).max() <= _SMOOTH * np.ptp(values):
        return float(values[0] + fitted[0, 0])
    return float(np.clip(values[0] + _fit(stencil, rows[:_NEAR], 3, rises)[0, 0], values.min(), values.max()))


def _water(stencil: _Stencil, fields: dict[str, Floats]) -> dict[str, float]:
    """From the wet cells alone. In a dry cell a gauge reads the bed."""
    level, depth = fields["level"], fields["depth"]
    values = np.column_stack(list(fields.values()))
    # A wet cell higher up the bank, or down beyond a step, belongs to another sheet of water.
    joined = (depth > _WET * depth[0]) & (
        np.minimum(level, level[0]) > np.maximum(level - depth, level[0] - depth[0])
    )
    rows = np.flatnonzero(joined[:_NEAR])
    found = values[0]
    if len(rows) >= 3:
        found = found + _fit(stencil, rows, 3, values - found)[0]
        # With water all round, a gauge at the shore may lie a little beyond the values of its cells.
        margin = np.ptp(values[rows], axis=0) * joined.all() / 2
        found = np.clip(found, values[rows].min(axis=0) - margin, values[rows].max(axis=0) + margin)
    read = dict(zip(fields, found.tolist(), strict=True))
    return read | {"depth": max(read["depth"], 0.0)}
