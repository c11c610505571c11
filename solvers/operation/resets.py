"""Which load cases pass only because an operator resets something. Each is simulated again with nothing reset."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from wellfield.model.limits import LEAST_RATE, TOLERANCE
from wellfield.model.load_cases import LoadCase
from wellfield.model.under_load import with_outages
from wellfield.solvers.operation.operate import Operator
from wellfield.solvers.operation.supply import Supply
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.settings import Control, Settings

# To start a standby well is no reset, and a station without a pump curve stands for one that follows its pressure.
_SET_BY_HAND = ("flow", "speed", "loss", "throttle")


def _resets_of_alike(normal: Operation, found: dict[LoadCase, Settings]) -> Iterator[tuple[LoadCase, list[Control]]]:
    """For load cases that differ only in what is out of service."""
    load_cases = list(found)
    operator = Operator(normal, load_cases)
    controls, standby = operator.controls, operator.standby
    usual = controls.settings(controls.usual[:, None], np.zeros((len(standby), 1), dtype=bool)).values
    values = np.concatenate([settings.values for settings in found.values()], axis=2)

    is_reset = ~np.isclose(values, usual, rtol=1e-6, atol=1e-9).all(axis=1)  # By control and load case.
    for row, control in enumerate(controls.each):
        if control.kind not in _SET_BY_HAND or control.link in standby:
            is_reset[row] = False
        for column, load_case in enumerate(load_cases):
            if any(outage.link == control.link for outage in load_case.outages):
                is_reset[row, column] = False
    if not is_reset.any():
        return

    # A well whose pump cannot give its set rate then gives what it can, which is no fault in itself.
    untouched = Settings(controls.each, np.where(is_reset[:, None], usual, values))
    operation = Operation(untouched.applied_to(operator.outages))
    slack = slacks(margins_of(operation, advisory=False), skip=[LEAST_RATE.name])
    fails = ~operation.converged | (slack < -TOLERANCE).any(axis=0)
    for column in np.flatnonzero(fails & is_reset.any(axis=0)).tolist():
        yield load_cases[column], [controls.each[row] for row in np.flatnonzero(is_reset[:, column])]


def needed_resets(normal: Operation, passed: Sequence[LoadCaseResult]) -> dict[LoadCase, list[Control]]:
    """The contingencies that fail at the settings of normal running, each with the controls that were reset for it."""
    found = [(result.load_case, result.settings) for result in passed if result.settings]
    resets: dict[LoadCase, list[Control]] = {}
    for _, alike in groupby(found, key=lambda pair: pair[0].loads):
        resets.update(_resets_of_alike(normal, dict(alike)))
    return resets


def inlets_throttled_in_repairs(normal: Operation, repairs: Sequence[LoadCase]) -> dict[int, set[int]]:
    """For each main that needs it, the pipes whose inlet valves are throttled further while it is under repair."""
    if not repairs:
        return {}
    supply, throttled = Supply(normal.steady), {}
    usual = supply.normal.variants("pipes", "throttle", 0.0)
    for main, alike in groupby(repairs, key=lambda repair: repair.outages[0].link):
        own = list(alike)
        in_repair = supply.throttled_for(with_outages(supply.normal.variants, own), own[0].demand_factor)
        is_throttled = (in_repair("pipes", "throttle", 0.0) > usual).any(axis=1)
        if is_throttled.any():
            throttled[main] = set(np.flatnonzero(is_throttled).tolist())
    return throttled
