import csv

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from running import mgdd

from mgdd import linalg


def test_it_reports_and_writes_the_solution(linsolve, grid, tmp_path):
    matrix, b = grid(10, 1), np.arange(100.0)
    report = linsolve(
        matrix, "--method", "gmres", "--precond", "ilu0", "-o", tmp_path / "x.mtx", rhs=b
    ).report
    x = scipy.io.mmread(tmp_path / "x.mtx").ravel()
    assert report["residual"] == pytest.approx(np.linalg.norm(b - matrix @ x) / np.linalg.norm(b), abs=0)
    assert report["converged"] and report["density"] == 1 and "error" not in report
    assert linsolve(matrix).report["error"] < 1e-12


def test_too_few_iterations_fail_and_write_nothing(linsolve, grid, tmp_path):
    flags = "--method", "bicgstab", "--precond", "none", "--max-iterations", 3, "-o", tmp_path / "x.mtx"
    finished = linsolve(grid(10), *flags)
    assert finished.status == 1 and "ran out" in finished.message and not (tmp_path / "x.mtx").exists()
    assert not finished.report["converged"] and finished.report["iterations"] == 3


@pytest.mark.parametrize("flags", [(), ("--method", "gmres"), ("--method", "sor"), ("--precond", "ilu0")])
def test_scaled_and_shuffled_rows_are_judged_as_given(linsolve, grid, scrambled, tmp_path, flags):
    matrix = scrambled(grid(12, 1))
    report = linsolve(matrix, *flags, "-o", tmp_path / "x.mtx").report
    b, x = matrix @ np.ones(144), scipy.io.mmread(tmp_path / "x.mtx").ravel()
    assert np.linalg.norm(b - matrix @ x) <= 1e-8 * np.linalg.norm(b)
    assert report["converged"] and (flags[1:] == ("sor",) or report["error"] < 1e-5)


def test_a_tolerance_under_the_rounding_of_large_rows(linsolve):
    line = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(200, 200))
    matrix = sp.diags_array(np.r_[1e-8, np.linspace(1e7, 1e8, 198), 1e-8]) @ line
    assert linsolve(matrix).report["converged"]
    finished = linsolve(matrix, rhs=np.r_[np.pi * 1e-8, np.zeros(199)])
    assert finished.status == 1 and "rounding" in finished.message


@pytest.mark.parametrize(("matrix", "row"), [([[0, 1], [1, 0]], 1), ([[1, 1, 0], [1, 1, 1], [0, 1, 1]], 2)])
def test_vanishing_pivots_are_solved_or_named(linsolve, matrix, row):
    assert linsolve(matrix).report["error"] < 1e-14
    for flags in ("--method", "gmres", "--precond", "ilu0"), ("--method", "gauss", "--pivot", "none"):
        finished = linsolve(matrix, *flags)
        assert finished.status == 1 and f"vanished in row {row}" in finished.message
    finished = linsolve(matrix, "--precond", "ilu0")
    assert finished.status == 0 or "vanished in row" in finished.message


@pytest.mark.parametrize("method", ["auto", "direct", "gauss"])
@pytest.mark.parametrize("matrix", [[[1, 2], [2, 4]], [[1, 1], [0, 0]], np.arange(1, 10).reshape(3, 3) / 10])
def test_a_singular_matrix_is_called_so(linsolve, matrix, method):
    for rhs in None, np.eye(len(matrix))[-1]:
        finished = linsolve(matrix, "--method", method, rhs=rhs)
        assert finished.status == 1 and "singular" in finished.message and not finished.report["converged"]


def test_a_singular_system_that_has_solutions_gets_one_and_a_warning(linsolve):
    finished = linsolve([[1, -1], [-1, 1]], rhs=[1, -1])
    assert finished.report["converged"] and "one of many" in finished.err


