"""What a layout must join: wells to the inlets of reservoirs, and consumers to their outlets."""

from dataclasses import dataclass, replace
from itertools import pairwise

import networkx as nx
import numpy as np

from wellfield.model.head_loss import area, main_gradient
from wellfield.model.system import System
from wellfield.networks.case import label, links_of
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import middle, span
from wellfield.solvers.design.layout.forest import Source
from wellfield.solvers.design.layout.weights import USUAL_EFFICIENCY, Inlet, head_price
from wellfield.solvers.design.routes.routing import why_barred


@dataclass(frozen=True)
class Side:
    """The collector, whose water runs from its sources to its inlets; or the `supply`, whose water runs the other way."""

    sources: list[Source]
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
        of_wells, of_consumers = (
            [group for group in loose if (group[0] < len(flows)) == has_wells] for has_wells in (True, False)
        )
        self.sides = [self._collector(of_wells)] if of_wells else []
        self.sides += [self._supply(of_consumers)] if of_consumers else []

    def _why_unusable(self, name: str) -> str | None:
        if getattr(self.system.nodes[self.system.node_index[name]], "pumped_by", ()):
            return "is the water level in a well, and the outlet of its pumps has no x and y"
        return why_barred(self.case, self.places[name]) if name in self.places else "needs x and y"

    def _refuse_without(self, ends: list[Inlet], wanted: str) -> None:
        if not ends:
            reasons = [
                f"; {label(tank)} {why}" for tank in self.case.reservoirs if (why := self._why_unusable(tank.id))
            ]
            raise InputError(f"layout needs a reservoir with x and y {wanted}{''.join(reasons[:1])}")

    def _source(self, group: list[int], inlets: list[Inlet], water: np.ndarray, most: float) -> Source:
        """A group of joined nodes, at the one that is nearest to an inlet."""
        nodes, points = [self.system.nodes[k] for k in group], np.array([(inlet.x, inlet.y) for inlet in inlets])
        if not (usable := [node.id for node in nodes if not self._why_unusable(node.id)]):
            raise InputError(f"{label(nodes[0])}: {self._why_unusable(nodes[0].id)}, so no pipe can be laid to it")
        name = min(usable, key=lambda name: np.hypot(*(points - self.places[name]).T).min())
        return Source(name, *self.places[name], float(water[0]), float(water[1]), most)

    def _collector(self, groups: list[list[int]]) -> Side:
        self._refuse_without(inlets := self._inlets(), "for the wells to deliver to")
        return Side(
            [self._source(group, inlets, self.water[group].sum(axis=0), self.most[group].sum()) for group in groups],
            inlets,
        )

    def _supply(self, groups: list[list[int]]) -> Side:
        system, wells = self.system, len(self.case.wells)
        self._refuse_without(outlets := self._outlets(), "to feed the consumers")
        sources = []
        for group in groups:
            if (flow := max(system.factors) * sum(self.case.junctions[k - wells].demand for k in group)) <= 0:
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
        zones = {
            id(zone): zone
            for k, _ in topology.ports[tank][1]
            if set((zone := topology.zone_of[k]).reservoirs) == {tank}
        }
        drawn += sum(getattr(system.nodes[node], "demand", 0.0) for zone in zones.values() for node in zone.nodes)
        wanted = max(self.case.reservoirs[tank - system.free_nodes].inflow or 0.0, drawn) / (
            system.day.pumping_share or 1.0
        )
        return max(wanted - self._given[tank], 0.0)

    def _tanks(self) -> list[int]:
        """Reservoirs that wells may feed: not sources, and not those that another reservoir feeds."""
        topology = self.system.topology
        tanks = {
            node: tank for node, tank in zip(topology.reservoirs, self.case.reservoirs) if tank.storage is not False
        }
        fed = {
            node
            for node in tanks
            if any(
                len(topology.zone_of[k].reservoirs) > 1 and not topology.zone_of[k].has_wells
                for k, _ in topology.ports[node][0]
            )
        }
        return [node for node in tanks if node not in fed] or list(tanks)

    def _inlets(self) -> list[Inlet]:
        system, topology, tanks = self.system, self.system.topology, self._tanks()
        graph = nx.Graph()
        graph.add_nodes_from(tanks)
        for zone in topology.zones:
            collects = zone.has_wells or not any(isinstance(system.links[k], Station) for k in zone.links)
            if collects and (zone.has_wells or (not zone.has_demand and len(zone.reservoirs) == 1)):
                pipes = [k for k in zone.links if k < system.pipes.stop]
                graph.add_edges_from(
                    (
                        topology.start_node[k],
                        topology.end_node[k],
                        {"pipe": system.links[k], "weight": system.geometry.lengths[system.links[k].id]},
                    )
                    for k in pipes
                )
        ways = nx.multi_source_dijkstra_path(graph, tanks) if tanks else {}
        carried = {graph.edges[step]["pipe"].id: np.zeros(2) for way in ways.values() for step in pairwise(way)}
        for node, way in ways.items():
            for step in pairwise(way):
                carried[graph.edges[step]["pipe"].id] += self.water[node]
        levels = {
            node: system.geometry.ground[system.nodes[node].id]
            + middle(self.case.reservoirs[node - system.free_nodes].level)
            for node in tanks
        }
        self._given = {
            tank: float(sum(self.most[node] for node, way in ways.items() if way[0] == tank)) for tank in tanks
        }
        needs, inlets = {tank: self._need(tank) for tank in tanks}, []
        for node, way in ways.items():
            name = system.nodes[node].id
            if name in system.geometry.hosts or self._why_unusable(name):
                continue
            onward, capacity = [], np.inf
            for pipe in (graph.edges[step]["pipe"] for step in pairwise(way)):
                (flow, load), lines = carried[pipe.id].tolist(), middle(pipe.lines)
                given = isinstance(pipe.diameter, float)
                bore = pipe.diameter if given else np.sqrt(max(self.water[:, 0].sum(), 1e-3) / lines / area(1.0))
                usual = lines * area(bore)
                loss = system.geometry.lengths[pipe.id] * main_gradient(system.friction(pipe), usual, bore, lines)
                onward.append((loss / usual**2, flow, load))
                capacity = (
                    min(capacity, usual * (system.limit(pipe, "max_velocity") or np.inf) - flow) if given else capacity
                )
            inlets.append(
                Inlet(
                    name,
                    *self.places[name],
                    head_price(system),
                    levels[way[0]] - min(levels.values()),
                    tuple(onward),
                    capacity,
                    way[0],
                    needs[way[0]],
                )
            )
        return inlets
