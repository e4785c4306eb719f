"""Pires's Table 3: the error ‖x − 1‖ of GMRES(36), with and without ILU(0); and iterations beside PETSc's."""

import argparse
import csv
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from measuring.tables import print_table

from mgdd import linalg

PAPER = {
    "add20": (1.50e-2, 1.62e-6), "arc130": (8.33e-3, 4.00e-5), "bcsstk01": (1.22e-12, 2.08e-14),
    "bcsstm02": (0, 0), "bcsstm22": (1.71e-2, 0), "cdde1": (4.23e-5, 2.39e-7), "cdde3": (4.07e-4, 2.73e-7),
    "cdde4": (3.94e-6, 2.36e-7), "nos3": (1.36e-8, 4.95e-9), "nos4": (2.51e-6, 4.04e-7),
    "nos6": (9.22e-7, 1.41e-8), "odep400a": (2.73e2, 6.76e-7), "pores_2": (20.7, 7.97e-11),
    "pores_3": (2.82e-6, 4.84e-8), "rdb200": (1.01e-8, 9.38), "tub100": (13.4, 4.33e-8),
}  # fmt: skip
SYMMETRIC = ("bcsstk01", "nos3", "nos4", "nos6")  # whose files list one triangle
PRECONDITIONERS = ("none", "ilu0")


def run(matrix: Any, precond: str, as_paper: bool) -> linalg.Solution:
    """The paper's tolerance is on ‖b − Ax‖ itself, and its limit of 1000 counts restarts."""
    b = matrix @ np.ones(matrix.shape[0])
    limits = {"tol": 1e-6 / np.linalg.norm(b), "max_iterations": 36_000} if as_paper else {}
    try:
        options = {"tol": 1e-6, "max_iterations": 1000, **limits}
        return linalg.solve(matrix, b, method="gmres", precond=precond, restart=36, **options)
    except linalg.NotConverged as failure:
        return failure.solution


def error_row(folder: Path, name: str) -> list[str]:
    row, path = [name], folder / f"{name}.mtx"
    for precond, published in zip(PRECONDITIONERS, PAPER[name], strict=True):
        row.append(f"{published:.1e}" if published else "≈ 0")
        if path.exists():
            found = run(linalg.read_matrix(path), precond, as_paper=True)
            row.append(f"{np.linalg.norm(found.x - 1):.1e}{'' if found.converged else ' †'}")
        else:
            row.append("no file")
    return row


def triangle_row(folder: Path, name: str) -> list[str]:
    found = run(sp.tril(linalg.read_matrix(folder / f"{name}.mtx")), "none", as_paper=True)
    return [name, f"{PAPER[name][0]:.2e}", f"{np.linalg.norm(found.x - 1):.2e}"]


def iteration_row(folder: Path, name: str, *petsc: str) -> list[Any]:
    matrix, row = linalg.read_matrix(folder / f"{name}.mtx"), [name]
    for precond, theirs in zip(PRECONDITIONERS, petsc, strict=True):
        found = run(matrix, precond, as_paper=False)
        row += [theirs, found.iterations if found.converged else "fails"]
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds matrices/")
    folder = parser.parse_args().data / "matrices"
    print_table(
        "‖x − 1‖ at ‖b − Ax‖ ≤ 1e-6 († not reached)",
        ["Matrix", "Paper", "mgdd", "Paper, ILU(0)", "mgdd, ILU(0)"],
        (error_row(folder, name) for name in PAPER),
    )
    print_table(
        "‖x − 1‖ without a preconditioner, on the listed triangle alone",
        ["Matrix", "Paper", "mgdd"],
        (triangle_row(folder, name) for name in SYMMETRIC),
    )
    with (folder / "petsc-iterations.csv").open(encoding="utf-8") as file:
        _, *listed = csv.reader(file)
    print_table(
        "Iterations to a relative residual of 1e-6, 1000 at most",
        ["Matrix", "PETSc", "mgdd", "PETSc, ILU(0)", "mgdd, ILU(0)"],
        (iteration_row(folder, *row) for row in listed),
    )


if __name__ == "__main__":
    main()
