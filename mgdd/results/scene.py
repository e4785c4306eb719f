"""What a map shows, whatever draws it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mgdd.arrays import Floats
from mgdd.results.canvas import Canvas

DRY_COLOUR = "#d9d2c0"
_TIME_UNITS = ((86400, "d"), (3600, "h"), (60, "min"))
_ARROWS = 28  # along the longer side
_DRY_SHARE, _DRY_DEPTH = 1e-3, 0.005  # of the greatest depth, and m: water thinner than both is drawn as land


@dataclass(frozen=True)
class Scene:
    canvas: Canvas
    images: Mapping[str, Floats]  # by the names of `MEANINGS`
    title: str
    caption: str = ""
    gauges: Mapping[str, Floats] = field(default_factory=dict)


def time_unit(t: float) -> tuple[int, str]:
    return next(((s, u) for s, u in _TIME_UNITS if t >= 3 * s), (1, "s"))


def elapsed(t: float) -> str:
    """In the largest unit in which two decimals say it exactly."""
    exact = ((s, u) for s, u in _TIME_UNITS if t >= 3 * s and abs(t - s * round(t / s, 2)) < 1e-6)
    size, unit = next(exact, (1, "s"))
    return f"t = {t / size:.8g} {unit}"


def map_unit(canvas: Canvas) -> tuple[float, str]:
    return (1000.0, "km") if (canvas.high - canvas.low).max() >= 5000 else (1.0, "m")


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


def arrows(scene: Scene) -> tuple[Floats, Floats]:
    """(n, 2) middles and vectors in pixels. Lengths go as √speed, so that eddies show beside a jet."""
    speed = field_image(scene.images, "speed")
    gap = max(speed.shape) // _ARROWS
    rows, columns = np.mgrid[gap // 2 : speed.shape[0] : gap, gap // 2 : speed.shape[1] : gap].reshape(2, -1)
    moving = speed[rows, columns] > max(1e-3 * float(np.nanmax(speed, initial=0)), 1e-8)
    rows, columns = rows[moving], columns[moving]
    speeds = speed[rows, columns]
    length = 0.9 * gap * np.sqrt(np.minimum(speeds / np.percentile(speeds, 90), 1)) if len(rows) else 0
    vectors = [scene.images[name][rows, columns] * length / speeds for name in ("velocity_x", "velocity_y")]
    return np.column_stack([columns, rows]) + 0.5, np.column_stack(vectors)
