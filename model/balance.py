"""The flows and heads of one snapshot, and the equations of its nodes, pipes and valves."""

from typing import Any

from pyomo.core import value

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Polyline, Value, is_symbolic
from wellfield.model.decisions import throttle_coefficient
from wellfield.model.limits import LITRES, PER_KM
from wellfield.model.sizes import second_share
from wellfield.model.system import CLOSED
from wellfield.model.topology import HydraulicZone
from wellfield.model.workspace import Running, Workspace, add_variables
from wellfield.networks.schema.elements import Station, Well

_MOST_IN_A_VALVE = 2000.0  # More metres of head than any water main withstands. The integer program needs some bound.


def links_of(workspace: Workspace, run: Running, part: slice) -> list[int]:
    """The links of one kind that this snapshot has unknowns for."""
    return [
        k
        for zone in run.snapshot.zones
        for k in zone.links
        if part.start <= k < part.stop and k not in run.snapshot.stopped
    ]


def _start_from_given(workspace: Workspace, run: Running) -> None:
    """The reservoirs' heads, and the flows of what is stopped or left out. The rest starts as in the first snapshot."""
    system, snapshot, wells = workspace.system, run.snapshot, len(workspace.case.wells)
    if workspace.runs:
        run.flow, run.head = dict(workspace.runs[0].flow), dict(workspace.runs[0].head)
    else:
        run.flow = dict.fromkeys(range(len(system.links)), 0.0)
    # A repair is no part of the day, and finds each tank at its `level`. So does the peak of no length.
    period = run.period if snapshot.periods and run.period < system.day.count else 0
    run.head |= {
        k: workspace.head_of(tank, period) for k, tank in enumerate(workspace.case.reservoirs, system.free_nodes)
    }
    run.flow |= dict.fromkeys(snapshot.stopped, 0.0)
    idle_pumps = {k: 0.0 for k in snapshot.stopped if k in workspace.runs[0].power}
    run.power, run.pump_head = idle_pumps, dict(idle_pumps)
    for zone in workspace.left_out:  # Its reservoir still gives what it draws.
        drawn = snapshot.demand_factor * sum(workspace.case.junctions[n - wells].demand for n in zone.nodes)
        inlets, outlets = system.topology.ports[zone.reservoirs[0]]
        run.flow |= {k: -sign * drawn for k, sign in inlets + outlets if k in zone.links}


def _demands(workspace: Workspace, run: Running, zone: HydraulicZone) -> dict[int, float]:
    wells, junctions = len(workspace.case.wells), workspace.case.junctions
    return {n: run.snapshot.demand_factor * junctions[n - wells].demand if n >= wells else 0.0 for n in zone.nodes}


def _flows_by_continuity(
    workspace: Workspace, run: Running, zone: HydraulicZone, demands: dict[int, float]
) -> dict[int, Value]:
    """Of a zone's links that need no unknown: those that are shut, the wells with a rate, and the branches they fix."""
    snapshot, topology, status = run.snapshot, workspace.system.topology, workspace.first_guess.status[run.period]
    known = {k: 0.0 for k in zone.links if status[k] == CLOSED or k in snapshot.stopped}
    held = (k for k in zone.links if k in workspace.well_flow and k not in snapshot.stopped)
    rates = {k: workspace.well_flow[k] * snapshot.well_factor for k in held}
    known |= {k: rate for k, rate in rates.items() if not is_symbolic(rate)}
    need = dict(demands)
    for k, flow in known.items():
        for node, sign in ((topology.start_node[k], 1), (topology.end_node[k], -1)):
            if node in need:
                need[node] += sign * flow
    flows = known | topology.branch_flows(zone, need, known) | rates
    if len(flows) < len(zone.links):
        workspace.is_branched &= len(flows) + len(topology.branch_flows(zone, need, flows)) == len(zone.links)
    return flows


def _add_flow_variables(workspace: Workspace, run: Running, name: str, links: list[int]) -> None:
    start, spec = workspace.first_guess.flow[run.period], {}
    for k in links:
        link = workspace.system.links[k]
        spec[link.id] = 0.0 if is_one_way(link) else None, None, start[k] * run.snapshot.well_factor
    run.flow |= zip(links, add_variables(run.block, name, spec).values())


