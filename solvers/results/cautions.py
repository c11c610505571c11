"""What the user of a running design should be warned of."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from wellfield.model.day import SECONDS
from wellfield.model.pumps import fit_error
from wellfield.model.system import CLOSED, System
from wellfield.model.violations import Violation, describe
from wellfield.networks.boundaries import angle_between
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.layout import FORBIDDEN
from wellfield.networks.schema.settings import Units
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.margins import violations_in
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Batch, Period
from wellfield.solvers.simulation.surge.hand_check import joukowsky_warning

_MOST_WARNINGS = 30
_POOR_FIT = 0.01  # Of a pump's greatest head.
_TRICKLE = 1e-6  # m³/s
_OFF_THE_LINE = 0.1  # m
_ABOUT_AS_TESTED = 1.01  # Of a well's highest tested rate.
_NO_SKEW = 0.05  # Degrees: about a metre in a kilometre.
_DEEP_IN_UNCONFINED = 2 / 3  # Of its thickness. A well then gives eight ninths of the most that it ever could.


def _why_idle(period: Period, k: int, when: str, display: Display) -> str:
    """Of row k of the stations and wells."""
    laws, link = period.laws, period.system.pumping.start + k
    unit = period.system.links[link]
    if laws.dry[link, 0]:
        return f"gives no flow{when}, since no water reaches its inlet"
    if laws.set_flow[link, 0] == 0:
        return f"gives no flow{when}, since its flow is set to 0"
    if period.status[link, 0] != CLOSED or period.stalled[k, 0]:
        return f"its check valve stays shut{when}, since nothing beyond it takes water"
    gives, needed = (display.text("head", head[k, 0], 1) for head in (period.pump_head, period.needed_head))
    pump = f"pump {unit.pump}" if unit.pump else "it"
    return f"its check valve stays shut{when}, since {pump} gives {gives} against the {needed} needed"


def _pump_warnings(batch: Batch) -> Iterator[tuple[int, str]]:
    """For each station and well in trouble, its row, and the trouble in the first of the periods that has it."""
    system, laws, display = batch.system, batch.laws, Display.of(batch.system.case.units)
    part = system.pumping
    running = laws.enabled[part] & laws.one_way[part]
    rated = batch.flow[part] / (laws.count * laws.speed)
    idle = running & batch.idle & ~batch.stands_still[system.end_node[part]]
    off_curve = running & (laws.pump >= 0) & ((rated > laws.curve.last * 1.0001) | (rated < laws.curve.first * 0.9999))
    free_flowing = running & laws.headless & (batch.needed_head < -1e-3)
    trouble = idle | off_curve | free_flowing
    for place, k in sorted((int(trouble[k].argmax()), k) for k in np.flatnonzero(trouble.any(axis=1)).tolist()):
        unit = system.links[part.start + k]
        when = f" {batch.when(place)}".rstrip()
        if idle[k, place]:
            words = _why_idle(batch.alone(place), k, when, display)
        elif off_curve[k, place]:
            known = f"{display.value('flow', laws.curve.first[k, 0]):.4g} to {display.brief('flow', laws.curve.last[k, 0], 4)}"
            words = f"pump {unit.pump} runs off its curve{when}, at {display.brief('flow', rated[k, place], 4)}; the curve covers {known}"
        else:
            excess = display.text("head", -batch.needed_head[k, place], 2)
            words = f"flows without a pump{when}, and must be throttled by {excess}"
        yield k, f"{label(unit)}: {words}"


def _assumptions(operation: Operation) -> Iterator[str]:
    system, peak = operation.system, operation.peak
    case, display = system.case, Display.of(system.case.units)
    yield from case.import_notes
    pumps = [unit for unit in system.rows("pumping") if unit.active and not unit.__dict__.get("pumped_by")]
    if ideal := [unit for unit in pumps if unit.efficiency is None and system.efficiencies(unit, unit.pump)[1] is None]:
        yield f"no efficiency is given for {listing(map(label, ideal))}, so the power shown is that given to the water"
    if any(system.day.prices) and case.economics.hours_per_year is None:
        yield "economics.hours_per_year is omitted, so the pumps are taken to run all 8760 hours"
    for name in dict.fromkeys(unit.pump for unit in pumps if unit.pump):
        pump = case.pumps[name]
        error = fit_error(pump, system.curves[name]) if pump.fit == "parabola" else 0.0
        if error > _POOR_FIT * max((head for _, head in pump.points), default=1.0):
            yield f"pump {name}: the fitted parabola misses a point by {display.text('head', error, 2)}; 'fit: lines' follows the points"
    if system.geometry.unsurveyed:
        yield f"the terrain has no data under part of pipe {listing(system.geometry.unsurveyed)}; pressure is not checked there"
    if len(cut := np.flatnonzero(~(peak.fed | peak.stands_still)[:, 0])):
        yield f"closed links cut off {listing(label(system.nodes[k]) for k in cut)}, so they have no head"
    if len(dry := np.flatnonzero(peak.laws.dry[system.valves, 0])):
        yield f"no water reaches the inlet of {listing(label(case.valves[k]) for k in dry)}, so it stays shut"
    # So many hours, and no even division of one day, are the record of a week or a year.
    if (count := len(case.demand_profile) or 1) % 24 == 0 and SECONDS % count and operation.volumes.any():
        yield (
            f"demand_profile: its {count:,} periods are taken to make up one day. If they are hours, a regulating volume "
            f"that evens out all of them is {count // 24} times that shown"
        )
    drawdown = operation.highest(lambda period: period.drawdown)[:, 0] if system.riser_wells else ()
    for k, well in enumerate(case.wells):
        if not (well.active and well.submergence is None and well.riser and well.riser.length is not None):
            continue
        level = well.static_depth + drawdown[k]
        if level > well.riser.length:
            depth, riser = display.text("head", level, 1), display.brief("length", well.riser.length)
            yield f"{label(well)}: the water falls to {depth} below ground, past the end of its {riser} riser"


def _doubtful_aquifer(operation: Operation) -> Iterator[str]:
    case, response = operation.system.case, operation.system.response
    aquifer, display = case.aquifer, Display.of(case.units)
    if aquifer is None:
        return
    is_plain_thiem = aquifer.radius_of_influence and not (aquifer.boundaries or response.thickness)
    bare = [well.id for k, well in enumerate(case.wells) if not (well.is_tested or response.own[k, 0])]
    if bare and response.law and not is_plain_thiem:
        yield f"well {listing(bare)}: has no radius and no specific_capacity, so its own drawdown is left out"
    if len(aquifer.boundaries) == 2:
        angle = angle_between(aquifer.boundaries)
        if (skew := min(angle, 90 - angle)) > _NO_SKEW:
            shape = "parallel to" if angle < 45 else "at a right angle to"
            yield f"aquifer.boundaries: the second is turned by {skew:.2f}°, to be {shape} the first"
    if response.thickness:
        drawdown = operation.highest(lambda period: period.drawdown)[:, 0]
        if deep := [well.id for well, s in zip(case.wells, drawdown) if s > _DEEP_IN_UNCONFINED * response.thickness]:
            yield (
                f"well {listing(deep)}: is drawn down by more than two thirds of the saturated thickness "
                f"({display.brief('head', response.thickness)}), where a little more pumping would run it dry"
            )


def _beyond_the_tests(evaluation: Evaluation) -> Iterator[str]:
    """A well's drawdown grows faster than its rate, but its curve is only carried on straight."""
    system = evaluation.operation.system
    display = Display.of(system.case.units)
    for k, well in enumerate(system.case.wells, system.wells.start):
        if well.drawdown_curve and len(well.drawdown_curve) > 2:
            tested = well.drawdown_curve[-1][0]
            greatest = max(
                evaluation.operation.highest(lambda period: period.flow)[k, 0],
                *(result.workload.peak_flow[k] for result in evaluation.steady),
            )
            if greatest > _ABOUT_AS_TESTED * tested:
                yield (
                    f"{label(well)}: gives up to {display.brief('flow', greatest, 3)}, but its drawdown is known only "
                    f"to {display.brief('flow', tested, 3)}; it may fall further than is shown"
                )


