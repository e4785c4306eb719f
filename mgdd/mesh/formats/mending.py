"""From what a file lists to a sound mesh. What can be mended is, and is said; the rest is refused."""

import warnings

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.listing import Listing
from mgdd.mesh.formats.polygons import MOST_CORNERS, triangulate, without_repeats
from mgdd.mesh.formats.rows import AGAIN
from mgdd.mesh.frame import Frame
from mgdd.mesh.mesh import WALL, Mesh, pair_keys
from mgdd.mesh.projection import FARTHEST, choose_frame, guess_lon_lat
from mgdd.mesh.winding import windings

SAME_NODE = 1e-9  # of the mesh's extent
FLAT = 1e-10  # a triangle's area over the square of its longest side
PROBE = 1e-4  # of a boundary edge's length: land must be at least this wide beside it
MOST_PROBES = 100_000
_IN_THE_MESHER = "Mend the mesh there in the program that made it."


def mend(listing: Listing, crs: str | None) -> Mesh:
    """`crs` overrides what the file says or implies."""
    cells = without_repeats(listing.cells)
    used = _used_nodes(listing, cells)
    frame, points = _project(listing, listing.nodes[used], crs)
    kept, merged = _distinct(points)
    number = np.full(len(listing.nodes) + 1, -1)  # the last entry keeps the padding as it is
    number[used] = merged
    cells = without_repeats(number[cells])
    corners = (cells >= 0).sum(axis=1)
    triangles, parent, turned = triangulate(points[kept], cells)
    if len(triangles) == 0:
        raise InputError(f"{listing.path}: no cell has an area. Export a mesh that lies in the x-y plane.")
    bed = None if listing.bed is None else listing.bed[used[kept]]
    if bed is not None:
        bed = np.where(abs(bed) < FARTHEST, bed + 0.0, np.nan) if (abs(bed) < FARTHEST).any() else None
    mesh = Mesh(points[kept], triangles, {}, frame, bed)
    _check_areas(mesh, listing, parent)
    _check_sides(mesh, listing, parent)
    _check_shore(mesh, listing, parent)
    repairs = {
        "turned {} clockwise cell": turned,
        "dropped {} unused node": len(listing.nodes) - len(used),
        "merged {} repeated node": len(used) - len(kept),
        "dropped {} collapsed cell": int((corners < 3).sum()),
        "split {} quadrilateral": int((corners == 4).sum()),
        "split {} larger polygon": int((corners > 4).sum()),
    }
    if done := [text.format(f"{n:,}") + "s" * (n > 1) for text, n in repairs.items() if n]:
        warnings.warn(f"{listing.path}: {', '.join(done)}", InputWarning, stacklevel=2)
    mesh.boundaries.update(_boundaries(mesh, listing, number))
    return mesh


def _used_nodes(listing: Listing, cells: Indices) -> Indices:
    if len(cells) == 0:
        raise InputError(
            f"{listing.path}: the file holds no triangles or quadrilaterals. "
            "If it is not cut off, mesh the surface and save it with its cells."
        )
    corners = (cells >= 0).sum(axis=1)
    if corners.min() < 3:
        raise listing.fault(int(corners.argmin()), "the cell has fewer than three different nodes", AGAIN)
    if corners.max() > MOST_CORNERS:
        raise listing.fault(int(corners.argmax()), f"the cell has over {MOST_CORNERS} corners", "Divide it.")
    placed = np.append((abs(listing.nodes) < FARTHEST).all(axis=1), True)[cells].all(axis=1)
    if not placed.all():
        raise listing.fault(int(placed.argmin()), "a node of the cell has no sensible coordinates", AGAIN)
    return np.flatnonzero(np.bincount(cells[cells >= 0]))


def _project(listing: Listing, points: Floats, crs: str | None) -> tuple[Frame, Floats]:
    crs = crs or listing.crs
    if crs is None and listing.often_lon_lat:
        crs = guess_lon_lat(points, str(listing.path))
    try:
        frame = choose_frame(points, crs)
    except InputError as error:
        raise InputError(f"{listing.path}: {error}") from None
    metres = frame.to_metres(points)
    if not np.isfinite(metres).all():
        raise InputError(
            f"{listing.path}: the mesh does not fit on one map. Check mesh.crs, or cut out a part."
        )
    return frame, metres


