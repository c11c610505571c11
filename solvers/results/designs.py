"""The results of designing and dispatching."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wellfield.networks.case import Case
from wellfield.networks.units import HOUR
from wellfield.solvers.design.job import Design
from wellfield.solvers.design.program.solution import without_terrain
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.dispatching import dispatch_wells
from wellfield.solvers.results.bill import bill_of_pipes
from wellfield.solvers.results.cautions.listed import warnings_of
from wellfield.solvers.results.cautions.tanks import overflows
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.comparison import closed_form_table
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.tables import tables_of, totals, values_of

_BINDING = ["id", "kind", "limit", "where", "value", "unit", "ease_by", "saving_per_unit"]


def _gap(cost: float, bound: float) -> float:
    return (cost - bound) / abs(cost) if cost else 0.0


def design_result(command: str, case: Case, design: Design) -> Result:
    operation, bound = design.operation, design.lower_bound
    values = values_of(design.evaluation) | {"continuous_annual_cost": design.continuous_cost, "lower_bound": bound}
    values["gap"] = None if bound is None else _gap(design.cost, bound)
    values["bound_rests_on"] = design.bound_rests_on
    tables = tables_of(design.evaluation, design.continuous_diameters)
    tables |= {
        "binding_limits": pd.DataFrame(design.binding, columns=_BINDING).set_index("id"),
        "bill": bill_of_pipes(operation),
    }
    tables["closed_forms"] = closed_form_table(design)
    if sites := [well.id for well in case.wells if well.candidate]:
        tables["candidates"] = pd.DataFrame(
            {"drilled": np.isin(sites, tables["wells"].index)}, index=pd.Index(sites, name="id")
        )
    if optional := [pipe.id for pipe in case.pipes if pipe.candidate]:
        built = {"built": np.isin(optional, tables["pipes"].index)}
        tables["candidate_pipes"] = pd.DataFrame(built, index=pd.Index(optional, name="id"))
    warnings = [*design.notes, *warnings_of(design.evaluation, is_new_design=True)]
    if design.cut_short and design.status != "optimal":
        warnings.insert(0, f"{design.cut_short}: this is the best design found so far")
    finished = without_terrain(design.case, operation.system.geometry)
    context = {
        "operation": operation,
        "case": case,
        "surge": design.evaluation.water_hammer,
        "evaluation": design.evaluation,
    }
    return Result(command, design.status, warnings, values, tables, finished, context)


def layout_result(case: Case, design: Design) -> Result:
    result = design_result("layout", case, design)
    costs = np.array([each.cost for each in design.baselines.values()])
    saving = costs - design.cost
    columns = {
        "total_annual_cost": costs,
        "saving": saving,
        "saving_percent": 100 * saving / np.where(costs > 0, costs, np.nan),
    }
    notes = [each.note for each in design.baselines.values()]
    return replace(
        result,
        tables=result.tables
        | {"baselines": pd.DataFrame(columns | {"note": notes}, index=pd.Index(list(design.baselines), name="id"))},
    )


def dispatch_result(case: Case, required: float, per_volume: bool, budget: Budget) -> Result:
    found = dispatch_wells(case, required, per_volume, budget)
    operation = simulated(found.case)
    result = operation_result("dispatch", "optimal" if found.proven else "feasible", operation)
    values = {
        "required_flow_m3h": required * HOUR,
        "well_power_kw": found.well_kw,
        "throttled_power_kw": found.throttled_kw,
    }
    throttled, saving = found.throttled_kw, found.throttled_kw - found.well_kw
    warnings = result.warnings
    if (
        per_volume
    ):  # Both lift the required flow. The chosen pumps rest for the remainder of the time, so nothing spills.
        spills = set(overflows(operation))
        warnings = [words for words in warnings if words not in spills]
        values["kwh_per_m3"] = totals(operation, spilling=False)["kwh_per_m3"].item()
        values["throttled_kwh_per_m3"] = found.throttled_kwh_per_m3
        throttled = found.throttled_kwh_per_m3 * required * HOUR
        saving = throttled - values["kwh_per_m3"] * required * HOUR
    values |= {"saving_kw": saving, "saving_percent": 100 * saving / throttled if throttled else 0.0}
    note = []
    if saving < -1e-9 and not per_volume:
        note.append(
            "running every well throttled takes less power than any unthrottled set, which gives more water than is asked"
        )
    design = without_terrain(found.case, operation.system.geometry)
    return replace(result, warnings=note + warnings, values=result.values | values, design=design)
