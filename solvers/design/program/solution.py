"""From the values in a solved program to the design: the case with every decision filled in."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.core import value

from wellfield.model.algebra import is_symbolic
from wellfield.model.capital import existing_lines
from wellfield.model.geometry import NO_LENGTH, Geometry, Point, moves, slides
from wellfield.model.head_loss import area
from wellfield.model.lifting import speed_in
from wellfield.model.load_cases import contingencies, has_contingencies
from wellfield.model.parallel_mains import must_survive
from wellfield.model.workspace import Workspace
from wellfield.networks.case import NODE_TABLES, Case, changed, kind_of, nodes_of
from wellfield.networks.checks.equipment import has_rating, pumping_of
from wellfield.networks.schema.elements import Conduit, Split, Station
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers.simulation.settings import Kind, Settings

_NO_THROTTLE = 2e-5  # m. Less than this is the solver's tolerance.
_NO_FLOW = 1e-8  # m³/s, likewise.
_NO_AIR = 0.01  # L, likewise.
_AT_A_SIZE = 1e-8  # m, likewise.
_NOMINAL_VELOCITY, _SHARE_OF_MAX_VELOCITY = 1.0, 0.7  # m/s; and the most of a limit. For a pipe without length.

Changes = dict[str, dict[str, dict[str, Any]]]
Splits = Mapping[tuple[str, str], tuple[float, float]]  # A pipe's second diameter, and its share of the length.


def no_changes() -> Changes:
    return defaultdict(lambda: defaultdict(dict))


def _snapped(variable: Any, tolerance: float) -> float:
    """A variable's value, or the bound that an interior-point method has stopped just short of."""
    number = variable.value
    for bound in variable.bounds:
        if bound is not None and abs(number - bound) < tolerance:
            return float(bound)
    return float(number)


def placed(case: Case, places: Mapping[str, Point]) -> Case:
    """The case with some nodes fixed at these places. A junction that stands `at` another node goes with it."""
    changes = no_changes()
    for node in nodes_of(case):
        if node.id in places and not getattr(node, "at", None):
            x, y = map(float, places[node.id])
            changes[f"{kind_of(node)}s"][node.id] = {"x": x, "y": y, "area": None, "along": None}
    return changed(case, **changes)


def solved_places(workspace: Workspace) -> dict[str, Point]:
    def number(coordinate: Any) -> float:
        return _snapped(coordinate, 1e-5) if is_symbolic(coordinate) else coordinate

    return {
        node.id: (number(workspace.places[node.id][0]), number(workspace.places[node.id][1]))
        for node in workspace.system.nodes
        if moves(node)
    }


def _nominal_diameter(workspace: Workspace, k: int, conduit: Conduit, catalogue: bool, rating: float | None) -> float:
    """Where nothing is laid, nothing determines the diameter. One that keeps the velocity sensible is shown."""
    variable, system = workspace.diameter[k], workspace.system
    velocity = min(_NOMINAL_VELOCITY, _SHARE_OF_MAX_VELOCITY * (system.limit(conduit, "max_velocity") or np.inf))
    flow = max(abs(value(each.runs[0].flow[k])) for each in workspace.operations) / value(workspace.lines.get(k, 1))
    wanted = (flow / (velocity * area(1.0))) ** 0.5
    if catalogue:
        for size in system.prices[conduit.material or ""].sizes_for(conduit):
            if has_rating(size, rating) and size.diameter >= wanted:
                return size.diameter
    if rating:
        return _snapped(variable, _AT_A_SIZE)
    return min(max(wanted, variable.lb), variable.ub)


def _size(workspace: Workspace, k: int, conduit: Conduit, catalogue: bool, has_length: bool) -> dict[str, Any]:
    """The changes that give a pipe or riser its diameter, and its pressure class where the bore does not tell it."""
    prices = workspace.system.prices[conduit.material or ""]
    rating = value(workspace.rating[k]) if is_symbolic(workspace.rating.get(k)) else None
    minor_loss = getattr(conduit, "minor_loss", 0)
    if has_length or minor_loss or workspace.system.limit(conduit, "min_velocity"):
        diameter = _snapped(workspace.diameter[k], _AT_A_SIZE)
    else:
        diameter = _nominal_diameter(workspace, k, conduit, catalogue, rating)
    changes: dict[str, Any] = {"diameter": diameter}
    size = prices.size_at(diameter, rating) if prices.material.sizes else None
    if size and not catalogue and prices.of_size(size) != prices.by_law(size.diameter):
        changes["unit_cost"] = prices.by_law(diameter)  # A continuous design is priced by the law throughout.
    elif size:
        changes["diameter"] = size.diameter
    bores = [other.diameter for other in prices.material.sizes]
    is_told_by_bore = catalogue and len(set(bores)) == len(bores)
    if rating and not is_told_by_bore:
        changes["max_pressure"] = rating
    return changes


def _fill_volumes_and_risers(workspace: Workspace, changes: Changes) -> None:
    """Only where there are conditions does a tank's volume not follow from its normal day."""
    for name, level in workspace.level.items():
        changes["reservoirs"][name]["level"] = _snapped(level, 1e-6)
    if any(not each.outages for each in contingencies(workspace.case)):
        for name, volume in workspace.volume.items():
            changes["reservoirs"][name]["volume"] = math.ceil(100 * volume.value + 0.1) / 100  # Up, to 10 L.
    for unit, air in zip(pumping_of(workspace.case), workspace.air):
        if isinstance(unit.air_vessel, Range):
            least, most = span(unit.air_vessel)
            litres = math.ceil(1000 * value(air) - _NO_AIR)
            changes[f"{kind_of(unit)}s"][unit.id]["air_vessel"] = min(max(litres / 1000, least), most)
    for k, length in workspace.riser_length.items():
        if is_symbolic(length):
            well = workspace.system.links[k]
            riser = changes["wells"][well.id].get("riser", well.riser)
            changes["wells"][well.id]["riser"] = riser.model_copy(update={"length": length.value})


