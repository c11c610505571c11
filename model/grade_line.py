"""The pressure along pipes: enough to keep them full over their crests, and within their ratings in their dips."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import value

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Value, is_nothing, is_symbolic
from wellfield.model.balance import mean_gradient, parts_of, stretch_out
from wellfield.model.geometry import slides
from wellfield.model.limits import AT_LEAST, AT_MOST, CREST, RATING, STATIC_RATING, Check, Limit
from wellfield.model.sizes import flows_forward
from wellfield.model.static_heads import static_heads_of
from wellfield.model.system import System
from wellfield.model.topology import HydraulicZone
from wellfield.model.violations import Where
from wellfield.model.workspace import Running, Workspace
from wellfield.networks.schema.elements import Pipe, Reservoir
from wellfield.networks.schema.fields import span

# m. A reservoir seldom moves so far downhill in one step. If it does, the program is built again where it has got to.
_FALL_IN_A_STEP = 5.0
_SHIFT_IN_A_STEP = 2.0  # m. Likewise for the level of a pipe that a moving node drags along.


class Spot(NamedTuple):
    """A point of a pipe: its `share` of the length from the pipe's start, its level, and `where` it is, for a message."""

    share: Value
    level: Value
    where: Where


def _is_bent(run: Running, k: int, pipe: Pipe) -> bool:
    """Whether a pipe's grade line is not straight."""
    return bool(pipe.split) or (run.repair is not None and run.repair.link == k)


def head_along(workspace: Workspace, run: Running, k: int, share: Value, side: int) -> Value:
    """The head at a share of a pipe's length. Its fittings count at its start, and a throttle at its inlet.

    Under repair it is the least (`side` AT_LEAST) or the greatest that any section out gives. The grade line of
    one size is lowest with the first sections out, and highest with the last.
    """
    system = workspace.system
    pipe, start_node, end_node = system.links[k], system.topology.start_node[k], system.topology.end_node[k]
    length = workspace.length[pipe.id]
    from_end = (k in run.throttle or pipe.throttle) and system.topology.is_throttled_at_start(k)
    if _is_bent(run, k, pipe):
        parts = parts_of(workspace, run, k)
        failed = stretch_out(workspace, run, k, None if pipe.split else float(side == AT_MOST))
        is_forward = flows_forward(workspace, k)
        upstream = laws.friction_up_to(share if is_forward else 1 - share, parts, failed)
        lost = length * (upstream if is_forward != bool(from_end) else mean_gradient(workspace, run, k) - upstream)
    else:
        lost = run.gradient[k] * ((1 - share if from_end else share) * length)
    return run.head[end_node] + lost if from_end else run.head[start_node] - run.fittings[k] - lost


def spots_of(workspace: Workspace, k: int, side: int, is_bent: bool) -> list[Spot]:
    """The points at which a pipe's pressure may be least (`side` AT_LEAST), or greatest."""
    geometry, pipe = workspace.system.geometry, workspace.system.links[k]
    full, depth = geometry.lengths[pipe.id], geometry.burial_depth(pipe)
    extremes = geometry.crests if side == AT_LEAST else geometry.dips
    points = (geometry.levels if is_bent else extremes).get(pipe.id, ())
    if pipe.split and (points or side == AT_MOST):
        joint = full - pipe.split.length if flows_forward(workspace, k) else pipe.split.length
        points = (*points, (joint, float(np.interp(joint, *np.transpose(geometry.whole_line(pipe))))))
    levels = geometry.levels_after_moving(pipe, points, workspace.places) if points and full else []
    spots = [(along / full, level) for (along, _), level in zip(points, levels)]
    if side == AT_MOST:
        spots += [(0.0, workspace.ground[pipe.source] - depth), (1.0, workspace.ground[pipe.target] - depth)]
    return [Spot(share, level, Where(along=share * full)) for share, level in spots]


