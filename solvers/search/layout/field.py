"""What a case gives the search for a tree, and how a tree becomes pipes and junctions of the case."""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from wellfield.model.geometry import Point
from wellfield.model.head_loss import area, main_gradient
from wellfield.model.system import System
from wellfield.networks.case import Case, label, links_of, nodes_of
from wellfield.networks.elements import Junction, Pipe, Station
from wellfield.networks.errors import InputError, listing
from wellfield.networks.fields import Range, middle
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.search.layout.annealing import Annealer
from wellfield.solvers.search.layout.forest import Forest, Node, Source
from wellfield.solvers.search.layout.weights import Inlet, Weights, head_price
from wellfield.solvers.search.plans import Tree
from wellfield.solvers.search.routing import router_of
from wellfield.solvers.simulation.readiness import check_priced

_SAME_PLACE = 0.05  # m
_MOVES_PER_SOURCE, _MOST_MOVES = 2000, 200_000
_FREE_TEES_UP_TO = 30  # With more, the program would be slow, and their places in the tree's own search stand.


def check_layout(case: Case, places: dict[str, Point]) -> None:
    if case.layout.material is None:
        raise InputError("layout.material: is missing; name the material of the new pipes")
    if not case.wells:
        raise InputError("layout needs wells")
    first = case.wells[0].id
    trial = Pipe.model_construct(id="", source=first, target=first, length=1.0, material=case.layout.material)
    check_priced(
        System(case.model_copy(update={"pipes": (trial,), "stations": (), "valves": (), "conditions": {}}), places)
    )


def _fresh_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


