"""Everything that may be decided in a case, and the plans that estimates suggest for it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wellfield.model.geometry import Point, moves
from wellfield.model.load_cases import named_conditions
from wellfield.model.system import System
from wellfield.model.under_load import system_under
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case, changed, must_drain, required_flow
from wellfield.networks.checks.day import period_count
from wellfield.networks.conditions import with_junctions_named
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.schema.settings import DECIDE
from wellfield.solvers.design.candidates import Candidate, Places, Refinements, Tree, case_of, with_hours
from wellfield.solvers.design.estimates.duties import Duties
from wellfield.solvers.design.estimates.ranking import Ranking, Suggestion
from wellfield.solvers.design.estimates.stations import in_order_of_promise
from wellfield.solvers.design.estimates.surrogate import Surrogate
from wellfield.solvers.design.job import Job
from wellfield.solvers.design.layout.field import Field, check_layout
from wellfield.solvers.design.options import Options, options_of
from wellfield.solvers.design.places import Regions
from wellfield.solvers.design.program.few_sizes import check_max_sizes
from wellfield.solvers.design.program.first_guess import likely_flow
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.readiness import check_decidable, check_joined, check_priced

NEAR_SITES = 9  # A reservoir's first sites are its own place and eight around it. The others are spread over its area.
_FAR_SITES = 32
SWAPS_OF_PIPES = 100  # The most plans that one shake of the candidate pipes proposes, of each kind.
_DRAFTS_FOR_A_PIPE, _DRAFTS_FOR_A_SET_OF_PIPES = 30, 4  # Of the candidates; whichever makes fewer.
_DRAFTS_FOR_HILLS = 16
_DRAFTS_FOR_HOURS = 40
_QUICK_TREE = 0.02  # The share of the full effort on the branching.


class ExcludedCandidateError(NoSolutionError):
    """A plan breaks a rule that no design of it could keep."""


def _filled_tanks(system: System) -> set[str]:
    topology = system.topology
    tanks = (node for node in topology.reservoirs if topology.must_balance(node))
    return {system.nodes[node].id for node in tanks if topology.ports[node][0] or topology.can_be_refilled(node)}


def _with_tanks_named(case: Case, places: Places, lays_pipes: bool) -> Case:
    """Once the wells and hours are chosen their rates look given, and a tank that ran down would only be warned of."""
    system = System(case, places)
    topology, will_be_filled = system.topology, lays_pipes and len(case.reservoirs) == 1
    has_loose_consumers = any(zone.has_demand and not zone.reservoirs for zone in topology.zones)
    tanks = [
        system.nodes[node].id
        for node, (inlets, outlets) in topology.ports.items()
        if case.reservoirs[node - system.free_nodes].storage is None
        and (topology.passes_on(node) or (will_be_filled and (outlets or has_loose_consumers) and not inlets))
    ]
    return changed(case, reservoirs={name: {"storage": True} for name in tanks})


class Space:
    """With `lays_pipes`, the wells are also to be joined. A user's own `workspace` leaves only the sizes to search."""

    def __init__(self, case: Case, job: Job, lays_pipes: bool = False, workspace: Workspace | None = None) -> None:
        check_decidable(case)
        adds_tees = lays_pipes or any(well.candidate for well in case.wells)
        case = with_junctions_named(case) if adds_tees and case.conditions else case
        self.regions, random = Regions(case), np.random.default_rng(job.seed)
        self.first_places = self.regions.spread(random)
        # Where the hours are to be decided, the search starts with all of them.
        self.all_hours = (1,) * period_count(case) if case.pumping_profile == DECIDE else None
        case = with_hours(case, self.all_hours)
        may_stop = (well.active and well.pump and not isinstance(well.flow, float) for well in case.wells)
        if self.all_hours or any(may_stop) or any(well.candidate for well in case.wells):
            case = _with_tanks_named(case, self.first_places, lays_pipes)
        self.case, self.job, self.lays_pipes, self.workspace = case, job, lays_pipes, workspace
        self.options, self.station_options = options_of(case, lambda: self.system)
        self.candidate_pipes = [pipe.id for pipe in case.pipes if pipe.candidate]
        if workspace:
            self.options, self.first_places = [row[-1:] for row in self.options], {}
        # Pumps alone are well served by small steps. Sets of wells, and sites, have many separate optima.
        self.is_rugged = any(moves(tank) for tank in case.reservoirs) or any(well.candidate for well in case.wells)
        self.everything = [range(len(row)) for row in self.options]
        self.combinations = math.prod(map(len, self.options))
        self.ways_to_equip = math.prod(map(len, self.station_options))
        self.choices_of_hardware = self.combinations * self.ways_to_equip * 2 ** len(self.candidate_pipes)
        self.choices_of_hardware *= 2 ** len(self.all_hours) - 1 if self.all_hours else 1
        # The drafts that the stations and the candidate pipes need, beyond the usual effort.
        self.extra_effort = 2 * sum(len(row) - 1 for row in self.station_options)
        if count := len(self.candidate_pipes):
            self.extra_effort += min(_DRAFTS_FOR_A_PIPE * count, _DRAFTS_FOR_A_SET_OF_PIPES * 2**count)
        self.extra_effort += _DRAFTS_FOR_HOURS * bool(self.all_hours) + _DRAFTS_FOR_HILLS * case.layout.round_hills
        self._station_orders: dict[Candidate, list[list[int]]] = {}
        tanks = [tank.id for tank in case.reservoirs if moves(tank) and not workspace]
        self.far_sites = {name: self.regions.samples(name, _FAR_SITES, random) for name in tanks}
        self._suggested: dict[tuple[int, ...], list[Candidate]] = {}
        self._duties: dict[
            object, list[Duties]
        ] = {}  # By the hours: in normal running, and in each condition that lasts.
        check_max_sizes(case, job.continuous, lays_pipes)
        if any(well.candidate for well in case.wells) and not (required_flow(case) or must_drain(case)):
            raise InputError(
                "to choose among candidate wells, give the required total as a reservoir's inflow or as demands"
            )
        if self.all_hours and not required_flow(case):
            raise InputError(
                "pumping_profile: to decide it, give the required total as a reservoir's inflow or as demands"
            )
        if lays_pipes:
            check_layout(case, self.first_places)
        elif self.choices_of_hardware > 1:
            check_joined(self.system)
            check_priced(self.system)

    @cached_property
    def system(self) -> System:
        return System(self.case, self.first_places)

    def _draws_on_an_empty_tank(self, system: System) -> bool:
        """Whether new pipes take water from a reservoir that is no source, and that the wells could have filled."""
        given = {pipe.id for pipe in self.case.pipes}
        return bool(self.case.wells) and any(
            not inlets
            and system.case.reservoirs[node - system.free_nodes].storage is not False
            and any(k < system.pipes.stop and system.links[k].id not in given for k, _ in outlets)
            for node, (inlets, outlets) in system.topology.ports.items()
        )

    def check_tanks_are_fed(self, system: System) -> None:
        """A tank that a plan has left without a way in would be taken for an endless source."""
        if self.lays_pipes:
            is_dry = not any(well.active for well in system.case.wells) and any(well.active for well in self.case.wells)
            is_dry = is_dry or self._draws_on_an_empty_tank(system)
        else:
            is_changed = self.choices_of_hardware > 1 or any(not station.active for station in system.case.stations)
            is_dry = is_changed and bool(_filled_tanks(self.system) - _filled_tanks(system))
        if is_dry:
            raise ExcludedCandidateError("no feasible design was found: nothing fills the reservoir")

    @cached_property
    def close_pairs(self) -> np.ndarray:
        """The numbers of the wells, a candidate first, that stand too near each other for both to be drilled."""
        wells, least = self.case.wells, self.case.limits.min_spacing
        if not least or not any(candidates := [well.candidate for well in wells]):
            return np.empty((0, 2), dtype=int)
        points = np.array([(np.nan, np.nan) if moves(well) else (well.x, well.y) for well in wells], dtype=float)
        apart = np.hypot(*(points[:, None] - points).T) + np.diag(np.full(len(wells), np.inf))
        return np.argwhere((apart < least) & np.c_[candidates])

    def check_spacing(self, candidate: Candidate) -> None:
        """The program keeps the spacing of wells that move, and this that of candidates."""
        for pair in self.close_pairs[np.array(self.drilled(candidate.wells), dtype=bool)[self.close_pairs].all(axis=1)][
            :1
        ]:
            a, b = (self.case.wells[k].id for k in pair)
            raise ExcludedCandidateError(
                f"no feasible design was found: wells {a} and {b} stand closer than min_spacing"
            )

    def case_of(self, candidate: Candidate) -> Case:
        return case_of(self.case, Options(self.options, self.station_options), candidate)

    def station_orders(self, candidate: Candidate) -> list[list[int]]:
        """For each station its options, the most promising for this plan first."""
        named = tuple((name, frozenset[str]()) for name in self.case.conditions)
        ideal = replace(candidate, stations=None, flipped=frozenset(), refinements=Refinements(named)).hinted()
        if ideal not in self._station_orders:
            relaxation = Relaxation(self.case_of(ideal), ideal, replace(self.job, explain=False))
            relaxation.found.program.load(relaxation.found.point.x)
            options = Options(self.options, self.station_options)
            self._station_orders[ideal] = in_order_of_promise(self.case, options, relaxation.workspace)
        return self._station_orders[ideal]

    def equipped(self, candidate: Candidate) -> Candidate:
        """The plan with pumps for its stations, if it has yet to pick them."""
        if candidate.stations or self.ways_to_equip == 1:
            return candidate
        return replace(candidate, stations=tuple(order[0] for order in self.station_orders(candidate)))

    def drilled(self, wells: Sequence[int]) -> list[bool]:
        return [row[pick].drilled for row, pick in zip(self.options, wells)]

    def pump_options(self, wells: Sequence[int]) -> list[list[int]]:
        """For each well, the options that leave the same wells drilled."""
        rows = zip(self.options, self.drilled(wells))
        return [[k for k, option in enumerate(row) if option.drilled == is_drilled] for row, is_drilled in rows]

    def field(self, suggestion: Suggestion, places: Places, base: Candidate) -> Field:
        """The wells of a suggestion, waiting to be joined."""
        case, drilled = (
            self.case_of(Candidate(suggestion.wells, unbuilt=base.unbuilt, hours=base.hours)),
            self.drilled(suggestion.wells),
        )
        return Field(case, places, suggestion.rates[drilled], suggestion.efficiencies[drilled], not self.job.continuous)

    def ranking(
        self, candidate: Candidate, operation: Operation | None, sites: Mapping[str, list[Point]] | None = None
    ) -> Ranking:
        """Estimates around a plan's places and for its hours, agreeing with a design that stands there, if there is one."""
        case, places, spurs = with_hours(self.case, candidate.hours), dict(candidate.places), Tree()
        wells = set[str]()
        if self.lays_pipes:
            widest = self.case_of(Candidate(tuple(len(row) - 1 for row in self.options)))
            field = Field(widest, places, np.zeros(len(widest.wells)), np.ones(len(widest.wells)), False)
            spurs, wells = field.star(), {source.id for source in field.collector.sources}
        system = System(case.model_copy(update={"pipes": (*case.pipes, *spurs.pipes)}), places)
        if sites is None:
            sites = {name: [*self.regions.around(name, places[name]), *far] for name, far in self.far_sites.items()}
        surrogate = Surrogate(system, {pipe.id for pipe in spurs.pipes if pipe.source in wells}, sites)
        if candidate.hours not in self._duties:
            shared = np.full((len(case.wells), 1), likely_flow(system) / len(case.wells))
            lasting = [system_under(system, each) for each in named_conditions(system.case) if not each.hours]
            self._duties[candidate.hours] = [
                Duties(each, self.options, surrogate.heads(shared, surrogate.here)[:, 0]) for each in (system, *lasting)
            ]
        ranking = Ranking(system, self._duties[candidate.hours], surrogate, sites, self.close_pairs)
        if operation:
            ranking.calibrate(operation)
        return ranking

    def is_near(self, candidate: Candidate, other: Candidate) -> bool:
        """Whether each node of one plan is within a step of its place in the other."""
        places = dict(candidate.places)
        return all(math.dist(places[name], at) <= 1.01 * self.regions.step(name, at) for name, at in other.places)

    def _still_binding(self, base: Candidate, has_same_wells: bool) -> Refinements:
        """The named conditions stay. Which other load cases bind depends on the wells, so those are found afresh."""
        held, no_wells = base.refinements.load_cases, frozenset[str]()
        named = [(name, no_wells) for name, _ in held if name in self.case.conditions]
        others = [(name, idle) for name, idle in held if not idle and name not in self.case.conditions]
        return Refinements((*named, *others) if has_same_wells else tuple(named))

    def candidate_for(self, suggestion: Suggestion, base: Candidate) -> Candidate:
        """The plan that changes the base as suggested. It is an earlier one, if that had these wells at nearby sites."""
        places, earlier = dict(base.places) | suggestion.sites, self._suggested.setdefault(suggestion.wells, [])
        candidate = Candidate(
            suggestion.wells,
            tuple(places.items()),
            tree=base.tree,
            stopped=base.stopped,
            unbuilt=base.unbuilt,
            hours=base.hours,
            ceilings=base.ceilings,
        )
        is_same = self.drilled(candidate.wells) == self.drilled(base.wells)
        stations = base.stations if self.is_near(candidate, base) else None
        candidate = replace(candidate, stations=stations, refinements=self._still_binding(base, is_same))
        if known := next(
            (
                other
                for other in earlier
                if self.is_near(candidate, other)
                and (other.unbuilt, other.hours) == (candidate.unbuilt, candidate.hours)
            ),
            None,
        ):
            return known
        keeps_tree = base.tree.pipes and is_same
        if self.lays_pipes and not (keeps_tree and self.is_near(candidate, base)):
            tree = next(
                self.field(suggestion, places, base).trees(_QUICK_TREE, self.job.seed, self.job.budget.unlimited())
            )
            candidate = replace(candidate, tree=tree)
        earlier.append(candidate)
        return candidate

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

    def first_candidate(self) -> Candidate:
        candidate = Candidate(
            tuple(len(row) // 2 for row in self.options), tuple(self.first_places.items()), hours=self.all_hours
        )
        if not (self.case.wells or self.lays_pipes) or (
            self.combinations == 1 and not self.lays_pipes and not self.far_sites
        ):
            return candidate
        ranking = self.ranking(candidate, None)
        allowed = [range(len(row)) for row in (*self.options, *ranking.sites.values())]
        start = [*candidate.wells, *[0] * len(ranking.sites)]
        return self.candidate_for(
            next(
                self.suggestions(
                    ranking,
                    allowed,
                    start,
                    lambda trial: True,
                    np.random.default_rng(self.job.seed) if self.is_rugged else None,
                )
            ),
            candidate,
        )
