"""Zanardi's reservoir studies, redone. Each part runs by itself.

python scripts/benchmark_reservoir.py tables --data DATA    Tables 16 to 18, from DATA/reservoir
python scripts/benchmark_reservoir.py growth                iterations from 10,000 cells to a million
python scripts/benchmark_reservoir.py petsc [--cells N]     time beside PETSc's block ILU(0)
python scripts/benchmark_reservoir.py orthomin [--cells N]  Orthomin's time by kernel
python scripts/benchmark_reservoir.py bandwidth             the kernels' share of the STREAM triad
"""

import argparse
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mgdd.parallel.launch import prepare_environment, usable_cores

prepare_environment()
import numpy as np
from measuring.bandwidth import beside_triad
from measuring.eclipse import read_permeability
from measuring.petsc import petsc_solve
from measuring.reservoir import Reservoir, log_normal
from measuring.tables import print_table
from scipy import io, sparse
from scipy.sparse.linalg import splu

from mgdd import linalg
from mgdd.solvers.block.matrix import BlockMatrix, Blocks
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.krylov.gram_schmidt import Basis
from mgdd.solvers.linsolve.system import System
from mgdd.solvers.linsolve.team import Team
from mgdd.solvers.settings import Settings

TOLERANCE, RESTART = 1e-6, 30
DECOUPLINGS = (
    "quasi-impes",
    "drs",
    "qabf",
    "sce",
    "quasi-impes+qabf",
    "drs+qabf",
    "quasi-impes+sce",
    "drs+sce",
)
FILES = {
    "SPE1": ("reservoir/spe1-fasp/A.mtx", "reservoir/spe1-fasp/b.mtx", 3),
    "compflow6k": ("reservoir/compflow6k-geos/A.mtx", "reservoir/compflow6k-geos/b.mtx", 3),
    "sherman5": ("matrices/sherman5.mtx", "matrices/sherman5_rhs1.mtx", 3),
    "Amorim 30 × 30": ("reservoir/two-phase-amorim/k_30_30.mtx", "reservoir/two-phase-amorim/f_30_30.mtx", 2),
}
Problem = tuple[Any, np.ndarray, int]  # the matrix, the right-hand side and the block size


def generated(cells: int) -> Problem:
    """A box four times as many cells wide as it is deep."""
    layers = max(1, round((cells / 16) ** (1 / 3)))
    side = int(np.ceil(np.sqrt(cells / layers)))
    return (*Reservoir(log_normal((layers, side, side))).newton_system(), 2)


def solve(problem: Problem, precond: str, method: str = "gmres", most: int = 500, **more: Any) -> Any:
    matrix, b, size = problem
    settings = Settings(TOLERANCE, most, RESTART, block_size=size, **more)
    return System(matrix, b, Team()).solve(method, precond, settings)[-1]


def count(attempt: Any) -> Any:
    return attempt.iterations if attempt.converged else "–"


def tables(options: argparse.Namespace) -> None:
    problems = {
        name: (linalg.read_matrix(options.data / a), io.mmread(options.data / b).ravel(), size)
        for name, (a, b, size) in FILES.items()
    }
    field = read_permeability(options.data / "reservoir/spe10-model1/PERM_SPE10MODEL1.INC", (20, 1, 100))
    problems["SPE10 model 1, synthetic"] = (*Reservoir(field, (0.762, 7.62, 7.62), 1).newton_system(), 2)
    problems["Log-normal, synthetic"] = generated(10_000)

    def comparison(name: str) -> list[Any]:
        problem, row = problems[name], [name]
        exact = splu(problem[0].tocsc()).solve(problem[1])
        for precond in ("ilu0", "cpr", "ctpr"):
            attempt = solve(problem, precond)
            error = np.linalg.norm(attempt.x - exact) / np.linalg.norm(exact)
            row.append(f"{count(attempt)} ({attempt.residual:.0e}, {error:.0e})")
        return [*row, *(count(solve(problem, precond, "orthomin")) for precond in ("cpr", "ctpr"))]

    header = ["System", "Block ILU(0)", "CPR", "CTPR", "Orthomin, CPR", "Orthomin, CTPR"]
    print_table("Table 16: iterations (residual, relative error)", header, map(comparison, problems))
    for number, precond in ((17, "cpr"), (18, "ctpr")):
        rows = (
            [
                name or "none",
                *(count(solve(problem, precond, decouple=name)) for problem in problems.values()),
            ]
            for name in (None, *DECOUPLINGS)
        )
        print_table(f"Table {number}: {precond.upper()}", ["Decoupling", *problems], rows)


