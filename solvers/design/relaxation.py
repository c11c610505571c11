"""The continuous relaxation of a candidate: its nonlinear program, solved with any diameter allowed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from pyomo.core import value

from wellfield.model.limits import TOLERANCE
from wellfield.model.load_cases import LoadCase, contingencies
from wellfield.model.program import Included, assumes_shut_links, build_program, is_convex
from wellfield.model.system import System
from wellfield.model.under_load import system_under
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.design.candidates import Candidate, Places, Refinements
from wellfield.solvers.design.job import Job
from wellfield.solvers.design.places import Regions
from wellfield.solvers.design.program.continuous import SitedPoint, best_on_routes
from wellfield.solvers.design.program.diagnosis import binding_limits, given_violations
from wellfield.solvers.design.program.first_guess import first_guess
from wellfield.solvers.design.program.restarts import other_optima
from wellfield.solvers.design.program.solution import Splits, filled, placed
from wellfield.solvers.design.program.two_ends import best_of_both_ends
from wellfield.solvers.design.routes.routing import has_open_route, pipes_to_route, routed
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point
from wellfield.solvers.operation import mains
from wellfield.solvers.operation.evaluation import Evaluation, evaluate
from wellfield.solvers.simulation.readiness import check_joined, check_priced

_SMALL_ROWS = 125  # Up to here a program is solved in a moment, so no step is skipped.
_SLOW_TO_FAIL = 800  # Rows from which proving a program infeasible takes as long as solving several.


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


def moves_nodes(workspace: Workspace) -> bool:
    """A user's own model cannot be built again, so its places stand as they are solved."""
    return bool(len(workspace.model.x) + len(workspace.model.y)) and not workspace.extended


@dataclass(frozen=True)
class Solution:
    """A relaxation's design, with its final sizes and places, and evaluated. It may still violate limits.

    `found` is the point that it was read from. `point` is that of its sizes in the relaxation's own program.
    `repaired_by` is the relaxation that made it pass a slow check.
    """

    relaxation: "Relaxation"
    evaluation: Evaluation
    point: Point | None
    found: SitedPoint
    repaired_by: "Relaxation | None" = None


