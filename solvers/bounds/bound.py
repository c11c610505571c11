"""A lower bound on the annual cost: the sum of bounds on the pumping, on each zone's pipes, and on a layout's pipes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wellfield.model.topology import HydraulicZone
from wellfield.solvers.bounds import duties, lengths
from wellfield.solvers.bounds.branching import BranchAndBound
from wellfield.solvers.bounds.extremes import Extremes
from wellfield.solvers.bounds.flow_modes import ZoneNetwork, ZoneNetworks
from wellfield.solvers.bounds.prices import Build, builds_of, cheapest_metre
from wellfield.solvers.bounds.pumping import PumpingBound
from wellfield.solvers.bounds.scope import Scope
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.newton import WILD_HEAD

_LEAST_USUAL_FLOW = 1e-4  # m³/s
_MOST_MODES = 60_000  # Flow modes in a zone. The hydraulics of a larger one would take many seconds to relax.


@dataclass
class _Sum:
    """One bound, as a sum: a `fixed` part, and the zones' parts, which branch and bound may raise."""

    fixed: float
    zones: list[HydraulicZone]
    rising: list[BranchAndBound]

    @property
    def total(self) -> float:
        return self.fixed + sum(each.bound for each in self.rising)


def why_unbounded(evaluation: Evaluation, has_own_model: bool) -> str | None:
    """Why a case can have no lower bound, given any one of its designs. None if it can have one."""
    if has_own_model:
        return "a model of your own may seek something else than the annual cost"
    if any(result.load_case.weight for result in evaluation.steady[1:]):
        return "it would count the energy of normal running alone"
    if min(evaluation.operation.system.day.prices) < 0 and evaluation.operation.system.rows("pumping"):
        return "at a price below zero, a design could be paid for wasting energy"
    if np.nanmax(np.abs(evaluation.operation.peak.head), initial=0) > WILD_HEAD:
        return "nothing limits the heads"
    return None


class Bound:
    """`cost` is that of any design, above which the bound need not go. `usual_flow` only scales its programs."""

    def __init__(self, scope: Scope, cost: float, usual_flow: float) -> None:
        self.extremes = Extremes(scope)
        self.pumping = PumpingBound(self.extremes)
        self._zones, self._cost, self._usual_flow = ZoneNetworks(self.pumping), cost, max(usual_flow, _LEAST_USUAL_FLOW)
        self._networks: dict[int, ZoneNetwork] = {}
        price = duties.price_of_head(self.extremes) if self.pumping.may_price_head else 0.0
        self._sum = max(map(self._sum_at, dict.fromkeys([0.0, price])), key=lambda each: each.total)

    def _cheapest(self, pipes: list[int]) -> float:
        """The least yearly cost of some pipes, whatever they must carry."""
        extremes, listed = self.extremes, self.extremes.case.pipes
        return sum(
            cheapest_metre(extremes, listed[k]) * extremes.least_length(listed[k]) * extremes.least_ground_factor(k)
            for k in pipes
            if listed[k].id in extremes.certain_links
        )

    def _network(self, zone: HydraulicZone) -> ZoneNetwork | None:
        """The zone's hydraulics, ready to be relaxed. None where that is not possible, or would be slow."""
        if not self._zones.has_known_flows(zone):
            return None
        if id(zone) not in self._networks:
            self._networks[id(zone)] = self._zones.network(zone)
        return self._networks[id(zone)] if len(self._networks[id(zone)].modes.link) <= _MOST_MODES else None

    def _sum_at(self, price: float) -> _Sum:
        """The bound at one price of head, which is a Lagrange multiplier: see `pumping`."""
        system, fixed = self.extremes.system, self.pumping.least_cost(price)
        if not np.isfinite(fixed):
            return _Sum(-np.inf, [], [])
        of_layout = lengths.least_cost_of_laying(self.pumping.transport)
        fixed += of_layout + lengths.least_cost_of_shared_routes(self.extremes)
        relaxed = [(zone, network) for zone in system.topology.zones if (network := self._network(zone))]
        covered = {k for zone, _ in relaxed for k in zone.links}
        fixed += self._cheapest([k for k in range(system.pipes.stop) if k not in covered])
        rising = []
        for zone, network in relaxed:
            price_of_waste = price * network.share_of_day if self.pumping.is_pumped(zone) else 0.0
            rising.append(BranchAndBound(network, price_of_waste, self._cost - fixed, self._usual_flow))
        return _Sum(fixed, [zone for zone, _ in relaxed], rising)

    @property
    def total(self) -> float:
        return self._sum.total

    @property
    def work(self) -> int:
        return sum(each.work for each in self._sum.rising)

    def step(self, cost: float) -> bool:
        """One step of branch and bound, given the best design's `cost`. False where no step could raise the bound."""
        room = max(cost - self.total, 0.0)
        for each in self._sum.rising:  # A zone's design matters only if, with the least of all else, it is cheaper.
            each.cutoff = min(each.cutoff, each.bound + room)
        if open_parts := [each for each in self._sum.rising if each.may_rise]:
            min(open_parts, key=lambda each: each.work).step()
        return bool(open_parts)

    def promising(self) -> Iterator[dict[str, Build]]:
        """Sizes for a zone's pipes that might be the cheapest, found since this was last called."""
        links = self.extremes.system.links
        for zone, each in zip(self._sum.zones, self._sum.rising):
            while each.promising:
                builds: list[int] = each.promising.pop().tolist()
                picks = ((links[k], pick) for k, pick in zip(zone.links, builds) if pick)
                yield {pipe.id: builds_of(self.extremes, pipe)[pick - 1] for pipe, pick in picks}

    @property
    def rests_on(self) -> str:
        case, transport = self.extremes.case, self.pumping.transport
        pays_for_lift = bool(case.wells or case.stations) and duties.cheapest_kw(self.extremes) > 0
        parts = {
            "the cheapest wells and pumps that could give the water": self.extremes.scope.has_choice_of_pumping,
            "the least lift at the best efficiency": pays_for_lift,
            "the shortest network, in the cheapest size": bool(transport.loose_wells or transport.loose_consumers),
            "the cheapest sizes that could carry the peak": bool(self._sum.rising),
        }
        return "; ".join(words for words, counts in parts.items() if counts) or "the cheapest size of each pipe"
