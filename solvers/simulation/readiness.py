"""Whether a case is ready for a job: joined up, finished enough to simulate, priced enough to optimise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wellfield.model import costs
from wellfield.model.capital import existing_lines, given_unit_cost
from wellfield.model.geometry import NO_LENGTH, moving_nodes, slides
from wellfield.model.pumps import best_flow
from wellfield.model.system import System
from wellfield.model.topology import on_curve
from wellfield.model.waves import HOW_TO_GIVE_A_SPEED, speed_in_pipe
from wellfield.networks.case import Case, label, must_drain, nodes_of
from wellfield.networks.checks.equipment import candidates_of, is_sized, pumping_of, pumps_of
from wellfield.networks.checks.switches import switched_units
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError, listing
from wellfield.networks.schema.elements import Conduit, Node, Pipe, Well
from wellfield.networks.schema.fields import Range, span
from wellfield.networks.schema.settings import DECIDE

_ALONG_THE_SLOPE = 1.01  # A survey along the ground may be so many times as long as the pipe is on the map.


def conduits_of(case: Case) -> Iterator[tuple[str, Conduit]]:
    """Pipes and risers, each with the name that messages give it."""
    yield from ((f"pipe {pipe.id}", pipe) for pipe in case.pipes)
    yield from ((f"well {well.id}: riser", well.riser) for well in case.wells if well.riser)


def _loose_parts(system: System, joins: np.ndarray) -> list[np.ndarray]:
    """The nodes of each part that has neither a reservoir, nor a consumer with a well on its pump's curve."""
    size, wells = system.aquifer_node, len(system.case.wells)
    starts, ends = system.start_node[: len(joins)][joins], system.end_node[: len(joins)][joins]
    count, part = connected_components(
        sparse.coo_array((np.ones(len(starts)), (starts, ends)), shape=(size, size)), directed=False
    )
    pumped = part[[k for k, well in enumerate(system.case.wells) if on_curve(well)]]
    drawn = part[wells : system.free_nodes][system.column("junctions", "demand")[:, 0] > 0]
    held = {*part[system.free_nodes :].tolist(), *np.intersect1d(pumped, drawn).tolist()}
    return [np.flatnonzero(part == number) for number in range(count) if number not in held]


def _longer_than_their_pipes(system: System) -> Iterator[str]:
    """Second sizes and profiles. A typed length is checked as the case is read; this is for one that is measured."""
    case, brief = system.case, Display.of(system.case.units).brief
    for pipe in (pipe for pipe in case.pipes if (pipe.split or pipe.profile) and pipe.length is None):
        length = system.geometry.lengths[pipe.id]
        if pipe.split and pipe.split.length > length + NO_LENGTH:
            yield f"{label(pipe)}: split.length: is more than the pipe's length of {brief('length', length)}"
        if pipe.profile and pipe.profile[-1][0] > length * _ALONG_THE_SLOPE + NO_LENGTH:
            yield (
                f"{label(pipe)}: profile: runs to {brief('length', pipe.profile[-1][0])}, but the pipe measures "
                f"{brief('length', length)} between its ends; give its length"
            )


def _has_forced_flow(node: Node) -> bool:
    """Whether it has a demand, or is a running well with a rate and no pump, which gives that rate at any head."""
    if isinstance(node, Well):
        return bool(node.flow and node.active and not node.pump)
    return bool(getattr(node, "demand", 0))


def check_joined(system: System) -> None:
    if faults := list(_longer_than_their_pipes(system)):
        raise InputError(faults)
    case = system.case
    active = np.concatenate([system.column(table, "active")[:, 0] for table in ("pipes", "valves", "stations")]) > 0
    if loose := _loose_parts(system, np.ones_like(active)):
        if not case.reservoirs:
            hint = "; there is none, and without one only wells on pump curves can feed consumers"
        elif case.layout.material:
            hint = "; 'wellfield layout' can lay the pipes"
        else:
            hint = "; add the missing pipe"
        names = listing((label(system.nodes[node]) for part in loose for node in part), 40)
        raise InputError(f"no pipe joins {names} to a reservoir{hint}")
    if not active.all():
        cut = [system.nodes[node] for part in _loose_parts(system, active) for node in part]
        if busy := list(filter(_has_forced_flow, cut)):
            raise NoSolutionError(f"closed links cut off {listing(map(label, busy), 40)} from every reservoir")