def _joint(workspace: Workspace, run: Running, k: int, side: int) -> list[Spot]:
    """Where the grade line of a repair bends."""
    outage, pipe = run.repair, workspace.system.links[k]
    failed = stretch_out(workspace, run, k, float(side == AT_MOST))
    if not (outage and failed) or outage.sections > 1 or (pipe.split and outage.position != (side == AT_MOST)):
        return []
    passed, level = (failed[1], workspace.first_joint[k]) if side == AT_LEAST else (failed[0], workspace.last_joint[k])
    return [Spot(passed if flows_forward(workspace, k) else 1 - passed, level, Where(note="at a cross-connection"))]


def require_at(
    workspace: Workspace, limit: Limit, k: int, head: Value, spot: Spot, run: Running | None = None, block: Any = None
) -> None:
    """head − the pipe's level ≥ 0 over a crest, or ≤ its rating; less the program's safety margin."""
    bound = 0.0 if limit is CREST else workspace.rating[k]
    level = spot.level + limit.sense * workspace.margin if workspace.margin else spot.level
    workspace.require(limit, workspace.system.links[k], Check(head, bound, datum=level), run, spot.where, block)


def _least_head_along(workspace: Workspace, run: Running, k: int) -> float:
    """A head that the other limits already keep all along a pipe: that at its lower end."""
    system, flow = workspace.system, run.flow[k]
    start_node, end_node = system.topology.start_node[k], system.topology.end_node[k]
    if is_symbolic(flow) or not flow:
        lower_ends = [start_node, end_node]
    else:
        lower_ends = [end_node if flow > 0 else start_node]
    heads = []
    for node in lower_ends:
        element = system.nodes[node]
        above = span(element.level)[0] if isinstance(element, Reservoir) else system.limit(element, "min_pressure")
        ground = workspace.ground[element.id]
        heads.append(-np.inf if above is None or is_symbolic(ground) else ground + above)
    return max(min(heads), _head_of_collector(workspace, k))


def _gathered_flows(system: System, zone: HydraulicZone) -> dict[int, float] | None:
    """Where a zone only gathers water for one reservoir: the flows in its branches if a unit came in at each node."""
    key = "gathered flows", id(zone)
    if key not in system.cache:
        has_stations = any(system.stations.start <= link < system.stations.stop for link in zone.links)
        is_collector = zone.has_wells and len(zone.reservoirs) == 1 and not (zone.has_demand or has_stations)
        wells, entering = range(system.wells.start, system.wells.stop), dict.fromkeys(zone.nodes, -1.0)
        system.cache[key] = system.topology.branch_flows(zone, entering, wells) if is_collector else None
    return system.cache[key]


def _that_may_bind(workspace: Workspace, run: Running, k: int, spots: list[Spot], side: int) -> list[Spot]:
    """Head falls along the flow. So no crest matters before a higher one, and no dip after a lower one."""
    system, flow = workspace.system, run.flow[k]
    if is_symbolic(flow):
        flow = (_gathered_flows(system, system.topology.zone_of[k]) or {}).get(k)
    if flow is None:
        return spots
    is_from_start = (flow >= 0) == (side == AT_MOST)
    kept, worst = set(), -np.inf
    for number in sorted(range(len(spots)), key=lambda number: spots[number].share, reverse=not is_from_start):
        level = spots[number].level
        exposure, leeway = side * value(level), _SHIFT_IN_A_STEP if is_symbolic(level) else 0.0
        if exposure + leeway >= worst:
            kept.add(number)
        worst = max(worst, exposure - leeway)
    return [spot for number, spot in enumerate(spots) if number in kept]


def _head_of_collector(workspace: Workspace, k: int) -> float:
    """In pipes that only gather water for one reservoir, no head is below that reservoir's."""
    system, zone = workspace.system, workspace.system.topology.zone_of[k]
    if _gathered_flows(system, zone) is None:
        return -np.inf
    tank = system.case.reservoirs[zone.reservoirs[0] - system.free_nodes]
    if slides(tank):
        return -np.inf
    head = system.geometry.ground[tank.id] + span(tank.level)[0]
    return head - _FALL_IN_A_STEP if is_symbolic(workspace.ground[tank.id]) else head


