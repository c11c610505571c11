"""The equations and limits of stations and wells in one snapshot."""

from collections.abc import Mapping

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Value, is_nothing
from wellfield.model.balance import head_drop, hold, links_of
from wellfield.model.drawdown import well_pump_head
from wellfield.model.limits import RATED_HEAD, RISER_RATING, Check, InPump
from wellfield.model.pumps import best_flow, efficiency_line, power
from wellfield.model.system import CLOSED
from wellfield.model.workspace import Running, Workspace
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import span


def _in_pump(workspace: Workspace, run: Running, k: int, rated_flow: Value, spare_head: Value) -> InPump:
    """A pump that gives nothing has no window. Nor has a well with a set rate in a repair: it is only taken to give less."""
    unit, window = workspace.system.links[k], workspace.case.limits.pump_window
    is_shut = workspace.first_guess.status[run.period][k] == CLOSED or is_nothing(rated_flow)
    if window is None or not unit.pump or is_shut or (run.repair and k in workspace.well_flow):
        return InPump(rated_flow, None, None, spare_head)
    return InPump(rated_flow, best_flow(workspace.case.pumps[unit.pump]), span(window), spare_head)


def _head_on_curve(workspace: Workspace, run: Running, k: int, needed: Value) -> Value:
    """Of a pump with a curve or a given head. It equals the head `needed`, unless a valve takes the rest."""
    system, unit = workspace.system, workspace.system.links[k]
    flow, speed = run.flow[k] / _pumps_running(workspace, run, k), speed_in(workspace, run, k)
    if unit.pump:
        head = system.curves[unit.pump].head(flow, speed)
    else:
        head = system.day.at(unit.head, run.period) if isinstance(unit.head, tuple) else unit.head
    is_throttled_to_rate = k in workspace.well_flow
    spare_head = head - needed if is_throttled_to_rate else None
    workspace.keep_limits(run, unit, _in_pump(workspace, run, k, flow / speed, spare_head))
    if not is_throttled_to_rate:
        if k in workspace.wellhead_throttle:
            needed = needed + workspace.wellhead_throttle[k]
        is_shut = workspace.first_guess.status[run.period][k] == CLOSED
        hold(run.block.lift, needed >= head if is_shut else needed == head)
    return head


def _head_as_needed(workspace: Workspace, run: Running, k: int, needed: Value) -> Value:
    """Of a pump that is still to be chosen. In a repair it can give no more than it is rated for at the peak."""
    unit = workspace.system.links[k]
    if run.repair:
        slack = workspace.runs[0].pump_head[k] - needed
        workspace.require(RATED_HEAD, unit, Check(slack, 0.0), run)
        if isinstance(unit, Station) and workspace.rating:  # The pipes must withstand all the head that it is set to.
            hold(run.block.lift, slack <= 0)
    elif isinstance(unit, Station):
        hold(run.block.lift, needed >= 0)
    elif unit.static_depth + unit.loss + (workspace.system.limit(unit, "min_pressure") or 0) < 0:
        hold(run.block.lift, needed >= 0)  # Any other well's water stands below its wellhead, so it always lifts.
    return needed


def _pumps_running(workspace: Workspace, run: Running, k: int) -> Value:
    """During a repair, all of them."""
    unit = workspace.system.links[k]
    if unit.running and not run.repair:
        return workspace.system.day.at(unit.running, run.period)
    return unit.count if isinstance(unit, Station) else 1


def speed_in(workspace: Workspace, run: Running, k: int) -> Value:
    """As given for the period, as decided for it, or else as at the peak."""
    unit = workspace.system.links[k]
    if unit.speeds and not run.repair:
        return workspace.system.day.at(unit.speeds, run.period)
    return workspace.off_peak_speed.get((k, run.period), workspace.speed.get(k, 1.0))


def _lift(workspace: Workspace, run: Running, k: int, needed: Value) -> None:
    """Tie a pump's head to the head `needed` across it, and work out its power."""
    system, unit, flow = workspace.system, workspace.system.links[k], run.flow[k]
    if unit.pump or (isinstance(unit, Station) and unit.head is not None):
        head = _head_on_curve(workspace, run, k, needed)
    else:
        head = _head_as_needed(workspace, run, k, needed)
    run.pump_head[k] = head
    if k in workspace.rating:  # The water in the well presses back on a riser, which is left with the pump's head.
        workspace.require(RISER_RATING, unit, Check(head, workspace.rating[k]), run)
    by_head, by_flow = system.efficiencies(unit, unit.pump)
    if isinstance(by_head, float):
        run.power[k] = power(flow, head, by_head)
    else:
        rated_flow = flow / _pumps_running(workspace, run, k) / speed_in(workspace, run, k)
        run.power[k] = power(flow, head, efficiency_line(by_head)(head) * efficiency_line(by_flow)(rated_flow))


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
        riser_loss = 0.0
        if well.riser:
            gradient = laws.gradient(system.friction(well.riser), run.flow[k], workspace.diameter[k])
            riser_loss = workspace.riser_length[k] * gradient
        needed = well_pump_head(
            wellhead_head=run.head[k - system.wells.start],
            ground=workspace.ground[well.id],
            static_depth=well.static_depth,
            drawdown=drawdown,
            fittings_loss=well.loss,
            riser_loss=riser_loss,
        )
        if well.pumped_by:
            run.block.lift.add(needed == 0)
        else:
            _lift(workspace, run, k, needed)
