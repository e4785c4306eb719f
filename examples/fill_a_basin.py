"""Run shallow water into a folder, watch it with a callback, and read the results back."""

import mgdd

simulation = mgdd.Simulation(
    {
        "model": "shallow-water",
        "mesh": {"rectangle": [0, 0, 100, 50], "cells": 200, "levels": 1},
        "physics": {"bed": -1},
        "boundaries": {"left": {"discharge": 2}},
        "time": {"duration": "10 min", "step": "1 min"},
    }
)
highest: list[float] = []
simulation.run("out/basin", on_step=lambda now: highest.append(now.field("level").max()))

if simulation.rank == 0:
    with mgdd.Results("out/basin") as results:
        gained = (results.field("depth") - results.field("depth", 0)) @ results.field("face_area")
        print(f"highest level {max(highest):.2f} m; gained {gained:.1f} m3 in {results.times[-1]:g} s")