def growth(options: argparse.Namespace) -> None:
    def row(cells: int) -> list[Any]:
        problem = generated(cells)
        return [len(problem[1]) // 2, *(count(solve(problem, precond)) for precond in ("cpr", "ctpr"))]

    sizes = [cells for cells in (10_000, 100_000) if cells < options.cells]
    print_table(
        "Iterations on synthetic systems", ["Cells", "CPR", "CTPR"], map(row, [*sizes, options.cells])
    )


def petsc(options: argparse.Namespace) -> None:
    os.environ["MGDD_THREADS"] = "1"  # as PETSc has
    solve(generated(2000), "cpr")  # compiles
    matrix, b, size = problem = generated(options.cells)

    def rows() -> Iterator[list[Any]]:
        for precond in ("cpr", "ctpr"):
            started, attempt = time.perf_counter(), solve(problem, precond)
            yield [
                f"mgdd, {precond.upper()}",
                attempt.iterations,
                attempt.residual,
                time.perf_counter() - started,
            ]
        flags = f"-ksp_type gmres -ksp_gmres_restart {RESTART} -ksp_pc_side right -pc_type ilu"
        peer = petsc_solve(matrix, b, TOLERANCE, f"{flags} -ksp_max_it {options.petsc_iterations}", size)
        yield ["PETSc, block ILU(0)", peer["iterations"], peer["residual"], peer["setup"] + peer["solve"]]

    title = f"{len(b) // size:,} synthetic cells on one core, set-up included"
    print_table(title, ["Solver", "Iterations", "Residual", "Seconds"], rows())


def orthomin(options: argparse.Namespace) -> None:
    problem = generated(min(options.cells, 100_000))

    def row(precond: str, orthogonalise: str) -> list[Any]:
        solve(generated(2000), precond, "orthomin", orthogonalise=orthogonalise)  # compiles
        attempt = solve(problem, precond, "orthomin", 1000, orthogonalise=orthogonalise)
        shares = [f"{seconds / attempt.seconds:.0%}" for seconds in attempt.kernel_seconds.values()]
        return [precond, orthogonalise, count(attempt), attempt.seconds, *shares]

    header = [
        "Preconditioner",
        "Form",
        "Iterations",
        "Seconds",
        "Applying it",
        "Product",
        "Gram-Schmidt",
        "Updates",
    ]
    rows = (row(*pair) for pair in (("ilu1", "cgs"), ("ilu1", "mgs"), ("cpr", "cgs")))
    print_table(f"Orthomin on {len(problem[1]) // 2:,} synthetic cells; the rest is set-up", header, rows)


def product(size: int) -> tuple[Callable[[], None], int]:
    """The product on a seven-point grid of 300 MB, and the bytes that it cannot avoid moving."""
    side = round((300e6 / (56 * size**2)) ** (1 / 3))
    offsets = [0, *(sign * side**power for power in range(3) for sign in (-1, 1))]
    graph = sparse.diags_array([1.0] * 7, offsets=offsets, shape=(side**3,) * 2).tocsr()
    stored = graph.indptr.astype(np.uint32), graph.indices.astype(np.uint32), np.ones((graph.nnz, size, size))
    matrix, (x, out) = BlockMatrix(Blocks(*stored)), np.ones((2, side**3 * size))
    return lambda: matrix.multiply(x, out), sum(array.nbytes for array in (*stored, x, out))


def gram_schmidt(modified: bool, n: int = 4_000_000) -> tuple[Callable[[], None], int]:
    """A whole round. Step k must read k vectors twice, and pass five times over the new one."""
    basis = Basis(CsrMatrix.whole(sparse.eye_array(n, format="csr")), RESTART + 1, modified)
    np.random.default_rng(0).standard_normal(out=basis.vectors)
    basis.vectors[0] /= np.linalg.norm(basis.vectors[0])

    def one_round() -> None:
        basis.start(basis.vectors[0], 1.0)
        for k in range(1, RESTART + 1):
            basis.extend(k)

    return one_round, sum(8 * n * (2 * k + 5) for k in range(1, RESTART + 1))


def bandwidth(options: argparse.Namespace) -> None:
    def row(name: str, threads: int, make: Callable[..., Any], argument: Any) -> list[Any]:
        os.environ["MGDD_THREADS"] = str(threads)
        action, moved = make(argument)
        seconds, triad = beside_triad(action, threads, 30 if make is product else 6)
        return [name, threads, moved / seconds / 1e9, triad / 1e9, f"{moved / seconds / triad:.0%}"]

    counts = sorted({1, usable_cores()})
    cases = [(f"Product, blocks of {size}", n, product, size) for n in counts for size in range(2, 9)]
    cases += [
        ("Classical Gram-Schmidt", 1, gram_schmidt, False),
        ("Modified Gram-Schmidt", 1, gram_schmidt, True),
    ]
    header = ["Kernel", "Threads", "GB/s", "Triad, GB/s", "Share"]
    print_table("Memory bandwidth", header, (row(*case) for case in cases))


def main() -> None:
    parts = {part.__name__: part for part in (tables, growth, petsc, orthomin, bandwidth)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--cells", type=int, default=1_000_000)
    parser.add_argument(
        "--petsc-iterations", type=int, default=10_000, help="fewer bound its time from below"
    )
    options = parser.parse_args()
    if options.part == "tables" and not options.data:
        parser.error("tables needs --data, the folder that holds reservoir/ and matrices/")
    parts[options.part](options)


if __name__ == "__main__":
    try:
        main()
    except linalg.InputError as error:
        raise SystemExit(str(error)) from None
