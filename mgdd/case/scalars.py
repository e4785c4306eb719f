"""The plain values of a case. Each reader raises ValueError with the cause and the remedy."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from mgdd.case.series.dates import SECONDS


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if value is None:
        return "an empty value"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def number_of(value: Any) -> float:
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := float(value.replace("−", "-") if isinstance(value, str) else value)):
                return number
    raise ValueError(f"{shown(value)} is not a finite number. Write one like 0.5 or 1e-8, with no unit.")


def _whole(value: Any) -> int:
    with suppress(ValueError):
        if (number := number_of(value)).is_integer():
            return int(number)
    raise ValueError(f"{shown(value)} is not a whole number. Write digits only.")


def _duration(value: Any) -> float:
    with suppress(ValueError):
        match = re.fullmatch(r"(.*?)([a-z]{0,7})", str(value).strip().lower())
        if match and (unit := match[2] or "s") in SECONDS:
            seconds = number_of(match[1]) * SECONDS[unit]
            if 0 < seconds < math.inf:
                return seconds
    raise ValueError(
        f"{shown(value)} is not a positive duration. "
        "Give seconds, or a number and s, min, h or d, as in 1.5 h."
    )


def _moment(value: Any) -> datetime:
    """With a zone only if the text has one."""
    text = re.sub(r" ?(UTC|GMT|Z)$", "Z", " ".join(str(value).upper().split()))
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(re.sub(r" (?=[+-])", "", text))
        return moment.astimezone(UTC) if moment.tzinfo else moment
    raise ValueError(f"{shown(value)} is not an ISO date. Write it year first, as in 2024-05-01T06:00:00Z.")


def _instant(value: Any) -> datetime:
    return _moment(value).replace(tzinfo=UTC)


def _crs(value: Any) -> str:
    if type(value) not in (int, str) or not (text := str(value).strip()):
        raise ValueError(f"{shown(value)} is not a coordinate system. Write one like EPSG:4326.")
    return f"EPSG:{text}" if text.isdigit() else text


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError(f"{shown(value)} is not a file name. Give a path, relative to the case file.")
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        path = (folder / Path(str(value).replace("\\", "/")).expanduser()).absolute()
        if path.is_file():
            # A link keeps its own name, whose suffix tells the format and finds the companion files.
            return path.parent.resolve() / path.name
        cause = "is a folder, not a file" if path.is_dir() else "does not exist"
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{shown(value)} cannot be reached ({error}). Check the path.") from None
    raise ValueError(f"{path} {cause}. Check the path, which is relative to the case file.")


def _coriolis(value: Any) -> float | str:
    with suppress(ValueError):
        return "auto" if str(value).lower() == "auto" else number_of(value)
    raise ValueError(f"{shown(value)} is neither a number nor auto. Give f in 1/s, or auto.")


def listing(*names: str) -> BeforeValidator:
    """Asks for a list with one item for each name."""

    def check(value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == len(names):
            return value
        raise ValueError(
            f"{shown(value)} is not a list of {len(names)} values. Write [{', '.join(names)}], "
            "with a point for decimals and quotes around a formula."
        )

    return BeforeValidator(check)


Number = Annotated[float, BeforeValidator(number_of)]
Duration = Annotated[float, BeforeValidator(_duration)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Instant = Annotated[datetime, BeforeValidator(_instant)]
Crs = Annotated[str, BeforeValidator(_crs)]
ExistingFile = Annotated[Path, BeforeValidator(_existing_file)]
Coriolis = Annotated[float | Literal["auto"], BeforeValidator(_coriolis)]
Point = Annotated[tuple[Number, Number], listing("x", "y")]
Whole = BeforeValidator(_whole)  # goes after the bounds of an int, or they miss the JSON Schema
Count = Annotated[int, Field(ge=1), Whole]
MayBeEmpty = BeforeValidator(lambda value: {} if value is None else value)
