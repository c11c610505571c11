"""Scheduling a case or an EPANET file, from what the user asks to a plan that has been checked."""

import math
from dataclasses import dataclass

from wellfield.model.day import SECONDS, steady
from wellfield.networks.case import Case
from wellfield.networks.checks.day import period_count
from wellfield.networks.epanet.toolkit import opened
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.fields import span
from wellfield.solvers.design.program.diagnosis import LimitsUnmetError
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.case_plant import CasePlant
from wellfield.solvers.operation.schedule.epanet_file import EpanetFile
from wellfield.solvers.operation.schedule.epanet_plant import EpanetPlant
from wellfield.solvers.operation.schedule.level_control import LevelControl, Yardstick, first_plans
from wellfield.solvers.operation.schedule.planning import Planner
from wellfield.solvers.operation.schedule.spare_capacity import with_spare_capacity
from wellfield.solvers.operation.schedule.trials import (
    Rules,
    limits_in_words,
    overflowing,
    pumps_on,
    stores_in_words,
    tried,
)
from wellfield.solvers.simulation.extended import EpanetNetwork, ExtendedRun, run_extended

_HOURS = 24
_ROUNDS_AGAINST_FILLING = 2  # Of the search, before a tank is let stand full.


@dataclass(frozen=True)
class Request:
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

    def rules(self, periods: int) -> Rules:
        return Rules(self.most_starts, max(1, math.ceil(self.shortest_run * periods / _HOURS - 1e-9)))


@dataclass(frozen=True)
class Found:
    """`bound` is a cost that no schedule goes below, if one is known."""

    is_proven: bool
    is_priced: bool
    bound: float | None
    yardstick: Yardstick | None
    notes: list[str]


def _found(planner: Planner, yardstick: Yardstick | None, notes: list[str]) -> Found:
    budget, is_priced = planner.budget, planner.plant.is_priced
    if budget.spent and not planner.is_proven:
        notes.insert(0, f"{budget.why_spent}: this is the best schedule found so far")
    if not is_priced:
        notes.append("energy has no price here, so the schedule is the one that takes the least energy")
    if not planner.best.plan["pumps"].any():
        notes.append("no pump need run: no demand, inflow or tank calls for pumped water")
    bound = planner.bound if is_priced and math.isfinite(planner.bound) else None
    return Found(planner.is_proven, is_priced, bound, yardstick, notes)


def _refuse_unless_feasible(planner: Planner) -> None:
    plant, best = planner.plant, planner.best
    if best.is_feasible:
        return
    violations = [*stores_in_words(plant, best), *(limits := limits_in_words(plant, best))]
    if violations and not limits and not overflowing(plant, best):  # A limit may be what holds the pumps back.
        all_on = tried(plant, planner.rules, [plant.full_speed(plant.may_run)])[0]
        violations += [f"with every pump on instead, {words}" for words in limits_in_words(plant, all_on)[:1]]
    if planner.rules.violations(pumps_on(plant, best.plan)).any():
        violations.append("a pump starts too often, or runs for too short a time")
    if not violations:
        violations.append("it keeps the limits period by period, but not in EPANET's run of the whole day")
    if overflowing(plant, best):
        violations.append(
            f"a period of {24 / plant.periods:g} h may be too long for the tanks; try more with --periods"
        )
    verdict = "no schedule keeps the limits" if planner.is_proven else "no schedule that keeps the limits was found"
    raise LimitsUnmetError(f"{verdict}{' in the time allowed' * planner.budget.spent}. In the closest:", violations)


def schedule_case(case: Case, request: Request, budget: Budget) -> tuple[Case, Found]:
    """The design with its schedule. One that it had already is replaced."""
    if request.min_pressure is not None:
        raise InputError("min_pressure is for an EPANET file; in a case, write limits.min_pressure")
    periods = request.count(period_count(steady(case)))
    plant = CasePlant(with_spare_capacity(case) if request.use_spare else case, periods)
    yardstick = LevelControl(plant).yardstick(budget)
    planner = Planner(plant, request.rules(periods), budget, first_plans(plant))
    planner.begin()
    planner.finish()
    _refuse_unless_feasible(planner)
    if request.use_spare:
        rated = (well for well in plant.case.wells if well.active and isinstance(well.flow, float))
        rates = listing(f"{well.id} {plant.display.brief('flow', span(well.flow or 0.0)[0], 3)}" for well in rated)
        plant.notes += [f"the schedule is for the rates at which all wells can run at once: {rates}"] if rates else []
    has_spare = any(
        well.standby or (well.active and well.flow and (well.pump or well.flow_range)) for well in case.wells
    )
    if has_spare and not request.use_spare and planner.best.plan["pumps"].all():
        plant.notes.append(
            "at their set rates the pumps must run all day; --use-spare opens throttles and starts standby wells"
        )
    return plant.scheduled(planner.best.plan), _found(planner, yardstick, plant.notes)


def _with_full_tanks(planner: Planner, plant: EpanetPlant) -> Planner:
    """If its best plan fills a tank to the brim, a search in which tanks may stand full."""
    if not overflowing(plant, planner.best):
        return planner
    plant.let_fill()
    lenient = Planner(plant, planner.rules, planner.budget, [planner.best.plan])
    lenient.begin()
    return lenient


def schedule_file(text: str, request: Request, off: list[str], budget: Budget) -> tuple[str, ExtendedRun, Found]:
    """The file with its schedule, and EPANET's run of that."""
    if request.use_spare:
        raise InputError("use_spare is for a case; EPANET runs this file's pumps on their curves")
    periods = request.periods or _HOURS
    if SECONDS // 60 % periods:
        raise InputError("periods: must divide the day into whole minutes, as 12, 24, 48 and 96 do")
    file = EpanetFile(text, periods, off, request.min_pressure)
    with opened(file.text(None)) as toolkit:
        plant = EpanetPlant(EpanetNetwork(toolkit), file)
        yardstick = file.yardstick() if file.has_controls else LevelControl(plant).yardstick(budget)
        planner = Planner(plant, request.rules(periods), budget, [*file.own_plan(), *first_plans(plant)])
        planner.begin()
        if overflowing(plant, planner.best):
            planner.improve(rounds=_ROUNDS_AGAINST_FILLING)
        planner = _with_full_tanks(planner, plant)
        planner.finish()
        planner = _with_full_tanks(planner, plant)
        _refuse_unless_feasible(planner)
    plan = planner.best.plan
    if woken := [name for name, own in zip(file.pumps, plan["pumps"]) if own.any() and name in file.never_run]:
        file.notes.append(
            f"the file never runs pump(s) {listing(woken)}, but the schedule does; --off keeps a pump out"
        )
    return file.text(plan), run_extended(file.text(plan), period=file.seconds), _found(planner, yardstick, file.notes)
