"""What a search ends with: a design with its status and notes, or the reason why there is none."""

from collections.abc import Iterator, Sequence

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.model.costs import DIAMETER_BOUNDS
from wellfield.model.limits import water_balance
from wellfield.model.load_cases import has_contingencies
from wellfield.model.parallel_mains import MOST_CROSS_CONNECTIONS
from wellfield.model.pump_staging import direct_feeders
from wellfield.model.snapshots import shares_out_rates_in_repairs
from wellfield.model.violations import LimitsUnmetError, Violation
from wellfield.networks.case import Case, label
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.errors import NoSolutionError, listing
from wellfield.networks.schema.elements import Pipe, Station, Well
from wellfield.networks.schema.fields import span
from wellfield.solvers.bounds.bound import Bound, why_unbounded
from wellfield.solvers.design.job import Design
from wellfield.solvers.design.moves.switches import switchable_stations
from wellfield.solvers.design.options import WellOption, why_out_of_reach
from wellfield.solvers.design.relaxation import Relaxation, Solution
from wellfield.solvers.design.search import Search
from wellfield.solvers.design.space import Space
from wellfield.solvers.operation import mains

_CLOSED_GAP = 1e-6  # As a share of the cost: the solver's tolerance.
_MANY_CROSS_CONNECTIONS = MOST_CROSS_CONNECTIONS / 4  # More than anyone would build, if they had a price.
_TIE_BREAKS = 1e-4  # The program's cost exceeds the true one by less than this share.
_REMEDIES_FOR_FREE_HEAD = (
    "energy has no price, so nothing keeps the pipes from narrowing and the pumps' heads from growing; "
    "give economics.energy_price or limits.max_velocity"
)


def is_closed(cost: float, bound: float) -> bool:
    """Whether a bound proves a cost the least. One well above the cost proves only that it does not hold here."""
    return -_TIE_BREAKS * abs(cost) <= cost - bound <= _CLOSED_GAP * abs(cost)


def _may_stage_pumps(space: Space, relaxation: Relaxation) -> bool:
    """Whether any option of a station could be run with other numbers of pumps than the program was given."""
    system = relaxation.workspace.system
    rows = (k - system.stations.start for k in direct_feeders(system))
    return any(option.pump and option.pumps > 1 for row in rows for option in space.station_options[row])


def proven_by_program(search: Search) -> float:
    """A proof must cover every choice of wells, pumps and pipes, and leave nothing else to the moves."""
    space, relaxation = search.space, search.relaxation
    if (
        space.lays_pipes
        or len(search.bounds) < space.choices_of_hardware
        or not relaxation
        or switchable_stations(search)
        or _may_stage_pumps(space, relaxation)
        or (space.case.reliability and shares_out_rates_in_repairs(space.system))
    ):
        return -np.inf
    return min(search.bounds.values())


def _sized_pipes(solution: Solution) -> list[Pipe]:
    """Those whose diameters were to be chosen, as they were given."""
    workspace = solution.relaxation.workspace
    return [pipe for pipe in workspace.case.pipes if pipe.id in workspace.model.diameter]


def _notes_on_diameters(solution: Solution) -> Iterator[str]:
    system, sized = solution.evaluation.operation.system, _sized_pipes(solution)
    built = {pipe.id: pipe.diameter for pipe in system.case.pipes}
    at_a_bound = [pipe.id for pipe in sized if pipe.diameter is None and built[pipe.id] in DIAMETER_BOUNDS]
    if at_a_bound:
        yield f"pipe {listing(at_a_bound)}: no flow, energy price or limit determines the diameter, so it stands at its bound"
    without_length = [pipe.id for pipe in sized if system.geometry.lengths[pipe.id] == 0]
    if without_length:
        yield f"pipe {listing(without_length)}: has no length in this design, so its diameter is only nominal"


