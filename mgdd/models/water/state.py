"""What a step starts from, and what it works out about the edges on the way."""

from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.water.grid import Grid

LEVEL, U, V = range(3)  # the columns of `Water.cells`


class Water(NamedTuple):
    bed: Floats  # (all cells,) m
    depth: Floats  # (own cells,) m
    cells: Floats  # (all cells, 3) level in m and velocity in m/s; a dry cell's level is its bed
    velocity: Floats  # (edges,) m/s along the normal
    flow: Floats  # (edges,) m³/s in the last step
    rising: Floats  # (all cells,) m/s, how fast the level rose in the last step


class Faces(NamedTuple):
    """The flux of a step is  length · depth · (θ new + (1 − θ) old velocity),  where

    new velocity = predicted − mobility · (rise of the second cell's level − rise of the first's).
    """

    depth: Floats  # m; 0 where no water can pass
    carried: Floats  # (edges, 2) m/s, the velocity of the water that passes
    theta: Floats
    predicted: Floats  # m/s
    mobility: Floats  # 1/s
    spreading: Floats  # m/s; the flux also loses length · spreading · (that difference of rises)


def empty_faces(grid: Grid) -> Faces:
    return Faces(*(np.zeros((grid.edges, 2) if name == "carried" else grid.edges) for name in Faces._fields))


def cell_array(sub: Subdomain, *columns: int) -> Floats:
    """Zeros for the own, ghost and outside cells."""
    return np.zeros((sub.size + len(sub.shore), *columns))


def share(sub: Subdomain, values: Floats) -> None:
    """Refresh the ghosts of a `cell_array`."""
    sub.halo.exchange(values[: sub.size])


def in_all_cells(sub: Subdomain, own: Floats) -> Floats:
    """A `cell_array` of the own cells' values, in which an outside cell repeats the one inside it."""
    values = cell_array(sub, *own.shape[1:])
    values[: sub.owned] = own
    share(sub, values)
    values[sub.size :] = values[sub.shore.cells[:, 0]]
    return values
