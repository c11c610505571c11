"""Catalogue sizes, lines and cross-connections for a solved program."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from wellfield.model.workspace import Workspace
from wellfield.solvers.design.program.continuous import SitedPoint, best_on_routes
from wellfield.solvers.design.program.looped import LoopedSizing
from wellfield.solvers.design.program.size_choices import NOTHING, SizeChoices, SizingProgram
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.highs import Answer, solve_linear
from wellfield.solvers.nlp.ipopt import Point, better

_PROOF = {"mip_rel_gap": 1e-8, "mip_abs_gap": 1e-9}
_NO_PROOF = {"mip_rel_gap": 1e-6, "mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}
# Limits that are linearised from a simulation are only good to some percent, and their dense rows make each node slow.
_WITH_LINEARISATION = _NO_PROOF | {"mip_rel_gap": 1e-3, "mip_max_nodes": 30, "mip_pscost_minreliable": 0}
_NODE_WORK = 2_000_000  # Nodes times options, after which the proof is given up and the gap that remains is reported.
_SHORTLIST = 0.002  # Options that add more than this share to the relaxed cost are left out at first.
_FEW_CHOICES, _FEW_ROWS = 12, 150  # Up to here, solving again for every neighbouring size is quick.
_FEW_TO_TRADE = 4  # Up to so many choices, one size up together with one size down is tried too.
_MANY_CHOICES = 40  # From here on, an integer program in which the flows change too is slow, and gains little.
_STEPS_AHEAD = 2  # Of a short descent on the linearised hydraulics.


@dataclass(frozen=True)
class Sized:
    """`bound` is a proven lower bound on the cost: minus infinity where there is none, infinity where no sizes work."""

    found: SitedPoint | None
    bound: float = -np.inf


def _best_whole(step: SizingProgram, relaxed: Answer, budget: Budget, options: dict[str, Any]) -> Answer:
    """The integer optimum, with reduced-cost fixing.

    An option adds at least its reduced cost to the relaxed optimum, which rules most out once there is an answer.
    """
    assert relaxed.reduced_costs is not None
    problem, columns = step.problem, len(step.moving) + np.arange(len(step.options))
    options, margin = {"mip_max_nodes": max(50, _NODE_WORK // len(columns))} | options, _SHORTLIST * abs(relaxed.cost)
    while True:
        upper, left_out = problem.upper.copy(), columns[relaxed.reduced_costs[columns] > margin]
        upper[left_out] = 0.0
        answer = solve_linear(replace(problem, upper=upper), budget, options)
        floor = relaxed.cost + relaxed.reduced_costs[left_out].min(initial=np.inf)
        if answer.cost <= floor + options["mip_rel_gap"] * abs(relaxed.cost) or budget.spent:
            return replace(answer, bound=max(min(answer.bound, floor), relaxed.bound))
        margin = max(answer.cost - relaxed.cost, 2 * margin)


def _accuracy(choices: SizeChoices, frozen: np.ndarray) -> dict[str, Any]:
    """HiGHS's options. Only an integer program that is exact is worth solving to a proof."""
    if choices.workspace.linearisation:
        return _WITH_LINEARISATION
    return _NO_PROOF if len(frozen) else _PROOF


def _by_integer_program(
    choices: SizeChoices, x: np.ndarray, frozen: np.ndarray, budget: Budget
) -> tuple[Point | None, float]:
    """The best sizes while the `frozen` variables stay as at x, and a bound on their cost."""
    allowed = choices.likely(x) if len(frozen) else choices.allowed
    program, step, total = choices.program, choices.step(x, allowed, frozen), len(choices.table)
    relaxed = answer = solve_linear(replace(step.problem, whole=step.problem.whole & False), Budget(), {})
    if relaxed.x is None:
        return None, relaxed.bound
    counted = relaxed.x[step.problem.whole]
    if np.abs(counted - np.round(counted)).max(initial=0) > 1e-9:  # Where no limit binds, it is whole already.
        answer = _best_whole(step, relaxed, budget, _accuracy(choices, frozen))
    if answer.x is None:  # Rounding every split pipe up is often feasible.
        largest = choices.heaviest(np.where(step.weights(relaxed.x, total) > 1e-9, np.arange(total), -1))
        return better(None, choices.solve_with_picks(step.moved(x, relaxed.x), largest, budget)), answer.bound
    picks = choices.heaviest(step.weights(answer.x, total))
    x = choices.with_picks(step.moved(x, answer.x), picks)
    bounds = (np.where(choices.owner >= 0, x, bound) for bound in (program.lower, program.upper))
    if not len(frozen) and max(program.violation(x, *bounds), x[program.lesser_of_pairs(x)].max(initial=0)) < 1e-8:
        return Point(x, float(program.values(x)[-1]), True, True), answer.bound
    return better(None, choices.solve_with_picks(x, picks, budget)), answer.bound


