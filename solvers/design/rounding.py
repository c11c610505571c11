"""From a continuous relaxation to an evaluated design: catalogue sizes, then exact places, then split pipes."""

from dataclasses import replace

import numpy as np

from wellfield.model.parallel_mains import must_survive
from wellfield.model.violations import LimitsUnmetError, Violation
from wellfield.model.workspace import Workspace
from wellfield.solvers.design.program.continuous import SitedPoint
from wellfield.solvers.design.program.restarts import other_optima
from wellfield.solvers.design.program.size_choices import SizeChoices
from wellfield.solvers.design.program.sizing import choose_sizes
from wellfield.solvers.design.program.solution import Splits
from wellfield.solvers.design.program.splitting import split_sizes
from wellfield.solvers.design.relaxation import Relaxation, Solution, moves_nodes
from wellfield.solvers.design.true_ground import on_true_ground
from wellfield.solvers.operation.evaluation import Evaluation

_BISECTIONS = 12  # Of the length of a pipe's second size: to 1 part in 4,096.
_SAME_COST = 1e-9  # As a share. Rounding errors are smaller.


def _with_given_sizes(relaxation: Relaxation, sizes: tuple[int, ...]) -> SitedPoint:
    found = relaxation.found
    choices = SizeChoices(relaxation.workspace, found.program)
    point = choices.solve_with_picks(found.point.x, np.array(sizes), relaxation.job.budget.unlimited())
    return replace(found, point=point)


def _no_sizes_error(relaxation: Relaxation, is_proven: bool) -> LimitsUnmetError:
    """With what the sizes nearest to the continuous diameters violate."""
    job, program, x = relaxation.job, relaxation.found.program, relaxation.found.point.x
    choices = SizeChoices(relaxation.workspace, program)
    picks = choices.nearest(x)
    if choices.few_sizes:
        picks = choices.few_sizes.merged(picks)
    program.load(choices.with_picks(x, picks))
    violations: list[Violation] = []
    if job.explain and not job.budget.answered:
        violations = relaxation.evaluate(relaxation.workspace, {}).steady_violations
    finding = "meet the limits" if is_proven else "that meet the limits were found"
    headline = f"no catalogue sizes {finding}, though continuous diameters do. With the nearest sizes:"
    return LimitsUnmetError(headline, violations, relaxation.case.units, shortfall=0.0)


def _needs_integer_program(relaxation: Relaxation) -> bool:
    """For catalogue sizes. Whole numbers alone are worth one too, where it is exact."""
    if relaxation.has_catalogue:
        return True
    workspace = relaxation.workspace
    has_diameters = len(workspace.model.diameter) + len(workspace.model.riser_diameter) > 0
    if has_diameters or not workspace.choices:
        return False
    return SizeChoices(workspace, relaxation.found.program).is_exact()


def _with_best_sizes(relaxation: Relaxation) -> SitedPoint:
    """Where there is nothing to round, the time goes into other local optima of the relaxation itself."""
    workspace, job = relaxation.workspace, relaxation.job
    if not _needs_integer_program(relaxation):
        relaxation.found = other_optima(workspace, relaxation.found, job.budget, job.seed)
        return relaxation.found
    sized = choose_sizes(workspace, relaxation.found, job.budget)
    relaxation.bound_with_sizes = -np.inf if job.split else sized.bound
    if not sized.found:
        raise _no_sizes_error(relaxation, is_proven=sized.bound == np.inf and relaxation.is_provable)
    return sized.found


def _pipes_to_shorten(relaxation: Relaxation, workspace: Workspace, splits: Splits) -> list[set[tuple[str, str]]]:
    """The sets of split pipes to try in turn: the mains that must survive a repair, and then the rated pipes too."""
    pipes = workspace.case.pipes
    mains = {("pipes", pipe.id) for pipe in pipes if must_survive(relaxation.case, pipe)} & set(splits)
    rated = {("pipes", pipes[k].id) for k in workspace.rating if k < len(pipes)} & set(splits)
    sets = []
    if mains:
        sets.append(mains)
    if rated - mains:
        sets.append(mains | rated)
    return sets


def _evaluate_splits(relaxation: Relaxation, workspace: Workspace, splits: Splits) -> Evaluation:
    """The linear program spreads a pipe's two sizes evenly. In a repair, or against a rating, where each lies matters.

    So where the simulation shows a violation, the narrower stretches of such pipes are shortened by bisection.
    """
    evaluation = relaxation.evaluate(workspace, {}, splits)
    for pipes in _pipes_to_shorten(relaxation, workspace, splits):
        if not evaluation.steady_violations:
            break
        passes, fails = 0.0, 1.0
        for _ in range(_BISECTIONS):
            kept = (passes + fails) / 2
            shorter = {key: (bore, share * kept if key in pipes else share) for key, (bore, share) in splits.items()}
            trial = relaxation.evaluate(workspace, {}, shorter)
            if trial.steady_violations:
                fails = kept
            else:
                passes, evaluation = kept, trial
    return evaluation


def _with_split_pipes(whole: Solution, workspace: Workspace, starts: list[np.ndarray]) -> Solution:
    """With two sizes in some pipes, if that passes and is no worse."""
    relaxation, found = whole.relaxation, whole.found
    answer = split_sizes(workspace, found, starts, relaxation.job.budget)
    if not answer:
        return whole
    x, splits, bound = answer
    found.program.load(x)
    evaluation = _evaluate_splits(relaxation, workspace, splits)
    if evaluation.steady_violations:
        return whole
    if whole.evaluation.steady_violations or evaluation.cost <= whole.evaluation.cost * (1 + _SAME_COST):
        relaxation.bound_with_sizes = bound
        return replace(whole, evaluation=evaluation, found=replace(found, point=replace(found.point, x=x)))
    return whole


def _finished(relaxation: Relaxation, sized: SitedPoint, sizes_are_free: bool) -> Solution:
    workspace, found = relaxation.workspace, sized
    if moves_nodes(workspace):
        workspace, found = on_true_ground(relaxation, sized)
    point = sized.point if sized.program is relaxation.found.program else None
    solution = Solution(relaxation, relaxation.evaluate_at(workspace, found), point, found)
    if not (relaxation.job.split and relaxation.has_catalogue):
        return solution
    starts = []
    if sizes_are_free and found.program is relaxation.found.program:
        starts.append(relaxation.found.point.x)
    return _with_split_pipes(solution, workspace, starts)


def round_to_catalogue(relaxation: Relaxation, sizes: tuple[int, ...] | None = None) -> Solution:
    """With the given sizes, or the best that are found. The slow checks are still to come."""
    if sizes is not None:
        return _finished(relaxation, _with_given_sizes(relaxation, sizes), sizes_are_free=False)
    if relaxation.rounded is None:
        relaxation.rounded = _finished(relaxation, _with_best_sizes(relaxation), sizes_are_free=True)
    return relaxation.rounded
