"""A finished design as a scheduling model, which steps with the simulator and its limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wellfield.model import costs
from wellfield.model.day import SECONDS, clock
from wellfield.model.limits import DEAD_HEADING, END_LEVEL, required_inflow, water_balance
from wellfield.model.system import System, Variants
from wellfield.model.violations import StandIn, Violation, Where, unsolved
from wellfield.networks.case import label, must_drain
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Tank
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.schedule.model import (
    DEAD_HEADING_MARGIN,
    LIMIT_TOLERANCE,
    MARGIN_CAP,
    Outcomes,
    SchedulingModel,
    Storage,
)
from wellfield.solvers.operation.switchboard import Switchboard
from wellfield.solvers.simulation.limits import in_period
from wellfield.solvers.simulation.margins import Margins, slacks
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.tank_levels import net_inflow

_BARELY_MOVED = 1.0  # In a limit's unit. A margin that the pumps change by less than this is not theirs to restore.
_LEAST_ROOM = 1e-3  # m³, of a reservoir whose reserve is all its volume.
_NONE_ON, _ALL_ON = 0, 1  # The first two probes.


@dataclass(frozen=True)
class _Account:
    """Of a reservoir whose level is fixed: what comes by some `ports`, less a steady `draw`."""

    node: int
    ports: list[tuple[int, int]]
    draw: float


def _is_solved(period: Period) -> np.ndarray:
    is_cut_off = (period.laws.demand > 0) & ~period.fed[: period.system.free_nodes]
    return period.converged & ~is_cut_off.any(axis=0)


def _margins(period: Period) -> list[Margins]:
    return [group for group in in_period(period, is_peak=False, advisory=False) if not group.advisory]


class CaseModel(SchedulingModel):
    """Its storages are the tanks, and then the accounts, whose level is in m³."""

    def __init__(self, design: System, board: Switchboard, periods: int) -> None:
        case = design.case
        self.board, self.periods, self.units = board, periods, case.units
        # Any schedule in the case gives its day so many periods.
        always = self.board.switched_on(np.ones((len(self.board.units), periods), dtype=bool))
        self.system = system = System(board.as_day(always).written_into(design), design.geometry, design.load_case)
        self.case, self.size, self.notes = system.case, len(system.links), list[str]()
        self._rows = self.board.links - system.pumping.start  # The units' places among the stations and wells.
        self.zones = [id(system.topology.zone_of[unit.link]) for unit in self.board.units]
        self.may_run = ~system.day.rests_with_wells[self._rows, None] | np.array(system.day.pumping, dtype=bool)
        self.peak_price = costs.daily_demand_rate(case.economics)
        self.is_priced = any(system.day.prices) or bool(self.peak_price)
        self.prices = np.array(system.day.prices) if self.is_priced else np.ones(periods)
        self.is_exact = not len(self.board.drives)
        self.storages, self._accounts = list(self._tanks()), list(self._find_accounts())
        has_demand = any(junction.demand > 0 for junction in case.junctions)
        if not (self.storages or self._accounts or must_drain(case) or has_demand):
            raise InputError(
                "nothing asks for water, so no pump need run; give a reservoir its inflow, or a junction its demand"
            )
        self._is_excused = np.zeros((1, periods), dtype=bool)  # By limit and period.
        self._probe()
        self.start = self.of_storages("start")

    def _tanks(self) -> Iterator[Storage]:
        for reservoir in self.case.reservoirs:
            if tank := reservoir.tank:
                least, most, level = tank.min_level, tank.max_level, span(reservoir.level)[0]
                yield Storage(reservoir, least, most, level, level, tank.surface, (least, most))

    def _find_accounts(self) -> Iterator[_Account]:
        topology = self.system.topology
        for reservoir, (node, (inlets, outlets)) in zip(self.case.reservoirs, topology.ports.items()):
            if topology.must_balance(node) and not reservoir.tank:
                yield _Account(node, inlets + outlets, 0.0)
            if reservoir.inflow and (topology.must_balance(node) or not reservoir.tank):
                yield _Account(node, inlets, reservoir.inflow)

    def _probe(self) -> None:
        """Try the probes in every period, with the tanks low and high: to size the storages, and to excuse limits."""
        probes, tanks, accounts = self.probes(), len(self.storages), np.zeros((len(self._accounts), 1))
        periods, values = np.repeat(np.arange(self.periods), probes.shape[1]), np.tile(probes, self.periods)
        low = self.step(periods, np.vstack([self.of_storages("least"), accounts]), values)
        high = self.step(periods, np.vstack([self.of_storages("most"), accounts]), values)
        by_probe = self.periods, probes.shape[1]
        self._excuse_unmoved_limits(np.stack([low.margins, high.margins], axis=1).reshape(-1, 2, *by_probe))
        moves = np.abs(low.after[:tanks] - self.of_storages("least")).reshape(tanks, *by_probe)
        self.storages = [tank.narrowed(float(own.max(axis=1).sum())) for tank, own in zip(self.storages, moves)]
        for account, low_gain, high_gain in zip(self._accounts, low.after[tanks:], high.after[tanks:]):
            self.storages.append(self._storage_of(account, np.stack([low_gain, high_gain]).reshape(2, *by_probe)))

    def _excuse_unmoved_limits(self, margins: np.ndarray) -> None:
        """Those that every probe breaks by much the same. `margins` are by limit, tanks low or high, period and probe."""
        is_solved = margins[0] > 0
        best = np.where(is_solved, margins, -MARGIN_CAP).max(axis=-1)
        worst = np.where(is_solved, margins, MARGIN_CAP).min(axis=-1)
        is_unmoved = (best < -LIMIT_TOLERANCE) & (best - worst < _BARELY_MOVED) & is_solved.any(axis=-1)
        self._is_excused = is_unmoved.all(axis=1)
        if self._is_excused.any():
            self.notes.append("some limits are broken whichever pumps run, so the schedule does not heed them")

    def _storage_of(self, account: _Account, gains: np.ndarray) -> Storage:
        """`gains` has the m³ that each probe adds in each period, with the tanks low and high."""
        reservoir = self.case.reservoirs[account.node - self.system.free_nodes]
        reach = 1.5 * np.abs(gains).max(axis=(0, 2)).sum() + 1.0  # Further than any schedule takes it in a day.
        least, most, band = -reach, reach, (-reach / 24, reach / 24)
        holds_water = not (account.draw and self.system.topology.must_balance(account.node))
        if holds_water and reservoir.volume is not None:
            room = max(reservoir.volume - reservoir.reserve, _LEAST_ROOM)
            least = -self._first_contents(gains[0], room)
            most, band, self.is_exact = least + room, (least, least + room), False
            start = Display.of(self.units).brief("volume", -least, 3)
            self.notes.append(f"{label(reservoir)}: has no tank, so it is taken to start the day with {start} to spare")
        elif holds_water:
            self.notes.append(f"{label(reservoir)}: has no tank or volume, so it is taken to hold whatever is needed")
        as_a_tank = StandIn(label(reservoir), Tank.model_construct(surface=1.0))
        return Storage(as_a_tank, least, most, 0.0, -24 * LIMIT_TOLERANCE, 1.0, band)

    def _first_contents(self, gains: np.ndarray, room: float) -> float:
        """What a reservoir starts the day with, so that even pumping keeps it in the middle of its `room`."""
        unpumped = gains[:, _NONE_ON]
        pumped = (gains[:, _ALL_ON] - unpumped) * self.may_run.any(axis=0)
        with_even_pumping = unpumped - pumped * unpumped.sum() / (pumped.sum() or 1.0)
        stored = np.r_[0.0, with_even_pumping.cumsum()]
        return float(np.clip((room - (stored.min() + stored.max())) / 2, 0.0, room))

    def _simulate(self, periods: np.ndarray, states: np.ndarray, values: np.ndarray) -> Period:
        system, tanks = self.system, self.system.day.tanks
        levels = np.repeat(system.column("reservoirs", "level"), len(periods), axis=1)
        levels[tanks] = states[: len(tanks)]
        variants = Variants(system).having({("reservoirs", "level"): levels, ("case", "period"): periods})
        return Period(self.board.as_trials(values).applied_to(variants))

    def _dead_heads(self, period: Period, values: np.ndarray) -> np.ndarray:
        return self.board.is_on(values) & period.idle[self._rows]

    def _solve(self, periods: np.ndarray, states: np.ndarray, values: np.ndarray) -> Outcomes:
        """The first margin tells whether the demand is met at all, and the next whether each running unit gives water."""
        system, day, period = self.system, self.system.day, self._simulate(periods, states, values)
        is_solved = _is_solved(period)
        rises = [net_inflow(period, system.free_nodes + k) / tank.surface for k, tank in zip(day.tanks, self.storages)]
        rises += [period.through(account.ports) - account.draw for account in self._accounts]
        gives_water = np.where(self._dead_heads(period, values), -DEAD_HEADING_MARGIN, DEAD_HEADING_MARGIN)
        limits = np.where(is_solved, np.vstack([gives_water, slacks(_margins(period))]), MARGIN_CAP)
        margins = np.vstack([np.where(is_solved, MARGIN_CAP, -MARGIN_CAP), limits]).clip(-MARGIN_CAP, MARGIN_CAP)
        power = np.where(is_solved, np.nan_to_num(period.power), 0.0)
        energy = power * day.seconds / HOUR
        cost = energy * self.prices[periods]
        return Outcomes(
            after=states + np.where(is_solved, np.reshape(rises, states.shape), 0.0) * day.seconds,
            margins=np.where(self._is_excused[:, periods], MARGIN_CAP, margins),
            cost=cost[self._rows],
            energy=energy[self._rows],
            volume=np.nan_to_num(period.flow[self.board.links]) * day.seconds,
            total_cost=cost.sum(axis=0),
            total_energy=energy.sum(axis=0),
            power=power.sum(axis=0),
        )

    def violations_in(self, period: int, state: np.ndarray, values: np.ndarray) -> Iterator[Violation]:
        solved, hour = self._simulate(np.array([period]), state, values), self.hour_of(period)
        if not _is_solved(solved)[0]:
            yield unsolved(f"the pumps that may run at {clock(hour)} cannot meet the demand")
            return
        for k in self.board.links[self._dead_heads(solved, values)[:, 0]].tolist():
            yield Violation(DEAD_HEADING, self.system.links[k], 0.0, 0.0, where=Where(period=period, hour=hour))
        for group in _margins(solved):
            in_this_period = replace(group, period=np.array(period), hour=np.array(hour))
            yield from in_this_period.violations(tolerance=LIMIT_TOLERANCE)

    def short_at_the_end(self, storage: int, level: float) -> Violation:
        """An account's shortfall is told as a mean flow."""
        tanks = len(self.system.day.tanks)
        if storage < tanks:
            return Violation(END_LEVEL, self.storages[storage].element, level, self.storages[storage].end)
        account = self._accounts[storage - tanks]
        limit = required_inflow if account.draw else water_balance
        return Violation(limit, self.system.nodes[account.node], account.draw + level / SECONDS, account.draw)