def _by_neighbours(choices: SizeChoices, best: Point, budget: Budget) -> Point:
    """Local search: change one size, or one up and one down, and solve for the rest again, while that helps."""
    count, tried = len(choices.counts), {choices.nearest(best.x).tobytes()}
    # Where no node moves, the integer program has already done the best for pipes whose flows are given.
    unproven = range(count) if choices.moves_nodes else choices.bound_up_with(np.flatnonzero(choices.free)).tolist()
    while count <= _FEW_CHOICES and choices.program.shape[0] <= _FEW_ROWS and not budget.spent:
        before, picks = best, choices.nearest(best.x)
        trials = [near for choice in unproven for near in choices.neighbours(picks, choice)]
        trades = [
            a + b - picks for a, b in combinations(trials, 2) if (a.sum() - picks.sum()) * (b.sum() - picks.sum()) < 0
        ]
        for trial in trials + [trade for trade in trades if count <= _FEW_TO_TRADE and (trade != picks).sum() == 2]:
            if trial.tobytes() not in tried:
                tried.add(trial.tobytes())
                best = better(best, choices.solve_with_picks(before.x, trial, budget)) or best
        if best is before:
            break
    return best


def _resite(workspace: Workspace, found: SitedPoint, budget: Budget) -> SitedPoint:
    """Search the routes again for the sizes found, and for their neighbours on the routes' own pipes."""
    choices, routes = SizeChoices(workspace, found.program), [tank.route for tank in workspace.case.reservoirs]
    routed = {("pipes", name) for route in routes if route for name in (route.upstream, route.downstream)}
    trials = [choices.nearest(found.point.x)]
    for choice in (number for number, choice in enumerate(workspace.choices) if choice.conduit in routed):
        trials += [near for trial in trials for near in choices.neighbours(trial, choice)]
    if len(found.siting) > 1:  # With several routes, each search of them is slow.
        trials = trials[:1]
    for trial in trials:

        def with_sizes(program: Compiled, picks: np.ndarray = trial) -> Point:
            return SizeChoices(workspace, program).solve_with_picks(program.start, picks, budget)

        if budget.spent:
            break
        moved = best_on_routes(workspace, budget, with_sizes, found.point.cost)
        if moved.point.feasible:
            found = moved
    return found


def _is_medium_sized(choices: SizeChoices) -> bool:
    return choices.program.shape[0] > _FEW_ROWS and len(choices.counts) < _MANY_CHOICES


def _gains_by_adjusting(choices: SizeChoices) -> bool:
    """Whether to choose the sizes together with the places and rates, in a program too large to try each neighbour.

    With a tank held where it stands, or every rate held, a pipe that just misses a size must take the next.
    """
    return (
        _is_medium_sized(choices)
        and bool(choices.moves_nodes or choices.few_sizes)
        and not choices.workspace.linearisation
    )


def repaired_sizes(workspace: Workspace, infeasible: SitedPoint, budget: Budget) -> Point | None:
    """Sizes next to some that just violate a limit. None for a program in which to start afresh is as quick."""
    choices = SizeChoices(workspace, infeasible.program)
    if not _is_medium_sized(choices):
        return None
    return LoopedSizing(choices, infeasible.point, budget).from_optimum(infeasible.point, np.inf, _STEPS_AHEAD + 1)


def choose_sizes(workspace: Workspace, found: SitedPoint, budget: Budget) -> Sized:
    """Sizes near the continuous optimum. They are the best of all where continuity alone gives the flows."""
    choices = SizeChoices(workspace, found.program)
    if choices.is_exact():
        point, bound = _by_integer_program(choices, found.point.x, NOTHING, budget)
        return Sized(replace(found, point=point) if point else None, -np.inf if found.siting else bound)
    point = None
    if _gains_by_adjusting(choices):
        point = LoopedSizing(choices, found.point, budget).from_optimum(found.point, np.inf, _STEPS_AHEAD)
    if point is None and choices.is_exact(choices.held):
        point = _by_integer_program(choices, found.point.x, choices.held, budget)[0]
    if point is None:
        point = LoopedSizing(choices, found.point, budget).first_sizes(found.point)
    if point is None:
        return Sized(None)
    best = replace(found, point=_by_neighbours(choices, point, budget))
    if best.siting and (moved := _resite(workspace, best, budget)) is not best:
        again = choose_sizes(workspace, moved, budget).found
        best = again if again and again.point.cost < moved.point.cost else moved
    return Sized(best)
