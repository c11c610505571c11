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
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers import closed_forms
from wellfield.solvers.design.candidates import Candidate, Places, Refinements, Tree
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


def _bore_by_hand(system: System, pipe: Pipe, flow: float, lines: int, factor: float, continuous: bool) -> Range:
    """From the size nearest to the economic diameter that keeps `max_velocity`, up to the largest."""
    prices = system.prices[pipe.material or ""]
    economic = closed_forms.economic_diameter(flow, lines, factor)
    least = closed_forms.diameter_for_velocity(flow / lines, system.limit(pipe, "max_velocity") or np.inf)
    low, high = prices.bounds_for(pipe)
    listed = [size.diameter for size in prices.sizes_for(pipe) if size.diameter >= least]
    if listed and not continuous:
        nearest = min(listed, key=lambda size: abs(size - economic))
    else:
        nearest = min(max(economic, least, low), high)
    return Range(nearest, high + 1e-9)


def _bores_by_hand(search: Search, candidate: Candidate, field: Field) -> dict[str, Range]:
    """For each pipe to be sized, at the flows of the candidate's relaxation. Empty if no sizes could work."""
    assert search.best
    relaxation = Relaxation(search.space.case_of(candidate), candidate, replace(search.job, explain=False))
    if not relaxation.is_feasible:
        return {}
    relaxation.found.program.load(relaxation.found.point.x)
    system, flows = relaxation.workspace.system, relaxation.workspace.runs[0].flow
    lines = {pipe.id: int(span(pipe.lines)[0]) for pipe in search.best.evaluation.operation.system.case.pipes}
    efficiency = field.water[:, 0].sum() / max(field.water[:, 1].sum(), 1e-12) or 1.0
    sized = {k: pipe for k, pipe in enumerate(system.case.pipes) if is_sized(pipe)}
    materials = {pipe.material or "" for pipe in sized.values()}
    factors = {name: _economic_factor(system, name, efficiency) for name in materials}
    bores = {}
    for k, pipe in sized.items():
        flow, factor = float(abs(value(flows[k]))), factors[pipe.material or ""]
        bores[pipe.id] = _bore_by_hand(system, pipe, flow, lines.get(pipe.id, 1), factor, search.job.continuous)
    return bores


def _with_suitable_pumps(search: Search, places: Places) -> Iterator[Suggestion]:
    """The layout's wells with the most promising pumps for these places, and last with the strongest."""
    assert search.best
    space, candidate = search.space, search.candidate
    sites = {name: [places[name]] for name in space.far_sites}
    ranking = search.suggester.ranking(candidate, search.best.evaluation.operation, sites)
    pumps = space.pump_options(candidate.wells)
    if places == dict(candidate.places):
        yield ranking.suggestion_of(candidate.wells)
    yield from islice(search.suggester.at_first_sites(ranking, pumps, candidate.wells), search.effort.patience)
    yield ranking.suggestion_of(ranking.strongest(pumps))


def _places_by_hand(search: Search) -> Places:
    """Each reservoir that the wells fill and that may move goes to their centre of gravity, weighted by their flows."""
    space, candidate, places = search.space, search.candidate, dict(search.candidate.places)
    collector = search.suggester.field(search.ranking.suggestion_of(candidate.wells), places, candidate).collector
    if not collector.sources:
        return places
    points = [(source.x, source.y) for source in collector.sources]
    centre = tuple(np.average(points, 0, [source.flow + 1e-9 for source in collector.sources]).tolist())
    tanks = space.far_sites.keys() & {inlet.id for inlet in collector.inlets}
    return space.regions.legal(places | dict.fromkeys(tanks, centre))


def _with_tree(base: Candidate, wells: tuple[int, ...], places: Places, tree: Tree) -> Candidate:
    """The layout's candidate with another tree, and its nodes held at these places."""
    keeps_stations = places == dict(base.places)
    return Candidate(
        wells,
        tuple(places.items()),
        reach=0.0,
        tree=tree,
        stopped=base.stopped,
        stations=base.stations if keeps_stations else None,
        running=base.running if keeps_stations or not base.stations else (),
        unbuilt=base.unbuilt,
        hours=base.hours,
        refinements=Refinements(base.refinements.load_cases),
        ceilings=base.ceilings,
    )


def _size_by_hand(baseline: Search, candidate: Candidate, bores: dict[str, Range], needs_other_bores: bool) -> None:
    """First with the nearest sizes. Where they violate a limit, an engineer would enlarge pipes until it holds."""
    if not needs_other_bores:
        baseline.consider(replace(candidate, bores=tuple((pipe, bore.min) for pipe, bore in bores.items())))
    if not baseline.best:
        baseline.consider(replace(candidate, bores=tuple(bores.items())))


def _baseline(search: Search, name: str, is_presolve: bool) -> Search:
    """A small search of its own, over the pumps."""
    base = search.candidate
    places = _places_by_hand(search) if name == BY_HAND else dict(base.places)
    if is_presolve:
        baseline, tries = search.without_slow_checks(base), 1
    else:
        baseline, tries = Search(search.suggester, base, search.checks), _PUMP_SETS
    for suggestion in _with_suitable_pumps(search, places):
        field = search.suggester.field(suggestion, places, base)
        candidate = _with_tree(base, suggestion.wells, places, field.star() if name == STAR else field.spanning_tree())
        if name == BY_HAND:
            bores = _bores_by_hand(search, candidate, field)
            if not bores:
                continue
            _size_by_hand(baseline, candidate, bores, bool(search.slow_checks or search.space.case.limits.max_sizes))
        else:
            baseline.consider(candidate)
        if baseline.best:
            tries -= 1
        if tries == 0 or baseline.is_stopped or baseline.effort.has_repaired:
            break  # A repair is too slow to do again for a second set of pumps.
    return baseline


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
        other = Search(search.suggester, presolve.candidate, search.checks)
        other.take_over(presolve)
        other.consider(presolve.best.relaxation.candidate.hinted(insist=True))
    else:
        other = _baseline(search, name, is_presolve=False)
    if other.best is None:
        return Baseline(np.nan, _NONE_FOUND), None
    return Baseline(other.best.evaluation.cost), other.best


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
