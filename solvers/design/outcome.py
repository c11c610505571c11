"""What a search ends with: a design with its status and notes, or the reason why there is none."""

from collections.abc import Iterator, Sequence

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.model.costs import DIAMETER_BOUNDS
from wellfield.model.limits import water_balance
from wellfield.model.load_cases import has_contingencies
from wellfield.model.parallel_mains import MOST_CROSS_CONNECTIONS
from wellfield.model.snapshots import shares_out_rates_in_repairs
from wellfield.model.violations import LimitsUnmetError, Violation
from wellfield.networks.case import label
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.errors import NoSolutionError, listing
from wellfield.networks.schema.fields import span
from wellfield.solvers.bounds.bound import Bound, why_unbounded
from wellfield.solvers.design.incumbent import Incumbent
from wellfield.solvers.design.job import Design
from wellfield.solvers.design.moves.switches import switchable_stations
from wellfield.solvers.design.options import why_out_of_reach
from wellfield.solvers.design.relaxation import Solution
from wellfield.solvers.design.space import Space
from wellfield.solvers.operation import mains

_CLOSED_GAP = 1e-6
_TIE_BREAKS = 1e-4  # The program's cost exceeds the true one by less than this share.
_REMEDIES_FOR_SURGE = (
    "against surge, allow an air_vessel or a larger one at the pumps, such as {min: 0, max: 10} with air_vessel_cost; "
    "give the pumps' inertia and rpm; or offer stronger or wider sizes"
)
_REMEDIES_FOR_FREE_HEAD = (
    "energy has no price, so nothing keeps the pipes from narrowing and the pumps' heads from growing; "
    "give economics.energy_price or limits.max_velocity"
)


def is_closed(cost: float, bound: float) -> bool:
    """Whether a bound proves a cost the least. One well above the cost proves only that it does not hold here."""
    return -_TIE_BREAKS * abs(cost) <= cost - bound <= _CLOSED_GAP * abs(cost)


def proven_by_program(incumbent: Incumbent) -> float:
    """A proof must cover every choice of wells, pumps and pipes, and leave nothing else to the moves."""
    space, relaxation = incumbent.space, incumbent.relaxation
    if (
        space.lays_pipes
        or len(incumbent.bounds) < space.choices_of_hardware
        or not relaxation
        or switchable_stations(incumbent)
        or (space.case.reliability and shares_out_rates_in_repairs(space.system))
    ):
        return -np.inf
    return min(incumbent.bounds.values())


def _notes_on_pipes(solution: Solution) -> Iterator[str]:
    workspace, system = solution.relaxation.workspace, solution.evaluation.operation.system
    sized = [
        (pipe, built)
        for pipe, built in zip(workspace.case.pipes, system.case.pipes)
        if pipe.id in workspace.model.diameter
    ]
    if stuck := [pipe.id for pipe, built in sized if pipe.diameter is None and built.diameter in DIAMETER_BOUNDS]:
        yield f"pipe {listing(stuck)}: no flow, energy price or limit settles the diameter, so it stands at its bound"
    if short := [pipe.id for pipe, _ in sized if system.geometry.lengths[pipe.id] == 0]:
        yield f"pipe {listing(short)}: has no length in this design, so its diameter is only nominal"
    for k in workspace.lines:
        pipe, count = workspace.case.pipes[k], span(system.case.pipes[k].cross_connections or 0)[0]
        if (
            count > MOST_CROSS_CONNECTIONS / 4
            and is_symbolic(workspace.cross_connections[k])
            and not pipe.cross_connection_cost
        ):
            yield f"{label(pipe)}: has {count} cross-connections because they are free; give cross_connection_cost"
    springs = {
        node.id for node in system.case.junctions if node.demand < 0 and system.limit(node, "max_pressure") is None
    }
    for pipe, _ in sized if springs else ():
        for name in springs & {pipe.source, pipe.target} if system.limit(pipe, "max_velocity") is None else ():
            yield f"{label(pipe)}: is sized as if junction {name} put in its water at any pressure; give that a max_pressure"
    if not solution.relaxation.has_catalogue and (
        rated := [pipe.id for pipe, _ in sized if system.prices[pipe.material or ""].is_rated]
    ):
        yield f"pipe {listing(rated)}: a continuous diameter has no class, so only the strongest of its list was checked"
    if any(tee.elevation is not None for tee in solution.relaxation.candidate.tree.junctions):
        yield "no terrain covers the new junctions, so their ground levels are interpolated between the nearest nodes"


def _notes_on_wells(space: Space, solution: Solution) -> Iterator[str]:
    case, design = space.case, solution.evaluation.operation.system.case
    for well in case.wells:
        if well.candidate and well.active and (why := why_out_of_reach(case, well)):
            yield f"{label(well)}: this site {why}, so it was not considered"
    for table in ("wells", "stations"):
        given = {unit.id: unit for unit in getattr(case, table)}
        is_spare = table == "wells" and has_contingencies(case)
        for unit in getattr(design, table):
            if not unit.active and given[unit.id].active and not is_spare:
                listed = "; it is given the cheapest pump of its list that can lift from it" * (
                    table == "wells" and isinstance(given[unit.id].pump, tuple)
                )
                yield f"{label(unit)}: is off and gives nothing, because the cheapest design does without it{listed}"


