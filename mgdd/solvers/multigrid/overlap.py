"""Grows a rank's rows outward, a layer at a time, by asking their owners for their neighbours."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.parallel.halo import Halo, address, rank_and_index
from mgdd.solvers.multigrid.layout import Layout, sweep_order
from mgdd.solvers.multigrid.matrix import EdgeMatrix


class Overlap:
    """Rows borrowed from other ranks, numbered after the own ones, and all seams that end on loose rows.

    Edges within the outermost layer count only in the diagonal, so one layer needs nothing but the ghosts.
    """

    def __init__(self, layout: Layout, layers: int) -> None:
        world = layout.halo.world
        self._own = slice(layout.first_loose_seam, None if layers else layout.own_seams)
        self.seams = layout.seams[self._own]
        self.rows = layout.halo if layers else None
        self._borrowed_weights: Halo | None = None
        if layers > 1 and world.size > 1:
            rows, ends, weights = _grow(layout, layers - 1)
            order = np.argsort(rows)
            pairs = np.vstack([self.seams, layout.owned + order[np.searchsorted(rows[order], ends)]])
            self.seams, place = sweep_order(pairs, layout.first_loose)
            self._source = np.empty(len(self.seams), dtype=np.intp)
            self._source[place] = np.arange(len(place))  # an edge reported from both ends is taken once
            self.rows, self._borrowed_weights = Halo(world, rows), Halo(world, weights)
        self.size = self.rows.size if self.rows else 0

    def seam_weights(self, matrix: EdgeMatrix) -> Floats:
        if self._borrowed_weights is None:
            return matrix.seam_weights[self._own]
        borrowed = self._borrowed_weights.fetch(matrix.weights_at(self._borrowed_weights.sent))
        return np.concatenate([matrix.seam_weights[self._own], borrowed])[self._source]


def _grow(layout: Layout, more_layers: int) -> tuple[Indices, Indices, Indices]:
    """Addresses of the borrowed rows (ghosts first), and of the two ends and the weight of their edges."""
    world = layout.halo.world
    rows = frontier = layout.halo.addresses
    edges = np.empty((0, 3), dtype=np.int64)
    for _ in range(more_layers):
        if not world.any(len(frontier) > 0):
            break
        owner, index = rank_and_index(frontier)
        questions = world.deliver([index[owner == rank] for rank in range(world.size)])
        asked, asker = (
            np.concatenate(questions),
            np.repeat(np.arange(world.size), [len(q) for q in questions]),
        )
        which, beyond, weight = layout.edges_at(asked)
        table = np.column_stack(
            [layout.addresses(asked[which]), layout.addresses(beyond), address(world.rank, weight)]
        )
        found = np.vstack(world.deliver([table[asker[which] == rank] for rank in range(world.size)]))
        found = found[rank_and_index(found[:, 1])[0] != world.rank]
        frontier = np.setdiff1d(found[:, 1], rows)
        rows, edges = np.concatenate([rows, frontier]), np.vstack([edges, found])
    return rows, edges[:, :2], edges[:, 2]
