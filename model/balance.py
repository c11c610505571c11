"""The equations and limits that hold in each state."""

from typing import Any

import numpy as np
from pyomo.core import quicksum, value

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Polyline, Value, is_nothing, is_symbolic, magnitude
from wellfield.model.drawdown import influence, measured_influence, own_drawdown
from wellfield.model.geometry import distance, moves, slides
from wellfield.model.pumps import efficiency_line, power
from wellfield.model.system import CLOSED
from wellfield.model.workspace import AT_LEAST, AT_MOST, Limit, Running, Workspace, add_variables
from wellfield.networks.display import Display
from wellfield.networks.elements import Reservoir, Station, Well

_LITRES = 1000.0  # Rows about flow are in L/s, so that a solver's tolerance is small beside them.
_PER_KM = 1000.0  # Likewise for rows about the loss per length.
_MOST_IN_A_VALVE = 2000.0  # More metres of head than any water main bears. The integer program needs some bound.


def links_of(workspace: Workspace, run: Running, part: slice) -> list[int]:
    """The links of one kind that this state has unknowns for."""
    return [k for zone in run.state.zones for k in zone.links if part.start <= k < part.stop]


def add_flows_and_heads(workspace: Workspace, run: Running) -> None:
    """`head` at nodes, and `flow` in the links where continuity alone does not settle it."""
    system, state, topology = workspace.system, run.state, workspace.system.topology
    status, first_well, wells = workspace.first_guess.status[run.period], system.wells.start, len(workspace.case.wells)
    if workspace.runs:
        run.flow, run.head = dict(workspace.runs[0].flow), dict(workspace.runs[0].head)
    else:
        run.flow = dict.fromkeys(range(len(system.links)), 0.0)
        run.head = {
            k: workspace.ground[tank.id] + tank.level
            for k, tank in enumerate(workspace.case.reservoirs, system.free_nodes)
        }
    unknown, nodes = list[int](), list[tuple[int, float]]()
    for zone in state.zones:
        known = {k: 0.0 for k in zone.links if status[k] == CLOSED}
        rates = {k: workspace.well_flow[k] * state.well_factor for k in zone.links if k in workspace.well_flow}
        known |= {k: rate for k, rate in rates.items() if not is_symbolic(rate)}
        taken = {
            n: state.demand_factor * workspace.case.junctions[n - wells].demand if n >= wells else 0.0
            for n in zone.nodes
        }
        need = dict(taken)
        for k, flow in known.items():
            for node, sign in ((topology.tail[k], 1), (topology.tip[k], -1)):
                if node in need:
                    need[node] += sign * flow
        flows = known | topology.branch_flows(zone, need, known) | rates
        run.flow |= flows
        unknown += [k for k in zone.links if k not in flows]
        if len(flows) < len(zone.links):
            workspace.branched &= len(flows) + len(topology.branch_flows(zone, need, flows)) == len(zone.links)
        nodes += taken.items()
    start, heads = workspace.first_guess.flow[run.period], workspace.first_guess.head[run.period]
    for name, links in (
        ("flow", [k for k in unknown if k < first_well]),
        ("pumped", [k for k in unknown if k >= first_well]),
    ):
        one_way = {k: 0.0 if is_one_way(system.links[k]) else None for k in links}
        made = add_variables(
            run.block, name, {system.links[k].id: (one_way[k], None, start[k] * state.well_factor) for k in links}
        )
        run.flow |= zip(links, made.values())
    made = add_variables(run.block, "head", {system.nodes[n].id: (None, None, heads[n]) for n, _ in nodes})
    run.head |= zip((n for n, _ in nodes), made.values())
    run.taken = dict(nodes)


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
            net = sum(run.flow[k] if topology.tip[k] == node else -run.flow[k] for k in topology.links_at[node])
            if is_symbolic(net):
                run.block.continuity.add(net == demand)


def _head_drop(workspace: Workspace, run: Running, k: int) -> Value:
    return run.head[workspace.system.topology.tail[k]] - run.head[workspace.system.topology.tip[k]]


def _hold(constraints: Any, relation: Value) -> None:
    """Add a relation, unless it is between plain numbers; the simulation of the design then has the last word."""
    if not isinstance(relation, bool):
        constraints.add(relation)


