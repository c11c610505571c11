"""A plan run through the day: its cost, and how far it is from keeping the limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wellfield.model.day import clock
from wellfield.solvers.operation.schedule.plant import Plant, Steps
from wellfield.solvers.simulation.margins import TOLERANCE

LEVEL_SLACK = 1e-6  # By which rounding may take a store past a bound, in the unit of its level.
LIMIT_SLACK = TOLERANCE / 2

# A breach is measured in whole tanks. These weights make the closest plan for a day that cannot be supplied the one
# that keeps the other limits, and runs dry as late as it can.
LIMIT_WEIGHT = 10.0
END_WEIGHT = 0.5
VIOLATION_PRICE = (
    1e3  # In days' costs, where a breach must be set against a saving: none is worth a hundredth of a tank.
)


def lack_weights(periods: int) -> np.ndarray:
    return np.linspace(2.0, 1.0, periods)


def pumps_on(plant: Plant, settings: np.ndarray) -> np.ndarray:
    """A row for each single pump. The second of a station runs whenever at least two do, and so on."""
    owner, rank = np.array([(k, n) for k, unit in enumerate(plant.units) for n in range(unit.pumps)]).T
    return settings["pumps"][owner] > rank[:, None]


def starts_in(is_on: np.ndarray) -> np.ndarray:
    """Where a run begins. The last axis has the periods of a day that repeats."""
    return is_on & ~np.roll(is_on, 1, axis=-1)


@dataclass(frozen=True)
class Rules:
    """For each pump: the most starts in a day, and the fewest periods in a run."""

    most_starts: int | None = None
    shortest_run: int = 1

    def __bool__(self) -> bool:
        return self.most_starts is not None or self.shortest_run > 1

    def violations(self, is_on: np.ndarray) -> np.ndarray:
        """The starts too many and the runs too short, for each row of periods."""
        starts = starts_in(is_on)
        lasts = np.all([np.roll(is_on, -later, axis=-1) for later in range(self.shortest_run)], axis=0)
        too_many = 0 if self.most_starts is None else np.maximum(starts.sum(axis=-1) - self.most_starts, 0)
        return (starts & ~lasts).sum(axis=-1) + too_many


@dataclass(frozen=True)
class Trial:
    """`states` has a column for each period's start, and `steps` one for each period."""

    plan: np.ndarray
    states: np.ndarray
    steps: Steps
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


def _beyond(amounts: np.ndarray, slack: float) -> np.ndarray:
    return np.where(amounts > slack, amounts, 0.0)


def _store_violations(plant: Plant, steps: Steps) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As levels: what each store lacks and spills in each period, and lacks at the end."""
    after, least = steps.after[: len(plant.stores)], plant.of_stores("least")
    gaps = least - after, after - plant.of_stores("most"), plant.of_stores("end") - np.maximum(after[:, -1:], least)
    return _beyond(gaps[0], LEVEL_SLACK), _beyond(gaps[1], LEVEL_SLACK), _beyond(gaps[2], LEVEL_SLACK)


def _evaluated(plant: Plant, rules: Rules, plan: np.ndarray, states: np.ndarray, steps: Steps) -> Trial:
    lacks, spills, ends_short = (part / plant.depth for part in _store_violations(plant, steps))
    violation = (
        (lacks + plant.spill_weight * spills) * lack_weights(plant.periods)
    ).sum() + END_WEIGHT * ends_short.sum()
    violation += LIMIT_WEIGHT * _beyond(-steps.spare.min(axis=0), LIMIT_SLACK).sum()
    violation += LIMIT_WEIGHT * rules.violations(pumps_on(plant, plan)).sum()
    cost = steps.total_cost.sum() + plant.peak_price * steps.power.max()
    return Trial(plan, states, steps, float(cost), float(violation))


def tried(plant: Plant, rules: Rules, plans: Sequence[np.ndarray]) -> list[Trial]:
    states, parts, count = [plant.start.repeat(len(plans), axis=1)], [], len(plans)
    for period, settings in enumerate(np.stack(plans, axis=-1).swapaxes(0, 1)):
        parts.append(plant.step(period, states[-1], settings))
        states.append(plant.held(parts[-1].after))
    steps, at_starts = Steps.joined(parts), np.hstack(states[:-1])
    own = [slice(k, None, count) for k in range(count)]
    return [_evaluated(plant, rules, plan, at_starts[:, part], steps.taking(part)) for plan, part in zip(plans, own)]


def overflowing(plant: Plant, trial: Trial) -> bool:
    return bool(_store_violations(plant, trial.steps)[1].any())


def stores_in_words(plant: Plant, trial: Trial) -> Iterator[str]:
    lacks, spills, ends_short = _store_violations(plant, trial.steps)
    hours = 24 / plant.periods
    for k, store in enumerate(plant.stores):
        for amounts, bound, what in (
            (lacks[k], store.least, "runs dry at {}, and lacks"),
            (spills[k], store.most, "overflows at {}, and spills"),
        ):
            if amounts.any():
                first = int(np.flatnonzero(amounts)[0])
                before, after = trial.states[k, first], trial.steps.after[k, first]
                hour = (plant.first_hour + hours * (first + (bound - before) / (after - before))) % 24
                water = plant.display.brief("volume", amounts.sum() * store.surface, 3)
                yield f"{store.label}: {what.format(clock(hour))} {water}"
        if ends_short[k].any() and not lacks[k].any():
            water = plant.display.brief("volume", ends_short[k, 0] * store.surface, 3)
            yield f"{store.label}: {store.lacks.format(water)}"


def limits_in_words(plant: Plant, trial: Trial) -> list[str]:
    """Each broken limit once, where it is worst."""
    limits: dict[object, str] = {}
    least = trial.steps.spare.min(axis=0)
    for period in sorted(np.flatnonzero(least < -LIMIT_SLACK).tolist(), key=least.__getitem__):
        limits |= plant.broken_limits(period, trial.states[:, [period]], trial.plan[:, [period]]) | limits
    return list(limits.values())
