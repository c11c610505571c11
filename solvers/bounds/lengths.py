"""The least cost of the pipe that must lie somewhere, though no one pipe is sure to have it."""

from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from wellfield.model.geometry import slides
from wellfield.networks.schema.elements import Pipe
from wellfield.solvers.bounds.extremes import Extremes
from wellfield.solvers.bounds.prices import cheapest_metre
from wellfield.solvers.bounds.transport import Transport

# No network in the plane is shorter than this share of the shortest spanning tree: Chung and Graham, 1985.
_STEINER_RATIO = 0.824
_MOST_TERMINALS = 2000  # All their distances are held at once. What joins some of them is no longer than the whole.


def _shortest_network(terminals: list[list[Any]]) -> float:
    """A lower bound on the Steiner tree that joins some groups of shapely geometries, each free to pass through.

    A walk round the tree is twice as long as it and passes all groups, so half their minimum spanning tree is always a
    bound. The greater Steiner ratio is proven for points only.
    """
    import shapely

    shapes = np.array(
        [shapely.GeometryCollection(group) if len(group) > 1 else group[0] for group in terminals[:_MOST_TERMINALS]]
    )
    apart = shapely.distance(shapes[:, None], shapes)
    # SciPy takes a zero for no edge, so every edge is made a metre longer.
    spanning = float(minimum_spanning_tree(apart + 1).sum()) - (len(shapes) - 1)
    if len(shapes) == 2:
        return spanning
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    if is_point.all():
        return max(_STEINER_RATIO * spanning, apart.max())
    return spanning / 2


def _regions(extremes: Extremes, nodes: Iterable[int]) -> list[Any]:
    """Where some nodes may stand. Those without a place are left out."""
    regions = (extremes.region(extremes.system.nodes[node].id) for node in nodes)
    return [region for region in regions if region is not None]


def _must_be_joined(extremes: Extremes, node: Any) -> bool:
    """Whether it is a consumer or a well that every design has."""
    is_consumer, is_given_well = getattr(node, "demand", 0) > 0, not getattr(node, "candidate", True)
    return node.id in extremes.certain_nodes and (is_consumer or is_given_well)


def _least_length_to_join(transport: Transport, groups: list[list[int]], loose: list[int], ends: list[int]) -> float:
    """The metres that join to any of the `ends` each group at a `loose` place that must be joined."""
    extremes, nodes = transport.extremes, transport.system.nodes
    terminals = [
        _regions(extremes, group)
        for group in groups
        if transport.place_of[group[0]] in loose and any(_must_be_joined(extremes, nodes[n]) for n in group)
    ]
    root = _regions(extremes, ends)
    if not (terminals and all(terminals) and root):
        return 0.0
    return _shortest_network([root, *terminals])


def _least_length_to_lay(transport: Transport) -> float:
    """The metres of a layout's collector, and of its supply."""
    groups = transport.joined_groups
    with_reservoir = [node for group in groups if group[-1] >= transport.system.free_nodes for node in group]
    layout_ends = {arc.end for arc in transport.arcs if arc.link is None}
    inlets = [n for n in with_reservoir if transport.place_of[n] in layout_ends or transport.may_collect(n)]
    collector = _least_length_to_join(transport, groups, transport.loose_wells, inlets)
    supply = _least_length_to_join(transport, groups, transport.loose_consumers, with_reservoir)
    return collector + supply


def least_cost_of_laying(transport: Transport) -> float:
    """The least yearly cost of the pipes that a layout adds: all in the cheapest size on the cheapest ground."""
    extremes = transport.extremes
    if not (transport.loose_wells or transport.loose_consumers):
        return 0.0
    materials = [extremes.case.layout.material] if extremes.case.layout.material else list(extremes.case.materials)
    per_metre = min(cheapest_metre(extremes, Pipe.model_construct(material=name)) for name in materials)
    return per_metre * extremes.cheapest_ground * _least_length_to_lay(transport)


def _sharing_a_route(extremes: Extremes) -> Iterator[tuple[list[int], float]]:
    """Sets of pipes, each with the length that they must have together: on a route, or round nodes that move."""
    case, hosts = extremes.case, extremes.system.geometry.hosts
    index = {pipe.id: k for k, pipe in enumerate(case.pipes) if pipe.id in extremes.certain_links}
    for route in (tank.route for tank in case.reservoirs if tank.route and slides(tank)):
        if {route.upstream, route.downstream} <= set(index):
            yield [index[route.upstream], index[route.downstream]], route.length
    graph = nx.MultiGraph()
    for pipe in (case.pipes[k] for k in index.values()):
        if extremes.has_moving_end(pipe) and extremes.has_open_length(pipe) and not extremes.is_on_route(pipe):
            graph.add_edge(*(hosts.get(end, end) for end in (pipe.source, pipe.target)), index[pipe.id])
    for names in nx.connected_components(graph):
        fixed = [[extremes.region(name)] for name in sorted(names - set(extremes.scope.regions))]
        if len(fixed) > 1:
            yield [k for *_, k in graph.subgraph(names).edges(keys=True)], _shortest_network(fixed)


def least_cost_of_shared_routes(extremes: Extremes) -> float:
    """The least yearly cost of what pipes must span together, beyond the least length of each."""
    pipes, total = extremes.case.pipes, 0.0
    for numbers, length in _sharing_a_route(extremes):
        rest = max(length - sum(extremes.least_length(pipes[k]) for k in numbers), 0.0)
        total += rest * min(cheapest_metre(extremes, pipes[k]) * extremes.least_ground_factor(k) for k in numbers)
    return total
