"""Columns whose headers became keys after format 1 was released.

A stored table may have a column such as 'Casing' that holds something else. It must still open, so such a column
is left out with a warning where its cells do not suit the key.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter

from wellfield.networks.errors import quoted
from wellfield.networks.parsing import UNREAD
from wellfield.networks.tables.matching import Column
from wellfield.networks.tables.rows import InputTable, value_at

_OF_SURGE = "inertia rpm air_vessel air_vessel_cost air_vessel_loss"
_LATER_KEYS = {
    "wells": "standby submergence casing screen_depth total_depth existing existing_pumps flow_range speed_range "
    "radius age cleaning.cost cleaning.recovery cleaning running speeds " + _OF_SURGE,
    "reservoirs": "height_cost reserve volume existing tank tank.surface tank.min_level tank.max_level",
    "stations": "building_cost existing existing_pumps variable_head speed_range running speeds " + _OF_SURGE,
    "pipes": "candidate existing_lines burial_depth max_pressure wave_speed",
    "sizes": "max_pressure mass outer_diameter wall wave_speed",
    "pumps": "diameter inertia rpm",
}
_NEVER_PLAIN = ("cleaning", "tank", "running", "speeds")  # Their cells hold lists, or keys and values.


def _objection(column: Column, values: list[Any], units: Mapping[str, str]) -> str | None:
    if column.fault:
        return f"it is not quite {column.key}"
    if column.key in _NEVER_PLAIN:
        plain = next((value for value in values if not isinstance(value, list | dict)), None)
        return None if plain is None else f"{quoted(plain)} is no value for {column.key}"
    for value in values:
        if value is UNREAD:
            return f"a cell is no value for {column.key}"
        try:
            if column.quantity:
                column.quantity.read(value, units)
            else:
                TypeAdapter(bool).validate_python(value)
        except ValueError:
            return f"{quoted(value)} is no value for {column.key}"
    return None


def unsuited_columns(table: InputTable, units: Mapping[str, str], has_aquifer_law: bool) -> Iterator[tuple[str, str]]:
    """The header of each, and what is wrong with it. A column that the case names under `columns` is never left out."""
    later = _LATER_KEYS.get(table.kind.name, "").split()
    for column in table.columns:
        if column.key in later and column.rank >= 0:
            cells = (value_at(row, column.key) for row in table.rows)
            values = [value for value in cells if value is not None]
            if column.key == "radius" and not has_aquifer_law:
                yield column.header, "a radius is of use only with aquifer.transmissivity"
            elif objection := _objection(column, values, units):
                yield column.header, objection
