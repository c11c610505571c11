"""What each well's age does to a year's cost and margins: simulated one well at a time, and added up.

That is exact where the wells have set rates. Among wells on their curves it is an estimate, made to agree with one plan.
"""

import numpy as np

from wellfield.solvers.nlp.linear_step import Linearisation, changed_copies
from wellfield.solvers.operation.cleaning.field import AgeingField

_POINTS = 28  # In each well's grid of ages.
_OWN = 0.6  # A limit is one well's own where that well accounts for more than this share of its range.
_SAFETY_FACTOR = 2  # On the worst sum of effects, as that is an estimate.
_STRAIGHT = 1e-9
_YOUNGER, _OLDER = -1, 1
SHARED = -1  # The owner of a limit that is no well's own.


class AgeEffects:
    """Tables with the wells and a grid of ages as their last two axes, around the mean ages of a plan.

    `cost` and `margins` are changes. Only the limits that some ages might break are kept, and `limits` numbers them.
    """

    def __init__(self, field: AgeingField, plan: np.ndarray) -> None:
        self.field, count = field, len(field.wells)
        self.oldest = field.first_ages + field.years
        self.grid = self.oldest[:, None] * np.linspace(0, 1, _POINTS) ** 2  # Finest where plans keep the wells.
        self.clogging = field.clogging(self.grid)
        usual = field.ages_in(plan).mean(axis=1)
        trials = changed_copies(usual, (np.arange(count).repeat(_POINTS), self.grid.ravel()))
        near = Linearisation.from_trials(*field.run(np.column_stack([trials, usual])), point=-1, changes=slice(-1))
        is_broken = (field.run(field.ages_in(plan)).margins < 0).any(axis=1)
        may_break = near.margins + _SAFETY_FACTOR * near.worst_effects(np.arange(count) * _POINTS) < 0
        self.limits = np.flatnonzero(may_break | is_broken)
        self.cost = near.costs.reshape(count, _POINTS)
        self.margins = near.effects[self.limits].reshape(-1, count, _POINTS)
        ranges = np.ptp(self.margins, axis=2)
        self.scale = np.maximum(ranges.max(axis=1), 1e-9)
        self.owner = np.where(ranges.max(axis=1) > _OWN * ranges.sum(axis=1), ranges.argmax(axis=1), SHARED)
        self.agree_with(plan)

    def agree_with(self, plan: np.ndarray) -> None:
        """Set each year's `base_cost` and `base_margins` so that the sums are true for this plan."""
        ages, wells = self.field.ages_in(plan), np.arange(len(plan))[:, None]
        true = self.field.run(ages)
        self.present = self.at(self.margins, wells, ages)  # By limit, well and year.
        self.base_cost = true.cost - self.at(self.cost, wells, ages).sum(axis=0)
        self.base_margins = true.margins[self.limits] - self.present.sum(axis=1)

    def _is_straight(self, table: np.ndarray, size: np.ndarray) -> bool:
        """Whether a table is linear in the clogging."""
        share = (self.clogging - 1) / (self.clogging[:, -1:] - 1)
        line = table[..., :1] + share * (table[..., -1:] - table[..., :1])
        return bool((np.abs(table - line) <= _STRAIGHT * size).all())

    @property
    def is_exact(self) -> bool:
        """Whether the wells do not affect each other's flow, and each table is a straight line in the clogging."""
        field, system = self.field, self.field.system
        laws = field.operation(field.first_ages[:, None]).peak.laws
        has_set_rates = (laws.forced | ~laws.enabled)[system.wells].all()
        is_charged_on_a_peak = len(system.factors) > 1 and system.case.economics.demand_charge
        if is_charged_on_a_peak or not has_set_rates:
            return False
        is_cost_straight = self._is_straight(self.cost, np.abs(self.base_cost).max() + 1)
        return is_cost_straight and self._is_straight(self.margins, self.scale[:, None, None])

    def at(self, table: np.ndarray, wells: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """A table's values for some wells at some ages, on straight lines in the clogging."""
        below = np.minimum((np.sqrt(ages / self.oldest[wells]) * (_POINTS - 1)).astype(int), _POINTS - 2)
        rate, start, end = self.field.ageing[wells], self.grid[wells, below], self.grid[wells, below + 1]
        share = np.expm1(rate * (ages - start)) / np.expm1(rate * (end - start))
        return table[..., wells, below] * (1 - share) + table[..., wells, below + 1] * share

    def _age_at_edge(self, margins: np.ndarray, wells: np.ndarray, side: int) -> np.ndarray:
        """Where the margins (by limit, year and grid) pass zero on one side; infinite if they never do."""
        is_kept = margins >= 0
        first_kept, last_kept = is_kept.argmax(axis=2), _POINTS - 1 - is_kept[..., ::-1].argmax(axis=2)
        inside = first_kept if side == _YOUNGER else last_kept
        outside = np.clip(inside + side, 0, _POINTS - 1)
        limits, years = np.arange(len(margins))[:, None], np.arange(self.field.years)
        slack, violation = margins[limits, years, inside], -margins[limits, years, outside]
        share = slack / np.where(inside == outside, 1.0, slack + violation)
        near, far = (self.clogging[wells[:, None], point] for point in (inside, outside))
        age = np.log(near + share * (far - near)) / self.field.ageing[wells, None]
        return np.where(inside == outside, side * np.inf, age)

    def allowed_ages(self, limits: np.ndarray, wells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The youngest and the oldest, by well and year, at which each of these wells keeps the limit beside it.

        The other wells stay as in the plan that the tables agree with. Where no age will do, the best one stands.
        """
        without = (self.base_margins + self.present.sum(axis=1))[limits] - self.present[limits, wells]
        margins = without[:, :, None] + self.margins[limits, wells][:, None, :]
        margins -= np.minimum(margins.max(axis=2, keepdims=True), 0.0)
        shape = len(self.grid), self.field.years
        youngest, oldest = np.full(shape, -np.inf), np.full(shape, np.inf)
        np.maximum.at(youngest, wells, self._age_at_edge(margins, wells, _YOUNGER))
        np.minimum.at(oldest, wells, self._age_at_edge(margins, wells, _OLDER))
        return youngest, oldest
