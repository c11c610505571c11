"""The design variables of the program. What the case gives stays a plain number."""

import math
from itertools import pairwise, product

import numpy as np
from pyomo.core import Binary, NonNegativeIntegers

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.drawdown import CLOSEST_WELLS
from wellfield.model.geometry import distance, moves, slides
from wellfield.model.states import cross_connections_range, lines_range, must_survive
from wellfield.model.workspace import AT_LEAST, Choice, Limit, Workspace, add_variables
from wellfield.networks.elements import Conduit, Node
from wellfield.networks.fields import Range, span


def is_sized(conduit: Conduit) -> bool:
    """Whether the diameter is a decision."""
    return conduit.resistance is None and not isinstance(conduit.diameter, float)


def _keep_in_area(workspace: Workspace, node: Node) -> None:
    """Inside the area's convex hull. The search for places checks the area itself."""
    import shapely

    x, y = workspace.places[node.id]
    for (x0, y0), (x1, y1) in pairwise(shapely.orient_polygons(shapely.Polygon(node.area).convex_hull).exterior.coords):
        inside = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / math.hypot(x1 - x0, y1 - y0)
        workspace.require(workspace.model, Limit("area", node, inside, AT_LEAST, 0.0))


def _sloping_ground(workspace: Workspace, node: Node) -> Value:
    """The terrain's tangent plane at the node's starting place."""
    terrain, geometry = workspace.case.terrain, workspace.system.geometry
    if terrain is None or node.elevation is not None:
        return geometry.ground[node.id]
    (x0, y0), (x, y) = geometry.places[node.id], workspace.places[node.id]
    ((east, north),) = geometry.slopes(np.array([(x0, y0)])).tolist()
    return geometry.ground[node.id] + east * (x - x0) + north * (y - y0)


def add_places(workspace: Workspace) -> None:
    """Coordinates `x` and `y`, and `position` on a route. Ground levels and lengths follow them."""
    model, geometry = workspace.model, workspace.system.geometry
    moving = [node for node in workspace.system.nodes if moves(node)]
    workspace.places, workspace.ground = dict(geometry.places), dict(geometry.ground)
    axes = []
    for axis, name in enumerate("xy"):
        ranges = {node.id: getattr(node, name) for node in moving if not isinstance(getattr(node, name), float)}
        spec = {
            key: (*(span(given) if given else (None, None)), workspace.places[key][axis])
            for key, given in ranges.items()
        }
        axes.append(add_variables(model, name, spec))
    shares = add_variables(model, "share_along", {node.id: (0.0, 1.0, 0.5) for node in moving if node.along})
    for node in moving:
        workspace.places[node.id] = (
            axes[0].get(node.id, workspace.places[node.id][0]),
            axes[1].get(node.id, workspace.places[node.id][1]),
        )
        if node.area:
            _keep_in_area(workspace, node)
        if node.along:
            for here, a, b in zip(workspace.places[node.id], *(geometry.places[end] for end in node.along)):
                model.geometry.add(here == a + (b - a) * shares[node.id])
        workspace.ground[node.id] = _sloping_ground(workspace, node)

    sliding = [tank for tank in workspace.case.reservoirs if slides(tank)]
    positions = add_variables(
        model, "position", {tank.id: (None, None, geometry.positions[tank.id]) for tank in sliding}
    )
    workspace.ground |= add_variables(
        model, "route_ground", {tank.id: (None, None, workspace.ground[tank.id]) for tank in sliding}
    )
    add_variables(model, "route_site_cost", {tank.id: (0.0, 0.0, 0.0) for tank in sliding})
    for node in workspace.case.junctions:
        if node.at in workspace.places:
            workspace.places[node.id] = workspace.places[node.at]
        if node.at and node.elevation is None:
            workspace.ground[node.id] = workspace.ground[node.at]
    workspace.length = (
        geometry.pipe_lengths(workspace.places, geometry.positions | positions)
        if moving or sliding
        else geometry.lengths
    )


def add_well_spacing(workspace: Workspace) -> None:
    """rᵢⱼ ≥ min_spacing, for every pair of wells of which one moves."""
    least = workspace.case.limits.min_spacing or (2 * CLOSEST_WELLS if workspace.case.aquifer else 0)
    wells = [well for well in workspace.case.wells if well.id in workspace.places] if least else []
    for well in filter(moves, wells):
        for other in wells:
            if other is not well and not (moves(other) and other.id < well.id):
                apart = distance(workspace.places[well.id], workspace.places[other.id])
                workspace.require(
                    workspace.model, Limit("min_spacing", well, apart, AT_LEAST, least, when=f"from well {other.id}")
                )


