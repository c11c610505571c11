"""A schedule that may be far from a given one, from an elastic linear program of the linearised day.

The program may mix a period's options. So it is solved by relax-and-fix: each period in turn gets whole options and is
simulated, and the rest of the day is planned anew from the levels that this gives.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.nlp.linear_step import ElasticProgram, Term
from wellfield.solvers.operation.schedule.linearised import COST, COST_OF_CHANGE, POWER, LinearisedDay
from wellfield.solvers.operation.schedule.options import EVERY_ZONE, PeriodOptions
from wellfield.solvers.operation.schedule.trials import (
    END_WEIGHT,
    LIMIT_WEIGHT,
    VIOLATION_PRICE,
    StartRules,
    shortage_weights,
)

_INSIDE = 2e-4  # With drives, schedules aim this share of a depth inside a bound, since slopes miss it by a little.
_ON_COURSE = 1e-3  # While the levels stay within this share of the program's, it is not solved again.
_LIMIT_PRICE = VIOLATION_PRICE * LIMIT_WEIGHT
_HIGHS = {"mip_rel_gap": 1e-4, "mip_max_nodes": 20, "mip_allow_restart": False, "mip_heuristic_effort": 0.0}
_HIGHS |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")}


class ProposedSchedule(NamedTuple):
    """`switches` counts its changes, other than trims of a speed."""

    schedule: np.ndarray
    switches: int


class _DayProgram(ElasticProgram):
    """A linear step for each period, chained by the `levels`. Those are shares of each depth; costs are in days' costs.

    `picks` has, for each period, how much is taken of each option.
    """

    def __init__(self, near: LinearisedDay) -> None:
        super().__init__()
        self.near, self.model = near, near.model
        self.inside = _INSIDE if len(self.model.board.drives) else 0.0
        cost_by_level = np.column_stack([each.by_level[COST] for each in near.periods]) / near.scale
        self.levels = self._add_levels(cost_by_level)
        self.peak = self.add_variables(self.model.peak_price / near.scale)
        # HiGHS measures its gap as a share of the cost, so that must be the whole day's and not only its change.
        self.offset = near.trial.outcomes.total_cost.sum() / near.scale - (cost_by_level * near.shares).sum()
        self.picks: list[np.ndarray] = []
        self.rows_of: list[slice] = []
        for period in range(self.model.periods):
            self._add_period(period)
        at_end = self.require([(self.levels[:, -1], np.eye(len(self.levels)))], low=near.end[:, 0] + self.inside)
        self.relax(at_end, below=VIOLATION_PRICE * END_WEIGHT)

    def _add_levels(self, cost: np.ndarray) -> np.ndarray:
        """At each period's start, and at the day's end. The first are given."""
        first, later = self.near.shares[:, 0], np.ones(cost.shape)
        lower = np.column_stack([first, later * self.inside])
        upper = np.column_stack([first, later * (1 - self.inside)])
        return self.add_variables(np.column_stack([cost, np.zeros(len(cost))]), lower, upper)

    def _one_option_in_each_zone(self, picks: np.ndarray, options: PeriodOptions) -> None:
        """A speed is trimmed only where its zone is otherwise unchanged."""
        is_unchanged = options.is_unchanged
        for zone in options.zone[is_unchanged]:
            self.require([(picks[np.isin(options.zone, (zone, EVERY_ZONE)) & ~options.is_trim], 1.0)], 1, 1)
        for unit in np.unique(options.trimmed[options.is_trim]):
            trims = options.trimmed == unit
            zone_unchanged = is_unchanged & (options.zone == options.zone[trims][0])
            self.require([(picks[trims], 1.0), (picks[zone_unchanged], -1.0)], high=0)

    def _add_period(self, period: int) -> None:
        effects, first_row, storages = self.near.periods[period], self.row_count, len(self.levels)
        options = effects.options
        cost = effects.by_option[COST] / self.near.scale + np.where(options.is_unchanged, 0.0, COST_OF_CHANGE)
        picks = self.add_variables(cost, upper=effects.is_usable, whole=~options.is_trim)
        self._one_option_in_each_zone(picks, options)
        constant = effects.base[:, 0] - effects.by_level @ self.near.shares[:, period]

        def terms(rows: slice | int) -> list[Term]:
            return [(picks, effects.by_option[rows]), (self.levels[:, period], effects.by_level[rows])]

        of_levels, of_limits = slice(storages), slice(storages, POWER)
        next_levels = self.levels[:, period + 1], -np.eye(storages)
        balances = self.require([*terms(of_levels), next_levels], -constant[of_levels], -constant[of_levels])
        shortage_price = VIOLATION_PRICE * shortage_weights(self.model.periods)[period]
        self.relax(balances, below=shortage_price, above=shortage_price * self.model.spill_weight)
        self.relax(self.require(terms(of_limits), low=self.inside - constant[of_limits]), below=_LIMIT_PRICE)
        if self.model.peak_price:
            self.require([*terms(POWER), (self.peak, -1.0)], high=-constant[POWER])
        self.picks.append(picks)
        self.rows_of.append(slice(first_row, self.row_count))

    def add_rules(self, rules: StartRules) -> None:
        """The start-up and minimum up-time constraints of unit commitment."""
        board = self.model.board
        was_on = board.pumps_on(self.near.trial.schedule).astype(float)
        is_on, starts = (self.add_variables(np.zeros(was_on.shape), upper=1) for _ in range(2))
        for period, effects in enumerate(self.near.periods):
            change = board.pumps_on(effects.options.values) - was_on[:, [period]]
            lately = (period - np.arange(rules.shortest_run)) % self.model.periods
            for pump, was in enumerate(was_on[:, period]):
                on_now, on_before = is_on[pump, period], is_on[pump, period - 1]
                self.require([(on_now, 1.0), (self.picks[period], -change[pump])], was, was)
                self.require([(starts[pump, period], 1.0), (on_now, -1.0), (on_before, 1.0)], low=0)
                if rules.shortest_run > 1:
                    self.relax(self.require([(starts[pump, lately], 1.0), (on_now, -1.0)], high=0), above=_LIMIT_PRICE)
        if rules.most_starts is not None:
            for own in starts:
                self.relax(self.require([(own, 1.0)], high=rules.most_starts), above=_LIMIT_PRICE)


def _whole_in(linear: Linear, picks: np.ndarray, relaxed: np.ndarray | None, budget: Budget) -> np.ndarray | None:
    """A solution in which one period's `picks` are whole. The `relaxed` one is solved for unless it is given."""
    whole = np.zeros_like(linear.whole)
    if relaxed is None:
        relaxed = solve_linear(replace(linear, whole=whole), budget, {}).x
    whole[picks] = linear.whole[picks]
    if relaxed is None or np.abs(relaxed - relaxed.round())[whole].max() <= 1e-6:
        return relaxed
    return solve_linear(replace(linear, whole=whole), budget, _HIGHS).x