def _pipe_gradient(workspace: Workspace, run: Running, k: int, diameter: Value) -> Value:
    pipe, outage = workspace.system.links[k], run.state.outage
    factor, lines_out, share = pipe.loss_factor, 0, 0.0
    if outage and outage.pipe == k:
        factor = factor * (1 + (pipe.cross_connection_loss - 1) * workspace.linked[k])
        lines_out, share = outage.lines, laws.failed_share(outage.sections, workspace.cross_connections[k])
    return factor * laws.main_gradient(
        workspace.system.friction(pipe), run.flow[k], diameter, workspace.lines.get(k, 1), lines_out, share
    )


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
        if system.links[k].id in routed or system.links[k].id in system.geometry.profiles
    ]
    slopes = add_variables(run.block, "gradient", dict.fromkeys(over_ground, (None, None, 0.0)))
    for k in pipes:
        pipe, flow, length = system.links[k], run.flow[k], workspace.length[system.links[k].id]
        gradient = _pipe_gradient(workspace, run, k, workspace.diameter[k])
        if pipe.split:
            share = pipe.split.length / system.geometry.lengths[pipe.id]
            gradient = (1 - share) * gradient + share * _pipe_gradient(workspace, run, k, pipe.split.diameter)
        if pipe.id in slopes:
            metres = max(system.geometry.lengths[pipe.id], _PER_KM)  # So that a solver's tolerance is one on the head.
            run.block.head_loss.add(metres * (slopes[pipe.id] - gradient) == 0)
            gradient = run.gradient[k] = slopes[pipe.id]
        loss = length * gradient
        run.fittings[k] = (
            laws.minor_loss(pipe.minor_loss, flow / workspace.lines.get(k, 1), workspace.diameter[k])
            if pipe.minor_loss
            else 0.0
        )
        if pipe.minor_loss or pipe.throttle or k in workspace.throttle:
            loss = loss + run.fittings[k] + laws.square_loss(workspace.throttle.get(k, pipe.throttle or 0.0), flow)
        drop = _head_drop(workspace, run, k)
        _hold(run.block.head_loss, drop <= 0 if status[k] == CLOSED else drop == loss)


def _spare_of_setting(workspace: Workspace, run: Running, k: int) -> Value:
    """How far a control valve is from having to act: in metres, or as a share of its set flow. None for other valves."""
    system, valve = workspace.system, workspace.system.links[k]
    if valve.type == "FCV" and valve.flow is not None:
        return (valve.flow - run.flow[k]) / max(valve.flow, 1 / _LITRES)
    if valve.type in ("PRV", "PSV") and valve.pressure is not None:
        node, sign = (system.topology.tip[k], 1) if valve.type == "PRV" else (system.topology.tail[k], -1)
        return sign * (valve.pressure + workspace.ground[system.nodes[node].id] - run.head[node])
    return None


def head_loss_in_valves(workspace: Workspace, run: Running) -> None:
    """H_from − H_to = the open valve's loss + the head `taken` by its control.

    A control valve is either open and takes none, or active with nothing `spare` of its setting.
    """
    system, status = workspace.system, workspace.first_guess.status[run.period]
    passing = [k for k in links_of(workspace, run, system.valves) if status[k] != CLOSED]
    spares = {k: spare for k in passing if (spare := _spare_of_setting(workspace, run, k)) is not None}
    taken = add_variables(run.block, "valve_taken", dict.fromkeys(spares, (0.0, _MOST_IN_A_VALVE, 0.0)))
    spare = add_variables(run.block, "valve_spare", {k: (0.0, _MOST_IN_A_VALVE, value(spares[k])) for k in spares})
    for k in passing:
        valve, drop = system.links[k], _head_drop(workspace, run, k)
        curve = Polyline.through(valve.curve) if valve.curve else None
        breaks = (valve.pressure or 0.0) if valve.type == "PBV" else 0.0
        loss = laws.valve_loss(valve.minor_loss, valve.diameter, curve, breaks, run.flow[k])
        _hold(run.block.head_loss, drop == loss + taken.get(k, 0.0))
        if k in spares:
            taken[k].set_value(min(max(value(drop - loss), 0.0), _MOST_IN_A_VALVE))
            run.block.head_loss.add(spare[k] == spares[k])
            workspace.either_or.append((taken[k], spare[k]))


def _interference(workspace: Workspace, run: Running) -> list[Value]:
    """The drawdown that each well gets from the others."""
    system, aquifer, wells = workspace.system, workspace.case.aquifer, workspace.case.wells
    flows = [run.flow[k] for k in range(system.wells.start, system.wells.stop)]
    moving = [k for k, well in enumerate(wells) if moves(well)] if aquifer and aquifer.radius_of_influence else []
    matrix = system.interference
    if not moving and not any(map(is_symbolic, flows)):
        return (matrix @ np.array(flows, dtype=float)).tolist()
    rows = [
        dict(zip(matrix.indices[a:b].tolist(), matrix.data[a:b].tolist()))
        for a, b in zip(matrix.indptr, matrix.indptr[1:])
    ]
    if aquifer and moving:
        measured = measured_influence(aquifer, system.node_index)
        for i, j in {(i, j) for k in moving for m in range(len(wells)) if m != k for i, j in ((k, m), (m, k))} - set(
            measured
        ):
            rows[i][j] = influence(aquifer, distance(workspace.places[wells[i].id], workspace.places[wells[j].id]))
    return [quicksum(row[j] * flows[j] for j in sorted(row)) for row in rows]


