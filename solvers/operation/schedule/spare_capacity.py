"""Putting a design's spare capacity to work. As designed it pumps evenly all day, which leaves a schedule no hour to spare."""

import numpy as np

from wellfield.model.day import steady
from wellfield.model.limits import TOLERANCE
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Well
from wellfield.networks.schema.fields import span
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation

_STEPS = 48  # From a well's rate to the most that it might give.
# The schedule keeps the first three by stopping the pumps. A pump that cannot give its rate gets a lower one.
_UNHEEDED = ("volume", "balance", "inflow", "flow")


def _most_of(system: System, well: Well) -> float:
    """The end of its pump's curve or of its `flow_range`. NaN for one whose rate cannot be raised."""
    of_pump = system.curves[well.pump].last * span(well.speed)[1] if isinstance(well.pump, str) else np.inf
    most = min(of_pump, np.inf if well.flow_range is None else span(well.flow_range)[1])
    return most if well.active and isinstance(well.flow, float) and well.flow < most < np.inf else np.nan


def _raised(system: System, rates: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The rates furthest on the way to the `most` that break no limit further, as far as the pumps give them all day."""
    trials = rates[:, None] + np.nan_to_num(most - rates)[:, None] * np.linspace(0, 1, _STEPS + 1)
    operation = Operation(Variants(system).having({("wells", "flow"): trials}))
    spare = slacks([each for each in margins_of(operation, False) if not (each.advisory or each.name in _UNHEEDED)])
    is_kept = operation.converged & (spare >= np.minimum(spare[:, :1], 0.0) - TOLERANCE / 10).all(axis=0)
    last = max(int(np.logical_and.accumulate(is_kept).sum()) - 1, 0)
    given = -operation.highest(lambda period: -period.flow[system.wells])[:, last]
    return np.where(np.isnan(rates), np.nan, np.fmin(trials[:, last], given))


def with_spare_capacity(case: Case) -> Case:
    """The standby wells in service, and each throttled well at the most with which all can run at once into full tanks."""
    started = {well.id: {"standby": False, "active": True} for well in case.wells if well.standby}
    case = changed(case, wells=started)
    full = {each.id: {"level": each.tank.max_level} for each in case.reservoirs if each.tank}
    always: dict[str, object] = {"pumping_profile": None, "conditions": {}, "reliability": None}
    system = runnable(changed(steady(case), reservoirs=full).model_copy(update=always))
    most = np.array([_most_of(system, well) for well in case.wells])
    if not (opened := np.flatnonzero(~np.isnan(most)).tolist()) and not started:
        raise InputError(
            "use_spare: there is no standby well, and none has a flow below what its pump or flow_range allows"
        )
    rates = system.column("wells", "flow")[:, 0]
    for wells in [opened, *([k] for k in opened)] if opened else ():
        rates = _raised(system, rates, np.where(np.isin(np.arange(len(rates)), wells), most, np.nan))
    changes: dict[str, dict[str, float | bool]] = {}
    for well, rate in ((case.wells[k], float(rates[k])) for k in opened):
        is_too_little = rate <= span(well.flow_range or 0.0)[0]
        idle = {"standby": True, "active": False} if well.id in started else {}
        changes[well.id] = {**idle} if is_too_little else {"flow": rate}
    return changed(case, wells=changes)
