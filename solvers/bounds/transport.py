"""A transport model of the day's mean flows, from the wells to the demands: a linear program without hydraulics."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from wellfield.model.aquifer import as_if_confined
from wellfield.model.geometry import moves
from wellfield.model.limits import TOLERANCE
from wellfield.networks.schema.elements import Pipe, Reservoir, Station
from wellfield.networks.schema.fields import Range
from wellfield.solvers.bounds.duties import FLOW_TOLERANCE
from wellfield.solvers.bounds.extremes import Extremes, may_add_head
from wellfield.solvers.nlp.builder import Builder

_COLLECTOR, _SUPPLY = "collector", "supply"  # The pipes that a layout adds, each as one place.


class Arc(NamedTuple):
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
        self.arcs = [
            Arc(self.place_of[self.ends[k][0]], self.place_of[self.ends[k][1]], k, self._is_one_way(k))
            for k in active
            if k not in inner
        ]
        self.with_head_adding_valves = {
            self.place_of[end] for k in active if may_add_head(system.links[k]) for end in self.ends[k]
        }
        self.fed_tanks: list[int] = []
        self.loose_wells: list[int] = []
        self.loose_consumers: list[int] = []
        if extremes.scope.lays_pipes:
            self._add_layout_arcs()

    @cached_property
    def joined_groups(self) -> list[list[int]]:
        """The sets of nodes that the case's pipes, valves and stations join."""
        graph = nx.Graph(self.ends[: self.system.wells.start])
        graph.add_nodes_from(range(len(self.system.nodes)))
        return [sorted(group) for group in nx.connected_components(graph)]

    def _reservoir(self, node: int) -> Reservoir:
        return self.case.reservoirs[node - self.system.free_nodes]

    def _is_one_way(self, k: int) -> bool:
        link = self.system.links[k]
        return isinstance(link, Station) or (isinstance(link, Pipe) and link.check_valve)

    def _add_layout_arcs(self) -> None:
        """Loose wells may be joined to any tank or collector, and loose consumers to anything that has no wells."""
        wells = len(self.case.wells)
        loose = [group for group in self.joined_groups if group[-1] < self.system.free_nodes]
        self.loose_wells = self._places_of(group for group in loose if group[0] < wells)
        self.loose_consumers = self._places_of(group for group in loose if group[0] >= wells)
        joined = sorted(set(self.nodes_at) - {*self.loose_wells, *self.loose_consumers})
        self.fed_tanks = self.system.topology.tanks_for_wells
        if self.loose_wells:
            with_wells = self._places_of(zone.nodes for zone in self.system.topology.zones if zone.has_wells)
            inlets = {*self.fed_tanks, *with_wells}
            # Within a loose group the water may take any route, so its stations bound nothing.
            self.arcs += [Arc(place, _COLLECTOR, None, False) for place in self.loose_wells]
            self.arcs += [Arc(_COLLECTOR, place, None, True) for place in joined if place in inlets]
        if self.loose_consumers:
            self.arcs += [Arc(place, _SUPPLY, None, False) for place in self.loose_consumers]
            self.arcs += [Arc(place, _SUPPLY, None, True) for place in joined]

    def _places_of(self, groups: Iterable[list[int]]) -> list[int]:
        return sorted({self.place_of[node] for group in groups for node in group})

    def may_collect(self, node: int) -> bool:
        """Whether a layout's wells may be joined here, on a main that only leads to one reservoir."""
        zones = (self.system.topology.zone_of[k] for k in self.system.topology.links_at[node])
        return not self.is_reservoir(node) and any(len(zone.reservoirs) == 1 and not zone.has_demand for zone in zones)

    def is_reservoir(self, place: Hashable) -> bool:
        return isinstance(place, int) and place >= self.system.free_nodes

    def _exits(self) -> Iterator[tuple[Hashable, int]]:
        """Each link by which water may leave a place other than a reservoir: the place, and the node that it must reach."""
        for arc in self.arcs:
            if arc.link is None:
                continue
            start_node, end_node = self.ends[arc.link]
            if not self.is_reservoir(arc.start):
                yield arc.start, start_node if isinstance(self.system.links[arc.link], Station) else end_node
            if not self.is_reservoir(arc.end) and not arc.one_way:
                yield arc.end, start_node

    @cached_property
    def _least_heads(self) -> dict[Hashable, float]:
        """For each place, the least head of anything that takes water out of it."""
        lowest, demands = self.extremes.heads[:, 0], self.extremes.demands
        least: dict[Hashable, float] = {_COLLECTOR: np.inf, _SUPPLY: -np.inf}
        for place, nodes in self.nodes_at.items():
            least[place] = min((lowest[n] for n in nodes if demands[n] > 0 or self.is_reservoir(n)), default=np.inf)
        for place, node in self._exits():
            least[place] = min(least[place], lowest[node])
        least |= {place: -np.inf for place in self.with_head_adding_valves if not self.is_reservoir(place)}
        least |= {place: -np.inf for place in range(len(self.case.wells)) if self.case.wells[place].pumped_by}
        inlets = (least[arc.end] for arc in self.arcs if arc.start == _COLLECTOR)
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

    def into(self, place: Hashable, arcs: list[int] | None = None) -> dict[Hashable, float]:
        """The net flow into a place by all or some of the arcs, as factors on their columns."""
        numbers = range(len(self.arcs)) if arcs is None else arcs
        signs = {n: (self.arcs[n].end == place) - (self.arcs[n].start == place) for n in numbers}
        return {number: sign for number, sign in signs.items() if sign}

    def program(self) -> Builder:
        """A column for each arc, by its number, and ("well", k) for the mean flow of each well."""
        builder = Builder()
        net: dict[Hashable, dict[Hashable, float]] = {place: {} for place in (*self.nodes_at, _COLLECTOR, _SUPPLY)}
        for number, arc in enumerate(self.arcs):
            builder.column(number, lower=0.0 if arc.one_way else -np.inf)
            if arc.start != arc.end:
                net[arc.start][number], net[arc.end][number] = -1.0, 1.0
        for k, well in enumerate(self.case.wells):
            builder.column(("well", k), lower=-np.inf if well.pumped_by else 0.0)
            net[self.place_of[k]]["well", k] = 1.0
        for place, terms in net.items():
            if not self.is_reservoir(place):
                drawn = self.extremes.demands[self.nodes_at[place]].sum() if isinstance(place, int) else 0.0
                builder.row(terms, drawn, drawn)
        for node in self.system.topology.reservoirs:
            self._fill_reservoir(builder, node, net[node])
        self._drain_control_points(builder)
        return builder

    def _fill_reservoir(self, builder: Builder, node: int, net_inflow: dict[Hashable, float]) -> None:
        """It gets its required `inflow`, and a tank gets as much as it gives."""
        reservoir = self._reservoir(node)
        if reservoir.inflow is not None and self._has_certain_inlets(node):
            inlets = {k for k, _ in self.system.topology.ports[node][0]}
            arcs = [n for n, arc in enumerate(self.arcs) if arc.link in inlets or arc.start == _COLLECTOR]
            builder.row(self.into(node, arcs), reservoir.inflow - FLOW_TOLERANCE)
        if reservoir.tank:  # It ends the day no lower than it began.
            builder.row(net_inflow, -FLOW_TOLERANCE * (1 + reservoir.tank.surface))
        elif self._must_balance(node):
            builder.row(net_inflow, -FLOW_TOLERANCE)

    def _drain_control_points(self, builder: Builder) -> None:
        """A `min_drawdown` that holds in every period holds for the mean flows. It is linear unless wells move."""
        if any(map(moves, self.case.wells)):
            return
        for k, point in enumerate(self.case.control_points):
            if point.min_drawdown:
                response = self.system.response
                per_flow = sparse.csr_array(response.at_points)[[k]].toarray()[0].tolist()
                least = as_if_confined(point.min_drawdown - TOLERANCE, response.thickness)
                builder.row({("well", well): factor for well, factor in enumerate(per_flow)}, least)
