"""A lower bound on the cost of a box, by a linear relaxation that is solved by column generation.

Each link is a convex combination of the corners of its flow modes' loss envelopes. The bound is the Lagrangian at the
program's dual prices, which holds for any prices. So no tolerance of the solver can make it false.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wellfield.solvers.bounds.boxes import Box, LossEnvelope, flow_range, loss_envelope
from wellfield.solvers.bounds.continuity import taken_by_nodes
from wellfield.solvers.bounds.flow_modes import ZoneNetwork
from wellfield.solvers.nlp.highs import Growing, Linear

# What it costs to break an equation, in multiples of the design's cost: for all the flow, and for a metre of head.
_FLOW_PENALTY, _HEAD_PENALTY = 1e4, 1e2
_FIRST_COLUMNS, _MORE_FOR_EACH_LINK = 400, 6  # The other corners are added once the prices show that they would help.
_MOST_ROUNDS = 60
_SOLVED = 1e-8  # Of the design's cost.


@dataclass(frozen=True)
class DualPrices:
    """In money, of a m³/s at each node and of a metre's drop in each link."""

    flow: np.ndarray
    drop: np.ndarray


@dataclass(frozen=True)
class RelaxedBox:
    """The arrays have the shape of `envelope.wasted`, with a figure for each corner.

    `weights` are the program's solution. `excess` is the reduced cost: no design that uses a corner costs less than
    `bound` plus that.
    """

    bound: float
    prices: DualPrices
    envelope: LossEnvelope
    weights: np.ndarray
    excess: np.ndarray


