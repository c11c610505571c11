"""Where to split a box in two, so that its bound rises most: at a flow, or between two sizes."""

from functools import cached_property

import numpy as np

from wellfield.solvers.bounds.boxes import Box, flow_range, loss_per_flow
from wellfield.solvers.bounds.linear_relaxation import LinearRelaxation, RelaxedBox

NEGLIGIBLE = 1e-7  # As a share of the cost, of the usual flow, or of a mix.
_TRUE_DROP = 1e-6  # m
_FLOWS_FIRST = 0.05  # Sizes are parted only once exact flows would gain less than this share of what a box lacks.
_OFF_THE_ENDS = 0.2  # A cut leaves each side at least this share of the range.


class BranchingRule:
    """Reads the solution of a box's linear program, in which each link is a mix of sizes and flows.

    Arrays have a figure for each link, or for each open flow mode.
    """

    def __init__(self, relaxation: LinearRelaxation, box: Box, relaxed: RelaxedBox) -> None:
        self.relaxation, self.network, self.box, self.relaxed = relaxation, relaxation.network, box, relaxed
        modes = self.network.modes
        self.link, self.sign, self.build = (part[box.open] for part in (modes.link, modes.sign, modes.build))
        self.share = relaxed.weights.sum(axis=(0, 2))
        self.flow = self._by_link(self.sign * (relaxed.weights * relaxed.envelope.flow).sum(axis=(0, 2)))
        self.mean_build = self._by_link(self.share * self.build)
        self.is_mixed = self._by_link(self.share * np.abs(self.build - self.mean_build[self.link])) > NEGLIGIBLE

    def _by_link(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.link, values, len(self.network.start_node))

    @cached_property
    def _at_its_flow(self) -> tuple[np.ndarray, np.ndarray]:
        """The flow of each mode that is nearest to its link's, and its least and most drop there."""
        network, modes, envelope, open_ = self.network, self.network.modes, self.relaxed.envelope, self.box.open
        flow = (self.sign * self.flow[self.link]).clip(self.box.slowest, self.box.fastest)[:, None]
        least, most = (flow * loss_per_flow(network, open_, flow, bore) for bore in (modes.wide, modes.narrow))
        least = np.where(modes.has_any_drop[open_, None], envelope.least[:, :1], least)
        for row, pump_head in network.gains_of(open_):
            least[row] = -pump_head(flow[row])
        return flow, np.hstack([least, np.where(modes.loose[open_, None], envelope.most[:, -1:], most)])

    def _expected_rise(self, lacking: float) -> np.ndarray:
        """By how much the bound would rise at the same prices, were a link's flow just that of the mix."""
        relaxation, relaxed, (flow, drop) = self.relaxation, self.relaxed, self._at_its_flow
        envelope = relaxed.envelope
        wasted = np.where(envelope.wasted[1].max(axis=1, keepdims=True) > 0, flow * drop, 0.0)
        net = relaxation.net_cost(self.box, relaxed.prices, flow, drop, wasted).min(axis=1)
        first = relaxation.net_cost(self.box, relaxed.prices, envelope.flow, envelope.least, envelope.wasted[0])[:, 0]
        rise = net - (first - relaxed.excess[0, :, 0])
        rise[np.abs(self.sign * self.flow[self.link] - flow[:, 0]) > NEGLIGIBLE * relaxation.usual_flow] = np.inf
        gain = np.full(len(self.flow), lacking)
        np.minimum.at(gain, self.link, rise)
        return gain.clip(min=0.0)

    def _error(self) -> np.ndarray:
        """How far each link's drop in the mix lies from what its sizes would lose at its flow."""
        envelope, (_, drop) = self.relaxed.envelope, self._at_its_flow
        mixed = (self.relaxed.weights * np.stack([envelope.least, envelope.most])).sum(axis=(0, 2))
        beyond = np.maximum(self.share * drop[:, 0] - mixed, mixed - self.share * drop[:, 1]).clip(min=0.0)
        astray = self.share * np.abs(self.sign * self.flow[self.link] - self._at_its_flow[0][:, 0])
        return self._by_link(beyond + astray / self.relaxation.usual_flow)

    def _between_sizes(self, left: Box) -> list[Box]:
        """Split at the link whose mix lies furthest, in money, from any one build."""
        modes = self.network.modes
        cost = modes.cost[self.box.open]
        spread = self._by_link(self.share * np.abs(cost - self._by_link(self.share * cost)[self.link]))
        k = np.where(self.is_mixed, spread, -1.0).argmax()
        is_other, is_small = modes.link[left.open] != k, modes.build[left.open] <= self.mean_build[k]
        return [left.where(is_other | is_small), left.where(is_other | ~is_small)]

    def parts(self, left: Box, lacking: float, series: np.ndarray) -> list[Box]:
        """The two parts of what is `left` of the box, whose bound is `lacking` below the cutoff.

        There are none where no split could raise the bound.
        """
        ranges = flow_range(self.network, left)
        assert ranges  # Each link has a corner of no excess.
        least, most = ranges
        is_wide = most - least > NEGLIGIBLE * self.relaxation.usual_flow
        gain = is_wide * self._expected_rise(lacking)
        if gain.sum() < _FLOWS_FIRST * lacking:
            if self.is_mixed.any() and not self.network.may_mix_sizes:
                return self._between_sizes(left)
            gain = is_wide * self._error()
            if gain.max() < _TRUE_DROP:
                return []
        k = np.where(series == np.bincount(series, gain).argmax(), gain, -np.inf).argmax()
        margin = _OFF_THE_ENDS * (most[k] - least[k])
        cut = np.clip(self.flow[k], least[k] + margin, most[k] - margin)
        is_cut, sign = self.network.modes.link[left.open] == k, self.network.modes.sign[left.open]
        endless = np.full(len(sign), np.inf)
        below, above = np.where(is_cut, cut, endless), np.where(is_cut, cut, -endless)
        return [left.within(-endless, below, sign), left.within(above, endless, sign)]
