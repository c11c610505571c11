"""A finished design whose wells clog: what a year costs at any ages, and what a plan of cleanings is worth.

A plan is a boolean array with a row for each well that ages and a column for each year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.model.limits import DEMAND, SUPPLY_LIMITS, TOLERANCE
from wellfield.model.system import System, Variants
from wellfield.model.violations import StandIn, Violation, unsolved
from wellfield.networks.case import Case, changed
from wellfield.solvers.nlp.linear_step import total_violation
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import Margins, slacks, violations_in
from wellfield.solvers.simulation.operation import Operation, why_unsolved

_AMPLE = 1e4  # Stands for the margin of a limit that does not apply, and negated, of a year that has no solution.
_SEALED = 14.0  # At β·age beyond this a well gives a millionth of what it did, and ages no further.
_BATCH_CELLS = 100_000  # Links times sets of ages that are simulated at once.
_UNMOVED = 1e-6  # A margin that the ages change by less than this does not depend on them.
_ALL_WELLS = StandIn("the wells together")


class PlanScore(NamedTuple):
    """Less is better: first the sum of the violations, then the present value."""

    violation: float
    present_value: float


@dataclass(frozen=True)
class CloggingCut:
    """A linear limit that stands for a load case other than normal running: weights · clogging ≤ most."""

    weights: np.ndarray
    most: float


class SimulatedYears(NamedTuple):
    """A column for each set of ages. A limit is kept where its margin is not negative."""

    cost: np.ndarray
    margins: np.ndarray

    @property
    def violation(self) -> np.ndarray:
        return total_violation(self.margins, tolerance=0.0)


class AgeingField:
    """A well with a set rate is held to it, and whether its pump can give that is one of the limits."""

    def __init__(self, system: System, years: int, most_per_year: int | None, demand: float | None) -> None:
        case = system.case
        self.system, self.years, self.demand = system, years, demand
        self.rows = [k for k, well in enumerate(case.wells) if well.ageing]
        self.wells = [case.wells[k] for k in self.rows]
        self.ageing = np.array([well.ageing for well in self.wells])
        self.first_ages = np.array([well.age for well in self.wells])
        self.can_be_cleaned = np.array([well.cleaning is not None for well in self.wells])
        self.price = np.array([well.cleaning.cost if well.cleaning else 0.0 for well in self.wells])
        self.left_of_age = np.array([1 - well.cleaning.recovery if well.cleaning else 1.0 for well in self.wells])
        self.most_per_year = min(most_per_year or len(self.wells), len(self.wells))
        self.discount = (1 + (case.economics.discount_rate or 0.0)) ** -np.arange(float(years))
        self.base = Variants(system).having({("case", "rates_held"): 1.0})
        self.cuts: list[CloggingCut] = []
        self._counted: np.ndarray | slice = slice(None)  # All limits are simulated to find those that count.
        self._counted = self._limits_that_count()

    def _limits_that_count(self) -> np.ndarray:
        """A limit that is broken whatever the ages, such as at a high node in the town, is left to the warnings."""
        young, old = np.zeros(len(self.wells)), self.first_ages + self.years
        one_old = np.diag(old)
        margins = self.run(np.column_stack([young, old, one_old, old[:, None] - one_old])).margins
        groups = self._margins(self.operation(young[:, None]))
        is_supply = np.concatenate([np.full(len(group.elements), group.name in SUPPLY_LIMITS) for group in groups])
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

    def _margins(self, operation: Operation) -> list[Margins]:
        groups = [group for group in margins_of(operation, advisory=False) if not group.advisory]
        if self.demand is not None:
            flow = operation.well_flow.sum(axis=0, keepdims=True)
            groups.append(Margins(DEMAND, [_ALL_WELLS], flow, np.array([[self.demand]])))
        return groups

    @staticmethod
    def running_cost(operation: Operation) -> np.ndarray:
        return operation.annual_cost["energy"] + operation.annual_cost["demand_charge"]

    def run(self, ages: np.ndarray) -> SimulatedYears:
        """The margins are those of normal running, and then those of the cuts."""
        size, costs, margins = max(1, _BATCH_CELLS // len(self.system.links)), [], []
        for at in range(0, ages.shape[1], size):
            operation = self.operation(ages[:, at : at + size])
            slack = np.minimum(slacks(self._margins(operation))[self._counted] + TOLERANCE, _AMPLE)
            margins.append(np.where(operation.converged, slack, -_AMPLE))
            costs.append(np.nan_to_num(self.running_cost(operation)))
        of_cuts = [cut.most - cut.weights @ self.clogging(ages) for cut in self.cuts]
        return SimulatedYears(np.concatenate(costs), np.vstack([np.hstack(margins), *of_cuts]))

    def fails_normal_running(self, ages: np.ndarray) -> np.ndarray:
        margins = self.run(ages).margins
        return margins[: len(margins) - len(self.cuts)].min(axis=0, initial=0.0) < 0

    def violations_at(self, ages: np.ndarray) -> list[Violation]:
        """In normal running, at one set of ages."""
        operation = self.operation(ages[:, None])
        if operation.converged.all():
            return violations_in(self._margins(operation))
        return [unsolved(why_unsolved(operation))]

    def ages_in(self, plan: np.ndarray, wells: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The age at which each well runs each year. `wells` says whose the rows of the plan are."""
        ages, age = np.empty(plan.shape), self.first_ages[wells]
        for year in range(self.years):
            ages[:, year] = np.where(plan[:, year], age * self.left_of_age[wells], age)
            age = ages[:, year] + 1
        return ages

    def scores(self, plans: Sequence[np.ndarray]) -> list[PlanScore]:
        years = self.run(np.hstack([self.ages_in(plan) for plan in plans]))
        costs, violations = years.cost.reshape(len(plans), -1), years.violation.reshape(len(plans), -1)
        scores = []
        for plan, cost, violation in zip(plans, costs, violations):
            too_many = np.maximum(plan.sum(axis=0) - self.most_per_year, 0).sum()
            present_value = (cost + self.price @ plan) @ self.discount
            scores.append(PlanScore(float(violation.sum() + _AMPLE * too_many), float(present_value)))
        return scores

    def at_interval(self, interval: float) -> np.ndarray:
        """Each well is cleaned so many years after it last was. Where too many are due, the longest overdue go first."""
        plan, since = np.zeros((len(self.wells), self.years), dtype=bool), self.first_ages.copy()
        for year in range(self.years):
            due = np.flatnonzero(self.can_be_cleaned & (since >= interval))
            longest_first = due[np.argsort(-since[due], kind="stable")]
            plan[longest_first[: self.most_per_year], year] = True
            since = np.where(plan[:, year], 0.0, since) + 1
        return plan
