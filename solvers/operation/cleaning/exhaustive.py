"""The proven best plan for a few wells, by dynamic programming on all their ages at once."""

from itertools import product

import numpy as np

from wellfield.solvers.operation.cleaning.field import AgeingField

_MOST_CELLS = 1_500_000  # Links times the sets of ages to simulate, and ways to get to them: a few seconds.
_HUGE_EXPONENT = 100  # Far beyond that, and short of overflow.


def can_be_exhausted(field: AgeingField) -> bool:
    """A well that is cleaned wholly has few ages in a year. One that is not has a new one for each history."""
    years, left = np.arange(field.years), field.left_of_age[field.can_be_cleaned, None]
    log_of_ages = np.where(left > 0, (years + 1) * np.log(2), np.log(years + 2))  # By well and year.
    sets = np.exp(np.minimum(log_of_ages.sum(axis=0), _HUGE_EXPONENT)).sum()
    work = len(field.system.links) * len(set(field.system.factors)) + 2 ** min(len(left), _HUGE_EXPONENT)
    return bool(sets * work <= _MOST_CELLS)


def best_of_all(field: AgeingField) -> np.ndarray | None:
    """None where no plan keeps the limits."""
    choices = np.array(list(product(*((False, True) if may else (False,) for may in field.can_be_cleaned))))
    choices = choices[choices.sum(axis=1) <= field.most_per_year]  # Each is the wells to clean in a year.
    ages, values, steps = field.first_ages[None], np.zeros(1), []
    for discount in field.discount:
        ages = (ages[:, None] * np.where(choices, field.left_of_age, 1.0)).reshape(-1, len(field.wells))
        values = (values[:, None] + discount * (choices @ field.price)).ravel()
        cheapest_first = np.argsort(values, kind="stable")
        distinct = cheapest_first[np.unique(ages[cheapest_first], axis=0, return_index=True)[1]]
        years = field.run(ages[distinct].T)
        is_feasible = years.violation == 0
        if not is_feasible.any():
            return None
        kept = distinct[is_feasible]
        ages, values = ages[kept] + 1, values[kept] + discount * years.cost[is_feasible]
        steps.append(kept)
    plan, at = [], int(values.argmin())
    for kept in reversed(steps):
        at, choice = divmod(int(kept[at]), len(choices))
        plan.append(choices[choice])
    return np.array(plan[::-1]).T
