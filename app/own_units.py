"""A result's columns in its case's own units. The result itself keeps the units that its names carry."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wellfield.model.limits import LIMITS
from wellfield.networks.display import Display
from wellfield.solvers.results.result import Result, units_of


@dataclass(frozen=True)
class Measure:
    """What the `ending` of a column's name says: its `kind` of quantity, and the decimals shown in the default unit."""

    ending: str
    kind: str
    decimals: int


_MEASURES = (
    Measure("kwh_per_m3", "specific_energy", 3),
    Measure("_m3h_m", "specific_capacity", 2),
    Measure("_m3h", "flow", 2),
    Measure("_m_s", "velocity", 2),
    Measure("_mm", "diameter", 1),
    Measure("_m3", "volume", 0),
)
_ALONG_THE_GROUND = re.compile(r"length|position|distance|chainage|^[xy]_m$")


class RunName(str):
    """The name of a column that a user chose, so that it says nothing of its unit."""


def display_of(result: Result) -> Display:
    return Display.of(units_of(result))


def measure_of(column: str) -> Measure | None:
    """None for what no case has a unit of its own for, and for a study's inputs, which are as the user typed them."""
    if "." in column or isinstance(column, RunName):
        return None
    if found := next((measure for measure in _MEASURES if column.endswith(measure.ending)), None):
        return found
    if not column.endswith("_m"):
        return None
    if _ALONG_THE_GROUND.search(column):
        return Measure("_m", "length", 2)
    return Measure("_m", "pressure" if "pressure" in column else "head", 2)


def _factor(column: str, display: Display) -> float:
    measure = measure_of(column)
    return display.per_usual(measure.kind) if measure else 1.0


def in_own_unit(column: str, values: Any, display: Display) -> Any:
    """A column, or one of its cells."""
    factor = _factor(column, display)
    return values if factor == 1 or values is None else values * factor


def own_name(column: str, display: Display) -> str:
    """A column's name with the case's unit for its ending: `flow_m3h` may become `flow_gpm`."""
    measure = measure_of(column)
    if measure is None or display.per_usual(measure.kind) == 1:
        return column
    unit = display.unit(measure.kind).lower().translate(str.maketrans("³²", "32"))
    unit = unit.replace("/", " per ") if measure.kind == "specific_energy" else unit.replace(" per ", "/")
    return f"{column.removesuffix(measure.ending)}_{re.sub(r'[ /]+', '_', unit)}".lstrip("_")


def _with_limits(table: pd.DataFrame, column: str, display: Display) -> pd.DataFrame:
    """For a table whose rows each name a `limit`, and give a figure in its `unit`."""
    kinds = [LIMITS[name].kind if name in LIMITS else None for name in table["limit"]]
    factors = [display.per_usual(kind) if kind else 1.0 for kind in kinds]
    columns = {
        "unit": [display.unit(kind) if kind else unit for kind, unit in zip(kinds, table["unit"])],
        column: table[column].astype(float) * factors,
    }
    if "saving_per_unit" in table:
        columns["saving_per_unit"] = table["saving_per_unit"] / factors
    return table.assign(**columns)


def restated_tables(result: Result) -> dict[str, pd.DataFrame]:
    """The tables, with the case's units in those columns whose names do not tell theirs."""
    tables, display = dict(result.tables), display_of(result)
    if result.command == "compare":
        return {
            name: table.set_axis(pd.Index(map(RunName, table), dtype=object), axis=1) for name, table in tables.items()
        }
    for name, column in (("binding_limits", "value"), ("conditions", "least_margin")):
        if len(tables.get(name, ())):
            tables[name] = _with_limits(tables[name], column, display)
    if len(tables.get("closed_forms", ())):
        forms = tables["closed_forms"]
        quantity = forms["quantity"].str.replace(", mm", f", {display.unit('diameter')}")
        bores = {name: forms[name].astype(float) * display.per_usual("diameter") for name in ("closed_form", "model")}
        tables["closed_forms"] = forms.assign(quantity=quantity, **bores)
    if len(tables.get("sensitivity", ())):
        ranked = tables["sensitivity"]
        outcomes = {name: in_own_unit(result.outcome, ranked[name], display) for name in ("at_low", "at_high", "swing")}
        tables["sensitivity"] = ranked.assign(**outcomes)
    return tables
