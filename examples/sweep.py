"""Build a case from a dict, and run it for several conductivities without writing files."""

import mgdd

case = {
    "model": "heat",
    "mesh": {"rectangle": [0, 0, 1, 1], "cells": 200, "levels": 3},
    "physics": {"source": 1},
    "boundaries": {"left": {"value": 0}, "right": {"value": 0}},
    "output": {"gauges": {"centre": [0.5, 0.5]}},
}

for conductivity in (0.5, 1, 2):
    simulation = mgdd.Simulation(case, {"physics.conductivity": conductivity})
    simulation.run()
    centre = simulation.gauges()["centre"]  # on all ranks, though one prints
    if simulation.rank == 0:
        print(f"k = {conductivity}: {centre:.4f}, exactly {1 / (8 * conductivity):.4f}")
