"""Backward dynamic programming: the least that the rest of the day can cost, from any period and any levels.

Every way to set the units is simulated on a grid of levels. Between those levels its outcome is taken to lie within
the straight line, give or take the greatest bend seen nearby. Going backwards through the day on much finer cells,
each cell gets the best that any level within it could reach. So no schedule costs less than this says.

That hands each schedule a little water for nothing in every period. So the tables hold the cost with the stored water
added at a price, which leaves them nearly level, and the gift nearly worthless. Any price keeps the bound true.
"""

from collections.abc import Iterator

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.model import LEVEL_TOLERANCE, LIMIT_TOLERANCE, Outcomes, SchedulingModel

_MOST_STORAGES = 3
_SIMULATED = 1_500_000  # Trials times the model's size: a few seconds.
_CELLS = 3_000_000  # Cells times settings times periods: about a second.
_FEWEST_LEVELS, _MOST_LEVELS = 4, 129  # On an axis of the grid. A bend needs three to be seen.


def levels_to_simulate(model: SchedulingModel, settings: int) -> int:
    """On each axis of the grid; 0 where even the coarsest would take too long."""
    points = _SIMULATED / (model.size * model.periods * settings)
    if not model.storages:
        return int(points >= 1)
    levels = min(int(points ** (1 / len(model.storages))), _MOST_LEVELS)
    return levels if levels >= _FEWEST_LEVELS and len(model.storages) <= _MOST_STORAGES else 0


def _bend(values: np.ndarray) -> np.ndarray:
    """For each cell of the grid, the most by which the values are taken to stray from straight lines."""
    bend = np.zeros(values.shape)
    for axis in range(values.ndim):
        ends = [(1, 1) if other == axis else (0, 0) for other in range(values.ndim)]
        bend += np.pad(np.abs(np.diff(values, 2, axis)), ends, mode="edge")
    return _over_corners(bend, np.maximum)


def _over_corners(values: np.ndarray, pick: np.ufunc) -> np.ndarray:
    for axis in range(values.ndim):
        before = (slice(None),) * axis
        values = pick(values[(*before, slice(1, None))], values[(*before, slice(-1))])
    return values


