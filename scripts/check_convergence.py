"""Compares the estimates of `mgdd converge` with true errors, at 40 random gauges: docs/convergence.md."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from mgdd.parallel.world import all_ranks

WORLD = all_ranks()

import numpy as np
from scipy.spatial import Delaunay

from mgdd.case.document import Document
from mgdd.case.load import case_of
from mgdd.convergence import study

RANDOM = np.random.default_rng(1)
GAUGES = np.vstack([[0.5, 0.5], RANDOM.random((40, 2))[1:]])
X, Y = GAUGES.T
SINES, SQUARE = np.sin(np.pi * X) * np.sin(np.pi * Y), [0, 0, 1, 1]
COLD = {"all": {"where": "x > -1", "value": 0}}
PROBLEMS: dict[str, tuple[dict[str, Any], Any]] = {
    "poisson": ({"physics": {"source": "2*pi^2*sin(pi*x)*sin(pi*y)"}, "boundaries": COLD}, SINES),
    "laplace": (
        {"boundaries": {"all": {"where": "x > -1", "value": "exp(2*x)*sin(2*y)"}}},
        np.exp(2 * X) * np.sin(2 * Y),
    ),
    "decay": (
        {
            "initial": {"temperature": "sin(pi*x)*sin(pi*y)"},
            "boundaries": COLD,
            "time": {"duration": 0.05, "step": 0.00125},
        },
        SINES * np.exp(-0.1 * np.pi**2),
    ),
    "seiche": (
        {
            "model": "shallow-water",
            "physics": {"bed": -1, "manning": 0, "advection": False, "gravity": 1},
            "initial": {"level": "1e-5*cos(pi*x)"},
            "time": {"duration": 0.8, "step": 0.01},
            "solver": {"tolerance": 1e-11},
        },
        1e-5 * np.cos(np.pi * X) * np.cos(0.8 * np.pi),
    ),
}
MESHES = {
    "generated, 3 levels": {"rectangle": SQUARE, "cells": 200, "levels": 3},
    "generated, 4 levels": {"rectangle": SQUARE, "cells": 200, "levels": 4},
    "obtuse, 4 levels": {"file": "raw.ele", "levels": 4},
    "grid": {"rectangle": SQUARE, "grid": [65, 65]},
}


def write_obtuse_mesh(folder: Path) -> None:
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, 11)] * 2), -1).reshape(-1, 2)
    nodes += RANDOM.uniform(-0.03, 0.03, nodes.shape) * ((nodes > 0) & (nodes < 1)).all(axis=1)[:, None]
    for name, rows, header in (("raw.node", nodes, "2 0 0"), ("raw.ele", Delaunay(nodes).simplices, "3 0")):
        lines = [f"{k} {' '.join(map(str, row))}\n" for k, row in enumerate(rows)]
        (folder / name).write_text(f"{len(rows)} {header}\n" + "".join(lines))


def measure(keys: dict[str, Any], exact: Any, folder: Path) -> str:
    output = {"gauges": {str(k): point for k, point in enumerate(GAUGES.tolist())}}
    case = case_of(Document("case", {"model": "heat", "output": output} | keys), folder)
    gauges = study(case, WORLD, False, lambda text: None).gauges.values()
    last, order, error = np.array([(g.values[-1], g.order, g.error) for g in gauges], dtype=float).T
    ratio = error / abs(last - exact)
    orders = f"{np.median(order):.2f} ({order.min():.2f} to {order.max():.2f})"
    return f"{orders} | {((ratio > 0.5) & (ratio < 2)).sum()}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help=f"of {', '.join(PROBLEMS)} (default: all)")
    chosen = parser.parse_args().problems or list(PROBLEMS)
    if unknown := [problem for problem in chosen if problem not in PROBLEMS]:
        parser.error(f"there is no problem {unknown[0]!r}")
    with tempfile.TemporaryDirectory() as scratch:
        write_obtuse_mesh(Path(scratch))
        for problem in chosen:
            keys, exact = PROBLEMS[problem]
            for name, mesh in MESHES.items():
                if not ("grid" in mesh and "model" in keys):
                    row = measure(keys | {"mesh": mesh}, exact, Path(scratch))
                    print(f"| {problem} | {name} | {row} |", flush=True)
