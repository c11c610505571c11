"""What each well and each station may be. A candidate picks one option for each."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wellfield.model.capital import pumps_capital
from wellfield.model.load_cases import has_contingencies
from wellfield.model.pumps import best_flow
from wellfield.model.system import System
from wellfield.networks.case import Case, must_drain, required_flow
from wellfield.networks.checks.equipment import fitting_pumps, pumps_of
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.settings import USUAL_PUMP_WINDOW
from wellfield.solvers.design.routes.routing import why_barred


class WellOption(NamedTuple):
    """A `standby` well is idle in normal running, but available in the other load cases."""

    pump: str | None
    running: bool
    drilled: bool = True
    standby: bool = False


class StationOption(NamedTuple):
    pump: str | None
    pumps: int


_UNDRILLED = WellOption(None, running=False, drilled=False)


def why_out_of_reach(case: Case, well: Well) -> str | None:
    return why_barred(case, (well.x, well.y)) if isinstance(well.x, float) and isinstance(well.y, float) else None


def _static_lift(system: System, k: int) -> float:
    """From a well's static level to the lowest reservoir that it could fill without a station's help; 0 if unknown."""
    well, ground = system.case.wells[k], system.geometry.ground
    zone = next(zone for zone in system.topology.zones if k in zone.nodes)
    if any(isinstance(system.links[link], Station) for link in zone.links):
        return 0.0
    tanks = [system.case.reservoirs[node - system.free_nodes] for node in zone.reservoirs]
    if not tanks and not zone.has_demand:  # A layout has yet to join it.
        tanks = list(system.case.reservoirs)
    lowest = min((ground[tank.id] + span(tank.level)[0] for tank in tanks), default=-math.inf)
    return max(lowest - ground[well.id] + well.static_depth + well.loss, 0.0)


def _pump_for_idle_well(system: System, k: int) -> str:
    """The cheapest that could lift from it. For a well that is only out of service, one that would work well there."""
    case, well, lift = system.case, system.case.wells[k], _static_lift(system, k)

    def faults_and_price(name: str) -> tuple[bool, bool, float]:
        curve, speed = system.curves[name], span(well.speed)[1]
        highest_head = curve.head(np.linspace(0, min(curve.last, 1.0), 50), speed).max()
        least_flow = USUAL_PUMP_WINDOW.min * speed * (best_flow(case.pumps[name]) or 0.0)
        is_weak = not well.active and curve.head(least_flow, speed) < lift + least_flow * system.well_law(well).per_flow
        return highest_head <= lift, is_weak, pumps_capital(case, well, name)

    pumps = fitting_pumps(case, well)
    if well.existing and pumps[0] == pumps_of(well)[0]:
        return pumps[0]  # The one that is in it already.
    return min(pumps, key=faults_and_price)


def _may_stop(system: System, k: int) -> bool:
    """A pump may be switched off only where a limit says how much is needed, and its own rate has no minimum."""
    well, zone = system.case.wells[k], system.topology.zone_of[system.wells.start + k]
    if zone.reservoirs or zone.has_demand:
        is_covered = system.topology.may_slacken(zone)
    else:  # A layout has yet to join it.
        is_covered = required_flow(system.case) > 0 or must_drain(system.case)
    return is_covered and (well.flow is None or span(well.flow)[0] == 0)


def _running(case: Case, well: Well) -> list[WellOption]:
    if not well.active:
        return []
    return [WellOption(pump, running=True) for pump in fitting_pumps(case, well) or (None,)]


def _standing_by(case: Case, well: Well) -> list[WellOption]:
    return [WellOption(pump, running=False, standby=True) for pump in fitting_pumps(case, well) or (None,)]


def _switched_off(case: Case, k: int, system_of: Callable[[], System]) -> list[WellOption]:
    """Which pump it has matters only if a condition may start it."""
    pumps: tuple[str | None, ...] = fitting_pumps(case, case.wells[k]) or (None,)
    may_be_started = any(path.endswith(".active") for changes in case.conditions.values() for path in changes)
    if len(pumps) > 1 and not may_be_started:
        pumps = (_pump_for_idle_well(system_of(), k),)
    return [WellOption(pump, running=False) for pump in pumps]


def _options_of_candidate(case: Case, well: Well, may_stand_by: bool) -> list[WellOption]:
    """The first is to leave it undrilled. A well whose rate can be turned down to nothing needs no option to stand by."""
    if why_out_of_reach(case, well):
        return [_UNDRILLED]
    can_turn_down = not well.pump and span(well.flow or 0.0)[0] == 0
    options = [_UNDRILLED]
    if well.standby or (may_stand_by and not can_turn_down):
        options += _standing_by(case, well)
    return options + _running(case, well)


def _well_options(case: Case, k: int, needs_standbys: bool, system_of: Callable[[], System]) -> list[WellOption]:
    """Left undrilled, switched off, kept as a standby, or run with one of its pumps."""
    well = case.wells[k]
    may_stand_by = needs_standbys and well.active
    if well.candidate:
        return _options_of_candidate(case, well, may_stand_by)
    if well.standby:
        return _standing_by(case, well)
    if not well.pump:
        return [WellOption(None, running=well.active)]
    if well.active and not _may_stop(system_of(), k):
        return _running(case, well)
    idle = _standing_by(case, well) if may_stand_by else _switched_off(case, k, system_of)
    return idle + _running(case, well)


def _station_options(station: Station) -> list[StationOption]:
    fewest, most = map(int, span(station.count))
    return [StationOption(pump, count) for pump in pumps_of(station) or (None,) for count in range(fewest, most + 1)]


def options_of_wells(case: Case, system_of: Callable[[], System]) -> list[list[WellOption]]:
    """`system_of` gives the case's system, which is built only if it is needed."""
    needs_standbys = has_contingencies(case)
    return [_well_options(case, k, needs_standbys, system_of) for k in range(len(case.wells))]


def options_of_stations(case: Case) -> list[list[StationOption]]:
    return [_station_options(station) for station in case.stations]