def _open_keys(element: Any, *keys: str) -> Iterator[str]:
    """Those of some keys that hold a range or a list of options."""
    for key in keys:
        if isinstance(getattr(element, key), Range | tuple):
            yield f"{label(element)}: {key}"


def _open_diameters(case: Case) -> Iterator[str]:
    for pipe in case.pipes:
        if type(pipe.diameter) is not float and is_sized(pipe):  # The first test only saves time.
            yield f"{label(pipe)}: diameter"
    for well in case.wells:
        if well.riser and is_sized(well.riser):
            yield f"{label(well)}: riser: diameter"


def _open_sites(case: Case) -> Iterator[str]:
    for node in moving_nodes(case):
        yield f"{label(node)}: x and y"
    for tank in filter(slides, case.reservoirs):
        yield f"{label(tank)}: position"
    for tank in case.reservoirs:
        yield from _open_keys(tank, "level")


def open_decisions(case: Case) -> list[str]:
    """What is still to be decided, in words. A range of speed is a drive, which runs at its top speed unless told."""
    found = [*_open_diameters(case), *_open_sites(case)]
    for station in case.stations:
        found += _open_keys(station, "pump", "count")
    for pipe in case.pipes:
        if pipe.candidate:
            found.append(f"{label(pipe)}: candidate")
        if pipe.lines != 1:
            found += _open_keys(pipe, "lines", "cross_connections")
    for unit in pumping_of(case):
        found += _open_keys(unit, "air_vessel")
    if case.pumping_profile == DECIDE:
        found.append("pumping_profile")
    for well in case.wells:
        found += _open_keys(well, "flow", "pump")
        if well.candidate:
            found.append(f"{label(well)}: candidate")
    return found


def check_finished(case: Case) -> None:
    if undecided := open_decisions(case):
        raise InputError(
            f"this is no finished design. Give these, or use the design.yaml that optimize writes: {listing(undecided)}"
        )


def check_decidable(case: Case) -> None:
    """Refuse decisions that the search cannot make. Format 1 lets a case have them, so it still opens."""
    faults = [
        f"{label(well)}: candidate: needs a pump or a flow of its own, and cannot go with pumped_by"
        for well in case.wells
        if well.candidate and well.pumped_by
    ]
    if moving := {node.id for node in moving_nodes(case)}:
        moving |= {node.id for node in nodes_of(case) if getattr(node, "at", None) in moving}
        faults += [
            f"{label(pipe)}: profile: is that of one route, but {listing(ends)} may move; give the pipe's length, "
            "or a terrain in place of the profile"
            for pipe in case.pipes
            if pipe.profile and pipe.length is None and (ends := sorted(moving & {pipe.source, pipe.target}))
        ]
    if faults:
        raise InputError(faults)


def _sizes_without_speed(system: System, pipe: Pipe) -> str | None:
    """Words for those of a pipe's sizes that have no wave speed: empty if none has one, and None if all have."""
    sizes = system.prices[pipe.material].sizes_for(pipe) if pipe.material else []
    bores = [size.diameter for size in sizes] or [span(pipe.diameter or 0.0)[0]]
    lacking = [bore for bore in bores if speed_in_pipe(system, pipe, bore).value is None]
    if not lacking:
        return None
    if len(lacking) == len(bores):
        return ""
    display = Display.of(system.case.units)
    return f" in size {listing(display.brief('diameter', bore) for bore in lacking)}"


