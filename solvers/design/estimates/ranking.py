"""Ranks sets of wells, pumps and sites by a surrogate model, so that the most promising are solved first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from wellfield.model import costs
from wellfield.model.aquifer import unconfined
from wellfield.model.geometry import Point
from wellfield.model.load_cases import emergency_supply, failed_wells
from wellfield.model.system import System
from wellfield.networks.case import must_drain
from wellfield.solvers.design.candidates import Places
from wellfield.solvers.design.estimates.duties import Duties
from wellfield.solvers.design.estimates.local_search import best_by_local_search
from wellfield.solvers.design.estimates.surrogate import Site, Surrogate
from wellfield.solvers.design.program.first_guess import required_rate
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.combinations import best_combination, is_quick_to_exhaust
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.pressures import crest_margins, pressure_bounds

_SWEEPS, _DAMPING = 8, 0.7  # Of finding the rates for the heads, and the heads for the rates, in turn.
_SWEEPS_IN_A_LOAD_CASE = 2
_METRES_PER_SHORTFALL = 100.0  # A violation of so many metres counts like all the water missing.
_AT_A_POINT = 20.0  # It takes about so many metres in the wells to move the level at a control point by one.
_TABLE_ERROR = 0.02  # m
_SEARCHES = 32
_LISTED = 20_000  # The most trials that are handed back in each order.


class Estimate(NamedTuple):
    """With a column for each trial. `surplus` has a row for each load case.

    It and `violation` are shares of the required flow.
    """

    cost: np.ndarray
    surplus: np.ndarray
    violation: np.ndarray
    rates: np.ndarray
    wells_cost: np.ndarray


@dataclass(frozen=True)
class Suggestion:
    """An option for each well, and sites; with the wells' estimated rates and efficiencies."""

    wells: tuple[int, ...]
    sites: Places
    rates: np.ndarray
    efficiencies: np.ndarray


def _padded(rows: Sequence[Sequence[int]]) -> np.ndarray:
    """Short rows are filled up with their first entry."""
    width = max(map(len, rows))
    return np.array([[*row, *[row[0]] * (width - len(row))] for row in rows])


def _excess_throttle(operation: Operation, well: str) -> float:
    """The head that the throttle of a well's zone takes beyond what its pressures need."""
    system, peak = operation.system, operation.peak
    zone = system.topology.zone_of.get(system.wells.start + system.node_index[well])
    pipes = [k for k in zone.links if k < system.pipes.stop] if zone else []
    taken = float((peak.laws.throttle[pipes] * peak.flow[pipes] ** 2).sum())
    if not (zone and taken):
        return 0.0
    crests, names = crest_margins(peak), {system.links[k].id for k in pipes}
    at_nodes = (peak.pressure[: system.free_nodes] - pressure_bounds(peak, "min_pressure"))[zone.nodes, 0]
    return float(np.nanmin([taken, *at_nodes, *crests.slack[[pipe.id in names for pipe in crests.elements], 0]]))


