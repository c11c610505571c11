"""The states in which a design must work: each period of the day, and each failure of a main."""

from dataclasses import dataclass

from wellfield.model.system import System
from wellfield.model.topology import Zone, on_curve
from wellfield.networks.case import Case
from wellfield.networks.elements import Pipe
from wellfield.networks.fields import span

MOST_CROSS_CONNECTIONS = 200


@dataclass(frozen=True)
class Outage:
    """`lines` lines of a pipe closed in each of `sections` sections."""

    pipe: int
    lines: int
    sections: int


@dataclass(frozen=True)
class State:
    """Outside its `zones`, a state is the same as the first, which is the peak."""

    name: str
    zones: list[Zone]
    periods: list[int]
    demand_factor: float
    well_factor: float = 1.0
    outage: Outage | None = None


def must_survive(case: Case, pipe: Pipe) -> bool:
    """Whether the reliability requirement applies to a pipe."""
    return case.reliability is not None and pipe.active and span(pipe.lines)[1] > 1


def lines_range(case: Case, pipe: Pipe) -> tuple[int, int]:
    """The numbers of lines to choose from. Under a requirement, one line at least must be left."""
    low, high = map(int, span(pipe.lines))
    return (min(max(low, case.reliability.failed_lines + 1), high) if case.reliability else low), high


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


def distinct_periods(system: System) -> list[list[int]]:
    """The periods in groups that behave alike, with the peak's first."""
    heads = [station.head for station in system.case.stations if isinstance(station.head, tuple)]
    groups: dict[tuple[float, ...], list[int]] = {}
    for period in [system.peak, *(other for other in range(len(system.factors)) if other != system.peak)]:
        groups.setdefault((system.factors[period], *(head[period] for head in heads)), []).append(period)
    return list(groups.values())


def states_of(system: System) -> list[State]:
    case, topology = system.case, system.topology
    peak, *others = distinct_periods(system)
    states = [State("", topology.zones, peak, system.factors[system.peak])]
    if others:
        scheduled = {k for k, link in enumerate(system.links) if isinstance(getattr(link, "head", None), tuple)}
        varying = [zone for zone in topology.zones if zone.has_demand or scheduled.intersection(zone.links)]
        if case.aquifer and any(
            k >= system.wells.start and on_curve(system.links[k]) for z in varying for k in z.links
        ):
            varying = topology.zones  # Wells that follow the demand move the level in all the others.
        states += [State(f"in period {group[0] + 1}", varying, group, system.factors[group[0]]) for group in others]
    for k, pipe in enumerate(case.pipes):
        if case.reliability and must_survive(case, pipe):
            share = case.reliability.emergency_supply
            for outage in outages_of(case, k):
                where = "one section" if outage.sections == 1 else f"each of {outage.sections} sections"
                name = f"with {outage.lines} line{'s' * (outage.lines > 1)} of pipe {pipe.id} out in {where}"
                states.append(State(name, [topology.zone_of[k]], [], share * states[0].demand_factor, share, outage))
    return states
