"""What each well's age does to a year's cost and margins, taken one well at a time and added up.

That is exact where the wells have set rates. Among wells on their curves it is an estimate, made to agree with one plan.
"""

import numpy as np

from wellfield.solvers.operation.cleaning.field import AgeingField

_POINTS = 28
_OWN = 0.6  # A limit is one well's own where that well accounts for more than this share of its range.
_STRAIGHT = 1e-9


class Effects:
    """Tables with the wells and a grid of ages as their last two axes, around the mean ages of a plan.

    `cost` and `margins` are changes. Only the limits that some ages might break are kept, and `limits` numbers them.
    """

    def __init__(self, field: AgeingField, plan: np.ndarray) -> None:
        self.field, count = field, len(field.wells)
        self.oldest = field.first_ages + field.years
        self.grid = self.oldest[:, None] * np.linspace(0, 1, _POINTS) ** 2  # Finest where plans keep the wells.
        self.clogging = field.clogging(self.grid)
        usual = field.ages_in(plan).mean(axis=1)
        trials = np.repeat(usual[:, None], count * _POINTS + 1, axis=1)
        trials[np.repeat(np.arange(count), _POINTS), np.arange(count * _POINTS)] = self.grid.ravel()
        found = field.run(trials)
        self.cost = (found.cost[:-1] - found.cost[-1]).reshape(count, _POINTS)
        margins = (found.margins[:, :-1] - found.margins[:, -1:]).reshape(-1, count, _POINTS)
        is_broken = (field.run(field.ages_in(plan)).margins < 0).any(axis=1)
        may_break = found.margins[:, -1] + 2 * margins.min(axis=2).sum(axis=1) < 0  # Twice, as the sum is an estimate.
        self.limits = np.flatnonzero(may_break | is_broken)
        self.margins = margins[self.limits]
        ranges = np.ptp(self.margins, axis=2)
        self.scale = np.maximum(ranges.max(axis=1), 1e-9)
        self.owner = np.where(ranges.max(axis=1) > _OWN * ranges.sum(axis=1), ranges.argmax(axis=1), -1)
        self.agree_with(plan)

    def agree_with(self, plan: np.ndarray) -> None:
        """Set each year's `base_cost` and `base_margins` so that the sums are true for this plan."""
        ages, wells = self.field.ages_in(plan), np.arange(len(plan))[:, None]
        true = self.field.run(ages)
        self.present = self.at(self.margins, wells, ages)  # By limit, well and year.
        self.base_cost = true.cost - self.at(self.cost, wells, ages).sum(axis=0)
        self.base_margins = true.margins[self.limits] - self.present.sum(axis=1)

    @property
    def is_exact(self) -> bool:
        """Whether the wells do not affect each other's flow, and each table is a straight line in the clogging."""
        field = self.field
        laws = field.operation(field.first_ages[:, None]).peak.laws
        is_set = laws.forced | ~laws.enabled
        if not is_set[field.system.wells].all() or (
            len(field.system.factors) > 1 and field.system.case.economics.demand_charge
        ):
            return False
        share = (self.clogging - 1) / (self.clogging[:, -1:] - 1)
        return all(
            (np.abs(table - table[..., :1] - share * (table[..., -1:] - table[..., :1])) <= _STRAIGHT * size).all()
            for table, size in (
                (self.cost, np.abs(self.base_cost).max() + 1),
                (self.margins, self.scale[:, None, None]),
            )
        )

    def at(self, table: np.ndarray, wells: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """A table's values for some wells at some ages, on straight lines in the clogging."""
        below = np.minimum((np.sqrt(ages / self.oldest[wells]) * (_POINTS - 1)).astype(int), _POINTS - 2)
        rate, start, end = self.field.ageing[wells], self.grid[wells, below], self.grid[wells, below + 1]
        share = np.expm1(rate * (ages - start)) / np.expm1(rate * (end - start))
        return table[..., wells, below] * (1 - share) + table[..., wells, below + 1] * share

    def allowed_ages(self, limits: np.ndarray, wells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The youngest and the oldest, by well and year, at which each of these wells keeps the limit beside it.

        The other wells stay as in the plan that the tables agree with. Where no age will do, the best one stands.
        """
        without = (self.base_margins + self.present.sum(axis=1))[limits] - self.present[limits, wells]
        margins = without[:, :, None] + self.margins[limits, wells][:, None, :]
        margins -= np.minimum(margins.max(axis=2, keepdims=True), 0.0)
        pairs, years, ends = np.arange(len(limits))[:, None], np.arange(self.field.years), []
        for inside, step in (
            ((margins >= 0).argmax(axis=2), -1),
            (_POINTS - 1 - (margins >= 0)[..., ::-1].argmax(axis=2), 1),
        ):
            outside = np.clip(inside + step, 0, _POINTS - 1)
            spare, lacking = margins[pairs, years, inside], -margins[pairs, years, outside]
            share = spare / np.where(inside == outside, 1.0, spare + lacking)
            near, far = (self.clogging[wells[:, None], point] for point in (inside, outside))
            age = np.log(near + share * (far - near)) / self.field.ageing[wells, None]
            ends.append(np.where(inside == outside, step * np.inf, age))
        youngest, oldest = (np.full((len(self.grid), len(years)), end) for end in (-np.inf, np.inf))
        np.maximum.at(youngest, wells, ends[0])
        np.minimum.at(oldest, wells, ends[1])
        return youngest, oldest
