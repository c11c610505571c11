"""Split pipes, with two sizes in series. With the flows held, the sizes' shares enter linearly: a linear program."""

import numpy as np

from wellfield.model.workspace import Workspace
from wellfield.solvers.design.program.continuous import SitedPoint
from wellfield.solvers.design.program.size_choices import SizeChoices, SizingProgram
from wellfield.solvers.design.program.solution import Splits
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Answer, solve_linear

_SLIVER = 1e-7  # A smaller share of a pipe's length counts as none.
_TIGHT = {"primal_feasibility_tolerance": 1e-9}


def _splittable(workspace: Workspace, choices: SizeChoices, picks: np.ndarray) -> np.ndarray:
    """Every size of the pipes, with their class and lines as chosen. Risers, and pipes with fittings, keep their one size."""
    pipes = {("pipes", pipe.id): pipe for pipe in workspace.case.pipes}
    sized = {id(diameter) for diameter in workspace.model.diameter.values()}
    can = np.array(
        [
            id(c.variables[0]) in sized
            and not pipes[c.conduit].minor_loss
            and pipes[c.conduit].id in workspace.model.premium
            for c in workspace.choices
        ]
    )
    same = choices.table == choices.table[picks][choices.choice_of]
    for column in choices.program.columns_of(workspace.wave_factor.values()).tolist():  # It differs a little by size.
        same[choices.choice_of == choices.owner[column], choices.slot[column]] = True
    same_lines = same[:, 2:].all(axis=1)
    if choices.few_sizes:
        same_lines &= choices.few_sizes.adds_none(picks)
    return np.where(can[choices.choice_of], same_lines, np.isin(np.arange(len(choices.table)), picks))


def _blend(choices: SizeChoices, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The point whose single diameters lose about as much head as these blends, for the slopes of the next step."""
    x = choices.with_picks(x, choices.heaviest(weights))
    several = np.bincount(choices.choice_of, weights > _SLIVER) > 1
    # The loss goes as about the inverse fifth power of the bore.
    resistance = np.bincount(choices.choice_of, weights * np.maximum(choices.table[:, 0], 1e-3) ** -5)
    x[choices.leading[several]] = resistance[several] ** -0.2
    return x


def _improve(
    choices: SizeChoices, x: np.ndarray, allowed: np.ndarray, budget: Budget
) -> tuple[np.ndarray, SizingProgram, Answer] | None:
    """The best shares at the flows of x. With loops, successive linear programming then moves the flows in a trust
    region.
    """
    held = np.r_[choices.settings, choices.flows]

    def at_flows(x: np.ndarray) -> tuple[np.ndarray, SizingProgram, Answer]:
        step = choices.step(x, allowed, held, whole=False)
        return x, step, solve_linear(step.problem, Budget(), _TIGHT)

    x, step, answer = at_flows(x)
    radius = 0.2
    while answer.x is not None and not choices.workspace.branched and radius > 1e-6 and not budget.spent:
        here = _blend(choices, step.moved(x, answer.x), step.weights(answer.x, len(allowed)))
        reach = np.full(len(x), np.inf)
        reach[choices.flows] = radius * (np.abs(x[choices.flows]) + 0.1 * np.abs(x[choices.flows]).mean())
        # Only the sizes in use and their neighbours: the slopes do not hold for the others.
        probe = choices.step(
            here, allowed & choices.around(choices.nearest(here), 2), choices.settings, reach, whole=False
        )
        move = solve_linear(probe.problem, budget, _TIGHT).x
        trial = at_flows(probe.moved(here, move)) if move is not None else None
        if trial and trial[2].cost < answer.cost * (1 - 1e-8):
            (x, step, answer), radius = trial, min(0.5, radius * 1.5)
        else:
            radius /= 2.5
    return (x, step, answer) if answer.x is not None else None


def split_sizes(
    workspace: Workspace, found: SitedPoint, starts: list[np.ndarray], budget: Budget
) -> tuple[np.ndarray, Splits, float] | None:
    """A cheaper point than the one found, with each pipe at its larger size; the second sizes; and a bound, if proven."""
    choices = SizeChoices(workspace, found.program)
    allowed = _splittable(workspace, choices, choices.nearest(found.point.x))
    tried = [_improve(choices, x, allowed, budget) for x in [found.point.x, *starts]]
    if not any(tried):
        return None
    x, step, answer = min(filter(None, tried), key=lambda trial: trial[2].cost)
    assert answer.x is not None
    weights = step.weights(answer.x, len(allowed))
    used = np.bincount(choices.choice_of, weights > _SLIVER)
    if used.max() > 2:  # Rare. The largest and the smallest of the sizes used can give the same loss.
        order = np.where(weights > _SLIVER, np.arange(len(weights)), np.nan)
        ends = np.r_[
            choices.heaviest(np.nan_to_num(order, nan=-1)), choices.heaviest(np.nan_to_num(-order, nan=-np.inf))
        ]
        step = choices.step(
            x, np.isin(np.arange(len(weights)), ends), np.r_[choices.settings, choices.flows], whole=False
        )
        if (solution := solve_linear(step.problem, Budget(), _TIGHT).x) is None:
            return None
        weights, x = step.weights(solution, len(allowed)), step.moved(x, solution)
    else:
        x = step.moved(x, answer.x)
    larger = choices.heaviest(np.where(weights > _SLIVER, np.arange(len(weights)), -1))
    smaller = np.setdiff1d(np.flatnonzero(weights > _SLIVER), larger)
    splits = {
        workspace.choices[choices.choice_of[k]].conduit: (float(choices.table[k, 0]), float(weights[k]))
        for k in smaller
    }
    # The grade line of two sizes bends, which may clear a crest that the straight one here does not.
    has_crests = any(limit.name == "crest" for limit in workspace.all_limits())
    all_free = allowed.all() and not has_crests and choices.is_exact() and not found.siting
    return choices.with_picks(x, larger), splits, answer.cost if all_free else -np.inf