def _notes_on_cross_connections(solution: Solution) -> Iterator[str]:
    workspace, design = solution.relaxation.workspace, solution.evaluation.operation.system.case
    for k in workspace.lines:
        pipe, count = workspace.case.pipes[k], span(design.pipes[k].cross_connections or 0)[0]
        are_many = count > _MANY_CROSS_CONNECTIONS
        if are_many and is_symbolic(workspace.cross_connections[k]) and not pipe.cross_connection_cost:
            yield f"{label(pipe)}: has {count} cross-connections because they are free; give cross_connection_cost"


def _notes_on_inflows(solution: Solution) -> Iterator[str]:
    """A junction with a negative demand gives its head for nothing, so only a limit keeps its pipes from narrowing."""
    system = solution.evaluation.operation.system
    unlimited = {
        node.id for node in system.case.junctions if node.demand < 0 and system.limit(node, "max_pressure") is None
    }
    for pipe in _sized_pipes(solution):
        for name in unlimited & {pipe.source, pipe.target}:
            if system.limit(pipe, "max_velocity") is None:
                yield f"{label(pipe)}: is sized as if junction {name} put in its water at any pressure; give that a max_pressure"


def _notes_on_pipes(solution: Solution) -> Iterator[str]:
    relaxation, system = solution.relaxation, solution.evaluation.operation.system
    yield from _notes_on_diameters(solution)
    yield from _notes_on_cross_connections(solution)
    yield from _notes_on_inflows(solution)
    if not relaxation.has_catalogue:
        rated = [pipe.id for pipe in _sized_pipes(solution) if system.prices[pipe.material or ""].is_rated]
        if rated:
            yield f"pipe {listing(rated)}: a continuous diameter has no class, so only the strongest of its list was checked"
    if any(tee.elevation is not None for tee in relaxation.candidate.tree.junctions):
        yield "no terrain covers the new junctions, so their ground levels are interpolated between the nearest nodes"


def _notes_on_units_off(given: Sequence[Well | Station], built: Sequence[Well | Station]) -> Iterator[str]:
    as_given = {unit.id: unit for unit in given}
    for unit in built:
        if as_given[unit.id].active and not unit.active:
            note = f"{label(unit)}: is off and gives nothing, because the cheapest design does without it"
            if isinstance(unit, Well) and isinstance(as_given[unit.id].pump, tuple):
                note += "; it is given the cheapest pump of its list that can lift from it"
            yield note


def _notes_on_wells(space: Space, solution: Solution) -> Iterator[str]:
    case, design = space.case, solution.evaluation.operation.system.case
    for well in case.wells:
        why = why_out_of_reach(case, well) if well.candidate and well.active else None
        if why:
            yield f"{label(well)}: this site {why}, so it was not considered"
    if not has_contingencies(case):  # With them, a well that does not run is a standby.
        yield from _notes_on_units_off(case.wells, design.wells)
    yield from _notes_on_units_off(case.stations, design.stations)


def _advice_on_reserves(violations: Sequence[Violation]) -> Iterator[str]:
    emptying = (each.load_case for each in violations if each.limit is water_balance)
    for load_case in dict.fromkeys(each for each in emptying if each.may_use_reserve):
        if load_case.hours:
            yield f"a larger reserve would pass {load_case.id}: it must last {load_case.hours:g} h"
        else:
            yield f"{load_case.id} holds day after day; if it is brief, give its duration in hours, and the tank a reserve"


def _head_is_free(space: Space) -> bool:
    """Then pipes without a list of sizes shrink until the heads are beyond what can be solved."""
    case = space.case
    has_no_sizes = not all(material.sizes for material in case.materials.values())
    prices = case.economics.energy_price, case.economics.demand_charge, *case.economics.tariff
    is_unchecked = max(prices) <= 0 and not case.limits.max_velocity
    return has_no_sizes and is_unchecked and any(not unit.pump for unit in pumping_of(case))


def _well_in_words(well: Well, option: WellOption) -> str:
    words = well.id
    if option.standby:
        words += " as a standby"
    elif not option.running:
        words += " off"
    if option.pump and (option.running or option.standby):
        words += f" with pump {option.pump}"
    return words


