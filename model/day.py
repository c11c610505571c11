"""The day in equal periods: its demands and prices, which pumps may run, and the period that tables show."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wellfield.networks.case import Case, changed
from wellfield.networks.checks.day import period_count

SECONDS = 86_400
# The settings of a station or well that may change through the day, and the keys that store them in a case.
STORED_BY_PERIOD = {"running": "running", "speeds": "speeds", "heads": "head"}


def clock(hours: float) -> str:
    """A time as 06:30."""
    minutes = round(60 * hours)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def day_and_clock(hours: float) -> str:
    """A time from the first midnight of a run, as 'on day 2 at 06:30'."""
    days, minutes = divmod(round(60 * hours), 24 * 60)
    return f"on day {days + 1} at {clock(minutes / 60)}"


def hours_in_words(marks: Sequence[int]) -> str:
    """A `pumping_profile` as '16 h: 00:00–08:00, 16:00–24:00'."""
    edges = np.flatnonzero(np.diff([0, *marks, 0])) * 24 / len(marks)
    spans = ", ".join(f"{clock(start)}–{clock(end)}" for start, end in edges.reshape(-1, 2))
    return f"{24 * np.mean(marks):.3g} h: {spans}"


def pumping_share(case: Case) -> float:
    """Of the day, in which the wells may run."""
    marks = case.pumping_profile
    return float(np.mean(marks)) if isinstance(marks, tuple) else 1.0


def has_schedule(case: Case) -> bool:
    return any(unit.running or unit.speeds for unit in (*case.stations, *case.wells))


def _list_of(unit: Any, name: str) -> tuple[float, ...]:
    given = getattr(unit, STORED_BY_PERIOD[name], None)
    return given if isinstance(given, tuple) else ()


class Day:
    """Periods are numbered from 0.

    Where the wells rest during the greatest demand, the `peak` is one more period, of no length, in which they run. So
    the tables, the repairs and the sizes of all pipes still see the greatest flows.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.count = case, period_count(case)
        self.seconds = SECONDS / self.count
        total = sum(case.demand_profile)
        self.factors = self.spread(
            [factor * len(case.demand_profile) / total for factor in case.demand_profile] or [1.0]
        )
        self.prices = self.spread(case.economics.tariff or [case.economics.energy_price])
        self.pumping = self.spread(case.pumping_profile if isinstance(case.pumping_profile, tuple) else [1])
        self.pumping_share = pumping_share(case)
        self.is_scheduled = has_schedule(case) and not self._only_follows_demand()
        self.tanks = [k for k, reservoir in enumerate(case.reservoirs) if reservoir.tank]
        self.stops_pumps = self.is_scheduled or self.pumping_share < 1
        self.peak = self._peak()

    def _only_follows_demand(self) -> bool:
        """Whether only stations are reset, none ever stops, and each runs its most pumps at the greatest demand.

        That is pump staging. Unlike a schedule, it leaves the peak where the demand has it.
        """
        if any(well.running or well.speeds for well in self.case.wells):
            return False
        greatest = np.equal(self.factors, max(self.factors))
        patterns = (np.array(self.spread(unit.running)) for unit in self.case.stations if unit.running)
        return all(running.min() > 0 and (running[greatest] == running.max()).all() for running in patterns)

    def _peak(self) -> int:
        if self.is_scheduled:  # The most pumps at once, and then the greatest demand.
            running = self.stored([*self.case.stations, *self.case.wells], "running")
            pumps_on = np.nansum(running[:, : self.count], axis=0)
            return int(np.lexsort((-np.array(self.factors), -pumps_on))[0])
        most = max(self.factors)
        return next((k for k, factor in enumerate(self.factors) if factor == most and self.pumping[k]), self.count)

    def spread(self, values: Sequence[Any]) -> list[Any]:
        """A list of the day, on the common step."""
        return [values[period * len(values) // self.count] for period in range(self.count)]

    def at(self, values: Sequence[Any], period: int) -> Any:
        """The entry of any list of the day. The peak of no length has the greatest."""
        return values[period * len(values) // self.count] if period < self.count else max(values)

    def share_of(self, periods: Sequence[int]) -> float:
        return sum(period < self.count for period in periods) / self.count

    def price_of(self, periods: Sequence[int]) -> float:
        """The mean over the day of the price in these periods and nothing in the others."""
        return sum(self.prices[period] for period in periods if period < self.count) / self.count

    def start_of(self, period: Any) -> Any:
        """In hours from midnight."""
        return period * 24 / self.count

    def hour_of(self, period: int) -> float | None:
        """The start of a period, for a message. None in a day of one period, and for the peak of no length."""
        return self.start_of(period) if 1 < self.count > period else None

    def when(self, period: int) -> str:
        hour = self.hour_of(period)
        return "" if hour is None else f"at {clock(hour)}"

    def stored(self, units: Sequence[Any], name: str) -> np.ndarray:
        """One of `STORED_BY_PERIOD`, with a row for each station or well; NaN where it has no such list.

        There is a column for each period and for the peak of no length, or a single one where no unit has a list.
        """
        if name not in self.stored_fields:
            return np.full((len(units), 1), np.nan)
        values = np.full((len(units), self.count + 1), np.nan)
        for row, unit in enumerate(units):
            if given := _list_of(unit, name):
                values[row] = [self.at(given, period) for period in range(self.count + 1)]
        return values

    @cached_property
    def stored_fields(self) -> set[str]:
        """Those of `STORED_BY_PERIOD` that any station or well has."""
        units = (*self.case.stations, *self.case.wells) if self.is_scheduled else self.case.stations
        return {name for name in STORED_BY_PERIOD if any(_list_of(unit, name) for unit in units)}

    @cached_property
    def rests_with_wells(self) -> np.ndarray:
        """For each station and well, whether the `pumping_profile` stops it."""
        own = {name for well in self.case.wells for name in well.pumped_by}
        return np.array([station.id in own for station in self.case.stations] + [True] * len(self.case.wells), bool)


def steady(case: Case) -> Case:
    """The case as its other load cases take it: no schedule or switch, and each tank at its `level`, with the same volume."""
    if not (has_schedule(case) or any(reservoir.tank for reservoir in case.reservoirs)):
        return case
    day, always = Day(case), {"running": (), "speeds": (), "control": None}
    idle = {well.id: always | {"active": False} for well in case.wells if well.standby and well.control}
    plain = changed(
        case,
        wells={well.id: always for well in case.wells} | idle,
        stations={station.id: always for station in case.stations},
        reservoirs={each.id: {"tank": None, "volume": each.given_volume} for each in case.reservoirs},
    )
    has_heads = any(isinstance(station.head, tuple) for station in case.stations)  # Which need the same periods.
    return plain.model_copy(update={"demand_profile": tuple(day.factors)}) if has_heads else plain
