"""The part of the program that depends on which stretch of its route a reservoir stands on."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.geometry import outer_end
from wellfield.model.grade_line import Spot, head_along, require_at, static_heads
from wellfield.model.limits import AT_LEAST, AT_MOST, CREST, RATING, STATIC_RATING
from wellfield.model.profiles import lower_hull, upper_hull
from wellfield.model.route import Stretch, checked_shares, ground_at, ground_between
from wellfield.model.violations import Where
from wellfield.model.workspace import Workspace, add_block, with_lists
from wellfield.networks.display import Display
from wellfield.networks.schema.elements import FormulaProfile, Reservoir, Route

_SHORTEST = 1e-6  # m, so that a point has a share of the length even of a pipe that has none.


def _crossed(
    route: Route, name: str, position: Value, ends: tuple[float, float], side: int
) -> list[tuple[Value, Value]]:
    """The points (distance on the route, ground) that one of the two pipes is sure to cross: crests, or else dips."""
    low, high = ends
    if isinstance(route.profile, FormulaProfile):
        position, outer = low if low == high else position, 0.0 if name == route.upstream else route.length
        places = [outer + share * (position - outer) if share else outer for share in checked_shares(route, side)]
        return [(at, ground_at(route, at)) for at in places]
    ground = ground_between(route, 0.0, low) if name == route.upstream else ground_between(route, high, route.length)
    return list(upper_hull(ground) if side == AT_LEAST else lower_hull(ground))


def _spots(workspace: Workspace, tank: Reservoir, k: int, ends: tuple[float, float], side: int) -> list[Spot]:
    route, pipe, display = tank.route, workspace.system.links[k], Display.of(workspace.case.units)
    assert route
    from_outside, depth = (
        outer_end(workspace.case, tank, pipe) == pipe.source,
        workspace.system.geometry.burial_depth(pipe),
    )
    spots = (
        [Spot(float(from_outside), workspace.ground[tank.id] - depth, Where(note=f"at {tank.id}"))]
        if side == AT_MOST
        else []
    )
    for at, ground in _crossed(route, pipe.id, workspace.model.position[tank.id], ends, side):
        reach = at if pipe.id == route.upstream else route.length - at
        share = reach / (workspace.length[pipe.id] + _SHORTEST)
        place = "" if is_symbolic(at) else f"{display.text('length', at, 0)} along the route"
        spots.append(Spot(share if from_outside else 1 - share, ground - depth, Where(note=place)))
    return spots


def _pressure_along_route(workspace: Workspace, block: Any, tank: Reservoir, ends: tuple[float, float]) -> None:
    assert tank.route
    pipes = [
        k for k, pipe in enumerate(workspace.case.pipes) if pipe.id in (tank.route.upstream, tank.route.downstream)
    ]
    for k, limit in product(pipes, (CREST, RATING)):
        if limit is RATING and k not in workspace.rating:
            continue
        spots = _spots(workspace, tank, k, ends, limit.sense)
        for each in workspace.operations:
            static = static_heads(each, [k])[k] if limit is RATING else []
            for spot in spots:
                for run in (run for run in each.runs if k in run.gradient):
                    require_at(each, limit, k, head_along(each, run, k, spot.share, limit.sense), spot, run, block)
                for head in static:
                    require_at(each, STATIC_RATING, k, head, spot, block=block)


def restrict_route(workspace: Workspace, tank: Reservoir, stretches: Sequence[Stretch]) -> None:
    """Confine a reservoir to some consecutive stretches.

    For one stretch the program is exact. For several it is a relaxation: the ground may be anywhere within the
    convex hull of theirs, the site cost is their least, and only the crests and dips outside them count.
    """
    model, route, name = workspace.model, tank.route, f"route_{workspace.system.node_index[tank.id]}"
    assert route
    if (old := model.component(name)) is not None:
        workspace.limits.pop(old, None)
        model.del_component(old)
    block = with_lists(add_block(model, name), "ground", "limits")
    low, high = stretches[0].start, stretches[-1].end
    position, ground = model.position[tank.id], model.route_ground[tank.id]
    position.bounds = low, high
    position.set_value((low + high) / 2)
    ground.set_value(ground_at(route, position.value))
    model.route_site_cost[tank.id].bounds = (min(stretch.site_cost for stretch in stretches),) * 2

    points = ground_between(route, low, high)
    if low == high:
        block.ground.add(ground == points[0][1])
    elif isinstance(route.profile, FormulaProfile):
        block.ground.add(ground == ground_at(route, position))
    else:
        roof, floor = upper_hull(points), upper_hull(tuple((x, -z) for x, z in points))
        flat = len(roof) == len(floor) == 2
        hulls = [(1, roof)] if flat else [(1, roof), (-1, floor)]
        for sign, hull in hulls:
            for (x0, z0), (x1, z1) in pairwise(hull):
                edge = z0 + (z1 - z0) / (x1 - x0) * (position - x0)
                block.ground.add(ground == edge if flat else sign * ground <= edge)

    _pressure_along_route(workspace, block, tank, (low, high))
