"""Finds the cell under each pixel of a picture, from the coarse mesh alone."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.mesh.locate import ON_EDGE, cell_at
from mgdd.mesh.refinement import RefinedMesh


def cells_at_pixels(mesh: RefinedMesh, corner: Floats, pixel: Floats, shape: tuple[int, int]) -> Indices:
    """(rows, columns) the cell at each pixel's centre, or -1. Rows run north from the south-west `corner`."""
    cells, nodes = np.full(shape, -1), (mesh.coarse.nodes - corner) / pixel - 0.5
    _scan(nodes, mesh.coarse.triangles.astype(np.int64), mesh.lattice.divisions, cells)
    return cells


@lean_kernel
def _scan(nodes: Floats, triangles: Indices, divisions: int, cells: Indices) -> None:
    rows, columns = cells.shape
    for t in range(len(triangles)):
        x0, y0 = nodes[triangles[t, 0], 0], nodes[triangles[t, 0], 1]
        x1, y1 = nodes[triangles[t, 1], 0], nodes[triangles[t, 1], 1]
        x2, y2 = nodes[triangles[t, 2], 0], nodes[triangles[t, 2], 1]
        scale = 1 / ((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0))
        for row in range(max(0, int(min(y0, y1, y2))), min(rows, int(max(y0, y1, y2)) + 1)):
            for column in range(max(0, int(min(x0, x1, x2))), min(columns, int(max(x0, x1, x2)) + 1)):
                second = scale * ((column - x0) * (y2 - y0) - (x2 - x0) * (row - y0))
                third = scale * ((x1 - x0) * (row - y0) - (column - x0) * (y1 - y0))
                if min(second, third, 1 - second - third) > -ON_EDGE:
                    cells[row, column] = t * divisions * divisions + cell_at(divisions, second, third)
