"""`solver.method` and `solver.precond`, in place of the multigrid."""

from typing import get_args

import pytest
from running import attempt, solve

from mgdd.case import sections
from mgdd.solvers import settings

PLATE = {
    "model": "heat",
    "mesh": {"rectangle": [0, 0, 1, 1], "cells": 60, "levels": 2},
    "physics": {"source": "1 + x"},
    "boundaries": {"left": {"value": "300 + y"}, "top": {"transfer": 2, "ambient": 305}},
}
BEACH = {
    "model": "shallow-water",
    "mesh": {"rectangle": [0, 0, 100, 50], "cells": 60, "levels": 2},
    "physics": {"bed": "x / 40 - 2"},
    "initial": {"level": "0.1 * cos(pi * x / 100)"},
    "time": {"duration": 5, "step": 1},
}


def test_a_case_knows_the_names_that_linsolve_does():
    assert get_args(sections.Method) == get_args(settings.Method)
    assert set(get_args(settings.Precond)) - set(get_args(sections.Precond)) == {"cpr", "ctpr"}


@pytest.mark.parametrize(
    ("solver", "fewest", "most"),
    [
        ({"method": "direct"}, 1, 1),
        ({"method": "sor", "omega": 1.8}, 100, 1000),
        ({"method": "sor", "omega": 1}, 1000, 20_000),
        ({"method": "gmres", "precond": "ilu0", "restart": 100}, 20, 60),
        ({"method": "gmres", "precond": "ilu0", "restart": 3}, 100, 2000),
        ({"precond": "jacobi"}, 60, 200),
    ],
)
def test_each_method_finds_the_multigrids_answer_at_its_own_pace(tmp_path, solver, fewest, most):
    result = solve(tmp_path, PLATE | {"solver": solver})
    assert abs(result["temperature"] - solve(tmp_path, PLATE)["temperature"]).max() < 1e-5
    assert fewest <= result.summary["iterations"]["max"] <= most


def test_shallow_water_with_dry_cells_takes_a_method_on_two_ranks(tmp_path):
    named = solve(tmp_path, BEACH | {"solver": {"method": "bicgstab", "precond": "ilu0"}}, ranks=2)
    assert (named["depth"][-1] == 0).any()
    assert abs(named["level"] - solve(tmp_path, BEACH)["level"]).max() < 1e-6
    assert solve(tmp_path, BEACH, "solver.method=direct").summary["iterations"]["max"] == 1


def test_a_named_method_serves_the_limiter_too(tmp_path):
    fast = "physics.velocity=[200, 50]"
    named = solve(tmp_path, PLATE, fast, "solver.method=gauss-seidel")
    assert abs(named["temperature"] - solve(tmp_path, PLATE, fast)["temperature"]).max() < 1e-5


@pytest.mark.parametrize(
    ("given", "status", "words"),
    [
        (["solver.method=sor", "solver.precond=ilu0"], 2, "takes no preconditioner"),
        (["solver.method=cg", "physics.velocity=[1, 0]"], 2, "symmetric"),
        (["solver.method=sor", "solver.omega=2"], 2, "solver.omega"),
        (["solver.method=jacobi", "solver.max_iterations=2"], 1, "did not converge"),
    ],
)
def test_a_choice_that_cannot_work_is_explained(tmp_path, given, status, words):
    failed = attempt(tmp_path, PLATE, *given)
    assert failed.status == status and words in failed.message
