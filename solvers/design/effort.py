"""How much work a search may do, counted in continuous relaxations. A larger program gets fewer, down to a least number."""

import math
from dataclasses import dataclass

_ROWS_IN_A_TURN, _LEAST_PATIENCE, _MOST_PATIENCE = 500, 3, 16  # For one turn of a move.
_ROWS_IN_A_SEARCH, _FEWEST_RELAXATIONS = 4000, 27
SIZING = 3  # Catalogue sizes and exact places take about as long as so many relaxations.


@dataclass
class Effort:
    """`patience` is the number of candidates that a move may propose in one turn."""

    left: float = math.inf
    patience: int = _LEAST_PATIENCE
    has_repaired: bool = False  # Whether a slow check has had to repair a design.

    def allot(self, rows: int, factor: float, extra: int) -> None:
        """Once, from the size of the first program. `extra` is what the case's choices need beyond the usual."""
        if self.left == math.inf:
            self.patience = min(max(_ROWS_IN_A_TURN // rows, _LEAST_PATIENCE), _MOST_PATIENCE)
            self.left = factor * (max(_ROWS_IN_A_SEARCH / rows, _FEWEST_RELAXATIONS) + extra)

    def spend_on_repair(self, programs: int, has_design: bool) -> None:
        """The first repair is free, or a large case would get no further. A small one's count less once it has a design."""
        if self.has_repaired:
            weight = _LEAST_PATIENCE / self.patience if has_design else 1
            self.left -= programs * (SIZING * weight)
        self.has_repaired = True