def missing_wave_speeds(system: System) -> Iterator[str]:
    """In a case that must withstand water hammer: of the pipes that pumps feed, and of each size that they may get."""
    if not system.case.surge:
        return
    zones = (zone for zone in system.topology.zones if zone.links and zone.links[-1] >= system.pumping.start)
    pipes = [system.links[k] for zone in zones for k in zone.links if k < system.pipes.stop]
    by_sizes: dict[str, list[str]] = {}
    for pipe in pipes:
        sizes = None if pipe.wave_speed else _sizes_without_speed(system, pipe)
        if sizes is not None:
            by_sizes.setdefault(sizes, []).append(pipe.id)
    for sizes, names in by_sizes.items():
        yield f"pipe {listing(names)}: has no wave_speed{sizes}. {HOW_TO_GIVE_A_SPEED}"


def _given_schedules(system: System) -> Iterator[str]:
    if system.day.is_scheduled:
        scheduled = [unit for unit in system.rows("pumping") if unit.running or unit.speeds]
        yield (
            f"{listing(map(label, scheduled))}: running and speeds are the schedule of a finished design; remove them, "
            "and give pumping_profile for the wells' hours"
        )
    if switched := switched_units(system.case):
        yield (
            f"{listing(map(label, switched))}: control: the search cannot design for level switches. Remove control, "
            "then add it to the design.yaml and run 'wellfield simulate'"
        )


def _free_lines(system: System) -> Iterator[str]:
    for pipe in system.case.pipes:
        is_optional = pipe.candidate or (pipe.existing and span(pipe.lines)[1] > existing_lines(pipe))
        if not is_optional or is_sized(pipe):
            continue
        if pipe.unit_cost is None and not given_unit_cost(system, pipe, pipe.diameter):
            yield f"{label(pipe)}: has no price, so a new line would be free; give its unit_cost, or its material's cost"


def _missing_best_flows(system: System) -> Iterator[str]:
    if not system.case.limits.pump_window:
        return
    for name in dict.fromkeys(name for unit in system.rows("pumping") for name in pumps_of(unit)):
        if best_flow(system.case.pumps[name]) is None:
            yield f"pumps.{name}: limits.pump_window needs its best_flow, or points of its efficiency"


def _materials_to_size(case: Case) -> list[str]:
    return list(dict.fromkeys(conduit.material or "" for _, conduit in conduits_of(case) if is_sized(conduit)))


def _free_materials(system: System) -> Iterator[str]:
    case = system.case
    for name in _materials_to_size(case):
        if not system.prices[name].priced:
            yield f"materials.{name}: has no cost, so its diameters cannot be chosen; give a cost law or priced sizes"
        elif costs.capital_charge(case.economics) + case.materials[name].upkeep == 0:
            yield "economics.capital_charge: is missing or 0, so pipes would be free and no diameter the cheapest"


def _chooses_hardware(system: System) -> bool:
    chooses_pumps = any(
        isinstance(unit.pump, tuple) or isinstance(unit.__dict__.get("count"), Range) for unit in system.rows("pumping")
    )
    return bool(chooses_pumps or _materials_to_size(system.case) or candidates_of(system.case))


def _missing_inflows(system: System) -> Iterator[str]:
    """Of the zones in which pumps on their curves fill a reservoir, and nothing says how much they must give."""
    if not _chooses_hardware(system):
        return
    for zone in system.topology.zones:
        pumps = [system.links[k] for k in zone.links if on_curve(system.links[k])]
        is_asked = zone.has_demand or (zone.has_wells and must_drain(system.case))
        if pumps and zone.reservoirs and not (is_asked or any(map(system.topology.is_required, zone.reservoirs))):
            yield (
                f"{label(system.nodes[zone.reservoirs[-1]])}: inflow: is missing. Nothing says how much "
                f"{listing(map(label, pumps), 3)} must deliver, so the cheapest design would deliver nothing"
            )


def check_priced(system: System) -> None:
    """Refuse a case whose cheapest design would mean nothing."""
    faults = [
        *missing_wave_speeds(system),
        *_given_schedules(system),
        *_free_lines(system),
        *_missing_best_flows(system),
        *_free_materials(system),
        *_missing_inflows(system),
    ]
    if faults:
        raise InputError(faults)