class LinearRelaxation:
    """The cost is that of the pipes, and `price_of_waste` for each m³/s × m that they destroy."""

    def __init__(self, network: ZoneNetwork, price_of_waste: float, usual_cost: float, usual_flow: float) -> None:
        self.network, self.price_of_waste = network, price_of_waste
        self.usual_cost, self.usual_flow = usual_cost, usual_flow
        nodes, links = len(network.heads), len(network.start_node)
        each, rows = np.arange(links), 2 * links + nodes
        # Rows: continuity at nodes, the drop in links, and one mode for each link.
        ends = (
            np.r_[-np.ones(links), np.ones(links)],
            (nodes + np.r_[each, each], np.r_[network.start_node, network.end_node]),
        )
        violations = sparse.eye_array(rows, nodes + links)
        self._matrix = sparse.hstack([sparse.csc_array(ends, (rows, nodes)), violations, -violations], format="csc")
        self._penalties = np.tile(np.r_[np.full(nodes, _FLOW_PENALTY), np.full(links, _HEAD_PENALTY)], 2)

    def no_prices(self) -> DualPrices:
        return DualPrices(np.zeros(len(self.network.heads)), np.zeros(len(self.network.start_node)))

    def _program(self, box: Box, taken: np.ndarray) -> Growing:
        links, penalties = len(self.network.start_node), self._penalties
        lower, upper = (np.r_[side / self.usual_flow, np.zeros(links), np.ones(links)] for side in taken.T)
        cost = np.r_[np.zeros(len(box.heads)), penalties]
        bounds = np.r_[box.heads[:, 0], 0 * penalties], np.r_[box.heads[:, 1], np.inf * penalties]
        return Growing(Linear(cost, self._matrix, lower, upper, *bounds, np.zeros(len(cost), dtype=bool)))

    def _of_nodes(self, prices: DualPrices, box: Box, taken: np.ndarray) -> float:
        """The least that the nodes' heads and flows add to the cost at these prices."""
        network, count = self.network, len(box.heads)
        at_starts = np.bincount(network.start_node, prices.drop, count)
        per_head = at_starts - np.bincount(network.end_node, prices.drop, count)
        of_heads = (per_head[:, None] * box.heads).min(axis=1).sum()
        of_flows = (prices.flow[:, None] * taken).min(axis=1).sum()
        return float(of_heads + of_flows)

    def net_cost(
        self, box: Box, prices: DualPrices, flow: np.ndarray, drop: np.ndarray, wasted: np.ndarray
    ) -> np.ndarray:
        """Of some points of each open mode: their cost, less what their flow and their drop are worth."""
        network, modes = self.network, self.network.modes
        link, sign = modes.link[box.open], modes.sign[box.open]
        per_flow = sign * (prices.flow[network.end_node] - prices.flow[network.start_node])[link]
        per_drop = sign * prices.drop[link]
        own = modes.cost[box.open, None] + self.price_of_waste * wasted
        return own - per_flow[:, None] * flow - per_drop[:, None] * drop

    def solve(self, box: Box, prices: DualPrices, cutoff: float) -> RelaxedBox:
        """`prices` are those of a box like it. Once the bound reaches the cutoff, nothing more is sought."""
        network, modes, envelope = self.network, self.network.modes, loss_envelope(self.network, box)
        flows = flow_range(network, box)
        assert flows
        nodes, links, taken = len(box.heads), len(network.start_node), taken_by_nodes(network, flows)
        shape = len(box.open), 2 * envelope.flow.shape[1]  # A row of corners for each mode.
        sign, own = modes.sign[box.open, None], modes.link[box.open]
        corner_flow = np.hstack([envelope.flow, envelope.flow])
        corner_drop = np.hstack([envelope.least, envelope.most])
        corners = corner_flow, corner_drop, np.hstack([*envelope.wasted])
        flow, drop, cost = sign * corner_flow, sign * corner_drop, self.net_cost(box, self.no_prices(), *corners)
        link, starts = np.repeat(own, shape[1]), shape[1] * np.flatnonzero(np.diff(own, prepend=-1))

        def priced(prices: DualPrices) -> tuple[float, np.ndarray]:
            net = self.net_cost(box, prices, *corners).ravel()
            cheapest = np.minimum.reduceat(net, starts)
            return float(cheapest.sum()) + self._of_nodes(prices, box, taken), net - cheapest[link]

        program, used = self._program(box, taken), np.empty(0, dtype=int)
        (bound, excess), weights = priced(prices), np.zeros(cost.size)
        best, count = (bound, prices, excess), max(_FIRST_COLUMNS // links, _MORE_FOR_EACH_LINK)
        for _ in range(_MOST_ROUNDS):
            new = np.setdiff1d(_most_promising(excess.reshape(shape), own, count), used, assume_unique=True)
            if best[0] >= cutoff or not len(new):
                break
            k, carried = link[new], flow.ravel()[new] / self.usual_flow
            rows = np.column_stack([network.start_node[k], network.end_node[k], nodes + k, nodes + links + k])
            entries = np.column_stack([-carried, carried, drop.ravel()[new], np.ones(len(new))])
            program.add(cost.ravel()[new] / self.usual_cost, rows, entries)
            values, duals = program.solve()
            used, count = np.r_[used, new], _MORE_FOR_EACH_LINK
            if len(duals) < nodes + links or not np.isfinite(duals).all():
                break
            weights[used], duals = values[-len(used) :], self.usual_cost * duals
            prices = DualPrices(duals[:nodes] / self.usual_flow, duals[nodes : nodes + links])
            bound, excess = priced(prices)
            best = max(best, (bound, prices, excess), key=lambda each: each[0])
            if weights @ excess <= _SOLVED * self.usual_cost:
                break
        by_side = [np.stack(np.hsplit(part.reshape(shape), 2)) for part in (weights, best[2])]
        return RelaxedBox(best[0], best[1], envelope, *by_side)


def _most_promising(excess: np.ndarray, link: np.ndarray, count: int) -> np.ndarray:
    """The corners of least reduced cost: `count` for each link, with the best of each mode before any second one."""
    per_mode = int(np.clip(count * (link[-1] + 1) // len(link), 1, excess.shape[1]))
    corner = np.argsort(excess, axis=1)[:, :per_mode]
    number = (np.arange(len(link))[:, None] * excess.shape[1] + corner).ravel()
    link = np.repeat(link, per_mode)
    order = np.lexsort((excess.ravel()[number], link))
    return number[order][np.arange(len(link)) - np.searchsorted(link, link) < count]
