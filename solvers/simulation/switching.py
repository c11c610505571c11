"""Following the tanks' levels through some days, with each level switch and float valve acting at its exact time.

The levels are integrated by Heun's method. A step ends with its period, where a level reaches a switch or the top or
bottom of its tank, or sooner if the flows change fast.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from wellfield.model.day import day_and_clock
from wellfield.model.system import System
from wellfield.networks.case import label
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.level_rates import LevelRates, Levels, Mode, Moment, TankLink
from wellfield.solvers.simulation.period import NO_FLOW

FLOAT_VALVE_BAND = 0.1  # m. A float valve opens again once the level has fallen so far, or by half the tank's depth.
_REACHED = 1e-9  # m. A level this close to a switch is at it.
_STEP_ERROR = 0.005  # m. The most by which Euler's and Heun's methods may differ over one step.
_MOST_STEPS_A_PERIOD = 20_000  # Even in a period of a day, more would be steps of a few seconds.


class Switch(NamedTuple):
    """Starts so many `pumps` of a `unit`, which counts the stations and then the wells. `tank` counts those that move."""

    unit: int
    pumps: int
    tank: int
    start: float
    stop: float


class TimeStep(NamedTuple):
    """A time in which no pump or valve is switched. `lack` is how far each empty tank would have fallen further."""

    period: int  # From the start of the run.
    start: float  # In seconds, likewise.
    seconds: float
    mode: Mode
    before: Levels
    after: Levels
    lack: Levels


class UnsolvableMoment(Exception):
    """The network has no solution at a `moment` of the run, so many `seconds` from its start."""

    def __init__(self, moment: Moment, seconds: float) -> None:
        self.moment, self.seconds = moment, seconds


def reopening_level(least: float, most: float) -> float:
    """At which the float valves of a tank of this range open again."""
    return max(most - FLOAT_VALVE_BAND, (least + most) / 2)


def switches_of(system: System) -> Iterator[Switch]:
    """Those of the stations and wells in service."""
    tanks = {system.case.reservoirs[k].id: number for number, k in enumerate(system.day.tanks)}
    for row, unit in enumerate(system.rows("pumping")):
        if unit.control and unit.active:
            pumps = getattr(unit, "count", 1) // len(unit.control.levels)
            for start, stop in unit.control.levels:
                yield Switch(row, pumps, tanks[unit.control.tank], start, stop)


class _Switching:
    """The state of a run: the time in seconds, the levels, which switches are on, and which tanks count as full."""

    def __init__(self, system: System, table: LevelRates) -> None:
        self.system, self.table, self.switches = system, table, list(switches_of(system))
        self.time = 0.0
        self.levels: Levels = tuple(system.column("reservoirs", "level")[system.day.tanks, 0].tolist())
        self.is_on = [True] * len(self.switches)
        self.is_full = [False] * len(self.levels)
        self.reopens_at = list(map(reopening_level, table.least, table.most))

    def operate_switches(self) -> None:
        for k, switch in enumerate(self.switches):
            if self.levels[switch.tank] >= switch.stop - _REACHED:
                self.is_on[k] = False
            elif self.levels[switch.tank] <= switch.start + _REACHED:
                self.is_on[k] = True
        for tank, level in enumerate(self.levels):
            if level >= self.table.most[tank] - _REACHED:
                self.is_full[tank] = True
            elif level <= self.reopens_at[tank] + _REACHED:
                self.is_full[tank] = False

    def next_levels(self) -> tuple[list[float], list[float]]:
        """For each tank, the nearest levels below and above its own at which something happens."""
        below, above = list(self.table.least), list(self.table.most)
        for tank, is_full in enumerate(self.is_full):
            if is_full:
                below[tank] = self.reopens_at[tank]
        for switch, is_on in zip(self.switches, self.is_on):
            if is_on:
                above[switch.tank] = min(above[switch.tank], switch.stop)
            else:
                below[switch.tank] = max(below[switch.tank], switch.start)
        return below, above

    def mode(self, period: int) -> Mode:
        """The pumps as their switches have them, with each link shut that would carry water into a full tank."""
        running: list[int | None] = [None] * len(self.system.rows("pumping"))
        for switch, is_on in zip(self.switches, self.is_on):
            running[switch.unit] = (running[switch.unit] or 0) + (switch.pumps if is_on else 0)
        mode = Mode(tuple(running))
        while any(self.is_full):
            inflows = zip(self.table.inlets, self.table.inflows(period, mode, self.levels))
            filling = [inlet for inlet, inflow in inflows if self.is_full[inlet.tank] and inflow > NO_FLOW]
            if not filling:
                break
            mode = self._without_inflow_by(filling, period, mode)
        return mode

    def _without_inflow_by(self, inlets: list[TankLink], period: int, mode: Mode) -> Mode:
        """Shut the links. A well with a rate and no pump cannot be shut in, so there it is stopped instead."""
        system, links = self.system, {inlet.link for inlet in inlets}
        shut = Mode(mode.running, mode.shut | links, mode.held_back | {inlet.tank for inlet in inlets})
        wells = {node for k in links for node in system.topology.zone_of[k].nodes if node < len(system.case.wells)}
        running = list(mode.running)
        for k in wells:
            if system.case.wells[k].flow and not system.case.wells[k].pump:
                running[len(system.case.stations) + k] = 0
        if tuple(running) != mode.running and math.isnan(sum(self.table.rates(period, shut, self.levels))):
            return Mode(tuple(running), mode.shut, shut.held_back)
        return shut

    def rates(self, period: int, mode: Mode, levels: Levels) -> list[float]:
        rates = self.table.rates(period, mode, levels)
        if math.isnan(sum(rates)):
            raise UnsolvableMoment(Moment(period, mode, levels), self.time)
        return rates

    def seconds_until(self, rates: list[float], below: list[float], above: list[float]) -> float:
        """Until the first tank reaches one of its levels. One that is at that level already stays there."""
        seconds = math.inf
        for level, rate, low, high in zip(self.levels, rates, below, above):
            gap = high - level if rate > 0 else level - low
            if rate and gap > _REACHED:
                seconds = min(seconds, gap / abs(rate))
        return seconds

    def levels_after(self, seconds: float, rates: list[float]) -> Levels:
        return tuple(level + rate * seconds for level, rate in zip(self.levels, rates))

    def step(self, number: int) -> TimeStep:
        """Advance within the period of this number, counted from the start of the run."""
        day = self.system.day
        period, end = number % day.count, (number + 1) * day.seconds
        self.operate_switches()
        mode, (below, above) = self.mode(period), self.next_levels()
        first, longest = self.rates(period, mode, self.levels), end - self.time
        while True:
            seconds = min(longest, self.seconds_until(first, below, above))
            last = self.rates(period, mode, self.levels_after(seconds, first))
            if max(abs(b - a) for a, b in zip(first, last)) * seconds / 2 <= _STEP_ERROR:
                break
            longest = seconds / 2
        mean = [(a + b) / 2 for a, b in zip(first, last)]
        # At the mean rates a level is reached a little sooner or later than at the first.
        seconds = min(longest, 2 * seconds, self.seconds_until(mean, below, above))
        wanted = self.levels_after(seconds, mean)
        after = tuple(_at_or_between(*each) for each in zip(wanted, below, above))
        lack = tuple(max(least - level, 0.0) for least, level in zip(self.table.least, wanted))
        step = TimeStep(number, self.time, seconds, mode, self.levels, after, lack)
        self.time = end if seconds == end - self.time else self.time + seconds
        self.levels = after
        return step


def _at_or_between(level: float, low: float, high: float) -> float:
    """Exactly at a level that is reached, so that moments which recur are known to be the same."""
    if level <= low + _REACHED:
        return low
    return high if level >= high - _REACHED else level


def steps_through(system: System, days: int, table: LevelRates) -> Iterator[TimeStep]:
    """From midnight, with each tank at its `level`. An empty tank is taken to go on supplying."""
    run = _Switching(system, table)
    for number in range(days * system.day.count):
        steps = 0
        while run.time < (number + 1) * system.day.seconds:
            yield run.step(number)
            steps += 1
            if steps > _MOST_STEPS_A_PERIOD:
                smallest = system.case.reservoirs[system.day.tanks[int(table.surface.argmin())]]
                raise NoSolutionError(
                    f"the levels change too fast to follow {day_and_clock(run.time / HOUR)}; look at the surface of "
                    f"{label(smallest)}, and at any control whose start and stop are close together"
                )
