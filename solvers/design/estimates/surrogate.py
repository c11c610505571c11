"""A surrogate model of the network with every well in it: its heads and cost, for many rates and sites at once.

Water divides as current would among resistors, which is exact on a tree. A pipe that has no size yet loses the head
per metre of an economic one.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wellfield.model import costs
from wellfield.model.capital import given_unit_cost
from wellfield.model.geometry import Geometry, Point
from wellfield.model.head_loss import diameter_at_velocity, flow_at_velocity, gradient
from wellfield.model.parallel_mains import lines_range
from wellfield.model.system import System
from wellfield.model.topology import HydraulicZone
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.schema.elements import Conduit, Station
from wellfield.networks.schema.fields import middle, span
from wellfield.solvers.design.layout.weights import USUAL_EFFICIENCY, head_price
from wellfield.solvers.design.program.first_guess import likely_flow

_FASTEST = 2.5  # m/s, where neither a limit nor the price of energy keeps a pipe wide.
_ROUTES_SURVEYED, _SURVEY_POINTS = 3, 40
_NO_SHARE = 1e-4  # A pipe that carries less of a well's water counts as carrying none.
_BIG_CONDUCTANCE = 1e3  # m³/s per m, of a link that loses no head.


class Site(NamedTuple):
    """What depends on where the reservoirs stand: the pipes' lengths, their levels, and the heads that reach them."""

    lengths: np.ndarray
    levels: np.ndarray
    inlet_heads: np.ndarray


def _usual_efficiency(stations: Sequence[Station]) -> float:
    """The first that is given as a number."""
    given = (station.efficiency for station in stations if isinstance(station.efficiency, float))
    return next(given, USUAL_EFFICIENCY)


