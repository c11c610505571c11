"""Ranks each station's options by their estimated cost, from the duties of ideal pumps in the same candidate."""

import numpy as np
from pyomo.core import value

from wellfield.model import costs
from wellfield.model.capital import pumps_capital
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
    running = (
        costs.energy_rate(case.economics) * (kw @ shares) + costs.demand_rate(case.economics) * kw[shares > 0].max()
    )
    capital = costs.capital_charge(case.economics) * pumps_capital(case, station, option.pump, option.pumps)
    return float((running + capital + 1e-9) * (1 + _PENALTY_PER_SHORTFALL * shortfall))


def in_order_of_promise(case: Case, options: list[list[StationOption]], ideal: Workspace) -> list[list[int]]:
    """For each station the numbers of its options, the best first. `ideal` holds the solution with ideal pumps."""
    orders = []
    for k, (station, row) in enumerate(zip(case.stations, options), ideal.system.stations.start):
        if len(row) == 1:
            orders.append([0])
            continue
        duties = _duties(ideal, k)
        estimates = [_penalised_cost(case, ideal, station, option, duties) for option in row]
        orders.append(np.argsort(estimates, kind="stable").tolist())
    return orders
