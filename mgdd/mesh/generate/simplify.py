"""Take from a shore the detail that the cells cannot follow, and keep its area and its channels."""

from dataclasses import replace

import numpy as np
import shapely

from mgdd.arrays import Floats, Indices, Mask
from mgdd.mesh.generate.seed import Spacing
from mgdd.mesh.generate.shore import SHARPEST, Shore, cross, water_angles

# Lengths are in edges of the mesh, and areas in edges squared.
SHORT = 0.7  # a stretch this long is kept as it is
SHORT_IF_NAMED = 0.25
FARTHEST = 0.4  # that one merge may move the shore
MOST_SWEPT = 0.3  # area between the shore before a merge and after it
CLEAR = 0.45  # shores farther apart than this may approach each other freely
HAIR = 0.05  # the width of a spike that is dropped whole
NARROWING = 0.75  # the share of its width that a narrower gap keeps in a merge
SMOOTHNESS = 0.01  # the weight of sharp turns against swept area, in choosing a place


def simplify(shore: Shore, spacing: Spacing) -> Shore:
    """Merge the ends of short stretches until none can be, then cut the tips off the sharpest wedges."""
    original, shore = shore, _without_hairs(shore, spacing)
    for reach in (1 / 16, 1 / 4, 1 / 2, 1):  # the finest detail first
        while (merged := _merge_round(shore, spacing, reach)) is not None:
            shore = merged
    return _restore_area(_blunt(shore, spacing), original)


def _without_hairs(shore: Shore, spacing: Spacing) -> Shore:
    """Drop dead-end spikes of almost no width, which would take more cells than all the rest."""
    before = shore.preceding
    areas = cross(shore.stretches[before], shore.stretches) / 2
    widths = 2 * areas / np.minimum(shore.lengths[before], shore.lengths)
    hairs = (shore.angles < SHARPEST) & (widths < HAIR * spacing(shore.points))
    hairs &= ~(shore.named | shore.named[before]).any(axis=1)
    hairs &= (np.bincount(shore.ring, ~hairs) >= 3)[shore.ring]
    if not hairs.any() or areas[hairs].sum() > 0.002 * shore.area:
        return shore
    shorn = shore.select(~hairs)
    return shorn if shorn.water().is_valid else shore


def _merge_round(shore: Shore, spacing: Spacing, reach: float) -> Shore | None:
    """Replace many chains ABCD by AED at once, where BC is short. None if there is no such chain left."""
    edge = spacing(shore.points)
    short = np.where(shore.named.any(axis=1), SHORT_IF_NAMED, SHORT) * edge * reach
    room = np.bincount(shore.ring)[shore.ring] - 4  # a ring keeps four corners
    b = np.flatnonzero((shore.lengths < short) & (room > 0))
    c = shore.following[b]
    chains = np.column_stack([shore.preceding[b], b, c, shore.following[c]])
    places, shifts, costs = _placements(shore, chains, edge[b])
    # Each chain takes its cheapest place that keeps clear of other shores.
    chosen = np.full(len(b), -1)
    for option in np.argsort(costs, axis=1, kind="stable").T:
        rows = np.flatnonzero((chosen < 0) & np.isfinite(costs[np.arange(len(b)), option]))
        picks = rows, option[rows]
        rows = rows[_keeps_clear(shore, chains[rows], places[picks], shifts[picks], edge[b[rows]])]
        chosen[rows] = option[rows]
    rows = np.flatnonzero(chosen >= 0)
    if len(rows) == 0:
        return None
    # Short stretches go first. The golden ratio breaks the ties of an evenly drawn shore without a pattern.
    urgency = shore.lengths[b[rows]] / edge[b[rows]] * (1 + 0.2 * (b[rows] * 0.618034 % 1))
    rank = np.full(len(edge), len(edge))
    rank[b[rows[np.argsort(urgency, kind="stable")]]] = np.arange(len(rows))
    before, after = shore.preceding, shore.following
    rivals = np.minimum.reduce([rank[before], rank[after], rank[before[before]], rank[after[after]]])
    rows = rows[rank[b[rows]] < rivals[b[rows]]]  # in a ring of n these are at most n / 3, so 4 are left
    while len(rows):
        points, named = shore.points.copy(), shore.named.copy()
        points[b[rows]], named[b[rows]] = places[rows, chosen[rows]], named[c[rows]]
        kept = np.ones(len(points), bool)
        kept[c[rows]] = False
        merged = replace(shore, points=points, named=named).select(kept)
        # The checks above are local, and shores that cross would crash Triangle.
        if merged.water().is_valid and (merged.ring_areas * shore.ring_areas >= 0).all():
            return merged
        rows = rows[1::2]
    return None


