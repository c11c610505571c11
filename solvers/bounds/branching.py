"""Spatial branch and bound on one zone: the box with the least bound is split in two, again and again."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from wellfield.solvers.bounds.boxes import Box, narrowed
from wellfield.solvers.bounds.branching_rule import NEGLIGIBLE, BranchingRule
from wellfield.solvers.bounds.continuity import in_series
from wellfield.solvers.bounds.flow_modes import ZoneNetwork
from wellfield.solvers.bounds.linear_relaxation import DualPrices, LinearRelaxation, RelaxedBox

_MOST_STORED = 10_000_000  # Flow modes in the waiting boxes, at 24 bytes each.
_BOX_ITSELF = 100  # A box takes as much room as so many modes more.


@dataclass(order=True)
class _Waiting:
    bound: float
    number: int
    box: Box = field(compare=False)
    prices: DualPrices = field(compare=False)


class BranchAndBound:
    """Only designs that cost less than the `cutoff` are of interest, so the `bound` is never above it.

    `promising` collects the build of each link, wherever a box's relaxation picks just one for each.
    """

    def __init__(self, network: ZoneNetwork, price_of_waste: float, cutoff: float, usual_flow: float) -> None:
        self.network, self.cutoff, self.work = network, cutoff, 0
        self.promising: list[np.ndarray] = []
        self._relaxation = LinearRelaxation(network, price_of_waste, max(abs(cutoff), 1e-9), usual_flow)
        self._numbers, self._closed_bound, self._stored = count(), np.inf, 0
        self._series, self._waiting = in_series(network), list[_Waiting]()
        self._add(0.0, Box.whole(network), self._relaxation.no_prices())
        self.step()

    @property
    def bound(self) -> float:
        return min(self.cutoff, self._closed_bound, self._waiting[0].bound if self._waiting else np.inf)

    @property
    def may_rise(self) -> bool:
        is_open = bool(self._waiting) and self._waiting[0].bound < min(self._closed_bound, self._enough)
        return is_open and self._stored < _MOST_STORED

    @property
    def _enough(self) -> float:
        return self.cutoff - NEGLIGIBLE * abs(self.cutoff)

    def _add(self, bound: float, box: Box, prices: DualPrices) -> None:
        self._stored += len(box.open) + _BOX_ITSELF
        heapq.heappush(self._waiting, _Waiting(bound, next(self._numbers), box, prices))

    def step(self) -> None:
        """Solve the box with the least bound, and put its parts in its place."""
        parent = heapq.heappop(self._waiting)
        self._stored -= len(parent.box.open) + _BOX_ITSELF
        self.work += len(parent.box.open) + _BOX_ITSELF
        box = narrowed(self.network, parent.box)
        if box is None:
            return
        relaxed = self._relaxation.solve(box, parent.prices, self._enough)
        bound = max(parent.bound, relaxed.bound)
        if bound >= self._enough:
            self._closed_bound = min(self._closed_bound, bound)
            return
        rule = BranchingRule(self._relaxation, box, relaxed)
        if not rule.is_mixed.any():
            self.promising.append(rule.mean_build.round().astype(int))
        parts = rule.parts(self._without_expensive_pieces(box, relaxed), self.cutoff - relaxed.bound, self._series)
        for part in parts:
            self._add(bound, part, relaxed.prices)
        if not parts:
            self._closed_bound = min(self._closed_bound, bound)

    def _without_expensive_pieces(self, box: Box, relaxed: RelaxedBox) -> Box:
        """Reduced-cost fixing: a piece goes if any design that used it would cost more than the cutoff."""
        is_cheap = relaxed.bound + relaxed.excess.min(axis=0) < self.cutoff
        kept = is_cheap[:, :-1] | is_cheap[:, 1:]
        return box if self.network.may_mix_sizes else box.with_pieces(kept, relaxed.envelope.flow)
