"""Lets the root, which holds a whole system, solve it with the other ranks on a METIS partition."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import MgddError
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.decomposition.partition import partition
from mgdd.solvers.decomposition.sharing import shared_matrix
from mgdd.solvers.general import GeneralSolver
from mgdd.solvers.interface import Outcome, ZeroPivot
from mgdd.solvers.settings import KRYLOV, STATIONARY, Settings

if TYPE_CHECKING:
    from mgdd.parallel.world import World

Result = TypeVar("Result")


class Team:
    """Inside `lead`, the root calls `set_up` and `solve` as if it were alone, and the others follow."""

    def __init__(self, world: "World | None" = None) -> None:
        self._world = world
        self.size = world.size if world else 1
        self.entries = 0  # of the preconditioner, on all ranks

    def lead(self, work: Callable[[], Result]) -> Result | None:
        """Collective. The root runs `work` and gets its result. If that fails on purpose, all ranks raise."""
        if self._world is None or self.size == 1:
            return work()
        if not self._world.is_root:
            self._follow(self._world)
            return None
        try:
            result = work()
        except MgddError as error:
            self._dismiss(self._world, error)
            raise
        self._dismiss(self._world, None)
        return result

    def set_up(self, matrix: Any, method: str, precond: str, settings: Settings) -> None:
        if self.size == 1:
            self.solver = GeneralSolver(CsrMatrix.whole(matrix), method, precond, settings)
            self.entries = self.solver.entries
            return
        # Factors are made on the root, in the order given, so those methods need no partition.
        shared = method in KRYLOV + STATIONARY
        part = partition(matrix, self.size, settings.block_size) if shared else np.zeros(matrix.shape[0], int)
        self._order = order = np.argsort(part, kind="stable")
        self._counts = np.bincount(part, minlength=self.size)
        rows, ends = matrix[order][:, order], np.cumsum(self._counts)
        shares = [rows[end - count : end] for count, end in zip(self._counts, ends, strict=True)]
        try:
            self._command("_set_up_part", [(share, method, precond, settings) for share in shares])
        except ZeroPivot as error:
            raise error.at(int(order[error.row])) from None

    def solve(self, b: Floats, x: Floats, tolerance: float, max_iterations: int) -> Outcome:
        if self.size == 1:
            return self.solver.solve(b, x, tolerance, max_iterations)
        parts = np.split(np.array([b, x])[:, self._order], np.cumsum(self._counts)[:-1], axis=1)
        parcels = [(*part, tolerance, max_iterations) for part in parts]
        outcome, x[self._order] = self._command("_solve_part", parcels)
        return outcome

    def _command(self, step: str, parcels: list[Any]) -> Any:
        """Has every rank call the method named `step` with its own parcel."""
        assert self._world is not None
        self._world.from_root(lambda: step)
        return getattr(self, step)(self._world, *self._world.deliver(parcels)[0])

    def _dismiss(self, world: "World", error: MgddError | None) -> None:
        """Anything but the name of a step ends `_follow`."""
        world.from_root(lambda: error)

    def _follow(self, world: "World") -> None:
        while isinstance(step := world.from_root(object), str):
            try:
                getattr(self, step)(world, *world.deliver([()] * self.size)[0])
            except MgddError:  # the root has it too, and decides what comes next
                continue
        if isinstance(step, MgddError):
            raise step

    def _set_up_part(self, world: "World", rows: Any, method: str, precond: str, settings: Settings) -> None:
        self.solver = GeneralSolver(shared_matrix(world, rows), method, precond, settings)
        self.entries = round(world.sum(self.solver.entries)[0])

    def _solve_part(self, world: "World", b: Floats, x: Floats, *limits: Any) -> tuple[Outcome, Floats]:
        outcome = self.solver.solve(b, x, *limits)
        return outcome, world.gather_array(x, world.gather_all(len(x)))
