"""From the normal components on a cell's edges to a vector in the cell."""

from mgdd.arrays import Floats
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import U, V, Water

_LEAST_WEIGHT = 0.02  # of a dry edge, so that a cell with one wet edge still has a vector


@inline_kernel
def cell_vector(grid: Grid, c: int, depth: float, face_depth: Floats, values: Floats) -> tuple[float, float]:
    """Least squares weighted by length · reach, which in a wet cell is Perot's (2000) reconstruction.

    Edges count less as they run dry, so that a front keeps its speed. A wall counts in full.
    """
    xx = xy = yy = x = y = 0.0
    for side in range(3):
        e = grid.sides[c, side]
        weight = grid.length[e] * (grid.reach[e, 0] if grid.ends[e, 0] == c else grid.reach[e, 1])
        if e < grid.interior:
            weight *= max(min(2 * face_depth[e], depth), _LEAST_WEIGHT * depth)
        else:
            weight *= depth
        nx, ny = grid.normal[e, 0], grid.normal[e, 1]
        xx += weight * nx * nx
        xy += weight * nx * ny
        yy += weight * ny * ny
        x += weight * nx * values[e]
        y += weight * ny * values[e]
    scale = 1 / (xx * yy - xy * xy)
    return scale * (yy * x - xy * y), scale * (xx * y - xy * x)


@lean_kernel
def set_cell_velocities(grid: Grid, water: Water, face_depth: Floats, film: float) -> None:
    for c in range(len(grid.area)):
        u = v = 0.0
        if water.depth[c] > film:
            u, v = cell_vector(grid, c, water.depth[c], face_depth, water.velocity)
        water.cells[c, U], water.cells[c, V] = u, v
