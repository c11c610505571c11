"""Checks that span several fields or elements of a case. Each yields one sentence per fault."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from wellfield.networks.case import LINK_TABLES, NODE_TABLES, TABLES, Case, label, nodes_of, pipes_on_routes
from wellfield.networks.checks.aquifer import check_aquifer
from wellfield.networks.checks.day import check_day
from wellfield.networks.checks.equipment import check_equipment
from wellfield.networks.checks.switches import check_switches
from wellfield.networks.display import Display
from wellfield.networks.errors import listing, suggest
from wellfield.networks.schema.elements import Conduit, FormulaProfile, Junction, Node, Pipe, Reservoir, Route, Well
from wellfield.networks.schema.fields import Curve, Range, span
from wellfield.networks.schema.layout import FORBIDDEN


def check_case(case: Case) -> list[str]:
    """Every fault of a case whose fields are each valid."""
    keys = {"id": "id", "from": "source", "to": "target", "at": "at", "material": "material", "pump": "pump"}
    rows = {
        table: [
            {key: value for key, name in keys.items() if (value := row.__dict__.get(name))}
            for row in getattr(case, table)
        ]
        for table in TABLES
    }
    return [
        *check_references(rows, case.materials, case.pumps),
        *_settings(case),
        *_wells(case),
        *_links(case),
        *check_equipment(case),
        *check_aquifer(case),
        *check_day(case),
        *check_switches(case),
        *_nodes(case),
        *_pipe_lengths(case),
        *(fault for tank in case.reservoirs for fault in _route(case, tank)),
    ]


def _unknown(place: str, what: str, name: str, known: Collection[str]) -> Iterator[str]:
    if name not in known:
        yield f"{place}: there is no {what} '{name}'{suggest(name, known)}"


def check_references(
    rows: Mapping[str, Sequence[Mapping[str, Any]]], materials: Collection[str], pumps: Collection[str]
) -> Iterator[str]:
    """Ids are unique, and every name that an element uses is defined."""
    for group, tables in (("nodes", NODE_TABLES), ("links", LINK_TABLES)):
        counts = Counter(row["id"] for table in tables for row in rows.get(table, ()) if "id" in row)
        yield from (f"the id '{name}' is given to {count} {group}" for name, count in counts.items() if count > 1)
    nodes = {row["id"] for table in NODE_TABLES for row in rows.get(table, ()) if "id" in row}
    targets = {"from": nodes, "to": nodes, "at": nodes, "material": materials, "pump": pumps}
    for table, elements in rows.items():
        for row in elements:
            for key, value in row.items():
                if key != "id" and value not in targets[key]:
                    what = "node" if targets[key] is nodes else key
                    names = value if isinstance(value, tuple) else (value,)
                    for name in names:
                        yield from _unknown(f"{table[:-1]} {row.get('id')}: {key}", what, name, targets[key])


def _polygon(place: str, points: Curve, holes: tuple[Curve, ...] = ()) -> Iterator[str]:
    import shapely

    shape = shapely.Polygon(points, holes)
    if not shape.is_valid or shape.area == 0:
        yield f"{place}: the polygon crosses itself or has no area"


def _ordered(place: str, element: Any, defaults: Any, what: str) -> Iterator[str]:
    low, high = (getattr(element, key) for key in (f"min_{what}", f"max_{what}"))
    if low is not None or high is not None:
        low = getattr(defaults, f"min_{what}") if low is None else low
        high = getattr(defaults, f"max_{what}") if high is None else high
        if low is not None and high is not None and low > high:
            yield f"{place}: min_{what} ({low:g}) is greater than max_{what} ({high:g})"


def _ground(case: Case) -> Iterator[str]:
    layout = case.layout
    for number, zone in enumerate(layout.zones, 1):
        yield from _polygon(f"layout.zones: item {number}", zone.area, zone.holes)
    for key in ("corridors", "crossings"):
        short = (number for number, each in enumerate(getattr(layout, key), 1) if len(set(each.line)) < 2)
        yield from (f"layout.{key}: item {number}: the line has no length" for number in short)
    if layout.open_ground == FORBIDDEN and not layout.corridors:
        yield f"layout.open_ground: '{FORBIDDEN}' leaves no route for any pipe; give corridors"
    if layout.access is not None and layout.open_ground != FORBIDDEN:
        yield f"layout.access: means nothing unless open_ground is '{FORBIDDEN}'"
    if layout.round_hills and case.terrain is None:
        yield "layout.round_hills: needs a terrain"


def _settings(case: Case) -> Iterator[str]:
    if not any(nodes_of(case)):
        yield "the case has no wells, junctions or reservoirs"
    for what in ("pressure", "velocity"):
        yield from _ordered("limits", case.limits, case.limits, what)
    for name, material in case.materials.items():
        unpriced = [
            Display.of(case.units).brief("diameter", size.diameter) for size in material.sizes if size.cost is None
        ]
        if material.cost is None and 0 < len(unpriced) < len(material.sizes):
            yield f"materials.{name}: the sizes {listing(unpriced)} have no cost, and there is no cost law"
    if case.layout.material:
        yield from _unknown("layout.material", "material", case.layout.material, case.materials)
    for number, polygon in enumerate(case.layout.forbidden, 1):
        yield from _polygon(f"layout.forbidden: item {number}", polygon)
    yield from _ground(case)
    if case.staging:
        yield from _unknown("staging.pipe", "pipe", case.staging.pipe, [pipe.id for pipe in case.pipes])


def _wells(case: Case) -> Iterator[str]:
    stations = {station.id for station in case.stations}
    for well in case.wells:
        place = label(well)
        if well.pumped_by and (well.pump or well.riser or well.flow is not None):
            yield f"{place}: with pumped_by it can have no pump, flow or riser of its own"
        if well.flow is None and not (well.pump or well.pumped_by) and (well.active or well.standby):
            yield f"{place}: give its flow or its pump"
        if well.specific_capacity and well.drawdown_curve:
            yield f"{place}: give specific_capacity or drawdown_curve, not both"
        if well.speed != 1 and not well.pump:
            yield f"{place}: speed: needs a pump"
        for name in well.pumped_by:
            yield from _unknown(f"{place}: pumped_by", "station", name, stations)
        if well.riser:
            yield from _conduit(case, f"{place}: riser", well.riser)
            if well.riser.material:
                yield from _unknown(f"{place}: riser.material", "material", well.riser.material, case.materials)


def _conduit(case: Case, place: str, conduit: Conduit) -> Iterator[str]:
    free = not isinstance(conduit.diameter, float)
    if conduit.resistance is not None:
        if isinstance(conduit.diameter, Range):
            yield f"{place}: diameter: cannot be a decision where resistance fixes the loss"
    elif conduit.material is None:
        yield f"{place}: give its material or its resistance"
    elif free and conduit.existing:
        yield f"{place}: diameter: an existing pipe needs one"
    elif free and conduit.unit_cost is not None:
        yield f"{place}: diameter: cannot be a decision where unit_cost fixes the price; give one or drop the other"
    elif isinstance(conduit.diameter, Range) and conduit.material in case.materials:
        sizes, (low, high) = case.materials[conduit.material].sizes, span(conduit.diameter)
        if sizes and not any(low - 1e-9 <= size.diameter <= high + 1e-9 for size in sizes):
            yield f"{place}: diameter: no size of {conduit.material} lies in this range"


def _pipe(case: Case, pipe: Pipe) -> Iterator[str]:
    place = label(pipe)
    yield from _conduit(case, place, pipe)
    yield from _ordered(place, pipe, case.limits, "velocity")
    material = case.materials.get(pipe.material or "")
    if pipe.roughness and material and material.headloss.law not in ("hazen-williams", "darcy-weisbach"):
        yield f"{place}: roughness: the law {material.headloss.law} has none"
    needs_velocity = pipe.minor_loss or pipe.max_velocity or pipe.min_velocity
    if needs_velocity and pipe.diameter is None and pipe.resistance is not None:
        yield f"{place}: diameter: needed for its minor_loss or velocity limits"
    yield from _along_pipe(place, pipe)


def _along_pipe(place: str, pipe: Pipe) -> Iterator[str]:
    """Its second size, its profile and its cross-connections."""
    if pipe.split and (not isinstance(pipe.diameter, float) or pipe.resistance is not None):
        yield f"{place}: split: needs a given diameter and a material's law"
    if pipe.split and pipe.length is not None and pipe.split.length > pipe.length:
        yield f"{place}: split.length: is more than the pipe's length"
    if pipe.profile and pipe.length is not None and pipe.profile[-1][0] > pipe.length * (1 + 1e-6):
        yield f"{place}: profile: runs beyond the pipe's length"
    if pipe.cross_connections and pipe.lines == 1:
        yield f"{place}: cross_connections: need two or more lines"


def _links(case: Case) -> Iterator[str]:
    for pipe in case.pipes:
        yield from _pipe(case, pipe)
    for link in (*case.pipes, *case.valves, *case.stations):
        if link.source == link.target:
            yield f"{label(link)}: starts and ends at the same node, {link.source}"
    for station in case.stations:
        if station.pump and station.head is not None:
            yield f"{label(station)}: give pump or head, not both"
        if station.speed != 1 and not station.pump:
            yield f"{label(station)}: speed: needs a pump"
    tanks = {tank.id for tank in case.reservoirs}
    for valve in case.valves:
        setting = {"FCV": "flow", "GPV": "curve", "TCV": None}.get(valve.type, "pressure")
        for key in ("pressure", "flow", "curve"):
            if key != setting and getattr(valve, key) is not None:
                yield f"{label(valve)}: {key}: a {valve.type} has none"
        if {"PRV": valve.target, "PSV": valve.source}.get(valve.type) in tanks:
            yield f"{label(valve)}: a {valve.type} cannot control the pressure of a reservoir"


def is_placed(node: Node) -> bool:
    """Whether the node has coordinates of its own, given or to be decided."""
    return node.x is not None or bool(node.area or node.along)


def _coordinates(node: Node) -> Iterator[str]:
    place = label(node)
    if (node.longitude is None) != (node.latitude is None) and node.x is None:
        yield f"{place}: give both longitude and latitude"
    elif node.longitude is not None or node.latitude is not None:
        yield f"{place}: longitude and latitude become x and y when a case is loaded; change those instead"
    if (node.x is None) != (node.y is None):
        yield f"{place}: give both x and y"


def _host_of(node: Node) -> str | None:
    """The node at which this one stands, if any."""
    return node.at if isinstance(node, Junction) else None


def _placement(node: Node, nodes: Mapping[str, Node]) -> Iterator[str]:
    """A node is placed in one way, and by other nodes only where those are fixed."""
    place, host = label(node), _host_of(node)
    placements = [node.x is not None, bool(node.area), bool(node.along), bool(host)]
    if placements.count(True) > 1:
        yield f"{place}: give only one of x and y, area, along and at"
    if node.area:
        yield from _polygon(f"{place}: area", node.area)
    for end in node.along or ():
        yield from _unknown(f"{place}: along", "node", end, nodes)
        if end in nodes and not (isinstance(nodes[end].x, float) and isinstance(nodes[end].y, float)):
            yield f"{place}: along: node {end} needs a fixed x and y"
    if host and host in nodes and _host_of(nodes[host]):
        yield f"{place}: at: {host} itself stands at another node; name that one"


def _elevation(case: Case, node: Node) -> Iterator[str]:
    is_on_route = isinstance(node, Reservoir) and node.route
    if node.elevation is not None or _host_of(node) or is_on_route:
        return
    if not case.terrain:
        yield f"{label(node)}: elevation: is missing"
    elif not is_placed(node):
        yield f"{label(node)}: elevation: is missing, and it has no x and y on the terrain"


def _nodes(case: Case) -> Iterator[str]:
    nodes = {node.id: node for node in nodes_of(case)}
    for node in nodes.values():
        yield from _coordinates(node)
        yield from _placement(node, nodes)
        yield from _elevation(case, node)
        if isinstance(node, Well | Junction):
            yield from _ordered(label(node), node, case.limits, "pressure")
        if isinstance(node, Well) and case.aquifer and case.aquifer.transmissivity and not is_placed(node):
            yield f"{label(node)}: needs x and y, because the aquifer's interference depends on distance"


def _pipe_lengths(case: Case) -> Iterator[str]:
    nodes, routed = {node.id: node for node in nodes_of(case)}, pipes_on_routes(case)
    for pipe in case.pipes:
        if pipe.length is None and pipe.id not in routed:
            ends = [nodes[end] for end in (pipe.source, pipe.target) if end in nodes]
            if not all(is_placed(nodes.get(_host_of(end) or "", end)) for end in ends):
                yield f"{label(pipe)}: length: is missing, and its ends have no coordinates to measure it by"


def _route(case: Case, tank: Reservoir) -> Iterator[str]:
    place, route = label(tank), tank.route
    if route is None:
        if tank.position is not None:
            yield f"{place}: position: needs a route"
        return
    if tank.elevation is not None:
        yield f"{place}: elevation: comes from the route's profile, so leave it out"
    if tank.area or tank.along or isinstance(tank.x, Range) or isinstance(tank.y, Range):
        yield f"{place}: cannot move both on a route and in the plane"
    yield from _pipes_of_route(case, tank, route)
    yield from _distances_on_route(case, tank, route)


def _pipes_of_route(case: Case, tank: Reservoir, route: Route) -> Iterator[str]:
    place, pipes = label(tank), {pipe.id: pipe for pipe in case.pipes}
    if route.upstream == route.downstream:
        yield f"{place}: route: upstream and downstream must be two pipes"
    for key, name in (("upstream", route.upstream), ("downstream", route.downstream)):
        yield from _unknown(f"{place}: route.{key}", "pipe", name, pipes)
        if name in pipes and (pipes[name].length is not None or pipes[name].profile):
            yield f"pipe {name}: its length and profile come from the route of {tank.id}, so leave them out"
    if route.upstream in pipes and tank.id not in (pipes[route.upstream].source, pipes[route.upstream].target):
        yield f"{place}: route.upstream: pipe {route.upstream} does not reach {tank.id}"


def _distances_on_route(case: Case, tank: Reservoir, route: Route) -> Iterator[str]:
    place, length = label(tank), partial(Display.of(case.units).brief, "length")
    rounding = 1e-9 * route.length
    if not isinstance(route.profile, FormulaProfile):
        first, last = route.profile[0][0], route.profile[-1][0]
        if first > rounding or last < route.length - rounding:
            yield f"{place}: route.profile: covers {length(first)} to {length(last)}, but the route runs 0 to {length(route.length)}"
    if any(start >= end for start, end in route.excluded):
        yield f"{place}: route.excluded: each stretch must end after it starts"
    if tank.position is not None and span(tank.position)[1] > route.length + rounding:
        yield f"{place}: position: lies beyond the route's length of {length(route.length)}"
    if isinstance(tank.position, float) and any(a + rounding < tank.position < b - rounding for a, b in route.excluded):
        yield f"{place}: position: lies in an excluded stretch"
