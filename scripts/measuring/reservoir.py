"""Fully implicit oil and water on a box of cells: a source of synthetic Jacobians of any size.

A cell's unknowns are the pressure (bar) and the water saturation. Its equations are the balances of oil and
of water, in m³ a day at the surface:

    V φ (b S − b⁰ S⁰) / Δt + Σ T (b kr / μ)↑ (Δp − ρ g Δz) + wells = 0,    b = exp(c (p − p₀))

with the mobility taken upstream, phase by phase, quadratic relative permeabilities and no capillary
pressure. Water is injected down one corner and both phases are produced at the opposite one, each at a
fixed bottom-hole pressure through Peaceman's well index.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage, sparse

from mgdd.arrays import Floats, Indices

_DARCY = 8.527e-3  # m³ a day, from mD · m · bar / cP
_VISCOSITY = np.array([3.0, 0.3])  # cP, of oil and of water
_COMPRESSIBILITY = np.array([1e-4, 4e-5])  # 1 / bar
_WEIGHT = np.array([850.0, 1025.0]) * 9.81e-5  # bar / m
_GAIN = np.array([-1.0, 1.0])  # of each phase's saturation, with that of water
_IMMOBILE = 0.2  # the saturation under which a phase does not flow
_INITIAL, _INJECTOR, _PRODUCER = 400.0, 500.0, 300.0  # bar, at the top
_WELL_RADIUS = 0.1  # m


def log_normal(shape: tuple[int, int, int], spread: float = 2.0, seed: int = 0) -> Floats:
    """A permeability (z, y, x) with a median of 100 mD, correlated over a few cells along the layers."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), (0.5, 2, 2))
    return 100 * np.exp(spread * (noise - noise.mean()) / (noise.std() or 1))


