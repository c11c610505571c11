"""Plain level control, which knows no tariff: what a schedule is compared with, and where its search starts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.model import LIMIT_TOLERANCE, Outcomes, SchedulingModel

# As shares of a tank's depth, for its most efficient pump and its least. The others' switches lie evenly between.
_STARTS_BELOW, _STOPS_ABOVE = (0.5, 0.2), (0.9, 0.6)
_DAYS = 3  # Its cost is the mean of so many, because its cycles do not keep time with the day.
_MOST_READINGS = 96  # Of the levels, in a day.
_NO_GAIN = 1e-6  # m³. A unit that adds less to every storage fills none.


@dataclass(frozen=True)
class ReferenceDay:
    """Another way to run the pumps, per day. `cost` and `energy` allow for the water that it takes from the tanks."""

    name: str
    cost: float
    energy: float
    peak: float
    starts: float
    keeps_limits: bool


class _Readings(NamedTuple):
    """A column for each reading of the levels. Each outcome is as if for a whole period."""

    values: np.ndarray
    outcomes: Outcomes
    levels: np.ndarray


class LevelControl:
    """With `tops_up` its switches lie above the level at which each storage must end."""

    def __init__(self, model: SchedulingModel, tops_up: bool = False) -> None:
        self.model, self.board = model, model.board
        count, unit_of_pump = len(self.board.units), self.board.unit_of_pump
        probes = model.step(0, model.start, model.probes())
        stored = model.levels(probes.after) * model.of_storages("surface")
        none, every, alone, others = np.split(stored, [1, 2, 2 + count], axis=1)
        gains = np.vstack([np.maximum(alone - none, every - others), np.full((1, count), _NO_GAIN)])
        self.fills = gains.argmax(axis=0)  # The storage that each unit fills; one more than the last for none.
        per_volume = (probes.energy[:, 1] / np.maximum(probes.volume[:, 1], 1e-9))[unit_of_pump]
        self._start_level, self._stop_level = np.full((2, len(unit_of_pump)), np.inf)
        for k, storage in enumerate(model.storages):
            pumps = np.flatnonzero(self.fills[unit_of_pump] == k)
            pumps = pumps[np.argsort(per_volume[pumps], kind="stable")]
            low, high = storage.band
            if tops_up:
                low = storage.end
            self._start_level[pumps] = low + np.linspace(*_STARTS_BELOW, len(pumps)) * (high - low)
            self._stop_level[pumps] = low + np.linspace(*_STOPS_ABOVE, len(pumps)) * (high - low)

    def _called_for(self, was_on: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Which single pumps the levels call for."""
        level = np.append(self.model.levels(state), 0.0)[self.fills[self.board.unit_of_pump]]
        return (level < self._start_level) | (was_on & (level < self._stop_level))

    def _run(self, periods: int, per_period: int, budget: Budget) -> _Readings | None:
        """With so many readings of the levels in a period. None if the time runs out."""
        model, storages = self.model, len(self.model.storages)
        is_on = np.ones(len(self.board.unit_of_pump), dtype=bool)
        states, settings, outcomes = [model.start], list[np.ndarray](), []
        for reading in range(periods * per_period):
            if budget.spent:
                return None
            period, state = reading // per_period % model.periods, model.within_bounds(states[-1])
            is_on = self._called_for(is_on, state)
            running = np.bincount(self.board.unit_of_pump, is_on) * model.may_run[:, period]
            values = self.board.values_of(running[:, None])
            if reading % per_period == 0 or (values != settings[-1]).any():
                outcome = model.step(period, state, values)
                rise = model.levels(outcome.after - state) / per_period
            states.append(np.vstack([state[:storages] + rise, outcome.after[storages:]]))
            settings.append(values)
            outcomes.append(outcome)
        return _Readings(np.hstack(settings), Outcomes.joined(outcomes), model.levels(np.hstack(states)))

    def schedule(self) -> np.ndarray:
        """What it does if it may switch only between periods."""
        readings = self._run(self.model.periods, 1, Budget())
        assert readings
        return readings.values

    def reference_day(self, budget: Budget) -> ReferenceDay | None:
        """None if the time runs out."""
        model, per_period = self.model, max(1, _MOST_READINGS // self.model.periods)
        readings = self._run(_DAYS * model.periods, per_period, budget)
        if readings is None:
            return None
        values, outcomes, levels = readings
        drawn = (levels[:, 0] - model.within_bounds(levels[:, -1:])[:, 0]) * model.of_storages("surface")[:, 0]
        filling = self.fills == np.arange(len(model.storages))[:, None]
        pumped = filling @ outcomes.volume.sum(axis=1) / per_period
        refill = drawn / np.maximum(pumped, 1e-9) @ filling  # As a share of each unit's work.
        cost = (outcomes.total_cost.sum() + refill @ outcomes.cost.sum(axis=1)) / (per_period * _DAYS)
        energy = (outcomes.total_energy.sum() + refill @ outcomes.energy.sum(axis=1)) / (per_period * _DAYS)
        is_on, peak = self.board.pumps_on(values), float(outcomes.power.max())
        keeps = (outcomes.margins >= -LIMIT_TOLERANCE).all() and (levels >= model.of_storages("least")).all()
        starts = np.count_nonzero(is_on[:, 1:] & ~is_on[:, :-1]) / _DAYS
        return ReferenceDay("level control", cost + model.peak_price * peak, energy, peak, starts, bool(keeps))


def first_schedules(model: SchedulingModel) -> list[np.ndarray]:
    return [LevelControl(model, tops_up).schedule() for tops_up in (False, True)]
