import json

import numpy as np
import pytest
from measuring.reservoir import Reservoir, log_normal
from running import mgdd
from scipy import io, sparse

from mgdd import linalg

THESIS = {"method": "gmres", "restart": 30, "tol": 1e-6}


def residual(matrix, b, x):
    return np.linalg.norm(b - matrix @ x) / np.linalg.norm(b)


def stored(folder, matrix, b):
    sparse.save_npz(folder / "A.npz", sparse.csr_array(matrix))
    np.save(folder / "b.npy", b)
    return "linsolve", folder / "A.npz", "--rhs", folder / "b.npy"


@pytest.mark.parametrize("precond", ["cpr", "ctpr"])
@pytest.mark.parametrize(
    "decouple", [None, "quasi-impes", "drs", "qabf", "sce", "drs+qabf", "quasi-impes+sce"]
)
def test_the_system_as_given_is_solved_in_few_iterations(flood, precond, decouple):
    solution = linalg.solve(*flood, precond=precond, block_size=2, decouple=decouple, **THESIS)
    assert solution.iterations <= 15
    assert residual(*flood, solution.x) == pytest.approx(solution.residual) and solution.residual <= 1e-6


def test_iterations_grow_slowly_with_the_grid(flood):
    large = Reservoir(log_normal((12, 48, 48))).newton_system()
    counts = [
        linalg.solve(*system, precond="cpr", block_size=2, **THESIS).iterations for system in (flood, large)
    ]
    assert counts[1] <= 2 * counts[0]


@pytest.mark.parametrize("precond", ["cpr", "ctpr"])
def test_the_place_of_the_pressure_and_the_sign_do_not_matter(flood, precond):
    matrix, b = flood
    usual = linalg.solve(matrix, b, precond=precond, block_size=2, **THESIS)
    swapped = -matrix[:, np.arange(len(b)) ^ 1]
    other = linalg.solve(swapped, -b, precond=precond, block_size=2, pressure=1, **THESIS)
    assert other.iterations == usual.iterations


def test_cpr_does_not_mind_the_units_of_the_rows(flood):
    matrix, b = flood
    units = 10 ** np.random.default_rng(0).uniform(-4, 4, len(b))
    scaled = sparse.diags_array(units) @ matrix
    assert linalg.solve(scaled, units * b, precond="cpr", block_size=2, **THESIS).iterations <= 15


@pytest.mark.parametrize("orthogonalise", ["cgs", "mgs"])
def test_orthomin_minimises_as_gmres_does(flood, orthogonalise):
    options = {"precond": "ilu0", "block_size": 2, "restart": 12, "orthogonalise": orthogonalise}
    ours, theirs = (linalg.solve(*flood, method=method, **options) for method in ("orthomin", "gmres"))
    np.testing.assert_allclose(ours.history[:36], theirs.history[:36], rtol=1e-6)


def test_orthomin_passes_a_step_that_gains_nothing():
    shift = np.roll(np.eye(5), 1, axis=0)
    np.testing.assert_allclose(
        linalg.solve(shift, np.eye(5)[0], method="orthomin", precond="none").x, shift[0]
    )


def test_the_command_chooses_cpr_and_times_the_kernels_of_orthomin(flood, tmp_path):
    report = json.loads(
        mgdd(*stored(tmp_path, *flood), "--block-size", 2, "--method", "orthomin", "--json").out
    )
    assert report["converged"] and report["precond"] == "cpr"
    parts = [
        report[f"{kernel}_seconds"] for kernel in ("product", "preconditioner", "gram_schmidt", "updates")
    ]
    assert min(parts) > 0 and sum(parts) < report["seconds"]


@pytest.mark.parametrize("decomposition", ["schwarz", "schur"])
def test_ranks_keep_cells_whole(flood, tmp_path, decomposition):
    matrix, b = flood[0].copy(), flood[1]
    matrix.eliminate_zeros()  # so that a neighbour's saturation is often not coupled, and its pressure is
    flags = "--block-size", 2, "--precond", "cpr", "--method", "gmres", "--decomposition", decomposition
    finished = mgdd(*stored(tmp_path, matrix, b), *flags, "-o", tmp_path / "x.mtx", ranks=2)
    assert finished.status == 0, finished.err
    assert residual(matrix, b, io.mmread(tmp_path / "x.mtx").ravel()) <= 1e-8


