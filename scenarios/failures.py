"""What a design still delivers when each pipe, well and pump fails in turn."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.conditions import emergency_supply, failed_wells, well_failures
from wellfield.model.day import steady
from wellfield.model.states import placed_outages, sections_in_words
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, kind_of
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR
from wellfield.solvers.nlp.budget import Progress
from wellfield.solvers.operation.conditions import greatest_shares
from wellfield.solvers.operation.supply import Supply
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.operation import Operation

_BATCH = 200
_SLACK = 1e-5

Failure = tuple[Any, str, dict[tuple[str, str, int], float]]  # The element, the failure in words, and what it changes.


def _failures(system: System) -> list[Failure]:
    case, found = system.case, list[Failure]()
    stations = {station.id: k for k, station in enumerate(case.stations)}
    for k, pipe in enumerate(case.pipes):
        if pipe.active and pipe.lines == 1:
            found.append((pipe, "closed", {("pipes", "active", k): 0}))
        for outage in placed_outages(system, k) if pipe.active and pipe.lines != 1 else ():
            changes = {("pipes", f"{name}_out", k): getattr(outage, name) for name in ("lines", "sections", "position")}
            words = f"{outage.lines} of {pipe.lines} lines out in {sections_in_words(pipe, outage)}"
            found.append((pipe, words, changes))
    for k, well in enumerate(case.wells):
        if well.active:
            found.append(
                (
                    well,
                    "stopped",
                    {("wells", "active", k): 0}
                    | {("stations", "active", stations[name]): 0 for name in well.pumped_by},
                )
            )
    for k, station in enumerate(case.stations):
        if station.active:
            left = span(station.count)[0] - (not station.standby)
            words = "a standby pump takes over" if station.standby else f"1 of {station.count} pump(s) out"
            found.append((station, words, {("stations", "count", k): left} if left else {("stations", "active", k): 0}))
    return found


def _variants(base: Variants, failures: list[Failure]) -> Variants:
    many, columns = replace(base, count=len(failures)), dict[tuple[str, str], np.ndarray]()
    for number, (*_, changes) in enumerate(failures):
        for (table, name, row), value in changes.items():
            if (table, name) not in columns:
                columns[table, name] = many.editable(table, name)
            columns[table, name][row, number] = value
    return many.having(columns)


def _standby_wells(table: pd.DataFrame, flows: np.ndarray, need: float) -> int | None:
    """How many wells as good as the median working one make up for the worst loss of a well."""
    lost = table[table["kind"] == "well"]["supply_m3h"]
    if lost.empty or not (flows > 0).any():
        return None
    return max(0, math.ceil((need - lost.min()) / (np.median(flows[flows > 0]) * HOUR) - 1e-6))


def _with_wells_adjusted(table: pd.DataFrame, normal: Operation, demand: float) -> pd.DataFrame:
    """Where wells may fail, the others are run as best they can be: standbys start, and rates rise within their limits."""
    system, rows = normal.system, []
    for at_once in dict.fromkeys([1, failed_wells(system.case)]):
        failures = well_failures(system, at_once, 1.0)
        shares, flows = greatest_shares(failures, normal, emergency_supply(system.case))
        for failure, share, flow in zip(failures, shares.tolist(), flows.tolist()):
            rows.append((failure.id.removesuffix(" out"), "well", "stopped", share * demand * HOUR, share, flow * HOUR))
    return pd.concat([table[table["kind"] != "well"], pd.DataFrame(rows, columns=table.columns)], ignore_index=True)


def reliability_result(case: Case, tell: Progress) -> Result:
    normal = simulated(steady(case))
    supply, failures = Supply(normal), _failures(normal.system)
    if not supply.demand:
        raise InputError(
            "nothing is delivered, so nothing can fail: give junctions a demand, or a reservoir its inflow"
        )
    parts = []
    for at in range(0, len(failures), _BATCH):
        tell(f"failing each element: {at} of {len(failures)}")
        parts.append(supply.under(_variants(normal.variants, failures[at : at + _BATCH])))
    delivered, from_wells, solved = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("supply", "well_flow", "solved")
    )
    usual, required = float(supply.under(normal.variants).supply[0]), emergency_supply(case)
    table = pd.DataFrame(
        {
            "id": [element.id for element, *_ in failures],
            "kind": [kind_of(element) for element, *_ in failures],
            "failure": [words for _, words, _ in failures],
            "supply_m3h": delivered * HOUR,
            "supply_share": delivered / supply.demand,
            "well_flow_m3h": from_wells * normal.system.day.pumping_share * HOUR,
        }
    )
    table = _with_wells_adjusted(table, normal, supply.demand) if failed_wells(case) else table
    table["meets_requirement"] = table["supply_share"] >= required - _SLACK
    table["single_point"] = table["supply_share"] <= _SLACK
    order = table["supply_share"].round(7).sort_values(kind="stable", na_position="first").index
    table = table.loc[order].drop_duplicates(["id", "kind"])  # Of a main's failure patterns, the worse.
    result = operation_result("reliability", "solved", normal)
    warnings = [
        f"even with nothing failed, only {usual / supply.demand:.1%} of the demand is delivered at the required pressures"
    ] * (usual < supply.demand * (1 - _SLACK))
    if steady(case) is not case:
        warnings.append("in a failure every pump is taken to be at hand, and each tank to stand at its level")
    if not solved.all():
        warnings.append(
            f"the network could not be solved without {listing(failures[k][0].id for k in np.flatnonzero(~solved))}"
        )
    values = {
        "demand_m3h": supply.demand * HOUR,
        "required_share": required,
        "worst_supply_share": float(table["supply_share"].min()),
        "single_points": int(table["single_point"].sum()),
        "standby_wells": _standby_wells(table, normal.well_flow[:, 0], required * supply.demand * HOUR),
    }
    tables = {"failures": table.set_index("id")} | result.tables
    return replace(result, warnings=warnings + result.warnings, values=result.values | values, tables=tables)
