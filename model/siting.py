"""The part of the program that depends on which stretch of its route a reservoir stands on."""

from collections.abc import Sequence
from itertools import pairwise

from wellfield.model.algebra import Value
from wellfield.model.balance import grade_line, keeps_pressure
from wellfield.model.geometry import outer_end
from wellfield.model.route import Stretch, crest_shares, ground_at, ground_between, upper_hull
from wellfield.model.workspace import AT_LEAST, Limit, Workspace, add_block, with_lists
from wellfield.networks.display import Display
from wellfield.networks.elements import FormulaProfile, Reservoir, Route


def _crests(route: Route, position: Value, low: float, high: float) -> dict[str, list[tuple[Value, Value]]]:
    """For each of the two pipes, the points (distance on the route, ground) that it is sure to cross."""
    if isinstance(route.profile, FormulaProfile):
        position = low if low == high else position
        places = {
            route.upstream: [share * position if share else 0.0 for share in crest_shares(route)],
            route.downstream: [
                route.length - share * (route.length - position) if share else route.length
                for share in crest_shares(route)
            ],
        }
        return {name: [(at, ground_at(route, at)) for at in points] for name, points in places.items()}
    before, after = ground_between(route, 0.0, low), ground_between(route, high, route.length)
    return {route.upstream: list(upper_hull(before)), route.downstream: list(upper_hull(after))}


def restrict_route(workspace: Workspace, tank: Reservoir, stretches: Sequence[Stretch]) -> None:
    """Confine a reservoir to some consecutive stretches.

    For one stretch the program is exact. For several it is a relaxation: the ground may be anywhere within the
    convex hull of theirs, the site cost is their least, and only the crests outside them count.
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
        for sign, hull in ((1, roof), (-1, floor))[: 1 if flat else 2]:
            for (x0, z0), (x1, z1) in pairwise(hull):
                edge = z0 + (z1 - z0) / (x1 - x0) * (position - x0)
                block.ground.add(ground == edge if flat else sign * ground <= edge)

    crests, display = _crests(route, position, low, high), Display.of(workspace.case.units)
    for run in filter(keeps_pressure, workspace.runs):
        for k in run.gradient:
            pipe = workspace.system.links[k]
            for at, level in crests.get(pipe.id, ()):
                along = at if pipe.id == route.upstream else route.length - at
                head = grade_line(workspace, run, k, outer_end(workspace.case, tank, pipe), along)
                place = f"{display.text('length', at, 0)} along the route" if isinstance(at, float) else ""
                when = f"{place} {run.state.name}"
                workspace.require(block, Limit("crest", pipe, head, AT_LEAST, 0.0, level, 1.0, when.strip()))
