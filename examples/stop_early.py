"""Step a cooling plate until its mean temperature has halved."""

import numpy as np

import mgdd

simulation = mgdd.Simulation(
    {
        "model": "heat",
        "mesh": {"rectangle": [0, 0, 1, 1], "cells": 200, "levels": 2},
        "initial": {"temperature": "pi / 2 * sin(pi * x)"},
        "boundaries": {"left": {"value": 0}, "right": {"value": 0}},
        "time": {"duration": 1, "step": 0.002},
    }
)
area = simulation.field("face_area")

for _ in simulation.steps():
    if np.average(simulation.field("temperature"), weights=area) < 0.5:
        break

if simulation.rank == 0:
    print(f"halved by t = {simulation.time:.3f}, exactly {np.log(2) / np.pi**2:.3f}")
