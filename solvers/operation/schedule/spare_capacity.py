"""Putting a design's spare capacity to work. As designed it pumps evenly all day, which leaves a schedule no hour to spare."""

import numpy as np

from wellfield.model.day import steady
from wellfield.model.hardware import hardware_of
from wellfield.model.limits import TOLERANCE
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Well
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation

_STEPS = 48  # From a well's rate to the most that it might give.
# The schedule keeps the first three by stopping the pumps. A pump that cannot give its rate gets a lower one.
_UNHEEDED = ("volume", "balance", "inflow", "flow")


def _rate_ranges(system: System) -> list[Range]:
    """What the hardware allows each well, apart from its pump."""
    return [well.flow if isinstance(well.flow, Range) else Range(0.0, np.inf) for well in hardware_of(system).wells]


def _most_of(system: System, well: Well, allowed: Range) -> float:
    """The end of its pump's curve or of its range. NaN for one whose rate cannot be raised."""
    most = allowed.max
    if isinstance(well.pump, str):
        most = min(most, system.curves[well.pump].last * span(well.speed)[1])
    return most if well.active and isinstance(well.flow, float) and well.flow < most < np.inf else np.nan


def _raised(system: System, rates: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The rates furthest on the way to the `most` that break no limit further, as far as the pumps give them all day."""
    trials = rates[:, None] + np.nan_to_num(most - rates)[:, None] * np.linspace(0, 1, _STEPS + 1)
    operation = Operation(Variants(system).having({("wells", "flow"): trials}))
    slack = slacks(margins_of(operation, advisory=False), skip=_UNHEEDED)
    is_kept = operation.converged & (slack >= np.minimum(slack[:, :1], 0.0) - TOLERANCE / 10).all(axis=0)
    last = max(int(np.logical_and.accumulate(is_kept).sum()) - 1, 0)
    least_given = -operation.highest(lambda period: -period.flow[system.wells])[:, last]
    return np.where(np.isnan(rates), np.nan, np.fmin(trials[:, last], least_given))


def _greatest_rates(system: System, most: np.ndarray, throttled: list[int]) -> np.ndarray:
    """The throttled wells are opened all together, and then each alone."""
    rates = _raised(system, system.column("wells", "flow")[:, 0], most)
    for k in throttled:
        rates = _raised(system, rates, np.where(np.arange(len(rates)) == k, most, np.nan))
    return rates


def _into_full_tanks(case: Case) -> System:
    """With the wells running all day, and normal running as its only load case."""
    full = {each.id: {"level": each.tank.max_level} for each in case.reservoirs if each.tank}
    always: dict[str, object] = {"pumping_profile": None, "conditions": {}, "reliability": None}
    return runnable(changed(steady(case), reservoirs=full).model_copy(update=always))


def with_spare_capacity(case: Case) -> Case:
    """The standby wells in service, and each throttled well at the most with which all can run at once into full tanks."""
    started = {well.id: {"standby": False, "active": True} for well in case.wells if well.standby}
    case = changed(case, wells=started)
    system = _into_full_tanks(case)
    ranges = _rate_ranges(system)
    most = np.array([_most_of(system, well, allowed) for well, allowed in zip(case.wells, ranges)])
    throttled = np.flatnonzero(~np.isnan(most)).tolist()
    if not (throttled or started):
        raise InputError(
            "use_spare: there is no standby well, and none has a flow below what its pump or flow_range allows"
        )
    if not throttled:
        return case
    rates, changes = _greatest_rates(system, most, throttled), dict[str, dict[str, float | bool]]()
    for k in throttled:
        well = case.wells[k]
        if rates[k] > ranges[k].min:
            changes[well.id] = {"flow": float(rates[k])}
        elif well.id in started:  # It could give too little, so it stays a standby.
            changes[well.id] = {"standby": True, "active": False}
    return changed(case, wells=changes)
