"""The results of scheduling, and of running an EPANET file through time."""

from dataclasses import replace
from typing import Any

import pandas as pd

from wellfield.networks.case import Case
from wellfield.networks.files.text import Decoded
from wellfield.networks.schema.settings import Units
from wellfield.solvers.design.program.solution import without_terrain
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.cheapest import ScheduleSummary
from wellfield.solvers.operation.schedule.jobs import ScheduleRequest, schedule_case, schedule_file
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


def _bound_and_gap(cost: float, bound: float | None) -> dict[str, Any]:
    if bound is None:
        return {"lower_bound": None, "gap": None}
    return {"lower_bound": min(bound, cost), "gap": max(cost - bound, 0.0) / abs(cost) if cost else 0.0}


def _saving(day: Result, summary: ScheduleSummary) -> dict[str, Any]:
    """Where energy has no price, the percentage is of the energy."""
    other = summary.reference
    if other is None:
        return dict.fromkeys(("compared_with", "daily_saving", "saving_percent"))
    if summary.is_priced:
        ours, theirs, saving = day.daily_cost, other.cost, other.cost - day.daily_cost
    else:
        ours, theirs, saving = day.daily_energy_kwh, other.energy, 0.0
    percent = 100 * (theirs - ours) / abs(theirs) if theirs else None
    return {"compared_with": other.name, "daily_saving": saving, "saving_percent": percent}


def _comparison(day: Result, summary: ScheduleSummary) -> pd.DataFrame:
    starts = float(day.timetable["starts"].sum())
    rows = [("this schedule", day.daily_cost, day.daily_energy_kwh, day.peak_kw, starts, True)]
    if other := summary.reference:
        cost = other.cost if summary.is_priced else 0.0
        rows.append((other.name, cost, other.energy, other.peak, float(other.starts), other.keeps_limits))
    return pd.DataFrame(rows, columns=_COMPARED).set_index("id")


def _scheduled(day: Result, summary: ScheduleSummary) -> Result:
    """The simulated day, with what the search knows of it."""
    return replace(
        day,
        command="schedule",
        status="optimal" if summary.is_proven else "feasible",
        warnings=list(dict.fromkeys(summary.notes + day.warnings)),
        values=day.values | _bound_and_gap(day.daily_cost, summary.bound) | _saving(day, summary),
        tables=day.tables | {"comparison": _comparison(day, summary)},
    )


def case_schedule_result(case: Case, request: ScheduleRequest, budget: Budget) -> Result:
    design, summary = schedule_case(case, request, budget)
    operation = simulated(design)
    result = _scheduled(operation_result("simulate", "solved", operation), summary)
    return replace(result, design=without_terrain(design, operation.system.geometry))


def file_schedule_result(file: Decoded, request: ScheduleRequest, off: list[str], budget: Budget) -> Result:
    text, run, summary = schedule_file(file.text, request, off, budget)
    result = _scheduled(extended_result(run), summary)
    full = [f"tank {name}: is full {when}, and EPANET shuts its inlet" for name, when in run.full.items()]
    # EPANET reads neither a byte-order mark nor wide characters.
    written = text.encode("utf-8" if file.encoding.lower().startswith("utf") else file.encoding)
    context = {**result._context, "files": {"schedule.inp": written}}
    return replace(result, warnings=result.warnings + full, _context=context)
