"""Staged construction: a main's lines laid at different dates for a growing demand, against laying them all at once."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.capital import existing_lines
from wellfield.model.costs import PipePrices, capital_charge
from wellfield.model.head_loss import friction_of
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase
from wellfield.networks.case import Case, changed
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import Range, span
from wellfield.scenarios.holding import as_built
from wellfield.solvers import closed_forms
from wellfield.solvers.design.job import Design, Job
from wellfield.solvers.design.loop import optimize_case
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.results.designs import design_result
from wellfield.solvers.results.result import Result

_MOST_LINES = 4
_BRIEF_EFFORT = 0.025
_YEARS_SAMPLED = 4  # Running costs are close to a cubic in the demand.
_BORE_STEPS = (0.08, 0.03, 0.01)  # Shares by which a continuous diameter is changed, while that helps.


# The capital in the ground and a year's running cost, for so many lines in a load case. None: a limit is violated.
YearCosts = Callable[[int, LoadCase], tuple[float, float] | None]


def _load_case(demand_factor: float, year: float) -> LoadCase:
    """Normal running at a grown demand, with wells that have aged until a year."""
    return replace(NORMAL_RUNNING, demand_factor=demand_factor, year=year)


def _yearly_load_cases(case: Case) -> list[LoadCase]:
    """The wells start at the case's `year`. Where none ages, years of one demand are equal, and are solved once."""
    assert case.staging
    years, growth = np.array(case.staging.growth).T
    factors = np.interp(np.arange(years[-1] + 1), years, growth).tolist()
    if not any(well.ageing for well in case.wells):
        return [_load_case(factor, case.year) for factor in factors]
    return [_load_case(factor, case.year + year) for year, factor in enumerate(factors)]


def _severity(load_case: LoadCase) -> tuple[float, float]:
    """The demand, and then the wells' age."""
    return load_case.demand_factor, load_case.year or 0.0


def _heaviest(load_cases: list[LoadCase]) -> LoadCase:
    """The greatest demand, with the oldest wells."""
    factors, years = zip(*map(_severity, load_cases))
    return _load_case(max(factors), max(years))


def _grown(case: Case, load_case: LoadCase) -> Case:
    """The case in that year, with its demands, its required inflows and its wells' given rates all grown alike."""

    def times(flow: float | Range) -> float | Range:
        return flow if isinstance(flow, Range) else flow * load_case.demand_factor

    return changed(
        case.model_copy(update={"year": load_case.year}),
        junctions={node.id: {"demand": node.demand * load_case.demand_factor} for node in case.junctions},
        wells={well.id: {"flow": times(well.flow)} for well in case.wells if well.flow is not None},
        reservoirs={
            tank.id: {"inflow": tank.inflow * load_case.demand_factor} for tank in case.reservoirs if tank.inflow
        },
    )


@dataclass(frozen=True)
class _Dates:
    """The lines in service in each year, with that year's outlay and running cost."""

    lines: tuple[int, ...] = ()
    capital: tuple[float, ...] = ()
    running: tuple[float, ...] = ()

    def with_next_year(self, lines: int, capital_in_ground: float, running: float) -> "_Dates":
        outlay = max(capital_in_ground - sum(self.capital), 0.0)
        return _Dates((*self.lines, lines), (*self.capital, outlay), (*self.running, running))

    def present(self, rate: float) -> tuple[float, float]:
        """The present values of the outlays and of the running costs."""
        weights = (1 + rate) ** -np.arange(len(self.lines), dtype=float)
        return float(weights @ self.capital), float(weights @ self.running)


def _with_lines(case: Case, lines: int) -> Case:
    assert case.staging
    changes = {"lines": lines, "existing_lines": existing_lines(_main_of(case)) or None}
    if lines == 1:
        changes["cross_connections"] = None
    return changed(case, pipes={case.staging.pipe: changes})


def _brief(job: Job) -> Job:
    """For one of the many searches that differ little from one already made."""
    return replace(job, explain=False, effort=_BRIEF_EFFORT)


def _main_of(case: Case) -> Pipe:
    return next(pipe for pipe in case.pipes if case.staging and pipe.id == case.staging.pipe)


def _priced_over_the_years(case: Case, load_cases: list[LoadCase], rate: float) -> Case:
    """Prices at which a year at the greatest demand weighs capital against friction as the present value does."""
    material = case.materials.get(_main_of(case).material or "")
    exponent = 1 + friction_of(material.headloss if material else None).n
    factors = np.array([load_case.demand_factor for load_case in load_cases])
    discounts, economics = (1 + rate) ** -np.arange(len(factors), dtype=float), case.economics
    share = float(np.average((factors / factors.max()) ** exponent, weights=discounts))
    prices: dict[str, object] = {"tariff": tuple(share * price for price in economics.tariff)}
    prices |= {"energy_price": share * economics.energy_price, "demand_charge": share * economics.demand_charge}
    prices |= {"capital_charge": 1 / float(discounts.sum()), "lifetime": None}
    return case.model_copy(update={"economics": economics.model_copy(update=prices)})


