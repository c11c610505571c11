"""Checks of the aquifer against the wells and control points. Each yields one sentence per fault."""

from collections import Counter
from collections.abc import Iterator

from wellfield.networks.boundaries import MOST_SKEW, angle_between, outline_of
from wellfield.networks.case import Case, label
from wellfield.networks.display import Display
from wellfield.networks.errors import suggest
from wellfield.networks.schema.aquifers import Aquifer, ControlPoint
from wellfield.networks.schema.elements import Well

_NARROWEST_STRIP = 1.0  # m


def _unknown_in_coefficients(case: Case, aquifer: Aquifer) -> Iterator[str]:
    wells, points = dict.fromkeys(well.id for well in case.wells), [point.id for point in case.control_points]
    for name in dict.fromkeys(pair.well for pair in aquifer.interference):
        if name not in wells and name not in points:
            hint = suggest(name, [*wells, *points])
            yield f"aquifer.interference: there is no well '{name}', nor such a control point{hint}"
    for name in dict.fromkeys(pair.by for pair in aquifer.interference):
        if name not in wells:
            hint = "; it is a control point, and 'by' names what pumps" if name in points else suggest(name, wells)
            yield f"aquifer.interference: there is no well '{name}'{hint}"


def _repeated_in_coefficients(case: Case, aquifer: Aquifer) -> Iterator[str]:
    tested, points = {well.id: well.is_tested for well in case.wells}, {point.id for point in case.control_points}
    counts = Counter((pair.well, pair.by) for pair in aquifer.interference)
    for name, other in counts:
        if name == other and tested.get(name):
            yield f"aquifer.interference: {name} is paired with itself; its own drawdown is its specific_capacity"
    for (name, other), count in counts.items():
        if name in points and count > 1:
            yield f"aquifer.interference: the effect of {other} on {name} is listed {count} times; give one time step"


def _control_points(case: Case, aquifer: Aquifer) -> Iterator[str]:
    named, wells = {pair.well for pair in aquifer.interference}, {well.id for well in case.wells}
    for name, count in Counter(point.id for point in case.control_points).items():
        if count > 1 or name in wells:
            yield f"control point {name}: its id is also that of {'a well' if name in wells else 'another'}"
    for point in case.control_points:
        yield from _place_of_point(point, aquifer, has_coefficients=point.id in named)
        yield from _limits_of_point(point, aquifer)


def _place_of_point(point: ControlPoint, aquifer: Aquifer, has_coefficients: bool) -> Iterator[str]:
    place = label(point)
    if point.longitude is not None or point.latitude is not None:
        yield f"{place}: give both longitude and latitude; once the case is loaded, they are x and y"
    elif (point.x is None) != (point.y is None):
        yield f"{place}: give both x and y"
    elif not has_coefficients and not aquifer.transmissivity:
        yield f"{place}: nothing gives its drawdown; give the aquifer a law, or name it in aquifer.interference"
    elif not has_coefficients and point.x is None:
        yield f"{place}: needs x and y, or rows in aquifer.interference"


def _limits_of_point(point: ControlPoint, aquifer: Aquifer) -> Iterator[str]:
    least, most = point.min_drawdown, point.max_drawdown
    if least is not None and most is not None and least > most:
        yield f"{label(point)}: min_drawdown is greater than max_drawdown"
    if least and aquifer.saturated_thickness and least >= aquifer.saturated_thickness:
        yield f"{label(point)}: min_drawdown: reaches the base of the aquifer, at aquifer.saturated_thickness"


def _boundaries(case: Case, aquifer: Aquifer) -> Iterator[str]:
    angle = angle_between(aquifer.boundaries) if len(aquifer.boundaries) == 2 else 0.0
    if MOST_SKEW < angle < 90 - MOST_SKEW:
        yield (
            f"aquifer.boundaries: the two meet at {angle:.1f}°, but their image wells are only worked out where they are "
            "parallel or at a right angle; redraw one, or give a groundwater model's results as interference"
        )
        return
    outline, display = outline_of(case), Display.of(case.units)
    if outline.width is not None and outline.width < _NARROWEST_STRIP:
        yield "aquifer.boundaries: the two lie on one line, which leaves no aquifer between them"
        return
    elements: list[Well | ControlPoint] = [*case.wells, *case.control_points]
    for number, edge in enumerate(outline.edges, 1):
        name = f"the {edge.type} (aquifer.boundaries, item {number})"
        for each in (each for each in elements if isinstance(each.x, float) and isinstance(each.y, float)):
            inside = round(edge.across((each.x, each.y)), 6)
            if inside < 0:
                yield (
                    f"{label(each)}: lies {display.brief('length', -inside, 3)} on the far side of {name}; "
                    "the law holds on one side only, so make a case for each side"
                )
            elif isinstance(each, Well) and inside <= (each.radius or 0.0):
                yield f"{label(each)}: stands on {name}; move it, or the line"


def check_aquifer(case: Case) -> Iterator[str]:
    aquifer = case.aquifer or Aquifer()
    yield from _unknown_in_coefficients(case, aquifer)
    yield from _repeated_in_coefficients(case, aquifer)
    yield from _control_points(case, aquifer)
    yield from _boundaries(case, aquifer)
    with_own_row = {pair.well for pair in aquifer.interference if pair.well == pair.by}
    for well in case.wells:
        if well.radius and not (well.is_tested or aquifer.transmissivity or well.id in with_own_row):
            yield f"{label(well)}: radius: gives no drawdown without aquifer.transmissivity; give that, or its specific_capacity"
        if well.radius and well.radius >= (aquifer.radius_of_influence or float("inf")):
            yield f"{label(well)}: radius: is not less than aquifer.radius_of_influence"
