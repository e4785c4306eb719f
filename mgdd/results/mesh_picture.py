"""The picture of `mgdd mesh plot`: boundary names, parts, angles, and the levels close up."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from mgdd.arrays import Floats, Indices
from mgdd.mesh.lattice import lattice_of
from mgdd.mesh.mesh import WALL, Mesh
from mgdd.mesh.partition import PartedMesh, edge_cut
from mgdd.mesh.refinement import RefinedMesh
from mgdd.results.canvas import Canvas, canvas_for
from mgdd.results.picture import draw_image, save_figure
from mgdd.results.scene import map_unit

_MOST_EDGES = 60_000  # more would only blacken the map
_MOST_NAMES, _MOST_NUMBERS, _MOST_RINGS, _MOST_LEVELS = 12, 40, 10, 5
_ANGLE_BOUNDS = (60, 80, 90, 120, 150, 180)
_ANGLE_COLOURS = ("#e3edf5", "#a9c6e0", "#fdb863", "#e0541e", "#7a0177")
_LEVEL_COLOURS = ("#000000", "#1f5fbf", "#1a9850", "#f08c00", "#bbbbbb")


def save_mesh(path: Path, parted: PartedMesh, title: str) -> None:
    mesh = parted.mesh
    canvas = canvas_for(RefinedMesh(mesh.coarse, 1), 1000)
    rows, columns = canvas.cells.shape
    is_long = columns > 2.5 * rows
    width, height = np.array([columns, rows]) * (11.0 if is_long else 6.0) / max(rows, columns) + [2, 1]
    grid = (4, 1) if is_long else (1, 4) if rows > 2.5 * columns else (2, 2)
    figure = Figure(figsize=(grid[1] * max(width, 5), grid[0] * height + 0.5), dpi=120, layout="constrained")
    names, parts, angles, levels = figure.subplots(*grid, squeeze=False).ravel()
    _draw_names(names, canvas)
    _draw_parts(parts, canvas, parted)
    _draw_angles(angles, canvas)
    _draw_levels(levels, mesh, map_unit(canvas))
    counts = " → ".join(f"{cells:,}" for cells in mesh.cells_by_level)
    figure.suptitle(f"{title}: {counts} cells", parse_math=False)
    save_figure(figure, path, bbox_inches="tight")


def _draw_lines(axes: Any, canvas: Canvas, pairs: Indices, **style: Any) -> Any:
    segments = canvas.mesh.coarse.nodes[pairs] / map_unit(canvas)[0]
    return axes.add_collection(LineCollection(list(segments), **style), autolim=False)


def _draw_cells(axes: Any, canvas: Canvas, values: Floats, **style: Any) -> Any:
    drawn = draw_image(axes, canvas, canvas.paint(values), **style)
    (x0, y0), (x1, y1) = (
        np.array([canvas.low, canvas.high]) + np.outer([-0.02, 0.02], canvas.high - canvas.low)
    ) / map_unit(canvas)[0]
    axes.set(xlim=(x0, x1), ylim=(y0, y1))
    return drawn


def _legend(axes: Any, handles: list[Any], labels: list[str]) -> None:
    """Beside the map, so that it hides nothing. Users' text is never read as TeX."""
    legend = axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw_names(axes: Any, canvas: Canvas) -> None:
    mesh = canvas.mesh.coarse
    _draw_cells(axes, canvas, np.zeros(len(mesh.triangles)), cmap=ListedColormap(["#eef4f9"]))
    if len(mesh.edges.nodes) <= _MOST_EDGES:
        _draw_lines(axes, canvas, mesh.edges.nodes, colors="0.55", linewidths=0.25)
    # The longest first, so that a short name shows on top of one that covers it.
    lengths, drawn = mesh.boundary_lengths(), {}
    for number, name in enumerate(sorted(lengths, key=lambda name: (name != WALL, -lengths[name]))):
        colour, width = ("black", 0.9) if name == WALL else (colormaps["tab10"](number % 10), 2.5)
        drawn[name] = _draw_lines(
            axes, canvas, mesh.boundaries[name], colors=[colour], linewidths=width, capstyle="round"
        )
    shown = list(lengths)[:_MOST_NAMES]
    _legend(axes, [drawn[name] for name in shown], [name[:24] for name in shown])
    more = f" ({len(shown)} of {len(lengths)} in the legend)" * (len(lengths) > len(shown))
    axes.set_title(f"Boundary names{more}")


