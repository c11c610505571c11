"""Ranks each station's options by their estimated cost, from the duties of ideal pumps in the same candidate."""

import numpy as np
from pyomo.core import value

from wellfield.model import costs
from wellfield.model.capital import pumps_capital
from wellfield.model.pump_staging import as_pattern, cheapest_staging, direct_feeders
from wellfield.model.pumps import best_flow, efficiency_line, power
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import span
from wellfield.solvers.design.options import StationOption

_SPEEDS = 30
_PENALTY_PER_SHORTFALL = 3.0  # Wider pipes may make up for head that a pump lacks: a tenth at about 30 % of the cost.


def _duties(ideal: Workspace, k: int) -> np.ndarray:
    """Rows of flow, head and share of the year, for each period of normal running and of the conditions."""
    rows = [
        (value(run.flow[k]), value(run.pump_head[k]), each.system.day.share_of(run.snapshot.periods) * (each is ideal))
        for each in ideal.operations
        for run in each.runs
        if k in run.pump_head and run.snapshot.periods
    ]
    flows, heads, periods = np.nan_to_num(np.array(rows or [(0.0, 0.0, 1)])).T
    return np.array([np.maximum(flows, 0.0), heads, periods / periods.sum()])


def _annual_cost(
    case: Case, station: Station, option: StationOption, kw: np.ndarray, shares: np.ndarray, shortfall: float
) -> float:
    """With a penalty for the share by which the pumps fall short of their duties."""
    economics = case.economics
    running = costs.energy_rate(economics) * (kw @ shares) + costs.demand_rate(economics) * kw[shares > 0].max()
    capital = costs.capital_charge(economics) * pumps_capital(case, station, option.pump, option.pumps)
    return float((running + capital + 1e-9) * (1 + _PENALTY_PER_SHORTFALL * shortfall))


def _penalised_cost(case: Case, ideal: Workspace, station: Station, option: StationOption, duties: np.ndarray) -> float:
    """At the least speed that meets the duties. Head beyond them is throttled away."""
    assert option.pump
    (flows, heads, shares), pump, curve = duties, case.pumps[option.pump], ideal.system.curves[option.pump]
    each, speeds = flows / option.pumps, np.linspace(*span(station.speed), _SPEEDS)
    lacking = ((heads - curve.head(each, speeds[:, None])) * (flows > 0) / np.maximum(heads, 1.0)).max(axis=1)
    pick = int((lacking <= 0).argmax()) if (lacking <= 0).any() else -1
    speed, shortfall = speeds[pick], max(lacking[pick], 0.0)
    if window := case.limits.pump_window:
        share_of_best = each[flows > 0] / speed / (best_flow(pump) or np.nan)
        shortfall += np.abs(share_of_best - np.clip(share_of_best, *span(window))).max(initial=0)
    given = np.maximum(curve.head(each, speed), heads)
    by_head, by_flow = map(efficiency_line, ideal.system.efficiencies(station, option.pump))
    kw = power(flows, given, by_head(given) * by_flow(each / speed))
    return _annual_cost(case, station, option, kw, shares, shortfall)


def _is_staged(ideal: Workspace, k: int, station: Station) -> bool:
    return k in direct_feeders(ideal.system) and not (station.running or station.speeds)


def _staged_cost(case: Case, ideal: Workspace, station: Station, option: StationOption, duties: np.ndarray) -> float:
    """With the cheapest number of pumps, and speed, for each duty."""
    assert option.pump
    flows, heads, shares = duties
    staging = cheapest_staging(ideal.system, station, option.pump, option.pumps, flows, heads)
    return _annual_cost(case, station, option, staging.kw, shares, float(staging.shortfall.max()))


def staging_for(ideal: Workspace, k: int, station: Station, option: StationOption) -> tuple[int, ...]:
    """How many of an option's pumps to run in each period, for the duties of ideal pumps. Empty: all of them."""
    if not (option.pump and option.pumps > 1 and k in ideal.runs[0].pump_head and _is_staged(ideal, k, station)):
        return ()
    by_period = {period: run for run in ideal.runs for period in run.snapshot.periods}
    runs = [by_period[period] for period in range(ideal.system.day.count)]
    flows, heads = np.nan_to_num([(value(run.flow[k]), value(run.pump_head[k])) for run in runs]).T
    staging = cheapest_staging(ideal.system, station, option.pump, option.pumps, flows, heads)
    return as_pattern(ideal.system, staging.running)


def in_order_of_promise(case: Case, options: list[list[StationOption]], ideal: Workspace) -> list[list[int]]:
    """For each station the numbers of its options, the best first. `ideal` holds the solution with ideal pumps."""
    orders = []
    for k, (station, row) in enumerate(zip(case.stations, options), ideal.system.stations.start):
        if len(row) == 1:
            orders.append([0])
            continue
        duties = _duties(ideal, k)
        cost_of = _staged_cost if _is_staged(ideal, k, station) else _penalised_cost
        estimates = [cost_of(case, ideal, station, option, duties) for option in row]
        orders.append(np.argsort(estimates, kind="stable").tolist())
    return orders
