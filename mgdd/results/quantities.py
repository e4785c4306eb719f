"""What each stored field is, and how it is drawn."""

from typing import NamedTuple


class Meaning(NamedTuple):
    # Unique, and without the words "direction" and "magnitude". QGIS pairs x-component with y-component.
    long_name: str
    units: str
    colours: str  # a Matplotlib colour map


MEANINGS = {
    "temperature": Meaning("temperature", "degC", "inferno"),
    "level": Meaning("water level", "m", "viridis"),
    "depth": Meaning("water depth", "m", "Blues"),
    "velocity_x": Meaning("velocity, x-component", "m s-1", "RdBu_r"),
    "velocity_y": Meaning("velocity, y-component", "m s-1", "RdBu_r"),
    "speed": Meaning("speed", "m s-1", "magma"),
    "bed": Meaning("bed elevation", "m", "cividis"),
    "max_level": Meaning("highest water level", "m", "viridis"),
    "max_depth": Meaning("greatest water depth", "m", "Blues"),
    "max_speed": Meaning("greatest speed", "m s-1", "magma"),
    "arrival_time": Meaning("arrival of the water", "s", "plasma"),
}
_SHOWN_UNITS = {"degC": "°C", "m s-1": "m/s"}


def shown_units(name: str) -> str:
    return _SHOWN_UNITS.get(MEANINGS[name].units, MEANINGS[name].units)


def label(name: str) -> str:
    return f"{MEANINGS[name].long_name} ({shown_units(name)})"
