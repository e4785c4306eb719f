"""The staggered grid: levels in cells, and on each edge the velocity along its normal.

Cells are the rank's own, its ghosts, and then one outside each shore edge, so every edge has two.
"""

from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.subdomain import Subdomain

_SMOOTHING = 8  # passes over the coarse mesh, which reach about two cells
_STEEPEST = 2.5  # slopes across clamped edges mean little, and in full they make fast flow flip-flop
SHORTEST = 0.1  # of an edge's length: the least distance between centres on a mesh that is not acute


class Grid(NamedTuple):
    ends: Indices  # (edges, 2) cells; the normal points from the first to the second
    normal: Floats  # (edges, 2)
    length: Floats  # (edges,) m
    reach: Floats  # (edges, 2) m from the edge to each centre; 0 to an outside cell
    sides: Indices  # (own cells, 3) the edge on each side
    area: Floats  # (own cells,) m²
    width: Floats  # (own cells,) m, the inscribed circle's diameter, or the mean of those nearby if more
    interior: int  # edges between two real cells; the shore edges follow
    steepest: float  # the most length / distance that a slope may count for in a limiter

    @property
    def edges(self) -> int:
        return len(self.length)


def build_grid(sub: Subdomain) -> Grid:
    coarse, lattice, patches = sub.mesh.coarse, sub.mesh.lattice, len(sub.patches)

    def on_all_edges(per_side: Floats) -> Floats:
        return np.concatenate([sub.on_edges(per_side), sub.on_shore(per_side)])

    outward = coarse.side_vectors[..., ::-1] * [1, -1] / coarse.side_lengths[..., None]
    normal = on_all_edges(outward)
    signs = np.where(lattice.upright[lattice.edges[:, 0]], 1, -1)
    normal[: sub.inner_edges] *= np.tile(signs, patches)[:, None]

    within, across = _reaches(coarse)
    reach = np.zeros((len(normal), 2))
    reach[: sub.interior_edges] = sub.on_edges(within)[:, None]
    reach[sub.inner_edges : sub.interior_edges] = across.ravel()[sub.seams.sides]
    reach[sub.interior_edges :, 0] = sub.on_shore(across)
    length = on_all_edges(coarse.side_lengths) / lattice.divisions

    outside = sub.size + np.arange(len(sub.shore))
    ends = np.vstack([sub.edge_cells, np.column_stack([sub.shore.cells[:, 0], outside])]).astype(np.uint32)
    inner_sides = np.tile(np.arange(3), sub.inner_edges // 3)[:, None] + [0, 0]  # the same in both cells
    side = np.vstack([inner_sides, sub.seams.sides, sub.shore.sides]) % 3
    sides = np.empty((sub.size + len(outside), 3), np.uint32)
    sides[ends, side] = np.arange(len(ends))[:, None]
    width = _widths(coarse)[sub.patches] / lattice.divisions
    return Grid(
        ends,
        normal,
        length,
        reach * length[:, None],
        sides[: sub.owned],
        sub.areas,
        np.repeat(width, lattice.cells),
        sub.interior_edges,
        np.inf if coarse.is_acute else _STEEPEST,
    )


def _widths(mesh: Mesh) -> Floats:
    """The scheme is implicit, so a lone sliver does no harm at a step that suits the cells round it."""
    own = nearby = 4 * mesh.areas / mesh.side_lengths.sum(axis=1)
    neighbours = np.where(mesh.neighbours >= 0, mesh.neighbours, np.arange(len(own))[:, None])
    for _ in range(_SMOOTHING):
        nearby = (nearby + nearby[neighbours].sum(axis=1)) / 4
    return np.maximum(own, nearby)


def _reaches(mesh: Mesh) -> tuple[Floats, Floats]:
    """(triangles, 3) from a side to the circumcentre, in its lengths: inside a patch, and on its border."""
    halves = mesh.cotangents / 2
    if mesh.is_acute:
        return halves, halves
    facing, positive = mesh.facing_sides, np.maximum(halves, SHORTEST / 2)
    beyond, positive_beyond = (
        np.where(facing >= 0, values.ravel()[facing], 0) for values in (halves, positive)
    )
    return positive, np.maximum(halves + beyond, SHORTEST) * positive / (positive + positive_beyond)


def clamped_edges(mesh: Mesh, divisions: int) -> int:
    """How many edges of the refined mesh have their centres moved apart."""
    if mesh.is_acute:
        return 0
    halves, sides = mesh.cotangents.ravel() / 2, mesh.edges.sides
    on_border = np.count_nonzero(np.where(sides >= 0, halves[sides], 0).sum(axis=1) < SHORTEST)
    return int(
        on_border * divisions + np.count_nonzero(halves < SHORTEST / 2) * divisions * (divisions - 1) // 2
    )
