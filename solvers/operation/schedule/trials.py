"""A schedule run through the day: its cost, and how far it is from keeping the limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.model.limits import MAX_LEVEL, MIN_LEVEL
from wellfield.model.violations import Violation, Where, worst_of_each
from wellfield.solvers.operation.schedule.model import LEVEL_TOLERANCE, LIMIT_TOLERANCE, Outcomes, SchedulingModel

# A violation is measured in whole tanks. These weights make the closest schedule for a day that cannot be supplied the
# one that keeps the other limits, and runs dry as late as it can.
LIMIT_WEIGHT = 10.0
END_WEIGHT = 0.5
# In days' costs, where a violation must be set against a saving: none is worth a hundredth of a tank.
VIOLATION_PRICE = 1e3


def shortage_weights(periods: int) -> np.ndarray:
    return np.linspace(2.0, 1.0, periods)


@dataclass(frozen=True)
class StartRules:
    """For each pump: the most starts in a day, and the fewest periods in a run."""

    most_starts: int | None = None
    shortest_run: int = 1

    def __bool__(self) -> bool:
        return self.most_starts is not None or self.shortest_run > 1

    def count_violations(self, is_on: np.ndarray) -> np.ndarray:
        """The starts too many and the runs too short. The last axis has the periods of a day that repeats."""
        starts = is_on & ~np.roll(is_on, 1, axis=-1)
        lasts = np.all([np.roll(is_on, -later, axis=-1) for later in range(self.shortest_run)], axis=0)
        too_short = (starts & ~lasts).sum(axis=-1)
        if self.most_starts is None:
            return too_short
        return too_short + np.maximum(starts.sum(axis=-1) - self.most_starts, 0)


@dataclass(frozen=True)
class Trial:
    """A simulated schedule. `states` has a column for each period's start, and `outcomes` one for each period."""

    schedule: np.ndarray
    states: np.ndarray
    outcomes: Outcomes
    cost: float
    violation: float

    @property
    def is_feasible(self) -> bool:
        return self.violation == 0

    def beats(self, other: "Trial", by: float = 1e-9) -> bool:
        """Whether it is closer to the limits or else cheaper, by some share."""
        if abs(self.violation - other.violation) > by * other.violation:
            return self.violation < other.violation
        return self.cost < other.cost - by * abs(other.cost)


class _BeyondBounds(NamedTuple):
    """As levels: what each storage lacks and spills in each period, and lacks at the end of the day."""

    lacks: np.ndarray
    spills: np.ndarray
    ends_short: np.ndarray


def _beyond(amounts: np.ndarray, tolerance: float) -> np.ndarray:
    return np.where(amounts > tolerance, amounts, 0.0)


def _beyond_bounds(model: SchedulingModel, outcomes: Outcomes) -> _BeyondBounds:
    after, least = model.levels(outcomes.after), model.of_storages("least")
    return _BeyondBounds(
        lacks=_beyond(least - after, LEVEL_TOLERANCE),
        spills=_beyond(after - model.of_storages("most"), LEVEL_TOLERANCE),
        ends_short=_beyond(model.of_storages("end") - np.maximum(after[:, -1:], least), LEVEL_TOLERANCE),
    )


def _weighted_violation(model: SchedulingModel, rules: StartRules, schedule: np.ndarray, outcomes: Outcomes) -> float:
    lacks, spills, ends_short = (part / model.depth for part in _beyond_bounds(model, outcomes))
    violation = ((lacks + model.spill_weight * spills) * shortage_weights(model.periods)).sum()
    violation += END_WEIGHT * ends_short.sum()
    violation += LIMIT_WEIGHT * _beyond(-outcomes.least_margin, LIMIT_TOLERANCE).sum()
    violation += LIMIT_WEIGHT * rules.count_violations(model.board.pumps_on(schedule)).sum()
    return float(violation)


def run_schedules(model: SchedulingModel, rules: StartRules, schedules: Sequence[np.ndarray]) -> list[Trial]:
    """Extended-period simulation of several schedules side by side."""
    values, count = np.stack(schedules, axis=-1), len(schedules)
    states, by_period = [model.start.repeat(count, axis=1)], []
    for period in range(model.periods):
        by_period.append(model.step(period, states[-1], values[:, period]))
        states.append(model.within_bounds(by_period[-1].after))
    all_outcomes, at_starts, trials = Outcomes.joined(by_period), np.hstack(states[:-1]), []
    for k, schedule in enumerate(schedules):
        outcomes = all_outcomes.taking(slice(k, None, count))
        cost = float(outcomes.total_cost.sum() + model.peak_price * outcomes.power.max())
        violation = _weighted_violation(model, rules, schedule, outcomes)
        trials.append(Trial(schedule, at_starts[:, k::count], outcomes, cost, violation))
    return trials


def overflows(model: SchedulingModel, trial: Trial) -> bool:
    return bool(_beyond_bounds(model, trial.outcomes).spills.any())


def storage_violations(model: SchedulingModel, trial: Trial) -> Iterator[Violation]:
    """A level counts all the water that lacks or spills in the day, at the hour when that begins."""
    lacks, spills, ends_short = _beyond_bounds(model, trial.outcomes)
    for k, storage in enumerate(model.storages):
        for limit, bound, amounts in ((MIN_LEVEL, storage.least, lacks[k]), (MAX_LEVEL, storage.most, spills[k])):
            if amounts.any():
                first = int(np.flatnonzero(amounts)[0])
                before, after = trial.states[k, first], trial.outcomes.after[k, first]
                where = Where(hour=model.hour_of(first + (bound - before) / (after - before)))
                yield Violation(limit, storage.element, bound - limit.sense * amounts.sum(), bound, where=where)
        if ends_short[k].any() and not lacks[k].any():
            yield model.short_at_the_end(k, storage.end - ends_short[k, 0])


def limit_violations(model: SchedulingModel, trial: Trial) -> list[Violation]:
    """Each once, in the period where it is worst."""
    violations: list[Violation] = []
    for period in np.flatnonzero(trial.outcomes.least_margin < -LIMIT_TOLERANCE).tolist():
        violations += model.violations_in(period, trial.states[:, [period]], trial.schedule[:, [period]])
    return worst_of_each(violations)
