"""Checks of a case's patterns, tanks and pump schedules, for the extended-period simulation. Each yields one sentence per fault."""

import math
from collections.abc import Iterator

from wellfield.networks.case import Case, label
from wellfield.networks.files import caps
from wellfield.networks.schema.elements import Reservoir, Station, Well
from wellfield.networks.schema.fields import Range, span
from wellfield.networks.schema.settings import DECIDE

_HOURS = 24


def period_count(case: Case) -> int:
    """The fewest equal periods in which all the daily patterns change only between periods.

    A case that has no pattern, but a level that moves or hours to decide, goes by the hour.
    """
    patterns = [case.demand_profile, case.economics.tariff, case.pumping_profile]
    for unit in (*case.wells, *case.stations):
        if unit.running or unit.speeds:
            patterns += [unit.running, unit.speeds]
    count = math.lcm(*(len(each) for each in patterns if each and isinstance(each, tuple)))
    needs_hours = case.pumping_profile == DECIDE or any(each.tank for each in case.reservoirs)
    return _HOURS if count == 1 and needs_hours else count


def _tank(reservoir: Reservoir) -> Iterator[str]:
    place, tank = label(reservoir), reservoir.tank
    assert tank
    if tank.min_level >= tank.max_level:
        yield f"{place}: tank.min_level: must be less than tank.max_level"
    elif isinstance(reservoir.level, Range):
        yield f"{place}: level: cannot be a decision where tank gives the levels; design the tower first, then add its tank"
    elif not tank.min_level <= reservoir.level <= tank.max_level:
        yield f"{place}: level: is the initial level at 00:00, so it must lie between tank.min_level and tank.max_level"
    if reservoir.volume is not None:
        yield f"{place}: give volume or tank, not both; a tank takes the place of a designed volume"
    if not reservoir.storage:
        yield f"{place}: a source (storage: false) is endless, so it has no tank"


def _schedule(unit: Well | Station) -> Iterator[str]:
    pumps = span(unit.count)[0] if isinstance(unit, Station) else 1
    if max(unit.running, default=0) > pumps:
        yield f"{label(unit)}: running: asks for {max(unit.running)} pumps, but it has {pumps}"
    if unit.speeds and not unit.pump:
        yield f"{label(unit)}: speeds: needs a pump"
    if unit.running and isinstance(unit, Well) and unit.pumped_by:
        yield f"{label(unit)}: running: belongs to the stations under pumped_by"


def check_day(case: Case) -> Iterator[str]:
    count = period_count(case)
    if count > max(caps.PERIODS, len(case.demand_profile)):
        yield f"the daily patterns together cut the day into {count:,} periods, more than the limit of {caps.PERIODS:,}; give them equal lengths"
    if case.pumping_profile and not case.wells:
        yield "pumping_profile: tells when the wells run, but there are none; for a station, give its running"
    for reservoir in case.reservoirs:
        if reservoir.tank:
            yield from _tank(reservoir)
    units: list[Well | Station] = [*case.wells, *case.stations]
    for unit in units:
        if unit.running or unit.speeds:
            yield from _schedule(unit)
    for station in case.stations:
        if isinstance(station.head, tuple) and count % len(station.head):
            yield f"{label(station)}: head: give one number, or one for each period of demand_profile"
