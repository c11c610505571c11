"""What a user's EPANET file asks of a schedule, and how its own controls run the same day."""

import math

import numpy as np

from wellfield.model.day import SECONDS
from wellfield.networks.epanet.schedule import PumpControls
from wellfield.networks.epanet.toolkit import opened
from wellfield.networks.errors import InputError, NoSolutionError, listing, suggest
from wellfield.solvers.operation.schedule.level_control import ReferenceDay
from wellfield.solvers.operation.switchboard import PumpUnit, Switchboard
from wellfield.solvers.simulation.extended import AT_A_BOUND, EpanetNetwork, ExtendedRun, run_extended

_PRESSURE_TOLERANCE = 0.01  # m, by which EPANET's runs of the same state may differ.
_SPEED_DECIMALS = 6


class EpanetFile:
    """The `board` has its pumps. `floors` has each node's least pressure, and NaN where there is none."""

    def __init__(self, text: str, periods: int, off: list[str], min_pressure: float | None) -> None:
        self.periods, self.seconds, self.notes = periods, SECONDS // periods, list[str]()
        with opened(text) as toolkit:
            network = EpanetNetwork(toolkit)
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
                self.own: ExtendedRun | None = run_extended(text, SECONDS, self.seconds)
            except NoSolutionError as error:
                self.own = None
                self.notes.append(f"there is nothing to compare with: under the file's own controls, {error}")
            self.floors = self._floors(network, min_pressure)
        self.fills_a_tank = self.has_controls and bool(self.own and self.own.full)

    def _read_pumps(self, network: EpanetNetwork) -> None:
        """A pump may take any speed between the least and the greatest that the file gives it."""
        patterns, first_speeds, is_open = map(network.of_pumps, ("LINKPATTERN", "INITSETTING", "INITSTATUS"))
        self.has_controls = bool(self.controls.speeds) or bool(patterns.any())
        units, self.never_run = [], []
        for k, (name, link) in enumerate(zip(self.pumps, network.pumps)):
            used = set(self.controls.speeds.get(name, ()))
            if patterns[k]:
                used.update(network.pattern(patterns[k]))
            elif is_open[k]:
                used.add(first_speeds[k])
            if not any(used):
                self.never_run.append(name)
            speeds = [speed for speed in used if speed > 0] or [first_speeds[k] or 1.0]
            units.append(PumpUnit(link, 1, *np.round([min(speeds), max(speeds)], _SPEED_DECIMALS).tolist()))
        self.board = Switchboard(units, by_period=True)

    def _floors(self, network: EpanetNetwork, wanted: float | None) -> np.ndarray:
        """Unless a pressure is asked for, a consumer needs none, or what its pressure-driven demand requires."""
        floors = np.full(len(network.nodes), np.nan)
        demand_model, _, required, _ = network.call("getdemandmodel")
        floor = wanted
        if floor is None:
            floor = required * network.units.pressure if demand_model == network.code.PDA else 0.0
        for k in network.junctions.tolist():
            demands = range(1, network.call("getnumdemands", k + 1) + 1)
            if any(network.call("getbasedemand", k + 1, each) > 0 for each in demands):
                floors[k] = floor
        if wanted is not None or not self.own:
            return floors
        short = self.own.least_pressures < floors
        if short.any():
            floors[short] = self.own.least_pressures[short] - _PRESSURE_TOLERANCE
            names = listing((network.nodes[k] for k in np.flatnonzero(short)), 5)
            self.notes.append(
                f"the file's own controls leave too little pressure at {names}; the schedule gives no less"
            )
        return floors

    def epanet_speeds(self, values: np.ndarray) -> np.ndarray:
        """Of each pump, as EPANET takes them: 0 shuts it."""
        return np.where(self.board.is_on(values), self.board.speeds(values), 0.0)

    def text(self, schedule: np.ndarray | None) -> str:
        """The file with a schedule in place of its pumps' controls, or with nothing."""
        speeds = {} if schedule is None else dict(zip(self.pumps, self.epanet_speeds(schedule).tolist()))
        return self.controls.replaced_by(speeds, self.seconds, self.report_step)

    def own_schedule(self) -> list[np.ndarray]:
        """Its own day, if that can be run, as nearly as whole periods allow."""
        if not self.own:
            return []
        record, board = self.own.record, self.board
        completes_a_period = np.diff(np.round(record.running.cumsum(axis=1)), prepend=0) > 0
        is_on = completes_a_period & (record.running > 0) & self.may_run[:, None]
        speeds = np.round(record.speed, _SPEED_DECIMALS).clip(board.slowest[:, None], board.fastest[:, None])
        return [board.switched_on(is_on, speeds)]

    def reference_day(self) -> ReferenceDay | None:
        """Water that its own day takes from the tanks, or adds to them, counts at that day's cost for each m³ used."""
        if not self.own:
            return None
        record = self.own.record
        stored = float((record.levels[:, -1] - record.levels[:, 0]) @ self.own.surface)
        used = record.demand.mean() * SECONDS
        share = used / (used + stored) if used > 0 and used + stored > 0 else 1.0
        cost, energy = share * record.cost.sum() + record.demand_charge, share * record.energy.sum()
        keeps = not self.own.empty and not (self.own.least_pressures < self.floors - _PRESSURE_TOLERANCE).any()
        return ReferenceDay("the file's own controls", cost, energy, record.peak, self.own.starts, keeps)

    def confirms(self, schedule: np.ndarray, may_fill: bool) -> bool:
        """Whether EPANET's run of the file that would be written keeps the limits."""
        try:
            run = run_extended(self.text(schedule), period=self.seconds)
        except NoSolutionError:
            return False
        levels, most = run.record.levels, run.record.level_range[:, 1]
        ends_lower = levels[:, -1] < np.minimum(levels[:, 0], most - AT_A_BOUND) - 1e-9
        lacks_pressure = run.least_pressures < self.floors - _PRESSURE_TOLERANCE
        return not (run.empty or (run.full and not may_fill) or ends_lower.any() or lacks_pressure.any())