@dataclass(frozen=True)
class Reservoir:
    permeability: Floats  # (z, y, x), mD along the layers; z points down, and x runs fastest
    spacing: tuple[float, float, float] = (2.0, 10.0, 10.0)  # (z, y, x), m
    vertical_ratio: float = 0.1  # permeability across the layers over that along them
    porosity: float = 0.2
    step: float = 30.0  # days

    def flooded(self, front: float) -> Floats:
        """A made-up state (cells, 2), with water over the fraction `front` of the way to the producer."""
        layers, ny, nx = self.permeability.shape
        z, y, x = np.indices((layers, ny, nx)).reshape(3, -1)
        from_injector = np.hypot(x + 0.5, y + 0.5)
        way = from_injector / (from_injector + np.hypot(nx - x - 0.5, ny - y - 0.5))
        pressure = _INITIAL + 100 * (0.5 - way) + _WEIGHT[0] * self.spacing[0] * z
        return np.stack([pressure, 0.22 + 0.5 * np.sqrt(np.maximum(1 - way / front, 0))], axis=1)

    def newton_system(self) -> tuple[Any, Floats]:
        """The Jacobian in CSR form and its right-hand side, part of the way through a water flood."""
        residual, jacobian = self.linearise(self.flooded(0.4), self.flooded(0.38))
        return jacobian, -residual

    def linearise(self, state: Floats, previous: Floats) -> tuple[Floats, Any]:
        """The residual of one step from `previous` to `state`, and its derivatives by `state`."""
        cells = np.arange(len(state))
        (held, d_held), (mobility, d_mobility) = _content(state), _mobility(state)
        pores = self.porosity * math.prod(self.spacing) / self.step
        residual, diagonal = pores * (held - _content(previous)[0]), pores * d_held
        couplings = []
        for first, second, transmissibility, descent in self._faces():
            fall = (state[first, 0] - state[second, 0])[:, None] + _WEIGHT * descent
            forward, drive = fall > 0, transmissibility[:, None] * fall
            upstream = np.where(forward, mobility[first], mobility[second])
            by_first = (drive * forward)[..., None] * d_mobility[first]
            by_second = (drive * ~forward)[..., None] * d_mobility[second]
            by_first[..., 0] += transmissibility[:, None] * upstream
            by_second[..., 0] -= transmissibility[:, None] * upstream
            residual[first] += drive * upstream
            residual[second] -= drive * upstream
            diagonal[first] += by_first
            diagonal[second] -= by_second
            couplings += [(first, second, by_second), (second, first, -by_first)]
        for well, rate, d_rate in self._wells(state, mobility, d_mobility):
            residual[well] += rate
            diagonal[well] += d_rate
        rows, columns, blocks = map(np.concatenate, zip((cells, cells, diagonal), *couplings, strict=True))
        order = sparse.csr_array((np.arange(len(rows)), (rows, columns)))
        return residual.ravel(), sparse.bsr_array((blocks[order.data], order.indices, order.indptr)).tocsr()

    def _faces(self) -> Iterator[tuple[Indices, Indices, Floats, float]]:
        """For each axis: the cells on either side, the transmissibility, and the descent between them."""
        k = self.permeability.ravel()
        numbers = np.arange(len(k)).reshape(self.permeability.shape)
        for axis, length in enumerate(self.spacing):
            first, second = (np.delete(numbers, end, axis).ravel() for end in (-1, 0))
            harmonic = 2 / (1 / k[first] + 1 / k[second]) * (self.vertical_ratio if axis == 0 else 1)
            yield first, second, _DARCY * harmonic * math.prod(self.spacing) / length**2, length * (axis == 0)

    def _wells(
        self, state: Floats, mobility: Floats, d_mobility: Floats
    ) -> Iterator[tuple[Indices, Floats, Floats]]:
        """For each well: its cells, their outflow of each phase, and its derivatives."""
        layers, (dz, dy, dx) = np.arange(len(self.permeability)), self.spacing
        in_layer = self.permeability[0].size
        for corner, top, phase in ((0, _INJECTOR, 1), (in_layer - 1, _PRODUCER, 0)):
            well = layers * in_layer + corner
            index = _DARCY * 2 * math.pi * dz * self.permeability.ravel()[well, None]
            index /= math.log(0.14 * math.hypot(dx, dy) / _WELL_RADIUS)
            excess = (state[well, 0] - top - _WEIGHT[phase] * dz * layers)[:, None]
            flowing, d_flowing = mobility[well], d_mobility[well]
            if top == _INJECTOR:  # water alone goes in, against the mobility of all that is there
                flowing = flowing.sum(axis=1, keepdims=True) * np.array([0, 1])
                d_flowing = d_flowing.sum(axis=1, keepdims=True) * np.array([[0], [1]])
            d_rate = (index * excess)[..., None] * d_flowing
            d_rate[..., 0] += index * flowing
            yield well, index * excess * flowing, d_rate


def _phases(state: Floats) -> tuple[Floats, Floats]:
    """b and the saturation, (cells, phase)."""
    return np.exp(_COMPRESSIBILITY * (state[:, :1] - _INITIAL)), np.array([1, 0]) + _GAIN * state[:, 1:]


def _content(state: Floats) -> tuple[Floats, Floats]:
    """b S, and its derivatives (cells, phase, unknown)."""
    b, saturation = _phases(state)
    return b * saturation, np.stack([_COMPRESSIBILITY * b * saturation, _GAIN * b], axis=2)


def _mobility(state: Floats) -> tuple[Floats, Floats]:
    """b kr / μ, and its derivatives."""
    b, saturation = _phases(state)
    span = 1 - 2 * _IMMOBILE
    mobile = np.maximum(saturation - _IMMOBILE, 0) / span
    mobility = b * mobile**2 / _VISCOSITY
    by_saturation = 2 * _GAIN * b * mobile / (span * _VISCOSITY)
    return mobility, np.stack([_COMPRESSIBILITY * mobility, by_saturation], axis=2)
