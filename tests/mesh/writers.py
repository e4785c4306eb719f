"""One small basin, written in every format. Its west side is named, and its bed is a tilted plane."""

from dataclasses import dataclass

import netCDF4
import numpy as np

WIDTH, HEIGHT = 400.0, 300.0


def bed_at(points):
    return -8 + points[:, 0] / 100 + points[:, 1] / 200


@dataclass
class Basin:
    nodes: np.ndarray
    cells: np.ndarray
    west: np.ndarray  # nodes from south to north
    rim: np.ndarray  # nodes counter-clockwise, from the middle of the west side

    @property
    def xyz(self):
        return np.column_stack([self.nodes, bed_at(self.nodes)])

    @property
    def west_pairs(self):
        return np.column_stack([self.west[:-1], self.west[1:]])


def basin(columns=4, rows=3, quads=False):
    x, y = np.meshgrid(np.linspace(0, WIDTH, columns + 1), np.linspace(0, HEIGHT, rows + 1))
    number = np.arange(x.size).reshape(x.shape)
    squares = np.stack([number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]], 2).reshape(-1, 4)
    rim = np.concatenate([number[0, :-1], number[:-1, -1], number[-1, :0:-1], number[:0:-1, 0]])
    cells = squares if quads else squares[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return Basin(np.column_stack([x.ravel(), y.ravel()]), cells, number[:, 0], np.roll(rim, 1))


def table(values, first=1, before="", between="", after=""):
    rows = enumerate(np.asarray(values).tolist(), first)
    return "".join(f"{before}{n}{between} {' '.join(map(str, row))}{after}\n" for n, row in rows)


def save(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def triangle(folder, mesh):
    save(folder / "m.node", f"# nodes\n{len(mesh.nodes)} 2 0 0\n{table(mesh.nodes)}")
    segments = table(mesh.west_pairs + 1, after=" 7")
    save(folder / "m.poly", f"0 2 0 0\n{len(mesh.west_pairs)} 1\n{segments}0\n")
    return save(folder / "m.ele", f"{len(mesh.cells)} 3 0\n{table(mesh.cells + 1)}")


def easymesh(folder, mesh):
    legend = "------\n   n:  x  y  mark\n"
    save(folder / "m.e", f"{len(mesh.cells)}\n{table(mesh.cells, 0, '', ':', ' -1' * 6)}{legend}")
    save(folder / "m.s", f"{len(mesh.west_pairs)}\n{table(mesh.west_pairs, 0, '', ':', ' 0 -1 7')}{legend}")
    return save(folder / "m.n", f"{len(mesh.nodes)}\n{table(mesh.nodes, 0, '', ':', ' 0')}{legend}")


def gmsh2(folder, mesh):
    lines = table(mesh.west_pairs + 1, between=" 1 2 7 1")
    cells = table(mesh.cells + 1, len(mesh.west), between=f" {mesh.cells.shape[1] - 1} 2 9 1")
    return save(
        folder / "m.msh",
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 7 "Itapuã"\n$EndPhysicalNames\n'
        f"$Nodes\n{len(mesh.nodes)}\n{table(mesh.xyz)}$EndNodes\n"
        f"$Elements\n{len(mesh.west_pairs) + len(mesh.cells)}\n{lines}{cells}$EndElements\n",
    )


def gmsh4(folder, mesh):
    nodes, lines, cells = len(mesh.nodes), len(mesh.west_pairs), len(mesh.cells)
    tags = "".join(f"{tag}\n" for tag in range(1, nodes + 1))
    points = "".join(f"{x} {y} {z}\n" for x, y, z in mesh.xyz.tolist())
    return save(
        folder / "m.msh",
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 1 0 0\n1 0 0 0 0 300 0 1 7 0\n$EndEntities\n"
        f"$Nodes\n1 {nodes} 1 {nodes}\n2 1 0 {nodes}\n{tags}{points}$EndNodes\n"
        f"$Elements\n2 {lines + cells} 1 {lines + cells}\n1 1 1 {lines}\n{table(mesh.west_pairs + 1)}"
        f"2 1 {mesh.cells.shape[1] - 1} {cells}\n{table(mesh.cells + 1, lines + 1)}$EndElements\n",
    )


def adcirc(folder, mesh, name="fort.14"):
    cells, count = table(mesh.cells + 1, between=f" {mesh.cells.shape[1]}"), len(mesh.west)
    west = "".join(f"{node + 1}\n" for node in mesh.west)
    return save(
        folder / name,
        f"basin\n{len(mesh.cells)} {len(mesh.nodes)} ! NE, NP\n{table(mesh.xyz * [1, 1, -1])}{cells}"
        f"1 = Number of open boundaries\n{count}\n{count}\n{west}0\n0\n",
    )


def sms(folder, mesh):
    cells = table(mesh.cells + 1, before="E3T " if mesh.cells.shape[1] == 3 else "E4Q ", after=" 1")
    first, *middle, last = mesh.west + 1
    string = f"NS {first}\nNS {' '.join(map(str, middle))} -{last} 1\n"
    return save(folder / "m.2dm", f"MESH2D\n{cells}{table(mesh.xyz, before='ND ')}{string}")


def anuga(folder, mesh):
    return save(
        folder / "m.tsh",
        f"{len(mesh.nodes)} 1 # vertices\n{table(mesh.xyz - [150, 50, 0], 0)}# titles\nelevation\n"
        f"{len(mesh.cells)} # triangles\n{table(mesh.cells, 0, after=' -1 -1 -1')}"
        f"{len(mesh.west_pairs)} # segments\n{table(mesh.west_pairs, 0, after=' open sea')}"
        "0 0\n0\n0\n0\n0\n#geo reference\n56\n150.0\n50.0\n",
    )


def selafin(folder, mesh, order=">", real="f4"):
    def record(values, kind="i4"):
        data = values if isinstance(values, bytes) else np.asarray(values, order + kind).tobytes()
        mark = np.array(len(data), order + "i4").tobytes()
        return mark + data + mark

    x, y, z = (mesh.xyz - [100, 0, 0]).T
    parts = [b"basin".ljust(80), [2, 0], b"FROTTEMENT".ljust(32), b"FOND            M".ljust(32)]
    parts += [[1, 0, 100, 0, 0, 0, 0, 0, 0, 1], [2024, 5, 1, 0, 0, 0]]
    parts += [[len(mesh.cells), len(x), mesh.cells.shape[1], 1], mesh.cells + 1, 0 * x]
    reals = (record(values, real) for values in (x, y, [0], 0 * z, z))
    (folder / "m.slf").write_bytes(b"".join([*map(record, parts), *reals]))
    codes = np.where(np.isin(mesh.rim, mesh.west), "5 4 4", "2 2 2")
    rows = (
        f"{c} 0. 0. 0. 0. 2 0. 0. 0. {n + 1} {k}\n"
        for k, (c, n) in enumerate(zip(codes, mesh.rim, strict=True), 1)
    )
    save(folder / "m.cli", "".join(rows))
    return folder / "m.slf"


def ugrid(folder, mesh, kind="NETCDF3_CLASSIC"):
    """With the faces' table transposed, counted from 1 and padded, and with depths that point down."""
    with netCDF4.Dataset(folder / "m.nc", "w", format=kind) as file:
        for name, size in {
            "node": len(mesh.nodes),
            "face": len(mesh.cells),
            "corner": mesh.cells.shape[1] + 1,
        }.items():
            file.createDimension(name, size)
        topology = {"node_coordinates": "x y", "face_node_connectivity": "faces", "face_dimension": "face"}
        file.createVariable("mesh", "i4").setncatts(topology)
        faces = file.createVariable("faces", "i4", ("corner", "face"), fill_value=-999)
        faces.start_index = 1
        faces[:-1] = mesh.cells.T + 1
        for name, values in zip("xyh", (mesh.xyz * [1, 1, -1]).T, strict=True):
            file.createVariable(name, "f8", ("node",))[:] = values
        file["h"].standard_name = "sea_floor_depth_below_geoid"
    return folder / "m.nc"


# Each with the name that it gives the west side.
WRITERS = {
    triangle: "7",
    easymesh: "7",
    gmsh2: "Itapuã",
    gmsh4: "7",
    adcirc: "open1",
    sms: "open1",
    anuga: "open sea",
    selafin: "open1",
    ugrid: None,
}
