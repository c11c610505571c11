"""The search for the cheapest tree: greedy growth, then simulated annealing on its branching."""

import math
import random
from collections.abc import Iterable

import numpy as np

from wellfield.solvers.design.layout.forest import Forest, NodeState, TreeNode
from wellfield.solvers.nlp.budget import Budget

Snapshot = list[tuple[TreeNode, NodeState]]

_NEIGHBOURS = 8  # Of each source, near whose pipes its branch may be joined.
_HOT, _COLD = 0.06, 0.004  # Temperatures, as shares of the cost of a pipe from a source to its nearest neighbour.
# In those same costs, what it weighs that a reservoir lacks one source's water: at the start, and at the end.
_SHORTFALL_PENALTY = 0.5, 200.0

_MOVES_AT_A_TEMPERATURE, _MOVES_IN_A_REPORT = 100, 5000
_ALIKE = 2e-4  # Trees count as one if their costs differ by less than this, in those same costs for each source.
_MANY_SOURCES = 200  # With more, copying a tree is slow, so few are kept and only near the end.


class _BestTrees:
    """The `size` cheapest trees met so far, by their cost. Costs closer than `alike` count as one tree."""

    def __init__(self, cost: float, first: Snapshot, size: int, alike: float) -> None:
        self.by_cost, self.size, self.alike = {cost: first}, size, alike
        self.cost_to_beat = math.inf

    def offer(self, cost: float, forest: Forest) -> None:
        twin = next((known for known in self.by_cost if abs(known - cost) < self.alike), None)
        if twin is not None:
            if cost >= twin:
                return
            del self.by_cost[twin]
        elif len(self.by_cost) >= self.size:
            del self.by_cost[max(self.by_cost)]
        self.by_cost[cost] = forest.snapshot()
        self.cost_to_beat = max(self.by_cost) if len(self.by_cost) >= self.size else math.inf

    def best_first(self) -> list[Snapshot]:
        return [self.by_cost[cost] for cost in sorted(self.by_cost)]


