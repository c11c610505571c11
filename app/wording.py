"""Results in words and rounded numbers, for the terminal and the report alike."""

import re
from typing import Any

import pandas as pd

from wellfield.model.day import clock, hours_in_words
from wellfield.networks.display import Display
from wellfield.networks.units import HOUR
from wellfield.own_units import RunName, display_of, in_own_unit, measure_of, restated_tables
from wellfield.scenarios.studies.insight import input_column
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.margins import MEASURES

STATUS = {
    "optimal": "optimal: proven the cheapest",
    "locally_optimal": "locally optimal: no small change is cheaper, but there is no proof that none is",
    "feasible": "feasible: meets every limit and is the best found, without proof that it is the cheapest",
    "solved": "solved",
    "compared": "compared",
    "agrees": "the model agrees with every closed form",
    "disagrees": "the model DISAGREES with a closed form",
}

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
    """For the scenarios of a study's sweep, whose ids are only numbers: their values, as in 'energy_price 0.2, year 5'."""
    scenarios = result.tables.get("scenarios", pd.DataFrame(columns=["kind"]))
    swept = scenarios[scenarios["kind"] == "sweep"].head(_MOST_NAMED)
    blocks = (block for block in result._context.get("blocks", ()) if block.kind == "sweep")
    inputs = [input_column(path, scaled) for block in blocks for path, (_, scaled) in block.paths.items()]
    # Of several paths that change together, the first stands for all.
    short = [re.sub(r"^(economics|limits)\.|^\w+\.\*\.|,.*| \(factor\)$", "", column) for column in inputs]
    titles = [
        name + " ×" * column.endswith("(factor)")
        for name, column in zip(short if len(set(short)) == len(short) else inputs, inputs)
    ]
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
    return tables | {
        name: tables[name].rename(index=names) for name in ("scenarios", "designs") if name in tables and names
    }


def tells_of_states(conditions: pd.DataFrame) -> bool:
    """Whether a table of states has more than normal running, and a rest with no limit."""
    return bool(conditions["least_margin"].iloc[1:].notna().any())


def _flow(m3h: float, display: Display) -> str:
    return display.text("flow", m3h / HOUR, 1)


def _gap_figure(result: Result) -> list[tuple[str, str]]:
    gap, rests_on = result.values.get("gap"), result.values.get("bound_rests_on")
    if result.status == "optimal" or not (gap or rests_on):
        return []
    if gap is None:
        return [("Lower bound", str(rests_on))]
    found = [("No design costs less than", f"{result.lower_bound:,.0f}, which is {100 * gap:.3g} % below this one")]
    return found + [("That bound rests on", str(rests_on))] * bool(rests_on)


def _design_figures(result: Result, money: str, display: Display) -> list[tuple[str, str]]:
    values, tables, found = result.values, result.tables, []
    if values["annual_cost"]["total"]:
        found.append(
            (
                "Annual cost",
                f"{values['annual_cost']['total']:,.0f} {money}/year"
                if money
                else f"{values['annual_cost']['total']:,.0f} per year",
            )
        )
    if values["capital_cost"]:
        found.append(("Capital cost", f"{values['capital_cost']:,.0f} {money}".strip()))
    found += _gap_figure(result)
    if len(tables["wells"]):
        running = int((tables["wells"]["flow_m3h"] > 0).sum())
        found.append(("Wells", f"{running:,} giving {_flow(values['well_flow_m3h'], display)}"))
    if result.design and isinstance(marks := result.design.pumping_profile, tuple) and marks:
        found.append(("Pumping hours", hours_in_words(marks)))
    if values.get("daily_cost") and result.command == "simulate":
        found.append(("Daily cost of energy", f"{values['daily_cost']:,.2f} {money}".strip()))
    if pd.notna(values.get("river_share")):
        found.append(("From the river", f"{values['river_share']:.1%}"))
    if values["power_kw"]:
        found.append(("Mean power", f"{values['power_kw']:,.1f} kW"))
        found += (
            [("Energy", display.text("specific_energy", values["kwh_per_m3"], 3))]
            if pd.notna(values["kwh_per_m3"])
            else []
        )
    if len(tables.get("bill", ())):
        found.append(("Pipe to order", display.text("length", tables["bill"]["length_m"].sum(), 0)))
    for name, tank in tables["reservoirs"].head(3).iterrows():
        if pd.notna(tank["position_m"]):
            found.append((f"Position of {name} on its route", display.text("length", tank["position_m"], 1)))
        if pd.notna(tank.get("tower_height_m")):
            found.append((f"Height of {name}", display.text("head", tank["tower_height_m"], 2)))
        if tank["regulating_volume_m3"] > 0.5:
            found.append((f"Regulating volume of {name}", display.text("volume", tank["regulating_volume_m3"], 0)))
        if tank.get("volume_m3", 0) > tank["regulating_volume_m3"] + 0.5:
            found.append((f"Volume of {name}", display.text("volume", tank["volume_m3"], 0)))
    if len(states := tables.get("conditions", ())) > 2 and isinstance(states, pd.DataFrame):
        found.append(("States borne", f"{states['borne'].sum()} of {len(states)}"))
    return found + [("Wells aged by", f"{values['year']:g} years")] * bool(values["year"])


