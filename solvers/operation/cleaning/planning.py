"""The search for a plan of cleanings. Estimates propose plans, and only simulation admits one."""

import math
from dataclasses import dataclass

import numpy as np

from wellfield.model.violations import LimitsUnmetError, Violation, unsolved
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.cleaning.alone import best_alone
from wellfield.solvers.operation.cleaning.effects import Effects
from wellfield.solvers.operation.cleaning.exhaustive import best_of_all, can_be_exhausted
from wellfield.solvers.operation.cleaning.field import AgeingField, Score
from wellfield.solvers.operation.cleaning.other_states import OtherStates
from wellfield.solvers.operation.cleaning.together import best_together, terms_for
from wellfield.solvers.simulation.margins import violations_in
from wellfield.solvers.simulation.operation import why_unsolved

CLOSED_GAP = 1e-6
_ROUNDS, _SWEEPS, _MOST_CUTS = 3, 12, 40
_ROUNDS_AFTER_A_CUT = 1  # The next cut may undo what further rounds would gain.
_WORTH_A_ROUND = 2e-3  # After a smaller gain, effects taken around the new plan would hardly differ.
_NEW_LIMITS = 4  # The most shared limits to mind from one plan, the worst first. Others often follow them.


@dataclass(frozen=True)
class Found:
    """No plan that keeps the limits has a present value below the `bound`; if that is infinite, there is none."""

    plan: np.ndarray
    score: Score
    bound: float = -np.inf

    @property
    def is_proven(self) -> bool:
        return (
            not self.score.violation and self.score.present_value - self.bound <= CLOSED_GAP * self.score.present_value
        )


def fixed_intervals(field: AgeingField) -> dict[float, Found]:
    """By the years between cleanings. The last, which is endless, is never to clean."""
    shortest = math.ceil(field.can_be_cleaned.sum() / field.most_per_year)
    intervals = [*range(shortest, field.years + int(field.first_ages.max())), np.inf]
    plans = [field.at_interval(interval) for interval in intervals]
    return dict(zip(intervals, map(Found, plans, field.scores(plans))))


def _improved(effects: Effects, found: Found, budget: Budget) -> Found:
    """Give one well after another its best history, with the others as they are, for as long as that helps."""
    field, plan, score = effects.field, found.plan, found.score
    limits, wells = np.nonzero((effects.owner[:, None] == np.arange(len(plan))) | (effects.owner[:, None] < 0))
    for _ in range(_SWEEPS):
        effects.agree_with(plan)
        terms = terms_for(effects, limits, wells)
        is_full = plan.sum(axis=0) - plan >= field.most_per_year
        wanted = best_alone(effects, terms._replace(price=np.where(is_full, np.inf, terms.price))).plan

        def with_history(k: int, plan: np.ndarray, wanted: np.ndarray = wanted) -> np.ndarray:
            return np.where(np.arange(len(plan))[:, None] == k, wanted, plan)

        changes, before = np.flatnonzero((wanted != plan).any(axis=1)).tolist(), score
        scores = field.scores([with_history(k, plan) for k in changes]) if changes else []
        for hoped, k in sorted(zip(scores, changes)):
            if hoped < before and (new := field.scores([with_history(k, plan)])[0]) < score:
                plan, score = with_history(k, plan), new
        if score == before or budget.spent:
            break
    return Found(plan, score)


def _worst_limits(effects: Effects, plan: np.ndarray) -> set[int]:
    """The shared limits that a plan breaks most, by their numbers in the field."""
    margins = effects.field.run(effects.field.ages_in(plan)).margins[effects.limits] / effects.scale[:, None]
    least = np.where(effects.owner < 0, margins.min(axis=1), 0.0)
    return {int(effects.limits[k]) for k in np.argsort(least)[:_NEW_LIMITS] if least[k] < 0}


def _in_normal_running(field: AgeingField, budget: Budget, rounds: int = _ROUNDS) -> Found:
    simple = sorted(fixed_intervals(field).values(), key=lambda found: found.score)
    best, bound, minded = simple[0], -np.inf, set[int]()
    known = [found.plan for found in simple[:_NEW_LIMITS]]
    for _ in range(rounds):
        effects, before = Effects(field, best.plan), best.score
        minded |= _worst_limits(effects, field.at_interval(np.inf)) | _worst_limits(effects, best.plan)
        shared = np.flatnonzero(np.isin(effects.limits, list(minded)) & (effects.owner < 0))
        proposal = best_together(effects, shared, [best.plan, *known], budget)
        minded |= _worst_limits(effects, proposal.plan)
        found = _improved(effects, Found(proposal.plan, field.scores([proposal.plan])[0]), budget)
        best, bound = min(best, found, key=lambda each: each.score), max(bound, proposal.bound)
        known += [proposal.plan, found.plan]
        budget.tell("no plan keeps the limits yet" if best.score.violation else f"best {best.score.present_value:,.0f}")
        if Found(best.plan, best.score, bound).is_proven or budget.spent:
            break
        gains_little = best.score.present_value > before.present_value * (1 - _WORTH_A_ROUND)
        if gains_little and not before.violation and not minded - set(effects.limits[shared].tolist()):
            break
    best = Found(best.plan, best.score, bound)
    if best.is_proven or budget.spent or not can_be_exhausted(field):
        return best
    if (plan := best_of_all(field)) is None:
        return Found(best.plan, best.score, np.inf)
    score = field.scores([plan])[0]
    return Found(plan, score, score.present_value)


def first_violations(field: AgeingField, others: OtherStates, plan: np.ndarray) -> tuple[int, list[Violation]] | None:
    """The first year in which a plan breaks a limit, and what it breaks then."""
    ages = field.ages_in(plan)
    for year in np.flatnonzero((field.run(ages).margins[: -len(field.cuts) or None] < 0).any(axis=0)).tolist():
        operation = field.operation(ages[:, [year]])
        if not operation.converged.all():
            return year, [unsolved(why_unsolved(operation))]
        return year, violations_in(field.margins(operation))
    return next(((year, state.violations) for year, _, state in others.violations(plan)), None)


def best_plan(field: AgeingField, others: OtherStates, budget: Budget) -> Found:
    """Plan for normal running. While a year fails another state, rule out such ages and plan again."""
    found = _in_normal_running(field, budget)
    bound = found.bound  # Cuts are estimates, so no later bound is a proof.
    for _ in range(_MOST_CUTS):
        broken = [] if found.score.violation or budget.spent else list(others.worst_violations(found.plan))
        worst = {state.id: (ages, state) for _, ages, state in sorted(broken, key=lambda each: each[2].shortfall)}
        if not worst:
            break
        for ages, state in worst.values():
            others.rule_out(ages, state)
        found = _in_normal_running(field, budget, _ROUNDS_AFTER_A_CUT)
        found = _in_normal_running(field, budget) if found.score.violation else found
    if failure := first_violations(field, others, found.plan):
        evaluation = "exists" if bound == np.inf else "was found"
        headline = f"no plan of cleanings that keeps the limits {evaluation}. The closest fails in year {failure[0]}:"
        raise LimitsUnmetError(headline, failure[1], field.system.case.units)
    return Found(found.plan, found.score, min(bound, found.score.present_value))
