"""The result of `cleaning`: the plan, its years, and how it compares with simple rules."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.violations import describe
from wellfield.networks.case import Case, must_drain, required_flow
from wellfield.networks.errors import InputError, listing
from wellfield.networks.units import HOUR
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.cleaning.field import AgeingField
from wellfield.solvers.operation.cleaning.load_case_check import LoadCaseCheck
from wellfield.solvers.operation.cleaning.planning import ScoredPlan, best_plan, first_violations, fixed_intervals
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.tables import pump_columns
from wellfield.solvers.simulation.operation import Operation

_INTERVALS_CHECKED = 12  # In the other load cases, which takes long.


def _check_input(case: Case) -> None:
    faults = []
    if case.economics.discount_rate is None:
        faults.append("economics.discount_rate: is missing; present values need it, though it may be 0")
    if not any(well.cleaning for well in case.wells):
        faults.append("no well can be cleaned; give the wells 'cleaning: {cost: …, recovery: …}'")
    elif not any(well.cleaning and well.ageing for well in case.wells):
        faults.append("no well that can be cleaned has an ageing rate; 'wellfield fit' finds it from tests")
    if faults:
        raise InputError(faults)


def _cautions(case: Case, field: AgeingField, check: LoadCaseCheck) -> Iterator[str]:
    if case.year:
        yield f"the case's year ({case.year:g}) is for design; the plan starts from each well's own age"
    if not any(field.system.day.prices):
        yield "economics.energy_price is omitted, so wells are cleaned only where a limit calls for it"
    if never := [well.id for well in field.wells if not well.cleaning]:
        yield f"well {listing(never)}: ages but has no 'cleaning', so it is never cleaned"
    if ageless := [well.id for well in case.wells if well.cleaning and not well.ageing]:
        yield f"well {listing(ageless)}: has no ageing rate, so it needs no cleaning"
    if any(well.flow is None for well in field.wells) and not (field.demand or required_flow(case) or must_drain(case)):
        yield "no demand is known, so the wells on pump curves may give ever less; use --demand, or a reservoir's inflow"
    for name, why in check.skipped.items():
        yield f"the plan is not checked in the load case '{name}': {why}"


def _simple_rules(field: AgeingField, check: LoadCaseCheck) -> dict[str, ScoredPlan]:
    """By their names: the best fixed interval, which keeps the limits if one does; and never cleaning."""
    field.cuts.clear()
    simple, rules = fixed_intervals(field), {}
    never = simple.pop(np.inf)
    if simple:
        ranked = sorted(simple, key=lambda interval: simple[interval].score)
        passing = (k for k in ranked[:_INTERVALS_CHECKED] if not first_violations(field, check, simple[k].plan))
        interval = next(passing, ranked[0])
        rules[f"cleaning every {interval} years" if interval > 1 else "cleaning every year"] = simple[interval]
    return rules | {"never cleaning": never}


def _rules_table(field: AgeingField, check: LoadCaseCheck, best: ScoredPlan) -> pd.DataFrame:
    value = best.score.present_value
    rows = [("this plan", int(best.plan.sum()), value, np.nan, True, "")]
    for name, rule in _simple_rules(field, check).items():
        saving, note = rule.score.present_value - value, ""
        failure = first_violations(field, check, rule.plan)
        if failure:
            worst = describe(failure.violations[0], field.system.case.units)
            saving, note = np.nan, f"from year {failure.year}, {worst}"
        rows.append((name, int(rule.plan.sum()), rule.score.present_value, saving, not failure, note))
    columns = ["id", "cleanings", "present_value", "saving_on_it", "keeps_limits", "note"]
    return pd.DataFrame(rows, columns=columns).set_index("id")


def _cleanings_table(field: AgeingField, plan: np.ndarray) -> pd.DataFrame:
    ages, (years, wells) = field.ages_in(plan), np.nonzero(plan.T)
    columns = {
        "year": years,
        "well": np.array([well.id for well in field.wells], dtype=object)[wells],
        "age_before": np.column_stack([field.first_ages, ages + 1])[wells, years],
        "age_after": ages[wells, years],
        "cost": field.price[wells],
    }
    return pd.DataFrame(columns)


def _years_table(field: AgeingField, plan: np.ndarray, operation: Operation) -> pd.DataFrame:
    names = np.array([well.id for well in field.wells], dtype=object)
    running, cleaning = field.running_cost(operation), field.price @ plan
    columns = {
        "year": np.arange(field.years),
        "cleaned": [", ".join(names[is_cleaned]) for is_cleaned in plan.T],
        "well_flow_m3h": operation.well_flow.sum(axis=0) * HOUR,
        "power_kw": operation.mean_power.sum(axis=0),
        "energy_cost": running,
        "cleaning_cost": cleaning,
        "present_value": (running + cleaning) * field.discount,
    }
    return pd.DataFrame(columns)


def _well_years_table(field: AgeingField, plan: np.ndarray, operation: Operation) -> pd.DataFrame:
    years, wells = np.arange(field.years), field.system.case.wells
    ages = np.array([[well.age] for well in wells]) + years
    ages[field.rows] = field.ages_in(plan)
    by_well_and_year = {"age": ages} | pump_columns(operation, "wells")
    columns: dict[str, Any] = {"year": np.repeat(years, len(wells)), "id": [well.id for well in wells] * field.years}
    for name in ("age", "flow_m3h", "drawdown_m", "power_kw"):
        columns[name] = by_well_and_year[name].T.ravel()
    return pd.DataFrame(columns)


def _bound_and_gap(best: ScoredPlan) -> dict[str, float | None]:
    if not np.isfinite(best.bound):
        return {"lower_bound": None, "gap": None}
    value = best.score.present_value
    return {"lower_bound": best.bound, "gap": (value - best.bound) / value if value else 0.0}


def cleaning_result(case: Case, years: int, most_per_year: int | None, demand: float | None, budget: Budget) -> Result:
    _check_input(case)
    field = AgeingField(runnable(case.model_copy(update={"year": 0.0})), years, most_per_year, demand)
    check = LoadCaseCheck(field)
    best = best_plan(field, check, budget)
    ages = field.ages_in(best.plan)
    by_year = field.operation(ages)
    tables = {
        "rules": _rules_table(field, check, best),
        "cleanings": _cleanings_table(field, best.plan),
        "years": _years_table(field, best.plan, by_year),
        "well_years": _well_years_table(field, best.plan, by_year),
    }
    first_year = simulated(field.case_at(ages[:, 0]))
    result = operation_result("cleaning", "optimal" if best.is_proven else "feasible", first_year)
    values = {
        "present_value": best.score.present_value,
        "present_energy": float(tables["years"]["energy_cost"] @ field.discount),
        "present_cleaning": float(tables["years"]["cleaning_cost"] @ field.discount),
        "demand_m3h": (demand or required_flow(case)) * HOUR or None,
        **_bound_and_gap(best),
    }
    warnings = [*_cautions(case, field, check), *result.warnings]
    if budget.spent and not best.is_proven:
        warnings.insert(0, "interrupted: this is the best plan found so far")
    return replace(result, warnings=warnings, values=result.values | values, tables=tables | result.tables)
