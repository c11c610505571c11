"""The shortest routes round forbidden areas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

from wellfield.model.geometry import Point
from wellfield.networks.schema.fields import Curve

BLOCKED = 1e9  # m. It stands for the length of a route that does not exist.
_CLEARANCE = 0.5  # m
# The graph's cost grows with the square of its corners, so outlines with more than this in all are coarsened.
_MOST_CORNERS = 300
_FEW_CORNERS = 24  # An outline with no more is never coarsened.
_MOST_VERTICES = 5000  # Widening a ragged line is slow, so an outline with more is skipped for the next coarser.


def _convex_corners(shape: Any) -> np.ndarray:
    """The only vertices at which a shortest route can bend."""
    import shapely

    corners = [np.empty((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
        points = shapely.get_coordinates(ring)[:-1]
        before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
        corners.append(points[before[:, 0] * after[:, 1] > before[:, 1] * after[:, 0]])
    return np.vstack(corners)


def _turn(a: Any, b: Any, points: np.ndarray) -> np.ndarray:
    """Positive for the points to the left of the line from a to b."""
    return (b[0] - a[0]) * (points[:, 1] - a[1]) - (b[1] - a[1]) * (points[:, 0] - a[0])


def _length(path: list[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(path))


@dataclass(frozen=True)
class _Reach:
    """The distance from a point to each corner, and the bends on the route to those that it does not see."""

    distance: np.ndarray
    bends: Mapping[int, Curve]


class Router:
    """Shortest routes round polygons, through the visibility graph of their corners.

    Where the corners are too many, the graph has those of wider, coarser outlines, and `taut` takes up the slack.
    """

    def __init__(self, polygons: tuple[Curve, ...]) -> None:
        import shapely

        self.shapely = shapely
        self.forbidden = shapely.union_all([shapely.Polygon(polygon) for polygon in polygons])
        self.margin = self.forbidden.buffer(_CLEARANCE, join_style="mitre", mitre_limit=3).simplify(_CLEARANCE / 4)
        self.core = self.forbidden.buffer(-1e-6, join_style="mitre")  # Touching the edge is allowed.
        shapely.prepare(self.core)
        self.boxes = [part.bounds for part in shapely.get_parts(self.forbidden)]
        self.vertices = _convex_corners(self.forbidden)
        self.fine_corners = _convex_corners(self.margin)
        self.is_coarse, kept = len(self.fine_corners) > _MOST_CORNERS, _MOST_CORNERS / len(self.fine_corners)
        self.corners = np.vstack([self._coarse_corners(part, kept) for part in shapely.get_parts(self.margin)])
        self.reach = lru_cache(maxsize=20_000)(self._reach)
        self.between, self.previous = shortest_path(self._graph(self.corners), directed=False, return_predecessors=True)
        self.outside = np.isfinite(self.between[self.corners[:, 0].argmax()])  # Joined to the open ground.

    def _coarse_corners(self, part: Any, kept: float) -> np.ndarray:
        """The corners of the closest outline round a part that has no more than the share `kept` of its own."""
        corners = _convex_corners(part)
        most = max(_FEW_CORNERS, kept * len(corners))
        edge, width, (west, south, east, north) = part.boundary, _CLEARANCE, part.bounds
        while len(corners) > most and width < max(east - west, north - south):
            rough = edge.simplify(width, preserve_topology=False)
            if self.shapely.get_num_coordinates(rough) <= _MOST_VERTICES:
                corners = _convex_corners(rough.buffer(width, cap_style="square", join_style="mitre", mitre_limit=2))
                corners = corners[~self.shapely.intersects_xy(self.core, *corners.T)]
            width *= 2
        return corners

    def _sight(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The distance between each two points; infinite where the route is blocked."""
        lines = self.shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), axis=-2))
        return np.where(self.shapely.intersects(self.core, lines), np.inf, self.shapely.length(lines))

    def _graph(self, points: np.ndarray) -> np.ndarray:
        graph = np.zeros((len(points), len(points)))
        for k, point in enumerate(points[:-1]):
            graph[k, k + 1 :] = self._sight(point, points[k + 1 :])
        return np.nan_to_num(graph, posinf=0.0)

    def _reach(self, x: float, y: float) -> _Reach:
        distance = self._sight(np.array([x, y]), self.corners)
        if not self.is_coarse or np.isfinite(distance[self.outside]).any() or self.holds(x, y):
            return _Reach(distance, {})
        return self._route_out((x, y), distance)

    def _route_out(self, start: Point, distance: np.ndarray) -> _Reach:
        """From an inlet that the coarse outline closes: look on from the true corner furthest from all looked from."""
        fine = self.fine_corners
        to_fine = self._sight(np.array(start), fine)
        apart, came_by = np.hypot(*(fine - start).T), list[Curve]([()] * len(fine))
        bends: dict[int, Curve] = {}
        for _ in range(_MOST_CORNERS):
            unvisited = np.where(np.isfinite(to_fine), apart, 0.0)
            if np.isfinite(distance[self.outside]).any() or not unvisited.any():
                break
            at = int(unvisited.argmax())
            route = (*came_by[at], tuple(fine[at].tolist()))
            onward, to_corners = (to_fine[at] + self._sight(fine[at], ends) for ends in (fine, self.corners))
            for k in np.flatnonzero(onward < to_fine):
                came_by[k] = route
            bends |= dict.fromkeys(np.flatnonzero(to_corners < distance).tolist(), route)
            to_fine, distance = np.minimum(to_fine, onward), np.minimum(distance, to_corners)
            apart = np.minimum(apart, np.hypot(*(fine - fine[at]).T))
        return _Reach(distance, bends)

    def holds(self, x: float, y: float) -> bool:
        """Whether a point lies within a forbidden area."""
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

    def route(self, x0: float, y0: float, x1: float, y1: float) -> tuple[float, Curve]:
        """The length of the shortest route, infinite if there is none, and its bends."""
        if not self._blocked(x0, y0, x1, y1):
            return math.hypot(x1 - x0, y1 - y0), ()
        start, end = self.reach(x0, y0), self.reach(x1, y1)
        lengths = start.distance[:, None] + self.between + end.distance
        first, last = divmod(int(lengths.argmin()), len(lengths))
        if lengths[first, last] == np.inf:
            return math.inf, ()
        chain = [last]
        while chain[-1] != first:
            chain.append(self.previous[first, chain[-1]])
        bends = map(tuple, self.corners[chain[::-1]].tolist())
        return float(lengths[first, last]), (*start.bends.get(first, ()), *bends, *end.bends.get(last, ())[::-1])

    def _cut_corner(self, before: Point, bend: Point, after: Point) -> list[Point]:
        """The bends of a string that is let go at one bend: the hull of the corners that it then sweeps over."""
        side = np.sign(_turn(before, after, np.array([bend]))[0])
        swept = self.vertices[(side * _turn(before, after, self.vertices) > 0) & (self.vertices != bend).any(axis=1)]
        swept = swept[(side * _turn(before, bend, swept) <= 0) & (side * _turn(bend, after, swept) <= 0)]
        hull = self.shapely.multipoints(np.vstack([before, after, swept])).convex_hull
        ring = list(dict.fromkeys(map(tuple, self.shapely.get_coordinates(hull).tolist())))
        if before not in ring or after not in ring:
            return [bend]
        _, *chain = ring[ring.index(before) :] + ring[: ring.index(before)]
        chain = chain[:-1] if chain[-1] == after else chain[:0:-1]
        path = [before, *chain, after]
        is_shorter = _length(path) < _length([before, bend, after]) - 1e-9
        return chain if is_shorter and not self.core.intersects(self.shapely.linestrings(path)) else [bend]

    def _cleared(self, before: Point, bend: Point, after: Point) -> Point:
        """A bend moved off the vertex that it touches, where there is room."""
        dx, dy = np.subtract(after, before)
        outward = np.sign(_turn(before, after, np.array([bend]))[0]) * np.array([-dy, dx])
        moved = tuple((bend + _CLEARANCE * outward / math.dist(before, after)).tolist())
        return bend if self.core.intersects(self.shapely.linestrings([before, moved, after])) else moved

    def taut(self, start: Point, end: Point) -> tuple[float, Curve]:
        """As `route`, but pulled tight against the true outlines (string pulling) where the graph has coarse ones."""
        length, bends = self.route(*start, *end)
        if not (self.is_coarse and bends):
            return length, bends
        path = [start, *bends, end]
        slack = list(range(1, len(path) - 1))
        while slack:
            at = slack.pop()
            chain = self._cut_corner(*path[at - 1 : at + 2])
            if chain != [path[at]]:
                path[at : at + 1] = chain
                later = [k + len(chain) - 1 for k in slack if k > at]
                neighbours = [k for k in (at - 1, at + len(chain)) if 0 < k < len(path) - 1]
                slack = sorted({*(k for k in slack if k < at), *later, *neighbours})
        for at in range(1, len(path) - 1):
            path[at] = self._cleared(*path[at - 1 : at + 2])
        return _length(path), tuple(path[1:-1])


@lru_cache(maxsize=4)
def router_of(polygons: tuple[Curve, ...]) -> Router | None:
    return Router(polygons) if polygons else None
