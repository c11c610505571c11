"""Static heads, with the pumps stopped and no demand. Each part stands at the highest level that it is open to."""

from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wellfield.model.algebra import Value, greater, lesser
from wellfield.model.system import System
from wellfield.networks.schema.elements import Valve


class Passage(NamedTuple):
    """A link that passes water from one part to another, but not back."""

    link: int
    before: int
    after: int


def _is_one_way(link: object) -> bool:
    if isinstance(link, Valve):
        return link.type in ("PRV", "PSV") and link.pressure is not None
    return getattr(link, "check_valve", True)  # Water passes forward through a stopped pump.


class StaticHeads:
    """`part` numbers the groups of nodes that stand at one level. Each reservoir is a part of its own."""

    def __init__(self, system: System) -> None:
        self.system, free = system, system.free_nodes
        joins = [
            k for k, link in enumerate(system.links[: system.wells.start]) if link.active or k >= system.stations.start
        ]
        one_way = {k for k in joins if _is_one_way(system.links[k])}
        inner = [k for k in joins if k not in one_way and max(system.start_node[k], system.end_node[k]) < free]
        size = system.aquifer_node
        graph = sparse.coo_array(
            (np.ones(len(inner)), (system.start_node[inner], system.end_node[inner])), shape=(size, size)
        )
        self.count, self.part = connected_components(graph, directed=False)
        self.passages: list[Passage] = []
        for k in sorted(set(joins) - set(inner)):  # None leads into a reservoir, whose level is given.
            start, end = system.start_node[k], system.end_node[k]
            if end < free:
                self.passages.append(Passage(k, int(self.part[start]), int(self.part[end])))
            if start < free and k not in one_way:
                self.passages.append(Passage(k, int(self.part[end]), int(self.part[start])))
        # Water that stands above a wellhead flows out through the stopped pump.
        self.springs = [k for k, well in enumerate(system.case.wells) if well.static_depth < 0 or well.pumped_by]

    def _passed(self, passage: Passage, level: Value, setting: Callable[[int], Value]) -> Value:
        """The level that reaches the far side."""
        link = self.system.links[passage.link]
        if isinstance(link, Valve) and link.type == "PRV" and _is_one_way(link):
            return lesser(level, setting(passage.link))
        return level

    def heads(self, sources: dict[int, np.ndarray], setting: Callable[[int], np.ndarray], columns: int) -> np.ndarray:
        """Each node's head, from those of the reservoirs and springs and those that the PRVs are set to. NaN: empty.

        Levels are passed on from part to part until none changes, as in the Bellman-Ford algorithm.
        """
        levels = np.full((self.count, columns), -np.inf)
        for node, level in sources.items():
            levels[self.part[node]] = greater(levels[self.part[node]], level)
        while True:
            before = levels.copy()
            for passage in self.passages:
                arriving = self._passed(passage, levels[passage.before], setting)
                levels[passage.after] = greater(levels[passage.after], arriving)
            if np.array_equal(levels, before, equal_nan=True):
                return np.where(np.isfinite(levels), levels, np.nan)[self.part]

    def holders(self, is_shut: Callable[[int], bool]) -> list[list[tuple[str, int]]]:
        """For each part, what may set its level: ('node', a reservoir or spring), or ('valve', a PRV that `is_shut`)."""
        system, graph = self.system, nx.DiGraph()
        origins: list[tuple[tuple[str, int], int]] = [
            (("node", node), int(self.part[node])) for node in (*self.springs, *system.topology.reservoirs)
        ]
        graph.add_nodes_from(range(self.count))
        for passage in self.passages:
            if is_shut(passage.link):
                origins.append((("valve", passage.link), passage.after))
            else:
                graph.add_edge(passage.before, passage.after)
        found: list[list[tuple[str, int]]] = [[] for _ in range(self.count)]
        for origin, part in origins:
            for reached in (part, *nx.descendants(graph, part)):
                found[reached].append(origin)
        return found


def static_heads_of(system: System) -> StaticHeads:
    if "static heads" not in system.cache:
        system.cache["static heads"] = StaticHeads(system)
    return system.cache["static heads"]
