"""A finished design as a plant to be scheduled, with the simulator and its limits as the judge."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellfield.model import costs
from wellfield.model.day import clock, steady
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed, label, must_drain
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError
from wellfield.networks.schema.fields import Range, span
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.operation.schedule.plant import CHURNING, FAR, Plant, Steps, Store, Unit
from wellfield.solvers.operation.schedule.trials import LIMIT_SLACK
from wellfield.solvers.simulation.limits import in_period
from wellfield.solvers.simulation.margins import Margins, spares, violation
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.readiness import check_finished
from wellfield.solvers.simulation.tank_levels import net_inflow

_BARELY_MOVED = 1.0  # In a limit's unit. A margin that the pumps change by less than this is not theirs to mend.


@dataclass(frozen=True)
class _Account:
    """Of a reservoir whose level is fixed: what comes by some `ports`, less a steady `draw`."""

    node: int
    ports: list[tuple[int, int]]
    draw: float


def _with_pumps(case: Case, changes: dict[int, dict[str, Any]]) -> Case:
    """A case with some stations and wells changed, which go by their rows."""
    ids, stations = [each.id for each in case.stations] + [each.id for each in case.wells], len(case.stations)
    return changed(
        case,
        stations={ids[k]: change for k, change in changes.items() if k < stations},
        wells={ids[k]: change for k, change in changes.items() if k >= stations},
    )


def _ready(case: Case) -> Case:
    """With no schedule, and with the heads and risers that it leaves open as they must be when the tanks are lowest."""
    check_finished(case)
    everyone = [*case.stations, *case.wells]
    drives = {k: {"speed_range": unit.speed} for k, unit in enumerate(everyone) if isinstance(unit.speed, Range)}
    lowest = {each.id: {"level": each.tank.min_level} for each in case.reservoirs if each.tank}
    finished = runnable(changed(steady(_with_pumps(case, drives)), reservoirs=lowest)).case
    return finished.model_copy(update={"reservoirs": case.reservoirs, "demand_profile": case.demand_profile})


class CasePlant(Plant):
    """`rows` are the units' places among the stations and wells. `notes` are for the user."""

    def __init__(self, case: Case, periods: int) -> None:
        self.rows = [k for k, station in enumerate(case.stations) if station.active and (station.pump or station.head)]
        self.rows += [k for k, well in enumerate(case.wells, len(case.stations)) if well.active and not well.pumped_by]
        if not self.rows:
            raise InputError("there is nothing to schedule: no well runs, and no station has a pump or a head")
        self.case, self.periods, self.display = _ready(case), periods, Display.of(case.units)
        self.system = system = System(_with_pumps(self.case, {k: {"running": (1,) * periods} for k in self.rows}))
        self.units = [self._unit(k) for k in self.rows]
        self.may_run = ~system.day.rests_with_wells[self.rows, None] | np.array(system.day.pumping, dtype=bool)
        self.peak_price, self.size, self.notes = costs.daily_demand_rate(case.economics), len(system.links), list[str]()
        self.is_priced = any(system.day.prices) or bool(self.peak_price)
        self.prices = np.array(system.day.prices) if self.is_priced else np.ones(periods)
        self.is_exact = not any(unit.has_drive for unit in self.units)
        self.stores = list(self._tanks())
        self._accounts, self._excused = list(self._find_accounts()), np.zeros((1, periods), dtype=bool)
        if not (self.stores or self._accounts or must_drain(case) or any(each.demand > 0 for each in case.junctions)):
            raise InputError(
                "nothing asks for water, so no pump need run; give a reservoir its inflow, or a junction its demand"
            )
        self._probe()
        self.start = self.of_stores("start")

    def _unit(self, row: int) -> Unit:
        pump, topology = self.system.rows("pumping")[row], self.system.topology
        speeds = span(pump.speed_range or pump.speed) if pump.pump else (1.0, 1.0)
        zone = id(topology.zone_of[self.system.pumping.start + row])
        return Unit(pump.id, getattr(pump, "count", 1) if pump.pump else 1, *speeds, zone)

    def _tanks(self) -> Iterator[Store]:
        for reservoir in self.case.reservoirs:
            if tank := reservoir.tank:
                least, most, level = tank.min_level, tank.max_level, span(reservoir.level)[0]
                yield Store(label(reservoir), least, most, level, level, tank.surface, (least, most))

    def _find_accounts(self) -> Iterator[_Account]:
        topology = self.system.topology
        for reservoir, (node, (inlets, outlets)) in zip(self.case.reservoirs, topology.ports.items()):
            if topology.must_balance(node) and not reservoir.tank:
                yield _Account(node, inlets + outlets, 0.0)
            if reservoir.inflow and (topology.must_balance(node) or not reservoir.tank):
                yield _Account(node, inlets, reservoir.inflow)

    def _probe(self) -> None:
        """Try the probes in every period, with the tanks low and high: to size the accounts, and find what none mends."""
        probes, tanks, accounts = self.probes(), len(self.stores), np.zeros((len(self._accounts), 1))
        periods, settings = np.repeat(np.arange(self.periods), probes.shape[1]), np.tile(probes, self.periods)
        low, high = (
            self.step(periods, np.vstack([self.of_stores(end), accounts]), settings) for end in ("least", "most")
        )
        shape = (-1, 2, self.periods, probes.shape[1])
        spare = np.stack([low.spare, high.spare], axis=1).reshape(shape)
        is_solved = spare[0] > 0
        best, worst = np.where(is_solved, spare, -FAR).max(axis=-1), np.where(is_solved, spare, FAR).min(axis=-1)
        self._excused = ((best < -LIMIT_SLACK) & (best - worst < _BARELY_MOVED) & is_solved.any(axis=-1)).all(axis=1)
        if self._excused.any():
            self.notes.append("some limits are broken whichever pumps run, so the schedule does not heed them")
        rises = np.abs(low.after[:tanks] - self.of_stores("least")).reshape(tanks, *shape[2:])
        self.stores = [store.narrowed(float(own.max(axis=1).sum())) for store, own in zip(self.stores, rises)]
        for account, low_gain, high_gain in zip(self._accounts, low.after[tanks:], high.after[tanks:]):
            self.stores.append(self._store_of(account, np.stack([low_gain, high_gain]).reshape(shape)[0]))

    def _store_of(self, account: _Account, gains: np.ndarray) -> Store:
        """`gains` has the m³ that each probe adds in each period, with the tanks low and high."""
        reservoir = self.case.reservoirs[account.node - self.system.free_nodes]
        reach = 1.5 * np.abs(gains).max(axis=(0, 2)).sum() + 1.0  # Further than any plan takes it in a day.
        least, most, band = -reach, reach, (-reach / 24, reach / 24)
        is_storage = not (account.draw and self.system.topology.must_balance(account.node))
        if is_storage and reservoir.volume is not None:
            all_on = (gains[0, :, 1] - gains[0, :, 0]) * self.may_run.any(axis=0)
            steady_gain = gains[0, :, 0] - all_on * gains[0, :, 0].sum() / (all_on.sum() or 1.0)
            stored, room = np.r_[0.0, steady_gain.cumsum()], max(reservoir.volume - reservoir.reserve, 1e-3)
            least = float(np.clip((stored.min() + stored.max() - room) / 2, -room, 0.0))
            most, band, self.is_exact = least + room, (least, least + room), False
            start = self.display.brief("volume", -least, 3)
            self.notes.append(f"{label(reservoir)}: has no tank, so it is taken to start the day with {start} to spare")
        elif is_storage:
            self.notes.append(f"{label(reservoir)}: has no tank or volume, so it is taken to hold whatever is needed")
        lacks = "gets {} less in the day than " + ("its inflow asks" if account.draw else "it gives")
        return Store(label(reservoir), least, most, 0.0, -24 * LIMIT_SLACK, 1.0, band, lacks)

    def _period(self, periods: np.ndarray, states: np.ndarray, settings: np.ndarray) -> Period:
        system, day = self.system, self.system.day
        levels = np.repeat(system.column("reservoirs", "level"), len(periods), axis=1)
        levels[day.tanks] = states[: len(day.tanks)]
        running, speeds = np.full((2, len(system.rows("pumping")), len(periods)), np.nan)
        running[self.rows] = settings["pumps"]
        speeds[self.rows] = np.where(settings["pumps"] > 0, settings["speed"], np.nan)
        changes, stations = {("reservoirs", "level"): levels}, len(system.case.stations)
        for name, values in (("running", running), ("speeds", speeds)):
            changes |= {("stations", name): values[:stations], ("wells", name): values[stations:]}
        return Period(Variants(system).having(changes | {("case", "period"): periods}))

    @staticmethod
    def _is_solved(period: Period) -> np.ndarray:
        is_cut_off = (period.laws.demand > 0) & ~period.fed[: period.system.free_nodes]
        return period.converged & ~is_cut_off.any(axis=0)

    @staticmethod
    def _margins(period: Period) -> list[Margins]:
        return [group for group in in_period(period, False, False) if not group.advisory]

    def _solve(self, periods: np.ndarray, states: np.ndarray, settings: np.ndarray) -> Steps:
        """The first margin tells whether the demand is met at all, and the next whether each running unit gives water."""
        system, day, period = self.system, self.system.day, self._period(periods, states, settings)
        is_solved = self._is_solved(period)
        gains = [net_inflow(period, system.free_nodes + k) / self.stores[at].surface for at, k in enumerate(day.tanks)]
        gains += [period.through(account.ports) - account.draw for account in self._accounts]
        after = states + np.where(is_solved, np.reshape(gains, states.shape), 0.0) * day.seconds
        churns = (settings["pumps"] > 0) & period.idle[self.rows]
        limits = np.where(
            is_solved, np.vstack([np.where(churns, -CHURNING, CHURNING), spares(self._margins(period))]), FAR
        )
        spare = np.clip(np.vstack([np.where(is_solved, FAR, -FAR), limits]), -FAR, FAR)
        power = np.where(is_solved, np.nan_to_num(period.power), 0.0)
        energy = power * day.seconds / HOUR
        cost = energy * self.prices[periods]
        return Steps(
            after,
            np.where(self._excused[:, periods], FAR, spare),
            cost[self.rows],
            energy[self.rows],
            np.nan_to_num(period.flow[system.pumping][self.rows]) * day.seconds,
            cost.sum(axis=0),
            energy.sum(axis=0),
            power.sum(axis=0),
        )

    def broken_limits(self, period: int, state: np.ndarray, settings: np.ndarray) -> dict[object, str]:
        solved, when = self._period(np.array([period]), state, settings), f"at {clock(24 * period / self.periods)}"
        if not self._is_solved(solved)[0]:
            return {"supply": f"the pumps that may run {when} cannot meet the demand"}
        pumps = [self.system.rows("pumping")[k] for k in self.rows]
        churning = np.flatnonzero((settings["pumps"] > 0) & solved.idle[self.rows])
        found: dict[object, str] = {k: f"{label(pumps[k])}: gives no water {when}" for k in churning.tolist()}
        for group in self._margins(solved):
            for k in np.flatnonzero(group.spare[:, 0] < -LIMIT_SLACK).tolist():
                actual, bound = (group.cell(values, k, 0) for values in (group.actual, group.bound))
                where = replace(group, when=when, units=self.case.units).where(k, 0)
                words = violation(group.name, group.elements[k], actual, bound, where, self.case.units)
                found[group.name, id(group.elements[k])] = words
        return found

    def scheduled(self, plan: np.ndarray) -> Case:
        """The design with a plan written into it."""
        changes: dict[int, dict[str, Any]] = {}
        for row, unit, settings in zip(self.rows, self.units, plan):
            changes[row] = {"running": tuple(settings["pumps"].tolist())}
            if unit.has_drive:
                changes[row]["speeds"] = tuple(np.where(settings["pumps"], settings["speed"], unit.fastest).tolist())
        return _with_pumps(self.case, changes)
