"""The cells round each node of a rank's own cells, which reach further than its ghosts."""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Indices
from mgdd.mesh.numbering import cell_nodes
from mgdd.mesh.subdomain import Subdomain, owners_addresses
from mgdd.parallel.halo import Halo


@dataclass(frozen=True)
class Fans:
    """Cells are numbered own first, then the halo's."""

    patch: Indices  # (cells,) the coarse triangle of each
    nodes: Indices  # (cells, 3) global numbers
    starts: Indices  # (fans + 1,) into `corners`
    corners: Indices  # 3 · cell + corner, fan after fan
    halo: Halo


def fans_of(sub: Subdomain) -> Fans:
    mesh, size = sub.mesh, sub.mesh.lattice.cells
    triangles, own_nodes = mesh.coarse.triangles, cell_nodes(mesh, sub.patches)
    beside = np.flatnonzero(
        np.isin(triangles, triangles[sub.patches]).any(axis=1) & (sub.part != sub.world.rank)
    )
    their_nodes = cell_nodes(mesh, beside)
    shared = np.isin(their_nodes, own_nodes)
    touching = np.flatnonzero(shared.any(axis=1))
    cells = beside[touching // size] * size + touching % size

    nodes = np.vstack([own_nodes, their_nodes[touching]])
    corners = np.concatenate([np.arange(own_nodes.size), own_nodes.size + np.flatnonzero(shared[touching])])
    corners = corners[np.argsort(nodes.ravel()[corners], kind="stable")]
    starts = np.flatnonzero(np.diff(nodes.ravel()[corners], prepend=-1, append=-1))
    patch = np.concatenate([np.repeat(sub.patches, size), cells // size])
    return Fans(patch, nodes, starts, corners, Halo(sub.world, owners_addresses(sub.part, size, cells)))
