"""The least and greatest heads that an event brings, at the nodes and along the pipes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wellfield.model.load_cases import Disturbance
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.surge.characteristics import Waves
from wellfield.solvers.simulation.surge.circuit import Circuit
from wellfield.solvers.simulation.surge.extent import Extent

_ROUGH_STEPS = 100  # Along the longest path.


@dataclass(frozen=True)
class Envelope:
    """At distances `along` a pipe: its `level`, and its heads, which have a column for each variant."""

    along: np.ndarray
    level: np.ndarray
    steady: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    @property
    def least_pressure(self) -> np.ndarray:
        return self.lowest - self.level[:, None]

    @property
    def greatest_pressure(self) -> np.ndarray:
        return self.highest - self.level[:, None]


def _interpolated(wanted: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    place = np.interp(wanted, known, np.arange(len(known)))
    before = np.minimum(place.astype(int), len(known) - 2)
    return values[before] + (place - before)[:, None] * (values[before + 1] - values[before])


class Transient:
    """The transient analysis of one event, from the steady state of one period. Column separation is not modelled.

    A `rough` one takes long steps, and keeps even the shortest pipes. It is good for comparing its variants.
    """

    def __init__(self, period: Period, event: Disturbance, rough: bool = False) -> None:
        self.period, self.system = period, period.system
        self.extent = extent = Extent(period, event)
        step = extent.longest_travel_time / _ROUGH_STEPS if rough else event.time_step or extent.time_step()
        self.circuit = Circuit(extent, step, keeps_short_pipes=rough)
        outlets = [self.system.end_node[k] for k in extent.stopping]
        causes = outlets + [self._inlet_of(k) for k in event.closing if k in extent.links]
        self.watched: list[int] = list(dict.fromkeys(map(int, causes)))
        self.waves = Waves(self.circuit, self.circuit.row[self.watched])
        self.has_converged = self.waves.run(event.duration)

    def _inlet_of(self, k: int) -> int:
        """For a pipe, whose valve is at its end, that is a node within it."""
        is_forward = self.period.flow[k, 0] >= 0
        if is_forward and k in self.circuit.carriers:
            return self.circuit.carriers[k][-1].end_node
        return int(self.system.start_node[k] if is_forward else self.system.end_node[k])

    @cached_property
    def _steady(self) -> np.ndarray:
        return np.where(self.period.fed, self.period.head, np.nan)

    @cached_property
    def at_nodes(self) -> np.ndarray:
        """The lowest heads at the system's nodes, and the highest."""
        return self._steady + self.waves.at_nodes[:, self.circuit.row[: len(self._steady)]]

    def history(self) -> dict[str, tuple[np.ndarray, float]]:
        """By its name, the head after each step at each watched place, and the ground there."""
        system, ground, found = self.system, self.period.laws.ground[:, 0], {}
        valves = {each[-1].end_node: (k, each[-1]) for k, each in self.circuit.carriers.items()}
        for node, change in zip(self.watched, np.vstack(self.waves.history).T):
            if node < len(ground):
                found[system.nodes[node].id] = self._steady[node, 0] + change, ground[node]
            else:
                k, carrier = valves[node]
                steady = (carrier.head - carrier.stretch.steady_loss)[0]
                found[f"end of {system.links[k].id}"] = steady + change, ground[system.end_node[k]]
        return found

    @cached_property
    def _first_carrier(self) -> dict[int, int]:
        counts = [len(each) for each in self.circuit.carriers.values()]
        return dict(zip(self.circuit.carriers, np.cumsum([0, *counts]).tolist()))

    def _at_points(self, k: int) -> tuple[np.ndarray, ...]:
        """The distances of pipe k's points, and the steady, lowest and highest heads there."""
        waves, parts = self.waves, []
        for number, carrier in enumerate(self.circuit.carriers[k], self._first_carrier[k]):
            points, stretch = slice(*waves.first[number : number + 2]), carrier.stretch
            shares = np.linspace(0, 1, points.stop - points.start)
            steady = carrier.head - shares[:, None] * stretch.steady_loss
            along = stretch.start + shares * stretch.length
            parts.append((along, steady, steady + waves.lowest[points], steady + waves.highest[points]))
        return tuple(map(np.concatenate, zip(*parts)))

    def envelope(self, k: int) -> Envelope:
        """Of pipe k, at its points and at those of its profile. A closed one holds the higher head of its two ends."""
        system, pipe = self.system, self.system.links[k]
        ends, known = [system.start_node[k], system.end_node[k]], np.array([0.0, system.geometry.lengths[pipe.id]])
        heads = [part[ends] for part in (self._steady, *self.at_nodes)]
        if k in self.circuit.carriers:
            known, *heads = self._at_points(k)
        elif not self.extent.passes[k]:
            heads = [np.fmax(part, part[::-1]) for part in heads]
        elif k not in self.extent.stretches:
            heads = [self.period.grade_line(k, known) + 0 * heads[0]] * 3
        line = np.transpose(system.geometry.whole_line(pipe))
        along = np.union1d(known, line[0])
        return Envelope(along, np.interp(along, *line), *(_interpolated(along, known, part) for part in heads))

    @cached_property
    def pipes(self) -> list[int]:
        """Those that feel the event."""
        system, nodes = self.system, self.extent.nodes
        is_touched = (nodes[system.start_node] | nodes[system.end_node])[system.pipes]
        return sorted({*np.flatnonzero(is_touched).tolist(), *self.extent.stretches})

    @cached_property
    def envelopes(self) -> dict[int, Envelope]:
        return {k: self.envelope(k) for k in self.pipes}

    @cached_property
    def in_risers(self) -> dict[int, np.ndarray]:
        """By its link, the greatest pressure in the riser of each running well: its pump's head, and the rise at its top."""
        system, rises = self.system, self.waves.at_nodes[1][self.circuit.row]
        heads = self.period.pump_head[len(system.case.stations) :]
        return {
            system.wells.start + well: heads[well] + rises[well]
            for well in system.riser_wells
            if self.extent.nodes[well] and heads[well, 0] > 0
        }
