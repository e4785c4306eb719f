"""Times the multigrid beside its peers, in one run, on the same matrix and to the same true residual.

    python scripts/benchmark_solver.py [poisson] [plate] [kernels] [cycles] [growth] [memory]

The peers are no dependency of mgdd: `apt install python3-petsc4py` and `pip install fipy`.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from mgdd.parallel.launch import prepare_environment

prepare_environment()
import numpy as np
from measuring.bandwidth import best_time, stream_triad
from measuring.command import CASES, solve, typical
from measuring.petsc import petsc_solve
from measuring.square import Square, square_of
from measuring.tables import print_table
from scipy import sparse

from mgdd.mesh.numbering import cell_nodes, node_positions

POISSON, PLATE, GUAIBA = (CASES / f"{name}.yaml" for name in ("poisson", "plate", "guaiba"))
TOLERANCE = 1e-8
_HYPRE = "-ksp_type cg -pc_type hypre -pc_hypre_type boomeramg"
_LEAN = (
    "-pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"
)
_ONE_SWEEP = (
    "-pc_hypre_boomeramg_relax_type_down l1-Gauss-Seidel -pc_hypre_boomeramg_no_CF "
    "-pc_hypre_boomeramg_relax_type_up backward-l1-Gauss-Seidel"
)
PETSC = {
    "hypre BoomerAMG, defaults": _HYPRE,
    "hypre, HMIS and ext+i": f"{_HYPRE} {_LEAN} {_ONE_SWEEP}",
    "hypre, the same and aggressive": f"{_HYPRE} {_LEAN} {_ONE_SWEEP} -pc_hypre_boomeramg_agg_nl 1",
    "PETSc GAMG": "-ksp_type cg -pc_type gamg",
}
Rows = Iterator[list[Any]]


def poisson(levels: int) -> None:
    setting = f"mesh.levels={levels}"
    square = square_of(POISSON, setting)
    matrix, b = square.matrix, square.sub.areas
    solve(POISSON, "mesh.levels=3", ranks=2)  # compiles
    one, two = (typical(POISSON, setting, ranks=ranks, runs=5) for ranks in (1, 2))
    flat = typical(POISSON, "mesh.levels=1", f"mesh.cells={len(b)}")
    ours = one["seconds"]["linear"]

    def rows() -> Rows:
        for name, run in (("mgdd", one), ("mgdd, 2 ranks", two), ("mgdd, an unrefined mesh as large", flat)):
            seconds = run["seconds"]["linear"]
            yield [name, "", "", seconds, seconds / ours, run["iterations"]["max"], run["residual"]]
        for name in (*PETSC, "PyAMG, Ruge-Stüben"):
            run = petsc_solve(matrix, b, TOLERANCE, PETSC[name]) if name in PETSC else _pyamg(matrix, b)
            seconds = run["setup"] + run["solve"]
            yield [
                name,
                run["setup"],
                run["solve"],
                seconds,
                seconds / ours,
                run["iterations"],
                run["residual"],
            ]

    header = ["Solver", "Set-up (s)", "Solve (s)", "Both (s)", "Over mgdd", "Iterations", "True residual"]
    print_table(f"Poisson, {len(b):,} cells", header, rows())
    print(f"\nmgdd's whole process: {one['seconds']['process']:.2f} s")


def _pyamg(matrix: Any, b: np.ndarray) -> dict[str, Any]:
    import pyamg

    started, history = time.perf_counter(), []
    hierarchy = pyamg.ruge_stuben_solver(matrix)
    ready = time.perf_counter()
    x = hierarchy.solve(b, tol=TOLERANCE, accel="cg", residuals=history)
    seconds = {"setup": ready - started, "solve": time.perf_counter() - ready}
    residual = float(np.linalg.norm(b - matrix @ x) / np.linalg.norm(b))
    return {**seconds, "iterations": len(history) - 1, "residual": residual}


def plate(_: int) -> None:
    square = square_of(PLATE)
    solve(PLATE)
    run = typical(PLATE, runs=5)
    ours, centre = run["seconds"]["stepping"], np.linalg.norm(square.sub.centres() - 0.5, axis=1).argmin()

    def rows() -> Rows:
        yield ["mgdd, with loading its kernels", ours, 1.0, ""]
        for name, peer in (("SuperLU, factorised once", _superlu), ("FiPy", _fipy)):
            seconds, temperature = peer(square)
            yield [name, seconds, seconds / ours, float(temperature[centre])]

    header = ["Solver", "20 steps (s)", "Over mgdd", "Near the centre (°C)"]
    print_table(f"The plate, {square.sub.owned:,} cells", header, rows())
    print(f"\nmgdd's linear solver alone: {run['seconds']['linear']:.3f} s")


def _superlu(square: Square) -> tuple[float, np.ndarray]:
    from scipy.sparse.linalg import splu

    mass, load = square.sub.areas / 0.005, square.to_cells(10 * square.ground * square.sub.shore_named("top"))
    matrix, temperature = (square.matrix + sparse.diags(mass)).tocsc(), np.zeros(len(mass))
    started = time.perf_counter()
    factors = splu(matrix)
    for _ in range(20):
        temperature = factors.solve(load + mass * temperature)
    return time.perf_counter() - started, temperature


def _fipy(square: Square) -> tuple[float, np.ndarray]:
    import fipy
    from fipy.meshes.mesh2D import Mesh2D

    from mgdd.mesh.mesh import find_edges

    nodes = np.vstack(list(node_positions(square.sub.mesh)))
    edges = find_edges(cell_nodes(square.sub.mesh, square.sub.patches))
    mesh = Mesh2D(nodes.T.copy(), edges.nodes.T.copy(), edges.of_side.T.copy())
    temperature = fipy.CellVariable(mesh=mesh, value=0.0)
    temperature.constrain(10.0 * (mesh.faceCenters[1] > 1 - 1e-9), mesh.exteriorFaces)
    equation = fipy.TransientTerm() == fipy.DiffusionTerm(1.0)
    started = time.perf_counter()
    for _ in range(20):
        equation.solve(var=temperature, dt=0.005)
    return time.perf_counter() - started, np.asarray(temperature.value)


def kernels(levels: int) -> None:
    from mgdd.models.system import pattern_of
    from mgdd.solvers.multigrid.graph import Coefficients, Graph
    from mgdd.solvers.multigrid.hierarchy import MultigridOptions
    from mgdd.solvers.multigrid.solver import MultigridSolver
    from mgdd.solvers.vectors import dot

    square = square_of(POISSON, f"mesh.levels={levels + 1}")  # so that no vector fits in a cache
    sub = square.sub
    graph = Graph(pattern_of(levels + 1), len(sub.patches), sub.seams.cells, sub.shore.cells[:, 0], sub.halo)
    solver = MultigridSolver(graph, MultigridOptions())
    varied = square.weights * np.random.default_rng(0).uniform(1, 2, len(square.weights))
    x, b, y = solver.matrix.vector() + 1, solver.matrix.vector() + 1, solver.matrix.vector(np.float32)
    triad, shares = stream_triad(), {}
    for stored, weights in enumerate((square.weights, varied)):
        solver.set_matrix(Coefficients(weights, 0 * sub.areas, square.ground, np.ones(len(square.ground))))
        fine, coarse = solver.hierarchy.multigrid.levels[:2]
        fine.b[:] = fine.x[:] = coarse.x[:] = 1
        # The least that each must read and write for a cell: its vectors, and any stored coefficients.
        for name, vectors, coefficients, action in (
            ("Residual, double precision", 20, 20, partial(solver.matrix.residual, b, x, y)),
            ("Product", 8, 10, partial(fine.matrix.multiply, fine.x, y)),
            ("Residual and both sweeps", 36, 16, partial(fine.smoother.smooth, fine.b, y, 0.5, False)),
            ("Residual and restriction", 9, 10, partial(fine.transfer.restrict, fine.b, fine.x, coarse.b)),
            ("Interpolation", 10, 6, partial(fine.transfer.interpolate, coarse.x, y, True)),
            ("Dot product", 8, 0, partial(dot, len(y), fine.x, fine.b)),
        ):
            size = vectors + stored * coefficients
            shares.setdefault(name, []).extend([size, f"{size * sub.owned / best_time(action) / triad:.0%}"])
    title = f"Kernels on {sub.owned:,} cells; the STREAM triad reaches {triad / 1e9:.1f} GB/s"
    header = ["Kernel", "Uniform: bytes a cell", "Of the triad", "Varying: bytes a cell", "Of the triad"]
    print_table(title, header, ([name, *figures] for name, figures in shares.items()))


def cycles(_: int) -> None:
    def rows() -> Rows:
        for case, settings in ((PLATE, ()), (GUAIBA, ("time.duration=1 h",))):
            solve(case, *settings)
            with_, without = (solve(case, *settings, f"solver.cycle={cycle}") for cycle in ("fmv", "none"))
            figures = [run["seconds"][part] for part in ("linear", "stepping") for run in (with_, without)]
            yield [case.stem, with_["iterations"]["mean"], without["iterations"]["mean"], *figures]

    parts = ("Iterations", "Linear (s)", "Stepping (s)")
    print_table(
        "Multigrid against none", ["Case", *(f"{p}, {c}" for p in parts for c in ("fmv", "none"))], rows()
    )


def growth(_: int) -> None:
    jump = "physics.conductivity=where(x + 0.3 * y < 0.6, 1, 1e6)"
    runs = [(levels, 1, "schwarz", ()) for levels in (4, 5, 6, 7)] + [(5, 2, "schwarz", (jump,))]
    runs += [(4, ranks, method, ()) for method in ("schwarz", "schur") for ranks in (2, 36)]

    def rows() -> Rows:
        for levels, ranks, method, more in runs:
            run = solve(
                POISSON, f"mesh.levels={levels}", f"solver.decomposition={method}", *more, ranks=ranks
            )
            yield [levels, ranks, method + (", k jumps by 1e6" if more else ""), run["iterations"]["max"]]

    print_table("Iterations", ["Levels", "Ranks", "Method", "Iterations"], rows())


def memory(levels: int) -> None:
    def rows() -> Rows:
        for depth, ranks in ((levels, 1), (levels + 2, 1), (levels + 2, 4)):
            run = typical(POISSON, f"mesh.levels={depth}", "solver.tolerance=1e-7", ranks=ranks, runs=1)
            cells, peak = run["cells"][-1], run["memory"]
            yield [cells, ranks, peak / 1e6, peak / cells, 1e9 * run["seconds"]["linear"] / cells]

    header = ["Cells", "Ranks", "Peak of a rank (MB)", "Bytes a cell", "Linear (ns a cell)"]
    print_table("Size, at a tolerance of 1e-7", header, rows())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (poisson, plate, kernels, cycles, growth, memory)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", choices=[[], *parts], help="default: all")
    parser.add_argument("--levels", type=int, default=6)
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options.levels)
