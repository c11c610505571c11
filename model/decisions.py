"""The variables of the program for places, tanks, pump depths and settings. What the case gives stays a plain number."""

import math
from itertools import pairwise

import numpy as np

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.capital import new_tanks
from wellfield.model.drawdown import least_pump_depth
from wellfield.model.geometry import distance, moves, slides
from wellfield.model.limits import AREA, BOUNDARY, SPACING, Check
from wellfield.model.pump_staging import direct_feeders
from wellfield.model.response import CLOSEST_WELLS, clearance_of
from wellfield.model.snapshots import distinct_periods
from wellfield.model.violations import Where
from wellfield.model.workspace import Workspace, add_variables
from wellfield.networks.schema.elements import Node
from wellfield.networks.schema.fields import Range, middle, span


def _keep_in_area(workspace: Workspace, node: Node) -> None:
    """Inside the area's convex hull. The search for places checks the area itself."""
    import shapely

    x, y = workspace.places[node.id]
    for (x0, y0), (x1, y1) in pairwise(shapely.orient_polygons(shapely.Polygon(node.area).convex_hull).exterior.coords):
        inside = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / math.hypot(x1 - x0, y1 - y0)
        workspace.require(AREA, node, Check(inside, 0.0))


def _sloping_ground(workspace: Workspace, node: Node) -> Value:
    """The terrain's tangent plane at the node's starting place."""
    terrain, geometry = workspace.case.terrain, workspace.system.geometry
    if terrain is None or node.elevation is not None:
        return geometry.ground[node.id]
    (x0, y0), (x, y) = geometry.places[node.id], workspace.places[node.id]
    ((east, north),) = geometry.slopes(np.array([(x0, y0)])).tolist()
    return geometry.ground[node.id] + east * (x - x0) + north * (y - y0)


def _add_coordinate(workspace: Workspace, moving: list[Node], axis: int) -> dict[str, Value]:
    """`x` or `y`, of those nodes that are not given it as a number."""
    name, spec = "xy"[axis], {}
    for node in moving:
        given = getattr(node, name)
        if not isinstance(given, float):
            low, high = span(given) if given else (None, None)
            spec[node.id] = low, high, workspace.places[node.id][axis]
    return add_variables(workspace.model, name, spec)


def _add_moving_nodes(workspace: Workspace, moving: list[Node]) -> None:
    model, geometry = workspace.model, workspace.system.geometry
    axes = _add_coordinate(workspace, moving, 0), _add_coordinate(workspace, moving, 1)
    shares = add_variables(model, "share_along", {node.id: (0.0, 1.0, 0.5) for node in moving if node.along})
    for node in moving:
        workspace.places[node.id] = (
            axes[0].get(node.id, workspace.places[node.id][0]),
            axes[1].get(node.id, workspace.places[node.id][1]),
        )
        if node.area:
            _keep_in_area(workspace, node)
        if node.along:
            for here, a, b in zip(workspace.places[node.id], *(geometry.places[end] for end in node.along)):
                model.geometry.add(here == a + (b - a) * shares[node.id])
        workspace.ground[node.id] = _sloping_ground(workspace, node)


def add_places(workspace: Workspace) -> None:
    """Coordinates `x` and `y`, and `position` on a route. Ground levels and lengths follow them."""
    model, geometry = workspace.model, workspace.system.geometry
    workspace.places, workspace.ground = dict(geometry.places), dict(geometry.ground)
    moving = [node for node in workspace.system.nodes if moves(node)]
    _add_moving_nodes(workspace, moving)
    sliding = [tank for tank in workspace.case.reservoirs if slides(tank)]
    positions = add_variables(
        model, "position", {tank.id: (None, None, geometry.positions[tank.id]) for tank in sliding}
    )
    workspace.ground |= add_variables(
        model, "route_ground", {tank.id: (None, None, workspace.ground[tank.id]) for tank in sliding}
    )
    add_variables(model, "route_site_cost", {tank.id: (0.0, 0.0, 0.0) for tank in sliding})
    for node in workspace.case.junctions:
        if node.at in workspace.places:
            workspace.places[node.id] = workspace.places[node.at]
        if node.at and node.elevation is None:
            workspace.ground[node.id] = workspace.ground[node.at]
    workspace.length = (
        geometry.pipe_lengths(workspace.places, geometry.positions | positions)
        if moving or sliding
        else geometry.lengths
    )
    for pipe in workspace.case.pipes:
        if pipe.split and is_symbolic(workspace.length[pipe.id]):
            model.geometry.add(workspace.length[pipe.id] >= pipe.split.length)


def add_well_spacing(workspace: Workspace) -> None:
    """rᵢⱼ ≥ min_spacing, for every pair of wells of which one moves."""
    least = workspace.case.limits.min_spacing or (2 * CLOSEST_WELLS if workspace.case.aquifer else 0)
    wells = [well for well in workspace.case.wells if well.id in workspace.places] if least else []
    for well in filter(moves, wells):
        for other in wells:
            if other is not well and not (moves(other) and other.id < well.id):
                apart = distance(workspace.places[well.id], workspace.places[other.id])
                workspace.require(SPACING, well, Check(apart, least), where=Where(note=f"from well {other.id}"))


