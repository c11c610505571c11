"""What a search is asked for, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wellfield.networks.case import Case
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.operation import Operation


@dataclass(frozen=True)
class Job:
    """How to design. `effort` is a factor on the number of evaluations.

    Without `explain`, no time is spent on saying why there is no design.
    Unless it is to be `bounded`, a design has a lower bound only where its program proves one.
    """

    continuous: bool = False
    split: bool = False
    seed: int = 0
    budget: Budget = field(default_factory=Budget)
    explain: bool = True
    effort: float = 1.0
    bounded: bool = False


class Standing(str):
    """A line of progress that also carries the best design so far, for whoever draws it."""

    evaluation: Evaluation | None = None


class Baseline(NamedTuple):
    """The annual cost of a simpler layout, or NaN where the `note` says why it has none."""

    cost: float
    note: str = ""


@dataclass(frozen=True)
class Design:
    """A finished case that passes every load case when simulated, and what is known of how good it is.

    `bound_rests_on` says in words what the lower bound takes into account, or why there is none.
    """

    evaluation: Evaluation
    status: str
    lower_bound: float | None = None
    continuous_diameters: Mapping[tuple[str, str], float] = field(default_factory=dict)
    continuous_cost: float | None = None
    binding: list[dict[str, Any]] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    baselines: Mapping[str, Baseline] = field(default_factory=dict)
    bound_rests_on: str | None = None
    cut_short: str | None = None  # Why the search ended before its time, if it did.

    @property
    def operation(self) -> Operation:
        return self.evaluation.operation

    @property
    def case(self) -> Case:
        return self.operation.system.case

    @property
    def cost(self) -> float:
        return self.evaluation.cost