def _fix(linear: Linear, variables: np.ndarray, values: np.ndarray) -> None:
    linear.lower[variables] = linear.upper[variables] = values


def propose(near: LinearisedDay, rules: StartRules, most_switches: float, budget: Budget) -> ProposedSchedule | None:
    """None if the time runs out, or the program has no solution."""
    model, program = near.model, _DayProgram(near)
    if rules:
        program.add_rules(rules)
    switches = np.concatenate([picks[each.options.is_switch] for picks, each in zip(program.picks, near.periods)])
    program.require([(switches, 1.0)], high=most_switches)
    linear, schedule, switched = program.linear(program.offset), near.trial.schedule.copy(), 0
    state, solution = model.start, None
    for period, (picks, effects) in enumerate(zip(program.picks, near.periods)):
        solution = _whole_in(linear, picks, solution, budget)
        if solution is None or budget.spent:
            return None
        taken = solution[picks]
        schedule[:, period] = effects.options.chosen(taken)
        switched += round(taken[effects.options.is_switch].sum())
        outcome = model.step(period, state, schedule[:, [period]])
        state = model.within_bounds(outcome.after)

        # What was simulated takes the place of this period's rows.
        levels, shares = program.levels[:, period + 1], model.shares(state)[:, 0]
        _fix(linear, picks, np.where(linear.whole[picks], taken.round(), taken))
        _fix(linear, levels, shares)
        linear.lower[program.peak] = max(linear.lower[program.peak], outcome.power[0])
        linear.row_lower[program.rows_of[period]], linear.row_upper[program.rows_of[period]] = -np.inf, np.inf
        if (np.abs(solution[levels] - shares) >= _ON_COURSE).any():
            solution = None
    return ProposedSchedule(schedule, switched)
