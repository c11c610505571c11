"""How fast the tanks' levels move, for any period, pumps running and levels, from few solutions of the network.

The network is solved at the points of a grid of levels, as they are needed, and for many periods at once. Between
the points the flows are interpolated on Kuhn's triangulation, which takes one point more than there are tanks.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from wellfield.model.day import STORED_BY_PERIOD
from wellfield.model.system import System, Variants
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.settings import Control, Settings
from wellfield.solvers.simulation.tank_levels import shapes_of

_PERIODS_AT_ONCE = 24  # A solution for so many periods takes little longer than that for one.
_FEW_TANKS = 2  # With no more, all the corners of a cell are solved at once, since the levels soon come to need them.

Levels = tuple[float, ...]  # Of the tanks whose level moves.
GridPoint = tuple[int, ...]


class Mode(NamedTuple):
    """For each station and well, how many of its pumps run, or None for as the case has it.

    The links `shut`, and the wells stopped, keep the full tanks that are `held_back` from overflowing.
    """

    running: tuple[int | None, ...]
    shut: frozenset[int] = frozenset()
    held_back: frozenset[int] = frozenset()


class Moment(NamedTuple):
    """All that the flows depend on."""

    period: int
    mode: Mode
    levels: Levels


class TankLink(NamedTuple):
    """A link at a tank, by which water may enter it. `sign` is +1 if the link points at the tank, else -1."""

    tank: int
    link: int
    sign: int


def variants_at(system: System, moments: Sequence[Moment]) -> Variants:
    """A variant for each moment."""
    periods, modes, levels = zip(*moments)
    variants = Variants(system, len(moments)).having({("case", "period"): periods})
    changes = {("reservoirs", "level"): variants.editable("reservoirs", "level")}
    changes["reservoirs", "level"][system.day.tanks] = np.transpose(levels)
    if any(mode.shut for mode in modes):
        is_shut = np.zeros((len(system.links), len(moments)), dtype=bool)
        for column, mode in enumerate(modes):
            is_shut[list(mode.shut), column] = True
        for table in ("pipes", "valves", "stations"):
            changes[table, "active"] = variants(table, "active") * ~is_shut[getattr(system, table)]
    switched = np.array([mode.running for mode in modes], dtype=float).T
    running = np.where(np.isnan(switched), variants("pumping", "running"), switched)
    controls = [Control("running", k, 0, math.inf) for k in range(system.pumping.start, system.pumping.stop)]
    return Settings.all_day(controls, running).applied_to(variants.having(changes))


def first_like_periods(system: System) -> list[int]:
    """For each period of the day, the first that has the same demands and schedule."""
    day, units = system.day, system.rows("pumping")
    schedules = [day.stored(units, name)[:, : day.count] for name in STORED_BY_PERIOD if name in day.stored_fields]
    loads = np.vstack([day.factors, day.pumping, *schedules])
    first: dict[bytes, int] = {}
    return [first.setdefault(loads[:, period].tobytes(), period) for period in range(day.count)]


def _corners_from(lowest: GridPoint) -> list[GridPoint]:
    return list(product(*((k, k + 1) for k in lowest)))


class LevelRates:
    """The points of the grid are at most `spacing` metres apart. What cannot be solved is NaN."""

    def __init__(self, system: System, spacing: float) -> None:
        self.system, self.like_periods = system, first_like_periods(system)
        surface, least, most = shapes_of(system)[..., 0]
        self.surface, self.least, self.most = surface, least.tolist(), most.tolist()
        self.cells = np.ceil((most - least) / spacing - 1e-9).astype(int).tolist()
        self.heights = ((most - least) / self.cells).tolist()
        nodes = [system.free_nodes + k for k in system.day.tanks]
        self.unseen_draw = np.array([system.unseen_draw(node) for node in nodes])
        self.inlets = [
            TankLink(tank, k, sign)
            for tank, node in enumerate(nodes)
            for side in system.topology.ports[node]
            for k, sign in side
        ]
        self._of_tank = np.array([[inlet.tank == tank for inlet in self.inlets] for tank in range(len(nodes))])
        distinct = sorted(set(self.like_periods))
        blocks = [distinct[at : at + _PERIODS_AT_ONCE] for at in range(0, len(distinct), _PERIODS_AT_ONCE)]
        self._block_of = {period: block for block in blocks for period in block}
        # By mode, and then by period and point: each tank's rate of rise, followed by the flow in by each inlet.
        self._solved: dict[Mode, dict[tuple[int, GridPoint], np.ndarray]] = {}

    def rates_in(self, period: Period) -> np.ndarray:
        """Each tank's rate of rise in m/s, with a column for each variant."""
        net_inflow = self._of_tank @ self._inflows_in(period) - self.unseen_draw[:, None]
        return net_inflow / self.surface[:, None]

    def throughput_in(self, period: Period) -> np.ndarray:
        """The mean of each tank's inflow and outflow."""
        return (self._of_tank @ np.abs(self._inflows_in(period)) + self.unseen_draw[:, None]) / 2

    def _inflows_in(self, period: Period) -> np.ndarray:
        signs = np.array([inlet.sign for inlet in self.inlets])
        return signs[:, None] * period.flow[[inlet.link for inlet in self.inlets]]

    def _simplex(self, levels: Levels) -> tuple[list[GridPoint], list[float]]:
        """The points of the grid round some levels, and their weights."""
        corner, shares = [], []
        for level, least, height, cells in zip(levels, self.least, self.heights, self.cells):
            place = min(max((level - least) / height, 0.0), cells)
            corner.append(min(int(place), cells - 1))
            shares.append(place - corner[-1])
        points, weights, last_share = [tuple(corner)], [], 1.0
        for tank in sorted(range(len(levels)), key=shares.__getitem__, reverse=True):
            corner[tank] += 1
            points.append(tuple(corner))
            weights.append(last_share - shares[tank])
            last_share = shares[tank]
        return points, [*weights, last_share]

    def _solve(self, mode: Mode, periods: list[int], points: list[GridPoint]) -> None:
        keys, moments = [], []
        for point in points:
            levels = tuple(least + k * height for k, least, height in zip(point, self.least, self.heights))
            keys += [(period, point) for period in periods]
            moments += [Moment(period, mode, levels) for period in periods]
        solved = Period(variants_at(self.system, moments))
        self._solved[mode].update(zip(keys, np.vstack([self.rates_in(solved), self._inflows_in(solved)]).T))

    def _interpolated(self, period: int, mode: Mode, levels: Levels) -> list[float]:
        period, solved = self.like_periods[period], self._solved.setdefault(mode, {})
        points, weights = self._simplex(levels)
        if any((period, point) not in solved for point in points):
            wanted = _corners_from(points[0]) if len(levels) <= _FEW_TANKS else points
            self._solve(mode, self._block_of[period], [point for point in wanted if (period, point) not in solved])
        return np.dot(weights, [solved[period, point] for point in points]).tolist()

    def rates(self, period: int, mode: Mode, levels: Levels) -> list[float]:
        """Each tank's rate of rise in m/s."""
        return self._interpolated(period, mode, levels)[: len(levels)]

    def inflows(self, period: int, mode: Mode, levels: Levels) -> list[float]:
        """The flow into its tank by each of the `inlets`."""
        return self._interpolated(period, mode, levels)[len(levels) :]
