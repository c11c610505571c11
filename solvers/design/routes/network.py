"""A graph of the routes that a pipe can take: the corridors and, where it may be crossed, a mesh over the open ground."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from wellfield.model.corridors import nearest_on
from wellfield.model.geometry import Point
from wellfield.model.ground import ON_A_LINE, numbered
from wellfield.solvers.design.routes.forbidden import BLOCKED
from wellfield.solvers.design.routes.pricing import Pricing

Box = tuple[float, float, float, float]  # West, south, east and north.

_CELLS = 40  # Of the mesh, across the field.
_NEIGHBOURS, _SMALL_MESH = 20, 5000  # In a mesh of up to so many points each has so many neighbours; else about six.
_ROADS_FROM_A_POINT = 4
_LEAST_COST = 1e-9  # A sparse matrix has no edge of no cost.


def _cut(segments: np.ndarray, spacing: float) -> np.ndarray:
    """Into pieces no longer than the spacing, whose outer ends are exactly the segment's."""
    counts = np.maximum(np.ceil(np.hypot(*(segments[:, 1] - segments[:, 0]).T) / spacing), 1).astype(int)
    whole, number = numbered(counts)
    shares = ((number[:, None] + [0, 1]) / counts[whole, None])[..., None]
    return segments[whole, :1] * (1 - shares) + segments[whole, 1:] * shares


def _within(points: np.ndarray, box: Box) -> np.ndarray:
    return np.asarray(((points >= box[:2]) & (points <= box[2:])).all(axis=1))


