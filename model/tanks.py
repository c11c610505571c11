"""What the reservoirs ask of a day of operation: enough water, and room to even it out."""

import numpy as np
from pyomo.core import value

from wellfield.model import costs
from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.day import Day
from wellfield.model.limits import EMERGENCY_INFLOW, END_LEVEL, LITRES, MAX_LEVEL, MIN_LEVEL, VOLUME, Check
from wellfield.model.storage import level_after
from wellfield.model.violations import Where
from wellfield.model.workspace import Running, Workspace, add_variables


def _through(run: Running, ports: list[tuple[int, int]]) -> Value:
    return sum(sign * run.flow[k] for k, sign in ports)


def mean_of_day(workspace: Workspace, of: dict[int, Value]) -> Value:
    """The mean over the day of a value given by the number of its run. Runs that are left out equal the peak."""
    shares = {number: workspace.system.day.share_of(workspace.runs[number].snapshot.periods) for number in of if number}
    if not shares:
        return of[0]
    return (1 - sum(shares.values())) * of[0] + sum(share * of[number] for number, share in shares.items())


def _in_repairs(workspace: Workspace, node: int, need: Value) -> None:
    """A reservoir at the end of a main under repair receives the emergency share of its need."""
    system = workspace.system
    inlets = system.topology.ports[node][0]
    for run in (run for run in workspace.runs if run.repair):
        zone = run.snapshot.zones[0]
        wells = [k for k in zone.links if k >= system.wells.start]
        follows_from_rates = len(zone.reservoirs) == 1 and all(k in workspace.well_flow for k in wells)
        if not follows_from_rates and not zone.has_demand and any(k in zone.links for k, _ in inlets):
            arrives = system.share_of_day(k for k, _ in inlets) * _through(run, inlets)
            check = Check(arrives, 0.0, datum=run.snapshot.well_factor * need, scale=LITRES)
            workspace.require(EMERGENCY_INFLOW, system.nodes[node], check, run)


def required_inflows(workspace: Workspace) -> None:
    """The limits on each reservoir's mean flows, and on what it receives during a repair."""
    system, topology = workspace.system, workspace.system.topology
    periods = {number: run for number, run in enumerate(workspace.runs) if run.snapshot.periods}
    for node, tank in enumerate(workspace.case.reservoirs, system.free_nodes):
        arrives, returns = (
            mean_of_day(workspace, {number: _through(run, ports) for number, run in periods.items()})
            for ports in topology.ports[node]
        )
        workspace.keep_limits(None, tank, system.in_reservoir(node, arrives, -returns))
        needs = [] if tank.inflow is None else [tank.inflow]
        if topology.must_balance(node) and system.enforces_balance(node):
            needs.append(-returns)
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
    by_period = {period: run for run in workspace.runs for period in run.snapshot.periods}
    for k in day.tanks:
        reservoir, node = workspace.case.reservoirs[k], system.free_nodes + k
        (inlets, outlets), tank, level = system.topology.ports[node], reservoir.tank, reservoir.level
        assert tank
        for period in range(day.count):
            net = _through(by_period[period], inlets + outlets) - system.unseen_draw(node)
            level = level_after(level, net, day.seconds, tank.surface)
            if (following := workspace.tank_level.get((reservoir.id, period + 1))) is not None:
                model.ratings.add(following == level)
                level = following
            at_its_end = Where(period=period, hour=day.start_of(period + 1))
            workspace.require(MIN_LEVEL, reservoir, Check(level, tank.min_level), where=at_its_end)
            workspace.require(MAX_LEVEL, reservoir, Check(level, tank.max_level), where=at_its_end)
        workspace.require(END_LEVEL, reservoir, Check(level, reservoir.level))


def _stored_per_flow(day: Day, runs: list[Running]) -> list[list[float]]:
    """For the end of each period, the water that a unit of net inflow in each run leaves in a tank."""
    is_in_run = [np.array([period in run.snapshot.periods for run in runs], dtype=float) for period in range(day.count)]
    return [held.tolist() for held in costs.stored_volumes(is_in_run)]


def required_volumes(workspace: Workspace) -> None:
    """volume ≥ reserve + the gap between the most and the least that a tank holds in a day."""
    system, model = workspace.system, workspace.model
    runs = [run for run in workspace.runs if run.snapshot.periods]
    periods = sum(len(run.snapshot.periods) for run in runs)
    for node, tank in enumerate(workspace.case.reservoirs, system.free_nodes):
        volume = workspace.volume.get(tank.id, tank.volume)
        if volume is None or periods < 2 or VOLUME.name not in workspace.load_case.limits:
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
            workspace.require(VOLUME, tank, Check(tank.reserve + most - least, volume))
