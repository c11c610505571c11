"""A plan for wells that share limits, such as the demand or the cleanings of a year, by column generation.

A linear step mixes the histories known so far, and puts a price on each shared limit in each year. At those prices
each well's best history is found alone, and added. When none is new, one history is chosen for each well.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import solve_linear
from wellfield.solvers.nlp.linear_step import Linearisation, LinearStep
from wellfield.solvers.operation.cleaning.alone import HistoryCosts, best_alone
from wellfield.solvers.operation.cleaning.effects import SHARED, AgeEffects

_MOST_ROUNDS = 40
_CLOSE_ENOUGH = 1e-5  # Of the present value, between the mixture and its bound, where the effects are only estimates.
_HISTORIES_TO_CHOOSE_FROM = 12  # For each well, on average.
_FEWEST_WELLS_COUNTED = 20  # A smaller field chooses from as many histories as one of this size.
_PENALTY = 100.0  # A broken limit costs so many times the most expensive cleaning, or a usual year of clogging.
# The nodes are a count, not a time, so that the same case always gives the same plan. Restarts and strong branching
# take long, and only serve a proof.
_HIGHS = {"mip_max_nodes": 100, "mip_rel_gap": 0.0, "mip_allow_restart": False, "mip_pscost_minreliable": 0}


class ProposedPlan(NamedTuple):
    """No plan that keeps the limits has a present value below the `bound`."""

    plan: np.ndarray
    bound: float


def history_costs(effects: AgeEffects, limits: np.ndarray, wells: np.ndarray) -> HistoryCosts:
    """The true prices, with each of these wells to keep the limit beside it."""
    field = effects.field
    running = effects.cost[:, None, :] * field.discount[:, None]
    while_young = effects.cost[:, : effects.cost.shape[1] // 2]
    penalty = _PENALTY * max(field.price.max(), np.median(np.ptp(while_young, axis=1)), 1.0)
    return HistoryCosts(running, np.outer(field.price, field.discount), *effects.allowed_ages(limits, wells), penalty)


class _Histories:
    """Each with its well, its cost, and what it adds to each shared row: the limits by year, then the cleanings by year."""

    def __init__(self, effects: AgeEffects, true_costs: HistoryCosts, shared: np.ndarray) -> None:
        field = effects.field
        self.effects, self.true_costs, self.count = effects, true_costs, len(field.wells)
        self.tables = effects.margins[shared] / effects.scale[shared, None, None]
        self.is_capped = field.most_per_year < field.can_be_cleaned.sum()
        self.base_margins = (effects.base_margins[shared] / effects.scale[shared, None]).ravel()
        if self.is_capped:
            self.base_margins = np.r_[self.base_margins, np.full(field.years, field.most_per_year)]
        self.known: set[tuple[int, bytes]] = set()
        self.wells, self.plans = np.empty(0, dtype=int), np.empty((0, field.years), dtype=bool)
        self.costs, self.rows = np.empty(0), np.empty((len(self.base_margins), 0))

    def add(self, plan: np.ndarray) -> bool:
        """Returns whether any of its histories is new."""
        effects, field = self.effects, self.effects.field
        wells = np.array([k for k, row in enumerate(plan) if (k, row.tobytes()) not in self.known], dtype=int)
        if not len(wells):
            return False
        self.known.update((k, plan[k].tobytes()) for k in wells.tolist())
        histories, ages = plan[wells], field.ages_in(plan[wells], wells)
        yearly = effects.at(effects.cost, wells[:, None], ages) + field.price[wells, None] * histories
        penalties = self.true_costs.penalties(wells[:, None], np.arange(field.years), ages)
        by_year = list(effects.at(self.tables, wells[:, None], ages))
        if self.is_capped:
            by_year.append(-histories.astype(float))
        self.wells, self.plans = np.r_[self.wells, wells], np.vstack([self.plans, histories])
        self.costs = np.r_[self.costs, (yearly * field.discount + penalties).sum(axis=1)]
        self.rows = np.hstack([self.rows, np.hstack(by_year).T])
        return True

    def master_problem(self, picks: np.ndarray | slice, whole: bool) -> LinearStep:
        """One history for each well, or a mixture, from among some."""
        near = Linearisation(self.base_margins, self.rows[:, picks], self.costs[picks])
        step = LinearStep(near, np.inf, self.true_costs.penalty, whole)
        step.take_from_each(self.wells[picks], 1, 1)
        return step

    def at_prices(self, prices: np.ndarray) -> HistoryCosts:
        """For the pricing problem: with each shared row paid for at its price."""
        years, costs = self.effects.field.years, self.true_costs
        of_limits = prices[: len(self.tables) * years].reshape(-1, years)
        costs = costs._replace(running=costs.running - np.einsum("ly,lwg->wyg", of_limits, self.tables))
        return costs._replace(price=costs.price + prices[-years:]) if self.is_capped else costs

    def best_whole_plan(self, reduced_costs: np.ndarray, gap: float, budget: Budget) -> np.ndarray:
        """From the histories of least reduced cost. The search starts from the plan that was added first."""
        most = _HISTORIES_TO_CHOOSE_FROM * max(self.count, _FEWEST_WELLS_COUNTED)
        picks = np.union1d(np.argsort(reduced_costs, kind="stable")[:most], np.arange(self.count))
        step = self.master_problem(picks, whole=True)
        start = np.zeros(step.variable_count)
        start[step.changes[: self.count]] = 1.0
        start[step.slacks] = np.maximum(-self.base_margins - self.rows[:, : self.count].sum(axis=1), 0.0)
        answer = solve_linear(step.linear(), budget, _HIGHS | {"mip_abs_gap": gap}, start).x
        chosen = picks[(start if answer is None else answer)[step.changes] > 0.5]
        return self.plans[chosen[np.argsort(self.wells[chosen])]]


def best_together(effects: AgeEffects, shared: np.ndarray, known: Sequence[np.ndarray], budget: Budget) -> ProposedPlan:
    """`shared` numbers the limits, among those of the effects, that are no well's own and must be heeded."""
    own = np.flatnonzero(effects.owner != SHARED)
    histories = _Histories(effects, history_costs(effects, own, effects.owner[own]), shared)
    base, is_exact = float(effects.base_cost @ effects.field.discount), effects.is_exact
    best = best_alone(effects, histories.true_costs)
    bound = base + best.values.sum() if is_exact and best.is_exact else -np.inf
    if not len(histories.base_margins):
        return ProposedPlan(best.plan, bound)
    for plan in (*known, best.plan):
        histories.add(plan)
    for _ in range(_MOST_ROUNDS):
        step = histories.master_problem(slice(None), whole=False)
        mixture = solve_linear(step.linear(), budget.unlimited(), {})
        if mixture.row_prices is None or mixture.reduced_costs is None:
            return ProposedPlan(known[0], -np.inf)
        reduced_costs = mixture.reduced_costs[step.changes]
        prices = np.maximum(mixture.row_prices[step.limit_rows], 0.0)
        best = best_alone(effects, histories.at_prices(prices))
        lagrangian = best.values.sum() - prices @ histories.base_margins
        if is_exact and best.is_exact:
            bound = max(bound, base + lagrangian)
        tolerance = 0.0 if is_exact else _CLOSE_ENOUGH * abs(base + lagrangian)
        if mixture.cost - lagrangian <= tolerance or budget.spent or not histories.add(best.plan):
            break
    return ProposedPlan(histories.best_whole_plan(reduced_costs, 1e-7 * abs(base), budget), bound)
