"""Warnings of what had to be assumed, and of data that are used beyond their range."""

from collections.abc import Iterator

import numpy as np

from wellfield.model.day import SECONDS
from wellfield.model.pumps import fit_error
from wellfield.model.system import System
from wellfield.networks.boundaries import angle_between
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.layout import FORBIDDEN
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.operation import Operation

_POOR_FIT = 0.01  # Of a pump's greatest head.
_OFF_THE_LINE = 0.1  # m
_ABOUT_AS_TESTED = 1.01  # Of a well's highest tested rate.
_NO_SKEW = 0.05  # Degrees: about a metre in a kilometre.
_DEEP_IN_UNCONFINED = 2 / 3  # Of its thickness. A well then gives eight ninths of the most that it ever could.


def _wells_beyond_their_tests(evaluation: Evaluation) -> Iterator[str]:
    """A well's drawdown grows faster than its rate, but its curve is extrapolated as a straight line."""
    system = evaluation.operation.system
    display = Display.of(system.case.units)
    for k, well in enumerate(system.case.wells, system.wells.start):
        if well.drawdown_curve and len(well.drawdown_curve) > 2:
            tested = well.drawdown_curve[-1][0]
            in_normal_running = evaluation.operation.highest(lambda period: period.flow)[k, 0]
            greatest = max(in_normal_running, *(result.workload.peak_flow[k] for result in evaluation.steady))
            if greatest > _ABOUT_AS_TESTED * tested:
                yield (
                    f"{label(well)}: gives up to {display.brief('flow', greatest, 3)}, but its drawdown is known only "
                    f"to {display.brief('flow', tested, 3)}; it may fall further than is shown"
                )


def _of_aquifer(operation: Operation) -> Iterator[str]:
    case, response = operation.system.case, operation.system.response
    aquifer, display = case.aquifer, Display.of(case.units)
    if aquifer is None:
        return
    is_plain_thiem = aquifer.radius_of_influence and not (aquifer.boundaries or response.thickness)
    untested = [well.id for k, well in enumerate(case.wells) if not (well.is_tested or response.own[k, 0])]
    if untested and response.law and not is_plain_thiem:
        yield f"well {listing(untested)}: has no radius and no specific_capacity, so its own drawdown is left out"
    if len(aquifer.boundaries) == 2:
        angle = angle_between(aquifer.boundaries)
        skew = min(angle, 90 - angle)
        if skew > _NO_SKEW:
            shape = "parallel to" if angle < 45 else "at a right angle to"
            yield f"aquifer.boundaries: the second is turned by {skew:.2f}°, to be {shape} the first"
    if response.thickness:
        drawdowns = operation.highest(lambda period: period.drawdown)[:, 0]
        deepest = _DEEP_IN_UNCONFINED * response.thickness
        too_deep = [well.id for well, drawdown in zip(case.wells, drawdowns) if drawdown > deepest]
        if too_deep:
            yield (
                f"well {listing(too_deep)}: is drawn down by more than two thirds of the saturated thickness "
                f"({display.brief('head', response.thickness)}), where a little more pumping would run it dry"
            )


def _of_routes(system: System) -> Iterator[str]:
    layout, geometry = system.case.layout, system.geometry
    if not layout.prices_ground:
        return
    new = [(k, pipe) for k, pipe in enumerate(system.case.pipes) if not pipe.existing]
    unplaced = [pipe.id for _, pipe in new if geometry.path(pipe) is None]
    if unplaced:
        yield f"pipe {listing(unplaced)}: its ends have no x and y, so it is priced as in open ground, with no crossing"
    allowed = 2 * layout.reach + _OFF_THE_LINE
    off_corridors = [pipe.id for k, pipe in new if geometry.ground_costs.off_corridors[k] > allowed]
    if off_corridors and layout.open_ground == FORBIDDEN:
        yield f"pipe {listing(off_corridors)}: leaves the corridors, though open ground is forbidden"


def _of_energy(system: System) -> Iterator[str]:
    case, display = system.case, Display.of(system.case.units)
    units = [unit for unit in system.rows("pumping") if unit.active and not getattr(unit, "pumped_by", ())]
    ideal = [unit for unit in units if unit.efficiency is None and system.efficiencies(unit, unit.pump)[1] is None]
    if ideal:
        yield f"no efficiency is given for {listing(map(label, ideal))}, so the power shown is that given to the water"
    if any(system.day.prices) and case.economics.hours_per_year is None:
        yield "economics.hours_per_year is omitted, so the pumps are taken to run all 8760 hours"
    for name in dict.fromkeys(unit.pump for unit in units if unit.pump):
        pump = case.pumps[name]
        error = fit_error(pump, system.curves[name]) if pump.fit == "parabola" else 0.0
        if error > _POOR_FIT * max((head for _, head in pump.points), default=1.0):
            yield f"pump {name}: the fitted parabola misses a point by {display.text('head', error, 2)}; 'fit: lines' follows the points"


def _unknown_pressures(operation: Operation) -> Iterator[str]:
    system, peak = operation.system, operation.peak
    if system.geometry.unsurveyed:
        yield f"the terrain has no data under part of pipe {listing(system.geometry.unsurveyed)}; pressure is not checked there"
    cut_off = np.flatnonzero(~(peak.fed | peak.stands_still)[:, 0])
    if len(cut_off):
        yield f"closed links cut off {listing(label(system.nodes[k]) for k in cut_off)}, so they have no head"
    dry = np.flatnonzero(peak.laws.dry[system.valves, 0])
    if len(dry):
        yield f"no water reaches the inlet of {listing(label(system.case.valves[k]) for k in dry)}, so it stays shut"


def _profile_of_many_days(operation: Operation) -> Iterator[str]:
    """A multiple of 24 periods that does not divide a day evenly is likely the hourly record of a week or a year."""
    count = len(operation.system.case.demand_profile) or 1
    if count % 24 == 0 and SECONDS % count != 0 and operation.volumes.any():
        yield (
            f"demand_profile: its {count:,} periods are taken to make up one day. If they are hours, a regulating volume "
            f"that evens out all of them is {count // 24} times that shown"
        )


def _short_risers(operation: Operation) -> Iterator[str]:
    """A well that has a `submergence` is held to its riser's length by a limit."""
    case, display = operation.system.case, Display.of(operation.system.case.units)
    if not operation.system.riser_wells:
        return
    drawdowns = operation.highest(lambda period: period.drawdown)[:, 0]
    for well, drawdown in zip(case.wells, drawdowns):
        if not (well.active and well.submergence is None and well.riser and well.riser.length is not None):
            continue
        level = well.static_depth + drawdown
        if level > well.riser.length:
            depth, riser = display.text("head", level, 1), display.brief("length", well.riser.length)
            yield f"{label(well)}: the water falls to {depth} below ground, past the end of its {riser} riser"


def assumptions(evaluation: Evaluation) -> Iterator[str]:
    operation, system = evaluation.operation, evaluation.operation.system
    yield from _wells_beyond_their_tests(evaluation)
    yield from _of_aquifer(operation)
    yield from _of_routes(system)
    yield from system.case.import_notes
    yield from _of_energy(system)
    yield from _unknown_pressures(operation)
    yield from _profile_of_many_days(operation)
    yield from _short_risers(operation)
