"""The equations and limits of stations and wells in one state."""

from collections.abc import Mapping

import numpy as np

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.balance import LITRES, head_drop, hold, links_of
from wellfield.model.pumps import best_flow, efficiency_line, power
from wellfield.model.system import AT_LEAST, AT_MOST, CLOSED
from wellfield.model.workspace import Limit, Running, Workspace
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import span


def _pump_window(workspace: Workspace, run: Running, k: int, rated_flow: Value) -> None:
    """A running pump keeps near its best efficiency. In a repair, a well with a set rate is only taken to give less."""
    unit, window = workspace.system.links[k], workspace.case.limits.pump_window
    is_shut = workspace.first_guess.status[run.period][k] == CLOSED or (not is_symbolic(rated_flow) and not rated_flow)
    if window is not None and not is_shut and not (run.state.outage and k in workspace.well_flow):
        best = LITRES * (best_flow(workspace.case.pumps[unit.pump]) or np.nan)
        for sense, share in zip((AT_LEAST, AT_MOST), span(window)):
            limit = Limit("pump_window", unit, LITRES * rated_flow, sense, share, 0.0, best, run.state.name)
            workspace.require(run.block, limit)


def _lift(workspace: Workspace, run: Running, k: int, needed: Value) -> None:
    """Tie a pump's head to the head `needed` across it, and work out its power."""
    system, unit, flow = workspace.system, workspace.system.links[k], run.flow[k]
    count, given = (unit.count, unit.head) if isinstance(unit, Station) else (1, None)
    speed, when = workspace.speed.get(k, 1.0), run.state.name
    if unit.pump or given is not None:
        head = system.curves[unit.pump].head(flow / count, speed) if unit.pump else given
        head = system.day.at(head, run.period) if isinstance(head, tuple) else head
        if unit.pump:
            _pump_window(workspace, run, k, flow / count / speed)
        if k in workspace.well_flow:
            workspace.require(run.block, Limit("pump", unit, head - needed, AT_LEAST, 0.0, when=when))
        else:
            needed = needed + workspace.wellhead_throttle[k] if k in workspace.wellhead_throttle else needed
            is_shut = workspace.first_guess.status[run.period][k] == CLOSED
            hold(run.block.lift, needed >= head if is_shut else needed == head)
    else:
        head = needed
        if run.state.outage:
            spare = workspace.runs[0].pump_head[k] - head
            workspace.require(run.block, Limit("rated_head", unit, spare, AT_LEAST, 0.0, when=when))
            if isinstance(unit, Station) and workspace.rating:  # The pipes must bear all the head that it is set to.
                hold(run.block.lift, spare <= 0)
        elif isinstance(unit, Station) or unit.static_depth + unit.loss + (system.limit(unit, "min_pressure") or 0) < 0:
            hold(run.block.lift, head >= 0)  # A well whose water stands below its wellhead always lifts.
    run.pump_head[k] = head
    if k in workspace.rating:  # The water in the well presses back on a riser, which is left with the pump's head.
        workspace.require(run.block, Limit("riser_rating", unit, head, AT_MOST, workspace.rating[k], when=when))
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
        if k not in workspace.stopped:
            _lift(workspace, run, k, workspace.system.links[k].loss - head_drop(workspace, run, k))


def lift_in_wells(workspace: Workspace, run: Running, drawdowns: Mapping[int, Value]) -> None:
    """Pump head = wellhead head − (ground − static depth − drawdown) + riser loss + loss."""
    system = workspace.system
    for k, drawdown in drawdowns.items():
        well = system.links[k]
        below = well.static_depth + drawdown + well.loss - workspace.ground[well.id]
        if well.riser:
            below = below + workspace.riser_length[k] * laws.gradient(
                system.friction(well.riser), run.flow[k], workspace.diameter[k]
            )
        needed = run.head[k - system.wells.start] + below
        if well.pumped_by:
            run.block.lift.add(needed == 0)
        else:
            _lift(workspace, run, k, needed)
