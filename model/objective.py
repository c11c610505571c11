"""The annual cost, which the program minimises."""

from pyomo.core import Expression, Objective, quicksum, value

from wellfield.model import costs
from wellfield.model.algebra import Value, is_nothing, is_symbolic
from wellfield.model.capital import (
    existing_lines,
    fittings_capital,
    fixed_capital,
    given_unit_cost,
    new_tanks,
    towers_capital,
    vessels_capital,
)
from wellfield.model.sizes import second_share
from wellfield.model.workspace import Workspace, add_variables
from wellfield.networks.schema.elements import Station

# Shares of the whole cost, per metre. They only break ties, so that no free throttle, head or height is larger than needed.
_THROTTLE_TIE, _HEAD_TIE = 1e-6, 1e-7
_SURGE_VIOLATION = 0.3  # Likewise a share per metre, and more than any remedy costs.


def _new_lines(workspace: Workspace, k: int) -> Value:
    link = workspace.system.links[k]
    built = existing_lines(link) if k < workspace.system.pipes.stop else int(link.riser.existing)
    return workspace.lines.get(k, 1) - built if built else workspace.lines.get(k, 1)


def _pipes(workspace: Workspace) -> Value:
    terms = []
    for k, diameter in workspace.diameter.items():
        if is_nothing(lines := _new_lines(workspace, k)):
            continue
        link = workspace.system.links[k]
        is_pipe = k < workspace.system.pipes.stop
        conduit, length = (link, workspace.length[link.id]) if is_pipe else (link.riser, workspace.riser_length[k])
        unit_cost = (
            workspace.unit_cost[k] if k in workspace.unit_cost else given_unit_cost(workspace.system, conduit, diameter)
        )
        if is_pipe and link.split:
            share = second_share(workspace, link)
            unit_cost += share * (given_unit_cost(workspace.system, link, link.split.diameter) - unit_cost)
        if is_pipe and workspace.case.layout.prices_ground:
            unit_cost = float(workspace.system.geometry.ground_costs.factor[k]) * unit_cost
        capital = costs.pipe_capital(unit_cost, length, lines, link.trench_factor if is_pipe else 1.0)
        terms.append(
            costs.pipe_annual(
                workspace.case.economics,
                workspace.case.materials[conduit.material].upkeep if conduit.material else 0.0,
                capital,
            )
        )
    return quicksum(terms)


def _powers(workspace: Workspace) -> tuple[Value, Value]:
    """The mean of price × kW, and the rated kW, of all pumps. A pump is rated for the period in which it draws most.

    Where the price is below zero the program takes it as zero, so that no design wastes energy to be paid for it.
    """
    periods = [run for run in workspace.runs if run.state.periods]
    by_unit = {
        k: {number: run.power[k] for number, run in enumerate(periods) if k in run.power} for k in periods[0].power
    }
    varying = [k for k, powers in by_unit.items() if len(powers) > 1 and costs.demand_rate(workspace.case.economics)]
    rated = add_variables(workspace.model, "rated_power", {k: (None, None, value(by_unit[k][0])) for k in varying})
    for k in varying:
        for drawn in by_unit[k].values():
            workspace.model.ratings.add(rated[k] >= drawn)
    prices = [workspace.system.day.price_of(run.state.periods) for run in periods]

    def hourly(powers: dict[int, Value]) -> Value:
        """The periods for which a pump has no power of its own are as the peak."""
        own = {number: prices[number] for number in powers if number}
        return sum(
            price * powers[n] for n, price in (own | {0: sum(prices) - sum(own.values())}).items() if price > 1e-15
        )

    return quicksum(map(hourly, by_unit.values())), quicksum(rated.get(k, powers[0]) for k, powers in by_unit.items())


def least_annual_cost(workspace: Workspace) -> None:
    """Minimise `annual_cost`: pipes, other capital, energy and the demand charge."""
    model, system = workspace.model, workspace.system
    capital: dict[str, Value] = fixed_capital(system)
    capital["sites"] += sum(model.route_site_cost.values())
    capital["volume"] = sum(
        tank.volume_cost * workspace.volume.get(tank.id, tank.given_volume or tank.reserve)
        for tank in new_tanks(system.case)
    )
    capital |= towers_capital(
        system.case, [workspace.level.get(tank.id, tank.level) for tank in system.case.reservoirs]
    )
    capital |= fittings_capital(system, [_new_lines(workspace, k) for k in range(system.pipes.stop)])
    capital |= vessels_capital(system, workspace.air)
    capital["cross_connections"] = sum(
        system.links[k].cross_connection_cost * count for k, count in workspace.cross_connections.items()
    )
    model.annual_cost = Expression(
        expr=quicksum(
            costs.annual_cost(workspace.case.economics, _pipes(workspace), capital, *_powers(workspace)).values()
        )
    )
    ties = _SURGE_VIOLATION * workspace.surge_violation if workspace.linearisation else 0.0
    if min(system.day.prices) <= 0 or system.peak == system.day.count:  # Some head is free of charge.
        free = [
            head
            for run in workspace.runs
            for k, head in run.pump_head.items()
            if isinstance(system.links[k], Station) and not system.links[k].pump
        ]
        ties = ties + _HEAD_TIE * sum(free)
    ties = ties + _HEAD_TIE * sum(filter(is_symbolic, [*workspace.level.values(), *workspace.riser_length.values()]))
    for k in workspace.throttle:
        # Where nothing protects the flow, the least throttle that keeps the limits is wanted, whatever more would save.
        weight = 1.0 if system.topology.throttles_unasked_flow(k) else _THROTTLE_TIE
        ties = ties + weight * model.throttle[system.links[k].id]
    model.objective = Objective(expr=model.annual_cost + workspace.first_guess.cost * ties)
