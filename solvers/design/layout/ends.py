"""What a layout must join: wells to the inlets of reservoirs, and consumers to their outlets."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import networkx as nx
import numpy as np

from wellfield.model.head_loss import diameter_at_velocity, flow_at_velocity, main_gradient
from wellfield.model.system import System
from wellfield.model.topology import HydraulicZone
from wellfield.networks.case import label, links_of
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.elements import Pipe, Station
from wellfield.networks.schema.fields import middle, span
from wellfield.solvers.design.layout.forest import Terminal
from wellfield.solvers.design.layout.weights import USUAL_EFFICIENCY, Inlet, head_price
from wellfield.solvers.design.routes.routing import why_barred

_USUAL_VELOCITY = 1.0  # m/s, at which a pipe's resistance is taken, and a pipe without a size is given one.


@dataclass(frozen=True)
class Side:
    """The collector, whose water runs from its sources to its inlets; or the `supply`, whose water runs the other way."""

    sources: list[Terminal]
    inlets: list[Inlet]
    supply: bool = False

    @property
    def tank_inlets(self) -> list[Inlet]:
        return [inlet for inlet in self.inlets if not inlet.pipes] or self.inlets


class Ends:
    """`sides` holds those that have anything to join. `water` is each node's flow and load."""

    def __init__(self, system: System, flows: np.ndarray, efficiencies: np.ndarray) -> None:
        self.system, self.case, self.places = system, system.case, system.geometry.places
        self.water, self.most = np.zeros((len(system.nodes), 2)), np.zeros(len(system.nodes))
        self.water[: len(flows)] = np.column_stack([flows, flows / efficiencies])
        self.most[: len(flows)] = [
            span(well.flow)[1] if well.flow and well.active else flow for well, flow in zip(self.case.wells, flows)
        ]
        graph = nx.Graph(
            (system.node_index[link.source], system.node_index[link.target]) for link in links_of(self.case)
        )
        graph.add_nodes_from(range(len(system.nodes)))
        loose = sorted(sorted(group) for group in nx.connected_components(graph) if max(group) < system.free_nodes)
        of_wells = [group for group in loose if group[0] < len(flows)]
        of_consumers = [group for group in loose if group[0] >= len(flows)]
        self.sides: list[Side] = []
        if of_wells:
            self.sides.append(self._collector(of_wells))
        if of_consumers:
            self.sides.append(self._supply(of_consumers))

    def _why_unusable(self, name: str) -> str | None:
        if getattr(self.system.nodes[self.system.node_index[name]], "pumped_by", ()):
            return "is the water level in a well, and the outlet of its pumps has no x and y"
        return why_barred(self.case, self.places[name]) if name in self.places else "needs x and y"

    def _refuse_without(self, ends: list[Inlet], wanted: str) -> None:
        if ends:
            return
        message = f"layout needs a reservoir with x and y {wanted}"
        for tank in self.case.reservoirs:
            if why := self._why_unusable(tank.id):
                raise InputError(f"{message}; {label(tank)} {why}")
        raise InputError(message)

    def _source(self, group: list[int], inlets: list[Inlet], water: np.ndarray, most: float) -> Terminal:
        """A group of joined nodes, at the one that is nearest to an inlet."""
        nodes, points = [self.system.nodes[k] for k in group], np.array([(inlet.x, inlet.y) for inlet in inlets])
        usable = [node.id for node in nodes if not self._why_unusable(node.id)]
        if not usable:
            raise InputError(f"{label(nodes[0])}: {self._why_unusable(nodes[0].id)}, so no pipe can be laid to it")
        name = min(usable, key=lambda name: np.hypot(*(points - self.places[name]).T).min())
        return Terminal(name, *self.places[name], float(water[0]), float(water[1]), most)

    def _collector(self, groups: list[list[int]]) -> Side:
        inlets = self._inlets()
        self._refuse_without(inlets, "for the wells to deliver to")
        return Side(
            [self._source(group, inlets, self.water[group].sum(axis=0), self.most[group].sum()) for group in groups],
            inlets,
        )

    def _supply(self, groups: list[list[int]]) -> Side:
        system, wells = self.system, len(self.case.wells)
        outlets = self._outlets()
        self._refuse_without(outlets, "to feed the consumers")
        sources = []
        for group in groups:
            flow = max(system.factors) * sum(self.case.junctions[k - wells].demand for k in group)
            if flow <= 0:
                names = listing(label(system.nodes[k]) for k in group)
                raise InputError(
                    f"layout joins wells and consumers; give a demand to {names}, or the pipe that feeds it"
                )
            sources.append(self._source(group, outlets, np.array([flow, flow / USUAL_EFFICIENCY]), flow))
        return Side(sources, outlets, supply=True)

    def _outlets(self) -> list[Inlet]:
        """The nodes of the given supply; and the reservoirs, other than sources and those that a station empties."""
        system, topology = self.system, self.system.topology
        zones = [zone for zone in topology.zones if zone.reservoirs and not zone.has_wells]
        boosted = {int(system.start_node[k]) for k in range(system.stations.start, system.stations.stop)}
        tank_of = {node: zone.reservoirs[0] for zone in zones for node in zone.nodes if node not in boosted}
        tanks = [node for node in topology.reservoirs if node not in boosted]
        filled = [node for node in tanks if self.case.reservoirs[node - system.free_nodes].storage is not False]
        named = {system.nodes[node].id: tank_of.get(node, node) for node in (*(filled or tanks), *tank_of)}
        return [
            Inlet(name, *self.places[name], 0.0, 0.0, tank=tank)
            for name, tank in named.items()
            if not self._why_unusable(name)
        ]

    def with_consumers(self, collector: Side, supply: Side, joins: list[tuple[str, str]]) -> Side:
        """The collector, whose reservoirs must also get what the consumers draw through these pipes."""
        towards, tanks = dict(joins), {outlet.id: outlet.tank for outlet in supply.inlets}
        drawn = dict.fromkeys((inlet.tank for inlet in (*supply.inlets, *collector.inlets)), 0.0)
        for consumer in supply.sources:
            name = consumer.id
            while name not in tanks:
                name = towards[name]
            drawn[tanks[name]] += consumer.flow / max(self.system.factors)
        needs = {tank: self._need(tank, drawn[tank]) for tank in self._given if tank in drawn}
        return replace(collector, inlets=[replace(each, need=needs[each.tank]) for each in collector.inlets])

    def _need(self, tank: int, drawn: float = 0.0) -> float:
        """What a reservoir must get while the wells run, with so much more drawn from it, beyond what its own wells can give."""
        system, topology = self.system, self.system.topology
        behind = (topology.zone_of[k] for k, _ in topology.ports[tank][1])
        zones = {id(zone): zone for zone in behind if set(zone.reservoirs) == {tank}}
        drawn += sum(getattr(system.nodes[node], "demand", 0.0) for zone in zones.values() for node in zone.nodes)
        daily = max(self.case.reservoirs[tank - system.free_nodes].inflow or 0.0, drawn)
        return max(daily / (system.day.pumping_share or 1.0) - self._given[tank], 0.0)

    def _collects(self, zone: HydraulicZone) -> bool:
        """Whether a zone has wells, or is only a main to one reservoir."""
        has_stations = any(isinstance(self.system.links[k], Station) for k in zone.links)
        return zone.has_wells or (len(zone.reservoirs) == 1 and not (zone.has_demand or has_stations))

    def _paths_to_tanks(self, tanks: list[int]) -> dict[int, tuple[int, list[Pipe]]]:
        """For each node of the given collector: the nearest tank, and the pipes from there to the node."""
        system, topology = self.system, self.system.topology
        graph = nx.Graph()
        graph.add_nodes_from(tanks)
        for zone in filter(self._collects, topology.zones):
            for k in zone.links:
                if k < system.pipes.stop:
                    pipe = system.links[k]
                    length = system.geometry.lengths[pipe.id]
                    graph.add_edge(topology.start_node[k], topology.end_node[k], pipe=pipe, weight=length)
        paths = nx.multi_source_dijkstra_path(graph, tanks) if tanks else {}
        return {node: (path[0], [graph.edges[step]["pipe"] for step in pairwise(path)]) for node, path in paths.items()}

    def _resistance(self, pipe: Pipe) -> float:
        """The s of its loss s·Q². One that has no size yet is taken as wide enough for all the wells' water."""
        lines = middle(pipe.lines)
        if isinstance(pipe.diameter, float):
            bore = pipe.diameter
        else:
            bore = diameter_at_velocity(_USUAL_VELOCITY, max(self.water[:, 0].sum(), 1e-3) / lines)
        flow = flow_at_velocity(_USUAL_VELOCITY, bore, lines)
        loss = self.system.geometry.lengths[pipe.id] * main_gradient(self.system.friction(pipe), flow, bore, lines)
        return loss / flow**2

    def _capacity(self, pipe: Pipe) -> float:
        """The greatest flow that its `max_velocity` allows. One that has no size yet can carry any."""
        if not isinstance(pipe.diameter, float):
            return np.inf
        return flow_at_velocity(self.system.limit(pipe, "max_velocity") or np.inf, pipe.diameter, middle(pipe.lines))

    def _level(self, tank: int) -> float:
        reservoir = self.case.reservoirs[tank - self.system.free_nodes]
        return self.system.geometry.ground[reservoir.id] + middle(reservoir.level)

    def _inlets(self) -> list[Inlet]:
        """The reservoirs that wells may feed, and the nodes of the given pipes that lead to them."""
        system, tanks = self.system, self.system.topology.tanks_for_wells
        paths = self._paths_to_tanks(tanks)
        carried = defaultdict[str, np.ndarray](lambda: np.zeros(2))  # The flow and load that each pipe has already.
        for node, (_, pipes) in paths.items():
            for pipe in pipes:
                carried[pipe.id] += self.water[node]
        self._given = {
            tank: float(sum(self.most[node] for node, (reached, _) in paths.items() if reached == tank))
            for tank in tanks
        }
        needs = {tank: self._need(tank) for tank in tanks}
        lowest_level = min(map(self._level, tanks), default=0.0)
        inlets = []
        for node, (tank, pipes) in paths.items():
            name = system.nodes[node].id
            if name in system.geometry.hosts or self._why_unusable(name):
                continue
            onward, capacity = [], np.inf
            for pipe in pipes:
                flow, load = carried[pipe.id].tolist()
                onward.append((self._resistance(pipe), flow, load))
                capacity = min(capacity, self._capacity(pipe) - flow)
            head = self._level(tank) - lowest_level
            inlets.append(
                Inlet(name, *self.places[name], head_price(system), head, tuple(onward), capacity, tank, needs[tank])
            )
        return inlets
