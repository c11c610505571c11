"""What each link of a zone can do at the peak: its flow modes, each one build of it with one direction of flow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Value
from wellfield.model.limits import TOLERANCE
from wellfield.model.snapshots import distinct_periods, zones_that_vary
from wellfield.model.topology import HydraulicZone
from wellfield.networks.schema.elements import Pipe, Station, Valve
from wellfield.solvers.bounds import duties
from wellfield.solvers.bounds.duties import ENDLESS_FLOW
from wellfield.solvers.bounds.extremes import may_add_head
from wellfield.solvers.bounds.prices import builds_of
from wellfield.solvers.bounds.pumping import PumpingBound
from wellfield.solvers.simulation.newton import WILD_HEAD

Gain = Callable[[np.ndarray], np.ndarray]


class FlowMode(NamedTuple):
    """One term of a link's disjunction: water passes at a flow from `slowest` to `fastest`, in the direction `sign`.

    It loses what friction takes in `length` metres of some bore from `narrow` to `wide`; or, if it is `loose`, more.
    Where it is shut, or can add head, it `has_any_drop`. `law` is the number of its friction among the network's.
    """

    link: Value
    build: Value
    sign: Value
    cost: Value
    slowest: Value = 0.0
    fastest: Value = ENDLESS_FLOW
    length: Value = 0.0
    narrow: Value = 1.0
    wide: Value = 1.0
    lines: Value = 1
    fittings: Value = 0.0
    throttle: Value = 0.0
    loose: Value = True
    has_any_drop: Value = False
    law: Value = -1


@dataclass(frozen=True)
class ZoneNetwork:
    """A zone with its own numbering. Each field of `modes` is an array, in order of link.

    `heads` and `taken` hold the least and the most of each node: its head, and the flow that it takes out.
    `gains` gives, for the mode of each pump, the most head that it adds at some flows or at greater ones.
    """

    start_node: np.ndarray
    end_node: np.ndarray
    heads: np.ndarray
    taken: np.ndarray
    modes: FlowMode
    frictions: list[laws.Friction]
    gains: dict[int, Gain]
    share_of_day: float
    may_mix_sizes: bool

    def laws_of(self, numbers: np.ndarray) -> Iterator[tuple[laws.Friction, np.ndarray]]:
        """Each law of friction, and which of some modes have it."""
        law = self.modes.law[numbers]
        return ((friction, law == k) for k, friction in enumerate(self.frictions))

    def gains_of(self, numbers: np.ndarray) -> Iterator[tuple[int, Gain]]:
        """The place among some modes of each that is a pump's, and its gain."""
        rows = np.flatnonzero(np.isin(numbers, list(self.gains))).tolist() if self.gains else []
        return ((row, self.gains[numbers[row]]) for row in rows)


def _shut(link: int, build: int = 0, cost: float = 0.0) -> FlowMode:
    """No water passes, whatever the heads at its ends."""
    return FlowMode(link, build, 1, cost, fastest=0.0, has_any_drop=True)


class _PumpRange(NamedTuple):
    """Of a station or a well: the most head that it adds, its least and greatest flow, and whether it may stop."""

    gain: Gain
    slowest: float = 0.0
    fastest: float = ENDLESS_FLOW
    may_stop: bool = True


