"""A candidate holds the decisions that moves make. It turns the case into one that the program can solve."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from wellfield.model.capital import existing_pumps
from wellfield.model.geometry import Point
from wellfield.model.hardware import kept_in_reserve
from wellfield.model.pumps import best_flow, efficiency_line
from wellfield.model.surge_linearisation import SurgeLinearisation
from wellfield.networks.case import Case, changed, pipes_on_routes, without_idle_coefficients
from wellfield.networks.checks.equipment import candidates_of, pumps_of
from wellfield.networks.conditions import without_idle_paths
from wellfield.networks.schema.elements import Junction, Pipe, Station, Well
from wellfield.networks.schema.fields import Range
from wellfield.solvers.design.options import StationOption, WellOption
from wellfield.solvers.design.routes.routing import Ceilings

_LEAST_EFFICIENCY = 0.1  # For an ideal pump that stands in for curves which tell of no best point.

Places = dict[str, Point]


@dataclass(frozen=True)
class Tree:
    """The pipes and junctions that a layout adds. Those `tees` that may move start from these places."""

    pipes: tuple[Pipe, ...] = ()
    junctions: tuple[Junction, ...] = ()
    tees: tuple[tuple[str, Point], ...] = ()


@dataclass(frozen=True)
class Refinements:
    """What the lazy checks have added to a candidate's program."""

    load_cases: tuple[tuple[str, frozenset[str]], ...] = ()  # The contingencies held, each with its idle wells.
    pump_depths: tuple[tuple[str, float], ...] = ()  # How deep pumps must hang at least, for the other load cases.
    margin: float = 0.0  # Metres that the program keeps from the limits along pipes.
    linearisation: SurgeLinearisation | None = None


@dataclass(frozen=True)
class Hints:
    """How a candidate is to get its catalogue sizes. They do not change its continuous relaxation."""

    sizes: tuple[int, ...] | None = (
        None  # The options of `SizeChoices`. None: the program chooses. Empty: none to choose.
    )
    keep_sizes: bool = False  # No slow check may repair them.
    insist: bool = False  # Size it even if its relaxation does not promise an improvement.


@dataclass(frozen=True)
class Candidate:
    """The decisions that moves make. The program makes the rest."""

    wells: tuple[int, ...]  # For each well, the number of its option.
    places: tuple[tuple[str, Point], ...] = ()  # Where the nodes that move start from.
    reach: float = 1.0  # How far they may go, as a share of the usual step. 0 holds them.
    tree: Tree = Tree()
    stopped: frozenset[str] = frozenset()  # Stations that are switched off.
    # Check valves, by period, that are open where the first guess has them shut, or the reverse.
    flipped: frozenset[tuple[str, int]] = frozenset()
    stations: tuple[int, ...] | None = None  # For each station, the number of its option. None: ideal pumps.
    running: tuple[tuple[str, tuple[int, ...]], ...] = ()  # By station, its pumps in each period. Omitted: all.
    unbuilt: frozenset[str] = frozenset()  # Optional pipes that are left out.
    hours: tuple[int, ...] | None = None  # The pumping profile, where it is a decision.
    ceilings: Ceilings = ()
    bores: tuple[tuple[str, float | Range], ...] = ()  # Diameters that are prescribed.

    refinements: Refinements = Refinements()
    hints: Hints = Hints()

    @property
    def hardware(self) -> object:
        """Its choice of wells, pumps, pipes and hours."""
        return self.wells, self.stations, self.unbuilt, self.hours

    def moved(self, places: Places) -> "Candidate":
        """With some of its nodes starting elsewhere."""
        return replace(self, places=tuple((dict(self.places) | places).items()))

    def refined(self, **changes: Any) -> "Candidate":
        """With some of its refinements changed."""
        return replace(self, refinements=replace(self.refinements, **changes))

    def hinted(self, **hints: Any) -> "Candidate":
        """With these hints and no others."""
        return replace(self, hints=Hints(**hints))


def _ends(links: Iterable[Any]) -> list[str]:
    return [end for link in links for end in (link.source, link.target)]


def _anchors(case: Case) -> set[str | None]:
    """The nodes by which others are placed."""
    nodes = (*case.wells, *case.junctions, *case.reservoirs)
    return {anchor for node in nodes for anchor in (*(node.along or ()), getattr(node, "at", None))}


def _without_dead_ends(case: Case, pipes: list[Pipe], tees: list[Junction], loose: set[str]) -> Case:
    """The case with these pipes and more junctions, less the new pipes that lead only to the `loose` nodes.

    Leaves are pruned until none is left: a pipe that goes makes both of its ends loose.
    """
    junctions = (*case.junctions, *tees)
    removable = {node.id for node in junctions if not node.demand} - _anchors(case)
    kept_anyway = {pipe.id for pipe in pipes if pipe.existing}.union(pipes_on_routes(case))
    while True:
        degree = Counter(_ends((*pipes, *case.valves, *case.stations)))
        leaves = {node for node in loose & removable if degree[node] == 1}
        dead_ends = [pipe for pipe in pipes if pipe.id not in kept_anyway and leaves & {pipe.source, pipe.target}]
        if not dead_ends:
            break
        pipes = [pipe for pipe in pipes if pipe not in dead_ends]
        loose = loose.union(_ends(dead_ends))
    unused = (loose & removable) - degree.keys()
    junctions = tuple(node for node in junctions if node.id not in unused)
    staging = case.staging if case.staging and any(pipe.id == case.staging.pipe for pipe in pipes) else None
    return case.model_copy(update={"junctions": junctions, "pipes": tuple(pipes), "staging": staging})


