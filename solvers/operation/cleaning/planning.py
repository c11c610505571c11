"""The search for a plan of cleanings. Estimates propose plans, and only simulation admits one."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wellfield.model.violations import LimitsUnmetError, Violation
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.cleaning.alone import best_alone
from wellfield.solvers.operation.cleaning.effects import SHARED, AgeEffects
from wellfield.solvers.operation.cleaning.exhaustive import best_of_all, can_be_exhausted
from wellfield.solvers.operation.cleaning.field import AgeingField, PlanScore
from wellfield.solvers.operation.cleaning.load_case_check import LoadCaseCheck
from wellfield.solvers.operation.cleaning.together import best_together, history_costs

_CLOSED_GAP = 1e-6
_ROUNDS, _SWEEPS, _MOST_CUTS = 3, 12, 40
_ROUNDS_AFTER_A_CUT = 1  # The next cut may undo what further rounds would gain.
_WORTH_A_ROUND = 2e-3  # After a smaller gain, effects taken around the new plan would hardly differ.
_NEW_LIMITS = 4  # The most shared limits to heed from one plan, the worst first. Others often follow them.
_FIRST_PLANS = 4  # The best fixed intervals, whose histories the column generation starts with.


@dataclass(frozen=True)
class ScoredPlan:
    """No plan that keeps the limits has a present value below the `bound`; if that is infinite, there is none."""

    plan: np.ndarray
    score: PlanScore
    bound: float = -np.inf

    @property
    def is_proven(self) -> bool:
        violation, value = self.score
        return not violation and value - self.bound <= _CLOSED_GAP * value


class YearViolations(NamedTuple):
    year: int
    violations: list[Violation]


def _scored(field: AgeingField, plan: np.ndarray) -> ScoredPlan:
    return ScoredPlan(plan, field.scores([plan])[0])


def fixed_intervals(field: AgeingField) -> dict[float, ScoredPlan]:
    """By the years between cleanings. The last, which is endless, is never to clean."""
    shortest = math.ceil(field.can_be_cleaned.sum() / field.most_per_year)
    intervals = [*range(shortest, field.years + int(field.first_ages.max())), np.inf]
    plans = [field.at_interval(interval) for interval in intervals]
    return dict(zip(intervals, map(ScoredPlan, plans, field.scores(plans))))


def _with_history(plan: np.ndarray, well: int, source: np.ndarray) -> np.ndarray:
    plan = plan.copy()
    plan[well] = source[well]
    return plan


def _swept(field: AgeingField, start: ScoredPlan, wanted: np.ndarray) -> ScoredPlan:
    """Give one well after another its `wanted` history, the most promising first, where that helps."""
    differing = np.flatnonzero((wanted != start.plan).any(axis=1)).tolist()
    if not differing:
        return start
    best, alone = start, field.scores([_with_history(start.plan, well, wanted) for well in differing])
    for score, well in sorted(zip(alone, differing)):
        if score < start.score:
            trial = _scored(field, _with_history(best.plan, well, wanted))
            if trial.score < best.score:
                best = trial
    return best


def _improved(effects: AgeEffects, best: ScoredPlan, budget: Budget) -> ScoredPlan:
    """Coordinate descent: each well's best history with the others as they are, for as long as that helps."""
    field, owner = effects.field, effects.owner[:, None]
    limits, wells = np.nonzero((owner == np.arange(len(field.wells))) | (owner == SHARED))
    for _ in range(_SWEEPS):
        effects.agree_with(best.plan)
        costs = history_costs(effects, limits, wells)
        is_year_full = best.plan.sum(axis=0) - best.plan >= field.most_per_year
        wanted = best_alone(effects, costs._replace(price=np.where(is_year_full, np.inf, costs.price))).plan
        before, best = best, _swept(field, best, wanted)
        if best is before or budget.spent:
            break
    return best


