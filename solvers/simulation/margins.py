"""How far a simulated design is from its limits, as arrays; and the violations among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wellfield.model.limits import SUPPLY_LIMITS, TOLERANCE, Limit
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase
from wellfield.model.violations import Violation, Where, worst_of_each


@dataclass(frozen=True)
class Margins:
    """One limit for some elements, with a row for each and a column for each variant. NaN where it does not apply.

    Each value in `actual` is measured from its `datum`, `along` a pipe, and in a `period` or at an `hour` of the day.
    """

    limit: Limit
    elements: Sequence[Any]
    actual: np.ndarray
    bound: np.ndarray = field(default_factory=lambda: np.zeros((1, 1)))
    advisory: bool = False  # To violate it is a warning, and does not make a design infeasible.
    datum: np.ndarray | None = None
    along: np.ndarray | None = None
    period: np.ndarray | None = None
    hour: np.ndarray | None = None
    over_days: bool = False  # Whether the hours count on through a run of days.

    @property
    def name(self) -> str:
        return self.limit.name

    @cached_property
    def slack(self) -> np.ndarray:
        """What is left before the limit, in the limit's unit; infinite where it does not apply."""
        slack = self.limit.sense * (self.actual - self.bound) * self.limit.factor
        return np.where(np.isnan(slack), np.inf, slack)

    def _cell(self, values: np.ndarray | None, row: int, variant: int) -> Any:
        """One entry of an array that may stand for all rows or all variants."""
        return None if values is None else np.broadcast_to(values, self.slack.shape)[row, variant].item()

    def where(self, row: int, variant: int) -> Where:
        along, period, hour = (self._cell(values, row, variant) for values in (self.along, self.period, self.hour))
        return Where(along=along, period=period, hour=hour, over_days=self.over_days)

    def violations(
        self, variant: int = 0, load_case: LoadCase = NORMAL_RUNNING, tolerance: float = TOLERANCE
    ) -> Iterator[Violation]:
        for row in np.flatnonzero(self.slack[:, variant] < -tolerance).tolist():
            value, bound, datum = (self._cell(values, row, variant) for values in (self.actual, self.bound, self.datum))
            where = self.where(row, variant)
            yield Violation(self.limit, self.elements[row], value, bound, load_case, where, datum or 0.0, self.advisory)


def violations_in(
    margins: Sequence[Margins], variant: int = 0, load_case: LoadCase = NORMAL_RUNNING, advisory: bool = True
) -> list[Violation]:
    """The worst first, and once for each element and limit. Without `advisory`, those that only warn are left out."""
    groups = (group for group in margins if advisory or not group.advisory)
    return worst_of_each(violation for group in groups for violation in group.violations(variant, load_case))


def count_violations(margins: Sequence[Margins], count: int) -> np.ndarray:
    """For each of `count` variants, how many `violations_in` would list."""
    violated: dict[tuple[str, int], Any] = {}
    for group in margins:
        is_violated = group.slack < -TOLERANCE
        for row in np.flatnonzero(is_violated.any(axis=1)).tolist():
            key = group.limit.key, id(group.elements[row])
            violated[key] = violated.get(key, False) | is_violated[row]
    return sum(violated.values(), np.zeros(count, dtype=int))


def shortfall_of(margins: Sequence[Margins], variant: int = 0) -> float:
    """The sum of the violations, each in its own unit."""
    slack = np.concatenate([[0.0], *(group.slack[:, variant] for group in margins if not group.advisory)])
    return float(-slack[slack < -TOLERANCE].sum())


def slacks(margins: Sequence[Margins], skip: Sequence[str] = ()) -> np.ndarray:
    """The slack of every limit that a design must keep, as one array."""
    return np.vstack([group.slack for group in margins if not group.advisory and group.name not in skip])


def falls_short(margins: Sequence[Margins]) -> np.ndarray:
    """For each variant, whether a reservoir lacks its inflow, a consumer its pressure, a pit its drawdown or a well its water."""
    short = [group.slack < -TOLERANCE for group in margins if group.name in SUPPLY_LIMITS]
    for group in (group for group in margins if group.name == "min_pressure"):
        is_consumer = [getattr(node, "demand", 0) > 0 for node in group.elements]
        short.append(group.slack[is_consumer] < -TOLERANCE)
    return np.vstack(short).sum(axis=0) > 0