def _most_head(flows: np.ndarray, fastest: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """From stretches of flow in order of their `fastest`, each with the most head in it or in any later one."""
    return heads[np.searchsorted(fastest, flows).clip(max=len(heads) - 1)]


def _falling(stretches: list[duties.DutyRanges], count: int = 1) -> Gain:
    """The least falling curve above the heads of some pumps, of which `count` run in parallel."""
    fastest = count * np.concatenate([[0.0], *(each.fastest for each in stretches)])
    heads = np.concatenate([[-WILD_HEAD], *(each.most_head for each in stretches)]).clip(-WILD_HEAD, WILD_HEAD)
    order = np.argsort(fastest)
    return partial(_most_head, fastest=fastest[order], heads=np.maximum.accumulate(heads[order][::-1])[::-1])


class ZoneNetworks:
    """Turns the zones of a case into networks."""

    def __init__(self, pumping: PumpingBound) -> None:
        self.pumping, self.transport, self.extremes = pumping, pumping.transport, pumping.extremes
        self.system, self.scope = pumping.system, pumping.extremes.scope
        system = self.system
        certain = (k for k in range(system.stations.start) if system.links[k].id in self.extremes.certain_links)
        graph = nx.Graph(self.transport.ends[k] for k in certain if self._always_passes(system.links[k]))
        graph.add_edges_from((node, system.aquifer_node) for node in system.topology.reservoirs)
        graph.add_node(system.aquifer_node)
        # Elsewhere a node may be cut off, and then has no head and keeps no limit.
        self.surely_fed = nx.node_connected_component(graph, system.aquifer_node)
        self.surely_fed |= set(np.flatnonzero(self.extremes.demands * max(system.factors) > 0).tolist())

    @staticmethod
    def _always_passes(link: Pipe | Valve) -> bool:
        return link.active and isinstance(link, Pipe) and not link.check_valve

    def has_known_flows(self, zone: HydraulicZone) -> bool:
        """Not where a layout may join more to it, a schedule may rest it, or a well's pumps stand apart from the well."""
        system, transport = self.system, self.transport
        has_pumps = bool(zone.links) and zone.links[-1] >= system.pumping.start
        collects = zone.has_wells or (not zone.has_demand and len(zone.reservoirs) == 1)
        may_grow = transport.loose_consumers or (transport.loose_wells and collects)
        is_apart = any(getattr(system.links[k], "pumped_by", ()) for k in zone.links)
        return bool(zone.links) and not (may_grow or is_apart or (has_pumps and system.day.is_scheduled))

    def _may_throttle(self, k: int) -> bool:
        at_reservoir = max(self.transport.ends[k]) >= self.system.free_nodes
        is_open = self.system.links[k].throttle is None and at_reservoir
        return is_open and (k in self.system.topology.may_throttle or not self.extremes.has_fixed_graph)

    def _of_pipe(self, number: int, k: int) -> Iterator[FlowMode]:
        """Build 0 leaves a candidate pipe out. The others are numbered as in `builds_of`, from 1."""
        pipe, extremes = self.system.links[k], self.extremes
        length, max_velocity = extremes.least_length(pipe), self.system.limit(pipe, "max_velocity")
        paid_length, is_optional = length * extremes.least_ground_factor(k), pipe.id not in extremes.certain_links
        is_mixed = self.scope.split and pipe.minor_loss  # Its fittings go with the first of two sizes.
        loose = bool(extremes.has_open_length(pipe) or self._may_throttle(k) or is_mixed)
        may_shut = pipe.check_valve or not set(self.transport.ends[k]) <= self.surely_fed
        has_bore = pipe.diameter is not None or pipe.resistance is None
        if is_optional:
            yield _shut(number)
        for build, (narrow, wide, lines, cost) in enumerate(builds_of(extremes, pipe), 1):
            forward = FlowMode(
                number,
                build,
                sign=1,
                cost=cost * paid_length,
                length=length * pipe.loss_factor,
                narrow=narrow,
                wide=wide,
                lines=lines,
                fittings=0.0 if is_mixed else pipe.minor_loss,
                throttle=pipe.throttle or 0.0,
                loose=loose,
            )
            if max_velocity and has_bore:
                forward = forward._replace(fastest=laws.flow_at_velocity(max_velocity + TOLERANCE, wide, lines))
            yield forward
            if not pipe.check_valve:
                yield forward._replace(sign=-1)
            if may_shut and not is_optional:
                yield _shut(number, build, forward.cost)

    def _of_valve(self, number: int, k: int) -> Iterator[FlowMode]:
        valve = self.system.links[k]
        is_one_way = valve.type in ("PRV", "PSV") and valve.pressure is not None
        signs = (1,) if is_one_way else (1, -1)
        yield _shut(number)
        for sign in signs:
            yield FlowMode(number, 0, sign, 0.0, has_any_drop=may_add_head(valve))

    def _station_range(self, k: int) -> _PumpRange:
        station, options = self.system.links[k], self.scope.station_options[k - self.system.stations.start]
        if not station.pump:
            most = WILD_HEAD if station.head is None else np.max(station.head) - station.loss
            return _PumpRange(lambda flows: most + 0 * flows)
        pumps = {pump for pump, _ in options}
        curves = [duties.duties_on_curve(self.extremes, station, pump) for pump in pumps if pump]
        head = _falling(curves, max(count for _, count in options))
        return _PumpRange(lambda flows: head(flows) - station.loss)

    def _well_range(self, k: int) -> _PumpRange:
        """A well's link starts at the aquifer, whose head is zero, so its gain is the head at its wellhead."""
        well, node, extremes = self.system.links[k], k - self.system.wells.start, self.extremes
        options = self.scope.well_options[node]
        running = [self.pumping.duties_of(node, option.pump) for option in options if option.running]
        head, level = _falling(running), self.pumping.highest_static_head(node) + TOLERANCE
        slowest = duties.rates_of(well)[0]
        return _PumpRange(
            gain=lambda flows: level + head(flows) - duties.least_drawdown(extremes, well, flows),
            slowest=slowest,
            fastest=max((each.fastest.max(initial=0) for each in running), default=0),
            may_stop=not slowest or not all(option.running for option in options),
        )

    def _steady_share(self, zone: HydraulicZone) -> float:
        """The share of the day through which the zone runs as at the peak and outside which it rests; else 0."""
        system, day = self.system, self.system.day
        if self.scope.decides_hours:
            return 0.0
        if len(distinct_periods(system)) == 1 and day.count == 1:
            return 1.0
        varies = any(zone is other for other in zones_that_vary(system))
        has_stations = any(isinstance(system.links[k], Station) for k in zone.links)
        if varies or has_stations or (zone.has_wells and day.pumping_share < 1 and len(set(zone.reservoirs)) > 1):
            return 0.0
        return day.pumping_share if zone.has_wells else 1.0

    def _taken(self, zone: HydraulicZone, reservoirs: list[int], steady_share: float) -> np.ndarray:
        """The least and the most flow that the zone's nodes, its reservoirs and the aquifer take out."""
        day, arcs = self.system.day, self.transport.arcs
        drawn = self.extremes.demands[zone.nodes] * day.at(day.factors, day.peak)
        own = [number for number, arc in enumerate(arcs) if arc.link in set(zone.links)]
        has_choice = len(reservoirs) > 1 or zone.has_wells
        needs = [
            self.pumping.least_into(node, own) / steady_share if steady_share and has_choice else -np.inf
            for node in reservoirs
        ]
        return np.column_stack([np.r_[drawn, needs, -np.inf], np.r_[drawn, np.full(len(needs), np.inf), 0.0]])

    def _modes(self, zone: HydraulicZone) -> tuple[FlowMode, list[laws.Friction], dict[int, Gain]]:
        """The flow modes of all its links as arrays, with their laws of friction and their pumps' gains."""
        modes: list[FlowMode] = []
        frictions: dict[laws.Friction, int] = {}
        gains = {}
        for number, k in enumerate(zone.links):
            link = self.system.links[k]
            if isinstance(link, Pipe):
                law = frictions.setdefault(self.system.friction(link), len(frictions))
                modes += (mode._replace(law=law) for mode in self._of_pipe(number, k))
            elif isinstance(link, Valve):
                modes += self._of_valve(number, k)
            else:
                pump = self._station_range(k) if isinstance(link, Station) else self._well_range(k)
                gains[len(modes)] = pump.gain
                modes.append(FlowMode(number, 0, 1, 0.0, pump.slowest, pump.fastest))
                if pump.may_stop:
                    modes.append(_shut(number))
        return FlowMode(*map(np.array, zip(*modes))), list(frictions), gains

    def _heads(self, zone: HydraulicZone, reservoirs: list[int], adds_head: bool) -> np.ndarray:
        """The least and the greatest head of the zone's nodes, its reservoirs and the aquifer."""
        heads = np.vstack([self.extremes.heads[[*zone.nodes, *reservoirs]], [0.0, 0.0]]).clip(-WILD_HEAD, WILD_HEAD)
        if reservoirs and not adds_head:  # Water only runs downhill. A node that stands higher must be cut off.
            heads[:-1, 1] = heads[:-1, 1].clip(max=heads[len(zone.nodes) : -1, 1].max())
        heads[:, 1] = heads.max(axis=1)
        return heads

    def network(self, zone: HydraulicZone) -> ZoneNetwork:
        system, day, reservoirs = self.system, self.system.day, sorted(set(zone.reservoirs))
        modes, frictions, gains = self._modes(zone)
        place = {node: number for number, node in enumerate([*zone.nodes, *reservoirs, system.aquifer_node])}
        start_node, end_node = np.array([[place[end] for end in self.transport.ends[k]] for k in zone.links]).T
        steady_share = self._steady_share(zone)
        taken = self._taken(zone, reservoirs, steady_share)
        links = [system.links[k] for k in zone.links]
        has_odd_valve, has_inflow = any(map(may_add_head, links)), (taken[: len(zone.nodes), 0] < 0).any()
        if not (has_odd_valve or any(isinstance(link, Station) for link in links)):
            modes = modes._replace(fastest=np.minimum(modes.fastest, self._most_flow(zone, modes, taken)))
        peak_share = 0.0 if self.scope.decides_hours or day.peak == day.count else 1 / day.count
        return ZoneNetwork(
            start_node=start_node,
            end_node=end_node,
            heads=self._heads(zone, reservoirs, adds_head=bool(gains or has_inflow or has_odd_valve)),
            taken=taken,
            modes=modes,
            frictions=frictions,
            gains=gains,
            share_of_day=steady_share or peak_share,
            may_mix_sizes=self.scope.split,
        )

    def _most_flow(self, zone: HydraulicZone, modes: FlowMode, taken: np.ndarray) -> float:
        """Without a pump on it no water goes round a loop, so with one reservoir no link has more than all that is moved."""
        if len(set(zone.reservoirs)) > 1:
            return ENDLESS_FLOW
        drawn, is_well = taken[: len(zone.nodes), 0], np.array(zone.links)[modes.link] >= self.system.wells.start
        put_in = np.asarray(modes.fastest)[is_well].sum() - drawn.clip(max=0).sum()
        return max(put_in, drawn.clip(min=0).sum())
