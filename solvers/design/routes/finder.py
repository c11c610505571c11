"""The cheapest way between two places of a case."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wellfield.model.costs import PipePrices, energy_rate
from wellfield.model.geometry import Point
from wellfield.model.ground import Same, ground_of
from wellfield.model.head_loss import area
from wellfield.networks.case import Case, nodes_of, required_flow
from wellfield.networks.schema.fields import Curve, span
from wellfield.networks.schema.layout import FORBIDDEN, Layout
from wellfield.solvers.design.routes.forbidden import BLOCKED, router_of
from wellfield.solvers.design.routes.network import Box, Network
from wellfield.solvers.design.routes.pricing import Ceiling, Pricing
from wellfield.solvers.design.routes.straightening import straightened, without_straight_bends

Ends = tuple[Point, Point]

_CAPITAL_SHARE = (
    0.85  # Of the yearly cost of a pipe of about its economic size. The rest is friction, which no ground changes.
)
_MARGIN = 0.3  # Of the field's width, by which a way across open ground may stray from it.
_LIKELY_DETOUR = 4.0


class RouteFinder:
    """RouteFinder that have been found are kept."""

    def __init__(self, layout: Layout, box: Box | None, capital_share: float, unit_cost: float) -> None:
        self.pricing = Pricing(ground_of(layout), router_of(layout.forbidden), capital_share, unit_cost)
        self.network = Network(self.pricing, box, layout.reach)
        self._known: dict[tuple[Ends, float | None], Curve | None] = {}

    def reaches(self, place: Point) -> bool:
        """Whether a pipe may get to it from some corridor, or over open ground."""
        return self.network.is_open or bool(len(self.network.turnings(np.array([place]))[0]))

    def _found(self, wanted: list[Ends], pricing: Pricing) -> list[np.ndarray | None]:
        graph = self.network.joining([place for ends in wanted for place in ends], pricing)
        found = [graph.path(*ends, _LIKELY_DETOUR * math.dist(*ends)) for ends in wanted]
        paths = {k: without_straight_bends(path) for k, path in enumerate(found) if path is not None}
        if self.network.is_open:
            # The mesh makes a way a little long, so it may have missed that the straight one is the better start.
            every = straightened([*paths.values(), *map(np.array, wanted)], pricing)
            costs = [pricing(path[:-1], path[1:]).sum() for path in every]
            options = sorted(zip(costs, range(len(every)), [*paths, *range(len(wanted))]), reverse=True)
            paths = {k: every[number] for cost, number, k in options if cost < BLOCKED}
        return [paths.get(k) for k in range(len(wanted))]

    def bends(self, every: Sequence[Ends], ceiling: Ceiling | None = None) -> list[Curve | None]:
        """Those of the way between each two places; None where there is no way."""
        height = ceiling.height if ceiling else None
        if wanted := [
            ends for ends in dict.fromkeys(every) if (ends, height) not in self._known and ends[0] != ends[1]
        ]:
            for ends, path in zip(wanted, self._found(wanted, replace(self.pricing, ceiling=ceiling))):
                self._known[ends, height] = None if path is None else tuple(map(tuple, path[1:-1].tolist()))
        return [self._known.get((ends, height), ()) for ends in every]


def _box_of(case: Case) -> Box:
    """Round the nodes and their areas. It is rounded outward, so that plans which differ a little share it."""
    placed = [node for node in nodes_of(case) if node.x is not None and node.y is not None]
    points = [(x, y) for node in placed for x in span(node.x or 0.0) for y in span(node.y or 0.0)]
    every = np.array([*points, *(point for node in nodes_of(case) for point in node.area or ())])
    width = max(float(np.ptp(every, axis=0).max()), 1.0)
    unit = 2.0 ** round(math.log2(_MARGIN * width))
    (west, south), (east, north) = (
        np.floor(every.min(axis=0) / unit - 1) * unit,
        np.ceil(every.max(axis=0) / unit + 1) * unit,
    )
    return float(west), float(south), float(east), float(north)


def _usual_unit_cost(case: Case) -> float:
    """Of a pipe that carries half of all the water at 1 m/s, against which crossings are weighed."""
    names = [case.layout.material, *(pipe.material for pipe in case.pipes if not pipe.existing)]
    prices = next((each for name in names if name and (each := PipePrices(case.materials[name])).priced), None)
    if not (prices and case.layout.crossings):
        return next((pipe.unit_cost for pipe in case.pipes if pipe.unit_cost), 1.0)
    bore = math.sqrt((required_flow(case) or sum(span(well.flow or 0.0)[1] for well in case.wells)) / 2 / area(1.0))
    sizes = prices.material.sizes
    size = next((size for size in sizes if size.diameter >= bore), sizes[-1]) if sizes else None
    return (prices.of_size(size) if size else prices.by_law(bore)) or 1.0


@lru_cache(maxsize=2)
def _ways(layout: Same, box: Box | None, capital_share: float, unit_cost: float) -> RouteFinder:
    assert isinstance(layout.thing, Layout)
    return RouteFinder(layout.thing, box, capital_share, unit_cost)


def route_finder_of(case: Case) -> RouteFinder:
    box = None if case.layout.open_ground == FORBIDDEN else _box_of(case)
    return _ways(Same(case.layout), box, _CAPITAL_SHARE if energy_rate(case.economics) else 1.0, _usual_unit_cost(case))
