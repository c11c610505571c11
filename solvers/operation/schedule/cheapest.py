"""The cheapest schedule of a finished design or an EPANET file, with what is known of it; or why there is none."""

import math
from dataclasses import dataclass

from wellfield.model.system import System
from wellfield.model.violations import LimitsUnmetError, describe
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.case_model import CaseModel
from wellfield.solvers.operation.schedule.level_control import LevelControl, ReferenceDay, first_schedules
from wellfield.solvers.operation.schedule.search import ScheduleSearch
from wellfield.solvers.operation.schedule.trials import (
    StartRules,
    limit_violations,
    overflows,
    run_schedules,
    storage_violations,
)
from wellfield.solvers.operation.switchboard import Switchboard
from wellfield.solvers.simulation.settings import Settings


@dataclass(frozen=True)
class LeastDailyCost:
    """The goal of a schedule: the least cost of a day, with the `board`'s pumps set anew in each of so many `periods`."""

    board: Switchboard
    periods: int
    rules: StartRules
    budget: Budget


@dataclass(frozen=True)
class ScheduleSummary:
    """`bound` is a cost that no schedule goes below, if one is known. `notes` are for the user."""

    is_proven: bool
    is_priced: bool
    bound: float | None
    reference: ReferenceDay | None
    notes: list[str]


def _refusal(search: ScheduleSearch) -> LimitsUnmetError:
    model, best, notes = search.model, search.best, []
    of_storages, of_limits = list(storage_violations(model, best)), limit_violations(model, best)
    if of_storages and not of_limits and not overflows(model, best):  # A limit may be what holds the pumps back.
        all_on = run_schedules(model, search.rules, [model.all_on()])[0]
        if violations := limit_violations(model, all_on):
            notes.append(f"with every pump on instead, {describe(violations[0], model.units, name_key=True)}")
    if search.rules.count_violations(model.board.pumps_on(best.schedule)).any():
        notes.append("a pump starts too often, or runs for too short a time")
    if not (of_storages or of_limits or notes):
        notes.append("it keeps the limits period by period, but not in EPANET's run of the whole day")
    if overflows(model, best):
        notes.append(f"a period of {24 / model.periods:g} h may be too long for the tanks; try more with --periods")
    headline = "no schedule keeps the limits" if search.is_proven else "no schedule that keeps the limits was found"
    if search.budget.spent:
        headline += " in the time allowed"
    return LimitsUnmetError(f"{headline}. In the closest:", of_storages + of_limits, model.units, notes=notes)


def concluded(search: ScheduleSearch, reference: ReferenceDay | None) -> tuple[Settings, ScheduleSummary]:
    """The best schedule of a search that has ended. Raises where that breaks a limit."""
    if not search.best.is_feasible:
        raise _refusal(search)
    model, schedule, notes = search.model, search.best.schedule, list(search.model.notes)
    if search.budget.spent and not search.is_proven:
        notes.insert(0, f"{search.budget.why_spent}: this is the best schedule found so far")
    if not model.is_priced:
        notes.append("energy has no price here, so the schedule is the one that takes the least energy")
    if not model.board.is_on(schedule).any():
        notes.append("no pump need run: no demand, inflow or tank calls for pumped water")
    bound = search.bound if model.is_priced and math.isfinite(search.bound) else None
    return model.board.as_day(schedule), ScheduleSummary(search.is_proven, model.is_priced, bound, reference, notes)


def least_daily_cost(design: System, goal: LeastDailyCost) -> tuple[Settings, System, ScheduleSummary]:
    """The settings, the system with them written into it, and what is known of them."""
    model = CaseModel(design, goal.board, goal.periods)
    reference = LevelControl(model).reference_day(goal.budget)
    search = ScheduleSearch(model, goal.rules, goal.budget, first_schedules(model))
    search.begin()
    search.finish()
    settings, summary = concluded(search, reference)
    return settings, System(settings.written_into(design), design.geometry, design.load_case), summary
