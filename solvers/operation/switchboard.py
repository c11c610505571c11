"""The pumps that dispatch and schedules start, stop and slow down, as the controls of a `Settings`."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from wellfield.solvers.simulation.settings import Control, Settings


class PumpUnit(NamedTuple):
    """A well's pump, or a station of so many like `pumps`."""

    link: int
    pumps: int
    slowest: float
    fastest: float

    @property
    def has_drive(self) -> bool:
        return self.slowest < self.fastest


class Switchboard:
    """Its controls are `running` for each unit, and then `speed` for each of the `drives`.

    `values` are those of a `Settings`: a row for each control, and a column for each period or for each trial.
    A drive that is off stands at its top speed, so that settings which do the same are equal.
    """

    def __init__(self, units: Sequence[PumpUnit], by_period: bool) -> None:
        self.units = list(units)
        self.links, self.pumps, self.slowest, self.fastest = (np.array(field) for field in zip(*units))
        self.drives = np.flatnonzero(self.slowest < self.fastest)
        self.speed_row = {unit: row for row, unit in enumerate(self.drives.tolist(), len(units))}
        running = [Control("running", unit.link, 0, unit.pumps, by_period=by_period) for unit in units]
        speeds = [
            Control("speed", unit.link, unit.slowest, unit.fastest, by_period=by_period)
            for unit in units
            if unit.has_drive
        ]
        self.controls = (*running, *speeds)
        # For each single pump: its unit, and how many of that unit's pumps start before it.
        self.unit_of_pump = np.repeat(np.arange(len(units)), self.pumps)
        self._rank_of_pump = np.concatenate([np.arange(unit.pumps) for unit in units])

    def running(self, values: np.ndarray) -> np.ndarray:
        """How many pumps of each unit run."""
        return values[: len(self.units)]

    def is_on(self, values: np.ndarray) -> np.ndarray:
        return self.running(values) > 0

    def pumps_on(self, values: np.ndarray) -> np.ndarray:
        """A row for each single pump. The second of a station runs whenever at least two do, and so on."""
        return values[self.unit_of_pump] > self._rank_of_pump[:, None]

    def speeds(self, values: np.ndarray) -> np.ndarray:
        """Of every unit, with a drive or without."""
        speeds = np.repeat(self.fastest[:, None], values.shape[1], axis=1)
        speeds[self.drives] = values[len(self.units) :]
        return speeds

    def values_of(self, running: np.ndarray, speeds: np.ndarray | None = None) -> np.ndarray:
        """From arrays with a row for each unit. Without `speeds`, all run at top speed."""
        fastest = self.fastest[:, None]
        speeds = np.where(running > 0, fastest if speeds is None else speeds, fastest)
        return np.vstack([running, speeds[self.drives]], dtype=float)

    def switched_on(self, is_on: np.ndarray, speeds: np.ndarray | None = None) -> np.ndarray:
        """The values at which the marked units run all their pumps, and the others none."""
        return self.values_of(is_on * self.pumps[:, None], speeds)

    def with_units(self, values: np.ndarray, *changes: tuple[int, tuple[int, float]]) -> np.ndarray:
        """A copy in which some units each have another number of pumps and speed."""
        values = values.copy()
        for unit, (running, speed) in changes:
            values[unit] = running
            if unit in self.speed_row:
                values[self.speed_row[unit]] = speed
        return values

    def choices(self, unit: int, speeds: int) -> list[tuple[int, float]]:
        """For one unit: off, and each number of pumps at so many speeds."""
        _, pumps, slowest, fastest = self.units[unit]
        steps = np.unique(np.linspace(fastest, slowest, speeds)).tolist()
        return [(0, fastest), *product(range(1, pumps + 1), steps)]

    def every_choice(self, units: Sequence[int], speeds: int, most: int) -> list[tuple[tuple[int, float], ...]] | None:
        """All the ways to set some units; None if there are more than `most`."""
        choices = [self.choices(unit, speeds) for unit in units]
        return list(product(*choices)) if prod(map(len, choices)) <= most else None

    def as_trials(self, values: np.ndarray) -> Settings:
        """With each column as a trial."""
        return Settings.all_day(self.controls, values)

    def as_day(self, values: np.ndarray) -> Settings:
        """With each column as a period."""
        return Settings(self.controls, values[:, :, None])
