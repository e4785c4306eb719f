"""`result.png`, drawn with Pillow alone: importing Matplotlib takes longer than solving a million cells."""

import math
import textwrap
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from mgdd.arrays import Floats
from mgdd.results.quantities import MEANINGS, label
from mgdd.results.scene import DRY_COLOUR, Scene, arrows, field_image, map_unit, value_range

# Even samples of van der Walt and Smith's colour maps
_RAMPS = {
    "inferno": "000004 140b34 390963 5f136e 85216b a92e5e cb4149 e65d2f f78410 fcae12 f5db4c fcffa4",
    "viridis": "440154 482173 433e85 38588c 2d708e 25858e 1e9b8a 2ab07f 52c569 86d549 c2df23 fde725",
    "magma": "000004 120d31 331067 59157e 7e2482 a3307e c83e73 e95462 fa7d5e fea973 fed395 fcfdbf",
}
_SHADES, _DRY, _OUTSIDE = 254, 254, 255
_LEFT, _TOP, _RIGHT, _BOTTOM = 75, 30, 125, 50  # margins of a panel, in pixels
_BAR, _LEAST_BAR = 16, 110  # the colour bar's width, and least height


def save_snapshot(path: Path, scene: Scene) -> None:
    """The temperature; or the level beside the speed."""
    panels = [
        _panel(scene, name) for name in (("level", "speed") if "level" in scene.images else ("temperature",))
    ]
    (rows, columns), (width, height) = scene.canvas.cells.shape, panels[0].size
    across, down = (0, height) if columns > 1.5 * rows else (width, 0)
    width, height = max(width + across * (len(panels) - 1), 560), height + down * (len(panels) - 1)
    caption = textwrap.wrap(scene.caption, int(width / 7.2), max_lines=3)
    sheet = Image.new("RGB", (width, 40 + height + 17 * len(caption) + 8), "white")
    for number, panel in enumerate(panels):
        sheet.paste(panel, (number * across, 40 + number * down))
    pen = ImageDraw.Draw(sheet)
    pen.text((width / 2, 22), " ".join(scene.title.split()), "black", _font(18), "mm")
    for number, line in enumerate(caption):
        pen.text((width / 2, 40 + height + 17 * number), line, "#555555", _font(12), "ma")
    sheet.save(path, "png", compress_level=1)


def _panel(scene: Scene, name: str) -> Image.Image:
    canvas, values = scene.canvas, field_image(scene.images, name)
    (rows, columns), (low, high) = values.shape, value_range(name, values)
    shades = np.where(canvas.cells >= 0, _DRY, _OUTSIDE).astype(np.uint8)
    known = np.isfinite(values)
    shades[known] = np.rint((values[known] - low) * ((_SHADES - 1) / (high - low)))
    bar_height = max(rows, _LEAST_BAR)
    panel = Image.new("RGB", (_LEFT + columns + _RIGHT, _TOP + bar_height + _BOTTOM), "white")
    image = _coloured(shades[::-1], name)
    panel.paste(_with_arrows(image, scene) if name == "speed" else image, (_LEFT, _TOP))
    ramp = np.linspace(_SHADES - 1, 0, bar_height).astype(np.uint8)
    bar_left = _LEFT + columns + 18
    panel.paste(_coloured(np.repeat(ramp[:, None], _BAR, axis=1), name), (bar_left, _TOP))

    pen, (size, unit), bottom = ImageDraw.Draw(panel), map_unit(canvas), _TOP + rows
    pen.rectangle((_LEFT - 1, _TOP - 1, _LEFT + columns, bottom), outline="black")
    pen.text((_LEFT + columns / 2, _TOP - 8), label(name), "black", _font(14), "ms")
    pen.text((_LEFT + columns / 2, bottom + 24), f"x ({unit})", "black", _font(12), "ma")
    pen.text((_LEFT - 30, _TOP - 12), f"y ({unit})", "black", _font(12), "rs")
    for share, text in _ticks(canvas.low[0] / size, canvas.high[0] / size, columns / 90):
        _tick(pen, (_LEFT + share * columns, bottom), (0, 4), text, "ma")
    for share, text in _ticks(canvas.low[1] / size, canvas.high[1] / size, rows / 70):
        _tick(pen, (_LEFT - 1, bottom - share * rows), (-4, 0), text, "rm")
    for share, text in _ticks(low, high, max(bar_height / 35, 4)):
        _tick(pen, (bar_left + _BAR, _TOP + (1 - share) * bar_height), (4, 0), text, "lm")
    for gauge, point in scene.gauges.items() if name != "speed" else ():
        east, north = (point - canvas.low) / (canvas.high - canvas.low)
        _mark(
            pen,
            _LEFT + east * columns,
            bottom - north * rows,
            gauge if len(scene.gauges) <= 20 else "",
            east > 0.7,
        )
    return panel


def _coloured(shades: np.ndarray, name: str) -> Image.Image:
    anchors = np.frombuffer(bytes.fromhex(_RAMPS[MEANINGS[name].colours]), np.uint8).reshape(-1, 3)
    places = np.linspace(0, len(anchors) - 1, _SHADES)
    ramp = np.column_stack([np.interp(places, np.arange(len(anchors)), channel) for channel in anchors.T])
    palette = np.vstack([ramp.round(), ImageColor.getrgb(DRY_COLOUR), (255, 255, 255)]).astype(np.uint8)
    return Image.fromarray(palette.take(shades, axis=0))


def _with_arrows(image: Image.Image, scene: Scene) -> Image.Image:
    """Drawn at twice the size, to smooth their edges."""
    large = image.resize((2 * image.width, 2 * image.height), Image.Resampling.NEAREST)
    pen = ImageDraw.Draw(large)
    outline = np.array(
        [-0.5 + 0.05j, 0.1 + 0.05j, 0.05 + 0.19j, 0.5, 0.05 - 0.19j, 0.1 - 0.05j, -0.5 - 0.05j]
    )
    for (x, y), (u, v) in zip(*arrows(scene), strict=True):
        corners = 2 * (complex(x, image.height - y) + complex(u, -v) * outline)
        pen.polygon(list(zip(corners.real, corners.imag, strict=True)), "white", "#444444")
    return large.reduce(2)


def _ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Round values, each as its share of the way up and its text."""
    least = (high - low) / max(most, 2)
    power = math.floor(math.log10(least))
    gap = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
    values: Floats = gap * np.arange(math.ceil(low / gap - 1e-9), math.floor(high / gap + 1e-9) + 1)
    return [((value - low) / (high - low), f"{value + 0.0:.10g}") for value in values.tolist()]


def _tick(pen: Any, at: tuple[float, float], outward: tuple[int, int], text: str, anchor: str) -> None:
    (x, y), (dx, dy) = at, outward
    pen.line((x, y, x + dx, y + dy), "black")
    pen.text((x + 1.7 * dx, y + 1.7 * dy), text, "black", _font(12), anchor)


def _mark(pen: Any, x: float, y: float, name: str, on_left: bool) -> None:
    pen.ellipse((x - 3, y - 3, x + 3, y + 3), "white", "black")
    place, anchor = ((x - 7, y - 4), "rs") if on_left else ((x + 7, y - 4), "ls")
    pen.text(
        place, " ".join(name.split())[:40], "black", _font(12), anchor, stroke_width=2, stroke_fill="white"
    )


@cache
def _font(size: int) -> Any:
    """Matplotlib's, which has the letters of most names, found without importing it."""
    package = find_spec("matplotlib")
    try:
        folder = Path(str(package and package.origin)).parent
        return ImageFont.truetype(folder / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default(size)
