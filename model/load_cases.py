"""The load cases that a design must pass: normal running, repairs, named conditions, wells out, and a power cut.

A load case is plain data. Each kind is one function from a case to its load cases, listed in `KINDS`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wellfield.model.limits import LIMITS, STATIC_LIMITS, VOLUME, min_velocity
from wellfield.model.parallel_mains import must_survive
from wellfield.networks.case import Case
from wellfield.networks.conditions import NORMAL, SURGE, hours_of
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.files import caps
from wellfield.networks.schema.elements import Pipe, Reservoir
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR

ALL_LIMITS = frozenset(LIMITS)
_CONTINGENCY_LIMITS = ALL_LIMITS - {min_velocity.name}  # Pipes need to be scoured only in normal running.
_REPAIR_LIMITS = frozenset(
    {"min_pressure", "crest", "rating", "riser_rating", "pump_window", "pump", "rated_head", "dry", "emergency_supply"}
)
_JOINED_BY = " + "


class Outage(NamedTuple):
    """A link, by its number, that is out of service: whole, or by so many `units`: its parallel lines or pumps.

    A main's lines are closed in so many `sections`: the first ones at a `position` of 0, the last at 1.
    """

    link: int
    units: int | None = None
    sections: int = 0
    position: float = 0.0


@dataclass(frozen=True, eq=False)
class Disturbance:
    """What starts a water hammer, by the numbers of the links: the pumps `tripped`, or None for all, and the seconds
    in which each link closes.

    `wave_speed` serves the pipes that have none. `duration` and `time_step` are in seconds; None leaves them to be found.
    """

    tripped: frozenset[int] | None = None
    closing: Mapping[int, float] = field(default_factory=dict)
    wave_speed: float | None = None
    duration: float | None = None
    time_step: float | None = None
    tell: Callable[[str], None] = lambda message: None

    def trips(self, link: int) -> bool:
        return self.tripped is None or link in self.tripped


@dataclass(frozen=True)
class LoadCase:
    """One situation that a design must pass. `first & second` is both at once."""

    id: str
    when: str  # As it reads in a sentence: "with well W1 out".
    limits: frozenset[str] = _CONTINGENCY_LIMITS  # The names of those that apply.
    weight: float = 0.0  # The share of the year's running that it takes from normal running. 0: only to be passed.

    # The loads. The factor is applied first, so a fire flow that a condition sets stays whole.
    demand_factor: float = 1.0
    conditions: tuple[str, ...] = ()  # Names under `conditions`, whose changes apply.
    year: float | None = None  # By which the wells have aged. None: the case's own.
    outages: tuple[Outage, ...] = ()
    disturbance: Disturbance | None = None

    # How it is run.
    is_adjustable: bool = True  # Whether standby wells start, and pumps and valves are reset for it.
    may_lower_rates: bool = False  # Whether a well with a given rate may give less.
    may_use_reserve: bool = False  # Whether a tank may draw on its reserve.
    hours: float | None = None  # How long it lasts, at the peak of the day. None: day after day.

    def __and__(self, other: "LoadCase") -> "LoadCase":
        """Only the limits of both apply, and it lasts as long as the shorter."""
        if self.repair or other.repair:
            raise InputError("the repair of a main cannot be combined with another load case")
        return LoadCase(
            id=self.id + _JOINED_BY + other.id,
            when=f"{self.when} {other.when}".strip(),
            limits=self.limits & other.limits,
            weight=self.weight * other.weight,
            demand_factor=self.demand_factor * other.demand_factor,
            conditions=self.conditions + other.conditions,
            year=max((each.year for each in (self, other) if each.year is not None), default=None),
            outages=self.outages + other.outages,
            disturbance=self.disturbance or other.disturbance,
            is_adjustable=self.is_adjustable or other.is_adjustable,
            may_lower_rates=self.may_lower_rates or other.may_lower_rates,
            may_use_reserve=self.may_use_reserve or other.may_use_reserve,
            hours=min((each.hours for each in (self, other) if each.hours), default=None),
        )

    @property
    def repair(self) -> Outage | None:
        """The part of a main that is closed, if any."""
        for outage in self.outages:
            if outage.sections:
                return outage
        return None

    @property
    def loads(self) -> "LoadCase":
        """Without what is out of service. Load cases that differ only in that are simulated side by side."""
        return replace(self, id="", when="", weight=0.0, outages=(), disturbance=None)

    @property
    def differs_from_normal(self) -> bool:
        """In its loads, or in what is out of service."""
        return self.demand_factor != 1 or self.year is not None or bool(self.conditions or self.outages)

    @property
    def only_lowers_demand(self) -> bool:
        """Apart from what is out of service."""
        return self.demand_factor <= 1 and not self.conditions and self.year is None

    def from_reserve(self, tank: Reservoir) -> float:
        """The flow that a tank can give beyond what it gets, for as long as the load case lasts."""
        return tank.reserve / (self.hours * HOUR) if self.hours and self.may_use_reserve else 0.0


NORMAL_RUNNING = LoadCase(NORMAL, "", ALL_LIMITS, weight=1.0, is_adjustable=False)
POWER_CUT = LoadCase(SURGE, "after a power cut", ALL_LIMITS, disturbance=Disturbance(), is_adjustable=False)
# For a design whose wells have aged. It only warns, so it is not among `KINDS`.
NEW_WELLS = LoadCase("new wells", "with new wells", ALL_LIMITS, year=0.0, is_adjustable=False)


def failed_wells(case: Case) -> int:
    """How many wells may be out at once."""
    asked = case.reliability.failed_wells if case.reliability else 0
    has_standby = any(well.standby for well in case.wells)
    return max(asked, int(has_standby))


def emergency_supply(case: Case) -> float:
    """The share of the demand that is required while something is out of service."""
    return case.reliability.emergency_supply if case.reliability else 1.0


def sections_in_words(pipe: Pipe, outage: Outage) -> str:
    """As in 'section 2 of 5'. Sections count from the upstream end."""
    if isinstance(pipe.cross_connections, int):
        count = pipe.cross_connections + 1
        first = round(outage.position * max(count - outage.sections, 0)) + 1
        last = min(first + outage.sections - 1, count)
        return f"section {first} of {count}" if first == last else f"sections {first} to {last} of {count}"
    if outage.sections > 1:
        return f"each of {outage.sections} sections"
    if pipe.split:
        return "the last section" if outage.position else "the first section"
    return "one section"


def repair_patterns(case: Case, k: int) -> list[Outage]:
    """The ways in which pipe k may fail: some lines in one section, or one line in several."""
    if case.reliability is None:
        return [Outage(k, units=1, sections=1)]
    patterns = [Outage(k, case.reliability.failed_lines, sections=1)]
    if case.reliability.failed_sections > 1:
        patterns.append(Outage(k, units=1, sections=case.reliability.failed_sections))
    return patterns


def repair_of(case: Case, outage: Outage) -> LoadCase:
    """Nothing is reset for it, but that the consumers draw only the emergency supply."""
    name, sections = case.pipes[outage.link].id, sections_in_words(case.pipes[outage.link], outage)
    lines = "1 line" if outage.units == 1 else f"{outage.units} lines"
    return LoadCase(
        f"{name}: {outage.units} out in {sections}",
        f"with {lines} of pipe {name} out in {sections}",
        _REPAIR_LIMITS,
        demand_factor=emergency_supply(case),
        outages=(outage,),
        is_adjustable=False,
    )


def repairs_of_main(case: Case, k: int) -> Iterator[LoadCase]:
    """Each failure pattern of a finished main, in each place where it may be worst.

    With one bore throughout, the grade line is lowest with the first sections out, and highest with the last.
    """
    pipe = case.pipes[k]
    sections = int(span(pipe.cross_connections or 0)[1]) + 1
    for pattern in repair_patterns(case, k):
        places = max(sections - pattern.sections, 0) + 1
        if not pipe.split:
            places = min(places, 2)
        for position in np.linspace(0, 1, places).tolist():
            yield repair_of(case, pattern._replace(position=position))


def repairs(case: Case) -> Iterator[LoadCase]:
    if case.reliability:
        for k, pipe in enumerate(case.pipes):
            if must_survive(case, pipe):
                yield from repairs_of_main(case, k)


def named_conditions(case: Case) -> Iterator[LoadCase]:
    """Those under `conditions`. One that lasts only some hours asks no regulating volume."""
    for name in case.conditions:
        hours = hours_of(case, name)
        limits = _CONTINGENCY_LIMITS - {VOLUME.name} if hours else _CONTINGENCY_LIMITS
        yield LoadCase(name, f"in load case {name}", limits, conditions=(name,), may_use_reserve=True, hours=hours)


def wells_out(case: Case, at_once: int, supply: float) -> Iterator[LoadCase]:
    """Each set of so many wells out, while the others give a share of the demand."""
    first_station = len(case.pipes) + len(case.valves)
    stations = {station.id: k for k, station in enumerate(case.stations, first_station)}
    wells = {k: well for k, well in enumerate(case.wells, first_station + len(stations)) if well.active or well.standby}
    failing = min(at_once, len(wells))
    if (count := math.comb(len(wells), failing)) > caps.WELL_FAILURES:
        raise InputError(
            f"reliability.failed_wells: {at_once} of {len(wells)} wells make {count:,} load cases, more than the "
            f"limit of {caps.WELL_FAILURES:,}; name the failures that matter under conditions"
        )
    for out in combinations(wells, failing):
        if all(wells[k].standby for k in out):
            continue
        names = listing(wells[k].id for k in out)
        their_pumps = [stations[name] for k in out for name in wells[k].pumped_by]
        yield LoadCase(
            f"{names} out",
            f"with well {names} out" if failing == 1 else f"with wells {names} out",
            _CONTINGENCY_LIMITS - STATIC_LIMITS - {VOLUME.name},
            demand_factor=supply,
            outages=tuple(Outage(k) for k in (*out, *their_pumps)),
            may_lower_rates=True,
        )


def well_failures(case: Case) -> Iterator[LoadCase]:
    if at_once := failed_wells(case):
        yield from wells_out(case, at_once, emergency_supply(case))


def power_cut(case: Case) -> Iterator[LoadCase]:
    if case.surge:
        yield POWER_CUT


KINDS: list[Callable[[Case], Iterable[LoadCase]]] = [repairs, named_conditions, well_failures, power_cut]


def _of_all_kinds(case: Case) -> Iterator[LoadCase]:
    for kind in KINDS:
        yield from kind(case)


def load_cases(case: Case) -> list[LoadCase]:
    """All that a case asks for. Normal running comes first, with the weight that the others leave."""
    others = list(_of_all_kinds(case))
    taken = sum(each.weight for each in others)
    return [replace(NORMAL_RUNNING, weight=1 - taken) if taken else NORMAL_RUNNING, *others]


def contingencies(case: Case) -> list[LoadCase]:
    """The steady load cases that have settings of their own."""
    return [each for each in _of_all_kinds(case) if each.is_adjustable and not each.disturbance]


def has_contingencies(case: Case) -> bool:
    """Wells may fail even before it is known which are drilled."""
    return failed_wells(case) > 0 or any(each.is_adjustable for each in _of_all_kinds(case))


def contingency_named(case: Case, name: str) -> LoadCase:
    """By its id, or by several joined, as in 'fire + W1 out'."""
    known = {each.id: each for each in contingencies(case)}
    if name in known:
        return known[name]
    first, joined, rest = name.partition(_JOINED_BY)
    if joined and first in known and first not in rest.split(_JOINED_BY):
        return known[first] & contingency_named(case, rest)
    if name == SURGE:
        raise InputError("state: water hammer is no steady load case; run 'wellfield surge' to see it")
    choices = f"; they are {listing(known)}" if known else "; the case has no conditions and no failed_wells"
    raise InputError(f"state: '{name}' is no condition and no failure of wells{suggest(name, known) or choices}")
