"""Bed friction, as the deceleration  (linear + quadratic · |u|) u."""

import math
from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.quantity import Quantity, constant
from mgdd.case.schema import WaterPhysics
from mgdd.compiler import inline_kernel, kernel

MANNING, CHEZY, LINEAR = range(3)
DEFAULT_MANNING = 0.025


class Friction(NamedTuple):
    law: int
    coefficient: Floats  # (edges,) g n², g / C², or the linear rate


def friction_law(physics: WaterPhysics) -> tuple[int, Quantity]:
    if physics.chezy is not None:
        return CHEZY, physics.chezy
    if physics.linear_friction is not None:
        return LINEAR, physics.linear_friction
    return MANNING, physics.manning or constant(DEFAULT_MANNING, "physics.manning")


def coefficient(law: int, given: Floats, gravity: float) -> Floats:
    return given if law == LINEAR else gravity * given ** (2.0 if law == MANNING else -2.0)


@inline_kernel
def rates(friction: Friction, e: int, depth: float) -> tuple[float, float]:
    """(linear in 1/s, quadratic in 1/m)."""
    if friction.law == LINEAR:
        return friction.coefficient[e], 0.0
    if friction.law == CHEZY:
        return 0.0, friction.coefficient[e] / depth
    return 0.0, friction.coefficient[e] * _inverse_cube_root(depth) ** 4


@inline_kernel
def slowed(free_speed: float, quadratic_dt: float) -> float:
    """The root s of  s (1 + quadratic · dt · s) = free_speed:  where friction leaves a speed after a step."""
    return 2 * free_speed / (1 + math.sqrt(1 + 4 * quadratic_dt * free_speed))


@kernel
def normal_speeds(friction: Friction, edges: Indices, depth: Floats, pull: Floats) -> Floats:
    """The speeds at which friction balances an acceleration `pull`."""
    speeds = np.empty(len(edges))
    for k in range(len(edges)):
        linear, quadratic = rates(friction, edges[k], depth[k])
        speeds[k] = pull[k] / linear if linear > 0 else math.sqrt(pull[k] / quadratic)
    return speeds


@inline_kernel
def _inverse_cube_root(x: float) -> float:
    """To 1e-9, from a guess read off the exponent's bits. The library's costs as much as a whole edge."""
    y = np.float64(np.int32(0x54A21D2A - np.int32(np.float32(x).view(np.int32)) // 3).view(np.float32))
    for _ in range(2):
        miss = 1 - x * y * y * y
        y += y * miss * (1 / 3 + miss * (2 / 9))
    return y
