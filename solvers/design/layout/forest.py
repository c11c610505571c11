"""Steiner trees that join terminals to inlets through branch points, with moves that can be undone.

The terminals, or `sources`, are the leaves, and every branch point has two branches. One that sits on a terminal is a
pipe passing through it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wellfield.solvers.design.layout.weights import Inlet, Weights
from wellfield.solvers.design.routes.forbidden import BLOCKED, Router
from wellfield.solvers.simulation.period import NO_FLOW

if TYPE_CHECKING:
    from wellfield.solvers.design.routes.junctions import Junctions


@dataclass(frozen=True)
class Terminal:
    """A well or a consumer that is to be joined, or a group of them that given pipes join already."""

    id: str
    x: float
    y: float
    flow: float
    load: float
    most: float  # The greatest flow that it can give.


def weighted_fermat_point(
    ax: float, ay: float, wa: float, bx: float, by: float, wb: float, cx: float, cy: float, wc: float
) -> tuple[float, float]:
    """The point of least weighted distance to three others. There the weighted unit vectors sum to zero (Gilbert's
    rule).
    """
    abx, aby, acx, acy, bcx, bcy = bx - ax, by - ay, cx - ax, cy - ay, cx - bx, cy - by
    # Dot products at each corner; the cotangent of a corner's angle is its dot product over twice the area.
    at_a, at_b, at_c = abx * acx + aby * acy, -(abx * bcx + aby * bcy), acx * bcx + acy * bcy
    ab, ac, bc = math.hypot(abx, aby), math.hypot(acx, acy), math.hypot(bcx, bcy)
    if ab < 1e-9 or ac < 1e-9 or bc < 1e-9:
        # Two of the points coincide. The answer is there if they outweigh the third.
        if ab < 1e-9:
            pair, same, other = wa + wb, (ax, ay), (cx, cy)
        elif ac < 1e-9:
            pair, same, other = wa + wc, (ax, ay), (bx, by)
        else:
            pair, same, other = wb + wc, (bx, by), (ax, ay)
        return same if 2 * pair >= wa + wb + wc else other
    pa, pb, pc = wa * wa - wb * wb - wc * wc, wb * wb - wa * wa - wc * wc, wc * wc - wa * wa - wb * wb
    if 2 * wb * wc * at_a <= pa * ab * ac:
        return ax, ay
    if 2 * wa * wc * at_b <= pb * ab * bc:
        return bx, by
    if 2 * wa * wb * at_c <= pc * ac * bc:
        return cx, cy
    # The weights form a triangle, whose angles give those at which the three pipes meet.
    spread = math.sqrt(max(4 * wb * wb * wc * wc - pa * pa, 1e-300))
    ratio = abs(abx * acy - aby * acx) / spread
    ka = 1 / max(at_a - pa * ratio, 1e-100)
    kb = 1 / max(at_b - pb * ratio, 1e-100)
    kc = 1 / max(at_c - pc * ratio, 1e-100)
    total = ka + kb + kc
    return ax + (kb * abx + kc * acx) / total, ay + (kb * aby + kc * acy) / total


class TreeNode:
    """With the pipe that leads from it towards the inlet, and the water that this carries."""

    __slots__ = ("children", "cost", "flow", "inlet", "length", "load", "number", "parent", "weight", "x", "y")

    def __init__(
        self,
        number: int,
        x: float = 0.0,
        y: float = 0.0,
        flow: float = 0.0,
        load: float = 0.0,
        inlet: Inlet | None = None,
    ) -> None:
        self.number, self.x, self.y, self.flow, self.load, self.inlet = number, x, y, flow, load, inlet
        self.parent: TreeNode | None = None
        self.children: tuple[TreeNode, ...] = ()
        self.weight = self.length = self.cost = 0.0


NodeState = tuple[TreeNode | None, tuple[TreeNode, ...], float, float, float, float, float, float, float]


def _state(node: TreeNode) -> NodeState:
    return node.parent, node.children, node.x, node.y, node.flow, node.load, node.weight, node.length, node.cost


class Forest:
    """A tree at each inlet. `unused` holds the branch points that are in none, and `cost` is yearly."""

    def __init__(
        self, sources: Sequence[Terminal], inlets: Sequence[Inlet], weights: Weights, router: Router | None
    ) -> None:
        self.weights, self.weight, self.router = weights, weights.per_metre, router
        self.sources = [TreeNode(k, s.x, s.y, s.flow, s.load) for k, s in enumerate(sources)]
        self.inlets = [TreeNode(len(sources) + k, inlet.x, inlet.y, inlet=inlet) for k, inlet in enumerate(inlets)]
        self.unused = [TreeNode(len(sources) + len(inlets) + k) for k in range(len(sources))]
        self.nodes = [*self.sources, *self.inlets, *self.unused]
        self.names = [source.id for source in sources] + [inlet.id for inlet in inlets]
        # Where neither the pipes' weights nor the inlets' costs depend on it, nobody needs to know the flows.
        self.carries = weights.constant is None or len(inlets) > 1
        self.cost, self.most = 0.0, [source.most for source in sources]
        self.needs: dict[int, float] = {}
        if len({inlet.tank for inlet in inlets}) > 1:
            self.needs = {inlet.tank: inlet.need for inlet in inlets if inlet.need}
        self._before: dict[TreeNode, NodeState] = {}
        self._unused_log: list[tuple[TreeNode, bool]] = []
        self._cost_before = 0.0

    def distance(self, x0: float, y0: float, x1: float, y1: float) -> float:
        if self.router is None:
            return math.hypot(x1 - x0, y1 - y0)
        return min(self.router.route(x0, y0, x1, y1)[0], BLOCKED)

    def shortfall(self) -> float:
        """The flow that the reservoirs lack, even with their sources at the most."""
        if not self.needs:
            return 0.0
        lacking = dict(self.needs)
        for root in self.inlets:
            if root.inlet and root.inlet.tank in lacking:
                behind = list(root.children)
                for node in behind:
                    behind += node.children
                lacking[root.inlet.tank] -= sum(self.most[node.number] for node in behind if not node.children)
        return sum(flow for flow in lacking.values() if flow > NO_FLOW)

    def commit(self) -> None:
        self._before, self._unused_log, self._cost_before = {}, [], self.cost

    def undo(self) -> None:
        self.restore(self._before.items(), self._cost_before)
        for node, was_taken in reversed(self._unused_log):
            if was_taken:
                self.unused.append(node)
            else:
                self.unused.pop()
        self.commit()

    def snapshot(self) -> list[tuple[TreeNode, NodeState]]:
        return [(node, _state(node)) for node in self.nodes]

    def restore(self, states: Iterable[tuple[TreeNode, NodeState]], cost: float) -> None:
        for n, state in states:
            n.parent, n.children, n.x, n.y, n.flow, n.load, n.weight, n.length, n.cost = state
        self.cost = cost

    def go_back_to(self, snapshot: list[tuple[TreeNode, NodeState]]) -> None:
        self.restore(snapshot, sum(state[-1] for _, state in snapshot))
        self.unused = [node for node in self.nodes[len(self.names) :] if not node.children]
        self.commit()

    def _save(self, node: TreeNode) -> None:
        """Keep a node's state for `undo`, before it first changes."""
        if node not in self._before:
            self._before[node] = _state(node)

    def _price(self, node: TreeNode, measure: bool = True) -> None:
        """Bring the cost of a node's pipe up to date. The node must have been saved."""
        parent, cost = node.parent, 0.0
        if parent is not None:
            if measure:
                node.length = self.distance(node.x, node.y, parent.x, parent.y)
            cost = node.weight * node.length
            if parent.inlet is not None and self.carries:
                cost += parent.inlet.cost(node.flow, node.load)
        self.cost += cost - node.cost
        node.cost = cost

    def _join(self, node: TreeNode, parent: TreeNode | None) -> None:
        self._save(node)
        node.parent, node.weight = parent, self.weight(node.flow, node.load)
        self._price(node)

    def _swap_child(self, parent: TreeNode, old: TreeNode | None, new: TreeNode | None) -> None:
        self._save(parent)
        kept = tuple(child for child in parent.children if child is not old)
        parent.children = kept if new is None else (*kept, new)

    def _add_up(self, node: TreeNode | None) -> None:
        """Recount the water from a branch point down to its inlet."""
        while self.carries and node is not None and node.inlet is None:
            self._save(node)
            a, b = node.children
            node.flow, node.load = a.flow + b.flow, a.load + b.load
            node.weight, above = self.weight(node.flow, node.load), node.parent
            if above is not None and above.inlet is None:  # The usual case of `_price`, which this loop calls most.
                cost = node.weight * node.length
                self.cost, node.cost = self.cost + (cost - node.cost), cost
            else:
                self._price(node, measure=False)
            node = above

    def cut(self, node: TreeNode) -> TreeNode:
        """Take a branch off. Returns the node whose pipe, or the inlet, it was joined to."""
        parent = node.parent
        assert parent
        self._join(node, None)
        self._swap_child(parent, node, None)
        if parent.inlet is not None:
            return parent
        (sibling,), above = parent.children, parent.parent
        assert above
        self._swap_child(above, parent, sibling)
        self._join(sibling, above)
        parent.children = ()
        self._join(parent, None)
        self.unused.append(parent)
        self._unused_log.append((parent, False))
        self._add_up(above)
        return sibling

    def turn(self, top: TreeNode, target: TreeNode) -> list[TreeNode]:
        """Let a branch that is cut off drain through the pipe of `target` instead. Returns the nodes to relax."""
        path = [target]
        while (above := path[-1].parent) is not top:
            assert above
            path.append(above)
        if len(path) == 1:
            return [top]
        for node in (*path, top):
            self._save(node)
        former = next(child for child in top.children if child is not path[-1])
        for k in range(len(path) - 1, 0, -1):
            node, behind = path[k], former if k == len(path) - 1 else path[k + 1]
            self._swap_child(node, path[k - 1], behind)
            node.flow, node.load = (
                sum(child.flow for child in node.children),
                sum(child.load for child in node.children),
            )
            self._join(behind, node)
        top.children, top.x, top.y = (target, path[1]), target.x, target.y
        self._join(target, top)
        self._join(path[1], top)
        return [top, path[1], target, former, path[-1]]

    def branch_point(self, node: TreeNode, onto: TreeNode, weight: float, joint_weight: float) -> tuple[float, float]:
        above = onto.parent
        assert above
        x, y = weighted_fermat_point(
            node.x, node.y, weight, onto.x, onto.y, onto.weight, above.x, above.y, joint_weight
        )
        return (onto.x, onto.y) if self.router is not None and self.router.holds(x, y) else (x, y)

    def graft(self, node: TreeNode, onto: TreeNode) -> TreeNode:
        """Join a branch to an inlet, or to the pipe of a node through a new branch point."""
        if onto.inlet is not None:
            self._swap_child(onto, None, node)
            self._join(node, onto)
            return node
        above, point = onto.parent, self.unused.pop()
        assert above
        self._unused_log.append((point, True))
        self._save(point)
        point.children, point.flow, point.load = (onto, node), onto.flow + node.flow, onto.load + node.load
        point.x, point.y = self.branch_point(
            node, onto, self.weight(node.flow, node.load), self.weight(point.flow, point.load)
        )
        self._swap_child(above, onto, point)
        for child, parent in ((point, above), (onto, point), (node, point)):
            self._join(child, parent)
        self._add_up(above)
        return point

    def _move(self, node: TreeNode, x: float, y: float) -> None:
        self._save(node)
        node.x, node.y = x, y
        for end in (node, *node.children):
            self._save(end)
            self._price(end)

    def _aim(self, node: TreeNode, other: TreeNode) -> tuple[float, float]:
        """The first point that the pipe from one node to another heads for."""
        assert self.router
        bends = self.router.route(node.x, node.y, other.x, other.y)[1]
        return bends[0] if bends else (other.x, other.y)

    def _to_best_place(self, node: TreeNode, a: TreeNode, b: TreeNode, c: TreeNode) -> None:
        if self.router is None:
            self._move(node, *weighted_fermat_point(a.x, a.y, a.weight, b.x, b.y, b.weight, c.x, c.y, node.weight))
            return
        before, was = self.cost, (node.x, node.y)
        to_a, to_b, to_c = self._aim(node, a), self._aim(node, b), self._aim(node, c)
        self._move(node, *weighted_fermat_point(*to_a, a.weight, *to_b, b.weight, *to_c, node.weight))
        if self.cost > before:
            self._move(node, *was)

    @property
    def is_plain(self) -> bool:
        """Whether pipes run straight."""
        return self.router is None

    def relax(self, nodes: Iterable[TreeNode | None], most: int, least_gain: float) -> None:
        """Move branch points to their best places, one at a time, spreading from these while that gains anything."""
        waiting = list(dict.fromkeys(nodes))
        for node in waiting:
            if node is None or node.parent is None or not node.children:
                continue
            before, (a, b), c = self.cost, node.children, node.parent
            self._to_best_place(node, a, b, c)
            most -= 1
            if most <= 0:
                return
            if before - self.cost > least_gain:
                waiting += (a, b, c)

    def polish(self) -> None:
        """Move all branch points together by iteratively reweighted least squares (Weiszfeld's method).

        This also frees those that sit on each other.
        """
        points = [node for node in self.nodes[len(self.names) :] if node.children]
        pipes = [(node, node.parent) for node in self.nodes if node.parent is not None]
        self.commit()
        if points and self.is_plain:
            ends = np.array([(node.number, parent.number) for node, parent in pipes]).T
            weight, moving = np.array([node.weight for node, _ in pipes]), [node.number for node in points]
            spans = sparse.csc_array(
                (np.repeat([1.0, -1.0], len(pipes)), (np.tile(np.arange(len(pipes)), 2), ends.ravel())),
                shape=(len(pipes), len(self.nodes)),
            )
            place, of_moving = np.array([(node.x, node.y) for node in self.nodes]), spans[:, moving]
            typical = np.hypot(*(spans @ place).T).mean() + 1e-6
            for rounding in typical * np.geomspace(3e-2, 1e-6, 120):
                gap = spans @ place
                pull = (weight / np.hypot(np.hypot(*gap.T), rounding))[:, None]
                normal_matrix = sparse.csc_array(of_moving.T @ (of_moving * pull))
                place[moving] -= splu(normal_matrix).solve(of_moving.T @ (gap * pull))
            for node in points:
                self._move(node, *place[node.number].tolist())
        self.relax(points, 200 * len(points), 1e-12 * abs(self.cost))
        if self.cost > self._cost_before:
            self.undo()
        self.commit()


