"""Everything that may be decided in a case, and the plans that estimates suggest for it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wellfield.model.geometry import Point, moves
from wellfield.model.system import System
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.search.design import Job
from wellfield.solvers.search.estimates.duties import Duties
from wellfield.solvers.search.estimates.ranking import Ranking, Suggestion
from wellfield.solvers.search.estimates.sketch import Sketch
from wellfield.solvers.search.layout.field import Field, check_layout
from wellfield.solvers.search.places import Regions
from wellfield.solvers.search.plans import Places, Plan, Tree, case_of, well_options
from wellfield.solvers.search.program.first_guess import required_flow
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.readiness import check_joined, check_priced

NEAR_SITES = 9  # A reservoir's first sites are its own place and eight around it. The others are spread over its area.
_FAR_SITES = 32
_QUICK_TREE = 0.02  # The share of the full effort on the branching.


class ExcludedPlanError(NoSolutionError):
    """A plan breaks a rule that no design of it could keep."""


def _passing_on(system: System) -> set[str]:
    return {system.nodes[node].id for node in system.topology.reservoirs if system.topology.passes_on(node)}


class Space:
    """With `lays_pipes`, the wells are also to be joined. A user's own `workspace` leaves only the sizes to search."""

    def __init__(self, case: Case, job: Job, lays_pipes: bool = False, workspace: Workspace | None = None) -> None:
        self.case, self.job, self.lays_pipes, self.workspace = case, job, lays_pipes, workspace
        self.regions, random = Regions(case), np.random.default_rng(job.seed)
        self.first_places = self.regions.spread(random)
        self.options = well_options(case, lambda: self._system)
        if workspace:
            self.options, self.first_places = [row[-1:] for row in self.options], {}
        # Pumps alone are well served by small steps. Sets of wells, and sites, have many separate optima.
        self.is_rugged = any(moves(tank) for tank in case.reservoirs) or any(well.candidate for well in case.wells)
        self.everything = [range(len(row)) for row in self.options]
        self.combinations = math.prod(map(len, self.options))
        tanks = [tank.id for tank in case.reservoirs if moves(tank) and not workspace]
        self.far_sites = {name: self.regions.samples(name, _FAR_SITES, random) for name in tanks}
        self._suggested: dict[tuple[int, ...], list[Plan]] = {}
        self._duties: Duties | None = None
        if any(well.candidate for well in case.wells) and not required_flow(case):
            raise InputError(
                "to choose among candidate wells, give the required total as a reservoir's inflow or as demands"
            )
        if lays_pipes:
            check_layout(case, self.first_places)
        elif self.combinations > 1:
            check_joined(self._system)
            check_priced(self._system)

    @cached_property
    def _system(self) -> System:
        return System(self.case, self.first_places)

    def check_tanks_are_fed(self, system: System) -> None:
        """A tank that a plan has left without a way in would be taken for an endless source."""
        if self.lays_pipes:
            is_dry = not any(well.active for well in system.case.wells) and any(well.active for well in self.case.wells)
        else:
            is_changed = self.combinations > 1 or any(not station.active for station in system.case.stations)
            is_dry = is_changed and bool(_passing_on(self._system) - _passing_on(system))
        if is_dry:
            raise ExcludedPlanError("no feasible design was found: nothing fills the reservoir")

    @cached_property
    def close_pairs(self) -> np.ndarray:
        """The numbers of the wells, a candidate first, that stand too near each other for both to be drilled."""
        wells, least = self.case.wells, self.case.limits.min_spacing
        if not least or not any(candidates := [well.candidate for well in wells]):
            return np.empty((0, 2), dtype=int)
        points = np.array([(np.nan, np.nan) if moves(well) else (well.x, well.y) for well in wells], dtype=float)
        apart = np.hypot(*(points[:, None] - points).T) + np.diag(np.full(len(wells), np.inf))
        return np.argwhere((apart < least) & np.c_[candidates])

    def check_spacing(self, plan: Plan) -> None:
        """The program keeps the spacing of wells that move, and this that of candidates."""
        for pair in self.close_pairs[np.array(self.drilled(plan.wells), dtype=bool)[self.close_pairs].all(axis=1)][:1]:
            a, b = (self.case.wells[k].id for k in pair)
            raise ExcludedPlanError(f"no feasible design was found: wells {a} and {b} stand closer than min_spacing")

    def case_of(self, plan: Plan) -> Case:
        return case_of(self.case, self.options, plan)

    def drilled(self, wells: Sequence[int]) -> list[bool]:
        return [row[pick].drilled for row, pick in zip(self.options, wells)]

    def pump_options(self, wells: Sequence[int]) -> list[list[int]]:
        """For each well, the options that leave the same wells drilled."""
        rows = zip(self.options, self.drilled(wells))
        return [[k for k, option in enumerate(row) if option.drilled == is_drilled] for row, is_drilled in rows]

    def field(self, suggestion: Suggestion, places: Places) -> Field:
        """The wells of a suggestion, waiting to be joined."""
        case, drilled = self.case_of(Plan(suggestion.wells)), self.drilled(suggestion.wells)
        return Field(case, places, suggestion.rates[drilled], suggestion.efficiencies[drilled], not self.job.continuous)

    def ranking(
        self, places: Places, operation: Operation | None, sites: Mapping[str, list[Point]] | None = None
    ) -> Ranking:
        """Estimates around these places, agreeing with a design that stands there, if there is one."""
        case, spurs = self.case, Tree()
        if self.lays_pipes:
            widest = self.case_of(Plan(tuple(len(row) - 1 for row in self.options)))
            spurs = Field(widest, places, np.zeros(len(widest.wells)), np.ones(len(widest.wells)), False).star()
        system = System(case.model_copy(update={"pipes": (*case.pipes, *spurs.pipes)}), places)
        if sites is None:
            sites = {name: [*self.regions.around(name, places[name]), *far] for name, far in self.far_sites.items()}
        sketch = Sketch(system, {pipe.id for pipe in spurs.pipes}, sites)
        if self._duties is None:
            shared = np.full((len(case.wells), 1), required_flow(case) / len(case.wells))
            self._duties = Duties(system, self.options, sketch.heads(shared, sketch.here)[:, 0])
        ranking = Ranking(system, self._duties, sketch, sites, self.close_pairs)
        if operation:
            ranking.calibrate(operation)
        return ranking

    def is_near(self, plan: Plan, other: Plan) -> bool:
        """Whether each node of one plan is within a step of its place in the other."""
        places = dict(plan.places)
        return all(math.dist(places[name], at) <= 1.01 * self.regions.step(name, at) for name, at in other.places)

    def plan_for(self, suggestion: Suggestion, base: Plan) -> Plan:
        """The plan that changes the base as suggested. It is an earlier one, if that had these wells at nearby sites."""
        places, earlier = dict(base.places) | suggestion.sites, self._suggested.setdefault(suggestion.wells, [])
        plan = Plan(suggestion.wells, tuple(places.items()), tree=base.tree, stopped=base.stopped)
        if known := next((other for other in earlier if self.is_near(plan, other)), None):
            return known
        keeps_tree = base.tree.pipes and self.drilled(plan.wells) == self.drilled(base.wells)
        if self.lays_pipes and not (keeps_tree and self.is_near(plan, base)):
            tree = next(self.field(suggestion, places).trees(_QUICK_TREE, self.job.seed, self.job.budget.unlimited()))
            plan = replace(plan, tree=tree)
        earlier.append(plan)
        return plan

    def suggestions(
        self,
        ranking: Ranking,
        allowed: Sequence[Sequence[int]],
        start: Sequence[int],
        kind: Callable[[np.ndarray], object],
        random: np.random.Generator | None = None,
    ) -> Iterator[Suggestion]:
        """The most promising trial of each kind. Those whose kind is None are passed over."""
        met: set[object] = {None}
        for trial in ranking.best_first(allowed, start, self.job.budget.counting(found=False), random):
            if (key := kind(trial)) not in met:
                met.add(key)
                yield ranking.suggestion(trial)

    def first_plan(self) -> Plan:
        plan = Plan(tuple(len(row) // 2 for row in self.options), tuple(self.first_places.items()))
        if not self.case.wells or (self.combinations == 1 and not self.lays_pipes and not self.far_sites):
            return plan
        ranking = self.ranking(self.first_places, None)
        allowed = [range(len(row)) for row in (*self.options, *ranking.sites.values())]
        start = [*plan.wells, *[0] * len(ranking.sites)]
        return self.plan_for(
            next(
                self.suggestions(
                    ranking,
                    allowed,
                    start,
                    lambda trial: True,
                    np.random.default_rng(self.job.seed) if self.is_rugged else None,
                )
            ),
            plan,
        )
