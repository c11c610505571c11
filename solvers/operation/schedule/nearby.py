"""Plans a few changes away from a given one that promise to be better, such as an hour's pumping moved elsewhere."""

import numpy as np

from wellfield.solvers.operation.schedule.linearised import COST, POWER, TOLL, Linearised
from wellfield.solvers.operation.schedule.options import EVERY_ZONE
from wellfield.solvers.operation.schedule.trials import (
    END_WEIGHT,
    LIMIT_WEIGHT,
    VIOLATION_PRICE,
    Rules,
    lack_weights,
    pumps_on,
)

_FORETOLD = 12_000  # Plans at each number of changes.
_MOST_CHANGES, _FRUITLESS = 16, 3  # The search ends at so many changes, or after so many more that gain nothing.
_WATER_PRICES = (0.05, 3.0)  # In days' costs: the range in which a tankful is likely to be worth something.


class Nearby:
    """The options of all periods are numbered in one row. A set of changes is a row of those numbers."""

    def __init__(self, near: Linearised, rules: Rules, random: np.random.Generator) -> None:
        self.near, self.rules, self.random, plant = near, rules, random, near.plant
        self.own = [np.flatnonzero(each.is_open & ~each.options.is_kept) for each in near.periods]
        self.first = np.cumsum([0, *map(len, self.own)])
        self.period = np.repeat(np.arange(plant.periods), np.diff(self.first))
        self.zone = np.concatenate([each.options.zone[own] for each, own in zip(near.periods, self.own)])
        self.settings = np.hstack([each.options.settings[:, own] for each, own in zip(near.periods, self.own)])
        self.is_banned = np.zeros(len(self.zone), dtype=bool)

    def plan_of(self, changes: np.ndarray) -> np.ndarray:
        base, plan = self.near.trial.plan, self.near.trial.plan.copy()
        for change, period in zip(changes, self.period[changes]):
            differs = self.settings[:, change] != base[:, period]
            plan[differs, period] = self.settings[differs, change]
        return plan

    def _rule_violations(self, changes: np.ndarray) -> np.ndarray:
        """With each option added to a set of changes."""
        plant = self.near.plant
        is_on = pumps_on(plant, self.plan_of(changes))
        now = self.rules.violations(is_on)
        if_flipped = self.rules.violations(is_on[:, None] ^ np.eye(plant.periods, dtype=bool)) - now[:, None]
        flips = pumps_on(plant, self.settings) != pumps_on(plant, self.near.trial.plan)[:, self.period]
        return now.sum() + (flips * if_flipped[:, self.period]).sum(axis=0)

    def _foretold(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost and the breach of each set of changes with each option added. A last column adds none."""
        near, plant, stores = self.near, self.near.plant, len(self.near.shares)
        shape = len(sets), len(self.period) + 1
        levels = np.broadcast_to(near.shares[:, :1, None], (stores, *shape))
        cost, violation, peak = np.zeros((3, *shape))
        for period, (effects, weight) in enumerate(zip(near.periods, lack_weights(plant.periods))):
            first, last = self.first[period : period + 2]
            by_option = effects.by_option[:, self.own[period]]
            is_taken = (sets[:, :, None] == np.arange(first, last)).any(axis=1)
            base = effects.base - effects.by_level @ near.shares[:, [period]] + by_option @ is_taken.T
            rows = np.tensordot(effects.by_level, levels, 1) + base[..., None]
            rows[..., first:last] += by_option[:, None]
            levels = rows[:stores].clip(0, 1)
            beyond = rows[:stores] - levels
            violation += weight * np.maximum(-beyond, plant.spill_weight * beyond).sum(axis=0)
            violation -= LIMIT_WEIGHT * rows[stores:POWER].min(axis=0, initial=0)
            cost, peak = cost + rows[COST], np.maximum(peak, rows[POWER])
        violation += END_WEIGHT * (near.end[..., None] - levels).clip(min=0).sum(axis=0)
        if self.rules:
            violation[:, :-1] += LIMIT_WEIGHT * np.array([self._rule_violations(changes) for changes in sets])
            violation[:, -1] += [
                LIMIT_WEIGHT * self.rules.violations(pumps_on(plant, self.plan_of(each))).sum() for each in sets
            ]
        return (cost + plant.peak_price * peak) / near.scale, violation

    def _clashes(self, sets: np.ndarray) -> np.ndarray:
        """For each set and option, whether the set has changed that zone in that period already."""
        period, zone = self.period[sets][..., None], self.zone[sets][..., None]
        overlaps = (zone == self.zone) | (zone == EVERY_ZONE) | (self.zone == EVERY_ZONE)
        return ((period == self.period) & overlaps).any(axis=1)

    def promising(self) -> list[np.ndarray]:
        """Sets of ever more changes, each foretold to do better than the last."""
        count = len(self.period)
        sets, found, best = np.zeros((1, 0), dtype=int), list[np.ndarray](), np.inf
        width, marks = max(2, _FORETOLD // (2 * count + 1)), self.random.random(count)
        # Half of the sets go on by their true merit, and half by what their breach may cost to mend.
        water_price = np.exp(self.random.uniform(*np.log(_WATER_PRICES)))
        while count and sets.shape[1] < min(_MOST_CHANGES, _FRUITLESS + max(map(len, found), default=1)):
            cost, violation = self._foretold(sets)
            best = best if sets.size else cost[0, -1] + VIOLATION_PRICE * violation[0, -1]
            older, added = np.nonzero(~self._clashes(sets) & ~self.is_banned)
            _, distinct = np.unique((marks[sets].sum(axis=1)[older] + marks[added]).round(12), return_index=True)
            if not len(distinct):
                break
            older, added = older[distinct], added[distinct]
            cost, violation = cost[older, added] + TOLL * (sets.shape[1] + 1), violation[older, added]
            merit = cost + VIOLATION_PRICE * violation
            leading, hopeful = (
                np.argsort(each, kind="stable")[:width] for each in (merit, cost + water_price * violation)
            )
            kept = np.r_[leading, np.setdiff1d(hopeful, leading)]
            sets = np.column_stack([sets[older[kept]], added[kept]])
            found += [changes for changes, own in zip(sets[:2], merit[kept]) if own < best]
            best = min(best, merit.min())
        return found