def _choices_in_words(search: Search) -> list[str]:
    """The wells and pumps of the present candidate, as far as they were open to choice."""
    space, candidate, words = search.space, search.candidate, []
    for well, options, pick in zip(space.case.wells, space.well_options, candidate.wells):
        option = options[pick]
        if option.drilled and (well.candidate or isinstance(well.pump, tuple) or well.active != option.running):
            words.append(_well_in_words(well, option))
    for station, choices, pick in zip(space.case.stations, space.station_options, candidate.stations or ()):
        if len(choices) > 1:
            words.append(f"{station.id} with {choices[pick].pumps} × {choices[pick].pump}")
    return words


def _advice(search: Search, violations: Sequence[Violation], closest: Case) -> Iterator[str]:
    space = search.space
    case = search.relaxation.case if search.relaxation else space.case
    if any(each.load_case.repair for each in violations):
        yield from mains.remedies(case, closest)
    yield from _advice_on_reserves(violations)
    if len(space.close_pairs):
        yield "min_spacing rules out some sets of wells"
    if space.lays_pipes and len(case.reservoirs) > 1:
        yield "layout sends all of a well's water to one reservoir; to share it, give the pipes"


def _refusal(search: Search) -> NoSolutionError:
    miss = search.incumbent.near_miss
    assert miss
    error, violations = miss.error, getattr(miss.error, "violations", ())
    for check in search.slow_checks:
        if any(each.limit.name in check.limits for each in violations):
            return NoSolutionError(f"{error}\n{check.remedies}")
    if not violations and _head_is_free(search.space):
        return NoSolutionError(f"{error}\n{_REMEDIES_FOR_FREE_HEAD}")
    if miss.closest is None:
        return error
    finding = "exists" if proven_by_program(search) == np.inf else "was found"
    headline = f"no feasible design {finding}. In the one that comes closest"
    if chosen := _choices_in_words(search):
        headline += f" ({listing(chosen)})"
    error = LimitsUnmetError(f"{headline}:", violations, search.space.case.units)
    advice = list(_advice(search, violations, miss.closest))
    return NoSolutionError("\n".join([str(error), *advice])) if advice else error


def _best_bound(search: Search, relaxed: Bound | None) -> tuple[float | None, str | None]:
    """With what it rests on."""
    assert search.best
    cost, by_program = search.incumbent.cost, "the program, solved for every choice of wells, pumps and pipes"
    if search.slow_checks:
        by_program += f" without {listing(check.name for check in search.slow_checks)}"
    bounds = [(proven_by_program(search), by_program)]
    if relaxed:
        bounds.append((relaxed.total, relaxed.rests_on))
    holding = [
        (min(bound, cost), words) for bound, words in bounds if -np.inf < bound <= cost + _TIE_BREAKS * abs(cost)
    ]
    if holding:
        return max(holding, key=lambda pair: pair[0])
    why = why_unbounded(search.best.evaluation, has_own_model=bool(search.space.workspace))
    return None, f"there is none: {why}" if why else None


def outcome_of(search: Search, relaxed: Bound | None = None) -> Design:
    space, best, cost = search.space, search.best, search.incumbent.cost
    if best is None:
        raise _refusal(search)
    relaxation = best.relaxation
    lower_bound, rests_on = _best_bound(search, relaxed)
    is_searched = (
        relaxation.has_catalogue
        or space.lays_pipes
        or space.choices_of_hardware > 1
        or best.repaired_by
        or relaxation.candidate.ceilings
    )
    status = "locally_optimal" if best.found.point.converged and not is_searched else "feasible"
    if lower_bound is not None and is_closed(cost, lower_bound):
        status = "optimal"
    if best.repaired_by and not relaxation.has_catalogue:
        diameters, binding = best.repaired_by.explanation()
    else:
        diameters, binding = relaxation.explanation()
    best.found.program.load(best.found.point.x)  # A user's own model is left holding the design.
    notes = (*_notes_on_pipes(best), *_notes_on_wells(space, best))
    return Design(
        best.evaluation,
        status,
        lower_bound,
        diameters,
        relaxation.cost if relaxation.has_catalogue else cost,
        binding,
        notes,
        bound_rests_on=rests_on,
    )
