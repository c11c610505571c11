"""The proven best plan for a few wells, by dynamic programming on all their ages at once."""

from itertools import product

import numpy as np

from wellfield.solvers.operation.cleaning.field import AgeingField

_MOST_CELLS = 1_500_000  # Links times the sets of ages to simulate, and ways to get to them: a few seconds.


def can_be_exhausted(field: AgeingField) -> bool:
    """A well that is cleaned wholly has few ages in a year. One that is not has a new one for each history."""
    years, left = np.arange(field.years), field.left_of_age[field.can_be_cleaned, None]
    sets = np.exp(np.minimum(np.where(left > 0, (years + 1) * np.log(2), np.log(years + 2)).sum(axis=0), 100)).sum()
    work = len(field.system.links) * len(set(field.system.factors)) + 2 ** min(len(left), 100)
    return bool(sets * work <= _MOST_CELLS)


def best_of_all(field: AgeingField) -> np.ndarray | None:
    """None where no plan keeps the limits."""
    ways = np.array(list(product(*([False, True][: 1 + may] for may in field.can_be_cleaned.tolist()))))
    ways = ways[ways.sum(axis=1) <= field.most_per_year]
    ages, values, steps = field.first_ages[None], np.zeros(1), []
    for discount in field.discount:
        ages = (ages[:, None] * np.where(ways, field.left_of_age, 1.0)).reshape(-1, len(field.wells))
        values = (values[:, None] + discount * (ways @ field.price)).ravel()
        cheapest_first = np.argsort(values, kind="stable")
        kept = cheapest_first[np.unique(ages[cheapest_first], axis=0, return_index=True)[1]]
        years = field.run(ages[kept].T)
        values, kept = (values[kept] + discount * years.cost)[years.violation == 0], kept[years.violation == 0]
        if not len(kept):
            return None
        ages = ages[kept] + 1
        steps.append(kept)
    plan, at = [], int(values.argmin())
    for kept in reversed(steps):
        at, way = divmod(int(kept[at]), len(ways))
        plan.append(ways[way])
    return np.array(plan[::-1]).T
