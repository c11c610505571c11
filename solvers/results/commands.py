"""The results of simulating. Nothing here loads Pyomo."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.conditions import NORMAL, SURGE
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.solvers.operation.conditions import condition_results
from wellfield.solvers.operation.evaluation import Evaluation, evaluate_operation
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.results.cautions import warnings_of
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.surge import long_tables, surge_values
from wellfield.solvers.results.tables import tables_of, values_of
from wellfield.solvers.simulation.limits import refuse_if_dry
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.surge.event import Event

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
        found = [(table, given) for table, rows in tables.items() if given in rows] or [(f"{kind}s", bare)] * (
            bare in tables.get(f"{kind}s", ())
        )
        if not found:
            raise InputError(
                f"off: there is no well, station, pipe or valve '{given}'{suggest(given, (n for rows in tables.values() for n in rows))}"
            )
        if len(found) > 1:
            raise InputError(
                f"off: '{given}' is ambiguous; write {' or '.join(f'{table[:-1]}:{given}' for table, _ in found)}"
            )
        table, name = found[0]
        changes[table][name] = {"active": False} | ({"standby": False} if table == "wells" else {})
        changes["stations"] |= {pump: {"active": False} for pump in getattr(tables[table][name], "pumped_by", ())}
    return changed(case, **changes)


def simulated(case: Case) -> Operation:
    return refuse_if_dry(run(Variants(runnable(case))))


def in_state(case: Case, name: str) -> System:
    """A finished design as it is run in one of its conditions, or with some wells out."""
    states = {state.id: state for state in condition_results(simulated(case))}
    if name == SURGE and name not in states:
        raise InputError("state: a surge is no steady state; run 'wellfield surge' to see it")
    if name not in states:
        known = f"; they are {listing(states)}" if states else "; the case has no conditions and no failed_wells"
        raise InputError(f"state: '{name}' is no condition and no failure of wells{suggest(name, states) or known}")
    condition = states[name].condition
    assert condition
    return System(changed(condition.system.case, **states[name].settings), spell=condition.system.spell)


def simulated_in(case: Case, state: str | None) -> Operation:
    return simulated(case) if state in (None, NORMAL) else refuse_if_dry(run(Variants(in_state(case, str(state)))))


def result_of(command: str, status: str, evaluation: Evaluation) -> Result:
    context = {"operation": evaluation.operation, "surge": evaluation.surge, "evaluation": evaluation}
    return Result(
        command, status, warnings_of(evaluation), values_of(evaluation.operation), tables_of(evaluation), None, context
    )


def operation_result(command: str, status: str, operation: Operation) -> Result:
    return result_of(command, status, evaluate_operation(operation))


def surge_result(operation: Operation, event: Event) -> Result:
    evaluation = replace(evaluate_operation(operation), event=event)
    result, surged = result_of("surge", "solved", evaluation), evaluation.surge
    assert surged
    return replace(result, values=result.values | surge_values(surged), tables=result.tables | long_tables(surged))


def state_result(case: Case, name: str) -> Result:
    """The flows and heads are the state's. The costs, motors and pump depths are still the design's."""
    usual = operation_result("simulate", "solved", simulated(case))
    if name == NORMAL:
        return usual
    result = operation_result("simulate", "solved", simulated_in(case, name))
    tables = {"conditions": result.conditions.rename(index={NORMAL: name})}
    for table, columns in _HARDWARE.items():
        tables[table] = result.tables[table].assign(**usual.tables[table].filter(columns))
    costs = {key: usual.values[key] for key in ("annual_cost", "capital_cost")}
    pumped = result.values["well_flow_m3h"]
    energy = {"kwh_per_m3": result.values["power_kw"] / pumped} if pumped else {}
    context = {**result._context, "state": name}
    return replace(result, tables=result.tables | tables, values=result.values | costs | energy, _context=context)
