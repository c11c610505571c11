"""The search for the cheapest tree: greedy growth, then simulated annealing on its branching."""

import math
import random
from collections.abc import Iterable

import numpy as np

from wellfield.solvers.design.layout.forest import Forest, Node, State
from wellfield.solvers.nlp.budget import Budget

Snapshot = list[tuple[Node, State]]

_NEIGHBOURS = 8
_HOT, _COLD = 0.06, 0.004  # Temperatures, as shares of the cost of a pipe from a source to its nearest neighbour.
# In those same costs, what it weighs that a reservoir lacks one source's water: at the start, and at the end.
_LACK = 0.5, 200.0


class Annealer:
    def __init__(self, forest: Forest, seed: int) -> None:
        self.forest, self.random = forest, random.Random(seed)
        self.ends = [*forest.sources, *forest.inlets]
        self.points = np.array([(node.x, node.y) for node in self.ends])

    def _best_graft(self, node: Node, options: Iterable[Node], noise: float = 0.0) -> Node | None:
        """Where a branch that is cut off would be cheapest to join, by the pipes as they lie."""
        forest, flow, load = self.forest, node.flow, node.load
        weight, onward = forest.weight(flow, load), dict[Node, float]()

        def beyond(start: Node) -> float:
            """The added cost of carrying the water on from the end of a node's pipe."""
            path, here = [], start
            while here not in onward and here.parent is not None and here.parent.inlet is None:
                path.append(here)
                here = here.parent
            if here not in onward:
                inlet = here.parent.inlet if here.parent else None
                onward[here] = (
                    inlet.cost(here.flow + flow, here.load + load) - inlet.cost(here.flow, here.load)
                    if inlet
                    else math.inf
                )
            for below in reversed(path):
                onward[below] = onward[here] + here.length * (
                    forest.weight(here.flow + flow, here.load + load) - here.weight
                )
                here = below
            return onward[start]

        best, least = None, math.inf
        for onto in options:
            if onto.inlet is not None:
                cost = weight * forest.distance(node.x, node.y, onto.x, onto.y) + (
                    onto.inlet.cost(flow, load) if forest.carries else 0.0
                )
            else:
                above, joint = onto.parent, forest.weight(onto.flow + flow, onto.load + load)
                assert above
                x, y = forest.branch_point(node, onto, weight, joint)
                cost = weight * forest.distance(x, y, node.x, node.y) + joint * forest.distance(x, y, above.x, above.y)
                cost += onto.weight * (forest.distance(x, y, onto.x, onto.y) - onto.length) + (
                    beyond(onto) if forest.carries else 0.0
                )
            if (cost := cost + noise * self.random.random()) < least:
                best, least = onto, cost
        return best

    @staticmethod
    def _pipes_near(end: Node, depth: int) -> list[Node]:
        """The pipes around a source, or those that enter an inlet, with the inlet itself."""
        if end.inlet is not None:
            return [end, *end.kids]
        found, node = [end], end
        while depth and (parent := node.parent) is not None and parent.inlet is None:
            found += [parent, parent.kids[0] if parent.kids[1] is node else parent.kids[1]]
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
            forest.relax([point, point.parent, *point.kids], 6, 0.0)
            joined[k], gap = True, np.minimum(gap, apart)
        forest.commit()

    def _try_move(self, source: Node, other: Node, temperature: float) -> bool:
        """Cut a pipe on the way from a source to a neighbour, and join what falls off to the pipes near the neighbour."""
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
        touched: list[Node | None] = [left, left.parent]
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

    def anneal(self, moves: int, budget: Budget, keep: int) -> list[Snapshot]:
        """The cheapest different trees met on the way, the best first."""
        from scipy.spatial import KDTree

        forest, draw, count = self.forest, self.random.random, len(self.forest.sources)
        gaps, near = KDTree(self.points).query(
            self.points[:count], list(range(2, min(_NEIGHBOURS + 2, len(self.ends) + 1)))
        )
        neighbours = [[self.ends[j] for j in row if j != k] or forest.inlets for k, row in enumerate(near.tolist())]
        scale = float(np.mean(gaps[:, 0] * [node.weight for node in forest.sources])) + 1e-9
        per_lack = scale / (float(np.mean(forest.most)) or 1.0)

        def rank() -> float:
            return forest.cost + _LACK[1] * per_lack * forest.shortfall()

        kept, lack, lack_price = {rank(): forest.snapshot()}, forest.shortfall(), 0.0
        bar, temperature, cost, progress = math.inf, 0.0, forest.cost, 0.0
        for move in range(moves):
            if move % 100 == 0:
                if budget.spent:
                    break
                progress = move / moves
                temperature = scale * _HOT * (_COLD / _HOT) ** progress * (1 + 20 / count * (1 - progress))
                lack_price = per_lack * _LACK[0] * (_LACK[1] / _LACK[0]) ** progress
                if move and move % 5000 == 0:
                    budget.tell(f"laying out pipes: {progress:.0%}")
            k = int(draw() * count)
            others = forest.inlets if draw() < (0.3 if lack else 0.03) else neighbours[k]
            moved = self._try_move(forest.sources[k], others[int(draw() ** 1.5 * len(others))], temperature)
            lacking = forest.shortfall() if moved and forest.needs else 0.0
            if not moved or forest.cost + lack_price * (lacking - lack) > cost - temperature * math.log(1 - draw()):
                forest.undo()
                continue
            forest.commit()
            cost, lack = forest.cost, lacking
            ranked = cost + _LACK[1] * per_lack * lack
            if ranked < bar and (count <= 200 or (progress > 0.9 and move % 20 == 0)):
                alike = next((known for known in kept if abs(known - ranked) < 2e-4 * scale * count), None)
                if alike is None or ranked < alike:
                    kept.pop(max(kept) if alike is None and len(kept) >= keep else alike, None)  # type: ignore[arg-type]
                    kept[ranked] = forest.snapshot()
                    bar = max(kept) if len(kept) >= keep else math.inf
        polished: dict[float, Snapshot] = {}
        for snapshot in [forest.snapshot(), *(kept[known] for known in sorted(kept))]:
            if not (polished and budget.spent and count > 200):
                forest.go_back_to(snapshot)
                forest.polish()
                polished[float(f"{rank():.9g}")] = forest.snapshot()
        return [polished[known] for known in sorted(polished)]