def tanks_running_down(operation: Operation) -> dict[int, float]:
    """By node, the mean flow that each gives beyond what it gets: of the tanks, and of those whose wells are all off."""
    system, wells, found = operation.system, len(operation.system.case.wells), dict[int, float]()
    if not wells:
        return found
    for node, tank in enumerate(system.case.reservoirs, system.free_nodes):
        inlets, outlets = system.topology.ports[node]
        zones = (system.topology.zone_of[k] for k, _ in inlets + outlets)
        has_lost_its_wells = not inlets and any(zone.nodes and zone.nodes[0] < wells for zone in zones)
        if tank.storage is not False and not tank.tank and (has_lost_its_wells or system.topology.must_balance(node)):
            net = float(operation.mean(partial(Period.through, ports=inlets + outlets))[0])
            if -net - system.load_case.from_reserve(tank) > _TRICKLE:
                found[node] = -net
    return found


def _doubtful_equipment(evaluation: Evaluation) -> Iterator[str]:
    operation, system = evaluation.operation, evaluation.operation.system
    case, display, peak = system.case, Display.of(system.case.units), operation.peak
    is_used = np.any([result.workload.well_flow > NO_FLOW for result in evaluation.results], axis=0)
    for k, well in enumerate(case.wells):
        needed = peak.needed_head[len(case.stations) + k, 0]
        if isinstance(well.pump, str) and not (well.active or is_used[k]) and peak.fed[k, 0]:
            curve = system.curves[well.pump]
            most = curve.head(np.linspace(0, min(curve.last, 1.0), 50), span(well.speed)[1]).max()
            if most < needed:
                heads = f"{display.text('head', most, 1)} at most against the {display.text('head', needed, 1)} needed"
                yield f"{label(well)}: if it were switched on, pump {well.pump} could not lift from it: {heads}"
        if well.pumped_by and well.efficiency:  # Format 1 allows it, so it cannot be refused.
            yield f"{label(well)}: efficiency: is not used; give it to station {listing(well.pumped_by)}"
    unmeasured = {well.pump: well for well in case.wells if well.casing and isinstance(well.pump, str)}
    if names := [name for name in unmeasured if case.pumps[name].diameter is None]:
        yield f"pump {listing(names)}: has no diameter, so it is not checked against the casing"
    for node, gives in tanks_running_down(operation).items():
        if not system.topology.must_balance(node):  # Else its balance is among the limits.
            yield f"{label(system.nodes[node])}: gives {display.text('flow', gives, 1)} while its wells are off, so it runs dry"
    if case.wells and any(tank.storage is None for tank in case.reservoirs):
        for node, tank in enumerate(case.reservoirs, system.free_nodes):
            inlets, outlets = system.topology.ports[node]
            is_filled_backwards = any(operation.peak.through([port])[0] > _TRICKLE for port in outlets)
            ports = inlets + outlets if is_filled_backwards else inlets
            gives = -float(operation.mean(partial(Period.through, ports=ports))[0])
            if tank.storage is None and gives > _TRICKLE and not system.topology.must_balance(node):
                source = f"gives {display.text('flow', gives, 1)}, and is taken for an endless source"
                yield f"{label(tank)}: {source}; if it only stores water, give it 'storage: true'"


