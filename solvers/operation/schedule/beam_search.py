"""Beam search on the linearised day, for schedules a few changes from a given one, such as an hour's pumping moved."""

import numpy as np

from wellfield.solvers.operation.schedule.linearised import COST, COST_OF_CHANGE, POWER, LinearisedDay
from wellfield.solvers.operation.schedule.options import EVERY_ZONE
from wellfield.solvers.operation.schedule.trials import (
    END_WEIGHT,
    LIMIT_WEIGHT,
    VIOLATION_PRICE,
    StartRules,
    shortage_weights,
)

_ESTIMATED = 12_000  # Schedules at each number of changes.
_MOST_CHANGES, _FRUITLESS = 16, 3  # The search ends at so many changes, or after so many more that gain nothing.
_WATER_PRICES = (0.05, 3.0)  # In days' costs: the range in which a tankful is likely to be worth something.
_RETURNED_PER_SIZE = 2  # The best sets of each number of changes.


class BeamSearch:
    """The options of all periods are numbered in one row. A set of changes is a row of those numbers."""

    def __init__(self, near: LinearisedDay, rules: StartRules, random: np.random.Generator) -> None:
        self.near, self.model, self.rules, self.random = near, near.model, rules, random
        self.own = [np.flatnonzero(each.is_usable & ~each.options.is_unchanged) for each in near.periods]
        self.first = np.cumsum([0, *map(len, self.own)])
        self.period = np.repeat(np.arange(self.model.periods), np.diff(self.first))
        self.zone = np.concatenate([each.options.zone[own] for each, own in zip(near.periods, self.own)])
        self.values = np.hstack([each.options.values[:, own] for each, own in zip(near.periods, self.own)])
        self.is_banned = np.zeros(len(self.zone), dtype=bool)

    def schedule_with(self, changes: np.ndarray) -> np.ndarray:
        base, schedule = self.near.trial.schedule, self.near.trial.schedule.copy()
        for change, period in zip(changes, self.period[changes]):
            differs = self.values[:, change] != base[:, period]
            schedule[differs, period] = self.values[differs, change]
        return schedule

    def _broken_rules(self, changes: np.ndarray) -> np.ndarray:
        """With each option added to a set of changes, and last with none."""
        board = self.model.board
        is_on = board.pumps_on(self.schedule_with(changes))
        now = self.rules.count_violations(is_on)
        if_flipped = self.rules.count_violations(is_on[:, None] ^ np.eye(self.model.periods, dtype=bool)) - now[:, None]
        flips = board.pumps_on(self.values) != board.pumps_on(self.near.trial.schedule)[:, self.period]
        return now.sum() + np.append((flips * if_flipped[:, self.period]).sum(axis=0), 0)

    def _estimate(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost and the violation of each set of changes with each option added. A last column adds none."""
        near, model, storages = self.near, self.model, len(self.near.shares)
        shape = len(sets), len(self.period) + 1
        levels = np.broadcast_to(near.shares[:, :1, None], (storages, *shape))
        cost, violation, peak = np.zeros((3, *shape))
        for period, (effects, weight) in enumerate(zip(near.periods, shortage_weights(model.periods))):
            first, last = self.first[period : period + 2]
            by_option = effects.by_option[:, self.own[period]]
            is_taken = (sets[:, :, None] == np.arange(first, last)).any(axis=1)
            base = effects.base - effects.by_level @ near.shares[:, [period]] + by_option @ is_taken.T
            rows = np.tensordot(effects.by_level, levels, 1) + base[..., None]
            rows[..., first:last] += by_option[:, None]
            levels = rows[:storages].clip(0, 1)
            beyond = rows[:storages] - levels
            violation += weight * np.maximum(-beyond, model.spill_weight * beyond).sum(axis=0)
            violation -= LIMIT_WEIGHT * rows[storages:POWER].min(axis=0, initial=0)
            cost, peak = cost + rows[COST], np.maximum(peak, rows[POWER])
        violation += END_WEIGHT * (near.end[..., None] - levels).clip(min=0).sum(axis=0)
        if self.rules:
            violation += LIMIT_WEIGHT * np.array([self._broken_rules(changes) for changes in sets])
        return (cost + model.peak_price * peak) / near.scale, violation

    def _extensions(self, sets: np.ndarray, hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a set and an option in a zone and period that it has not changed yet.

        The options' `hashes` are summed to find the pairs that make the same set in another order.
        """
        period, zone = self.period[sets][..., None], self.zone[sets][..., None]
        overlaps = (zone == self.zone) | (zone == EVERY_ZONE) | (self.zone == EVERY_ZONE)
        clashes = ((period == self.period) & overlaps).any(axis=1)
        older, added = np.nonzero(~clashes & ~self.is_banned)
        _, distinct = np.unique((hashes[sets].sum(axis=1)[older] + hashes[added]).round(12), return_index=True)
        return older[distinct], added[distinct]

    def promising(self) -> list[np.ndarray]:
        """Sets of ever more changes, each estimated to do better than the last."""
        count = len(self.period)
        sets, found, best = np.zeros((1, 0), dtype=int), list[np.ndarray](), np.inf
        width, hashes = max(2, _ESTIMATED // (2 * count + 1)), self.random.random(count)
        # Half of the beam goes on by its true merit, and half by what its violation may cost to repair.
        water_price = np.exp(self.random.uniform(*np.log(_WATER_PRICES)))
        while count and sets.shape[1] < min(_MOST_CHANGES, _FRUITLESS + max(map(len, found), default=1)):
            cost, violation = self._estimate(sets)
            if not sets.size:
                best = cost[0, -1] + VIOLATION_PRICE * violation[0, -1]
            older, added = self._extensions(sets, hashes)
            if not len(older):
                break
            cost, violation = cost[older, added] + COST_OF_CHANGE * (sets.shape[1] + 1), violation[older, added]
            merit = cost + VIOLATION_PRICE * violation
            leading = np.argsort(merit, kind="stable")[:width]
            hopeful = np.argsort(cost + water_price * violation, kind="stable")[:width]
            kept = np.r_[leading, np.setdiff1d(hopeful, leading)]
            sets = np.column_stack([sets[older[kept]], added[kept]])
            found += [changes for changes, own in zip(sets[:_RETURNED_PER_SIZE], merit[kept]) if own < best]
            best = min(best, merit.min())
        return found
