"""Running a finished design on its level switches; and what becomes of the switches in a job that cannot follow them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.day import steady
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase
from wellfield.model.system import System
from wellfield.model.under_load import case_under
from wellfield.networks.case import Case, Caution, changed, label
from wellfield.networks.checks.switches import switched_units
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.elements import Station, Well
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.simulation.days import WEEK, OperationOverDays, run_days
from wellfield.solvers.simulation.readiness import check_finished


def refuse_switches(case: Case, reason: str) -> None:
    """For a job that would disregard them."""
    if units := switched_units(case):
        raise InputError(
            f"{listing(map(label, units))}: control: {reason}. Remove control for this; 'wellfield simulate' runs it"
        )


def without_switches(case: Case, job: str) -> Case:
    """For a job that asks what the pumps can do, not when they run. Its result warns of what was assumed."""
    if not (units := switched_units(case)):
        return case
    note = Caution(
        f"{listing(map(label, units))}: control: {job} does not follow the level switches. It takes each tank as fixed "
        "at its level, and each switch as on, but for that of a standby well"
    )
    return steady(case).model_copy(update={"import_notes": (*case.import_notes, note)})


def _ready_for_days(case: Case) -> System:
    """With each standby that has a switch in service, and with the heads and risers that the lowest levels need."""
    check_finished(case)
    case = changed(case, wells={well.id: {"active": True} for well in case.wells if well.standby and well.control})
    has_open_head = any(not station.pump and station.head is None for station in case.stations)
    if has_open_head or any(well.riser and well.riser.length is None for well in case.wells):
        lowest = {each.id: {"level": each.tank.min_level} for each in case.reservoirs if each.tank}
        in_service = {well.id: {"active": well.active} for well in case.wells}
        finished = runnable(changed(steady(case), reservoirs=lowest, wells=in_service)).case
        case = changed(
            case,
            stations={unit.id: {"head": unit.head, "variable_head": unit.variable_head} for unit in finished.stations},
            wells={well.id: {"riser": well.riser} for well in finished.wells},
        )
    return runnable(case)


def _with_deeper_risers(given: Case, normal: OperationOverDays) -> System:
    """A well that runs alone gives more than with the others, so a riser of no given length may have to be longer."""
    design, depths = normal.system.case, normal.highest(lambda period: period.pump_depth)[:, 0].tolist()
    risers = {}
    for typed, well, depth in zip(given.wells, design.wells, depths):
        if typed.riser and typed.riser.length is None and well.riser:
            risers[well.id] = {"riser": well.riser.model_copy(update={"length": max(well.riser.length or 0.0, depth)})}
    return System(changed(design, wells=risers), normal.system.geometry)


def _highest_water_at_inlet(system: System, unit: Station | Well) -> float:
    """The head that a pump lifts from, at best. It is infinite for a booster, whose inlet has no level of its own."""
    if isinstance(unit, Well):
        return system.geometry.ground[unit.id] - unit.static_depth
    node = system.node_index[unit.source]
    if node < system.free_nodes:
        return np.inf
    reservoir = system.nodes[node]
    return system.geometry.ground[reservoir.id] + (reservoir.tank.max_level if reservoir.tank else reservoir.level)


def _too_weak(system: System) -> Iterator[str]:
    """The pumps that, with no other to help, cannot lift even a trickle to the level at which they start."""
    display, topology = Display.of(system.case.units), system.topology
    for k, unit in enumerate(system.rows("pumping"), system.pumping.start):
        if not (unit.control and unit.active and unit.pump) or system.curves[unit.pump].power:
            continue
        zone, tank, curve = topology.zone_of[k], unit.control.tank, system.curves[unit.pump]
        is_helped = any(link != k and isinstance(system.links[link], Station) for link in zone.links)
        if is_helped or system.node_index[tank] not in zone.reservoirs:
            continue
        gives = float(np.max(curve.head(np.linspace(0, min(curve.last, 1.0), 50), unit.speed)))
        level = min(start for start, _ in unit.control.levels)
        needed = system.geometry.ground[tank] + level - _highest_water_at_inlet(system, unit)
        if gives < needed:
            yield (
                f"{label(unit)}: control.tank: it cannot fill reservoir {tank}, since pump {unit.pump} gives at most "
                f"{display.text('head', gives, 1)} against a lift of {display.text('head', needed, 1)}"
            )


def _under(system: System, load_case: LoadCase) -> System:
    """Under a load case's loads and outages, with nothing reset by hand."""
    if load_case.hours:
        raise InputError(
            f"state: {load_case.id} lasts {load_case.hours:g} h, so it cannot be run for days; leave out days"
        )
    case = case_under(system.case, replace(load_case, may_lower_rates=False))
    out = [system.links[outage.link] for outage in load_case.outages]
    case = changed(
        case,
        wells={unit.id: {"active": False, "standby": False} for unit in out if isinstance(unit, Well)},
        stations={unit.id: {"active": False} for unit in out if isinstance(unit, Station)},
    )
    return System(_ready_for_days(case).case, system.geometry, load_case)


def operate_days(case: Case, days: int = WEEK, load_case: LoadCase = NORMAL_RUNNING) -> OperationOverDays:
    """A finished design through some days of one load case, on its own switches and float valves."""
    if not any(reservoir.tank for reservoir in case.reservoirs):
        raise InputError("days: no level moves, so all days are alike; give a reservoir 'tank: {surface, max_level}'")
    system = _ready_for_days(case)
    if faults := list(_too_weak(system)):
        raise InputError(faults)
    if any(well.riser and well.riser.length is None for well in case.wells):
        system = _with_deeper_risers(case, run_days(system, days))
    return run_days(system if load_case is NORMAL_RUNNING else _under(system, load_case), days)
