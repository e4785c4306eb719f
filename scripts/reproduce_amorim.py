"""Amorim's study: stationary methods beside Gaussian elimination, on systems of two-phase flow.

As there, sweeps end when no unknown changes by more than 1e-5 of itself, or after 10,000 of them in one
dimension and 2,000 in two. Errors are against LAPACK's solution.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring.tables import print_table

from mgdd import linalg
from mgdd.solvers.formats.catalogue import read_vector

GRIDS = {"30_1": 10_000, "3_3": 2000, "10_10": 2000, "30_30": 2000}  # and the most sweeps on each
SWEEPS = {"stop": "componentwise-change", "tol": 1e-5}
SOLVERS: dict[str, dict[str, Any]] = {
    "Jacobi": {"method": "jacobi", **SWEEPS},
    "Gauss-Seidel": {"method": "gauss-seidel", **SWEEPS},
    "SOR 0.8": {"method": "sor", "omega": 0.8, **SWEEPS},
    "SOR 1.2": {"method": "sor", "omega": 1.2, **SWEEPS},
    "SOR, own ω, to 1e-8": {"method": "sor"},
    "Gauss, partial": {"method": "gauss"},
    "Gauss, scaled": {"method": "gauss", "pivot": "scaled"},
    "GMRES, to 1e-8": {"method": "gmres"},
    "auto": {},
}
ENDINGS = {"diverges": "diverges", "ran out": "limit", "did not.": "small change"}


def rows(folder: Path, grid: str) -> Iterator[list[Any]]:
    matrix = linalg.read_matrix(folder / f"k_{grid}.mtx")
    b = read_vector(folder / f"f_{grid}.mtx", matrix.shape[0])
    exact = np.linalg.solve(matrix.toarray(), b)
    for name, options in SOLVERS.items():
        for _ in range(2):  # the first run loads the kernels
            started, ending = time.perf_counter(), "converged"
            try:
                found = linalg.solve(matrix, b, max_iterations=GRIDS[grid], **options)
            except linalg.NotConverged as failure:
                found = failure.solution
                ending = next((said for words, said in ENDINGS.items() if words in str(failure)), "fails")
        seconds, error = time.perf_counter() - started, abs(found.x - exact)
        sizes = found.residual, error[0::2].max(), error[1::2].max()
        yield [name, ending, found.iterations, *(f"{size:.1e}" for size in sizes), f"{1000 * seconds:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds reservoir/two-phase-amorim/")
    folder = parser.parse_args().data / "reservoir/two-phase-amorim"
    header = ["Method", "Ending", "Iterations", "Residual", "Pressure error, bar", "Saturation error", "ms"]
    for grid in GRIDS:
        print_table(f"{grid.replace('_', ' × ')} cells", header, rows(folder, grid))


if __name__ == "__main__":
    main()
