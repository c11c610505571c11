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
from wellfield.solvers.operation.cleaning.other_states import OtherStates
from wellfield.solvers.operation.cleaning.planning import Found, best_plan, first_violations, fixed_intervals
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.results.commands import operation_result, simulated
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.tables import pump_columns

_INTERVALS_JUDGED = 12  # In the other states, which takes long.


def _check(case: Case) -> None:
    faults = []
    if case.economics.discount_rate is None:
        faults.append("economics.discount_rate: is missing; present values need it, though it may be 0")
    if not any(well.cleaning for well in case.wells):
        faults.append("no well can be cleaned; give the wells 'cleaning: {cost: …, recovery: …}'")
    elif not any(well.cleaning and well.ageing for well in case.wells):
        faults.append("no well that can be cleaned has an ageing rate; 'wellfield fit' finds it from tests")
    if faults:
        raise InputError(faults)


def _cautions(case: Case, field: AgeingField, others: OtherStates) -> Iterator[str]:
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
    yield from (f"the plan is not checked in the state '{name}': {why}" for name, why in others.passed_over.items())


def _rules(field: AgeingField, others: OtherStates, best: Found) -> pd.DataFrame:
    """The plan beside the best fixed interval and never cleaning."""
    field.cuts.clear()
    simple = fixed_intervals(field)
    never, ranked = simple.pop(np.inf), sorted(simple, key=lambda interval: simple[interval].score)
    keeping = (k for k in ranked[:_INTERVALS_JUDGED] if not first_violations(field, others, simple[k].plan))
    rules = {"this plan": best}
    if ranked:
        interval = next(keeping, ranked[0])
        rules[f"cleaning every {interval} years" if interval > 1 else "cleaning every year"] = simple[interval]
    rules["never cleaning"] = never
    rows = []
    for name, found in rules.items():
        failure = None if found is best else first_violations(field, others, found.plan)
        saving = np.nan if failure or found is best else found.score.present_value - best.score.present_value
        row = {"id": name, "cleanings": int(found.plan.sum()), "present_value": found.score.present_value}
        row |= {"saving_on_it": saving, "keeps_limits": not failure}
        rows.append(
            row
            | {"note": f"from year {failure[0]}, {describe(failure[1][0], field.system.case.units)}" if failure else ""}
        )
    return pd.DataFrame(rows).set_index("id")


def _tables(field: AgeingField, plan: np.ndarray) -> dict[str, pd.DataFrame]:
    ages, years, wells = field.ages_in(plan), np.arange(field.years), field.system.case.wells
    operation, names = field.operation(ages), np.array([well.id for well in field.wells], dtype=object)
    when, which = np.nonzero(plan.T)
    cleanings = {
        "year": when,
        "well": names[which],
        "age_before": np.column_stack([field.first_ages, ages + 1])[which, when],
        "age_after": ages[which, when],
        "cost": field.price[which],
    }
    running, cleaning = field.running_cost(operation), field.price @ plan
    by_year = {
        "year": years,
        "cleaned": [", ".join(names[column]) for column in plan.T],
        "well_flow_m3h": operation.well_flow.sum(axis=0) * HOUR,
        "power_kw": operation.mean_power.sum(axis=0),
        "energy_cost": running,
        "cleaning_cost": cleaning,
        "present_value": (running + cleaning) * field.discount,
    }
    all_ages = np.array([[well.age] for well in wells]) + years
    all_ages[field.rows] = ages
    columns = {"age": all_ages} | pump_columns(operation, "wells")
    by_well: dict[str, Any] = {"year": np.repeat(years, len(wells)), "id": [well.id for well in wells] * field.years}
    by_well |= {name: columns[name].T.ravel() for name in ("age", "flow_m3h", "drawdown_m", "power_kw")}
    return {"cleanings": pd.DataFrame(cleanings), "years": pd.DataFrame(by_year), "well_years": pd.DataFrame(by_well)}


def cleaning_result(case: Case, years: int, most_per_year: int | None, demand: float | None, budget: Budget) -> Result:
    _check(case)
    field = AgeingField(runnable(case.model_copy(update={"year": 0.0})), years, most_per_year, demand)
    others = OtherStates(field)
    best = best_plan(field, others, budget)
    tables = {"rules": _rules(field, others, best)} | _tables(field, best.plan)
    first_year = simulated(field.case_at(field.ages_in(best.plan)[:, 0]))
    result = operation_result("cleaning", "optimal" if best.is_proven else "feasible", first_year)
    value, bound = best.score.present_value, best.bound if np.isfinite(best.bound) else None
    values = {
        "present_value": value,
        "present_energy": float(tables["years"]["energy_cost"] @ field.discount),
        "present_cleaning": float(tables["years"]["cleaning_cost"] @ field.discount),
        "demand_m3h": (demand or required_flow(case)) * HOUR or None,
        "lower_bound": bound,
        "gap": None if bound is None else (value - bound) / value if value else 0.0,
    }
    stopped = ["interrupted: this is the best plan found so far"] * (budget.spent and not best.is_proven)
    warnings = [*stopped, *_cautions(case, field, others), *result.warnings]
    return replace(result, warnings=warnings, values=result.values | values, tables=tables | result.tables)