class _Hardware:
    """A design for the greatest demand and the oldest wells, run through the years with some or all of its main's lines."""

    def __init__(self, case: Case, design: Design, load_cases: list[LoadCase], job: Job) -> None:
        assert case.staging
        self.case, self.design, self.load_cases, self.rate = case, design, load_cases, case.staging.discount_rate
        self.job, self.lines = _brief(job), int(span(_main_of(design.case).lines)[0])
        self.built = changed(
            as_built(case, design.case),
            wells={well.id: {"flow": well.flow} for well in case.wells},
            junctions={node.id: {"demand": node.demand} for node in case.junctions},
            reservoirs={tank.id: {"inflow": tank.inflow} for tank in case.reservoirs},
        ).model_copy(update={"economics": case.economics})
        self.bore = span(_main_of(design.case).diameter or math.nan)[0]
        self.evaluated: YearCosts = cache(self._evaluate)
        self.passed = cache(self._find_passed)

    def running(self, lines: int, load_case: LoadCase) -> Design:
        return optimize_case(_grown(_with_lines(self.built, lines), load_case), self.job)

    def _evaluate(self, lines: int, load_case: LoadCase) -> tuple[float, float] | None:
        try:
            found = self.running(lines, load_case)
        except NoSolutionError:
            return None
        capital = float(found.operation.capital_cost[0])
        return capital, found.cost - capital_charge(self.case.economics) * capital

    def refusal(self) -> str:
        """Why it fails in some year though all its lines are laid."""
        for year, load_case in enumerate(self.load_cases):
            if not self.evaluated(self.lines, load_case):
                try:
                    optimize_case(
                        _grown(_with_lines(self.built, self.lines), load_case), replace(self.job, explain=True)
                    )
                except NoSolutionError as error:
                    return f"in year {year}: {error}"
        return "in another year"

    def _find_passed(self, lines: int) -> list[LoadCase]:
        """The load cases that so many lines pass, by bisection: lines that fail one are taken to fail every heavier one."""
        ordered = sorted(set(self.load_cases), key=_severity)
        if self.evaluated(lines, ordered[-1]):
            return ordered
        first_failure = bisect_left(ordered, True, key=lambda load_case: not self.evaluated(lines, load_case))
        return ordered[:first_failure]

    def estimated(self, lines: int, load_case: LoadCase) -> tuple[float, float] | None:
        """As `evaluated`, but by polynomial interpolation between a few years."""
        passed = self.passed(lines)
        if load_case not in passed:
            return None
        positions = sorted({round(k) for k in np.linspace(0, len(passed) - 1, _YEARS_SAMPLED)})
        sampled = [passed[k] for k in positions]
        evaluations = [self.evaluated(lines, each) for each in sampled]
        known = [costs for costs in evaluations if costs]
        if load_case in sampled or len(known) < len(sampled):
            return self.evaluated(lines, load_case)
        along = attrgetter("year" if len({each.year for each in passed}) > 1 else "demand_factor")
        fit = np.polyfit([along(each) for each in sampled], known, len(known) - 1)
        capital, running = np.polyval(fit, along(load_case))
        return float(capital), float(running)

    def best_dates(self, first: int, costs: YearCosts) -> _Dates | None:
        """Beginning with so many lines, the best years for the rest, by dynamic programming."""
        best = {first: _Dates()}
        for year, load_case in enumerate(self.load_cases):
            following = {}
            most = self.lines if year else first
            for lines in range(first, most + 1):
                before = [dates for had, dates in best.items() if had <= lines]
                now = costs(lines, load_case) if before else None
                if now:
                    steps = [dates.with_next_year(lines, *now) for dates in before]
                    following[lines] = min(steps, key=lambda dates: sum(dates.present(self.rate)))
            best = following
        return best.get(self.lines)

    def estimated_value(self, first: int) -> float:
        dates = self.best_dates(first, self.estimated)
        return sum(dates.present(self.rate)) if dates else math.inf


def _nearby_bores(case: Case, bore: float, step: float, job: Job) -> list[float]:
    """A size up and down for the main or, for a continuous one, a share `step`."""
    main = _main_of(case)
    prices = PipePrices(case.materials[main.material or ""])
    sizes = [size.diameter for size in prices.sizes_for(main)]
    if sizes and not job.continuous:
        larger, smaller = [size for size in sizes if size > bore], [size for size in sizes if size < bore]
        return larger[:1] + smaller[-1:]
    low, high = prices.bounds_for(main)
    return [round(min(max(bore * factor, low), high), 6) for factor in (1 + step, 1 / (1 + step))]


