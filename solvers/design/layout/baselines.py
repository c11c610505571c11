"""The simpler designs that a layout is measured against. All have its wells, and must meet the same limits."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
from pyomo.core import value

from wellfield.model import costs
from wellfield.model.system import System
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import NoSolutionError, listing
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers import closed_forms
from wellfield.solvers.design.candidates import Candidate, Places, Refinements
from wellfield.solvers.design.estimates.ranking import Suggestion
from wellfield.solvers.design.job import Baseline
from wellfield.solvers.design.layout.field import Field
from wellfield.solvers.design.layout.weights import head_price
from wellfield.solvers.design.relaxation import Relaxation, Solution
from wellfield.solvers.design.search import Search

STAR, SPANNING_TREE, BY_HAND = "a pipe from each well", "shortest spanning tree", "hand method"
_PUMP_SETS = 2  # Tried for each baseline, from the first that works.
_NONE_FOUND = "no design that meets the limits was found"


def _economic_factor(system: System, material: str, efficiency: float) -> float:
    """Э in d^(α+m) = Э·Q³, from the case's prices; 1, the usual value in tables, where its laws have no such form."""
    entry, law = system.case.materials[material], system.prices[material].law
    friction = system.friction(next(pipe for pipe in system.case.pipes if pipe.material == material and is_sized(pipe)))
    charge = costs.capital_charge(system.case.economics) + entry.upkeep
    if friction.form != "power" or not law.b or not head_price(system):
        return 1.0
    return friction.m * friction.k * head_price(system) / efficiency / (law.exponent * law.b * charge)


def _bores_by_hand(search: Search, candidate: Candidate, field: Field) -> dict[str, Range]:
    """For each pipe, from the size nearest to its economic velocity up to the largest. Empty if no sizes could work."""
    assert search.best
    relaxation = Relaxation(search.space.case_of(candidate), candidate, replace(search.job, explain=False))
    system, built = relaxation.workspace.system, search.best.evaluation.operation
    if not relaxation.is_feasible:
        return {}
    relaxation.found.program.load(relaxation.found.point.x)
    flows = [abs(value(relaxation.workspace.runs[0].flow[k])) for k in range(system.pipes.stop)]
    lines_of = {pipe.id: int(span(pipe.lines)[0]) for pipe in built.system.case.pipes}
    efficiency, bores = field.water[:, 0].sum() / max(field.water[:, 1].sum(), 1e-12) or 1.0, {}
    sized = [(pipe, float(flows[k])) for k, pipe in enumerate(system.case.pipes) if is_sized(pipe)]
    factors = {name: _economic_factor(system, name, efficiency) for name in {pipe.material or "" for pipe, _ in sized}}
    for pipe, flow in sized:
        prices, lines = system.prices[pipe.material or ""], lines_of.get(pipe.id, 1)
        bore = closed_forms.economic_diameter(flow, lines, factors[pipe.material or ""])
        least = closed_forms.diameter_for_velocity(flow / lines, system.limit(pipe, "max_velocity") or np.inf)
        low, high = prices.bounds_for(pipe)
        listed = [
            size.diameter for size in prices.sizes_for(pipe) if size.diameter >= least and not search.job.continuous
        ]
        nearest = min(listed, key=lambda size: abs(size - bore), default=min(max(bore, least, low), high))
        bores[pipe.id] = Range(nearest, high + 1e-9)
    return bores


def _with_suitable_pumps(search: Search, places: Places) -> Iterator[Suggestion]:
    """The layout's wells with the most promising pumps for these places, and last with the strongest."""
    assert search.best
    space, candidate = search.space, search.candidate
    sites = {name: [places[name]] for name in space.far_sites}
    ranking = space.ranking(candidate, search.best.evaluation.operation, sites)
    allowed, start = [*space.pump_options(candidate.wells), *[[0]] * len(sites)], [*candidate.wells, *[0] * len(sites)]
    if places == dict(candidate.places):
        yield ranking.suggestion_of(candidate.wells)
    yield from islice(space.suggestions(ranking, allowed, start, np.ndarray.tobytes), search.effort.patience)
    yield ranking.suggestion_of(ranking.strongest(allowed))


