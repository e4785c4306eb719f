"""Solves one stored system with PETSc, and prints the outcome as JSON. Run by `measuring.petsc`."""

import json
import sys
import time

import numpy as np
from petsc4py import PETSc

path, tolerance, block_size, options = sys.argv[1:]
stored = np.load(path)
rows = len(stored["b"])
csr = stored["starts"].astype(PETSc.IntType), stored["columns"].astype(PETSc.IntType), stored["values"]
create = PETSc.Mat().createBAIJ if int(block_size) > 1 else PETSc.Mat().createAIJ
matrix = create((rows, rows), bsize=int(block_size), csr=csr)
b = PETSc.Vec().createWithArray(stored["b"])
x = b.duplicate()

PETSc.Options().insertString(options)
solver = PETSc.KSP().create()
solver.setOperators(matrix)
solver.setTolerances(rtol=float(tolerance), atol=0)
solver.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
solver.setFromOptions()
started = time.perf_counter()
solver.setUp()
ready = time.perf_counter()
solver.solve(b, x)
seconds = {"setup": ready - started, "solve": time.perf_counter() - ready}
print(json.dumps({**seconds, "iterations": solver.its, "residual": (b - matrix * x).norm() / b.norm()}))
