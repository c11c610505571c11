"""The states that share one operation: each period of the day, and each repair of a main.

Those with an operation of their own are in `conditions`, and the state of rest is in `rest`.
"""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model.day import pumping_share
from wellfield.model.system import System
from wellfield.model.topology import HydraulicZone, on_curve
from wellfield.networks.case import Case
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import span

MOST_CROSS_CONNECTIONS = 200


@dataclass(frozen=True)
class Outage:
    """`lines` lines of a pipe closed in each of `sections` sections: the first at a `position` of 0, the last at 1."""

    pipe: int
    lines: int
    sections: int
    position: float = 0.0


@dataclass(frozen=True)
class State:
    """Outside its `zones`, a state is the same as the first, which is the peak; but the `stopped` links carry nothing."""

    name: str
    zones: list[HydraulicZone]
    periods: list[int]
    demand_factor: float
    well_factor: float = 1.0
    outage: Outage | None = None
    stopped: frozenset[int] = frozenset()


def must_survive(case: Case, pipe: Pipe) -> bool:
    """Whether the reliability requirement applies to a pipe."""
    return case.reliability is not None and pipe.active and span(pipe.lines)[1] > 1


def lines_range(case: Case, pipe: Pipe) -> tuple[int, int]:
    """The numbers of lines to choose from. One at least must be left in a repair, and cross-connections need two."""
    low, high = map(int, span(pipe.lines))
    for_repairs = case.reliability.failed_lines + 1 if case.reliability else 1
    for_joints = 2 if span(pipe.cross_connections or 0)[0] else 1
    return min(max(low, for_repairs, for_joints), high), high


def cross_connections_range(case: Case, pipe: Pipe) -> tuple[int, int]:
    if pipe.cross_connections is None:
        return 0, MOST_CROSS_CONNECTIONS if must_survive(case, pipe) else 0
    low, high = map(int, span(pipe.cross_connections))
    return low, high


def outages_of(case: Case, index: int) -> list[Outage]:
    """The failure patterns of one pipe."""
    need = case.reliability
    patterns = [(need.failed_lines, 1), *[(1, need.failed_sections)] * (need.failed_sections > 1)] if need else [(1, 1)]
    return [Outage(index, lines, sections) for lines, sections in patterns]


def placed_outages(system: System, index: int) -> list[Outage]:
    """Each failure pattern of a finished pipe, in each place where it may be worst.

    With one bore throughout, the grade line is lowest with the first sections out, and highest with the last.
    """
    pipe, found = system.case.pipes[index], []
    sections = int(span(pipe.cross_connections or 0)[1]) + 1
    for outage in outages_of(system.case, index):
        steps = max(sections - outage.sections, 0)
        places = steps + 1 if pipe.split else min(steps + 1, 2)
        found += [replace(outage, position=position) for position in np.linspace(0, 1, places).tolist()]
    return found


def sections_in_words(pipe: Pipe, outage: Outage) -> str:
    """As in 'section 2 of 5'. Sections count from the upstream end."""
    if isinstance(pipe.cross_connections, int):
        count = pipe.cross_connections + 1
        first = round(outage.position * max(count - outage.sections, 0)) + 1
        last = min(first + outage.sections - 1, count)
        return f"section {first} of {count}" if first == last else f"sections {first} to {last} of {count}"
    if outage.sections > 1:
        return f"each of {outage.sections} sections"
    return f"the {'last' if outage.position else 'first'} section" if pipe.split else "one section"


def name_of(case: Case, outage: Outage) -> str:
    pipe = case.pipes[outage.pipe]
    return (
        f"with {outage.lines} line{'s' * (outage.lines > 1)} of pipe {pipe.id} out in {sections_in_words(pipe, outage)}"
    )


def distinct_periods(system: System) -> list[list[int]]:
    """The periods in groups that behave alike, with the peak's first."""
    day = system.day
    lists = [day.factors, day.pumping, *(unit.head for unit in system.case.stations if isinstance(unit.head, tuple))]
    groups: dict[object, list[int]] = {}
    for period in [day.peak, *(other for other in range(day.count) if other != day.peak)]:
        is_unique = day.tanks or day.is_scheduled or period == day.count
        key = period if is_unique else tuple(day.at(values, period) for values in lists)
        groups.setdefault(key, []).append(period)
    return list(groups.values())


def zones_that_vary(system: System) -> list[HydraulicZone]:
    """From one period to another, while the wells run."""
    zones = system.topology.zones
    scheduled = {k for k, link in enumerate(system.links) if isinstance(getattr(link, "head", None), tuple)}
    tanks = {system.free_nodes + k for k in system.day.tanks}
    varying = [z for z in zones if z.has_demand or scheduled.intersection(z.links) or tanks.intersection(z.reservoirs)]
    follow = any(k >= system.wells.start and on_curve(system.links[k]) for zone in varying for k in zone.links)
    return zones if follow and system.case.aquifer else varying  # Wells that vary move the level in all the others.


def _without_wells(system: System, state: State) -> State:
    """A zone that only takes the wells' water to one reservoir is at rest. Any other goes on without its wells."""
    zones, stopped = [], set((system.pumping.start + np.flatnonzero(system.day.rests_with_wells)).tolist())
    for zone in system.topology.zones:
        if zone.has_wells and not zone.has_demand and len(zone.reservoirs) < 2:
            stopped.update(zone.links)
        elif zone.has_wells or any(zone is other for other in state.zones):
            zones.append(zone)
    return replace(state, zones=zones, stopped=frozenset(stopped))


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
    """Whether the program has each well give the same share of its rate in a repair, where the judge asks only for the sum.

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


def states_of(system: System) -> list[State]:
    case, topology, day = system.case, system.topology, system.day
    peak, *others = distinct_periods(system)
    states = [State("", topology.zones, peak, day.at(day.factors, day.peak))]
    varying = zones_that_vary(system) if others else []
    for group in others:
        state = State(day.when(group[0]), varying, group, day.factors[group[0]])
        states.append(state if day.pumping[group[0]] else _without_wells(system, state))
    for k, pipe in enumerate(case.pipes):
        if case.reliability and must_survive(case, pipe):
            share = case.reliability.emergency_supply
            rates = share_of_rates(system, share)
            for pattern in outages_of(case, k):
                for outage in [pattern, *[replace(pattern, position=1.0)] * bool(pipe.split)]:
                    factor, zones = share * states[0].demand_factor, [topology.zone_of[k]]
                    states.append(State(name_of(case, outage), zones, [], factor, rates, outage))
    return states
