"""Running a finished design, and what its user should be warned of."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from wellfield.model.pumps import fit_error
from wellfield.model.system import CLOSED, System, Variants
from wellfield.networks.case import Case, changed, label
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError, listing
from wellfield.networks.fields import Range
from wellfield.solvers.simulation.margins import broken_limits, crest_margins, margins_of, pressure_bounds
from wellfield.solvers.simulation.operation import Batch, Operation, Period
from wellfield.solvers.simulation.readiness import check_finished, check_joined

_MOST_WARNINGS = 30
_SECONDS_IN_A_DAY = 86_400


def why_unsolved(operation: Operation, variant: int = 0) -> str:
    stranded = operation.highest(lambda period: period.stranded)[:, variant]
    if stranded.any():
        names = listing(label(operation.system.nodes[k]) for k in np.flatnonzero(stranded))
        return f"the flows cannot balance at {names}: check valves, closed links or set rates block the way"
    return "the flows and heads did not converge; look for pumps or valves that work against each other"


def run(variants: Variants) -> Operation:
    """The operation of a single variant, which must converge."""
    operation = Operation(variants)
    if not operation.converged.all():
        raise NoSolutionError(why_unsolved(operation))
    return operation


def _with_needed_heads(system: System) -> Case:
    """Give each station that has neither pump nor head the least head that keeps the pressures behind it."""
    case = system.case
    open_ones = [
        k for k, station in enumerate(case.stations) if station.active and not station.pump and station.head is None
    ]
    graph = system.topology.graph.copy()
    ends = {k: (int(system.tail[system.stations][k]), int(system.tip[system.stations][k])) for k in open_ones}
    graph.remove_edges_from(ends.values())
    behind = {k: np.array(sorted(nx.node_connected_component(graph, outlet))) for k, (_, outlet) in ends.items()}
    for k, nodes in behind.items():
        if nodes[-1] >= system.free_nodes or ends[k][0] in nodes or sum(ends[other][1] in nodes for other in ends) > 1:
            raise InputError(f"{label(case.stations[k])}: give its pump or its head, because its flow depends on it")
    heads = np.zeros((len(system.factors), len(case.stations)))
    pipe_starts = {pipe.id: system.tail[k] for k, pipe in enumerate(case.pipes)}

    def least_spare(period: Period) -> np.ndarray:
        """Behind each of the open stations, the least pressure to spare at a node or over a crest."""
        spare, free = np.full(period.head.shape, np.inf), system.free_nodes
        spare[:free] = np.fmin(period.pressure[:free] - pressure_bounds(period, "min_pressure"), np.inf)
        crests = crest_margins(period)
        np.minimum.at(spare, np.array([pipe_starts[pipe.id] for pipe in crests.elements], dtype=int), crests.spare)
        return np.array([spare[nodes].min(axis=0) for nodes in behind.values()])

    for _ in range(len(open_ones) + 1):  # A booster's need is known once the station before it has its head.
        given = {
            case.stations[k].id: {"head": tuple(heads[:, k].tolist()) if len(heads) > 1 else float(heads[0, k])}
            for k in ends
        }
        finished = changed(case, stations=given)
        spare = run(Variants(System(finished))).over_day(least_spare)[:, :, 0].T
        heads[:, open_ones] = np.maximum(0.0, heads[:, open_ones] - spare)
    return finished


def runnable(case: Case) -> System:
    """The system of a finished design, checked, with drives at top speed and stations at the heads they need."""
    check_finished(case)
    drives = {
        table: {unit.id: {"speed": unit.speed.max} for unit in getattr(case, table) if isinstance(unit.speed, Range)}
        for table in ("wells", "stations")
    }
    system = System(changed(case, **drives) if any(drives.values()) else case)
    check_joined(system)
    if any(station.active and not station.pump and station.head is None for station in case.stations):
        return System(_with_needed_heads(system))
    return system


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
    idle = running & batch.idle
    off_curve = running & (laws.pump >= 0) & ((rated > laws.curve.last * 1.0001) | (rated < laws.curve.first * 0.9999))
    free_flowing = running & laws.headless & (batch.needed_head < -1e-3)
    trouble = idle | off_curve | free_flowing
    for place, k in sorted((int(trouble[k].argmax()), k) for k in np.flatnonzero(trouble.any(axis=1)).tolist()):
        unit = system.links[part.start + k]
        when = f" in period {batch.numbers[place] + 1}" if len(system.factors) > 1 else ""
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
    if case.economics.energy_price and case.economics.hours_per_year is None:
        yield "economics.hours_per_year is omitted, so the pumps are taken to run all 8760 hours"
    for name in dict.fromkeys(unit.pump for unit in pumps if unit.pump):
        pump = case.pumps[name]
        if (error := fit_error(pump, system.curves[name]) if pump.fit == "parabola" else 0) > 0.01 * max(
            h for _, h in pump.points or [(0, 1)]
        ):
            yield f"pump {name}: the fitted parabola misses a point by {display.text('head', error, 2)}; 'fit: lines' follows the points"
    if system.geometry.unsurveyed:
        yield f"the terrain has no data under part of pipe {listing(system.geometry.unsurveyed)}; pressure is not checked there"
    if len(cut := np.flatnonzero(~peak.fed[:, 0])):
        yield f"closed links cut off {listing(label(system.nodes[k]) for k in cut)}, so they have no head"
    if len(dry := np.flatnonzero(peak.laws.dry[system.valves, 0])):
        yield f"no water reaches the inlet of {listing(label(case.valves[k]) for k in dry)}, so it stays shut"
    # So many hours, and no even division of one day, are the record of a week or a year.
    if (count := len(system.factors)) % 24 == 0 and _SECONDS_IN_A_DAY % count and operation.volumes.any():
        yield (
            f"demand_profile: its {count:,} periods are taken to make up one day. If they are hours, a regulating volume "
            f"that evens out all of them is {count // 24} times that shown"
        )
    for k, well in enumerate(case.wells):
        if well.riser and well.active and (level := well.static_depth + peak.drawdown[k, 0]) > well.riser.length:
            depth, riser = display.text("head", level, 1), display.brief("length", well.riser.length)
            yield f"{label(well)}: the water falls to {depth} below ground, past the end of its {riser} riser"


def warnings_of(operation: Operation) -> list[str]:
    """Broken limits, pumps in trouble, and what had to be assumed."""
    broken = broken_limits(margins_of(operation))
    if len(broken) > _MOST_WARNINGS:
        broken[_MOST_WARNINGS:] = [f"{len(broken) - _MOST_WARNINGS} smaller breaches of limits are not listed"]
    pumps: dict[int, str] = {}
    for batch in operation.batches:
        for k, words in _pump_warnings(batch):
            pumps.setdefault(k, words)
    return [*broken, *pumps.values(), *_assumptions(operation)]
