"""Scheduling a case or an EPANET file, from what the user asks to a schedule that has been checked."""

import math
from dataclasses import dataclass

from wellfield.model.day import SECONDS, steady
from wellfield.model.hardware import hardware_of
from wellfield.model.load_cases import NORMAL_RUNNING
from wellfield.model.system import System
from wellfield.networks.case import Case, changed
from wellfield.networks.checks.day import period_count
from wellfield.networks.display import Display
from wellfield.networks.epanet.toolkit import opened
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.operate import operate
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.operation.schedule.cheapest import LeastDailyCost, ScheduleSummary, concluded
from wellfield.solvers.operation.schedule.epanet_file import EpanetFile
from wellfield.solvers.operation.schedule.epanet_model import EpanetModel
from wellfield.solvers.operation.schedule.level_control import LevelControl, first_schedules
from wellfield.solvers.operation.schedule.search import ScheduleSearch
from wellfield.solvers.operation.schedule.spare_capacity import with_spare_capacity
from wellfield.solvers.operation.schedule.trials import StartRules, overflows
from wellfield.solvers.operation.switchboard import PumpUnit, Switchboard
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


def ready_to_schedule(case: Case) -> System:
    """With no schedule, and with the heads and risers that it leaves open as they must be when the tanks are lowest."""
    lowest = {each.id: {"level": each.tank.min_level} for each in case.reservoirs if each.tank}
    finished = runnable(changed(steady(case), reservoirs=lowest), keep_drives=True).case
    return System(finished.model_copy(update={"reservoirs": case.reservoirs, "demand_profile": case.demand_profile}))


def scheduled_pumps(system: System) -> Switchboard:
    """The stations that have a pump or a head, and the wells that have no separate pumps."""
    case, hardware, units = system.case, hardware_of(system), []
    for k, (station, built) in enumerate(zip(case.stations, hardware.stations), system.stations.start):
        if station.active and station.pump:
            units.append(PumpUnit(k, int(span(station.count)[1]), *span(built.speed)))
        elif station.active and station.head:
            units.append(PumpUnit(k, 1, 1.0, 1.0))
    for k, (well, drilled) in enumerate(zip(case.wells, hardware.wells), system.wells.start):
        if well.active and not well.pumped_by:
            units.append(PumpUnit(k, 1, *span(drilled.speed if well.pump else 1.0)))
    if not units:
        raise InputError("there is nothing to schedule: no well runs, and no station has a pump or a head")
    return Switchboard(units, by_period=True)


def _has_spare_capacity(case: Case) -> bool:
    is_throttled = any(well.active and well.flow and (well.pump or well.flow_range) for well in case.wells)
    return is_throttled or any(well.standby for well in case.wells)


def _rates_in_words(case: Case) -> str:
    display = Display.of(case.units)
    rates = {well.id: well.flow for well in case.wells if well.active and isinstance(well.flow, float)}
    return listing(f"{name} {display.brief('flow', rate, 3)}" for name, rate in rates.items())


def schedule_case(case: Case, request: ScheduleRequest, budget: Budget) -> tuple[Case, ScheduleSummary]:
    """The design with its schedule. One that it had already is replaced."""
    if request.min_pressure is not None:
        raise InputError("min_pressure is for an EPANET file; in a case, write limits.min_pressure")
    periods = request.count(period_count(steady(case)))
    system = ready_to_schedule(with_spare_capacity(case) if request.use_spare else case)
    board = scheduled_pumps(system)
    goal = LeastDailyCost(board, periods, request.rules(periods), budget)
    best = operate(system, [NORMAL_RUNNING], goal)
    assert best.summary
    if request.use_spare:
        if rates := _rates_in_words(system.case):
            best.summary.notes.append(f"the schedule is for the rates at which all wells can run at once: {rates}")
    elif _has_spare_capacity(case) and board.is_on(best.settings.values).all():
        best.summary.notes.append(
            "at their set rates the pumps must run all day; --use-spare opens throttles and starts standby wells"
        )
    return best.loads.system.case, best.summary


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
) -> tuple[str, ExtendedRun, ScheduleSummary]:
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
        _, summary = concluded(search, reference)
    schedule = search.best.schedule
    started = [name for name, is_on in zip(file.pumps, file.board.is_on(schedule)) if is_on.any()]
    if never_run := [name for name in started if name in file.never_run]:
        summary.notes.append(
            f"the file never runs pump(s) {listing(never_run)}, but the schedule does; --off keeps a pump out"
        )
    written = file.text(schedule)
    return written, run_extended(written, period=file.seconds), summary