class Surrogate:
    """`spurs` are pipes that stand in for a layout's tree. `sites` are the places to try for some reservoirs."""

    def __init__(self, system: System, spurs: Collection[str], sites: Mapping[str, Sequence[Point]]) -> None:
        self.system, case, topology = system, system.case, system.topology
        self.total = max(likely_flow(system), 1e-3)
        self.is_spur = np.array([pipe.id in spurs for pipe in case.pipes], dtype=bool)
        self._read_pipes()
        self._divide_flows()
        self.here = self._site(system.geometry)
        self.shifts = [self._shifts(name, places) for name, places in sites.items()]
        throttled = [topology.zone_of[k] for k in topology.may_throttle if topology.may_slacken(topology.zone_of[k])]
        behind = {node for zone in throttled for node in zone.nodes}
        self.throttled = np.isin(np.arange(len(case.wells)), list(behind))[:, None]
        ends = [system.node_index[pipe.source] for pipe in case.pipes if pipe.id in spurs]
        points = np.array([system.geometry.places[system.nodes[end].id] for end in ends]).reshape(-1, 2)
        self.between_spurs = np.hypot(*(points[:, None] - points).T)

    def _read_pipes(self) -> None:
        """For each pipe: a loss per metre of k·Qⁿ, a yearly cost per metre of a + b·Q, and the most that it may carry."""
        system, case = self.system, self.system.case
        flows = self.total * np.array([1 / (1 + min(len(case.wells), 8)), 1.0])

        @cache
        def economic(material: str, lines: int) -> tuple[np.ndarray, np.ndarray]:
            conduit, prices, flow = Conduit(material=material), system.prices[material], flows[:, None] / lines
            narrowest = diameter_at_velocity(case.limits.max_velocity or _FASTEST, flow)
            bores = np.clip(narrowest * np.geomspace(1, 3, 30), *prices.bounds_for(conduit))
            losses, unit_costs = gradient(system.friction(conduit), flow, bores), prices.by_law(bores) + 0 * bores
            energy = head_price(system) * flow / USUAL_EFFICIENCY * losses
            best = (costs.pipe_annual(case.economics, prices.material.upkeep, unit_costs) + energy).argmin(axis=1)
            return losses[[0, 1], best], unit_costs[[0, 1], best]

        rows = []
        for pipe, is_spur in zip(case.pipes, self.is_spur):
            lines, upkeep = lines_range(case, pipe)[0], case.materials[pipe.material].upkeep if pipe.material else 0
            if is_sized(pipe):
                losses, unit_costs = economic(pipe.material, lines)
                # Most of the route that a spur stands for is a trunk, which carries all the water.
                factor, exponent, most = losses[1] if is_spur else losses.mean(), 0.0, np.inf
            else:
                losses = pipe.loss_factor * gradient(system.friction(pipe), flows / lines, pipe.diameter) + 1e-30
                exponent = np.log(losses[1] / losses[0]) / np.log(flows[1] / flows[0])
                factor = losses[1] / flows[1] ** exponent
                unit_costs = np.full(2, 0.0 if pipe.existing else given_unit_cost(system, pipe, pipe.diameter))
                max_velocity = system.limit(pipe, "max_velocity") or np.inf
                most = flow_at_velocity(max_velocity, pipe.diameter or np.inf, lines)
                if steepest := system.limit(pipe, "max_gradient"):
                    most = min(most, (steepest / factor) ** (1 / max(exponent, 1)))
            yearly = costs.pipe_annual(
                case.economics, upkeep, costs.pipe_capital(unit_costs, 1, lines, pipe.trench_factor)
            )
            per_flow = (yearly[1] - yearly[0]) / (flows[1] - flows[0])
            rows.append((factor, exponent, yearly[0] - per_flow * flows[0], per_flow, most))
        columns = np.reshape(rows, (-1, 5)).T[..., None]
        self.loss_factor, self.exponent, self.fixed_cost, self.flow_cost, self.most_flow = columns

    def _highest_need(self, zone: HydraulicZone) -> tuple[float, int]:
        """The greatest head that a node of the zone asks for, and that node."""
        system = self.system
        nodes = [(system.nodes[k], k) for k in zone.nodes if k >= len(system.case.wells)]
        needs = [(system.geometry.ground[node.id] + (system.limit(node, "min_pressure") or 0), k) for node, k in nodes]
        return max(needs, default=(-np.inf, 0))

    def _divide_flows(self) -> None:
        """`shares`: what each pipe carries of each well's water. `arrivals`: what each reservoir gets of it."""
        system, case, topology = self.system, self.system.case, self.system.topology
        joins, free, wells = slice(system.wells.start), system.free_nodes, len(case.wells)
        resistance = system.column("pipes", "length") * self.loss_factor * self.total ** (self.exponent - 1)
        conductance = np.full(joins.stop, _BIG_CONDUCTANCE)
        conductance[system.pipes] = 1 / (resistance[:, 0] + 1 / _BIG_CONDUCTANCE)
        conductance *= [link.active for link in system.links[joins]]
        ones = sparse.eye_array(system.aquifer_node, format="csr")
        ends = sparse.csc_array(ones[system.start_node[joins]] - ones[system.end_node[joins]])
        # A zone without a reservoir is held at the head that its highest consumer needs.
        held, need = np.full(free, 1e-9), np.zeros(free)
        self.lifts, self.station_load = np.zeros(len(case.reservoirs)), np.zeros((len(case.pipes), 1))
        self.least_levels, mains = np.full(len(case.reservoirs), -np.inf), np.zeros((len(case.pipes), 1))
        for zone in topology.zones:
            head, node = self._highest_need(zone)
            if not zone.reservoirs and zone.has_demand:
                held[node], need[node] = _BIG_CONDUCTANCE, head
            elif not zone.has_wells:
                self._read_supply_zone(zone, head, mains)
        carried = sparse.diags_array(conductance) @ ends[:, :free]
        factors = splu(sparse.csc_array(ends[:, :free].T @ carried + sparse.diags_array(held)))
        taken = np.r_[np.zeros((wells, 1)), system.column("junctions", "demand")]
        potentials = factors.solve(np.hstack([np.eye(free, wells), -taken]))
        flows = carried @ potentials
        # Sparse, also because a dense product's rounding, and so the search, would depend on the number of cores.
        self.shares = sparse.csr_array(flows[system.pipes, :wells] * (np.abs(flows[system.pipes, :wells]) > _NO_SHARE))
        self.arrivals = sparse.csr_array(-ends[:, free:].T @ flows[:, :wells])
        self._from_pipes, self._from_levels = self.shares.T.tocsr(), self.arrivals.T.tocsr()
        self.demand_flow = np.where(mains > 0, mains, flows[system.pipes, wells:])
        self.held_heads = ((held * need)[:, None] * potentials[:, :wells]).sum(axis=0)[:, None]
        self.is_always_laid = (np.diff(self.shares.indptr)[:, None] == 0) | (np.abs(self.demand_flow) > 1e-9)

    def _read_supply_zone(self, zone: HydraulicZone, highest_need: float, mains: np.ndarray) -> None:
        """Behind a reservoir, stations lift less as it stands higher; without any, it must stand high enough."""
        system, topology = self.system, self.system.topology
        inlets = {node for node in zone.reservoirs if any(k in zone.links for k, _ in topology.ports[node][0])}
        demands = sum(getattr(system.nodes[node], "demand", 0.0) for node in zone.nodes)
        flow = demands + sum(getattr(system.nodes[node], "inflow", None) or self.total for node in inlets)
        stations = [system.links[k] for k in zone.links if isinstance(system.links[k], Station)]
        load = flow / _usual_efficiency(stations) if stations else 0.0
        pipes = [k for k in zone.links if k < system.pipes.stop]
        mains[pipes], self.station_load[pipes] = flow, load
        for node in set(zone.reservoirs):
            tank = node - system.free_nodes
            if node in inlets:
                self.lifts[tank] += load
                continue
            self.lifts[tank] -= load
            if not stations:
                can_rise = span(system.case.reservoirs[tank].level)[1] - middle(system.case.reservoirs[tank].level)
                self.least_levels[tank] = max(self.least_levels[tank], highest_need - can_rise)

    def _crest_before(self, geometry: Geometry, tank: str) -> float:
        """The head at a reservoir that clears the terrain under the pipes from the wells. A tree comes from the nearest."""
        case, terrain = self.system.case, self.system.case.terrain
        if not terrain or tank not in geometry.places:
            return -np.inf
        carrying = np.flatnonzero(np.diff(self.shares.indptr))
        feeding = [k for k in carrying if tank in (case.pipes[k].source, case.pipes[k].target)]
        feeding.sort(key=lambda k: geometry.lengths[case.pipes[k].id])
        heads = []
        for k in feeding[:_ROUTES_SURVEYED]:
            pipe = case.pipes[k]
            far_end = geometry.places.get(pipe.target if pipe.source == tank else pipe.source)
            if far_end and not pipe.profile:
                ground = terrain.elevation(*np.linspace(geometry.places[tank], far_end, _SURVEY_POINTS).T)
                loss = geometry.lengths[pipe.id] * self.loss_factor[k, 0] * self.total ** self.exponent[k, 0]
                heads.append(np.nan_to_num(ground - np.linspace(0, loss, _SURVEY_POINTS), nan=-np.inf).max())
        if not heads:
            return -np.inf
        return float(np.median(heads) if self.is_spur.any() else np.max(heads))

    def _site(self, geometry: Geometry) -> Site:
        case = self.system.case
        levels = np.array([geometry.ground[tank.id] + middle(tank.level) for tank in case.reservoirs]).reshape(-1, 1)
        crests = np.array([self._crest_before(geometry, tank.id) for tank in case.reservoirs]).reshape(-1, 1)
        return Site(
            np.array([geometry.lengths[pipe.id] for pipe in case.pipes]).reshape(-1, 1),
            levels,
            np.maximum(levels, crests),
        )

    def _shifts(self, name: str, places: Sequence[Point]) -> Site:
        """The changes from `here`, in a column for each place of one reservoir."""
        sites = [self._site(Geometry(self.system.case, self.system.geometry.places | {name: at})) for at in places]
        return Site(*(np.hstack(columns) - now for columns, now in zip(zip(*sites), self.here)))

    def at_sites(self, picks: np.ndarray) -> Site:
        """`picks` has a row for each reservoir that moves."""
        site = self.here
        for shifts, row in zip(self.shifts, picks):
            site = Site(*(now + shift[:, row] for now, shift in zip(site, shifts)))
        return site

    def flows(self, rates: np.ndarray) -> np.ndarray:
        return self.shares @ rates + self.demand_flow

    def _losses(self, flows: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        per_metre, given = self.loss_factor * np.sign(flows), self.exponent[:, 0] > 0
        per_metre[given] *= np.abs(flows[given]) ** self.exponent[given]
        return lengths * per_metre

    def heads(self, rates: np.ndarray, site: Site) -> np.ndarray:
        """At the wellheads."""
        return (
            self._from_pipes @ self._losses(self.flows(rates), site.lengths)
            + self._from_levels @ site.inlet_heads
            + self.held_heads
        )

    def _tree_length(self, to_inlet: np.ndarray, joined: np.ndarray) -> np.ndarray:
        """Of the shortest spanning tree of the wells that are to be joined, by Prim's algorithm in all trials at once."""
        gap, trials, total = np.where(joined, to_inlet, np.inf), np.arange(joined.shape[1]), np.zeros(joined.shape[1])
        for _ in range(joined.sum(axis=0).max(initial=0)):
            nearest = gap.argmin(axis=0)
            total += np.nan_to_num(gap[nearest, trials], posinf=0.0)
            gap[nearest, trials] = np.inf
            gap = np.where(np.isfinite(gap), np.minimum(gap, self.between_spurs[:, nearest]), gap)
        return total

    def cost(self, rates: np.ndarray, drilled: np.ndarray, site: Site) -> np.ndarray:
        """The yearly cost of the pipes, and the part of the stations' energy that depends on the sites."""
        lengths, levels, _ = site
        flows, laid = self.flows(rates), (abs(self.shares) @ drilled > 0) | self.is_always_laid
        per_metre = self.fixed_cost * (laid & ~self.is_spur[:, None]) + self.flow_cost * np.abs(flows)
        friction = (self.station_load * self._losses(np.abs(flows), lengths)).sum(axis=0)
        lift = friction + (self.lifts[:, None] * levels).sum(axis=0)
        cost = (lengths * per_metre).sum(axis=0) + head_price(self.system) * lift
        if self.is_spur.any():
            cost += self.fixed_cost[self.is_spur][0] * self._tree_length(lengths[self.is_spur], laid[self.is_spur])
        return cost
