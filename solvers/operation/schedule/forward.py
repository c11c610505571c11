"""Forward dynamic programming: schedules built period by period, from every way to set the pumps.

Those that the cost-to-go rules out are dropped, and of the others only a beam of some width goes on. A pass whose beam
drops no promising schedule is a proof.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.cost_to_go import CostToGo
from wellfield.solvers.operation.schedule.model import LEVEL_TOLERANCE, LIMIT_TOLERANCE, SchedulingModel
from wellfield.solvers.operation.schedule.trials import StartRules

_SAME = 9  # Decimals to which two levels or outcomes are the same but for rounding.
_CLOSE_ENOUGH = 1e-6  # The share of the cost by which a schedule must be cheaper to count as better.
_CELLS_PER_PLACE = 4  # On each axis of the levels, for each place in the beam.


def distinct_settings(model: SchedulingModel, settings: np.ndarray) -> np.ndarray:
    """One of each set of settings that do the same, as like pumps side by side do; the first-named pumps come first."""
    settings = settings[:, np.lexsort(model.board.running(settings))]
    count, periods = settings.shape[1], np.arange(model.periods)
    shares = np.random.default_rng(0).uniform(0.1, 0.9, (len(model.storages), model.periods))
    states = model.at_shares(shares).repeat(count, axis=1)
    outcomes = model.step(periods.repeat(count), states, np.tile(settings, model.periods))
    is_allowed = np.concatenate([model.allows(period, settings) for period in range(model.periods)])
    signature = [outcomes.signature(states), is_allowed]
    if model.is_exact:  # A proof needs the same limits too, in whatever order they stand.
        signature += [outcomes.least_margin, outcomes.margins.sum(axis=0)]
    return settings[:, model.distinct(np.vstack(signature).reshape(-1, count))]


@dataclass(frozen=True)
class _PartialSchedules:
    """Up to some period, along the last axis. `picks` has the number of the settings in each period so far."""

    picks: np.ndarray
    states: np.ndarray
    cost: np.ndarray
    peak: np.ndarray
    # For each single pump, under rules: its starts after midnight; the length of the run that it is in; and that of
    # its run from midnight. Lengths are counted only as far as the shortest run.
    starts: np.ndarray
    run: np.ndarray
    first_run: np.ndarray

    def taking(self, which: np.ndarray) -> "_PartialSchedules":
        return _PartialSchedules(*(getattr(self, each.name)[..., which] for each in fields(self)))


@dataclass(frozen=True)
class PassResult:
    """`schedule` is the cheapest found below the ceiling, if any. None made of the same settings costs less than `bound`."""

    schedule: np.ndarray | None
    bound: float
    is_complete: bool


class ForwardSearch:
    """`settings` has a column for each way to set the pumps in a period."""

    def __init__(self, model: SchedulingModel, rules: StartRules, settings: np.ndarray, to_go: CostToGo) -> None:
        self.model, self.rules, self.settings, self.to_go = model, rules, settings, to_go
        is_on = model.board.pumps_on(settings)
        self.is_on = is_on if rules else is_on[:0]  # Without rules, no pump's runs need be followed.

    def _extended(self, partial: _PartialSchedules, period: int) -> _PartialSchedules:
        """Each with each setting for one more period, where that keeps the rules. It is not simulated yet."""
        rules, allowed = self.rules, np.flatnonzero(self.model.allows(period, self.settings))
        pick = np.tile(allowed, len(partial.cost))
        old, is_on = partial.taking(np.arange(len(partial.cost)).repeat(len(allowed))), self.is_on[:, pick]
        is_broken = ~is_on & (old.run > 0) & (old.run < min(rules.shortest_run, period))
        starts = old.starts
        if rules.most_starts is not None and period > 0:
            starts = starts + (is_on & (old.run == 0))
            is_broken |= starts > rules.most_starts
        run = np.minimum(is_on * (old.run + 1), rules.shortest_run)
        first_run = np.where(run == period + 1, run, old.first_run)
        new = replace(old, picks=np.vstack([old.picks, pick]), starts=starts, run=run, first_run=first_run)
        return new.taking(~is_broken.any(axis=0))

    def _simulated(self, partial: _PartialSchedules, period: int) -> _PartialSchedules:
        """Those that keep the limits in their last period, at its end."""
        if not len(partial.cost):
            return partial
        model = self.model
        outcomes = model.step(period, partial.states, self.settings[:, partial.picks[-1]])
        states = model.within_bounds(outcomes.after)
        keeps_limits = (outcomes.margins >= -LIMIT_TOLERANCE).all(axis=0)
        keeps_levels = (np.abs(states - outcomes.after) <= LEVEL_TOLERANCE).all(axis=0)
        peak = np.maximum(partial.peak, outcomes.power) if model.peak_price else partial.peak
        moved = replace(partial, states=states, cost=partial.cost + outcomes.total_cost, peak=peak)
        return moved.taking(keeps_limits & keeps_levels)

    def _beam(self, partial: _PartialSchedules, width: int) -> np.ndarray:
        """The places of at most `width`, of those in order of promise. Schedules with like levels take turns."""
        axes, shares = max(len(self.model.storages), 1), self.model.shares(partial.states)
        cells = np.floor(shares * _CELLS_PER_PLACE * width ** (1 / axes))
        is_first = np.zeros(len(partial.cost), dtype=bool)
        is_first[_firsts(np.vstack([cells, partial.run > 0, partial.starts]))] = True
        return np.sort(np.argsort(~is_first, kind="stable")[:width])

    def _may_end_the_day(self, whole: _PartialSchedules) -> np.ndarray:
        """Whether each leaves the storages full enough, and keeps the rules across midnight."""
        ends_full = (self.model.levels(whole.states) >= self.model.of_storages("end") - LEVEL_TOLERANCE).all(axis=0)
        return ends_full & ~self.rules.count_violations(self.is_on[:, whole.picks.T]).any(axis=0)

    def run(self, width: int, ceiling: float, budget: Budget) -> PassResult:
        """A schedule's `promise` is its cost so far with the least cost-to-go. `dropped` is the best that the beam lost."""
        model, counts = self.model, np.zeros((len(self.is_on), 1), dtype=int)
        no_picks = np.zeros((0, 1), dtype=int)
        partial = _PartialSchedules(no_picks, model.start, np.zeros(1), np.zeros(1), counts, counts, counts)
        worthwhile = ceiling - _CLOSE_ENOUGH * abs(ceiling) if np.isfinite(ceiling) else ceiling
        dropped, promise = np.inf, self.to_go.at(0, partial.states, partial.peak)
        for period in range(model.periods):
            if budget.spent or not len(promise):
                return PassResult(None, min(ceiling, dropped, *promise), not len(promise) and dropped == np.inf)
            partial = self._simulated(self._extended(partial, period), period)
            promise = partial.cost + self.to_go.at(period + 1, partial.states, partial.peak)
            order = np.argsort(promise, kind="stable")[: np.count_nonzero(promise < worthwhile)]
            futures = np.vstack([partial.states, partial.peak, partial.starts, partial.run, partial.first_run])
            order = order[_firsts(futures[:, order].round(_SAME))]
            if len(order) > width and period < model.periods - 1:
                kept = self._beam(partial.taking(order), width)
                dropped, order = min(dropped, np.delete(promise[order], kept).min()), order[kept]
            partial, promise = partial.taking(order), promise[order]
        may_end = self._may_end_the_day(partial)
        if not may_end.any():
            return PassResult(None, min(ceiling, dropped), dropped == np.inf)
        best = int(np.argmax(may_end))
        schedule = self.settings[:, partial.picks[:, best]]
        return PassResult(schedule, min(promise[best], dropped), dropped >= promise[best])


def _firsts(columns: np.ndarray) -> np.ndarray:
    """The places, in order, at which each distinct column first stands."""
    if not columns.size:
        return np.arange(min(columns.shape[1], 1))
    order = np.lexsort(columns)
    return np.sort(order[np.r_[True, (np.diff(columns[:, order], axis=1) != 0).any(axis=0)]])