class Relaxation:
    """`case` has the candidate's decisions made; a user's own model may come with it. `found` is the optimum."""

    def __init__(self, case: Case, candidate: Candidate, job: Job, workspace: Workspace | None = None) -> None:
        self.case, self.candidate, self.job, self.regions = case, candidate, job, Regions(case)
        self.workspace = workspace or self.program_near(dict(candidate.places + candidate.tree.tees), candidate.reach)
        model = self.workspace.model
        self.has_catalogue = not job.continuous and bool(len(model.premium) + len(model.riser_premium))
        self.given_violations = given_violations(self.workspace)

        # What rounding to catalogue sizes has found: its best design, and a lower bound on the cost of all.
        self.rounded: Solution | None = None
        self.bound_with_sizes = -np.inf

        self.found = self.continuous_optimum(self.workspace)
        if not self.is_feasible and not self.given_violations and not job.budget.answered and job.explain:
            self.found = other_optima(self.workspace, self.found, job.budget, job.seed)

    def program_near(self, places: Places, reach: float) -> Workspace:
        """The candidate's program, in which each node may go a share `reach` of its step from these places."""
        near = {name: places[name] for name in self.regions.of}
        if not (reach and near):
            return program_of(placed(self.case, near) if near else self.case, self.job, {}, self.candidate)
        workspace = program_of(self.case, self.job, near, self.candidate)
        self.regions.confine(workspace, near, reach)
        return workspace

    def solve_program(self, workspace: Workspace, program: Compiled) -> Point:
        """Lines and cross-connections may be fractions, if they are to be chosen together with the sizes."""
        choices = workspace.choices if self.has_catalogue else []
        relaxed = program.columns_of(variable for choice in choices for variable in choice.variables)
        is_slow_to_fail = self.job.budget.answered and program.shape[0] > _SLOW_TO_FAIL
        point = solve_whole(program, self.job.budget, relaxed=relaxed, hasty=is_slow_to_fail)
        return best_of_both_ends(workspace, program, point, self.job.budget, (program.lower, program.upper), relaxed)

    def continuous_optimum(self, workspace: Workspace) -> SitedPoint:
        return best_on_routes(workspace, self.job.budget, partial(self.solve_program, workspace))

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
        """Whether its linearisation leaves a limit violated, at the point that the model now holds."""
        return value(self.workspace.elastic_violation) > TOLERANCE

    @cached_property
    def least_catalogue_cost(self) -> float:
        """The continuous cost, less the most that catalogue prices can lie under the cost law."""
        if not (self.is_feasible and self.has_catalogue):
            return self.cost
        program, model = self.found.program, self.workspace.model
        cost_gradient = program.jacobian(self.found.point.x)[[-1]].toarray()[0]
        premiums = {id(variable) for variable in (*model.premium.values(), *model.riser_premium.values())}
        saving = 0.0
        for choice in self.workspace.choices:
            if len(choice.variables) > 1 and id(choice.variables[1]) in premiums:
                least_premium = min(option[1] for option in choice.options)
                saving -= cost_gradient[program.index[id(choice.variables[1])]] * least_premium
        return self.cost - saving

    @cached_property
    def is_provable(self) -> bool:
        """Whether the program holds every design of the candidate, and nothing that a user has added."""
        workspace, refinements = self.workspace, self.candidate.refinements
        is_narrowed = (
            refinements.margin
            or refinements.pump_depths
            or any(idle for _, idle in refinements.load_cases)
            or assumes_shut_links(workspace)
        )
        # Which valves shut under static pressure depends on a tower's height, and is taken from the first guess.
        assumes_valves = workspace.level and workspace.rating and self.case.valves
        ignores_prices = min(workspace.system.day.prices) < 0
        layout = self.case.layout
        is_routed = (layout.prices_ground or layout.round_hills) and any(map(has_open_route, pipes_to_route(self.case)))
        return not (
            workspace.extended or is_routed or self.regions.of or is_narrowed or assumes_valves or ignores_prices
        )

    @property
    def bound(self) -> float:
        """A proven lower bound on the cost of the candidate's designs; minus infinity where there is none."""
        program, point = self.found.program, self.found.point
        has_no_freedom = (program.row_lower == program.row_upper).sum() == (program.lower < program.upper).sum()
        is_proven = self.given_violations or (point.conclusive and (has_no_freedom or is_convex(self.workspace)))
        continuous_bound = self.least_catalogue_cost if is_proven and not self.found.siting else -np.inf
        return max(continuous_bound, self.bound_with_sizes) if self.is_provable else -np.inf

    def explanation(self) -> tuple[Mapping[tuple[str, str], float], list[dict[str, Any]]]:
        """The continuous diameters, and the limits that bind them."""
        model = self.workspace.model
        self.found.program.load(self.found.point.x)
        tables = {"pipes": model.diameter, "risers": model.riser_diameter}
        diameters = {
            (table, name): variable.value for table, group in tables.items() for name, variable in group.items()
        }
        return diameters, binding_limits(self.found, Display.of(self.case.units))

    def evaluate(self, workspace: Workspace, places: Places, splits: Splits | None = None) -> Evaluation:
        """Simulate the design that one of the candidate's programs now holds, with its nodes at these places."""
        design = filled(workspace, self.has_catalogue, splits)
        if places:  # Bends are found afresh for the new places.
            given_bends = {pipe.id: pipe.via for pipe in self.case.pipes}
            unrouted = tuple(pipe.model_copy(update={"via": given_bends[pipe.id]}) for pipe in design.pipes)
            design = placed(design.model_copy(update={"pipes": unrouted}), places)
            design = routed(design, None, self.candidate.ceilings)
        evaluation = evaluate(mains.with_fewest_cross_connections(self.case, design))
        too_close = self.regions.spacing_violations(places)
        return replace(evaluation, hardware_violations=evaluation.hardware_violations + too_close)

    def evaluate_at(self, workspace: Workspace, found: SitedPoint) -> Evaluation:
        found.program.load(found.point.x)
        return self.evaluate(workspace, self.regions.solved(workspace) if moves_nodes(workspace) else {})
