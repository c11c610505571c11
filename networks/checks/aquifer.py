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


def _coefficients(case: Case, aquifer: Aquifer) -> Iterator[str]:
    wells, points = {well.id: well for well in case.wells}, [point.id for point in case.control_points]
    pairs = dict.fromkeys((pair.well, pair.by) for pair in aquifer.interference)
    for name in dict.fromkeys(name for name, _ in pairs if name not in wells and name not in points):
        yield f"aquifer.interference: there is no well '{name}', nor such a control point{suggest(name, [*wells, *points])}"
    for name in dict.fromkeys(name for _, name in pairs if name not in wells):
        hint = "; it is a control point, and 'by' names what pumps" if name in points else suggest(name, wells)
        yield f"aquifer.interference: there is no well '{name}'{hint}"
    for name in (name for name, other in pairs if name == other and name in wells and wells[name].is_tested):
        yield f"aquifer.interference: {name} is paired with itself; its own drawdown is its specific_capacity"
    counts = Counter((pair.well, pair.by) for pair in aquifer.interference if pair.well in points)
    for (name, other), count in counts.items():
        if count > 1:
            yield f"aquifer.interference: the effect of {other} on {name} is listed {count} times; give one time step"


def _control_points(case: Case, aquifer: Aquifer) -> Iterator[str]:
    named, wells = {pair.well for pair in aquifer.interference}, {well.id for well in case.wells}
    for name, count in Counter(point.id for point in case.control_points).items():
        if count > 1 or name in wells:
            yield f"control point {name}: its id is also that of {'a well' if name in wells else 'another'}"
    for point in case.control_points:
        place = label(point)
        if point.longitude is not None or point.latitude is not None:
            yield f"{place}: give both longitude and latitude; once the case is loaded, they are x and y"
        elif (point.x is None) != (point.y is None):
            yield f"{place}: give both x and y"
        elif point.id not in named and not aquifer.transmissivity:
            yield f"{place}: nothing gives its drawdown; give the aquifer a law, or name it in aquifer.interference"
        elif point.id not in named and point.x is None:
            yield f"{place}: needs x and y, or rows in aquifer.interference"
        least, most = point.min_drawdown, point.max_drawdown
        if least is not None and most is not None and least > most:
            yield f"{place}: min_drawdown is greater than max_drawdown"
        if least and aquifer.saturated_thickness and least >= aquifer.saturated_thickness:
            yield f"{place}: min_drawdown: reaches the base of the aquifer, at aquifer.saturated_thickness"


def _boundaries(case: Case, aquifer: Aquifer) -> Iterator[str]:
    if len(aquifer.boundaries) == 2 and MOST_SKEW < (angle := angle_between(aquifer.boundaries)) < 90 - MOST_SKEW:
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
    yield from _coefficients(case, aquifer)
    yield from _control_points(case, aquifer)
    yield from _boundaries(case, aquifer)
    with_own_row = {pair.well for pair in aquifer.interference if pair.well == pair.by}
    for well in case.wells:
        if well.radius and not (well.is_tested or aquifer.transmissivity or well.id in with_own_row):
            yield f"{label(well)}: radius: gives no drawdown without aquifer.transmissivity; give that, or its specific_capacity"
        if well.radius and well.radius >= (aquifer.radius_of_influence or float("inf")):
            yield f"{label(well)}: radius: is not less than aquifer.radius_of_influence"
