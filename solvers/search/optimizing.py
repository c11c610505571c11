"""Every decision of a case whose pipes are given: wells, then pumps, then places, then the program itself."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wellfield.model.system import System
from wellfield.networks.case import Case
from wellfield.networks.errors import NoSolutionError
from wellfield.solvers.search.design import Design, Job, solved_program
from wellfield.solvers.search.placement import Places, design_placed, rough_places
from wellfield.solvers.search.program.solution import placed
from wellfield.solvers.search.pump_choice import choose_pumps, has_pump_lists, with_ideal_pumps
from wellfield.solvers.search.rates import Rates
from wellfield.solvers.search.routing import routed
from wellfield.solvers.search.well_choice import Score, WellSets, drilled
from wellfield.solvers.simulation.readiness import check_joined

_EVERY_SET_UP_TO = 8
_FINALISTS = 3


def design_with_pumps(case: Case, job: Job, near: Places | None = None) -> Design:
    """Design a case whose wells are settled."""
    if has_pump_lists(case):
        return choose_pumps(case, job, lambda trial, part: design_placed(trial, part, near))
    return design_placed(case, job, near)


def rough_cost(case: Case, places: Places, job: Job) -> float:
    """With continuous diameters, ideal pumps, and moving nodes at these places; infinite where that has no design."""
    try:
        return solved_program(routed(with_ideal_pumps(placed(case, places))), job.roughly(estimate=True))[1].point.cost
    except NoSolutionError:
        return np.inf


def cheapest_design(trials: Iterable[tuple[Case, Places | None]], wanted: int, job: Job) -> Design:
    """Design cases in turn until so many have succeeded. If none does, the first one's failure is the answer."""
    designs: list[Design] = []
    errors: list[NoSolutionError] = []
    for case, near in trials:
        try:
            share = 1 / max(wanted - len(designs), 1) if designs else 0.8
            designs.append(design_with_pumps(case, job.dispensable(bool(designs)).within(share), near))
            job.budget.tell(f"finishing designs: best cost {min(design.cost for design in designs):,.0f}")
        except NoSolutionError as error:
            errors.append(error)
        if len(designs) >= wanted or len(errors) > 3 or (job.budget.spent and designs):
            break
    if not designs:
        raise errors[0]
    return min(designs, key=lambda design: design.cost)


def optimize_case(case: Case, job: Job) -> Design:
    if not any(well.candidate for well in case.wells):
        return design_with_pumps(case, job)
    places = rough_places(case, job)
    check_joined(System(case, places))
    rates = Rates(case, places)

    def score(running: np.ndarray) -> Score:
        short = rates.best(running)[2]
        cost = np.inf if short > 0.05 else rough_cost(drilled(case, running), places, job)
        return (0.0, cost) if cost < np.inf else (1.0 + short, np.inf)

    sets = WellSets(case, places, score)
    ranked = sets.ranked(_EVERY_SET_UP_TO, job.budget.part(0.6))
    design = cheapest_design(
        ((drilled(case, running), None) for running in ranked[: 2 * _FINALISTS]), _FINALISTS, job
    ).unproven()
    return replace(design, notes=design.notes + sets.notes())
