"""One level of the hierarchy, described without being stored.

Cell c of coarse triangle t has the number t·n² + c on every rank. Its place, neighbours and corners
follow from the coarse mesh and the lattice, so a rank works out only the cells that it asks about.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.lattice import Lattice, lattice_of
from mgdd.mesh.mesh import Mesh

MOST_LEVELS = 12


def largest_angle_first(mesh: Mesh) -> Mesh:
    """Turn each triangle so that side 0 couples most strongly: the lattice's order smooths that side best."""
    turned = (mesh.cotangents.round(9).argmin(axis=1)[:, None] + np.arange(3)) % 3
    return replace(mesh, triangles=np.take_along_axis(mesh.triangles, turned, axis=1))


@dataclass(frozen=True)
class RefinedMesh:
    coarse: Mesh
    level: int  # 1 is the coarse mesh itself

    @property
    def lattice(self) -> Lattice:
        return lattice_of(self.level)

    @property
    def cells(self) -> int:
        return len(self.coarse.triangles) * self.lattice.cells

    @property
    def cells_by_level(self) -> list[int]:
        return [len(self.coarse.triangles) * 4**level for level in range(self.level)]

    @cached_property
    def identity(self) -> str:
        """A hex digest that is equal, on any machine, where cells have the same numbers and places."""
        coarse = self.coarse
        digest = hashlib.sha256(f"{len(coarse.nodes)} {len(coarse.triangles)} {self.level}\n".encode())
        digest.update((coarse.nodes + 0.0).astype("<f8").tobytes())  # the sum turns −0 into 0
        digest.update(coarse.triangles.astype("<i8").tobytes())
        return digest.hexdigest()[:32]

    def children(self, cells: Indices) -> Indices:
        """(n, 4) numbers on the next finer level."""
        patch, cell = np.divmod(cells, self.lattice.cells)
        return patch[:, None] * 4 * self.lattice.cells + self.lattice.children[cell]

    def neighbours(self, cells: Indices) -> Indices:
        """(n, 3) the cell across each side; -1 at the boundary."""
        lattice = self.lattice
        patch, cell = np.divmod(cells, lattice.cells)
        within, facing = lattice.neighbours[cell], self.coarse.facing_sides[patch]
        # The two patches count along their common side in opposite senses.
        beyond = facing // 3 * lattice.cells + lattice.border[facing % 3, np.minimum(within, -1)]
        return np.where(
            within >= 0, patch[:, None] * lattice.cells + within, np.where(facing >= 0, beyond, -1)
        )

    @cached_property
    def centre_weights(self) -> Floats:
        """(triangles, 3) barycentric place of the point at which a cell's value stands.

        The circumcentre, where all are inside their cells; on any other mesh, the centroid.
        """
        cot = self.coarse.cotangents
        if not self.coarse.is_acute:
            return np.full_like(cot, 1 / 3)
        return (1 - cot[:, [1, 2, 0]] * cot[:, [2, 0, 1]]) / 2

    def at_centres(self, node_values: Floats, cells: Indices) -> Floats:
        """Interpolate (coarse nodes, k) values linearly to the centres of some cells."""
        patch, cell = np.divmod(cells, self.lattice.cells)
        weights = self.lattice.apexes[cell] + self._turns[cell, None] * self._from_apex[patch]
        return np.einsum("nc,nck->nk", weights, node_values[self.coarse.triangles[patch]])

    def at_patch_centres(self, node_values: Floats, patches: Indices) -> Floats:
        """The same for all the cells of some patches, and far quicker."""
        corners = node_values[self.coarse.triangles[patches]]
        offsets = self._from_apex[patches, None, :] @ corners
        weights = np.column_stack([self.lattice.apexes, self._turns])
        return (weights @ np.concatenate([corners, offsets], axis=1)).reshape(-1, node_values.shape[1])

    @cached_property
    def _turns(self) -> Floats:
        return np.where(self.lattice.upright, 1.0, -1.0)

    @cached_property
    def _from_apex(self) -> Floats:
        return (self.centre_weights - [1, 0, 0]) / self.lattice.divisions

    def along_sides(self, node_values: Floats, sides: Indices, along: Indices) -> Floats:
        """Interpolate (coarse nodes, k) values to the middle of the `along`-th edge of coarse sides."""
        patch, side = np.divmod(sides, 3)
        start = node_values[self.coarse.triangles[patch, (side + 1) % 3]]
        end = node_values[self.coarse.triangles[patch, (side + 2) % 3]]
        return start + (end - start) * ((along[:, None] + 0.5) / self.lattice.divisions)
