"""What the search for a schedule needs to know of a system, be it a case or an EPANET file."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise, product
from math import prod

import numpy as np

from wellfield.networks.display import Display

# How a unit is set in a period. One that is off has no pumps and no speed. A plan has a row for each unit, and a
# column for each period.
SETTING = np.dtype([("pumps", int), ("speed", float)])
FAR = 20.0  # A margin counts as no larger than this, and a breach as no worse, in the limit's unit.
CHURNING = 0.02  # What counts as the breach where a pump runs and gives no water.
_REACHES = 5  # Far more than any plan moves a level by.
CELLS_AT_ONCE = 200_000  # Links times columns. It bounds the memory of a step.


@dataclass(frozen=True)
class Unit:
    """A well's pump, or a station of like pumps. Units of one `zone` deliver into the same pipes."""

    id: str
    pumps: int
    slowest: float
    fastest: float
    zone: int

    @property
    def has_drive(self) -> bool:
        return self.slowest < self.fastest

    def choices(self, speeds: int) -> list[tuple[int, float]]:
        """Off, and each number of pumps at so many speeds."""
        steps = np.unique(np.linspace(self.fastest, self.slowest, speeds)).tolist()
        return [(0, 0.0), *product(range(1, self.pumps + 1), steps)]


@dataclass(frozen=True)
class Store:
    """Water that is carried from one period to the next: a tank's level, or the account of a reservoir whose level is fixed.

    `surface` turns its level into m³. It must finish the day at `end` or above.
    Level control works within `band`. `lacks` words a shortfall at the end of the day.
    """

    label: str
    least: float
    most: float
    start: float
    end: float
    surface: float
    band: tuple[float, float]
    lacks: str = "ends the day with {} less than it began with"

    def narrowed(self, reach: float) -> "Store":
        """A tank so vast that a day moves it by only a tiny `reach` would hide every breach, so its depth is cut."""
        room = _REACHES * reach
        if not 0 < 2 * room < self.most - self.least:
            return self
        least, most = max(self.least, self.start - room), min(self.most, self.start + room)
        return replace(self, least=least, most=most, band=(least, most))


