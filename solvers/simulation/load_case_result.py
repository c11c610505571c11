"""How a design bears one state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from wellfield.model.conditions import Condition
from wellfield.solvers.simulation.margins import Margins
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period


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
            return cls(
                running.flow, running.flow[running.system.wells], running.pump_depth, running.power, running.pump_head
            )
        highest = (running.highest(attrgetter(name)) for name in ("pump_depth", "power", "pump_head"))
        return cls(running.peak.flow, running.well_flow, *highest)

    def column(self, variant: int) -> "Workload":
        return Workload(*(part[:, variant] for part in self))


@dataclass(frozen=True)
class LoadCaseResult:
    """The state is one `variant` of the `margins`. `shortfall` sums its `breaches`; `cautions` are only warned of.

    A state with an operation of its own has its `condition`, the `settings` that it is run at by table, id and key,
    and the links that stand `idle`.
    """

    id: str
    margins: list[Margins]
    variant: int
    violations: list[str]
    cautions: list[str]
    shortfall: float
    workload: Workload
    condition: Condition | None = None
    settings: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(default_factory=dict)
    idle: tuple[int, ...] = ()
