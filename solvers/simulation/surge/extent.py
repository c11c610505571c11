"""Which pipes the waves of an event get to, how long they take, and the time step that suits them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from wellfield.model import head_loss as laws
from wellfield.model.load_cases import Disturbance
from wellfield.model.system import CLOSED, System
from wellfield.model.waves import HOW_TO_GIVE_A_SPEED, impedance, speed_in_pipe
from wellfield.networks.case import label
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.elements import Station, Well
from wellfield.solvers.simulation.period import NO_FLOW, Period

SLOW = 0.3  # m/s. The friction of slower water is fitted at this velocity, since the waves will move it.
_PART_FLOW = 0.4  # The friction is fitted at this share of the flow too.
_VERY_SHORT = 0.01  # A wave crosses such a pipe in less than this share of the longest path.
_SHORTEST_STEP = 1e-3  # s
# The share by which a step may change a wave speed, and the most steps along the longest path that this is worth.
_ACCURACIES = ((0.001, 500), (0.01, np.inf))
_SURE_REACHES = 50  # With so many, rounding changes no wave speed by more than 1 %.
_STEPS = 20, 400  # Along the longest path: the fewest, and the most that friction alone may ask for.
_FRICTION_IN_A_REACH = 0.005  # As a share of Joukowsky's rise. The envelope is too narrow by about as much.


@dataclass(frozen=True)
class PipeSegment:
    """A length of one bore, from `start` metres along its pipe. Arrays have an entry for each variant.

    It loses `steady_loss` before the event, and `resistance`·Q² + `drag`·Q after it. That follows its own law to
    about 1 % of its steady loss.
    """

    start: float
    length: float
    wave_speed: float
    section: np.ndarray
    impedance: np.ndarray
    resistance: np.ndarray
    drag: np.ndarray
    steady_loss: np.ndarray

    @property
    def travel_time(self) -> float:
        return self.length / self.wave_speed


def rotor_of(system: System, unit: Well | Station) -> tuple[float, float] | None:
    """The inertia and full speed of one of its pumps; None where it stops at once."""
    pump = system.case.pumps.get(unit.pump) if isinstance(unit.pump, str) else None
    inertia, rotation = (getattr(unit, key) or getattr(pump, key, None) for key in ("inertia", "rpm"))
    if inertia and not rotation:
        raise InputError(f"{label(unit)}: rpm: is missing, and its inertia means nothing without it")
    return (inertia, rotation) if inertia and rotation else None


class Extent:
    """Waves end at the `fixed` nodes: reservoirs, the aquifer, and the water in wells. `links` are those they get to.

    The first variant of the period decides what is open and what runs.
    """

    def __init__(self, period: Period, event: Disturbance) -> None:
        self.period, self.system, self.event = period, period.system, event
        system, flows = self.system, np.abs(period.flow[:, 0]) > NO_FLOW
        self.fixed = np.arange(system.aquifer_node + 1) >= system.free_nodes
        self.fixed[: len(system.case.wells)] = [bool(well.pumped_by) for well in system.case.wells]
        self.passes = period.laws.enabled[:, 0] & ~period.laws.dry[:, 0]
        self.passes[system.valves] &= period.status[system.valves, 0] != CLOSED
        pumps = [k for k in range(system.pumping.start, len(system.links)) if not self._is_water_level(k)]
        self.stopping = [k for k in pumps if event.trips(k) and flows[k]]
        self.passes[system.wells] &= ~self.fixed[: len(system.case.wells)]
        for k in filter(event.trips, pumps):
            self.passes[k] = flows[k] and rotor_of(system, system.links[k]) is not None
        causes = [*self.stopping, *(k for k in event.closing if flows[k])]
        part = connected_components(self._graph(np.flatnonzero(self.passes), 1.0), directed=False)[1]
        ends = np.r_[system.start_node[causes], system.end_node[causes]]
        self.nodes = np.isin(part[: len(self.fixed)], part[ends]) & ~self.fixed
        is_reached = (
            self.nodes[system.start_node] | self.nodes[system.end_node] | np.isin(np.arange(len(flows)), causes)
        )
        self.links: list[int] = np.flatnonzero(self.passes & is_reached).tolist()
        self.borrowed: list[str] = []  # Pipes that take the wave speed of another bore.
        self.stretches = self._stretches([k for k in self.links if k < system.pipes.stop])

    def _is_water_level(self, k: int) -> bool:
        return k >= self.system.wells.start and bool(self.fixed[self.system.end_node[k]])

    def _graph(self, links: np.ndarray, weights: np.ndarray | float) -> sparse.csr_array:
        """Each link that ends at a fixed node gets a node of its own there. Of parallel links the heaviest counts."""
        count, weights = len(self.fixed), np.zeros(len(links)) + weights
        own = count + 2 * np.arange(len(links))
        start_node, end_node = self.system.start_node[links], self.system.end_node[links]
        ends = np.sort(
            [np.where(self.fixed[start_node], own, start_node), np.where(self.fixed[end_node], own + 1, end_node)],
            axis=0,
        )
        order, size = np.argsort(-weights), count + 2 * len(links)
        kept = order[np.unique(ends[0, order] * size + ends[1, order], return_index=True)[1]]
        return sparse.csr_array((weights[kept], tuple(ends[:, kept].astype(np.int32))), shape=(size, size))

    def _stretches(self, pipes: list[int]) -> dict[int, list[PipeSegment]]:
        links = self.system.links
        if bare := [links[k].id for k in pipes if not isinstance(links[k].diameter, float)]:
            raise InputError(f"pipe {listing(bare)}: diameter: is needed for surge, beside its resistance")
        found = {k: self._stretches_of(k) for k in pipes}
        if unknown := [links[k].id for k in pipes if any(np.isnan(each.wave_speed) for each in found[k])]:
            raise InputError(
                f"pipe {listing(unknown)}: has no wave_speed. {HOW_TO_GIVE_A_SPEED}. "
                "The surge command also takes --wave-speed, for all the pipes that have none"
            )
        return found

    def _stretches_of(self, k: int) -> list[PipeSegment]:
        """From the pipe's start to its end. A second size lies downstream."""
        system, hydraulics, flow = self.system, self.period.laws, self.period.flow[k]
        pipe, lines = system.links[k], hydraulics.lines[k]
        whole = system.geometry.lengths[pipe.id]
        parts = [(hydraulics.diameter[k], whole)]
        if pipe.split:
            first = hydraulics.diameter[k], whole - pipe.split.length
            second = np.array([pipe.split.diameter]), pipe.split.length
            parts = [first, second] if flow[0] >= 0 else [second, first]
        stretches, start = [], 0.0
        for bore, length in parts:
            speed = speed_in_pipe(system, pipe, float(bore[0]))
            if speed.borrowed and speed.value:
                self.borrowed.append(pipe.id)
            wave_speed, section = speed.value or self.event.wave_speed or np.nan, lines * laws.area(bore)
            reference_flow = np.maximum(np.abs(flow), SLOW * section)
            steady, full, part = (
                pipe.loss_factor * length * laws.gradient(system.friction(pipe), each / lines, bore)
                for each in (flow, reference_flow, _PART_FLOW * reference_flow)
            )
            linear = np.clip((part - _PART_FLOW**2 * full) / (_PART_FLOW - _PART_FLOW**2), 0.0, full)
            friction = (full - linear) / reference_flow**2, linear / reference_flow, steady
            stretches.append(
                PipeSegment(start, length, wave_speed, section, impedance(wave_speed, bore, lines), *friction)
            )
            start += length
        return stretches

    @cached_property
    def longest_travel_time(self) -> float:
        """The seconds that a wave takes between the two nodes furthest apart, found by going there and back."""
        times = [sum(each.travel_time for each in self.stretches.get(k, ())) for k in self.links]
        graph = self._graph(np.array(self.links, dtype=int), np.array(times) + 1e-15)
        part = connected_components(graph, directed=False)[1]
        starts = np.unique(part, return_index=True)[1]
        for _ in range(2):
            away = dijkstra(graph, directed=False, indices=starts, min_only=True)
            order = np.argsort(-away)
            starts = order[np.unique(part[order], return_index=True)[1]]
        return max(float(away.max()), *times, _SHORTEST_STEP)

    @cached_property
    def _timed(self) -> np.ndarray:
        """The travel times that a step must suit."""
        times = np.array([each.travel_time for stretches in self.stretches.values() for each in stretches])
        return np.unique(times[times >= max(_VERY_SHORT * self.longest_travel_time, _SURE_REACHES * _SHORTEST_STEP)])

    def speed_change(self, steps: np.ndarray) -> np.ndarray:
        """For each time step, the greatest share by which whole reaches change a wave speed, very short pipes aside."""
        reaches = self._timed[:, None] / steps
        return np.abs(reaches / np.maximum(np.round(reaches), 1) - 1).max(axis=0, initial=0.0)

    def _step_for_friction(self) -> float:
        """Short enough that the friction in any one reach is small."""
        worst = 0.0  # Friction per second of travel, as a share of Joukowsky's rise.
        for k, stretches in self.stretches.items():
            flow = self.period.flow[k, 0]
            for each in stretches:
                if abs(flow) > NO_FLOW and each.length:
                    worst = max(worst, abs(each.steady_loss[0] / (each.impedance[0] * flow * each.travel_time)))
        steps = np.ceil(worst * self.longest_travel_time / _FRICTION_IN_A_REACH)
        return self.longest_travel_time / float(np.clip(steps, *_STEPS))

    def time_step(self) -> float:
        """The longest that keeps the wave speeds, and follows the friction."""
        longest = max(self._step_for_friction(), _SHORTEST_STEP)
        sure = min(self._timed.min(initial=np.inf) / _SURE_REACHES, longest)
        for share, most_steps in _ACCURACIES:
            steps = np.geomspace(
                longest, max(self.longest_travel_time / most_steps, sure if share >= 0.01 else 0.0), 2000
            )
            suited = np.flatnonzero((self.speed_change(steps) <= share) & (steps >= _SHORTEST_STEP))
            if len(suited):
                return float(steps[suited[0]])
        return float(sure)