def _day_figures(result: Result, money: str) -> list[tuple[str, str]]:
    values = result.values
    found = [("Daily cost", f"{values['daily_cost']:,.2f} {money}".strip())] * bool(values["daily_cost"])
    if values["daily_demand_charge"]:
        found.append(("Of that, demand charge", f"{values['daily_demand_charge']:,.2f} {money}".strip()))
    found.append(("Daily energy", f"{values['daily_energy_kwh']:,.1f} kWh, at a peak of {values['peak_kw']:,.1f} kW"))
    if values.get("saving_percent") is not None:
        saving = f"{values['daily_saving']:,.2f} {money}".strip() + " a day" if values["daily_saving"] else "energy"
        breaks = "" if result.comparison["keeps_limits"].iloc[1] else "; but that way breaks a limit"
        found.append((f"Saving on {values['compared_with']}", f"{saving} ({values['saving_percent']:.1f} %){breaks}"))
    return found + _gap_figure(result)


def _aquifer_figures(aquifer: dict[str, Any]) -> list[tuple[str, str]]:
    def with_error(key: str, unit: str) -> str:
        return f"{aquifer[key]:.4g} ± {aquifer[f'error_of_{key}']:.2g} {unit}".strip()

    units = {"transmissivity_m2d": "m²/d", "storativity": "", "leakage_resistance_d": "d"}
    titles = ("Transmissivity", "Storativity", "Leakage resistance")
    found = [(title, with_error(key, unit)) for title, (key, unit) in zip(titles, units.items()) if key in aquifer]
    return [*found, ("Readings missed by", f"{aquifer['rms_error_m']:.2g} m (root mean square)")]


def _cleaning_figures(result: Result, money: str) -> list[tuple[str, str]]:
    values, years = result.values, len(result.years)
    found = [
        (f"Present value of {years} years", f"{values['present_value']:,.0f} {money}".strip()),
        ("Cleanings", f"{len(result.cleanings)}, at a present {values['present_cleaning']:,.0f} {money}".strip()),
    ]
    for rule in result.rules.iloc[1:].itertuples():
        saving = f"saves {rule.saving_on_it:,.0f} {money}".strip() if rule.keeps_limits else "that breaks a limit"
        found.append((f"Against {rule.Index}", saving))
    return found + _gap_figure(result)


def _surge_figures(result: Result, display: Display) -> list[tuple[str, str]]:
    values, pipes = result.values, result.tables.get("surge_pipes")
    found = [
        (
            "Surge",
            f"{values['event']}, followed for {values['surge_duration_s']:,.0f} s in steps of {values['time_step_s']:.2g} s",
        )
    ]
    if pipes is None:
        return found

    def extreme(column: str, is_least: bool) -> str:
        known = pipes[column].dropna().astype(float)
        if known.empty:
            return "not known"
        worst = known.idxmin() if is_least else known.idxmax()
        return f"{display.text('pressure', known[worst], 1)} in {worst}"

    is_doubtful = values["reaches_vapour"]
    return [
        ("Least pressure", extreme("min_pressure_m", True) + ": vapour" * is_doubtful),
        ("Greatest pressure", extreme("max_pressure_m", False) + ", not to be trusted" * is_doubtful),
        ("Least margin to a rating", extreme("pressure_margin_m", True)),
        ("Joukowsky's rise, a·v/g", extreme("joukowsky_pressure_m", False)),
        *found,
    ]


