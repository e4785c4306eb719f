"""Finds the cell at a point from the coarse mesh alone, so that every rank finds the same one."""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel
from mgdd.errors import InputError
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.refinement import RefinedMesh

_ON_EDGE = 1e-7  # of a triangle's size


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
    if weights.min(axis=1).max() < -_ON_EDGE:
        nearest, length = _nearest_on_boundary(coarse, point)
        distance = float(np.linalg.norm(nearest - point))
        if distance > slack * length:
            raise _outside(coarse, at, key, f"{distance:.4g} m ")
        point, weights = nearest, _barycentric(coarse, nearest)
    patch = int(weights.min(axis=1).argmax())
    return Place(point, patch * mesh.lattice.cells + int(mesh.lattice.cell_at(weights[patch, None])[0]))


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


def cells_at_pixels(mesh: RefinedMesh, corner: Floats, pixel: Floats, shape: tuple[int, int]) -> Indices:
    """(rows, columns) the cell at each pixel's centre, or -1. Rows run north from the south-west `corner`."""
    patch, weights = np.full(shape, -1), np.empty((*shape, 3))
    _scan((mesh.coarse.nodes - corner) / pixel - 0.5, mesh.coarse.triangles.astype(np.int64), patch, weights)
    inside = patch >= 0
    patch[inside] = patch[inside] * mesh.lattice.cells + mesh.lattice.cell_at(weights[inside])
    return patch


@kernel
def _scan(nodes: Floats, triangles: Indices, patch: Indices, weights: Floats) -> None:
    rows, columns = patch.shape
    for t in range(len(triangles)):
        x0, y0 = nodes[triangles[t, 0], 0], nodes[triangles[t, 0], 1]
        x1, y1 = nodes[triangles[t, 1], 0], nodes[triangles[t, 1], 1]
        x2, y2 = nodes[triangles[t, 2], 0], nodes[triangles[t, 2], 1]
        scale = 1 / ((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0))
        for row in range(max(0, int(min(y0, y1, y2))), min(rows, int(max(y0, y1, y2)) + 1)):
            for column in range(max(0, int(min(x0, x1, x2))), min(columns, int(max(x0, x1, x2)) + 1)):
                second = scale * ((column - x0) * (y2 - y0) - (x2 - x0) * (row - y0))
                third = scale * ((x1 - x0) * (row - y0) - (column - x0) * (y1 - y0))
                if min(second, third, 1 - second - third) > -_ON_EDGE:
                    patch[row, column] = t
                    weights[row, column, 0] = 1 - second - third
                    weights[row, column, 1], weights[row, column, 2] = second, third
