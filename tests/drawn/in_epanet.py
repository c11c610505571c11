"""A design in EPANET, one load case at a time: whether EPANET finds the same heads, and whether those keep the limits."""

import math

import numpy as np

from wellfield.networks.case import changed
from wellfield.networks.epanet.toolkit import opened
from wellfield.solvers.results.commands import simulated, simulated_in
from wellfield.solvers.results.epanet_check import difference_from_epanet
from wellfield.solvers.results.epanet_writer import export_epanet

# What the product itself takes as confirmed: metres of head, and a share of the largest flow.
SAME_HEAD, SAME_FLOW = 0.01, 0.001


def _limit(case, element, key, usual):
    return next((each for each in (getattr(element, key), getattr(case.limits, key)) if each is not None), usual)


def _rating(case, pipe):
    sizes = case.materials[pipe.material].sizes if pipe.material else ()
    ratings = [size.max_pressure for size in sizes if size.max_pressure and math.isclose(size.diameter, pipe.diameter)]
    return pipe.max_pressure or max(ratings, default=math.inf)


def _in_pipe(case, pipe, heads, flow, geometry):
    narrowest = pipe.split.diameter if pipe.split and pipe.split.length else pipe.diameter
    velocity = abs(flow) / pipe.lines / (math.pi / 4 * narrowest**2)
    if velocity > _limit(case, pipe, "max_velocity", math.inf) * (1 + SAME_FLOW):
        yield f"{velocity:.2f} m/s"
    start, end, length = heads[pipe.source], heads[pipe.target], geometry.lengths[pipe.id]
    if pipe.split or pipe.throttle or pipe.minor_loss or not length or not flow:
        return  # Its grade line is no straight one between its nodes.
    if abs(start - end) > _limit(case, pipe, "max_gradient", math.inf) * length + SAME_HEAD:
        yield f"a loss of {abs(start - end):.2f} m in {length:.0f} m"
    depth = _limit(case, pipe, "burial_depth", 0)
    ends = (0, geometry.ground[pipe.source]), (length, geometry.ground[pipe.target])
    for along, ground in (*(pipe.profile or ()), *ends):
        pressure = start + (end - start) * along / length - ground + depth
        if pressure > _rating(case, pipe) + SAME_HEAD or (0 < along < length and pressure < -SAME_HEAD):
            yield f"{pressure:.2f} m at {along:.0f} m"


def _broken_limits(operation, export):
    case, geometry = operation.system.case, operation.system.geometry
    with opened(export.text) as toolkit:
        toolkit.solve_start()
        head_of = dict(zip(toolkit.ids("node"), np.array(toolkit.values("node", "HEAD")) * export.units.length))
        flow_of = dict(zip(toolkit.ids("link"), np.array(toolkit.values("link", "FLOW")) * export.units.flow))
    heads = {name: head_of[own] for name, own in export.nodes.items()}
    flows = [sum(flow_of[name] for name in export.carriers[k]) for k in range(len(operation.system.links))]
    flows = [flow if abs(flow) > SAME_FLOW * max(flows) else 0 for flow in flows]
    links = zip((*case.pipes, *case.valves, *case.stations), flows)
    wet = {end for link, flow in links if flow for end in (link.source, link.target)}
    for node in (*case.junctions, *(well for well in case.wells if not well.pumped_by)):
        least, most = _limit(case, node, "min_pressure", 0), _limit(case, node, "max_pressure", math.inf)
        pressure = heads[node.id] - geometry.ground[node.id]
        if node.id in wet and not least - SAME_HEAD <= pressure <= most + SAME_HEAD:
            yield f"{node.id} has {pressure:.2f} m"
    for pipe, flow in zip(case.pipes, flows):
        yield from (f"pipe {pipe.id} has {words}" for words in _in_pipe(case, pipe, heads, flow, geometry))
    for well in case.wells:
        if well.active and well.max_drawdown and (water := head_of.get(f"{well.id}~water")) is not None:
            drawdown = geometry.ground[well.id] - well.static_depth - water
            if drawdown > well.max_drawdown + SAME_HEAD:
                yield f"{well.id} is drawn down {drawdown:.2f} m"


def _faults(operation):
    export = export_epanet(operation)
    apart = difference_from_epanet(operation, export)
    if apart["head_m"] > SAME_HEAD or apart["flow_share"] > SAME_FLOW:
        yield f"EPANET differs by {apart['head_m']:.3f} m and {apart['flow_m3h']:.3f} m³/h"
    else:
        yield from _broken_limits(operation, export)


def _at_one_demand(design, factor, period):
    """One period alone, with no other load case."""
    heads = {unit.id: {"head": unit.head[period]} for unit in design.stations if isinstance(unit.head, tuple)}
    demands = {node.id: {"demand": node.demand * factor} for node in design.junctions if node.demand > 0}
    alone = {"demand_profile": (), "conditions": {}, "reliability": None}
    alone["economics"] = design.economics.model_copy(update={"tariff": ()})
    return changed(design, junctions=demands, stations=heads).model_copy(update=alone)


def _repairs(design, normal):
    """The town's main with its first section out, as a pipe of that many times the friction. It must be the only supply."""
    need, day = design.reliability, normal.system.day
    main = next((pipe for pipe in design.pipes if pipe.id == "main" and pipe.lines > 1), None)
    is_sole_supply = len(design.reservoirs) == 1 and all(pipe.id != "bypass" for pipe in design.pipes)
    if not (need and main and is_sole_supply) or main.split or main.minor_loss:
        return
    sections = (main.cross_connections or 0) + 1
    peak = _at_one_demand(design, need.emergency_supply * max(day.factors), day.peak)
    fewer = changed(peak, pipes={"main": {"lines": main.lines - need.failed_lines}})
    whole, reduced = (abs(simulated(each).peak.friction_loss[design.pipes.index(main), 0]) for each in (peak, fewer))
    factor = (1 + (reduced / whole - 1) / sections) * (main.cross_connection_loss if sections > 1 else 1)
    failed = simulated(changed(peak, pipes={"main": {"loss_factor": main.loss_factor * factor}}))
    consumers = tuple(f"{node.id} has" for node in design.junctions if node.demand > 0 and not node.max_pressure)
    yield from (words for words in _faults(failed) if words.startswith(("EPANET", *consumers)))


def faults_in_epanet(design, load_cases):
    """`design` is a loaded `Case`, and `load_cases` names its conditions and failures of wells."""
    normal = simulated(design)
    yield from (f"normal: {words}" for words in _faults(normal))
    for name in load_cases:
        yield from (f"{name}: {words}" for words in _faults(simulated_in(design, name)))
    if design.pumping_profile or any(each.tank for each in design.reservoirs):
        return  # A period of such a day cannot be run alone.
    factors = normal.system.day.factors
    if min(factors) < 1:
        night = _at_one_demand(design, min(factors), factors.index(min(factors)))
        yield from (f"least demand: {words}" for words in _faults(simulated(night)))
    yield from (f"repair: {words}" for words in _repairs(design, normal))
