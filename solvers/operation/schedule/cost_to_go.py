"""The least that the rest of the day can cost, from any period and any levels of a few stores.

Every way to set the units is simulated on a grid of levels. Between those levels its outcome is taken to lie within
the straight line, give or take the greatest bend seen nearby. Going backwards through the day on much finer cells,
each cell gets the best that any level within it could reach. So no plan costs less than this says.

That hands each plan a little water for nothing in every period. So the tables hold the cost with the stored water
added at a price, which leaves them nearly level, and the gift nearly worthless. Any price keeps the bound true.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.plant import Plant, Steps
from wellfield.solvers.operation.schedule.trials import LEVEL_SLACK, LIMIT_SLACK

MOST_STORES = 3
_SIMULATED = 1_500_000  # Trials times the plant's size: a few seconds.
_CELLS = 3_000_000  # Cells times settings times periods: about a second.
_FEWEST_LEVELS, _MOST_LEVELS = 4, 129  # On an axis of the grid. A bend needs three to be seen.


def levels_to_simulate(plant: Plant, settings: int) -> int:
    """On each axis of the grid; 0 where even the coarsest would take too long."""
    points = _SIMULATED / (plant.size * plant.periods * settings)
    if not plant.stores:
        return int(points >= 1)
    levels = min(int(points ** (1 / len(plant.stores))), _MOST_LEVELS)
    return levels if levels >= _FEWEST_LEVELS and len(plant.stores) <= MOST_STORES else 0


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


class CostToGo:
    def __init__(self, plant: Plant, settings: np.ndarray, levels: int) -> None:
        self.plant, self._settings, self._axes = plant, settings, max(len(plant.stores), 1)
        self._levels, self._least, self._depth = levels, plant.of_stores("least"), plant.depth
        per_axis = (_CELLS / (settings.shape[1] * plant.periods)) ** (1 / self._axes)
        self._parts = max(1, int(per_axis / (levels - 1))) if plant.stores else 1  # Of a cell of the grid.
        self._cells = max(1, self._parts * (levels - 1))
        self._cost: list[np.ndarray] = []
        self._peak: list[np.ndarray] = []
        self._worth: list[np.ndarray] = []  # Of a unit of each store's level, at each period's start.

    def _cell_of(self, levels: np.ndarray, store: int) -> np.ndarray:
        share = (levels - self._least[store, 0]) / self._depth[store, 0]
        return np.clip(share * self._cells, 0, self._cells - 1).astype(int)

    def _span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most in each fine cell, of what was simulated on the grid."""
        if not self.plant.stores:
            return values, values
        fine = values = values.reshape((self._levels,) * self._axes)
        bend, places = _bend(values), np.arange(self._cells + 1) / self._parts
        below = np.minimum(places.astype(int), self._levels - 2)
        for axis in range(self._axes):
            share = (places - below).reshape(-1, *(1,) * (self._axes - axis - 1))
            fine = fine.take(below, axis) * (1 - share) + fine.take(below + 1, axis) * share
            bend = bend.repeat(self._parts, axis)
        return _over_corners(fine, np.minimum) - bend, _over_corners(fine, np.maximum) + bend

    def _simulated(self, period: int) -> Iterator[tuple[np.ndarray, Steps]]:
        plant, stores = self.plant, len(self.plant.stores)
        points = self._levels**stores
        shares = np.indices((self._levels,) * stores).reshape(stores, points) / max(self._levels - 1, 1)
        states = plant.with_levels(self._least + shares * self._depth)
        settings = self._settings[:, plant.allows(period, self._settings)]
        steps = plant.step(period, np.tile(states, settings.shape[1]), settings.repeat(points, axis=1))
        return ((states, steps.taking(slice(at, at + points))) for at in range(0, len(steps.power), points))

    def _slopes(self, cost: np.ndarray) -> np.ndarray:
        """Of the plane that fits a table best, per unit of each store's level."""
        cells, stores = np.argwhere(np.isfinite(cost)), len(self.plant.stores)
        if len(cells) < 2:
            return np.zeros(stores)
        values = cost[tuple(cells.T)]
        per_cell = np.linalg.lstsq(cells - cells.mean(axis=0), values - values.mean(), rcond=None)[0]
        return per_cell[:stores] * self._cells / self._depth[:, 0]

    def _go_back_to(self, period: int) -> None:
        """Work out the least cost and the least greatest power from a period's start, given those from its end."""
        cost, peak, later_worth = self._cost[0], self._peak[0], self._worth[0]
        worth = later_worth - self._slopes(cost)
        best_cost, best_peak = np.full(cost.shape, np.inf), np.full(cost.shape, np.inf)
        nearby: dict[tuple[int, ...], list[np.ndarray]] = {}
        for states, steps in self._simulated(period):
            is_open = self._span(steps.spare.min(axis=0))[1] >= -LIMIT_SLACK
            if not is_open.any():
                continue
            firsts, widths = [], []
            for k, store in enumerate(self.plant.stores):
                low, high = self._span(steps.after[k])
                is_open &= (high >= store.least - LEVEL_SLACK) & (low <= store.most + LEVEL_SLACK)
                firsts.append(self._cell_of(low, k))
                widths.append(int((self._cell_of(high, k) - firsts[-1]).max()) + 1)
            window = tuple(widths or [1])
            if window not in nearby:  # The least over the window that starts at each cell.
                origin = [-(width // 2) for width in window]
                nearby[window] = [
                    ndimage.minimum_filter(table, window, mode="nearest", origin=origin) for table in (cost, peak)
                ]
            later_cost, later_peak = (table[tuple(firsts)] for table in nearby[window])
            stored = worth @ states[: len(worth)] - later_worth @ steps.after[: len(worth)]
            own_cost = self._span(steps.total_cost + stored)[0]
            best_cost = np.minimum(best_cost, np.where(is_open, own_cost + later_cost, np.inf))
            own_peak = self._span(steps.power)[0] if self.plant.peak_price else 0.0
            best_peak = np.minimum(best_peak, np.where(is_open, np.maximum(own_peak, later_peak), np.inf))
        self._cost, self._peak, self._worth = [best_cost, *self._cost], [best_peak, *self._peak], [worth, *self._worth]

    def work_out(self, budget: Budget) -> bool:
        """False if the time ran out."""
        last = np.zeros((self._cells,) * self._axes)
        for k, store in enumerate(self.plant.stores):
            too_low = slice(int(self._cell_of(np.array(store.end - LEVEL_SLACK), k)))
            last[(*(slice(None),) * k, too_low)] = np.inf
        self._cost, self._peak, self._worth = [last], [last], [np.zeros(len(self.plant.stores))]
        for period in reversed(range(self.plant.periods)):
            if budget.spent:
                return False
            self._go_back_to(period)
        return True

    def at(self, period: int, states: np.ndarray, peak_so_far: np.ndarray) -> np.ndarray:
        """The least cost of energy from a period's start on, with the least charge for the whole day's peak."""
        cells = tuple(self._cell_of(states[k], k) for k in range(len(self.plant.stores)))
        cost, peak = self._cost[period][cells], np.maximum(self._peak[period][cells], peak_so_far)
        stored = self._worth[period] @ states[: len(self.plant.stores)]
        return cost - stored + self.plant.peak_price * np.where(np.isfinite(peak), peak, 0.0)
