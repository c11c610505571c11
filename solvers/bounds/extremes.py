"""What holds in every design of a case: how low and high its heads can be, and how short its pipes."""

from functools import cached_property
from typing import Any

import numpy as np

from wellfield.model.geometry import moves, slides
from wellfield.model.limits import TOLERANCE
from wellfield.model.route import ground_between
from wellfield.model.system import System
from wellfield.networks.case import links_of, nodes_of, pipes_on_routes
from wellfield.networks.schema.elements import Junction, Pipe, Reservoir, Valve
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.layout import FORBIDDEN
from wellfield.solvers.bounds.scope import Scope

Span = tuple[float, float]


def may_add_head(link: Any) -> bool:
    """EPANET's breaking and general valves follow their law against the flow too, and a curve may be negative."""
    return isinstance(link, Valve) and (link.type == "GPV" or (link.type == "PBV" and bool(link.pressure)))


class Extremes:
    """`system` has every candidate built. `certain_nodes` and `certain_links` hold the ids that every design has."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.case = scope, scope.case
        self.system = System(scope.case, scope.places)
        self.certain_nodes = {node.id for node in nodes_of(scope.barest_case)}
        self.certain_links = {link.id for link in links_of(scope.barest_case)}
        self.has_fixed_graph = not (scope.has_choice_of_hardware or scope.lays_pipes or self.case.stations)

    def _stands_at(self, name: str) -> Any:
        name = self.system.geometry.hosts.get(name, name)
        return self.system.nodes[self.system.node_index[name]]

    def _ground_of(self, node: Any) -> Span:
        host = self._stands_at(node.id)
        if isinstance(host, Reservoir) and host.route and slides(host) and (host is node or node.elevation is None):
            low, high = (0.0, host.route.length) if host.position is None else span(host.position)
            levels = np.array(ground_between(host.route, low, high))[:, 1]
            unseen = 0.0 if isinstance(host.route.profile, tuple) else np.abs(np.diff(levels)).max(initial=0.0)
            return levels.min() - unseen, levels.max() + unseen
        if node.elevation is None and host.elevation is None and moves(host) and self.case.terrain:
            return self.case.terrain.range_within(self.scope.regions[host.id].bounds)
        return (self.system.geometry.ground[node.id],) * 2

    @cached_property
    def ground(self) -> np.ndarray:
        """The lowest and highest level of each node."""
        return np.array([self._ground_of(node) for node in self.system.nodes]).reshape(-1, 2)

    @cached_property
    def heads(self) -> np.ndarray:
        """The least and greatest head of each node while water reaches it, widened by the evaluation's tolerance."""
        system, above = self.system, []
        for node in system.nodes[: system.free_nodes]:
            least, most = system.limit(node, "min_pressure"), system.limit(node, "max_pressure")
            lowest = -np.inf if least is None else least - TOLERANCE
            highest = np.inf if most is None else most + TOLERANCE
            above.append((lowest, highest))
        for reservoir in self.case.reservoirs:
            tank = reservoir.tank
            above.append((tank.min_level - TOLERANCE, tank.max_level + TOLERANCE) if tank else span(reservoir.level))
        return self.ground + np.reshape(above, (-1, 2))

    @cached_property
    def demands(self) -> np.ndarray:
        """The mean demand of each node."""
        return np.array([node.demand if isinstance(node, Junction) else 0.0 for node in self.system.nodes])

    def region(self, name: str) -> Any:
        """Where a node may stand, as a shapely geometry; None if it has no place."""
        import shapely

        place = self.system.geometry.places.get(name)
        return self.scope.regions.get(self._stands_at(name).id, place and shapely.Point(place))

    @cached_property
    def cheapest_ground(self) -> float:
        """The least factor on the cost of a pipe whose route is to be found."""
        layout = self.case.layout
        in_the_open = [] if layout.open_ground == FORBIDDEN else [float(layout.open_ground)]
        in_zones = min([1.0, *(zone.factor for zone in layout.zones)])
        on_roads = [in_zones * corridor.factor for corridor in layout.corridors]
        return min([*in_the_open, *on_roads, *(zone.factor for zone in layout.zones)], default=1.0)

    def is_on_route(self, pipe: Pipe) -> bool:
        return pipe.id in pipes_on_routes(self.case)

    def has_moving_end(self, pipe: Pipe) -> bool:
        return any(moves(self._stands_at(end)) for end in (pipe.source, pipe.target))

    @cached_property
    def _open_lengths(self) -> dict[str, float]:
        """The least length of each pipe whose length may differ between designs."""
        case, layout, least = self.case, self.case.layout, dict[str, float]()
        for tank in filter(slides, case.reservoirs):
            assert tank.route
            nearest, furthest = (0.0, tank.route.length) if tank.position is None else span(tank.position)
            least |= {tank.route.upstream: nearest, tank.route.downstream: tank.route.length - furthest}
        may_bend = layout.forbidden or layout.prices_ground or layout.round_hills
        routed = self.scope.pipes_to_route if may_bend else frozenset()
        for pipe in (pipe for pipe in case.pipes if pipe.length is None and not self.is_on_route(pipe)):
            if pipe.id in routed or self.has_moving_end(pipe):
                least[pipe.id] = self.region(pipe.source).distance(self.region(pipe.target))
        return least

    def has_open_length(self, pipe: Pipe) -> bool:
        return pipe.id in self._open_lengths

    def least_length(self, pipe: Pipe) -> float:
        return self._open_lengths[pipe.id] if self.has_open_length(pipe) else self.system.geometry.lengths[pipe.id]

    def least_ground_factor(self, k: int) -> float:
        pipe = self.case.pipes[k]
        if self.has_open_length(pipe) or self.has_moving_end(pipe):
            return self.cheapest_ground
        return float(self.system.geometry.ground_costs.factor[k])
