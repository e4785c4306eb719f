"""Times GMRES(36) with ILU(0) beside PETSc's, and beside SciPy's gmres with spilu, set-up included.

The systems are convection-diffusion by central differences, with b = A·1. The solvers take turns, and
each keeps its best time.
"""

import argparse
import time

from mgdd.parallel.launch import prepare_environment

prepare_environment()
import numpy as np
import scipy.sparse as sp
from measuring.petsc import petsc_solve
from measuring.tables import print_table
from scipy.sparse.linalg import LinearOperator, gmres, spilu

from mgdd import linalg

TOLERANCE, RESTART = 1e-6, 36
Timing = tuple[float, int, float]  # seconds, iterations, true relative residual


def convection_diffusion(side: int, dimensions: int, peclet: float = 0.5) -> sp.csr_array:
    line = sp.diags_array([-1 - peclet / 2, 2, -1 + peclet / 2], offsets=[-1, 0, 1], shape=(side, side))
    matrix = line
    for _ in range(dimensions - 1):
        matrix = sp.kronsum(matrix, line)
    return sp.csr_array(matrix)


def ours(matrix: sp.csr_array, b: np.ndarray) -> Timing:
    started = time.perf_counter()
    found = linalg.solve(matrix, b, method="gmres", precond="ilu0", restart=RESTART, tol=TOLERANCE)
    return time.perf_counter() - started, found.iterations, found.residual


def petsc(matrix: sp.csr_array, b: np.ndarray) -> Timing:
    options = f"-ksp_type gmres -ksp_gmres_restart {RESTART} -ksp_pc_side right -pc_type ilu"
    found = petsc_solve(matrix, b, TOLERANCE, options)
    return found["setup"] + found["solve"], found["iterations"], found["residual"]


def scipy(matrix: sp.csr_array, b: np.ndarray) -> Timing:
    columns, steps, started = matrix.tocsc(), [], time.perf_counter()
    inverse = LinearOperator(matrix.shape, spilu(columns).solve, dtype=float)
    counting = {"callback": steps.append, "callback_type": "pr_norm"}
    x, _ = gmres(matrix, b, M=inverse, rtol=TOLERANCE, restart=RESTART, maxiter=20, **counting)
    return time.perf_counter() - started, len(steps), np.linalg.norm(b - matrix @ x) / np.linalg.norm(b)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=int, default=250_000)
    parser.add_argument("--dimensions", type=int, nargs="+", choices=(2, 3), default=[2, 3])
    parser.add_argument("--runs", type=int, default=3, help="of mgdd and PETSc; SciPy runs once")
    parser.add_argument("--no-scipy", action="store_true")
    options = parser.parse_args()
    ours(convection_diffusion(10, 2), np.ones(100))  # loads the kernels
    for dimensions in options.dimensions:
        matrix = convection_diffusion(int(np.ceil(options.unknowns ** (1 / dimensions) - 1e-9)), dimensions)
        b = matrix @ np.ones(matrix.shape[0])
        turns = [(ours(matrix, b), petsc(matrix, b)) for _ in range(options.runs)]
        best = dict(zip(("mgdd", "PETSc"), map(min, zip(*turns, strict=True)), strict=True))
        if not options.no_scipy:
            best["SciPy, spilu"] = scipy(matrix, b)
        print_table(
            f"{dimensions} dimensions, {len(b):,} unknowns",
            ["Solver", "Seconds", "Iterations", "Residual", "Time over mgdd's"],
            ([name, *timing, timing[0] / best["mgdd"][0]] for name, timing in best.items()),
        )


if __name__ == "__main__":
    main()
