"""What the reservoirs ask of a day of operation: enough water, and room to even it out."""

import numpy as np
from pyomo.core import value

from wellfield.model import costs
from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.balance import LITRES
from wellfield.model.day import Day, clock
from wellfield.model.system import AT_LEAST, AT_MOST
from wellfield.model.workspace import Limit, Running, Workspace, add_variables


def _through(run: Running, ports: list[tuple[int, int]]) -> Value:
    return sum(sign * run.flow[k] for k, sign in ports)


def mean_of_day(workspace: Workspace, of: dict[int, Value]) -> Value:
    """The mean over the day of a value given by the number of its run. Runs that are left out equal the peak."""
    shares = {number: workspace.system.day.share_of(workspace.runs[number].state.periods) for number in of if number}
    return (
        of[0] if not shares else (1 - sum(shares.values())) * of[0] + sum(share * of[n] for n, share in shares.items())
    )


def _in_repairs(workspace: Workspace, node: int, need: Value) -> None:
    """A reservoir at the end of a main under repair receives the emergency share of its need."""
    system = workspace.system
    inlets = system.topology.ports[node][0]
    for run in (run for run in workspace.runs if run.state.outage):
        zone = run.state.zones[0]
        is_settled = len(zone.reservoirs) == 1 and all(
            k in workspace.well_flow for k in zone.links if k >= system.wells.start
        )
        if not is_settled and not zone.has_demand and any(k in zone.links for k, _ in inlets):
            arrives = LITRES * system.share_of_day(k for k, _ in inlets) * _through(run, inlets)
            share = run.state.well_factor * need
            limit = Limit("emergency_supply", system.nodes[node], arrives, AT_LEAST, 0.0, share, LITRES, run.state.name)
            workspace.require(run.block, limit)


def required_inflows(workspace: Workspace) -> None:
    """Each reservoir receives its `inflow`, and a tank what it gives out. For some hours its reserve may help."""
    system, topology = workspace.system, workspace.system.topology
    periods = {number: run for number, run in enumerate(workspace.runs) if run.state.periods}
    for node, tank in enumerate(workspace.case.reservoirs, system.free_nodes):
        arrives, returns = (
            mean_of_day(workspace, {number: _through(run, ports) for number, run in periods.items()})
            for ports in topology.ports[node]
        )
        needs, at_hand = [], LITRES * (arrives + system.spell.from_reserve(tank))
        if tank.inflow is not None:
            needs.append(tank.inflow)
            workspace.require(workspace.model, Limit("inflow", tank, at_hand, AT_LEAST, tank.inflow, 0.0, LITRES))
        if topology.must_balance(node) and system.enforces_balance(node):
            needs.append(-returns)
            if not tank.tank:  # Its levels say so already.
                workspace.require(workspace.model, Limit("balance", tank, at_hand, AT_LEAST, 0.0, -returns, LITRES))
        for need in needs or [arrives]:
            _in_repairs(workspace, node, need)


def add_levels(workspace: Workspace) -> None:
    """`tank_level` at the start of each period but the first, for the tanks whose level moves."""
    system, heads, spec = workspace.system, workspace.first_guess.head, {}
    for k in system.day.tanks:
        tank = workspace.case.reservoirs[k]
        for period in range(1, system.day.count):
            spec[tank.id, period] = None, None, heads[period][system.free_nodes + k] - system.geometry.ground[tank.id]
    workspace.tank_level = add_variables(workspace.model, "tank_level", spec)


def moving_levels(workspace: Workspace) -> None:
    """next level = level + net inflow · period / surface, from min_level to max_level; and the last is no less than the first."""
    system, day, model = workspace.system, workspace.system.day, workspace.model
    by_period = {period: run for run in workspace.runs for period in run.state.periods}
    for k in day.tanks:
        reservoir, node = workspace.case.reservoirs[k], system.free_nodes + k
        (inlets, outlets), tank, level = system.topology.ports[node], reservoir.tank, reservoir.level
        assert tank
        for period in range(day.count):
            net = _through(by_period[period], inlets + outlets) - system.unseen_draw(node)
            level = level + net * (day.seconds / tank.surface)
            if (following := workspace.tank_level.get((reservoir.id, period + 1))) is not None:
                model.ratings.add(following == level)
                level = following
            when = f"by {clock(day.start_of(period + 1))}"
            workspace.require(model, Limit("min_level", reservoir, level, AT_LEAST, tank.min_level, when=when))
            workspace.require(model, Limit("max_level", reservoir, level, AT_MOST, tank.max_level, when=when))
        workspace.require(model, Limit("end_level", reservoir, level, AT_LEAST, reservoir.level))


def _stored_per_flow(day: Day, runs: list[Running]) -> list[list[float]]:
    """For the end of each period, the water that a unit of net inflow in each run leaves in a tank."""
    is_in_run = [np.array([period in run.state.periods for run in runs], dtype=float) for period in range(day.count)]
    return [held.tolist() for held in costs.stored_volumes(is_in_run)]


def required_volumes(workspace: Workspace) -> None:
    """volume ≥ reserve + the gap between the most and the least that a tank holds in a day."""
    system, model = workspace.system, workspace.model
    runs = [run for run in workspace.runs if run.state.periods]
    periods = sum(len(run.state.periods) for run in runs)
    for node, tank in enumerate(workspace.case.reservoirs, system.free_nodes):
        volume = workspace.volume.get(tank.id, tank.volume)
        if volume is None or periods < 2 or not system.spell.needs_volume:
            continue
        inlets, outlets = system.topology.ports[node]
        net = [_through(run, inlets + outlets) for run in runs]
        stored = [sum(weight * flow for weight, flow in zip(row, net)) for row in _stored_per_flow(system.day, runs)]
        at_start = list(map(value, stored))
        spec = {"most": (None, None, max(at_start)), "least": (None, None, min(at_start))}
        most, least = add_variables(model, f"held_{node}", spec).values()
        for held in stored:
            model.ratings.add(most >= held)
            model.ratings.add(least <= held)
        if is_symbolic(volume):
            model.ratings.add(volume >= tank.reserve + most - least)
            volume.set_value(max(volume.value, tank.reserve + max(at_start) - min(at_start)))
        else:
            workspace.require(model, Limit("volume", tank, tank.reserve + most - least, AT_MOST, volume))
