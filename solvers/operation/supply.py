"""How much a design still delivers, at the required pressures, while some of it is out of service."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from wellfield.model.limits import TOLERANCE
from wellfield.model.system import Variants
from wellfield.model.topology import HydraulicZone
from wellfield.networks.schema.elements import Reservoir
from wellfield.solvers.simulation.hydraulics import Hydraulics
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.pressures import crest_margins, pressure_bounds

_BATCH_CELLS = 400_000  # Links times variants in one simulation, to bound its memory.
_UNSOLVED, _AMPLE = -1e3, 1e3  # m. The slack of a variant without a solution, and of a point that does not count.
_SHUT = 1e6  # m. A throttle that would take this much at the usual flow passes next to nothing.
_EXACT = 1e-6  # What the solver leaves of a limit that binds.


@dataclass(frozen=True)
class Delivery:
    """For each variant: the supply, the wells' flow, and whether the network could be solved at all."""

    supply: np.ndarray
    well_flow: np.ndarray
    solved: np.ndarray


class Supply:
    """The demand is that of the consumers at the peak, plus what must reach reservoirs beyond what they pass on."""

    def __init__(self, normal: Operation) -> None:
        self.normal, self.system = normal, normal.system
        system, topology, peak = self.system, self.system.topology, normal.peak
        self.wells = len(system.case.wells)
        self.drawn = np.maximum(peak.laws.demand, 0.0)
        self.required_inflow: dict[int, float] = {}  # By node: what must reach a reservoir, beyond what it passes on.
        self.storage_ports: list[tuple[int, int]] = []  # Of the other tanks, whose stored water is no supply.
        for node, tank in zip(topology.ports, system.case.reservoirs):
            self._add_reservoir(node, tank)
        self.demand = float(self.drawn.sum()) + sum(self.required_inflow.values())
        self.zone = np.full(system.free_nodes, -1)
        for number, zone in enumerate(topology.zones):
            self.zone[zone.nodes] = number if zone.has_demand else -1
        self.crest_nodes = np.array(
            [
                min(system.node_index[pipe.source], system.node_index[pipe.target], system.free_nodes)
                for pipe in crest_margins(peak).elements
            ],
            dtype=int,
        )
        # A point without consumers that is short of pressure even in normal running is not the failure's doing.
        self.watched = (self.zone[:, None] >= 0) & ((self.drawn > 0) | (self._slack(peak) >= -TOLERANCE))

    def _add_reservoir(self, node: int, tank: Reservoir) -> None:
        system, topology = self.system, self.system.topology
        inlets, outlets = topology.ports[node]
        if topology.passes_on(node):
            passed_on = -float(self.normal.mean(partial(Period.through, ports=outlets))[0])
            if tank.inflow and tank.inflow > passed_on:
                self.required_inflow[node] = tank.inflow - passed_on
            return
        arrives = float(self.normal.peak.through(inlets)[0]) * system.share_of_day(k for k, _ in inlets)
        is_in_town = any(topology.zone_of[k].has_demand for k, _ in inlets + outlets)
        if tank.inflow is not None:
            self.required_inflow[node] = tank.inflow
        elif arrives > 0 and not outlets and not is_in_town:
            self.required_inflow[node] = arrives
        elif tank.storage or (tank.storage is None and arrives > 0):
            self.storage_ports += inlets + outlets

    def _slack(self, period: Period) -> np.ndarray:
        """The slack in pressure at each node, or over a crest of a pipe that starts there."""
        free = self.system.free_nodes
        slack = np.full((free + 1, period.flow.shape[1]), np.inf)
        slack[:free] = np.fmin(
            period.head[:free] - period.laws.ground[:free] - pressure_bounds(period, "min_pressure"), np.inf
        )
        if len(self.crest_nodes):
            np.minimum.at(slack, self.crest_nodes, crest_margins(period).slack)
        return np.where(period.converged, slack[:free], _UNSOLVED)

    def _reached(self, variants: Variants) -> np.ndarray:
        """The nodes that water can still get to, by breadth-first search from all sources."""
        system, laws = self.system, Hydraulics(variants)
        root = system.aquifer_node
        start_node, end_node = (
            np.where(ends >= system.free_nodes, root, ends) for ends in (system.start_node, system.end_node)
        )
        reached = np.zeros((root + 1, variants.count), dtype=bool)
        for number, passes in enumerate(np.broadcast_to(laws.enabled, (len(start_node), variants.count)).T):
            both = passes & ~laws.one_way[:, 0]
            ends = np.r_[start_node[passes], end_node[both]], np.r_[end_node[passes], start_node[both]]
            graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(root + 1,) * 2)
            reached[breadth_first_order(graph, root, return_predecessors=False), number] = True
        return reached[: system.free_nodes]

    def _at(self, variants: Variants, shares: np.ndarray) -> Period:
        """The operating point when each junction draws a share of its demand."""
        return Period(
            variants.having({("junctions", "demand"): variants("junctions", "demand") * shares[self.wells :]})
        )

    def _served_shares(self, variants: Variants, served: np.ndarray, short: np.ndarray) -> np.ndarray:
        """Cut the demands in the zones that are short of pressure, all in one proportion, until they have it.

        The proportion is found by bracketed root finding, for all variants at once.
        """
        from scipy.optimize.elementwise import find_root

        cut = np.zeros_like(served)
        for zone in np.unique(self.zone[short.any(axis=1)]):
            cut[self.zone == zone] = short[self.zone == zone].any(axis=0)
        without_demand = self._slack(self._at(variants, served * ~cut))
        served = served & ~((without_demand < -TOLERANCE) & (self.drawn > 0))  # Out of reach even when nobody draws.

        def least_slack(share: np.ndarray, picks: np.ndarray) -> np.ndarray:
            picks = picks.astype(int)
            period = self._at(variants.taking(picks), served[:, picks] * np.where(cut[:, picks], share, 1.0))
            return np.where(self.watched & served[:, picks], self._slack(period), _AMPLE).min(axis=0) + 1e-7

        everyone = np.arange(variants.count)
        found = find_root(least_slack, (0.0, 1.0), args=(everyone,), tolerances={"xatol": 1e-8, "fatol": 1e-8})
        share = np.where(found.success, found.x, least_slack(np.ones(variants.count), everyone) >= -TOLERANCE)
        return served * np.where(cut, share, 1.0)

    def _slack_in(self, zone: HydraulicZone, period: Period) -> np.ndarray:
        """The slack in pressure at each node, and over each crest, of a zone."""
        crests = crest_margins(period)
        pipes = {self.system.links[k].id for k in zone.links if k < self.system.pipes.stop}
        at_nodes = period.pressure[zone.nodes] - pressure_bounds(period, "min_pressure")[zone.nodes]
        return np.vstack([np.fmin(at_nodes, np.inf), crests.slack[[pipe.id in pipes for pipe in crests.elements]]])

    def _throttled_until_full(self, variants: Variants, shares: np.ndarray, inlet: int) -> Variants:
        from scipy.optimize.elementwise import find_root

        zone, throttles = self.system.topology.zone_of[inlet], np.nan_to_num(variants.editable("pipes", "throttle"))
        watched = self._slack_in(zone, self.normal.peak) >= -TOLERANCE
        per_metre = 1 / max(abs(float(self.normal.peak.flow[inlet, 0])), 1e-3) ** 2

        def throttled(root_of_head: np.ndarray, picks: np.ndarray) -> Variants:
            more = throttles[:, picks]
            more[inlet] += per_metre * root_of_head**2
            return variants.taking(picks).having({("pipes", "throttle"): more})

        def least_slack(root_of_head: np.ndarray, picks: np.ndarray) -> np.ndarray:
            period = self._at(throttled(root_of_head, picks.astype(int)), shares[:, picks.astype(int)])
            return np.where(watched, self._slack_in(zone, period), _AMPLE).min(axis=0, initial=_AMPLE) + _EXACT

        everyone, roots = np.arange(variants.count), np.zeros(variants.count)
        short = np.flatnonzero(least_slack(roots, everyone) < 0)
        if len(short):
            found = find_root(least_slack, (0.0, _SHUT**0.5), args=(short,), tolerances={"xatol": 1e-9, "fatol": 1e-8})
            roots[short] = np.where(found.success, found.x, _SHUT**0.5)
        return throttled(roots, everyone)

    def _with_pipes_full(self, variants: Variants, shares: np.ndarray) -> Variants:
        """A main under repair that ends in a reservoir is throttled there, until it is under pressure throughout."""
        topology, in_repair = self.system.topology, np.flatnonzero(variants("pipes", "lines_out", 0.0).any(axis=1))
        zones = {id(topology.zone_of[k]): topology.zone_of[k] for k in in_repair.tolist()}
        shares = np.broadcast_to(shares, (len(shares), variants.count))
        for zone in zones.values():
            inlets = [k for k in zone.links if k in topology.sole_inlets]
            if inlets and not zone.has_demand:
                variants = self._throttled_until_full(variants, shares, inlets[0])
        return variants

    def _delivered(self, period: Period, shares: np.ndarray) -> np.ndarray:
        topology, peak = self.system.topology, max(self.system.factors)
        supply = (self.drawn * shares).sum(axis=0)
        for node, (inlets, outlets) in topology.ports.items():
            arrives = period.through(inlets) * self.system.share_of_day(k for k, _ in inlets)
            if topology.passes_on(node):  # Stored water is not counted on: a tank gives only what it gets.
                supply -= np.maximum(-period.through(outlets) - peak * arrives, 0.0)
                arrives = arrives + period.through(outlets) / peak
            supply += np.clip(arrives, 0.0, self.required_inflow.get(node, 0.0))
        usual = min(float(self.normal.peak.through(self.storage_ports)[0]), 0.0)
        return np.clip(supply + np.minimum(period.through(self.storage_ports) - usual, 0.0), 0.0, self.demand)

    def _rows_of_delivery(self, period: Period, shares: np.ndarray) -> np.ndarray:
        return np.array([self._delivered(period, shares), period.flow[self.system.wells].sum(axis=0), period.converged])

    def _batch(self, variants: Variants) -> np.ndarray:
        served = self._reached(variants)
        variants = self._with_pipes_full(variants, served)
        period, shares = self._at(variants, served), served.astype(float)
        short = self.watched & served & (self._slack(period) < -TOLERANCE)
        found = self._rows_of_delivery(period, shares)
        picks = np.flatnonzero(short.any(axis=0))
        if len(picks):
            shares = self._served_shares(variants.taking(picks), served[:, picks], short[:, picks])
            found[:, picks] = self._rows_of_delivery(self._at(variants.taking(picks), shares), shares)
        return found

    def _rated(self, variants: Variants) -> Variants:
        """A well without a curve can give no more head than it does in normal running."""
        system = self.system
        rating = self.normal.highest(lambda period: period.pump_head)[len(system.case.stations) :]
        no_curve = (variants("wells", "pump") < 0) & ~np.isnan(variants("wells", "flow"))
        return variants.having({("wells", "head"): np.where(no_curve, rating + 1e-6, np.nan)})

    def surely_gives(self, variants: Variants, share: float) -> np.ndarray:
        """Whether each variant keeps its pressures while all draw this share. One simulation, where `under` takes many."""
        shares = np.where(self.zone[:, None] >= 0, share, 1.0) * self._reached(variants)
        period = self._at(self._with_pipes_full(self._rated(variants), shares), shares)
        has_pressure = (np.where(self.watched, self._slack(period), 0.0) >= -_EXACT).all(axis=0)
        return has_pressure & (self._delivered(period, shares) >= share * self.demand * (1 - _EXACT))

    def throttled_for(self, variants: Variants, share: float) -> Variants:
        """With the inlets throttled as `surely_gives` takes them to be."""
        shares = np.where(self.zone[:, None] >= 0, share, 1.0) * self._reached(variants)
        return self._with_pipes_full(self._rated(variants), shares)

    def at_share(self, variants: Variants, share: float, of_rates: float) -> Period:
        """The operating point when all draw this share, and the wells that have a rate give a share of that."""
        shares = np.where(self.zone[:, None] >= 0, share, 1.0) * self._reached(variants)
        slowed = variants.having({("wells", "flow"): of_rates * variants("wells", "flow")})
        return self._at(self._with_pipes_full(slowed, shares), shares)

    def under(self, variants: Variants) -> Delivery:
        """The most that each variant delivers."""
        system, variants = self.system, self._rated(variants)
        size = max(1, _BATCH_CELLS // len(system.links))
        found = np.hstack([self._batch(variants.taking(slice(at, at + size))) for at in range(0, variants.count, size)])
        return Delivery(found[0], found[1], found[2] > 0)
