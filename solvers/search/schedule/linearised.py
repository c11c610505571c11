"""A better plan near a given one, from a mixed-integer program of what each change to it was simulated to do.

In each period the units of each zone take one of some options. The effects of the zones are added up, and those of
the stores' levels and the drives' speeds follow their slopes. So the answer is a proposal, which the judge must try.
"""

from itertools import takewhile

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.search.schedule.options import Options, options_near
from wellfield.solvers.search.schedule.plant import Plant
from wellfield.solvers.search.schedule.trials import (
    END_WEIGHT,
    LIMIT_WEIGHT,
    Rules,
    Trial,
    lack_weights,
    pumps_on,
)

_PENALTY = 1e3  # Days' costs for a whole tank of breach. No saving is worth even a thousandth of a tank.
_LIMITS_PER_PERIOD = 12  # The tightest enter the program. An option that breaks another is left out.
_NUDGE = 0.02  # The share of a store's depth over which slopes are taken.
_INSIDE = 2e-4  # With drives, plans aim this share of a depth inside a bound, since slopes miss it by a little.
_HIGHS = {"mip_rel_gap": 5e-4, "mip_max_nodes": 60, "mip_allow_restart": False}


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
        cost, lower, upper, whole = map(np.array, zip(*self.columns))
        places = np.repeat(np.arange(len(low)), list(map(len, variables))), np.concatenate(variables)
        matrix = sparse.coo_array((np.concatenate(factors), places), shape=(len(low), len(cost)), dtype=float)
        return Linear(cost, matrix, np.array(low), np.array(high), lower, upper, whole, offset)


