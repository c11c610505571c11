"""What the maps of a report are drawn with."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from wellfield.model.geometry import Point
from wellfield.networks.display import Display
from wellfield.report.figures import numbers

Trace = dict[str, Any]

PLOT_WIDTH = 780  # Pixels, within the axes.


def line_trace(paths: list[list[Point]], name: str, line: dict[str, Any], **more: Any) -> Trace:
    x, y = zip(*(point for path in paths for point in [*path, (math.nan, math.nan)]))
    return {
        "type": "scatter",
        "mode": "lines",
        "x": numbers(x),
        "y": numbers(y),
        "name": name,
        "line": line,
        "hoverinfo": "skip",
        **more,
    }


def point_trace(points: list[Point], name: str, hover: list[str], marker: dict[str, Any], **more: Any) -> Trace:
    x, y = zip(*points)
    trace = {"type": "scatter", "mode": "markers", "x": numbers(x), "y": numbers(y), "name": name, "marker": marker}
    return trace | {"hovertext": hover, "hoverinfo": "text", **more}


def on_paper(points: Iterable[Point], display: Display) -> list[Point]:
    """In the case's unit of length, as the plan is drawn."""
    return [(display.value("length", x), display.value("length", y)) for x, y in points]


def view_of(points: np.ndarray, margin: float) -> tuple[np.ndarray, float]:
    """The corners of a view `PLOT_WIDTH` wide that shows the points and a share of their spread around them; and its height."""
    size = max(float(np.ptp(points, axis=0).max()), 1e-6)
    width, tall = np.ptp(points, axis=0) + 2 * margin * size
    height = float(np.clip(PLOT_WIDTH * tall / width, 150, 620))
    reach = max(width / PLOT_WIDTH, tall / height) * np.array([PLOT_WIDTH, height]) / 2
    return (points.min(axis=0) + points.max(axis=0)) / 2 + np.array([-reach, reach]), height
