"""Water hammer as a load case: the periods in which it is worst, and the margins that it leaves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.limits import AT_LEAST, AT_MOST, DOWNSURGE, RISER_UPSURGE, UPSURGE
from wellfield.model.load_cases import Disturbance, LoadCase
from wellfield.model.system import System
from wellfield.model.waves import VAPOUR
from wellfield.networks.errors import listing
from wellfield.networks.schema.settings import Surge
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import Margins, shortfall_of, violations_in
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW
from wellfield.solvers.simulation.pressures import ratings_of
from wellfield.solvers.simulation.surge.envelopes import Transient

_NEARLY_AS_MUCH = 0.95  # A period stands for another in which a pump or valve passes little more.
_NEARLY_AS_HIGH = 1.0  # m. And for one in which its heads are little higher.
_MOST_SPEED_CHANGE = 0.01  # By which a wave speed may be adjusted to fit the time step, without a warning.
_FEW_ZONES = 20  # More are simulated faster side by side, at one time step, than each at its own.


def _zone_by_zone(system: System, event: Disturbance) -> list[Disturbance]:
    """No wave passes a reservoir, so each zone between them can have the time step and the duration that suit it."""
    pumps = filter(event.trips, range(system.pumping.start, len(system.links)))
    causes = {*pumps, *event.closing}
    parts = [causes.intersection(zone.links) for zone in system.topology.zones if not causes.isdisjoint(zone.links)]
    if not 1 < len(parts) <= _FEW_ZONES:
        return [event]
    return [
        replace(
            event,
            tripped=frozenset(own - event.closing.keys()),
            closing={k: seconds for k, seconds in event.closing.items() if k in own},
        )
        for own in parts
    ]


def worst_periods(operation: Operation, event: Disturbance) -> list[int]:
    """A greedy set cover: a few periods that have each link of the event at about its greatest flow, and greatest head."""
    system, periods = operation.system, operation.distinct
    links = [*filter(event.trips, range(system.pumping.start, len(system.links))), *event.closing]
    flows = np.array([np.abs(period.flow[links, 0]) for period in periods.values()])
    heads = np.array([period.head[system.end_node[links], 0] for period in periods.values()])
    heads = np.where(flows > NO_FLOW, heads, -np.inf)
    covers = np.hstack([flows >= _NEARLY_AS_MUCH * flows.max(axis=0), heads >= heads.max(axis=0) - _NEARLY_AS_HIGH])
    chosen: list[int] = []
    while not chosen or covers.any():
        best = int(covers.sum(axis=1).argmax())
        chosen.append(best)
        covers &= ~covers[best]
    return [list(periods)[place] for place in chosen]


def _in_pipes(transient: Transient, limits: Surge) -> Iterator[Margins]:
    system, rows, envelopes = transient.system, transient.pipes, transient.envelopes.values()
    pipes = [system.links[k] for k in rows]

    def extremes(side: int) -> tuple[np.ndarray, np.ndarray]:
        pressures = [(each.least_pressure if side == AT_LEAST else each.greatest_pressure)[:, 0] for each in envelopes]
        worst = [int((side * each).argmin()) for each in pressures]
        actual = np.maximum([each[k] for each, k in zip(pressures, worst)], VAPOUR)
        return np.c_[actual], np.c_[[each.along[k] for each, k in zip(envelopes, worst)]]

    least, along = extremes(AT_LEAST)
    yield Margins(DOWNSURGE, pipes, least, np.c_[limits.min_pressure], along=along)
    greatest, along = extremes(AT_MOST)
    for advised in (False, True):
        allowed = limits.allowance * ratings_of(transient.period.variants, "pipes", advised)[rows]
        yield Margins(UPSURGE, pipes, greatest, allowed, advisory=advised, along=along)


def _in_risers(transient: Transient, limits: Surge) -> Iterator[Margins]:
    system, greatest = transient.system, transient.in_risers
    rows = [system.riser_wells.index(k - system.wells.start) for k in greatest]
    if not greatest:
        return
    for advised in (False, True):
        allowed = limits.allowance * ratings_of(transient.period.variants, "risers", advised)[rows]
        wells, pressures = [system.links[k] for k in greatest], np.array(list(greatest.values()))
        yield Margins(RISER_UPSURGE, wells, pressures, allowed, advisory=advised)


class WaterHammer:
    """A load case's disturbance in each zone, from each of its `worst_periods`. Without `surge:` the limits are the usual."""

    def __init__(self, operation: Operation, load_case: LoadCase) -> None:
        assert load_case.disturbance
        self.operation, self.load_case, day = operation, load_case, operation.system.day
        parts = _zone_by_zone(operation.system, load_case.disturbance)
        runs = [(number, part) for part in parts for number in worst_periods(operation, part)]
        self.periods = list(dict.fromkeys(number for number, _ in runs))
        self.transients = [Transient(operation.distinct[number], part) for number, part in runs]
        self.pipes = sorted({k for transient in self.transients for k in transient.pipes})
        self.limits, margins = operation.system.case.surge or Surge(), list[Margins]()
        for (number, _), transient in zip(runs, self.transients):
            groups = [*_in_pipes(transient, self.limits), *_in_risers(transient, self.limits)]
            hour = day.hour_of(number)
            if hour is not None:
                groups = [replace(group, period=np.array(number), hour=np.array(hour)) for group in groups]
            margins += groups
        violations = violations_in(margins, 0, load_case, advisory=False)
        advisories = violations_in([group for group in margins if group.advisory], 0, load_case)
        workload = Workload.of(operation).column(0)
        stopped = workload._replace(well_flow=0 * workload.well_flow)
        self.result = LoadCaseResult(load_case, margins, 0, violations, advisories, shortfall_of(margins), stopped)

    def reaching(self, k: int) -> list[Transient]:
        """The transients that pipe k feels; or all, if it feels none."""
        return [each for each in self.transients if k in each.envelopes] or self.transients

    def pipes_at_vapour(self) -> list[str]:
        envelopes = (each for transient in self.transients for each in transient.envelopes.items())
        boiling = {k for k, envelope in envelopes if envelope.least_pressure.min() <= VAPOUR}
        return [self.operation.system.links[k].id for k in sorted(boiling)]

    def caveats(self) -> Iterator[str]:
        """What makes its figures less sure."""
        transients, system = self.transients, self.operation.system
        if boiling := self.pipes_at_vapour():
            yield (
                f"pipe {listing(boiling)}: the pressure falls to that of vapour {self.load_case.when}, so the water column parts. "
                "Its rejoining is not modelled: later peaks are not to be trusted, and may be higher"
            )
        still_growing = [each.waves.time for each in transients if not each.has_converged]
        if not any(each.watched for each in transients):
            yield "no running pump stops and no flow is shut off, so there is no water hammer"
        elif still_growing:
            yield f"the water hammer may still grow after the {min(still_growing):,.0f} s that were simulated; try a longer --duration"
        change = max(each.extent.speed_change(np.array([each.waves.time_step]))[0] for each in transients)
        if change > _MOST_SPEED_CHANGE * (1 + 1e-9):
            yield f"this time step changes a wave speed by {change:.0%}, so the waves meet at other moments than they would"
        borrowed = dict.fromkeys(name for each in transients for name in each.extent.borrowed)
        if borrowed:
            yield f"pipe {listing(borrowed)}: its bore is none of its material's sizes, so it has the wave speed of the nearest"
        outlets = zip(system.rows("pumping"), system.end_node[system.pumping])
        useless = [unit.id for unit, node in outlets if unit.air_vessel and node >= system.free_nodes]
        if useless:
            yield f"station {listing(useless)}: its outlet is a reservoir, so its air vessel does nothing"
