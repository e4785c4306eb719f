"""The case's values, boundaries and points on a rank's rows of a grid."""

from dataclasses import dataclass
from functools import cached_property

from mgdd.arrays import Floats
from mgdd.mesh.grid import Strip
from mgdd.mesh.locate import Place
from mgdd.models.domain import Domain


@dataclass(frozen=True)
class GridDomain(Domain):
    sub: Strip  # type: ignore[assignment]  # it has what the inherited methods ask of a subdomain

    @cached_property
    def shore_points(self) -> Floats:
        return self.sub.shore.middles

    @cached_property
    def shore_lengths(self) -> Floats:
        return self.sub.shore.lengths

    def place(self, at: tuple[float, float], key: str) -> Place:
        return self.sub.mesh.place(at, key)
