"""The depth and the velocity that the flow carries through each edge: upwind, second order and limited.

Since Σ length · normal = 0 round a triangle, the slope towards an edge that the cell's other two edges
suggest is the slope across that edge less bend / length, with bend = Σ length · outward slope.
The minmod limiter takes the gentler of the two slopes, so no gradient is needed.
"""

from mgdd.arrays import Floats
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import LEVEL, U, V, Water

_STILL = 1e-7  # m/s; below it the higher level is upwind


@lean_kernel
def measure_bends(grid: Grid, water: Water, film: float, bends: Floats) -> None:
    """(own cells, 3) for the level and the velocity. Dry neighbours have no velocity, and banks no level."""
    cells, bed = water.cells, water.bed
    for c in range(len(grid.area)):
        level = u = v = 0.0
        if water.depth[c] > film:
            for side in range(3):
                e = grid.sides[c, side]
                other = grid.ends[e, 0] + grid.ends[e, 1] - c
                conductance = min(grid.length[e] / (grid.reach[e, 0] + grid.reach[e, 1]), grid.steepest)
                is_wet = cells[other, LEVEL] - bed[other] > film
                if is_wet or cells[other, LEVEL] < cells[c, LEVEL]:
                    level += conductance * (cells[other, LEVEL] - cells[c, LEVEL])
                if is_wet and e < grid.interior:
                    u += conductance * (cells[other, U] - cells[c, U])
                    v += conductance * (cells[other, V] - cells[c, V])
        bends[c, LEVEL], bends[c, U], bends[c, V] = level, u, v


@lean_kernel
def fill_faces(
    grid: Grid,
    water: Water,
    bends: Floats,
    gravity: float,
    dt: float,
    film: float,
    depth: Floats,
    carried: Floats,
) -> None:
    """Fill the interior edges of `depth` and `carried`. Closes edges that are dry, and opens the others."""
    cells, bed, velocity = water.cells, water.bed, water.velocity
    for e in range(grid.interior):
        first, second = grid.ends[e, 0], grid.ends[e, 1]
        forward = velocity[e] > 0 if abs(velocity[e]) > _STILL else cells[first, LEVEL] > cells[second, LEVEL]
        up, down = (first, second) if forward else (second, first)
        head = cells[up, LEVEL] - max(bed[first], bed[second])
        if head <= film:
            depth[e] = velocity[e] = 0.0
            continue
        distance = grid.reach[e, 0] + grid.reach[e, 1]
        part = (grid.reach[e, 0] if forward else grid.reach[e, 1]) / distance
        spread = distance / grid.length[e]
        level = cells[up, LEVEL] + _limited(
            cells[down, LEVEL] - cells[up, LEVEL], spread * bends[up, LEVEL], part
        )
        between, behind = level - bed[up] - part * (bed[down] - bed[up]), cells[up, LEVEL] - bed[up]
        # In fast flow the depth is carried, so it is taken half a step upstream, as by Lax and Wendroff.
        froude_squared = min(velocity[e] ** 2 / (gravity * behind), 1.0)
        upstream = min(abs(velocity[e]) * dt / (2 * part * distance), 1.0)
        between += froude_squared * upstream * (behind - between)
        # The cap makes the depth vanish smoothly as the level falls to the higher bed.
        depth[e] = max(min(between, 2 * head), 0.25 * head)
        if cells[down, LEVEL] - bed[down] <= film:
            part = 0.0
        carried[e, 0] = cells[up, U] + _limited(cells[down, U] - cells[up, U], spread * bends[up, U], part)
        carried[e, 1] = cells[up, V] + _limited(cells[down, V] - cells[up, V], spread * bends[up, V], part)
        if velocity[e] == 0:  # it has just opened, and the water arrives with its speed
            arriving = cells[up, U] * grid.normal[e, 0] + cells[up, V] * grid.normal[e, 1]
            # Between equal levels neither cell is upwind, and rounding must not choose.
            arriving *= min((cells[up, LEVEL] - cells[down, LEVEL]) / head, 1.0)
            velocity[e] = max(arriving, 0.0) if forward else min(arriving, 0.0)


@inline_kernel
def _limited(ahead: float, bend: float, part: float) -> float:
    """How far the value moves over `part` of the way to the next centre, to which it rises by `ahead`."""
    return part * min(max(ahead - bend, min(ahead, 0.0)), max(ahead, 0.0))