def _lift(workspace: Workspace, run: Running, k: int, needed: Value) -> None:
    """Tie a pump's head to the head `needed` across it, and work out its power."""
    system, unit, flow = workspace.system, workspace.system.links[k], run.flow[k]
    count, given = (unit.count, unit.head) if isinstance(unit, Station) else (1, None)
    speed, when = workspace.speed.get(k, 1.0), run.state.name
    if unit.pump or given is not None:
        head = system.curves[unit.pump].head(flow / count, speed) if unit.pump else given
        head = head[run.period] if isinstance(head, tuple) else head
        if k in workspace.well_flow:
            workspace.require(run.block, Limit("pump", unit, head - needed, AT_LEAST, 0.0, when=when))
        else:
            _hold(
                run.block.lift,
                needed >= head if workspace.first_guess.status[run.period][k] == CLOSED else needed == head,
            )
    else:
        head = needed
        if run.state.outage:
            workspace.require(
                run.block, Limit("rated_head", unit, workspace.runs[0].pump_head[k] - head, AT_LEAST, 0.0, when=when)
            )
        elif isinstance(unit, Station) or unit.static_depth + unit.loss + (system.limit(unit, "min_pressure") or 0) < 0:
            _hold(run.block.lift, head >= 0)  # A well whose water stands below its wellhead always lifts.
    run.pump_head[k] = head
    by_head, by_flow = system.efficiencies(unit, unit.pump)
    if isinstance(by_head, float):
        run.power[k] = power(flow, head, by_head)
    else:
        run.power[k] = power(
            flow, head, efficiency_line(by_head)(head) * efficiency_line(by_flow)(flow / count / speed)
        )


def lift_in_stations(workspace: Workspace, run: Running) -> None:
    """Pump head = outlet head − inlet head + loss."""
    for k in links_of(workspace, run, workspace.system.stations):
        _lift(workspace, run, k, workspace.system.links[k].loss - _head_drop(workspace, run, k))


def lift_in_wells(workspace: Workspace, run: Running) -> None:
    """Pump head = wellhead head − (ground − static depth − drawdown) + riser loss + loss."""
    system, case = workspace.system, workspace.case
    from_others = _interference(workspace, run)
    drawdowns = {}
    for k in links_of(workspace, run, system.wells):
        well = system.links[k]
        curve = Polyline.through(well.drawdown_curve) if well.drawdown_curve else None
        per_flow = 1 / well.specific_capacity if well.specific_capacity else 0.0
        own = own_drawdown(run.flow[k], per_flow, curve, well.well_loss, well.ageing, case.year)
        drawdowns[k] = own + from_others[k - system.wells.start]
    # As variables, drawdowns keep each well's power a term of few unknowns, however many neighbours it has.
    made = add_variables(
        run.block, "drawdown", {system.links[k].id: (None, None, s()) for k, s in drawdowns.items() if is_symbolic(s)}
    )
    for k, drawdown in drawdowns.items():
        well = system.links[k]
        if well.id in made:
            run.block.lift.add(made[well.id] == drawdown)
            drawdown = made[well.id]
        if well.max_drawdown and not run.state.outage:
            workspace.require(
                run.block, Limit("max_drawdown", well, drawdown, AT_MOST, well.max_drawdown, when=run.state.name)
            )
        below = well.static_depth + drawdown + well.loss - workspace.ground[well.id]
        if well.riser:
            below = below + well.riser.length * laws.gradient(
                system.friction(well.riser), run.flow[k], workspace.diameter[k]
            )
        needed = run.head[k - system.wells.start] + below
        if well.pumped_by:
            run.block.lift.add(needed == 0)
        else:
            _lift(workspace, run, k, needed)


def keeps_pressure(run: Running) -> bool:
    """During a failure only the zones with consumers must keep their pressures."""
    return not run.state.outage or run.state.zones[0].has_demand


def pressure_limits(workspace: Workspace, run: Running) -> None:
    """min_pressure ≤ head − ground ≤ max_pressure."""
    system, when = workspace.system, run.state.name
    kinds = [("min_pressure", AT_LEAST)] * keeps_pressure(run) + [("max_pressure", AT_MOST)] * (not run.state.outage)
    for zone in run.state.zones:
        for node in zone.nodes if zone.reservoirs or zone.has_wells else ():
            element = system.nodes[node]
            for name, sense in kinds:
                if (bound := system.limit(element, name)) is not None:
                    workspace.require(
                        run.block,
                        Limit(name, element, run.head[node], sense, bound, workspace.ground[element.id], 1.0, when),
                    )


