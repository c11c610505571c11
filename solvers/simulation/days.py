"""Extended-period simulation of a finished design over some days, on its level switches and float valves.

`switching` finds the steps. The network is then solved exactly at both ends of every step, in a few batches. Those
solutions give all the figures, are held against the limits, and show whether the levels were followed closely enough.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from wellfield.model.day import SECONDS, day_and_clock
from wellfield.model.limits import END_LEVEL, MAX_LEVEL
from wellfield.model.system import System, Variants
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.level_rates import LevelRates, Moment, variants_at
from wellfield.solvers.simulation.newton import Balance
from wellfield.solvers.simulation.operation import BATCH_CELLS, Operation, run, why_stranded
from wellfield.solvers.simulation.period import Batch, Period
from wellfield.solvers.simulation.switching import TimeStep, UnsolvableMoment, steps_through
from wellfield.solvers.simulation.tank_levels import TankLevels, shapes_of

WEEK = 7
_SPACINGS = (1.0, 0.25, 0.06, 0.015)  # m. Of the grids of levels that are tried in turn, until one is fine enough.
MOST_IMBALANCE = (
    0.005  # A fine grid's share of error in a tank's water: less than any demand or pump curve is known to.
)


class Moments(Batch):
    """Some moments of a run, solved at once. `hours` are their times from its start."""

    def __init__(
        self, system: System, moments: Sequence[Moment], hours: np.ndarray, solved: Balance | None = None
    ) -> None:
        self.moments, self._hours = moments, hours
        self.numbers, self._variants = [moment.period for moment in moments], Variants(system)
        Period.__init__(self, variants_at(system, moments), solved)
        wells = len(system.case.wells)
        self.held_back = np.zeros((wells, len(moments)), dtype=bool)
        for column, moment in enumerate(moments):
            for k in moment.mode.shut:
                self.held_back[[node for node in system.topology.zone_of[k].nodes if node < wells], column] = True

    @property
    def hours(self) -> np.ndarray:
        return self._hours

    def when(self, place: int) -> str:
        return day_and_clock(self.hours[place])

    def alone(self, place: int) -> "Moments":
        own = slice(place, place + 1)
        solved = Balance(**{name: part[..., own] for name, part in vars(self.solved).items()})
        return Moments(self.system, self.moments[own], self.hours[own], solved)


class LevelsOverDays(TankLevels):
    """`exact` has a row for each tank, and a column for each of the `hours` at which a step starts or the last ends."""

    def __init__(self, system: System, steps: Sequence[TimeStep], first_steps: np.ndarray) -> None:
        self.day, (_, self.least, self.most) = system.day, shapes_of(system)
        self.hours = np.array([*(step.start for step in steps), (steps[-1].period + 1) * system.day.seconds]) / HOUR
        self.exact = np.array([steps[0].before, *(step.after for step in steps)]).T
        self.lack = np.array([step.lack for step in steps]).T
        self.held = self.exact[:, [*first_steps, -1], None]

    def extreme(self, side: int, slack: float) -> tuple[np.ndarray, np.ndarray]:
        column = (side * self.exact).argmin(axis=1)
        level = np.take_along_axis(self.exact, column[:, None], 1)[:, 0]
        if side > 0:
            is_dry = self.lack.cumsum(axis=1) > slack
            column = np.where(is_dry[:, -1], is_dry.argmax(axis=1), column)
            level = level - self.lack.sum(axis=1)
        return level[:, None], self.hours[column, None]


class OperationOverDays(Operation):
    """Of a single variant. What `Operation` takes over a day, this takes over the run, so `over_day` has all its periods.

    The `peak` is the moment with the most pumps at work, and then the greatest demand and the lowest levels.
    """

    days: int
    levels: LevelsOverDays

    def __init__(self, system: System, steps: Sequence[TimeStep], table: LevelRates) -> None:
        self.system, self.variants, self.steps = system, Variants(system), steps
        self.days = (steps[-1].period + 1) // system.day.count
        self.seconds = np.array([step.seconds for step in steps])
        self._periods = np.array([step.period for step in steps])
        self._first_steps = np.flatnonzero(np.diff(self._periods, prepend=-1))
        self.levels = LevelsOverDays(system, steps, self._first_steps)
        solved = self._solve_ends(table.like_periods)
        self.peak = _peak_of(solved)
        self.batches = [self.peak, *solved]
        weights = np.bincount(self._ends.ravel(), np.repeat(self.seconds, 2))
        self.shares = (weights / weights.sum()).tolist()
        self.converged = np.ones(1, dtype=bool)
        self.imbalance = self._imbalance(table)

    def _solve_ends(self, like_periods: list[int]) -> list[Moments]:
        """Each distinct moment once, at the first time that it occurs. `_ends` gets their numbers; 0 is the peak."""
        numbers: dict[Moment, int] = {}
        ends = []
        for step in self.steps:
            period = like_periods[step.period % len(like_periods)]
            for levels in (step.before, step.after):
                ends.append(numbers.setdefault(Moment(period, step.mode, levels), len(numbers) + 1))
        self._ends = np.array(ends).reshape(-1, 2)
        first_end = np.unique(ends, return_index=True)[1]
        moments, hours = list(numbers), self.levels.hours[(first_end + 1) // 2]
        size = max(1, BATCH_CELLS // max(len(self.system.links), 1))
        parts = (slice(at, at + size) for at in range(0, len(moments), size))
        return [_converged(Moments(self.system, moments[part], hours[part])) for part in parts]

    def _imbalance(self, table: LevelRates) -> float:
        """How far the exact flows miss a tank's change in volume, as a share of the water that passes through it.

        The errors of the steps are added without their signs. A tank that passes less than it holds counts as that.
        """
        moved = np.diff(self.levels.exact, axis=1) - self.levels.lack
        errors = np.abs(self.by_step(table.rates_in) * self.seconds - moved).sum(axis=1)
        passed = self.by_step(table.throughput_in) @ self.seconds / table.surface
        return float((errors / np.maximum(passed, np.subtract(table.most, table.least))).max())

    def by_step(self, of: Callable[[Period], np.ndarray]) -> np.ndarray:
        """A function's mean over each step, by the trapezoidal rule, with the steps as the last axis."""
        values = self._in_distinct(of)[..., 0].astype(float)
        return (values[..., self._ends[:, 0]] + values[..., self._ends[:, 1]]) / 2

    def over_day(self, of: Callable[[Period], np.ndarray]) -> np.ndarray:
        totals = np.add.reduceat(self.by_step(of) * self.seconds, self._first_steps, axis=-1)
        return totals[..., None] / self.system.day.seconds

    @cached_property
    def distinct(self) -> dict[int, Period]:
        """A day with every switch on, which is where water hammer is worst."""
        return run(self.variants).distinct

    @cached_property
    def billed_power(self) -> np.ndarray:
        return self.highest(lambda period: period.power.sum(axis=0))

    @cached_property
    def hourly_cost(self) -> np.ndarray:
        prices = np.array(self.system.day.prices)[self._periods % self.system.day.count]
        return self.by_step(lambda period: period.power) @ (prices * self.seconds)[:, None] / (self.days * SECONDS)

    @cached_property
    def volumes(self) -> np.ndarray:
        """The range of each reservoir's water. One whose level is fixed is taken to end the run as it began."""
        volumes = np.zeros((len(self.system.case.reservoirs), 1))
        for k, (inlets, outlets) in enumerate(self.system.topology.ports.values()):
            net_inflow = self.by_step(partial(Period.through, ports=inlets + outlets))
            volumes[k] = np.ptp(np.cumsum((net_inflow - np.average(net_inflow, weights=self.seconds)) * self.seconds))
        volumes[self.system.day.tanks] = shapes_of(self.system)[0] * np.ptp(self.levels.exact, axis=1, keepdims=True)
        return volumes


