"""Figures as plotly.js reads them."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from wellfield.report.labels import Label, annotations
from wellfield.scenarios.charts.chart import Chart

BLUE, ORANGE, GREY, INK = "#1466a8", "#d9711a", "#7b8794", "#1c2530"
COLOURS = [BLUE, ORANGE, "#2e8b57", "#8e5aa8", "#b8423a", "#1b9aa0", "#a08a1a", GREY]
_SYMBOLS = {"air valve": "triangle-up", "washout": "triangle-down", "control valve": "bowtie", "station": "star"}


@dataclass(frozen=True)
class Figure:
    title: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]
    caption: str = ""
    small: bool = False
    alias: str = ""  # Another title by which `Result.plot` finds it.


def text(words: object) -> str:
    """Plotly reads tags and %{…} in text, so users' text is escaped."""
    return html.escape(str(words), quote=False).replace("%{", "&#37;{")


def numbers(values: Any) -> list[Any]:
    """As JSON can hold them: with None for what is not finite."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.array(None)).tolist()


def frame(x: str, y: str, height: int = 380, **more: Any) -> dict[str, Any]:
    """A Plotly layout with these titles on its axes. `more` adds to it, and its `xaxis` and `yaxis` to the axes."""
    axis = {
        "gridcolor": "#e4e8ec",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "none",
        "separatethousands": True,
    }
    layout = {
        "height": height,
        "margin": {"l": 60, "r": 20, "t": 10, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
    }
    layout |= {
        "colorway": COLOURS,
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom"},
        "hovermode": "closest",
    }
    axes = {
        f"{name}axis": axis | {"title": {"text": text(title), "standoff": 8}} | more.pop(f"{name}axis", {})
        for name, title in (("x", x), ("y", y))
    }
    return layout | axes | more


def _series(mode: str, name: str, x: Any, y: Any, **style: Any) -> dict[str, Any]:
    return {"type": "scatter", "mode": mode, "name": text(name), "x": numbers(x), "y": numbers(y), **style}


def _traces(chart: Chart) -> list[dict[str, Any]]:
    solid = [name for name in chart.lines if name != chart.filled and name not in chart.dashed]
    colours = dict(zip(solid, cycle(COLOURS)))
    dashes = dict(zip(chart.dashed, cycle(("dash", "dot", "dashdot"))))
    data = []
    for name, (x, y) in chart.lines.items():
        if name == chart.filled:
            data.append(_series("lines", name, x, y, fill="tozeroy", fillcolor="#ece3d0", line={"color": "#9a8458"}))
        elif name in dashes:
            data.append(_series("lines", name, x, y, line={"color": INK, "dash": dashes[name], "width": 1.5}))
        else:
            data.append(_series("lines", name, x, y, line={"color": colours[name]}))
    for name, (x, y) in chart.percents.items():
        data.append(_series("lines", name, x, y, line={"color": GREY, "dash": "dot"}, yaxis="y2"))
    for name, (x, y) in chart.marks.items():
        marker = {
            "size": 10,
            "color": colours.get(name, INK),
            "line": {"color": "white", "width": 1},
            "symbol": _SYMBOLS.get(name, "circle"),
        }
        is_in_legend = name in _SYMBOLS or (len(chart.marks) == 1 and name not in chart.lines)
        data.append(_series("markers", name, x, y, marker=marker, showlegend=is_in_legend))
    return data


def _y_axis(chart: Chart) -> dict[str, Any]:
    axis: dict[str, Any] = {"type": "log", "dtick": 1} if chart.log_y else {}
    if chart.filled:  # The fill reaches down to zero, which the axis would otherwise take in.
        heights = np.concatenate([np.ravel(y) for _, y in chart.lines.values()]).astype(float)
        low, high = np.nanmin(heights), np.nanmax(heights)
        room = 0.12 * (high - low) + 0.5
        axis["range"] = [low - room, high + room]
    if chart.percents:
        axis["rangemode"] = "tozero"
    return axis


def _placed_labels(chart: Chart) -> list[dict[str, Any]]:
    lines = [np.column_stack(line).astype(float) for line in chart.lines.values()]
    points = np.vstack(lines)
    box = np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])
    labels = [Label((x, y), text(name), len(name)) for x, y, name in chart.labels]
    return annotations(labels, lines, box, (350, 200) if chart.small else (830, 240))


def drawn(chart: Chart) -> Figure:
    data = _traces(chart)
    layout = frame(
        chart.x,
        chart.y,
        280 if chart.small else 380,
        xaxis={"type": "log", "dtick": "D2", "minorloglabels": "complete"} if chart.log_x else {},
        yaxis=_y_axis(chart),
        showlegend=not chart.small and len(data) > 1,
    )
    layout["margin"]["r"] = 50
    if chart.percents:
        layout["yaxis2"] = {
            "overlaying": "y",
            "side": "right",
            "range": [0, 100],
            "showgrid": False,
            "ticksuffix": " %",
            "dtick": 20,
        }
    if chart.labels:
        layout["annotations"] = _placed_labels(chart)
    return Figure(chart.title, data, layout, chart.caption, chart.small)


def bars(
    title: str, names: Sequence[str], series: dict[str, tuple[Any, Any]], axis: str, labels: Sequence[str] = ()
) -> Figure:
    """Horizontal bars, the first name on top. Each series is (where its bars start, where they end)."""
    data = []
    for name, (start, end) in series.items():
        trace: dict[str, Any] = {
            "type": "bar",
            "orientation": "h",
            "name": text(name),
            "y": list(range(len(names))),
            "base": numbers(np.zeros(len(names)) + start),
            "x": numbers(np.subtract(end, start)),
        }
        if labels:
            trace |= {"text": list(map(text, labels)), "textposition": "auto", "textangle": 0, "hoverinfo": "skip"}
        data.append(trace)
    yaxis = {
        "tickvals": list(range(len(names))),
        "ticktext": [text(name) + "  " for name in names],
        "autorange": "reversed",
        "showgrid": False,
    }
    return Figure(
        title, data, frame(axis, "", 100 + 30 * len(names), yaxis=yaxis, barmode="overlay", showlegend=len(series) > 1)
    )
