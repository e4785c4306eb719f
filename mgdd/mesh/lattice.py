"""The pattern that repeated four-way refinement makes inside every coarse triangle (a patch).

A patch cut into n along each side has points (row, j), with 0 ≤ j ≤ row ≤ n, counted from corner 0.
Its n² cells are congruent. Row r holds r inverted cells and then r + 1 upright ones, from number r² on.
Corner c of a cell matches corner c of the patch, so a cell's side s is parallel to the patch's side s.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mgdd.arrays import Floats, Indices, Mask


def _inverted(row: Indices, j: Indices) -> Indices:
    return row * row + j


def _upright(row: Indices, j: Indices) -> Indices:
    return row * row + row + j


def _point(row: Indices, j: Indices) -> Indices:
    return row * (row + 1) // 2 + j


@dataclass(frozen=True)
class Lattice:
    divisions: int  # n

    @property
    def cells(self) -> int:
        return self.divisions**2

    @cached_property
    def _places(self) -> tuple[Indices, Indices, Mask]:
        rows = np.arange(self.divisions)
        row = np.repeat(rows, 2 * rows + 1)
        along = np.arange(self.cells) - row * row
        upright = along >= row
        return row, np.where(upright, along - row, along), upright

    @property
    def upright(self) -> Mask:
        """(cells,) whether a cell points as the patch does."""
        return self._places[2]

    @cached_property
    def points(self) -> Indices:
        """(points, 3) barycentric coordinates times n."""
        row, j = np.tril_indices(self.divisions + 1)
        return np.column_stack([self.divisions - row, row - j, j])

    @cached_property
    def corners(self) -> Indices:
        """(cells, 3) rows of `points`, counter-clockwise."""
        row, j, upright = self._places
        up = [_point(row, j), _point(row + 1, j), _point(row + 1, j + 1)]
        down = [_point(row + 1, j + 1), _point(row, j + 1), _point(row, j)]
        return np.where(upright, up, down).T

    @cached_property
    def apexes(self) -> Floats:
        """(cells, 3) barycentric coordinates of each cell's corner 0."""
        return self.points[self.corners[:, 0]] / self.divisions

    @cached_property
    def edges(self) -> Indices:
        """(edges, 2) cells, lower first. Edge e lies on side e mod 3 of both."""
        row, j, upright = self._places
        row, j = row[~upright], j[~upright]
        cell = _inverted(row, j)
        pairs = [_upright(row - 1, j), cell, cell, _upright(row, j), cell, _upright(row, j + 1)]
        return np.column_stack(pairs).reshape(-1, 2)

    @cached_property
    def border(self) -> Indices:
        """(3, n) the cells along each side of the patch, counter-clockwise. All are upright."""
        k = np.arange(self.divisions)
        return np.array([_upright(k[-1], k), _upright(k[::-1], k[::-1]), _upright(k, 0 * k)])

    @cached_property
    def neighbours(self) -> Indices:
        """(cells, 3) the cell across each side; −1 − k for the k-th cell along the patch's border."""
        across = np.empty((self.cells, 3), dtype=int)
        side = np.arange(len(self.edges)) % 3
        across[self.edges[:, 0], side] = self.edges[:, 1]
        across[self.edges[:, 1], side] = self.edges[:, 0]
        across[self.border, np.arange(3)[:, None]] = -1 - np.arange(self.divisions)
        return across

    @cached_property
    def children(self) -> Indices:
        """(cells, 4) cells of the next finer lattice: those at corners 0, 1 and 2, then the middle one."""
        row, j, upright = self._places
        r, k = 2 * row, 2 * j
        up = [_upright(r, k), _upright(r + 1, k), _upright(r + 1, k + 1), _inverted(r + 1, k)]
        down = [_inverted(r + 1, k + 1), _inverted(r, k + 1), _inverted(r, k), _upright(r, k + 1)]
        return np.where(upright, up, down).T


@cache
def lattice_of(level: int) -> Lattice:
    """Level 1 is the coarse mesh itself."""
    return Lattice(2 ** (level - 1))