def _variants(
    case: Case, lines: int, fewest: int, load_cases: list[LoadCase], job: Job
) -> Iterator[tuple[_Hardware, _Dates]]:
    """For each number of lines to begin with, the sizes and the dates of least present value."""
    assert case.staging
    last_year = _with_lines(_grown(case, _heaviest(load_cases)), lines)
    all_years = _priced_over_the_years(last_year, load_cases, case.staging.discount_rate)
    starts = [_Hardware(case, optimize_case(priced, job), load_cases, job) for priced in (last_year, all_years)]

    @cache
    def with_bore(bore: float) -> _Hardware | None:
        try:
            given = changed(all_years, pipes={_main_of(case).id: {"diameter": bore}})
            return _Hardware(case, optimize_case(given, _brief(job)), load_cases, job)
        except NoSolutionError:
            return None

    def search_bores(value: Callable[[_Hardware], float]) -> list[_Hardware]:
        """Local search on the main's diameter, in finer and finer steps. Returns all that it tried."""

        def rank(built: _Hardware) -> tuple[float, float]:
            return value(built), -built.bore  # Until some size is feasible, the widest is the one to go on from.

        tried = list(starts)
        for step in _BORE_STEPS:
            here, best = None, min(tried, key=rank)
            while best is not here:
                here = best
                tried += filter(None, map(with_bore, _nearby_bores(case, here.bore, step, job)))
                best = min(tried, key=rank)
        return tried

    is_found = False
    for first in range(fewest, lines + 1):
        value = cache(partial(_Hardware.estimated_value, first=first))
        tried = search_bores(value) if is_sized(_main_of(case)) else starts
        for hardware in sorted(dict.fromkeys(tried), key=value):
            dates = hardware.best_dates(first, hardware.evaluated) if value(hardware) < math.inf else None
            if dates:
                yield hardware, dates
                is_found = True
                break
    if not is_found:
        raise NoSolutionError(f"a design for the greatest demand breaks a limit {starts[0].refusal()}")


def _row(case: Case, hardware: _Hardware, dates: _Dates, at_once: _Dates | None) -> dict[str, Any]:
    assert case.staging
    rate, final = case.staging.discount_rate, dates.lines[-1]
    added = [
        (year, lines - had) for year, (had, lines) in enumerate(zip((0, *dates.lines), dates.lines)) if lines > had
    ]
    capital, running = dates.present(rate)
    row = {"id": f"{final} at once" if len(added) == 1 else f"{final} starting with {dates.lines[0]}", "lines": final}
    row |= {
        "diameter_mm": round(hardware.bore * 1000, 9),
        "dates": ", ".join(f"{count} in year {year}" for year, count in added),
    }
    row |= {
        "present_capital": capital,
        "present_running": running,
        "present_value": capital + running,
        "pays_by_formula_8": None,
    }
    if at_once and len(added) > 1:
        stages, charge = list(enumerate(dates.capital)), capital_charge(case.economics)
        row["pays_by_formula_8"] = closed_forms.staging_pays(
            stages, dates.running[-1], sum(at_once.capital), at_once.running[-1], charge=charge, discount_rate=rate
        )
    return row


def stages_result(case: Case, job: Job) -> Result:
    """Each number of lines is sized, and laid in the order, that gives the least present value."""
    if case.staging is None:
        raise InputError("staging: is missing; give the pipe, the growth of demand and the discount_rate")
    load_cases, pipe = _yearly_load_cases(case), _main_of(case)
    fewest = max(case.reliability.failed_lines + 1 if case.reliability else 1, existing_lines(pipe))
    low, high = (1, _MOST_LINES) if pipe.lines == 1 else map(int, span(pipe.lines))
    variants, warnings = [], []
    for lines in range(max(low, fewest), max(high, fewest) + 1):
        job.budget.tell(f"staging {lines} line(s)")
        try:
            found = list(_variants(case, lines, fewest, load_cases, replace(job, budget=Budget())))
        except NoSolutionError as error:
            warnings.append(f"with {lines} line(s), {error}")
            continue
        at_once = next((dates for _, dates in found if dates.lines[0] == lines), None)
        variants += [(_row(case, hardware, dates, at_once), hardware) for hardware, dates in found]
    if not variants:
        raise NoSolutionError("\n".join(["no variant meets the limits in every year", *warnings]))
    variants.sort(key=lambda variant: variant[0]["present_value"])
    table = pd.DataFrame([row for row, *_ in variants]).set_index("id")
    table["saving_on_at_once"] = (
        table["present_value"][table.index.str.endswith("at once")].min() - table["present_value"]
    )
    best, hardware = variants[0]
    design = replace(hardware.running(hardware.lines, _heaviest(load_cases)), notes=hardware.design.notes)
    design = replace(design, lower_bound=None, bound_rests_on=None, cut_short=job.budget.why_spent)
    result = design_result("stages", _with_lines(_grown(case, _heaviest(load_cases)), hardware.lines), design)
    values = {"best_variant": best["id"], "present_value": best["present_value"]}
    return replace(
        result,
        status="feasible",
        warnings=warnings + result.warnings,
        values=result.values | values,
        tables={"variants": table} | result.tables,
    )
