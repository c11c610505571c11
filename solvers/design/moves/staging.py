"""How many pumps run in each period, in the stations that feed consumers directly."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from wellfield.model.pump_staging import as_pattern, cheapest_staging, direct_feeders, may_be_staged
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.search import Search
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.pressures import least_pressure_slack


def stations_to_stage(search: Search) -> list[int]:
    """The links, in the incumbent's system, of those whose staging the case leaves open."""
    if search.best is None:
        return []
    system = search.best.evaluation.operation.system
    given = {station.id for station in search.space.case.stations if station.running or station.speeds}
    return [k for k in may_be_staged(system) if system.links[k].id not in given]


def _cheapest_pattern(operation: Operation, k: int) -> tuple[int, ...]:
    """With the pipes as they are. The head needed is that given, less the least pressure to spare behind the station."""
    system, station = operation.system, operation.system.links[k]
    flows = operation.over_day(lambda period: period.flow[k])[:, 0]
    given = operation.over_day(lambda period: period.pump_head[k - system.pumping.start])[:, 0]
    slack = operation.over_day(partial(least_pressure_slack, nodes=direct_feeders(system)[k]))[:, 0]
    return as_pattern(
        system, cheapest_staging(system, station, station.pump, station.count, flows, given - slack).running
    )


class PumpStaging(Move):
    doing = "staging stations' pumps"

    def _with(self, patterns: dict[str, tuple[int, ...]]) -> Candidate:
        candidate = self.search.candidate
        running = tuple(sorted((dict(candidate.running) | patterns).items()))
        return replace(candidate, running=running, flipped=frozenset()).hinted(insist=True)

    def propose(self) -> Iterator[Candidate]:
        """The cheapest numbers for the incumbent's pipes."""
        if not self.search.best:
            return
        operation, better = self.search.best.evaluation.operation, {}
        for k in stations_to_stage(self.search):
            station, pattern = operation.system.links[k], _cheapest_pattern(operation, k)
            if pattern != (station.running or (station.count,) * len(pattern)):
                better[station.id] = pattern
        if better:
            yield self._with(better)

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """One pump fewer at the least demand at which so many run, which may pay for wider pipes; or one more at the greatest."""
        if not self.search.best:
            return
        system = self.search.best.evaluation.operation.system
        factors = np.array(system.factors)
        for station in (system.links[k] for k in stations_to_stage(self.search)):
            now = np.array(station.running or [station.count] * len(factors))
            for pumps in np.unique(now).tolist():
                with_so_many = factors[now == pumps]
                if pumps > 1:
                    yield self._with({station.id: as_pattern(system, now - (factors == with_so_many.min()))})
                if pumps < station.count:
                    yield self._with({station.id: as_pattern(system, now + (factors == with_so_many.max()))})
