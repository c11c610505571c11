"""A part of a network's designs, as ranges of flow and head; and what follows from such ranges alone."""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model import head_loss as laws
from wellfield.solvers.bounds.continuity import balanced
from wellfield.solvers.bounds.passages import Network

_STEPS = np.linspace(0, 1, 9)  # Each passage's range of flow is cut into eight pieces.
_TINY_FLOW = 1e-12  # m³/s, so that a loss per flow has a value at zero.
_HEAD_SLACK = 1e-7  # m, against rounding.
_MOST_SWEEPS = 100


@dataclass(frozen=True)
class Box:
    """The passages that are still `open`, by number, with their ranges of flow; and the range of each node's head."""

    open: np.ndarray
    slowest: np.ndarray
    fastest: np.ndarray
    heads: np.ndarray

    @classmethod
    def whole(cls, network: Network) -> "Box":
        passages = network.passages
        every = cls(np.arange(len(passages.link)), passages.slowest, passages.fastest, network.heads)
        return every.where(passages.slowest <= passages.fastest)

    def where(self, kept: np.ndarray) -> "Box":
        return Box(self.open[kept], self.slowest[kept], self.fastest[kept], self.heads)

    def within(self, least: np.ndarray, most: np.ndarray, sign: np.ndarray) -> "Box":
        """With each passage's flow, counted from its link's tail to its tip, from `least` to `most`."""
        slowest = np.maximum(self.slowest, np.where(sign > 0, least, -most))
        fastest = np.minimum(self.fastest, np.where(sign > 0, most, -least))
        return replace(self, slowest=slowest, fastest=fastest).where(slowest <= fastest)

    def with_pieces(self, kept: np.ndarray, flow: np.ndarray) -> "Box":
        """Each passage from the first to the last of its pieces that is kept."""
        rows, first, last = np.arange(len(kept)), kept.argmax(axis=1), kept.shape[1] - kept[:, ::-1].argmax(axis=1)
        return replace(self, slowest=flow[rows, first], fastest=flow[rows, last]).where(np.any(kept, axis=1))


@dataclass(frozen=True)
class Outline:
    """At some flows of each open passage, a `least` and a `most` drop in head. Its true drop lies between their lines.

    `wasted` holds, for both, a figure whose lines lie under flow × drop.
    """

    flow: np.ndarray
    least: np.ndarray
    most: np.ndarray
    wasted: np.ndarray


def loss_per_flow(network: Network, open_: np.ndarray, flow: np.ndarray, bores: np.ndarray) -> np.ndarray:
    """Of some passages with these bores. Under every law, it never falls as the flow rises or as the bore narrows."""
    passages, flow = network.passages, flow + _TINY_FLOW
    lines, length, bore = (part[open_, None] for part in (passages.lines, passages.length, bores))
    loss = laws.minor_loss(passages.fittings[open_, None], flow / lines, bore)
    loss = loss + laws.square_loss(passages.throttle[open_, None], flow) + np.zeros_like(flow)
    for friction, rows in network.laws_of(open_):
        loss[rows] += length[rows] * laws.gradient(friction, flow[rows] / lines[rows], bore[rows])
    return loss / flow


