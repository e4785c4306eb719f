"""Opens mgdd's results in xarray, xugrid, VTK (ParaView's reader) and QGIS, and checks what each finds.

    python scripts/check_readers.py --python READERS/bin/python --qgis-python /usr/bin/python3

`--python` has xarray, xugrid, netCDF4, pyproj and vtk; `--qgis-python` has QGIS's bindings. Neither needs
mgdd: each runs this file again, with a reader's name and a folder.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

EPSG, START = 32722, "2024-05-01T06:00:00"
WATER = {
    "model": "shallow-water",
    "mesh": {"rectangle": [480000, 6660000, 482000, 6661000], "cells": 60, "levels": 2},
    "physics": {"bed": -3, "wind": {"speed": 15, "direction": 250}},
    "initial": {"level": 0},
    "time": {"duration": 600, "step": 100},
    "output": {"every": 300},
}
HEAT = {"model": "heat", "boundaries": {"left": {"value": 1}, "top": {"value": 3}}}
PLACED = {"mesh": WATER["mesh"] | {"crs": f"EPSG:{EPSG}"}}
DATED = {"time": WATER["time"] | {"start": "2024-05-01T03:00:00-03:00"}}
CASES = {
    "crs-and-start": WATER | PLACED | DATED,
    "crs": WATER | PLACED,
    "start": WATER | DATED,
    "neither": WATER,
    "steady": HEAT | {"mesh": {"rectangle": [0, 0, 2, 1], "cells": 60, "levels": 2}},
    "grid": HEAT | {"mesh": {"rectangle": [0, 0, 2, 1], "grid": [9, 5]}, "time": {"duration": 2, "step": 1}},
}
PROBE = 17  # the cell whose last values are compared


def prepare(folder: Path, case: dict[str, Any]) -> dict[str, Any]:
    """Runs and exports a case. Returns what a reader should find."""
    import netCDF4

    from mgdd.cli.main import main

    folder.mkdir()
    (folder / "case.yaml").write_text(json.dumps(case))
    if main(["solve", str(folder / "case.yaml"), "--out", str(folder)]) or main(["export", str(folder)]):
        sys.exit(1)
    with netCDF4.Dataset(folder / "result.nc") as file:
        water = "level" in file.variables
        return {
            "cells": len(file["face_area"]),
            "area": float(file["face_area"][:].sum()),
            "epsg": EPSG if "crs" in case["mesh"] else None,
            "start": START if "start" in case.get("time", {}) else "1970-01-01T00:00:00",
            "seconds": file["time"][:].tolist(),
            "value": float(file["level" if water else "temperature"][-1, PROBE]),
            "vector": [float(file[f"velocity_{axis}"][-1, PROBE]) for axis in "xy"] if water else None,
        }


def in_xarray(folder: Path) -> dict[str, Any]:
    import pyproj
    import xarray

    data = xarray.open_dataset(folder / "result.nc")
    mapping = data["level" if "level" in data else "temperature"].attrs.get("grid_mapping")
    epsg = mapping and pyproj.CRS.from_cf(data[mapping].attrs).to_epsg()
    return _from_dataset(data) | {"cells": data.sizes["face"], "epsg": epsg}


def in_xugrid(folder: Path) -> dict[str, Any]:
    import xugrid

    data = xugrid.open_dataset(folder / "result.nc")
    grid = data.ugrid.grid
    found = {"cells": grid.n_face, "area": float(grid.area.sum()), "epsg": grid.crs and grid.crs.to_epsg()}
    return _from_dataset(data) | found


def _from_dataset(data: Any) -> dict[str, Any]:
    dates, water = data["time"].to_numpy().astype("datetime64[s]"), "level" in data
    return {
        "start": str(dates[0]),
        "seconds": (dates - dates[0]).astype(float).tolist(),
        "value": float(data["level" if water else "temperature"].values[-1, PROBE]),
        "vector": [float(data[f"velocity_{axis}"].values[-1, PROBE]) for axis in "xy"] if water else None,
    }


def in_vtk(folder: Path) -> dict[str, Any]:
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
    from vtkmodules.vtkIOHDF import vtkHDFReader

    reader = vtkHDFReader()
    reader.SetFileName(str(folder / "result.vtkhdf"))
    reader.UpdateInformation()
    seconds = list(reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or [0.0])
    for t in seconds:
        reader.UpdateTimeStep(t)
    grid = reader.GetOutputDataObject(0)
    data, cells = grid.GetCellData(), grid.GetNumberOfCells()
    water, area = data.HasArray("level"), 0.0
    for cell in range(cells):
        points = grid.GetCell(cell).GetPoints()
        first, *rest = (complex(*points.GetPoint(k)[:2]) for k in range(points.GetNumberOfPoints()))
        area += sum(
            ((rest[k] - first).conjugate() * (rest[k + 1] - first)).imag / 2 for k in range(len(rest) - 1)
        )
    return {
        "cells": data.GetArray("bed").GetNumberOfTuples() if water else cells,
        "area": area,
        "seconds": seconds,
        "value": data.GetArray("level" if water else "temperature").GetValue(PROBE),
        "vector": list(data.GetArray("velocity").GetTuple(PROBE)[:2]) if water else None,
    }


def in_qgis(folder: Path) -> dict[str, Any]:
    from qgis.core import QgsApplication, QgsMeshDatasetIndex, QgsMeshLayer

    application = QgsApplication([], False, str(folder / "profile"))
    application.initQgis()
    layer = QgsMeshLayer(str(folder / "result.nc"), "result", "mdal")
    provider = layer.dataProvider()
    groups = {provider.datasetGroupMetadata(k).name(): k for k in range(provider.datasetGroupCount())}
    scalar = groups["water level" if "water level" in groups else "temperature"]
    vectors = [k for k in groups.values() if provider.datasetGroupMetadata(k).isVector()]
    count = provider.datasetCount(scalar)
    flow = [provider.datasetValue(QgsMeshDatasetIndex(k, count - 1), PROBE) for k in vectors]
    found = {
        "cells": provider.faceCount(),
        "epsg": provider.crs().postgisSrid() or None,
        "start": provider.datasetGroupMetadata(scalar)
        .referenceTime()
        .toUTC()
        .toString("yyyy-MM-ddTHH:mm:ss"),
        "seconds": [
            3600 * provider.datasetMetadata(QgsMeshDatasetIndex(scalar, k)).time() for k in range(count)
        ],
        "value": provider.datasetValue(QgsMeshDatasetIndex(scalar, count - 1), PROBE).scalar(),
        "vector": [flow[0].x(), flow[0].y()] if flow else None,
    }
    print(json.dumps(found), flush=True)
    os._exit(0)  # QGIS may crash if Python frees its objects in the wrong order


READERS = {"xarray": in_xarray, "xugrid": in_xugrid, "vtk": in_vtk, "qgis": in_qgis}


def agree(found: Any, expected: Any) -> bool:
    if isinstance(found, list) and isinstance(expected, list):
        return len(found) == len(expected) and all(map(agree, found, expected))
    if isinstance(found, float) and isinstance(expected, float):
        return math.isclose(found, expected, rel_tol=1e-9)
    return found == expected


def faults_of(python: str, reader: str, folder: Path, expected: dict[str, Any]) -> list[str]:
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([python, __file__, reader, folder], capture_output=True, text=True, env=environment)
    if done.returncode:
        return [f"exit {done.returncode}", *done.stderr.splitlines()[-1:]]
    found = json.loads(done.stdout.splitlines()[-1])
    return [
        f"{key} is {found[key]}, not {expected[key]}" for key in found if not agree(found[key], expected[key])
    ]


def check(python: str, qgis_python: str) -> bool:
    passed = True
    with tempfile.TemporaryDirectory() as scratch:
        for name, case in CASES.items():
            expected = prepare(Path(scratch, name), case)
            for reader in READERS:
                faults = faults_of(
                    qgis_python if reader == "qgis" else python, reader, Path(scratch, name), expected
                )
                print(f"{name:<14} {reader:<7} {'; '.join(faults) or 'ok'}", flush=True)
                passed &= not faults
    return passed


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[1] in READERS:
        print(json.dumps(READERS[sys.argv[1]](Path(sys.argv[2]))))
    else:
        parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
        parser.add_argument("--python", default=sys.executable)
        parser.add_argument("--qgis-python", default="/usr/bin/python3")
        sys.exit(not check(**vars(parser.parse_args())))