def _least_in_window(table: np.ndarray, window: tuple[int, ...]) -> np.ndarray:
    """Over the window that starts at each cell."""
    from scipy import ndimage

    return ndimage.minimum_filter(table, window, mode="nearest", origin=[-(width // 2) for width in window])


class CostToGo:
    """For each period's start, tables of the least cost and the least peak power, with an axis for each storage."""

    def __init__(self, model: SchedulingModel, settings: np.ndarray, levels: int) -> None:
        self.model, self._settings, self._axes = model, settings, max(len(model.storages), 1)
        self._levels, self._least, self._depth = levels, model.of_storages("least"), model.depth
        per_axis = (_CELLS / (settings.shape[1] * model.periods)) ** (1 / self._axes)
        self._parts = max(1, int(per_axis / (levels - 1))) if model.storages else 1  # Of a cell of the grid.
        self._cells = max(1, self._parts * (levels - 1))
        self._cost: list[np.ndarray] = []
        self._peak: list[np.ndarray] = []
        self._worth: list[np.ndarray] = []  # Of a unit of each storage's level, at each period's start.

    def _cell_of(self, levels: np.ndarray, storage: int) -> np.ndarray:
        share = (levels - self._least[storage, 0]) / self._depth[storage, 0]
        return np.clip(share * self._cells, 0, self._cells - 1).astype(int)

    def _span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most in each fine cell, of what was simulated on the grid."""
        if not self.model.storages:
            return values, values
        fine = values = values.reshape((self._levels,) * self._axes)
        bend, places = _bend(values), np.arange(self._cells + 1) / self._parts
        below = np.minimum(places.astype(int), self._levels - 2)
        for axis in range(self._axes):
            share = (places - below).reshape(-1, *(1,) * (self._axes - axis - 1))
            fine = fine.take(below, axis) * (1 - share) + fine.take(below + 1, axis) * share
            bend = bend.repeat(self._parts, axis)
        return _over_corners(fine, np.minimum) - bend, _over_corners(fine, np.maximum) + bend

    def _simulated(self, period: int) -> Iterator[tuple[np.ndarray, Outcomes]]:
        model, storages = self.model, len(self.model.storages)
        points = self._levels**storages
        shares = np.indices((self._levels,) * storages).reshape(storages, points) / max(self._levels - 1, 1)
        states = model.at_shares(shares)
        settings = self._settings[:, model.allows(period, self._settings)]
        outcomes = model.step(period, np.tile(states, settings.shape[1]), settings.repeat(points, axis=1))
        return ((states, outcomes.taking(slice(at, at + points))) for at in range(0, len(outcomes.power), points))

    def _slopes(self, cost: np.ndarray) -> np.ndarray:
        """Of the plane that fits a table best, per unit of each storage's level."""
        cells, storages = np.argwhere(np.isfinite(cost)), len(self.model.storages)
        if len(cells) < 2:
            return np.zeros(storages)
        values = cost[tuple(cells.T)]
        per_cell = np.linalg.lstsq(cells - cells.mean(axis=0), values - values.mean(), rcond=None)[0]
        return per_cell[:storages] * self._cells / self._depth[:, 0]

    def _reachable(self, outcomes: Outcomes) -> tuple[np.ndarray, tuple[np.ndarray, ...], tuple[int, ...]]:
        """From each cell: whether the limits might be kept, and the first of the cells that might be reached.

        Last, the width on each axis of a window that holds all of those.
        """
        is_possible = self._span(outcomes.least_margin)[1] >= -LIMIT_TOLERANCE
        if not is_possible.any():
            return is_possible, (), ()
        firsts, widths = [], []
        for k, storage in enumerate(self.model.storages):
            low, high = self._span(outcomes.after[k])
            is_possible &= (high >= storage.least - LEVEL_TOLERANCE) & (low <= storage.most + LEVEL_TOLERANCE)
            firsts.append(self._cell_of(low, k))
            widths.append(int((self._cell_of(high, k) - firsts[-1]).max()) + 1)
        return is_possible, tuple(firsts), tuple(widths or [1])

    def _go_back_to(self, period: int) -> None:
        """Work out the least cost and the least peak power from a period's start, given those from its end."""
        cost, peak, later_worth = self._cost[0], self._peak[0], self._worth[0]
        worth = later_worth - self._slopes(cost)
        best_cost, best_peak = np.full(cost.shape, np.inf), np.full(cost.shape, np.inf)
        by_window: dict[tuple[int, ...], list[np.ndarray]] = {}
        for states, outcomes in self._simulated(period):
            is_possible, firsts, window = self._reachable(outcomes)
            if not is_possible.any():
                continue
            if window not in by_window:
                by_window[window] = [_least_in_window(cost, window), _least_in_window(peak, window)]
            later_cost, later_peak = (table[firsts] for table in by_window[window])
            stored = worth @ self.model.levels(states) - later_worth @ self.model.levels(outcomes.after)
            own_cost = self._span(outcomes.total_cost + stored)[0]
            best_cost = np.minimum(best_cost, np.where(is_possible, own_cost + later_cost, np.inf))
            own_peak = self._span(outcomes.power)[0] if self.model.peak_price else 0.0
            best_peak = np.minimum(best_peak, np.where(is_possible, np.maximum(own_peak, later_peak), np.inf))
        self._cost.insert(0, best_cost)
        self._peak.insert(0, best_peak)
        self._worth.insert(0, worth)

    def work_out(self, budget: Budget) -> bool:
        """False if the time ran out."""
        last = np.zeros((self._cells,) * self._axes)
        for k, storage in enumerate(self.model.storages):
            too_low = slice(int(self._cell_of(np.array(storage.end - LEVEL_TOLERANCE), k)))
            last[(*(slice(None),) * k, too_low)] = np.inf
        self._cost, self._peak, self._worth = [last], [last], [np.zeros(len(self.model.storages))]
        for period in reversed(range(self.model.periods)):
            if budget.spent:
                return False
            self._go_back_to(period)
        return True

    def at(self, period: int, states: np.ndarray, peak_so_far: np.ndarray) -> np.ndarray:
        """The least cost of energy from a period's start on, with the least charge for the whole day's peak."""
        cells = tuple(self._cell_of(states[k], k) for k in range(len(self.model.storages)))
        cost, peak = self._cost[period][cells], np.maximum(self._peak[period][cells], peak_so_far)
        stored = self._worth[period] @ self.model.levels(states)
        return cost - stored + self.model.peak_price * np.where(np.isfinite(peak), peak, 0.0)