class Linearised:
    """Levels enter as their change from the trial's, in shares of each store's depth. Costs are in days' costs."""

    def __init__(
        self, plant: Plant, rules: Rules, trial: Trial, speed_step: float, random: np.random.Generator, budget: Budget
    ) -> None:
        self.plant, self.rules, self.trial, self.stores = plant, rules, trial, len(plant.stores)
        self.budget, self.options, self.slopes = budget, list[Options](), list[tuple[np.ndarray, ...]]()
        for period in takewhile(lambda _: not budget.spent, range(plant.periods)):
            self.options.append(options_near(plant, trial, period, speed_step, random))
            self.slopes.append(self._slopes(period))
        spent = sum(np.abs(options.steps.total_cost).max() for options in self.options)
        self.scale = float(spent + plant.peak_price * trial.steps.power.max()) or 1.0
        self.inside = _INSIDE * any(unit.has_drive for unit in plant.units)

    def _slopes(self, period: int) -> tuple[np.ndarray, ...]:
        """Of the levels after, the margins, the cost and the power, with a column for each store."""
        plant, base, state = self.plant, self.trial.steps, self.trial.states[:, [period]]
        is_high = state[: self.stores] > plant.of_stores("least") + plant.depth / 2
        nudges = np.where(is_high, -_NUDGE, _NUDGE)[:, 0]
        states = state + np.eye(len(state), self.stores) * nudges * plant.depth[:, 0]
        near = plant.step(period, states if self.stores else state, self.trial.plan[:, [period]])
        after = (near.after - base.after[:, [period]])[: self.stores] / plant.depth
        others = (getattr(near, name) - getattr(base, name)[..., [period]] for name in ("spare", "total_cost", "power"))
        return tuple(change[..., : self.stores] / nudges for change in (after, *others))

    def _tightest_limits(self, period: int, options: Options) -> tuple[np.ndarray, np.ndarray]:
        """The limits to state, and the options to leave out."""
        plant, spare, base = self.plant, options.steps.spare, self.trial.steps.spare[:, period]
        share = (self.trial.states[: self.stores, period] - plant.of_stores("least")[:, 0]) / plant.depth[:, 0]
        slopes = self.slopes[period][1]
        worst = base + np.minimum(-slopes * share, slopes * (1 - share)).sum(axis=1)
        for zone in np.unique(options.zone):
            worst += np.minimum((spare[:, options.zone == zone] - base[:, None]).min(axis=1), 0.0)
        critical = np.unique(np.r_[spare.argmin(axis=0), worst.argmin(), base.argmin()])
        critical = critical[worst[critical] < 0]
        stated = critical[np.argsort(base[critical])][:_LIMITS_PER_PERIOD]
        is_worse = np.delete(spare < np.minimum(base, 0.0)[:, None] - 1e-9, stated, axis=0)
        return stated, is_worse.any(axis=0) & ~options.is_kept

    def _add_period(
        self, model: _Builder, period: int, levels: np.ndarray, peak: np.ndarray, toll: float
    ) -> np.ndarray:
        plant, base, options = self.plant, self.trial.steps, self.options[period]
        steps, (after_slope, spare_slope, _, power_slope) = options.steps, self.slopes[period]
        stated, is_left_out = self._tightest_limits(period, options)
        extra = (steps.total_cost - base.total_cost[period]) / self.scale + toll * ~options.is_kept
        picks, now = model.add(extra, 0.0, 1.0 * ~is_left_out, ~options.is_trim), levels[:, period]
        for zone in np.unique(options.zone):
            model.require(1, 1, (picks[(options.zone == zone) & ~options.is_trim], 1))
        for k in np.flatnonzero(options.is_trim).tolist():  # A speed is trimmed only where the zone is otherwise kept.
            both_ways = picks[options.is_trim & (options.trimmed == options.trimmed[k])]
            model.require(-np.inf, 0, (both_ways, 1), (picks[options.is_kept & (options.zone == options.zone[k])], -1))
        held = plant.held(base.after[:, [period]])
        for k, depth in enumerate(plant.depth[:, 0]):
            lack_and_spill = model.add(np.full(2, _PENALTY * lack_weights(plant.periods)[period]))
            gains, beyond = (
                (steps.after[k] - base.after[k, period]) / depth,
                (held[k, 0] - base.after[k, period]) / depth,
            )
            terms = (picks, gains), (now, after_slope[k]), (lack_and_spill, [1, -1]), (levels[k, period + 1], -1)
            model.require(beyond, beyond, *terms)
        for row in stated:
            short, spare = model.add(_PENALTY * LIMIT_WEIGHT), base.spare[row, period]
            changes = (picks, steps.spare[row] - spare), (now, spare_slope[row])
            model.require(self.inside - spare, np.inf, *changes, (short, 1))
        if plant.peak_price:
            power = base.power[period]
            model.require(-np.inf, -power, (picks, steps.power - power), (now, power_slope), (peak, -1))
        return picks

    def _add_rules(self, model: _Builder, picks: list[np.ndarray]) -> None:
        plant, rules, periods = self.plant, self.rules, self.plant.periods
        was_on = pumps_on(plant, self.trial.plan)
        is_on, starts = model.add(np.zeros(was_on.shape), 0, 1), model.add(np.zeros(was_on.shape), 0, 1)
        for period, options in enumerate(self.options):
            change = pumps_on(plant, options.settings) - 1.0 * was_on[:, [period]]
            for pump, was in enumerate(was_on[:, period].astype(float)):
                model.require(was, was, (is_on[pump, period], 1), (picks[period], -change[pump]))
                model.require(0, np.inf, (starts[pump, period], 1), (is_on[pump, [period, period - 1]], [-1, 1]))
                if rules.shortest_run > 1:
                    lately = starts[pump, (period - np.arange(rules.shortest_run)) % periods]
                    excess = model.add(_PENALTY * LIMIT_WEIGHT)
                    model.require(-np.inf, 0, (lately, 1), (is_on[pump, period], -1), (excess, -1))
        for own in starts if rules.most_starts is not None else ():
            model.require(-np.inf, rules.most_starts or 0, (own, 1), (model.add(_PENALTY * LIMIT_WEIGHT), -1))

    def proposal(self, changes: float, toll: float) -> np.ndarray | None:
        """The best plan with at most so many changes, each of which must pay a `toll`, in days' costs."""
        if self.budget.spent:
            return None
        plant, trial, model = self.plant, self.trial, _Builder()
        held = np.hstack([trial.states, plant.held(trial.steps.after[:, -1:])])[: self.stores]
        least, most, end = ((plant.of_stores(name) - held) / plant.depth for name in ("least", "most", "end"))
        is_later = np.arange(plant.periods + 1) > 0
        cost = np.column_stack([*(slopes[2] for slopes in self.slopes), np.zeros(self.stores)]) / self.scale
        levels = model.add(cost, is_later * (least + self.inside), is_later * (most - self.inside))
        peak = model.add(plant.peak_price / self.scale)
        picks = [self._add_period(model, period, levels, peak, toll) for period in range(plant.periods)]
        for k in range(self.stores):
            model.require(end[k, -1] + self.inside, np.inf, (levels[k, -1], 1), (model.add(_PENALTY * END_WEIGHT), 1))
        if self.rules:
            self._add_rules(model, picks)
        changed = [own[~options.is_kept & ~options.is_trim] for own, options in zip(picks, self.options)]
        model.require(-np.inf, changes, (np.concatenate(changed), 1))
        # HiGHS judges its gap as a share of the cost, so the cost must be the whole day's and not only its change.
        whole_day = model.program(trial.steps.total_cost.sum() / self.scale)
        if (x := solve_linear(whole_day, self.budget, _HIGHS).x) is None:
            return None
        return np.column_stack([options.chosen(x[own]) for own, options in zip(picks, self.options)])

    def changes_in(self, plan: np.ndarray) -> int:
        """How many zones a plan sets otherwise than the trial, summed over the periods."""
        zones = np.array([unit.zone for unit in self.plant.units])
        return sum(len(set(zones[differs])) for differs in (plan != self.trial.plan).T)
