"""How a design bears its named conditions, and each failure of its wells."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from wellfield.model.conditions import Condition, conditions_of
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.solvers.operation.adjusting import Adjuster, Trials
from wellfield.solvers.simulation.limits import margins_of, window_cautions
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import TOLERANCE, Margins, broken_limits, falls_short, shortfall_of
from wellfield.solvers.simulation.operation import Operation, why_unsolved
from wellfield.solvers.simulation.period import NO_FLOW

_UNSOLVED = 1e6  # The shortfall of a state whose flows do not balance.
_FAST = 3.0  # m/s. Few codes allow more in a main even for a short while.
_HALVINGS = 14  # Of the range in which a share of the demand is sought.


def _idle_wells(adjuster: Adjuster, operation: Operation, trials: Trials, margins: list[Margins]) -> np.ndarray:
    """The wells that give nothing, and that the program cannot take as running at a trickle.

    Where water is lacking, a spare well was left standing only because its pipe is too narrow as yet. It is wanted.
    """
    system, peak = operation.system, operation.peak
    own = slice(len(system.case.stations), None)
    cannot_lift = ((peak.laws.curve_head(peak.flow) < peak.needed_head) & ~peak.laws.headless)[own]
    is_barred = cannot_lift | bool(system.case.limits.pump_window)
    is_spare = np.isin(np.arange(len(system.links)), adjuster.spares)[system.wells, None]
    is_wanted = is_spare & ~cannot_lift & falls_short(margins)
    gives_nothing = (operation.well_flow < NO_FLOW) & peak.laws.enabled[system.wells]
    return (trials.stopped[system.wells] & ~is_wanted) | (is_barred & gives_nothing)


def _too_fast(operation: Operation, condition: Condition, variant: int) -> list[str]:
    """Where the case sets no limit, nothing else keeps the pipe of a standby well from being the narrowest."""
    system, display = operation.system, Display.of(operation.system.case.units)
    velocity = operation.highest(lambda period: period.velocity)[:, variant]
    return [
        f"{label(pipe)}: velocity is {display.text('velocity', velocity[k], 1)} {condition.when}; set max_velocity to limit it"
        for k in np.flatnonzero(velocity > _FAST).tolist()
        if system.limit(pipe := system.links[k], "max_velocity") is None
    ]


def _on_reserve(margins: Sequence[Margins], variant: int) -> Iterator[str]:
    for group in margins:
        if (
            group.name == "balance"
            and group.advisory
            and (spare := group.spare[0, variant]) < -TOLERANCE
            and group.elements[0].reserve
        ):
            yield f"{label(group.elements[0])}: its reserve lasts {group.elements[0].reserve / -spare:.1f} h"


def _borne(conditions: Sequence[Condition], normal: Operation) -> Iterator[LoadCaseResult]:
    adjuster = Adjuster(conditions, normal)
    trials = adjuster.best(np.ones(len(conditions)))[0]
    operation = adjuster.operation(trials)
    system, margins = operation.system, margins_of(operation)
    idle = _idle_wells(adjuster, operation, trials, margins)
    advice = [group for group in margins if group.advisory] + window_cautions(operation)
    workload = Workload.of(operation)
    for variant, condition in enumerate(conditions):
        violations, shortfall = broken_limits(margins, variant, False, condition.when), shortfall_of(margins, variant)
        if not operation.converged[variant]:
            violations, shortfall = [f"{condition.when}, {why_unsolved(operation, variant)}"], _UNSOLVED
        cautions = broken_limits(advice, variant, True, condition.when) + _too_fast(operation, condition, variant)
        cautions += [f"{words} {condition.when}" for words in _on_reserve(margins, variant)]
        settings = adjuster.controls.as_changes(trials.settings[:, variant], trials.stopped[:, variant])
        resting = tuple(
            k for k in (system.wells.start + np.flatnonzero(idle[:, variant])).tolist() if k not in condition.out
        )
        yield LoadCaseResult(
            condition.id,
            margins,
            variant,
            violations,
            cautions,
            shortfall,
            workload.column(variant),
            condition,
            settings,
            resting,
        )


def condition_results(normal: Operation, but: Collection[str] = ()) -> list[LoadCaseResult]:
    """Each state that has an operation of its own, at the settings that keep its limits or come closest to that."""
    groups = groupby(
        (each for each in conditions_of(normal.system) if each.id not in but),
        key=lambda condition: id(condition.system),
    )
    return [borne for _, alike in groups for borne in _borne(list(alike), normal)]


def greatest_shares(failures: Sequence[Condition], normal: Operation, required: float) -> tuple[np.ndarray, np.ndarray]:
    """For failures at the whole demand: the greatest share of it that each can give within all limits, and the wells' flow."""
    low, high, flows = np.zeros(len(failures)), np.ones(len(failures)), np.zeros(len(failures))
    for fixed in (1.0, required, *[None] * _HALVINGS):
        if len(unsettled := np.flatnonzero(low < high)):
            shares = np.full(len(unsettled), fixed) if fixed else (low + high)[unsettled] / 2
            adjuster = Adjuster([failures[k] for k in unsettled.tolist()], normal)
            trials, left = adjuster.best(shares)
            kept = left <= TOLERANCE
            low[unsettled[kept]], high[unsettled[~kept]] = shares[kept], shares[~kept]
            flows[unsettled[kept]] = adjuster.operation(trials).well_flow.sum(axis=0)[kept]
    return low, flows
