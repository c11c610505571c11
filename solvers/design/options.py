"""What each well and each station may be. A plan picks one option for each."""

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
    """A `standby` well is idle in normal running, but at hand in the other states."""

    pump: str | None
    running: bool
    drilled: bool = True
    standby: bool = False


class StationOption(NamedTuple):
    pump: str | None
    pumps: int


class Options(NamedTuple):
    wells: list[list[WellOption]]
    stations: list[list[StationOption]]


def why_out_of_reach(case: Case, well: Well) -> str | None:
    return why_barred(case, (well.x, well.y)) if isinstance(well.x, float) and isinstance(well.y, float) else None


def _static_lift(system: System, k: int) -> float:
    """From a well's resting level to the lowest reservoir that it could fill without a station's help; 0 if unknown."""
    well, ground = system.case.wells[k], system.geometry.ground
    zone = next(zone for zone in system.topology.zones if k in zone.nodes)
    if any(isinstance(system.links[link], Station) for link in zone.links):
        return 0.0
    tanks = [system.case.reservoirs[node - system.free_nodes] for node in zone.reservoirs]
    tanks = tanks or (list(system.case.reservoirs) if not zone.has_demand else [])  # A layout has yet to join it.
    lowest = min((ground[tank.id] + span(tank.level)[0] for tank in tanks), default=-math.inf)
    return max(lowest - ground[well.id] + well.static_depth + well.loss, 0.0)


def _pump_for_idle_well(system: System, k: int) -> str:
    """The cheapest that could lift from it. For a well that is only out of service, one that would work well there."""
    case, well, lift = system.case, system.case.wells[k], _static_lift(system, k)

    def faults_and_price(name: str) -> tuple[bool, bool, float]:
        curve, speed = system.curves[name], span(well.speed)[1]
        most = curve.head(np.linspace(0, min(curve.last, 1.0), 50), speed).max()
        useful = USUAL_PUMP_WINDOW.min * speed * (best_flow(case.pumps[name]) or 0.0)
        is_weak = not well.active and curve.head(useful, speed) < lift + useful * system.well_law(well).per_flow
        return most <= lift, is_weak, pumps_capital(case, well, name)

    pumps = fitting_pumps(case, well)
    return pumps[0] if well.existing and pumps[0] == pumps_of(well)[0] else min(pumps, key=faults_and_price)


def _may_stop(system: System, k: int) -> bool:
    """A pump may be switched off only where a limit says how much is needed, and its own rate has no minimum."""
    well, zone = system.case.wells[k], system.topology.zone_of[system.wells.start + k]
    is_loose = not zone.reservoirs and not zone.has_demand
    is_covered = (
        (required_flow(system.case) > 0 or must_drain(system.case)) if is_loose else system.topology.may_slacken(zone)
    )
    return is_covered and (well.flow is None or span(well.flow)[0] == 0)


def _well_options(case: Case, k: int, has_states: bool, system_of: Callable[[], System]) -> list[WellOption]:
    """Run with one of its pumps, kept as a spare, switched off, or left undrilled."""
    well, has_use_for_spares = case.wells[k], has_states and case.wells[k].active
    pumps: tuple[str | None, ...] = fitting_pumps(case, well) or (None,)
    running = [WellOption(pump, True) for pump in pumps] if well.active else []
    spare = [WellOption(pump, False, standby=True) for pump in pumps]
    if well.candidate:
        can_turn_down = not well.pump and span(well.flow or 0.0)[0] == 0
        drilled = spare * (well.standby or (has_use_for_spares and not can_turn_down)) + running
        return [WellOption(None, False, False), *([] if why_out_of_reach(case, well) else drilled)]
    if well.standby:
        return spare
    if not well.pump:
        return [WellOption(None, well.active)]
    if well.active and not _may_stop(system_of(), k):
        return running
    if has_use_for_spares:
        return spare + running
    is_started = any(path.endswith(".active") for changes in case.conditions.values() for path in changes)
    off = pumps if is_started or len(pumps) == 1 else [_pump_for_idle_well(system_of(), k)]
    return [WellOption(pump, False) for pump in off] + running


def _station_options(station: Station) -> list[StationOption]:
    fewest, most = map(int, span(station.count))
    return [StationOption(pump, count) for pump in pumps_of(station) or (None,) for count in range(fewest, most + 1)]


def options_of(case: Case, system_of: Callable[[], System]) -> Options:
    has_states = has_contingencies(case)
    wells = [_well_options(case, k, has_states, system_of) for k in range(len(case.wells))]
    return Options(wells, [_station_options(station) for station in case.stations])
