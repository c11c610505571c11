"""A plan for wells that share limits, such as the demand or the cleanings of a year, by column generation.

A linear program mixes the histories known so far, and puts a price on each shared limit in each year. At those prices
each well's best history is found alone, and added. When none is new, one history is chosen for each well.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.operation.cleaning.alone import Terms, best_alone
from wellfield.solvers.operation.cleaning.effects import Effects

_MOST_ROUNDS = 40
_CLOSE_ENOUGH = 1e-5  # Of the present value, between the mixture and its bound, where the effects are only estimates.
_NODES = 100  # Of branch and bound. A count, not a time, so that the same case always gives the same plan.
_HISTORIES_TO_CHOOSE_FROM = 12  # For each well, on average.
_FINE = 100.0  # A broken limit costs as much as so many times the dearest cleaning or year of clogging.


class Proposal(NamedTuple):
    """No plan that keeps the limits has a present value below the `bound`."""

    plan: np.ndarray
    bound: float


def terms_for(effects: Effects, limits: np.ndarray, wells: np.ndarray) -> Terms:
    """The true prices, with each of these wells to keep the limit beside it."""
    field = effects.field
    running = effects.cost[:, None, :] * field.discount[:, None]
    fine = _FINE * max(field.price.max(), np.median(np.ptp(effects.cost[:, : effects.cost.shape[1] // 2], axis=1)), 1.0)
    return Terms(running, np.outer(field.price, field.discount), *effects.allowed_ages(limits, wells), fine)


class _Histories:
    """Each with its well, its cost, and what it adds to each shared row: the limits by year, then the cleanings by year."""

    def __init__(self, effects: Effects, terms: Terms, shared: np.ndarray) -> None:
        field = effects.field
        self.effects, self.terms, self.count = effects, terms, len(field.wells)
        self.margins = effects.margins[shared] / effects.scale[shared, None, None]
        self.is_capped = field.most_per_year < field.can_be_cleaned.sum()
        needed = -effects.base_margins[shared] / effects.scale[shared, None]
        self.needed = np.r_[needed.ravel(), np.full(field.years * self.is_capped, -field.most_per_year)]
        self.known: set[tuple[int, bytes]] = set()
        self.wells, self.plans = np.empty(0, dtype=int), np.empty((0, field.years), dtype=bool)
        self.costs, self.rows = np.empty(0), np.empty((len(self.needed), 0))

    def add(self, plan: np.ndarray) -> bool:
        """Returns whether any of its histories is new."""
        effects, field = self.effects, self.effects.field
        wells = np.array([k for k, row in enumerate(plan) if (k, row.tobytes()) not in self.known], dtype=int)
        self.known.update((k, plan[k].tobytes()) for k in wells.tolist())
        plan, years = plan[wells], np.arange(field.years)
        ages = field.ages_in(plan, wells)
        yearly = (effects.at(effects.cost, wells[:, None], ages) + field.price[wells, None] * plan) * field.discount
        costs = (yearly + self.terms.fines(wells[:, None], years, ages)).sum(axis=1)
        rows = [*effects.at(self.margins, wells[:, None], ages), *[-1.0 * plan] * int(self.is_capped)]
        self.wells, self.plans = np.r_[self.wells, wells], np.vstack([self.plans, plan])
        self.costs, self.rows = np.r_[self.costs, costs], np.hstack([self.rows, np.hstack([plan[:, :0], *rows]).T])
        return bool(len(wells))

    def program(self, picks: np.ndarray, whole: bool) -> Linear:
        """Each shared row has a slack, at the fine."""
        size, slacks = len(picks), len(self.needed)
        one_each = sparse.csr_array(
            (np.ones(size), (self.wells[picks], np.arange(size))), shape=(self.count, size + slacks)
        )
        return Linear(
            cost=np.r_[self.costs[picks], np.full(slacks, self.terms.fine)],
            matrix=sparse.vstack([one_each, sparse.csr_array(np.hstack([self.rows[:, picks], np.eye(slacks)]))]),
            row_lower=np.r_[np.ones(self.count), self.needed],
            row_upper=np.r_[np.ones(self.count), np.full(slacks, np.inf)],
            lower=np.zeros(size + slacks),
            upper=np.full(size + slacks, np.inf),
            whole=np.r_[np.full(size, whole), np.zeros(slacks, dtype=bool)],
        )

    def at_prices(self, prices: np.ndarray) -> Terms:
        years = self.effects.field.years
        of_limits = prices[: len(self.margins) * years].reshape(-1, years)
        running = self.terms.running - np.einsum("ly,lwg->wyg", of_limits, self.margins)
        return self.terms._replace(running=running, price=self.terms.price + (prices[-years:] if self.is_capped else 0))


def best_together(effects: Effects, shared: np.ndarray, known: Sequence[np.ndarray], budget: Budget) -> Proposal:
    """`shared` numbers the limits, among those of the effects, that are no well's own and must be minded."""
    own = np.flatnonzero(effects.owner >= 0)
    histories = _Histories(effects, terms_for(effects, own, effects.owner[own]), shared)
    base, is_exact = float(effects.base_cost @ effects.field.discount), effects.is_exact
    best = best_alone(effects, histories.terms)
    bound = best.values.sum() if best.is_exact else -np.inf
    if not len(histories.needed):
        return Proposal(best.plan, base + bound if is_exact else -np.inf)
    for plan in (*known, best.plan):
        histories.add(plan)
    for _ in range(_MOST_ROUNDS):
        mixture = solve_linear(histories.program(np.arange(len(histories.costs)), False), budget.unlimited(), {})
        if mixture.row_prices is None or mixture.reduced_costs is None:
            return Proposal(known[0], -np.inf)
        promising = np.argsort(mixture.reduced_costs[: -len(histories.needed)], kind="stable")
        prices = np.maximum(mixture.row_prices[histories.count :], 0.0)
        best = best_alone(effects, histories.at_prices(prices))
        least = best.values.sum() + prices @ histories.needed
        bound = max(bound, least) if best.is_exact else bound
        is_close = mixture.cost - least <= _CLOSE_ENOUGH * abs(base + least) * (not is_exact)
        if is_close or budget.spent or not histories.add(best.plan):
            break
    picks = np.union1d(promising[: _HISTORIES_TO_CHOOSE_FROM * max(histories.count, 20)], np.arange(histories.count))
    start = np.r_[np.arange(len(picks)) < histories.count, np.zeros(len(histories.needed))]
    start[len(picks) :] = np.maximum(histories.needed - histories.rows[:, : histories.count].sum(axis=1), 0.0)
    options = {"mip_max_nodes": _NODES, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7 * abs(base)}
    options |= {"mip_allow_restart": False, "mip_pscost_minreliable": 0}  # These take long, and only serve a proof.
    chosen = solve_linear(histories.program(picks, True), budget, options, start).x
    picks = picks[(start if chosen is None else chosen)[: len(picks)] > 0.5]
    return Proposal(histories.plans[picks[np.argsort(histories.wells[picks])]], base + bound if is_exact else -np.inf)
