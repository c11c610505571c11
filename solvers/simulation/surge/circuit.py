"""A running system as the transient analysis sees it: pipes that carry waves, and devices as boundary conditions."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Polyline, Value
from wellfield.model.pumps import PumpCurve
from wellfield.model.system import ACTIVE, CLOSED
from wellfield.model.waves import ATMOSPHERE, VAPOUR, half_speed_time
from wellfield.networks.case import label
from wellfield.networks.errors import InputError
from wellfield.solvers.simulation.period import NO_FLOW
from wellfield.solvers.simulation.surge.extent import SLOW, Extent, PipeSegment, rotor_of

_MOST_SPREAD = 10.0  # Fittings with a greater K stand at the pipe's start. Spread along it, they would be unstable.
_NO_LOSS = 0.1  # m. A pipe too short to carry a wave, and which loses less, makes its ends one node.
_LEAST_SUPPLY_PRESSURE = 1.0  # m. A consumer who had less is taken to draw as if at this pressure.


@dataclass(frozen=True)
class Carrier:
    """A stretch between two nodes, with its steady flow and the steady head at its start."""

    start_node: int
    end_node: int
    stretch: PipeSegment
    flow: np.ndarray
    head: np.ndarray


@dataclass(frozen=True)
class PumpDevice:
    """`half_time` is infinite for one that runs on."""

    curve: PumpCurve
    count: np.ndarray
    speed: np.ndarray
    half_time: Value


@dataclass(frozen=True)
class Vessel:
    """Of a row of the stations and wells, with its air's volume and absolute pressure."""

    unit: int
    air: np.ndarray
    pressure: np.ndarray


@dataclass(frozen=True)
class Device:
    """It loses `resistance`·Q². A check valve that is shut is `held` so by some head.

    One that closes has its seconds, and the resistance of one velocity head in its bore.
    """

    start_node: int
    end_node: int
    flow: np.ndarray
    resistance: Value
    one_way: bool = False
    held: Value = 0.0
    closing: tuple[float, Value] | None = None
    pump: PumpDevice | None = None
    vessel: Vessel | None = None


def _velocity_head(section: Value) -> Value:
    return 1 / (2 * laws.GRAVITY * section**2)


