"""What a field delivers as its wells age."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wellfield.model.limits import TOLERANCE
from wellfield.model.system import Variants
from wellfield.networks.case import Case, required_flow
from wellfield.networks.errors import listing
from wellfield.networks.units import HOUR
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.tables import pump_columns, totals
from wellfield.solvers.simulation.limits import dry_over_day, margins_of
from wellfield.solvers.simulation.margins import count_violations, falls_short
from wellfield.solvers.simulation.operation import Operation

_REFINEMENTS = (1.0, 0.05)  # Years searched back, each on a grid of 20 steps. The last step is about a day.


def _is_dry(operation: Operation, count: int) -> np.ndarray:
    """Whether the aquifer runs dry at a well, in each of so many years."""
    return count_violations(dry_over_day(operation), count) > 0


def _in_years(base: Variants, years: np.ndarray, demand: float | None) -> tuple[Operation, np.ndarray]:
    """The operation in each year, and whether it falls short: of a demand, or else of the case's own requirements."""
    operation = Operation(base.having({("case", "year"): years}))
    has_failed = ~operation.converged | _is_dry(operation, len(years))
    if demand is None:
        return operation, has_failed | falls_short(margins_of(operation))
    return operation, has_failed | (operation.well_flow.sum(axis=0) < demand - TOLERANCE / HOUR)


def _shortfall_year(base: Variants, years: np.ndarray, short: np.ndarray, demand: float | None) -> float | None:
    """When the field first falls short, by a grid search back from the first whole year in which it is `short`."""
    if not short.any():
        return None
    first = float(years[short.argmax()])
    if first == 0:
        return first
    for width in _REFINEMENTS:
        finer = np.linspace(first - width, first, 21)
        first = float(finer[_in_years(base, finer, demand)[1].argmax()])
    return round(first, 2)


def _warnings(case: Case, wanted: float, is_dry: np.ndarray) -> Iterator[str]:
    if not wanted:
        yield "no demand is known, so no year of shortfall is given; use --demand, or a reservoir's inflow"
    if forced := [well.id for well in case.wells if well.active and well.flow is not None and not well.pump]:
        yield f"well {listing(forced)}: has no pump curve, so it keeps its rate and only its drawdown and power grow"
    if is_dry.any():
        yield f"in year {is_dry.argmax()} the aquifer runs dry at a well, so no figures are given from then"
    if not any(well.ageing for well in case.wells):
        yield "no well has an ageing rate, so every year is the same"


def forecast_result(case: Case, horizon: int, demand: float | None) -> Result:
    today = simulated(case.model_copy(update={"year": 0.0}))
    years = np.arange(horizon + 1.0)
    operation, short = _in_years(today.variants, years, demand)
    first = _shortfall_year(today.variants, years, short, demand)
    limits = [group for group in margins_of(operation) if group.name not in ("inflow", "balance")]
    broken = count_violations(limits, len(years))
    whole = {name: values for name, values in totals(operation).items() if name != "capital_cost"}
    by_year = pd.DataFrame({"year": years.astype(int), **whole, "falls_short": short, "broken_limits": broken})
    wells = pump_columns(operation, "wells")
    by_well = pd.DataFrame(
        {"year": np.repeat(years.astype(int), len(case.wells)), "id": [well.id for well in case.wells] * len(years)}
        | {name: wells[name].T.ravel() for name in ("flow_m3h", "drawdown_m", "pump_head_m", "power_kw")}
    )
    result = operation_result("forecast", "solved", today)
    wanted = demand or required_flow(case)
    is_dry = _is_dry(operation, len(years))
    warnings = list(_warnings(case, wanted, is_dry))
    if is_dry.any():
        by_year.loc[is_dry, list(whole)] = np.nan
        by_well.loc[np.repeat(is_dry, len(case.wells)), by_well.columns[2:]] = np.nan
    values = {"demand_m3h": wanted * HOUR or None, "shortfall_year": first}
    values["first_year_over_a_limit"] = int(years[broken > 0][0]) if broken.any() else None
    tables = {"years": by_year, "well_years": by_well} | result.tables
    return replace(result, warnings=warnings + result.warnings, values=result.values | values, tables=tables)
