"""Running a finished design, and what its user should be warned of."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from wellfield.model.pumps import fit_error
from wellfield.model.system import CLOSED, System, Variants
from wellfield.networks.case import Case, changed, label
from wellfield.networks.errors import InputError, NoSolutionError, listing
from wellfield.networks.fields import Range
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.margins import broken_limits, crest_margins, margins_of, pressure_bounds
from wellfield.solvers.simulation.operation import Operation, Period
from wellfield.solvers.simulation.readiness import check_finished, check_joined

_MOST_WARNINGS = 30


def why_unsolved(operation: Operation, variant: int = 0) -> str:
    stranded = np.any([period.stranded[:, variant] for period in operation.distinct.values()], axis=0)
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
    for _ in range(len(open_ones) + 1):  # A booster's need is known once the station before it has its head.
        given = {
            case.stations[k].id: {"head": tuple(heads[:, k].tolist()) if len(heads) > 1 else float(heads[0, k])}
            for k in ends
        }
        finished = changed(case, stations=given)
        for number, period in enumerate(run(Variants(System(finished))).periods):
            spare = np.full(len(system.nodes), np.inf)
            free = system.free_nodes
            spare[:free] = np.fmin(period.pressure[:free] - pressure_bounds(period, "min_pressure"), np.inf)[:, 0]
            crests = crest_margins(period)
            np.minimum.at(
                spare, np.array([pipe_starts[pipe.id] for pipe in crests.elements], dtype=int), crests.spare[:, 0]
            )
            for k, nodes in behind.items():
                heads[number, k] = max(0.0, heads[number, k] - spare[nodes].min())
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


def _pump_warnings(period: Period, when: str) -> Iterator[str]:
    system, laws = period.system, period.laws
    part = system.pumping
    running, flow = laws.enabled[part, 0] & laws.one_way[part, 0], period.flow[part, 0]
    rated = flow / (laws.count * laws.speed)[:, 0]
    shut = running & (period.status[part, 0] == CLOSED)
    off_curve = (
        running
        & ~shut
        & (laws.pump[:, 0] >= 0)
        & ((rated > laws.curve.last[:, 0] * 1.0001) | (rated < laws.curve.first[:, 0] * 0.9999))
    )
    free_flowing = running & laws.headless[:, 0] & (period.needed_head[:, 0] < -1e-3)
    for k in np.flatnonzero(shut | off_curve | free_flowing):
        unit = system.links[part.start + k]
        if shut[k]:
            heads = f"{period.pump_head[k, 0]:.1f} m against the {period.needed_head[k, 0]:.1f} m needed"
            yield f"{label(unit)}: its check valve stays shut{when}, since {'pump ' + unit.pump if unit.pump else 'it'} gives {heads}"
        elif off_curve[k]:
            known = f"{laws.curve.first[k, 0] * HOUR:.4g} to {laws.curve.last[k, 0] * HOUR:.4g} m³/h"
            yield f"{label(unit)}: pump {unit.pump} runs off its curve{when}, at {rated[k] * HOUR:.4g} m³/h; the curve covers {known}"
        else:
            yield f"{label(unit)}: flows without a pump{when}, and must be throttled by {-period.needed_head[k, 0]:.2f} m"


def _assumptions(operation: Operation) -> Iterator[str]:
    system, peak = operation.system, operation.peak
    case = system.case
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
            yield f"pump {name}: the fitted parabola misses a point by {error:.2f} m; 'fit: lines' follows the points"
    if system.geometry.unsurveyed:
        yield f"the terrain has no data under part of pipe {listing(system.geometry.unsurveyed)}; pressure is not checked there"
    if len(cut := np.flatnonzero(~peak.fed[:, 0])):
        yield f"closed links cut off {listing(label(system.nodes[k]) for k in cut)}, so they have no head"
    for k, well in enumerate(case.wells):
        if well.riser and well.active and (level := well.static_depth + peak.drawdown[k, 0]) > well.riser.length:
            yield f"{label(well)}: the water falls to {level:.1f} m below ground, past the end of its {well.riser.length:g} m riser"


def warnings_of(operation: Operation) -> list[str]:
    """Broken limits, pumps in trouble, and what had to be assumed."""
    broken = broken_limits(margins_of(operation))
    if len(broken) > _MOST_WARNINGS:
        broken[_MOST_WARNINGS:] = [f"{len(broken) - _MOST_WARNINGS} smaller breaches of limits are not listed"]
    pumps: dict[str, str] = {}
    for number, period in operation.distinct.items():
        for words in _pump_warnings(period, f" in period {number + 1}" if len(operation.periods) > 1 else ""):
            pumps.setdefault(words.split(": ")[0], words)
    return [*broken, *pumps.values(), *_assumptions(operation)]
