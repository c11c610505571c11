"""Finding how to run a finished design in some load cases, by simulation.

The plain settings are tried first: as in normal running, with a standby well started, and with everything opened up.
Where none will do, successive linear programming changes them as little as removes the violations.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wellfield.model.limits import TOLERANCE
from wellfield.model.load_cases import LoadCase, emergency_supply
from wellfield.model.system import Variants
from wellfield.model.under_load import standby_wells, system_under, with_outages
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.operation.controls import Controls
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.settings import Settings

_AMPLE = 1e4  # Stands for the slack of a limit that does not apply, and negated, of a trial that has no solution.
_KEPT = TOLERANCE / 100  # The violation at which to stop, well within what the evaluation allows.
_NUDGE = 1e-6  # Of a control's step, to find the slopes.
_FIRST_RADIUS, _MOST_STEPS = 3.0, 30  # Of the trust region, in the controls' steps; and of the linear programs.
_COST_OF_CHANGE = 1e-4  # Beside a violation of 1, for a change of one step.
_HOPELESS = 0.02  # A linear program that removes less than this share of the violation ends the search.
_OPENINGS = (1 / 3, 1.0)  # The shares of the way from the usual settings to the full ones that are tried.
_BISECTIONS = 14  # Of the range in which a share of the demand is sought.
_BATCH_CELLS = 200_000  # Links times trials that are simulated at once.


class Goal(Enum):
    FEASIBLE = auto()  # Keep the limits, with the least change from normal running; or else come closest.
    MOST_SUPPLY = auto()  # Give the greatest share of the demand that keeps the limits.


class Operated(NamedTuple):
    """With a trial for each load case: the settings, the share of its demand that is drawn, and how it then runs."""

    settings: Settings
    shares: np.ndarray
    operation: Operation


def _violation(slack: np.ndarray) -> np.ndarray:
    return np.maximum(-slack, 0.0).sum(axis=0)


class _Operator:
    """For load cases that differ only in what is out of service. `loads` has a variant for each trial of the settings."""

    def __init__(self, normal: Operation, load_cases: Sequence[LoadCase]) -> None:
        self.system = system_under(normal.system, load_cases[0])
        self.standby = standby_wells(normal.system, self.system)
        self.controls = Controls(self.system, normal.steady, self.standby)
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

    def _linearised(self, loads: Variants, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
        """The slacks, and their slopes per step of each variable; the trials are the last axis of both."""
        controls, count, variables = self.controls, settings.trials, self.controls.variables(settings)
        nudges = np.where(variables + _NUDGE * controls.step[:, None] > controls.high[:, None], -_NUDGE, _NUDGE)
        repeats = np.tile(np.arange(count), len(nudges) + 1)
        nudged = variables[:, repeats]
        for k, nudge in enumerate(nudges):
            nudged[k, (k + 1) * count : (k + 2) * count] += nudge * controls.step[k]
        slack = self._slacks(loads.taking(repeats), controls.with_variables(settings.taking(repeats), nudged))
        slack = slack.reshape(-1, len(nudges) + 1, count)
        return slack[:, 0], np.clip((slack[:, 1:] - slack[:, :1]) / nudges, -1 / _NUDGE, 1 / _NUDGE)

    def _change(self, variables: np.ndarray, slack: np.ndarray, slopes: np.ndarray, radius: float) -> np.ndarray | None:
        """The least change, in steps, that most lessens the violations as the slopes have it. None if none does."""
        controls = self.controls
        up = np.minimum((controls.high - variables) / controls.step, radius)
        down = np.minimum((variables - controls.low) / controls.step, radius)
        near = slack < np.abs(slopes) @ np.maximum(up, down)
        rows, count = int(near.sum()), len(variables)
        problem = Linear(
            cost=np.r_[np.full(2 * count, _COST_OF_CHANGE), np.ones(rows)],
            matrix=sparse.csc_array(np.hstack([slopes[near], -slopes[near], np.eye(rows)])),
            row_lower=-slack[near],
            row_upper=np.full(rows, np.inf),
            lower=np.zeros(2 * count + rows),
            upper=np.r_[up, down, np.full(rows, np.inf)],
            whole=np.zeros(2 * count + rows, dtype=bool),
        )
        answer = solve_linear(problem, Budget(), {"primal_feasibility_tolerance": 1e-9}).x
        if answer is None or answer[2 * count :].sum() > (1 - _HOPELESS) * _violation(slack):
            return None
        return answer[:count] - answer[count : 2 * count]

    def _repaired(self, loads: Variants, start: Settings) -> tuple[Settings, np.ndarray]:
        """Successive linear programming in a trust region. Returns the settings, and the violation left in each trial."""
        controls, radius = self.controls, np.full(start.trials, _FIRST_RADIUS)
        variables, (slack, slopes) = controls.variables(start), self._linearised(loads, start)
        live = list(range(start.trials))
        for _ in range(_MOST_STEPS):
            changes = {}
            for k in live:
                if _violation(slack[:, k]) > _KEPT:
                    change = self._change(variables[:, k], slack[:, k], slopes[..., k], radius[k])
                    if change is not None:
                        changes[k] = change
            live = list(changes)
            if not live:
                break
            moved = variables[:, live] + np.column_stack(list(changes.values())) * controls.step[:, None]
            moved = np.clip(moved, controls.low[:, None], controls.high[:, None])
            trials = controls.with_variables(start.taking(live), moved)
            new_slack, new_slopes = self._linearised(loads.taking(live), trials)
            for place, (k, change) in enumerate(changes.items()):
                if _violation(new_slack[:, place]) < _violation(slack[:, k]):
                    variables[:, k], slack[:, k] = moved[:, place], new_slack[:, place]
                    slopes[..., k], radius[k] = new_slopes[..., place], max(radius[k], 2 * np.abs(change).max())
                else:
                    radius[k] = np.abs(change).max() / 3
        return controls.with_variables(start, variables), _violation(slack)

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
        each_with_each = (
            loads.taking(np.tile(every, plain.trials)),
            plain.taking(np.arange(plain.trials).repeat(len(every))),
        )
        violations = _violation(self._slacks(*each_with_each)).reshape(plain.trials, len(every))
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


def operate(normal: Operation, load_cases: Sequence[LoadCase], goal: Goal = Goal.FEASIBLE) -> Operated:
    """How to run the design that runs `normal`ly so, in load cases that differ only in what is out of service."""
    operator = _Operator(normal, load_cases)
    if goal is Goal.MOST_SUPPLY:
        settings, shares = operator.most_supply(emergency_supply(normal.system.case))
    else:
        shares = np.ones(len(load_cases))
        settings, _ = operator.feasible(operator.loads_at(shares))
    return Operated(settings, shares, Operation(settings.applied_to(operator.loads_at(shares))))
