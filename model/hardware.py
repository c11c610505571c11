"""The hardware of a finished design, apart from how its file says that it is set.

A design's file stores the settings of normal running in `speed`, `flow`, `head`, `throttle`, `running` and `speeds`,
and what the hardware allows in `speed_range`, `flow_range`, `variable_head` and `standby`. This is the one reader of
the latter; `Settings.written_into` is their writer.
"""

from collections.abc import Collection
from typing import Any

from wellfield.model.day import steady
from wellfield.model.load_cases import failed_wells
from wellfield.model.system import System
from wellfield.networks.case import Case, changed
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.fields import Range


def turned_down(flow: float | Range | None) -> float | Range | None:
    """A given rate as the top of a range from nothing."""
    return Range(0.0, flow) if isinstance(flow, float) and flow else flow


def _ranges_of(unit: Well | Station) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if unit.speed_range is not None:
        changes |= {"speed": unit.speed_range, "speed_range": None}
    if isinstance(unit, Station):
        if unit.variable_head:
            changes |= {"head": None, "variable_head": False}
        return changes
    flow = unit.flow if unit.flow_range is None else unit.flow_range
    if unit.standby:
        flow = turned_down(flow)
        changes |= {"standby": False, "active": True}
    return changes | {"flow": flow, "flow_range": None}


def hardware_of(system: System) -> Case:
    """The case with its standby wells at hand, and with a range for all that can be set. Its tanks stay tanks."""
    case, topology = steady(system.case), system.topology
    tanks = {}
    for node in filter(topology.must_balance, topology.reservoirs):
        # What fills a tank that has no way in lies outside the case, so it is taken as given.
        is_filled = topology.ports[node][0] or topology.can_be_refilled(node)
        tanks[system.nodes[node].id] = {"storage": True if is_filled else None}
    return changed(
        case,
        wells={well.id: _ranges_of(well) for well in case.wells},
        stations={station.id: _ranges_of(station) for station in case.stations},
        pipes={case.pipes[k].id: {"throttle": None} for k in topology.inlet_valves if case.pipes[k].throttle},
        reservoirs=tanks,
    )


def kept_in_reserve(case: Case, names: Collection[str]) -> Case:
    """The case with these wells idle in normal running, but at hand in its other load cases."""
    if not names:
        return case
    if failed_wells(case):
        return changed(case, wells={name: {"active": False, "standby": True} for name in names})
    # A standby would bring in the failures of wells, so each condition starts these by name.
    idle = changed(case, wells={name: {"active": False, "standby": False} for name in names})
    started = {f"wells.{name}.active": True for name in names}
    return idle.model_copy(update={"conditions": {name: started | rest for name, rest in case.conditions.items()}})
