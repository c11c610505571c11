"""The cheapest feasible combination of options, one for each unit, judged by simulating many at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear

# From picks (a row for each unit, a column for each trial) to the trials' costs and the margins that they must keep.
Evaluator = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_EXHAUSTIVE_WORK = 10_000_000  # Trials times links: about ten seconds.
_BATCH_WORK = 60_000
_FEW_CHANGES = 3
# Among many options a step is dear, and single changes nearly add up. So it tries fewer pairs, and only the likeliest.
_MANY_OPTIONS, _PAIRS, _PAIRS_AMONG_MANY = 200, 500, 150
_THOROUGH = {"mip_max_nodes": 200, "mip_rel_gap": 1e-5, "mip_allow_restart": False}
_QUICK = _THOROUGH | {"mip_max_nodes": 20, "mip_rel_gap": 1e-4, "mip_detect_symmetry": False}
_QUICK |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")}
_LIKELIEST = 12  # Options beyond those of the linear program. More make a step slower, and seldom better.
_FAR = 1e3
_SLACK = 1e-6


@dataclass(frozen=True)
class Combination:
    """`breach` is 0 for a feasible one. `proven` means that every combination was tried."""

    picks: np.ndarray
    cost: float
    violation: float
    proven: bool = False


def violation_of(spares: np.ndarray) -> np.ndarray:
    return np.maximum(-spares - _SLACK, 0).sum(axis=0)


def _with_the_likeliest(problem: Linear, present: np.ndarray, budget: Budget) -> Linear:
    """The integer program, with the `present` options and those that add least to the cost of its linear one."""
    relaxed = solve_linear(replace(problem, whole=np.zeros_like(problem.whole)), budget, {})
    if relaxed.x is None or relaxed.reduced_costs is None:
        return problem
    others = np.setdiff1d(np.flatnonzero(problem.whole & (relaxed.x < _SLACK)), present)
    upper = problem.upper.copy()
    upper[
        others[np.argsort(np.where(upper > 0, relaxed.reduced_costs, np.inf)[others], kind="stable")][_LIKELIEST:]
    ] = 0.0
    return replace(problem, upper=upper)


class _Search:
    def __init__(self, counts: Sequence[int], evaluate: Evaluator, links: int, budget: Budget, prove: bool) -> None:
        self.counts, self.evaluate, self.budget = np.array(counts), evaluate, budget
        self.batch = max(64, _BATCH_WORK // links)
        self.options = _THOROUGH if prove else _QUICK
        self.are_many = sum(counts) > _MANY_OPTIONS
        self.pairs = self.batch if prove else min(self.batch, _PAIRS_AMONG_MANY if self.are_many else _PAIRS)
        self.best = Combination(np.zeros(len(counts), dtype=int), np.inf, np.inf)
        self.unit = np.repeat(np.arange(len(counts)), counts)
        self.first = np.r_[0, np.cumsum(counts)[:-1]]
        self.option = np.arange(len(self.unit)) - self.first[self.unit]

    def attempt(self, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Judge some trials and keep the best. One that cannot be simulated costs NaN."""
        parts = [self.evaluate(picks[:, at : at + self.batch]) for at in range(0, picks.shape[1], self.batch)]
        cost, spares = (
            np.concatenate([part[0] for part in parts]),
            np.minimum(np.hstack([part[1] for part in parts]), _FAR),
        )
        violation = np.where(np.isnan(cost), np.inf, violation_of(spares))
        k = np.lexsort((cost, violation))[0]
        if (violation[k], cost[k] + 1e-12 * abs(cost[k])) < (self.best.violation, self.best.cost):
            self.best = Combination(picks[:, k].copy(), float(cost[k]), float(violation[k]))
        return cost, spares

    def exhaust(self) -> bool:
        total = math.prod(self.counts.tolist())
        strides = total // np.cumprod(self.counts)  # numpy's unravel_index stops at 64 units.
        for at in range(0, total, self.batch):
            if self.budget.spent and at:
                return False
            self.attempt(np.arange(at, min(at + self.batch, total)) // strides[:, None] % self.counts[:, None])
        return True

    def changed(self, picks: np.ndarray, *options: np.ndarray) -> np.ndarray:
        trials = np.repeat(picks[:, None], len(options[0]), axis=1)
        for chosen in options:
            trials[self.unit[chosen], np.arange(len(chosen))] = self.option[chosen]
        return trials

    def next_from(self, picks: np.ndarray, changes: int, tried: list[np.ndarray]) -> np.ndarray | None:
        """Simulate every single change, take their effects as adding up, and pick the best sum by integer programming."""
        cost, spares = self.attempt(self.changed(picks, np.arange(len(self.unit))))
        here = self.first[0] + picks[0]
        usable = np.isfinite(cost)
        if not usable[here]:
            return None
        # A limit that does not apply to a unit that is off stands at _FAR, and must not hide the other units' effects.
        base, effects = spares[:, here], np.nan_to_num(spares - spares[:, [here]])
        live = base + np.minimum.reduceat(np.minimum(effects, 0), self.first, axis=1).sum(axis=1) < 0
        base, effects, extra = base[live], effects[live], np.nan_to_num(cost - cost[here])
        self._try_pairs(picks, base, effects, extra, usable)
        marks = np.array([self.option == other[self.unit] for other in [picks, *tried]], dtype=float)
        units, rows = len(self.counts), len(base)
        one_each = sparse.csr_array((np.ones(len(self.unit)), (self.unit, np.arange(len(self.unit)))))
        problem = Linear(
            cost=np.r_[extra, np.full(rows, 1e3 * (np.abs(extra).max() + 1))],  # Breaches are allowed, at a high price.
            matrix=sparse.block_array(
                [[sparse.csr_array(effects), sparse.eye_array(rows)], [one_each, None], [sparse.csr_array(marks), None]]
            ),
            row_lower=np.r_[-base, np.ones(units), units - changes, np.zeros(len(tried))],
            row_upper=np.r_[np.full(rows, np.inf), np.ones(units), units, np.full(len(tried), units - 1)],
            lower=np.zeros(len(extra) + rows),
            upper=np.r_[usable, np.full(rows, np.inf)],
            whole=np.arange(len(extra) + rows) < len(extra),
            offset=float(cost[here]),
        )
        budget = self.budget.counting(found=not self.best.violation)
        problem = _with_the_likeliest(problem, picks + self.first, budget) if self.are_many else problem
        answer = solve_linear(problem, budget, self.options)
        return None if answer.x is None else self.option[answer.x[: len(extra)] > 0.5]

    def _try_pairs(
        self, picks: np.ndarray, base: np.ndarray, effects: np.ndarray, extra: np.ndarray, usable: np.ndarray
    ) -> None:
        """Simulate the cheaper double changes that come closest to looking feasible."""
        others = np.flatnonzero(usable & (self.option != picks[self.unit]))
        i, j = (others[side] for side in np.triu_indices(len(others), 1))
        keep = (self.unit[i] != self.unit[j]) & ((extra[i] + extra[j] < 1e-3 * np.abs(extra).max()) | (base < 0).any())
        i, j = i[keep], j[keep]
        if len(i):
            tight = np.argsort(base)[:20]
            order = np.lexsort(
                (extra[i] + extra[j], violation_of(base[tight, None] + effects[tight][:, i] + effects[tight][:, j]))
            )[: self.pairs]
            self.attempt(self.changed(picks, i[order], j[order]))


def is_quick_to_exhaust(counts: Sequence[int], links: int, prove: bool) -> bool:
    return math.prod(counts) * links <= _EXHAUSTIVE_WORK // (1 if prove else 100)


def best_combination(
    counts: Sequence[int], evaluate: Evaluator, start: np.ndarray, links: int, budget: Budget, prove: bool = True
) -> Combination:
    """Exhaustive where that is quick; unless a proof is wanted, only where it is very quick. `links` is the work of a trial."""
    search = _Search(counts, evaluate, links, budget, prove)
    if is_quick_to_exhaust(counts, links, prove):
        proven = search.exhaust()
        return Combination(search.best.picks, search.best.cost, search.best.violation, proven)
    picks, changes, tried, idle = start, len(counts) if prove else 1 + int(np.count_nonzero(start)) // 2, [start], 0
    while idle < (8 if prove else 2) or (not prove and changes > _FEW_CHANGES):
        before = search.best
        if len(tried) > 1 and budget.counting(found=not before.violation).spent:
            break
        following = search.next_from(picks, changes, tried)
        idle = idle + 1 if search.best is before else 0
        if following is None or (idle and (idle % 2 == 0 or not prove)):
            following, changes = search.best.picks, max(_FEW_CHANGES, changes // 2)
        picks = following
        tried.append(picks)
    return search.best