def _converged(moments: Moments) -> Moments:
    if not moments.converged.all():
        place = int(moments.converged.argmin())
        raise NoSolutionError(f"{moments.when(place)}, {why_stranded(moments.system, moments.stranded[:, place])}")
    return moments


def _peak_of(batches: list[Moments]) -> Moments:
    def rank(batch: Moments) -> np.ndarray:
        day = batch.system.day
        pumps = (batch.laws.count * ~batch.idle).sum(axis=0)
        levels = [sum(moment.levels) for moment in batch.moments]
        return np.array([levels, -np.array(day.factors)[batch.numbers], -pumps])

    best = int(np.lexsort(np.hstack([rank(batch) for batch in batches]))[0])
    number, place = divmod(best, len(batches[0].moments))
    return batches[number].alone(place)


def _joins_reservoirs(system: System) -> bool:
    """Whether water can run between a tank and another reservoir by gravity, and so at a rate that is far from linear."""
    tanks = {system.free_nodes + k for k in system.day.tanks}
    for zone in system.topology.zones:
        unpumped = (k for k in zone.links if k < system.pumping.start)
        ends = {int(end[k]) for k in unpumped for end in (system.start_node, system.end_node)} & set(zone.reservoirs)
        if len(ends) > 1 and ends & tanks:
            return True
    return False


def _steps(system: System, days: int, table: LevelRates) -> list[TimeStep]:
    try:
        return list(steps_through(system, days, table))
    except UnsolvableMoment as error:
        stranded = Period(variants_at(system, [error.moment])).stranded[:, 0]
        raise NoSolutionError(f"{day_and_clock(error.seconds / HOUR)}, {why_stranded(system, stranded)}") from None


def run_days(design: System, days: int = WEEK) -> OperationOverDays:
    """For a system that is ready to run and has a tank. `margins_of` the answer tells which limits it keeps.

    Its tanks cannot overflow, and need not end the run as full as they began.
    """
    limits = design.load_case.limits - {MAX_LEVEL.name, END_LEVEL.name}
    system = System(design.case, design.geometry, replace(design.load_case, limits=limits))
    system.day.stops_pumps = True
    spacings = _SPACINGS[1:] if _joins_reservoirs(system) else _SPACINGS
    for spacing in spacings:
        table = LevelRates(system, spacing)
        operation = OperationOverDays(system, _steps(system, days, table), table)
        if operation.imbalance <= MOST_IMBALANCE:
            break
    return operation
