"""Whole numbers, and complementarity pairs of which one must be zero: branch and bound on IPOPT's local optima."""

import heapq
from dataclasses import replace
from typing import Any

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point, better, solve_smooth
from wellfield.solvers.nlp.newton_start import newton_start

Bounds = tuple[np.ndarray, np.ndarray]

_WARM = {"mu_init": 1e-5, "bound_push": 1e-7, "bound_frac": 1e-7, "bound_mult_init_method": "mu-based"}
_SMALL = {"max_iter": 200, "mu_init": 0.01, "barrier_tol_factor": 1000.0}  # Hastens to the next barrier problem.
_OTHER_BARRIER = {"mu_strategy": "adaptive", "max_soc": 4, "max_iter": 300}
_HASTY = {"expect_infeasible_problem": "yes", "max_iter": 200}
_LARGE = 1000  # Variables from which a Newton start is worth trying.
_MOST_NODES = 2000
_NEARLY_WHOLE = 1e-5
_NEARLY_ZERO = 1e-8


def _children(program: Compiled, x: np.ndarray, bounds: Bounds, whole: np.ndarray) -> list[Bounds]:
    """Narrower bounds that shut x out but keep every solution, the most promising last. None if x is a solution."""
    lower, upper = bounds

    def narrowed(columns: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> Bounds:
        child = lower.copy(), upper.copy()
        child[0][columns], child[1][columns] = low, high
        return child

    free = np.flatnonzero(whole & (lower < upper))
    fractional = free[np.abs(x[free] - np.round(x[free])) >= _NEARLY_WHOLE]
    if len(fractional):
        k = fractional[np.argmin(upper[fractional] - lower[fractional])]
        return [narrowed(k, lower[k], np.floor(x[k])), narrowed(k, np.ceil(x[k]), upper[k])]
    lesser = program.lesser_of_pairs(x)
    if x[lesser].max(initial=0) > _NEARLY_ZERO:
        pair = program.pairs[x[lesser].argmax()]
        children = [narrowed(k, 0.0, 0.0) for k in pair[np.argsort(-x[pair])]]
        if len(lesser) > 1:  # To fix the lesser of every pair at once mostly costs nothing, which ends the search.
            children.append(narrowed(lesser, 0.0, 0.0))
        return children
    return [narrowed(free, np.round(x[free]), np.round(x[free]))] if len(free) else []


def _from_newton_start(program: Compiled, bounds: Bounds) -> Point | None:
    """The optimum, if Newton's method finds it and IPOPT then confirms it."""
    near = newton_start(program, program.start, *bounds)
    if near is None:
        return None
    point = solve_smooth(program, near[0], bounds, {"max_iter": 20}, None, near[1:])
    return point if point.converged else None


def _ipopt_options(program: Compiled, warm: bool, hasty: bool) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if program.shape[1] < _LARGE:
        options |= _SMALL
    if warm:
        options |= _WARM
    if hasty:
        options |= _HASTY
    return options


def _deserves_a_retry(point: Point, budget: Budget) -> bool:
    """IPOPT's infeasibility is only local, so it is not trusted while there is no answer at all."""
    return not point.converged and (point.feasible or not budget.answered)


def _branch_and_bound(
    program: Compiled,
    budget: Budget,
    start: np.ndarray | None,
    bounds: Bounds,
    whole: np.ndarray,
    options: dict[str, Any],
    patient: bool,
) -> Point:
    """Depth first until there is a solution, and then the least bound first."""
    best, nodes, conclusive = None, 0, True
    waiting = [(-np.inf, 0, start, bounds)]
    while waiting:
        bound, _, x, within = heapq.heappop(waiting) if best else waiting.pop()
        if best and bound >= best.cost - 1e-9 * abs(best.cost):
            continue
        clock = budget.counting(found=bool(best))
        if nodes > _MOST_NODES or (nodes and clock.spent):
            conclusive = False
            break
        point = solve_smooth(program, x, within, options, clock)
        if patient and not nodes and _deserves_a_retry(point, budget):
            again = solve_smooth(program, x, within, _OTHER_BARRIER, clock)
            point = max(point, again, key=lambda ended: (ended.converged, ended.feasible, ended.conclusive))
        conclusive &= point.conclusive
        children = _children(program, point.x, within, whole) if point.feasible else []
        if not children:
            best = better(best, point)
        for child in children:
            nodes += 1
            waiting.append((point.cost, -nodes, point.x, child))
        if best:
            heapq.heapify(waiting)
    return replace(best or replace(point, feasible=False, converged=False), conclusive=conclusive)


def solve_whole(
    program: Compiled,
    budget: Budget,
    start: np.ndarray | None = None,
    bounds: Bounds | None = None,
    relaxed: np.ndarray | None = None,
    warm: bool = False,
    patient: bool = True,
    hasty: bool = False,
) -> Point:
    """The best point found, or else an infeasible one. The `relaxed` columns need not be whole.

    A `patient` solve that fails is tried again with IPOPT's other barrier strategy. A `hasty` one soon gives up on a
    program that looks infeasible.
    """
    whole, bounds = program.whole.copy(), bounds or (program.lower, program.upper)
    if relaxed is not None:
        whole[relaxed] = False
    is_large, is_smooth = program.shape[1] >= _LARGE, not whole.any() and not len(program.pairs)
    if is_large and is_smooth and start is None:
        point = _from_newton_start(program, bounds)
        if point:
            return point
    return _branch_and_bound(program, budget, start, bounds, whole, _ipopt_options(program, warm, hasty), patient)
