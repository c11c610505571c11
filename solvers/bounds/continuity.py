"""The ranges of flow that continuity leaves to the links of a network."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu

from wellfield.solvers.bounds.flow_modes import ZoneNetwork

_SLACK = 1e-9  # m³/s, against rounding.
_MOST_SWEEPS = 20
_STALLED = 0.99  # Sweeps end once they leave more than this share of every range.

Ranges = tuple[np.ndarray, np.ndarray]


def taken_by_nodes(network: ZoneNetwork, flows: Ranges) -> np.ndarray:
    """The least and the most flow that each node takes out. Where nothing else limits that, its links do."""
    node, count = np.r_[network.end_node, network.start_node], len(network.heads)
    low, high = (np.bincount(node, np.concatenate([a, -b]), count) for a, b in (flows, flows[::-1]))
    return np.sort(np.where(np.isinf(network.taken), np.column_stack([low, high]), network.taken))


def _incidence(start_node: np.ndarray, end_node: np.ndarray, nodes: int) -> sparse.csc_array:
    """The node-link incidence matrix: −1 at each link's start node, and +1 at its end node."""
    links = len(start_node)
    signs, rows = np.tile([-1.0, 1.0], links), np.column_stack([start_node, end_node]).ravel()
    return sparse.csc_array((signs, rows, 2 * np.arange(links + 1)), (nodes, links))


def _across_cuts(network: ZoneNetwork, flows: Ranges) -> Ranges:
    """The links of a spanning tree carry what the others leave them. So the tree is that of the widest ranges.

    What a node takes out counts as one more link, from it to the world outside.
    """
    nodes, links, taken = len(network.heads), len(network.start_node), taken_by_nodes(network, flows)
    start_node = np.concatenate([network.start_node, np.arange(nodes)])
    end_node = np.concatenate([network.end_node, np.full(nodes, nodes)])
    least, most = np.concatenate([flows[0], taken[:, 0]]), np.concatenate([flows[1], taken[:, 1]])
    order = np.argsort(least - most)
    pairs = np.minimum(start_node, end_node) * (nodes + 1) + np.maximum(start_node, end_node)
    pairs, rank = np.unique(pairs[order], return_index=True)  # Of links side by side, the widest.
    ranks = sparse.csr_array((rank + 1.0, np.divmod(pairs.astype(np.int32), nodes + 1)), (nodes + 1, nodes + 1))
    in_tree = np.zeros(len(start_node), dtype=bool)
    in_tree[order[minimum_spanning_tree(ranks).data.astype(int) - 1]] = True
    incidence = _incidence(start_node, end_node, nodes + 1)[:nodes]
    middle, half = (least + most) / 2, (most - least) / 2
    loose = ~in_tree & (half > 0)
    brought = np.column_stack([incidence @ np.where(in_tree, 0.0, middle), incidence[:, loose].toarray()])
    carried = -splu(incidence[:, in_tree]).solve(brought)
    spread = np.abs(carried[:, 1:]) @ half[loose] + _SLACK
    least[in_tree] = np.maximum(least[in_tree], carried[:, 0] - spread)
    most[in_tree] = np.minimum(most[in_tree], carried[:, 0] + spread)
    return least[:links], most[:links]


def balanced(network: ZoneNetwork, flows: Ranges) -> Ranges | None:
    """Interval propagation of continuity: a link brings a node what that takes, less what its other links bring.

    None if no flows can do that.
    """
    least, most = _across_cuts(network, flows)
    node, links = np.r_[network.end_node, network.start_node], len(network.end_node)
    for _ in range(_MOST_SWEEPS):
        low, high = np.concatenate([least, -most]), np.concatenate([most, -least])
        rest_low, rest_high = (np.bincount(node, part)[node] - part for part in (low, high))
        low, high = network.taken[node, 0] - rest_high - _SLACK, network.taken[node, 1] - rest_low + _SLACK
        width = most - least
        least = np.maximum(least, np.maximum(low[:links], -high[links:]))
        most = np.minimum(most, np.minimum(high[:links], -low[links:]))
        if (least > most).any():
            return None
        if (most - least >= _STALLED * width).all():
            break
    return least, most


def in_series(network: ZoneNetwork) -> np.ndarray:
    """A number for each link, shared by links in series, whose flows differ by a constant: to split one is to split
    all.

    Such links carry the same share of any circulation, so one that is drawn at random tells them apart.
    """
    links, fixed = len(network.start_node), np.flatnonzero(network.taken[:, 0] == network.taken[:, 1])
    incidence = _incidence(network.start_node, network.end_node, len(network.heads))[fixed]
    flow = np.random.default_rng(0).normal(size=links)
    balance = sparse.csc_array(incidence @ incidence.T + 1e-13 * sparse.eye_array(len(fixed)))
    circulation = flow - incidence.T @ splu(balance).solve(incidence @ flow) if len(fixed) else flow
    return np.unique(np.abs(circulation).round(7), return_inverse=True)[1]
