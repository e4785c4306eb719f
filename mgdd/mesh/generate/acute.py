"""From a shore to an acute mesh with a given number of cells."""

import math
import warnings

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.frame import Frame
from mgdd.mesh.generate.draft import ALIVE, Draft, compacted
from mgdd.mesh.generate.improve import improve
from mgdd.mesh.generate.seed import ROW, Spacing, TooNarrowError, seed
from mgdd.mesh.generate.shore import Shore, Size
from mgdd.mesh.mesh import WALL, Mesh, find_edges

COUNT_TOLERANCE = 0.05
# Degrees: the smallest angle that Triangle leaves, and the largest that we aim at. The later pairs take fewer
# cells, and serve when narrow places use up the count.
THRIFT = ((28, 79.5), (24, 79.5), (20, 83.0), (16, 86.0))
SHORE_DRIFT = 0.3  # by how much, as a logarithm, the spacing may change before the shore is simplified anew
ATTEMPTS = 24  # small meshes are cheap, and less often right at once
EFFORT = 150_000  # triangles seeded and edits tried, after which the best attempt so far is taken
HOPELESS = 1.6  # times the count asked for
ACUTE = 89.9  # degrees, with a margin that keeps neighbouring circumcentres apart
SPECK = 0.15  # cells: an island or pond smaller than this is left out
SPECKS_AREA = 0.005  # but no more of them than make up this share of the water
FINEST = 0.01  # times the edge of an even mesh: a size that falls towards zero would be refined without end
COARSEST = 3.0  # times the nominal edge: beyond it, narrow places set the count and open water cannot help


def acute_mesh(shore: Shore, cells: int, frame: Frame, size: Size | None = None) -> Mesh:
    """Mesh a shore with about `cells` triangles. `size` gives relative edge lengths at (n, 2) points.

    Attempts differ in spacing and in their random numbers, which are seeded, so the result is repeatable.
    """
    try:
        nominal = _nominal_spacing(shore, cells, size)
        shore, dropped = _without_specks(shore, nominal, frame)
        mesh = _best_attempt(shore, cells, nominal, frame)
    except TooNarrowError as error:
        raise InputError(
            f"the water near {frame.describe(error.args[0])} is too narrow for its length to be meshed; "
            "widen it or take it out of the outline"
        ) from None
    if mesh.angles.max() >= ACUTE:
        place = mesh.nodes[mesh.triangles[mesh.angles.max(axis=1).argmax()]].mean(axis=0)
        raise InputError(
            f"no acute triangles fit the outline near {frame.describe(place)}; "
            "blunt or widen it there, or ask for more cells"
        )
    for message in dropped + _shortfalls(mesh, shore, cells):
        warnings.warn(message, InputWarning, stacklevel=2)
    return mesh


