"""The cheapest route between two places: Dijkstra's algorithm on a graph of the ground, and then straightening."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wellfield.model.costs import PipePrices, energy_rate
from wellfield.model.geometry import Point
from wellfield.model.ground import Same, ground_of
from wellfield.model.head_loss import diameter_at_velocity
from wellfield.networks.case import Case, nodes_of, required_flow
from wellfield.networks.schema.fields import Curve, span
from wellfield.networks.schema.layout import FORBIDDEN, Layout
from wellfield.solvers.design.routes.forbidden import BLOCKED, router_of
from wellfield.solvers.design.routes.network import Box, RouteNetwork
from wellfield.solvers.design.routes.pricing import Ceiling, Pricing
from wellfield.solvers.design.routes.straightening import straightened, without_straight_bends

Ends = tuple[Point, Point]

# Of the yearly cost of a pipe of about its economic size. The rest is friction, which no ground changes.
_CAPITAL_SHARE = 0.85
_MARGIN = 0.3  # Of the field's width, by which a route across open ground may stray from it.
_LIKELY_DETOUR = 4.0  # A route is first sought within so many times the straight distance.


class RouteFinder:
    """Finds routes, and keeps those that it has found."""

    def __init__(self, layout: Layout, box: Box | None, capital_share: float, unit_cost: float) -> None:
        self.pricing = Pricing(ground_of(layout), router_of(layout.forbidden), capital_share, unit_cost)
        self.network = RouteNetwork(self.pricing, box, layout.reach)
        self._known: dict[tuple[Ends, float | None], Curve | None] = {}

    def reaches(self, place: Point) -> bool:
        """Whether a pipe may get to it from some corridor, or over open ground."""
        return self.network.is_open or bool(len(self.network.turnings(np.array([place]))[0]))

    def _found(self, wanted: list[Ends], pricing: Pricing) -> list[np.ndarray | None]:
        graph = self.network.joining([place for ends in wanted for place in ends], pricing)
        found = [graph.path(*ends, _LIKELY_DETOUR * math.dist(*ends)) for ends in wanted]
        paths = {k: without_straight_bends(path) for k, path in enumerate(found) if path is not None}
        if self.network.is_open:
            # The mesh makes a route a little long, so it may have missed that the straight one is the better start.
            every = straightened([*paths.values(), *map(np.array, wanted)], pricing)
            costs = [pricing(path[:-1], path[1:]).sum() for path in every]
            options = sorted(zip(costs, range(len(every)), [*paths, *range(len(wanted))]), reverse=True)
            paths = {k: every[number] for cost, number, k in options if cost < BLOCKED}
        return [paths.get(k) for k in range(len(wanted))]

    def bends(self, every: Sequence[Ends], ceiling: Ceiling | None = None) -> list[Curve | None]:
        """The bends of the route between each two places; None where there is no route."""
        height = ceiling.height if ceiling else None
        wanted = [ends for ends in dict.fromkeys(every) if (ends, height) not in self._known and ends[0] != ends[1]]
        if wanted:
            for ends, path in zip(wanted, self._found(wanted, replace(self.pricing, ceiling=ceiling))):
                self._known[ends, height] = None if path is None else tuple(map(tuple, path[1:-1].tolist()))
        return [self._known.get((ends, height), ()) for ends in every]


def _box_of(case: Case) -> Box:
    """A box round the nodes and their areas. It is rounded outward, so that similar candidates share it."""
    placed = [node for node in nodes_of(case) if node.x is not None and node.y is not None]
    points = [(x, y) for node in placed for x in span(node.x or 0.0) for y in span(node.y or 0.0)]
    every = np.array([*points, *(point for node in nodes_of(case) for point in node.area or ())])
    width = max(float(np.ptp(every, axis=0).max()), 1.0)
    unit = 2.0 ** round(math.log2(_MARGIN * width))
    west, south = np.floor(every.min(axis=0) / unit - 1) * unit
    east, north = np.ceil(every.max(axis=0) / unit + 1) * unit
    return float(west), float(south), float(east), float(north)


def _prices_of_new_pipes(case: Case) -> PipePrices | None:
    """Those of the first material of a new pipe that has any."""
    names = [case.layout.material, *(pipe.material for pipe in case.pipes if not pipe.existing)]
    for name in filter(None, names):
        prices = PipePrices(case.materials[name])
        if prices.priced:
            return prices
    return None


def _usual_unit_cost(case: Case) -> float:
    """Of a pipe that carries half of all the water at 1 m/s, against which crossings are weighed."""
    prices = _prices_of_new_pipes(case)
    if not (prices and case.layout.crossings):
        return next((pipe.unit_cost for pipe in case.pipes if pipe.unit_cost), 1.0)
    total = required_flow(case) or sum(span(well.flow or 0.0)[1] for well in case.wells)
    bore = diameter_at_velocity(1.0, total / 2)
    sizes = prices.material.sizes
    size = next((size for size in sizes if size.diameter >= bore), sizes[-1]) if sizes else None
    return (prices.of_size(size) if size else prices.by_law(bore)) or 1.0


@lru_cache(maxsize=2)
def _cached_finder(layout: Same, box: Box | None, capital_share: float, unit_cost: float) -> RouteFinder:
    assert isinstance(layout.thing, Layout)
    return RouteFinder(layout.thing, box, capital_share, unit_cost)


def route_finder_of(case: Case) -> RouteFinder:
    box = None if case.layout.open_ground == FORBIDDEN else _box_of(case)
    return _cached_finder(
        Same(case.layout), box, _CAPITAL_SHARE if energy_rate(case.economics) else 1.0, _usual_unit_cost(case)
    )