def add_lines(workspace: Workspace) -> None:
    """Whole numbers of `lines` and `cross_connections`; `linked` is 1 where there is at least one of the latter."""
    case, model = workspace.case, workspace.model
    mains = {k: pipe for k, pipe in enumerate(case.pipes) if pipe.lines != 1}
    lines = {pipe.id: lines_range(case, pipe) for pipe in mains.values()}
    links = {pipe.id: cross_connections_range(case, pipe) for pipe in mains.values()}
    links |= {pipe.id: links[pipe.id][:1] * 2 for pipe in mains.values() if not must_survive(case, pipe)}
    chosen = [
        add_variables(
            model,
            name,
            {key: (a, b, min(b, a + 2)) for key, (a, b) in ranges.items() if a < b},
            domain=NonNegativeIntegers,
        )
        for name, ranges in (("lines", lines), ("cross_connections", links))
    ]
    linked = add_variables(model, "linked", {key: (0, 1, 1) for key in chosen[1] if links[key][0] == 0}, domain=Binary)
    for k, pipe in mains.items():
        workspace.lines[k] = chosen[0].get(pipe.id, lines[pipe.id][0])
        workspace.cross_connections[k] = count = chosen[1].get(pipe.id, links[pipe.id][0])
        workspace.linked[k] = linked.get(pipe.id, min(links[pipe.id][0], 1))
        if pipe.id in linked:
            model.geometry.add(count <= links[pipe.id][1] * workspace.linked[k])
            model.geometry.add(count >= workspace.linked[k])


def _add_choice(workspace: Workspace, key: tuple[str, str], k: int, conduit: Conduit, premium: Value) -> None:
    """A conduit's catalogue sizes and whole numbers make one choice, because its loss depends on them jointly."""
    variables, parts = [], []
    if premium is not None:
        prices, shared = (
            workspace.system.prices[conduit.material or ""],
            ("options", conduit.material, conduit.diameter),
        )
        if shared not in workspace.system.cache:
            sizes = prices.sizes_for(conduit)
            workspace.system.cache[shared] = [
                (size.diameter, prices.of_size(size) - prices.by_law(size.diameter)) for size in sizes
            ]
        variables += [workspace.diameter[k], premium]
        parts.append(workspace.system.cache[shared])
    if is_symbolic(lines := workspace.lines.get(k, 1)):
        variables.append(lines)
        parts.append([(count,) for count in range(int(lines.lb), int(lines.ub) + 1)])
    if is_symbolic(links := workspace.cross_connections.get(k, 0)):
        flag = [workspace.linked[k]] * is_symbolic(workspace.linked[k])
        variables += [links, *flag]
        parts.append([(count, *[min(count, 1)] * len(flag)) for count in range(int(links.lb), int(links.ub) + 1)])
    if variables:
        options = parts[0] if len(parts) == 1 else [sum(row, ()) for row in product(*parts)]
        workspace.choices.append(Choice(key, variables, options))


def add_diameters(workspace: Workspace, catalogue: bool) -> None:
    """`diameter` and `riser_diameter`. A premium, zero until a size is chosen, turns the cost law into its price."""
    system = workspace.system
    pipes = {k: (pipe.id, pipe, workspace.first_guess.diameter[k]) for k, pipe in enumerate(workspace.case.pipes)}
    risers = {
        system.wells.start + k: (workspace.case.wells[k].id, workspace.case.wells[k].riser, d)
        for k, d in workspace.first_guess.riser_diameter.items()
    }
    for table, prefix, conduits in (("pipes", "", pipes), ("risers", "riser_", risers)):
        free = {name: (system.prices[c.material or ""], c, d) for name, c, d in conduits.values() if c and is_sized(c)}
        diameters = add_variables(
            workspace.model, f"{prefix}diameter", {name: (*p.bounds_for(c), d) for name, (p, c, d) in free.items()}
        )
        listed = {name: (0.0, 0.0, 0.0) for name, (prices, *_) in free.items() if catalogue and prices.material.sizes}
        premiums = add_variables(workspace.model, f"{prefix}premium", listed)
        for k, (name, conduit, _) in conduits.items():
            assert conduit
            workspace.diameter[k] = diameters.get(name, conduit.diameter)
            if name in diameters:
                by_law = free[name][0].by_law(diameters[name])
                workspace.unit_cost[k] = by_law + premiums[name] if name in premiums else by_law
            if name in premiums or k in workspace.lines:
                _add_choice(workspace, (table, name), k, conduit, premiums.get(name))


def add_settings(workspace: Workspace) -> None:
    """`well_flow`, pump speeds, and `throttle`: the head that an inlet's throttle takes at the starting flow."""
    system, model = workspace.system, workspace.model
    flows = workspace.first_guess.flow[system.peak]
    wells = {
        k: well
        for k, well in enumerate(system.links)
        if k >= system.wells.start and well.active and well.flow is not None
    }
    spec = {well.id: (*span(well.flow), flows[k]) for k, well in wells.items() if isinstance(well.flow, Range)}
    rates = add_variables(model, "well_flow", spec)
    workspace.well_flow = {k: rates.get(well.id, well.flow) for k, well in wells.items()}
    for name, part in (("station_speed", system.stations), ("well_speed", system.wells)):
        units = {k: unit for k, unit in enumerate(system.links[part], part.start) if unit.pump and unit.active}
        spec = {
            unit.id: (*span(unit.speed), unit.speed.max) for unit in units.values() if isinstance(unit.speed, Range)
        }
        speeds = add_variables(model, name, spec)
        workspace.speed |= {k: speeds.get(unit.id, unit.speed) for k, unit in units.items()}
    inlets = {k: sign for k, sign in system.topology.may_throttle.items() if sign * flows[k] > -1e-9}
    throttles = add_variables(model, "throttle", {system.links[k].id: (0.0, None, 0.0) for k in inlets})
    workspace.throttle = {k: throttles[system.links[k].id] / max(abs(flows[k]), 1e-3) ** 2 for k in inlets}
