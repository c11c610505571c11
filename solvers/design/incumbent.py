"""The best design so far. It is what progress shows, and what a time limit or Ctrl-C returns."""

import math
from dataclasses import dataclass

from wellfield.networks.case import Case
from wellfield.networks.errors import NoSolutionError
from wellfield.solvers.design.relaxation import Solution

_TIE = 1e-9  # Costs that differ by less than this share are equal.


def is_less(cost: float, other: float, share: float = _TIE) -> bool:
    """By more than a share. With negative prices a cost may be negative."""
    return cost < other * (1 - share if other > 0 else 1 + share)


@dataclass(frozen=True)
class NearMiss:
    """Why a candidate has no design. `closest` is the design that violates the limits least, where one is known."""

    error: NoSolutionError
    closest: Case | None = None

    @property
    def shortfall(self) -> float:
        return getattr(self.error, "shortfall", math.inf)


@dataclass
class Incumbent:
    """The `best` design that passes every check or, until there is one, the `near_miss` that comes closest."""

    best: Solution | None = None
    near_miss: NearMiss | None = None

    @property
    def cost(self) -> float:
        return self.best.evaluation.cost if self.best else math.inf

    def is_beaten_by(self, solution: Solution) -> bool:
        return is_less(solution.evaluation.cost, self.cost)

    def is_approached_by(self, miss: NearMiss) -> bool:
        return self.near_miss is None or is_less(miss.shortfall, self.near_miss.shortfall)
