"""Maps of fields, in Matplotlib."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Indices
from mgdd.results.canvas import Canvas
from mgdd.results.quantities import MEANINGS, label
from mgdd.results.scene import DRY_COLOUR, Scene, arrows, field_image, map_unit, value_range
from mgdd.results.storage import replacing


def new_figure(canvas: Canvas, count: int, title: str, caption: str = "") -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    rows, columns = canvas.cells.shape
    stacked = columns > 1.5 * rows
    width, height = np.array([columns, rows]) * (9.0 if stacked else 6.0) / max(rows, columns) + [1.9, 0.8]
    across = 1 if stacked and count < 4 else 2 if stacked or count == 4 else min(count, 3)
    down = -(-count // across)
    figure = Figure(figsize=(max(across * width, 6.0), down * height + 0.7), dpi=100, layout="compressed")
    # Users' text is never read as TeX.
    figure.suptitle(title, parse_math=False)
    if caption:
        lines = textwrap.fill(caption, int(14 * figure.get_figwidth()), max_lines=3)
        figure.supxlabel(lines, fontsize=9, color="0.3", parse_math=False)
    return figure, [figure.add_subplot(down, across, number + 1) for number in range(count)]


def save_figure(figure: Any, path: Path, **options: Any) -> None:
    with replacing(path, durable=False) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), **options)


def draw_image(axes: Any, canvas: Canvas, image: np.ndarray, **style: Any) -> Any:
    (size, unit), (rows, columns) = map_unit(canvas), canvas.cells.shape
    (x0, y0), (x1, y1) = canvas.low / size, canvas.high / size
    aspect = rows / columns * (x1 - x0) / (y1 - y0)
    drawn = axes.imshow(
        image, origin="lower", extent=(x0, x1, y0, y1), aspect=aspect, interpolation="nearest", **style
    )
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    return drawn


def draw_field(axes: Any, scene: Scene, name: str, limits: tuple[float, float] | None = None) -> Any:
    from matplotlib.colors import ListedColormap

    image = field_image(scene.images, name)
    if "depth" in scene.images:
        draw_image(
            axes,
            scene.canvas,
            np.where(scene.canvas.cells >= 0, 0, np.nan),
            cmap=ListedColormap([DRY_COLOUR]),
        )
    low, high = limits or value_range(name, image)
    drawn = draw_image(axes, scene.canvas, image, cmap=MEANINGS[name].colours, vmin=low, vmax=high)
    rows, columns = image.shape
    bar = axes.figure.colorbar(
        drawn, ax=axes, label=label(name), aspect=25 * min(1, rows / columns), pad=0.02
    )
    bar.formatter.set_useOffset(False)
    return drawn


def draw_arrows(axes: Any, scene: Scene) -> Any:
    pixels, vectors = arrows(scene)
    if len(pixels) == 0:
        return None
    canvas, (rows, columns) = scene.canvas, scene.canvas.cells.shape
    points = (canvas.low + pixels * (canvas.high - canvas.low) / [columns, rows]) / map_unit(canvas)[0]
    style = {"color": "white", "edgecolor": "0.2", "linewidth": 0.3, "pivot": "middle", "units": "width"}
    # A short arrow shrinks as a whole, where by default only its head would be left.
    shape = {"width": max(rows, columns) / columns / 300, "headwidth": 3.5, "minshaft": 1.6}
    return axes.quiver(*points.T, *vectors.T, scale=columns, **shape, **style)


def draw_parts(axes: Any, canvas: Canvas, part: Indices) -> None:
    """The cuts between ranks, along the edges of pixels. `part` is the rank of each patch."""
    ranks = np.where(canvas.cells >= 0, part[canvas.cells // canvas.mesh.lattice.cells], -1)
    pixel, strokes = (canvas.high - canvas.low) / ranks.shape[::-1], []
    for before, after, start in ((ranks[:, :-1], ranks[:, 1:], [1, 0]), (ranks[:-1], ranks[1:], [0, 1])):
        places = np.argwhere((before != after) & (np.minimum(before, after) >= 0))[:, None, ::-1]
        strokes.append(places + np.array([start, [1, 1], [np.nan, np.nan]]))
    x, y = ((canvas.low + np.concatenate(strokes).reshape(-1, 2) * pixel) / map_unit(canvas)[0]).T
    for colour, width in (("white", 2.4), ("black", 0.9)):  # to show on any colour
        axes.plot(x, y, color=colour, linewidth=width, solid_capstyle="round", scalex=False, scaley=False)


def draw_gauges(axes: Any, scene: Scene) -> None:
    box = {"facecolor": "white", "alpha": 0.75, "edgecolor": "none", "pad": 1}
    for name, point in scene.gauges.items():
        x, y = point / map_unit(scene.canvas)[0]
        east = point[0] > (0.3 * scene.canvas.low + 0.7 * scene.canvas.high)[0]
        axes.plot(x, y, "o", color="white", markeredgecolor="black", markersize=5, scalex=False, scaley=False)
        if len(scene.gauges) <= 20:
            place = {
                "xytext": (-6 if east else 6, 4),
                "textcoords": "offset points",
                "ha": "right" if east else "left",
            }
            axes.annotate(name[:40], (x, y), fontsize=8, bbox=box, parse_math=False, **place)
