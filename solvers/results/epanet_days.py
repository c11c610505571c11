"""A run of some days as an EPANET file with tanks, patterns, prices and controls; and how far EPANET's run of it differs."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from wellfield.model import costs
from wellfield.model.day import clock
from wellfield.networks.schema.elements import Pipe, Reservoir, Station, Well
from wellfield.solvers.results.epanet_writer import SECTIONS, SHARES, Export, Writer
from wellfield.solvers.simulation.days import OperationOverDays
from wellfield.solvers.simulation.extended import run_extended
from wellfield.solvers.simulation.level_rates import Mode, Moment, variants_at
from wellfield.solvers.simulation.period import NO_FLOW, Period
from wellfield.solvers.simulation.switching import reopening_level

_HYDRAULIC_STEP, _REPORT_STEP = 300, 900  # s
# In s. EPANET keeps a full tank's inlet shut for a step, and lets one that is all but full spill for a step.
_STEP_WITH_FULL_TANKS = 30
_FACTORS_A_LINE = 12
_RATE_BAND = 0.002  # The share by which the flow of a made-up pump for a given rate may stray from it.
_FREEBOARD = 0.005  # m. A float valve shuts so far below the top of a tank, where EPANET cannot yet let it spill.
_LEAST_HEAD = 0.01  # m. A station whose head is less in some period still has to pass water.


def _with_every_pump_on(operation: OperationOverDays) -> Period:
    """The duties at which the made-up curves of the file are exact: at the peak demand, and the mean levels."""
    system = operation.system
    running = tuple(getattr(unit, "count", 1) for unit in system.rows("pumping"))
    levels = tuple(operation.levels.held.mean(axis=(1, 2)).tolist())
    period = Period(variants_at(system, [Moment(system.day.peak, Mode(running), levels)]))
    return period if period.converged.all() else operation.peak


class _DaysWriter(Writer):
    sections = SECTIONS | {
        "TANKS": "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVol",
        "PATTERNS": "ID Factors",
        "CONTROLS": "",
        "TIMES": "",
    }

    def __init__(self, operation: OperationOverDays) -> None:
        super().__init__(_with_every_pump_on(operation))
        self.operation, self.day = operation, operation.system.day
        self.sections = {name: self.sections[name] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS")} | self.sections
        # EPANET knows no interference, so each well gets the mean of what it suffers while it pumps.
        wells, flow = self.system.wells, operation.well_flow[:, 0]
        weighted = operation.mean(lambda period: period.flow[wells] * period.laws.from_aquifer(period.flow))[:, 0]
        self.from_neighbours = np.divide(weighted, flow, out=self.from_neighbours.copy(), where=flow > 0)
        self.greatest_heads = operation.highest(lambda period: period.pump_head)[:, 0]
        self.left_to_epanet = {k for step in operation.steps for k in step.mode.shut}  # The links that full tanks shut.

    def pattern(self, name: str, factors: Sequence[float]) -> str:
        for at in range(0, len(factors), _FACTORS_A_LINE):
            self.rows["PATTERNS"].append((name, *factors[at : at + _FACTORS_A_LINE]))
        return name

    def level_in_file(self, reservoir: Reservoir, level: float) -> float:
        """EPANET takes no negative level, so a tank that goes below its `elevation` is measured from its floor."""
        assert reservoir.tank
        return (level - min(reservoir.tank.min_level, 0.0)) / self.units.length

    def add_tank(self, node: int, reservoir: Any) -> None:
        name, tank, unit = self.nodes.of[reservoir.id], reservoir.tank, self.units.length
        floor = self.ground[reservoir.id] / unit - self.level_in_file(reservoir, 0.0)
        levels = (self.level_in_file(reservoir, level) for level in (reservoir.level, tank.min_level, tank.max_level))
        self.rows["TANKS"].append((name, floor, *levels, math.sqrt(4 * tank.surface / math.pi) / unit, 0))
        if drawn := self.system.unseen_draw(node):
            outlet = self.nodes.fresh(reservoir.id, "~draw")
            self.rows["JUNCTIONS"].append((outlet, floor - 1, drawn / self.units.flow))
            self.place(outlet, reservoir.id)
            smooth = 1e-3 if self.viscosity else 150
            self.add_pipe(self.links.fresh(reservoir.id, "~draw"), (name, outlet), 1.0, 1.0, smooth, 0, "Open")

    def add_nodes(self) -> None:
        demand = self.pattern("demand", self.day.factors)
        for k, node in enumerate(self.system.nodes):
            name, ground = self.nodes.of[node.id], self.ground[node.id] / self.units.length
            if k < self.system.free_nodes:
                self.rows["JUNCTIONS"].append((name, ground, getattr(node, "demand", 0.0) / self.units.flow, demand))
            elif node.tank:
                self.add_tank(k, node)
            else:
                self.rows["RESERVOIRS"].append((name, ground + node.level / self.units.length))
            self.place(name, node.id)

    def add_loss(self, owner: str, suffix: str, ends: tuple[str, str], flows: Any, losses: Any) -> str:
        """Any pump may stop, and EPANET does not converge at a valve that loses head without any flow."""
        return super().add_loss(owner, suffix, ends, flows, np.where(np.asarray(flows) > 0, losses, 0.0))

    def flat_curve(self, unit: Station | Well, k: int, head: float) -> str:
        """A well with a rate and no pump gives that rate at any head, so its curve is all but vertical."""
        if not (isinstance(unit, Well) and unit.flow):
            return super().flat_curve(unit, k, head)
        top = 2 * max(head, self.greatest_heads[k - self.system.pumping.start], 1.0)
        flows = self.duty[k] * np.array([1 - _RATE_BAND, 1 + _RATE_BAND])
        return "HEAD " + self.curve(unit.id, "~head", flows, [top, 0.0])

    def well_pump(self, k: int, well: Well, water: str, drawdown_at_duty: float) -> None:
        """One that is throttled to a rate gets a flow control valve."""
        if not (well.pump and isinstance(well.flow, float) and well.flow):
            super().well_pump(k, well, water, drawdown_at_duty)
            return
        outlet, throttled = self.junction(well.id, "~pump"), self.junction(well.id, "~throttled")
        self.add_valve(self.links.fresh(well.id, "~rate"), (outlet, throttled), 1.0, "FCV", well.flow / self.units.flow)
        flows, losses = SHARES * self.duty[k], well.loss + self.riser_losses[k]
        self.add_loss(well.id, "~riser", (throttled, self.nodes.of[well.id]), flows, losses + 1e-5 * flows)
        self.pumps(k, well, (water, outlet), self.links.fresh(well.id, "~pump"), 0.0)

    def speeds(self, row: int, unit: Station | Well) -> np.ndarray:
        """In each period. For a station with only a head, the speed that gives it by the affinity laws."""
        stored = {name: self.day.stored([unit], name)[0, : self.day.count] for name in ("speeds", "heads")}
        if unit.pump:
            speeds = np.where(np.isnan(stored["speeds"]), self.peak.laws.speed[row, 0], stored["speeds"])
        else:
            heads = np.maximum(stored["heads"], _LEAST_HEAD) / max(self.curve_heads[row], _LEAST_HEAD)
            speeds = np.sqrt(np.nan_to_num(heads, nan=1.0))
        return np.broadcast_to(speeds, self.day.count)

    def add_switch(self, link: str, reservoir: Reservoir, start: float, stop: float, speed: float = 1.0) -> None:
        node, setting = self.nodes.of[reservoir.id], "OPEN" if speed == 1 else speed
        self.rows["CONTROLS"] += [
            ("LINK", link, setting, "IF NODE", node, "BELOW", self.level_in_file(reservoir, start)),
            ("LINK", link, "CLOSED", "IF NODE", node, "ABOVE", self.level_in_file(reservoir, stop)),
        ]

    def add_float_valve(self, link: str, reservoir: Reservoir) -> None:
        assert reservoir.tank
        least, most = reservoir.tank.min_level, reservoir.tank.max_level
        self.add_switch(link, reservoir, reopening_level(least, most), most - _FREEBOARD)

    def pipe(self, k: int, pipe: Pipe) -> None:
        """One that only ever fills a tank, and that its float valve shut, gets controls. EPANET shuts any other itself."""
        super().pipe(k, pipe)
        ends = [self.system.nodes[end[k]] for end in (self.system.start_node, self.system.end_node)]
        tanks = [(node, sign) for node, sign in zip(ends, (-1, 1)) if getattr(node, "tank", None)]
        if k not in self.left_to_epanet or pipe.check_valve or len(tanks) > 1:
            return
        ((reservoir, sign),) = tanks
        if self.operation.highest(lambda period: -sign * period.flow[k])[0] < NO_FLOW:
            self.left_to_epanet.remove(k)
            for name in self.carriers[k]:
                self.add_float_valve(name, reservoir)

    def add_switches(self, row: int, unit: Station | Well, names: list[str]) -> None:
        assert unit.control
        reservoir, speed = self.system.nodes[self.system.node_index[unit.control.tank]], self.speeds(row, unit)[0]
        for name, (start, stop) in zip(names, cycle(unit.control.levels)):
            self.add_switch(name, reservoir, start, stop, speed)

    def add_schedule(self, row: int, unit: Station | Well, names: list[str]) -> None:
        """As a pattern of speeds for each pump, where it is not the same all day."""
        running = np.nan_to_num(self.day.stored([unit], "running")[0, : self.day.count], nan=len(names))
        speeds = self.speeds(row, unit) * (self.day.pumping if self.day.rests_with_wells[row] else 1)
        for rank, name in enumerate(names):
            own = np.where(running > rank, speeds, 0.0)
            if np.ptp(own) or not own.any():
                line = next(at for at, cells in enumerate(self.rows["PUMPS"]) if cells[0] == name)
                self.rows["PUMPS"][line] += ("PATTERN", self.pattern(f"pump{line + 1}", own.tolist()))

    def add_gate(self, unit: Station | Well, suffix: str, outlet: str) -> tuple[str, str]:
        """A valve after a pump, and its inlet. It stops the water, and leaves the pump's status to its switch."""
        inlet = self.junction(unit.id if isinstance(unit, Well) else unit.target, suffix)
        name = self.links.fresh(unit.id, suffix)
        self.add_valve(name, (inlet, outlet), 1.0, "TCV", 0)
        return name, inlet

    def add_pumping_hours(self, gate: str) -> None:
        marks = self.day.pumping
        for period, is_on in enumerate(marks):
            if period == 0 or is_on != marks[period - 1]:
                time = clock(self.day.start_of(period))
                self.rows["CONTROLS"].append(("LINK", gate, "OPEN" if is_on else "CLOSED", "AT CLOCKTIME", time))

    def tanks_that_stop(self, k: int, unit: Station | Well) -> list[Reservoir]:
        """Those whose float valves stopped a well with a rate and no pump. EPANET cannot shut one in either."""
        if not (isinstance(unit, Well) and unit.active and unit.flow and not unit.pump):
            return []
        row, in_zone = k - self.system.pumping.start, self.system.topology.zone_of[k].reservoirs
        modes = {step.mode for step in self.operation.steps}
        full = {self.day.tanks[tank] for mode in modes if mode.running[row] == 0 for tank in mode.held_back}
        return [self.case.reservoirs[tank] for tank in sorted(full) if self.system.free_nodes + tank in in_zone]

    def pumps(self, k: int, unit: Station | Well, ends: tuple[str, str], name: str, head: float) -> None:
        row, (inlet, outlet) = k - self.system.pumping.start, ends
        if unit.control and unit.active and self.day.pumping_share < 1 and self.day.rests_with_wells[row]:
            gate, outlet = self.add_gate(unit, "~timer", outlet)
            self.add_pumping_hours(gate)
        for reservoir in self.tanks_that_stop(k, unit):
            gate, outlet = self.add_gate(unit, "~float", outlet)
            self.add_float_valve(gate, reservoir)
        super().pumps(k, unit, (inlet, outlet), name, head)
        if not unit.active or getattr(unit, "flow", None) == 0:
            return
        if unit.control:
            self.add_switches(row, unit, self.carriers[k])
        else:
            self.add_schedule(row, unit, self.carriers[k])

    def add_options(self) -> None:
        super().add_options()
        energy = [cells for cells in self.rows["ENERGY"] if cells[0] != "GLOBAL"]
        prices = [("GLOBAL", "PRICE", self.day.prices[0])]
        if self.case.economics.tariff:
            prices = [("GLOBAL", "PRICE", 1), ("GLOBAL", "PATTERN", self.pattern("tariff", self.day.prices))]
        self.rows["ENERGY"] = [*prices, ("DEMAND", "CHARGE", costs.daily_demand_rate(self.case.economics)), *energy]
        steps = {"HYDRAULIC": _HYDRAULIC_STEP, "PATTERN": round(self.day.seconds), "REPORT": _REPORT_STEP}
        if self.left_to_epanet:
            steps["HYDRAULIC"] = _STEP_WITH_FULL_TANKS
        self.rows["TIMES"] = [("DURATION", f"{24 * self.operation.days}:00")]
        self.rows["TIMES"] += [(name, "TIMESTEP", seconds, "SEC") for name, seconds in steps.items()]


