"""Finding how to run a finished design in some load cases, by simulation. The goal chooses the search.

To be feasible, the plain settings are tried first: as in normal running, with a standby well started, and with
everything opened up. Where none will do, successive linear programming changes them as little as removes the
violations. The most supply is found by bisection on that. The goals of least cost start and stop pumps, and have their
searches in `least_power` and `schedule`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from wellfield.model.limits import TOLERANCE
from wellfield.model.load_cases import LoadCase, emergency_supply
from wellfield.model.system import System, Variants
from wellfield.model.under_load import standby_wells, system_under, with_outages
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.linear_step import VariableRanges, least_violation, total_violation
from wellfield.solvers.operation.controls import Controls
from wellfield.solvers.operation.least_power import LeastPower, least_power
from wellfield.solvers.operation.schedule.cheapest import LeastDailyCost, ScheduleSummary, least_daily_cost
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.settings import Settings

_AMPLE = 1e4  # Stands for the slack of a limit that does not apply, and negated, of a trial that has no solution.
_KEPT = TOLERANCE / 100  # The violation at which to stop, well within what the evaluation allows.
_OPENINGS = (1 / 3, 1.0)  # The shares of the way from the usual settings to the full ones that are tried.
_BISECTIONS = 14  # Of the range in which a share of the demand is sought.
_BATCH_CELLS = 200_000  # Links times trials that are simulated at once.


class Goal(Enum):
    FEASIBLE = auto()  # Keep the limits, with the least change from normal running; or else come closest.
    MOST_SUPPLY = auto()  # Give the greatest share of the demand that keeps the limits.


@dataclass(frozen=True)
class Operated:
    """The `settings` and the `loads` that they are for, with a trial for each load case.

    Only the goals of least cost can be proven, and only a schedule has a `summary`.
    """

    settings: Settings
    loads: Variants
    is_proven: bool = False
    summary: ScheduleSummary | None = None

    @property
    def shares(self) -> np.ndarray:
        """Of each load case's demand, that is drawn."""
        return self.loads("case", "demand_factor")[0]

    @cached_property
    def operation(self) -> Operation:
        return Operation(self.settings.applied_to(self.loads))


