"""A plan that may be far from a given one, from a linear program of the linearised day.

The program may mix a period's options. So the periods are settled in turn, each by whole options and then by
simulation, and the rest of the day is planned anew from the levels that this gives.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.operation.schedule.linearised import COST, POWER, TOLL, Linearised
from wellfield.solvers.operation.schedule.options import EVERY_ZONE
from wellfield.solvers.operation.schedule.trials import (
    END_WEIGHT,
    LIMIT_WEIGHT,
    VIOLATION_PRICE,
    Rules,
    lack_weights,
    pumps_on,
)

_INSIDE = 2e-4  # With drives, plans aim this share of a depth inside a bound, since slopes miss it by a little.
_ON_COURSE = 1e-3  # While the levels stay within this share of the program's, it is not solved again.
_HIGHS = {"mip_rel_gap": 1e-4, "mip_max_nodes": 20, "mip_allow_restart": False, "mip_heuristic_effort": 0.0}
_HIGHS |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")}


class _Builder:
    def __init__(self) -> None:
        self.columns: list[tuple[float, float, float, bool]] = []
        self.rows: list[tuple[np.ndarray, np.ndarray, float, float]] = []

    def add(self, cost: object, lower: object = 0.0, upper: object = np.inf, whole: object = False) -> np.ndarray:
        """Variables in the shape of the arguments, as their numbers."""
        parts = np.broadcast_arrays(*map(np.asarray, (cost, lower, upper, whole)))
        first = len(self.columns)
        self.columns += zip(*(part.ravel().tolist() for part in parts))
        return np.arange(first, len(self.columns)).reshape(parts[0].shape)

    def require(self, low: float, high: float, *terms: tuple[object, object]) -> None:
        """Each term is some variables and their factors."""
        pairs = [np.broadcast_arrays(np.ravel(np.asarray(v, dtype=int)), np.ravel(np.asarray(f))) for v, f in terms]
        self.rows.append((np.concatenate([v for v, _ in pairs]), np.concatenate([f for _, f in pairs]), low, high))

    def program(self, offset: float) -> Linear:
        variables, factors, low, high = zip(*self.rows)
        cost, lower, upper, whole = np.array(self.columns, dtype=float).T.copy()
        places = np.repeat(np.arange(len(low)), list(map(len, variables))), np.concatenate(variables)
        matrix = sparse.coo_array((np.concatenate(factors), places), shape=(len(low), len(cost)), dtype=float)
        matrix.eliminate_zeros()
        return Linear(
            cost, matrix, np.array(low, dtype=float), np.array(high, dtype=float), lower, upper, whole > 0, offset
        )


class _Program(_Builder):
    """Levels are shares of each store's depth, and costs are in days' costs."""

    def __init__(self, near: Linearised) -> None:
        super().__init__()
        self.near, self.plant, stores = near, near.plant, len(near.shares)
        self.inside = _INSIDE * any(unit.has_drive for unit in self.plant.units)
        cost = np.column_stack([*(each.by_level[COST] for each in near.periods), np.zeros(stores)]) / near.scale
        lower, upper = (
            np.column_stack([near.shares[:, 0], np.full(near.shares.shape, bound)])
            for bound in (self.inside, 1 - self.inside)
        )
        self.levels, self.peak = self.add(cost, lower, upper), self.add(self.plant.peak_price / near.scale)
        self.offset = near.trial.steps.total_cost.sum() / near.scale - (cost[:, :-1] * near.shares).sum()
        self.rows_of: list[slice] = []
        self.picks = [self._add_period(period) for period in range(self.plant.periods)]
        for level, end in zip(self.levels[:, -1], near.end[:, 0]):
            self.require(end + self.inside, np.inf, (level, 1), (self.add(VIOLATION_PRICE * END_WEIGHT), 1))

    def _add_period(self, period: int) -> np.ndarray:
        effects, stores = self.near.periods[period], len(self.levels)
        first_row, options, extra = len(self.rows), effects.options, effects.by_option[COST] / self.near.scale
        picks = self.add(extra + TOLL * ~options.is_kept, 0.0, 1.0 * effects.is_open, ~options.is_trim)
        for zone in options.zone[options.is_kept]:
            self.require(1, 1, (picks[np.isin(options.zone, (zone, EVERY_ZONE)) & ~options.is_trim], 1))
        for unit in np.unique(options.trimmed[options.is_trim]):  # Only where its zone is otherwise kept.
            trims = options.trimmed == unit
            self.require(
                -np.inf, 0, (picks[trims], 1), (picks[options.is_kept & (options.zone == options.zone[trims][0])], -1)
            )
        constants = effects.base[:, 0] - effects.by_level @ self.near.shares[:, period]
        terms = [
            ((picks, own), (self.levels[:, period], slopes)) for own, slopes in zip(effects.by_option, effects.by_level)
        ]
        lack_price = VIOLATION_PRICE * lack_weights(self.plant.periods)[period]
        for k in range(stores):
            lack_and_spill = self.add([lack_price, lack_price * self.plant.spill_weight])
            self.require(
                -constants[k], -constants[k], *terms[k], (lack_and_spill, [1, -1]), (self.levels[k, period + 1], -1)
            )
        for constant, own in zip(constants[stores:POWER], terms[stores:POWER]):
            self.require(self.inside - constant, np.inf, *own, (self.add(VIOLATION_PRICE * LIMIT_WEIGHT), 1))
        if self.plant.peak_price:
            self.require(-np.inf, -constants[POWER], *terms[POWER], (self.peak, -1))
        self.rows_of.append(slice(first_row, len(self.rows)))
        return picks

    def keep(self, rules: Rules) -> None:
        was_on, periods, price = (
            pumps_on(self.plant, self.near.trial.plan),
            self.plant.periods,
            VIOLATION_PRICE * LIMIT_WEIGHT,
        )
        is_on, starts = self.add(np.zeros(was_on.shape), 0, 1), self.add(np.zeros(was_on.shape), 0, 1)
        for period, effects in enumerate(self.near.periods):
            change = pumps_on(self.plant, effects.options.settings) - 1.0 * was_on[:, [period]]
            lately = (period - np.arange(rules.shortest_run)) % periods
            for pump, was in enumerate(was_on[:, period].astype(float)):
                self.require(was, was, (is_on[pump, period], 1), (self.picks[period], -change[pump]))
                self.require(0, np.inf, (starts[pump, period], 1), (is_on[pump, [period, period - 1]], [-1, 1]))
                if rules.shortest_run > 1:
                    self.require(
                        -np.inf, 0, (starts[pump, lately], 1), (is_on[pump, period], -1), (self.add(price), -1)
                    )
        if rules.most_starts is not None:
            for own in starts:
                self.require(-np.inf, rules.most_starts, (own, 1), (self.add(price), -1))


def proposal(near: Linearised, rules: Rules, changes: float, budget: Budget) -> tuple[np.ndarray, int] | None:
    """The best plan that is found with at most so many changes, other than trims of a speed; and how many it has."""
    model, options = _Program(near), [each.options for each in near.periods]
    if rules:
        model.keep(rules)
    changed = np.concatenate([picks[~own.is_kept & ~own.is_trim] for picks, own in zip(model.picks, options)])
    model.require(-np.inf, changes, (changed, 1))
    # HiGHS judges its gap as a share of the cost, so that must be the whole day's and not only its change.
    program, plant, plan, made = model.program(model.offset), near.plant, near.trial.plan.copy(), 0
    state, x = plant.start, None
    for period, (picks, own) in enumerate(zip(model.picks, options)):
        whole = np.zeros_like(program.whole)
        x = solve_linear(replace(program, whole=whole), budget, {}).x if x is None else x
        whole[picks] = program.whole[picks]
        if x is not None and np.abs(x - x.round())[whole].max() > 1e-6:
            x = solve_linear(replace(program, whole=whole), budget, _HIGHS).x
        if x is None or budget.spent:
            return None
        plan[:, period] = own.chosen(x[picks])
        made += round(x[picks[~own.is_kept & ~own.is_trim]].sum())
        steps = plant.step(period, state, plan[:, [period]])
        state = plant.held(steps.after)
        shares = plant.shares(state)
        for variables, values in (
            (picks, np.where(whole, x.round(), x)[picks]),
            (model.levels[:, period + 1], shares[:, 0]),
        ):
            program.lower[variables] = program.upper[variables] = values
        program.lower[model.peak] = max(program.lower[model.peak], steps.power[0])
        program.row_lower[model.rows_of[period]], program.row_upper[model.rows_of[period]] = -np.inf, np.inf
        x = x if (np.abs(x[model.levels[:, period + 1]] - shares[:, 0]) < _ON_COURSE).all() else None
    return plan, made
