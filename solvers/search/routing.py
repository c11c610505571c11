"""Keeping pipes and sites out of forbidden areas."""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

from wellfield.model.geometry import Geometry, Point, moves
from wellfield.networks.case import Case, changed, label
from wellfield.networks.elements import Node
from wellfield.networks.errors import InputError
from wellfield.networks.fields import Curve, span

_CLEARANCE = 0.5  # m


class Router:
    """Shortest ways round polygons, through the graph of the corners that can see each other."""

    def __init__(self, polygons: tuple[Curve, ...]) -> None:
        import shapely

        self.shapely = shapely
        self.forbidden = shapely.union_all([shapely.Polygon(polygon) for polygon in polygons])
        self.margin = self.forbidden.buffer(_CLEARANCE, join_style="mitre", mitre_limit=3).simplify(_CLEARANCE / 4)
        self.core = self.forbidden.buffer(-1e-6, join_style="mitre")  # Touching the edge is allowed.
        shapely.prepare(self.core)
        self.boxes = [part.bounds for part in shapely.get_parts(self.forbidden)]
        corners = [np.empty((0, 2))]
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self.margin))):
            points = np.array(ring.coords)[:-1]
            before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
            convex = before[:, 0] * after[:, 1] > before[:, 1] * after[:, 0]
            corners.append(points[convex])
        self.corners = np.vstack(corners)
        self.seen_from = lru_cache(maxsize=20_000)(self._seen_from)
        sight = np.array([self._seen_from(*corner) for corner in self.corners.tolist()])
        self.between, self.previous = shortest_path(np.where(np.isfinite(sight), sight, 0.0), return_predecessors=True)

    def _seen_from(self, x: float, y: float) -> np.ndarray:
        """The distance to each corner; infinite where the way is blocked."""
        lines = self.shapely.linestrings(np.stack([np.broadcast_to((x, y), self.corners.shape), self.corners], axis=1))
        return np.where(self.shapely.intersects(self.core, lines), np.inf, np.hypot(*(self.corners - (x, y)).T))

    def holds(self, x: float, y: float) -> bool:
        return bool(self.shapely.intersects_xy(self.core, x, y))

    def _blocked(self, x0: float, y0: float, x1: float, y1: float) -> bool:
        for west, south, east, north in self.boxes:
            if not (
                (x0 < west and x1 < west)
                or (x0 > east and x1 > east)
                or (y0 < south and y1 < south)
                or (y0 > north and y1 > north)
            ):
                return bool(self.shapely.intersects(self.core, self.shapely.linestrings([(x0, y0), (x1, y1)])))
        return False

    def way(self, x0: float, y0: float, x1: float, y1: float) -> tuple[float, Curve]:
        """The length of the shortest way, infinite if there is none, and its bends."""
        if not self._blocked(x0, y0, x1, y1):
            return math.hypot(x1 - x0, y1 - y0), ()
        lengths = self.seen_from(x0, y0)[:, None] + self.between + self.seen_from(x1, y1)
        first, last = divmod(int(lengths.argmin()), len(lengths))
        if lengths[first, last] == np.inf:
            return math.inf, ()
        bends = [last]
        while bends[-1] != first:
            bends.append(self.previous[first, bends[-1]])
        return float(lengths[first, last]), tuple(map(tuple, self.corners[bends[::-1]].tolist()))


@lru_cache(maxsize=4)
def router_of(polygons: tuple[Curve, ...]) -> Router | None:
    return Router(polygons) if polygons else None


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
    if region.is_empty:
        raise InputError(f"{label(node)}: all of its area is forbidden, or lies off the terrain")
    return region


def routed(case: Case, near: Mapping[str, Point] | None = None) -> Case:
    """The case with its new pipes bent round the forbidden areas. Pipes with a given length or bends are left alone."""
    router = router_of(case.layout.forbidden)
    if router is None:
        return case
    places, changes, faults = Geometry(case, near).places, {}, []
    on_routes = {
        name for tank in case.reservoirs if tank.route for name in (tank.route.upstream, tank.route.downstream)
    }
    nodes = {node.id: node for node in (*case.wells, *case.junctions, *case.reservoirs)}
    for pipe in case.pipes:
        if pipe.existing or pipe.length is not None or pipe.id in on_routes:
            continue
        path = [places[pipe.source], *pipe.via, places[pipe.target]]
        ways = [router.way(*a, *b) for a, b in pairwise(path)]
        if any(length == math.inf for length, _ in ways):
            inside = [
                label(nodes[end])
                for end in (pipe.source, pipe.target)
                if router.holds(*places[end]) and not moves(nodes[end])
            ]
            faults.append(
                f"{label(pipe)}: "
                + (f"{inside[0]} lies in a forbidden area" if inside else "forbidden areas leave no way for it")
            )
        elif any(bends for _, bends in ways):
            changes[pipe.id] = {
                "via": tuple(point for (_, bends), end in zip(ways, path[1:]) for point in (*bends, end))[:-1]
            }
    if faults:
        raise InputError(faults)
    return changed(case, pipes=changes)
