"""The design space of a case: everything that may be decided, and the rules that exclude a candidate unsolved."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wellfield.model.geometry import moves
from wellfield.model.system import System
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case, changed, must_drain, required_flow
from wellfield.networks.checks.day import period_count
from wellfield.networks.conditions import with_junctions_named
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.schema.settings import DECIDE
from wellfield.solvers.design.candidates import Candidate, Places, case_of, with_hours
from wellfield.solvers.design.job import Job
from wellfield.solvers.design.layout.field import check_layout
from wellfield.solvers.design.options import options_of_stations, options_of_wells
from wellfield.solvers.design.places import Regions
from wellfield.solvers.design.program.few_sizes import check_max_sizes
from wellfield.solvers.simulation.readiness import check_decidable, check_joined, check_priced

NEAR_SITES = 9  # A reservoir's first sites are its own place and eight around it. The others are spread over its area.
_FAR_SITES = 32
_WITHIN_A_STEP = 1.01  # A node at the edge of its trust region may be a little beyond it.

# The relaxations that each kind of choice adds to the usual effort.
_EFFORT_FOR_A_STATION_OPTION = 2
_EFFORT_FOR_A_PIPE, _EFFORT_FOR_A_SET_OF_PIPES = 30, 4  # Of the candidate pipes; whichever makes fewer.
_EFFORT_FOR_HILLS = 16
_EFFORT_FOR_HOURS = 40


class ExcludedCandidateError(NoSolutionError):
    """A candidate violates a rule that no design of it could keep."""


def _has_candidate_wells(case: Case) -> bool:
    return any(well.candidate for well in case.wells)


def _filled_tanks(system: System) -> set[str]:
    topology, filled = system.topology, set()
    for node in filter(topology.must_balance, topology.reservoirs):
        inlets, _ = topology.ports[node]
        if inlets or topology.can_be_refilled(node):
            filled.add(system.nodes[node].id)
    return filled


def _with_tanks_named(case: Case, places: Places, lays_pipes: bool) -> Case:
    """Once the wells and hours are chosen their rates look given, and a tank that ran down would only be warned of."""
    system = System(case, places)
    topology, will_be_filled = system.topology, lays_pipes and len(case.reservoirs) == 1
    has_loose_consumers = any(zone.has_demand and not zone.reservoirs for zone in topology.zones)
    tanks = {}
    for node, (inlets, outlets) in topology.ports.items():
        reservoir = case.reservoirs[node - system.free_nodes]
        will_pass_on = will_be_filled and not inlets and (outlets or has_loose_consumers)
        if reservoir.storage is None and (topology.passes_on(node) or will_pass_on):
            tanks[reservoir.id] = {"storage": True}
    return changed(case, reservoirs=tanks)


class Space:
    """With `lays_pipes`, the wells are also to be joined. A user's own `workspace` leaves only the sizes to search."""

    def __init__(self, case: Case, job: Job, lays_pipes: bool = False, workspace: Workspace | None = None) -> None:
        check_decidable(case)
        self.job, self.lays_pipes, self.workspace = job, lays_pipes, workspace
        if case.conditions and (lays_pipes or _has_candidate_wells(case)):
            case = with_junctions_named(case)

        self.regions, random = Regions(case), np.random.default_rng(job.seed)
        self.first_places = self.regions.spread(random)

        # Where the hours are to be decided, the search starts with all of them.
        self.all_hours = (1,) * period_count(case) if case.pumping_profile == DECIDE else None
        case = with_hours(case, self.all_hours)
        has_pumps_to_stop = any(well.active and well.pump and not isinstance(well.flow, float) for well in case.wells)
        if self.all_hours or has_pumps_to_stop or _has_candidate_wells(case):
            case = _with_tanks_named(case, self.first_places, lays_pipes)
        self.case = case

        self.well_options = options_of_wells(case, lambda: self.system)
        self.station_options = options_of_stations(case)
        self.candidate_pipes = [pipe.id for pipe in case.pipes if pipe.candidate]
        if workspace:
            self.well_options = [options[-1:] for options in self.well_options]
            self.first_places, self.far_sites = {}, {}
        else:
            tanks = filter(moves, case.reservoirs)
            self.far_sites = {tank.id: self.regions.samples(tank.id, _FAR_SITES, random) for tank in tanks}
        self._check_case()

    def _check_case(self) -> None:
        case, remedy = self.case, "give the required total as a reservoir's inflow or as demands"
        check_max_sizes(case, self.job.continuous, self.lays_pipes)
        if _has_candidate_wells(case) and not (required_flow(case) or must_drain(case)):
            raise InputError(f"to choose among candidate wells, {remedy}")
        if self.all_hours and not required_flow(case):
            raise InputError(f"pumping_profile: to decide it, {remedy}")
        if self.lays_pipes:
            check_layout(case, self.first_places)
        elif self.choices_of_hardware > 1:
            check_joined(self.system)
            check_priced(self.system)

    @cached_property
    def system(self) -> System:
        return System(self.case, self.first_places)

    @cached_property
    def choices_of_wells(self) -> int:
        return math.prod(map(len, self.well_options))

    @cached_property
    def choices_of_stations(self) -> int:
        return math.prod(map(len, self.station_options))

    @cached_property
    def choices_of_hardware(self) -> int:
        """The number of combinations of wells, pumps, candidate pipes and pumping hours."""
        choices_of_hours = 2 ** len(self.all_hours) - 1 if self.all_hours else 1
        return self.choices_of_wells * self.choices_of_stations * 2 ** len(self.candidate_pipes) * choices_of_hours

    @cached_property
    def has_many_optima(self) -> bool:
        """Pumps alone are well served by small steps. Sets of wells, and sites, have many separate local optima."""
        return any(map(moves, self.case.reservoirs)) or _has_candidate_wells(self.case)

    @cached_property
    def extra_effort(self) -> int:
        """The relaxations that its choices need, beyond the usual effort."""
        effort = _EFFORT_FOR_A_STATION_OPTION * sum(len(options) - 1 for options in self.station_options)
        if count := len(self.candidate_pipes):
            effort += min(_EFFORT_FOR_A_PIPE * count, _EFFORT_FOR_A_SET_OF_PIPES * 2**count)
        if self.all_hours:
            effort += _EFFORT_FOR_HOURS
        if self.case.layout.round_hills:
            effort += _EFFORT_FOR_HILLS
        return effort

    @cached_property
    def any_options(self) -> list[range]:
        """For each well, the numbers of all its options."""
        return [range(len(options)) for options in self.well_options]

    def drilled(self, wells: Sequence[int]) -> list[bool]:
        return [options[pick].drilled for options, pick in zip(self.well_options, wells)]

    def pump_options(self, wells: Sequence[int]) -> list[list[int]]:
        """For each well, the numbers of the options that leave the same wells drilled."""
        rows = zip(self.well_options, self.drilled(wells))
        return [[k for k, option in enumerate(options) if option.drilled == is_drilled] for options, is_drilled in rows]

    def case_of(self, candidate: Candidate) -> Case:
        return case_of(self.case, self.well_options, self.station_options, candidate)

    def is_near(self, candidate: Candidate, other: Candidate) -> bool:
        """Whether each node of one candidate is within a step of its place in the other."""
        places = dict(candidate.places)
        return all(
            math.dist(places[name], at) <= _WITHIN_A_STEP * self.regions.step(name, at) for name, at in other.places
        )

    def _draws_on_an_empty_tank(self, system: System) -> bool:
        """Whether new pipes take water from a reservoir that is no source, and that the wells could have filled."""
        if not self.case.wells:
            return False
        given = {pipe.id for pipe in self.case.pipes}
        for node, (inlets, outlets) in system.topology.ports.items():
            is_source = system.case.reservoirs[node - system.free_nodes].storage is False
            has_new_outlet = any(k < system.pipes.stop and system.links[k].id not in given for k, _ in outlets)
            if has_new_outlet and not inlets and not is_source:
                return True
        return False

    def check_tanks_are_fed(self, system: System) -> None:
        """A tank that a candidate has left without an inlet would be taken for an endless source."""
        if self.lays_pipes:
            had_wells, has_wells = (any(well.active for well in case.wells) for case in (self.case, system.case))
            is_dry = (had_wells and not has_wells) or self._draws_on_an_empty_tank(system)
        else:
            is_changed = self.choices_of_hardware > 1 or any(not station.active for station in system.case.stations)
            is_dry = is_changed and bool(_filled_tanks(self.system) - _filled_tanks(system))
        if is_dry:
            raise ExcludedCandidateError("no feasible design was found: nothing fills the reservoir")

    @cached_property
    def close_pairs(self) -> np.ndarray:
        """The numbers of the wells, a candidate well first, that stand too near each other for both to be drilled."""
        wells, least = self.case.wells, self.case.limits.min_spacing
        if not least or not _has_candidate_wells(self.case):
            return np.empty((0, 2), dtype=int)
        points = np.array([(np.nan, np.nan) if moves(well) else (well.x, well.y) for well in wells], dtype=float)
        apart = np.hypot(*(points[:, None] - points).T)
        np.fill_diagonal(apart, np.inf)
        return np.argwhere((apart < least) & np.c_[[well.candidate for well in wells]])

    def check_spacing(self, candidate: Candidate) -> None:
        """The program keeps the spacing of wells that move, and this that of candidate wells."""
        is_drilled = np.array(self.drilled(candidate.wells), dtype=bool)
        too_close = self.close_pairs[is_drilled[self.close_pairs].all(axis=1)]
        if len(too_close):
            first, second = (self.case.wells[k].id for k in too_close[0])
            raise ExcludedCandidateError(
                f"no feasible design was found: wells {first} and {second} stand closer than min_spacing"
            )
