"""Finds the cell at a point from the coarse mesh alone, so that every rank finds the same one."""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import lean_kernel
from mgdd.errors import InputError
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.refinement import RefinedMesh

ON_EDGE = 1e-7  # of a triangle's size


@dataclass(frozen=True)
class Place:
    point: Floats  # (2,) m, in the mesh
    cell: int  # global number


def locate(mesh: RefinedMesh, at: tuple[float, float], key: str, slack: float) -> Place:
    """The place of a point given in the mesh file's coordinates.

    One that lies outside by less than `slack` times the nearest boundary edge is moved to that edge.
    """
    coarse = mesh.coarse
    point = coarse.frame.to_metres(np.array([at], dtype=float))[0]
    if not np.isfinite(point).all():
        raise _outside(coarse, at, key, "")
    weights = _barycentric(coarse, point)
    if weights.min(axis=1).max() < -ON_EDGE:
        nearest, length = _nearest_on_boundary(coarse, point)
        distance = float(np.linalg.norm(nearest - point))
        if distance > slack * length:
            raise _outside(coarse, at, key, f"{distance:.4g} m ")
        point, weights = nearest, _barycentric(coarse, nearest)
    patch = int(weights.min(axis=1).argmax())
    return Place(point, patch * mesh.lattice.cells + cell_at(mesh.lattice.divisions, *weights[patch, 1:]))


@lean_kernel
def cell_at(divisions: int, second: float, third: float) -> int:
    """The cell of a `Lattice` that holds the point with these last two barycentric coordinates."""
    depth, across = divisions * (second + third), divisions * third
    row = min(max(int(depth), 0), divisions - 1)
    j = min(max(int(across), 0), row)
    return row * row + j + (0 if across - j > depth - row and j < row else row)


def _barycentric(mesh: Mesh, point: Floats) -> Floats:
    offsets, sides = point - mesh.nodes[mesh.triangles[:, [1, 2, 0]]], mesh.side_vectors
    return (sides[..., 0] * offsets[..., 1] - sides[..., 1] * offsets[..., 0]) / (2 * mesh.areas[:, None])


def _nearest_on_boundary(mesh: Mesh, point: Floats) -> tuple[Floats, float]:
    start, end = mesh.nodes[mesh.edges.outer_nodes.T]
    along = end - start
    share = np.clip(((point - start) * along).sum(axis=1) / (along**2).sum(axis=1), 0, 1)
    feet = start + share[:, None] * along
    edge = np.linalg.norm(feet - point, axis=1).argmin()
    return feet[edge], float(np.linalg.norm(along[edge]))


def _outside(mesh: Mesh, at: tuple[float, float], key: str, distance: str) -> InputError:
    corners = mesh.frame.to_source(mesh.nodes)
    (x0, y0), (x1, y1) = corners.min(axis=0), corners.max(axis=0)
    return InputError(
        f"{key}: [{at[0]:.8g}, {at[1]:.8g}] lies {distance}outside the mesh, which spans x {x0:.8g} to "
        f"{x1:.8g} and y {y0:.8g} to {y1:.8g}. Give a point inside it, as [x, y] in those coordinates."
    )
