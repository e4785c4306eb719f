"""The second-order part of upwind convection: each edge's rise along its upwind cell's gradient.

The rise is limited so that no cell that is an extreme among its neighbours is driven further out. It may not
exceed a multiple of the fall behind the upwind cell, nor pass the downwind cell by that multiple of the climb
beyond it. Alone, those limits steepen a front until the iteration cannot settle. So the rise also fades, much
as under van Albada's limiter, where the downwind cell departs from the gradient.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.mesh.subdomain import Subdomain

_ROOM = 3.0  # that multiple; equilateral cells need 1 to leave a linear field alone
_STIFF_ROOM = 100.0  # any multiple keeps the bounds, and under a large one few edges switch


class LimitedSlopes:
    def __init__(
        self,
        sub: Subdomain,
        ends: Indices,
        offsets: Floats,
        weights: Floats,
        reach: Floats,
        flow: Floats,
        tie: Floats,
    ) -> None:
        """By face: the upwind end first (on the shore, the cell), the vector to the other, its weight in the
        gradient, the vector along which the slope is followed, and the flow out of the first end.
        """
        self._sub, self._tie, self._ends = sub, tie, ends.astype(np.uint32)
        self._pulls, self._reach, self._flow = offsets * weights[:, None], reach, flow
        self._offsets = offsets
        points = sub.size + len(tie)
        xx, xy, yy = (
            np.bincount(ends.ravel(), np.repeat(self._pulls[:, i] * offsets[:, j], 2))[: sub.owned]
            for i, j in ((0, 0), (0, 1), (1, 1))
        )
        self._inverse = np.column_stack([yy, -xy, xx]) / (xx * yy - xy**2)[:, None]
        self._values, self._around = np.zeros(points), np.zeros((points, 4))
        self.rises, self._shares = np.zeros(len(flow)), np.ones(len(flow))

    @property
    def ranges(self) -> Floats:
        """(own cells, 2) the lowest and highest of each and its neighbours, at the last `subtract`."""
        return self._around[: self._sub.owned, 2:]

    def begin(self, lift: Floats) -> None:
        self._lift, self._stiff = lift, False
        self._shares[:] = 1

    def stiffen(self) -> None:
        """From now on an edge's share of its slope can only shrink, so the limiter cannot keep switching."""
        self._stiff = True

    def subtract(self, x: Floats, defect: Floats) -> None:
        sub, values = self._sub, self._values
        values[: sub.owned] = x
        values[sub.size :] = (1 - self._tie) * x[sub.shore.cells[:, 0]] + self._lift
        sub.halo.exchange(values[: sub.size])
        _survey(self._ends, self._pulls, self._inverse, values, self._around)
        sub.halo.exchange(self._around[: sub.size])
        state = values, self._around, self._shares, self._stiff
        _carry(self._ends, self._offsets, self._reach, self._flow, sub.size, *state, self.rises, defect)


@inline_kernel
def share_within(ratio: float, utmost: float, share: float, stiff: bool) -> float:
    """A smooth min(1, ratio), since a kink would stall the iteration. If `stiff`, `share` up to `utmost`."""
    if stiff:
        return share if share <= utmost else min(share, ratio) / 2
    return ratio - 4 / 27 * ratio**3 if ratio < 1.5 else 1.0


@lean_kernel
def _survey(ends: Indices, pulls: Floats, inverse: Floats, values: Floats, around: Floats) -> None:
    """Each cell's least-squares gradient, and the lowest and highest of it and its neighbours."""
    for c in range(len(values)):
        around[c, 0] = around[c, 1] = 0.0
        around[c, 2] = around[c, 3] = values[c]
    for f in range(len(ends)):
        difference = values[ends[f, 1]] - values[ends[f, 0]]
        for end in range(2):
            c, other = ends[f, end], values[ends[f, 1 - end]]
            around[c, 0] += pulls[f, 0] * difference
            around[c, 1] += pulls[f, 1] * difference
            around[c, 2], around[c, 3] = min(around[c, 2], other), max(around[c, 3], other)
    for c in range(len(inverse)):
        x, y = around[c, 0], around[c, 1]
        around[c, 0] = inverse[c, 0] * x + inverse[c, 1] * y
        around[c, 1] = inverse[c, 1] * x + inverse[c, 2] * y


@lean_kernel
def _carry(
    ends: Indices, offsets: Floats, reach: Floats, flow: Floats, cells: int, values: Floats,
    around: Floats, shares: Floats, stiff: bool, rises: Floats, defect: Floats,
) -> None:  # fmt: skip
    for f in range(len(ends)):
        up, down = ends[f, 0], ends[f, 1]
        rise = around[up, 0] * reach[f, 0] + around[up, 1] * reach[f, 1]
        sign, size = (1.0 if rise > 0 else -1.0), abs(rise) + 1e-300
        drains = (rise > 0) == (flow[f] > 0)
        behind = values[up] - around[up, 2] if drains else around[up, 3] - values[up]
        across, ahead, bend = np.inf, 0.0, 0.0
        if down < cells:
            across = sign * (values[down] - values[up])
            ahead = sign * (around[down, 3 if rise > 0 else 2] - values[down])
            x, y = offsets[f, 0], offsets[f, 1]
            bend = values[down] - values[up] - around[up, 0] * x - around[up, 1] * y
            bend *= (reach[f, 0] * x + reach[f, 1] * y) / (x * x + y * y)
        ratio = max(min(_ROOM * behind, across + _ROOM * ahead), 0.0) / size
        utmost = min(_STIFF_ROOM * behind, across + _STIFF_ROOM * ahead) / size
        shares[f] = share_within(ratio, utmost, shares[f], stiff)
        if not stiff:
            shares[f] /= 1 + 2 * (bend / size) ** 2
        rises[f] = shares[f] * rise
        if up < len(defect):
            defect[up] -= flow[f] * rises[f]
        if down < len(defect):
            defect[down] += flow[f] * rises[f]
