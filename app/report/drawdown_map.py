"""A map of the drawdown in the aquifer, with the wells, the boundaries and the control points."""

from typing import Any

import numpy as np

from wellfield.model.aquifer import Law, unconfined
from wellfield.networks.display import Display
from wellfield.own_units import display_of
from wellfield.report.figures import BLUE, INK, ORANGE, Figure, frame, numbers, text
from wellfield.report.labels import Label, annotations
from wellfield.report.traces import PLOT_WIDTH, Trace, line_trace, on_paper, point_trace, view_of
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.operation import Operation

_PIXELS_PER_CELL = 5
_MOST_TERMS = 3e7  # Cells times wells times images. A larger field gets a coarser grid.
_LEAST_VIEW = 200.0  # m around a lone well.
_NEAR_EDGE = 3.0  # A boundary is brought into view if it is within so many times the field's size.
_LABELLED = 40
_EDGES = {"river": {"color": BLUE, "width": 5}, "barrier": {"color": "#6b5b45", "width": 5, "dash": "dash"}}


def _in_view(law: Law, places: np.ndarray) -> np.ndarray:
    """The places, some room around them, and the nearest point of each boundary that is not far."""
    middle, size = places.mean(axis=0), max(np.ptp(places, axis=0).max(), _LEAST_VIEW)
    near = [edge.at(edge.along(middle), 0.0) for edge in law.outline.edges if edge.across(middle) < _NEAR_EDGE * size]
    return np.vstack([places, middle - size / 4, middle + size / 4, *near])


def _contours(operation: Operation, law: Law, box: np.ndarray, height: float, display: Display) -> Trace:
    response, flows = operation.system.response, operation.peak.flow[operation.system.wells, 0]
    cell = max(_PIXELS_PER_CELL, np.sqrt(PLOT_WIDTH * height * len(flows) * len(law.images) / _MOST_TERMS))
    x, y = (np.linspace(low, high, int(pixels / cell) + 2) for (low, high), pixels in zip(box.T, (PLOT_WIDTH, height)))
    confined = np.array([response.at(x, np.full(len(x), north)) @ flows for north in y])
    drawdown = np.minimum(unconfined(confined, response.thickness), response.thickness or np.inf)
    for edge in law.outline.edges:
        drawdown[edge.across((x, y[:, None])) < 0] = np.nan
    drawdown = display.value("head", drawdown)
    # The narrow cones at the wells would take up most of the levels.
    least, most = np.nanquantile(drawdown, [0.0, 0.995])
    rough = max((most - least) / 10, 1e-3)
    step = min(size for size in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if size >= rough)
    levels = {"start": step * (np.floor(max(least, 0) / step) + 1), "end": max(most, least + 2 * step), "size": step}
    unit = text(display.unit("head"))
    return {
        "type": "contour",
        "x": numbers(display.value("length", x)),
        "y": numbers(display.value("length", y)),
        "z": numbers(drawdown.round(4)),
        "colorscale": [[0, "#fdf9f0"], [0.5, "#f3d9a9"], [1, "#dc9a5c"]],
        "contours": levels | {"showlabels": True, "labelfont": {"size": 10, "color": "#6b4a22"}},
        "line": {"color": "#a07a48", "width": 0.7},
        "colorbar": {"title": {"text": f"Drawdown, {unit}", "side": "right"}, "thickness": 10, "outlinewidth": 0},
        "hovertemplate": f"%{{z:.2f}} {unit}<extra></extra>",
    }


def _boundaries(law: Law, box: np.ndarray, display: Display) -> list[Trace]:
    """In a corner, each ends at the other."""
    import shapely

    middle, reach, lines = box.mean(axis=0), float(np.hypot(*np.ptp(box, axis=0))), dict[str, list[Any]]()
    for edge in law.outline.edges:
        line = shapely.LineString([edge.at(edge.along(middle) + side * reach, 0.0) for side in (-1, 1)])
        for other in law.outline.edges:
            if other is not edge:
                line = line.intersection(other.side(2 * reach + edge.across(middle), middle))
        line = line.intersection(shapely.box(*box.ravel()))
        if not line.is_empty:
            lines.setdefault(edge.type, []).append(on_paper(line.coords, display))
    return [line_trace(paths, name, _EDGES[name]) for name, paths in lines.items()]


def drawdown_map(result: Result, operation: Operation) -> list[Figure]:
    """None where the aquifer has no law, as a response matrix tells nothing of the places in between."""
    system, display = operation.system, display_of(result)
    case, law = system.case, system.response.law
    if law is None or not operation.peak.flow[system.wells].any():
        return []
    groups = {
        "well": ({well.id: system.geometry.places[well.id] for well in case.wells}, result.wells, "circle", INK),
        "control point": (
            {point.id: (point.x, point.y) for point in case.control_points if point.x is not None},
            result.tables.get("control_points"),
            "diamond",
            ORANGE,
        ),
    }
    places = np.array([place for found, *_ in groups.values() for place in found.values()])
    box, height = view_of(_in_view(law, places), 0.2)
    data, labels = [_contours(operation, law, box, height, display), *_boundaries(law, box, display)], []
    for kind, (found, table, symbol, colour) in groups.items():
        if found and table is not None:
            words = [f"{name}: {display.text('head', table.at[name, 'drawdown_m'], 2)}" for name in found]
            points = on_paper(found.values(), display)
            marker = {"symbol": symbol, "color": colour, "size": 9 if len(found) <= _LABELLED else 4}
            data.append(point_trace(points, kind, list(map(text, words)), marker))
            if len(found) <= _LABELLED:
                labels += [
                    Label(at, text(each), len(each), 11, needed=kind != "well") for at, each in zip(points, words)
                ]
    box = display.value("length", box)
    x, y = ({"range": numbers(side), "showgrid": False} for side in box.T)
    unit = display.unit("length")
    layout = frame(
        f"x, {unit}", f"y, {unit}", int(height) + 95, xaxis=x, yaxis=y | {"scaleanchor": "x"}, dragmode="pan"
    )
    placed = annotations(sorted(labels, key=lambda each: not each.needed), [], box, (PLOT_WIDTH, height))
    layout["annotations"] = [each | {"bgcolor": "rgba(255,255,255,0.85)"} for each in placed]
    caption = (
        "The contours are the drawdown in the aquifer at the peak. The figure at a well is the drawdown inside it."
    )
    if system.response.listed:
        caption += " The response matrix does not enter the contours."
    return [Figure("Drawdown", data, layout, caption)]
