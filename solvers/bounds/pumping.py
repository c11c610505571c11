"""The least yearly cost of all but the pipes: the fewest wells and pumps that give the water, and the least lift.

Energy is conserved, so in any zone

    Σ flow × head that the pumps give = Σ flow × head at which water leaves + what friction and valves destroy.

Hence any price of head may be taken off what the pumps give, and put on the other side: a Lagrangian relaxation. With
no price, each pump pays for its own least lift. With the price that the best pump pays, the consumers' heads and the
friction count too.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from wellfield.model import costs
from wellfield.model.capital import drilling_capital, new_tanks, pumps_capital, towers_capital, vessels_capital
from wellfield.model.profiles import lower_hull
from wellfield.model.route import stretches
from wellfield.model.topology import HydraulicZone
from wellfield.networks.schema.fields import Curve, span
from wellfield.networks.units import WEIGHT_OF_WATER
from wellfield.solvers.bounds import duties
from wellfield.solvers.bounds.extremes import Extremes
from wellfield.solvers.bounds.transport import Arc, Transport
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.builder import Builder
from wellfield.solvers.nlp.highs import solve_linear

_ROUNDING = 1e-5  # The share that is taken off for the solver's tolerances, and for the rounded corners of curves.
_WHOLE_UP_TO = 200  # Options of wells. Among more, a fraction of a well changes the bound by little.
_BRIEF = {"mip_max_nodes": 1, "mip_rel_gap": 1e-3, "mip_heuristic_run_feasibility_jump": False}
_BRIEF |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


def _lower_hull(flow: np.ndarray, cost: np.ndarray) -> Curve:
    """The lower convex hull of some points."""
    order = np.lexsort((cost, flow))
    order = order[np.diff(flow[order], prepend=-np.inf) > 0]  # The cheapest at each flow.
    return lower_hull(tuple(zip(flow[order].tolist(), cost[order].tolist())))


class PumpingBound:
    def __init__(self, extremes: Extremes) -> None:
        self.extremes, self.system, self.case = extremes, extremes.system, extremes.case
        self.transport, self.charge = Transport(extremes), costs.capital_charge(self.case.economics)
        self.duties_of, self._costs_of_running = cache(self._duties_of), cache(self._running_at)

    @cached_property
    def fixed_capital(self) -> float:
        """The least capital of the reservoirs, stations, towers and air vessels."""
        case, units = self.case, self.system.rows("pumping")
        tanks = sum(
            tank.site_cost
            + (min(piece.site_cost for piece in stretches(tank)) if tank.route else 0.0)
            + tank.volume_cost * (tank.reserve if tank.given_volume is None else tank.given_volume)
            for tank in new_tanks(case)
        )
        stations = sum(
            (0.0 if station.existing else station.building_cost)
            + min(pumps_capital(case, station, *option) for option in row)
            for station, row in zip(case.stations, self.extremes.scope.station_options)
        )
        air = [0.0 if getattr(unit, "candidate", False) else span(unit.air_vessel)[0] for unit in units]
        others = towers_capital(case, [span(tank.level)[0] for tank in case.reservoirs])
        return tanks + stations + sum((others | vessels_capital(self.system, air)).values())

    def _duties_of(self, k: int, pump: str | None) -> duties.DutyRanges:
        """The ranges in which well k may run with one pump."""
        well, (lowest, highest) = self.case.wells[k], self.extremes.ground[k]
        pressure = max(self.transport.least_head(k) - highest, self.extremes.heads[k, 0] - lowest)
        # Heads count from its ground.
        lift = duties.lift_without_drawdown(well, wellhead_head=pressure, ground=0.0)
        return duties.duties_of_well(self.extremes, well, pump, lift)

    def highest_static_head(self, k: int) -> float:
        """The head at well k's wellhead with no pump head and no drawdown, where its ground is highest."""
        return -duties.lift_without_drawdown(self.case.wells[k], 0.0, self.extremes.ground[k, 1])

    def _running_at(self, k: int, pump: str | None, price: float) -> Curve:
        """Points of flow and yearly cost, less the `price` of the head given. The truth lies above their lines."""
        well, duty = self.case.wells[k], self.duties_of(k, pump)
        per_head = WEIGHT_OF_WATER * duties.price_of_kw(self.extremes, well) / duty.efficiency
        level = self.highest_static_head(k) - duties.least_drawdown(self.extremes, well, duty.slowest)
        per_flow = np.maximum(per_head - price, 0.0) * duty.least_head - price * level
        flow, per_flow = np.r_[duty.slowest, duty.fastest], np.tile(per_flow, 2)
        if not duties.has_one_rate(self.extremes, well):  # It may stand still for some of the day, or all.
            flow, per_flow = np.r_[0.0, flow], np.r_[0.0, per_flow]
        return _lower_hull(flow, flow * per_flow)

    def _add_wells(self, builder: Builder, price: float, is_costed: bool = True) -> None:
        """Each well takes one of its options, and then runs at a convex combination of that option's points."""
        options, share = self.extremes.scope.well_options, self.system.day.pumping_share
        is_whole = is_costed and sum(len(row) for row in options if len(row) > 1) <= _WHOLE_UP_TO
        for k, (well, row) in enumerate(zip(self.case.wells, options)):
            flows: dict[Hashable, float] = {("well", k): -1.0}
            for number, option in enumerate(row):
                capital = drilling_capital(well) * option.drilled + pumps_capital(self.case, well, option.pump)
                builder.column(("option", k, number), self.charge * capital, whole=is_whole and len(row) > 1)
                if option.running and not well.pumped_by:
                    points = dict(enumerate(self._costs_of_running(k, option.pump, price)))
                    for point, (flow, cost) in points.items():
                        builder.column((k, number, point), share * cost)
                        flows[k, number, point] = share * flow
                    builder.row({(k, number, point): 1.0 for point in points} | {("option", k, number): -1.0}, 0, 0)
            builder.row({("option", k, number): 1.0 for number in range(len(row))}, 1, 1)
            if not well.pumped_by:
                builder.row(flows, 0, 0)

    @cached_property
    def _flows(self) -> Builder:
        builder = self.transport.program()
        self._add_wells(builder, 0.0, is_costed=False)
        return builder

    def least_into(self, node: int, arcs: list[int]) -> float:
        """The least mean flow into a reservoir by some arcs; minus infinity where nothing limits it."""
        problem = replace(self._flows.problem(), cost=self._flows.vector(self.transport.into(node, arcs)))
        least = solve_linear(problem, Budget(), {}).bound if len(problem.cost) else 0.0
        return least - _ROUNDING * abs(least) if least < np.inf else -np.inf

    def is_pumped(self, zone: HydraulicZone) -> bool:
        """Whether its head is priced. A layout's consumers may be joined to any zone, and its wells to most."""
        has_pumps = bool(zone.links) and zone.links[-1] >= self.system.pumping.start
        may_get_wells = self.transport.loose_wells and not zone.has_demand and len(zone.reservoirs) == 1
        return has_pumps or bool(may_get_wells or self.transport.loose_consumers)

    def _is_priced(self, arc: Arc) -> bool:
        return arc.link is None or self.is_pumped(self.system.topology.zone_of[arc.link])

    @cached_property
    def may_price_head(self) -> bool:
        """Not where head comes from anything but pumps and fixed levels."""
        is_odd = self.transport.with_head_adding_valves or any(well.pumped_by for well in self.case.wells)
        return not (is_odd or self.system.day.tanks or (self.extremes.demands < 0).any())

    def _stations(self, price: float) -> dict[Hashable, float]:
        """The least that each station pays for a unit of its flow."""
        paid: dict[Hashable, float] = {}
        for number, arc in enumerate(self.transport.arcs):
            if arc.link is not None and arc.link >= self.system.stations.start:
                station, (inlet, outlet) = self.system.links[arc.link], self.transport.ends[arc.link]
                lift = self.transport.least_head(outlet) - self.extremes.heads[inlet, 1] + station.loss
                best = duties.best_efficiency(self.extremes, station)
                per_head = WEIGHT_OF_WATER * duties.cheapest_kw(self.extremes) / best
                paid[number] = max(per_head - price, 0.0) * max(lift, 0.0) + price * station.loss
        return paid

    def _heads_delivered(self, builder: Builder) -> tuple[np.ndarray, float]:
        """The least of Σ flow × head with which water leaves the pumped zones: factors on the flows, and a constant."""
        heads, demands = self.extremes.heads, self.extremes.demands
        consumers = [n for zone in self.system.topology.zones if self.is_pumped(zone) for n in zone.nodes if demands[n]]
        factors, constant = builder.vector({}), float(demands[consumers] @ heads[consumers, 0])
        arcs = [number for number, arc in enumerate(self.transport.arcs) if self._is_priced(arc)]
        for node in self.system.topology.reservoirs:
            lowest, highest = heads[node]
            factors += lowest * builder.vector(self.transport.into(node, arcs))
            if highest > lowest:  # If it gives more than it gets, then a higher level is the cheaper.
                constant += (highest - lowest) * min(self.least_into(node, arcs), 0.0)
        return factors, constant

    def least_cost(self, price: float) -> float:
        """With a `price` of head, friction is left to the pipes' bound. Minus infinity where that gives no bound."""
        fixed = self.charge * self.fixed_capital
        if not self.system.rows("pumping"):
            return fixed
        builder = self.transport.program()
        self._add_wells(builder, price)
        problem = builder.problem()
        factors, constant = self._heads_delivered(builder) if price else (builder.vector({}), 0.0)
        if not np.isfinite(constant):
            return -np.inf
        cost = problem.cost + builder.vector(self._stations(price)) + price * factors
        least = solve_linear(replace(problem, cost=cost, offset=price * constant), Budget(), _BRIEF).bound
        return fixed + least - _ROUNDING * abs(least) if least < np.inf else -np.inf
