"""A result's tables as people see them: headings in words, rounded numbers, and names in place of keys."""

import re
from typing import Any

import pandas as pd

from wellfield.model.day import clock
from wellfield.networks.display import Display
from wellfield.own_units import RunName, in_own_unit, measure_of, restated_tables
from wellfield.scenarios.studies.insight import input_column, input_in_words, inputs_in_words, swept_names
from wellfield.solvers.results.result import Result
from wellfield.wording.limits import limit_in_words, place_in_words
from wellfield.wording.load_cases import load_case_name, load_case_names, passes

# By the ending of a column's name, for what is the same in every case: its unit, and the decimals shown.
_FIXED_UNITS = {"_kw": ("kW", 2), "_hp": ("hp", 1), "_percent": ("%", 2), "_min": ("min", 2), "_kwh": ("kWh", 1)}
_PLAIN_UNITS = {"ageing": "1/year", "well_loss": "s²/m⁵"} | dict.fromkeys(("age", "age_before", "age_after"), "years")
_COARSE = (
    "chainage_of_min_m",
    "chainage_of_max_m",
    "length_m",
    "second_length_m",
    "x_m",
    "y_m",
    "position_m",
    "chainage_m",
    "riser_length_m",
)
_DECIMALS = {"wave_speed_m_s": 0} | dict.fromkeys(
    ("running_air_m3", "least_air_m3", "greatest_air_m3", "total_volume_m3"), 3
)
_MOST_NAMED = 10_000  # Scenarios. No table for people shows more.
_MONEY = re.compile(r"cost|present_|regret$|^saving$|^saving_on|^saving_per")
_DAILY = re.compile(r"^(daily|period)_cost")
_YEARLY = re.compile(r"annual|regret$|held_cost|best_cost|^saving$|^saving_per")
_TITLES = {
    "kwh_per_m3": "energy",
    "diameter_mm": "bore",
    "annual_cost.total": "annual cost",
    "closed_forms": "closed forms",
    "joukowsky_pressure_m": "Joukowsky's rise",
    "price_per_kwh": "price per kWh",
    "saving_per_unit": "saving per unit relaxed",
    "state": "status",
    "hour": "time",
    "factor": "demand factor",
    "least_margin": "smallest margin",
    "keeps_limits": "meets limits",
    "broken_limits": "violated limits",
    "verdict": "finding",
    "riser_diameter_mm": "riser bore",
    "second_diameter_mm": "second bore",
    "continuous_diameter_mm": "bore before rounding",
    "continuous_riser_diameter_mm": "riser bore before rounding",
    "running_air_m3": "initial air",
    "least_air_m3": "min air",
    "greatest_air_m3": "max air",
    "saving_on_at_once": "saving on building at once",
    "saving_on_it": "saving by this plan",
    "pays_by_formula_8": "staging pays, by closed form",
}
# A column in which every row has this value says nothing.
_USUAL: dict[str, Any] = {
    "lines": 1,
    "count": 1,
    "cross_connections": 0,
    "throttle_m": 0,
    "speed": 1,
    "regulating_volume_m3": 0,
    "demand_m3h": 0,
    "volume_m3": 0,
    "broken_limits": 0,
    "price_per_kwh": 0,
    "period_cost": 0,
    "daily_cost": 0,
    "capital_cost": 0,
    "state": "open",
    "reason": "",
    "note": "",
    "size": "",
    "where": "",
}


def _unit(column: str, display: Display) -> tuple[str, str, int] | None:
    """The ending of a column's name, the unit in which it is shown, and the decimals."""
    if measure := measure_of(column):
        decimals = 1 if column in _COARSE else _DECIMALS.get(column, measure.decimals)
        return measure.ending, display.unit(measure.kind), display.decimals(measure.kind, decimals)
    if column == "price_per_kwh":
        return None
    return next(((ending, *unit) for ending, unit in _FIXED_UNITS.items() if column.endswith(ending)), None)


def _is_study_input(column: str) -> bool:
    """Such a column is named by a dotted path, and holds numbers as the user typed them."""
    return "." in column and not column.startswith("annual_cost.")


def heading(column: str, currency: str, display: Display) -> tuple[str, str]:
    """A column's title and its unit."""
    if isinstance(column, RunName):
        return column, ""
    if _is_study_input(column):
        return input_in_words(column), ""
    if known := _unit(column, display):
        ending, unit, _ = known
        return _TITLES.get(column, column.removesuffix(ending).replace("_", " ")), unit
    title = _TITLES.get(column, re.sub(r"[_.]", " ", column))
    if column in _PLAIN_UNITS:
        return title, _PLAIN_UNITS[column]
    if _YEARLY.search(column):
        return title, f"{currency}/year" if currency else "per year"
    return title, currency if _MONEY.search(column) else ""