@pytest.mark.parametrize(
    ("matrix", "flags", "words"),
    [
        (np.ones((2, 3)), (), "2 × 3, not square"),
        ([[1, np.nan], [0, 1]], (), "NaN"),
        (sp.eye_array(9000), ("--method", "gauss"), "too large for dense"),
        (np.eye(3), ("--block-size", 2), "block size 2"),
        (np.eye(2), ("--method", "sor", "--omega", 2), "omega"),
        (np.eye(2), ("--tol", "nan"), "tolerance"),
        (np.eye(2), ("--method", "sor", "--precond", "ilu0"), "takes no preconditioner"),
        (np.eye(2), ("--compare", "gmres+ilu9"), "ilu9"),
        (np.eye(2), ("--compare", "gmres,bicgstab", "--precond", "ilu0"), "names its own solvers"),
        (np.eye(2), ("-o", "no/such/folder/x.mtx"), "cannot be written"),
    ],
)
def test_bad_input(linsolve, matrix, flags, words):
    finished = linsolve(matrix, *flags)
    assert finished.status == 2 and words in finished.message and not finished.out


def test_auto_moves_on_from_a_method_that_fails(linsolve, grid):
    report = linsolve(grid(80) - 1.3 * sp.eye_array(6400)).report
    assert report["converged"] and report["attempts"][0].startswith("cg+ilu0")


def test_a_comparison_has_a_row_and_a_curve_for_each_solver(grid, tmp_path):
    sp.save_npz(tmp_path / "A.npz", grid(10))
    picture = tmp_path / "history.svg"
    finished = mgdd(
        "linsolve",
        tmp_path / "A.npz",
        "--compare",
        "cg+ilu0,sor,jacobi",
        "--max-iterations",
        99,
        "--plot",
        picture,
    )
    rows = [line.split()[:3] for line in finished.out.splitlines()[1:]]
    assert rows == [["cg", "ilu0", "yes"], ["sor", "none", "yes"], ["jacobi", "none", "no"]]
    assert all(name in picture.read_text(encoding="utf-8") for name in ("cg+ilu0", "sor", "jacobi"))


@pytest.mark.parametrize("decomposition", ["schwarz", "schur"])
def test_three_ranks_solve_by_every_method(linsolve, grid, tmp_path, decomposition):
    matrix, x = grid(20), np.sin(np.arange(400.0))
    pairs = "gmres+ilu0,cg+ilu0,bicgstab+ilut,gmres+amg,cg+jacobi,jacobi,sor,direct,gauss,auto"
    flags = "--compare", pairs, "--decomposition", decomposition
    alone = linsolve(matrix, *flags, rhs=matrix @ x).report
    shared = linsolve(matrix, *flags, "-o", tmp_path / "x.mtx", rhs=matrix @ x, ranks=3).report
    assert scipy.io.mmread(tmp_path / "x.mtx").ravel() == pytest.approx(x)
    assert all(report["converged"] for report in shared)
    assert shared[0]["iterations"] <= 1.3 * alone[0]["iterations"]
    assert [report["iterations"] for report in shared[4:6]] == [report["iterations"] for report in alone[4:6]]


def test_a_pivot_that_vanishes_on_one_rank_is_named_once_by_its_given_row(linsolve):
    matrix = sp.diags_array([1.0] * 17 + [0] + [1.0] * 12)
    finished = linsolve(matrix, "--method", "gmres", "--precond", "ilu0", ranks=2)
    assert finished.status == 1 and "vanished in row 18" in finished.message


def test_more_ranks_than_rows(linsolve):
    reports = linsolve([[0, 1], [2, 0]], "--compare", "auto,sor,direct,bicgstab", ranks=3).report
    assert max(report["error"] for report in reports) < 1e-12


def test_the_published_matrices(data_folder, scrambled):
    with (data_folder / "matrices/petsc-iterations.csv").open(encoding="utf-8") as file:
        listed = list(csv.DictReader(file))
    assert len(listed) == 29
    for row in (row for row in listed if row["matrix"] != "saylr3"):
        given = linalg.read_matrix(data_folder / f"matrices/{row['matrix']}.mtx")
        ones = np.ones(given.shape[0])
        for matrix in given, scrambled(given):
            b = matrix @ ones
            assert np.linalg.norm(b - matrix @ linalg.solve(matrix, b).x) <= 1e-8 * np.linalg.norm(b), row
        if row["gmres36_ilu0"] != "fails":
            found = linalg.solve(given, given @ ones, method="gmres", precond="ilu0", tol=1e-6)
            assert found.iterations == pytest.approx(int(row["gmres36_ilu0"]), rel=0.1), row