def _without_candidates(case: Case, drilled: Sequence[bool], unbuilt: frozenset[str]) -> Case:
    """The candidate wells and pipes that are built become given, and the others go. Where pipes pass a well site, a junction stays."""
    gone = {well.id: well for well, is_drilled in zip(case.wells, drilled) if not is_drilled}
    shared = [key for key in Junction.model_fields if key not in ("demand", "at")]
    tees = [Junction.model_construct(**{key: getattr(well, key) for key in shared}) for well in gone.values()]
    loose = {*gone, *_ends(pipe for pipe in case.pipes if pipe.id in unbuilt)}
    case = _without_dead_ends(case, [pipe for pipe in case.pipes if pipe.id not in unbuilt], tees, loose)
    wells = tuple(well for well in case.wells if well.id not in gone)
    kept = without_idle_coefficients(case.model_copy(update={"wells": wells}))
    given = {
        table: {each.id: {"candidate": False} for each in getattr(kept, table) if each.candidate}
        for table in ("wells", "pipes")
    }
    return changed(kept, **given)


def _with_pump(unit: Well | Station, pump: str | None) -> dict[str, Any]:
    """Once a list or a range is gone, the design must still tell how many of its pumps were there already."""
    is_chosen = isinstance(unit.pump, tuple) or isinstance(unit.__dict__.get("count"), Range)
    if unit.existing and is_chosen:
        return {"pump": pump, "existing_pumps": existing_pumps(unit, pump)}
    return {"pump": pump}


def _equipped(case: Case, station: Station, options: Sequence[StationOption], pick: int | None) -> dict[str, Any]:
    """The changes that give a station the option picked; without a pick, ideal pumps at the best of their efficiencies."""
    if pick is not None or len(options) == 1:
        pump, count = options[pick or 0]
        return {} if (pump, count) == (station.pump, station.count) else _with_pump(station, pump) | {"count": count}
    efficiencies = (
        efficiency_line(case.pumps[name].efficiency)(best_flow(case.pumps[name]) or 0.0) for name in pumps_of(station)
    )
    ideal = {"pump": None, "count": options[0].pumps, "speed": 1.0, "speed_range": None, "running": (), "speeds": ()}
    return ideal | {"efficiency": station.efficiency or max(*efficiencies, _LEAST_EFFICIENCY)}


def with_hours(case: Case, hours: tuple[int, ...] | None) -> Case:
    return case.model_copy(update={"pumping_profile": hours}) if hours else case


def _with_options(
    case: Case, chosen: list[WellOption], station_options: list[list[StationOption]], candidate: Candidate
) -> Case:
    """The case with each well and station as the candidate has it."""
    wells = {
        well.id: _with_pump(well, option.pump) | {"active": option.running}
        for well, option in zip(case.wells, chosen)
        if (option.pump, option.running) != (well.pump, well.active)
    }
    stations = {}
    picks = candidate.stations or [None] * len(case.stations)
    for station, options, pick in zip(case.stations, station_options, picks):
        stations[station.id] = _equipped(case, station, options, pick)
        if running := dict(candidate.running).get(station.id):
            stations[station.id]["running"] = running
        if station.id in candidate.stopped:
            stations[station.id]["active"] = False
    if wells or any(stations.values()):
        case = changed(case, wells=wells, stations=stations)
    return kept_in_reserve(case, [well.id for well, option in zip(case.wells, chosen) if option.standby])


def case_of(
    case: Case, well_options: list[list[WellOption]], station_options: list[list[StationOption]], candidate: Candidate
) -> Case:
    """The case with a candidate's decisions made."""
    chosen = [options[pick] for options, pick in zip(well_options, candidate.wells)]
    case = _with_options(with_hours(case, candidate.hours), chosen, station_options, candidate)
    has_candidates = bool(candidates_of(case))
    if has_candidates:
        case = _without_candidates(case, [option.drilled for option in chosen], candidate.unbuilt)
    if candidate.tree.pipes:
        junctions, pipes = (*case.junctions, *candidate.tree.junctions), (*case.pipes, *candidate.tree.pipes)
        case = case.model_copy(update={"junctions": junctions, "pipes": pipes})
    if has_candidates:
        case = without_idle_paths(case)
    if candidate.bores:
        case = changed(case, pipes={name: {"diameter": bore} for name, bore in candidate.bores})
    return case
