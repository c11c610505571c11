"""Laying a main's lines at different dates for a growing demand, against laying them all at once."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.costs import capital_charge
from wellfield.networks.case import Case, changed
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.fields import Range, span
from wellfield.scenarios.holding import as_built
from wellfield.solvers import closed_forms
from wellfield.solvers.results.commands import design_result
from wellfield.solvers.results.result import Result
from wellfield.solvers.search.design import Design, Job
from wellfield.solvers.search.loop import optimize_case

_MOST_LINES = 4


def _grown(case: Case, factor: float) -> Case:
    def times(flow: float | Range) -> float | Range:
        return flow if isinstance(flow, Range) else flow * factor

    return changed(
        case,
        junctions={node.id: {"demand": node.demand * factor} for node in case.junctions},
        wells={well.id: {"flow": times(well.flow)} for well in case.wells if well.flow is not None},
        reservoirs={tank.id: {"inflow": tank.inflow * factor} for tank in case.reservoirs if tank.inflow},
    )


@dataclass(frozen=True)
class _Plan:
    """The lines in service in each year, with that year's outlay and running cost."""

    lines: tuple[int, ...] = ()
    capital: tuple[float, ...] = ()
    running: tuple[float, ...] = ()

    def present(self, rate: float) -> tuple[float, float]:
        weights = (1 + rate) ** -np.arange(len(self.lines), dtype=float)
        return float(weights @ self.capital), float(weights @ self.running)


def _plans(case: Case, design: Design, factors: np.ndarray, fewest: int, job: Job) -> list[_Plan]:
    """For each number of lines to begin with, the best dates for the rest, by dynamic programming over the years."""
    assert case.staging
    name, rate, built = case.staging.pipe, case.staging.discount_rate, as_built(case, design.case)
    final = int(span(next(pipe for pipe in built.pipes if pipe.id == name).lines)[0])
    given = changed(
        built,
        wells={w.id: {"flow": w.flow} for w in case.wells},
        junctions={n.id: {"demand": n.demand} for n in case.junctions},
        reservoirs={t.id: {"inflow": t.inflow} for t in case.reservoirs},
    )

    @cache
    def costs(lines: int, factor: float) -> tuple[float, float] | None:
        """Capital in the ground, and the running cost of a year; None where the limits cannot be kept."""
        laid = changed(given, pipes={name: {"lines": lines} | ({"cross_connections": None} if lines == 1 else {})})
        try:
            found = optimize_case(_grown(laid, factor), replace(job, continuous=True, explain=False))
        except NoSolutionError:
            return None
        capital = float(found.operation.capital_cost[0])
        return capital, found.cost - capital_charge(case.economics) * capital

    plans = []
    for first in range(fewest, final + 1):
        best: dict[int, _Plan] = {first: _Plan()}
        for year, factor in enumerate(factors.tolist()):
            following = {}
            for lines in range(first, final + 1) if year else [first]:
                if (now := costs(lines, factor)) and (before := [plan for had, plan in best.items() if had <= lines]):
                    steps = [
                        _Plan((*p.lines, lines), (*p.capital, max(now[0] - sum(p.capital), 0.0)), (*p.running, now[1]))
                        for p in before
                    ]
                    following[lines] = min(steps, key=lambda plan: sum(plan.present(rate)))
            best = following
        plans += [best[final]] if final in best else []
    return plans


def _row(case: Case, design: Design, plan: _Plan, at_once: _Plan | None) -> dict[str, Any]:
    assert case.staging
    rate, final = case.staging.discount_rate, plan.lines[-1]
    pipe = next(pipe for pipe in design.case.pipes if pipe.id == case.staging.pipe)
    added = [(year, lines - had) for year, (had, lines) in enumerate(zip((0, *plan.lines), plan.lines)) if lines > had]
    capital, running = plan.present(rate)
    row = {"id": f"{final} at once" if len(added) == 1 else f"{final} starting with {plan.lines[0]}", "lines": final}
    row |= {
        "diameter_mm": round(span(pipe.diameter or np.nan)[0] * 1000, 9),
        "dates": ", ".join(f"{count} in year {year}" for year, count in added),
    }
    row |= {
        "present_capital": capital,
        "present_running": running,
        "present_value": capital + running,
        "pays_by_formula_8": None,
    }
    if at_once and len(added) > 1:
        stages, charge = list(enumerate(plan.capital)), capital_charge(case.economics)
        row["pays_by_formula_8"] = closed_forms.staging_pays(
            stages, plan.running[-1], sum(at_once.capital), at_once.running[-1], charge=charge, discount_rate=rate
        )
    return row


def stages_result(case: Case, job: Job) -> Result:
    """Each number of lines is designed for the final demand, and then laid in the best order."""
    if case.staging is None:
        raise InputError("staging: is missing; give the pipe, the growth of demand and the discount_rate")
    years, growth = np.array(case.staging.growth).T
    factors = np.interp(np.arange(years[-1] + 1), years, growth)
    pipe = next(pipe for pipe in case.pipes if pipe.id == case.staging.pipe)
    fewest = case.reliability.failed_lines + 1 if case.reliability else 1
    low, high = (1, _MOST_LINES) if pipe.lines == 1 else map(int, span(pipe.lines))
    variants, warnings = [], []
    for lines in range(max(low, fewest), max(high, fewest) + 1):
        job.budget.tell(f"staging {lines} line(s)")
        full = changed(
            _grown(case, float(factors.max())),
            pipes={pipe.id: {"lines": lines} | ({"cross_connections": None} if lines == 1 else {})},
        )
        try:
            design = optimize_case(full, job)
        except NoSolutionError as error:
            warnings.append(f"with {lines} line(s), {error}")
            continue
        plans = _plans(case, design, factors, fewest, job)
        at_once = next((plan for plan in plans if plan.lines[0] == lines), None)
        variants += [(_row(case, design, plan, at_once), full, design) for plan in plans]
    if not variants:
        raise NoSolutionError("\n".join(["no variant meets the limits in every year", *warnings]))
    variants.sort(key=lambda variant: variant[0]["present_value"])
    table = pd.DataFrame([row for row, *_ in variants]).set_index("id")
    table["saving_on_at_once"] = (
        table["present_value"][table.index.str.endswith("at once")].min() - table["present_value"]
    )
    best, full, design = variants[0]
    result = design_result("stages", full, replace(design, lower_bound=None), job.budget)
    values = {"best_variant": best["id"], "present_value": best["present_value"]}
    return replace(
        result,
        status="feasible",
        warnings=warnings + result.warnings,
        values=result.values | values,
        tables={"variants": table} | result.tables,
    )
