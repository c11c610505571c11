"""An extended-period simulation in one figure: the price, the tanks' levels, and the pumps by hour."""

import math
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.day import clock, day_and_clock
from wellfield.own_units import display_of, in_own_unit
from wellfield.report.figures import BLUE, COLOURS, GREY, Figure, frame, numbers, text
from wellfield.solvers.results.result import Result

_MOST_PUMPS, _MOST_TANKS, _MOST_PERIODS = 40, len(COLOURS), 1000
_PRICE_HEIGHT, _LEVELS_HEIGHT, _ROW_HEIGHT, _GAP, _MARGINS = 90, 170, 24, 22, 90  # Pixels.


def _levels(result: Result) -> list[dict[str, Any]]:
    display, data = display_of(result), []
    for (name, tank), colour in zip(result.tanks.head(_MOST_TANKS).iterrows(), COLOURS):
        own = result.tank_levels[result.tank_levels["id"] == name]
        line: dict[str, Any] = {
            "type": "scatter",
            "mode": "lines",
            "yaxis": "y2",
            "name": text(name),
            "legendgroup": text(name),
        }
        levels = numbers(in_own_unit("level_m", own["level_m"], display))
        data.append(line | {"x": numbers(own["hour"]), "y": levels, "line": {"color": colour}})
        for bound in ("min_level_m", "max_level_m"):
            ends = {"x": numbers(own["hour"].iloc[[0, -1]]), "y": [in_own_unit(bound, tank[bound], display)] * 2}
            data.append(line | ends | {"line": {"color": colour, "dash": "dot", "width": 1}, "showlegend": False})
    return data


def _pumps(schedule: pd.DataFrame, count: int, edges: np.ndarray) -> dict[str, Any]:
    """The schedule has all `count` pumps in the first period, then in the next."""
    running, speed, flow = (
        schedule[name].to_numpy(dtype=float).reshape(-1, count).T[:_MOST_PUMPS]
        for name in ("running", "speed", "flow_m3h")
    )
    share = np.where(running > 0, flow / np.maximum(flow.max(axis=1, keepdims=True), 1e-9), np.nan)
    words = [[f"{n:.2g} running at {s:.0%}" if n else "" for n, s in zip(*rows)] for rows in zip(running, speed)]
    cells = {"x": numbers(edges), "z": numbers(share), "text": words, "hoverinfo": "text", "hoverongaps": False}
    shades = {"colorscale": [[0, "#dbe9f6"], [1, BLUE]], "zmin": 0, "zmax": 1, "showscale": False}
    return {"type": "heatmap", "ygap": 5, **cells, **shades}


def _runs(runs: pd.DataFrame, names: pd.Index) -> list[dict[str, Any]]:
    """A bar for each run, at its exact times. That of a station's further pump is darker, and lies over the first."""
    data = []
    for pump, own in runs[runs["id"].isin(names)].groupby("pump"):
        hours = own[["start_hour", "stop_hour"]].to_numpy()
        words = [f"pump {pump}: {day_and_clock(start)}, for {stop - start:.2f} h" for start, stop in hours.tolist()]
        bars = {"base": numbers(hours[:, 0]), "x": numbers(hours[:, 1] - hours[:, 0]), "hovertext": words}
        look = {"marker": {"color": BLUE, "opacity": 1 / math.sqrt(runs["pump"].max()), "line": {"width": 0}}}
        rows = {"y": names.get_indexer(pd.Index(own["id"])).tolist(), "orientation": "h", "width": 0.75}
        data.append({"type": "bar", "hoverinfo": "text", "showlegend": False, **bars, **look, **rows})
    return data


def _day_axis(edges: np.ndarray) -> dict[str, Any]:
    """At most fourteen ticks, each at the midnight with which a day begins."""
    days = np.arange(0, edges[-1] / 24, np.ceil(edges[-1] / 24 / 14))
    words = [f"day {day + 1:.0f}" for day in days]
    return {"tickvals": numbers(24 * days), "ticktext": words, "range": numbers(edges[[0, -1]])}


def _prices(edges: np.ndarray, prices: np.ndarray) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "yaxis": "y3",
        "x": numbers(edges),
        "y": numbers(np.r_[prices, prices[-1]]),
        "line": {"shape": "hv", "color": GREY},
        "fill": "tozeroy",
        "showlegend": False,
        "name": "price",
    }


def _clock_axis(edges: np.ndarray) -> dict[str, Any]:
    """About twelve ticks, an even number of hours apart."""
    ticks = np.arange(edges[0], edges[-1] + 1e-9, 2 * np.ceil((edges[-1] - edges[0]) / 24))
    return {"tickvals": numbers(ticks), "ticktext": [clock(hour) for hour in ticks], "range": numbers(edges[[0, -1]])}


def _stacked(heights: np.ndarray) -> tuple[list[list[float]], int]:
    """For panels of these heights in pixels, from the bottom up: each one's share of the figure, and their whole height."""
    tops = np.cumsum(heights + np.where(heights > 0, _GAP, 0)) - _GAP
    return (np.column_stack([tops - heights, tops]) / tops[-1]).clip(0, 1).tolist(), int(tops[-1])


def day_chart(result: Result) -> list[Figure]:
    periods = result.tables.get("periods", pd.DataFrame())
    pump_count, tank_count = (len(result.tables.get(name, ())) for name in ("timetable", "tanks"))
    has_runs = "pump_runs" in result.tables
    if not (pump_count or tank_count) or not (has_runs or 1 < len(periods) <= _MOST_PERIODS):
        return []
    edges = np.r_[periods["hour"], periods["hour"].iloc[0] + result.values.get("hours", 24)]
    names, prices = result.timetable.index[:_MOST_PUMPS], periods["price_per_kwh"].to_numpy()
    levels_height = _LEVELS_HEIGHT if tank_count else 0
    price_height = _PRICE_HEIGHT if prices.any() else 0
    heights = [_ROW_HEIGHT * len(names), levels_height, price_height]
    (of_pumps, of_levels, of_prices), height = _stacked(np.array(heights))
    rows = {
        "tickvals": list(range(len(names))),
        "ticktext": [text(name) + " " for name in names],
        "showgrid": False,
        "range": [len(names) - 0.5, -0.5],
        "domain": of_pumps,
    }
    times = _day_axis(edges) if has_runs and edges[-1] > 24 else _clock_axis(edges)
    layout = frame("", "", height + _MARGINS, xaxis=times, yaxis=rows, showlegend=bool(tank_count))
    if has_runs:
        data, layout["barmode"] = _runs(result.pump_runs, names), "overlay"
        caption = "A bar is a run of a pump; it is darker where more of a station's pumps run."
    else:
        data = [_pumps(result.schedule, pump_count, edges)] if pump_count else []
        caption = "A paler bar is a lower flow."
    if tank_count:
        data += _levels(result)
        layout["yaxis2"] = frame("", f"level, {display_of(result).unit('head')}")["yaxis"] | {"domain": of_levels}
        caption += " Dotted lines are the tanks' minimum and maximum levels."
    if prices.any():
        data.append(_prices(edges, prices))
        title = f"{result.values.get('currency') or 'price'} per kWh"
        layout["yaxis3"] = frame("", title)["yaxis"] | {"domain": of_prices}
    if pump_count > _MOST_PUMPS or tank_count > _MOST_TANKS:
        caption += f" At most {_MOST_PUMPS} pumps and {_MOST_TANKS} tanks are drawn; the tables have all."
    return [Figure("Pumps by hour", data, layout, caption)]
