"""The mean flows of a day, from the wells to where the water is wanted, with no hydraulics: a linear program."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from wellfield.model.aquifer import as_if_confined
from wellfield.model.geometry import moves
from wellfield.networks.schema.elements import Pipe, Reservoir, Station
from wellfield.networks.schema.fields import Range
from wellfield.solvers.bounds.duties import FLOW_TOLERANCE
from wellfield.solvers.bounds.extremes import Extremes, may_add_head
from wellfield.solvers.nlp.builder import Builder
from wellfield.solvers.simulation.margins import TOLERANCE

_COLLECTOR, _SUPPLY = "collector", "supply"  # The pipes that a layout adds, each as one place.


class Way(NamedTuple):
    """Water goes from one place to another. `link` is the number of the link, or None for pipes yet to be laid."""

    start: Hashable
    end: Hashable
    link: int | None
    one_way: bool


class Transport:
    """A place is a reservoir, or all the nodes that pipes and valves join. It goes by the least of their numbers."""

    def __init__(self, extremes: Extremes) -> None:
        self.extremes, self.system, self.case = extremes, extremes.system, extremes.case
        system, free = self.system, self.system.free_nodes
        active = [k for k in range(system.wells.start) if system.links[k].active]
        self.ends = list(zip(system.start_node.tolist(), system.end_node.tolist()))
        inner = {k for k in active if k < system.stations.start and max(self.ends[k]) < free}
        graph = nx.Graph(self.ends[k] for k in inner)
        graph.add_nodes_from(range(len(system.nodes)))
        self.nodes_at = {min(nodes): sorted(nodes) for nodes in nx.connected_components(graph)}
        self.place_of = {node: place for place, nodes in self.nodes_at.items() for node in nodes}
        self.ways = [
            Way(self.place_of[self.ends[k][0]], self.place_of[self.ends[k][1]], k, self._is_one_way(k))
            for k in active
            if k not in inner
        ]
        self.unruly = {self.place_of[end] for k in active if may_add_head(system.links[k]) for end in self.ends[k]}
        self.fed_tanks: list[int] = []
        self.loose_wells: list[int] = []
        self.loose_consumers: list[int] = []
        if extremes.scope.lays_pipes:
            self._add_pipes_to_lay()

    def _reservoir(self, node: int) -> Reservoir:
        return self.case.reservoirs[node - self.system.free_nodes]

    def _is_one_way(self, k: int) -> bool:
        link = self.system.links[k]
        return isinstance(link, Station) or (isinstance(link, Pipe) and link.check_valve)

    def _add_pipes_to_lay(self) -> None:
        """Loose wells may be joined to any tank or collector, and loose consumers to anything that has no wells."""
        system, topology, wells = self.system, self.system.topology, len(self.case.wells)
        graph = nx.Graph(self.ends[: system.wells.start])
        graph.add_nodes_from(range(len(system.nodes)))
        loose = [group for group in nx.connected_components(graph) if max(group) < system.free_nodes]
        self.loose_wells = sorted({self.place_of[n] for group in loose if min(group) < wells for n in group})
        self.loose_consumers = sorted({self.place_of[n] for group in loose if min(group) >= wells for n in group})
        joined = sorted(set(self.nodes_at) - {*self.loose_wells, *self.loose_consumers})
        tanks = [node for node in topology.reservoirs if self._reservoir(node).storage is not False]
        self.fed_tanks = [node for node in tanks if not self._is_fed_by_another(node)] or tanks
        with_wells = {self.place_of[n] for zone in topology.zones if zone.has_wells for n in zone.nodes}
        inlets = [place for place in joined if place in self.fed_tanks or place in with_wells]
        # Within a loose group the water may take any way, so its stations bound nothing.
        self.ways += [Way(place, _COLLECTOR, None, False) for place in self.loose_wells]
        self.ways += [Way(_COLLECTOR, place, None, True) for place in inlets if self.loose_wells]
        self.ways += [Way(place, _SUPPLY, None, False) for place in self.loose_consumers]
        self.ways += [Way(place, _SUPPLY, None, True) for place in joined if self.loose_consumers]

    def _is_fed_by_another(self, node: int) -> bool:
        topology = self.system.topology
        zones = (topology.zone_of[k] for k, _ in topology.ports[node][0])
        return any(len(zone.reservoirs) > 1 and not zone.has_wells for zone in zones)

    def may_collect(self, node: int) -> bool:
        """Whether a layout's wells may be joined here, on a main that only leads to one reservoir."""
        zones = (self.system.topology.zone_of[k] for k in self.system.topology.links_at[node])
        return not self.is_reservoir(node) and any(len(zone.reservoirs) == 1 and not zone.has_demand for zone in zones)

    def is_reservoir(self, place: Hashable) -> bool:
        return isinstance(place, int) and place >= self.system.free_nodes

    @cached_property
    def _least_heads(self) -> dict[Hashable, float]:
        """For each place, the least head of anything that takes water out of it."""
        lowest, demands = self.extremes.heads[:, 0], self.extremes.demands
        least: dict[Hashable, float] = {_COLLECTOR: np.inf, _SUPPLY: -np.inf}
        for place, nodes in self.nodes_at.items():
            least[place] = min((lowest[n] for n in nodes if demands[n] > 0 or self.is_reservoir(n)), default=np.inf)
        for way, k in ((way, way.link) for way in self.ways if way.link is not None):
            (start_node, end_node), is_station = self.ends[k], isinstance(self.system.links[k], Station)
            if not self.is_reservoir(way.start):
                least[way.start] = min(least[way.start], lowest[start_node if is_station else end_node])
            if not self.is_reservoir(way.end) and not way.one_way:
                least[way.end] = min(least[way.end], lowest[start_node])
        least |= {place: -np.inf for place in self.unruly if not self.is_reservoir(place)}
        least |= {place: -np.inf for place in range(len(self.case.wells)) if self.case.wells[place].pumped_by}
        inlets = (least[way.end] for way in self.ways if way.start == _COLLECTOR)
        to_inlets = min(inlets, default=np.inf)
        return least | {place: min(least[place], to_inlets) for place in self.loose_wells}

    def least_head(self, node: int) -> float:
        """At a node into which water is pumped."""
        place = self.place_of[node]
        onward = -np.inf if place in self.loose_consumers else self._least_heads[place]
        return max(self.extremes.heads[node, 0], onward if onward < np.inf else -np.inf)

    def _has_certain_inlets(self, node: int) -> bool:
        """Which links count towards an `inflow` depends on the wells and pipes that a design has."""
        topology = self.system.topology
        inlets, outlets = topology.ports[node]

        def is_shared(k: int) -> bool:
            return set(topology.zone_of[k].reservoirs) != {node}

        may_leave = any(
            not self._is_one_way(k) and (topology.zone_of[k].has_demand or (sign < 0 and is_shared(k)))
            for k, sign in inlets
        )
        may_turn = any(isinstance(self.system.links[k], Pipe) and is_shared(k) for k, _ in outlets)
        return self.extremes.has_fixed_graph or not (may_leave or may_turn)

    def _must_balance(self, node: int) -> bool:
        """A tank that runs down only because of given rates is warned of, and that breaks no limit."""
        if self.system.topology.must_balance(node) and self.system.enforces_balance(node):
            return True
        wells = [well for well in self.case.wells if well.active]
        has_freedom = any(well.flow is None or isinstance(well.flow, Range) for well in wells)
        is_tank = has_freedom or bool(wells and self._reservoir(node).storage)
        return self.fed_tanks == [node] and is_tank and bool(self.loose_wells)

    def into(self, place: Hashable, ways: list[int] | None = None) -> dict[Hashable, float]:
        """The net flow into a place by all or some of the ways, as factors on their columns."""
        numbers = range(len(self.ways)) if ways is None else ways
        return {n: sign for n in numbers if (sign := (self.ways[n].end == place) - (self.ways[n].start == place))}

    def program(self) -> Builder:
        """A column for each way, by its number, and ("well", k) for the mean flow of each well."""
        builder, topology = Builder(), self.system.topology
        net: dict[Hashable, dict[Hashable, float]] = {place: {} for place in (*self.nodes_at, _COLLECTOR, _SUPPLY)}
        for number, way in enumerate(self.ways):
            builder.column(number, lower=0.0 if way.one_way else -np.inf)
            if way.start != way.end:
                net[way.start][number], net[way.end][number] = -1.0, 1.0
        for k, well in enumerate(self.case.wells):
            builder.column(("well", k), lower=-np.inf if well.pumped_by else 0.0)
            net[self.place_of[k]]["well", k] = 1.0
        for place, terms in net.items():
            if not self.is_reservoir(place):
                drawn = self.extremes.demands[self.nodes_at[place]].sum() if isinstance(place, int) else 0.0
                builder.row(terms, drawn, drawn)
        for node, (inlets, _) in topology.ports.items():
            tank, links = self._reservoir(node), {k for k, _ in inlets}
            if tank.inflow is not None and self._has_certain_inlets(node):
                ways = [n for n, way in enumerate(self.ways) if way.link in links or way.start == _COLLECTOR]
                builder.row(self.into(node, ways), tank.inflow - FLOW_TOLERANCE)
            if self._must_balance(node) and not tank.tank:
                builder.row(net[node], -FLOW_TOLERANCE)
            elif tank.tank:  # It ends the day no lower than it began.
                builder.row(net[node], -FLOW_TOLERANCE * (1 + tank.tank.surface))
        self._drain_control_points(builder)
        return builder

    def _drain_control_points(self, builder: Builder) -> None:
        """What holds in every period holds for the mean flows."""
        for k, point in enumerate(self.case.control_points if not any(map(moves, self.case.wells)) else ()):
            if point.min_drawdown:
                response = self.system.response
                per_flow = sparse.csr_array(response.at_points)[[k]].toarray()[0].tolist()
                least = as_if_confined(point.min_drawdown - TOLERANCE, response.thickness)
                builder.row({("well", well): factor for well, factor in enumerate(per_flow)}, least)
