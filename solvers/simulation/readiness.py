"""Whether a case is ready for a job: joined up, finished enough to simulate, priced enough to optimise."""

from collections.abc import Iterator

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
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError, listing
from wellfield.networks.schema.elements import Conduit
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
    tail, tip = system.start_node[: len(joins)][joins], system.end_node[: len(joins)][joins]
    count, part = connected_components(
        sparse.coo_array((np.ones(len(tail)), (tail, tip)), shape=(size, size)), directed=False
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


def check_joined(system: System) -> None:
    if faults := list(_longer_than_their_pipes(system)):
        raise InputError(faults)
    case = system.case
    active = np.concatenate([system.column(table, "active")[:, 0] for table in ("pipes", "valves", "stations")]) > 0
    if loose := _loose_parts(system, np.ones_like(active)):
        hint = "; 'wellfield layout' can lay the pipes" if case.layout.material else "; add the missing pipe"
        hint = (
            hint if case.reservoirs else "; there is none, and without one only wells on pump curves can feed consumers"
        )
        names = listing((label(system.nodes[node]) for part in loose for node in part), 40)
        raise InputError(f"no pipe joins {names} to a reservoir{hint}")
    if not active.all():
        cut = [system.nodes[node] for part in _loose_parts(system, active) for node in part]
        if busy := [
            node
            for node in cut
            if getattr(node, "demand", 0)
            or (getattr(node, "flow", 0) and getattr(node, "active", False) and not getattr(node, "pump", None))
        ]:
            raise NoSolutionError(f"closed links cut off {listing(map(label, busy), 40)} from every reservoir")


def open_decisions(case: Case) -> list[str]:
    """What is still to be decided, in words. A range of speed is a drive, which runs at its top speed unless told."""
    found = [f"{label(pipe)}: diameter" for pipe in case.pipes if type(pipe.diameter) is not float and is_sized(pipe)]
    found += [f"{label(well)}: riser: diameter" for well in case.wells if well.riser and is_sized(well.riser)]
    found += [f"{label(node)}: x and y" for node in moving_nodes(case)]
    found += [f"{label(tank)}: position" for tank in case.reservoirs if slides(tank)]
    found += [f"{label(tank)}: level" for tank in case.reservoirs if isinstance(tank.level, Range)]
    for station in case.stations:
        found += [
            f"{label(station)}: {key}" for key in ("pump", "count") if isinstance(getattr(station, key), Range | tuple)
        ]
    for pipe in [pipe for pipe in case.pipes if pipe.candidate or pipe.lines != 1]:
        found += [f"{label(pipe)}: candidate"] * pipe.candidate
        if pipe.lines != 1:
            found += [
                f"{label(pipe)}: {key}"
                for key in ("lines", "cross_connections")
                if isinstance(getattr(pipe, key), Range)
            ]
    found += [f"{label(unit)}: air_vessel" for unit in pumping_of(case) if isinstance(unit.air_vessel, Range)]
    found += ["pumping_profile"] * (case.pumping_profile == DECIDE)
    for well in case.wells:
        undecided = {
            "flow": isinstance(well.flow, Range),
            "pump": isinstance(well.pump, tuple),
            "candidate": well.candidate,
        }
        found += [f"{label(well)}: {key}" for key, is_open in undecided.items() if is_open]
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
            f"{label(pipe)}: profile: is that of one way, but {listing(ends)} may move; give the pipe's length, "
            "or a terrain in place of the profile"
            for pipe in case.pipes
            if pipe.profile and pipe.length is None and (ends := sorted(moving & {pipe.source, pipe.target}))
        ]
    if faults:
        raise InputError(faults)


def missing_wave_speeds(system: System) -> Iterator[str]:
    """In a case that must bear surge: of the pipes that pumps feed, and of each size that they may get."""
    case, bare = system.case, dict[str, list[str]]()
    if not case.surge:
        return
    zones = (zone for zone in system.topology.zones if zone.links and zone.links[-1] >= system.pumping.start)
    pipes = [system.links[k] for zone in zones for k in zone.links if k < system.pipes.stop]
    for pipe in (pipe for pipe in pipes if not pipe.wave_speed):
        sizes = system.prices[pipe.material].sizes_for(pipe) if pipe.material else []
        bores = [size.diameter for size in sizes] or [span(pipe.diameter or 0.0)[0]]
        lacking = [bore for bore in bores if speed_in_pipe(system, pipe, bore).value is None]
        some = f" in size {listing(Display.of(case.units).brief('diameter', bore) for bore in lacking)}"
        bare.setdefault(some * (len(lacking) < len(bores)), []).extend([pipe.id] * bool(lacking))
    yield from (
        f"pipe {listing(names)}: has no wave_speed{which}. {HOW_TO_GIVE_A_SPEED}"
        for which, names in bare.items()
        if names
    )


def check_priced(system: System) -> None:
    """Refuse a case whose cheapest design would mean nothing."""
    case, faults = system.case, list(missing_wave_speeds(system))
    if scheduled := [unit for unit in system.rows("pumping") if unit.running or unit.speeds]:
        faults.append(
            f"{listing(map(label, scheduled))}: running and speeds are the schedule of a finished design; remove them, "
            "and give pumping_profile for the wells' hours"
        )
    sized = [(place, conduit.material or "") for place, conduit in conduits_of(case) if is_sized(conduit)]
    for pipe in case.pipes:
        is_optional = pipe.candidate or (pipe.existing and span(pipe.lines)[1] > existing_lines(pipe))
        if (
            is_optional
            and not is_sized(pipe)
            and not given_unit_cost(system, pipe, pipe.diameter)
            and pipe.unit_cost is None
        ):
            faults.append(
                f"{label(pipe)}: has no price, so a new line would be free; give its unit_cost, or its material's cost"
            )
    if case.limits.pump_window:
        named = dict.fromkeys(name for unit in system.rows("pumping") for name in pumps_of(unit))
        faults += [
            f"pumps.{name}: limits.pump_window needs its best_flow, or points of its efficiency"
            for name in named
            if best_flow(case.pumps[name]) is None
        ]
    for name in dict.fromkeys(material for _, material in sized):
        if not system.prices[name].priced:
            faults.append(
                f"materials.{name}: has no cost, so its diameters cannot be chosen; give a cost law or priced sizes"
            )
        elif costs.capital_charge(case.economics) + case.materials[name].upkeep == 0:
            faults.append(
                "economics.capital_charge: is missing or 0, so pipes would be free and no diameter the cheapest"
            )
    is_chosen = any(
        isinstance(unit.pump, tuple) or isinstance(unit.__dict__.get("count"), Range) for unit in system.rows("pumping")
    )
    if sized or is_chosen or candidates_of(case):
        for zone in system.topology.zones:
            pumps = [system.links[k] for k in zone.links if on_curve(system.links[k])]
            tanks = [(case.reservoirs[node - system.free_nodes], node) for node in zone.reservoirs]
            asked = zone.has_demand or (zone.has_wells and must_drain(case))
            asked = asked or any(system.topology.is_required(node) for _, node in tanks)
            if pumps and tanks and not asked:
                faults.append(
                    f"{label(tanks[-1][0])}: inflow: is missing. Nothing says how much {listing(map(label, pumps), 3)} must "
                    "deliver, so the cheapest design would deliver nothing"
                )
    if faults:
        raise InputError(faults)