def headlines(result: Result) -> list[tuple[str, str]]:
    """The answer, as a few named figures."""
    values, command, found = result.values, result.command, []
    money, display = values.get("currency", ""), display_of(result)
    if command == "compare":
        return [(name, f"{cost:,.0f} {money} a year".replace("  ", " ")) for name, cost in result.costs.iloc[0].items()]
    if command == "surge":
        return _surge_figures(result, display)
    if command == "cleaning":
        return _cleaning_figures(result, money)
    if command == "schedule" or (command == "simulate" and "annual_cost" not in values):
        return _day_figures(result, money)
    if "aquifer" in values:
        return _aquifer_figures(values["aquifer"])
    if command == "reliability":
        found = [
            ("Demand", _flow(values["demand_m3h"], display)),
            ("Worst failure leaves", f"{values['worst_supply_share']:.1%} ({values['required_share']:.0%} required)"),
        ]
        single = result.failures.index[result.failures["single_point"]]
        found.append(
            (
                "Single points of failure",
                ", ".join(single[:6]) + f" and {len(single) - 6} more" * (len(single) > 6) or "none",
            )
        )
        found += [("Standby wells needed", str(values["standby_wells"]))] * (values["standby_wells"] is not None)
        return found
    if command == "dispatch":
        found = [
            ("Required", _flow(values["required_flow_m3h"], display)),
            ("Wells' pumps draw", f"{values['well_power_kw']:,.1f} kW"),
        ]
        saving = f"{values['saving_kw']:,.1f} kW"
        if "throttled_kwh_per_m3" in values:
            saving = display.text("specific_energy", values["throttled_kwh_per_m3"] - values["kwh_per_m3"], 3)
        found.append(("Saving on all throttled", f"{saving} ({values['saving_percent']:.1f} %)"))
    elif command == "forecast":
        years, year = result.years, values["shortfall_year"]
        found = [
            (f"Flow in year {years['year'].iloc[k]}", _flow(years["well_flow_m3h"].iloc[k], display)) for k in (0, -1)
        ]
        if values["demand_m3h"]:
            found.append(
                (
                    f"Short of {_flow(values['demand_m3h'], display)}",
                    "not in these years" if year is None else f"after {year:.1f} years",
                )
            )
        return found + [("First year over a limit", str(values["first_year_over_a_limit"]))] * (
            values["first_year_over_a_limit"] is not None
        )
    elif command == "stages":
        found = [
            ("Best variant (lines)", values["best_variant"]),
            ("Present value", f"{values['present_value']:,.0f} {money}".strip()),
        ]
    elif command == "study":
        name, least_regret = values["outcome"], values.get("least_regret_design", "")
        (title, unit), outcome = heading(name, money, display), result.scenarios[name]
        found = [
            ("Scenarios solved", f"{outcome.count():,} of {len(outcome):,}"),
            (f"Base case: {title}", f"{shown(name, values['base_outcome'], display) or 'none'} {unit}"),
        ]
        least, most = (shown(name, float(end), display) for end in (outcome.min(), outcome.max()))
        found += [("Range", f"{least} to {most} {unit}")] * bool(outcome.count())
        if values["chance_of_shortfall"] is not None:
            found.append(("Chance of falling short", f"{values['chance_of_shortfall']:.1%}"))
        return found + [("Design of least worst regret", variant_names(result).get(least_regret, least_regret))] * (
            "least_regret_design" in values
        )
    elif command == "validate":
        return [
            ("Figures checked", str(len(result.checks))),
            ("Disagreements", str(values["disagreements"])),
            ("Misprints", str(values["misprints"])),
        ]
    return found + (_design_figures(result, money, display) if "annual_cost" in values else [])