def _placements(shore: Shore, chains: Indices, edge: Floats) -> tuple[Floats, Floats, Floats]:
    """Five places for E in each chain, how far each moves the shore, and its cost: infinite if it is barred.

    The first three keep the area: E lies on a certain parallel to AD,
    on AB, on CD or nearest the middle of BC. The last two are B and C themselves.
    """
    origin = shore.points[chains[:, 0], None]
    a, b, c, d = (shore.points[chains[:, k], None] - origin for k in range(4))
    twice_area = cross(b, c) + cross(c, d)
    with np.errstate(divide="ignore", invalid="ignore"):

        def keeping_area(start: Floats, direction: Floats) -> Floats:
            return start + ((twice_area - cross(start, d)) / cross(direction, d))[..., None] * direction

        normal = d[..., ::-1] * [1, -1]
        e = np.hstack([keeping_area(b, b), keeping_area(c, d - c), keeping_area((b + c) / 2, normal), b, c])
        outward = np.minimum.reduce([_distance(e, a, b), _distance(e, b, c), _distance(e, c, d)])
        inward = [np.minimum(_distance(old, a, e), _distance(old, e, d)) for old in (b, c)]
        shifts = np.maximum.reduce([outward, *inward])
        swept = (abs(cross(b, e)) + abs(cross(c - b, e - b)) + abs(cross(d - c, e - c))) / 2
        lost = abs(cross(e, d) - twice_area) / 2
        allowed = (shifts < FARTHEST * edge[:, None]) & (swept < MOST_SWEPT * edge[:, None] ** 2)
        allowed &= lost < 1e-3 * shore.area
        allowed &= np.minimum(_norm(e), _norm(d - e)) > np.minimum(_norm(b), _norm(d - c)) / 2
        arriving, leaving = shore.stretches[shore.preceding[chains[:, :1]]], shore.stretches[chains[:, 3:]]
        angles = np.array([water_angles(arriving, e), water_angles(e, d - e), water_angles(d - e, leaving)])
        former = shore.angles[chains]
        allowed &= (abs(angles[0] - former[:, :1]) < 90) & (abs(angles[2] - former[:, 3:]) < 90)  # no fold
        allowed &= angles.min(axis=0) >= np.minimum(45, former.min(axis=1, keepdims=True) - 1e-9)
        allowed &= angles.max(axis=0) <= np.maximum(355, former.max(axis=1, keepdims=True) + 1e-9)
    allowed[shore.line_ends[chains[:, 1]]] &= np.arange(5) == 3
    allowed[shore.line_ends[chains[:, 2]]] &= np.arange(5) == 4
    bends = SMOOTHNESS * _norm(d) ** 2 * (np.radians(angles - 180) ** 2).sum(axis=0)
    places = origin + e
    places[:, 3:] = shore.points[chains[:, 1:3]]  # to the last bit
    return places, shifts, np.where(allowed, swept + 3 * lost + bends, np.inf)


