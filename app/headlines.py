"""A result's status and its few main figures, for the terminal and the report alike."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from wellfield.days import headlines_of_days
from wellfield.model.day import hours_in_words
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.units import HOUR
from wellfield.own_units import display_of
from wellfield.solvers.results.cautions.tanks import tanks_running_down
from wellfield.solvers.results.result import Result
from wellfield.wording.load_cases import checks_in_words, supply_with_wells_out
from wellfield.wording.phrases import money, percent
from wellfield.wording.tables import cell_text, heading, variant_names

STATUS = {
    "optimal": "optimal: proven the cheapest",
    "locally_optimal": "locally optimal: no small change is cheaper, but there is no proof that it is the cheapest",
    "feasible": "feasible: meets every limit and is the best found, without proof that it is the cheapest",
    "solved": "solved",
    "compared": "compared",
    "agrees": "the model agrees with every closed form",
    "disagrees": "the model DISAGREES with a closed form",
}
BASIS_OF_THE_BOUND = "That bound is based on"  # The report gives this headline among its assumptions, since it is long.
LEAST_VOLUME = 0.5  # m³. Less would be shown as 0.
_MOST_RESERVOIRS = 3
_NEXT_TO_NOTHING = 1e-6  # Of a mean flow or power: what rounding leaves while the pumps rest.

Headlines = Iterator[tuple[str, str]]


def _flow(m3h: float, display: Display) -> str:
    return display.text("flow", m3h / HOUR, 1)


def _with_its_basis(result: Result, name: str, in_words: Callable[[float], str]) -> str:
    """A flow or a power, said to be the mean or the rate while pumping. Where pumps rest, it gives both."""
    mean, periods = result.values[name], result.tables.get("periods")
    if periods is None:
        return f"{in_words(mean)} while pumping"
    is_pumping = periods[name] > _NEXT_TO_NOTHING * mean
    if is_pumping.all() and "throttled_kwh_per_m3" in result.values:  # These pumps stop once they have given enough.
        return f"{in_words(mean)} while pumping"
    is_switched = "pump_runs" in result.tables  # Pumps then start and stop within a period.
    if is_switched or is_pumping.all() or not is_pumping.any():
        return f"{in_words(mean)} on average"
    return f"{in_words(mean)} on average, {in_words(periods[name][is_pumping].mean())} while pumping"


def _lower_bound(result: Result, currency: str) -> Headlines:
    gap, basis = result.values.get("gap"), result.values.get("bound_rests_on")
    if result.status == "optimal" or not (gap or basis):
        return
    if gap is None:
        yield "Lower bound", str(basis)
        return
    yield "Lower bound on the cost", f"{money(result.lower_bound, currency)} ({100 * gap:.3g} % less)"
    if basis:
        yield BASIS_OF_THE_BOUND, str(basis)


def _reservoirs(reservoirs: pd.DataFrame, display: Display) -> Headlines:
    for name, tank in reservoirs.head(_MOST_RESERVOIRS).iterrows():
        if pd.notna(tank["position_m"]):
            yield f"Position of {name} on its route", display.text("length", tank["position_m"], 1)
        if pd.notna(tank.get("tower_height_m")):
            yield f"Height of {name}", display.text("head", tank["tower_height_m"], 2)
        if tank["regulating_volume_m3"] > LEAST_VOLUME:
            yield f"Regulating volume of {name}", display.text("volume", tank["regulating_volume_m3"], 0)
        if tank.get("volume_m3", 0) > tank["regulating_volume_m3"] + LEAST_VOLUME:
            yield f"Volume of {name}", display.text("volume", tank["volume_m3"], 0)


def _load_cases(result: Result) -> Headlines:
    """Only where there are more than the two of every design: normal running and static pressure."""
    if len(result.tables.get("conditions", ())) <= 2:
        return
    checks, operation = checks_in_words(result.conditions), result._context.get("operation")
    if operation and tanks_running_down(operation):
        checks += "; a tank runs dry"
    yield "Load cases", checks
    if supply := supply_with_wells_out(result):
        yield supply


def _design(result: Result, currency: str, display: Display) -> Headlines:
    values, tables = result.values, result.tables
    per_year = f"{currency}/year" if currency else "per year"
    if annual_cost := values["annual_cost"]["total"]:
        yield "Annual cost", money(annual_cost, per_year)
    if values["capital_cost"]:
        yield "Capital cost", money(values["capital_cost"], currency)
    yield from headlines_of_days(result)
    yield from _load_cases(result)
    if len(tables["wells"]):
        running = int((tables["wells"]["flow_m3h"] > 0).sum())
        yield "Wells", f"{running:,} giving {_with_its_basis(result, 'well_flow_m3h', partial(_flow, display=display))}"
    pumping_profile = result.design.pumping_profile if result.design else None
    if pumping_profile and isinstance(pumping_profile, tuple):
        yield "Pumping hours", hours_in_words(pumping_profile)
    if values.get("daily_cost") and result.command == "simulate":
        yield "Daily cost of energy", money(values["daily_cost"], currency, 2)
    if pd.notna(values.get("river_share")):
        yield "From the river", percent(values["river_share"], 1)
    if values["power_kw"]:
        yield "Power", _with_its_basis(result, "power_kw", "{:,.1f} kW".format)
        if pd.notna(values["kwh_per_m3"]):
            yield "Specific energy", f"{display.text('specific_energy', values['kwh_per_m3'], 3)} delivered"
    if len(tables.get("bill", ())):
        yield "Pipe to order", display.text("length", tables["bill"]["length_m"].sum(), 0)
    yield from _reservoirs(tables["reservoirs"], display)
    if values["year"]:
        yield "Wells aged by", f"{values['year']:g} years"
    yield from _lower_bound(result, per_year)


def _extended_period(result: Result, currency: str, display: Display) -> Headlines:
    values = result.values
    if values["daily_cost"]:
        yield "Daily cost", money(values["daily_cost"], currency, 2)
    if values["daily_demand_charge"]:
        yield "Of that, demand charge", money(values["daily_demand_charge"], currency, 2)
    yield "Daily energy", f"{values['daily_energy_kwh']:,.1f} kWh, at a peak of {values['peak_kw']:,.1f} kW"
    if values.get("saving_percent") is not None:
        saving = f"{money(values['daily_saving'], currency, 2)} a day" if values["daily_saving"] else "energy"
        saving += f" ({values['saving_percent']:.1f} %)"
        if not result.comparison["keeps_limits"].iloc[1]:
            saving += "; but that control violates a limit"
        yield f"Saving on {values['compared_with']}", saving
    yield from _lower_bound(result, currency)


def _aquifer(result: Result, currency: str, display: Display) -> Headlines:
    aquifer = result.values["aquifer"]
    for title, key, unit in (
        ("Transmissivity", "transmissivity_m2d", "m²/d"),
        ("Storativity", "storativity", ""),
        ("Leakage resistance", "leakage_resistance_d", "d"),
    ):
        if key in aquifer:
            yield title, f"{aquifer[key]:.4g} ± {aquifer[f'error_of_{key}']:.2g} {unit}".strip()
    yield "Error of the fit", f"{aquifer['rms_error_m']:.2g} m (root mean square)"


def _cleaning(result: Result, currency: str, display: Display) -> Headlines:
    values = result.values
    yield f"Present value of {len(result.years)} years", money(values["present_value"], currency)
    yield "Cleanings", f"{len(result.cleanings)}, at a present value of {money(values['present_cleaning'], currency)}"
    for rule in result.rules.iloc[1:].itertuples():
        saving = f"saves {money(rule.saving_on_it, currency)}" if rule.keeps_limits else "that violates a limit"
        yield f"Against {rule.Index}", saving
    yield from _lower_bound(result, currency)


def _water_hammer(result: Result, currency: str, display: Display) -> Headlines:
    values, pipes = result.values, result.tables.get("surge_pipes")

    def worst(column: str, is_least: bool) -> str:
        known = result.surge_pipes[column].dropna().astype(float)
        if known.empty:
            return "not known"
        pipe = known.idxmin() if is_least else known.idxmax()
        return f"{display.text('pressure', known[pipe], 1)} in {pipe}"

    if pipes is not None:
        lowest, highest = worst("min_pressure_m", is_least=True), worst("max_pressure_m", is_least=False)
        if values["reaches_vapour"]:
            lowest += ": vapour pressure"
            highest += ", not to be trusted"
        yield "Minimum pressure", lowest
        yield "Maximum pressure", highest
        yield "Smallest margin to a rating", worst("pressure_margin_m", is_least=True)
        yield "Joukowsky's rise, a·v/g", worst("joukowsky_pressure_m", is_least=False)
    run = f"simulated for {values['surge_duration_s']:,.0f} s in steps of {values['time_step_s']:.2g} s"
    yield "Water hammer", f"{values['event']}, {run}"


def _comparison(result: Result, currency: str, display: Display) -> Headlines:
    for name, cost in result.costs.iloc[0].items():
        yield name, f"{money(cost, currency)} a year"


def _reliability(result: Result, currency: str, display: Display) -> Headlines:
    values, failures = result.values, result.failures
    yield "Demand", _flow(values["demand_m3h"], display)
    left, required = percent(values["worst_supply_share"], 1), percent(values["required_share"])
    yield "Worst failure leaves", f"{left} ({required} required)"
    yield "Single points of failure", listing(failures.index[failures["single_point"]], 6) or "none"
    if values["standby_wells"] is not None:
        yield "More standby wells needed", str(values["standby_wells"])


def _dispatch(result: Result, currency: str, display: Display) -> Headlines:
    values = result.values
    yield "Required", _flow(values["required_flow_m3h"], display)
    yield "Wells' pumps draw", f"{values['well_power_kw']:,.1f} kW"
    saving = f"{values['saving_kw']:,.1f} kW"
    if "throttled_kwh_per_m3" in values:
        saving = display.text("specific_energy", values["throttled_kwh_per_m3"] - values["kwh_per_m3"], 3)
    yield "Saving on throttling all wells", f"{saving} ({values['saving_percent']:.1f} %)"
    yield from _design(result, currency, display)


def _forecast(result: Result, currency: str, display: Display) -> Headlines:
    values, years = result.values, result.years
    for row in (0, -1):
        yield f"Mean flow in year {years['year'].iloc[row]}", _flow(years["well_flow_m3h"].iloc[row], display)
    if values["demand_m3h"]:
        year = values["shortfall_year"]
        when = "not in these years" if year is None else f"after {year:.1f} years"
        yield f"Short of {_flow(values['demand_m3h'], display)}", when
    if values["first_year_over_a_limit"] is not None:
        yield "First year over a limit", str(values["first_year_over_a_limit"])


def _stages(result: Result, currency: str, display: Display) -> Headlines:
    yield "Best variant (lines)", result.values["best_variant"]
    yield "Present value", money(result.values["present_value"], currency)
    if "annual_cost" in result.values:
        yield from _design(result, currency, display)


def _study(result: Result, currency: str, display: Display) -> Headlines:
    values, column = result.values, result.values["outcome"]
    title, unit = heading(column, currency, display)
    outcomes = result.scenarios[column]
    yield "Scenarios solved", f"{outcomes.count():,} of {len(outcomes):,}"
    yield f"Base case: {title}", f"{cell_text(column, values['base_outcome'], display) or 'none'} {unit}"
    if outcomes.count():
        least, most = (cell_text(column, float(end), display) for end in (outcomes.min(), outcomes.max()))
        yield "Range", f"{least} to {most} {unit}"
    if values["chance_of_shortfall"] is not None:
        yield "Chance of falling short", percent(values["chance_of_shortfall"], 1)
    if "least_regret_design" in values:
        design = values["least_regret_design"]
        yield "Design of minimax regret", variant_names(result).get(design, design)


def _validation(result: Result, currency: str, display: Display) -> Headlines:
    yield "Figures checked", str(len(result.checks))
    yield "Disagreements", str(result.values["disagreements"])
    yield "Misprints", str(result.values["misprints"])


_BY_COMMAND: dict[str, Callable[[Result, str, Display], Headlines]] = {
    "cleaning": _cleaning,
    "compare": _comparison,
    "dispatch": _dispatch,
    "forecast": _forecast,
    "reliability": _reliability,
    "schedule": _extended_period,
    "stages": _stages,
    "study": _study,
    "surge": _water_hammer,
    "validate": _validation,
}


def headlines(result: Result) -> list[tuple[str, str]]:
    """The answer, as a few named figures."""
    if result.command in _BY_COMMAND:
        figures = _BY_COMMAND[result.command]
    elif "annual_cost" in result.values:
        figures = _design
    elif result.command == "simulate":  # Of an EPANET file, through its whole duration.
        figures = _extended_period
    elif "aquifer" in result.values:
        figures = _aquifer
    else:
        return []
    return list(figures(result, result.values.get("currency", ""), display_of(result)))
