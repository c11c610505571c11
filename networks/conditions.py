"""A case's named conditions, such as a fire or a drought: what they may change, and the case as each leaves it."""

from collections.abc import Iterator
from typing import Any

from wellfield.networks.case import LISTS, Case, changed
from wellfield.networks.errors import InputError
from wellfield.networks.overrides import Overrider, Scale, Target, change_of
from wellfield.networks.schema.fields import Quantity, Range
from wellfield.networks.schema.settings import DECIDE
from wellfield.networks.units import DEFAULT_UNITS

NORMAL, REST = "normal", "rest"  # The ids of the load cases that every design has.
SURGE = "surge"
_DURATION = "duration"

_PRESSURES = ("min_pressure", "max_pressure")
# The keys that describe how the system is loaded and run. All the others are hardware, or prices.
_CHANGEABLE = {
    "limits": {*_PRESSURES, "max_velocity", "max_gradient", "pump_window"},
    "wells": {"static_depth", "specific_capacity", "drawdown_curve", "well_loss", "ageing", "max_drawdown"}
    | {"age", "flow", "loss", "active", *_PRESSURES},
    "control_points": {"max_drawdown", "min_drawdown"},
    "junctions": {"demand", *_PRESSURES},
    "reservoirs": {"level", "inflow"},
    "stations": {"head", "loss", "active"},
    "pipes": {"roughness", "loss_factor", "minor_loss", "throttle", "active", "max_velocity", "max_gradient"},
    "valves": {"pressure", "flow", "minor_loss", "active"},
    "materials": {"headloss"},
}
_CHANGEABLE_SECTIONS = ("year", "demand_profile", "pumping_profile", "aquifer")


def _section_and_key(target: Target) -> tuple[str, str]:
    """As ('wells', 'flow') or ('limits', 'min_pressure'). The key is empty where the target is a whole."""
    section = str(target[0])
    place = 2 if section in (*LISTS, "materials") else 1  # In those, an element's number or name comes between.
    return section, str(target[place]) if len(target) > place else ""


def _why_fixed(case: Case, target: Target) -> str | None:
    """Why a condition cannot change this value, if it cannot."""
    section, key = _section_and_key(target)
    if section in _CHANGEABLE_SECTIONS:
        return None
    if (section, key) == ("reservoirs", "level"):
        tank = case.reservoirs[int(target[1])]
        if isinstance(tank.level, Range) or tank.height_cost:
            return "is the height of a tower, which is hardware"
    if key in _CHANGEABLE.get(section, ()):
        return None
    if key in ("running", "speeds"):
        return "is the schedule of a normal day; in a condition every pump is available"
    if key == "control":
        return "is a level switch, which nobody resets in a condition"
    if section == "economics":
        return "is a price, and the cost is that of normal running"
    if key == "min_velocity":
        return "holds in normal running only"
    if section not in (*LISTS, "materials", "pumps"):
        return "is the same in every condition"
    reason = "changes hardware, but one set of hardware must pass every condition"
    if (section, key) == ("reservoirs", "elevation"):
        reason += "; for the water in a reservoir, change its level"
    return reason


def _paths(case: Case, name: str) -> dict[str, Any]:
    return {path: change_of(value) for path, value in case.conditions[name].items() if path != _DURATION}


def hours_of(case: Case, name: str) -> float | None:
    """How long a condition lasts. None: day after day."""
    given = case.conditions[name].get(_DURATION)
    try:
        return None if given is None else Quantity("hours", above=0, most=24).read(given, DEFAULT_UNITS)
    except ValueError as error:
        raise InputError(f"{_DURATION}, in hours: {error}") from None


def overrider_of(case: Case) -> Overrider:
    """For applying conditions. The cases that it makes have none of their own, and no heads that were only decided."""
    decided = {unit.id: {"head": None, "variable_head": False} for unit in case.stations if unit.variable_head}
    return Overrider(changed(case, stations=decided).model_copy(update={"conditions": {}}), joins_paths=False)


def in_condition(case: Case, name: str, overrider: Overrider) -> Case:
    return overrider.applied(_paths(case, name))


def _faults(case: Case, name: str, overrider: Overrider) -> Iterator[str]:
    if name in (NORMAL, REST):
        yield "is the name of a load case that every design has; choose another"
    if name == SURGE and case.surge:
        yield "is the name of the power cut; choose another"
    try:
        hours_of(case, name)
        paths = _paths(case, name)
        if not paths:
            yield "changes nothing; give paths and their values"
        for path, change in paths.items():
            overrider.check(path, change)
            for target in overrider.targets(path):
                if reason := _why_fixed(case, target):
                    raise InputError(f"{path}: {reason}")
        if in_condition(case, name, overrider).pumping_profile == DECIDE != case.pumping_profile:
            yield f"pumping_profile: cannot be '{DECIDE}' in a condition; give the periods"
    except InputError as error:
        yield from error.faults


def faults_of_conditions(case: Case) -> Iterator[str]:
    overrider = overrider_of(case)
    for name in case.conditions:
        yield from (f"conditions.{name}: {fault}" for fault in _faults(case, name, overrider))


def without_idle_paths(case: Case) -> Case:
    """For a case that has lost elements: its conditions without the paths that named only those."""
    if not case.conditions:
        return case
    overrider = overrider_of(case)

    def matches(path: str, value: Any) -> bool:
        try:
            overrider.check(path, change_of(value))
        except InputError:
            return False
        return True

    kept = {
        name: {path: value for path, value in changes.items() if path == _DURATION or matches(path, value)}
        for name, changes in case.conditions.items()
    }
    still_changing = {name: changes for name, changes in kept.items() if set(changes) - {_DURATION}}
    return case.model_copy(update={"conditions": still_changing})


def with_junctions_named(case: Case) -> Case:
    """The case with `junctions.*` written out, so that it does not come to cover the tees that a design adds."""
    overrider = overrider_of(case)

    def written_out(path: str, value: Any) -> list[str]:
        is_set = path.startswith("junctions.") and not isinstance(change_of(value), Scale)
        return overrider.expanded(path, given_only=False) if is_set else [path]

    conditions = {
        name: {each: value for path, value in changes.items() for each in written_out(path, value)}
        for name, changes in case.conditions.items()
    }
    return case.model_copy(update={"conditions": conditions})
