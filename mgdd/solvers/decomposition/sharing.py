"""Moves between a rank's own numbering of a shared matrix and one for all: rank 0's rows, then rank 1's."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Indices
from mgdd.errors import MgddError
from mgdd.solvers.csr import CsrMatrix

if TYPE_CHECKING:
    from mgdd.parallel.halo import Halo
    from mgdd.parallel.world import World

Made = TypeVar("Made")


def first_rows(world: "World", owned: int) -> Indices:
    """(ranks + 1,) where each rank's rows begin."""
    return np.cumsum([0, *world.gather_all(owned)])


def global_rows(matrix: CsrMatrix) -> tuple[Any, Indices]:
    """This rank's rows with global, sorted columns; and `first_rows`."""
    world, rows = matrix.world, matrix.rows
    firsts = first_rows(world, matrix.owned)
    if world.size == 1 and rows.has_canonical_format and rows.dtype == np.float64:
        return sp.csr_array(rows), firsts
    numbers = matrix.vector(np.int64)
    numbers[: matrix.owned] = firsts[world.rank] + np.arange(matrix.owned)
    matrix.halo.exchange(numbers)
    stored = rows.data.astype(float), numbers[rows.indices], rows.indptr.copy()
    renumbered = sp.csr_array(stored, (matrix.owned, firsts[-1]))
    renumbered.sum_duplicates()
    return renumbered, firsts


def halo_of(world: "World", numbers: Indices, firsts: Indices) -> "Halo":
    from mgdd.parallel.halo import Halo, address

    owner = np.searchsorted(firsts, numbers, side="right") - 1
    return Halo(world, address(owner, numbers - firsts[owner]))


def shared_matrix(world: "World", rows: Any) -> CsrMatrix:
    """The inverse of `global_rows`."""
    firsts = first_rows(world, rows.shape[0])
    first, end = firsts[world.rank : world.rank + 2]
    foreign = (rows.indices < first) | (rows.indices >= end)
    ghosts = np.unique(rows.indices[foreign]).astype(np.int64)
    columns = np.where(foreign, end - first + np.searchsorted(ghosts, rows.indices), rows.indices - first)
    local = sp.csr_array((rows.data, columns, rows.indptr), (end - first, end - first + len(ghosts)))
    return CsrMatrix(local, halo_of(world, ghosts, firsts))


def together(world: "World", make: Callable[[], Made]) -> Made:
    """Call `make` on every rank. If it fails on any, all raise the lowest one's error."""
    fault = None
    try:
        made = make()
    except MgddError as error:
        fault = error
    if world.size > 1:
        world.rest()
    for raised in world.gather_all(fault):
        if raised is not None:
            raise raised
    return made
