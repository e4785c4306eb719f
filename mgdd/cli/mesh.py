"""`mgdd mesh`: build, describe or draw a mesh."""

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgdd.cli.arguments import Parser, add_verb, check_output, count, print_lines
from mgdd.errors import InputError

if TYPE_CHECKING:
    from mgdd.case.mesh_section import Mesh
    from mgdd.mesh.partition import PartedMesh

_BUILD = "mgdd mesh build meshes/guaiba.geojson -o guaiba.h5 --cells 2818 --levels 4 --parts 8"
_INFO = "mgdd mesh info meshes/guaiba.geojson --json"
_PLOT = "mgdd mesh plot guaiba.h5 -o guaiba.png"


def add_to(verbs: Any) -> None:
    parser = add_verb(verbs, "mesh", "build, describe or draw a mesh", _BUILD, _INFO, _PLOT)
    actions = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    build = add_verb(actions, "build", "mesh, refine and partition into one HDF5 file", _BUILD)
    _add_source(build, "SOURCE", "4 for an outline")
    build.add_argument("-o", "--out", type=Path, required=True, metavar="FILE.h5", help="the file to write")
    build.set_defaults(run=run_build)

    info = add_verb(actions, "info", "describe a mesh or an outline", _INFO)
    _add_source(info, "FILE", "a built file's own")
    info.add_argument("--json", action="store_true", help="print JSON")
    info.set_defaults(run=run_info)

    plot = add_verb(actions, "plot", "draw a mesh's levels, parts, names and bad cells", _PLOT)
    _add_source(plot, "FILE", "a built file's own")
    plot.add_argument("-o", "--out", type=Path, required=True, metavar="PNG", help="the picture to write")
    plot.set_defaults(run=run_plot)


def _add_source(parser: Parser, name: str, default_levels: str) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar=name, help="an outline, a mesh, or a case whose mesh is meant")
    add("--cells", type=count, metavar="N", help="coarse triangles, for an outline or with --remesh")
    add("--levels", type=count, metavar="L", help=f"levels of refinement (default: {default_levels}, else 1)")
    add("--parts", type=count, metavar="P", help="subdomains (default: a built file's own, else 1)")
    add("--crs", help="of the file, when it does not say")
    add("--remesh", action="store_true", default=None, help="mesh a ready mesh anew with acute triangles")
    add("--size", metavar="FORMULA", help="coarse edge length in m, in x and y; --cells scales it")
    add("--zone", nargs=2, action="append", metavar=("OUTLINE", "FACTOR"), help="scale edges inside polygons")
    add("--by-depth", nargs="?", const=True, metavar="BED", help="edges as the root of the depth under 0 m")


def run_build(options: Namespace) -> None:
    from mgdd.mesh.formats.catalogue import BUILT
    from mgdd.mesh.stored import write_mesh
    from mgdd.mesh.summary import summarise, summary_lines

    check_output(options.out, BUILT)
    parted = _load(options, building=True)
    write_mesh(options.out, parted)
    print_lines([*summary_lines(summarise(parted.mesh, parted.part)), ("written", str(options.out))])


def run_info(options: Namespace) -> None:
    from mgdd.mesh.summary import summarise, summary_lines

    parted = _load(options)
    summary = summarise(parted.mesh, parted.part)
    if options.json:
        print(json.dumps(summary | {"built_from": parted.built_from or None}, indent=2))
    else:
        origin = (
            [("built from", json.dumps(parted.built_from, ensure_ascii=False))] if parted.built_from else []
        )
        print_lines([*summary_lines(summary), *origin])


def run_plot(options: Namespace) -> None:
    from mgdd.results.mesh_picture import save_mesh

    check_output(options.out, (".png", ".pdf", ".svg"))
    parted = _load(options)
    save_mesh(options.out, parted, options.file.name)


def _load(options: Namespace, building: bool = False) -> "PartedMesh":
    from mgdd.case.load import load_case
    from mgdd.mesh.source import DEFAULT_LEVELS
    from mgdd.preparation import mesh_of_section

    case = load_case(options.file) if options.file.suffix.lower() in (".yaml", ".yml") else None
    if case and case.mesh.grid:
        raise InputError(
            f"{options.file}: mesh.grid: this case has a five-point grid, and no triangles. "
            "`mgdd check` describes it."
        )
    given = _section(options, dict(case.mesh) if case else {"file": options.file})
    bed = getattr(case.physics, "bed", None) if case else None
    parted = mesh_of_section(given, options.parts, bed, DEFAULT_LEVELS if building or case else 1)
    if not building:
        return parted
    written = given.model_dump(mode="json", exclude_none=True)
    recipe = {key: value for key, value in written.items() if value} | {"levels": parted.mesh.level}
    if given.file:
        recipe["file"] = given.file.name
    return replace(parted, built_from=recipe | ({"before": parted.built_from} if parted.built_from else {}))


def _section(options: Namespace, keys: dict[str, Any]) -> "Mesh":
    """The options as the `mesh` section of a case, so that they are checked and mean the same."""
    from pydantic import ValidationError

    from mgdd.case.mesh_section import Mesh

    if not options.file.is_file():
        raise InputError(f"{options.file}: there is no such file. Check the name and the folder.")
    flags = {key: getattr(options, key) for key in ("cells", "levels", "crs", "remesh", "size")}
    if options.zone:
        zones = enumerate(options.zone, 1)
        flags["zones"] = {str(number): {"file": file, "factor": factor} for number, (file, factor) in zones}
    if options.by_depth:
        flags["by_depth"] = True if options.by_depth is True else {"bed": {"file": options.by_depth}}
    try:
        section = Mesh.model_validate(
            keys | {key: value for key, value in flags.items() if value is not None}
        )
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-").replace("zones", "zone")
        cause = fault.get("ctx", {}).get("error") or f"{fault['msg']}. Correct the value."
        raise InputError(f"--{flag}: {cause}".replace(", which is relative to the case file", "")) from None
    named: dict[str, Any] = {}
    if section.size and options.size:
        named["size"] = replace(section.size, key="--size")
    if (rule := section.by_depth) and rule.bed and options.by_depth:
        named["by_depth"] = rule.model_copy(update={"bed": replace(rule.bed, key="--by-depth")})
    return section.model_copy(update=named)
