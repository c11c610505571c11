"""Plans built period by period from every way to set the units. A pass that drops no promising plan is a proof."""

from dataclasses import dataclass, fields

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.cost_to_go import CostToGo
from wellfield.solvers.operation.schedule.plant import Plant
from wellfield.solvers.operation.schedule.trials import LEVEL_SLACK, LIMIT_SLACK, Rules, pumps_on

_SAME = 9  # Decimals to which two levels or outcomes are the same but for rounding.
CLOSE_ENOUGH = 1e-6  # The share of the cost by which a plan must be cheaper to count as better.


def unlike_settings(plant: Plant, settings: np.ndarray) -> np.ndarray:
    """One of each set of settings that do the same, as like pumps side by side do; the first-named pumps come first."""
    settings = settings[:, np.lexsort(settings["pumps"])]
    count, periods = settings.shape[1], np.arange(plant.periods)
    shares = np.random.default_rng(0).uniform(0.1, 0.9, (len(plant.stores), plant.periods))
    states = plant.with_levels(plant.of_stores("least") + shares * plant.depth).repeat(count, axis=1)
    steps = plant.step(periods.repeat(count), states, np.tile(settings, plant.periods))
    is_allowed = np.concatenate([plant.allows(period, settings) for period in range(plant.periods)])
    # A proof needs the same limits too, in whatever order they stand.
    margins = steps.spare.min(axis=0) * plant.is_exact, steps.spare.sum(axis=0) * plant.is_exact
    return settings[
        :, plant.unlike(np.vstack([plant.outcomes(states, steps), *margins, is_allowed]).reshape(-1, count))
    ]


@dataclass(frozen=True)
class _Partial:
    """Plans up to some period, along the last axis. `picks` has the number of the settings in each period so far."""

    picks: np.ndarray
    states: np.ndarray
    cost: np.ndarray
    peak: np.ndarray
    # For each single pump, under rules: its starts after midnight; the length of the run that it is in; and that of
    # its run from midnight. Lengths are counted only as far as the shortest run.
    starts: np.ndarray
    run: np.ndarray
    first_run: np.ndarray

    def taking(self, which: np.ndarray) -> "_Partial":
        return _Partial(*(getattr(self, each.name)[..., which] for each in fields(self)))


@dataclass(frozen=True)
class Pass:
    """`plan` is the cheapest found below the ceiling, if any. No plan made of the same settings costs less than `bound`."""

    plan: np.ndarray | None
    bound: float
    is_complete: bool


class Forward:
    def __init__(self, plant: Plant, rules: Rules, settings: np.ndarray, to_go: CostToGo) -> None:
        self.plant, self.rules, self.settings, self.to_go = plant, rules, settings, to_go
        self.is_on = pumps_on(plant, settings)[: None if rules else 0]

    def _extended(self, plans: _Partial, period: int) -> _Partial:
        """Each plan with each setting for one more period, where that keeps the rules and the limits."""
        plant, rules = self.plant, self.rules
        allowed = np.flatnonzero(plant.allows(period, self.settings))
        pick = np.tile(allowed, len(plans.cost))
        old, is_on = plans.taking(np.arange(len(plans.cost)).repeat(len(allowed))), self.is_on[:, pick]
        starts = old.starts + (is_on & (old.run == 0) & (period > 0) & (rules.most_starts is not None))
        is_cut_short = ~is_on & (old.run > 0) & (old.run < min(rules.shortest_run, period))
        keeps = ~(is_cut_short | (starts > (rules.most_starts or 0))).any(axis=0)
        run = np.minimum(is_on * (old.run + 1), rules.shortest_run)
        first_run = np.where(run == period + 1, run, old.first_run)
        new = _Partial(np.vstack([old.picks, pick]), old.states, old.cost, old.peak, starts, run, first_run)
        if not keeps.any():
            return new.taking(keeps)
        new = new.taking(keeps)
        steps = plant.step(period, new.states, self.settings[:, new.picks[-1]])
        held = plant.held(steps.after)
        keeps = (steps.spare >= -LIMIT_SLACK).all(axis=0) & (np.abs(held - steps.after) <= LEVEL_SLACK).all(axis=0)
        peak = np.maximum(new.peak, steps.power) if plant.peak_price else new.peak
        moved = _Partial(new.picks, held, new.cost + steps.total_cost, peak, new.starts, new.run, new.first_run)
        return moved.taking(keeps)

    def _thinned(self, plans: _Partial, width: int) -> np.ndarray:
        """The places of at most `width` plans, of those in order of promise. Plans with like levels take turns."""
        stores, shares = len(self.plant.stores), self.plant.shares(plans.states)
        cells = np.vstack([np.floor(shares * 4 * width ** (1 / max(stores, 1))), plans.run > 0, plans.starts])
        is_first = np.zeros(len(plans.cost), dtype=bool)
        is_first[_firsts(cells)] = True
        return np.sort(np.argsort(~is_first, kind="stable")[:width])

    def run(self, width: int, ceiling: float, budget: Budget) -> Pass:
        plant, pumps = self.plant, np.zeros((len(self.is_on), 1), dtype=int)
        plans = _Partial(np.zeros((0, 1), dtype=int), plant.start, np.zeros(1), np.zeros(1), pumps, pumps, pumps)
        worthwhile = ceiling - CLOSE_ENOUGH * abs(ceiling) if np.isfinite(ceiling) else ceiling
        dropped, promise = np.inf, self.to_go.at(0, plans.states, plans.peak)
        for period in range(plant.periods):
            if budget.spent or not len(plans.cost):
                return Pass(None, min(ceiling, dropped, *promise), not len(plans.cost) and dropped == np.inf)
            plans = self._extended(plans, period)
            promise = plans.cost + self.to_go.at(period + 1, plans.states, plans.peak)
            order = np.argsort(promise, kind="stable")[: np.count_nonzero(promise < worthwhile)]
            futures = np.vstack([plans.states, plans.peak, plans.starts, plans.run, plans.first_run])
            order = order[_firsts(futures[:, order].round(_SAME))]
            if len(order) > width and period < plant.periods - 1:
                kept = self._thinned(plans.taking(order), width)
                dropped, order = min(dropped, np.delete(promise[order], kept).min()), order[kept]
            plans, promise = plans.taking(order), promise[order]
        keeps = (plans.states[: len(plant.stores)] >= plant.of_stores("end") - LEVEL_SLACK).all(axis=0)
        keeps &= ~self.rules.violations(self.is_on[:, plans.picks.T]).any(axis=0)
        if not keeps.any():
            return Pass(None, min(ceiling, dropped), dropped == np.inf)
        best = int(np.argmax(keeps))
        return Pass(self.settings[:, plans.picks[:, best]], min(promise[best], dropped), dropped >= promise[best])


def _firsts(columns: np.ndarray) -> np.ndarray:
    """The places, in order, at which each distinct column first stands."""
    if not columns.size:
        return np.arange(min(columns.shape[1], 1))
    order = np.lexsort(columns)
    return np.sort(order[np.r_[True, (np.diff(columns[:, order], axis=1) != 0).any(axis=0)]])
