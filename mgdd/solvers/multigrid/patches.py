"""The matrix's kernels on a level of patches. Each takes a block at a time, which stays in the cache."""

from typing import Any, NamedTuple

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.solvers.lanes import AHEAD, gather, like, load, prefetch, store


class Patches(NamedTuple):
    blocks: int
    rows: int  # of the pattern
    step: int  # from one hub's weights, or one cell's mass, to the next's: 0 where all in a patch are alike
    weights: Floats
    mass: Floats
    border: Indices  # as `Border.cells`
    across: Indices  # by slot, as are the next two
    border_weights: Floats
    border_ground: Floats
    local: Floats  # room for one block


# Kernels that Python calls take such fields as a plain tuple, whose type Numba finds five times as fast.
Plain = tuple[Any, ...]


@inline_kernel
def first_weight(a: Patches, block: int) -> int:
    return 3 * block * (a.rows * (a.rows - 1) // 2 if a.step else 1)


@inline_kernel
def put(out: Floats, i: int, value: Any, add: bool) -> None:
    store(out, i, load(out, i) + value if add else value)


@inline_kernel
def _first_mass(a: Patches, block: int) -> int:
    return block * (a.rows * a.rows if a.step else 1)


@inline_kernel
def _own(a: Patches, m: int, keep: float, b: Floats, i: int, value: Any) -> Any:
    return keep * load(b, i) - load(a.mass, m) * value


@lean_kernel
def block_defect(a: Patches, block: int, keep: float, b: Floats, x: Floats) -> None:
    """a.local = keep · b − A x, on one block."""
    out, step, first = a.local, a.step, block * a.rows * a.rows
    w, m = first_weight(a, block), _first_mass(a, block)
    for r in range(a.rows):
        rim, inflow = load(x, first + r * r + r), like(0.0, out)
        for c in range(r * r, r * r + r):
            ahead = 2 * c - r * r + AHEAD
            prefetch(x, first + ahead)
            prefetch(b, first + ahead)
            hub, next_rim = load(x, first + c), load(x, first + c + r + 1)
            up = load(a.weights, w) * (hub - load(x, first + c - r))
            left = load(a.weights, w + 1) * (hub - rim)
            right = load(a.weights, w + 2) * (hub - next_rim)
            store(out, c - r, load(out, c - r) + up)
            store(out, c, _own(a, m + step * c, keep, b, first + c, hub) - (up + left + right))
            store(out, c + r, _own(a, m + step * (c + r), keep, b, first + c + r, rim) + (left + inflow))
            rim, inflow, w = next_rim, right, w + 3 * step
        last = r * r + 2 * r
        store(out, last, _own(a, m + step * last, keep, b, first + last, rim) + inflow)

    for k in range(len(a.border)):
        c, slot = a.border[k], block * len(a.border) + k
        own = load(x, first + c)
        lost = (
            load(a.border_weights, slot) * (own - gather(x, a.across, slot))
            + load(a.border_ground, slot) * own
        )
        store(out, c, load(out, c) - lost)


@lean_kernel
def product(patches: Plain, keep: float, b: Floats, sign: float, x: Floats, out: Floats) -> None:
    """out = sign · (keep · b − A x), rounded only at the end if `out` has less precision."""
    a = Patches(*patches)
    cells = a.rows * a.rows
    for block in range(a.blocks):
        block_defect(a, block, keep, b, x)
        for c in range(cells):
            store(out, block * cells + c, sign * load(a.local, c))


@lean_kernel
def diagonal(patches: Plain, out: Floats) -> None:
    a = Patches(*patches)
    cells = a.rows * a.rows
    for block in range(a.blocks):
        first, w, m = block * cells, first_weight(a, block), _first_mass(a, block)
        for c in range(cells):
            store(out, first + c, load(a.mass, m + a.step * c))
        for r in range(a.rows):
            for c in range(first + r * r, first + r * r + r):
                for side, rim in enumerate((c - r, c + r, c + r + 1)):
                    store(out, c, load(out, c) + load(a.weights, w + side))
                    store(out, rim, load(out, rim) + load(a.weights, w + side))
                w += 3 * a.step
        for k in range(len(a.border)):
            c, slot = first + a.border[k], block * len(a.border) + k
            store(out, c, load(out, c) + load(a.border_weights, slot) + load(a.border_ground, slot))
