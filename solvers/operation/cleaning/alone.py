"""The best years in which to clean each well, taken alone, by dynamic programming on its age.

A history is one well's row of a plan.
"""

from typing import NamedTuple

import numpy as np

from wellfield.solvers.operation.cleaning.effects import AgeEffects

_SAME_AGE = 0.1  # Years. Where no history can be ruled out, only the cheapest of those that end so close is kept.
_MOST_HISTORIES = 2000  # For one well; beyond, they are thinned likewise.


class HistoryCosts(NamedTuple):
    """By well and year, at present value: the running cost against the grid of ages, and the price of a cleaning.

    Each year of age outside the allowed ones costs the `penalty`.
    """

    running: np.ndarray
    price: np.ndarray
    youngest: np.ndarray
    oldest: np.ndarray
    penalty: float

    def penalties(self, wells: np.ndarray, year: np.ndarray | int, ages: np.ndarray) -> np.ndarray:
        outside = np.maximum(ages - self.oldest[wells, year], 0) + np.maximum(self.youngest[wells, year] - ages, 0)
        return self.penalty * np.where(outside > 1e-9, 1 + outside, 0.0)

    @property
    def age_only_costs(self) -> np.ndarray:
        """For each well, whether it is never better off older."""
        never_falls = np.diff(self.running, axis=2) >= -1e-9 * np.abs(self.running).max()
        return never_falls.all(axis=(1, 2)) & (self.youngest <= 0).all(axis=1)


class BestHistories(NamedTuple):
    """`values` has each well's cost. Unless it `is_exact`, a cheaper history may have been thinned out."""

    plan: np.ndarray
    values: np.ndarray
    is_exact: bool


def _cheaper_than_all_younger(wells: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of histories in the order of their wells and ages."""
    ranks = np.argsort(np.argsort(values, kind="stable")) - wells * len(values)  # Each well's lie below all before.
    return ranks == np.minimum.accumulate(ranks)


def _undominated(wells: np.ndarray, ages: np.ndarray, values: np.ndarray, age_only_costs: np.ndarray) -> np.ndarray:
    """The places of the cheapest history of each well and age. Where age only costs, it must beat all younger ones too."""
    order = np.lexsort((values, ages, wells))
    is_first = np.r_[True, (np.diff(wells[order]) > 0) | (np.diff(ages[order]) > 0)]
    cheapest = order[is_first]
    is_compared, is_kept = age_only_costs[wells[cheapest]], np.ones(len(cheapest), dtype=bool)
    compared = cheapest[is_compared]
    is_kept[is_compared] = _cheaper_than_all_younger(wells[compared], values[compared])
    return cheapest[is_kept]


def best_alone(effects: AgeEffects, costs: HistoryCosts) -> BestHistories:
    """The histories of all wells grow side by side, a year at a time."""
    field, count, age_only_costs = effects.field, len(costs.price), costs.age_only_costs
    wells, ages, values = np.arange(count), field.first_ages, np.zeros(count)
    steps, is_exact = [], True
    for year in range(field.years):
        may_clean = np.flatnonzero(field.can_be_cleaned[wells] & np.isfinite(costs.price[wells, year]))
        parents = np.r_[np.arange(len(wells)), may_clean]
        is_cleaned = np.arange(len(parents)) >= len(wells)
        wells = wells[parents]
        ages = ages[parents] * np.where(is_cleaned, field.left_of_age[wells], 1.0)
        values = values[parents] + np.where(is_cleaned, costs.price[wells, year], 0.0)
        values += effects.at(costs.running[:, year], wells, ages) + costs.penalties(wells, year, ages)

        is_thinned = (np.bincount(wells) > _MOST_HISTORIES) | (~age_only_costs & (field.left_of_age > 0))
        is_exact &= not (is_thinned & field.can_be_cleaned).any()
        rounded_ages = np.where(is_thinned[wells], np.round(ages / _SAME_AGE) * _SAME_AGE, ages)
        kept = _undominated(wells, rounded_ages, values, age_only_costs)
        wells, ages, values = wells[kept], ages[kept] + 1, values[kept]
        steps.append((parents[kept], is_cleaned[kept]))

    order = np.lexsort((values, wells))
    cheapest = order[np.r_[True, np.diff(wells[order]) > 0]]
    plan, at = np.zeros((count, field.years), dtype=bool), cheapest
    for year, (parents, is_cleaned) in reversed(list(enumerate(steps))):
        plan[:, year], at = is_cleaned[at], parents[at]
    return BestHistories(plan, values[cheapest], is_exact)