@pytest.mark.parametrize("precond", ["none", "jacobi"])
def test_decoupling_serves_the_pointwise_preconditioners_on_two_ranks_as_on_one(linsolve, precond):
    matrix = Reservoir(log_normal((3, 6, 6))).newton_system()[0]
    flags = "--method", "gmres", "--restart", 300, "--block-size", 2, "--decouple", "qabf"
    alone, shared = (linsolve(matrix, *flags, "--precond", precond, ranks=n).report for n in (1, 2))
    assert shared["converged"] and shared["density"] == alone["density"]
    assert shared["iterations"] == pytest.approx(alone["iterations"], abs=2)


def with_singular_block():
    matrix = np.eye(6) + np.eye(6, k=2) / 2
    matrix[2:4, 2:4], matrix[5, 3] = 1, 1
    return matrix


@pytest.mark.parametrize(("precond", "ranks"), [("cpr", 1), ("ctpr", 1), ("ilu0", 1), ("cpr", 2)])
def test_a_singular_block_is_named(tmp_path, precond, ranks):
    command = stored(tmp_path, with_singular_block(), np.ones(6))
    finished = mgdd(*command, "--block-size", 2, "--precond", precond, ranks=ranks)
    assert finished.status == 2 and "diagonal block of cell 2 (rows 3 to 4" in finished.message


def test_auto_moves_on_from_a_singular_block():
    matrix = with_singular_block()
    np.testing.assert_allclose(linalg.solve(matrix, matrix.sum(axis=1), block_size=2).x, 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"block_size": 7}, "7 does not divide the 66 rows"),
        ({"block_size": 33}, "33 is over"),
        ({"block_size": 2, "pressure": 2}, "pressure is 2"),
        ({"precond": "cpr"}, "Give the block size"),
        ({"decouple": "drs"}, "Give the block size"),
        ({"block_size": 2, "decouple": "drs+quasi-impes"}, "one of each"),
        ({"block_size": 2, "decouple": "abf"}, "'abf'"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(linalg.InputError, match=words):
        linalg.solve(np.eye(66), np.ones(66), **options)


@pytest.mark.parametrize("seed", [None, 0, 1])
@pytest.mark.parametrize(("name", "limits"), [("spe1-fasp", (10, 8)), ("compflow6k-geos", (45, 16))])
def test_simulators_jacobians_in_any_order_of_the_cells(data_folder, name, limits, seed):
    folder = data_folder / "reservoir" / name
    matrix, b = linalg.read_matrix(folder / "A.mtx"), io.mmread(folder / "b.mtx").ravel()
    if seed is not None:
        order = np.random.default_rng(seed).permutation(np.arange(len(b)).reshape(-1, 3)).ravel()
        matrix, b = matrix[order][:, order], b[order]
    for precond, limit in zip(("cpr", "ctpr"), limits, strict=True):
        options = THESIS | {"precond": precond, "block_size": 3}
        gmres = linalg.solve(matrix, b, **options).iterations
        assert gmres <= limit
        assert linalg.solve(matrix, b, **options | {"method": "orthomin"}).iterations <= 2 * gmres


@pytest.mark.parametrize(
    ("matrix", "rhs", "size"),
    [
        *((f"reservoir/{name}/A", f"reservoir/{name}/b", 3) for name in ("spe1-fasp", "compflow6k-geos")),
        ("matrices/sherman5", "matrices/sherman5_rhs1", 3),
        *(
            (f"reservoir/two-phase-amorim/k_{grid}", f"reservoir/two-phase-amorim/f_{grid}", 2)
            for grid in ("3_3", "30_1", "10_10", "30_30")
        ),
    ],
)
def test_the_block_size_alone_is_enough(data_folder, matrix, rhs, size):
    files = data_folder / f"{matrix}.mtx", "--rhs", data_folder / f"{rhs}.mtx"
    report = json.loads(mgdd("linsolve", *files, "--block-size", size, "--json").out)
    assert report["converged"] and report["precond"] == "cpr"
