"""The headings and cells of results in words and rounded numbers, for the terminal and the report alike."""

import re
from typing import Any

import pandas as pd

from wellfield.model.day import clock
from wellfield.networks.display import Display
from wellfield.own_units import RunName, in_own_unit, measure_of, restated_tables
from wellfield.scenarios.studies.insight import input_column, input_in_words, inputs_in_words
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.margins import MEASURES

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
    "saving_per_unit": "saving per unit eased",
}

_LIMITS = {
    "min_pressure": "its least pressure",
    "max_pressure": "its greatest pressure",
    "crest": "the least pressure over high ground",
    "rating": "its pressure rating",
    "riser_rating": "its riser's pressure rating",
    "surge.min_pressure": "the least pressure in a surge",
    "surge.allowance": "the greatest pressure in a surge",
    "max_velocity": "its greatest velocity",
    "min_velocity": "its least velocity",
    "max_drawdown": "its greatest drawdown",
    "min_drawdown": "its least drawdown",
    "inflow": "the inflow that it needs",
    "balance": "the balance of inflow and outflow",
    "emergency_supply": "the emergency supply",
    "pump": "the head of its pump",
    "rated_head": "the rated head of its pump",
    "pump_window": "the edge of its pump's working range",
    "screen_depth": "the depth of its screen",
    "volume": "its volume",
    "area": "the edge of its area",
    "min_spacing": "the least spacing",
}


def _unit(column: str, display: Display) -> tuple[str, str, int] | None:
    """The ending of a column's name, the unit in which it is shown, and the decimals."""
    if measure := measure_of(column):
        decimals = 1 if column in _COARSE else _DECIMALS.get(column, measure.decimals)
        return measure.ending, display.unit(measure.kind), display.decimals(measure.kind, decimals)
    if column == "price_per_kwh":
        return None
    return next(((ending, *unit) for ending, unit in _FIXED_UNITS.items() if column.endswith(ending)), None)


def heading(column: str, currency: str, display: Display) -> tuple[str, str]:
    """A column's title and its unit."""
    if isinstance(column, RunName) or ("." in column and not column.startswith("annual_cost.")):
        return column, ""
    if known := _unit(column, display):
        return _TITLES.get(column, column.removesuffix(known[0]).replace("_", " ")), known[1]
    unit = (
        (f"{currency}/year" if currency else "per year")
        if _YEARLY.search(column)
        else currency
        if _MONEY.search(column)
        else ""
    )
    return _TITLES.get(column, re.sub(r"[_.]", " ", column)), _PLAIN_UNITS.get(column, unit)


def shown(column: str, value: Any, display: Display) -> str:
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
    is_input = "." in column and not column.startswith("annual_cost.")
    known = None if is_input else _unit(column, display)
    decimals = (
        known[2] if known else 2 if _DAILY.search(column) else 0 if _MONEY.search(column) and not is_input else None
    )
    value = in_own_unit(column, value, display)
    if decimals is None:
        digits = 5 if column in ("closed_form", "model", "recomputed", "printed") else 3
        return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def informative(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its ids as a column, and without the columns that say nothing."""
    usual = {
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
    }
    usual |= {"capital_cost": 0, "state": "open", "reason": "", "note": "", "size": "", "where": ""}  # type: ignore[dict-item]
    flat = table.reset_index(drop=table.index.name is None)
    dull = [name for name in flat if flat[name].isna().all() or (name in usual and (flat[name] == usual[name]).all())]
    if (
        "continuous_diameter_mm" in flat
        and not ((flat["continuous_diameter_mm"] - flat["diameter_mm"]).abs() > 0.01).any()
    ):
        dull.append("continuous_diameter_mm")
    dull += ["motor_kw"] * ("motor_hp" in flat)
    return flat.drop(
        columns=dull + [name for name in flat if name.startswith("annual_cost.") and name != "annual_cost.total"],
        errors="ignore",
    )


def limit_in_words(name: str) -> str:
    return _LIMITS.get(name, f"its limit on {MEASURES[name][0]}")


def size_in_words(row: Any, display: Display) -> str:
    """Of a row of the pipes or the bill: the size that one orders, or else the bore and material."""
    if isinstance(row["size"], str) and row["size"]:
        return row["size"]
    if pd.isna(row["diameter_mm"]):
        return "no size"
    material = f" {row['material']}" if isinstance(row["material"], str) and row["material"] else ""
    return f"Ø{display.brief('diameter', row['diameter_mm'] / 1000, 4)}{material}"


def variant_names(result: Result) -> dict[str, str]:
    """For the scenarios of a study's sweep, whose ids are only numbers: their values, as in 'energy price 0.2, year 5'."""
    scenarios = result.tables.get("scenarios", pd.DataFrame(columns=["kind"]))
    swept = scenarios[scenarios["kind"] == "sweep"].head(_MOST_NAMED)
    blocks = (block for block in result._context.get("blocks", ()) if block.kind == "sweep")
    inputs = [input_column(path, scaled) for block in blocks for path, (_, scaled) in block.paths.items()]
    titles = [input_in_words(column) for column in inputs]
    return {
        name: ", ".join(
            f"{title} {value:.6g}" if isinstance(value, float) else f"{title} {value}"
            for title, value in zip(titles, row)
        )
        for name, *row in swept[inputs].itertuples()
        if inputs
    }


def shown_tables(result: Result) -> dict[str, pd.DataFrame]:
    """For people: in the case's units, and with a sweep's scenarios named by their values."""
    tables, names = restated_tables(result), variant_names(result)
    if "blocks" in result._context:
        inputs = inputs_in_words(result._context["blocks"], result._context["units"])
        tables["sensitivity"] = tables["sensitivity"].rename(index=inputs)
    return tables | {
        name: tables[name].rename(index=names) for name in ("scenarios", "designs") if name in tables and names
    }


def tells_of_states(conditions: pd.DataFrame) -> bool:
    """Whether a table of states has more than normal running, and a rest with no limit."""
    return bool(conditions["least_margin"].iloc[1:].notna().any())
