"""Tables 13 and 14 of Zanardi's thesis: iterations and densities of the approximate inverses.

    python scripts/approximate_inverses.py DATA [--density D] [--restart M]

DATA/matrices holds the Matrix Market files. Each entry is ours, and then the thesis's in brackets.
"""

import argparse
from pathlib import Path

import numpy as np
from measuring.tables import print_table

from mgdd import linalg

PRECONDITIONERS = ("none", "ilu0", "fsai", "spai", "spai-adaptive", "ainv", "nbif")
# Iterations with each, where * is a failure; and the densities of the last five. orsreg_1 is its ORSIRR3.
THESIS = {
    "cdde1": ("328 25 32 26 25 24 20", "2.7 4.8 5.3 4.9 9.5"),
    "cdde2": ("171 8 25 32 14 15 11", "2.7 4.8 5.3 4.9 9.5"),
    "cdde3": ("* 52 58 53 51 51 31", "2.7 4.8 5.3 4.9 9.5"),
    "cdde4": ("167 8 25 38 15 15 12", "2.7 4.88 5.3 4.9 9.5"),
    "cdde5": ("* * * * * * *", "2.7 4.8 5.3 4.9 9.5"),
    "cdde6": ("* 10 26 87 17 16 14", "2.7 4.8 5.3 4.9 9.5"),
    "saylr1": ("* 13 * 383 * * 21", "2.7 4.5 5.3 4.5 9.1"),
    "saylr3": ("206 * 23 17 * * *", "2.8 5.5 3.8 3.4 6.2"),
    "saylr4": ("* 76 23 * * * *", "3.4 7.8 5.7 4.8 9.7"),
    "sherman1": ("208 18 23 17 * 18 20", "2.8 5.5 3.8 3.4 6.2"),
    "sherman2": ("* 7 7 4 2 49 9", "4.7 7.9 4.4 4.0 7.9"),
    "sherman3": ("* 172 576 300 266 398 90", "3.2 6.7 3.1 3.1 5.6"),
    "sherman4": ("217 23 24 21 24 26 17", "3.0 5.6 3.2 2.6 4.8"),
    "sherman5": ("* 17 21 18 19 24 17", "4.5 8.4 2.0 2.5 4.3"),
    "orsirr_1": ("* 30 76 43 * 56 19", "3.5 8.4 5.4 4.7 9.2"),
    "orsirr_2": ("* 28 77 17 42 59 19", "3.5 8.6 5.3 4.6 9.0"),
    "orsreg_1": ("119 27 74 39 * 30 16", "3.4 7.5 5.6 5.0 9.8"),
}


def solutions(path: Path, density: float | None, restart: int) -> list[linalg.Solution]:
    matrix, found = linalg.read_matrix(path), []
    b = matrix @ np.ones(matrix.shape[0])
    options = {"method": "gmres", "tol": 1e-4, "max_iterations": 1000, "density": density, "restart": restart}
    for precond in PRECONDITIONERS:
        try:
            found.append(linalg.solve(matrix, b, precond=precond, **options))
        except linalg.NotConverged as error:
            found.append(error.solution)
    return found


def beside(ours: list[object], theirs: list[object]) -> list[str]:
    return [f"{one} ({other})".replace("*", "–") for one, other in zip(ours, theirs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--density", type=float)
    parser.add_argument("--restart", type=int, default=30)
    options = parser.parse_args()
    iterations, densities, solved = [], [], np.zeros((2, len(PRECONDITIONERS)), int)
    for name, (their_counts, their_densities) in THESIS.items():
        found = solutions(options.data / "matrices" / f"{name}.mtx", options.density, options.restart)
        counts = [one.iterations if one.converged else "*" for one in found], their_counts.split()
        iterations.append([name, *beside(*counts)])
        densities.append(
            [name, *beside([f"{one.density:.1f}" for one in found[2:]], their_densities.split())]
        )
        solved += [[count != "*" for count in side] for side in counts]
    iterations.append(["Solved, of 17", *beside(*solved)])
    print_table(f"Iterations of GMRES({options.restart}) to 1e-4", ["Matrix", *PRECONDITIONERS], iterations)
    print_table("Entries over the matrix's", ["Matrix", *PRECONDITIONERS[2:]], densities)


if __name__ == "__main__":
    try:
        main()
    except linalg.InputError as error:
        raise SystemExit(str(error)) from None
