"""Hands a system to PETSc, which runs in the system's own Python: Debian's python3-petsc4py."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from measuring.command import output_of

SYSTEM_PYTHON = os.environ.get("PETSC_PYTHON", "/usr/bin/python3")


def petsc_solve(
    matrix: Any, b: np.ndarray, tolerance: float, options: str, block_size: int = 1
) -> dict[str, Any]:
    """`setup` and `solve` in seconds, `iterations`, and the true relative `residual`."""
    found = [os.environ.get("PETSC_DIR"), *sorted(Path("/usr/lib/petscdir").glob("*/*-real"))]
    if not any(found):
        sys.exit("PETSc was not found. Install Debian's python3-petsc4py, or set PETSC_DIR and PETSC_PYTHON.")
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PMI_"))
    }
    environment |= {"PETSC_DIR": str(next(filter(None, found))), "OMP_NUM_THREADS": "1"}
    # PETSc's own conversion to blocks takes minutes on a large matrix.
    matrix = (matrix.tobsr((block_size, block_size)) if block_size > 1 else matrix.tocsr()).sorted_indices()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "system.npz"
        np.savez(path, starts=matrix.indptr, columns=matrix.indices, values=matrix.data.ravel(), b=b)
        worker = Path(__file__).with_name("petsc_worker.py")
        command = [SYSTEM_PYTHON, worker, path, str(tolerance), str(block_size), options]
        return json.loads(output_of(command, env=environment).splitlines()[-1])
