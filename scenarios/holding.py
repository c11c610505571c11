"""A design as built, left free to be run in another way."""

from typing import Any

from wellfield.networks.case import TABLES, Case, changed, without_idle_coefficients
from wellfield.networks.conditions import with_junctions_named, without_idle_paths
from wellfield.networks.parsing import make_case
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.settings import DECIDE


def _as_given(unit: Well | Station) -> dict[str, Any]:
    """How the case lets a well or station be run."""
    keys = (
        ("flow", "standby", "flow_range") if isinstance(unit, Well) else ("head", "variable_head", "running", "speeds")
    )
    return {key: getattr(unit, key) for key in ("active", "speed", "speed_range", *keys)}


def as_built(case: Case, design: Case) -> Case:
    """The design's hardware, with the rates, speeds, station heads and throttles that the case left open opened again."""
    opened = changed(
        design,
        wells={well.id: _as_given(well) for well in case.wells},
        stations={station.id: _as_given(station) for station in case.stations},
        pipes={pipe.id: {"throttle": None} for pipe in design.pipes if pipe.throttle}
        | {pipe.id: {"throttle": pipe.throttle} for pipe in case.pipes},
    )
    # A well that the design keeps as a standby may run again, if that is cheaper.
    return without_idle_paths(opened.model_copy(update={"conditions": with_junctions_named(case).conditions}))


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The new value of each field that has changed; None where it is gone."""
    return {key: new.get(key) for key in old | new if new.get(key) != old.get(key)}


def hardware_of(case: Case, design: Case) -> dict[str, Any]:
    """What a design builds, as changes to its case: table → id → the fields that differ, or None for a dropped element."""
    before, after = (part.model_copy(update={"terrain": None}).to_dict() for part in (case, as_built(case, design)))
    changes: dict[str, Any] = {}
    for table in ("wells", "junctions", "reservoirs", "stations", "pipes"):
        old, new = ({row["id"]: row for row in part.get(table, ())} for part in (before, after))
        differences = {name: _differences(old.get(name, {}), row) for name, row in new.items()}
        dropped = dict.fromkeys(name for name in old if name not in new)
        changes[table] = {name: fields for name, fields in differences.items() if fields} | dropped
    if case.pumping_profile == DECIDE:
        changes["pumping_profile"] = after["pumping_profile"]
    return changes


def with_hardware(case: Case, hardware: dict[str, Any]) -> Case:
    """The case with what `hardware_of` recorded built into it. Its prices, demands and wells' condition stay its own."""
    conditions = with_junctions_named(case).conditions
    document = case.model_copy(update={"terrain": None, "conditions": {}}).to_dict()
    if "pumping_profile" in hardware:
        document["pumping_profile"] = hardware["pumping_profile"]
    for table in hardware.keys() & TABLES.keys():
        changes = hardware[table]
        rows = {row["id"]: row for row in document.get(table, ())}
        document[table] = [
            rows.get(name, {}) | changes.get(name, {}) for name in rows | changes if changes.get(name, {}) is not None
        ]
    built = {well["id"] for well in document["wells"]}
    if case.aquifer:
        kept = case.model_copy(
            update={"wells": tuple(well for well in case.wells if well.id in built), "terrain": None}
        )
        document["aquifer"] = without_idle_coefficients(kept).to_dict().get("aquifer")
    return without_idle_paths(
        make_case(document | {"terrain": case.terrain}).model_copy(update={"conditions": conditions})
    )
