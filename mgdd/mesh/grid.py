"""A rectangle of n × m nodes, and one rank's rows of it.

Each node is a cell: the rectangle of all points that are nearer to it than to any other. x runs fastest.
A row of nodes takes the place of a patch of triangles, as the piece that is dealt to a rank.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.errors import InputError
from mgdd.mesh.locate import Place, locate
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.refinement import RefinedMesh
from mgdd.parallel.halo import Halo, address
from mgdd.parallel.world import World

SIDES = ("left", "right", "bottom", "top")


@dataclass(frozen=True)
class Row:
    cells: int


@dataclass(frozen=True)
class Grid:
    """Where a name is also a `RefinedMesh`'s, it means the same, so results are written by the same code."""

    rectangle: tuple[float, float, float, float]
    shape: tuple[int, int]  # nodes along x and along y
    level = 1

    @property
    def lattice(self) -> Row:
        return Row(self.shape[0])

    @property
    def cells(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def cells_by_level(self) -> list[int]:
        return [self.cells]

    @property
    def identity(self) -> str:
        return hashlib.sha256(repr((*map(float, self.rectangle), *self.shape)).encode()).hexdigest()[:32]

    @cached_property
    def coarse(self) -> Mesh:
        """Two triangles, for all that asks only about the domain's outline and names."""
        x0, y0, x1, y1 = self.rectangle
        nodes = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], dtype=float)
        sides = np.array([[[3, 0]], [[1, 2]], [[0, 1]], [[2, 3]]])
        return Mesh(nodes, np.array([[0, 1, 2], [0, 2, 3]]), dict(zip(SIDES, sides, strict=True)))

    @cached_property
    def axes(self) -> list[Floats]:
        """The nodes' x and y."""
        return [np.linspace(self.rectangle[k], self.rectangle[k + 2], self.shape[k]) for k in range(2)]

    @cached_property
    def walls(self) -> list[Floats]:
        """The x and y that bound the cells."""
        return [np.concatenate([at[:1], (at[:-1] + at[1:]) / 2, at[-1:]]) for at in self.axes]

    @property
    def spacing(self) -> Floats:
        return np.subtract(self.rectangle[2:], self.rectangle[:2]) / np.subtract(self.shape, 1)

    @cached_property
    def widths(self) -> list[Floats]:
        """Of the cells, along x and y."""
        return [h * np.r_[0.5, np.ones(n - 2), 0.5] for h, n in zip(self.spacing, self.shape, strict=True)]

    def points(self, rows: Indices) -> Floats:
        return np.column_stack(
            [np.tile(self.axes[0], len(rows)), np.repeat(self.axes[1][rows], self.shape[0])]
        )

    def areas(self, rows: Indices) -> Floats:
        return np.outer(self.widths[1][rows], self.widths[0]).ravel()

    def cells_at(self, x: Floats, y: Floats) -> Indices:
        column, row = (np.searchsorted(w[1:-1], at) for w, at in zip(self.walls, (x, y), strict=True))
        return row * self.shape[0] + column

    def place(self, at: tuple[float, float], key: str) -> Place:
        point = locate(RefinedMesh(self.coarse, 1), at, key, 1e-6).point
        return Place(point, int(self.cells_at(*point)))

    def between(self, point: Floats) -> tuple[Indices, Floats]:
        """The four nodes round a point, and their bilinear weights."""
        place = (point - self.rectangle[:2]) / self.spacing
        corner = np.clip(np.floor(place), 0, np.subtract(self.shape, 2)).astype(int)
        (a, b), n = place - corner, self.shape[0]
        return corner @ [1, n] + np.array([0, 1, n, n + 1]), np.outer([1 - b, b], [1 - a, a]).ravel()


@dataclass(frozen=True)
class Shore:
    """The pieces of the boundary: one for each node on it, and two at a corner."""

    cells: Indices
    sides: Indices  # into `SIDES`
    lengths: Floats  # m
    middles: Floats  # (pieces, 2) m

    def __len__(self) -> int:
        return len(self.cells)


class Strip:
    """Cells are numbered own first, and then the row below and the row above, where there are such."""

    def __init__(self, world: World, mesh: Grid) -> None:
        n, m = mesh.shape
        if world.size > max(m // 2, 1):
            raise InputError(
                f"mesh.grid: each rank needs two of the {m} rows of nodes. Use no more than {m // 2}."
            )
        self.world, self.mesh = world, mesh
        self.part = np.arange(m) * world.size // m  # the rank of each row
        self.patches = np.flatnonzero(self.part == world.rank)
        self.owned = n * len(self.patches)
        beside = np.array([row for row in self.patches[[0, -1]] + [-1, 1] if 0 <= row < m], dtype=int)
        places = (beside - np.searchsorted(self.part, self.part[beside]))[:, None] * n + np.arange(n)
        self.halo = Halo(world, address(self.part[beside, None], places).ravel())
        self.size = self.owned + self.halo.size

    @cached_property
    def areas(self) -> Floats:
        return self.mesh.areas(self.patches)

    def centres(self) -> Floats:
        return self.mesh.points(self.patches)

    @cached_property
    def shore(self) -> Shore:
        mesh, (n, m) = self.mesh, self.mesh.shape
        columns, rows = np.arange(n), self.patches
        pieces = [(0 * rows, rows), (0 * rows + n - 1, rows)]
        pieces += [(columns, 0 * columns + j) if j in rows else (rows[:0], rows[:0]) for j in (0, m - 1)]
        i, j = np.concatenate(pieces, axis=1)
        sides = np.repeat(np.arange(4), [len(piece[0]) for piece in pieces])
        x, y = ((walls[at] + walls[at + 1]) / 2 for walls, at in zip(mesh.walls, (i, j), strict=True))
        upright = sides < 2
        middles = np.column_stack(
            [np.where(upright, mesh.axes[0][i], x), np.where(upright, y, mesh.axes[1][j])]
        )
        lengths = np.where(upright, mesh.widths[1][j], mesh.widths[0][i])
        return Shore((j - rows[0]) * n + i, sides, lengths, middles)

    def shore_named(self, name: str) -> Mask:
        return self.shore.sides == SIDES.index(name)

    def local_numbers(self, cells: Indices) -> Indices:
        """Where global cells are among this rank's own; -1 for the cells of other ranks."""
        local = cells - self.patches[0] * self.mesh.shape[0]
        return np.where((local >= 0) & (local < self.owned), local, -1)

    def framed(self, own: np.ndarray, outside: float = 0) -> np.ndarray:
        """(own rows + 2, n + 2) values, in a frame of the neighbouring ranks' rows or of `outside`."""
        frame = np.full((len(self.patches) + 2, self.mesh.shape[0] + 2), outside, own.dtype)
        frame[1:-1, 1:-1] = own.reshape(len(self.patches), -1)
        self.refresh(frame)
        return frame

    def refresh(self, frame: np.ndarray) -> None:
        if self.world.size > 1:
            n, rank = self.mesh.shape[0], self.world.rank
            ghosts = self.halo.fetch(frame[1 + self.halo.sent // n, 1 + self.halo.sent % n])
            frame[[0] * (rank > 0) + [-1] * (rank < self.world.size - 1), 1:-1] = ghosts.reshape(-1, n)
