"""A finished design whose wells clog: what a year costs at any ages, and what a plan of cleanings is worth.

A plan is an array of truths with a row for each well that ages and a column for each year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.model.limits import DEMAND, SUPPLY_LIMITS, TOLERANCE
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.schema.elements import Element
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import Margins, slacks
from wellfield.solvers.simulation.operation import Operation

AMPLE = 1e4  # Stands for the margin of a limit that does not apply, and negated, of a year that has no solution.
_SEALED = 14.0  # At β·age beyond this a well gives a millionth of what it did, and ages no further.
_BATCH_CELLS = 100_000
_UNMOVED = 1e-6


class Wellfield(Element):
    """What a message names when all the wells together fall short."""


class Score(NamedTuple):
    """Less is better: first the sum of the breaches, then the present value."""

    violation: float
    present_value: float


@dataclass(frozen=True)
class Cut:
    """A limit that another state than normal running has been found to set: weights · clogging ≤ most."""

    weights: np.ndarray
    most: float


@dataclass(frozen=True)
class Years:
    """A column for each set of ages. A limit is kept where its margin is not negative."""

    cost: np.ndarray
    margins: np.ndarray

    @property
    def violation(self) -> np.ndarray:
        return np.maximum(-self.margins, 0.0).sum(axis=0)


class AgeingField:
    """A well with a set rate is held to it, and whether its pump can give that is one of the limits."""

    def __init__(self, system: System, years: int, most_per_year: int | None, demand: float | None) -> None:
        case = system.case
        self.system, self.years, self.demand = system, years, demand
        self.rows = [k for k, well in enumerate(case.wells) if well.ageing]
        self.wells = [case.wells[k] for k in self.rows]
        self.ageing, self.first_ages = (np.array([getattr(w, key) for w in self.wells]) for key in ("ageing", "age"))
        self.can_be_cleaned = np.array([well.cleaning is not None for well in self.wells])
        self.price = np.array([well.cleaning.cost if well.cleaning else 0.0 for well in self.wells])
        self.left_of_age = np.array([1 - well.cleaning.recovery if well.cleaning else 1.0 for well in self.wells])
        self.most_per_year = min(most_per_year or len(self.wells), len(self.wells))
        self.discount = (1 + (case.economics.discount_rate or 0.0)) ** -np.arange(float(years))
        self.base = Variants(system).having({("case", "rates_held"): 1.0})
        self.cuts: list[Cut] = []
        self._counted: np.ndarray | slice = slice(None)
        self._counted = self._limits_that_count()

    def _limits_that_count(self) -> np.ndarray:
        """A limit that is broken whatever the ages, such as at a high node in the town, is left to the warnings."""
        young, old = np.zeros(len(self.wells)), self.first_ages + self.years
        one_old = np.diag(old)
        margins = self.run(np.column_stack([young, old, one_old, old[:, None] - one_old])).margins
        groups = self.margins(self.operation(young[:, None]))
        is_supply = np.concatenate([[group.name in SUPPLY_LIMITS] * len(group.elements) for group in groups]) > 0
        return is_supply | (np.ptp(margins, axis=1) > _UNMOVED)

    def clogging(self, ages: np.ndarray) -> np.ndarray:
        """exp(β·age), in which a well's drawdown is linear. The wells are the first axis."""
        return np.exp(np.minimum(ages.T * self.ageing, _SEALED)).T

    def operation(self, ages: np.ndarray) -> Operation:
        column = np.repeat(self.base("wells", "age"), ages.shape[1], axis=1)
        column[self.rows] = np.minimum(ages, _SEALED / self.ageing[:, None])
        return Operation(self.base.having({("wells", "age"): column}))

    def case_at(self, ages: np.ndarray) -> Case:
        return changed(self.system.case, wells={well.id: {"age": age} for well, age in zip(self.wells, ages.tolist())})

    def margins(self, operation: Operation) -> list[Margins]:
        groups = [group for group in margins_of(operation, advisory=False) if not group.advisory]
        if self.demand is None:
            return groups
        flow, whole = operation.well_flow.sum(axis=0)[None], [Wellfield.model_construct(id="as a whole")]
        return [
            *groups,
            Margins(DEMAND, whole, flow, np.array([[self.demand]])),
        ]

    @staticmethod
    def running_cost(operation: Operation) -> np.ndarray:
        return operation.annual_cost["energy"] + operation.annual_cost["demand_charge"]

    def run(self, ages: np.ndarray) -> Years:
        size, costs, margins = max(1, _BATCH_CELLS // len(self.system.links)), [], []
        for at in range(0, ages.shape[1], size):
            operation = self.operation(ages[:, at : at + size])
            spare = np.minimum(slacks(self.margins(operation))[self._counted] + TOLERANCE, AMPLE)
            margins.append(np.where(operation.converged, spare, -AMPLE))
            costs.append(np.nan_to_num(self.running_cost(operation)))
        of_cuts = [cut.most - cut.weights @ self.clogging(ages) for cut in self.cuts]
        return Years(np.concatenate(costs), np.vstack([np.hstack(margins), *of_cuts]))

    def ages_in(self, plan: np.ndarray, wells: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The age at which each well runs each year. `wells` says whose the rows of the plan are."""
        ages, age = np.empty(plan.shape), self.first_ages[wells]
        for year in range(self.years):
            ages[:, year] = np.where(plan[:, year], age * self.left_of_age[wells], age)
            age = ages[:, year] + 1
        return ages

    def scores(self, plans: Sequence[np.ndarray]) -> list[Score]:
        years = self.run(np.hstack([self.ages_in(plan) for plan in plans]))
        costs, violations = years.cost.reshape(len(plans), -1), years.violation.reshape(len(plans), -1)
        too_many = [np.maximum(plan.sum(axis=0) - self.most_per_year, 0).sum() for plan in plans]
        return [
            Score(float(violation.sum() + AMPLE * excess), float((cost + self.price @ plan) @ self.discount))
            for plan, cost, violation, excess in zip(plans, costs, violations, too_many)
        ]

    def at_interval(self, interval: float) -> np.ndarray:
        """Each well is cleaned so many years after it last was. Where too many are due, the longest overdue go first."""
        plan, since = np.zeros((len(self.wells), self.years), dtype=bool), self.first_ages.copy()
        for year in range(self.years):
            due = np.flatnonzero(self.can_be_cleaned & (since >= interval))
            plan[due[np.argsort(-since[due], kind="stable")][: self.most_per_year], year] = True
            since = np.where(plan[:, year], 0.0, since) + 1
        return plan
