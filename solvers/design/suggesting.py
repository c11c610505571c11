"""Candidates from estimates: the wells, pumps, sites and trees that promise most, before any program is solved."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellfield.model.geometry import Point
from wellfield.model.load_cases import named_conditions
from wellfield.model.system import System
from wellfield.model.under_load import system_under
from wellfield.solvers.design.candidates import Candidate, Places, Refinements, Tree, with_hours
from wellfield.solvers.design.estimates.duties import Duties
from wellfield.solvers.design.estimates.ranking import Ranking, Suggestion
from wellfield.solvers.design.estimates.stations import in_order_of_promise, staging_for
from wellfield.solvers.design.estimates.surrogate import Surrogate
from wellfield.solvers.design.layout.field import Field
from wellfield.solvers.design.program.first_guess import likely_flow
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.design.space import Space
from wellfield.solvers.simulation.operation import Operation

_QUICK_TREE = 0.02  # The share of the full effort that a suggestion's first tree gets.


class _StationAdvice(NamedTuple):
    """For each station: the numbers of its options, the most promising first; and for each option, how to stage it."""

    orders: list[list[int]]
    staging: list[list[tuple[int, ...]]]


class Suggester:
    """It remembers what it has worked out, so all the searches of one job share it."""

    def __init__(self, space: Space) -> None:
        self.space, self.job = space, space.job
        self._advice: dict[Candidate, _StationAdvice] = {}
        self._suggested: dict[tuple[int, ...], list[Candidate]] = {}  # By their wells.
        self._duties: dict[tuple[int, ...] | None, list[Duties]] = {}  # By the pumping hours.

    def _station_advice(self, candidate: Candidate) -> _StationAdvice:
        """From the candidate's relaxation with ideal pumps."""
        space = self.space
        named = Refinements(tuple((name, frozenset[str]()) for name in space.case.conditions))
        ideal = replace(candidate, stations=None, running=(), flipped=frozenset(), refinements=named).hinted()
        if ideal not in self._advice:
            relaxation = Relaxation(space.case_of(ideal), ideal, replace(self.job, explain=False))
            relaxation.found.program.load(relaxation.found.point.x)
            solved, staging = relaxation.workspace, []
            for row, (station, options) in enumerate(zip(space.case.stations, space.station_options)):
                link = solved.system.stations.start + row
                staging.append([staging_for(solved, link, station, option) for option in options])
            self._advice[ideal] = _StationAdvice(
                in_order_of_promise(space.case, space.station_options, solved), staging
            )
        return self._advice[ideal]

    def station_orders(self, candidate: Candidate) -> list[list[int]]:
        return self._station_advice(candidate).orders

    def with_stations(self, candidate: Candidate, picks: tuple[int, ...]) -> Candidate:
        """The candidate with these options for its stations, each staged to suit."""
        patterns = (own[pick] for own, pick in zip(self._station_advice(candidate).staging, picks))
        running = sorted((unit.id, pattern) for unit, pattern in zip(self.space.case.stations, patterns) if pattern)
        return replace(candidate, stations=picks, running=tuple(running))

    def equipped(self, candidate: Candidate) -> Candidate:
        """The candidate with pumps for its stations, if it has yet to pick them."""
        if candidate.stations or self.space.choices_of_stations == 1:
            return candidate
        return self.with_stations(candidate, tuple(order[0] for order in self.station_orders(candidate)))

    def field(self, suggestion: Suggestion, places: Places, base: Candidate) -> Field:
        """The wells of a suggestion, waiting to be joined."""
        case = self.space.case_of(Candidate(suggestion.wells, unbuilt=base.unbuilt, hours=base.hours))
        drilled = self.space.drilled(suggestion.wells)
        return Field(case, places, suggestion.rates[drilled], suggestion.efficiencies[drilled], not self.job.continuous)

    def _spurs(self, places: Places) -> tuple[Tree, set[str]]:
        """For the estimates of a layout: a pipe from each well that could be drilled, and the ids of those pipes."""
        if not self.space.lays_pipes:
            return Tree(), set()
        all_drilled = self.space.case_of(Candidate(tuple(len(options) - 1 for options in self.space.well_options)))
        count = len(all_drilled.wells)
        field = Field(all_drilled, places, np.zeros(count), np.ones(count), False)
        star, wells = field.star(), {source.id for source in field.collector.sources}
        return star, {pipe.id for pipe in star.pipes if pipe.source in wells}

    def _duties_in(self, system: System, surrogate: Surrogate) -> list[Duties]:
        """In normal running, and in each named condition that lasts day after day."""
        wells = len(system.case.wells)
        equal_rates = np.full((wells, 1), likely_flow(system) / wells)
        lasting = [system_under(system, each) for each in named_conditions(system.case) if not each.hours]
        heads = surrogate.heads(equal_rates, surrogate.here)[:, 0]
        return [Duties(each, self.space.well_options, heads) for each in (system, *lasting)]

    def ranking(
        self, candidate: Candidate, operation: Operation | None, sites: Mapping[str, list[Point]] | None = None
    ) -> Ranking:
        """Estimates around a candidate's places and for its hours, calibrated on the `operation` of a design there."""
        space, places = self.space, dict(candidate.places)
        case = with_hours(space.case, candidate.hours)
        star, spurs = self._spurs(places)
        system = System(case.model_copy(update={"pipes": (*case.pipes, *star.pipes)}), places)
        if sites is None:
            sites = {name: [*space.regions.around(name, places[name]), *far] for name, far in space.far_sites.items()}
        surrogate = Surrogate(system, spurs, sites)
        if candidate.hours not in self._duties:
            self._duties[candidate.hours] = self._duties_in(system, surrogate)
        ranking = Ranking(system, self._duties[candidate.hours], surrogate, sites, space.close_pairs)
        if operation:
            ranking.calibrate(operation)
        return ranking

    def _still_binding(self, base: Candidate, has_same_wells: bool) -> Refinements:
        """The named conditions stay. Which other load cases bind depends on the wells, so those are found afresh."""
        held, conditions = base.refinements.load_cases, self.space.case.conditions
        kept = [(name, frozenset[str]()) for name, _ in held if name in conditions]
        if has_same_wells:
            kept += [(name, idle) for name, idle in held if not idle and name not in conditions]
        return Refinements(tuple(kept))

    def candidate_for(self, suggestion: Suggestion, base: Candidate) -> Candidate:
        """The base, changed as suggested. It is an earlier candidate, if that had these wells at nearby sites."""
        space, places = self.space, dict(base.places) | suggestion.sites
        has_same_wells = space.drilled(suggestion.wells) == space.drilled(base.wells)
        candidate = Candidate(
            suggestion.wells,
            tuple(places.items()),
            tree=base.tree,
            stopped=base.stopped,
            running=base.running,
            unbuilt=base.unbuilt,
            hours=base.hours,
            ceilings=base.ceilings,
            refinements=self._still_binding(base, has_same_wells),
        )
        earlier = self._suggested.setdefault(suggestion.wells, [])
        for other in earlier:
            if (other.unbuilt, other.hours) == (base.unbuilt, base.hours) and space.is_near(candidate, other):
                return other

        is_near = space.is_near(candidate, base)
        if is_near:
            candidate = replace(candidate, stations=base.stations)
        keeps_tree = base.tree.pipes and has_same_wells and is_near
        if space.lays_pipes and not keeps_tree:
            trees = self.field(suggestion, places, base).trees(_QUICK_TREE, self.job.seed, self.job.budget.unlimited())
            candidate = replace(candidate, tree=next(trees))
        earlier.append(candidate)
        return candidate

    def suggestions(
        self,
        ranking: Ranking,
        allowed: Sequence[Sequence[int]],
        start: Sequence[int],
        kind: Callable[[np.ndarray], object] = np.ndarray.tobytes,
        random: np.random.Generator | None = None,
    ) -> Iterator[Suggestion]:
        """The most promising trial of each kind; by default each is its own. Those whose kind is None are passed over.

        A trial picks one of the `allowed` options for each well, and then a site for each reservoir that moves.
        """
        met: set[object] = {None}
        for trial in ranking.best_first(allowed, start, self.job.budget.counting(found=False), random):
            key = kind(trial)
            if key not in met:
                met.add(key)
                yield ranking.suggestion(trial)

    def at_first_sites(
        self, ranking: Ranking, wells: Sequence[Sequence[int]], start: Sequence[int]
    ) -> Iterator[Suggestion]:
        """Among these options of the wells, with each reservoir held at the first of its sites."""
        reservoirs = len(ranking.sites)
        return self.suggestions(ranking, [*wells, *[[0]] * reservoirs], [*start, *[0] * reservoirs])

    def first_candidate(self) -> Candidate:
        """The best by the estimates, sought from the middle option of each well."""
        space = self.space
        middle = tuple(len(options) // 2 for options in space.well_options)
        candidate = Candidate(middle, tuple(space.first_places.items()), hours=space.all_hours)
        has_choices = space.case.wells and (space.choices_of_wells > 1 or space.far_sites)
        if not (has_choices or space.lays_pipes):
            return candidate
        ranking = self.ranking(candidate, None)
        allowed = [*space.any_options, *(range(len(sites)) for sites in ranking.sites.values())]
        start = [*middle, *[0] * len(ranking.sites)]
        random = np.random.default_rng(self.job.seed) if space.has_many_optima else None
        return self.candidate_for(next(self.suggestions(ranking, allowed, start, random=random)), candidate)
