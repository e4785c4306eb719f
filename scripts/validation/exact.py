"""Cases with exact solutions. Each gives the depth at its end, for any x and y."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, special

from mgdd.arrays import Floats

G = 9.81


@dataclass(frozen=True)
class Exact:
    title: str
    case: dict[str, Any]
    depth: Callable[[Floats, Floats], Floats]
    # Errors are relative to the depth less this.
    still: Callable[[Floats, Floats], Floats] = lambda x, y: 0 * x

    def error(self, x: Floats, y: Floats, area: Floats, depth: Floats) -> float:
        exact = self.depth(x, y)
        return float(abs(depth - exact) @ area / (abs(exact - self.still(x, y)) @ area))


def _case(rectangle: list[float], cells: int, levels: int, **sections: Any) -> dict[str, Any]:
    mesh = {"rectangle": rectangle, "cells": cells, "levels": levels, "crs": "metres"}
    return {"model": "shallow-water", "mesh": mesh, **sections}


def dam_break(downstream: float) -> Exact:
    """Stoker's, or Ritter's if it is dry downstream."""
    upstream, t, wave = 10.0, 20.0, math.sqrt(G * 10.0)

    def mismatch(h: float) -> float:
        return 2 * (wave - math.sqrt(G * h)) - (h - downstream) * math.sqrt(
            G * (h + downstream) / (2 * h * downstream)
        )

    middle = optimize.brentq(mismatch, downstream, upstream) if downstream else 0.0
    bore = middle * 2 * (wave - math.sqrt(G * middle)) / (middle - downstream) if downstream else math.inf

    def depth(x: Floats, y: Floats) -> Floats:
        fan = np.maximum(2 * wave - (x - 500) / t, 0) ** 2 / (9 * G)
        return np.where((x - 500) / t > bore, downstream, np.clip(fan, middle, upstream))

    case = _case(
        [0, 0, 1000, 100],
        600,
        3,
        physics={"bed": 0, "manning": 0},
        initial={"level": f"where(x < 500, {upstream}, {downstream})"},
        time={"duration": t, "step": 5},
    )
    return Exact("Stoker's dam break" if downstream else "Ritter's dry dam break", case, depth)


def bowl(levels: int) -> Exact:
    """Thacker's plane surface, which circles in a paraboloid, after one period."""
    period = 2 * math.pi / math.sqrt(2 * G * 0.1)
    case = _case(
        [-2, -2, 2, 2],
        703,
        levels,
        physics={"bed": "0.1 * (x^2 + y^2 - 1)", "manning": 0},
        initial={"level": "0.05 * (2 * x - 0.5)", "velocity": [0, math.pi / period]},
        time={"duration": period, "step": 0.1},
    )
    return Exact("Thacker's planar bowl", case, lambda x, y: 0.1 * np.maximum(1 - (x - 0.5) ** 2 - y**2, 0))


def bump() -> Exact:
    """Steady flow that turns critical on a bump and jumps behind it, as in the SWASHES collection."""
    q, outlet = 0.18, 0.33
    critical = (q * q / G) ** (1 / 3)

    def branch(energy: Floats, fast: bool) -> Floats:
        """A root of h + q² / 2gh² = energy."""
        angle = np.arccos(np.clip(1 - 6.75 * critical**3 / energy**3, -1, 1))
        return energy / 3 * (1 + 2 * np.cos((angle - 2 * np.pi * fast) / 3))

    def depth(x: Floats, y: Floats) -> Floats:
        bed = np.maximum(0.2 - 0.05 * (x - 10) ** 2, 0)
        slow, fast = (branch(1.5 * critical + 0.2 - bed, kind) for kind in (False, True))
        tail = branch(np.maximum(outlet + q * q / (2 * G * outlet**2) - bed, 1.5 * critical), False)
        fast_force, tail_force = (q * q / h + G * h * h / 2 for h in (fast, tail))
        return np.where(x < 10, slow, np.where((fast_force > tail_force) | (bed > 0.15), fast, tail))

    case = _case(
        [0, 0, 25, 1],
        600,
        2,
        physics={"bed": "max(0.2 - 0.05 * (x - 10)^2, 0)", "manning": 0},
        initial={"level": outlet},
        boundaries={"left": {"discharge": q}, "right": {"level": outlet}},
        time={"duration": 300, "step": 1},
    )
    return Exact("Flow over a bump, with a jump", case, depth)


def annulus(folder: Path) -> Exact:
    """Lynch and Gray's tide in a quarter annulus of even depth with linear friction, after four periods."""
    inner, outer, still, friction, period, amplitude = 60_960.0, 152_400.0, 20.0, 1e-4, 44_712.0, 0.03
    arc = np.exp(0.5j * np.pi * np.linspace(0, 1, 91))
    ring = np.concatenate([outer * arc, inner * arc[::-1], [outer]])
    outline = folder / "annulus.geojson"
    outline.write_text(
        f'{{"type": "Polygon", "coordinates": [{np.column_stack([ring.real, ring.imag]).tolist()}]}}'
    )
    speed = 2 * np.pi / period
    k = np.sqrt((speed**2 - 1j * speed * friction) / (G * still))

    def shape(r: Any) -> Any:
        return special.jv(0, k * r) * special.yv(1, k * inner) - special.yv(0, k * r) * special.jv(
            1, k * inner
        )

    sea = {
        "where": f"hypot(x, y) > {0.995 * outer} and min(x, y) > 1",
        "tide": {"M2": {"amplitude": amplitude, "period": period}},
    }
    case = {
        "model": "shallow-water",
        "mesh": {"file": str(outline), "crs": "metres", "cells": 600, "levels": 2},
        "physics": {"bed": -still, "linear_friction": friction},
        "boundaries": {"sea": sea},
        "time": {"duration": 4 * period, "step": period / 128, "ramp": period},
    }
    return Exact(
        "Tide in a quarter annulus",
        case,
        lambda x, y: still + amplitude * (shape(np.hypot(x, y)) / shape(outer)).real,
        lambda x, y: still + 0 * x,
    )
