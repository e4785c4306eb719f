import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from mesh import writers
from mesh.writers import WRITERS, basin, bed_at, save, table

from mgdd.errors import InputError, InputWarning
from mgdd.mesh.source import load_mesh

SAMPLES = Path(__file__).parents[1] / "samples"
each_format = pytest.mark.parametrize("write", WRITERS, ids=lambda write: write.__name__)


def check_basin(mesh, west, has_bed=True):
    assert (len(mesh.nodes), len(mesh.triangles)) == (20, 24)
    assert mesh.areas == pytest.approx(5000)
    assert mesh.boundary_lengths() == ({west: 300, "wall": 1100} if west else {"wall": 1400})
    assert west is None or not mesh.nodes[mesh.boundaries[west], 0].any()
    assert mesh.bed == pytest.approx(bed_at(mesh.nodes)) if has_bed else mesh.bed is None


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    return save(path, text.replace(old, new, 1))


@each_format
@pytest.mark.filterwarnings("error::mgdd.errors.InputWarning")
def test_every_format_gives_the_same_mesh_names_and_upward_bed(tmp_path, write):
    has_bed = write not in (writers.triangle, writers.easymesh)
    check_basin(load_mesh(file=write(tmp_path, basin())), WRITERS[write], has_bed)


@pytest.mark.parametrize(
    "write", [writers.gmsh2, writers.gmsh4, writers.adcirc, writers.sms, writers.selafin, writers.ugrid]
)
def test_quadrilaterals_are_split(tmp_path, write):
    with pytest.warns(InputWarning, match="split 12 quadrilaterals"):
        check_basin(load_mesh(file=write(tmp_path, basin(quads=True))), WRITERS[write])


@pytest.mark.parametrize("name", ["m.node", "m.poly", "m.e", "m.s", "m.cli"])
def test_any_file_of_a_set_names_the_mesh(tmp_path, name):
    for write in (writers.triangle, writers.easymesh, writers.selafin):
        write(tmp_path, basin())
    check_basin(load_mesh(file=tmp_path / name), *(("open1", True) if name == "m.cli" else ("7", False)))


@pytest.mark.parametrize(("order", "real"), [("<", "f4"), ("<", "f8"), (">", "f8")])
def test_selafin_in_either_byte_order_and_precision(tmp_path, order, real):
    check_basin(load_mesh(file=writers.selafin(tmp_path, basin(), order, real)), "open1")


def test_a_selafin_without_its_codes_is_said_to_be_closed(tmp_path):
    path = writers.selafin(tmp_path, basin())
    path.with_suffix(".cli").unlink()
    with pytest.warns(InputWarning, match="m.cli is not beside it"):
        check_basin(load_mesh(file=path), None)


@pytest.mark.filterwarnings("ignore:.*unused nodes")
@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.msh")), ids=lambda path: path.stem)
def test_files_saved_by_gmsh_keep_every_name_of_a_curve_in_two_groups(path):
    """A 2 × 1 rectangle: `sea side` is its bottom, `both` that and the right, 77 the left."""
    mesh = load_mesh(file=path)
    assert (len(mesh.triangles), mesh.bed) == (38, None)
    assert mesh.boundary_lengths() == pytest.approx({"sea side": 2, "both": 3, "77": 1, "wall": 2})


def test_vertex_markers_name_whole_sides_though_a_corner_has_only_one(tmp_path):
    mesh = basin()
    path = writers.triangle(tmp_path, mesh)
    path.with_suffix(".poly").unlink()
    marks = np.where(mesh.nodes[:, 0] == 0, 5, np.isin(np.arange(20), mesh.rim))
    save(path.with_suffix(".node"), f"20 2 1 1\n{table(np.column_stack([mesh.xyz, marks]))}")
    assert load_mesh(file=path).boundary_lengths() == {"1": 1100, "5": 300}


def test_fortran_commas_and_exponents_are_read(tmp_path):
    path = edit(writers.adcirc(tmp_path, basin()), "2 100.0 0.0 7.0", "2, 1.0D+02,0.0, 0.7d1! a node")
    check_basin(load_mesh(file=edit(path, "basin\n24 20", "\n24,20")), "open1")


def test_adcirc_rivers_and_sms_names_come_beside_the_usual_names(tmp_path):
    path = edit(writers.adcirc(tmp_path, basin()), "\n0\n0\n", "\n1\n2\n2 22\n5\n10\n")
    assert load_mesh(file=path).boundary_lengths() == {"open1": 300, "flux1": 100, "wall": 1100}
    path = edit(writers.sms(tmp_path, basin()), "-16 1", '-16 1 "the sea"')
    assert load_mesh(file=path).boundary_lengths() == {"open1": 300, "the sea": 300, "wall": 1100}


