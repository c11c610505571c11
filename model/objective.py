"""The annual cost, which the program minimises."""

from pyomo.core import Expression, Objective, quicksum, value

from wellfield.model import costs
from wellfield.model.algebra import Value, is_nothing, is_symbolic
from wellfield.model.capital import (
    Quantities,
    capital_by_kind,
    existing_lines,
    given_unit_cost,
)
from wellfield.model.sizes import second_share
from wellfield.model.workspace import Workspace, add_variables
from wellfield.networks.schema.elements import Station

# Shares of the whole cost, per metre. They only break ties, so that no free throttle, head or height is larger than needed.
_THROTTLE_TIE, _HEAD_TIE = 1e-6, 1e-7
_PENALTY = 0.3  # Likewise a share, per metre by which an elastic limit is violated. It is more than any remedy costs.
_NO_PRICE = 1e-15  # What rounding leaves of a sum of prices.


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
        if k in workspace.unit_cost:
            unit_cost = workspace.unit_cost[k]
        else:
            unit_cost = given_unit_cost(workspace.system, conduit, diameter)
        if is_pipe and link.split:
            share = second_share(workspace, link)
            unit_cost += share * (given_unit_cost(workspace.system, link, link.split.diameter) - unit_cost)
        if is_pipe and workspace.case.layout.prices_ground:
            unit_cost = float(workspace.system.geometry.ground_costs.factor[k]) * unit_cost
        capital = costs.pipe_capital(unit_cost, length, lines, link.trench_factor if is_pipe else 1.0)
        upkeep = workspace.case.materials[conduit.material].upkeep if conduit.material else 0.0
        terms.append(costs.pipe_annual(workspace.case.economics, upkeep, capital))
    return quicksum(terms)


def _powers_by_pump(workspace: Workspace) -> dict[int, dict[int, Value]]:
    """Of one load case, by link and then by the number of the run. A run that leaves a pump out is as the peak."""
    runs = [run for run in workspace.runs if run.snapshot.periods]
    return {k: {number: run.power[k] for number, run in enumerate(runs) if k in run.power} for k in runs[0].power}


def _hourly_cost(workspace: Workspace) -> Value:
    """The mean of price × kW over the day of one load case.

    Where the price is below zero the program takes it as zero, so that no design wastes energy to be paid for it.
    """
    prices = [workspace.system.day.price_of(run.snapshot.periods) for run in workspace.runs if run.snapshot.periods]
    terms = []
    for powers in _powers_by_pump(workspace).values():
        own_prices = {number: prices[number] for number in powers if number}
        own_prices[0] = sum(prices) - sum(own_prices.values())
        terms.append(sum(price * powers[number] for number, price in own_prices.items() if price > _NO_PRICE))
    return quicksum(terms)


def _weighted_hourly_cost(workspace: Workspace) -> Value:
    """A contingency with a weight takes that share of the year from normal running."""
    weighted = [each for each in workspace.contingencies if each.load_case.weight]
    if not weighted:
        return _hourly_cost(workspace)
    normal_share = 1 - sum(each.load_case.weight for each in weighted)
    return normal_share * _hourly_cost(workspace) + sum(each.load_case.weight * _hourly_cost(each) for each in weighted)


def _rated_power(workspace: Workspace) -> Value:
    """Of all pumps. Each is rated for the period of normal running in which it draws most."""
    by_pump, has_demand_charge = _powers_by_pump(workspace), costs.demand_rate(workspace.case.economics) != 0
    varying = [k for k, powers in by_pump.items() if len(powers) > 1 and has_demand_charge]
    rated = add_variables(workspace.model, "rated_power", {k: (None, None, value(by_pump[k][0])) for k in varying})
    for k in varying:
        for drawn in by_pump[k].values():
            workspace.model.ratings.add(rated[k] >= drawn)
    return quicksum(rated.get(k, powers[0]) for k, powers in by_pump.items())


def _quantities(workspace: Workspace) -> Quantities:
    system, tanks = workspace.system, workspace.case.reservoirs
    return Quantities(
        volumes=[workspace.volume.get(tank.id, tank.given_volume or tank.reserve) for tank in tanks],
        levels=[workspace.level.get(tank.id, tank.level) for tank in tanks],
        new_lines=[_new_lines(workspace, k) for k in range(system.pipes.stop)],
        cross_connections=[workspace.cross_connections.get(k, 0) for k in range(system.pipes.stop)],
        air=workspace.air,
        sliding_sites=sum(workspace.model.route_site_cost.values()),
    )


def _tie_breaks(workspace: Workspace) -> Value:
    """As shares of the whole cost."""
    model, system = workspace.model, workspace.system
    ties = _PENALTY * workspace.elastic_violation if workspace.linearisation else 0.0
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
    return ties


def least_annual_cost(workspace: Workspace) -> None:
    """Minimise `annual_cost`: pipes, other capital, energy and the demand charge."""
    model, capital = workspace.model, capital_by_kind(workspace.system, _quantities(workspace))
    energy, rated_power = _weighted_hourly_cost(workspace), _rated_power(workspace)
    parts = costs.annual_cost(workspace.case.economics, _pipes(workspace), capital, energy, rated_power)
    model.annual_cost = Expression(expr=quicksum(parts.values()))
    model.objective = Objective(expr=model.annual_cost + workspace.first_guess.cost * _tie_breaks(workspace))
