"""Finds SOR's ω while it runs (Hageman and Young 1981).

For a consistently ordered matrix, the rate λ seen at ω gives the spectral radius of Jacobi's method,
μ = (λ + ω − 1) / (ω √λ), and the best factor is 2 / (1 + √(1 − μ²)). Other matrices may diverge there,
and then ω retreats.
"""

import math

_SPAN = 5  # sweeps over which a rate is taken
_SETTLED = 0.1  # two such rates must agree to this share of 1 − λ
_NEAR_BEST = 0.75  # ω stays while λ < (ω − 1) to this power, since overshooting costs little
_WAIT = 4  # times 1 / (2 − ω) sweeps; sooner, a fine grid's rate looks too slow and ω overshoots
_LEAP = 3  # one step divides 2 − ω by this at most, since a passing rate would carry it too far
_SMALLEST = 0.2


class RelaxationFactor:
    def __init__(self, omega: float | None) -> None:
        self.omega = omega or 1.0
        self._chosen = self._rising = omega is None
        self._sweeps = 0  # at this ω

    def observe(self, changes: list[float]) -> None:
        """`changes` holds the size of each sweep's change to x."""
        self._sweeps += 1
        # The rate takes a few times 1 / (2 − ω) sweeps to show after ω has changed.
        if not self._rising or min(self._sweeps, len(changes)) <= 2 * _SPAN + _WAIT / (2 - self.omega):
            return
        first, middle, last = changes[-1 - 2 * _SPAN :: _SPAN]
        if not first > middle > last > 0:
            return
        before, rate = (middle / first) ** (1 / _SPAN), (last / middle) ** (1 / _SPAN)
        if abs(rate - before) < _SETTLED * (1 - rate) and rate > (self.omega - 1) ** _NEAR_BEST:
            mu = (rate + self.omega - 1) / (self.omega * math.sqrt(rate))
            best = 2 / (1 + math.sqrt(max(1 - mu * mu, 0)))
            self.omega, self._sweeps = min(best, 2 - (2 - self.omega) / _LEAP), 0

    def retreat(self) -> bool:
        """After divergence: whether there is a smaller ω to start again with."""
        if not self._chosen or self.omega * 0.7 < _SMALLEST:
            return False
        self._rising = False
        self.omega = max(1.0, self.omega - 0.3) if self.omega > 1 else self.omega * 0.7
        return True