def export_days(operation: OperationOverDays) -> Export:
    return _DaysWriter(operation).write()


def difference_over_days(operation: OperationOverDays, export: Export) -> dict[str, float]:
    """Run the file in EPANET, and compare at its reporting times.

    `level_m` is the largest difference in a level at one time, and `extreme_level_m` that in a tank's lowest or
    highest. The first grows as the switching times drift apart. `energy_share` is EPANET's energy over ours, less 1.
    """
    system, record = operation.system, run_extended(export.text).record
    tanks = [system.case.reservoirs[k] for k in system.day.tanks]
    floors = np.minimum(operation.levels.least, 0.0)
    theirs = record.levels[[record.tanks.index(export.nodes[tank.id]) for tank in tanks]] + floors
    ours = np.array([np.interp(record.hours, operation.levels.hours, own) for own in operation.levels.exact])
    extremes = [ours.min(axis=1) - theirs.min(axis=1), ours.max(axis=1) - theirs.max(axis=1)]
    our_energy, their_energy = 24 * float(operation.mean_power.sum()), float(record.energy.sum()) / operation.days
    return {
        "level_m": float(np.abs(ours - theirs).max()),
        "extreme_level_m": float(np.abs(extremes).max()),
        "daily_energy_kwh": their_energy - our_energy,
        "energy_share": their_energy / our_energy - 1 if our_energy else 0.0,
    }