class Ranking:
    """Trials have a row for each well, holding its option, and then a row for each reservoir, holding its site."""

    def __init__(
        self,
        system: System,
        duties: Sequence[Duties],
        surrogate: Surrogate,
        sites: Mapping[str, Sequence[Point]],
        close_pairs: np.ndarray,
    ) -> None:
        self.system, self.surrogate, self.sites = system, surrogate, sites
        self.duties, *self.in_conditions = duties
        case, self.wells = system.case, len(system.case.wells)
        self.required, self.correction = required_rate(case), np.zeros((self.wells, 1))
        self.per_kw = costs.wells_rate(system.day) or 1e-6
        ground = system.column("wells", "elevation")
        limits = [[system.limit(well, name) for name in ("min_pressure", "max_pressure")] for well in case.wells]
        self.lowest, self.highest = (ground + np.array(limits, dtype=float).reshape(-1, 2)).T[..., None]
        self.inflows = np.nan_to_num(system.column("reservoirs", "inflow"))
        self.close_pairs = close_pairs
        # The share of the required flow by which the estimates for other load cases have proved too high.
        self.safety_margin = 0.0

    def calibrate(self, operation: Operation) -> None:
        """Make the heads agree with those of a feasible design whose nodes stand where the surrogate's do."""
        built = [well.id for well in operation.system.case.wells]
        rows, rates = [self.system.node_index[name] for name in built], np.zeros((self.wells, 1))
        rates[rows] = operation.well_rate
        self.required = min(self.required, float(rates.sum()))
        is_throttled = operation.peak.laws.throttle.any()
        excess = [_excess_throttle(operation, name) if is_throttled else 0.0 for name in built]
        while_pumping = (
            operation.peak.head if operation.system.day.stops_pumps else operation.mean(lambda period: period.head)
        )
        heads = while_pumping[: len(built)] - np.c_[excess]
        gaps = heads - self.surrogate.heads(rates, self.surrogate.here)[rows]
        running = np.flatnonzero(operation.well_flow[:, 0] > 0)
        self.correction[:] = gaps[running].mean() if len(running) else 0.0
        self.correction[np.array(rows, dtype=int)[running]] = gaps[running]

    def _heads(self, rates: np.ndarray, site: Site, drilled: np.ndarray) -> np.ndarray:
        """At the wellheads. A throttle raises them until each has its least pressure."""
        heads = self.surrogate.heads(rates, site) + self.correction
        lacking = np.nan_to_num(np.where(drilled, self.lowest - heads, 0)).max(axis=0, initial=0)
        return heads + lacking * self.surrogate.throttled

    @staticmethod
    def _needed(system: System, demand: float, shares: np.ndarray) -> float | np.ndarray:
        """The demand; or, for each trial, what the wells must give in these proportions to drain the control points."""
        return np.maximum(demand, system.response.flow_to_drain(shares)) if must_drain(system.case) else demand

    def _at_control_points(self, rates: np.ndarray) -> Iterator[np.ndarray]:
        """By how much each is drawn down too far, and each that no running well reaches too little."""
        system, response = self.system, self.system.response
        if system.case.control_points:
            drawdown = unconfined(response.at_points @ rates, response.thickness)
            yield np.nan_to_num(drawdown - system.column("control_points", "max_drawdown")) * _AT_A_POINT
            yield np.nan_to_num(system.column("control_points", "min_drawdown")) * (drawdown <= 0) * _AT_A_POINT

    def estimate(self, trials: np.ndarray, throttles: bool = True) -> Estimate:
        """The operating points by damped fixed-point iteration, and their costs and violations.

        Without `throttles`, wells on their curves give all that they can.
        """
        duties, surrogate = self.duties, self.surrogate
        options, site = trials[: self.wells] + duties.first, surrogate.at_sites(trials[self.wells :])
        running, drilled = duties.running[options], duties.drilled[options]
        required = self._needed(self.system, self.required, running)
        rates = running * required / np.maximum(running.sum(axis=0), 1)
        for sweep in range(_SWEEPS):
            heads = self._heads(rates, site, drilled)
            from_others = duties.from_aquifer(options, rates)
            capacity = duties.capacity(options, heads, from_others)
            wanted = duties.cheapest_rates(options, capacity, required, surrogate.throttled & throttles)
            rates = wanted if sweep in (0, _SWEEPS - 1) else rates + _DAMPING * (wanted - rates)
            required = self._needed(self.system, self.required, np.where(rates.any(axis=0), rates, running))
        kw = duties.kw(options, rates, heads + from_others).sum(axis=0)
        wells_cost = self.per_kw * kw + duties.capital_charge[options].sum(axis=0)

        too_deep = (
            duties.drawdown(options, np.minimum(rates, capacity)) + from_others - duties.most_drawdown[options]
        ) * running
        in_metres = [
            too_deep - _TABLE_ERROR,
            np.nan_to_num(heads - self.highest) * drilled,
            np.c_[surrogate.least_levels] - site.levels,
            *self._at_control_points(rates),
        ]
        in_flow = [
            duties.least_rate[options] * (1 - 1e-4) - capacity,
            np.abs(surrogate.flows(rates)) - surrogate.most_flow,
            np.minimum(rates, capacity) - duties.most_rate[options] * (1 + 1e-4),
        ]
        if np.count_nonzero(self.inflows) > 1:
            in_flow.append(self.inflows - surrogate.arrivals @ capacity)
        violation = sum(np.maximum(part, 0).sum(axis=0) for part in in_metres) / _METRES_PER_SHORTFALL
        violation = violation + sum(np.maximum(part, 0).sum(axis=0) for part in in_flow) / surrogate.total
        violation = violation + drilled[self.close_pairs].all(axis=1).sum(axis=0)
        in_load_cases = self._surplus_in_load_cases(options, site, heads, rates)
        surplus = np.array([capacity.sum(axis=0) - required, *in_load_cases]) / surrogate.total
        return Estimate(wells_cost + surrogate.cost(rates, drilled, site), surplus, violation, rates, wells_cost)

    def _surplus_in_load_cases(
        self, options: np.ndarray, site: Site, heads: np.ndarray, rates: np.ndarray
    ) -> Iterator[np.ndarray]:
        """The flow beyond what is needed in each condition that lasts, and with the best wells out."""
        case, usual = self.system.case, required_rate(self.system.case)
        load_cases = [(duties, required_rate(duties.system.case), 0) for duties in self.in_conditions]
        if failed_wells(case):
            load_cases.append((self.duties, emergency_supply(case) * usual, failed_wells(case)))
        for duties, demand, out in load_cases:
            at_heads, at_rates = heads, rates
            for _ in range(_SWEEPS_IN_A_LOAD_CASE):  # The wells share what is needed as they are able to.
                capacity = duties.emergency_capacity(options, at_heads, duties.from_aquifer(options, at_rates))
                needed = self._needed(duties.system, demand - (usual - self.required), capacity)
                at_rates = capacity * np.minimum(needed / np.maximum(capacity.sum(axis=0), 1e-9), 1.0)
                at_heads = self._heads(at_rates, site, duties.drilled[options])
            left = np.sort(capacity, axis=0)[: self.wells - out].sum(axis=0)
            yield left - needed - self.safety_margin * self.surrogate.total

    def slack_in_load_cases(self, wells: Sequence[int]) -> float:
        """The least such surplus for these options at the first sites, as a share of the required flow.

        The `safety_margin` is not taken off.
        """
        surplus = self.estimate(np.c_[[*wells, *[0] * len(self.sites)]]).surplus[1:]
        return float(surplus.min(initial=np.inf)) + self.safety_margin

    def suggestion(self, trial: np.ndarray) -> Suggestion:
        rates, options = self.estimate(trial[:, None]).rates, trial[: self.wells, None] + self.duties.first
        sites = {name: places[pick] for (name, places), pick in zip(self.sites.items(), trial[self.wells :])}
        efficiencies = self.duties.efficiency(options, rates)
        return Suggestion(tuple(trial[: self.wells].tolist()), sites, rates[:, 0], efficiencies[:, 0])

    def suggestion_of(self, wells: Sequence[int]) -> Suggestion:
        """For these options, with each reservoir at its first site."""
        return self.suggestion(np.array([*wells, *[0] * len(self.sites)]))

    def strongest(self, allowed: Sequence[Sequence[int]]) -> list[int]:
        """For each well, the allowed option that gives most."""
        rows, surrogate = allowed[: self.wells], self.surrogate
        options = _padded(rows) + self.duties.first
        heads = surrogate.heads(np.zeros((self.wells, 1)), surrogate.here) + self.correction
        return [row[k] for row, k in zip(rows, self.duties.capacity(options, heads, 0 * heads).argmax(axis=1))]

    def best_first(
        self, allowed: Sequence[Sequence[int]], start: Sequence[int], budget: Budget, random: np.random.Generator | None
    ) -> Iterator[np.ndarray]:
        """Trials made of the allowed picks: in turn the cheapest that seem feasible, and that might be made so.

        They are sought near the start or, with a source of `random` numbers, far and wide.
        """
        padded, counts = _padded(allowed), np.array([len(row) for row in allowed])
        usual_cost = float(self.estimate(np.c_[list(start)]).wells_cost[0])
        # Among many options the best leaves little to throttle, and the effects of changes add up better without it.
        is_few = is_quick_to_exhaust(counts.tolist(), len(allowed), prove=False)
        pool: list[tuple[np.ndarray, ...]] = []

        def recorded(picks: np.ndarray) -> tuple[Estimate, np.ndarray]:
            trials = np.take_along_axis(padded, picks, axis=1)
            found = self.estimate(trials, throttles=is_few)
            shortfall = np.maximum(-found.surplus - 1e-6, 0).sum(axis=0) + found.violation
            # Wider pipes or a better site may make up a small shortfall, at about the water's usual cost. The larger
            # it is, the less likely that is: a tenth costs three times as much per m³.
            penalised = found.cost + usual_cost * shortfall * (1 + 20 * shortfall)
            pool.append((trials, found.cost, shortfall, penalised))
            return found, penalised

        def evaluate(picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            found = recorded(picks)[0]
            return found.cost, np.vstack([found.surplus, -found.violation])

        first = np.array([list(row).index(pick) for row, pick in zip(allowed, start)])
        if random and not is_few:
            starts = np.repeat(first[:, None], _SEARCHES, axis=1)
            starts[self.wells :] = np.arange(_SEARCHES) * counts[self.wells :, None] // _SEARCHES
            first = best_by_local_search(starts, counts, self.wells, lambda picks: recorded(picks)[1], random)
        best_combination(counts.tolist(), evaluate, first, len(allowed), budget, prove=False)
        trials, cost, shortfall, penalised = (np.concatenate(part, axis=-1) for part in zip(*pool))
        orders = np.lexsort((cost, shortfall))[:_LISTED], np.argsort(penalised, kind="stable")[:_LISTED]
        return (trials[:, k] for k in chain.from_iterable(zip(*orders)))
