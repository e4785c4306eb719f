"""`mgdd export`: a run for ParaView, or its fields as a GeoTIFF."""

import argparse
import math
from typing import Any

from mgdd.cli.arguments import add_verb, check_output
from mgdd.cli.selection import add_folder, add_selection, open_run
from mgdd.errors import InputError


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs,
        "export",
        "write a run for ParaView, or its fields as a GeoTIFF",
        "mgdd export out/guaiba",
        "mgdd export out/guaiba --field max_depth --pixel 50 -o flood.tif",
    )
    add_folder(parser, "a .vtkhdf for ParaView, or a .tif (default: DIR/result.vtkhdf)")
    add_selection(parser)
    parser.add_argument("--pixel", type=_size, metavar="METRES", help="of a GeoTIFF (default: half a cell)")
    parser.set_defaults(run=run)


def _size(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of metres above 0")


def run(options: argparse.Namespace) -> None:
    from mgdd.results.view import check_names, frame_at

    with open_run(options.folder) as stored:
        check_names(stored, options.field)
        names = list(dict.fromkeys(options.field or stored.names))
        frames = sorted({frame_at(stored, t) for t in options.time})
        path = check_output(options.out or stored.folder / "result.vtkhdf", (".vtkhdf", ".tif", ".tiff"))
        if path.suffix.lower() != ".vtkhdf":
            from mgdd.results.geotiff import save_geotiff

            save_geotiff(path, stored, names, frames or [-1], options.pixel)
        elif options.pixel:
            raise InputError(f"--pixel: {path} holds cells, not pixels. Name a GeoTIFF, as in -o flood.tif.")
        else:
            from mgdd.results.vtkhdf import save_vtkhdf

            save_vtkhdf(path, stored, names, frames or range(len(stored.times)))
    print(path)
