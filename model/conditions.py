"""The states that have an operation of their own: the named conditions, and each failure of wells.

Each is the same hardware in a case of its own, in which whatever can be adjusted is a range again.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import networkx as nx

from wellfield.model.day import Day, steady
from wellfield.model.system import Spell, System
from wellfield.model.topology import HydraulicZone
from wellfield.networks.case import Case, changed, links_of
from wellfield.networks.conditions import hours_of, in_condition, overrider_of
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files import caps
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.fields import Range


@dataclass(frozen=True)
class Condition:
    """`out` holds the numbers of the links that have failed, and `spares` those of the wells that may stay idle."""

    id: str
    when: str
    system: System
    spares: tuple[int, ...]
    out: tuple[int, ...] = ()


def failed_wells(case: Case) -> int:
    """How many wells may be out at once."""
    return max(case.reliability.failed_wells if case.reliability else 0, int(any(well.standby for well in case.wells)))


def emergency_supply(case: Case) -> float:
    return case.reliability.emergency_supply if case.reliability else 1.0


def has_conditions(case: Case) -> bool:
    return bool(case.conditions or failed_wells(case))


def kept_in_reserve(case: Case, names: Collection[str]) -> Case:
    """The case with these wells idle in normal running, but at hand in its other states."""
    if not names:
        return case
    idle = changed(case, wells={name: {"active": False, "standby": bool(failed_wells(case))} for name in names})
    if failed_wells(case):
        return idle
    started = {f"wells.{name}.active": True for name in names}
    return idle.model_copy(update={"conditions": {name: started | rest for name, rest in case.conditions.items()}})


def _ranges_of(unit: Well | Station) -> dict[str, Any]:
    """What a finished design has noted as adjustable, as decisions again."""
    changes: dict[str, Any] = {} if unit.speed_range is None else {"speed": unit.speed_range, "speed_range": None}
    if isinstance(unit, Station):
        return changes | ({"head": None, "variable_head": False} if unit.variable_head else {})
    changes |= {} if unit.flow_range is None else {"flow": unit.flow_range, "flow_range": None}
    if unit.standby:
        changes |= {"standby": False, "active": True} | _may_give_less(changes.get("flow", unit.flow))
    return changes


def _may_give_less(flow: float | Range | None) -> dict[str, Any]:
    return {"flow": Range(0.0, flow)} if isinstance(flow, float) and flow else {}


def _opened(system: System) -> Case:
    """The case with its standby wells at hand and all that can be adjusted left open. Its tanks stay tanks."""
    case, topology = steady(system.case), system.topology

    def storage(node: int) -> bool | None:
        """What fills a tank that has no way in lies outside the case, so it is taken as given."""
        return True if topology.ports[node][0] or topology.can_be_refilled(node) else None

    return changed(
        case,
        wells={well.id: _ranges_of(well) for well in case.wells},
        stations={station.id: _ranges_of(station) for station in case.stations},
        pipes={case.pipes[k].id: {"throttle": None} for k in topology.inlet_valves if case.pipes[k].throttle},
        reservoirs={
            system.nodes[k].id: {"storage": storage(k)} for k in topology.reservoirs if topology.must_balance(k)
        },
    ).model_copy(update={"reliability": None})


def _scaled(case: Case, demands: float, inflows: float) -> Case:
    return changed(
        case,
        junctions={node.id: {"demand": node.demand * demands} for node in case.junctions if node.demand > 0},
        reservoirs={tank.id: {"inflow": tank.inflow * inflows} for tank in case.reservoirs if tank.inflow},
    )


def _at_its_peak(case: Case) -> Case:
    """A condition that lasts only some hours may come at the worst of them: the greatest demand, and no wells if they ever rest."""
    day = Day(case)
    peak, wells_rest = day.factors.index(max(day.factors)), day.pumping_share < 1
    heads = {unit.id: {"head": day.at(unit.head, peak)} for unit in case.stations if isinstance(unit.head, tuple)}
    at_peak = changed(_scaled(case, day.factors[peak], float(not wells_rest)), stations=heads)
    one_period = {"demand_profile": (), "economics": case.economics.model_copy(update={"tariff": ()})}
    return at_peak.model_copy(update=one_period | {"pumping_profile": (0,) if wells_rest else None})


def _without_cut_off_wells(case: Case) -> Case:
    """A well stops where a condition closes its way to every reservoir and consumer."""
    links: list[Any] = list(links_of(case))
    if all(link.active for link in links):
        return case
    graph = nx.Graph((link.source, link.target) for link in links if link.active)
    takers = {node.id for node in (*case.reservoirs, *(node for node in case.junctions if node.demand > 0))}
    joined = {name for part in nx.connected_components(graph) if part & takers for name in part}
    return changed(case, wells={well.id: {"active": False} for well in case.wells if well.id not in joined})


def _spares(system: System, state: Case) -> tuple[int, ...]:
    pairs = enumerate(zip(system.case.wells, state.wells), system.wells.start)
    return tuple(k for k, (usual, now) in pairs if now.active and not usual.active)


def named_conditions(system: System) -> Iterator[Condition]:
    if not system.case.conditions:
        return
    opened = _opened(system)
    overrider = overrider_of(opened)
    for name in opened.conditions:
        try:
            case, hours = _without_cut_off_wells(in_condition(opened, name, overrider)), hours_of(opened, name)
        except InputError as error:
            raise InputError(f"conditions.{name}: {fault}" for fault in error.faults) from None
        state = System(_at_its_peak(case) if hours else case, system.geometry, Spell("condition", hours))
        yield Condition(name, f"in condition {name}", state, _spares(system, case))


def well_failures(system: System, at_once: int, share: float) -> list[Condition]:
    """Each set of so many wells out, while the others give a share of the demand. All have one `system`."""
    case = _scaled(_opened(system), share, share).model_copy(update={"conditions": {}})
    case = changed(case, wells={well.id: _may_give_less(well.flow) for well in case.wells})
    state, spares = System(case, system.geometry, Spell("failure")), _spares(system, case)
    wells = [k for k, well in enumerate(case.wells, system.wells.start) if well.active]
    if (count := math.comb(len(wells), min(at_once, len(wells)))) > caps.WELL_FAILURES:
        raise InputError(
            f"reliability.failed_wells: {at_once} of {len(wells)} wells make {count:,} states, more than the limit of "
            f"{caps.WELL_FAILURES:,}; name the failures that matter under conditions"
        )
    stations, found = {unit.id: k for k, unit in enumerate(case.stations, system.stations.start)}, []
    for out in combinations(wells, min(at_once, len(wells))):
        if not set(out) <= set(spares):
            names = listing(system.links[k].id for k in out)
            pumps = tuple(stations[name] for k in out for name in system.links[k].pumped_by)
            when = f"with well{'s' * (len(out) > 1)} {names} out"
            found.append(Condition(f"{names} out", when, state, spares, (*out, *pumps)))
    return found


def conditions_of(system: System) -> list[Condition]:
    """The named ones first."""
    if "conditions" not in system.cache:
        case = system.case
        failures = well_failures(system, failed_wells(case), emergency_supply(case)) if failed_wells(case) else []
        system.cache["conditions"] = [*named_conditions(system), *failures]
    return system.cache["conditions"]


def asks_nothing_new(normal: System, condition: Condition, zone: HydraulicZone) -> bool:
    """Whether a zone that one reservoir supplies by one link keeps its limits in a condition if it does normally.

    So it is where the condition leaves it alone. With a well out it draws less, which can only raise its pressures.
    """
    system = condition.system
    if zone.has_wells or len(zone.reservoirs) != 1 or zone.reservoirs[0] - system.free_nodes in normal.day.tanks:
        return False
    if condition.out:
        stations = [link for k in zone.links if isinstance(link := system.links[k], Station)]
        has_ceiling = any(system.limit(system.nodes[k], "max_pressure") is not None for k in zone.nodes)
        return all(not unit.pump and unit.head is None for unit in stations) and (bool(stations) or not has_ceiling)
    tank = zone.reservoirs[0] - system.free_nodes
    return (
        all(getattr(system.case, key) == getattr(normal.case, key) for key in ("limits", "materials", "demand_profile"))
        and system.case.reservoirs[tank].level == normal.case.reservoirs[tank].level
        and all(system.nodes[k] == normal.nodes[k] for k in zone.nodes)
        and all(system.links[k] == normal.links[k] for k in zone.links)
    )