def add_flows_and_heads(workspace: Workspace, run: Running) -> None:
    """`head` at nodes, and `flow` in the links where continuity alone does not determine it."""
    system = workspace.system
    _start_from_given(workspace, run)
    unknown, demands = list[int](), dict[int, float]()
    for zone in run.snapshot.zones:
        in_zone = _demands(workspace, run, zone)
        flows = _flows_by_continuity(workspace, run, zone, in_zone)
        run.flow |= flows
        unknown += [k for k in zone.links if k not in flows]
        demands |= in_zone
    _add_flow_variables(workspace, run, "flow", [k for k in unknown if k < system.wells.start])
    _add_flow_variables(workspace, run, "pumped", [k for k in unknown if k >= system.wells.start])
    start = workspace.first_guess.head[run.period]
    heads = add_variables(run.block, "head", {system.nodes[n].id: (None, None, start[n]) for n in demands})
    run.head |= zip(demands, heads.values())
    run.taken, run.throttle = demands, dict(workspace.throttle)
    if run.repair and not run.snapshot.zones[0].has_demand:
        _throttles_in_repair(workspace, run)


def _throttles_in_repair(workspace: Workspace, run: Running) -> None:
    """With less water flowing, a reservoir's inlet may have to be closed further to keep the pipes before it full."""
    system = workspace.system
    inlets = [k for k in run.snapshot.zones[0].links if k in system.topology.sole_inlets]
    for k, head in add_variables(run.block, "more_throttle", dict.fromkeys(inlets, (0.0, None, 0.0))).items():
        usual = run.throttle.get(k, system.links[k].throttle or 0.0)
        run.throttle[k] = usual + throttle_coefficient(workspace, k, head)


def is_one_way(link: object) -> bool:
    if isinstance(link, Well):
        return not link.pumped_by
    return (
        isinstance(link, Station) or getattr(link, "check_valve", False) or getattr(link, "type", "") in ("PRV", "PSV")
    )


def continuity_at_nodes(workspace: Workspace, run: Running) -> None:
    """Σ inflow − Σ outflow = demand."""
    topology = workspace.system.topology
    if any(map(is_symbolic, run.flow.values())):
        for node, demand in run.taken.items():
            net = sum(run.flow[k] if topology.end_node[k] == node else -run.flow[k] for k in topology.links_at[node])
            if is_symbolic(net):
                run.block.continuity.add(net == demand)


def head_drop(workspace: Workspace, run: Running, k: int) -> Value:
    return run.head[workspace.system.topology.start_node[k]] - run.head[workspace.system.topology.end_node[k]]


def hold(constraints: Any, relation: Value) -> None:
    """Add a relation, unless it is between plain numbers; the simulation of the design then has the last word."""
    if not isinstance(relation, bool):
        constraints.add(relation)


def parts_of(workspace: Workspace, run: Running, k: int) -> list[laws.Part]:
    """A pipe's one or two sizes, from its upstream end."""
    system, outage = workspace.system, run.repair
    pipe, lines = system.links[k], workspace.lines.get(k, 1)
    is_in_repair = outage is not None and outage.link == k
    factor = pipe.loss_factor * (1 + (pipe.cross_connection_loss - 1) * workspace.linked[k] if is_in_repair else 1)

    def part(stretch: laws.Stretch, bore: Value) -> laws.Part:
        in_use = [lines, lines - outage.units] if outage and is_in_repair else [lines]
        return laws.Part(
            stretch, *(factor * laws.gradient(system.friction(pipe), run.flow[k] / n, bore) for n in in_use)
        )

    if not pipe.split:
        return [part((0.0, 1.0), workspace.diameter[k])]
    joint = 1 - second_share(workspace, pipe)
    return [part((0.0, joint), workspace.diameter[k]), part((joint, 1.0), pipe.split.diameter)]


def stretch_out(workspace: Workspace, run: Running, k: int, position: float | None = None) -> laws.Stretch | None:
    """The stretch of pipe k that is under repair in this snapshot, or would be at another position."""
    outage = run.repair
    if outage is None or outage.link != k:
        return None
    position = outage.position if position is None else position
    return laws.failed_stretch(outage.sections, workspace.cross_connections[k], position)