def drop_range(network: Network, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """What the heads allow each open passage, in its direction."""
    link, forward = network.passages.link[box.open], network.passages.sign[box.open] > 0
    start = np.where(forward, network.start_node[link], network.end_node[link])
    end = np.where(forward, network.end_node[link], network.start_node[link])
    return box.heads[start, 0] - box.heads[end, 1], box.heads[start, 1] - box.heads[end, 0]


def outline(network: Network, box: Box) -> Outline:
    """Within a piece the loss per flow lies between those at its ends, which makes the piece a trapezium."""
    passages, open_ = network.passages, box.open
    flow = box.slowest[:, None] + (box.fastest - box.slowest)[:, None] * _STEPS
    before, after = np.r_[0, : len(_STEPS) - 1], np.r_[1 : len(_STEPS), len(_STEPS) - 1]
    gentle = loss_per_flow(network, open_, flow, passages.wide)
    has_one_bore = np.array_equal(passages.narrow, passages.wide)
    steep = gentle if has_one_bore else loss_per_flow(network, open_, flow, passages.narrow)
    least, most = gentle[:, before] * flow, steep[:, after] * flow
    lowest, highest = (part[:, None] for part in drop_range(network, box))
    most = np.where(passages.loose[open_, None], np.maximum(highest, most), most)
    # The plane through the corner at which the piece before begins, for which flow × drop is least.
    slower, its_drop = flow[:, before], (gentle * flow)[:, before]
    wasted = np.stack([slower * drop + (flow - slower) * its_drop for drop in (least, most)])
    is_passive = ~passages.has_any_drop[open_]
    least = np.where(is_passive[:, None], least, np.minimum(lowest, 0.0))
    for row, gain in network.gains_of(open_):
        least[row] = -gain(flow[row, before])
        most[row], is_passive[row] = np.maximum(highest[row], least[row]), False
    return Outline(flow, least, most, wasted * is_passive[:, None])


def _by_link(network: Network, box: Box, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The range over each link's passages of what is counted in their directions. None if a link has no passage left."""
    link, forward = network.passages.link[box.open], network.passages.sign[box.open] > 0
    starts = np.flatnonzero(np.diff(link, prepend=-1))
    if len(starts) < len(network.start_node):
        return None
    return (
        np.minimum.reduceat(np.where(forward, low, -high), starts),
        np.maximum.reduceat(np.where(forward, high, -low), starts),
    )


def flow_range(network: Network, box: Box) -> tuple[np.ndarray, np.ndarray] | None:
    return _by_link(network, box, box.slowest, box.fastest)


def _by_continuity(network: Network, box: Box) -> Box | None:
    flows = flow_range(network, box)
    if not (flows := flows and balanced(network, flows)):
        return None
    least, most = flows
    link = network.passages.link[box.open]
    return box.within(least[link], most[link], network.passages.sign[box.open])


def _by_heads(network: Network, box: Box) -> Box | None:
    """A node's head is that of each neighbour, less the drop between them. A piece must allow a drop that the heads do."""
    lines = outline(network, box)
    if not (drops := _by_link(network, box, lines.least.min(axis=1), lines.most.max(axis=1))):
        return None
    (least, most), (low, high) = drops, box.heads.T.copy()
    start, end, least = (
        np.r_[network.start_node, network.end_node],
        np.r_[network.end_node, network.start_node],
        np.r_[least, -most],
    )
    for _ in range(_MOST_SWEEPS):
        width = high - low
        np.minimum.at(high, end, high[start] - least + _HEAD_SLACK)
        np.maximum.at(low, start, low[end] + least - _HEAD_SLACK)
        if (low > high).any():
            return None
        if (high - low >= 0.99 * width).all():
            break
    box = replace(box, heads=np.column_stack([low, high]))
    lowest, highest = (part[:, None] for part in drop_range(network, box))
    is_low_enough, is_high_enough = lines.least <= highest + _HEAD_SLACK, lines.most >= lowest - _HEAD_SLACK
    if network.may_mix_sizes:  # A short stretch of any size may be made up for by another.
        return box
    kept = (is_low_enough[:, :-1] | is_low_enough[:, 1:]) & (is_high_enough[:, :-1] | is_high_enough[:, 1:])
    return box.with_pieces(kept, lines.flow)


def narrowed(network: Network, box: Box) -> Box | None:
    """The box without what continuity and the heads rule out, for as long as that helps. None if nothing is left."""
    for _ in range(_MOST_SWEEPS):
        before = (box.fastest - box.slowest).sum()
        left = _by_continuity(network, box)
        left = left and _by_heads(network, left)
        if not (left and flow_range(network, left)):
            return None
        box = left
        if (box.fastest - box.slowest).sum() >= 0.8 * before:
            break
    return box
