"""Giving a case's new pipes their bends, and its moving nodes their regions.

The modules for priced ground load shapely and the meshing, so they are imported only for a case that has some.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from wellfield.model.geometry import Geometry, Point, moves
from wellfield.model.response import clearance_of
from wellfield.networks.boundaries import outline_of
from wellfield.networks.case import Case, changed, label, nodes_of, pipes_on_routes
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Node, Pipe, Well
from wellfield.networks.schema.fields import Curve, span
from wellfield.networks.schema.layout import FORBIDDEN
from wellfield.solvers.design.routes.forbidden import router_of

if TYPE_CHECKING:
    from wellfield.solvers.design.routes.pricing import Ceiling

Ceilings = tuple[tuple[tuple[str, str], float], ...]  # By a pipe's two nodes: how far its route may rise above them.


def why_barred(case: Case, place: Point) -> str | None:
    """Why no new pipe can get to a place, if none can."""
    layout = case.layout
    if (router := router_of(layout.forbidden)) and router.holds(*place):
        return "lies in a forbidden area"
    if layout.open_ground == FORBIDDEN:
        from wellfield.solvers.design.routes.finder import route_finder_of

        if not route_finder_of(case).reaches(place):
            import shapely

            corridors = route_finder_of(case).pricing.ground.corridors
            _, (gap, *_) = corridors.tree.query_nearest(shapely.Point(place), return_distance=True)
            away = Display.of(case.units).text("length", gap, 1)
            return f"lies {away} from the nearest corridor, and open ground is forbidden (draw a corridor to it, or raise layout.access)"
    return None


def allowed_region(case: Case, node: Node, places: Mapping[str, Point]) -> Any:
    """The shape within which a moving node may stand."""
    import shapely

    if node.area:
        region = shapely.Polygon(node.area)
    elif node.along:
        region = shapely.LineString([places[end] for end in node.along])
    else:
        assert node.x is not None and node.y is not None
        region = shapely.MultiPoint([(x, y) for x in span(node.x) for y in span(node.y)]).convex_hull
    if router := router_of(case.layout.forbidden):
        region = region.difference(router.margin)
    if case.terrain and node.elevation is None:
        region = region.intersection(case.terrain.outline())
    if case.layout.open_ground == FORBIDDEN:
        from wellfield.model.ground import ground_of

        region = region.intersection(shapely.multilinestrings(ground_of(case.layout).corridors.segments))
    if region.is_empty:
        raise InputError(f"{label(node)}: all of its area is forbidden, or lies off the terrain")
    return _within_aquifer(case, node, region) if isinstance(node, Well) else region


def _within_aquifer(case: Case, well: Well, region: Any) -> Any:
    """The part of a well's region that keeps clear of the aquifer's boundaries."""
    for edge in outline_of(case).edges:
        west, south, east, north = region.bounds
        side = edge.side(math.hypot(east - west, north - south) + 1, (west, south), clearance_of(well))
        if not side.covers(region):
            region = region.intersection(side)
        if region.is_empty:
            raise InputError(f"{label(well)}: all of its area lies on the far side of the {edge.type}")
    return region


def pipes_to_route(case: Case) -> list[Pipe]:
    """The new pipes whose route the case leaves open, or fixes only by some bends."""
    on_routes = pipes_on_routes(case)
    return [pipe for pipe in case.pipes if not (pipe.existing or pipe.length is not None or pipe.id in on_routes)]


def has_open_route(pipe: Pipe) -> bool:
    """Whether its route is to be found. Bends, or a surveyed profile, say where a pipe goes."""
    return not (pipe.via or pipe.profile)


def ceiling_of(geometry: Geometry, pipe: Pipe, height: float) -> "Ceiling":
    """Water must get as high as the pipe's end in any case, and from a higher start its grade line falls."""
    from wellfield.solvers.design.routes.pricing import Ceiling

    assert geometry.case.terrain
    start, end = (geometry.ground[name] for name in (pipe.source, pipe.target))
    ends = geometry.places[pipe.source], geometry.places[pipe.target]
    return Ceiling(geometry.case.terrain, ends, (max(start, end), end), height)


def _round_forbidden_areas(case: Case, path: Sequence[Point]) -> Curve | None:
    router = router_of(case.layout.forbidden)
    routes = [router.taut(a, b) if router else (0.0, ()) for a, b in pairwise(path)]
    if any(length == math.inf for length, _ in routes):
        return None
    return tuple(point for (_, bends), end in zip(routes, path[1:]) for point in (*bends, end))[:-1]


def _over_priced_ground(geometry: Geometry, pipes: list[Pipe], ceilings: Ceilings) -> dict[str, Curve | None]:
    from wellfield.solvers.design.routes.finder import route_finder_of

    finder, heights = route_finder_of(geometry.case), dict(ceilings)
    ends = {pipe.id: (geometry.places[pipe.source], geometry.places[pipe.target]) for pipe in pipes}
    found = dict(zip(ends, finder.bends(list(ends.values())))) if geometry.case.layout.prices_ground else {}
    for pipe in pipes:
        if (height := heights.get((pipe.source, pipe.target))) is not None:
            (found[pipe.id],) = finder.bends([ends[pipe.id]], ceiling_of(geometry, pipe, height))
    return found


def _why_no_route(case: Case, pipe: Pipe, places: Mapping[str, Point]) -> str:
    for node in (node for node in nodes_of(case) if node.id in (pipe.source, pipe.target) and not moves(node)):
        if why := why_barred(case, places[node.id]):
            return f"{label(node)} {why}"
    if case.layout.open_ground == FORBIDDEN:
        return "the corridors at its two ends do not meet; draw the missing one, or raise layout.snap"
    return "forbidden areas leave no route for it"


def routed(case: Case, near: Mapping[str, Point] | None = None, ceilings: Ceilings = ()) -> Case:
    """The case with each new pipe on its cheapest route. One with bends of its own only goes round forbidden areas."""
    is_priced = case.layout.prices_ground or bool(ceilings)
    if not (case.layout.forbidden or is_priced):
        return case
    pipes = pipes_to_route(case)
    if not pipes:
        return case
    geometry = Geometry(case, near)
    bends = _over_priced_ground(geometry, list(filter(has_open_route, pipes)), ceilings) if is_priced else {}
    bends |= {
        pipe.id: _round_forbidden_areas(case, geometry.path(pipe) or []) for pipe in pipes if pipe.id not in bends
    }
    if lost := [pipe for pipe in pipes if bends[pipe.id] is None]:
        raise InputError(f"{label(pipe)}: {_why_no_route(case, pipe, geometry.places)}" for pipe in lost)
    return changed(case, pipes={pipe.id: {"via": bends[pipe.id]} for pipe in pipes if bends[pipe.id] != pipe.via})