class Field:
    """The sources are the groups of wells that no pipe joins to a reservoir; the inlets are where they may deliver."""

    def __init__(
        self, case: Case, places: dict[str, Point], flows: np.ndarray, efficiencies: np.ndarray, catalogue: bool
    ) -> None:
        self.case, self.catalogue = case, catalogue
        self.system = System(case, {node.id: places[node.id] for node in nodes_of(case) if node.id in places})
        self.places, self.router = self.system.geometry.places, router_of(case.layout.forbidden)
        self.water = np.zeros((len(self.system.nodes), 2))
        self.water[: len(flows)] = np.column_stack([flows, flows / efficiencies])
        self.inlets = self._inlets()
        if not self.inlets:
            raise InputError("layout needs a reservoir with x and y for the wells to deliver to")
        self.sources = self._sources()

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
                        topology.tail[k],
                        topology.tip[k],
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
        inlets = []
        for node, way in ways.items():
            name = system.nodes[node].id
            if (
                name not in self.places
                or name in system.geometry.hosts
                or (self.router and self.router.holds(*self.places[name]))
            ):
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
                )
            )
        return inlets

    def _sources(self) -> list[Source]:
        system, sources = self.system, []
        graph = nx.Graph(
            (system.node_index[link.source], system.node_index[link.target]) for link in links_of(self.case)
        )
        graph.add_nodes_from(range(len(system.nodes)))
        inlets = np.array([(inlet.x, inlet.y) for inlet in self.inlets])
        for group in sorted(map(sorted, nx.connected_components(graph))):
            if group[-1] >= system.free_nodes:
                continue
            nodes = [system.nodes[k] for k in group]
            if group[0] >= len(self.case.wells):
                raise InputError(
                    f"layout joins wells to reservoirs; give the pipe that feeds {listing(map(label, nodes))}"
                )
            usable = [
                n.id
                for n in nodes
                if n.id in self.places and not (self.router and self.router.holds(*self.places[n.id]))
            ]
            if not usable:
                cause = "lies in a forbidden area" if nodes[0].id in self.places else "needs x and y"
                raise InputError(f"{label(nodes[0])}: {cause}, so no pipe can be laid to it")
            name = min(usable, key=lambda name: np.hypot(*(inlets - self.places[name]).T).min())
            sources.append(Source(name, *self.places[name], *self.water[group].sum(axis=0).tolist()))
        return sources

    def trees(
        self, effort: float, seed: int, budget: Budget, keep: int = 1, reservoirs_only: bool = False
    ) -> Iterator[Tree]:
        """The best trees found with a share of the full effort, the most promising first."""
        if not self.sources:
            yield Tree()
            return
        flows, loads = np.array([(source.flow, source.load) for source in self.sources]).T
        weights, count = Weights(self.system, flows, loads, self.catalogue), len(self.sources)
        forest = Forest(self.sources, self.tank_inlets() if reservoirs_only else self.inlets, weights, self.router)
        annealer = Annealer(forest, seed)
        annealer.grow()
        # A small field needs fewer moves for each source, and a move round forbidden areas is several times as slow.
        moves = min(_MOVES_PER_SOURCE * count * min(1.0, 0.3 + count / 50), _MOST_MOVES) / (6 if self.router else 1)
        is_plain = not self.case.terrain and not self.router and weights.constant is None
        for snapshot in annealer.anneal(int(effort * moves), budget, keep + 2)[:keep]:
            forest.go_back_to(snapshot)
            joins, tees = self.joins_of(forest)
            yield self.tree_of(joins, tees, free=is_plain and len(tees) <= _FREE_TEES_UP_TO)

    @property
    def joins_given_pipes(self) -> bool:
        return len(self.inlets) > len(self.tank_inlets())

    def tank_inlets(self) -> list[Inlet]:
        return [inlet for inlet in self.inlets if not inlet.pipes] or self.inlets

    def _ground(self, points: Sequence[Point]) -> list[float | None]:
        """None where the terrain gives it; else from the nearest nodes, weighted by inverse distance squared."""
        from scipy.spatial import KDTree

        levels = np.array([self.system.geometry.ground[name] for name in self.places])
        apart, near = KDTree(list(self.places.values())).query(points, list(range(1, min(4, len(levels)) + 1)))
        weight = 1 / (apart**2 + 1e-6)
        guess = ((weight * levels[near]).sum(axis=1) / weight.sum(axis=1)).round(2).tolist()
        surveyed = (
            np.isfinite(self.case.terrain.elevation(*np.array(points).T))
            if self.case.terrain
            else np.zeros(len(points), dtype=bool)
        )
        return [None if known else level for known, level in zip(surveyed, guess)]

    def tree_of(
        self, joins: Sequence[tuple[str, str]], tees: dict[str, Point] | None = None, free: bool = False
    ) -> Tree:
        """New pipes and junctions. `free` lets the program move the junctions anywhere in the field."""
        case, junctions = self.case, []
        if tees:
            (west, south), (east, north) = (
                corner(list(self.places.values()), axis=0).tolist() for corner in (np.min, np.max)
            )
            for (name, (x, y)), level in zip(tees.items(), self._ground(list(tees.values()))):
                place = (Range(west - 1, east + 1), Range(south - 1, north + 1)) if free else (x, y)
                junctions.append(Junction.model_construct(id=name, x=place[0], y=place[1], elevation=level))
        names = _fresh_names("L", {link.id for link in links_of(case)})
        pipes = [
            Pipe.model_construct(id=name, source=a, target=b, material=case.layout.material)
            for (a, b), name in zip(joins, names)
        ]
        return Tree(tuple(pipes), tuple(junctions), tuple(tees.items()) if tees and free else ())

    def joins_of(self, forest: Forest) -> tuple[list[tuple[str, str]], dict[str, Point]]:
        """A forest's pipes and junctions. Branch points that sit on a neighbour are merged into it."""
        same = nx.utils.UnionFind()
        named = dict(zip(forest.nodes, forest.names))
        pipes = [(node, node.parent) for node in forest.nodes if node.parent is not None]
        for node, parent in sorted(pipes, key=lambda pipe: pipe[0].length):
            a, b = same[node], same[parent]
            if node.length < _SAME_PLACE and not (a in named and b in named):
                name = named.get(a, named.get(b))
                same.union(a, b)
                named |= {same[a]: name} if name is not None else {}
        fresh, tees = _fresh_names("T", {node.id for node in nodes_of(self.case)}), {}

        def name_of(node: Node) -> str:
            if (group := same[node]) not in named:
                named[group] = next(fresh)
                tees[named[group]] = round(node.x, 3), round(node.y, 3)
            return named[group]

        joins, waiting = [], [kid for inlet in forest.inlets for kid in inlet.kids]
        while waiting:  # From the inlets outward, so that names run along each branch.
            node = waiting.pop()
            assert node.parent
            if same[node] is not same[node.parent]:
                joins.append((name_of(node), name_of(node.parent)))
            waiting += node.kids
        return joins, tees

    def _apart(self, a: Source | Inlet, b: Source | Inlet) -> float:
        return self.router.way(a.x, a.y, b.x, b.y)[0] if self.router else float(np.hypot(a.x - b.x, a.y - b.y))

    def star(self) -> Tree:
        """A pipe from each source straight to the nearest reservoir."""
        return self.tree_of(
            [
                (source.id, min(self.tank_inlets(), key=lambda inlet: self._apart(source, inlet)).id)
                for source in self.sources
            ]
        )

    def spanning_tree(self) -> Tree:
        """The shortest tree that has no branch points of its own."""
        sources = self.sources
        points = np.array([(source.x, source.y) for source in sources]).reshape(-1, 2)
        apart = np.zeros((len(sources) + 1,) * 2)
        apart[1:, 1:] = np.hypot(*(points[:, None] - points).T) + 1e-6
        if self.router:  # Only near pairs can be in the tree, so only their detours are measured.
            near = np.argsort(apart[1:, 1:], axis=1)[:, :30].tolist()
            apart[:] = 0.0
            for i, row in enumerate(near):
                apart[i + 1, np.add(row, 1)] = [min(self._apart(sources[i], sources[j]), 1e9) + 1e-6 for j in row]
        inlets = [min(self.inlets, key=lambda inlet: self._apart(source, inlet)) for source in sources]
        apart[0, 1:] = [min(self._apart(source, inlet), 1e9) + 1e-6 for source, inlet in zip(sources, inlets)]
        tree = nx.from_scipy_sparse_array(minimum_spanning_tree(apart))
        return self.tree_of(
            [(sources[j - 1].id, sources[i - 1].id if i else inlets[j - 1].id) for i, j in nx.bfs_edges(tree, 0)]
        )
