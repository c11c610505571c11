"""The cheapest feasible combination of options, one for each unit: by enumeration, or by successive integer programs.

A combination is a column of `picks`, with the number of the option that each unit takes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.nlp.linear_step import (
    ROUNDING,
    Linearisation,
    LinearStep,
    Simulator,
    changed_copies,
    total_violation,
)

_EXHAUSTIVE_WORK = 10_000_000  # Trials times links: about ten seconds.
_BATCH_WORK = 60_000
_FEW_CHANGES = 3
# Among many options a step is slow, and single changes nearly add up. So it tries fewer pairs, and only the likeliest.
_MANY_OPTIONS, _PAIRS, _PAIRS_AMONG_MANY = 200, 500, 150
_LIMITS_FOR_PAIRS = 20  # The tightest, by which pairs are ranked.
_THOROUGH = {"mip_max_nodes": 200, "mip_rel_gap": 1e-5, "mip_allow_restart": False}
_QUICK = _THOROUGH | {"mip_max_nodes": 20, "mip_rel_gap": 1e-4, "mip_detect_symmetry": False}
_QUICK |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")}
_LIKELIEST = 12  # Options beyond those of the linear program. More make a step slower, and seldom better.
_IDLE_STEPS, _IDLE_STEPS_WHEN_THOROUGH = 2, 8  # So many steps in a row that gain nothing end the search.
# The margin of a limit that does not apply, as to a unit that is off. A larger one would hide the other units' effects.
AMPLE_MARGIN = 1e3
_VIOLATION_PRICE = 1e3  # Times the greatest change in cost.


@dataclass(frozen=True)
class Combination:
    """`violation` is 0 for a feasible one. `proven` means that every combination was tried."""

    picks: np.ndarray
    cost: float
    violation: float
    proven: bool = False


def _with_the_likeliest(problem: Linear, present: np.ndarray, budget: Budget) -> Linear:
    """Reduced-cost fixing: keeps the `present` options, those of the linear relaxation, and the next cheapest."""
    relaxed = solve_linear(replace(problem, whole=np.zeros_like(problem.whole)), budget, {})
    if relaxed.x is None or relaxed.reduced_costs is None:
        return problem
    unused = np.setdiff1d(np.flatnonzero(problem.whole & (relaxed.x < ROUNDING)), present)
    reduced_costs = np.where(problem.upper > 0, relaxed.reduced_costs, np.inf)
    cheapest_first = unused[np.argsort(reduced_costs[unused], kind="stable")]
    upper = problem.upper.copy()
    upper[cheapest_first[_LIKELIEST:]] = 0.0
    return replace(problem, upper=upper)


class _CombinationSearch:
    """The options of all units are numbered in one row. `unit` and `option` say what each number stands for."""

    def __init__(self, counts: Sequence[int], simulate: Simulator, links: int, budget: Budget, thorough: bool) -> None:
        self.counts, self.simulate, self.budget, self.is_thorough = np.array(counts), simulate, budget, thorough
        self.batch = max(64, _BATCH_WORK // links)
        self.are_many = sum(counts) > _MANY_OPTIONS
        self.pairs = self.batch
        if not thorough:
            self.pairs = min(self.batch, _PAIRS_AMONG_MANY if self.are_many else _PAIRS)
        self.best = Combination(np.zeros(len(counts), dtype=int), np.inf, np.inf)
        self.unit = np.repeat(np.arange(len(counts)), counts)
        self.first = np.r_[0, np.cumsum(counts)[:-1]]
        self.option = np.arange(len(self.unit)) - self.first[self.unit]

    def _attempt(self, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Simulate some combinations and keep the best. Returns their costs and margins."""
        parts = [self.simulate(picks[:, at : at + self.batch]) for at in range(0, picks.shape[1], self.batch)]
        costs = np.concatenate([part[0] for part in parts])
        margins = np.minimum(np.hstack([part[1] for part in parts]), AMPLE_MARGIN)
        violations = np.where(np.isnan(costs), np.inf, total_violation(margins))
        k = np.lexsort((costs, violations))[0]
        if (violations[k], costs[k] + 1e-12 * abs(costs[k])) < (self.best.violation, self.best.cost):
            self.best = Combination(picks[:, k].copy(), float(costs[k]), float(violations[k]))
        return costs, margins

    def enumerate(self) -> Combination:
        total = math.prod(self.counts.tolist())
        strides = total // np.cumprod(self.counts)  # numpy's unravel_index stops at 64 units.
        for at in range(0, total, self.batch):
            if self.budget.spent and at:
                return self.best
            self._attempt(np.arange(at, min(at + self.batch, total)) // strides[:, None] % self.counts[:, None])
        return replace(self.best, proven=True)

    def _step_from(self, picks: np.ndarray, most_changes: int, visited: list[np.ndarray]) -> np.ndarray | None:
        """The best combination if the effects of single changes add up, other than those `visited`."""
        costs, margins = self._attempt(changed_copies(picks, (self.unit, self.option)))
        unchanged, usable = picks[0], np.isfinite(costs)
        if not usable[unchanged]:
            return None
        near = Linearisation.from_trials(costs, margins, unchanged).at_risk(self.first)
        self._try_pairs(picks, near, usable)

        step = LinearStep(near, usable, _VIOLATION_PRICE * (np.abs(near.costs).max() + 1), whole=True)
        step.take_from_each(self.unit, 1, 1)
        units = len(self.counts)
        step.require([(picks + self.first, 1.0)], units - most_changes, units)
        for other in visited:
            step.require([(other + self.first, 1.0)], 0, units - 1)
        problem, budget = step.linear(float(costs[unchanged])), self.budget.counting(found=not self.best.violation)
        if self.are_many:
            problem = _with_the_likeliest(problem, picks + self.first, budget)
        answer = solve_linear(problem, budget, _THOROUGH if self.is_thorough else _QUICK).x
        return None if answer is None else self.option[answer[step.changes] > 0.5]

    def _try_pairs(self, picks: np.ndarray, near: Linearisation, usable: np.ndarray) -> None:
        """Simulate the double changes that come closest to looking feasible. From a feasible point, only cheaper ones."""
        others = np.flatnonzero(usable & (self.option != picks[self.unit]))
        i, j = (others[side] for side in np.triu_indices(len(others), 1))
        looks_cheaper = near.costs[i] + near.costs[j] < 1e-3 * np.abs(near.costs).max()
        keep = (self.unit[i] != self.unit[j]) & (looks_cheaper | (near.margins < 0).any())
        i, j = i[keep], j[keep]
        if not len(i):
            return
        tight = near.of_limits(np.argsort(near.margins)[:_LIMITS_FOR_PAIRS])
        violations = total_violation(tight.margins[:, None] + tight.effects[:, i] + tight.effects[:, j])
        order = np.lexsort((near.costs[i] + near.costs[j], violations))[: self.pairs]
        i, j = i[order], j[order]
        self._attempt(changed_copies(picks, (self.unit[i], self.option[i]), (self.unit[j], self.option[j])))

    def _is_finished(self, idle_steps: int, most_changes: int) -> bool:
        if self.is_thorough:
            return idle_steps >= _IDLE_STEPS_WHEN_THOROUGH
        return idle_steps >= _IDLE_STEPS and most_changes <= _FEW_CHANGES

    def descend(self, start: np.ndarray) -> Combination:
        """After a step that gains nothing, go back to the best and allow half as many changes.

        A thorough search first takes one more step from where it is.
        """
        picks, visited, idle_steps = start, [start], 0
        most_changes = len(self.counts) if self.is_thorough else 1 + int(np.count_nonzero(start)) // 2
        while not self._is_finished(idle_steps, most_changes):
            before = self.best
            if len(visited) > 1 and self.budget.counting(found=not before.violation).spent:
                break
            following = self._step_from(picks, most_changes, visited)
            idle_steps = idle_steps + 1 if self.best is before else 0
            goes_on = idle_steps == 0 or (self.is_thorough and idle_steps % 2 == 1)
            if following is None or not goes_on:
                following, most_changes = self.best.picks, max(_FEW_CHANGES, most_changes // 2)
            picks = following
            visited.append(picks)
        return self.best


def is_quick_to_exhaust(counts: Sequence[int], links: int, prove: bool) -> bool:
    return math.prod(counts) * links <= _EXHAUSTIVE_WORK // (1 if prove else 100)


def best_combination(
    counts: Sequence[int], simulate: Simulator, start: np.ndarray, links: int, budget: Budget, prove: bool = True
) -> Combination:
    """Exhaustive where that is quick; unless a proof is wanted, only where it is very quick. `links` is the work of a trial."""
    search = _CombinationSearch(counts, simulate, links, budget, thorough=prove)
    return search.enumerate() if is_quick_to_exhaust(counts, links, prove) else search.descend(start)
