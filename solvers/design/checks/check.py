"""What every lazy check is."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from wellfield.model.violations import Violation
from wellfield.solvers.design.candidates import Refinements
from wellfield.solvers.design.preview import Preview
from wellfield.solvers.design.relaxation import Solution
from wellfield.solvers.operation.evaluation import Evaluation


class LazyCheck(ABC):
    """Constraint generation: the program starts without some limits, and gains those that its designs violate.

    The methods that refine return the refinements with more in them, or None where they have nothing to add.
    """

    @abstractmethod
    def violations(self, evaluation: Evaluation) -> list[Violation]:
        """Those of a design that are this check's concern."""

    def refine(self, refinements: Refinements, evaluation: Evaluation) -> Refinements | None:
        """For a design that has such violations."""
        return None

    def refine_early(self, refinements: Refinements, preview: Preview) -> Refinements | None:
        """From a continuous design, before any time is spent on its catalogue sizes."""
        return None


class Repaired(NamedTuple):
    """The cheapest design that passes a slow check, or else the closest; and how many programs were solved for it."""

    solution: Solution
    programs: int


class SlowCheck(LazyCheck):
    """One that takes far longer to simulate than a candidate takes to solve.

    So it is run only on a design that would become the incumbent, which it then repairs by rounds of its own; and a
    pre-solve leaves it out. It can only add to the cost.
    """

    name: str  # As in "before water hammer".
    limits: frozenset[str]  # The names of those that it checks.
    remedies: str  # What a user can change where no design passes.

    @abstractmethod
    def repair(self, solution: Solution, cutoff: float) -> Repaired:
        """No design that costs more than the `cutoff` is wanted."""