def _baseline(search: Search, name: str, is_presolve: bool) -> Search:
    """A small search of its own, over the pumps."""
    space, places = search.space, dict(search.candidate.places)
    field = space.field(search.ranking.suggestion_of(search.candidate.wells), places, search.candidate)
    if name == BY_HAND and (sources := field.collector.sources):
        points, weights = [(s.x, s.y) for s in sources], [s.flow + 1e-9 for s in sources]
        tanks = space.far_sites.keys() & {inlet.id for inlet in field.collector.inlets}
        places = space.regions.legal(places | dict.fromkeys(tanks, tuple(np.average(points, 0, weights).tolist())))
    if is_presolve:
        other, tries = search.without_slow_checks(search.candidate), 1
    else:
        other, tries = Search(space, search.candidate, search.checks), _PUMP_SETS
    for suggestion in _with_suitable_pumps(search, places):
        field = space.field(suggestion, places, search.candidate)
        candidate = Candidate(
            suggestion.wells,
            tuple(places.items()),
            0.0,
            field.star() if name == STAR else field.spanning_tree(),
            search.candidate.stopped,
            stations=search.candidate.stations if places == dict(search.candidate.places) else None,
            unbuilt=search.candidate.unbuilt,
            hours=search.candidate.hours,
            refinements=Refinements(search.candidate.refinements.load_cases),
            ceilings=search.candidate.ceilings,
        )
        if name == BY_HAND:
            if not (bores := _bores_by_hand(search, candidate, field)):
                continue
            if not (search.slow_checks or space.case.limits.max_sizes):  # Those need other bores than the nearest.
                other.consider(replace(candidate, bores=tuple((pipe, bore.min) for pipe, bore in bores.items())))
            # Where a limit breaks, an engineer would now enlarge pipes until it holds.
            candidate = replace(candidate, bores=tuple(bores.items()))
        if name != BY_HAND or not other.best:
            other.consider(candidate)
        if other.best:
            tries -= 1
        if tries == 0 or other.is_stopped or other.effort.has_repaired:
            break  # A repair is too slow to do again for a second set of pumps.
    return other


def _compared(search: Search, name: str) -> tuple[Baseline, Solution | None]:
    """A slow check only adds cost. So in a large case it is left out of a baseline that is more expensive anyway."""
    assert search.best
    if search.slow_checks and search.best.relaxation.is_large:
        presolve = _baseline(search, name, is_presolve=True)
        if presolve.best is None:
            return Baseline(np.nan, _NONE_FOUND), None
        if presolve.incumbent.cost > search.incumbent.cost:
            skipped = listing(check.name for check in presolve.skipped)
            return Baseline(presolve.incumbent.cost, f"before {skipped}, which can only add to it"), None
        other = Search(search.space, presolve.candidate, search.checks)
        other.take_over(presolve)
        other.consider(presolve.best.relaxation.candidate.hinted(insist=True))
    else:
        other = _baseline(search, name, is_presolve=False)
    design = other.best
    return Baseline(design.evaluation.cost) if design else Baseline(np.nan, _NONE_FOUND), design


def compare_with_baselines(search: Search) -> dict[str, Baseline]:
    """One that is cheaper than the incumbent takes its place."""
    found, designs = dict[str, Baseline](), list[Solution | None]()
    for name in (SPANNING_TREE, STAR, BY_HAND):
        found[name] = Baseline(np.nan, _NONE_FOUND)
        if not search.is_stopped:
            search.tell(f"comparing with a baseline, {name}")
            with suppress(NoSolutionError):  # Not even its first guess can be simulated.
                found[name], design = _compared(search, name)
                designs.append(design)
        if search.is_stopped and np.isnan(found[name].cost):
            found[name] = Baseline(np.nan, "no time was left for it")
    for design in filter(None, designs):
        search.offer(design)
    return found
