"""The results of scheduling, and of running an EPANET file through time."""

from dataclasses import replace
from typing import Any

import pandas as pd

from wellfield.networks.case import Case
from wellfield.networks.files.text import Decoded
from wellfield.networks.schema.settings import Units
from wellfield.solvers.design.program.solution import without_terrain
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.jobs import ScheduleRequest, SearchSummary, schedule_case, schedule_file
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.day import day_tables, day_values, period_table
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.extended import ExtendedRun

_COMPARED = ["id", "daily_cost", "daily_energy_kwh", "peak_kw", "starts", "keeps_limits"]


def extended_result(run: ExtendedRun) -> Result:
    warnings = [f"tank {name}: runs dry {when}" for name, when in run.empty.items()] + run.warnings
    values = {"name": run.title, "currency": "", "hours": 24 * run.record.days, **day_values(run.record)}
    tables = {"periods": period_table(run.record), **day_tables(run.record)}
    units = Units.model_validate(run.units.for_case())
    return Result("simulate", "solved", warnings, values, tables, None, {"units": units})


def _scheduled(day: Result, found: SearchSummary) -> Result:
    """The simulated day, with what the search knows of it. A saving is stated where there is a price."""
    cost, bound, other = day.daily_cost, found.bound, found.reference
    values: dict[str, Any] = dict.fromkeys(("lower_bound", "gap", "compared_with", "daily_saving", "saving_percent"))
    if bound is not None:
        values |= {"lower_bound": min(bound, cost), "gap": max(cost - bound, 0.0) / abs(cost) if cost else 0.0}
    rows = [("this schedule", cost, day.daily_energy_kwh, day.peak_kw, float(day.timetable["starts"].sum()), True)]
    if other:
        other_cost = other.cost if found.is_priced else 0.0
        rows.append((other.name, other_cost, other.energy, other.peak, float(other.starts), other.keeps_limits))
        ours, theirs = (cost, other_cost) if found.is_priced else (day.daily_energy_kwh, other.energy)
        values |= {"compared_with": other.name, "daily_saving": other_cost - cost}
        values["saving_percent"] = 100 * (theirs - ours) / abs(theirs) if theirs else None
    return replace(
        day,
        command="schedule",
        status="optimal" if found.is_proven else "feasible",
        warnings=list(dict.fromkeys(found.notes + day.warnings)),
        values=day.values | values,
        tables=day.tables | {"comparison": pd.DataFrame(rows, columns=_COMPARED).set_index("id")},
    )


def case_schedule_result(case: Case, request: ScheduleRequest, budget: Budget) -> Result:
    design, found = schedule_case(case, request, budget)
    operation = simulated(design)
    result = _scheduled(operation_result("simulate", "solved", operation), found)
    return replace(result, design=without_terrain(design, operation.system.geometry))


def file_schedule_result(file: Decoded, request: ScheduleRequest, off: list[str], budget: Budget) -> Result:
    text, run, found = schedule_file(file.text, request, off, budget)
    result = _scheduled(extended_result(run), found)
    full = [f"tank {name}: is full {when}, and EPANET shuts its inlet" for name, when in run.full.items()]
    # EPANET reads neither a byte-order mark nor wide characters.
    written = text.encode("utf-8" if file.encoding.lower().startswith("utf") else file.encoding)
    context = {**result._context, "files": {"schedule.inp": written}}
    return replace(result, warnings=result.warnings + full, _context=context)
