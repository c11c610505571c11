"""Whether a design is one of its case: what was given stands, and each decision lies within what was allowed."""

import math
from itertools import combinations

import shapely

from wellfield.networks.schema.fields import span

_TABLES = ("wells", "junctions", "reservoirs", "stations", "pipes", "valves", "control_points")
_DECIDED_BY_THE_DESIGN = {"candidate", "active", "area", "along", "via", "standby"}
_NEAR = 1e-3  # m, or m³/h.


def _allows(given, chosen):
    if hasattr(given, "min"):
        return all(given.min - 1e-9 <= end <= given.max + 1e-9 for end in span(chosen))
    if isinstance(given, float):
        return isinstance(chosen, float) and math.isclose(given, chosen, rel_tol=1e-9, abs_tol=1e-12)
    if isinstance(given, tuple) and isinstance(chosen, str):
        return chosen in given
    if isinstance(given, tuple):
        return isinstance(chosen, tuple) and len(given) == len(chosen) and all(map(_allows, given, chosen))
    if hasattr(given, "model_fields_set"):
        return not any(_changed_keys(given, chosen))
    return given == chosen


def _changed_keys(given, chosen):
    for key in given.model_fields_set - _DECIDED_BY_THE_DESIGN:
        is_idle_rate = key == "flow" and not getattr(chosen, "active", True) and chosen.flow == 0
        if (
            getattr(given, key) is not None
            and not is_idle_rate
            and not _allows(getattr(given, key), getattr(chosen, key))
        ):
            yield f"{key} was {getattr(given, key)}, and is {getattr(chosen, key)}"


def _places(case, design, nodes):
    point = {name: shapely.Point(row.x_m, row.y_m) for name, row in nodes.dropna(subset="x_m").iterrows()}
    moved = set()
    for node in (node for node in (*case.wells, *case.junctions, *case.reservoirs) if node.id in point):
        room = (
            shapely.Polygon(node.area) if node.area else node.along and shapely.LineString(map(point.get, node.along))
        )
        if room and room.distance(point[node.id]) > _NEAR:
            yield f"{node.id} has left its area"
        if room or hasattr(node.x, "min") or getattr(node, "candidate", False):
            moved.add(node.id)
    for a, b in combinations((well.id for well in design.wells), 2):
        if {a, b} & moved and point[a].distance(point[b]) < (case.limits.min_spacing or 0) - _NEAR:
            yield f"{a} and {b} stand closer than min_spacing"
    typed = {pipe.id for pipe in case.pipes if pipe.length is not None or pipe.existing}
    for pipe in (pipe for pipe in design.pipes if pipe.id not in typed and {pipe.source, pipe.target} <= set(point)):
        route = shapely.LineString([point[pipe.source], *map(shapely.Point, pipe.via), point[pipe.target]])
        if any(route.intersects(shapely.Polygon(area).buffer(-_NEAR)) for area in case.layout.forbidden):
            yield f"pipe {pipe.id} crosses forbidden ground"


def _lack_of_water(case, simulated):
    """Given rates that fall short are only warned of. Where anything decides the wells' flow, it must be enough."""
    is_decided = any(well.candidate or not isinstance(well.flow, float) for well in case.wells if well.active)
    demand = 3600 * sum(node.demand for node in case.junctions)
    has_source = any(tank.id == "R2" and not tank.storage for tank in case.reservoirs)
    if is_decided and not has_source and simulated.well_flow_m3h < demand - _NEAR:
        yield f"the wells give {simulated.well_flow_m3h:.2f} m³/h of {demand:.2f}"


def departures(case, design, simulated):
    """The first two are each a loaded `Case`, and the last is the result of simulating the design."""
    for table in _TABLES:
        built = {row.id: row for row in getattr(design, table)}
        for row in getattr(case, table):
            if row.id in built:
                yield from (f"{table}.{row.id}: {words}" for words in _changed_keys(row, built[row.id]))
            elif table != "pipes" and not getattr(row, "candidate", False):
                yield f"{table}.{row.id} is gone"
    for key in ("economics", "limits", "reliability", "surge", "demand_profile"):
        if not _allows(getattr(case, key), getattr(design, key)):
            yield f"{key} has changed"
    yield from _places(case, design, simulated.nodes)
    yield from _lack_of_water(case, simulated)
