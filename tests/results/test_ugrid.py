import netCDF4
import numpy as np
import pytest
from running import ROOT, solve

from mgdd.mesh.mesh import Mesh


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    settings = ("mesh.levels=3", "time.duration=10 min", "time.start=2024-05-01T08:00:00+08:00")
    return solve(tmp_path_factory.mktemp("lake"), ROOT / "cases/guaiba.yaml", *settings)


def test_the_stored_triangles_form_the_mesh_that_was_solved_on(lake):
    mesh = Mesh(np.column_stack([lake["node_x"], lake["node_y"]]), lake["face_nodes"], {})
    assert mesh.areas == pytest.approx(lake["face_area"], rel=1e-8)
    assert len(np.unique(mesh.triangles)) == len(mesh.nodes) == len(np.unique(mesh.nodes.round(3), axis=0))
    radii = np.linalg.norm(mesh.nodes[mesh.triangles] - np.column_stack([lake.x, lake.y])[:, None], axis=2)
    assert np.ptp(radii, axis=1).max() < 1e-6


def test_the_file_has_what_qgis_asks_for(lake):
    with netCDF4.Dataset(lake.folder / "result.nc") as file:
        assert file["time"].units == "seconds since 2024-05-01 00:00:00"
        assert file["face_nodes"].start_index.dtype == np.int32
        assert file[file["node_x"].grid_mapping].epsg == 32722
        names = [
            variable.long_name for variable in file.variables.values() if "long_name" in variable.ncattrs()
        ]
        assert len(set(names)) == len(names)
        assert file["velocity_x"].long_name.replace("x-", "y-") == file["velocity_y"].long_name
        assert file.mgdd_format_version == 1 and "synthetic" in file.comment
