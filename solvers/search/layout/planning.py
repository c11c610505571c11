"""Laying out a whole field: wells, tree and sites by cheap searches, and the best of those by the full program."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wellfield.model.geometry import moves
from wellfield.model.system import System
from wellfield.networks.case import Case, nodes_of
from wellfield.networks.elements import Pipe
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.search.design import Design, Job, with_two_periods
from wellfield.solvers.search.layout.annealing import Annealer
from wellfield.solvers.search.layout.baselines import baselines
from wellfield.solvers.search.layout.field import Field
from wellfield.solvers.search.layout.weights import Weights
from wellfield.solvers.search.optimizing import cheapest_design, rough_cost
from wellfield.solvers.search.placement import Placer, Places, rough_places
from wellfield.solvers.search.program.solution import placed
from wellfield.solvers.search.pump_choice import has_pump_lists, with_ideal_pumps
from wellfield.solvers.search.rates import Rates
from wellfield.solvers.search.well_choice import Score, WellSets, drilled
from wellfield.solvers.simulation.readiness import check_priced

_MOVES_PER_SOURCE, _MOST_MOVES = 2000, 200_000
_EVERY_SET_UP_TO = 10
_WELL_SETS = 3
_ONE_FINALIST_ABOVE = 60  # Wells.
_FREE_TEES_UP_TO = 30


@dataclass(frozen=True)
class Layout:
    """`others` holds each baseline's annual cost, or why it has none."""

    design: Design
    others: dict[str, float | str]


@dataclass(frozen=True)
class _Trial:
    """A tree, with its rough cost and good places for its nodes."""

    cost: float
    case: Case
    near: Places
    planner: "_Planner"


class _Planner:
    """For a case whose wells are settled."""

    def __init__(self, case: Case, job: Job) -> None:
        self.case, self.job = case, job

    def field_at(self, places: Places) -> Field:
        rates = Rates(self.case, {node.id: places[node.id] for node in nodes_of(self.case) if node.id in places})
        flows = rates.best(np.ones(len(self.case.wells), dtype=bool))[0]
        return Field(self.case, places, flows, rates.efficiency, not self.job.continuous)

    def trees(
        self, field: Field, effort: float, job: Job, keep: int, reservoirs_only: bool = False
    ) -> Iterator[tuple[Case, Places]]:
        """Cases with pipes, the most promising first, each with the places of its junctions."""
        forest, count = field.forest(reservoirs_only=reservoirs_only), len(field.sources)
        annealer = Annealer(forest, job.seed)
        annealer.grow()
        moves = int(effort * min(_MOVES_PER_SOURCE * count * min(1.0, 0.3 + count / 50), _MOST_MOVES)) // (
            3 if field.router else 1
        )
        plain = not field.case.terrain and not field.router and forest.weights.constant is None
        for snapshot in annealer.anneal(moves, job.budget, keep + 2)[:keep]:
            forest.go_back_to(snapshot)
            joins, tees = field.joins_of(forest)
            yield field.with_pipes(joins, tees, free=plain and effort == 1 and len(tees) <= _FREE_TEES_UP_TO), tees

    def sites(self, places: Places, job: Job) -> Places:
        """Sites for the nodes that move, and the tree for those sites, in turn."""
        for turn in range(2 if any(map(moves, nodes_of(self.case))) and not job.budget.spent else 0):
            case, _ = next(self.trees(self.field_at(places), 0.05, job.within(0.1), 1))
            try:
                places = places | Placer(with_ideal_pumps(case), job.roughly().within(0.7)).best(
                    places if turn else None
                )
            except NoSolutionError:
                break  # Another tree may do, and if none does the finish says why.
        return places

    def candidates(self, places: Places, job: Job) -> list[_Trial]:
        """Trees with their rough costs in the full program, which knows the limits and the ground."""
        field = self.field_at(places)
        if not field.sources:
            return [_Trial(rough_cost(self.case, places, job), self.case, places, self)]
        keep = 1 if len(field.sources) > 200 else 6 if self.case.terrain or len(field.sources) <= 12 else 3
        trees = list(self.trees(field, 1.0, job.within(0.9), keep))
        if len(field.inlets) > len(
            field.tank_inlets()
        ):  # Old pipes may turn out too small for what the search sends them.
            trees += self.trees(field, 0.2, job.within(0.3), 1, reservoirs_only=True)
        return [
            _Trial(
                rough_cost(with_two_periods(case), places | tees, self.job) if len(trees) > 1 else 0.0,
                case,
                places | tees,
                self,
            )
            for case, tees in trees
        ]


