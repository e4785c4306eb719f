"""`mgdd mesh`: describe a mesh."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from mgdd.cli.arguments import add_verb, count, print_lines


def add_to(verbs: Any) -> None:
    parser = add_verb(verbs, "mesh", "describe a mesh", "mgdd mesh info meshes/guaiba.geojson --cells 2818")
    actions = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    info = add_verb(
        actions, "info", "describe a mesh or an outline", "mgdd mesh info meshes/guaiba.geojson --json"
    )
    info.add_argument("file", type=Path, metavar="FILE")
    info.add_argument("--cells", type=count, metavar="N", help="coarse triangles, for an outline")
    info.add_argument("--levels", type=count, default=1, metavar="L", help="levels of refinement")
    info.add_argument("--parts", type=count, default=1, metavar="P", help="subdomains")
    info.add_argument("--crs", help="of the file, when it does not say")
    info.add_argument("--json", action="store_true", help="print JSON")
    info.set_defaults(run=run_info)


def run_info(options: Namespace) -> None:
    from mgdd.mesh.partition import partition
    from mgdd.mesh.refinement import RefinedMesh
    from mgdd.mesh.source import load_mesh
    from mgdd.mesh.summary import summarise, summary_lines

    coarse = load_mesh(file=options.file, cells=options.cells, crs=options.crs)
    summary = summarise(RefinedMesh(coarse, options.levels), partition(coarse, options.parts))
    if options.json:
        print(json.dumps(summary, indent=2))
    else:
        print_lines(summary_lines(summary))
