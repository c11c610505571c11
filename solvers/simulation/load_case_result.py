"""How a design does in one load case."""

from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np

from wellfield.model.load_cases import LoadCase
from wellfield.model.violations import Violation
from wellfield.solvers.simulation.margins import Margins
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.settings import Settings


class Workload(NamedTuple):
    """Each link's flow at the peak; each well's mean flow and least pump depth; each pump's greatest power and head."""

    peak_flow: np.ndarray
    well_flow: np.ndarray
    pump_depth: np.ndarray
    power: np.ndarray
    pump_head: np.ndarray

    @classmethod
    def of(cls, running: Operation | Period) -> Self:
        """With a column for each variant."""
        if isinstance(running, Period):
            well_flow = running.flow[running.system.wells]
            return cls(running.flow, well_flow, running.pump_depth, running.power, running.pump_head)
        highest = (running.highest(attrgetter(name)) for name in ("pump_depth", "power", "pump_head"))
        return cls(running.peak.flow, running.well_flow, *highest)

    def column(self, variant: int) -> "Workload":
        return Workload(*(part[:, variant] for part in self))


@dataclass(frozen=True)
class LoadCaseResult:
    """The load case is one `variant` of the `margins`. `shortfall` sums its `violations`; `advisories` only warn.

    An adjustable one has the `settings` that it is run at, and the wells that stand `idle`, by their ids.
    One with a weight has the `energy_cost` of a whole year of it.
    """

    load_case: LoadCase
    margins: list[Margins]
    variant: int
    violations: list[Violation]
    advisories: list[Violation]
    shortfall: float
    workload: Workload
    settings: Settings | None = None
    idle: frozenset[str] = frozenset()
    energy_cost: float = 0.0

    @property
    def id(self) -> str:
        return self.load_case.id