def _well_sets(case: Case, places: Places, job: Job, start: Case | None = None) -> tuple[list[Case], tuple[str, ...]]:
    """The best sets of wells, by their estimated running cost and that of a greedily grown tree."""
    rates = Rates(case, places)
    weights = Weights(
        rates.system,
        np.r_[rates.high, rates.high / 20],
        np.r_[rates.high, rates.high / 20] / np.tile(rates.efficiency, 2),
        not job.continuous,
    )

    def score(running: np.ndarray) -> Score:
        flows, cost, short = rates.best(running)
        if short:
            return short, np.inf
        forest = Field(
            drilled(case, running), places, flows[running], rates.efficiency[running], not job.continuous
        ).forest(weights)
        Annealer(forest, job.seed).grow()
        return 0.0, cost + forest.cost

    sets = WellSets(case, places, score)
    ranked = sets.ranked(_EVERY_SET_UP_TO, job.budget, {well.id for well in start.wells} if start else None)
    return [drilled(case, running) for running in ranked[:_WELL_SETS]], sets.notes()


def _check(case: Case, places: Places) -> None:
    if case.layout.material is None:
        raise InputError("layout.material: is missing; name the material of the new pipes")
    if not case.wells:
        raise InputError("layout needs wells")
    trial = Pipe.model_construct(
        id="", source=case.wells[0].id, target=case.wells[0].id, length=1.0, material=case.layout.material
    )
    check_priced(System(case.model_copy(update={"pipes": (trial,), "stations": (), "valves": ()}), places))


def _finalists(case: Case, places: Places, job: Job) -> tuple[list[_Trial], int, tuple[str, ...]]:
    """Trees to design in full, the most promising first; how many of them are worth it; and notes on the wells."""
    cases, notes = [case], tuple[str, ...]()
    if any(well.candidate for well in case.wells):
        cases, notes = _well_sets(case, places, job.within(0.15))
    first = _Planner(cases[0], job)
    sited = first.sites(places, job.within(0.2))
    if len(cases) > 1 and sited != places:  # The best wells depend on where the reservoir stands.
        cases = _well_sets(case, sited, job.within(0.15), cases[0])[0]
    pumps = has_pump_lists(case) and len(case.wells) <= _ONE_FINALIST_ABOVE
    ranked: list[_Trial] = []
    search = job.within(0.3 if pumps else 0.75)
    for number, wells in enumerate(cases):
        if not (ranked and search.budget.spent):
            ranked += _Planner(wells, job).candidates(sited, search.within(1 / (len(cases) - number)))
    ranked.sort(key=lambda trial: trial.cost)
    if not pumps:
        return ranked, 1 if len(case.wells) > _ONE_FINALIST_ABOVE else 3, notes
    # Rough costs have ideal pumps. Listed ones may suit another set of wells, or another lift.
    planners = [trial.planner for trial in ranked]
    order = sorted(range(len(ranked)), key=lambda k: (ranked[k].cost == np.inf, planners[:k].count(planners[k])))
    ranked, wanted = [ranked[k] for k in order], 2
    if sited != places and not job.budget.spent:
        unmoved = min(first.candidates(places, job.within(0.1)), key=lambda trial: trial.cost)
        if unmoved.cost < np.inf:
            ranked.insert(1, replace(unmoved, case=placed(unmoved.case, unmoved.near)))
            wanted += 1
    return ranked, wanted, notes


def lay_out(case: Case, job: Job, compare: bool = True) -> Layout:
    """With `compare`, the baselines are designed too, and one that turns out cheaper is taken."""
    places = rough_places(case, job)
    _check(case, places)
    ranked, wanted, notes = _finalists(case, places, job)
    design = cheapest_design(((trial.case, trial.near) for trial in ranked), wanted, job.within(0.6))
    planner = next(
        trial.planner
        for trial in ranked
        if [well.id for well in trial.case.wells] == [well.id for well in design.case.wells]
    )
    places = design.operation.system.geometry.places
    others: dict[str, float | str] = {}
    for name, other in (
        baselines(planner.field_at, places, job) if compare and len(design.case.pipes) > len(planner.case.pipes) else ()
    ):
        others[name] = other if isinstance(other, str) else other.cost
        if not isinstance(other, str) and other.cost < design.cost * (1 - 1e-9):
            design = other
    if any(tee.elevation is not None for tee in design.case.junctions[len(planner.case.junctions) :]):
        notes += (
            "no terrain covers the new junctions, so their ground levels are interpolated between the nearest nodes",
        )
    return Layout(replace(design, status="feasible", lower_bound=None, notes=design.notes + notes), others)
