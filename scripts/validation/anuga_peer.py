"""Gives ANUGA the mesh, bed, initial state and boundaries of an mgdd case. Wind and rotation are left out."""

import os
import tempfile
from pathlib import Path

import numpy as np
from measuring.command import output_of

from mgdd.mesh.numbering import cell_nodes, node_positions
from mgdd.simulation import Simulation


def run_anuga(python: str, simulation: Simulation, duration: float, every: float) -> dict[str, np.ndarray]:
    """`seconds` of computing, the last `depth`, and `records` of the gauges' cells' levels at `times`."""
    case, domain, sub = simulation.case, simulation.domain, simulation.domain.sub
    nodes, triangles = np.vstack(list(node_positions(sub.mesh))), cell_nodes(sub.mesh, sub.patches)
    centroids, times = nodes[triangles].mean(axis=1), np.linspace(0, duration, 2001)

    def at_centroids(quantity: object) -> np.ndarray:
        return quantity.sampler(centroids, domain.setting)(0.0)

    bed = at_centroids(case.physics.bed) if case.physics.bed else simulation.model.maps()["bed"]
    depth = np.maximum(at_centroids(case.initial.level) - bed, 0)
    problem = {
        "nodes": nodes - nodes.min(axis=0),
        "triangles": triangles,
        "sides": np.column_stack([sub.shore.cells[:, 0], sub.shore.sides[:, 0] % 3]),
        "tags": np.full(len(sub.shore), "wall", dtype="U64"),
        "elevation": bed,
        "stage": bed + depth,
        "xmomentum": depth * at_centroids(case.initial.velocity[0]),
        "ymomentum": depth * at_centroids(case.initial.velocity[1]),
        "friction": at_centroids(case.physics.manning) if case.physics.manning else 0 * bed,
        "gauges": np.array([place.cell for place in simulation.places.values()], dtype=int),
        "times": times,
        "every": every,
    }
    for name, edges in domain.boundary_edges(case.boundaries).items():
        problem["tags"][edges] = name
        kind = "discharge" if case.boundaries[name].discharge else "level"
        sampler = domain.on_shore(getattr(case.boundaries[name], kind), edges[:1])
        problem[f"{kind} {name}"] = [sampler(t)[0] for t in times]
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder) / "given.npz", Path(folder) / "found.npz"
        np.savez(given, **problem)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        worker = Path(__file__).with_name("anuga_worker.py")
        output_of([python, worker, given, found], env=environment | {"OMP_NUM_THREADS": "1"}, cwd=folder)
        return dict(np.load(found)) | {"centroids": centroids}
