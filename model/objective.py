"""The parts of the program that span its states: required inflows, and the annual cost."""

from pyomo.core import Expression, Objective, quicksum, value

from wellfield.model import costs
from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.geometry import slides
from wellfield.model.route import site_cost_at
from wellfield.model.system import System
from wellfield.model.workspace import AT_LEAST, Limit, Running, Workspace, add_variables
from wellfield.networks.elements import Conduit, Station

# Shares of the whole cost, per metre of head. They only break ties, so that no free throttle or head is larger than needed.
_THROTTLE_TIE, _HEAD_TIE = 1e-6, 1e-7


def _through(run: Running, ports: list[tuple[int, int]]) -> Value:
    return sum(sign * run.flow[k] for k, sign in ports)


def _mean(workspace: Workspace, of: dict[int, Value]) -> Value:
    """The mean over the day of a value given by the number of its run. Runs that are left out equal the peak."""
    shares = {
        number: len(workspace.runs[number].state.periods) / len(workspace.system.factors) for number in of if number
    }
    return (
        of[0] if not shares else (1 - sum(shares.values())) * of[0] + sum(share * of[n] for n, share in shares.items())
    )


def required_inflows(workspace: Workspace) -> None:
    """Each reservoir receives its `inflow`, or what it passes on; during a failure, the emergency share of that."""
    topology = workspace.system.topology
    periods = {number: run for number, run in enumerate(workspace.runs) if run.state.periods}
    for node, tank in enumerate(workspace.case.reservoirs, workspace.system.free_nodes):
        inlets, outlets = topology.ports[node]
        arrives = _mean(workspace, {number: _through(run, inlets) for number, run in periods.items()})
        need: Value = arrives
        if tank.inflow is not None:
            need = tank.inflow
            workspace.require(workspace.model, Limit("inflow", tank, 1000 * arrives, AT_LEAST, need, 0.0, 1000.0))
        elif topology.passes_on(node) and is_symbolic(arrives):
            need = -_mean(workspace, {number: _through(run, outlets) for number, run in periods.items()})
            workspace.require(workspace.model, Limit("balance", tank, 1000 * arrives, AT_LEAST, 0.0, need, 1000.0))
        for run in workspace.runs:
            zone = run.state.zones[0] if run.state.outage else None
            settled = (
                zone
                and len(zone.reservoirs) == 1
                and all(k in workspace.well_flow for k in zone.links if k >= workspace.system.wells.start)
            )
            if zone and not settled and not zone.has_demand and any(k in zone.links for k, _ in inlets):
                limit = Limit(
                    "emergency_supply",
                    tank,
                    1000 * _through(run, inlets),
                    AT_LEAST,
                    0.0,
                    run.state.well_factor * need,
                    1000.0,
                )
                workspace.require(run.block, limit._replace(when=run.state.name))


def given_unit_cost(system: System, conduit: Conduit, diameter: Value) -> Value:
    """The price per metre of a conduit whose diameter is known."""
    if conduit.existing or conduit.unit_cost is not None:
        return 0.0 if conduit.existing else conduit.unit_cost
    return system.prices[conduit.material].per_metre(diameter) if conduit.material and diameter is not None else 0.0


def _pipes(workspace: Workspace) -> Value:
    terms = []
    for k, diameter in workspace.diameter.items():
        link = workspace.system.links[k]
        is_pipe = k < workspace.system.pipes.stop
        conduit, length = (link, workspace.length[link.id]) if is_pipe else (link.riser, link.riser.length)
        unit_cost = (
            workspace.unit_cost[k] if k in workspace.unit_cost else given_unit_cost(workspace.system, conduit, diameter)
        )
        if is_pipe and link.split:
            share = link.split.length / workspace.system.geometry.lengths[link.id]
            unit_cost += share * (given_unit_cost(workspace.system, link, link.split.diameter) - unit_cost)
        capital = costs.pipe_capital(
            unit_cost, length, workspace.lines.get(k, 1), link.trench_factor if is_pipe else 1.0
        )
        terms.append(
            costs.pipe_annual(
                workspace.case.economics,
                workspace.case.materials[conduit.material].upkeep if conduit.material else 0.0,
                capital,
            )
        )
    return quicksum(terms)


