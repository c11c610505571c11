"""From a plan to a judged design. The program settles what is continuous, then the sizes, then the exact places."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import value

from wellfield.model.geometry import Geometry
from wellfield.model.limits import TOLERANCE
from wellfield.model.load_cases import LoadCase, contingencies, has_contingencies
from wellfield.model.parallel_mains import must_survive
from wellfield.model.program import Included, assumes_shut_links, build_program, is_convex
from wellfield.model.system import System, Variants
from wellfield.model.under_load import system_under
from wellfield.model.violations import LimitsUnmetError
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case, changed
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.design.candidates import Candidate, Places, Refinements
from wellfield.solvers.design.job import Job
from wellfield.solvers.design.places import Regions
from wellfield.solvers.design.program.continuous import (
    SitedPoint,
    Siting,
    best_on_routes,
    compile_at,
    start_as_solved,
    tighten,
)
from wellfield.solvers.design.program.diagnosis import binding_limits, given_violations
from wellfield.solvers.design.program.first_guess import first_guess
from wellfield.solvers.design.program.restarts import other_optima
from wellfield.solvers.design.program.size_choices import SizeChoices
from wellfield.solvers.design.program.sizing import choose_sizes, repaired_sizes
from wellfield.solvers.design.program.solution import Splits, filled, placed
from wellfield.solvers.design.program.splitting import split_sizes
from wellfield.solvers.design.program.two_ends import best_of_both_ends
from wellfield.solvers.design.routes.routing import has_open_route, pipes_to_route, routed
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point
from wellfield.solvers.operation import mains
from wellfield.solvers.operation.contingencies import contingency_results
from wellfield.solvers.operation.evaluation import Evaluation, evaluate, normal_result
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.operation import run
from wellfield.solvers.simulation.readiness import check_joined, check_priced

# Places are corrected for the true ground within these shares of a step. On a crease of the terrain some error always
# remains, so the last correction keeps a margin to the limits, in metres or L/s. In a large program they all do.
_MARGIN = 0.01
_CORRECTIONS = ((1 / 4, 0.0), (1 / 30, 0.0), (1 / 30, _MARGIN))
_SMALL_ROWS = 125  # Up to here a program is solved in a moment, so no step is spared.
_SLOW_TO_FAIL = 800  # Rows from which to be sure that a plan is infeasible takes as long as several drafts.
_HALVINGS = 12  # Of the range in which the length of a second size is sought.
_TRUE_GROUND = 1e-3  # m by which the program's ground may be off before the places are fixed.


def _included(normal: System, load_case: LoadCase, idle: Collection[str]) -> Included:
    system = system_under(normal, load_case)
    idle_wells = (k for k, well in enumerate(system.case.wells, system.wells.start) if well.id in idle)
    stopped = (*(outage.link for outage in load_case.outages), *idle_wells)
    try:
        check_joined(system)
        return Included(load_case, stopped, first_guess(system, stopped=stopped))
    except (InputError, NoSolutionError) as error:
        raise NoSolutionError(f"no feasible design was found: {load_case.when}, {error}") from None


def program_of(case: Case, job: Job, near: Places, candidate: Candidate | None = None) -> Workspace:
    """With the contingencies that the candidate holds and those that have a weight; without a candidate, with all."""
    system = System(routed(case, near, candidate.ceilings if candidate else ()), near)
    check_joined(system)
    check_priced(system)
    mains.check_enough_lines(case)
    refinements = candidate.refinements if candidate else Refinements()
    held = dict(refinements.load_cases)
    included = [
        _included(system, each, held.get(each.id, ()))
        for each in contingencies(system.case)
        if candidate is None or each.id in held or each.weight
    ]
    guess = first_guess(system, candidate.flipped if candidate else ())
    workspace = build_program(
        system, guess, not job.continuous, included, refinements.margin, refinements.linearisation
    )
    for name, depth in refinements.pump_depths:
        if name in workspace.model.riser_length:
            workspace.model.riser_length[name].lower = depth
    return workspace


def _hanging_freely(design: Case, wells: Collection[str]) -> Case:
    """The design without the limit that these wells' risers set. Their screens and bottoms still limit the level."""
    changes: dict[str, dict[str, float | None]] = {}
    for well in (well for well in design.wells if well.id in wells):
        changes[well.id] = {"submergence": None}
        for key in ("screen_depth", "total_depth"):
            if depth := getattr(well, key):
                changes[well.id][key] = depth - (well.submergence or 0.0)
    return changed(design, wells=changes)


class Preview(NamedTuple):
    """A continuous design, simulated as if the pumps on its `open_risers` could hang at any depth.

    Its `results` are those of normal running, and then of the contingencies that may have something to tell.
    """

    design: Case
    open_risers: set[str]
    results: list[LoadCaseResult]


