"""A design's hardware under the loads of one load case."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from wellfield.model.day import Day
from wellfield.model.hardware import hardware_of, turned_down
from wellfield.model.load_cases import LoadCase
from wellfield.model.pump_staging import in_proportion, may_be_staged
from wellfield.model.system import System, Variants
from wellfield.model.topology import HydraulicZone
from wellfield.networks.case import Case, changed, kind_of, links_of
from wellfield.networks.conditions import in_condition, overrider_of
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Station


def _scaled(case: Case, demands: float, inflows: float) -> Case:
    return changed(
        case,
        junctions={node.id: {"demand": node.demand * demands} for node in case.junctions if node.demand > 0},
        reservoirs={tank.id: {"inflow": tank.inflow * inflows} for tank in case.reservoirs if tank.inflow},
    )


def _at_its_peak(case: Case) -> Case:
    """A brief load case may come at the worst hour: at the greatest demand, and with no wells if they ever rest."""
    day = Day(case)
    peak, wells_rest = day.factors.index(max(day.factors)), day.pumping_share < 1
    heads = {unit.id: {"head": day.at(unit.head, peak)} for unit in case.stations if isinstance(unit.head, tuple)}
    at_peak = changed(_scaled(case, day.factors[peak], 0.0 if wells_rest else 1.0), stations=heads)
    one_period = {"demand_profile": (), "economics": case.economics.model_copy(update={"tariff": ()})}
    return at_peak.model_copy(update=one_period | {"pumping_profile": (0,) if wells_rest else None})


def _without_cut_off_wells(case: Case) -> Case:
    """A well stops where a condition closes its route to every reservoir and consumer."""
    links: list[Any] = list(links_of(case))
    if all(link.active for link in links):
        return case
    graph = nx.Graph((link.source, link.target) for link in links if link.active)
    takers = {node.id for node in (*case.reservoirs, *(node for node in case.junctions if node.demand > 0))}
    joined = {name for part in nx.connected_components(graph) if part & takers for name in part}
    return changed(case, wells={well.id: {"active": False} for well in case.wells if well.id not in joined})


def case_under(hardware: Case, load_case: LoadCase) -> Case:
    """With a load case's loads, but not its outages."""
    case = hardware.model_copy(update={"conditions": {}, "reliability": None})
    if load_case.demand_factor != 1:
        case = _scaled(case, load_case.demand_factor, load_case.demand_factor)
    if load_case.year is not None:
        case = case.model_copy(update={"year": load_case.year})
    for name in load_case.conditions:
        try:
            case = _without_cut_off_wells(in_condition(hardware, name, overrider_of(case)))
        except InputError as error:
            raise InputError(f"conditions.{name}: {fault}" for fault in error.faults) from None
    if load_case.may_lower_rates and load_case.is_adjustable:
        case = changed(case, wells={well.id: {"flow": turned_down(well.flow)} for well in case.wells})
    return _at_its_peak(case) if load_case.hours else case


def _has_same_loads(normal: System, loaded: System, zone: HydraulicZone) -> bool:
    """Whether a load case leaves a zone alone, however its pumps and inlets are set."""

    def without_settings(link: Any) -> Any:
        return (link.active, link.loss) if isinstance(link, Station) else link

    return (
        loaded.factors == normal.factors
        and all(getattr(loaded.case, key) == getattr(normal.case, key) for key in ("limits", "materials"))
        and all(loaded.nodes[k].level == normal.nodes[k].level for k in zone.reservoirs)
        and all(loaded.nodes[k] == normal.nodes[k] for k in zone.nodes)
        and all(without_settings(loaded.links[k]) == without_settings(normal.links[k]) for k in zone.links)
    )


def _staged(normal: System, loaded: System) -> Case:
    """A station that feeds consumers directly runs as usual where nothing changes for it; else it follows the new demand."""
    patterns = {}
    for k in may_be_staged(loaded):
        station, usual = loaded.links[k], normal.links[k].running
        keeps_usual = not normal.day.is_scheduled and _has_same_loads(normal, loaded, loaded.topology.zone_of[k])
        patterns[station.id] = {"running": usual if keeps_usual else in_proportion(loaded, station.count)}
    return changed(loaded.case, stations=patterns) if patterns else loaded.case


def system_under(normal: System, load_case: LoadCase) -> System:
    """For a load case that is adjustable. What is out of service is left to `with_outages`, so that many share one."""
    loads = load_case.loads
    if loads not in normal.cache:
        if "hardware" not in normal.cache:
            normal.cache["hardware"] = hardware_of(normal)
        loaded = System(case_under(normal.cache["hardware"], loads), normal.geometry, loads)
        staged = _staged(normal, loaded)
        normal.cache[loads] = loaded if staged is loaded.case else System(staged, normal.geometry, loads)
    return normal.cache[loads]


def standby_wells(normal: System, loaded: System) -> list[int]:
    """The links of the wells that are at hand under a load, though idle in normal running."""
    pairs = enumerate(zip(normal.case.wells, loaded.case.wells), normal.wells.start)
    return [k for k, (usual, now) in pairs if now.active and not usual.active]


def with_outages(variants: Variants, load_cases: Sequence[LoadCase]) -> Variants:
    """A variant for each load case, with what it has out of service. The `variants` are one, or as many."""
    system, many = variants.system, variants.repeated(len(load_cases))
    fields: dict[tuple[str, str], np.ndarray] = {}
    for column, load_case in enumerate(load_cases):
        for outage in load_case.outages:
            link = system.links[outage.link]
            table = f"{kind_of(link)}s"
            changes: dict[str, float]
            if outage.units is None:
                changes = {"active": 0}
            elif isinstance(link, Station):
                changes = {
                    "count": system.column(table, "count")[outage.link - system.stations.start, 0] - outage.units
                }
            else:
                changes = {"lines_out": outage.units, "sections_out": outage.sections, "position_out": outage.position}
            for name, value in changes.items():
                if (table, name) not in fields:
                    fields[table, name] = many.editable(table, name)
                fields[table, name][outage.link - getattr(system, table).start, column] = value
    return many.having(fields)


def asks_nothing_new(normal: System, loaded: System, zone: HydraulicZone) -> bool:
    """Whether a zone that one reservoir supplies by one link keeps its limits under a load if it does normally.

    So it is where the load case leaves it alone, or only lowers its demand, which can only raise its pressures.
    """
    if zone.has_wells or len(zone.reservoirs) != 1 or zone.reservoirs[0] - loaded.free_nodes in normal.day.tanks:
        return False
    if loaded.load_case.only_lowers_demand:
        stations = [loaded.links[k] for k in zone.links if isinstance(loaded.links[k], Station)]
        if stations:  # One that gives whatever head is needed also keeps the pressures down.
            return all(not unit.pump and unit.head is None for unit in stations)
        return all(loaded.limit(loaded.nodes[k], "max_pressure") is None for k in zone.nodes)
    return _has_same_loads(normal, loaded, zone) and all(loaded.links[k] == normal.links[k] for k in zone.links)
