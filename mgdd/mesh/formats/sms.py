"""SMS .2dm: one card a line. Elevations point up, and node strings on the boundary are the open ones."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mgdd.arrays import Indices
from mgdd.errors import InputWarning
from mgdd.mesh.formats.listing import Listing, NodeNumbers, chain, outer_pairs, padded, sidecar_crs
from mgdd.mesh.formats.rows import Rows
from mgdd.mesh.mesh import pair_keys
from mgdd.textfile import read_text

# The columns of the corners. Quadratic elements list a middle node after each.
_CORNERS = {"E3T": (2, 3, 4), "E4Q": (2, 3, 4, 5), "E6T": (2, 4, 6), "E8Q": (2, 4, 6, 8), "E9Q": (2, 4, 6, 8)}


def read_2dm(path: Path, crs: str | None) -> Listing:
    text = read_text(path)
    rows = Rows.of(path, text)
    cards = np.strings.rstrip(rows.texts.astype("U4"))

    def with_card(card: str) -> Indices:
        spellings = [word + gap for word in (card, card.lower()) for gap in ("", " ", "\t")]
        return np.flatnonzero(np.isin(cards.astype("U3") if len(card) == 2 else cards, spellings))

    block, what = with_card("ND"), "a node (ND, number, x, y, z)"
    if len(block) == 0:
        raise rows.fault(len(cards), "the file ends with no ND cards", "It is cut off, or no 2DM mesh.")
    numbers = NodeNumbers(path, rows.wholes(block, (1,), what)[:, 0], rows.lines[block])
    points, bed = rows.numbers(block, (2, 3), what), rows.numbers(block, (4,), what, finite=False)[:, 0]

    groups = {card: with_card(card) for card in _CORNERS}
    blocks = [
        numbers.rows(rows.wholes(group, _CORNERS[card], f"an {card} element"), path, rows.lines[group])
        for card, group in groups.items()
    ]
    lines = rows.lines[np.concatenate(list(groups.values()))]
    cells = padded(blocks)[np.argsort(lines)]
    _check_strays(rows, np.concatenate([block, *groups.values(), with_card("NS")]))
    # The format has no counts. Where elements come last, a cut shows only as an open line and spare nodes.
    if len(lines) and lines.max() == text.count("\n") + 1 and len(np.unique(cells[cells >= 0])) < len(points):
        raise rows.fault(
            len(cards), "the file breaks off with nodes still unused", "It is cut off; copy it again."
        )
    named, aliases = _name_strings(path, list(_strings(rows, with_card("NS"), numbers)), cells)
    return Listing(path, points, cells, named, aliases, bed, sidecar_crs(path), lines=np.sort(lines))


def _check_strays(rows: Rows, known: Indices) -> None:
    """Other cards are skipped, but a damaged element among the mesh's rows would leave a hole in silence."""
    is_known = np.zeros(len(rows.texts), bool)
    is_known[known] = True
    for row in (np.flatnonzero(is_known[:-1] & ~is_known[1:]) + 1).tolist():
        card = rows.texts[row].split()[0].upper()
        if re.fullmatch(r"E\d.*|[EN]|[-+.\d].*", card) and card not in ("E2L", "E3L"):
            raise rows.fault(row, f"{card[:20]!r} is no card of a plane mesh")


def _strings(rows: Rows, block: Indices, numbers: NodeNumbers) -> Iterator[tuple[Indices, str]]:
    """A string runs over cards until a negative node. Its own number and a name may follow that."""
    nodes: list[int] = []
    for row in block:
        words = rows.texts[row].split()[1:]
        for place, word in enumerate(words, 1):
            if not re.fullmatch(r"-?[0-9]{1,15}", word):
                raise rows.fault(row, f"{word[:40]!r} is no node number")
            nodes.append(abs(int(word)))
            if word.startswith("-"):
                name = re.sub(r"^\d+( |$)", "", " ".join(words[place:])).strip("\"'")
                yield numbers.rows(np.array([nodes]), rows.path, rows.lines[[row]])[0], name
                nodes = []
                break
    if nodes:
        raise rows.fault(block[-1], "the node string does not end in a negative node, so it is cut off")


def _name_strings(
    path: Path, strings: list[tuple[Indices, str]], cells: Indices
) -> tuple[dict[str, Indices], dict[str, Indices]]:
    if not strings:
        return {}, {}
    outer, is_corner = pair_keys(outer_pairs(cells)), np.isin(np.arange(cells.max(initial=0) + 1), cells)
    named: dict[str, Indices] = {}
    aliases: dict[str, Indices] = {}
    for nodes, name in strings:
        nodes = nodes[nodes < len(is_corner)]
        pairs = chain(nodes[is_corner[nodes]])
        if np.isin(pair_keys(pairs), outer).any():
            named[f"open{len(named) + 1}"] = pairs
            if name:
                aliases[name] = np.concatenate([aliases.get(name, pairs[:0]), pairs])
    if inside := len(strings) - len(named):
        message = f"{path}: {inside} of {len(strings)} node strings lie inside the mesh, and get no name"
        warnings.warn(message, InputWarning, stacklevel=3)
    return named, aliases