class Annealer:
    def __init__(self, forest: Forest, seed: int) -> None:
        self.forest, self.random = forest, random.Random(seed)
        self.ends = [*forest.sources, *forest.inlets]
        self.points = np.array([(node.x, node.y) for node in self.ends])

    def _best_graft(self, node: TreeNode, options: Iterable[TreeNode], noise: float = 0.0) -> TreeNode | None:
        """Where a branch that is cut off would be cheapest to join, by the pipes as they lie."""
        forest, flow, load = self.forest, node.flow, node.load
        weight, onward = forest.weight(flow, load), dict[TreeNode, float]()

        def beyond(start: TreeNode) -> float:
            """The added cost of carrying the water on from the end of a node's pipe."""
            path, here = [], start
            while here not in onward and here.parent is not None and here.parent.inlet is None:
                path.append(here)
                here = here.parent
            if here not in onward:
                inlet = here.parent.inlet if here.parent else None
                if inlet:
                    with_branch = inlet.cost(here.flow + flow, here.load + load)
                    onward[here] = with_branch - inlet.cost(here.flow, here.load)
                else:
                    onward[here] = math.inf
            for below in reversed(path):
                more_per_metre = forest.weight(here.flow + flow, here.load + load) - here.weight
                onward[below] = onward[here] + here.length * more_per_metre
                here = below
            return onward[start]

        best, least = None, math.inf
        for onto in options:
            if onto.inlet is not None:
                cost = weight * forest.distance(node.x, node.y, onto.x, onto.y)
                if forest.carries:
                    cost += onto.inlet.cost(flow, load)
            else:
                above, joint = onto.parent, forest.weight(onto.flow + flow, onto.load + load)
                assert above
                x, y = forest.branch_point(node, onto, weight, joint)
                cost = weight * forest.distance(x, y, node.x, node.y) + joint * forest.distance(x, y, above.x, above.y)
                detour = onto.weight * (forest.distance(x, y, onto.x, onto.y) - onto.length)
                downstream = beyond(onto) if forest.carries else 0.0
                cost += detour + downstream
            cost += noise * self.random.random()
            if cost < least:
                best, least = onto, cost
        return best

    @staticmethod
    def _pipes_near(end: TreeNode, depth: int) -> list[TreeNode]:
        """The pipes around a source, or those that enter an inlet, with the inlet itself."""
        if end.inlet is not None:
            return [end, *end.children]
        found, node = [end], end
        while depth and (parent := node.parent) is not None and parent.inlet is None:
            found += [parent, parent.children[0] if parent.children[1] is node else parent.children[1]]
            node, depth = parent, depth - 1
        return found

    def grow(self) -> None:
        """Join the sources one by one, those nearest to the network first."""
        forest, count = self.forest, len(self.forest.sources)
        joined = np.arange(len(self.ends)) >= count
        gap = np.hypot(*(self.points[:, None] - self.points[count:]).T).min(axis=0)
        for _ in range(count):
            k = int(np.where(joined, np.inf, gap).argmin())
            apart = np.hypot(*(self.points - self.points[k]).T)
            near = [self.ends[j] for j in np.argsort(np.where(joined, apart, np.inf))[:4] if joined[j]]
            options = dict.fromkeys([*(pipe for end in near for pipe in self._pipes_near(end, 1)), *forest.inlets[:8]])
            point = forest.graft(self.ends[k], self._best_graft(self.ends[k], options) or forest.inlets[0])
            forest.relax([point, point.parent, *point.children], 6, 0.0)
            joined[k], gap = True, np.minimum(gap, apart)
        forest.commit()

    def _try_move(self, source: TreeNode, other: TreeNode, temperature: float) -> bool:
        """Prune and regraft: cut a pipe between a source and its neighbour, and join the loose branch near that."""
        forest, draw = self.forest, self.random.random
        downstream, node = set(), other
        while node.parent is not None:
            downstream.add(node)
            node = node.parent
        path, node = [], source
        while node.parent is not None and node not in downstream:
            path.append(node)
            node = node.parent
        if draw() < 0.5:
            steps = int(-1.5 * math.log(1 - draw()))
            top = path[min(steps, len(path) - 1)]
        else:
            top = max(path, key=lambda node: node.length * (0.3 + draw()))
        left = forest.cut(top)
        touched: list[TreeNode | None] = [left, left.parent]
        if top is not source and draw() < (0.8 if path.index(top) > 2 else 0.3):
            outlets = [pipe for pipe in self._pipes_near(source, 1) if pipe is not top]
            touched += forest.turn(top, outlets[int(draw() * len(outlets))])
            left = top
        options = [pipe for pipe in self._pipes_near(other, 2) if pipe is not left]
        onto = self._best_graft(top, options, 8 * temperature)
        if onto is None:
            return False
        point = forest.graft(top, onto)
        forest.relax([top, point, onto, point.parent, *touched], 14, temperature / 20)
        return True

    def _neighbourhoods(self) -> tuple[list[list[TreeNode]], float]:
        """The nearest ends to each source; and the mean cost of a pipe to the very nearest, which scales the search."""
        from scipy.spatial import KDTree

        forest = self.forest
        ranks = list(range(2, min(_NEIGHBOURS + 2, len(self.ends) + 1)))
        gaps, near = KDTree(self.points).query(self.points[: len(forest.sources)], ranks)
        neighbours = [[self.ends[j] for j in row if j != k] or forest.inlets for k, row in enumerate(near.tolist())]
        return neighbours, float(np.mean(gaps[:, 0] * [node.weight for node in forest.sources])) + 1e-9

    def _random_move(self, neighbours: list[list[TreeNode]], temperature: float, is_short: bool) -> bool:
        """Near neighbours are the likeliest. Inlets are tried more often while a reservoir `is_short` of water."""
        forest, draw = self.forest, self.random.random
        k = int(draw() * len(neighbours))
        chance_of_inlet = 0.3 if is_short else 0.03
        others = forest.inlets if draw() < chance_of_inlet else neighbours[k]
        return self._try_move(forest.sources[k], others[int(draw() ** 1.5 * len(others))], temperature)

    def _polished(self, snapshots: list[Snapshot], penalty: float, budget: Budget) -> list[Snapshot]:
        """The different trees that these become with their branch points at the best places, the best first."""
        forest, polished = self.forest, dict[float, Snapshot]()
        for snapshot in snapshots:
            if polished and budget.spent and len(forest.sources) > _MANY_SOURCES:
                break
            forest.go_back_to(snapshot)
            forest.polish()
            cost = forest.cost + penalty * forest.shortfall()
            polished[float(f"{cost:.9g}")] = forest.snapshot()
        return [polished[cost] for cost in sorted(polished)]

    def anneal(self, moves: int, budget: Budget, keep: int) -> list[Snapshot]:
        """Simulated annealing with geometric cooling. Returns the cheapest different trees met, the best first.

        A reservoir's shortfall of water has a penalty, which rises as the temperature falls.
        """
        forest, draw, count = self.forest, self.random.random, len(self.forest.sources)
        neighbours, scale = self._neighbourhoods()
        per_flow = scale / (float(np.mean(forest.most)) or 1.0)
        first_penalty, last_penalty = _SHORTFALL_PENALTY[0] * per_flow, _SHORTFALL_PENALTY[1] * per_flow
        cost, shortfall = forest.cost, forest.shortfall()
        best = _BestTrees(cost + last_penalty * shortfall, forest.snapshot(), keep, _ALIKE * scale * count)
        temperature = penalty = progress = 0.0
        for move in range(moves):
            if move % _MOVES_AT_A_TEMPERATURE == 0:
                if budget.spent:
                    break
                progress = move / moves
                temperature = scale * _HOT * (_COLD / _HOT) ** progress * (1 + 20 / count * (1 - progress))
                penalty = first_penalty * (_SHORTFALL_PENALTY[1] / _SHORTFALL_PENALTY[0]) ** progress
                if move and move % _MOVES_IN_A_REPORT == 0:
                    budget.tell(f"laying out pipes: {progress:.0%}")
            if not self._random_move(neighbours, temperature, is_short=shortfall > 0):
                forest.undo()
                continue
            new_shortfall = forest.shortfall()
            # The Metropolis criterion.
            if forest.cost + penalty * (new_shortfall - shortfall) > cost - temperature * math.log(1 - draw()):
                forest.undo()
                continue
            forest.commit()
            cost, shortfall = forest.cost, new_shortfall
            penalised = cost + last_penalty * shortfall
            if penalised < best.cost_to_beat and (count <= _MANY_SOURCES or (progress > 0.9 and move % 20 == 0)):
                best.offer(penalised, forest)
        return self._polished([forest.snapshot(), *best.best_first()], last_penalty, budget)
