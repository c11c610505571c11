"""Where the pipes of a tree may meet, when the ground has a price."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from wellfield.model.geometry import Point
from wellfield.solvers.design.routes.finder import Ends, RouteFinder
from wellfield.solvers.design.routes.forbidden import BLOCKED
from wellfield.solvers.design.routes.network import RouteGraph
from wellfield.solvers.design.routes.straightening import slid

_ALL_NODES_UP_TO = 1500
_NEIGHBOURS = 7  # Of each place, with which it may share a branch point.
_TRUNK_WEIGHTS = 1.0, 1.5  # Of the pipe that leaves a branch point, against the two that enter it.
_ROWS_KEPT = 5e7  # Distances.
_APART = 0.5  # m. A branch point that would come nearer to a neighbour is left where it was.


def _likely_nodes(graph: RouteGraph, places: list[int], outlets: list[int]) -> np.ndarray:
    """Those on the cheapest routes from each place to its neighbours, to the outlets, and to where three of them might meet."""
    costs = np.empty((len(places), len(graph.points)), np.float32)
    previous = np.empty(costs.shape, np.int32)
    for row, node in enumerate(places):
        costs[row], previous[row] = dijkstra(graph.matrix, indices=node, return_predecessors=True)
    near = np.argsort(costs[:, places], axis=1)[:, : _NEIGHBOURS + 1].tolist()
    walks = {
        (row, node) for row, others in enumerate(near) for node in (*(places[other] for other in others), *outlets)
    }
    for row, (_, *others) in enumerate(near):
        for number, other in enumerate(others[:3]):
            both = costs[row] + costs[other]
            for third in {*others[number + 1 : 5], places.index(outlets[int(costs[row, outlets].argmin())])}:
                meetings = {int((both + weight * costs[third]).argmin()) for weight in _TRUNK_WEIGHTS}
                walks |= {(start, meeting) for start in (row, other, third) for meeting in meetings}
    rows, nodes = np.array(sorted(walks)).T
    is_used = np.isin(np.arange(len(graph.points)), places)
    while len(nodes):
        is_used[nodes] = True
        nodes = previous[rows, nodes]
        rows, nodes = rows[nodes >= 0], nodes[nodes >= 0]
    return np.flatnonzero(is_used)


class Junctions:
    """The nodes of the graph that a tree between some places is likely to use, and the costs of the routes between them."""

    def __init__(self, finder: RouteFinder, sources: Sequence[Point], outlets: Sequence[Point]) -> None:
        graph = finder.network.joining([*sources, *outlets], finder.pricing)
        nodes, own = np.arange(len(graph.points)), list(graph.number.values())
        if len(nodes) > _ALL_NODES_UP_TO:
            nodes = _likely_nodes(graph, own, [graph.number[place] for place in outlets])
        self.points: list[Point] = list(map(tuple, graph.points[nodes].tolist()))
        self._matrix, self._number = graph.matrix[nodes][:, nodes], {point: k for k, point in enumerate(self.points)}
        self._number |= {place: int(np.searchsorted(nodes, node)) for place, node in graph.number.items()}
        self._from = lru_cache(int(_ROWS_KEPT // len(nodes)))(self._costs_from)

    def _costs_from(self, place: Point) -> np.ndarray:
        return np.minimum(dijkstra(self._matrix, indices=self._number[place]), BLOCKED)

    def between(self, start: Point, end: Point) -> float:
        return self._from(start).item(self._number[end])

    def meeting(self, a: Point, of_a: float, b: Point, of_b: float, c: Point, of_c: float) -> Point:
        """The node of least weighted cost from three places."""
        return self.points[(of_a * self._from(a) + of_b * self._from(b) + of_c * self._from(c)).argmin()]

    def only(self, place: Point) -> np.ndarray:
        """The costs of starting at each node, for what can start at one alone."""
        return np.where(np.arange(len(self.points)) == self._number[place], 0.0, np.inf)

    def onward(self, starts: Any, weight: float) -> tuple[np.ndarray, np.ndarray]:
        """From the costs of starting at each node: those of getting to each by a pipe of this weight, and the node before."""
        count, matrix, possible = len(self.points), self._matrix, np.flatnonzero(np.isfinite(starts))
        # One more node leads to each start at its cost, and 1 more so that no edge is free.
        edge_costs = np.r_[weight * matrix.data, starts[possible] + 1]
        indices = np.r_[matrix.indices, possible].astype(np.int32)
        row_starts = np.r_[matrix.indptr, matrix.nnz + len(possible)].astype(np.int32)
        graph = sparse.csr_array((edge_costs, indices, row_starts), shape=(count + 1, count + 1))
        costs, previous = dijkstra(graph, indices=count, return_predecessors=True)
        return costs[:-1] - 1, previous

    def start_of(self, previous: np.ndarray, end: Point) -> Point:
        """Where the pipe that `onward` found for this end starts."""
        node = self._number[end]
        while 0 <= previous[node] < len(self.points):
            node = previous[node]
        return self.points[node]


def freed_tees(
    finder: RouteFinder, pipes: Sequence[Ends], weights: Sequence[float], tees: Sequence[Point]
) -> list[Point]:
    """The branch points, slid off the mesh. Each pipe runs from its end that is further from the root, after those before it."""
    places = dict.fromkeys(end for ends in pipes for end in ends)
    number = {place: k for k, place in enumerate(places)}
    legs: list[tuple[int, int]] = []
    of_legs: list[float] = []
    points, nodes = list(number), len(number)
    for (far, near), weight, bends in zip(pipes, weights, finder.bends(pipes)):
        chain = [number[near], *range(len(points), len(points) + len(bends or ())), number[far]]
        points += (bends or ())[::-1]
        legs += pairwise(chain)
        of_legs += [weight] * (len(chain) - 1)
    is_free = np.isin(np.arange(len(points)), [number[tee] for tee in tees]) | (np.arange(len(points)) >= nodes)
    moved = slid(np.array(points), np.transpose(legs), np.array(of_legs), is_free, finder.pricing).round(3)
    is_clear = [np.sort(np.hypot(*(moved[:nodes] - moved[number[tee]]).T))[1] > _APART for tee in tees]
    return [tuple(moved[number[tee]].tolist()) if clear else tee for tee, clear in zip(tees, is_clear)]
