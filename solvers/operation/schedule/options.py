"""The changes to one period of a schedule that are worth simulating."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.solvers.operation.schedule.model import Outcomes, SchedulingModel
from wellfield.solvers.operation.schedule.trials import Trial
from wellfield.solvers.operation.switchboard import Switchboard

_EVERY_SETTING_UP_TO = 32  # In a zone, or in a whole system, which is then one zone.
_SPEEDS = 3  # At which a drive may be started: its least, its greatest, and between them.
_SWAPS_PER_UNIT = 2
_FIRST_IN_LINE = 0.3  # The chance that a random swap takes the most promising unit; else the next, and so on.
_FIRST_SPEED_STEP = 0.25
_SPEED_DECIMALS = 6
_BORROWED = 4  # Periods, besides its neighbours, whose settings a period may take over whole.
EVERY_ZONE = -1
_NO_TRIM = -1


@dataclass(frozen=True)
class PeriodOptions:
    """A column of `values` for each option, which differs from `now` only in one `zone`, or in `EVERY_ZONE`.

    A trim changes only the speed of the `trimmed` unit, and may be taken in part.
    """

    now: np.ndarray
    values: np.ndarray
    zone: np.ndarray
    trimmed: np.ndarray
    outcomes: Outcomes

    @property
    def is_trim(self) -> np.ndarray:
        return self.trimmed != _NO_TRIM

    @property
    def is_unchanged(self) -> np.ndarray:
        return (self.values == self.now).all(axis=0)

    @property
    def is_switch(self) -> np.ndarray:
        """A change that is taken whole or not at all."""
        return ~self.is_unchanged & ~self.is_trim

    def chosen(self, shares: np.ndarray) -> np.ndarray:
        """The values that come of taking each option by some share."""
        values = now = self.now[:, 0]
        for option in self.values.T[(shares > 0.5) & ~self.is_trim]:
            values = np.where(option != now, option, values)
        trims = (self.values - self.now) @ np.where(self.is_trim, np.clip(shares, 0, 1), 0.0)
        return np.round(values + trims, _SPEED_DECIMALS)


class _Option(NamedTuple):
    values: np.ndarray
    zone: int
    trimmed: int = _NO_TRIM


def _without_repeats(columns: Iterable[np.ndarray]) -> list[np.ndarray]:
    return list({column.tobytes(): column for column in columns}.values())


def _zones(model: SchedulingModel) -> list[list[int]]:
    """The units of each."""
    everyone = list(range(len(model.zones)))
    if model.board.every_choice(everyone, _SPEEDS, _EVERY_SETTING_UP_TO):
        return [everyone]
    zones: dict[int, list[int]] = {}
    for unit, zone in enumerate(model.zones):
        zones.setdefault(zone, []).append(unit)
    return list(zones.values())


def _flipped(board: Switchboard, now: np.ndarray, units: Iterable[int]) -> np.ndarray:
    """With those of the units that run stopped, and the others started at top speed."""
    changes = [(k, (0 if now[k, 0] else board.units[k].pumps, board.units[k].fastest)) for k in units]
    return board.with_units(now, *changes)


def _each_flipped(board: Switchboard, now: np.ndarray) -> np.ndarray:
    """As now, and then with each unit in turn started or stopped."""
    return np.hstack([now, *(_flipped(board, now, [k]) for k in range(len(board.units)))])


def _merit_order(is_on: np.ndarray, flipped: Outcomes, zone: list[int]) -> tuple[list[int], list[int]]:
    """The units to start, the most efficient first; and those to stop, the least efficient first.

    In both, those whose change would break a limit come last.
    """
    energy, volume = (part[:, 1:].sum(axis=0) - part[:, 0].sum() for part in (flipped.energy, flipped.volume))
    per_volume = np.divide(energy, volume, out=np.full(len(energy), np.inf), where=volume != 0)
    least_margin = flipped.least_margin
    breaks_a_limit = least_margin[1:] < min(least_margin[0], 0.0)
    ranked = sorted(zone, key=per_volume.__getitem__)
    to_start, to_stop = [k for k in ranked if not is_on[k]], [k for k in reversed(ranked) if is_on[k]]
    return sorted(to_start, key=breaks_a_limit.__getitem__), sorted(to_stop, key=breaks_a_limit.__getitem__)


class OptionMaker:
    """With `merges`, options that do the same count as one. `speed_step` is the share of a drive's range in a trim."""

    def __init__(self, model: SchedulingModel, merges: bool) -> None:
        self.model, self.board, self.merges = model, model.board, merges
        self.speed_step = _FIRST_SPEED_STEP
        self._random = np.random.default_rng(0)
        self._zones = _zones(model)
        self._every_choice = [self.board.every_choice(zone, _SPEEDS, _EVERY_SETTING_UP_TO) for zone in self._zones]

    def _one_or_two_of(self, units: list[int]) -> list[int]:
        """At random, and mostly from the head of the list."""
        places = self._random.geometric(_FIRST_IN_LINE, self._random.integers(1, 3))
        return [units[min(place, len(units)) - 1] for place in places]

    def _in_large_zone(self, now: np.ndarray, flipped: Outcomes, zone: list[int]) -> list[np.ndarray]:
        """Each unit changed alone; ever more units started, or stopped, in their merit order; and some swaps."""
        board = self.board
        singles = [board.with_units(now, (k, choice)) for k in zone for choice in board.choices(k, _SPEEDS)]
        to_start, to_stop = _merit_order(board.is_on(now)[:, 0], flipped, zone)
        ladders = [order[:count] for order in (to_start, to_stop) for count in range(2, len(order) + 1)]
        swaps = [[*to_start[:count], *to_stop[:count]] for count in range(1, min(len(to_start), len(to_stop)) + 1)]
        if to_start and to_stop:
            for _ in range(_SWAPS_PER_UNIT * len(zone)):
                swaps.append(self._one_or_two_of(to_start) + self._one_or_two_of(to_stop))
        return singles + [_flipped(board, now, units) for units in ladders + swaps]

    def _trims(self, now: np.ndarray, k: int) -> list[np.ndarray]:
        """A step slower and a step faster, for a drive that runs."""
        unit, running = self.board.units[k], now[k, 0]
        if not (unit.has_drive and running):
            return []
        speed, step = now[self.board.speed_row[k], 0], self.speed_step * (unit.fastest - unit.slowest)
        speeds = max(speed - step, unit.slowest), min(speed + step, unit.fastest)
        return [self.board.with_units(now, (k, (running, new))) for new in speeds if abs(new - speed) > 1e-6]

    def _in_every_zone(self, period: int, schedule: np.ndarray) -> list[np.ndarray]:
        """All off, and the settings of other periods. Pumps in series can only start and stop together."""
        periods = self.model.periods
        others = [period - 1, (period + 1) % periods, *self._random.choice(periods, _BORROWED)]
        all_off = self.board.switched_on(np.zeros((len(self.board.units), 1), dtype=bool))
        wholes = _without_repeats([all_off, *(schedule[:, [k]] for k in others)])
        return [values for values in wholes if (values != schedule[:, [period]]).any()]

    def _to_try(self, period: int, schedule: np.ndarray, flipped: Outcomes | None) -> tuple[np.ndarray, np.ndarray]:
        """The values; and their zones and trimmed units, as two rows."""
        now, options = schedule[:, [period]], list[_Option]()
        for number, (zone, choices) in enumerate(zip(self._zones, self._every_choice)):
            if choices:
                switched = [self.board.with_units(now, *zip(zone, choice)) for choice in choices]
            else:
                assert flipped
                switched = self._in_large_zone(now, flipped, zone)
            options += [_Option(values, number) for values in _without_repeats([now, *switched])]
            options += [_Option(values, number, k) for k in zone for values in self._trims(now, k)]
        if len(self._zones) > 1:
            options += [_Option(values, EVERY_ZONE) for values in self._in_every_zone(period, schedule)]
        columns, zones, trimmed = zip(*options)
        values = np.hstack(columns)
        is_allowed = self.model.allows(period, values)
        return values[:, is_allowed], np.array([zones, trimmed])[:, is_allowed]

    def near(self, trial: Trial, periods: list[int]) -> list[PeriodOptions]:
        """The options in each of these periods, simulated from the trial's state at its start."""
        model, found = self.model, []
        states, nows = [trial.states[:, [k]] for k in periods], [trial.schedule[:, [k]] for k in periods]
        flipped: Sequence[Outcomes | None] = [None] * len(periods)
        if None in self._every_choice:
            flipped = model.step_each(zip(periods, states, (_each_flipped(self.board, now) for now in nows)))
        tries = [self._to_try(period, trial.schedule, own) for period, own in zip(periods, flipped)]
        simulated = model.step_each(zip(periods, states, (values for values, _ in tries)))
        for state, now, (values, keys), outcomes in zip(states, nows, tries, simulated):
            kept = np.arange(values.shape[1])
            if self.merges:
                kept = kept[model.distinct(np.vstack([outcomes.signature(state), keys]))]
            found.append(PeriodOptions(now, values[:, kept], keys[0, kept], keys[1, kept], outcomes.taking(kept)))
        return found