def velocity_limits(workspace: Workspace, run: Running) -> None:
    """min_velocity · area ≤ |flow| ≤ max_velocity · area. The least holds at the peak, where water flows."""
    system = workspace.system
    for k in links_of(workspace, run, system.pipes) if not run.state.outage else ():
        pipe, flow = system.links[k], run.flow[k]
        least, most = system.limit(pipe, "min_velocity"), system.limit(pipe, "max_velocity")
        if not (least or most) or workspace.diameter[k] is None or (not is_symbolic(flow) and abs(flow) < 1e-9):
            continue
        at_peak = workspace.runs[0].flow[k] if workspace.runs else None
        if isinstance(flow, float) and isinstance(at_peak, float) and abs(flow) <= abs(at_peak):
            continue
        for diameter in [workspace.diameter[k]] + ([pipe.split.diameter] if pipe.split else []):
            section = _LITRES * workspace.lines.get(k, 1) * laws.area(diameter)
            for directed in ([flow, -flow] if is_symbolic(flow) else [abs(flow)]) if most else ():
                workspace.require(
                    run.block,
                    Limit("max_velocity", pipe, _LITRES * directed, AT_MOST, most or 0, 0.0, section, run.state.name),
                )
            if least and run.block is workspace.model:
                workspace.require(
                    run.block, Limit("min_velocity", pipe, _LITRES * magnitude(flow), AT_LEAST, least, 0.0, section)
                )


def gradient_limits(workspace: Workspace, run: Running) -> None:
    """|friction loss per metre| ≤ max_gradient, in each of a pipe's sizes. It does not hold during a repair."""
    system = workspace.system
    for k in links_of(workspace, run, system.pipes) if not run.state.outage else ():
        pipe = system.links[k]
        if most := system.limit(pipe, "max_gradient"):
            for diameter in [workspace.diameter[k]] + ([pipe.split.diameter] if pipe.split else []):
                loss, flow = _PER_KM * _pipe_gradient(workspace, run, k, diameter), run.flow[k]
                for directed in [loss, -loss] if is_symbolic(flow) else [loss if flow >= 0 else -loss]:
                    limit = Limit("max_gradient", pipe, directed, AT_MOST, most, 0.0, _PER_KM, run.state.name)
                    workspace.require(run.block, limit)


def grade_line(workspace: Workspace, run: Running, k: int, end: str, along: Value) -> Value:
    """The head at a distance from one end of a pipe. Its fittings count at its start, and a throttle at its inlet."""
    pipe, head = workspace.system.links[k], run.head[workspace.system.node_index[end]]
    if end == pipe.source:
        return head - run.fittings[k] - run.gradient[k] * along
    return head + run.gradient[k] * along


def _least_head_along(workspace: Workspace, run: Running, k: int) -> float:
    """A head that the other limits already keep all along a pipe: that at its lower end."""
    system, flow = workspace.system, run.flow[k]
    tail, tip = system.topology.tail[k], system.topology.tip[k]
    heads = []
    for node in [tail, tip] if is_symbolic(flow) or not flow else [tip if flow > 0 else tail]:
        element = system.nodes[node]
        above = element.level if isinstance(element, Reservoir) else system.limit(element, "min_pressure")
        ground = workspace.ground[element.id]
        heads.append(-np.inf if above is None or is_symbolic(ground) else ground + above)
    return min(heads)


def pressure_over_crests(workspace: Workspace, run: Running) -> None:
    """The grade line stays above the ground. The pipes of a sliding reservoir get this from `restrict_route`."""
    geometry = workspace.system.geometry
    sliding = {
        name
        for tank in workspace.case.reservoirs
        if tank.route and slides(tank)
        for name in (tank.route.upstream, tank.route.downstream)
    }
    for k in run.gradient if keeps_pressure(run) else ():
        pipe = workspace.system.links[k]
        full = geometry.lengths[pipe.id]
        if pipe.id in sliding or is_nothing(full):
            continue
        backwards = workspace.system.topology.tail[k] >= workspace.system.free_nodes and (
            k in workspace.throttle or pipe.throttle
        )
        assured = _least_head_along(workspace, run, k)
        if workspace.case.terrain and not pipe.profile and workspace.case.terrain.highest < assured:
            continue
        for (along, _), ground in zip(geometry.crests[pipe.id], geometry.crests_after_moving(pipe, workspace.places)):
            if not is_symbolic(ground) and ground < assured:
                continue
            share = along / full
            end, reach = (pipe.target, 1 - share) if backwards else (pipe.source, share)
            head = grade_line(workspace, run, k, end, reach * workspace.length[pipe.id])
            when = (
                f"{Display.of(workspace.case.units).text('length', along, 0)} from its start {run.state.name}".strip()
            )
            workspace.require(run.block, Limit("crest", pipe, head, AT_LEAST, 0.0, ground, 1.0, when))
