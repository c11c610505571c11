"""The pipes of a plan, with the new, the existing and the parallel ones told apart."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from wellfield.model.capital import existing_lines
from wellfield.model.geometry import Point
from wellfield.model.system import System
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR
from wellfield.report.figures import BLUE, GREY, text
from wellfield.report.plan_data import PlanData
from wellfield.report.traces import Trace, line_trace, point_trace
from wellfield.wording.phrases import size_in_words

_SIDE_BY_SIDE = 8  # Pixels between pipes that share a route.
_PIPE_COLOURS = {
    "existing pipe": GREY,
    "new pipe": BLUE,
    "new, in several lines": "#5b3a96",
    "new, beside another": "#2e8b57",
}


def middle_of(path: list[Point]) -> Point:
    a, b = max(pairwise(path), key=lambda pair: math.dist(*pair))
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2


def _kind_of(pipe: Pipe, is_beside: bool) -> str:
    if pipe.existing and span(pipe.lines)[0] <= existing_lines(pipe):
        return "existing pipe"
    if is_beside:
        return "new, beside another"
    return "new pipe" if pipe.lines == 1 else "new, in several lines"


def _shifted(path: list[Point], by: float) -> list[Point]:
    """With its ends where they are, and all between them so far to the left."""
    import shapely.ops

    line = shapely.LineString(path)
    beside = shapely.line_merge(line.offset_curve(by, join_style="mitre")) if line.length and by else None
    if not isinstance(beside, shapely.LineString) or beside.is_empty:
        return path
    taper = min(2 * abs(by), beside.length / 4)
    return [path[0], *shapely.ops.substring(beside, taper, beside.length - taper).coords, path[-1]]


def _strands(system: System, paths: dict[str, list[Point]], pixel: float) -> Iterator[tuple[Pipe, str, list[Point]]]:
    """Each pipe with its kind and its path. Those that share a route are drawn side by side, the existing ones first."""
    drawn = Counter[tuple[Point, ...]]()  # How many lines each route has so far.
    for pipe in sorted((pipe for pipe in system.case.pipes if pipe.id in paths), key=lambda pipe: not pipe.existing):
        route = min(tuple(paths[pipe.id]), tuple(paths[pipe.id][::-1]))
        if pipe.existing and span(pipe.lines)[0] > existing_lines(pipe):
            kinds = ["existing pipe", _kind_of(pipe, is_beside=True)]
        else:
            kinds = [_kind_of(pipe, is_beside=drawn[route] > 0)]
        for kind in kinds:
            side = (drawn[route] + 1) // 2 * (1 if drawn[route] % 2 else -1)  # 0, 1, -1, 2, -2 and so on.
            yield pipe, kind, _shifted(list(route), side * _SIDE_BY_SIDE * pixel) if side else list(route)
            drawn[route] += 1


def pipe_traces(plan_data: PlanData, paths: dict[str, list[Point]], few: bool, pixel: float) -> list[Trace]:
    """`pixel` is the length of one on the plan."""
    groups, hovers, display = defaultdict(list), [], plan_data.display
    rows, strands = plan_data.pipes.to_dict("index"), list(_strands(plan_data.system, paths, pixel))
    widest = max(1.0, plan_data.pipes["diameter_mm"].max())
    for pipe, kind, path in strands:
        row = rows[pipe.id]
        bore = row["diameter_mm"] if row["diameter_mm"] > 0 else widest / 4
        pixels = 0.8 + (5 if few else 4) * bore / widest
        groups[kind, round(pixels * 2) / 2].append(path)  # In steps of half a pixel, so that the traces are few.
        flow = f", {display.text('flow', abs(row['flow_m3h']) / HOUR, 1)}" if "flow_m3h" in row else ""
        hovers.append(
            text(f"{pipe.id}: {size_in_words(row, display)}, {display.text('length', row['length_m'], 0)}{flow}")
        )
    thinnest, traces = dict(sorted(groups, reverse=True)), []
    for (kind, width), group in sorted(groups.items()):
        style = {"color": _PIPE_COLOURS[kind], "width": width}
        traces.append(line_trace(group, kind, style, showlegend=thinnest[kind] == width, legendgroup=kind))
    if strands:
        middles = [middle_of(path) for *_, path in strands]
        traces.append(point_trace(middles, "", hovers, {"size": 8, "opacity": 0}, showlegend=False))
    return traces
