"""What an operator can adjust in a contingency: standby wells, rates, speeds, throttles and stations' heads."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wellfield.model.pump_staging import direct_feeders
from wellfield.model.snapshots import distinct_periods
from wellfield.model.system import System
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.fields import Range
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.settings import Control, Kind, Settings

_STEP_OF_HEAD = 10.0  # m. The size of a large change to a head or a throttle, as a rate's is its whole range.
_LEAST_FLOW = 1e-3  # m³/s. A throttle's step is sized for at least this flow.


class _Adjustable(NamedTuple):
    """A control with its `usual` value in normal running, and the `full` one that gives most water.

    One that is set by period has a value for each group of like periods.
    """

    control: Control
    usual: list[float]
    full: list[float]


def _within(kind: Kind, k: int, ends: Range, usual: float) -> _Adjustable:
    control = Control(kind, k, ends.min, ends.max, step=ends.max - ends.min)
    return _Adjustable(control, [min(max(usual, ends.min), ends.max)], [ends.max])


def _of_drive(system: System, normal: Operation, k: int, ends: Range) -> _Adjustable:
    """One speed for the day; or, in a station that feeds consumers directly, one for each period."""
    all_day = _within("speed", k, ends, float(normal.steady.peak.laws.speed[k - system.pumping.start, 0]))
    if k not in direct_feeders(system):
        return all_day
    firsts, stored = [periods[0] for periods in distinct_periods(system)], normal.system.links[k].speeds
    usual = all_day.usual * len(firsts)
    if stored and system.factors == normal.system.factors and not normal.system.day.is_scheduled:
        usual = [min(max(system.day.at(stored, period), ends.min), ends.max) for period in firsts]
    return _Adjustable(all_day.control._replace(by_period=True), usual, all_day.full * len(firsts))


def _of_station(system: System, normal: Operation, k: int, station: Station) -> Iterator[_Adjustable]:
    """Without a pump or a given head, it gives any head in each period."""
    if station.pump or station.head is not None:
        return
    has_same_day, heads = system.day.count == normal.system.day.count, []
    for period, *_ in distinct_periods(system):
        usual = normal.periods[period] if has_same_day and period < system.day.count else normal.peak
        heads.append(float(usual.pump_head[k - system.pumping.start, 0]))
    yield _Adjustable(Control("head", k, 0.0, np.inf, _STEP_OF_HEAD, by_period=True), heads, heads)


def _of_well(system: System, normal: Operation, k: int, well: Well) -> Iterator[_Adjustable]:
    """Its rate; or, if it runs on its curve, the valve at its wellhead."""
    if isinstance(well.flow, Range):
        yield _within("flow", k, well.flow, float(normal.well_rate[k - system.wells.start, 0]))
    elif well.pump and well.flow is None:
        yield _Adjustable(Control("loss", k, well.loss, np.inf, _STEP_OF_HEAD), [well.loss], [well.loss])


def _adjustables(system: System, normal: Operation) -> Iterator[_Adjustable]:
    steady = normal.steady
    for k, unit in enumerate(system.rows("pumping"), system.pumping.start):
        if not unit.active:
            continue
        if isinstance(unit.speed, Range):
            yield _of_drive(system, normal, k, unit.speed)
        if isinstance(unit, Well):
            yield from _of_well(system, steady, k, unit)
        else:
            yield from _of_station(system, steady, k, unit)
    for k in system.topology.may_throttle:
        step = _STEP_OF_HEAD / max(abs(float(steady.peak.flow[k, 0])), _LEAST_FLOW) ** 2
        yield _Adjustable(Control("throttle", k, 0.0, np.inf, step), [float(steady.peak.laws.throttle[k, 0])], [0.0])


class Controls:
    """The controls of a system under load: the continuous ones, and then a switch for each standby well.

    An optimiser sees the continuous ones as `variables`: one for each control, or for each of its groups of like periods.
    `links`, `low`, `high`, `step`, `usual` and `full` have an entry for each variable.
    """

    def __init__(self, system: System, normal: Operation, standby: Sequence[int]) -> None:
        adjustables = list(_adjustables(system, normal))
        self.continuous = len(adjustables)
        self.each = (*(each.control for each in adjustables), *(Control("running", k, 0, 1) for k in standby))
        groups = distinct_periods(system) if any(control.by_period for control in self.each) else [[0]]
        self._variable_at = np.zeros((self.continuous, sum(map(len, groups))), dtype=int)
        self._rows, self._periods = list[int](), list[int]()
        for row, (control, _, _) in enumerate(adjustables):
            own_groups = groups if control.by_period else [[period for group in groups for period in group]]
            for periods in own_groups:
                self._variable_at[row, periods] = len(self._rows)
                self._rows.append(row)
                self._periods.append(periods[0])
        self.links = np.array([self.each[row].link for row in self._rows], dtype=int)
        self.low = np.array([self.each[row].low for row in self._rows], dtype=float)
        self.high = np.array([self.each[row].high for row in self._rows], dtype=float)
        self.step = np.array([self.each[row].step for row in self._rows], dtype=float)
        self.usual = np.array([value for each in adjustables for value in each.usual], dtype=float)
        self.full = np.array([value for each in adjustables for value in each.full], dtype=float)

    def settings(self, variables: np.ndarray, started: np.ndarray) -> Settings:
        """From the variables, and whether each standby well is started; both with a column for each trial."""
        switches = np.repeat(started[:, None], self._variable_at.shape[1], axis=1)
        return Settings(self.each, np.concatenate([variables[self._variable_at], switches]))

    def variables(self, settings: Settings) -> np.ndarray:
        return settings.values[self._rows, self._periods]

    def started(self, settings: Settings) -> np.ndarray:
        return settings.values[self.continuous :, 0] > 0

    def with_variables(self, settings: Settings, variables: np.ndarray) -> Settings:
        return self.settings(variables, self.started(settings))
