"""The snapshots of one load case for which the program has unknowns: each distinct period, and each repair of a main."""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model.day import pumping_share
from wellfield.model.load_cases import LoadCase, repair_of, repair_patterns
from wellfield.model.parallel_mains import must_survive
from wellfield.model.system import System
from wellfield.model.topology import HydraulicZone, on_curve
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import span


@dataclass(frozen=True)
class Snapshot:
    """One steady solution, which stands for some `periods` of a load case. A repair is no period of the day.

    Outside its `zones` it is the same as the first snapshot, which is the peak; but the `stopped` links carry nothing.
    """

    load_case: LoadCase
    zones: list[HydraulicZone]
    periods: list[int]
    demand_factor: float
    well_factor: float = 1.0
    stopped: frozenset[int] = frozenset()


def _lists_of(station: Station) -> list[tuple[float, ...]]:
    """Its settings that are given for each period."""
    return [
        values for values in (station.head, station.running, station.speeds) if values and isinstance(values, tuple)
    ]


def distinct_periods(system: System) -> list[list[int]]:
    """The periods in groups that behave alike, with the peak's first."""
    day = system.day
    lists = [day.factors, day.pumping, *(values for unit in system.case.stations for values in _lists_of(unit))]
    groups: dict[object, list[int]] = {}
    for period in [day.peak, *(other for other in range(day.count) if other != day.peak)]:
        is_unique = day.tanks or day.is_scheduled or period == day.count
        key = period if is_unique else tuple(day.at(values, period) for values in lists)
        groups.setdefault(key, []).append(period)
    return list(groups.values())


def zones_that_vary(system: System) -> list[HydraulicZone]:
    """From one period to another, while the wells run."""
    zones = system.topology.zones
    scheduled = {k for k, station in enumerate(system.case.stations, system.stations.start) if _lists_of(station)}
    tanks = {system.free_nodes + k for k in system.day.tanks}
    varying = [z for z in zones if z.has_demand or scheduled.intersection(z.links) or tanks.intersection(z.reservoirs)]
    follow = any(k >= system.wells.start and on_curve(system.links[k]) for zone in varying for k in zone.links)
    return zones if follow and system.case.aquifer else varying  # Wells that vary move the level in all the others.


def _without_wells(system: System, snapshot: Snapshot) -> Snapshot:
    """A zone that only takes the wells' water to one reservoir stands still. Any other goes on without its wells."""
    zones, stopped = [], set((system.pumping.start + np.flatnonzero(system.day.rests_with_wells)).tolist())
    for zone in system.topology.zones:
        if zone.has_wells and not zone.has_demand and len(zone.reservoirs) < 2:
            stopped.update(zone.links)
        elif zone.has_wells or any(zone is other for other in snapshot.zones):
            zones.append(zone)
    return replace(snapshot, zones=zones, stopped=frozenset(stopped))


def share_of_rates(system: System, supply: float) -> float:
    """The share of their rates that the wells give in a repair, for a share of the `supply`.

    It is less than that where they fill one reservoir, and their least rates exceed what it and the consumers need.
    """
    case = system.case
    if len(case.reservoirs) != 1:
        return supply
    nodes = (system.nodes[node] for zone in system.topology.zones if zone.has_wells for node in zone.nodes)
    on_the_way = sum(getattr(node, "demand", 0.0) for node in nodes)
    passed_on = sum(node.demand for node in case.junctions) - on_the_way
    for_tank = max(case.reservoirs[0].inflow or 0.0, passed_on) / (pumping_share(case) or 1.0)
    needed = for_tank + max(on_the_way * max(system.factors), on_the_way / (pumping_share(case) or 1.0))
    least = sum(span(well.flow or 0.0)[0] for well in case.wells if well.active)
    return supply * needed / least if 0 < needed < least else supply


def shares_out_rates_in_repairs(system: System) -> bool:
    """Whether the program has each well give the same share of its rate in a repair, where the evaluation asks only for the sum.

    A design that it finds is then sound, but one that it rules out may be too.
    """
    case, zone_of = system.case, system.topology.zone_of
    zones = (zone_of[k] for k, pipe in enumerate(case.pipes) if must_survive(case, pipe))
    is_alone = len(case.wells) == len(case.reservoirs) == 1
    return any(
        getattr(system.links[k], "flow", None) is not None and (zone.has_demand or not is_alone)
        for zone in zones
        for k in zone.links
        if k >= system.wells.start
    )


def _in_repairs(system: System, peak: Snapshot) -> list[Snapshot]:
    """The number of a main's sections is still open, so its first are closed; with two sizes, also its last."""
    case, snapshots = system.case, []
    for k, pipe in enumerate(case.pipes):
        if not must_survive(case, pipe):
            continue
        positions = (0.0, 1.0) if pipe.split else (0.0,)
        for pattern in repair_patterns(case, k):
            for position in positions:
                repair = repair_of(case, pattern._replace(position=position))
                demand, rates = repair.demand_factor * peak.demand_factor, share_of_rates(system, repair.demand_factor)
                snapshots.append(Snapshot(repair, [system.topology.zone_of[k]], [], demand, rates))
    return snapshots


def snapshots_of(system: System, load_case: LoadCase) -> list[Snapshot]:
    """`system` is under the load case's loads. Repairs share the settings of normal running, so they come with that."""
    day = system.day
    at_peak, *others = distinct_periods(system)
    snapshots = [Snapshot(load_case, system.topology.zones, at_peak, day.at(day.factors, day.peak))]
    varying = zones_that_vary(system) if others else []
    for periods in others:
        snapshot = Snapshot(load_case, varying, periods, day.factors[periods[0]])
        snapshots.append(snapshot if day.pumping[periods[0]] else _without_wells(system, snapshot))
    return snapshots + _in_repairs(system, snapshots[0])
