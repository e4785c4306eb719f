"""Refuses a run that cannot fit, before anything large is made. The limits lie above any real use."""

import contextlib
import os
import resource
import shutil
from pathlib import Path

from mgdd.errors import InputError
from mgdd.parallel.launch import ranks_on_this_machine
from mgdd.schedule import Schedule

MOST_CELLS, MOST_CELLS_A_RANK = 4_000_000_000, 1_000_000_000  # nodes and edges have 32-bit numbers
MOST_STEPS, MOST_FRAMES = 1_000_000_000, 1_000_000
# Somewhat less than was measured, so that nothing is refused that would have fitted
BYTES_A_CELL = {"heat": 170, "heat with a general matrix": 900, "shallow-water": 650}
_MESH_BYTES = 44  # a cell, in result.nc


def check_memory(cells: int, kind: str, ranks: int) -> None:
    needed = BYTES_A_CELL[kind] * cells / ranks
    remedy = "Lower mesh.levels, which quarters the cells each time, or mesh.cells"
    if cells > MOST_CELLS or cells / ranks > MOST_CELLS_A_RANK:
        raise InputError(
            f"mesh.levels: {cells:,} cells are too many; the limits are {MOST_CELLS:,}, "
            f"and {MOST_CELLS_A_RANK:,} on a rank. {remedy}."
        )
    here, limit = min(ranks_on_this_machine(), ranks), resource.getrlimit(resource.RLIMIT_AS)[0]
    memory = min(_machine_memory(), limit * here if limit > 0 else float("inf"))
    if needed * here > memory:
        raise InputError(
            f"mesh.levels: {cells:,} cells need at least {needed * here / 1e9:,.1f} GB on this machine, "
            f"which allows {memory / 1e9:,.1f} GB. {remedy}; or run on more machines."
        )


def _machine_memory() -> float:
    """Bytes, or fewer if a container or a batch system says so."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            for level in (Path(group), *Path(group).parents) if controllers in ("", "memory") else ():
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                with contextlib.suppress(OSError, ValueError):
                    limits.append(int(Path(f"/sys/fs/cgroup/{controllers}{level}/{name}").read_text()))
    return min(limits)


def check_schedule(schedule: Schedule) -> None:
    gaps = {
        "time.step": schedule.step,
        "output.gauges_every": schedule.gauges_every,
        "output.every": schedule.every,
    }
    for key, gap in gaps.items():
        most, things = (MOST_FRAMES, "output times") if key == "output.every" else (MOST_STEPS, "steps")
        if gap and schedule.duration / gap > most:
            raise InputError(
                f"{key}: {gap:g} s makes {schedule.duration / gap:.3g} {things} in {schedule.duration:g} s, "
                f"and the limit is {most:,}. Lengthen it, or shorten time.duration."
            )


def check_disk(folder: Path, cells: int, fields: int, frames: int, with_mesh: bool) -> None:
    needed, free = cells * (8 * fields * frames + _MESH_BYTES * with_mesh), shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"output.every: {frames:,} output times of {cells:,} cells need {needed / 1e9:,.3g} GB, and "
            f"the disk of {folder} has {free / 1e9:,.3g} GB free. Write less often, or choose another --out."
        )