def _moves_nodes(workspace: Workspace) -> bool:
    """A user's own model cannot be built again, so its places stand as they are solved."""
    return bool(len(workspace.model.x) + len(workspace.model.y)) and not workspace.extended


@dataclass(frozen=True)
class Solution:
    """A judged design. `point` is that of its sizes in the draft; `repaired_by` is the relaxation that made it pass a slow check."""

    relaxation: "Relaxation"
    evaluation: Evaluation
    point: Point | None
    found: SitedPoint
    repaired_by: "Relaxation | None" = None


class Relaxation:
    """The continuous optimum of a plan. `case` has the plan's decisions made; a user's own model may come with it."""

    def __init__(self, case: Case, candidate: Candidate, job: Job, workspace: Workspace | None = None) -> None:
        self.case, self.candidate, self.job, self.regions = case, candidate, job, Regions(case)
        self.workspace = workspace = workspace or self._program(
            dict(candidate.places + candidate.tree.tees), candidate.reach
        )
        model = workspace.model
        self.has_catalogue = not job.continuous and bool(len(model.premium) + len(model.riser_premium))
        self.given_violations, self._sized_bound = given_violations(workspace), -np.inf
        self.found = self._continuous_optimum(workspace)
        if not self.is_feasible and not self.given_violations and not job.budget.answered and job.explain:
            self.found = other_optima(workspace, self.found, job.budget, job.seed)

    def _program(self, near: Places, reach: float) -> Workspace:
        near = {name: near[name] for name in self.regions.of}
        if not (reach and near):
            return program_of(placed(self.case, near) if near else self.case, self.job, {}, self.candidate)
        workspace = program_of(self.case, self.job, near, self.candidate)
        self.regions.confine(workspace, near, reach)
        return workspace

    def _solve(self, workspace: Workspace, program: Compiled) -> Point:
        """Lines and cross-connections may be fractions, if they are to be chosen together with the sizes."""
        later = program.columns_of(v for choice in workspace.choices for v in choice.variables if self.has_catalogue)
        is_slow_to_fail = self.job.budget.answered and program.shape[0] > _SLOW_TO_FAIL
        point = solve_whole(program, self.job.budget, relaxed=later, hasty=is_slow_to_fail)
        return best_of_both_ends(workspace, program, point, self.job.budget, (program.lower, program.upper), later)

    def _continuous_optimum(self, workspace: Workspace) -> SitedPoint:
        return best_on_routes(workspace, self.job.budget, partial(self._solve, workspace))

    @property
    def is_feasible(self) -> bool:
        return self.found.point.feasible and not self.given_violations

    @property
    def is_large(self) -> bool:
        return self.found.program.shape[0] > _SMALL_ROWS

    @property
    def cost(self) -> float:
        return self.found.point.cost if self.is_feasible else np.inf

    @property
    def predicts_violation(self) -> bool:
        """Whether, with the design that was last settled, its linearisation leaves a limit violated."""
        return value(self.workspace.elastic_violation) > TOLERANCE

    @cached_property
    def floor(self) -> float:
        """The continuous cost, less the most that catalogue prices can lie under the cost law."""
        if not (self.is_feasible and self.has_catalogue):
            return self.cost
        program, saving = self.found.program, 0.0
        per_premium = program.jacobian(self.found.point.x)[[-1]].toarray()[0]
        premiums = {
            id(v)
            for group in (self.workspace.model.premium, self.workspace.model.riser_premium)
            for v in group.values()
        }
        for choice in self.workspace.choices:
            if len(choice.variables) > 1 and id(choice.variables[1]) in premiums:
                saving -= per_premium[program.index[id(choice.variables[1])]] * min(row[1] for row in choice.options)
        return self.cost - saving

    @cached_property
    def is_provable(self) -> bool:
        """Whether the program holds every design of the plan, and nothing that a user has added."""
        workspace, refinements = self.workspace, self.candidate.refinements
        is_narrowed = (
            refinements.margin
            or refinements.pump_depths
            or any(idle for _, idle in refinements.load_cases)
            or assumes_shut_links(workspace)
        )
        assumes_valves = workspace.level and workspace.rating and self.case.valves  # Whether they shut at rest.
        ignores_prices = min(workspace.system.day.prices) < 0
        layout = self.case.layout
        is_routed = (layout.prices_ground or layout.round_hills) and any(map(has_open_route, pipes_to_route(self.case)))
        return not (
            workspace.extended or is_routed or self.regions.of or is_narrowed or assumes_valves or ignores_prices
        )

    @property
    def bound(self) -> float:
        """A proven lower bound on the cost of the plan's designs; minus infinity where there is none."""
        program, point = self.found.program, self.found.point
        has_no_freedom = (program.row_lower == program.row_upper).sum() == (program.lower < program.upper).sum()
        is_proven = self.given_violations or (point.conclusive and (has_no_freedom or is_convex(self.workspace)))
        floor = self.floor if is_proven and not self.found.siting else -np.inf
        return max(floor, self._sized_bound) if self.is_provable else -np.inf

    def explanation(self) -> tuple[Mapping[tuple[str, str], float], list[dict[str, Any]]]:
        """The continuous diameters, and the limits that bind them."""
        model = self.workspace.model
        self.found.program.load(self.found.point.x)
        tables = {"pipes": model.diameter, "risers": model.riser_diameter}
        diameters = {
            (table, name): variable.value for table, group in tables.items() for name, variable in group.items()
        }
        return diameters, binding_limits(self.found, Display.of(self.case.units))

    def _evaluated(self, workspace: Workspace, places: Places, splits: Splits | None = None) -> Evaluation:
        design = filled(workspace, self.has_catalogue, splits)
        if places:  # Bends are found afresh for the new places.
            bends = {pipe.id: pipe.via for pipe in self.case.pipes}
            straight = tuple(pipe.model_copy(update={"via": bends[pipe.id]}) for pipe in design.pipes)
            design = routed(
                placed(design.model_copy(update={"pipes": straight}), places), None, self.candidate.ceilings
            )
        evaluation = evaluate(mains.with_fewest_cross_connections(self.case, design))
        crowded = self.regions.spacing_violations(places)
        return replace(evaluation, hardware_violations=evaluation.hardware_violations + crowded)

    def preview(self) -> Preview | None:
        """None where there are no contingencies, or the program cannot be built again with them."""
        if not has_contingencies(self.case) or self.workspace.extended:
            return None
        self.found.program.load(self.found.point.x)
        design, open_risers = filled(self.workspace, catalogue=False), set(self.workspace.model.riser_length)
        try:
            normal = run(Variants(System(_hanging_freely(design, open_risers))))
        except NoSolutionError:
            return None
        held = dict(self.candidate.refinements.load_cases)
        others = [each for each in contingencies(design) if open_risers or each.id not in held]
        return Preview(design, open_risers, [normal_result(normal), *contingency_results(normal, others)])

    def _with_sizes(self, sizes: tuple[int, ...] | None) -> SitedPoint:
        """The draft's program at the given sizes, or at the best that are found."""
        workspace, found, budget = self.workspace, self.found, self.job.budget
        if sizes is not None:
            point = SizeChoices(workspace, found.program).solve_with_picks(
                found.point.x, np.array(sizes), budget.unlimited()
            )
            return replace(found, point=point)
        only_counts = workspace.choices and not len(workspace.model.diameter) + len(workspace.model.riser_diameter)
        # Whole numbers alone are worth an integer program too, where that makes it exact.
        if not self.has_catalogue and not (only_counts and SizeChoices(workspace, found.program).is_exact()):
            self.found = other_optima(workspace, found, budget, self.job.seed)
            return self.found
        sized = choose_sizes(workspace, found, budget)
        self._sized_bound = -np.inf if self.job.split else sized.bound
        if sized.found:
            return sized.found
        choices = SizeChoices(workspace, found.program)
        found.program.load(choices.with_picks(found.point.x, choices.nearest(found.point.x)))
        if choices.few_sizes:
            found.program.load(
                choices.with_picks(found.point.x, choices.few_sizes.merged(choices.nearest(found.point.x)))
            )
        evaluation = (
            "meet the limits" if sized.bound == np.inf and self.is_provable else "that meet the limits were found"
        )
        violations = (
            self._evaluated(workspace, {}).steady_violations if self.job.explain and not budget.answered else []
        )
        raise LimitsUnmetError(
            f"no catalogue sizes {evaluation}, though continuous diameters do. With the nearest sizes:",
            violations,
            self.case.units,
            0.0,
        )

    def _again(
        self, workspace: Workspace, solved: Workspace, siting: Siting, picks: np.ndarray | None, margin: float = 0.0
    ) -> SitedPoint:
        """Another program of the plan, for the sizes already picked. A large one starts where another was `solved`."""
        if self.is_large:
            start_as_solved(workspace, solved)
        program = compile_at(workspace, siting)
        if margin:
            tighten(workspace, program, margin)
        if picks is None:
            point = self._solve(workspace, program)
        else:
            point = SizeChoices(workspace, program).solve_with_picks(
                program.start, picks, self.job.budget, self.is_large
            )
        return SitedPoint(program, point, siting, [])

    def _resized(self, fixed: Workspace, unfit: SitedPoint) -> SitedPoint | None:
        """For places at which the sizes picked just fail: those sizes mended, or else new ones."""
        if self.has_catalogue and (point := repaired_sizes(fixed, unfit, self.job.budget)):
            return replace(unfit, point=point)
        found = self._continuous_optimum(fixed)
        if not found.point.feasible:
            return None
        return choose_sizes(fixed, found, self.job.budget).found if self.has_catalogue else found

    def _evaluated_at(self, workspace: Workspace, found: SitedPoint) -> Evaluation:
        found.program.load(found.point.x)
        return self._evaluated(workspace, self.regions.solved(workspace) if _moves_nodes(workspace) else {})

    def _on_true_ground(self, sized: SitedPoint) -> tuple[Workspace, SitedPoint]:
        """The program moves nodes over tangent planes, so it is solved again, ever nearer to where they have got to."""
        workspace, found, kept = self.workspace, sized, 0.0
        picks = SizeChoices(workspace, sized.program).nearest(sized.point.x) if self.has_catalogue else None
        is_stuck = False
        for share, margin in (*_CORRECTIONS, (0.0, 0.0)):
            if share and is_stuck:
                continue
            found.program.load(found.point.x)
            places = self.regions.solved(workspace)
            ground = Geometry(self.case, places).ground
            error = max(abs(value(workspace.ground[name]) - ground[name]) for name in places)
            if error < _TRUE_GROUND + kept or not share:
                fixed = self._program(places, 0.0)
                if (in_place := self._again(fixed, workspace, sized.siting, picks)).point.feasible:
                    return fixed, in_place
                # Where many limits bind at once, fixed places leave the solver no room, though the design is sound.
                if (kept or not self.is_large) and not self._evaluated_at(workspace, found).steady_violations:
                    return workspace, found
            if share:
                nearer, margin = (
                    self._program(places, share * self.candidate.reach),
                    _MARGIN if self.is_large else margin,
                )
                if (again := self._again(nearer, workspace, sized.siting, picks, margin)).point.feasible:
                    workspace, found, kept = nearer, again, margin
                else:
                    is_stuck = self.is_large  # A shorter step would fail too.
        last = self._resized(fixed, in_place)
        return (fixed, last) if last else (workspace, found)

    def _evaluated_split(self, workspace: Workspace, splits: Splits) -> Evaluation:
        """The linear program spreads a pipe's two sizes evenly. In a repair, or against a rating, where each lies matters.

        So where the judge objects, the narrower stretches of such pipes are shortened until it does not.
        """
        evaluation, pipes = self._evaluated(workspace, {}, splits), workspace.case.pipes
        mains = {("pipes", pipe.id) for pipe in pipes if must_survive(self.case, pipe)} & set(splits)
        exposed = mains | {("pipes", pipes[k].id) for k in workspace.rating if k < len(pipes)} & set(splits)
        for names in (
            dict.fromkeys(filter(None, (frozenset(mains), frozenset(exposed)))) if evaluation.steady_violations else ()
        ):
            low, high = 0.0, 1.0
            for _ in range(_HALVINGS):
                kept = (low + high) / 2
                shorter = {key: (bore, share * (kept if key in names else 1)) for key, (bore, share) in splits.items()}
                trial = self._evaluated(workspace, {}, shorter)
                low, high, evaluation = (low, kept, evaluation) if trial.steady_violations else (kept, high, trial)
            if not evaluation.steady_violations:
                break
        return evaluation

    def solve(self, sizes: tuple[int, ...] | None = None) -> Solution:
        """Take the draft on to a judged design, which may still break limits. The slow checks are still to come."""
        return self._with_best_sizes if sizes is None else self._settled(sizes)

    @cached_property
    def _with_best_sizes(self) -> Solution:
        return self._settled(None)

    def _settled(self, sizes: tuple[int, ...] | None) -> Solution:
        sized = self._with_sizes(sizes)
        workspace, found = self._on_true_ground(sized) if _moves_nodes(self.workspace) else (self.workspace, sized)
        evaluation = self._evaluated_at(workspace, found)
        if self.job.split and self.has_catalogue:
            starts = [self.found.point.x] if sizes is None and found.program is self.found.program else []
            if halves := split_sizes(workspace, found, starts, self.job.budget):
                found.program.load(halves[0])
                split = self._evaluated_split(workspace, halves[1])
                if not split.steady_violations and (
                    evaluation.steady_violations or split.cost <= evaluation.cost * (1 + 1e-9)
                ):
                    evaluation, self._sized_bound = split, halves[2]
                    found = replace(found, point=replace(found.point, x=halves[0]))
        return Solution(self, evaluation, sized.point if sized.program is self.found.program else None, found)
