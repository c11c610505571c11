"""What a run of some days adds to a result: the exact times of each pump's runs, the extreme levels, and warnings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wellfield.model.day import day_and_clock
from wellfield.model.load_cases import load_cases
from wellfield.networks.case import label
from wellfield.networks.checks.switches import switched_units
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.units import HOUR
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.days import MOST_IMBALANCE, OperationOverDays
from wellfield.solvers.simulation.switching import switches_of

_FALLING = 0.01  # m a day. Less is within the accuracy of the run.


def _pump_runs(operation: OperationOverDays) -> pd.DataFrame:
    """A row for each time that a pump gives water. A station's second pump runs whenever two do."""
    hours, rows = operation.levels.hours, []
    running = np.ceil(operation.by_step(lambda period: period.laws.count * ~period.idle)).astype(int)
    for unit, counts in zip(operation.system.rows("pumping"), running):
        if getattr(unit, "pumped_by", ()):
            continue
        for pump in range(1, counts.max() + 1):
            edges = np.flatnonzero(np.diff(np.r_[False, counts >= pump, False]))
            rows += [(start, stop, unit.id, pump) for start, stop in hours[edges].reshape(-1, 2).tolist()]
    table = pd.DataFrame(rows, columns=["start_hour", "stop_hour", "id", "pump"])
    return table.sort_values("start_hour", kind="stable", ignore_index=True)


def _timetable(by_period: pd.DataFrame, runs: pd.DataFrame, days: int) -> pd.DataFrame:
    """To be running when the simulation begins is no start."""
    first_pumps = runs[runs["pump"] == 1]
    hours = (first_pumps["stop_hour"] - first_pumps["start_hour"]).groupby(first_pumps["id"]).sum()
    starts = runs.loc[runs["start_hour"] > 0, "id"].value_counts()
    table = by_period.drop(columns=["runs", "starts"], errors="ignore")
    table.insert(0, "starts", starts.reindex(table.index, fill_value=0) / days)
    return table.assign(hours_run=hours.reindex(table.index, fill_value=0.0) / days)


def _tank_levels(operation: OperationOverDays, names: pd.Index) -> pd.DataFrame:
    """At the start of every step, so that straight lines between the rows are the levels."""
    levels = operation.levels
    periods = [*(step.period for step in operation.steps), operation.steps[-1].period + 1]
    columns = {
        "period": np.repeat(periods, len(names)) + 1,
        "hour": np.repeat(levels.hours, len(names)),
        "id": np.tile(np.array(names, dtype=object), len(periods)),
        "level_m": levels.exact.T.ravel(),
    }
    return pd.DataFrame(columns)


def _float_valves(operation: OperationOverDays) -> Iterator[str]:
    """Where a float valve stops the water of a pump that is still switched on."""
    system, first = operation.system, dict[int, float]()
    for step in operation.steps:
        for tank in step.mode.held_back:
            first.setdefault(tank, step.start / HOUR)
    for tank, hour in first.items():
        k = system.day.tanks[tank]
        zones = [system.topology.zone_of[link] for link, _ in system.topology.ports[system.free_nodes + k][0]]
        if any(zone.links[-1] >= system.pumping.start for zone in zones):
            yield (
                f"{label(system.case.reservoirs[k])}: is full {day_and_clock(hour)}, and its inlet shuts while pumps are "
                "on. One whose water has nowhere to go is taken to stop; a control would stop it at a level"
            )


def _falling_levels(operation: OperationOverDays) -> Iterator[str]:
    """The tanks that lose water over the last day, though no switch or float valve has held any back."""
    system, levels, display = operation.system, operation.levels, Display.of(operation.system.case.units)
    fall = levels.held[:, -1 - system.day.count, 0] - levels.held[:, -1, 0]
    last_day = [step for step in operation.steps if step.period >= (operation.days - 1) * system.day.count]
    has_spare = {tank for step in last_day for tank in step.mode.held_back}
    for switch in switches_of(system):
        all_pumps = getattr(system.rows("pumping")[switch.unit], "count", 1)
        if any(step.mode.running[switch.unit] != all_pumps for step in last_day):
            has_spare.add(switch.tank)
    for tank, k in enumerate(system.day.tanks):
        if fall[tank] > _FALLING and tank not in has_spare:
            yield (
                f"{label(system.case.reservoirs[k])}: falls by {display.text('head', fall[tank], 2)} over the last day, "
                "with no pump left to start; simulate more days to see whether it runs dry"
            )


def _other_load_cases(operation: OperationOverDays) -> Iterator[str]:
    case = operation.system.case
    units = switched_units(case)
    if units and len(load_cases(case)) > 1:
        yield (
            f"{listing(map(label, units))}: control: only the days simulated follow the level switches. Water hammer "
            "starts with every switch on, and the other load cases take each tank at its level, with every pump at "
            "hand; give --days with --state to run one of those on the switches"
        )


def with_days(result: Result, operation: OperationOverDays) -> Result:
    """`result` has the operation's tables by period, which know nothing of what happens within one."""
    runs, exact = _pump_runs(operation), operation.levels.exact
    tables = {
        "timetable": _timetable(result.timetable, runs, operation.days),
        "tanks": result.tanks.assign(lowest_m=exact.min(axis=1), highest_m=exact.max(axis=1)),
        "tank_levels": _tank_levels(operation, result.tanks.index),
        "pump_runs": runs,
    }
    warnings = [*_falling_levels(operation), *result.warnings, *_float_valves(operation), *_other_load_cases(operation)]
    if operation.imbalance > MOST_IMBALANCE:
        warnings.append(f"the levels are approximate: a tank's water balances only to {operation.imbalance:.1%}")
    values = {"hours": 24.0 * operation.days, "peak_hour": float(operation.peak.hours[0])}
    return replace(result, warnings=warnings, values=result.values | values, tables=result.tables | tables)
