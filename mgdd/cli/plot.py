"""`mgdd plot`: maps, gauge curves and a film of a run."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgdd.cli.arguments import add_verb, check_output, count, make_folder
from mgdd.cli.selection import add_folder, add_selection, open_run
from mgdd.errors import InputError

if TYPE_CHECKING:
    from mgdd.results.reader import StoredRun

_KINDS = (".png", ".pdf", ".svg", ".gif")
_MOST_PANELS = 24


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs,
        "plot",
        "draw a run: its last state, extremes, gauges and a film, or the maps that you choose",
        "mgdd plot out/guaiba",
        "mgdd plot out/guaiba --field speed --time 3h 12h --arrows -o currents.png",
        "mgdd plot out/guaiba --field depth -o depth.gif",
    )
    add_folder(parser, "a .png, .pdf or .svg of maps, a .gif over time, or a folder (default: DIR)")
    add_selection(parser)
    parser.add_argument("--arrows", action="store_true", help="show the flow")
    parser.add_argument(
        "--partition", nargs="?", type=count, const=0, metavar="N", help="outline the run's subdomains, or N"
    )
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.results.gallery import save_gallery

    with open_run(options.folder) as stored:
        place = options.out or stored.folder
        is_folder = place.is_dir() or not place.suffix
        if is_folder and not (options.field or options.time or options.arrows) and options.partition is None:
            make_folder(place)
            for path in save_gallery(stored, place):
                print(path, flush=True)
        else:
            print(_save_chosen(stored, options, place, is_folder))


def _save_chosen(stored: "StoredRun", options: Namespace, place: Path, is_folder: bool) -> Path:
    from mgdd.results.canvas import canvas_for
    from mgdd.results.curves import gauged_field
    from mgdd.results.maps import Sheet
    from mgdd.results.view import check_names, frame_at, ranks_of_patches, varies

    names = list(dict.fromkeys(options.field or [gauged_field(stored)]))
    check_names(stored, names)
    if options.arrows and "velocity_x" not in stored.names:
        raise InputError(
            f"--arrows: {stored.folder} holds no velocity, as it is a run of heat. Leave it out."
        )
    frames = [frame_at(stored, t) for t in options.time]
    part = None if options.partition is None else ranks_of_patches(stored, options.partition or None)
    path = check_output(place / f"{'-'.join(names)}.png" if is_folder else place, _KINDS)
    sheet = Sheet(stored, canvas_for(stored.mesh), names, names if options.arrows else (), part)
    if path.suffix.lower() != ".gif":
        if len(names) * len(frames) > _MOST_PANELS:
            raise InputError(
                f"--time: a picture holds {_MOST_PANELS} maps at most. Give fewer, or write a .gif."
            )
        sheet.save_maps(path, frames or [-1])
    elif len(frames or stored.times) > 1 and (options.arrows or any(varies(stored, name) for name in names)):
        sheet.save_film(path, frames)
    else:
        raise InputError(
            f"{path}: a film needs several times, and a field that changes. Write a .png instead."
        )
    return path
