"""A simulation's checkpoint: what goes into it, and whether a case may take it up."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgdd.case.document import read_yaml
from mgdd.errors import InputError
from mgdd.models.interface import State
from mgdd.results.checkpoint import Header, read_cells, read_header, write_checkpoint

if TYPE_CHECKING:
    from mgdd.simulation import Simulation


def save(simulation: "Simulation", path: Path) -> None:
    sub, model = simulation.domain.sub, simulation.model
    state = model.state()
    numbers = {
        "t": simulation.t,
        "steps": simulation.steps,
        "cells": sub.mesh.cells_by_level,
        "record": asdict(model.record) | {"seconds": 0.0},
        "budget": model.budget.state(),
        "model": state.numbers,
    }
    write_checkpoint(path, sub, Header(simulation.case_text, sub.mesh.identity, numbers), state.cells)
    simulation.world.rest()


def restore(simulation: "Simulation", path: Path) -> list[str]:
    """Returns the keys in which the case differs from the checkpoint's."""
    sub, model, span = simulation.domain.sub, simulation.model, simulation.case.time
    header = simulation.world.from_root(lambda: read_header(path))
    before, now = (
        dict(_flat(read_yaml(text, str(path)).data)) for text in (header.case, simulation.case_text)
    )
    changed = [key for key in before | now if before.get(key) != now.get(key)]
    numbers = header.numbers

    def refuse(cause: str, *keys: str) -> InputError:
        told = [
            f"{key} was {before.get(key)} and is {now.get(key)}" for key in changed if key.startswith(keys)
        ]
        detail = f" ({'; '.join(told)})" if told else ""
        return InputError(f"{path}: {cause}{detail}. Give the case as it was, or run without --resume.")

    if "model" in changed:
        raise refuse("the checkpoint is of another model", "model")
    if header.mesh != sub.mesh.identity:
        sizes = f"it has {numbers['cells'][-1]:,} cells, and the case's has {sub.mesh.cells:,}"
        moved = numbers["cells"] == sub.mesh.cells_by_level
        raise refuse(
            f"the checkpoint is of another mesh: {'its cells lie elsewhere' if moved else sizes}", "mesh."
        )
    if "time.start" in changed:
        raise refuse("the checkpoint counts time from another start", "time.start")
    if span is None or span.duration < numbers["t"]:
        raise refuse(f"the checkpoint is at t = {numbers['t']:g} s, after the case's end", "time.duration")
    try:
        model.restore(State(read_cells(path, sub), numbers["model"]))
    except InputError as error:
        raise refuse(str(error), "physics.bed") from None
    model.budget.restore(numbers["budget"])
    vars(model.record).update(numbers["record"])
    simulation.t, simulation.steps = numbers["t"], numbers["steps"]
    return changed


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    else:
        yield key, value