def _decimals(column: str, display: Display) -> int | None:
    """None for a column that is shown to so many significant digits."""
    if _is_study_input(column):
        return None
    if known := _unit(column, display):
        return known[2]
    if _DAILY.search(column):
        return 2
    return 0 if _MONEY.search(column) else None


def cell_text(column: str, value: Any, display: Display) -> str:
    """A cell of a result, as it is shown."""
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if isinstance(column, RunName):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if column == "hour":
        return clock(value)
    if column.endswith("_share"):
        return f"{value:.1%}"
    decimals = _decimals(column, display)
    value = in_own_unit(column, value, display)
    if decimals is None:
        digits = 5 if column in ("closed_form", "model", "recomputed", "printed") else 3
        return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def informative(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its ids as a column, and without the columns that say nothing."""
    flat = table.reset_index(drop=table.index.name is None)
    left_out = [name for name in flat if flat[name].isna().all()]
    left_out += [name for name in flat if name in _USUAL and (flat[name] == _USUAL[name]).all()]
    left_out += [name for name in flat if name.startswith("annual_cost.") and name != "annual_cost.total"]
    if "continuous_diameter_mm" in flat:
        rounded_by = (flat["continuous_diameter_mm"] - flat["diameter_mm"]).abs()
        if not (rounded_by > 0.01).any():  # mm, which is less than is shown.
            left_out.append("continuous_diameter_mm")
    if "motor_hp" in flat:
        left_out.append("motor_kw")
    return flat.drop(columns=left_out, errors="ignore")


def swept_inputs(result: Result) -> list[str]:
    """The columns of a study's scenarios that hold the inputs of its sweep."""
    blocks = (block for block in result._context.get("blocks", ()) if block.kind == "sweep")
    return [input_column(path, scaled) for block in blocks for path, (_, scaled) in block.paths.items()]


def variant_names(result: Result) -> dict[str, str]:
    """For the scenarios of a study's sweep, whose ids are only numbers: their values, as in 'energy price 0.2, year 5'."""
    return swept_names(result._context.get("blocks", ()), _MOST_NAMED)


def _with_limits_named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        limit=table["limit"].map(limit_in_words, na_action="ignore"),
        where=table["where"].map(place_in_words, na_action="ignore"),
    )


def _load_cases(conditions: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    table = _with_limits_named(conditions).drop(columns=["borne", "passes"], errors="ignore")
    table.insert(0, "passes", passes(conditions))
    return table.rename(index=names).rename_axis("load_case")


def _finding_in_words(finding: str) -> str:
    """Of the comparison with the closed forms, as in 'differs: max_velocity at P1 binds'."""
    return re.sub(r"(?<=[:,] )[a-z_.]+(?= at )", lambda key: f"the {limit_in_words(key[0])}", finding)


def shown_tables(result: Result) -> dict[str, pd.DataFrame]:
    """For people: in the case's units, and with load cases, limits, periods and a study's inputs named in words."""
    tables = restated_tables(result)
    filled = {name for name, table in tables.items() if len(table)}
    if "conditions" in filled:
        tables["conditions"] = _load_cases(tables["conditions"], load_case_names(result))
    if "settings" in filled:
        tables["settings"] = tables["settings"].rename(columns={"state": "load_case"})
    if "margins" in filled:
        tables["margins"] = tables["margins"].rename(index=load_case_name)
    if "binding_limits" in filled:
        tables["binding_limits"] = _with_limits_named(tables["binding_limits"])
    if "closed_forms" in filled:
        findings = tables["closed_forms"]["verdict"].map(_finding_in_words).to_numpy()
        tables["closed_forms"] = tables["closed_forms"].assign(verdict=findings)
    if "periods" in filled and "hour" in tables["periods"]:  # The time of day stands in place of the period's number.
        tables["periods"] = tables["periods"].drop(columns="period").set_index("hour")
    if "blocks" in result._context:
        inputs = inputs_in_words(result._context["blocks"], result._context["units"])
        tables["sensitivity"] = tables["sensitivity"].rename(index=inputs)
    if variants := variant_names(result):
        for name in filled & {"scenarios", "designs"}:
            tables[name] = tables[name].rename(index=variants)
    return tables
