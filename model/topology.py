"""What the graph alone tells: its zones, which flows follow from continuity, and what feeds each reservoir."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx

from wellfield.model.algebra import Value
from wellfield.networks.case import Case, must_drain
from wellfield.networks.schema.elements import Pipe, Station, Well
from wellfield.networks.schema.fields import Range


def on_curve(link: Any) -> bool:
    """Whether the network, and not the case or the optimiser, determines this pump's flow."""
    if isinstance(link, Well):
        return link.active and link.flow is None
    return isinstance(link, Station) and link.active and link.pump is not None


@dataclass
class HydraulicZone:
    """A part of the network that only reservoirs join to the rest, so that its flows are its own."""

    nodes: list[int] = field(default_factory=list)
    links: list[int] = field(default_factory=list)
    reservoirs: list[int] = field(default_factory=list)  # One entry for each link to a reservoir.
    has_wells: bool = False
    has_demand: bool = False


class Topology:
    """`graph` holds the active pipes, valves and stations, with nodes and links numbered as in `System`."""

    def __init__(self, case: Case, links: Sequence[Any], start_node: list[int], end_node: list[int]) -> None:
        self.case, self.links, self.start_node, self.end_node = case, links, start_node, end_node
        self.free_nodes = len(case.wells) + len(case.junctions)
        self.reservoirs = range(self.free_nodes, self.free_nodes + len(case.reservoirs))
        self.first_well = len(links) - len(case.wells)
        self.links_at: list[list[int]] = [[] for _ in range(self.reservoirs.stop + 1)]
        active = [k for k, link in enumerate(links) if link.active]
        self._edges = [(start_node[k], end_node[k]) for k in active if k < self.first_well]
        for k in active:
            self.links_at[start_node[k]].append(k)
            self.links_at[end_node[k]].append(k)

    @cached_property
    def graph(self) -> nx.Graph:
        graph = nx.empty_graph(self.reservoirs.stop)
        graph.add_edges_from(self._edges)
        return graph

    @cached_property
    def zones(self) -> list[HydraulicZone]:
        free, inner = self.free_nodes, nx.empty_graph(self.free_nodes)
        inner.add_edges_from([(a, b) for a, b in self._edges if a < free and b < free])
        parts = [sorted(part) for part in nx.connected_components(inner)]
        inner.clear()  # It refers to itself, and would wait for the garbage collector.
        zones = [HydraulicZone(part, sorted({k for node in part for k in self.links_at[node]})) for part in parts]
        between = {
            k
            for node in self.reservoirs
            for k in self.links_at[node]
            if min(self.start_node[k], self.end_node[k]) >= self.free_nodes
        }
        zones += [HydraulicZone([], [k]) for k in sorted(between)]
        for zone in zones:
            self._describe(zone)
        return zones

    def _describe(self, zone: HydraulicZone) -> None:
        """Fill in what follows from its nodes and links."""
        wells = len(self.case.wells)
        zone.reservoirs = [
            end for k in zone.links for end in (self.start_node[k], self.end_node[k]) if end in self.reservoirs
        ]
        zone.has_wells = bool(zone.links) and zone.links[-1] >= self.first_well
        zone.has_demand = any(node >= wells and self.case.junctions[node - wells].demand for node in zone.nodes)

    @cached_property
    def zone_of(self) -> dict[int, HydraulicZone]:
        """The zone of each active link."""
        return {k: zone for zone in self.zones for k in zone.links}

    @cached_property
    def ports(self) -> dict[int, tuple[list[tuple[int, int]], list[tuple[int, int]]]]:
        """For each reservoir its inlets and its outlets, as (link, +1 if the link points at the reservoir, else -1)."""
        ports: dict[int, tuple[list[tuple[int, int]], list[tuple[int, int]]]] = {}
        for node in self.reservoirs:
            inlets, outlets = ports[node] = [], []
            for k in self.links_at[node]:
                zone, sign = self.zone_of[k], 1 if self.end_node[k] == node else -1
                leaves = not zone.has_wells and (sign < 0 or set(zone.reservoirs) == {node})
                if leaves or (sign < 0 and isinstance(self.links[k], Station)):
                    outlets.append((k, sign))
                else:
                    inlets.append((k, sign))
            if not inlets and self.case.reservoirs[node - self.free_nodes].inflow is not None:
                # Its main is drawn backwards.
                inlets += [
                    (k, sign)
                    for k, sign in outlets
                    if isinstance(self.links[k], Pipe) and len(self.zone_of[k].reservoirs) > 1
                ]
                outlets[:] = [port for port in outlets if port not in inlets]
        return ports

    def passes_on(self, node: int) -> bool:
        """Whether a reservoir only stores water on its way, so that it must receive what it gives."""
        inlets, outlets = self.ports[node]
        apart = not {id(self.zone_of[k]) for k, _ in inlets} & {id(self.zone_of[k]) for k, _ in outlets}
        return bool(inlets and outlets) and apart and self.case.reservoirs[node - self.free_nodes].storage is not False

    def must_balance(self, node: int) -> bool:
        """Whether water is drawn from a reservoir that is no source, so that over a day it must get as much."""
        inlets, outlets = self.ports[node]
        zones = [self.zone_of[k] for k, _ in inlets]
        is_drawn_on = bool(outlets) or any(zone.has_demand or set(zone.reservoirs) != {node} for zone in zones)
        return self.passes_on(node) or (is_drawn_on and self.case.reservoirs[node - self.free_nodes].storage is True)

    def is_required(self, node: int) -> bool:
        """Whether the case says how much a reservoir must receive."""
        inlets, outlets = self.ports[node]
        feeds_others = bool(outlets) or any(self.zone_of[k].has_demand for k, _ in inlets)
        return self.case.reservoirs[node - self.free_nodes].inflow is not None or (
            feeds_others and self.must_balance(node)
        )

    def can_be_refilled(self, node: int) -> bool:
        """Whether any decision changes what a tank gets. Where none does, its balance is as the case gives it."""
        inlets, outlets = self.ports[node]
        zones = [self.zone_of[k] for k, _ in inlets + outlets]
        links = (self.links[k] for zone in zones if zone.has_wells for k in zone.links)
        is_shared = any(set(zone.reservoirs) != {node} for zone in zones)
        return is_shared or any(on_curve(link) or isinstance(getattr(link, "flow", 0), Range) for link in links)

    def may_slacken(self, zone: HydraulicZone) -> bool:
        """Whether limits say how much a zone's pumps must give. If not, to save energy by giving less means nothing."""
        if zone.has_wells and must_drain(self.case):
            return True
        filled = [node for node in zone.reservoirs if any(self.zone_of[k] is zone for k, _ in self.ports[node][0])]
        tanks = [node for node in filled if self.case.reservoirs[node - self.free_nodes].storage is not False]
        return all(map(self.is_required, tanks)) and (bool(tanks) or zone.has_demand)

    def _is_fed_by_another(self, node: int) -> bool:
        zones = (self.zone_of[k] for k, _ in self.ports[node][0])
        return any(len(zone.reservoirs) > 1 and not zone.has_wells for zone in zones)

    @cached_property
    def tanks_for_wells(self) -> list[int]:
        """The reservoirs that a layout may join wells to: no source, and if possible none that another feeds."""
        tanks = [node for node, tank in zip(self.reservoirs, self.case.reservoirs) if tank.storage is not False]
        return [node for node in tanks if not self._is_fed_by_another(node)] or tanks

    @cached_property
    def sole_inlets(self) -> dict[int, tuple[int, int]]:
        """Pipes that are a zone's only link to a reservoir that it fills, each with that reservoir and its sign."""
        return {
            k: (node, sign)
            for node, (inlets, _) in self.ports.items()
            for k, sign in inlets
            if isinstance(self.links[k], Pipe) and self.zone_of[k].reservoirs.count(node) == 1
        }

    @cached_property
    def inlet_valves(self) -> dict[int, int]:
        """Those of the sole inlets at which a throttle cannot take water from anyone unnoticed, with their sign."""
        return {
            k: sign
            for k, (node, sign) in self.sole_inlets.items()
            if len(self.zone_of[k].reservoirs) == 1 or self.is_required(node)
        }

    @cached_property
    def may_throttle(self) -> dict[int, int]:
        """The inlet valves whose throttle the case leaves open."""
        return {k: sign for k, sign in self.inlet_valves.items() if self.links[k].throttle is None}

    def is_throttled_at_start(self, k: int) -> bool:
        """Whether the inlet of a reservoir, where a pipe's throttle stands, is at its `from` end."""
        return self.start_node[k] >= self.free_nodes and (
            self.end_node[k] < self.free_nodes or self.sole_inlets.get(k, (0, 1))[1] < 0
        )

    def throttles_unasked_flow(self, k: int) -> bool:
        """Whether a throttle on this pipe cuts a flow that no limit protects."""
        zone = self.zone_of[k]
        return any(on_curve(self.links[other]) for other in zone.links) and not self.may_slacken(zone)

    def branch_flows(self, zone: HydraulicZone, taken: Mapping[int, Value], known: Collection[int]) -> dict[int, Value]:
        """The flows that continuity alone gives, found by peeling off leaves.

        `taken` is what each node takes out, net of the links whose flows are `known` already.
        """
        need = dict(taken)
        unknown = {node: [k for k in self.links_at[node] if k not in known] for node in zone.nodes}
        leaves = [node for node, links in unknown.items() if len(links) == 1]
        flows = {}
        for node in leaves:
            if len(unknown[node]) == 1:
                k = unknown[node].pop()
                if self.end_node[k] == node:
                    flows[k], other = need[node], self.start_node[k]
                else:
                    flows[k], other = -need[node], self.end_node[k]
                if other in unknown:
                    need[other] += need[node]
                    unknown[other].remove(k)
                    if len(unknown[other]) == 1:
                        leaves.append(other)
        return flows
