"""The operating point of some variants of a finished design in one period, or in several at once."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wellfield.model.aquifer import unconfined
from wellfield.model.drawdown import well_pump_head
from wellfield.model.head_loss import velocity_in
from wellfield.model.pumps import power
from wellfield.model.system import CLOSED, Variants
from wellfield.solvers.simulation.hydraulics import Hydraulics
from wellfield.solvers.simulation.newton import WILD_HEAD, Balance, balance
from wellfield.solvers.simulation.reach import reached

NO_FLOW = 1e-9  # m³/s. Less than this is the rounding of the solver.
_STILL = 1e-6  # m³/s. What rounding leaves in the loops of a zone that stands still.


class Period:
    """The operating point in one period. Arrays have a row for each node, link, well or pump, and a column for each variant."""

    held_back: np.ndarray = np.zeros((1, 1), dtype=bool)  # The wells from whose zone a full tank takes no water.

    def __init__(self, variants: Variants, solved: Balance | None = None) -> None:
        self.system, self.variants = variants.system, variants
        self.solved = solved = solved or balance(self.laws)
        self.converged, self.status = solved.converged, solved.status
        self.flow, self.head = (np.where(solved.converged, part, np.nan) for part in (solved.flow, solved.head))
        self.stranded = ~solved.converged & (np.abs(solved.head) > WILD_HEAD)
        self.flow[np.abs(self.flow) < 1e-12] = 0.0
        pumped = self.flow[self.system.pumping]
        pumped[np.abs(pumped) < NO_FLOW] = 0.0

    @cached_property
    def laws(self) -> Hydraulics:
        return Hydraulics(self.variants)

    @cached_property
    def fed(self) -> np.ndarray:
        """Nodes that have a head: those that closed links, dry valves and stalled pumps do not cut off from every source."""
        system, laws = self.system, self.laws
        shut = ~laws.enabled | laws.dry
        if self.stalled.any():
            shut = shut | (self.stalled.any(axis=0) & (self.status == CLOSED))
        if not shut[: system.wells.start].any() and system.case.reservoirs and not self.stalled.any():
            return np.ones((len(system.nodes), 1), dtype=bool)
        passes = ~shut & ~laws.forced
        return reached(system, passes, passes)[:-1]

    @cached_property
    def stalled(self) -> np.ndarray:
        """Constant-power pumps whose water has nowhere to go."""
        laws, part = self.laws, self.system.pumping
        return (laws.curve.power > 0) & (laws.enabled & ~laws.dry)[part] & (self.status[part] == CLOSED)

    @cached_property
    def idle(self) -> np.ndarray:
        """Stations and wells that give no water, whether or not a check valve has had to shut."""
        part = self.system.pumping
        return (self.status[part] == CLOSED) | (np.abs(self.flow[part]) < NO_FLOW)

    @cached_property
    def stands_still(self) -> np.ndarray:
        """Nodes of the zones without consumers in which the day's pumps have stopped. Only ratings hold there."""
        system, resting = self.system, np.zeros(self.head.shape, dtype=bool)
        if not system.day.stops_pumps:
            return resting
        for zone in system.topology.zones:
            pumps = [k for k in zone.links if k >= system.pumping.start]
            if pumps and not zone.has_demand:
                is_still = (np.abs(self.flow[zone.links]) < _STILL).all(axis=0)
                resting[zone.nodes] = is_still & ~self.laws.enabled[pumps].all(axis=0)
        return resting

    @cached_property
    def pressure(self) -> np.ndarray:
        return np.where(self.fed, self.head - self.laws.ground, np.nan)

    @cached_property
    def friction_loss(self) -> np.ndarray:
        return self.laws.friction_loss(self.flow)

    @cached_property
    def velocity(self) -> np.ndarray:
        """In pipes; of a split pipe, in its narrower part."""
        return velocity_in(np.abs(self.flow[self.system.pipes]), self.laws.narrowest, self.laws.lines)

    @cached_property
    def riser_velocity(self) -> np.ndarray:
        return velocity_in(self.flow[self.system.wells][self.system.riser_wells], self.variants("risers", "diameter"))

    @cached_property
    def drawdown(self) -> np.ndarray:
        return self.laws.own_drawdown(self.flow) + self.laws.from_aquifer(self.flow)

    @cached_property
    def confined_at_points(self) -> np.ndarray:
        return self.system.response.at_points @ self.flow[self.system.wells]

    @cached_property
    def drawdown_at_points(self) -> np.ndarray:
        return unconfined(self.confined_at_points, self.system.response.thickness)

    @cached_property
    def pump_depth(self) -> np.ndarray:
        """The least depth at which each well's pump stays under water by its submergence."""
        return (
            np.maximum(self.variants("wells", "static_depth") + self.variants("wells", "submergence", 0.0), 0.0)
            + self.drawdown
        )

    @cached_property
    def needed_head(self) -> np.ndarray:
        """The head that the network asks of each station and well."""
        system, laws, stations = self.system, self.laws, len(self.system.case.stations)
        across_stations = self.head[system.end_node[system.stations]] - self.head[system.start_node[system.stations]]
        in_wells = well_pump_head(
            wellhead_head=self.head[system.end_node[system.wells]],
            ground=laws.ground[: len(system.case.wells)],
            static_depth=self.variants("wells", "static_depth"),
            drawdown=self.drawdown,
            fittings_loss=laws.fittings[stations:],
            riser_loss=self.friction_loss[system.wells],
        )
        return np.vstack([across_stations + laws.fittings[:stations], in_wells])

    @cached_property
    def pump_head(self) -> np.ndarray:
        """What each pump gives: by its curve, or else what is needed. Zero for one that is off."""
        pumping = self.system.pumping
        head = np.where(self.laws.headless, np.maximum(self.needed_head, 0.0), self.laws.curve_head(self.flow))
        has_duty = (self.laws.curve.power == 0) | (self.status[pumping] != CLOSED)
        return np.where(self.laws.enabled[pumping] & self.laws.one_way[pumping] & has_duty, head, 0.0)

    @cached_property
    def efficiency(self) -> np.ndarray:
        return self.laws.efficiency(self.flow, self.pump_head)

    @cached_property
    def power(self) -> np.ndarray:
        flow = self.flow[self.system.pumping]
        return np.where(
            self.status[self.system.pumping] == CLOSED, 0.0, np.abs(power(flow, self.pump_head, self.efficiency))
        )

    def through(self, ports: list[tuple[int, int]]) -> np.ndarray:
        """The flow into a reservoir by some of its links."""
        return sum((sign * self.flow[k] for k, sign in ports), np.zeros(self.flow.shape[1]))

    def grade_line(self, k: int, along: np.ndarray) -> np.ndarray:
        """The head at some distances from the start of pipe k, which are a list or have a column for each variant."""
        system, length, loss = self.system, self.laws.variants("pipes", "length")[k], self.friction_loss[k]
        lost = along.reshape(len(along), -1) / np.where(length > 0, length, 1.0)
        if self.laws.bends(k):
            is_forward = self.flow[k] >= 0
            from_upstream = self.laws.share_of_friction(k, self.flow[k], np.where(is_forward, lost, 1 - lost))
            lost = np.where(is_forward, from_upstream, 1 - from_upstream)
        if self.laws.throttle[k].any() and system.topology.is_throttled_at_start(k):
            return self.head[system.end_node[k]] + loss * (1 - lost)
        return self.head[system.start_node[k]] - self._fittings[k] - loss * lost

    @cached_property
    def _fittings(self) -> np.ndarray:
        return self.laws.fittings_loss(self.flow) + np.zeros_like(self.flow[self.system.pipes])


