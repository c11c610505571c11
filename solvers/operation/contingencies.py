"""How a design does in the load cases that have settings of their own, such as a fire or a well out."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from wellfield.model.limits import USUAL_VELOCITY
from wellfield.model.load_cases import LoadCase
from wellfield.model.system import System
from wellfield.model.under_load import standby_wells
from wellfield.model.violations import unsolved
from wellfield.networks.case import changed, kind_of
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.schema.fields import Range
from wellfield.solvers.operation.operate import operate
from wellfield.solvers.simulation.limits import margins_of, usual_window_over_day
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import Margins, falls_short, shortfall_of, violations_in
from wellfield.solvers.simulation.operation import Operation, why_unsolved
from wellfield.solvers.simulation.period import NO_FLOW
from wellfield.solvers.simulation.pressures import bounds_of

_UNSOLVED = 1e6  # The shortfall of a load case whose flows do not balance.
_FAST = 3.0  # m/s. Few codes allow more in a main even for a short while.


def _idle_wells(normal: System, operation: Operation, margins: list[Margins]) -> np.ndarray:
    """The wells that give nothing, and that the program cannot take as running at a trickle.

    Where water is lacking, a standby well was left standing only because its pipe is too narrow as yet. It is wanted.
    """
    system, peak = operation.system, operation.peak
    own = slice(len(system.case.stations), None)
    cannot_lift = ((peak.laws.curve_head(peak.flow) < peak.needed_head) & ~peak.laws.headless)[own]
    cannot_trickle = cannot_lift | bool(system.case.limits.pump_window)
    is_standby = np.isin(np.arange(len(system.links)), standby_wells(normal, system))[system.wells, None]
    is_wanted = is_standby & ~cannot_lift & falls_short(margins)
    is_left_off = operation.variants("wells", "running") == 0
    gives_nothing = (operation.well_flow < NO_FLOW) & peak.laws.enabled[system.wells]
    return (is_left_off & ~is_wanted) | (cannot_trickle & gives_nothing)


def _usual_velocity(operation: Operation) -> Margins:
    """Where the case sets no limit, nothing else keeps the pipe of a standby well from being the narrowest."""
    has_no_limit = np.isnan(bounds_of(operation.variants, "pipes", "max_velocity"))
    velocity = operation.highest(lambda period: period.velocity)
    fastest = np.where(has_no_limit, _FAST, np.nan)
    return Margins(USUAL_VELOCITY, operation.system.case.pipes, velocity, fastest, advisory=True)


def _results_of_alike(normal: Operation, load_cases: Sequence[LoadCase]) -> Iterator[LoadCaseResult]:
    operated = operate(normal, load_cases)
    settings, operation = operated.settings, operated.operation
    system, margins, workload = operation.system, margins_of(operation), Workload.of(operation)
    advice = [*(group for group in margins if group.advisory), *usual_window_over_day(operation)]
    advice.append(_usual_velocity(operation))
    is_idle = _idle_wells(normal.system, operation, margins)
    for variant, load_case in enumerate(load_cases):
        if operation.converged[variant]:
            violations = violations_in(margins, variant, load_case, advisory=False)
            shortfall = shortfall_of(margins, variant)
        else:
            violations, shortfall = [unsolved(why_unsolved(operation, variant), load_case)], _UNSOLVED
        idle = set((system.wells.start + np.flatnonzero(is_idle[:, variant])).tolist())
        idle -= {outage.link for outage in load_case.outages}
        yield LoadCaseResult(
            load_case,
            margins,
            variant,
            violations,
            violations_in(advice, variant, load_case),
            shortfall,
            workload.column(variant),
            settings.taking([variant]),
            frozenset(system.links[k].id for k in idle),
            float(operation.energy_cost[variant]) if load_case.weight else 0.0,
        )


def contingency_results(normal: Operation, load_cases: Iterable[LoadCase]) -> list[LoadCaseResult]:
    """Each at the settings that keep its limits, or come closest to that."""
    groups = groupby(load_cases, key=lambda load_case: load_case.loads)
    return [result for _, alike in groups for result in _results_of_alike(normal, list(alike))]


def system_as_run(normal: Operation, load_case: LoadCase) -> System:
    """The design as a finished case of its own, under a contingency's loads and at the settings found for it."""
    operated = operate(normal, [load_case])
    loaded = operated.loads.system
    written = operated.settings.written_into(loaded)
    changes: dict[str, dict[str, dict[str, object]]] = {"pipes": {}, "valves": {}, "stations": {}, "wells": {}}
    for unit in pumping_of(written):  # Ranges are left on a pump that is off, and on a drive that is set by period.
        ranges = {key: getattr(unit, key, None) for key in ("flow", "speed")}
        tops = {key: ends.max for key, ends in ranges.items() if isinstance(ends, Range)}
        changes[f"{kind_of(unit)}s"][unit.id] = dict(tops)
    for outage in load_case.outages:
        link = loaded.links[outage.link]
        changes[f"{kind_of(link)}s"].setdefault(link.id, {})["active"] = False
    return System(changed(written, **changes), load_case=loaded.load_case)