@dataclass(frozen=True)
class Steps:
    """What comes of some settings in one period each. The last axis has the trials.

    `after` is the state at the period's end, as if no store had bounds. `spare` has the margin of each limit.
    `cost`, `energy` (kWh) and `volume` (m³) have a row for each unit. The totals include the pumps that are no
    units, and `power` is the most that all draw at once.
    """

    after: np.ndarray
    spare: np.ndarray
    cost: np.ndarray
    energy: np.ndarray
    volume: np.ndarray
    total_cost: np.ndarray
    total_energy: np.ndarray
    power: np.ndarray

    def taking(self, which: np.ndarray | slice) -> "Steps":
        return Steps(*(getattr(self, each.name)[..., which] for each in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Steps"]) -> "Steps":
        return Steps(*(np.concatenate([getattr(part, each.name) for part in parts], axis=-1) for each in fields(Steps)))


def _widened(periods: np.ndarray | int, states: np.ndarray, settings: np.ndarray) -> list[np.ndarray]:
    count = max(np.size(periods), states.shape[1], settings.shape[1])
    return [np.broadcast_to(part, (*np.shape(part)[:-1], count)) for part in (periods, states, settings)]


class Plant(ABC):
    """A state is a column of the stores' levels, followed by whatever else the plant must remember."""

    units: list[Unit]
    stores: list[Store]
    periods: int
    start: np.ndarray
    may_run: np.ndarray  # For each unit and period.
    peak_price: float  # For the day, of a kW of the greatest power.
    size: int  # The work of one trial in one period, as the number of links that would take as long in a batch.
    is_exact: bool  # Whether the stores' levels are all that there is to know, so that an optimum can be proven.
    is_priced: bool  # If not, costs are in kWh.
    spill_weight = 1.0  # Of water spilt, as against water that lacks.
    noise = 1e-7  # The share by which two runs of the same trial may differ.
    first_hour = 0.0  # By the clock.
    display: Display

    @abstractmethod
    def _solve(self, periods: np.ndarray, states: np.ndarray, settings: np.ndarray) -> Steps: ...

    @abstractmethod
    def broken_limits(self, period: int, state: np.ndarray, settings: np.ndarray) -> dict[object, str]:
        """The limits that one trial breaks, in words, under a key for each limit and element."""

    def confirms(self, plan: np.ndarray) -> bool:
        """The last word on a plan that keeps the limits period by period."""
        return True

    def step(self, periods: np.ndarray | int, states: np.ndarray, settings: np.ndarray) -> Steps:
        """Each argument has a column for each trial, or one for all."""
        parts, width = _widened(periods, states, settings), max(1, CELLS_AT_ONCE // self.size)
        return Steps.joined(
            [self._solve(*(part[..., at : at + width] for part in parts)) for at in range(0, len(parts[0]), width)]
        )

    def step_each(self, requests: Iterable[tuple[int, np.ndarray, np.ndarray]]) -> list[Steps]:
        """Several steps at once, which is much quicker than one after the other."""
        widened = [_widened(*request) for request in requests]
        steps = self.step(*(np.concatenate(parts, axis=-1) for parts in zip(*widened)))
        ends = np.cumsum([0, *(len(periods) for periods, *_ in widened)])
        return [steps.taking(slice(start, stop)) for start, stop in pairwise(ends)]

    def of_stores(self, name: str) -> np.ndarray:
        """One of their fields, as a column."""
        return np.array([getattr(store, name) for store in self.stores], dtype=float).reshape(-1, 1)

    @property
    def depth(self) -> np.ndarray:
        return self.of_stores("most") - self.of_stores("least")

    def shares(self, states: np.ndarray) -> np.ndarray:
        """The stores' levels as shares of their depths, from their least."""
        return (states[: len(self.stores)] - self.of_stores("least")) / self.depth

    def held(self, states: np.ndarray) -> np.ndarray:
        """The states once full stores have spilt, and empty ones have given what they had."""
        count = len(self.stores)
        return np.vstack([np.clip(states[:count], self.of_stores("least"), self.of_stores("most")), states[count:]])

    def with_levels(self, levels: np.ndarray) -> np.ndarray:
        """States that are as at the day's start in all else."""
        return np.vstack([levels, np.repeat(self.start[len(self.stores) :], levels.shape[1], axis=1)])

    def full_speed(self, is_on: np.ndarray) -> np.ndarray:
        """Settings in which the marked units run all their pumps at top speed."""
        on = np.array([(unit.pumps, unit.fastest) for unit in self.units], dtype=SETTING)[:, None]
        return np.where(is_on, on, np.zeros((), dtype=SETTING))

    def probes(self) -> np.ndarray:
        """Settings that show what each unit does: none on, all on, each alone, and all but each."""
        alone = np.eye(len(self.units), dtype=bool)
        return self.full_speed(np.column_stack([~alone.any(axis=1), alone.any(axis=1), alone, ~alone]))

    def unlike(self, outcomes: np.ndarray) -> list[int]:
        """The first of each set of columns that are the same but for noise, as those of like pumps side by side are."""
        gaps = np.abs(outcomes[:, :, None] - outcomes[:, None]) / (np.abs(outcomes[:, None]) + 0.1)
        return np.flatnonzero(~np.triu((gaps <= self.noise).all(axis=0), 1).any(axis=0)).tolist()

    def outcomes(self, states: np.ndarray, steps: Steps) -> np.ndarray:
        """All that the search asks of each trial."""
        return np.vstack([steps.after - states, steps.total_cost, steps.power, steps.spare.min(axis=0).clip(max=0)])

    def allows(self, period: int, settings: np.ndarray) -> np.ndarray:
        return (self.may_run[:, [period]] | (settings["pumps"] == 0)).all(axis=0)


def every_setting(units: Sequence[Unit], speeds: int, most: int) -> np.ndarray | None:
    """All the ways to set some units, a column each; None if there are more than `most`."""
    choices = [unit.choices(speeds) for unit in units]
    if prod(map(len, choices)) > most:
        return None
    return np.array([list(way) for way in product(*choices)], dtype=SETTING).T
