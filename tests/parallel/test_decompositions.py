"""Every combination of the solver's options, in one launch: starting ranks costs more than solving."""

import itertools
import json
import sys

import pytest
from running import launcher, start, wait_for, write_case

HEAT = """
model: heat
mesh: {rectangle: [0, 0, 1, 1], cells: 200, levels: 4}
physics: {source: 1, conductivity: 1 + x}
boundaries: {left: {value: 0}, top: {transfer: 3, ambient: 1}}
solver: {tolerance: 1e-10}
"""
WATER = """
model: shallow-water
mesh: {rectangle: [0, 0, 4000, 3000], cells: 200, levels: 3}
physics: {bed: -3 + x / 1000, wind_stress: [0.1, 0.2]}
boundaries: {left: {level: t / 10000}}
time: {duration: 600, step: 200}
solver: {tolerance: 1e-10}
"""
PROGRAM = """
import json, sys
from pathlib import Path
from mgdd.case.load import load_case
from mgdd.parallel.world import all_ranks, this_rank_alone
from mgdd.simulation import Simulation

def run(world, settings):
    simulation = Simulation(load_case(Path(sys.argv[1]), settings), world)
    list(simulation.advance())
    return simulation, next(iter(simulation.model.fields().values()))

world, found = all_ranks(), []
for settings in json.loads(sys.argv[2]):
    alone, reference = run(this_rank_alone(), [s for s in settings if s.startswith(("mesh", "physics"))])
    together, values = run(world, settings)
    sub = together.domain.sub
    miss = world.max(abs(values - reference.reshape(len(sub.part), -1)[sub.patches].ravel()).max())[0]
    found.append([miss, together.model.record.most_iterations, alone.model.record.most_iterations])
if world.is_root:
    print(json.dumps(found))
"""


def compared_with_one_rank(folder, case, variants, ranks):
    command = [*launcher(ranks), sys.executable, "-m", "mpi4py", "-c", PROGRAM, write_case(folder, case)]
    finished = wait_for(start([*command, json.dumps(variants)]))
    assert finished.status == 0 and "MPICH" not in finished.err, finished.err
    return zip(variants, json.loads(finished.out), strict=True)


@pytest.mark.parametrize("case", [HEAT, WATER], ids=["heat", "water"])
def test_every_cycle_transfer_and_decomposition_gives_the_same_answer(tmp_path, case):
    ways = (["solver.decomposition=schur"], *([f"solver.overlap={layers}"] for layers in (0, 1, 3)))
    choices = itertools.product(ways, ("fmv", "v", "w", "fmw", "none"), ("linear", "paper"))
    variants = [
        [*way, f"solver.cycle={cycle}", f"solver.transfer={transfer}"] for way, cycle, transfer in choices
    ]
    for settings, (miss, iterations, _) in compared_with_one_rank(tmp_path, case, variants, 3):
        assert miss < 1e-8, settings
        assert iterations > 40 if "solver.cycle=none" in settings else iterations <= 25, settings


def test_iterations_hardly_grow_with_the_ranks(tmp_path):
    jump = "physics.conductivity=where(x + 0.3 * y < 0.6, 1, 1e6)"
    problems = ([], ["mesh.levels=1", "mesh.cells=30000"], [jump, "solver.tolerance=1e-8"])
    variants = [
        [*problem, f"solver.decomposition={way}"] for problem in problems for way in ("schwarz", "schur")
    ]
    case = HEAT.replace("left", "right").replace("1e-10", "1e-8")
    for settings, (miss, iterations, alone) in compared_with_one_rank(tmp_path, case, variants, 7):
        assert miss < 1e-6 and iterations <= 1.3 * alone <= 35, settings