def _volumes(workspace: Workspace) -> Value:
    """The cost of regulating volume: the gap between the most and the least that a reservoir holds in a day."""
    by_period = {period: run for run in workspace.runs for period in run.state.periods}
    priced = {
        node: tank
        for node, tank in enumerate(workspace.case.reservoirs, workspace.system.free_nodes)
        if tank.volume_cost and len(by_period) > 1
    }
    held, at_start = {}, {}
    for node, tank in priced.items():
        inlets, outlets = workspace.system.topology.ports[node]
        net = [_through(by_period[period], inlets + outlets) for period in sorted(by_period)]
        held[tank.id], at_start[tank.id] = costs.stored_volumes(net), costs.stored_volumes(list(map(value, net)))
    most = add_variables(workspace.model, "most_held", {name: (None, None, max(row)) for name, row in at_start.items()})
    least = add_variables(
        workspace.model, "least_held", {name: (None, None, min(row)) for name, row in at_start.items()}
    )
    for name, volumes in held.items():
        for volume in volumes:
            workspace.model.ratings.add(most[name] >= volume)
            workspace.model.ratings.add(least[name] <= volume)
    return sum(tank.volume_cost * (most[tank.id] - least[tank.id]) for tank in priced.values())


def _powers(workspace: Workspace) -> tuple[Value, Value]:
    """Mean and rated kW of all pumps. A pump is rated for the period in which it draws most."""
    periods = [run for run in workspace.runs if run.state.periods]
    by_unit = {
        k: {number: run.power[k] for number, run in enumerate(periods) if k in run.power} for k in periods[0].power
    }
    varying = [k for k, powers in by_unit.items() if len(powers) > 1 and costs.demand_rate(workspace.case.economics)]
    rated = add_variables(workspace.model, "rated_power", {k: (None, None, value(by_unit[k][0])) for k in varying})
    for k in varying:
        for drawn in by_unit[k].values():
            workspace.model.ratings.add(rated[k] >= drawn)
    mean = quicksum(powers[0] if len(powers) == 1 else _mean(workspace, powers) for powers in by_unit.values())
    return mean, quicksum(rated.get(k, powers[0]) for k, powers in by_unit.items())


def fixed_capital(system: System) -> dict[str, float]:
    """The capital in wells, pumps and sites that no variable of the program changes."""
    case = system.case
    units = [
        (unit.pump, getattr(unit, "count", 1) + getattr(unit, "standby", 0))
        for unit in system.rows("pumping")
        if unit.pump
    ]
    on_routes = [
        site_cost_at(tank.route, system.geometry.positions[tank.id])
        for tank in case.reservoirs
        if tank.route and not slides(tank)
    ]
    return {
        "sites": sum(tank.site_cost for tank in case.reservoirs) + sum(on_routes),
        "wells": sum(well.drilling_cost for well in case.wells),
        "pumps": sum(count * case.pumps[pump].price for pump, count in units if isinstance(pump, str)),
    }


def least_annual_cost(workspace: Workspace) -> None:
    """Minimise `annual_cost`: pipes, other capital, energy and the demand charge."""
    model, system = workspace.model, workspace.system
    capital: dict[str, Value] = fixed_capital(system)
    capital["sites"] += sum(model.route_site_cost.values())
    capital["volume"] = _volumes(workspace)
    capital["cross_connections"] = sum(
        system.links[k].cross_connection_cost * count for k, count in workspace.cross_connections.items()
    )
    model.annual_cost = Expression(
        expr=quicksum(
            costs.annual_cost(workspace.case.economics, _pipes(workspace), capital, *_powers(workspace)).values()
        )
    )
    ties = 0.0
    if not costs.energy_rate(workspace.case.economics):
        free = [
            head
            for run in workspace.runs
            for k, head in run.pump_head.items()
            if isinstance(system.links[k], Station) and not system.links[k].pump
        ]
        ties = _HEAD_TIE * sum(free)
    for k in workspace.throttle:
        # Where nothing protects the flow, the least throttle that keeps the limits is wanted, whatever more would save.
        weight = 1.0 if system.topology.throttles_unasked_flow(k) else _THROTTLE_TIE
        ties = ties + weight * model.throttle[system.links[k].id]
    model.objective = Objective(expr=model.annual_cost + workspace.first_guess.cost * ties)
