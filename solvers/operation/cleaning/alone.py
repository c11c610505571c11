"""The best years in which to clean each well, taken alone, by dynamic programming on its age."""

from typing import NamedTuple

import numpy as np

from wellfield.solvers.operation.cleaning.effects import Effects

_SAME_AGE = 0.1  # Years. Where no history can be ruled out, only the cheapest of those that end so close is kept.
_MOST_HISTORIES = 2000  # For one well; beyond, they are thinned likewise.


class Terms(NamedTuple):
    """By well and year, at present value: the running cost against the grid of ages, and the price of a cleaning.

    Each year of age outside the allowed ones costs the `fine`.
    """

    running: np.ndarray
    price: np.ndarray
    youngest: np.ndarray
    oldest: np.ndarray
    fine: float

    def fines(self, wells: np.ndarray, year: np.ndarray | int, ages: np.ndarray) -> np.ndarray:
        outside = np.maximum(ages - self.oldest[wells, year], 0) + np.maximum(self.youngest[wells, year] - ages, 0)
        return self.fine * np.where(outside > 1e-9, 1 + outside, 0.0)


class Best(NamedTuple):
    plan: np.ndarray
    values: np.ndarray
    is_exact: bool


def _cheaper_than_all_younger(wells: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of histories in the order of their wells and ages."""
    ranks = np.argsort(np.argsort(values, kind="stable")) - wells * len(values)  # Each well's lie below all before.
    return ranks == np.minimum.accumulate(ranks)


def best_alone(effects: Effects, terms: Terms) -> Best:
    """Where age only ever adds to a well's cost, a history that leaves it older and has cost more is ruled out."""
    field, count = effects.field, len(terms.price)
    slopes = np.diff(terms.running, axis=2)
    age_only_costs = (slopes >= -1e-9 * np.abs(terms.running).max()).all(axis=(1, 2)) & (terms.youngest <= 0).all(
        axis=1
    )
    wells, ages, values = np.arange(count), field.first_ages, np.zeros(count)
    steps, is_exact = [], True
    for year in range(field.years):
        may = np.flatnonzero(field.can_be_cleaned[wells] & np.isfinite(terms.price[wells, year]))
        parents, cleaned = np.r_[np.arange(len(wells)), may], np.arange(len(wells) + len(may)) >= len(wells)
        wells, ages = wells[parents], ages[parents] * np.where(cleaned, field.left_of_age[wells[parents]], 1.0)
        values = values[parents] + np.where(cleaned, terms.price[wells, year], 0.0)
        values += effects.at(terms.running[:, year], wells, ages) + terms.fines(wells, year, ages)

        is_thinned = (np.bincount(wells) > _MOST_HISTORIES) | (~age_only_costs & (field.left_of_age > 0))
        is_exact &= not (is_thinned & field.can_be_cleaned).any()
        bins = np.where(is_thinned[wells], np.round(ages / _SAME_AGE) * _SAME_AGE, ages)
        order = np.lexsort((values, bins, wells))
        is_first = np.r_[True, (np.diff(wells[order]) > 0) | (np.diff(bins[order]) > 0)]
        kept = order[is_first]
        is_kept = ~age_only_costs[wells[kept]]
        is_kept[~is_kept] = _cheaper_than_all_younger(wells[kept[~is_kept]], values[kept[~is_kept]])
        kept = kept[is_kept]
        wells, ages, values = wells[kept], ages[kept] + 1, values[kept]
        steps.append((parents[kept], cleaned[kept]))

    order = np.lexsort((values, wells))
    last = at = order[np.r_[True, np.diff(wells[order]) > 0]]
    plan = np.zeros((count, field.years), dtype=bool)
    for year, (parents, cleaned) in reversed(list(enumerate(steps))):
        plan[:, year], at = cleaned[at], parents[at]
    return Best(plan, values[last], is_exact)