def _distinct(points: Floats) -> tuple[Indices, Indices]:
    """The first of each set of points that coincide, and every point's number among those.

    Two close points share a square in at least one of three grids that are shifted along the diagonal.
    """
    places = (points - points.min(axis=0)) / (SAME_NODE * np.ptp(points, axis=0).max() or 1.0)
    first = np.arange(len(points))
    for shift in (0, 1 / 3, 2 / 3):
        squares = (places[first] + shift).astype(np.int64)
        _, one, same = np.unique(squares[:, 0] << 32 | squares[:, 1], return_index=True, return_inverse=True)
        first = first[one[same]]
    kept, number = np.unique(first, return_inverse=True)
    return kept, number


def _check_areas(mesh: Mesh, listing: Listing, parent: Indices) -> None:
    if len(flat := np.flatnonzero(mesh.areas <= FLAT * mesh.side_lengths.max(axis=1) ** 2)):
        place = mesh.frame.describe(mesh.nodes[mesh.triangles[flat[0]]].mean(axis=0))
        more = f" (and so do {len(flat) - 1:,} more)" * (len(flat) > 1)
        cause = f"the cell at {place} has no area or crosses itself{more}"
        raise listing.fault(parent[flat[0]], cause, _IN_THE_MESHER)


def _check_sides(mesh: Mesh, listing: Listing, parent: Indices) -> None:
    """An edge has one triangle on its left, and at most one on its right."""
    edges = mesh.edges
    edge = edges.of_side.ravel()
    is_left = mesh.triangles[:, [1, 2, 0]].ravel() == edges.nodes[edge, 0]
    crowded = np.bincount(2 * edge + is_left) > 1
    if crowded.any():
        bad = int(crowded.argmax()) // 2
        sides = np.flatnonzero(edge == bad)
        place = mesh.frame.describe(mesh.nodes[edges.nodes[bad]].mean(axis=0))
        how = f"{len(sides)} cells share" if len(sides) > 2 else "two cells lie on the same side of"
        raise listing.fault(
            parent[sides[-1] // 3], f"cells overlap: {how} the edge at {place}", _IN_THE_MESHER
        )


def _check_shore(mesh: Mesh, listing: Listing, parent: Indices) -> None:
    """Just outside the boundary there must be land. Otherwise a wall would stand unseen in the water."""
    outer = np.flatnonzero(mesh.edges.outer)
    sides = mesh.nodes[mesh.edges.nodes[outer]]
    stride = len(outer) // MOST_PROBES + 1
    start, along = sides[::stride, 0], sides[::stride, 1] - sides[::stride, 0]
    probes = start + 0.47 * along + PROBE * along[:, ::-1] * [1, -1]
    if len(wet := np.flatnonzero(windings(sides, probes) > 0)):
        raise listing.fault(
            parent[mesh.edges.sides[outer[wet[0] * stride], 0] // 3],
            f"cells overlap, or meet without sharing their nodes, at {mesh.frame.describe(probes[wet[0]])}",
            _IN_THE_MESHER,
        )


def _boundaries(mesh: Mesh, listing: Listing, number: Indices) -> dict[str, Indices]:
    shore = mesh.edges.outer_nodes
    keys = pair_keys(shore)

    def edges_of(pairs: Indices) -> Indices:
        wanted = pair_keys(number[pairs])
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.unique(found[keys[found] == wanted])

    members = {name: edges_of(pairs) for name, pairs in (listing.aliases | listing.named).items()}
    if inside := [name for name, edges in members.items() if len(edges) == 0]:
        warnings.warn(
            f"{listing.path}: no boundary edge bears the name {' or '.join(map(repr, inside[:8]))}, and "
            "lines inside the mesh take no conditions",
            InputWarning,
            stacklevel=3,
        )
    is_wall: Mask = np.ones(len(shore), bool)
    for name in listing.named:
        is_wall[members[name]] = False
    members[WALL] = np.union1d(members.get(WALL, np.empty(0, int)), np.flatnonzero(is_wall))
    return {name: shore[members[name]] for name in [*listing.named, *members] if len(members[name])}
