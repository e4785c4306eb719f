"""The matrix that mgdd solves on the unit square with fixed sides, written out for its peers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats
from mgdd.case.load import load_case
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.heat.two_point import TwoPointFlux
from mgdd.parallel.world import this_rank_alone
from mgdd.preparation import build_domain, parted_mesh


@dataclass(frozen=True)
class Square:
    sub: Subdomain
    weights: Floats  # of the interior edges
    ground: Floats  # of the shore edges

    @property
    def matrix(self) -> Any:
        size = self.sub.owned
        joins = sparse.coo_array((self.weights, tuple(self.sub.edge_cells.T.astype(np.int32))), (size, size))
        joins = joins + joins.T
        return sparse.csr_matrix(sparse.diags_array(joins.sum(axis=1) + self.to_cells(self.ground)) - joins)

    def to_cells(self, on_shore: Floats) -> Floats:
        return np.bincount(self.sub.shore.cells[:, 0], on_shore, self.sub.owned)


def square_of(path: Path, *settings: str) -> Square:
    case = load_case(path, settings)
    sub = build_domain(this_rank_alone(), case, parted_mesh(case, 1)).sub
    flux = TwoPointFlux(sub, np.arange(len(sub.shore)))
    flux.update(np.ones(sub.owned), np.full(len(sub.shore), np.inf))
    return Square(sub, flux.coefficients(np.zeros(sub.owned)).weights, flux.ground)
