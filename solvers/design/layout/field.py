"""The trees that could join what a case leaves loose, as pipes and junctions of the case."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from wellfield.model.geometry import Point
from wellfield.model.system import System
from wellfield.networks.case import Case, label, links_of, nodes_of
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.elements import Junction, Pipe
from wellfield.networks.schema.fields import Range
from wellfield.solvers.design.candidates import Tree
from wellfield.solvers.design.layout.annealing import Annealer
from wellfield.solvers.design.layout.ends import Ends, Side
from wellfield.solvers.design.layout.forest import Forest, PricedForest, Terminal, TreeNode
from wellfield.solvers.design.layout.weights import Inlet, Weights
from wellfield.solvers.design.routes.forbidden import BLOCKED, router_of
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.simulation.readiness import check_priced

if TYPE_CHECKING:
    from wellfield.solvers.design.routes.junctions import Junctions

_SAME_PLACE = 0.05  # m
_MOVES_PER_SOURCE, _MOST_MOVES = 2000, 200_000
_FREE_TEES_UP_TO = 30  # With more, the program would be slow, and their places in the tree's own search stand.
_MOVES_ON_STREETS = 12_000  # At least, since streets give many trees of nearly one cost.


def check_layout(case: Case, places: dict[str, Point]) -> None:
    if case.layout.material is None:
        raise InputError("layout.material: is missing; name the material of the new pipes")
    if not (case.wells or any(node.demand for node in case.junctions)):
        raise InputError("layout needs wells or consumers")
    sites = {well.id for well in case.wells if well.candidate}
    for node in nodes_of(case):
        if names := sorted(sites.intersection(node.along or ())):
            raise InputError(f"{label(node)}: along: {listing(names)} may not be drilled; name two other nodes")
    first = next(nodes_of(case)).id
    trial = Pipe.model_construct(id="", source=first, target=first, length=1.0, material=case.layout.material)
    check_priced(
        System(case.model_copy(update={"pipes": (trial,), "stations": (), "valves": (), "conditions": {}}), places)
    )


def _fresh_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


class Branches(NamedTuple):
    """The new pipes of one side, each from its end that is further from the inlet; and their branch points."""

    joins: list[tuple[str, str]]
    tees: dict[str, Point]
    are_free: bool = False  # The program may move the branch points anywhere in the field.


class Field:
    """Each of its `sides` gets a forest of its own."""

    def __init__(
        self, case: Case, places: dict[str, Point], flows: np.ndarray, efficiencies: np.ndarray, catalogue: bool
    ) -> None:
        self.case, self.catalogue = case, catalogue
        self.system = System(case, {node.id: places[node.id] for node in nodes_of(case) if node.id in places})
        self.places, self.router = self.system.geometry.places, router_of(case.layout.forbidden)
        self.ends = Ends(self.system, flows, efficiencies)
        self.water, self.sides = self.ends.water, self.ends.sides
        self.collector = next((side for side in self.sides if not side.supply), Side([], []))
        self._junctions: dict[bool, Junctions] = {}

    def _junctions_of(self, side: Side) -> "Junctions":
        from wellfield.solvers.design.routes.finder import route_finder_of
        from wellfield.solvers.design.routes.junctions import Junctions

        if side.supply not in self._junctions:
            sources, inlets = ([(end.x, end.y) for end in ends] for ends in (side.sources, side.inlets))
            self._junctions[side.supply] = junctions = Junctions(route_finder_of(self.case), sources, inlets)
            lost = [
                end.id
                for end, at in zip(side.sources, sources)
                if all(junctions.between(at, inlet) >= BLOCKED for inlet in inlets)
            ]
            if lost:
                remedy = "forbidden areas are in the way"
                if self.case.layout.corridors:
                    remedy = "draw the missing corridor, or raise layout.snap"
                raise InputError(f"{listing(lost)}: no route leads from there to a reservoir; {remedy}")
        return self._junctions[side.supply]

    def _annealed(
        self, side: Side, inlets: list[Inlet], effort: float, seed: int, budget: Budget, keep: int
    ) -> Iterator[Branches]:
        flows, loads = np.array([(source.flow, source.load) for source in side.sources]).T
        weights, count = Weights(self.system, flows, loads, self.catalogue), len(side.sources)
        if self.case.layout.prices_ground:
            forest: Forest = PricedForest(side.sources, inlets, weights, self._junctions_of(side))
        else:
            forest = Forest(side.sources, inlets, weights, self.router)
        annealer = Annealer(forest, seed)
        annealer.grow()
        # A small field needs fewer moves for each source, and a move is several times as slow where pipes bend.
        moves = min(_MOVES_PER_SOURCE * count * min(1.0, 0.3 + count / 50), _MOST_MOVES)
        if not forest.is_plain:
            moves /= 6
        if isinstance(forest, PricedForest):
            moves = max(moves, min(_MOVES_PER_SOURCE * count, _MOVES_ON_STREETS))
        may_move = not self.case.terrain and forest.is_plain and weights.constant is None
        for snapshot in annealer.anneal(int(effort * moves), budget, keep + 2)[:keep]:
            forest.go_back_to(snapshot)
            branches = self._branches_of(forest, "S" if side.supply else "T")
            yield branches._replace(are_free=may_move and len(branches.tees) <= _FREE_TEES_UP_TO)

    def trees(
        self, effort: float, seed: int, budget: Budget, keep: int = 1, reservoirs_only: bool = False
    ) -> Iterator[Tree]:
        """The best trees found with a share of the full effort, the most promising first."""
        found = list[list[Branches]]()
        for side in reversed(self.sides):  # The supply first, since it tells what each reservoir needs.
            side = self.ends.with_consumers(side, self.sides[-1], found[0][0].joins) if found else side
            inlets = side.tank_inlets if reservoirs_only else side.inlets
            found.insert(0, list(self._annealed(side, inlets, effort, seed, budget, keep)))
        best = [each[0] for each in found]
        yield self._tree_of(best)
        others = sorted((rank, place) for place, each in enumerate(found) for rank in range(1, len(each)))
        for rank, place in others[: keep - 1]:
            yield self._tree_of([*best[:place], found[place][rank], *best[place + 1 :]])

    @property
    def joins_given_pipes(self) -> bool:
        return len(self.collector.inlets) > len(self.collector.tank_inlets)

    def _ground(self, points: Sequence[Point]) -> list[float | None]:
        """None where the terrain gives it; else from the nearest nodes, weighted by inverse distance squared."""
        from scipy.spatial import KDTree

        levels = np.array([self.system.geometry.ground[name] for name in self.places])
        apart, near = KDTree(list(self.places.values())).query(points, list(range(1, min(4, len(levels)) + 1)))
        weight = 1 / (apart**2 + 1e-6)
        guess = ((weight * levels[near]).sum(axis=1) / weight.sum(axis=1)).round(2).tolist()
        if not self.case.terrain:
            return guess
        surveyed = np.isfinite(self.case.terrain.elevation(*np.array(points).T))
        return [None if known else level for known, level in zip(surveyed, guess)]

    def _new_junctions(self, branches: Branches) -> Iterator[Junction]:
        west, south = np.min(list(self.places.values()), axis=0).tolist()
        east, north = np.max(list(self.places.values()), axis=0).tolist()
        for (name, (x, y)), level in zip(branches.tees.items(), self._ground(list(branches.tees.values()))):
            place = (Range(west - 1, east + 1), Range(south - 1, north + 1)) if branches.are_free else (x, y)
            yield Junction.model_construct(id=name, x=place[0], y=place[1], elevation=level)

    def _tree_of(self, every: Sequence[Branches]) -> Tree:
        """From the branches of each side. Pipes point in the direction of their flow."""
        joins = []
        for side, branches in zip(self.sides, every):
            for outer, inner in branches.joins:
                joins.append((inner, outer) if side.supply else (outer, inner))
        names = _fresh_names("L", {link.id for link in links_of(self.case)})
        return Tree(
            tuple(
                Pipe.model_construct(id=name, source=a, target=b, material=self.case.layout.material)
                for (a, b), name in zip(joins, names)
            ),
            tuple(tee for branches in every if branches.tees for tee in self._new_junctions(branches)),
            tuple(tee for branches in every if branches.are_free for tee in branches.tees.items()),
        )

    def _off_the_mesh(self, branches: Branches, weights: list[float]) -> Branches:
        """The branches with their branch points moved from the nodes of the routing mesh to the best places nearby."""
        from wellfield.solvers.design.routes.finder import route_finder_of
        from wellfield.solvers.design.routes.junctions import freed_tees

        finder = route_finder_of(self.case)
        if not (branches.tees and finder.network.is_open):
            return branches
        places = self.places | branches.tees
        moved = freed_tees(
            finder, [(places[a], places[b]) for a, b in branches.joins], weights, list(branches.tees.values())
        )
        return branches._replace(tees=dict(zip(branches.tees, moved)))

    def _branches_of(self, forest: Forest, prefix: str) -> Branches:
        """A forest's pipes and junctions. Branch points that sit on a neighbour are merged into it."""
        same = nx.utils.UnionFind()
        named = dict(zip(forest.nodes, forest.names))
        pipes = [(node, node.parent) for node in forest.nodes if node.parent is not None]
        for node, parent in sorted(pipes, key=lambda pipe: pipe[0].length):
            a, b = same[node], same[parent]
            if node.length < _SAME_PLACE and not (a in named and b in named):
                name = named.get(a, named.get(b))
                same.union(a, b)
                if name is not None:
                    named[same[a]] = name
        fresh, tees = _fresh_names(prefix, {node.id for node in nodes_of(self.case)}), {}

        def name_of(node: TreeNode) -> str:
            if (group := same[node]) not in named:
                named[group] = next(fresh)
                tees[named[group]] = round(node.x, 3), round(node.y, 3)
            return named[group]

        joins, weights, waiting = [], [], [child for inlet in forest.inlets for child in inlet.children]
        while waiting:  # From the inlets outward, so that names run along each branch.
            node = waiting.pop()
            assert node.parent
            if same[node] is not same[node.parent]:
                joins.append((name_of(node), name_of(node.parent)))
                weights.append(node.weight)
            waiting += node.children
        branches = Branches(joins, tees)
        return self._off_the_mesh(branches, weights) if self.case.layout.prices_ground else branches

    def _measure(self, side: Side) -> Callable[[Terminal, Terminal | Inlet], float]:
        """What measures the route between two ends of a side: by its cost, or by its length."""
        if self.case.layout.prices_ground:
            return lambda a, b: self._junctions_of(side).between((a.x, a.y), (b.x, b.y))
        if router := self.router:
            return lambda a, b: min(router.route(a.x, a.y, b.x, b.y)[0], BLOCKED)
        return lambda a, b: float(np.hypot(a.x - b.x, a.y - b.y))

    def _star(self, side: Side) -> Branches:
        tanks, measure = side.tank_inlets, self._measure(side)
        nearest = (
            min(tanks, key=lambda inlet: measure(source, inlet)) if len(tanks) > 1 else tanks[0]
            for source in side.sources
        )
        return Branches([(source.id, inlet.id) for source, inlet in zip(side.sources, nearest)], {})

    def _spanning_tree(self, side: Side) -> Branches:
        sources, measure = side.sources, self._measure(side)
        points = np.array([(source.x, source.y) for source in sources])
        apart = np.zeros((len(sources) + 1,) * 2)
        apart[1:, 1:] = np.hypot(*(points[:, None] - points).T) + 1e-6
        # Only near pairs can be in the tree, so only their detours are measured.
        if self.router or self.case.layout.prices_ground:
            near = np.argsort(apart[1:, 1:], axis=1)[:, :30].tolist()
            apart[:] = 0.0
            for i, row in enumerate(near):
                apart[i + 1, np.add(row, 1)] = [measure(sources[i], sources[j]) + 1e-6 for j in row]
        inlets = [min(side.inlets, key=lambda inlet: measure(source, inlet)) for source in sources]
        apart[0, 1:] = [measure(source, inlet) + 1e-6 for source, inlet in zip(sources, inlets)]
        tree = nx.from_scipy_sparse_array(minimum_spanning_tree(apart))
        return Branches(
            [(sources[j - 1].id, sources[i - 1].id if i else inlets[j - 1].id) for i, j in nx.bfs_edges(tree, 0)], {}
        )

    def star(self) -> Tree:
        """A pipe from each well straight to the nearest reservoir. Consumers get their spanning tree."""
        return self._tree_of([self._spanning_tree(side) if side.supply else self._star(side) for side in self.sides])

    def spanning_tree(self) -> Tree:
        """The minimum spanning tree, which has no branch points of its own."""
        return self._tree_of([self._spanning_tree(side) for side in self.sides])
