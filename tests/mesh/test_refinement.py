import numpy as np
import pytest

from mgdd.mesh.locate import locate
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.numbering import cell_nodes, node_positions
from mgdd.mesh.partition import partition
from mgdd.mesh.pixels import cells_at_pixels
from mgdd.mesh.refinement import RefinedMesh
from mgdd.mesh.source import load_mesh
from mgdd.mesh.subdomain import refine
from mgdd.parallel.world import this_rank_alone

COARSE = load_mesh(rectangle=(0, 0, 3, 2), cells=297)


def written_out(level):
    mesh = RefinedMesh(COARSE, level)
    return mesh, Mesh(
        np.vstack(list(node_positions(mesh))), cell_nodes(mesh, np.arange(len(COARSE.triangles))), {}
    )


@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_each_name_keeps_its_length_and_each_cell_its_neighbours(level):
    mesh, explicit = written_out(level)
    assert np.array_equal(mesh.neighbours(np.arange(mesh.cells)), explicit.neighbours)
    sub = refine(this_rank_alone(), mesh, partition(COARSE, 1))
    lengths = explicit.side_lengths[sub.shore.cells[:, 0], sub.shore.sides[:, 0] % 3]
    found = {name: lengths[sub.shore_named(name)].sum() for name in COARSE.boundaries}
    assert found == pytest.approx({"left": 2, "right": 2, "bottom": 3, "top": 3})


def test_four_children_fill_their_parent():
    (mesh, parents), (_, children) = written_out(2), written_out(3)
    family = mesh.children(np.arange(mesh.cells))
    centres = children.nodes[children.triangles].mean(axis=1)[family].mean(axis=1)
    assert centres == pytest.approx(parents.nodes[parents.triangles].mean(axis=1))
    assert np.array_equal(np.sort(family.ravel()), np.arange(4 * mesh.cells))


def test_sixty_four_parts_of_a_tiny_mesh_all_have_cells():
    sizes = np.bincount(partition(COARSE, 64), minlength=64)
    assert sizes.min() >= 1 and sizes.max() <= 7 and sizes.sum() == len(COARSE.triangles)


def test_points_and_pixels_are_found_in_the_cells_that_hold_them():
    mesh, explicit = written_out(3)
    image = cells_at_pixels(mesh, np.zeros(2), np.array([0.1, 0.1]), (20, 32))
    assert (image[:, 30:] == -1).all()
    for row, column in np.random.default_rng(1).integers([20, 30], size=(50, 2)):
        point = (np.array([column, row]) + 0.5) / 10
        for cell in (image[row, column], locate(mesh, tuple(point), "gauge", 0).cell):
            corners = np.vstack([explicit.nodes[explicit.triangles[cell]].T, np.ones(3)])
            assert np.linalg.solve(corners, [*point, 1]).min() > -1e-6