def keep_wells_in_aquifer(workspace: Workspace) -> None:
    """A well that moves stays on its side of each boundary."""
    law = workspace.system.response.law
    if law is None:
        return
    for edge in law.outline.edges:
        for well in filter(moves, workspace.case.wells):
            inside = edge.across(workspace.places[well.id])
            where = Where(note=f"from the {edge.type}")
            workspace.require(BOUNDARY, well, Check(inside, clearance_of(well)), where=where)


def add_tanks(workspace: Workspace) -> None:
    """A tower's `level`, and the `volume` of each tank whose size depends on how it is run."""
    case = workspace.case
    towers = {
        tank.id: (*span(tank.level), middle(tank.level)) for tank in case.reservoirs if isinstance(tank.level, Range)
    }
    workspace.level = add_variables(workspace.model, "level", towers)
    varies = len(workspace.system.factors) > 1 or any(
        {"demand_profile", "pumping_profile"} & set(changes) for changes in case.conditions.values()
    )
    sized = [tank for tank in new_tanks(case) if varies and tank.volume_cost and tank.given_volume is None]
    workspace.volume = add_variables(workspace.model, "volume", {tank.id: (tank.reserve, None, 0.0) for tank in sized})


def add_riser_lengths(workspace: Workspace) -> None:
    """`riser_length`, for the risers that reach down to wherever the pump must hang."""
    system = workspace.system
    wells = {system.wells.start + k: workspace.case.wells[k] for k in system.riser_wells}
    depths = {well.id: least_pump_depth(well) for well in wells.values() if well.riser and well.riser.length is None}
    lengths = add_variables(
        workspace.model, "riser_length", {name: (depth, None, depth) for name, depth in depths.items()}
    )
    workspace.riser_length = {k: lengths.get(well.id, well.riser and well.riser.length) for k, well in wells.items()}


def _add_off_peak_speeds(workspace: Workspace) -> None:
    """The drive of a station that feeds consumers directly has a speed for each distinct period."""
    system = workspace.system
    spec: dict[tuple[int, int], tuple[float, float, float]] = {}
    for k, speed in workspace.speed.items():
        follows_demand = is_symbolic(speed) and k in direct_feeders(system) and not system.links[k].speeds
        if follows_demand and system.topology.zone_of[k] not in workspace.left_out:
            slowest, fastest = span(system.links[k].speed)
            for periods in distinct_periods(system)[1:]:
                spec[k, periods[0]] = slowest, fastest, fastest
    workspace.off_peak_speed = add_variables(workspace.model, "off_peak_speed", spec)


def _add_rates(workspace: Workspace) -> None:
    system, flows = workspace.system, workspace.first_guess.flow[workspace.system.peak]
    wells = {
        k: well
        for k, well in enumerate(system.links)
        if k >= system.wells.start and well.active and well.flow is not None and k not in workspace.stopped
    }
    spec = {well.id: (*span(well.flow), flows[k]) for k, well in wells.items() if isinstance(well.flow, Range)}
    rates = add_variables(workspace.model, "well_flow", spec)
    workspace.well_flow = {k: rates.get(well.id, well.flow) for k, well in wells.items()}


def _add_speeds(workspace: Workspace, name: str, part: slice) -> None:
    units = {
        k: unit
        for k, unit in enumerate(workspace.system.links[part], part.start)
        if unit.pump and unit.active and k not in workspace.stopped
    }
    spec = {unit.id: (*span(unit.speed), unit.speed.max) for unit in units.values() if isinstance(unit.speed, Range)}
    speeds = add_variables(workspace.model, name, spec)
    workspace.speed |= {k: speeds.get(unit.id, unit.speed) for k, unit in units.items()}


def _add_throttles(workspace: Workspace) -> None:
    system, model, flows = workspace.system, workspace.model, workspace.first_guess.flow[workspace.system.peak]
    inlets = {k: sign for k, sign in system.topology.may_throttle.items() if sign * flows[k] > -1e-9}
    throttles = add_variables(model, "throttle", {system.links[k].id: (0.0, None, 0.0) for k in inlets})
    workspace.throttle = {k: throttle_coefficient(workspace, k, throttles[system.links[k].id]) for k in inlets}
    on_curves = []
    if workspace.load_case.is_adjustable:
        on_curves = [k for k in workspace.speed if k >= system.wells.start and k not in workspace.well_flow]
    workspace.wellhead_throttle = add_variables(model, "wellhead_throttle", dict.fromkeys(on_curves, (0.0, None, 0.0)))


def add_settings(workspace: Workspace) -> None:
    """`well_flow`, pump speeds, and `throttle`: the head that an inlet's throttle takes at the starting flow.

    In a contingency a well on its curve may also be held back, by the head in `wellhead_throttle`.
    """
    _add_rates(workspace)
    _add_speeds(workspace, "station_speed", workspace.system.stations)
    _add_speeds(workspace, "well_speed", workspace.system.wells)
    _add_off_peak_speeds(workspace)
    _add_throttles(workspace)


def throttle_coefficient(workspace: Workspace, k: int, head: Value) -> Value:
    """S in S·Q², for a throttle that takes this head at the starting flow."""
    return head / max(abs(workspace.first_guess.flow[workspace.system.peak][k]), 1e-3) ** 2
