"""Scheduling a case or an EPANET file, from what the user asks to a plan that has been checked."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellfield.model.day import SECONDS, steady
from wellfield.networks import caps
from wellfield.networks.case import Case
from wellfield.networks.day_checks import period_count
from wellfield.networks.epanet_schedule import PumpControls
from wellfield.networks.errors import InputError, NoSolutionError, listing, suggest
from wellfield.networks.fields import Quantity
from wellfield.networks.settings import Units
from wellfield.networks.toolkit import opened
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.search.program.diagnosis import LimitsUnmetError
from wellfield.solvers.search.schedule.case_plant import CasePlant
from wellfield.solvers.search.schedule.epanet_plant import EpanetPlant
from wellfield.solvers.search.schedule.level_control import LevelControl, Yardstick
from wellfield.solvers.search.schedule.planning import Planner
from wellfield.solvers.search.schedule.trials import Rules, breaches_in_words, overflowing
from wellfield.solvers.simulation.extended import AT_A_BOUND, Extended, Network, run_extended

_HOURS = 24
_PRESSURE_SLACK = 0.01  # m, by which EPANET's runs of the same state may differ.


@dataclass(frozen=True)
class Request:
    """`shortest_run` is in hours, and `min_pressure` in metres."""

    periods: int | None = None
    most_starts: int | None = None
    shortest_run: float = 0.0
    min_pressure: float | None = None

    @classmethod
    def read(cls, periods: object, most_starts: object, shortest_run: object, min_pressure: object) -> "Request":
        """From what a user gives, which is None where nothing is."""

        def number(name: str, value: object, quantity: Quantity) -> Any:
            try:
                return None if value is None else quantity.read(value, Units().by_kind())
            except ValueError as error:
                raise InputError(f"{name}: {error}") from None

        if min_pressure is not None and not re.search(r"[a-zA-Z]\s*$", str(min_pressure)):
            raise InputError("min_pressure: give its unit too, as in '20 m' or '30 psi'")
        run = number("shortest_run", shortest_run, Quantity("hours", least=0)) or 0.0
        if run > _HOURS:
            raise InputError("shortest_run: is in hours unless it has a unit, and must be at most a day")
        return cls(
            number("periods", periods, Quantity(least=1, most=caps.PERIODS, whole=True)),
            number("most_starts", most_starts, Quantity(least=1, whole=True)),
            run,
            number("min_pressure", min_pressure, Quantity("head", least=0)),
        )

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
        cause = "interrupted" if budget.interrupt.is_set() else "the time limit was reached"
        notes.insert(0, f"{cause}: this is the best schedule found so far")
    if not is_priced:
        notes.append("energy has no price here, so the schedule is the one that takes the least energy")
    if not planner.best.plan["pumps"].any():
        notes.append("nothing asks for pumped water, so no pump runs; give a reservoir its tank or its inflow")
    bound = planner.bound if is_priced and math.isfinite(planner.bound) else None
    return Found(planner.is_proven, is_priced, bound, yardstick, notes)


def _refuse_unless_feasible(planner: Planner) -> None:
    plant, best = planner.plant, planner.best
    if best.is_feasible:
        return
    breaches = list(breaches_in_words(plant, best))
    if not breaches:
        breaches = ["it has too many starts, or too short a run"]
    elif overflowing(plant, best):
        breaches.append(f"a period of {24 / plant.periods:g} h may be too long for the tanks; try more with --periods")
    verdict = "no schedule keeps the limits" if planner.is_proven else "no schedule that keeps the limits was found"
    raise LimitsUnmetError(f"{verdict}{' in the time allowed' * planner.budget.spent}. In the closest:", breaches)


def schedule_case(case: Case, request: Request, budget: Budget) -> tuple[Case, Found]:
    """The design with its schedule. One that it had already is replaced."""
    if request.min_pressure is not None:
        raise InputError("min_pressure is for an EPANET file; in a case, write limits.min_pressure")
    periods = request.count(period_count(steady(case)))
    plant = CasePlant(case, periods)
    control = LevelControl(plant)
    yardstick = control.yardstick(budget)
    planner = Planner(plant, request.rules(periods), budget, [control.plan()])
    planner.search()
    _refuse_unless_feasible(planner)
    return plant.scheduled(planner.best.plan), _found(planner, yardstick, plant.notes)


class _File:
    """What a user's file says of its pumps and consumers, and the first day as its own controls run it."""

    def __init__(self, text: str, periods: int, off: list[str], min_pressure: float | None) -> None:
        self.seconds, self.notes = SECONDS // periods, list[str]()
        with opened(text) as toolkit:
            network = Network(toolkit)
            self.pumps = [network.links[k] for k in network.pumps]
            if not self.pumps:
                raise InputError("has no pumps to schedule")
            if unknown := [name for name in off if name not in self.pumps]:
                raise InputError(f"off: there is no pump '{unknown[0]}'{suggest(unknown[0], self.pumps)}")
            self.may_run, self.controls = ~np.isin(self.pumps, off), PumpControls(text, self.pumps)
            self.report_step = math.gcd(network.time("REPORTSTEP"), self.seconds)
            self._read_pumps(network)
            if network.time("DURATION") != SECONDS:
                self.notes.append("the schedule is for the first 24 hours, and not for the file's own duration")
            try:
                self.own: Extended | None = run_extended(text, SECONDS, self.seconds)
            except NoSolutionError as error:
                self.own = None
                self.notes.append(f"there is nothing to compare with: under the file's own controls, {error}")
            self.floors = self._floors(network, min_pressure)

    def _read_pumps(self, network: Network) -> None:
        """A pump may take any speed between the least and the greatest that the file gives it."""
        patterns, first_speeds, is_open = map(network.of_pumps, ("LINKPATTERN", "INITSETTING", "INITSTATUS"))
        self.has_controls = bool(self.controls.speeds) or bool(patterns.any())
        ranges, self.never_run = [], []
        for name, pattern, first, starts_open in zip(self.pumps, patterns, first_speeds, is_open):
            used = self.controls.speeds.get(name, set()) | set(
                network.pattern(pattern) if pattern else [first * starts_open]
            )
            self.never_run += [name] * (not any(used))
            speeds = [speed for speed in used if speed > 0] or [first or 1.0]
            ranges.append((min(speeds), max(speeds)))
        self.speeds = np.round(ranges, 6)

    def _floors(self, network: Network, wanted: float | None) -> np.ndarray:
        """Unless a pressure is asked for, a consumer needs none, or what its pressure-driven demand requires."""
        floors = np.full(len(network.nodes), np.nan)
        model, _, required, _ = network.call("getdemandmodel")
        for k in network.junctions.tolist():
            demands = range(1, network.call("getnumdemands", k + 1) + 1)
            if any(network.call("getbasedemand", k + 1, each) > 0 for each in demands):
                floors[k] = (
                    required * network.units.pressure * (model == network.code.PDA) if wanted is None else wanted
                )
        if wanted is None and self.own and (short := self.own.least_pressures < floors).any():
            floors[short] = self.own.least_pressures[short] - _PRESSURE_SLACK
            names = listing((network.nodes[k] for k in np.flatnonzero(short)), 5)
            self.notes.append(
                f"the file's own controls leave too little pressure at {names}; the schedule gives no less"
            )
        return floors

    def text(self, plan: np.ndarray | None) -> str:
        speeds = {} if plan is None else dict(zip(self.pumps, plan["speed"].tolist()))
        return self.controls.replaced_by(speeds, self.seconds, self.report_step)

    def own_plan(self, plant: EpanetPlant) -> list[np.ndarray]:
        """Its own day, as nearly as whole periods allow."""
        if not self.own:
            return []
        record = self.own.record
        is_on = (np.diff(np.round(record.running.cumsum(axis=1)), prepend=0) > 0) & (record.running > 0) & plant.may_run
        plan = plant.full_speed(is_on)
        plan["speed"] = np.where(is_on, np.round(record.speed, 6).clip(self.speeds[:, :1], self.speeds[:, 1:]), 0.0)
        return [plan]

    def yardstick(self) -> Yardstick | None:
        """Water that its own day takes from the tanks, or adds to them, counts at that day's cost for each m³ used."""
        if not self.own:
            return None
        record = self.own.record
        stored = float((record.levels[:, -1] - record.levels[:, 0]) @ self.own.surface)
        used = record.demand.mean() * SECONDS
        share = used / (used + stored) if used + stored > 0 < used else 1.0
        cost, energy = share * record.cost.sum() + record.demand_charge, share * record.energy.sum()
        keeps = not self.own.empty and not (self.own.least_pressures < self.floors - _PRESSURE_SLACK).any()
        return Yardstick("the file's own controls", cost, energy, record.peak, self.own.starts, keeps)

    def is_confirmed(self, run: Extended, plant: EpanetPlant) -> bool:
        levels, may_fill = run.record.levels, {name for name, fills in zip(run.record.tanks, plant.fills) if fills}
        ends_lower = levels[:, -1] < levels[:, 0] - AT_A_BOUND * plant.fills
        lacks_pressure = run.least_pressures < self.floors - _PRESSURE_SLACK
        return not (run.empty or set(run.full) - may_fill or ends_lower.any() or lacks_pressure.any())


