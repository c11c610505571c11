"""Boxes, the nodes of the branch and bound: ranges of flow and head. Interval propagation tightens them."""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model import head_loss as laws
from wellfield.solvers.bounds.continuity import balanced
from wellfield.solvers.bounds.flow_modes import ZoneNetwork

_STEPS = np.linspace(0, 1, 9)  # Each mode's range of flow is cut into eight pieces.
_TINY_FLOW = 1e-12  # m³/s, so that a loss per flow has a value at zero.
_HEAD_SLACK = 1e-7  # m, against rounding.
_MOST_SWEEPS = 100
# Sweeps end once they leave more than these shares of the ranges: of every head, and of the flows in all.
_HEADS_STALLED, _FLOWS_STALLED = 0.99, 0.8


@dataclass(frozen=True)
class Box:
    """The flow modes that are still `open`, by number, with their ranges of flow; and the range of each node's head."""

    open: np.ndarray
    slowest: np.ndarray
    fastest: np.ndarray
    heads: np.ndarray

    @classmethod
    def whole(cls, network: ZoneNetwork) -> "Box":
        modes = network.modes
        every = cls(np.arange(len(modes.link)), modes.slowest, modes.fastest, network.heads)
        return every.where(modes.slowest <= modes.fastest)

    def where(self, kept: np.ndarray) -> "Box":
        return Box(self.open[kept], self.slowest[kept], self.fastest[kept], self.heads)

    def within(self, least: np.ndarray, most: np.ndarray, sign: np.ndarray) -> "Box":
        """With each mode's flow, counted from its link's start node to its end node, from `least` to `most`."""
        slowest = np.maximum(self.slowest, np.where(sign > 0, least, -most))
        fastest = np.minimum(self.fastest, np.where(sign > 0, most, -least))
        return replace(self, slowest=slowest, fastest=fastest).where(slowest <= fastest)

    def with_pieces(self, kept: np.ndarray, flow: np.ndarray) -> "Box":
        """Each mode from the first to the last of its pieces that is kept."""
        rows, first, last = np.arange(len(kept)), kept.argmax(axis=1), kept.shape[1] - kept[:, ::-1].argmax(axis=1)
        return replace(self, slowest=flow[rows, first], fastest=flow[rows, last]).where(np.any(kept, axis=1))


@dataclass(frozen=True)
class LossEnvelope:
    """A piecewise linear outer approximation of the head loss of each open mode.

    At each of some flows it has a `least` and a `most` drop in head, and the true drop lies between the lines through
    those. `wasted` holds, for both, a McCormick underestimate of flow × drop.
    """

    flow: np.ndarray
    least: np.ndarray
    most: np.ndarray
    wasted: np.ndarray


def loss_per_flow(network: ZoneNetwork, open_: np.ndarray, flow: np.ndarray, bores: np.ndarray) -> np.ndarray:
    """Of some modes with these bores. Under every law, it never falls as the flow rises or as the bore narrows."""
    modes, flow = network.modes, flow + _TINY_FLOW
    lines, length, bore = (part[open_, None] for part in (modes.lines, modes.length, bores))
    loss = laws.minor_loss(modes.fittings[open_, None], flow / lines, bore)
    loss = loss + laws.square_loss(modes.throttle[open_, None], flow) + np.zeros_like(flow)
    for friction, rows in network.laws_of(open_):
        loss[rows] += length[rows] * laws.gradient(friction, flow[rows] / lines[rows], bore[rows])
    return loss / flow


