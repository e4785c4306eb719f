"""Writes a synthetic oil-water Jacobian and its right-hand side, for `mgdd linsolve --block-size 2`.

    python scripts/make_jacobian.py 100 100 20 -o flood
    python scripts/make_jacobian.py 100 1 20 -o spe10 --permeability PERM_SPE10MODEL1.INC \\
        --spacing 7.62 7.62 0.762 --vertical-ratio 1
"""

import argparse
import math
from pathlib import Path

from measuring.eclipse import read_permeability
from measuring.reservoir import Reservoir, log_normal
from scipy import io, sparse

from mgdd.errors import InputError


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("cells", type=int, nargs=3, help="along x, y and z")
    add("-o", "--out", type=Path, required=True, help="the folder for A.npz and b.mtx")
    add("--permeability", type=Path, help="an Eclipse file with PERMX in mD (default: log-normal)")
    add("--spacing", type=positive, nargs=3, default=Reservoir.spacing[::-1], help="m, along x, y and z")
    add("--vertical-ratio", type=positive, default=Reservoir.vertical_ratio, help="of permeability")
    add("--step", type=positive, default=Reservoir.step, help="days")
    options = parser.parse_args()
    if min(options.cells) < 1:
        parser.error("cells: give 1 or more along each axis")
    shape = tuple(options.cells[::-1])
    field = read_permeability(options.permeability, shape) if options.permeability else log_normal(shape)
    reservoir = Reservoir(field, tuple(options.spacing[::-1]), options.vertical_ratio, step=options.step)
    matrix, b = reservoir.newton_system()
    options.out.mkdir(parents=True, exist_ok=True)
    sparse.save_npz(options.out / "A.npz", matrix, compressed=False)
    io.mmwrite(options.out / "b.mtx", b[:, None], comment="synthetic")


if __name__ == "__main__":
    try:
        main()
    except (InputError, OSError) as error:
        raise SystemExit(str(error)) from None
