"""The bound of a whole case: that of its pumping, of the pipes of each zone, and of the pipes that are yet to be laid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wellfield.model.topology import HydraulicZone
from wellfield.solvers.bounds import duties, lengths
from wellfield.solvers.bounds.branching import Branching
from wellfield.solvers.bounds.extremes import Extremes
from wellfield.solvers.bounds.passages import Network, Zones
from wellfield.solvers.bounds.prices import Build, builds_of, cheapest_metre
from wellfield.solvers.bounds.pumping import Pumping
from wellfield.solvers.bounds.scope import Scope
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.newton import WILD_HEAD

_A_TRICKLE = 1e-4  # m³/s
_LARGEST = 60_000  # Passages in a zone. The hydraulics of a larger one would take many seconds to relax.


@dataclass
class _Sum:
    """One bound, as a sum: a part that is `settled`, and those that branching may raise."""

    settled: float
    zones: list[HydraulicZone]
    rising: list[Branching]

    @property
    def total(self) -> float:
        return self.settled + sum(each.bound for each in self.rising)


def why_unbounded(evaluation: Evaluation, has_own_model: bool) -> str | None:
    """Why a case can have no lower bound, given any one of its designs. None if it can have one."""
    if has_own_model:
        return "a model of your own may seek something else than the annual cost"
    if min(evaluation.operation.system.day.prices) < 0 and evaluation.operation.system.rows("pumping"):
        return "at a price below zero, a design could be paid for wasting energy"
    if np.nanmax(np.abs(evaluation.operation.peak.head), initial=0) > WILD_HEAD:
        return "nothing limits the heads"
    return None


class Bound:
    """`cost` is that of any design, above which the bound need not go. `usual_flow` only scales its programs."""

    def __init__(self, scope: Scope, cost: float, usual_flow: float) -> None:
        self.extremes = Extremes(scope)
        self.pumping = Pumping(self.extremes)
        self._zones, self._cost, self._usual_flow = Zones(self.pumping), cost, max(usual_flow, _A_TRICKLE)
        self._networks: dict[int, Network] = {}
        price = duties.price_of_head(self.extremes) if self.pumping.may_price_head else 0.0
        self._sum = max(map(self._sum_at, dict.fromkeys([0.0, price])), key=lambda each: each.total)

    def _cheapest(self, pipes: list[int]) -> float:
        """Of some pipes, whatever they must carry."""
        extremes, listed = self.extremes, self.extremes.case.pipes
        return sum(
            cheapest_metre(extremes, listed[k]) * extremes.least_length(listed[k]) * extremes.least_ground_factor(k)
            for k in pipes
            if listed[k].id in extremes.certain_links
        )

    def _network(self, zone: HydraulicZone) -> Network | None:
        if not self._zones.has_known_flows(zone):
            return None
        if id(zone) not in self._networks:
            self._networks[id(zone)] = self._zones.network(zone)
        return self._networks[id(zone)] if len(self._networks[id(zone)].passages.link) <= _LARGEST else None

    def _sum_at(self, price: float) -> _Sum:
        system, settled = self.extremes.system, self.pumping.least_cost(price)
        if not np.isfinite(settled):
            return _Sum(-np.inf, [], [])
        settled += lengths.least_cost_of_laying(self.pumping.transport) + lengths.least_cost_of_shared_ways(
            self.extremes
        )
        relaxed = [(zone, network) for zone in system.topology.zones if (network := self._network(zone))]
        covered = {k for zone, _ in relaxed for k in zone.links}
        settled += self._cheapest([k for k in range(system.pipes.stop) if k not in covered])
        rising = []
        for zone, network in relaxed:
            price_of_waste = price * network.share_of_day * self.pumping.is_pumped(zone)
            rising.append(Branching(network, price_of_waste, self._cost - settled, self._usual_flow))
        return _Sum(settled, [zone for zone, _ in relaxed], rising)

    @property
    def total(self) -> float:
        return self._sum.total

    @property
    def work(self) -> int:
        return sum(each.work for each in self._sum.rising)

    def step(self, cost: float) -> bool:
        """Cut one box, given the `cost` of the best design. False where none is left that could raise the bound."""
        room = max(cost - self.total, 0.0)
        for each in self._sum.rising:  # A zone's design matters only if, with the least of all else, it is cheaper.
            each.cutoff = min(each.cutoff, each.bound + room)
        if open_parts := [each for each in self._sum.rising if each.may_rise]:
            min(open_parts, key=lambda each: each.work).step()
        return bool(open_parts)

    def promising(self) -> Iterator[dict[str, Build]]:
        """What has come up since it was last asked: builds for the pipes of a zone that might be the cheapest."""
        links = self.extremes.system.links
        for zone, each in zip(self._sum.zones, self._sum.rising):
            while each.promising:
                builds: list[int] = each.promising.pop().tolist()
                picks = ((links[k], pick) for k, pick in zip(zone.links, builds) if pick)
                yield {pipe.id: builds_of(self.extremes, pipe)[pick - 1] for pipe, pick in picks}

    @property
    def rests_on(self) -> str:
        case, transport = self.extremes.case, self.pumping.transport
        parts = {
            "the cheapest wells and pumps that could give the water": self.extremes.scope.has_choice_of_pumping,
            "the least lift at the best efficiency": bool(case.wells or case.stations)
            and duties.cheapest_kw(self.extremes) > 0,
            "the shortest network, in the cheapest size": bool(transport.loose_wells or transport.loose_consumers),
            "the cheapest sizes that could carry the peak, by a relaxation of the head loss": bool(self._sum.rising),
        }
        return "; ".join(words for words, counts in parts.items() if counts) or "the cheapest size of each pipe"