def drop_range(network: ZoneNetwork, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """What the heads allow each open mode, in its direction."""
    link, forward = network.modes.link[box.open], network.modes.sign[box.open] > 0
    start = np.where(forward, network.start_node[link], network.end_node[link])
    end = np.where(forward, network.end_node[link], network.start_node[link])
    return box.heads[start, 0] - box.heads[end, 1], box.heads[start, 1] - box.heads[end, 0]


def loss_envelope(network: ZoneNetwork, box: Box) -> LossEnvelope:
    """Within a piece the loss per flow lies between those at its ends, which makes the piece a trapezium."""
    modes, open_ = network.modes, box.open
    flow = box.slowest[:, None] + (box.fastest - box.slowest)[:, None] * _STEPS
    before, after = np.r_[0, : len(_STEPS) - 1], np.r_[1 : len(_STEPS), len(_STEPS) - 1]
    gentle = loss_per_flow(network, open_, flow, modes.wide)
    has_one_bore = np.array_equal(modes.narrow, modes.wide)
    steep = gentle if has_one_bore else loss_per_flow(network, open_, flow, modes.narrow)
    least, most = gentle[:, before] * flow, steep[:, after] * flow
    lowest, highest = (part[:, None] for part in drop_range(network, box))
    most = np.where(modes.loose[open_, None], np.maximum(highest, most), most)
    # The plane through the corner at which the piece before begins, for which flow × drop is least.
    slower, its_drop = flow[:, before], (gentle * flow)[:, before]
    wasted = np.stack([slower * drop + (flow - slower) * its_drop for drop in (least, most)])
    is_passive = ~modes.has_any_drop[open_]
    least = np.where(is_passive[:, None], least, np.minimum(lowest, 0.0))
    for row, gain in network.gains_of(open_):
        least[row] = -gain(flow[row, before])
        most[row], is_passive[row] = np.maximum(highest[row], least[row]), False
    return LossEnvelope(flow, least, most, wasted * is_passive[:, None])


def _by_link(network: ZoneNetwork, box: Box, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The range over each link's modes of what is counted in their directions. None if a link has no mode left."""
    link, forward = network.modes.link[box.open], network.modes.sign[box.open] > 0
    starts = np.flatnonzero(np.diff(link, prepend=-1))
    if len(starts) < len(network.start_node):
        return None
    return (
        np.minimum.reduceat(np.where(forward, low, -high), starts),
        np.maximum.reduceat(np.where(forward, high, -low), starts),
    )


def flow_range(network: ZoneNetwork, box: Box) -> tuple[np.ndarray, np.ndarray] | None:
    return _by_link(network, box, box.slowest, box.fastest)


def _by_continuity(network: ZoneNetwork, box: Box) -> Box | None:
    flows = flow_range(network, box)
    if flows is not None:
        flows = balanced(network, flows)
    if flows is None:
        return None
    least, most = flows
    link = network.modes.link[box.open]
    return box.within(least[link], most[link], network.modes.sign[box.open])


def _by_heads(network: ZoneNetwork, box: Box) -> Box | None:
    """A node's head is that of each neighbour, less the drop between them. A piece must allow a drop that the heads do."""
    envelope = loss_envelope(network, box)
    drops = _by_link(network, box, envelope.least.min(axis=1), envelope.most.max(axis=1))
    if drops is None:
        return None
    (least, most), (low, high) = drops, box.heads.T.copy()
    # Each link counts twice, once in each direction.
    start, end = np.r_[network.start_node, network.end_node], np.r_[network.end_node, network.start_node]
    least = np.r_[least, -most]
    for _ in range(_MOST_SWEEPS):
        width = high - low
        np.minimum.at(high, end, high[start] - least + _HEAD_SLACK)
        np.maximum.at(low, start, low[end] + least - _HEAD_SLACK)
        if (low > high).any():
            return None
        if (high - low >= _HEADS_STALLED * width).all():
            break
    box = replace(box, heads=np.column_stack([low, high]))
    lowest, highest = (part[:, None] for part in drop_range(network, box))
    is_low_enough, is_high_enough = envelope.least <= highest + _HEAD_SLACK, envelope.most >= lowest - _HEAD_SLACK
    if network.may_mix_sizes:  # A short stretch of any size may be made up for by another.
        return box
    kept = (is_low_enough[:, :-1] | is_low_enough[:, 1:]) & (is_high_enough[:, :-1] | is_high_enough[:, 1:])
    return box.with_pieces(kept, envelope.flow)


def narrowed(network: ZoneNetwork, box: Box) -> Box | None:
    """Bound tightening: the box less what continuity and the heads rule out. None if nothing is left."""
    for _ in range(_MOST_SWEEPS):
        before = (box.fastest - box.slowest).sum()
        left = _by_continuity(network, box)
        left = left and _by_heads(network, left)
        if not (left and flow_range(network, left)):
            return None
        box = left
        if (box.fastest - box.slowest).sum() >= _FLOWS_STALLED * before:
            break
    return box