def _worst_limits(effects: AgeEffects, plan: np.ndarray) -> set[int]:
    """The shared limits that a plan breaks most, by their numbers in the field."""
    margins = effects.field.run(effects.field.ages_in(plan)).margins[effects.limits] / effects.scale[:, None]
    least = np.where(effects.owner == SHARED, margins.min(axis=1), 0.0)
    return {int(effects.limits[k]) for k in np.argsort(least)[:_NEW_LIMITS] if least[k] < 0}


def _searched(field: AgeingField, budget: Budget, rounds: int) -> ScoredPlan:
    """Each round takes the effects around the best plan, proposes a plan from them, and improves that by simulation."""
    simple = sorted(fixed_intervals(field).values(), key=lambda each: each.score)
    best, heeded = simple[0], set[int]()
    known = [each.plan for each in simple[:_FIRST_PLANS]]
    for _ in range(rounds):
        effects, before = AgeEffects(field, best.plan), best
        heeded |= _worst_limits(effects, field.at_interval(np.inf)) | _worst_limits(effects, best.plan)
        shared = np.flatnonzero(np.isin(effects.limits, list(heeded)) & (effects.owner == SHARED))
        proposed = best_together(effects, shared, [best.plan, *known], budget)
        heeded |= _worst_limits(effects, proposed.plan)
        found = _improved(effects, _scored(field, proposed.plan), budget)
        known += [proposed.plan, found.plan]
        best = replace(found if found.score < before.score else before, bound=max(before.bound, proposed.bound))
        budget.tell("no plan keeps the limits yet" if best.score.violation else f"best {best.score.present_value:,.0f}")
        gained_much = best.score.present_value <= before.score.present_value * (1 - _WORTH_A_ROUND)
        has_new_limits = not heeded.issubset(effects.limits[shared].tolist())
        if best.is_proven or budget.spent or not (gained_much or before.score.violation or has_new_limits):
            break
    return best


def _in_normal_running(field: AgeingField, budget: Budget, rounds: int = _ROUNDS) -> ScoredPlan:
    """Within the field's cuts. Where the search gives no proof and the wells are few, every plan is tried."""
    best = _searched(field, budget, rounds)
    if best.is_proven or budget.spent or not can_be_exhausted(field):
        return best
    plan = best_of_all(field)
    if plan is None:
        return replace(best, bound=np.inf)
    best = _scored(field, plan)
    return replace(best, bound=best.score.present_value)


def first_violations(field: AgeingField, check: LoadCaseCheck, plan: np.ndarray) -> YearViolations | None:
    """Of the first year that fails in normal running, or else in another load case."""
    ages = field.ages_in(plan)
    fails = field.fails_normal_running(ages)
    if fails.any():
        year = int(fails.argmax())
        return YearViolations(year, field.violations_at(ages[:, year]))
    failure = check.first_failure(plan)
    return None if failure is None else YearViolations(failure.year, failure.result.violations)


def best_plan(field: AgeingField, check: LoadCaseCheck, budget: Budget) -> ScoredPlan:
    """Constraint generation: plan for normal running; while a year fails another load case, add a cut and plan again."""
    best = _in_normal_running(field, budget)
    bound = best.bound  # Cuts are estimates, so no later bound is a proof.
    for _ in range(_MOST_CUTS):
        failures = [] if best.score.violation or budget.spent else check.worst_failures(best.plan)
        if not failures:
            break
        for each in failures:
            check.rule_out(each)
        best = _in_normal_running(field, budget, _ROUNDS_AFTER_A_CUT)
        if best.score.violation:
            best = _in_normal_running(field, budget)
    if failure := first_violations(field, check, best.plan):
        outcome = "exists" if bound == np.inf else "was found"
        headline = f"no plan of cleanings that keeps the limits {outcome}. The closest fails in year {failure.year}:"
        raise LimitsUnmetError(headline, failure.violations, field.system.case.units)
    return replace(best, bound=min(bound, best.score.present_value))
