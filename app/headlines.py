"""A result's status and its few main figures, for the terminal and the report alike."""

from typing import Any

import pandas as pd

from wellfield.model.day import hours_in_words
from wellfield.networks.display import Display
from wellfield.networks.units import HOUR
from wellfield.own_units import display_of
from wellfield.solvers.results.result import Result
from wellfield.wording import heading, shown, variant_names

STATUS = {
    "optimal": "optimal: proven the cheapest",
    "locally_optimal": "locally optimal: no small change is cheaper, but there is no proof that none is",
    "feasible": "feasible: meets every limit and is the best found, without proof that it is the cheapest",
    "solved": "solved",
    "compared": "compared",
    "agrees": "the model agrees with every closed form",
    "disagrees": "the model DISAGREES with a closed form",
}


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