class Circuit:
    """Nodes keep the system's numbers, and those within pipes follow. `row` has each one's row in the kernel.

    Nodes that very short pipes join share a row, and row 0 has all whose head stays as it was.
    `supply` is the constant flow into each of the system's nodes.
    """

    def __init__(self, extent: Extent, time_step: float, keeps_short_pipes: bool = False) -> None:
        self.extent, self.period, self.system, self.time_step = extent, extent.period, extent.system, time_step
        self._shortest = 0.0 if keeps_short_pipes else time_step / 2
        self.carriers: dict[int, list[Carrier]] = {}
        self.devices: list[Device] = []
        self.supply = np.zeros((len(extent.fixed), self.period.flow.shape[1]))
        self._joined: list[tuple[int, int]] = []
        self._count = len(extent.fixed)
        for k in extent.links:
            if k < self.system.pipes.stop:
                self._add_pipe(k)
            elif k < self.system.valves.stop:
                self._add_valve(k)
            else:
                self._add_pump(k)
        self._add_consumers()
        self._add_vessels()
        self.row = self._rows()

    def _new_node(self) -> int:
        self._count += 1
        return self._count - 1

    def _ends(self, k: int) -> tuple[int, int]:
        return int(self.system.start_node[k]), int(self.system.end_node[k])

    def _closing(self, k: int, section: Value) -> tuple[float, Value] | None:
        seconds = self.extent.event.closing.get(k)
        return None if seconds is None else (seconds, _velocity_head(section))

    def _add_pipe(self, k: int) -> None:
        """In order: its check valve and large fittings, its stretches, and its throttle or the valve that closes it."""
        period, pipe, stretches = self.period, self.system.links[k], self.extent.stretches[k]
        (start_node, end_node), flow = self._ends(k), period.flow[k]
        fittings = pipe.minor_loss * _velocity_head(period.laws.lines[k] * laws.area(period.laws.diameter[k]))
        throttle, closing = period.laws.throttle[k], self._closing(k, stretches[-1].section)
        is_shut = period.status[k, 0] == CLOSED
        held = np.maximum(period.head[end_node] - period.head[start_node], 0.0) * is_shut
        carrying = [each for each in stretches if each.travel_time > self._shortest]
        reference_flow = np.maximum(np.abs(flow), SLOW * stretches[0].section)
        rigid = sum(
            each.resistance + each.drag / reference_flow for each in stretches if each.travel_time <= self._shortest
        )
        if not carrying:
            resistance = rigid + fittings + throttle
            if pipe.check_valve or closing or (resistance * reference_flow**2)[0] > _NO_LOSS:
                self.devices.append(Device(start_node, end_node, flow, resistance, pipe.check_valve, held, closing))
            else:
                self._joined.append((start_node, end_node))
            return
        is_spread, is_throttled_first = pipe.minor_loss <= _MOST_SPREAD, self.system.topology.is_throttled_at_start(k)
        nothing = np.zeros_like(throttle)
        spread, lumped = (fittings, nothing) if is_spread else (nothing, fittings)
        first, last = (lumped + throttle, nothing) if is_throttled_first else (lumped, throttle)
        head = period.head[start_node] + held - first * flow * np.abs(flow)
        if pipe.check_valve or first[0]:
            inner = self._new_node()
            self.devices.append(Device(start_node, inner, flow, first, pipe.check_valve, held))
            start_node = inner
        if closing or last[0]:
            inner = self._new_node()
            self.devices.append(Device(inner, end_node, flow, last, closing=closing))
            end_node = inner
        self._add_carriers(k, carrying, start_node, end_node, head, spread + rigid)

    def _add_carriers(
        self, k: int, carrying: list[PipeSegment], start_node: int, end_node: int, head: np.ndarray, resistance: Value
    ) -> None:
        """Pipe k's stretches in series, from the steady `head` at their start. `resistance` is spread along them."""
        flow, per_metre = self.period.flow[k], resistance / sum(each.length for each in carrying)
        self.carriers[k] = []
        for each in carrying:
            more, end = per_metre * each.length, end_node if each is carrying[-1] else self._new_node()
            loss = each.steady_loss + more * flow * np.abs(flow)
            stretch = replace(each, resistance=each.resistance + more, steady_loss=loss)
            self.carriers[k].append(Carrier(start_node, end, stretch, flow, head))
            start_node, head = end, head - loss

    def _add_valve(self, k: int) -> None:
        """It keeps the opening that it had."""
        period, valve, (start_node, end_node) = self.period, self.system.links[k], self._ends(k)
        flow, section = period.flow[k], laws.area(valve.diameter)
        resistance = valve.minor_loss * _velocity_head(section)
        if abs(flow[0]) > NO_FLOW:
            resistance = np.abs(period.head[start_node] - period.head[end_node]) / np.maximum(flow**2, NO_FLOW**2)
        elif period.status[k, 0] == ACTIVE:  # It holds back all the water.
            return
        is_one_way = bool(period.laws.one_way[k, 0])
        self.devices.append(
            Device(start_node, end_node, flow, resistance, is_one_way, closing=self._closing(k, section))
        )

    def _add_pump(self, k: int) -> None:
        """One that runs on or runs down. The water in a well has no time to move."""
        period, system, hydraulics = self.period, self.system, self.period.laws
        unit, row, flow = system.links[k], k - system.pumping.start, period.flow[k]
        is_tripped, head = self.extent.event.trips(k), period.pump_head[row]
        if not is_tripped and (hydraulics.headless[row, 0] or hydraulics.set_flow[k, 0] == 0):
            self.supply[system.end_node[k]] += flow
            return
        count, speed, half_time = hydraulics.count[row], hydraulics.speed[row], np.inf
        curve = system.curves[unit.pump] if unit.pump else PumpCurve(Polyline(float(head[0])))
        if is_tripped and (rotor := rotor_of(system, unit)):
            half_time = half_speed_time(count * rotor[0], speed * rotor[1], np.maximum(period.power[row], 1e-6))
            if not unit.pump or curve.power:  # As for a curve of one point.
                duty_head, duty_flow = float(head[0] / speed[0] ** 2), float(flow[0] / (count[0] * speed[0]))
                curve = PumpCurve(Polyline(4 / 3 * duty_head), -duty_head / (3 * duty_flow**2))
        excess_head = head - period.needed_head[row]
        losses = np.where(flow > NO_FLOW, np.maximum(excess_head, 0.0) + period.friction_loss[k], 0.0)
        held = np.where(flow > NO_FLOW, 0.0, np.maximum(-excess_head, 0.0))
        pump = PumpDevice(curve, count, speed, half_time)
        self.devices.append(
            Device(*self._ends(k), flow, losses / np.maximum(flow, NO_FLOW) ** 2, True, held, pump=pump)
        )

    def _add_consumers(self) -> None:
        """Each draws with the root of its pressure. An inflow stays as it was."""
        period, outside = self.period, self.system.aquifer_node
        for node in np.flatnonzero(self.extent.nodes[: self.system.free_nodes]).tolist():
            demand = period.laws.demand[node] + np.zeros(period.flow.shape[1])
            if demand[0] > NO_FLOW:
                pressure = np.fmax(period.pressure[node], _LEAST_SUPPLY_PRESSURE)
                self.devices.append(Device(node, outside, demand, pressure / demand**2, one_way=True))
            else:
                self.supply[node] -= demand

    def _add_vessels(self) -> None:
        period, system = self.period, self.system
        air, nodes = period.variants("pumping", "air_vessel"), system.end_node[system.pumping]
        for row in np.flatnonzero(air.any(axis=1) & self.extent.nodes[nodes]).tolist():
            unit, pressure = system.rows("pumping")[row], period.pressure[nodes[row]]
            if not pressure[0] > VAPOUR:
                raise InputError(f"{label(unit)}: air_vessel: there is no pressure here to hold its air")
            vessel, still = Vessel(row, air[row], pressure + ATMOSPHERE), np.zeros(len(pressure))
            self.devices.append(Device(nodes[row], system.aquifer_node, still, unit.air_vessel_loss, vessel=vessel))

    def _rows(self) -> np.ndarray:
        outside = self.system.aquifer_node
        pairs = np.array([*self._joined, *((node, outside) for node in np.flatnonzero(~self.extent.nodes))])
        joins = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(self._count, self._count))
        group = connected_components(joins, directed=False)[1]
        return np.unique(np.where(group == group[outside], -1, group), return_inverse=True)[1]