def _fill_pipes(workspace: Workspace, changes: Changes, catalogue: bool, splits: Splits) -> None:
    system = workspace.system
    for k in workspace.unit_cost:
        link = system.links[k]
        if k >= system.wells.start:
            size = _size(workspace, k, link.riser, catalogue, has_length=True)
            changes["wells"][link.id]["riser"] = link.riser.model_copy(update=size)
            continue
        length = value(workspace.length[link.id])
        changes["pipes"][link.id] = _size(workspace, k, link, catalogue, length > NO_LENGTH)
        if ("pipes", link.id) in splits:
            diameter, share = splits["pipes", link.id]
            changes["pipes"][link.id]["split"] = Split.model_construct(diameter=diameter, length=share * length)
    for k, lines in workspace.lines.items():
        pipe = system.links[k]
        changes["pipes"][pipe.id]["lines"] = round(value(lines))
        if pipe.existing and isinstance(pipe.lines, Range):
            changes["pipes"][pipe.id]["existing_lines"] = existing_lines(pipe)
        if pipe.cross_connections is not None or must_survive(workspace.case, pipe):
            changes["pipes"][pipe.id]["cross_connections"] = round(value(workspace.cross_connections[k]))


def _switched_off(workspace: Workspace) -> list[int]:
    """The running pumps to which the program gives no water, and that can be left off.

    With contingencies only wells can, since they may then be kept as standbys.
    """
    system, keeps_standbys, found = workspace.system, has_contingencies(workspace.case), []
    for k, unit in enumerate(system.rows("pumping"), system.pumping.start):
        if keeps_standbys:
            may_stop = k >= system.wells.start and (bool(unit.pump) or isinstance(unit.flow, Range))
        else:
            may_stop = bool(unit.pump)
        if may_stop and unit.active and all(abs(value(run.flow[k])) < _NO_FLOW for run in workspace.runs):
            found.append(k)
    return found


def solved_settings(workspace: Workspace) -> Settings:
    """Those of normal running. A pump that is off is left at its top speed, and at no flow."""
    system, values = workspace.system, dict[tuple[Kind, int], float | list[float]]()
    for k, coefficient in workspace.throttle.items():
        if workspace.model.throttle[system.links[k].id].value > _NO_THROTTLE:
            values["throttle", k] = value(coefficient)
    values |= {("flow", k): _snapped(rate, 1e-10) for k, rate in workspace.well_flow.items() if is_symbolic(rate)}
    values |= {("speed", k): _snapped(speed, 1e-10) for k, speed in workspace.speed.items() if is_symbolic(speed)}
    switched_off = _switched_off(workspace)
    by_period = {period: run for run in workspace.runs for period in run.snapshot.periods}
    for k, unit in enumerate(system.rows("pumping"), system.pumping.start):
        if k in switched_off or not unit.active:
            values["running", k], values["speed", k] = 0, span(unit.speed)[1]
            if isinstance(getattr(unit, "flow", None), Range):
                values["flow", k] = 0.0
        elif isinstance(unit, Station) and not unit.pump and unit.head is None:
            at_peak = workspace.runs[0].pump_head[k]
            heads = (by_period[period].pump_head.get(k, at_peak) for period in range(system.day.count))
            values["head", k] = [max(0.0, value(head)) for head in heads]
    runs = [by_period[period] for period in range(system.day.count)]
    speeds: dict[tuple[Kind, int], list[float]] = {}
    for k in dict.fromkeys(k for k, _ in workspace.off_peak_speed if k not in switched_off):
        speeds["speed", k] = [_snapped(speed_in(workspace, run, k), 1e-10) for run in runs]
    return Settings.fixed(values, speeds)


def filled(workspace: Workspace, catalogue: bool, splits: Splits | None = None) -> Case:
    """The hardware and the settings that the program's variables now hold."""
    system, hardware = workspace.system, no_changes()
    for tank in filter(slides, workspace.case.reservoirs):
        hardware["reservoirs"][tank.id]["position"] = _snapped(workspace.model.position[tank.id], 1e-4)
    _fill_pipes(workspace, hardware, catalogue, splits or {})
    _fill_volumes_and_risers(workspace, hardware)
    design = changed(solved_settings(workspace).written_into(system), **hardware)
    return placed(design, solved_places(workspace)) if any(map(moves, system.nodes)) else design


def without_terrain(design: Case, geometry: Geometry) -> Case:
    """The design with the ground levels that it took from the terrain written in, so that it stands alone."""
    if design.terrain is None:
        return design
    routes = [tank.route for tank in design.reservoirs if tank.route]
    derived = {*geometry.hosts, *(tank.id for tank in design.reservoirs if tank.route)}
    changes: Changes = {
        table: {
            node.id: {"elevation": geometry.ground[node.id]}
            for node in getattr(design, table)
            if node.id not in derived
        }
        for table in NODE_TABLES
    }
    routed = {name for route in routes for name in (route.upstream, route.downstream)}
    changes["pipes"] = {name: {"profile": profile} for name, profile in geometry.profiles.items() if name not in routed}
    notes = [
        f"the terrain had no data under part of pipe {name}; pressure is not checked there"
        for name in geometry.unsurveyed
    ]
    return changed(design, **changes).model_copy(
        update={
            "terrain": None,
            "layout": design.layout.model_copy(update={"round_hills": False}),
            "import_notes": (*design.import_notes, *notes),
        }
    )
