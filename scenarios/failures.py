"""N-1 contingency analysis: what a design still delivers when each pipe, well and pump fails in turn."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wellfield.model.day import steady
from wellfield.model.load_cases import (
    LoadCase,
    Outage,
    emergency_supply,
    failed_wells,
    repairs_of_main,
    sections_in_words,
    wells_out,
)
from wellfield.model.system import System
from wellfield.model.under_load import with_outages
from wellfield.networks.case import Case, kind_of
from wellfield.networks.errors import InputError, listing
from wellfield.networks.units import HOUR
from wellfield.solvers.nlp.budget import Progress
from wellfield.solvers.operation.operate import Goal, operate
from wellfield.solvers.operation.supply import Delivery, Supply
from wellfield.solvers.operation.switched import without_switches
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.operation import Operation

_BATCH = 200  # Failures between two lines of progress.
_TOLERANCE = 1e-5  # Of a share of the demand.


def _failure(words: str, *outages: Outage) -> LoadCase:
    """Nothing is reset for it. The first outage is the element that fails, and the id says how."""
    return LoadCase(words, "", outages=outages, is_adjustable=False)


def _of_pipes(system: System) -> Iterator[LoadCase]:
    for k, pipe in enumerate(system.case.pipes):
        if pipe.active and pipe.lines == 1:
            yield _failure("closed", Outage(k))
        elif pipe.active:
            for repair in repairs_of_main(system.case, k):
                (outage,) = repair.outages
                yield _failure(f"{outage.units} of {pipe.lines} lines out in {sections_in_words(pipe, outage)}", outage)


def _of_wells(system: System) -> Iterator[LoadCase]:
    stations = {station.id: k for k, station in enumerate(system.case.stations, system.stations.start)}
    for k, well in enumerate(system.case.wells, system.wells.start):
        if well.active:
            yield _failure("stopped", Outage(k), *(Outage(stations[name]) for name in well.pumped_by))


def _of_stations(system: System) -> Iterator[LoadCase]:
    for k, station in enumerate(system.case.stations, system.stations.start):
        if not station.active:
            continue
        if station.standby:
            yield _failure("a standby pump takes over", Outage(k, units=0))
        elif station.count == 1:
            yield _failure("1 of 1 pump(s) out", Outage(k))
        else:
            yield _failure(f"1 of {station.count} pump(s) out", Outage(k, units=1))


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
        failures = list(wells_out(system.case, at_once, supply=1.0))
        if not failures:
            continue
        most = operate(normal, failures, Goal.MOST_SUPPLY)
        shares, operation = most.shares, most.operation
        flows = np.where(shares > 0, operation.well_flow.sum(axis=0), 0.0)
        for failure, share, flow in zip(failures, shares.tolist(), flows.tolist()):
            rows.append((failure.id.removesuffix(" out"), "well", "stopped", share * demand * HOUR, share, flow * HOUR))
    return pd.concat([table[table["kind"] != "well"], pd.DataFrame(rows, columns=table.columns)], ignore_index=True)


def _delivery_under(supply: Supply, failures: list[LoadCase], tell: Progress) -> Delivery:
    parts = []
    for at in range(0, len(failures), _BATCH):
        tell(f"failing each element: {at} of {len(failures)}")
        parts.append(supply.under(with_outages(supply.normal.variants, failures[at : at + _BATCH])))
    return Delivery(
        np.concatenate([part.supply for part in parts]),
        np.concatenate([part.well_flow for part in parts]),
        np.concatenate([part.solved for part in parts]),
    )


def _worst_first(table: pd.DataFrame, required: float) -> pd.DataFrame:
    """With each failure held against the required share. Of a main's failure patterns, only the worst stays."""
    share = table["supply_share"]
    table = table.assign(meets_requirement=share >= required - _TOLERANCE, single_point=share <= _TOLERANCE)
    order = share.round(7).sort_values(kind="stable", na_position="first").index
    return table.loc[order].drop_duplicates(["id", "kind"])


def _warnings(case: Case, supply: Supply, unsolved: list[str]) -> Iterator[str]:
    usual_share = float(supply.under(supply.normal.variants).supply[0]) / supply.demand
    if usual_share < 1 - _TOLERANCE:
        yield f"even with nothing failed, only {usual_share:.1%} of the demand is delivered at the required pressures"
    if steady(case) is not case:
        yield "in a failure every pump is taken to be available, and each tank to stand at its level"
    if unsolved:
        yield f"the network could not be solved without {listing(unsolved)}"


def reliability_result(case: Case, tell: Progress) -> Result:
    normal = simulated(steady(without_switches(case, "reliability")))
    system, supply, required = normal.system, Supply(normal), emergency_supply(case)
    if not supply.demand:
        raise InputError(
            "nothing is delivered, so nothing can fail: give junctions a demand, or a reservoir its inflow"
        )
    failures = [*_of_pipes(system), *_of_wells(system), *_of_stations(system)]
    elements = [system.links[failure.outages[0].link] for failure in failures]
    delivery = _delivery_under(supply, failures, tell)
    table = pd.DataFrame(
        {
            "id": [element.id for element in elements],
            "kind": [kind_of(element) for element in elements],
            "failure": [failure.id for failure in failures],
            "supply_m3h": delivery.supply * HOUR,
            "supply_share": delivery.supply / supply.demand,
            "well_flow_m3h": delivery.well_flow * system.day.pumping_share * HOUR,
        }
    )
    if failed_wells(case):
        table = _with_wells_adjusted(table, normal, supply.demand)
    table = _worst_first(table, required)
    values = {
        "demand_m3h": supply.demand * HOUR,
        "required_share": required,
        "worst_supply_share": float(table["supply_share"].min()),
        "single_points": int(table["single_point"].sum()),
        "standby_wells": _standby_wells(table, normal.well_flow[:, 0], required * supply.demand * HOUR),
    }
    result = operation_result("reliability", "solved", normal)
    unsolved = [elements[k].id for k in np.flatnonzero(~delivery.solved)]
    return replace(
        result,
        warnings=[*_warnings(case, supply, unsolved), *result.warnings],
        values=result.values | values,
        tables={"failures": table.set_index("id")} | result.tables,
    )