class Batch(Period):
    """Several periods solved at once. The columns are all the variants in the first of `numbers`, then in the next."""

    def __init__(self, variants: Variants, numbers: list[int]) -> None:
        self.numbers, self._variants = numbers, variants
        if len(numbers) == 1:
            super().__init__(variants.having({("case", "period"): numbers[0]}))
            return
        changes = {
            key: np.tile(values, len(numbers)) if values.shape[-1] > 1 else values
            for key, values in variants.changes.items()
        }
        repeated = replace(variants, changes=changes)
        super().__init__(repeated.having({("case", "period"): np.repeat(numbers, variants.count)}))

    @property
    def hours(self) -> np.ndarray:
        """At which its periods start."""
        return self.system.day.start_of(np.array(self.numbers))

    def when(self, place: int) -> str:
        return self.system.day.when(self.numbers[place])

    def by_period(self, values: np.ndarray) -> np.ndarray:
        """An array of this batch with its columns as two axes: period, and variant."""
        rows, periods, count = values.shape[:-1], len(self.numbers), self._variants.count
        return np.broadcast_to(values, (*rows, periods * count)).reshape(*rows, periods, count)

    def alone(self, place: int) -> Period:
        """One of its periods."""
        if len(self.numbers) == 1:
            return self
        solved = Balance(**{name: self.by_period(part)[..., place, :] for name, part in vars(self.solved).items()})
        return Period(self._variants.having({("case", "period"): self.numbers[place]}), solved)