def _advice_on_reserves(violations: Sequence[Violation]) -> Iterator[str]:
    emptying = (each.load_case for each in violations if each.limit is water_balance)
    for load_case in dict.fromkeys(each for each in emptying if each.may_use_reserve):
        if load_case.hours:
            yield f"a larger reserve would pass {load_case.id}: add the flow that is short, over its {load_case.hours:g} h"
        else:
            yield f"{load_case.id} holds day after day; if it is brief, give its duration in hours, and the tank a reserve"


def _head_is_free(space: Space) -> bool:
    """Then pipes without a list of sizes shrink until the heads are beyond what can be solved."""
    case = space.case
    has_no_sizes = not all(material.sizes for material in case.materials.values())
    prices = case.economics.energy_price, case.economics.demand_charge, *case.economics.tariff
    is_unchecked = max(prices) <= 0 and not case.limits.max_velocity
    return has_no_sizes and is_unchecked and any(not unit.pump for unit in pumping_of(case))


def _refusal(incumbent: Incumbent) -> NoSolutionError:
    assert incumbent.failure
    space, error, closest = incumbent.space, incumbent.failure.error, incumbent.failure.closest
    if isinstance(error, LimitsUnmetError) and any(each.load_case.disturbance for each in error.violations):
        return NoSolutionError(f"{error}\n{_REMEDIES_FOR_SURGE}")
    if not getattr(error, "violations", None) and _head_is_free(space):
        return NoSolutionError(f"{error}\n{_REMEDIES_FOR_FREE_HEAD}")
    if not (isinstance(error, LimitsUnmetError) and closest):
        return error
    chosen = [
        f"{well.id} with pump {option.pump}"
        if option.pump and option.running
        else well.id
        if option.running
        else f"{well.id} {'as a standby' if option.spare else 'off'}"
        + f" with pump {option.pump}" * bool(option.spare and option.pump)
        for well, row, pick in zip(space.case.wells, space.options, incumbent.candidate.wells)
        if (option := row[pick]).drilled
        and (well.candidate or isinstance(well.pump, tuple) or well.active != option.running)
    ]
    chosen += [
        f"{station.id} with {row[pick].pumps} × {row[pick].pump}"
        for station, row, pick in zip(space.case.stations, space.station_options, incumbent.candidate.stations or ())
        if len(row) > 1
    ]
    evaluation = "exists" if proven_by_program(incumbent) == np.inf else "was found"
    headline = (
        f"no feasible design {evaluation}. In the one that comes closest{f' ({listing(chosen)})' if chosen else ''}:"
    )
    error = LimitsUnmetError(headline, error.violations, error.units)
    case, advice = incumbent.relaxation.case if incumbent.relaxation else space.case, []
    if any(each.load_case.repair for each in error.violations):
        advice += mains.remedies(case, closest)
    advice += _advice_on_reserves(error.violations)
    if len(space.close_pairs):
        advice.append("min_spacing rules out some sets of wells")
    if space.lays_pipes and len(case.reservoirs) > 1:
        advice.append("layout sends all of a well's water to one reservoir; to share it, give the pipes")
    return NoSolutionError("\n".join([str(error), *advice])) if advice else error


def _best_bound(incumbent: Incumbent, relaxed: Bound | None) -> tuple[float | None, str | None]:
    """With what it rests on."""
    assert incumbent.best
    space, cost = incumbent.space, incumbent.cost
    by_program = "the program, solved for every choice of wells, pumps and pipes" + " without the surge" * bool(
        space.case.surge
    )
    bounds = [(proven_by_program(incumbent), by_program), *([(relaxed.total, relaxed.rests_on)] if relaxed else [])]
    if holding := [
        (min(bound, cost), words) for bound, words in bounds if -np.inf < bound <= cost + _TIE_BREAKS * abs(cost)
    ]:
        return max(holding, key=lambda pair: pair[0])
    why = why_unbounded(incumbent.best.evaluation, has_own_model=bool(space.workspace))
    return None, why and f"there is none: {why}"


def outcome_of(incumbent: Incumbent, relaxed: Bound | None = None) -> Design:
    space, best, cost = incumbent.space, incumbent.best, incumbent.cost
    if best is None:
        raise _refusal(incumbent)
    relaxation, (lower_bound, rests_on) = best.relaxation, _best_bound(incumbent, relaxed)
    is_searched = (
        relaxation.has_catalogue
        or space.lays_pipes
        or space.choices_of_hardware > 1
        or best.for_surge
        or relaxation.candidate.ceilings
    )
    status = "locally_optimal" if best.found.point.converged and not is_searched else "feasible"
    if lower_bound is not None and is_closed(cost, lower_bound):
        status = "optimal"
    diameters, binding = (relaxation if relaxation.has_catalogue else best.for_surge or relaxation).explanation()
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
