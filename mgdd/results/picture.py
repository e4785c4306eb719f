"""Maps of fields."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.results.canvas import Canvas
from mgdd.results.quantities import MEANINGS, label

DRY_COLOUR = "#d9d2c0"
_ARROWS = 28  # along the longer side
_DRY_SHARE, _DRY_DEPTH = 1e-3, 0.005  # of the greatest depth, and m: water thinner than both is drawn as land


@dataclass(frozen=True)
class Scene:
    """What one picture shows."""

    canvas: Canvas
    images: Mapping[str, Floats]  # by the names of `MEANINGS`
    title: str
    caption: str = ""
    gauges: Mapping[str, Floats] = field(default_factory=dict)


def elapsed(t: float) -> str:
    size, unit = next(((s, u) for s, u in ((86400, "d"), (3600, "h"), (60, "min")) if t >= 3 * s), (1, "s"))
    return f"t = {t / size:.6g} {unit}"


def save_state(path: Path, scene: Scene) -> None:
    """The temperature; or the level beside the speed."""
    names = ["level", "speed"] if "level" in scene.images else ["temperature"]
    figure, panels = new_figure(scene.canvas, len(names), scene.title, scene.caption)
    for axes, name in zip(panels, names, strict=True):
        draw_field(axes, scene, name)
        if name == "speed":
            draw_arrows(axes, scene)
        else:
            draw_gauges(axes, scene)
    figure.savefig(path, format="png", pil_kwargs={"compress_level": 3})


def new_figure(canvas: Canvas, count: int, title: str, caption: str = "") -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    rows, columns = canvas.cells.shape
    stacked = columns > 1.5 * rows
    width, height = np.array([columns, rows]) * (9.0 if stacked else 6.0) / max(rows, columns) + [1.9, 0.8]
    size = (width, count * height + 0.7) if stacked else (count * width, height + 0.7)
    figure = Figure(figsize=(max(size[0], 6.0), size[1]), dpi=100, layout="compressed")
    # Users' text is never read as TeX.
    figure.suptitle(title, parse_math=False)
    if caption:
        lines = textwrap.fill(caption, int(14 * figure.get_figwidth()), max_lines=3)
        figure.supxlabel(lines, fontsize=9, color="0.3", parse_math=False)
    return figure, list(figure.subplots(*((count, 1) if stacked else (1, count)), squeeze=False).ravel())


def map_unit(canvas: Canvas) -> tuple[float, str]:
    return (1000.0, "km") if (canvas.high - canvas.low).max() >= 5000 else (1.0, "m")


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


def field_image(images: Mapping[str, Floats], name: str) -> Floats:
    """NaN on dry land."""
    image = np.hypot(images["velocity_x"], images["velocity_y"]) if name == "speed" else images[name]
    depth = images.get("max_depth" if name.startswith(("max_", "arrival")) else "depth")
    if depth is None or name == "bed":
        return image
    return np.where(depth > min(_DRY_SHARE * float(np.nanmax(depth, initial=0)), _DRY_DEPTH), image, np.nan)


def value_range(name: str, image: Floats) -> tuple[float, float]:
    values = image[np.isfinite(image)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if name.startswith("velocity"):
        low, high = -max(-low, high), max(-low, high)
    elif name.endswith(("depth", "speed")):
        low = 0.0
    # Rounding noise in a field that is flat must not fill the scale.
    return low, max(high, low + 1e-6 * max(abs(low), 1e-3))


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
    """Their length grows as the root of the speed, so that slow eddies show beside a jet."""
    canvas, speed = scene.canvas, field_image(scene.images, "speed")
    gap = max(speed.shape) // _ARROWS
    rows, columns = np.mgrid[gap // 2 : speed.shape[0] : gap, gap // 2 : speed.shape[1] : gap].reshape(2, -1)
    moving = speed[rows, columns] > max(1e-3 * float(np.nanmax(speed, initial=0)), 1e-8)
    rows, columns = rows[moving], columns[moving]
    if len(rows) == 0:
        return None
    points = (
        canvas.low + (np.column_stack([columns, rows]) + 0.5) * (canvas.high - canvas.low) / speed.shape[::-1]
    )
    speeds = speed[rows, columns]
    length = np.sqrt(np.minimum(speeds / np.percentile(speeds, 90), 1)) / speeds
    u, v = (scene.images[name][rows, columns] * length for name in ("velocity_x", "velocity_y"))
    style = {"color": "white", "edgecolor": "0.2", "linewidth": 0.3, "pivot": "middle", "units": "width"}
    across = speed.shape[1] / gap
    return axes.quiver(
        *points.T / map_unit(canvas)[0], u, v, scale=1.1 * across, width=0.11 / across, **style
    )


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
