"""The results of simulating. Nothing here loads Pyomo."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from wellfield.model.limits import TOLERANCE
from wellfield.model.load_cases import LoadCase, contingency_named
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.checks.switches import switched_units
from wellfield.networks.conditions import NORMAL
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, suggest
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.contingencies import system_as_run
from wellfield.solvers.operation.evaluation import Evaluation, evaluate_operation
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.operation.switched import operate_days, without_switches
from wellfield.solvers.results.cautions.listed import warnings_of
from wellfield.solvers.results.days import with_days
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.surge import long_tables, surge_values
from wellfield.solvers.results.tables import tables_of, values_of
from wellfield.solvers.simulation.days import WEEK, OperationOverDays
from wellfield.solvers.simulation.limits import refuse_if_dry
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.spills import delivered_well_flow

_HARDWARE = {
    "wells": ["motor_kw", "motor_hp", "pump_depth_m"],
    "stations": ["motor_kw", "motor_hp"],
    "reservoirs": ["volume_m3"],
}


def switched_off(case: Case, names: Iterable[str]) -> Case:
    """Wells, stations, pipes or valves out of service. `pipe:ID` tells a link from a well of the same id."""
    if not (names := list(names)):
        return case
    tables = {
        table: {row.id: row for row in getattr(case, table)} for table in ("wells", "stations", "pipes", "valves")
    }
    changes: dict[str, dict[str, Any]] = {table: {} for table in tables}
    for given in map(str, names):
        kind, _, bare = given.partition(":")
        found = [(table, given) for table, rows in tables.items() if given in rows]
        if not found and bare in tables.get(f"{kind}s", ()):
            found = [(f"{kind}s", bare)]
        if not found:
            known = (name for rows in tables.values() for name in rows)
            raise InputError(f"off: there is no well, station, pipe or valve '{given}'{suggest(given, known)}")
        if len(found) > 1:
            spellings = " or ".join(f"{table[:-1]}:{given}" for table, _ in found)
            raise InputError(f"off: '{given}' is ambiguous; write {spellings}")
        table, name = found[0]
        changes[table][name] = {"active": False}
        if table == "wells":
            changes[table][name]["standby"] = False
        changes["stations"] |= {pump: {"active": False} for pump in getattr(tables[table][name], "pumped_by", ())}
    return changed(case, **changes)


def simulated(case: Case, days: int | None = None) -> Operation:
    """Through one day that repeats; or through so many `days`, which are a week for a case with level switches."""
    if days or switched_units(case):
        return refuse_if_dry(operate_days(case, days or WEEK))
    return refuse_if_dry(run(Variants(runnable(case))))


def in_state(case: Case, name: str) -> System:
    """A finished design as it is run in one of its conditions, with some wells out, or in several of those at once."""
    normal = simulated(case)
    return system_as_run(normal, contingency_named(normal.system.case, name))


def simulated_in(case: Case, state: str | None) -> Operation:
    return simulated(case) if state in (None, NORMAL) else refuse_if_dry(run(Variants(in_state(case, str(state)))))


def result_of(command: str, status: str, evaluation: Evaluation, warn: bool = True) -> Result:
    """Warnings take simulations of their own, so a view of a search in progress does without."""
    warnings = warnings_of(evaluation) if warn else []
    context = {"operation": evaluation.operation, "surge": evaluation.water_hammer, "evaluation": evaluation}
    operation = evaluation.operation
    result = Result(command, status, warnings, values_of(evaluation), tables_of(evaluation), None, context)
    return with_days(result, operation) if isinstance(operation, OperationOverDays) else result


def operation_result(command: str, status: str, operation: Operation) -> Result:
    return result_of(command, status, evaluate_operation(operation))


def surge_result(operation: Operation, transient: LoadCase) -> Result:
    evaluation = replace(evaluate_operation(operation), transient_cases=[transient])
    result, hammer = result_of("surge", "solved", evaluation), evaluation.water_hammer
    assert hammer
    return replace(result, values=result.values | surge_values(hammer), tables=result.tables | long_tables(hammer))


def _pumps_too_shallow(design: Result, in_load_case: Result, display: Display) -> Iterator[str]:
    """A design's pump depths cover each of its load cases, but perhaps not two of them at once."""
    if "pump_depth_m" not in design.wells:
        return
    for name, needed in in_load_case.wells["pump_depth_m"].items():
        depth = design.wells["pump_depth_m"][name]
        if needed > depth + TOLERANCE:
            yield (
                f"well {name}: its pump must hang {display.text('head', needed, 2)} deep in this load case, "
                f"but the design's hangs {display.text('head', depth, 2)} deep"
            )


def state_result(case: Case, name: str, days: int | None = None) -> Result:
    """The flows and heads are the load case's. The costs, motors and pump depths are still the design's.

    For some `days` it runs on the design's own switches. Otherwise the pumps and valves are set to suit it.
    """
    if name != NORMAL and not days:
        case = without_switches(case, "a load case that is not run for some days")
    usual = operation_result("simulate", "solved", simulated(case, days))
    if name == NORMAL:
        return usual
    if days:
        operation: Operation = refuse_if_dry(operate_days(case, days, contingency_named(case, name)))
    else:
        operation = simulated_in(case, name)
    result = operation_result("simulate", "solved", operation)
    tables = {"conditions": result.conditions.rename(index={NORMAL: name})}
    for table, columns in _HARDWARE.items():
        tables[table] = result.tables[table].assign(**usual.tables[table].filter(columns))
    costs = {key: usual.values[key] for key in ("annual_cost", "capital_cost")}
    delivered = float(delivered_well_flow(operation)[0]) * HOUR
    energy = {"kwh_per_m3": result.values["power_kw"] / delivered} if delivered else {}
    context = {**result._context, "state": name}
    warnings = [*_pumps_too_shallow(usual, result, Display.of(case.units)), *result.warnings]
    values = result.values | costs | energy
    return replace(result, warnings=warnings, tables=result.tables | tables, values=values, _context=context)
