"""Catalogue sizes, lines and cross-connections for a solved program."""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model.workspace import Workspace
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.highs import solve_linear
from wellfield.solvers.nlp.ipopt import Point, better
from wellfield.solvers.search.program.continuous import Found, best_on_routes
from wellfield.solvers.search.program.looped import search_sizes
from wellfield.solvers.search.program.size_choices import SizeChoices

_NOTHING = np.empty(0, dtype=int)
# Without a time limit, the proof is given up after this many nodes, and the gap that remains is reported.
_EXACT = {"mip_rel_gap": 1e-8, "mip_abs_gap": 1e-9}
_NODE_WORK = 2_000_000
_FEW_CHOICES, _FEW_ROWS = 12, 150  # Up to here, solving again for every neighbouring size takes only seconds.


@dataclass(frozen=True)
class Sized:
    """`bound` is a proven lower bound on the cost: minus infinity where there is none, infinity where no sizes work."""

    found: Found | None
    bound: float = -np.inf


def _by_integer_program(
    choices: SizeChoices, x: np.ndarray, frozen: np.ndarray, budget: Budget
) -> tuple[Point | None, float]:
    step = choices.step(x, choices.allowed, frozen)
    total = len(choices.table)

    def point_of(solution: np.ndarray) -> Point:
        moved = choices.with_picks(step.moved(x, solution), choices.heaviest(step.weights(solution, total)))
        bounds = (
            np.where(choices.owner >= 0, moved, bound) for bound in (choices.program.lower, choices.program.upper)
        )
        if not len(frozen) and choices.program.violation(moved, *bounds) < 1e-8:
            return Point(moved, float(choices.program.values(moved)[-1]), True, True)
        return choices.settle(moved, choices.nearest(moved))

    # Where no limit binds, the linear relaxation is already whole, and that is proof enough.
    relaxed = solve_linear(replace(step.problem, whole=step.problem.whole & False), Budget(), {})
    if relaxed.x is None:
        return None, relaxed.bound
    weights = relaxed.x[len(step.moving) :]
    if np.abs(weights - np.round(weights)).max(initial=0) < 1e-9:
        return better(None, point_of(relaxed.x)), relaxed.bound
    nodes = {} if budget.is_limited else {"mip_max_nodes": max(50, _NODE_WORK // len(step.options))}
    answer = solve_linear(step.problem, budget, _EXACT | nodes)
    if answer.x is None:  # Rounding every split pipe up is often feasible.
        largest = choices.heaviest(np.where(step.weights(relaxed.x, total) > 1e-9, np.arange(total), -1))
        return better(None, choices.settle(step.moved(x, relaxed.x), largest)), max(answer.bound, relaxed.bound)
    return better(None, point_of(answer.x)), max(answer.bound, relaxed.bound)


def _neighbours(choices: SizeChoices, picks: np.ndarray, choice: int) -> list[np.ndarray]:
    """The picks with one choice a size larger or smaller, and otherwise as it is."""
    per_size = np.count_nonzero(choices.rank[choices.choice_of == choice] == 0)
    options = [picks[choice] + side * per_size for side in (-1, 1)]
    inside = [
        option
        for option in options
        if choices.first[choice] <= option < choices.first[choice + 1] and choices.allowed[option]
    ]
    return [np.where(np.arange(len(picks)) == choice, option, picks) for option in inside]


def _alternate(choices: SizeChoices, x: np.ndarray, budget: Budget) -> Point | None:
    """Sizes for the present rates and places, then rates and places for those sizes, until neither improves."""
    best: Point | None = None
    small = len(choices.counts) <= _FEW_CHOICES and choices.program.shape[0] <= _FEW_ROWS
    while True:
        point = _by_integer_program(choices, x, choices.held, budget)[0]
        if better(best, point) is best and best and small:
            picks = choices.nearest(best.x)
            for trial in (near for choice in range(len(picks)) for near in _neighbours(choices, picks, choice)):
                point = better(point, choices.settle(best.x, trial, budget))
        if point is None or better(best, point) is best or budget.spent:
            return better(best, point)
        best, x = point, point.x


def _resite(workspace: Workspace, found: Found, budget: Budget) -> Found:
    """Search the routes again for the sizes found, and for their neighbours on the routes' own pipes."""
    choices = SizeChoices(workspace, found.program)
    picks = choices.nearest(found.point.x)
    routed = {
        ("pipes", name)
        for tank in workspace.case.reservoirs
        if tank.route
        for name in (tank.route.upstream, tank.route.downstream)
    }
    trials = [picks]
    for choice in (number for number, choice in enumerate(workspace.choices) if choice.conduit in routed):
        trials += [near for trial in trials for near in _neighbours(choices, trial, choice)]
    for trial in trials if len(trials) <= 9 else trials[:1]:

        def with_sizes(program: Compiled, picks: np.ndarray = trial) -> Point | None:
            return better(None, SizeChoices(workspace, program).settle(program.start, picks))

        found = (None if budget.spent else best_on_routes(workspace, budget, with_sizes, found.point.cost)) or found
    return found


def choose_sizes(workspace: Workspace, found: Found, budget: Budget, seed: int) -> Sized:
    choices = SizeChoices(workspace, found.program)
    if choices.is_exact(_NOTHING):
        point, bound = _by_integer_program(choices, found.point.x, _NOTHING, budget)
        return Sized(replace(found, point=point) if point else None, -np.inf if found.siting else bound)
    best: Found | None = None
    while True:
        point = _alternate(choices, found.point.x, budget) if choices.is_exact(choices.held) else None
        point = point or (None if best else search_sizes(choices, found.point, budget, seed))
        if point and better(best.point if best else None, point) is point:
            best = replace(found, point=point)
        if not best or not best.siting or (found := _resite(workspace, best, budget)) is best:
            return Sized(best)
        best, choices = found, SizeChoices(workspace, found.program)
