"""ADCIRC's fort.14, and SCHISM's .gr3 and .ll, which add quadrilaterals to it. Depths point down."""

from pathlib import Path

import numpy as np

from mgdd.arrays import Indices
from mgdd.mesh.formats.listing import Listing, NodeNumbers, chain, padded, sidecar_crs
from mgdd.mesh.formats.rows import Rows
from mgdd.mesh.projection import LON_LAT
from mgdd.textfile import read_text

_FLUX_TYPES = {2, 12, 22, 32, 52, 102, 112, 122}  # rivers, which ADCIRC lists among the land boundaries
_NO_DEPTH = 99999  # with either sign


def read_adcirc(path: Path, crs: str | None) -> Listing:
    # The title may be blank. Blanks before each comment part it from the last number.
    rows = Rows(path, read_text(path).partition("\n")[2].replace("!", " !"), first_line=2)
    cell_count, node_count, *_ = rows.header("the counts of elements and nodes", least=2)
    block, what = rows.take(node_count, "nodes"), "a node (number, x, y, depth)"
    numbers = NodeNumbers(path, rows.wholes(block, (0,), what)[:, 0], rows.lines[block])
    points, depths = rows.numbers(block, (1, 2), what), rows.numbers(block, (3,), what, finite=False)[:, 0]
    cells, lines = _elements(rows, rows.take(cell_count, "elements"), numbers)

    opens, lands = _strings(rows, numbers, "open"), _strings(rows, numbers, "land")
    on_land = np.concatenate([np.empty(0, int), *(nodes for nodes, _ in lands)])
    named = {}
    for number, (nodes, _) in enumerate(opens, 1):
        # A boundary that goes all the way round need not repeat its first node.
        closes = not np.isin(nodes[:1], on_land).any()
        named[f"open{number}"] = chain(np.append(nodes, nodes[:1]) if closes else nodes)
    rivers = [nodes for nodes, kind in lands if kind in _FLUX_TYPES]
    return Listing(
        path,
        points,
        cells,
        named,
        aliases={f"flux{number}": chain(nodes) for number, nodes in enumerate(rivers, 1)},
        bed=np.where(abs(depths) == _NO_DEPTH, np.nan, -depths),
        crs=LON_LAT if path.suffix.lower() == ".ll" else sidecar_crs(path),
        often_lon_lat=True,
        lines=lines,
    )


def _elements(rows: Rows, block: Indices, numbers: NodeNumbers) -> tuple[Indices, Indices]:
    what = "an element (number, 3 or 4, and that many nodes)"
    sizes = rows.wholes(block, (1,), what)[:, 0]
    if len(odd := block[(sizes != 3) & (sizes != 4)]):
        raise rows.fault(odd[0], f"{rows.texts[odd[0]][:60]!r} is not {what}")
    groups = {size: block[sizes == size] for size in (3, 4)}
    cells = [
        numbers.rows(rows.wholes(group, range(2, 2 + size), what), rows.path, rows.lines[group])
        for size, group in groups.items()
    ]
    return padded(cells)[np.argsort(np.concatenate(list(groups.values())))], rows.lines[block]


def _strings(rows: Rows, numbers: NodeNumbers, kind: str) -> list[tuple[Indices, int]]:
    """The nodes and the type of each boundary of a kind. A file may end before either kind."""
    if rows.ended:
        return []
    count = rows.header(f"the count of {kind} boundaries")[0]
    if count or not rows.ended:
        rows.header(f"the total of {kind} boundary nodes")
    strings = []
    for number in range(1, count + 1):
        size, code = [*rows.header(f"the count of nodes on {kind} boundary {number}"), 0][:2]
        block = rows.take(size, "boundary nodes")
        nodes = numbers.rows(rows.wholes(block, (0,), "a boundary node"), rows.path, rows.lines[block])
        strings.append((nodes[:, 0], code))
    return strings
