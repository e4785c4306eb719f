"""An orthonormal basis that grows a vector at a time, by classical or modified Gram-Schmidt."""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.solvers.interface import Operator
from mgdd.solvers.vectors import add_multiple, dot

_LOSS = 1e-9  # of orthogonality; under about √ε it does not slow GMRES
_STRETCH = 16384  # entries of the new vector that stay in the cache while the basis streams past


class Basis:
    """`vectors[k]` is written by the caller and then made orthonormal to those before it.

    The classical form reads the basis twice and takes two reductions, however long the basis is. It is
    repeated only where orthogonality was lost. One product shows that: with the probe, a sum of the basis
    vectors under irregular weights, to which the new vector should be orthogonal too.
    """

    def __init__(self, matrix: Operator, size: int, modified: bool) -> None:
        self._world, self._n, self._modified = matrix.world, matrix.owned, modified
        self._probe = matrix.vector()
        self.vectors = np.zeros((size, len(self._probe)))

    def start(self, vector: Floats, norm: float) -> None:
        self._probe[:] = 0
        self.vectors[0] = vector
        self._admit(0, norm)

    def extend(self, k: int) -> list[float]:
        """The k components of `vectors[k]` along the basis, and then the length of what was left."""
        components, norm = self._modified_pass(k) if self._modified else self._classical_passes(k)
        if norm > 0:
            self._admit(k, norm)
        return [*components.tolist(), norm]

    def _admit(self, k: int, norm: float) -> None:
        _normalise(self._n, self.vectors[k], 1 / norm, self._probe, (-1) ** k * (1.5 + math.sin(k * k) / 2))

    def _classical_passes(self, k: int) -> tuple[Floats, float]:
        n, w, total = self._n, self.vectors[k], np.zeros(k)
        for _ in range(2):
            components = np.zeros(k)
            _project(n, self.vectors, w, components)
            components = np.array(self._world.sum(*components.tolist()))
            combine(n, self.vectors, -components, w)
            total += components
            square, along_probe = self._world.sum(*_square_and_product(n, w, self._probe))
            if abs(along_probe) <= _LOSS * math.sqrt(square):
                break
        return total, math.sqrt(square)

    def _modified_pass(self, k: int) -> tuple[Floats, float]:
        n, w, components = self._n, self.vectors[k], np.zeros(k)
        for j in range(k):
            components[j] = self._world.sum(dot(n, self.vectors[j], w))[0]
            add_multiple(n, w, -components[j], self.vectors[j])
        return components, math.sqrt(self._world.sum(dot(n, w, w))[0])


def back_substitute(columns: list[list[float]], rhs: list[float]) -> Floats:
    """R⁻¹ rhs, where each of the `columns` of the triangle R ends on the diagonal."""
    y = np.array(rhs)
    for k, column in reversed(list(enumerate(columns))):
        y[k] /= column[k]
        y[:k] -= y[k] * np.array(column[:k])
    return y


@summing_kernel
def _project(n: int, vectors: Floats, w: Floats, out: Floats) -> None:
    """out[j] += vectors[j] · w, four vectors at a time."""
    fours = len(out) - len(out) % 4
    for start in range(0, n, _STRETCH):
        first, end = np.uint64(start), np.uint64(min(start + _STRETCH, n))
        for j in range(0, fours, 4):
            a = b = c = d = 0.0
            for i in range(first, end):
                a += vectors[j, i] * w[i]
                b += vectors[j + 1, i] * w[i]
                c += vectors[j + 2, i] * w[i]
                d += vectors[j + 3, i] * w[i]
            out[j] += a
            out[j + 1] += b
            out[j + 2] += c
            out[j + 3] += d
        for j in range(fours, len(out)):
            a = 0.0
            for i in range(first, end):
                a += vectors[j, i] * w[i]
            out[j] += a


@summing_kernel
def combine(n: int, vectors: Floats, weights: Floats, w: Floats) -> None:
    """w += Σ weights[j] vectors[j]. It starts at the end, which a projection has just left in the cache."""
    fours = len(weights) - len(weights) % 4
    for stop in range(n, 0, -_STRETCH):
        first, end = np.uint64(max(stop - _STRETCH, 0)), np.uint64(stop)
        for j in range(0, fours, 4):
            a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
            for i in range(first, end):
                w[i] += (
                    a * vectors[j, i] + b * vectors[j + 1, i] + c * vectors[j + 2, i] + d * vectors[j + 3, i]
                )
        for j in range(fours, len(weights)):
            a = weights[j]
            for i in range(first, end):
                w[i] += a * vectors[j, i]


@summing_kernel
def _square_and_product(n: int, w: Floats, probe: Floats) -> tuple[float, float]:
    square = product = 0.0
    for i in range(n):
        square += w[i] * w[i]
        product += w[i] * probe[i]
    return square, product


@summing_kernel
def _normalise(n: int, w: Floats, factor: float, probe: Floats, weight: float) -> None:
    for i in range(n):
        w[i] *= factor
        probe[i] += weight * w[i]