def _fixed_pipes(workspace: Workspace, links: Iterable[int]) -> Iterator[int]:
    """Not those of a sliding reservoir, which get their limits from `restrict_route`."""
    routes = [tank.route for tank in workspace.case.reservoirs if tank.route and slides(tank)]
    sliding = {name for route in routes for name in (route.upstream, route.downstream)}
    return (k for k in links if k < workspace.system.pipes.stop and workspace.system.links[k].id not in sliding)


def pressure_over_crests(workspace: Workspace, run: Running) -> None:
    """The grade line stays above the pipe."""
    system, terrain = workspace.system, workspace.case.terrain
    for k in _fixed_pipes(workspace, run.gradient):
        pipe, assured = system.links[k], _least_head_along(workspace, run, k)
        if pipe.id not in system.geometry.profiles or is_nothing(system.geometry.lengths[pipe.id]):
            continue
        if terrain and not pipe.profile and terrain.highest < assured:
            continue
        spots = spots_of(workspace, k, AT_LEAST, _is_bent(run, k, pipe))
        exposed = [spot for spot in spots if is_symbolic(spot.level) or spot.level >= assured]
        joint = _joint(workspace, run, k, AT_LEAST) if exposed else []
        for spot in _that_may_bind(workspace, run, k, exposed, AT_LEAST) + joint:
            head = head_along(workspace, run, k, spot.share, AT_LEAST)
            require_at(workspace, CREST, k, head, spot, run)


def ratings_while_running(workspace: Workspace, run: Running) -> None:
    """grade line − the pipe's level ≤ its rating."""
    for k in _fixed_pipes(workspace, (k for k in run.gradient if k in workspace.rating)):
        spots = spots_of(workspace, k, AT_MOST, _is_bent(run, k, workspace.system.links[k]))
        for spot in _that_may_bind(workspace, run, k, spots, AT_MOST) + _joint(workspace, run, k, AT_MOST):
            head = head_along(workspace, run, k, spot.share, AT_MOST)
            require_at(workspace, RATING, k, head, spot, run)


def static_heads(workspace: Workspace, pipes: Iterable[int]) -> dict[int, list[Value]]:
    """For each pipe, the heads of which the highest stands in it with no flow. Whether a PRV shuts is taken from the start."""
    system, static = workspace.system, static_heads_of(workspace.system)
    sources = {k: workspace.ground[system.nodes[k].id] - system.case.wells[k].static_depth for k in static.springs}
    sources |= {k: workspace.head_when_full(tank) for k, tank in enumerate(system.case.reservoirs, system.free_nodes)}
    reducing = {
        k: workspace.ground[valve.target] + valve.pressure
        for k, valve in enumerate(system.case.valves, system.valves.start)
        if valve.type == "PRV" and valve.pressure is not None
    }
    at_start = static.heads({k: value(head) for k, head in sources.items()}, lambda k: value(reducing[k]), 1)[:, 0]
    holders = static.holders(lambda k: k in reducing and at_start[system.start_node[k]] > value(reducing[k]))
    found = {}
    for k in pipes:
        ends = dict.fromkeys(
            each for end in (system.start_node[k], system.end_node[k]) for each in holders[static.part[end]]
        )
        heads = [(sources if kind == "node" else reducing)[number] for kind, number in ends]
        known = [head for head in heads if not is_symbolic(head)]
        found[k] = [*filter(is_symbolic, heads), *sorted(known)[-1:]]
    return found


def static_ratings(workspace: Workspace) -> None:
    """The same with the pumps stopped and no demand."""
    pipes = list(_fixed_pipes(workspace, workspace.rating))
    if not pipes or STATIC_RATING.name not in workspace.load_case.limits:
        return
    for k, heads in static_heads(workspace, pipes).items():
        spots = spots_of(workspace, k, AT_MOST, is_bent=False)
        fixed = sorted((spot for spot in spots if not is_symbolic(spot.level)), key=lambda spot: spot.level)
        for spot in [*fixed[:1], *(spot for spot in spots if is_symbolic(spot.level))]:
            for head in heads:
                require_at(workspace, STATIC_RATING, k, head, spot)