@pytest.mark.parametrize(
    ("write", "old", "new", "message"),
    [
        (writers.adcirc, "2 100.0 0.0", "2 100.0 O.0", "line 4: .*cannot be read as a node"),
        (writers.adcirc, "2 100.0 0.0 7.0", "2 100,0 0,0 7,0", "line 4: .*with a point"),
        (writers.adcirc, "2 100.0 0.0", "2 nan 0.0", "line 4: "),
        (writers.adcirc, "24 20", "24 20000000000000", "line 55: .*20,000,000,000,000 nodes that line 2"),
        (writers.adcirc, "24 20", "2400 20", "line 55: .*2,400 elements that line 2"),
        (writers.adcirc, "3 200.0", "2 200.0", "line 5: a second node has the number 2"),
        (writers.triangle, "\n2 1 7 6", "\n2 1 7 66", "line 3: node 66 is used but not listed"),
        (writers.triangle, "24 3", "24-3", "line 1: '24-3 0' stands where"),
        (writers.triangle, "24 3", "23 3", "line 25: more rows follow"),
        (writers.gmsh2, "2 100.0 0.0", "2 100.0 x", "line 11: 'x' is not a number"),
        (writers.gmsh2, "$Nodes\n20", "$Nodes\n2000000000000", "line 9: a count asks for more"),
        (writers.gmsh2, "4 2 2 9 1", "4 4 2 9 1", "line 36: elements of type 4 .*2D mesh"),
        (writers.gmsh4, "4.1 0", "4 0", "line 1: .*format 4.1 or 2.2"),
        (writers.sms, "-16", "16", "line 47: .*cut off"),
        (writers.sms, "E3T 3 ", "E3 3 ", "line 4: 'E3' is no card"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, write, old, new, message):
    path = edit(write(tmp_path, basin()), old, new)
    with pytest.raises(InputError, match=f"{re.escape(str(path))}, {message}"):
        load_mesh(file=path)


@each_format
@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.8])
def test_a_cut_off_file_is_refused_by_name(tmp_path, write, share):
    path = write(tmp_path, basin())
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=re.escape(str(path))):
        load_mesh(file=path)


def test_a_2dm_cut_off_among_its_last_elements_is_refused(tmp_path):
    mesh = basin()
    text = f"MESH2D\n{table(mesh.xyz, before='ND ')}{table(mesh.cells[:12] + 1, before='E3T ')}"
    with pytest.raises(InputError, match=r"line 33: .*cut off"):
        load_mesh(file=save(tmp_path / "m.2dm", text.rstrip()))


def test_a_netcdf_file_that_lacks_only_its_last_depth_is_refused(tmp_path):
    path = writers.ugrid(tmp_path, basin(), "NETCDF3_64BIT_DATA")
    check_basin(load_mesh(file=path), None)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="cut off"):
        load_mesh(file=path)


def damaged(data, chance):
    at = chance.randrange(len(data))
    word = chance.choice(
        [b"", b"-1", b"0", b"9" * 12, b"1e308", b"nan", b"\n", b" ", b",", b"\xff\xff\xff\x7f"]
    )
    overwritten = data[:at] + word + data[at + len(word) :]
    return chance.choice(
        [data[:at], data[:at] + word + data[at + chance.randrange(9) :], overwritten, overwritten]
    )


# The netCDF library is not ours to fuzz, and may crash the interpreter.
@pytest.mark.parametrize(
    "write",
    [*(w for w in WRITERS if w is not writers.ugrid), *sorted(SAMPLES.glob("*binary.msh"))],
    ids=lambda write: getattr(write, "__name__", None) or write.stem,
)
def test_damaged_files_give_a_sound_mesh_or_one_refusal(tmp_path, write):
    path = write(tmp_path, basin()) if callable(write) else tmp_path / write.name
    if not callable(write):
        path.write_bytes(write.read_bytes())
    files, chance, refused = (
        {file: file.read_bytes() for file in sorted(tmp_path.iterdir())},
        random.Random(4),
        0,
    )
    for _ in range(80):
        file = chance.choice(list(files))
        file.write_bytes(damaged(files[file], chance))
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", InputWarning)
            try:
                assert load_mesh(file=path).areas.min() > 0
            except InputError as error:
                assert str(tmp_path) in str(error)
                refused += 1
        file.write_bytes(files[file])
    assert refused > 20


@pytest.mark.filterwarnings("ignore::mgdd.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "nodes", "cells", "lowest"),
    [
        ("meshes/adcirc/quarter_annulus.fort.14", 63, 96, -19.05),
        ("meshes/adcirc/shinnecock.fort.14", 3070, 5780, -57.56001),
        ("meshes/easymesh/EasyMeshExample.n", 283, 487, None),
        ("meshes/easymesh/afepack_D.e", 506, 930, None),
        ("meshes/gmsh/annulus_named_v41.msh", 60, 98, None),
        ("meshes/gmsh/columbia_plume_v22.msh", 4741, 9151, None),
        ("meshes/gmsh/internal_named_v41.msh", 158, 274, None),
        ("meshes/gmsh/mixedtriquad_named_v41.msh", 56, 16 + 2 * 36, None),
        ("meshes/gmsh/square_named_v22.msh", 109, 184, None),
        ("meshes/schism/rompy.hgrid.gr3", 2135, 4030, -2042.887),
        ("meshes/schism/triquad.hgrid.gr3", 112, 102 + 2 * 33, -15),
        ("meshes/selafin/geo_malpasset-small.slf", 13541, 26000, -20),
        ("meshes/selafin/geo_tide.slf", 2386, 4385, -68),
        ("meshes/sms2dm/hydro_as-2d.2dm", 300, 2 * 245, 1),
        ("meshes/sms2dm/malpasset_basement.2dm", 13541, 18372 + 2 * 3814, -20),
        ("meshes/triangle/la.1.node", 860, 1566, None),
        ("meshes/triangle/superior-1.poly", 1126, 1726, None),
        ("meshes/ugrid/adcirc_bg.nc", 12769, 23860, -103.03),
        ("meshes/ugrid/elevation_nl.nc", 2790, 5248, -31.36),
        ("meshes/ugrid/magdalena_net.nc", 2352, 628 + 2 * 1928, None),
        ("merimbula/merimbula_10785_1.tsh", 5719, 10785, -13.91),
    ],
)
def test_real_meshes_have_their_published_counts(data_folder, name, nodes, cells, lowest):
    mesh = load_mesh(file=data_folder / name)
    assert (len(mesh.nodes), len(mesh.triangles)) == (nodes, cells)
    assert mesh.bed is None if lowest is None else mesh.bed.min() == pytest.approx(lowest, abs=0.005)