class Operator:
    """For load cases that differ only in what is out of service. `loads` has a variant for each trial of the settings."""

    def __init__(self, normal: Operation, load_cases: Sequence[LoadCase]) -> None:
        self.system = system_under(normal.system, load_cases[0])
        self.standby = standby_wells(normal.steady.system, self.system)
        self.controls = Controls(self.system, normal, self.standby)
        self.outages = with_outages(Variants(self.system), load_cases)

    def loads_at(self, shares: np.ndarray) -> Variants:
        """Each load case with a share of its demands and required inflows. Wells give their set rates at any head."""
        inflows = self.outages("reservoirs", "inflow") * shares
        return self.outages.having(
            {("case", "rates_held"): 1.0, ("case", "demand_factor"): shares, ("reservoirs", "inflow"): inflows}
        )

    def _slacks(self, loads: Variants, settings: Settings) -> np.ndarray:
        size, parts = max(1, _BATCH_CELLS // len(self.system.links)), []
        for at in range(0, settings.trials, size):
            batch = slice(at, at + size)
            operation = Operation(settings.taking(batch).applied_to(loads.taking(batch)))
            slack = np.minimum(slacks(margins_of(operation, advisory=False)), _AMPLE)
            parts.append(np.where(operation.converged, slack, -_AMPLE))
        return np.hstack(parts)

    def _plain_settings(self) -> Settings:
        """From the least change to the most. In the last ones every well is at hand."""
        controls = self.controls
        variables, started = [controls.usual], [np.zeros(len(self.standby), dtype=bool)]
        for k in self.standby:
            variables.append(np.where(controls.links == k, controls.full, controls.usual))
            started.append(np.equal(self.standby, k))
        for opening in _OPENINGS:
            variables.append(controls.usual + opening * (controls.full - controls.usual))
            started.append(np.ones(len(self.standby), dtype=bool))
        return controls.settings(np.column_stack(variables), np.column_stack(started))

    def _repaired(self, loads: Variants, start: Settings) -> tuple[Settings, np.ndarray]:
        """The settings after successive linear programming, and the violation left in each trial."""
        controls = self.controls

        def slacks_at(variables: np.ndarray, trials: np.ndarray) -> np.ndarray:
            return self._slacks(loads.taking(trials), controls.with_variables(start.taking(trials), variables))

        ranges = VariableRanges(controls.low, controls.high, controls.step)
        variables, left = least_violation(slacks_at, controls.variables(start), ranges, enough=_KEPT)
        return controls.with_variables(start, variables), left

    def _starts_for_repair(self, closest: np.ndarray, violations: np.ndarray) -> list[np.ndarray]:
        """Numbers of plain settings. A standby that can be turned down to nothing may as well be started."""
        if not self.controls.continuous:
            return []
        if not self.standby:
            return [closest]
        all_at_hand = len(violations) - len(_OPENINGS) + violations[-len(_OPENINGS) :].argmin(axis=0)
        has_least_rate = any(span(self.system.links[k].flow or 0.0)[0] for k in self.standby)
        return [closest, all_at_hand] if self.system.case.limits.pump_window or has_least_rate else [all_at_hand]

    def feasible(self, loads: Variants) -> tuple[Settings, np.ndarray]:
        """For each of the loads: the settings found, and the violation that is left."""
        plain, every = self._plain_settings(), np.arange(loads.count)
        each_load, each_plain = np.tile(every, plain.trials), np.arange(plain.trials).repeat(len(every))
        slack = self._slacks(loads.taking(each_load), plain.taking(each_plain))
        violations = total_violation(slack, tolerance=0.0).reshape(plain.trials, len(every))
        closest = np.where(violations > _KEPT, violations, 0.0).argmin(axis=0)
        best, left = plain.taking(closest), violations[closest, every]
        for start in self._starts_for_repair(closest, violations):
            failing = np.flatnonzero(left > _KEPT)
            if len(failing):
                repaired, still_left = self._repaired(loads.taking(failing), plain.taking(start[failing]))
                helps = still_left < left[failing]
                best.values[..., failing[helps]], left[failing[helps]] = repaired.values[..., helps], still_left[helps]
        return best, left

    def most_supply(self, required: float) -> tuple[Settings, np.ndarray]:
        """Bisection on the share of the demand, after trying the whole and the `required` share."""
        count = self.outages.count
        low, high, best = np.zeros(count), np.ones(count), self._plain_settings().taking(np.zeros(count, dtype=int))
        for fixed in (1.0, required, *[None] * _BISECTIONS):
            undecided = np.flatnonzero(low < high)
            if not len(undecided):
                break
            shares = np.full(count, fixed) if fixed else (low + high) / 2
            settings, left = self.feasible(self.loads_at(shares).taking(undecided))
            is_kept = left <= TOLERANCE
            kept, failed = undecided[is_kept], undecided[~is_kept]
            low[kept], high[failed] = shares[kept], shares[failed]
            best.values[..., kept] = settings.values[..., is_kept]
        return best, low


def _as_built(normal: System, load_case: LoadCase) -> System:
    """The design at its own settings, held to the limits of a load case that changes no loads."""
    return normal if load_case is normal.load_case else System(normal.case, normal.geometry, load_case)


def operate(
    design: System | Operation, load_cases: Sequence[LoadCase], goal: Goal | LeastPower | LeastDailyCost = Goal.FEASIBLE
) -> Operated:
    """How to run a design in load cases that differ only in what is out of service.

    The `design` is its system, or its normal running where that has been simulated already.
    A goal of least cost takes one load case, which is normal running with all its limits or with fewer. It raises
    `LimitsUnmetError` where no settings keep those.
    """
    system = design if isinstance(design, System) else design.system
    if isinstance(goal, LeastPower):
        loads = Variants(_as_built(system, *load_cases))
        settings, is_proven = least_power(loads, goal)
        return Operated(settings, loads, is_proven)
    if isinstance(goal, LeastDailyCost):
        settings, scheduled, summary = least_daily_cost(_as_built(system, *load_cases), goal)
        return Operated(settings, Variants(scheduled), summary.is_proven, summary)
    normal = design if isinstance(design, Operation) else Operation(Variants(system))
    operator = Operator(normal, load_cases)
    if goal is Goal.MOST_SUPPLY:
        settings, shares = operator.most_supply(emergency_supply(system.case))
        return Operated(settings, operator.loads_at(shares))
    loads = operator.loads_at(np.ones(len(load_cases)))
    return Operated(operator.feasible(loads)[0], loads)
