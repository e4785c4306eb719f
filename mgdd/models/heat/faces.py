"""All edges of a subdomain in one list: the interior ones, then the shore."""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.models.domain import Domain


@dataclass(frozen=True)
class Faces:
    """Beyond shore edge e lies the point `size + e`, at its middle, with the boundary's temperature."""

    ends: Indices  # (faces, 2) cells, or a cell and a shore point
    middles: Floats  # (faces, 2) m
    normals: Floats  # (faces, 2) m, from the first end to the second, as long as the edge
    arms: Floats  # (faces, 2 ends, 2) m, from each end to the middle
    depths: Floats  # (faces, 2 ends) each end's distance from the edge, over the edge's length
    shore: slice


def faces_of(domain: Domain) -> Faces:
    sub, mesh = domain.sub, domain.sub.mesh
    beyond = sub.size + np.arange(len(sub.shore))
    ends = np.vstack([sub.edge_cells, np.column_stack([sub.shore.cells[:, 0], beyond])]).astype(np.int32)
    points = np.vstack([sub.with_ghosts(sub.centres()), domain.shore_points])[ends]
    middles = np.vstack(
        [
            points[: sub.inner_edges].mean(axis=1),  # two cells of one patch make a parallelogram
            mesh.along_sides(mesh.coarse.nodes, sub.seams.sides[:, 0], sub.seams.along),
            domain.shore_points,
        ]
    )
    across = mesh.coarse.side_vectors[..., ::-1] * [1, -1] / mesh.lattice.divisions
    normals, arms = np.vstack([sub.on_edges(across), sub.on_shore(across)]), middles[:, None] - points
    depths = np.einsum("fek,fk->fe", arms, normals) / np.einsum("fk,fk->f", normals, normals)[:, None]
    normals *= np.sign(depths[:, :1])
    return Faces(ends, middles, normals, arms, abs(depths), slice(sub.interior_edges, None))