def _best_attempt(shore: Shore, cells: int, nominal: Spacing, frame: Frame) -> Mesh:
    random = np.random.default_rng(0)
    seeder = _Seeder(shore, nominal, random)
    aim, squeezes, effort = float(cells), 0, 0
    meshes = []
    for attempt in range(ATTEMPTS):
        smallest_angle, goal = THRIFT[min(squeezes // 2, len(THRIFT) - 1)]
        fitted, draft = seeder.with_about(aim, smallest_angle, afresh=attempt % 4 == 0)
        seeded = int(draft.used[ALIVE])
        # A count that is out of reach is given up, since pressing for it only spoils the angles.
        hopeless = seeded > HOPELESS * cells and seeder.stretch >= COARSEST
        effort += seeded + improve(draft, seeded if hopeless else cells, goal, random)
        meshes.append(_finish(draft, fitted, frame))
        count = len(meshes[-1].triangles)
        reachable = min(max(goal + 0.5, 90.5 - fitted.angles.min() / 2), ACUTE)
        if meshes[-1].angles.max() < reachable and (hopeless or abs(count / cells - 1) <= COUNT_TOLERANCE):
            break
        any_acute = any(mesh.angles.max() < ACUTE for mesh in meshes)
        if attempt >= 3 and effort > (EFFORT if any_acute else 4 * EFFORT):
            break
        squeezes += count > (1 + COUNT_TOLERANCE) * cells and seeder.stretch > 1.5 and not hopeless
        to_seed = cells * seeded / count  # improving adds cells
        aim = (aim + to_seed) / 2 if attempt else to_seed
    return min(meshes, key=lambda mesh: _faults(mesh, cells))


def _faults(mesh: Mesh, cells: int) -> tuple[bool, bool, bool, float]:
    """What is wrong with a mesh, the gravest first. Among wrong counts, a degree over 80 weighs as 5%."""
    widest, ratio = float(mesh.angles.max()), len(mesh.triangles) / cells
    missed = abs(ratio - 1) > COUNT_TOLERANCE
    rest = abs(math.log(ratio)) + 0.05 * max(0, widest - 80) if missed else widest
    return widest >= ACUTE, widest > 88, missed, rest


class _Seeder:
    """Finds the spacing, as a multiple `stretch` of the nominal one, that gives a count of cells."""

    def __init__(self, shore: Shore, nominal: Spacing, random: np.random.Generator) -> None:
        self.shore, self.nominal, self.random = shore, nominal, random
        self.stretch = 1.0
        self._fitted, self._fitted_at = shore, math.inf

    def with_about(self, cells: float, smallest_angle: int, afresh: bool) -> tuple[Shore, Draft]:
        """The count jumps when the shore is simplified anew, so that happens seldom unless `afresh`."""
        tries = []
        for turn in range(6):
            drift = abs(math.log(self._fitted_at / self.stretch))
            if (afresh and turn == 0) or drift > SHORE_DRIFT:
                self._fit(self.stretch * self.random.uniform(0.9, 1.2))
            draft = seed(self._fitted, self.nominal.times(self.stretch), smallest_angle, self.random)
            tries.append((self._fitted, draft))
            ratio = draft.used[ALIVE] / cells
            if abs(ratio - 1) < 0.02 or (ratio > 1 and self.stretch >= COARSEST):
                break
            self.stretch = min(self.stretch * ratio**0.55, COARSEST)
        return min(tries, key=lambda entry: abs(entry[1].used[ALIVE] - cells))

    def _fit(self, stretch: float) -> None:
        self._fitted_at = stretch
        if len(self.shore.points) > 4 or self.shore.angles.min() < 45:  # spares rectangles shapely's import
            from mgdd.mesh.generate.simplify import simplify

            self._fitted = simplify(self.shore, self.nominal.times(stretch))


def even_triangles(shore: Shore, cells: int) -> Mesh:
    """About `cells` triangles of one size and any shape, to integrate over the water with."""
    points, _, triangles = compacted(seed(shore, _even_spacing(shore, cells), 0, np.random.default_rng(0)))
    return Mesh(points, triangles, {})


def _even_spacing(shore: Shore, cells: int) -> Spacing:
    return Spacing(math.sqrt(2 * shore.area / (ROW * cells)))


def _nominal_spacing(shore: Shore, cells: int, size: Size | None) -> Spacing:
    """The spacing at which `cells` equilateral triangles would cover the water."""
    uniform = _even_spacing(shore, cells)
    if size is None:
        return uniform

    def checked(points: Floats) -> Floats:
        sizes = np.broadcast_to(np.asarray(size(points), dtype=float), len(points))
        if (wrong := ~(np.isfinite(sizes) & (sizes > 0))).any():
            x, y = points[wrong][0]
            raise InputError(f"the mesh size is {sizes[wrong][0]:g} at ({x:g}, {y:g}); make it positive")
        return sizes

    even = even_triangles(shore, cells)
    middles = even.nodes[even.triangles].mean(axis=1)
    at_unit_scale = (even.areas / Spacing(1.0, checked).cell_areas(middles)).sum()
    scale = math.sqrt(at_unit_scale / cells)
    return Spacing(scale, lambda points: np.maximum(checked(points), FINEST * uniform.scale / scale))


def _without_specks(shore: Shore, spacing: Spacing, frame: Frame) -> tuple[Shore, list[str]]:
    """Leave out islands and ponds far smaller than a cell, unless a line names them, and say so."""
    rings, first = np.unique(shore.ring, return_index=True)
    areas = abs(shore.ring_areas[rings])
    unnamed = np.bincount(shore.ring, shore.named.any(axis=1))[rings] == 0
    specks = np.flatnonzero(unnamed & (areas < SPECK * spacing.cell_areas(shore.points[first])))
    specks = specks[np.argsort(areas[specks], kind="stable")]
    specks = specks[np.cumsum(areas[specks]) < SPECKS_AREA * shore.area]
    if len(specks) == 0:
        return shore, []
    islands = int((shore.ring_areas[rings[specks]] < 0).sum())
    counts = {"island": islands, "pond": len(specks) - islands}
    what = " and ".join(f"{n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)
    message = (
        f"left out {what} far smaller than a cell (the largest, of {areas[specks[-1]]:.3g} m², is at "
        f"{frame.describe(shore.points[first[specks[-1]]])}); more cells would keep them"
    )
    return shore.select(~np.isin(shore.ring, rings[specks])), [message]


def _finish(draft: Draft, shore: Shore, frame: Frame) -> Mesh:
    points, stretch, triangles = compacted(draft)
    pairs = find_edges(triangles).outer_nodes
    named = shore.named[stretch[pairs[:, 0]]]
    members = dict(zip(shore.names, named.T, strict=True))
    members[WALL] = members.get(WALL, False) | ~named.any(axis=1)
    boundaries: dict[str, Indices] = {name: pairs[mask] for name, mask in members.items() if mask.any()}
    return Mesh(points, triangles, boundaries, frame)


def _shortfalls(mesh: Mesh, shore: Shore, cells: int) -> list[str]:
    """Where the mesh is not what was asked for."""
    messages = []
    if abs(len(mesh.triangles) - cells) > COUNT_TOLERANCE * cells:
        messages.append(
            f"the mesh has {len(mesh.triangles)} cells, not {cells}: "
            "that is the nearest number found at which acute triangles fit the outline"
        )
    if abs(change := mesh.areas.sum() / shore.area - 1) > 0.01:
        messages.append(f"the mesh's area differs from the outline's by {change:+.1%}; ask for more cells")
    lengths = mesh.boundary_lengths()
    for name, drawn in zip(shore.names, shore.lengths @ shore.named, strict=True):
        if name != WALL and abs(lengths[name] / drawn - 1) > 0.02:
            messages.append(
                f"boundary '{name}' is {lengths[name]:.4g} m long in the mesh and {drawn:.4g} m in the "
                "outline, whose bends are finer than the cells; more cells would follow them"
            )
    return messages
