"""From a shore to an acute mesh with a given number of cells."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.frame import Frame
from mgdd.mesh.generate.draft import ALIVE, Draft, compacted
from mgdd.mesh.generate.improve import improve
from mgdd.mesh.generate.seed import ROW, Spacing, TooNarrowError, seed
from mgdd.mesh.generate.shore import Shore
from mgdd.mesh.mesh import WALL, Mesh

COUNT_TOLERANCE = 0.05
GOOD_ANGLE = 80.0
ACUTE = 89.9  # degrees, with a margin that keeps neighbouring circumcentres apart
SPECK = 0.15  # cells: an island or pond smaller than this is left out
SPECKS_AREA = 0.005  # but no more of them than make up this share of the water
COARSEST = 3.0  # times the nominal edge: beyond it, narrow places set the count and open water cannot help


def acute_mesh(
    shore: Shore, cells: int, frame: Frame, size: Callable[[Floats], Floats] | None = None
) -> Mesh:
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
    attempts = int(np.clip(20_000 // cells, 4, 60))  # small meshes are cheap, and less often right at once
    stretch, smallest_angle, effort = 1.0, 28, 0
    meshes = []
    for attempt in range(attempts):
        fitted, draft, stretch = _seed_to_count(shore, cells, nominal, stretch, smallest_angle, random)
        improve(draft, cells, random)
        meshes.append(_finish(draft, fitted, frame))
        effort += draft.used[ALIVE]
        if not any(_faults(meshes[-1], cells)) or (attempt >= 3 and effort > 20_000):
            break
        if draft.used[ALIVE] > (1 + COUNT_TOLERANCE) * cells:
            smallest_angle = max(smallest_angle - 4, 16)
        stretch *= random.uniform(0.9, 1.1)
    return min(meshes, key=lambda mesh: _faults(mesh, cells))


def _faults(mesh: Mesh, cells: int) -> tuple[bool, bool, float, float]:
    """What is wrong with a mesh, the gravest first."""
    widest, miss = float(mesh.angles.max()), abs(len(mesh.triangles) - cells) / cells
    return widest >= ACUTE, widest > 87, miss * (miss > COUNT_TOLERANCE), max(0.0, widest - GOOD_ANGLE)


def _seed_to_count(
    shore: Shore,
    cells: int,
    nominal: Spacing,
    stretch: float,
    smallest_angle: int,
    random: np.random.Generator,
) -> tuple[Shore, Draft, float]:
    """Scale the spacing, from `stretch` times the nominal one, until the first mesh has about `cells`."""
    tries = []
    fitted, fitted_at = shore, math.inf
    for _ in range(6):
        spacing = nominal.times(stretch)
        if len(shore.points) > 4 and abs(fitted_at / stretch - 1) > 0.1:
            from mgdd.mesh.generate.simplify import simplify  # late, to spare rectangles shapely

            fitted, fitted_at = simplify(shore, spacing), stretch
        draft = seed(fitted, spacing, smallest_angle, random)
        tries.append((fitted, draft, stretch))
        ratio = draft.used[ALIVE] / cells
        if abs(ratio - 1) < 0.025 or (ratio > 1 and stretch >= COARSEST):
            break
        stretch = min(stretch * ratio**0.55, COARSEST)
    return min(tries, key=lambda entry: abs(entry[1].used[ALIVE] - cells))


def _nominal_spacing(shore: Shore, cells: int, size: Callable[[Floats], Floats] | None) -> Spacing:
    """The spacing at which `cells` equilateral triangles would cover the water."""
    uniform = Spacing(math.sqrt(2 * shore.area / (ROW * cells)))
    if size is None:
        return uniform

    def checked(points: Floats) -> Floats:
        sizes = np.broadcast_to(np.asarray(size(points), dtype=float), len(points))
        if (wrong := ~(np.isfinite(sizes) & (sizes > 0))).any():
            x, y = points[wrong][0]
            raise InputError(f"the mesh size is {sizes[wrong][0]:g} at ({x:g}, {y:g}); make it positive")
        return sizes

    points, _, triangles = compacted(seed(shore, uniform, 0, np.random.default_rng(0)))
    areas = Mesh(points, triangles, {}).areas
    at_unit_scale = (areas / Spacing(1.0, checked).cell_areas(points[triangles].mean(axis=1))).sum()
    return Spacing(math.sqrt(at_unit_scale / cells), checked)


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
    edges = Mesh(points, triangles, {}).edges
    pairs = edges.nodes[edges.sides[:, 1] < 0]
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
