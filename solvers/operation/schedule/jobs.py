"""Scheduling a case or an EPANET file, from what the user asks to a schedule that has been checked."""

import math
from dataclasses import dataclass

from wellfield.model.day import SECONDS, steady
from wellfield.model.violations import LimitsUnmetError
from wellfield.networks.case import Case
from wellfield.networks.checks.day import period_count
from wellfield.networks.epanet.toolkit import opened
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.case_model import CaseModel
from wellfield.solvers.operation.schedule.epanet_file import EpanetFile
from wellfield.solvers.operation.schedule.epanet_model import EpanetModel
from wellfield.solvers.operation.schedule.level_control import LevelControl, ReferenceDay, first_schedules
from wellfield.solvers.operation.schedule.search import ScheduleSearch
from wellfield.solvers.operation.schedule.spare_capacity import with_spare_capacity
from wellfield.solvers.operation.schedule.trials import (
    StartRules,
    limit_violations,
    overflows,
    run_schedules,
    storage_violations,
)
from wellfield.solvers.simulation.extended import EpanetNetwork, ExtendedRun, run_extended

_HOURS = 24
_ROUNDS_AGAINST_FILLING = 2  # Of the search, before a tank is let stand full.


@dataclass(frozen=True)
class ScheduleRequest:
    """`shortest_run` is in hours, and `min_pressure` in metres."""

    periods: int | None = None
    most_starts: int | None = None
    shortest_run: float = 0.0
    min_pressure: float | None = None
    use_spare: bool = False

    def count(self, common: int) -> int:
        """The number of periods, for a day whose lists have `common` ones."""
        periods = self.periods or (common if common > 1 else _HOURS)
        if periods % common:
            raise InputError(f"periods: must be a multiple of the case's own {common}")
        return periods

    def rules(self, periods: int) -> StartRules:
        return StartRules(self.most_starts, max(1, math.ceil(self.shortest_run * periods / _HOURS - 1e-9)))


@dataclass(frozen=True)
class SearchSummary:
    """`bound` is a cost that no schedule goes below, if one is known."""

    is_proven: bool
    is_priced: bool
    bound: float | None
    reference: ReferenceDay | None
    notes: list[str]


def _found(search: ScheduleSearch, reference: ReferenceDay | None, notes: list[str]) -> SearchSummary:
    budget, is_priced = search.budget, search.model.is_priced
    if budget.spent and not search.is_proven:
        notes.insert(0, f"{budget.why_spent}: this is the best schedule found so far")
    if not is_priced:
        notes.append("energy has no price here, so the schedule is the one that takes the least energy")
    if not search.model.board.is_on(search.best.schedule).any():
        notes.append("no pump need run: no demand, inflow or tank calls for pumped water")
    bound = search.bound if is_priced and math.isfinite(search.bound) else None
    return SearchSummary(search.is_proven, is_priced, bound, reference, notes)


def _refuse_unless_feasible(search: ScheduleSearch) -> None:
    model, best = search.model, search.best
    if best.is_feasible:
        return
    violations = [*storage_violations(model, best), *(limits := limit_violations(model, best))]
    if violations and not limits and not overflows(model, best):  # A limit may be what holds the pumps back.
        all_on = run_schedules(model, search.rules, [model.all_on()])[0]
        violations += [f"with every pump on instead, {words}" for words in limit_violations(model, all_on)[:1]]
    if search.rules.count_violations(model.board.pumps_on(best.schedule)).any():
        violations.append("a pump starts too often, or runs for too short a time")
    if not violations:
        violations.append("it keeps the limits period by period, but not in EPANET's run of the whole day")
    if overflows(model, best):
        violations.append(
            f"a period of {24 / model.periods:g} h may be too long for the tanks; try more with --periods"
        )
    verdict = "no schedule keeps the limits" if search.is_proven else "no schedule that keeps the limits was found"
    raise LimitsUnmetError(
        f"{verdict}{' in the time allowed' * search.budget.spent}. In the closest:", notes=violations
    )


def schedule_case(case: Case, request: ScheduleRequest, budget: Budget) -> tuple[Case, SearchSummary]:
    """The design with its schedule. One that it had already is replaced."""
    if request.min_pressure is not None:
        raise InputError("min_pressure is for an EPANET file; in a case, write limits.min_pressure")
    periods = request.count(period_count(steady(case)))
    model = CaseModel(with_spare_capacity(case) if request.use_spare else case, periods)
    reference = LevelControl(model).reference_day(budget)
    search = ScheduleSearch(model, request.rules(periods), budget, first_schedules(model))
    search.begin()
    search.finish()
    _refuse_unless_feasible(search)
    if request.use_spare:
        rated = (well for well in model.case.wells if well.active and isinstance(well.flow, float))
        rates = listing(f"{well.id} {model.display.brief('flow', span(well.flow or 0.0)[0], 3)}" for well in rated)
        model.notes += [f"the schedule is for the rates at which all wells can run at once: {rates}"] if rates else []
    has_spare = any(
        well.standby or (well.active and well.flow and (well.pump or well.flow_range)) for well in case.wells
    )
    if has_spare and not request.use_spare and model.board.is_on(search.best.schedule).all():
        model.notes.append(
            "at their set rates the pumps must run all day; --use-spare opens throttles and starts standby wells"
        )
    return model.board.as_day(search.best.schedule).written_into(model.system), _found(search, reference, model.notes)


def _with_full_tanks(search: ScheduleSearch, model: EpanetModel) -> ScheduleSearch:
    """If its best schedule fills a tank to the brim, a search in which tanks may stand full."""
    if not overflows(model, search.best):
        return search
    model.let_fill()
    lenient = ScheduleSearch(model, search.rules, search.budget, [search.best.schedule])
    lenient.begin()
    return lenient


def schedule_file(
    text: str, request: ScheduleRequest, off: list[str], budget: Budget
) -> tuple[str, ExtendedRun, SearchSummary]:
    """The file with its schedule, and EPANET's run of that."""
    if request.use_spare:
        raise InputError("use_spare is for a case; EPANET runs this file's pumps on their curves")
    periods = request.periods or _HOURS
    if SECONDS // 60 % periods:
        raise InputError("periods: must divide the day into whole minutes, as 12, 24, 48 and 96 do")
    file = EpanetFile(text, periods, off, request.min_pressure)
    with opened(file.text(None)) as toolkit:
        model = EpanetModel(EpanetNetwork(toolkit), file)
        reference = file.reference_day() if file.has_controls else LevelControl(model).reference_day(budget)
        search = ScheduleSearch(model, request.rules(periods), budget, [*file.own_schedule(), *first_schedules(model)])
        search.begin()
        if overflows(model, search.best):
            search.improve(rounds=_ROUNDS_AGAINST_FILLING)
        search = _with_full_tanks(search, model)
        search.finish()
        search = _with_full_tanks(search, model)
        _refuse_unless_feasible(search)
    schedule = search.best.schedule
    if woken := [
        name for name, own in zip(file.pumps, model.board.is_on(schedule)) if own.any() and name in file.never_run
    ]:
        file.notes.append(
            f"the file never runs pump(s) {listing(woken)}, but the schedule does; --off keeps a pump out"
        )
    return (
        file.text(schedule),
        run_extended(file.text(schedule), period=file.seconds),
        _found(search, reference, file.notes),
    )
