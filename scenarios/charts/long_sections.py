"""Long sections: the ground, the grade lines, the pipes' ratings and the valves, along the routes that matter."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from wellfield.model.system import System
from wellfield.scenarios.charts.chart import Chart
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.pressures import known_ratings, static_heads

_MOST_SECTIONS, _MOST_NAMES = 5, 14
_APART = 0.05  # m. A grade line that is nearer to the peak's throughout is not drawn.

Points = list[tuple[float, float]]


class DirectedLink(NamedTuple):
    """A link and its two nodes, by number, in the direction of its flow."""

    start: int
    link: int
    end: int


def directed(system: System, link: int, flow: float) -> DirectedLink:
    start, end = int(system.start_node[link]), int(system.end_node[link])
    return DirectedLink(end, link, start) if flow < 0 else DirectedLink(start, link, end)


def _flow_graph(operation: Operation) -> nx.DiGraph:
    """Of links side by side, it keeps the one that carries most."""
    system, flow, graph = operation.system, operation.peak.flow[: operation.system.wells.start, 0], nx.DiGraph()
    for k in np.argsort(np.abs(flow)).tolist():
        if flow[k]:
            step = directed(system, k, flow[k])
            graph.add_edge(step.start, step.end, link=k)
    return graph


def _steps(graph: nx.DiGraph, nodes: list[int]) -> list[DirectedLink]:
    return [DirectedLink(a, graph.edges[a, b]["link"], b) for a, b in pairwise(nodes)]


def critical_route(operation: Operation) -> list[DirectedLink]:
    """From the well with the highest head to the consumer with the least pressure."""
    system, peak, graph = operation.system, operation.peak, _flow_graph(operation)
    if not graph:
        return []
    wells = [node for node in graph if node < len(system.case.wells) and graph.out_degree(node)]
    sources = wells or [node for node in graph if not graph.in_degree(node)] or graph
    start = max(sources, key=lambda node: peak.head[node, 0])
    reached = nx.descendants(graph, start)
    if consumers := [node for node in reached if node < system.free_nodes and peak.laws.demand[node, 0] > 0]:
        end = min(consumers, key=lambda node: peak.pressure[node, 0])
    else:
        end = min(reached, key=lambda node: (graph.out_degree(node), node))
    return _steps(graph, nx.shortest_path(graph, start, end))


def _other_routes(operation: Operation, drawn: list[DirectedLink], most: int) -> list[list[DirectedLink]]:
    """The longest routes through the pipes that are left, of those that are new or cross known ground."""
    system, graph, routes = operation.system, _flow_graph(operation), list[list[DirectedLink]]()
    graph.remove_edges_from((step.start, step.end) for step in drawn)
    for start, end, k in list(graph.edges(data="link")):
        pipe = system.links[k]
        if k < system.pipes.stop and (not pipe.existing or pipe.id in system.geometry.profiles):
            graph.edges[start, end]["weight"] = system.geometry.lengths[pipe.id]
        else:
            graph.remove_edge(start, end)
    while graph.number_of_edges() and len(routes) < most and nx.is_directed_acyclic_graph(graph):
        nodes = nx.dag_longest_path(graph)
        if len(nodes) < 2:
            break
        routes.append(_steps(graph, nodes))
        graph.remove_edges_from(pairwise(nodes))
    return routes


class _Section:
    def __init__(self, operation: Operation, route: list[DirectedLink]) -> None:
        self.operation, self.system, self.route = operation, operation.system, route
        lengths = self.system.geometry.lengths
        spans = [lengths[self.system.links[step.link].id] if self._is_pipe(step) else 0.0 for step in route]
        self.chainages = np.r_[0.0, np.cumsum(spans)].tolist()

    def _is_pipe(self, step: DirectedLink) -> bool:
        return step.link < self.system.pipes.stop

    def _placed(self, number: int, points: Points) -> Points:
        """Points of a step's pipe, given by distance from the pipe's own start, in order along the route."""
        step, (first, last) = self.route[number], self.chainages[number : number + 2]
        if self.system.start_node[step.link] == step.start:
            return [(first + along, level) for along, level in points]
        return [(last - along, level) for along, level in points[::-1]]

    def _through_nodes(self, levels: np.ndarray, within: dict[int, Points]) -> Points:
        """A line through a level at each node, and some points `within` the steps."""
        line = [(0.0, levels[self.route[0].start])]
        for number, step in enumerate(self.route):
            line += [*self._placed(number, within.get(number, [])), (self.chainages[number + 1], levels[step.end])]
        return line

    def _pipes(self) -> list[tuple[int, int]]:
        return [(number, step.link) for number, step in enumerate(self.route) if self._is_pipe(step)]

    def ground(self) -> Points:
        profiles, links = self.system.geometry.profiles, self.system.links
        within = {number: list(profiles.get(links[k].id, ())) for number, k in self._pipes()}
        return self._through_nodes(self.operation.peak.laws.ground[:, 0], within)

    def grade_line(self, period: Period) -> Points:
        within = {}
        for number, k in self._pipes():
            length = self.chainages[number + 1] - self.chainages[number]
            shares = [0.0, 1.0, *(float(bend[0]) for bend in period.laws.bends(k))]
            along = length * np.unique(shares if period.flow[k, 0] >= 0 else 1 - np.array(shares))
            within[number] = list(zip(along.tolist(), period.grade_line(k, along)[:, 0].tolist()))
        return self._through_nodes(period.head[:, 0], within)

    def static_head(self) -> Points:
        heads, line = static_heads(self.operation.peak)[:, 0], list[tuple[float, float]]()
        for number, _ in self._pipes():
            level = np.fmax(heads[self.route[number].start], heads[self.route[number].end])
            line += [(chainage, level) for chainage in self.chainages[number : number + 2]]
        return line

    def rating(self) -> Points:
        """The head at which each pipe would reach its rating."""
        ratings, line = known_ratings(self.operation.variants)[:, 0], list[tuple[float, float]]()
        for number, k in self._pipes():
            levels = self.system.geometry.whole_line(self.system.links[k])
            line += self._placed(number, [(along, level + ratings[k]) for along, level in levels])
        return line

    def valves(self) -> dict[str, Points]:
        system, found = self.system, dict[str, Points]()
        numbers = {system.links[k].id: number for number, k in self._pipes()}
        for fitting in (each for each in system.geometry.fittings if each.pipe in numbers):
            found.setdefault(fitting.kind, []).extend(
                self._placed(numbers[fitting.pipe], [(fitting.chainage, fitting.level)])
            )
        for number, step in enumerate(self.route):
            if not self._is_pipe(step):
                kind = "station" if step.link >= system.stations.start else "control valve"
                found.setdefault(kind, []).append(
                    (self.chainages[number], self.operation.peak.laws.ground[step.start, 0])
                )
        return found

    def chart(self) -> Chart:
        system, peak, nodes = (
            self.system,
            self.operation.peak,
            [self.route[0].start, *(step.end for step in self.route)],
        )
        title = f"Hydraulic grade line from {system.nodes[nodes[0]].id} to {system.nodes[nodes[-1]].id}"
        chart = Chart(title, "Distance, m", "Elevation, m", filled="ground", dashed=("pipe's rating",))
        lines = {"ground": self.ground(), "at the peak": self.grade_line(peak), "static head": self.static_head()}
        periods = self.operation.distinct
        quietest = periods[min(periods, key=lambda number: system.day.at(system.factors, number))]
        if np.nanmax(np.abs(quietest.head - peak.head)[nodes], initial=0) > _APART:
            lines["at the least demand"] = self.grade_line(quietest)
        lines["pipe's rating"] = self.rating()
        chart.lines = {name: tuple(zip(*line)) for name, line in lines.items() if any(np.isfinite(z) for _, z in line)}
        chart.marks = {kind: tuple(zip(*points)) for kind, points in self.valves().items()}
        named = sorted(
            zip(self.chainages, nodes),
            key=lambda pair: pair[1] < system.free_nodes and pair[1] not in (nodes[0], nodes[-1]),
        )
        chart.labels = [(chainage, peak.head[node, 0], system.nodes[node].id) for chainage, node in named[:_MOST_NAMES]]
        return chart


def long_sections(operation: Operation, most: int = _MOST_SECTIONS) -> list[Chart]:
    """The critical route first."""
    first = critical_route(operation)
    return [
        _Section(operation, route).chart() for route in (first, *_other_routes(operation, first, most - 1)) if route
    ]


def section_of_pipe(operation: Operation, k: int) -> Chart:
    return _Section(operation, [directed(operation.system, k, operation.peak.flow[k, 0])]).chart()
