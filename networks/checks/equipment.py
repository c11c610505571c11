"""Checks of what a case says about ratings, boreholes, towers, pumps and what exists. Each yields a sentence per fault."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from wellfield.networks.case import Case, label, pipes_on_routes
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.elements import Conduit, Pipe, Reservoir, Riser, Station, Well
from wellfield.networks.schema.fields import Range, span
from wellfield.networks.schema.settings import Material, Size


def pumps_of(unit: Well | Station) -> tuple[str, ...]:
    """The names of the pumps that it has or may have."""
    if isinstance(unit.pump, tuple):
        return tuple(dict.fromkeys(unit.pump))
    return (unit.pump,) if unit.pump else ()


def fitting_pumps(case: Case, well: Well) -> tuple[str, ...]:
    """Those of a well's pumps that are not known to be too wide for its casing."""
    known = (name for name in pumps_of(well) if name in case.pumps)
    return tuple(name for name in known if (case.pumps[name].diameter or 0) < (well.casing or math.inf))


def fits_casing(size: Size, casing: float | None) -> bool:
    return (size.outer_diameter or size.diameter) < (casing or math.inf)


def has_rating(size: Size, rating: float | None) -> bool:
    """Whether a size is of the class that a pipe asks for. Ratings are typed to about three digits."""
    return rating is None or size.max_pressure is None or math.isclose(size.max_pressure, rating, rel_tol=5e-3)


def count_classes(sizes: Sequence[Size]) -> int:
    """How many classes a list offers side by side. One whose ratings only fall as its bores grow has one."""
    has_choice = any((b.max_pressure or 0) > (a.max_pressure or 0) for a, b in pairwise(sizes))
    return len({size.max_pressure for size in sizes}) if has_choice else 1


def candidates_of(case: Case) -> list[Well | Pipe]:
    return [*(well for well in case.wells if well.candidate), *(pipe for pipe in case.pipes if pipe.candidate)]


def pumping_of(case: Case) -> list[Well | Station]:
    return [*case.stations, *case.wells]


def _material(name: str, material: Material) -> Iterator[str]:
    law, sizes = material.cost, material.sizes
    by_law = [size for size in sizes if size.cost is None] if law else []
    if law and law.per_kg and (not sizes or any(size.mass is None for size in by_law)):
        yield f"materials.{name}: cost.per_kg: needs sizes that each have a mass"
    if law and not law.per_kg and count_classes(by_law) > 1:
        yield (
            f"materials.{name}: cost: a law of the bore alone makes a stronger class no more expensive; "
            "add per_kg, the price of a kg of pipe, or give each size its cost"
        )


def _sizes_in_range(case: Case, conduit: Conduit) -> list[Size]:
    """The sizes of its material that its diameter, or its range of diameters, admits."""
    material = case.materials.get(conduit.material or "")
    if material is None:
        return []
    low, high = span(conduit.diameter or Range(0, math.inf))
    return [size for size in material.sizes if low - 1e-9 <= size.diameter <= high + 1e-9]


def _rating(case: Case, place: str, conduit: Conduit) -> Iterator[str]:
    if not conduit.max_pressure or isinstance(conduit.diameter, float):
        return
    sizes = _sizes_in_range(case, conduit)
    if sizes and not any(has_rating(size, conduit.max_pressure) for size in sizes):
        ratings = sorted({size.max_pressure or 0.0 for size in sizes})
        known = listing(Display.of(case.units).brief("pressure", rating, 4) for rating in ratings)
        yield f"{place}: max_pressure: no size of {conduit.material} has this rating; they have {known}"


def _pumping(case: Case, unit: Well | Station) -> Iterator[str]:
    if isinstance(unit.air_vessel, Range) and not case.surge:
        yield f"{label(unit)}: air_vessel: a range needs limits to size it by; add 'surge: {{allowance: 1}}' to the case"
    if isinstance(unit.air_vessel, Range) and not unit.air_vessel_cost:
        yield f"{label(unit)}: air_vessel: a range needs air_vessel_cost, or the largest vessel would be free"
    if unit.existing_pumps is not None and not unit.existing:
        yield f"{label(unit)}: existing_pumps: needs 'existing: true'"
    if unit.speed_range is not None and (not unit.pump or isinstance(unit.speed, Range)):
        yield f"{label(unit)}: speed_range: needs a pump, and a number for its speed"


def _pumped_by_stations(case: Case, well: Well) -> Iterator[str]:
    place, stations = label(well), [station for station in case.stations if station.id in well.pumped_by]
    for key in (key for key in ("air_vessel", "inertia") if getattr(well, key)):
        yield f"{place}: {key}: its pumps are station {listing(well.pumped_by)}; give it there"
    if well.standby:
        yield f"{place}: standby: needs a pump or a flow of its own, and cannot go with pumped_by"
    if not well.casing:
        return
    for station in stations:
        pumps = (name for name in pumps_of(station) if name in case.pumps)
        if wide := [name for name in pumps if (case.pumps[name].diameter or 0) >= well.casing]:
            yield f"{label(station)}: pump: {listing(wide)} will not go into the casing of {place}"


