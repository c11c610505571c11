"""The method of characteristics, on the points of all pipes at once.

With h the change of head from the steady one, and B a pipe's impedance, h + B·Q travels one reach downstream in each
step and h − B·Q one upstream. On the way each changes by the reach's friction, less the steady friction.
"""

import math

import numpy as np

from wellfield.model.waves import POLYTROPIC
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.simulation.surge.circuit import Circuit
from wellfield.solvers.simulation.surge.devices import Devices, as_matrix, columns

_SEEPAGE = 1e-7  # m²/s. It gives a head to a node that no pipe reaches.
_STEPS_AT_ONCE = 50
_STILL, _LEAST_GROWTH = 0.002, 0.01  # An envelope has stopped once it grows by less than this share of its width, or m.
_QUIET_PERIODS, _MOST_PERIODS = 1.25, 40
_RUN_DOWN = 10  # Half-times, after which a pump has less than a hundredth of its head.
_POINTS_LIKE_A_STEP = 5_000  # A step takes as long to set up as so many points take.
_MOST_WORK, _MOST_POINTS = 3e10, 5e6  # Steps times points: some minutes. And points.


class Waves:
    """`highest` and `lowest` are the changes of head at the points, and `at_nodes` those at the circuit's rows.

    A stretch has the points from `first[carrier's number]` to the next one's. The `watched` rows are kept at every step.
    """

    def __init__(self, circuit: Circuit, watched: np.ndarray) -> None:
        self.circuit, self.time_step, self.steps = circuit, circuit.time_step, 0
        carriers, count = [each for pipe in circuit.carriers.values() for each in pipe], circuit.supply.shape[1]
        self._travel = np.array([each.stretch.travel_time for each in carriers])
        reaches = np.maximum(np.round(self._travel / self.time_step), 1)
        if reaches.sum() * count > _MOST_POINTS:
            raise InputError(f"surge: this would take {reaches.sum():,.0f} points; give a longer --time-step")
        self.first = np.r_[0, np.cumsum(reaches + 1)].astype(int)
        self._impedance, resistance, drag = (
            columns((getattr(each.stretch, name) for each in carriers), count)
            for name in ("impedance", "resistance", "drag")
        )
        owner = np.repeat(np.arange(len(carriers)), np.diff(self.first))
        carried = (self._impedance * columns((each.flow for each in carriers), count))[owner]
        # The two waves differ by 2·B·Q, in terms of which a reach's friction is worked out.
        self._resistance = (resistance / reaches[:, None] / (2 * self._impedance) ** 2)[owner]
        self._drag = (drag / reaches[:, None] / (2 * self._impedance))[owner]
        self._steady_friction = 2 * carried * (self._resistance * np.abs(2 * carried) + self._drag)
        self._waves = np.array([carried, -carried])
        self.highest, self.lowest = np.zeros((2, *carried.shape))

        starts, ends, points = self.first[:-1], self.first[1:] - 1, len(owner)
        self._arriving, self._leaving = np.r_[points + starts, ends], np.r_[starts, points + ends]
        self._node = circuit.row[[each.start_node for each in carriers] + [each.end_node for each in carriers]]
        rows, self._admittance = circuit.row.max() + 1, 1 / np.vstack([self._impedance] * 2)
        self._gather = as_matrix(
            np.ones(len(self._node)), self._node, np.arange(len(self._node)), (rows, len(self._node))
        )
        self._stiffness = 1 / np.maximum(self._gather @ self._admittance, _SEEPAGE)
        self._stiffness[0] = 0.0
        self._supply = np.zeros((rows, count))
        np.add.at(self._supply, circuit.row[: len(circuit.supply)], circuit.supply)
        self.devices = Devices(circuit, self._stiffness) if circuit.devices else None
        self.at_nodes = np.zeros((2, rows, count))  # The lowest, and the highest.
        self._watched, self.history = watched, [np.zeros((1, len(watched)))]

    @property
    def time(self) -> float:
        return self.steps * self.time_step

    def advance(self, steps: int) -> None:
        now, then = self._waves, np.zeros_like(self._waves)
        swing, friction = np.empty((2, *self.highest.shape))
        heads, shape = np.empty((steps, *self._supply.shape)), (2 * len(swing), swing.shape[1])
        highest, lowest = 2 * self.highest, 2 * self.lowest
        for head in heads:
            self.steps += 1
            np.subtract(now[0], now[1], out=swing)
            np.abs(swing, out=friction)
            friction *= self._resistance
            friction += self._drag
            friction *= swing
            friction -= self._steady_friction
            np.subtract(now[0, :-1], friction[:-1], out=then[0, 1:])
            np.add(now[1, 1:], friction[1:], out=then[1, :-1])
            now, then = then, now
            both = now.reshape(shape)
            arriving = both.take(self._arriving, axis=0)
            without_devices = self._stiffness * (self._gather @ (arriving * self._admittance) + self._supply)
            head[:] = self.devices.solve(self.time, without_devices) if self.devices else without_devices
            both[self._leaving] = 2 * head.take(self._node, axis=0) - arriving
            np.add(now[0], now[1], out=swing)
            np.maximum(highest, swing, out=highest)
            np.minimum(lowest, swing, out=lowest)
        self._waves, self.highest, self.lowest = now, highest / 2, lowest / 2
        self.at_nodes = np.array(
            [np.minimum(self.at_nodes[0], heads.min(0)), np.maximum(self.at_nodes[1], heads.max(0))]
        )
        self.history.append(heads[:, self._watched, 0])

    def _longest_period(self) -> float:
        """The period of the slowest oscillation: 4L/a of the longest path, or the mass oscillation on the air vessels."""
        crossing = self.circuit.extent.longest_travel_time
        if not (self.devices and (vessels := self.devices.vessels) and len(self._travel)):
            return 4 * crossing
        compliance = (vessels.running_air / (POLYTROPIC * vessels.running_pressure)).sum(axis=0)[0]
        flows = np.abs([each.flow[0] for pipe in self.circuit.carriers.values() for each in pipe])
        inertia = (self._impedance[:, 0] * self._travel * (flows / (flows.max() or 1.0)) ** 2).sum()
        return math.hypot(4 * crossing, math.tau * math.sqrt(inertia * compliance))

    def _end_of_event(self) -> float:
        pumps = self.devices.pumps if self.devices else None
        half_times = pumps.half_time[np.isfinite(pumps.half_time)] if pumps else np.zeros(0)
        return max([_RUN_DOWN * float(half_times.max(initial=0.0)), *self.circuit.extent.event.closing.values()])

    def _run_until(self, time: float) -> None:
        while (left := math.ceil(time / self.time_step - 1e-9) - self.steps) > 0:
            with np.errstate(over="ignore", invalid="ignore"):
                self.advance(min(left, _STEPS_AT_ONCE))
            if not np.isfinite(self.at_nodes).all():
                raise NoSolutionError("the transient analysis of the surge became unstable; try a shorter --time-step")
            self.circuit.extent.event.tell(f"{self.time:,.0f} s of surge")

    def run(self, duration: float | None) -> bool:
        """For a duration, or until the envelope has stopped growing. Returns whether it has."""
        period, work_per_second = self._longest_period(), (self.highest.size + _POINTS_LIKE_A_STEP) / self.time_step
        least = duration or self._end_of_event() + (1 + _QUIET_PERIODS) * period
        if least * work_per_second > _MOST_WORK:
            raise InputError(
                f"surge: {least:,.0f} s in steps of {self.time_step:.2g} s at {len(self.highest):,} points is too large "
                f"a run. Give a --duration under {_MOST_WORK / work_per_second:,.0f} s, or a longer --time-step"
            )
        most = duration or min(self._end_of_event() + _MOST_PERIODS * period, _MOST_WORK / work_per_second)
        grown_at, marked = self._end_of_event(), self.highest - self.lowest
        while self.time < most * (1 - 1e-9) and (duration or self.time < grown_at + _QUIET_PERIODS * period):
            self._run_until(min(self.time + period / 4, most))
            width = self.highest - self.lowest
            if ((width - marked) > np.maximum(_STILL * width, _LEAST_GROWTH))[:, 0].any():
                grown_at, marked = max(grown_at, self.time), width
        return self.time >= grown_at + period
