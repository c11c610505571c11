"""A pump maker's table, with a row for each point of each model's curve, as the `pumps` of a case."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from wellfield.networks.errors import InputError, listing
from wellfield.networks.parsing import parse_rows
from wellfield.networks.schema.elements import Inertia, Rotation
from wellfield.networks.schema.fields import Diameter, Flow, Head, Id, NonNegative, Quantity, Rate, Record
from wellfield.networks.tables.columns import kind_of_table
from wellfield.networks.tables.rows import InputTable
from wellfield.networks.units import WEIGHT_OF_WATER


class PumpPoint(Record):
    """A row of a maker's table under `pumps`. Rows may come in any order."""

    model: Id
    """The pump's name."""
    flow: Flow
    """Flow at this point."""
    head: Head
    """Head at that flow."""
    efficiency: Rate | None = None
    """Wire-to-water efficiency at that flow. Omitted in all of a model's rows: from `power`."""
    power: Annotated[float, Quantity("power", least=0)] | None = None
    """Electric power drawn at that flow."""
    price: NonNegative | None = None
    """Capital cost of one pump, in any of the model's rows."""
    diameter: Diameter | None = None
    """Its greatest outer diameter, in any of the model's rows."""
    fit: Literal["parabola", "lines", "power"] | None = None
    """As a pump's `fit`, in any of the model's rows."""
    inertia: Inertia | None = None
    """With its motor, in any of the model's rows."""
    rpm: Rotation | None = None
    """Its full speed, in any of the model's rows."""
    npsh: str | None = None
    """Not used: cavitation is not checked."""


PUMP_TABLE = kind_of_table("pumps", PumpPoint, carried="model")
_INNER_UNITS = {"diameter": "m", "inertia": "kg m2", "rpm": "rad/s"}


def _efficiencies(points: list[PumpPoint]) -> list[tuple[float, float]]:
    if given := [(point.flow, point.efficiency) for point in points if point.efficiency is not None]:
        return given
    found = [(point.flow, WEIGHT_OF_WATER * point.flow * point.head / point.power) for point in points if point.power]
    if any(efficiency > 1 for _, efficiency in found):
        raise ValueError("its power is less than the water receives; check the units")
    return found


def _pump(listed: list[PumpPoint]) -> dict[str, Any]:
    pump: dict[str, Any] = {}
    for key in ("price", "diameter", "fit", "inertia", "rpm"):
        values = {getattr(point, key) for point in listed} - {None}
        if len(values) > 1:
            raise ValueError(f"its rows differ in {key}")
        if values:
            pump[key] = values.pop()
    points = sorted(dict.fromkeys(point.model_copy(update=pump) for point in listed), key=lambda point: point.flow)
    if len({point.flow for point in points}) < len(points):
        raise ValueError("two of its rows have the same flow; give each speed or impeller a name of its own")
    pump |= {key: f"{pump[key]!r} {unit}" for key, unit in _INNER_UNITS.items() if key in pump}
    pump["head"] = [[f"{point.flow!r} m3/s", f"{point.head!r} m"] for point in points]
    curve = [[f"{flow!r} m3/s", efficiency] for flow, efficiency in _efficiencies(points)]
    if curve:
        pump["efficiency"] = curve if len(curve) > 1 else curve[0][1]
    return pump


def pumps_in(table: InputTable, units: Mapping[str, str]) -> dict[str, Any]:
    by_model = defaultdict(list)
    for point in parse_rows(PumpPoint, table.rows, units):
        by_model[point.model].append(point)
    if any(column.key == "npsh" for column in table.columns):
        table.cautions.append(f"{table.name}: NPSH is not used, since cavitation is not checked")
    pumps, faults = {}, []
    for name, points in by_model.items():
        try:
            pumps[name] = _pump(points)
        except ValueError as error:
            faults.append(f"{table.name}: pump {name}: {error}")
    if faults:
        raise InputError(faults)
    stated = {name for name, points in by_model.items() if any(point.efficiency is not None for point in points)}
    if by_power := [name for name, pump in pumps.items() if "efficiency" in pump and name not in stated]:
        table.cautions.append(
            f"{table.name}: the efficiency of {listing(by_power)} comes from its power, taken as electric power"
        )
    return pumps