def _pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each pair of different points once."""
    low, high = np.minimum(first, second).astype(np.int64), np.maximum(first, second)
    size = high.max(initial=0) + 1
    return np.array(np.divmod(np.unique((low * size + high)[low != high]), size))


def undirected_graph(edges: np.ndarray, costs: np.ndarray, size: int) -> sparse.csr_array:
    ends = np.hstack([edges, edges[::-1]]).astype(np.int32)
    return sparse.csr_array((np.tile(costs + _LEAST_COST, 2), tuple(ends)), shape=(size, size))


@dataclass(frozen=True)
class RouteGraph:
    """`number` has the node of each of the places that it was made for."""

    points: np.ndarray
    matrix: sparse.csr_array
    number: dict[Point, int]

    def path(self, start: Point, end: Point, likely: float) -> np.ndarray | None:
        """The points of the cheapest route, which is first sought within the `likely` cost."""
        first, node = self.number[start], self.number[end]
        for limit in (likely, np.inf):
            costs, previous = dijkstra(self.matrix, indices=first, return_predecessors=True, limit=limit)
            if np.isfinite(costs[node]):
                nodes = [node]
                while nodes[-1] != first:
                    nodes.append(previous[nodes[-1]])
                return self.points[nodes[::-1]]
        return None


class RouteNetwork:
    """The mesh covers the `box`. Without one there are only the corridors, which places within `access` may join."""

    def __init__(self, pricing: Pricing, box: Box | None, access: float) -> None:
        self.pricing, self.is_open, ground = pricing, box is not None, pricing.ground
        spacing = max(box[2] - box[0], box[3] - box[1]) / _CELLS if box else np.inf
        self._reach = spacing if box else access + ON_A_LINE
        self._roads = _cut(ground.corridors.segments, spacing)
        self._road_tree = shapely.STRtree(shapely.linestrings(self._roads))
        every = self._roads.reshape(-1, 2)
        if box:
            every = np.vstack([every, *self._open_points(box, spacing)])
        unique, place = np.unique(every[:, 0] + 1j * every[:, 1], return_inverse=True)
        self.points = np.column_stack([unique.real, unique.imag])
        self._road_ends = place[: 2 * len(self._roads)].reshape(-1, 2)
        self._near = KDTree(self.points)
        mesh = self._mesh(box, place[2 * len(self._roads) :]) if box else []
        edges = _pairs(*np.hstack([self._road_ends.T, *mesh]))
        self.edges, self.costs = self._priced(self.points, edges)

    def _priced(self, points: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        costs = self.pricing(*points[edges])
        return edges[:, costs < BLOCKED], costs[costs < BLOCKED]

    def _open_points(self, box: Box, spacing: float) -> list[np.ndarray]:
        """A lattice, the edges of the zones, and the corners and ends that a route may have to go round."""
        ground, router = self.pricing.ground, self.pricing.router
        lattice = np.stack(
            np.meshgrid(*(np.arange(box[axis], box[axis + 2] + spacing / 2, spacing) for axis in (0, 1))), axis=-1
        )
        beyond = ground.crossings.segments + np.sign(ground.crossings.segments - ground.crossings.segments[:, ::-1])
        on_edges = _cut(ground.zone_edges.segments, spacing).reshape(-1, 2)
        found = [lattice, on_edges[_within(on_edges, box)], ground.zone_edges.segments, beyond]
        if router:
            found.append(router.corners)
        return [part.reshape(-1, 2) for part in found]

    def _mesh(self, box: Box, in_the_open: np.ndarray) -> list[np.ndarray]:
        """The edges of a Delaunay triangulation of those points and of the corridors' points within the box.

        In a small mesh each point is also joined to its nearest neighbours.
        """
        inside = np.union1d(np.flatnonzero(_within(self.points, box)), in_the_open)
        points = self.points[inside] - box[:2]
        corners = inside[Delaunay(points, qhull_options="QJ").simplices]
        found = [np.array([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])]
        if len(inside) <= _SMALL_MESH:
            near = KDTree(points).query(points, _NEIGHBOURS + 1)[1]
            found.append(inside[np.array([np.repeat(near[:, 0], near.shape[1]), near.ravel()])])
        return found

    def turnings(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where places may join corridors: the place's number, the road's, and the point on it."""
        place, road = self._road_tree.query(shapely.points(places), "dwithin", self._reach)
        points = nearest_on(self._roads[road], places[place])
        gaps = np.hypot(*(points - places[place]).T)
        order = np.lexsort((gaps, place))
        rank = numbered(np.bincount(place, minlength=len(places)))[1]
        stands_on_one = gaps[order][np.arange(len(order)) - rank] < ON_A_LINE
        kept = order[(rank < _ROADS_FROM_A_POINT) & ~(stands_on_one & (gaps[order] >= ON_A_LINE))]
        return place[kept], road[kept], points[kept]

    def joining(self, places: Sequence[Point], pricing: Pricing) -> RouteGraph:
        """The graph with these places in it, under the ceiling of the pricing if it has one."""
        known = list(dict.fromkeys(places))
        own, first = np.array(known, dtype=float).reshape(-1, 2), len(self.points)
        place, road, turnings = self.turnings(own)
        points, turning = np.vstack([self.points, own, turnings]), first + len(own) + np.arange(len(road))
        same_road = np.nonzero(road[:, None] == road)
        links: list[Any] = [
            [first + place, turning],
            *([turning, self._road_ends[road, end]] for end in (0, 1)),
            turning[np.array(same_road)],
        ]
        if self.is_open:
            for tree, offset in ((self._near, 0), (KDTree(own), first)):
                near = tree.query(own, list(range(1, min(_NEIGHBOURS, tree.n) + 1)))[1]
                links.append([np.repeat(first + np.arange(len(own)), near.shape[1]), offset + near.ravel()])
        added, costs = self._priced(points, _pairs(*np.hstack(links)))
        edges, costs = np.hstack([self.edges, added]), np.r_[self.costs, costs]
        if pricing.ceiling:
            costs += pricing.ceiling.surcharge(*points[edges])
        return RouteGraph(
            points, undirected_graph(edges, costs, len(points)), {each: first + k for k, each in enumerate(known)}
        )
