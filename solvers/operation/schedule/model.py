"""The scheduling model: what the search for a schedule needs to know of a case or an EPANET file.

A schedule is the `values` of a `Settings` with the switchboard's controls: a row for each control, and a column for
each period. A state, as in dynamic programming, is a column of the storages' levels, followed by whatever else the
model must carry from one period to the next.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from wellfield.model.limits import TOLERANCE
from wellfield.model.violations import Violation
from wellfield.networks.schema.settings import Units
from wellfield.solvers.operation.switchboard import Switchboard

LEVEL_TOLERANCE = 1e-6  # By which rounding may take a storage past a bound, in the unit of its level.
LIMIT_TOLERANCE = TOLERANCE / 2
MARGIN_CAP = 20.0  # A margin counts as no larger than this, and a violation as no worse, in the limit's unit.
DEAD_HEADING_MARGIN = 0.02  # Of a pump that gives water; negated, of one that runs and gives none.
CELLS_AT_ONCE = 200_000  # Links times columns. It bounds the memory of a step.
_DAYS_OF_ROOM = 5  # Times the most that a day moves a level: far more than any schedule needs.


@dataclass(frozen=True)
class Storage:
    """Water that is carried from one period to the next: a tank's level, or the account of a reservoir whose level is fixed.

    `surface` turns its level into m³. It must finish the day at `end` or above.
    Level control works within `band`. A violation names the `element`, whose `tank` has that surface.
    """

    element: Any
    least: float
    most: float
    start: float
    end: float
    surface: float
    band: tuple[float, float]

    def narrowed(self, daily_move: float) -> "Storage":
        """A tank so vast that a day hardly moves its level would hide every violation, so its depth is cut."""
        room = _DAYS_OF_ROOM * daily_move
        if not 0 < 2 * room < self.most - self.least:
            return self
        least, most = max(self.least, self.start - room), min(self.most, self.start + room)
        return replace(self, least=least, most=most, band=(least, most))


@dataclass(frozen=True)
class Outcomes:
    """What comes of some settings in one period each. The last axis has the trials.

    `after` is the state at the period's end, as if no storage had bounds. `margins` has a row for each limit.
    `cost`, `energy` (kWh) and `volume` (m³) have a row for each unit. The totals include the pumps that are not
    scheduled, and `power` is the most that all draw at once.
    """

    after: np.ndarray
    margins: np.ndarray
    cost: np.ndarray
    energy: np.ndarray
    volume: np.ndarray
    total_cost: np.ndarray
    total_energy: np.ndarray
    power: np.ndarray

    @property
    def least_margin(self) -> np.ndarray:
        return self.margins.min(axis=0)

    def taking(self, which: np.ndarray | slice) -> "Outcomes":
        return Outcomes(*(getattr(self, each.name)[..., which] for each in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Outcomes"]) -> "Outcomes":
        names = [each.name for each in fields(Outcomes)]
        return Outcomes(*(np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names))

    def signature(self, states: np.ndarray) -> np.ndarray:
        """All that the search asks of each trial, which began at these states."""
        return np.vstack([self.after - states, self.total_cost, self.power, self.least_margin.clip(max=0)])


def _with_a_column_each(periods: np.ndarray | int, states: np.ndarray, values: np.ndarray) -> list[np.ndarray]:
    count = max(np.size(periods), states.shape[1], values.shape[1])
    return [np.broadcast_to(part, (*np.shape(part)[:-1], count)) for part in (periods, states, values)]


class SchedulingModel(ABC):
    """Pumps to set, storages to carry from period to period, and a step that simulates many trials of one period."""

    board: Switchboard
    zones: list[int]  # Of each unit. Those of one zone deliver into the same pipes.
    storages: list[Storage]
    periods: int
    start: np.ndarray  # The state.
    may_run: np.ndarray  # For each unit and period.
    peak_price: float  # For the day, of a kW of the greatest power.
    size: int  # The work of one trial in one period, as the number of links that would take as long in a batch.
    is_exact: bool  # Whether the storages' levels are all that there is to know, so that an optimum can be proven.
    is_priced: bool  # If not, costs are in kWh.
    spill_weight = 1.0  # Of water spilt, as against water that lacks.
    noise = 1e-7  # The share by which two runs of the same trial may differ.
    first_hour = 0.0  # By the clock.
    notes: list[str]  # For the user.
    units: Units  # In which its violations are worded.

    @abstractmethod
    def _solve(self, periods: np.ndarray, states: np.ndarray, values: np.ndarray) -> Outcomes: ...

    @abstractmethod
    def violations_in(self, period: int, state: np.ndarray, values: np.ndarray) -> Iterator[Violation]:
        """Of one trial in one period."""

    @abstractmethod
    def short_at_the_end(self, storage: int, level: float) -> Violation:
        """For a storage that ends the day at this level, which is too low."""

    def hour_of(self, period: float) -> float:
        """By the clock, after so many periods."""
        return (self.first_hour + period * 24 / self.periods) % 24

    def confirms(self, schedule: np.ndarray) -> bool:
        """The last word on a schedule that keeps the limits period by period."""
        return True

    def step(self, periods: np.ndarray | int, states: np.ndarray, values: np.ndarray) -> Outcomes:
        """Each argument has a column for each trial, or one for all."""
        periods, states, values = _with_a_column_each(periods, states, values)
        width = max(1, CELLS_AT_ONCE // self.size)
        batches = (slice(at, at + width) for at in range(0, len(periods), width))
        return Outcomes.joined([self._solve(periods[some], states[:, some], values[:, some]) for some in batches])

    def step_each(self, requests: Iterable[tuple[int, np.ndarray, np.ndarray]]) -> list[Outcomes]:
        """Several steps at once, which is much quicker than one after the other."""
        widened = [_with_a_column_each(*request) for request in requests]
        outcomes = self.step(*(np.concatenate(parts, axis=-1) for parts in zip(*widened)))
        ends = np.cumsum([0, *(len(periods) for periods, *_ in widened)])
        return [outcomes.taking(slice(start, stop)) for start, stop in pairwise(ends)]

    def of_storages(self, name: str) -> np.ndarray:
        """One of their fields, as a column."""
        return np.array([getattr(storage, name) for storage in self.storages], dtype=float).reshape(-1, 1)

    @property
    def depth(self) -> np.ndarray:
        return self.of_storages("most") - self.of_storages("least")

    def levels(self, states: np.ndarray) -> np.ndarray:
        return states[: len(self.storages)]

    def shares(self, states: np.ndarray) -> np.ndarray:
        """The storages' levels as shares of their depths, from their least."""
        return (self.levels(states) - self.of_storages("least")) / self.depth

    def within_bounds(self, states: np.ndarray) -> np.ndarray:
        """The states once full storages have spilt, and empty ones have given what they had."""
        levels = np.clip(self.levels(states), self.of_storages("least"), self.of_storages("most"))
        return np.vstack([levels, states[len(self.storages) :]])

    def at_shares(self, shares: np.ndarray) -> np.ndarray:
        """States with the levels at these shares of their depths, and as at the day's start in all else."""
        levels = self.of_storages("least") + shares * self.depth
        return np.vstack([levels, np.repeat(self.start[len(self.storages) :], levels.shape[1], axis=1)])

    def probes(self) -> np.ndarray:
        """Settings that show what each unit does: none on, all on, each alone, and all but each."""
        alone = np.eye(len(self.board.units), dtype=bool)
        every = alone.any(axis=1)
        return self.board.switched_on(np.column_stack([~every, every, alone, ~alone]))

    def all_on(self) -> np.ndarray:
        """The schedule in which every pump runs at top speed whenever it may."""
        return self.board.switched_on(self.may_run)

    def distinct(self, signatures: np.ndarray) -> list[int]:
        """The first of each set of columns that are the same but for noise, as those of like pumps side by side are."""
        gaps = np.abs(signatures[:, :, None] - signatures[:, None]) / (np.abs(signatures[:, None]) + 0.1)
        repeats_an_earlier = np.triu((gaps <= self.noise).all(axis=0), 1).any(axis=0)
        return np.flatnonzero(~repeats_an_earlier).tolist()

    def allows(self, period: int, values: np.ndarray) -> np.ndarray:
        return (self.may_run[:, [period]] | ~self.board.is_on(values)).all(axis=0)
