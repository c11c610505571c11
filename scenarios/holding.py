"""A design as built, left free to be run in another way."""

from typing import Any

from wellfield.networks.case import TABLES, Case, changed, without_idle_coefficients
from wellfield.networks.conditions import with_junctions_named, without_idle_paths
from wellfield.networks.parsing import make_case
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.settings import DECIDE


def _as_given(unit: Well | Station) -> dict[str, Any]:
    """How the case lets a well or station be run."""
    keys = ("flow", "standby", "flow_range") if isinstance(unit, Well) else ("head", "variable_head")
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
    # A well that the design keeps as a spare may run again, if that is cheaper.
    return without_idle_paths(opened.model_copy(update={"conditions": with_junctions_named(case).conditions}))


def hardware_of(case: Case, design: Case) -> dict[str, Any]:
    """What a design builds, as changes to its case: table → id → the fields that differ, or None for a dropped element."""
    before, after = (part.model_copy(update={"terrain": None}).to_dict() for part in (case, as_built(case, design)))
    changes: dict[str, Any] = {}
    for table in ("wells", "junctions", "reservoirs", "stations", "pipes"):
        old, new = ({row["id"]: row for row in part.get(table, ())} for part in (before, after))
        rows = {
            name: {
                key: row.get(key) for key in {**old.get(name, {}), **row} if row.get(key) != old.get(name, {}).get(key)
            }
            for name, row in new.items()
        }
        changes[table] = {name: row for name, row in rows.items() if row} | dict.fromkeys(
            name for name in old if name not in new
        )
    return changes | ({"pumping_profile": after["pumping_profile"]} if case.pumping_profile == DECIDE else {})


def with_hardware(case: Case, hardware: dict[str, Any]) -> Case:
    """The case with what `hardware_of` recorded built into it. Its prices, demands and wells' condition stay its own."""
    conditions = with_junctions_named(case).conditions
    document = case.model_copy(update={"terrain": None, "conditions": {}}).to_dict()
    document |= {key: value for key, value in hardware.items() if key == "pumping_profile"}
    for table, changes in ((table, changes) for table, changes in hardware.items() if table in TABLES):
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