def schedule_file(text: str, request: Request, off: list[str], budget: Budget) -> tuple[str, Extended, Found]:
    """The file with its schedule, and EPANET's run of that."""
    periods = request.periods or _HOURS
    if SECONDS // 60 % periods:
        raise InputError("periods: must divide the day into whole minutes, as 12, 24, 48 and 96 do")
    file = _File(text, periods, off, request.min_pressure)
    with opened(file.text(None)) as toolkit:
        plant = EpanetPlant(Network(toolkit), periods, file.speeds, file.may_run, file.floors)
        control = LevelControl(plant)
        yardstick = file.yardstick() if file.has_controls else control.yardstick(budget)
        planner = Planner(plant, request.rules(periods), budget, [*file.own_plan(plant), control.plan()])
        planner.search()
        if not planner.best.is_feasible and (spilling := overflowing(plant, planner.best)):
            plant.let_fill(spilling)
            planner = Planner(plant, planner.rules, budget, [planner.best.plan])
            planner.search()
        _refuse_unless_feasible(planner)
    for trial in (trial for trial in reversed(planner.found) if trial.is_feasible):
        written = file.text(trial.plan)
        if file.is_confirmed(run := run_extended(written, period=file.seconds), plant):
            if woken := [
                name for name, own in zip(file.pumps, trial.plan["pumps"]) if own.any() and name in file.never_run
            ]:
                file.notes.append(
                    f"the file never runs {listing(woken)}, but the schedule does; --off keeps a pump out"
                )
            return written, run, _found(planner, yardstick, file.notes)
    raise NoSolutionError("schedules were found, but EPANET's run of the whole day confirms none; try more --periods")