def mean_gradient(workspace: Workspace, run: Running, k: int) -> Value:
    parts, failed = parts_of(workspace, run, k), stretch_out(workspace, run, k)
    if len(parts) > 1:
        return laws.friction_up_to(1.0, parts, failed)
    # The same for one size, but without the corners at which a stretch meets another.
    return parts[0].whole if failed is None else parts[0].whole + (parts[0].in_repair - parts[0].whole) * failed[1]


def head_loss_in_pipes(workspace: Workspace, run: Running) -> None:
    """H_from − H_to = length · gradient + fittings + throttle. A shut check valve only needs H_from ≤ H_to."""
    system, status = workspace.system, workspace.first_guess.status[run.period]
    pipes = links_of(workspace, run, system.pipes)
    routed = {
        name
        for tank in workspace.case.reservoirs
        if tank.route
        for name in (tank.route.upstream, tank.route.downstream)
    }
    over_ground = [
        system.links[k].id
        for k in pipes
        if system.links[k].id in routed or system.links[k].id in system.geometry.profiles or k in workspace.rating
    ]
    slopes = add_variables(run.block, "gradient", dict.fromkeys(over_ground, (None, None, 0.0)))
    for k in pipes:
        pipe, flow, length = system.links[k], run.flow[k], workspace.length[system.links[k].id]
        gradient = mean_gradient(workspace, run, k)
        if pipe.id in slopes:
            metres = max(system.geometry.lengths[pipe.id], PER_KM)  # So that a solver's tolerance is one on the head.
            run.block.head_loss.add(metres * (slopes[pipe.id] - gradient) == 0)
            gradient = run.gradient[k] = slopes[pipe.id]
        loss = length * gradient
        run.fittings[k] = (
            laws.minor_loss(pipe.minor_loss, flow / workspace.lines.get(k, 1), workspace.diameter[k])
            if pipe.minor_loss
            else 0.0
        )
        if pipe.minor_loss or pipe.throttle or k in run.throttle:
            loss = loss + run.fittings[k] + laws.square_loss(run.throttle.get(k, pipe.throttle or 0.0), flow)
        drop = head_drop(workspace, run, k)
        hold(run.block.head_loss, drop <= 0 if status[k] == CLOSED else drop == loss)


def _slack_of_setting(workspace: Workspace, run: Running, k: int) -> Value:
    """How far a control valve is from having to act: in metres, or as a share of its set flow. None for other valves."""
    system, valve = workspace.system, workspace.system.links[k]
    if valve.type == "FCV" and valve.flow is not None:
        return (valve.flow - run.flow[k]) / max(valve.flow, 1 / LITRES)
    if valve.type in ("PRV", "PSV") and valve.pressure is not None:
        node, sign = (system.topology.end_node[k], 1) if valve.type == "PRV" else (system.topology.start_node[k], -1)
        return sign * (valve.pressure + workspace.ground[system.nodes[node].id] - run.head[node])
    return None


def head_loss_in_valves(workspace: Workspace, run: Running) -> None:
    """H_from − H_to = the open valve's loss + the head `taken` by its control.

    A control valve is either open and takes none, or active with no `slack` to its setting.
    """
    system, status = workspace.system, workspace.first_guess.status[run.period]
    passing = [k for k in links_of(workspace, run, system.valves) if status[k] != CLOSED]
    slacks = {k: slack for k in passing if (slack := _slack_of_setting(workspace, run, k)) is not None}
    taken = add_variables(run.block, "valve_taken", dict.fromkeys(slacks, (0.0, _MOST_IN_A_VALVE, 0.0)))
    slack = add_variables(run.block, "valve_slack", {k: (0.0, _MOST_IN_A_VALVE, value(slacks[k])) for k in slacks})
    for k in passing:
        valve, drop = system.links[k], head_drop(workspace, run, k)
        curve = Polyline.through(valve.curve) if valve.curve else None
        breaks = (valve.pressure or 0.0) if valve.type == "PBV" else 0.0
        loss = laws.valve_loss(valve.minor_loss, valve.diameter, curve, breaks, run.flow[k])
        hold(run.block.head_loss, drop == loss + taken.get(k, 0.0))
        if k in slacks:
            taken[k].set_value(min(max(value(drop - loss), 0.0), _MOST_IN_A_VALVE))
            run.block.head_loss.add(slack[k] == slacks[k])
            workspace.either_or.append((taken[k], slack[k]))
