"""Draws the residual against the iterations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator


def plot_histories(
    path: Path, title: str, histories: Mapping[str, Sequence[float]], tolerance: float
) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for label, history in histories.items():
        residuals = np.clip([1.0, *history], 1e-17, 1e30)
        axes.semilogy(residuals, label=label, marker="o" if len(history) < 30 else "", markersize=3)
    axes.axhline(tolerance, color="grey", linestyle=":", label="tolerance")
    axes.set(xlabel="iterations (matrix products)", ylabel="‖b − Ax‖ / ‖b‖")
    axes.set_title(title, parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(path, dpi=120)
