"""The flows through the pumps, valves, vessels and consumers of a circuit, one time step after another.

Heads are changes from the steady ones. Arrays have a row for each device or node, and a column for each variant.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wellfield.model.pumps import PumpCurve
from wellfield.model.waves import POLYTROPIC, air_pressure, run_down
from wellfield.solvers.simulation.surge.circuit import Circuit

_MOST_ITERATIONS = 40
_CONVERGED = 0.01  # After a step of Newton's method of this share of a flow, its error is about the square of that.
_LEAST_SLOPE = 1e-3  # s/m². It shares the flow between devices that stand side by side and lose nothing.
_NUDGE = 1e-6  # m³/s, for the slope of a pump's curve.
_NO_AIR = 1e-9  # m³
_DENSE_UP_TO = 10_000  # Entries. A small matrix multiplies faster as an array.


def as_matrix(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Any:
    matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
    return matrix.toarray() if shape[0] * shape[1] <= _DENSE_UP_TO else matrix


def columns(values: Iterable[Any], count: int) -> np.ndarray:
    """A row for each value, which is a number or has one for each of `count` variants."""
    zeros = np.zeros(count)
    return np.array([zeros + value for value in values]).reshape(-1, count)


class _Pumps:
    def __init__(self, circuit: Circuit, rows: slice, devices: list[Any]) -> None:
        count, pumps = circuit.supply.shape[1], [device.pump for device in devices]
        self.rows, self.curve = rows, PumpCurve.gather([each.curve for each in pumps], np.c_[: len(pumps)])
        self.count, self.speed, self.half_time = (
            columns((getattr(each, name) for each in pumps), count) for name in ("count", "speed", "half_time")
        )
        self.steady_head = self.curve.head(columns((each.flow for each in devices), count) / self.count, self.speed)
        self._both = np.array([0.0, _NUDGE])[:, None, None]

    def add(self, time: float, flow: np.ndarray, loss: np.ndarray, slope: np.ndarray) -> None:
        head, further = self.curve.head(
            (flow[self.rows] + self._both) / self.count, self.speed * run_down(time, self.half_time)
        )
        loss[self.rows] += self.steady_head - head
        slope[self.rows] += np.maximum(head - further, 0.0) / _NUDGE


class _Vessels:
    """Flow is positive into them."""

    def __init__(self, circuit: Circuit, rows: slice, devices: list[Any], stiffness: np.ndarray) -> None:
        count, vessels = circuit.supply.shape[1], [device.vessel for device in devices]
        self.rows, self.units = rows, [each.unit for each in vessels]
        self.running_air = np.maximum(columns((each.air for each in vessels), count), _NO_AIR)
        self.running_pressure = columns((each.pressure for each in vessels), count)
        self.inlet = columns((device.resistance for device in devices), count)
        # The trapezoidal rule keeps the swing's energy. It would ring in a vessel that fills within a step.
        is_tiny = POLYTROPIC * self.running_pressure * circuit.time_step / self.running_air > stiffness
        self._now = circuit.time_step * np.where(is_tiny, 1.0, 0.5)
        self._before = circuit.time_step - self._now
        self._carried = self.running_air.copy()
        self.least_air, self.most_air = self.running_air.copy(), self.running_air.copy()

    def _air(self, flow: np.ndarray) -> np.ndarray:
        return np.maximum(self._carried - self._now * flow[self.rows], 0.01 * self.running_air)

    def add(self, flow: np.ndarray, loss: np.ndarray, slope: np.ndarray) -> None:
        air, entering = self._air(flow), np.maximum(flow[self.rows], 0.0)
        pressure, drag = air_pressure(self.running_pressure, self.running_air, air), self.inlet * entering
        loss[self.rows] = pressure - self.running_pressure + drag * entering
        slope[self.rows] = POLYTROPIC * self._now * pressure / air + 2 * drag

    def advance(self, flow: np.ndarray) -> None:
        air = self._air(flow)
        np.maximum(self.most_air, air, out=self.most_air)
        np.minimum(self.least_air, air, out=self.least_air)
        self._carried = air - self._before * flow[self.rows]


class Devices:
    """`stiffness` is the head that each node gains for each unit of flow into it; zero for row 0."""

    def __init__(self, circuit: Circuit, stiffness: np.ndarray) -> None:
        devices = sorted(circuit.devices, key=lambda device: (device.vessel is not None, device.pump is not None))
        size, count, self.stiffness = len(devices), stiffness.shape[1], stiffness
        start_node, end_node = (
            circuit.row[[getattr(device, end) for device in devices]] for end in ("start_node", "end_node")
        )
        signs, ends, both = np.repeat([-1.0, 1.0], size), np.r_[start_node, end_node], np.tile(np.arange(size), 2)
        signs[ends == 0] = 0.0
        self._into_nodes = as_matrix(signs, ends, both, (len(stiffness), size))
        self._drop = as_matrix(-signs, both, ends, (size, len(stiffness)))
        self.flow, self._open_resistance, held = (
            columns((getattr(device, name) for device in devices), count) for name in ("flow", "resistance", "held")
        )
        self._resistance = self._open_resistance.copy()
        self._steady_loss = self._resistance * self.flow * np.abs(self.flow) - held
        self._floor = columns((0.0 if device.one_way else -np.inf for device in devices), count)
        self._locked = np.zeros((size, count), dtype=bool)
        self._closing = [(row, *device.closing) for row, device in enumerate(devices) if device.closing]
        self._may_shut = bool(self._closing) or any(device.one_way for device in devices)
        self._own = (stiffness[start_node] + stiffness[end_node]) * (start_node != end_node)[:, None] + _LEAST_SLOPE
        self._groups = self._coupled(sparse.csc_array(self._into_nodes))
        pumps, vessels = ([each for each in devices if getattr(each, kind)] for kind in ("pump", "vessel"))
        first, rows = size - len(vessels) - len(pumps), slice(size - len(vessels), size)
        self.pumps = _Pumps(circuit, slice(first, rows.start), pumps) if pumps else None
        self.vessels = _Vessels(circuit, rows, vessels, self._own[rows]) if vessels else None
        usual = np.median(np.abs(circuit.period.flow[circuit.extent.links, 0]))
        self._small_step = _CONVERGED * np.where(np.abs(self.flow) > 0, np.abs(self.flow), max(usual, _NUDGE))

    def _coupled(self, incidence: sparse.csc_array) -> list[tuple[np.ndarray, np.ndarray]]:
        """Devices that share nodes are solved together. For each size of group: the members, and how they act on each other."""
        incidence.eliminate_zeros()
        group = connected_components(abs(incidence).T @ abs(incidence), directed=False)[1]
        sizes, found = np.bincount(group), []
        for size in np.unique(sizes[sizes > 1]).tolist():
            members = np.array([np.flatnonzero(group == each) for each in np.flatnonzero(sizes == size)])
            blocks = []
            for own in members:
                nodes = np.unique(incidence[:, own].indices)
                signs = incidence[:, own][nodes].toarray()
                blocks.append(np.einsum("ni,nj,nv->vij", signs, signs, self.stiffness[nodes]) * (1 - np.eye(size)))
            found.append((members, np.array(blocks)))
        return found

    def _close(self, time: float) -> None:
        """The opening τ falls steadily. The loss is that of the open valve over τ², and (1/τ − 1)² velocity heads."""
        for row, seconds, velocity_head in self._closing:
            if time >= seconds:
                self._locked[row] = True
            else:
                narrowing = 1 / (1 - time / seconds)
                self._resistance[row] = self._open_resistance[row] * narrowing**2 + (narrowing - 1) ** 2 * velocity_head

    def _step(self, excess: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Newton's step. A device that is shut steps to no flow, and the others allow for that."""
        shut = self._locked | ((self.flow <= self._floor) & (excess <= 0)) if self._may_shut else None
        if shut is not None:
            excess, slope = np.where(shut, -self.flow, excess), np.where(shut, 1.0, slope)
        step = excess / slope
        for members, blocks in self._groups:
            own, wanted = (part[members].transpose(0, 2, 1)[..., None] for part in (slope, excess))
            others = blocks if shut is None else blocks * ~shut[members].transpose(0, 2, 1)[..., None]
            step[members] = np.linalg.solve(others + own * np.eye(members.shape[1]), wanted)[..., 0].transpose(0, 2, 1)
        return step

    def solve(self, time: float, without_devices: np.ndarray) -> np.ndarray:
        """The heads at the nodes, from those that they would have if no device passed any water."""
        self._close(time)
        for _ in range(_MOST_ITERATIONS):
            flow = self.flow
            drag = self._resistance * np.abs(flow)
            loss, slope = drag * flow - self._steady_loss, 2 * drag
            if self.pumps:
                self.pumps.add(time, flow, loss, slope)
            if self.vessels:
                self.vessels.add(flow, loss, slope)
            heads = without_devices + self.stiffness * (self._into_nodes @ flow)
            step = self._step(self._drop @ heads - loss, slope + self._own)
            self.flow = flow + step
            if self._may_shut and (self.flow < self._floor).any():
                self.flow = np.maximum(self.flow, self._floor)
            elif not (np.abs(step) > self._small_step).any():
                break
        if self.pumps:  # Once the check valve of a pump that runs down has shut, it stays shut.
            self._locked[self.pumps.rows] |= (self.flow[self.pumps.rows] <= 0) & (self.pumps.half_time < np.inf)
        if self.vessels:
            self.vessels.advance(self.flow)
        return without_devices + self.stiffness * (self._into_nodes @ self.flow)