def _role_of_well(case: Case, well: Well) -> Iterator[str]:
    place = label(well)
    if well.existing and well.candidate:
        yield f"{place}: cannot be both existing and a candidate"
    if well.standby and well.candidate and not (case.reliability and case.reliability.failed_wells):
        yield f"{place}: standby: a candidate is drilled only where something needs it; give reliability.failed_wells"
    if well.flow_range is not None and not isinstance(well.flow, float):
        yield f"{place}: flow_range: needs a number for its flow"
    if well.pumped_by:
        yield from _pumped_by_stations(case, well)


def _borehole(case: Case, well: Well) -> Iterator[str]:
    if well.screen_depth and well.total_depth and well.screen_depth > well.total_depth:
        yield f"{label(well)}: screen_depth: lies below its total_depth"
    if not well.casing:
        return
    pumps = [name for name in pumps_of(well) if name in case.pumps]
    if pumps and not fitting_pumps(case, well):
        width = partial(Display.of(case.units).brief, "diameter")
        widths = (f"{name} ({width(case.pumps[name].diameter or 0)})" for name in pumps)
        yield f"{label(well)}: pump: {listing(widths)} will not go into its casing of {width(well.casing)}"


def _riser_length(well: Well, riser: Riser) -> Iterator[str]:
    place = label(well)
    if riser.length is None and riser.existing:
        yield f"{place}: riser.length: is missing"
    elif riser.length is None and well.submergence is None:
        yield f"{place}: riser.length: is missing; give it, or the well's submergence"
    for key in ("screen_depth", "total_depth"):
        if riser.length and riser.length > (getattr(well, key) or math.inf) + 1e-3:
            yield f"{place}: riser.length: would hang the pump below its {key}"


def _riser_fits(case: Case, riser: Riser, casing: float) -> bool:
    """Whether some size that the riser may have goes into the casing."""
    if span(riser.diameter or Range(0, math.inf))[0] >= casing:
        return False
    sizes = [size for size in _sizes_in_range(case, riser) if has_rating(size, riser.max_pressure)]
    return not sizes or any(fits_casing(size, casing) for size in sizes)


def _riser(case: Case, well: Well, riser: Riser) -> Iterator[str]:
    place = label(well)
    yield from _rating(case, f"{place}: riser", riser)
    yield from _riser_length(well, riser)
    if well.casing and not _riser_fits(case, riser, well.casing):
        casing = Display.of(case.units).brief("diameter", well.casing)
        yield f"{place}: riser.diameter: will not go into its casing of {casing}"
    if riser.max_velocity and riser.diameter is None and riser.resistance is not None:
        yield f"{place}: riser.diameter: needed for its max_velocity"


def _station(station: Station) -> Iterator[str]:
    if isinstance(station.count, Range) and not station.pump:
        yield f"{label(station)}: count: a range needs a pump, or a list of them"
    if station.variable_head and station.pump:
        yield f"{label(station)}: variable_head: cannot go with a pump, whose curve gives the head"


def _tank(tank: Reservoir) -> Iterator[str]:
    place = label(tank)
    undecided = [key for key in ("level", "x", "y", "position") if isinstance(getattr(tank, key), Range)]
    undecided += [key for key in ("area", "along") if getattr(tank, key)]
    if tank.route and tank.position is None:
        undecided.append("position")
    if tank.existing and undecided:
        yield f"{place}: {undecided[0]}: cannot be a decision in a reservoir that exists"
    if tank.height_cost and span(tank.level)[0] < 0:
        yield f"{place}: height_cost: needs a level of 0 or more"
    if tank.volume is not None and tank.reserve > tank.volume:
        yield f"{place}: reserve: is more than its volume"
    if tank.storage is False and (tank.reserve or tank.volume is not None):
        yield f"{place}: a source (storage: false) is endless, so it has no reserve or volume"


def _pipe(case: Case, pipe: Pipe) -> Iterator[str]:
    place = label(pipe)
    yield from _rating(case, place, pipe)
    if pipe.candidate and pipe.existing:
        yield f"{place}: cannot be both existing and a candidate"
    if pipe.existing_lines and not pipe.existing:
        yield f"{place}: existing_lines: needs 'existing: true'"
    if pipe.existing_lines and pipe.existing_lines > span(pipe.lines)[0]:
        yield f"{place}: existing_lines: is more than its lines"
    if pipe.candidate and pipe.id in pipes_on_routes(case):
        yield f"{place}: candidate: a reservoir's route needs this pipe"
    if pipe.candidate and case.staging and case.staging.pipe == pipe.id:
        yield f"{place}: candidate: staging needs this pipe"


def check_equipment(case: Case) -> Iterator[str]:
    for name, material in case.materials.items():
        yield from _material(name, material)
    if isinstance(case.limits.pump_window, float):
        yield "limits.pump_window: must be a range, such as {min: 0.7, max: 1.2}"
    for well in case.wells:
        yield from _pumping(case, well)
        yield from _role_of_well(case, well)
        yield from _borehole(case, well)
        if well.riser:
            yield from _riser(case, well, well.riser)
    for station in case.stations:
        yield from _pumping(case, station)
        yield from _station(station)
    for tank in case.reservoirs:
        yield from _tank(tank)
    for pipe in case.pipes:
        if pipe.max_pressure or pipe.candidate or pipe.existing_lines:
            yield from _pipe(case, pipe)


def is_sized(conduit: Conduit) -> bool:
    """Whether the diameter is a decision."""
    return conduit.resistance is None and not isinstance(conduit.diameter, float)