class PricedForest(Forest):
    """On ground that has a price. A length is the cost of the cheapest route, and branch points stand on `junctions`."""

    def __init__(
        self, sources: Sequence[Terminal], inlets: Sequence[Inlet], weights: Weights, junctions: "Junctions"
    ) -> None:
        super().__init__(sources, inlets, weights, None)
        self.junctions = junctions

    @property
    def is_plain(self) -> bool:
        return False

    def distance(self, x0: float, y0: float, x1: float, y1: float) -> float:
        return self.junctions.between((x0, y0), (x1, y1))

    def branch_point(self, node: TreeNode, onto: TreeNode, weight: float, joint_weight: float) -> tuple[float, float]:
        above = onto.parent
        assert above
        return self.junctions.meeting(
            (node.x, node.y), weight, (onto.x, onto.y), onto.weight, (above.x, above.y), joint_weight
        )

    def polish(self) -> None:
        """Put all branch points at their best places together, by dynamic programming from the leaves.

        Moved one by one, they would hold each other at street corners.
        """
        self.commit()
        order = [child for inlet in self.inlets for child in inlet.children]
        for node in order:
            order += node.children
        # For each node's pipe and all behind it: the least cost of ending at each junction, and where it then starts.
        reach: dict[TreeNode, tuple[np.ndarray, np.ndarray]] = {}
        for node in reversed(order):
            starts = (
                sum(reach[child][0] for child in node.children)
                if node.children
                else self.junctions.only((node.x, node.y))
            )
            reach[node] = self.junctions.onward(starts, node.weight)
        for node in (node for node in order if node.children):
            assert node.parent
            self._move(node, *self.junctions.start_of(reach[node][1], (node.parent.x, node.parent.y)))
        if self.cost > self._cost_before:
            self.undo()
        self.commit()

    def _to_best_place(self, node: TreeNode, a: TreeNode, b: TreeNode, c: TreeNode) -> None:
        self._move(node, *self.junctions.meeting((a.x, a.y), a.weight, (b.x, b.y), b.weight, (c.x, c.y), node.weight))