def _doubtful_routes(system: System) -> Iterator[str]:
    layout, geometry = system.case.layout, system.geometry
    if not layout.prices_ground:
        return
    new = [(k, pipe) for k, pipe in enumerate(system.case.pipes) if not pipe.existing]
    if unplaced := [pipe.id for _, pipe in new if geometry.path(pipe) is None]:
        yield f"pipe {listing(unplaced)}: its ends have no x and y, so it is priced as in open ground, with no crossing"
    astray = [pipe.id for k, pipe in new if geometry.ground_costs.off_corridors[k] > 2 * layout.reach + _OFF_THE_LINE]
    if astray and layout.open_ground == FORBIDDEN:
        yield f"pipe {listing(astray)}: leaves the corridors, though open ground is forbidden"


def _first_of_each(violations: Iterable[Violation], units: Units) -> Iterator[str]:
    """One warning for each element and limit, with a count of the other load cases that violate it too."""
    alike: dict[tuple[str, str], list[Violation]] = {}
    for violation in violations:
        alike.setdefault(violation.subject, []).append(violation)
    for first, *others in alike.values():
        words = describe(first, units)
        if others:
            words += f"; likewise in {len(others)} more {'load case' if len(others) == 1 else 'load cases'}"
        yield words


def _violated_limits(evaluation: Evaluation) -> list[str]:
    """Those of normal running, then those of the worst other load cases, then what only warns."""
    units, (normal, *others) = evaluation.operation.system.case.units, evaluation.results
    worst_first = sorted(others, key=lambda result: -result.shortfall)
    lines = [describe(each, units) for each in (*evaluation.hardware_violations, *violations_in(normal.margins))]
    lines += _first_of_each((each for result in worst_first for each in result.violations), units)
    lines += _first_of_each((each for result in evaluation.results for each in result.advisories), units)
    if len(lines) > _MOST_WARNINGS:
        lines[_MOST_WARNINGS:] = [f"{len(lines) - _MOST_WARNINGS} smaller violations of limits are not listed"]
    return lines


def warnings_of(evaluation: Evaluation) -> list[str]:
    """Violated limits, pumps in trouble, and what had to be assumed."""
    operation, hammer = evaluation.operation, evaluation.water_hammer
    pumps: dict[int, str] = {}
    for batch in operation.batches:
        for k, words in _pump_warnings(batch):
            pumps.setdefault(k, words)
    return [
        *(hammer.caveats() if hammer else ()),
        *_violated_limits(evaluation),
        *(() if hammer else joukowsky_warning(operation, evaluation.steady[0].margins)),
        *pumps.values(),
        *_doubtful_equipment(evaluation),
        *_beyond_the_tests(evaluation),
        *_doubtful_aquifer(operation),
        *_doubtful_routes(operation.system),
        *_assumptions(operation),
    ]
