"""Two sizes in a pipe. With the flows held, the shares of the sizes enter linearly, so each step is a linear program."""

import numpy as np

from wellfield.model.workspace import Workspace
from wellfield.solvers.budget import Budget
from wellfield.solvers.continuous import Found
from wellfield.solvers.filling import Splits
from wellfield.solvers.highs import Answer, solve_linear
from wellfield.solvers.menu import Menu, Step

_SLIVER = 1e-7
_TIGHT = {"primal_feasibility_tolerance": 1e-9}


def _splittable(w: Workspace, menu: Menu, picks: np.ndarray) -> np.ndarray:
    """Every size of the pipes, with their lines as chosen. Risers, and pipes with fittings, keep their one size."""
    pipes = {("pipes", pipe.id): pipe for pipe in w.case.pipes}
    sized = {id(diameter) for diameter in w.model.diameter.values()}
    can = np.array(
        [
            id(c.variables[0]) in sized and not pipes[c.conduit].minor_loss and pipes[c.conduit].id in w.model.premium
            for c in w.choices
        ]
    )
    same_lines = (menu.table[:, 2:] == menu.table[picks][menu.choice_of, 2:]).all(axis=1)
    return np.where(can[menu.choice_of], same_lines, np.isin(np.arange(len(menu.table)), picks))


def _blend(menu: Menu, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The point whose single diameters lose about as much head as these blends, for the slopes of the next step."""
    x = menu.with_picks(x, menu.heaviest(weights))
    several = np.bincount(menu.choice_of, weights > _SLIVER) > 1
    x[menu.leading[several]] = (
        np.bincount(menu.choice_of, weights * np.maximum(menu.table[:, 0], 1e-3) ** -5)[several] ** -0.2
    )
    return x


def _improve(menu: Menu, x: np.ndarray, allowed: np.ndarray, budget: Budget) -> tuple[np.ndarray, Step, Answer] | None:
    held = np.r_[menu.settings, menu.flows]

    def at_flows(x: np.ndarray) -> tuple[np.ndarray, Step, Answer]:
        step = menu.step(x, allowed, held, whole=False)
        return x, step, solve_linear(step.problem, Budget(), _TIGHT)

    x, step, answer = at_flows(x)
    radius = 0.2
    while answer.x is not None and not menu.w.branched and radius > 1e-6 and not budget.spent:
        here = _blend(menu, step.moved(x, answer.x), step.weights(answer.x, len(allowed)))
        reach = np.full(len(x), np.inf)
        reach[menu.flows] = radius * (np.abs(x[menu.flows]) + 0.1 * np.abs(x[menu.flows]).mean())
        # Only the sizes in use and their neighbours: the slopes do not hold for the others.
        probe = menu.step(here, allowed & menu.around(menu.nearest(here), 2), menu.settings, reach, whole=False)
        move = solve_linear(probe.problem, budget, _TIGHT).x
        trial = at_flows(probe.moved(here, move)) if move is not None else None
        if trial and trial[2].cost < answer.cost * (1 - 1e-8):
            (x, step, answer), radius = trial, min(0.5, radius * 1.5)
        else:
            radius /= 2.5
    return (x, step, answer) if answer.x is not None else None


def split_sizes(
    w: Workspace, found: Found, starts: list[np.ndarray], budget: Budget
) -> tuple[np.ndarray, Splits, float] | None:
    """A cheaper point than the one found, with each pipe at its larger size; the second sizes; and a bound, if proven."""
    menu = Menu(w, found.program)
    allowed = _splittable(w, menu, menu.nearest(found.point.x))
    tried = [
        _improve(menu, x, allowed, budget.part(1 / (len(starts) + 1 - k)))
        for k, x in enumerate([found.point.x, *starts])
    ]
    if not any(tried):
        return None
    x, step, answer = min(filter(None, tried), key=lambda trial: trial[2].cost)
    assert answer.x is not None
    weights = step.weights(answer.x, len(allowed))
    used = np.bincount(menu.choice_of, weights > _SLIVER)
    if used.max() > 2:  # Rare. The largest and the smallest of the sizes used can give the same loss.
        order = np.where(weights > _SLIVER, np.arange(len(weights)), np.nan)
        ends = np.r_[menu.heaviest(np.nan_to_num(order, nan=-1)), menu.heaviest(np.nan_to_num(-order, nan=-np.inf))]
        step = menu.step(x, np.isin(np.arange(len(weights)), ends), np.r_[menu.settings, menu.flows], whole=False)
        if (solution := solve_linear(step.problem, Budget(), _TIGHT).x) is None:
            return None
        weights, x = step.weights(solution, len(allowed)), step.moved(x, solution)
    else:
        x = step.moved(x, answer.x)
    larger = menu.heaviest(np.where(weights > _SLIVER, np.arange(len(weights)), -1))
    smaller = np.setdiff1d(np.flatnonzero(weights > _SLIVER), larger)
    splits = {w.choices[menu.choice_of[k]].conduit: (float(menu.table[k, 0]), float(weights[k])) for k in smaller}
    all_free = allowed.all() and menu.is_exact(np.empty(0, dtype=int)) and not found.siting
    return menu.with_picks(x, larger), splits, answer.cost if all_free else -np.inf