def _keeps_clear(shore: Shore, chains: Indices, places: Floats, shifts: Floats, edge: Floats) -> Mask:
    """Whether each merge leaves the gaps to all other stretches open, even if those move as well."""
    if len(chains) == 0:
        return np.zeros(0, bool)
    corners = shore.points[chains]
    old = shapely.linestrings(corners)
    new = shapely.linestrings(np.stack([corners[:, 0], places, corners[:, 3]], axis=1))
    stretches = shapely.linestrings(np.stack([shore.points, shore.points[shore.following]], axis=1))
    reach = np.minimum(shifts / (1 - NARROWING), shifts + CLEAR * edge)[:, None]
    boxes = shapely.box(*(corners.min(axis=1) - reach).T, *(corners.max(axis=1) + reach).T)
    chain, other = shapely.STRtree(stretches).query(boxes)
    apart = (other[:, None] != chains[chain]).all(axis=1) & (shore.following[other] != chains[chain, 0])
    chain, other = chain[apart], other[apart]
    needed = np.minimum(NARROWING * shapely.distance(old[chain], stretches[other]), CLEAR * edge[chain])
    blocked = shapely.distance(new[chain], stretches[other]) < needed
    # The stretches that adjoin a chain have no gap to keep, but must not be crossed.
    before, after = shore.points[shore.preceding[chains[:, 0]]], shore.points[shore.following[chains[:, 3]]]
    joined = shapely.linestrings(np.stack([before, corners[:, 0], places, corners[:, 3], after], axis=1))
    return np.asarray(shapely.is_simple(joined) & (np.bincount(chain[blocked], minlength=len(chains)) == 0))


def _blunt(shore: Shore, spacing: Spacing) -> Shore:
    tips = np.flatnonzero((shore.angles < SHARPEST) & ~shore.line_ends)
    if len(tips) == 0:
        return shore
    others = shapely.STRtree(shapely.points(shore.points))
    before, angle = shore.preceding[tips], np.radians(shore.angles[tips])
    depth = np.minimum.reduce(
        [
            0.4 * spacing(shore.points[tips]) / angle,
            np.sqrt(2 * 0.004 * shore.area / len(tips) / angle),  # all tips together lose 0.4% at most
            0.7 * np.minimum(shore.lengths[before], shore.lengths[tips]),
        ]
    )
    # Stop short of any corner that lies in the tip, such as that of an island.
    shares = depth[:, None] / shore.lengths[np.column_stack([before, tips])]
    apex = shore.points[tips]
    ends = apex - shares[:, :1] * shore.stretches[before], apex + shares[:, 1:] * shore.stretches[tips]
    tip, inside = others.query(shapely.polygons(np.stack([apex, *ends], axis=1)), "contains")
    np.minimum.at(depth, tip, 0.7 * _norm(shore.points[inside] - apex[tip]))
    blunted = shore.select(np.sort(np.append(np.arange(len(shore.points)), tips)))
    first = tips + np.arange(len(tips))
    # The cut is slanted, so that a single triangle fits one of its corners.
    slanted = depth * (1 - 0.45 * angle)
    blunted.points[first] -= (slanted / shore.lengths[before])[:, None] * shore.stretches[before]
    blunted.points[first + 1] += (depth / shore.lengths[tips])[:, None] * shore.stretches[tips]
    return blunted if blunted.water().is_valid else shore


def _restore_area(shore: Shore, original: Shore) -> Shore:
    """Move the corners that merging made along their normals, if the area has drifted."""
    missing = original.area - shore.area
    if abs(missing) < 1e-3 * original.area:
        return shore
    made = ~np.isin(shore.points @ [1, 1j], original.points @ [1, 1j])
    gradient = (shore.stretches + shore.stretches[shore.preceding])[:, ::-1] * [0.5, -0.5]
    room = np.minimum(shore.lengths, shore.lengths[shore.preceding]) * made
    if not made.any() or abs(missing) > 0.1 * (rate := room @ _norm(gradient)):
        return shore
    moved = replace(
        shore, points=shore.points + (missing / rate * room / _norm(gradient))[:, None] * gradient
    )
    return moved if moved.water().is_valid else shore


def _norm(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def _distance(point: Floats, start: Floats, end: Floats) -> Floats:
    along = end - start
    share = np.clip(((point - start) * along).sum(axis=-1) / (along * along).sum(axis=-1), 0, 1)
    return _norm(start + share[..., None] * along - point)