def _draw_parts(axes: Any, canvas: Canvas, parted: PartedMesh) -> None:
    mesh, part = canvas.mesh.coarse, parted.part
    _draw_cells(axes, canvas, part % 12.0, cmap="Set3", vmin=-0.5, vmax=11.5)
    first, second = mesh.edges.sides.T // 3
    _draw_lines(
        axes,
        canvas,
        mesh.edges.nodes[(second < 0) | (part[first] != part[second])],
        colors="0.2",
        linewidths=0.6,
    )
    sizes = np.bincount(part)
    middles = mesh.nodes[mesh.triangles].mean(axis=1) / map_unit(canvas)[0]
    for number in range(len(sizes) if 1 < len(sizes) <= _MOST_NUMBERS else 0):
        own = middles[part == number]
        middle = np.average(own, axis=0, weights=mesh.areas[part == number])
        axes.text(*own[np.linalg.norm(own - middle, axis=1).argmin()], str(number), ha="center", va="center")
    cut = edge_cut(mesh, part) * parted.mesh.lattice.divisions
    balance = f"{len(sizes)} parts: largest {sizes.max() / sizes.mean() - 1:+.1%}, {cut:,} edges cut"
    axes.set_title(balance if len(sizes) > 1 else "1 part")


def _draw_angles(axes: Any, canvas: Canvas) -> None:
    mesh = canvas.mesh.coarse
    wide, widest = mesh.wide_triangles, mesh.angles.max(axis=1)
    shown = np.where(wide, np.maximum(widest, 90), widest)  # a right angle, to rounding, is a bad one
    norm = BoundaryNorm(_ANGLE_BOUNDS, len(_ANGLE_COLOURS))
    drawn = _draw_cells(axes, canvas, shown, cmap=ListedColormap(_ANGLE_COLOURS), norm=norm)
    _draw_lines(axes, canvas, mesh.edges.nodes[mesh.edges.sides[:, 1] < 0], colors="0.2", linewidths=0.4)
    axes.figure.colorbar(drawn, cax=axes.inset_axes([1.02, 0, 0.03, 1]), label="widest angle (°)")
    # A bad cell may be smaller than a pixel.
    worst = np.argsort(-widest, kind="stable")[: min(_MOST_RINGS, int(wide.sum()))]
    rings = mesh.nodes[mesh.triangles[worst]].mean(axis=1) / map_unit(canvas)[0]
    axes.plot(*rings.T, "o", markerfacecolor="none", color="black", markersize=9, scalex=False, scaley=False)
    verdict = f"{wide.sum():,} cells not acute; the worst ringed" if wide.any() else "All cells acute"
    axes.set_title(
        f"{verdict} ({widest.max():.1f}°)" if wide.any() else f"{verdict}, up to {widest.max():.1f}°"
    )


def _draw_levels(axes: Any, mesh: RefinedMesh, unit: tuple[float, str]) -> None:
    coarse, levels = mesh.coarse, min(mesh.level, _MOST_LEVELS)
    middle, reach, patches = _round_the_worst(coarse)
    corners, drawn = coarse.nodes[coarse.triangles[patches]] / unit[0], []
    for level in range(1, levels + 1):
        lattice = lattice_of(level)
        cells = (lattice.points / lattice.divisions @ corners)[:, lattice.corners[lattice.upright]]
        rings = list(cells[:, :, [0, 1, 2, 0]].reshape(-1, 4, 2))
        lines = LineCollection(rings, colors=_LEVEL_COLOURS[level - 1], linewidths=1.6 / level, zorder=-level)
        drawn.append(axes.add_collection(lines, autolim=False))
    _legend(axes, drawn, [f"level {level}" for level in range(1, levels + 1)])
    (x0, y0), (x1, y1) = (middle - reach) / unit[0], (middle + reach) / unit[0]
    axes.set(xlim=(x0, x1), ylim=(y0, y1), aspect=1, xlabel=f"x ({unit[1]})", ylabel=f"y ({unit[1]})")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=4)
    axes.set_title(f"Levels round the widest angle{f' ({levels} of {mesh.level})' * (levels < mesh.level)}")


def _round_the_worst(mesh: Mesh) -> tuple[Floats, float, Indices]:
    """The middle and half the side of a square round the widest angle, and the triangles that it may show."""
    corners, worst = mesh.nodes[mesh.triangles], mesh.cotangents.min(axis=1).argmin()
    middle, reach = corners[worst].mean(axis=0), 1.5 * float(mesh.side_lengths[worst].max())
    seen = np.flatnonzero(
        ((corners.min(axis=1) < middle + reach) & (corners.max(axis=1) > middle - reach)).all(axis=1)
    )
    return middle, reach, seen[np.argsort(abs(corners[seen].mean(axis=1) - middle).max(axis=1))[:500]]
