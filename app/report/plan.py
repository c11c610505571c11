"""The plan of a system: to scale where it has coordinates, and a schematic where not."""

import math
from collections import defaultdict
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from wellfield.model.geometry import Point, outer_end
from wellfield.model.system import System
from wellfield.networks.case import Case, links_of
from wellfield.networks.display import Display
from wellfield.networks.schema.fields import middle
from wellfield.report.figures import BLUE, GREY, INK, ORANGE, Figure, frame, numbers, text
from wellfield.report.labels import Label, annotations
from wellfield.report.plan_pipes import middle_of, pipe_traces
from wellfield.report.shown import Shown
from wellfield.report.traces import Trace, line_trace, on_paper, point_trace, view_of

_RED = "#c0261c"
_LABELLED = 45  # Above this many nodes, names are shown on hover only.
_LETTER, _OVERHANG = 7, 1.6  # The pixels of a letter; and how many times as long as its pipe a label may be.
_SYMBOLS = {
    "junction": ("circle", INK, 0.5),
    "well": ("circle", "#1b9aa0", 1.0),
    "well, off": ("circle-x", "#b4b9bf", 1.0),
    "consumer": ("triangle-up", "#8e5aa8", 1.0),
    "reservoir": ("square", INK, 1.3),
}


def _schematic(system: System) -> dict[str, Point]:
    graph = nx.Graph((link.source, link.target) for link in links_of(system.case))
    graph.add_nodes_from(node.id for node in system.nodes)
    if len(graph) <= 150 and nx.is_connected(graph):
        points = np.array(list(nx.kamada_kawai_layout(graph).values()))
        points -= points.mean(axis=0)
        points = points @ np.linalg.svd(points).Vh.T  # Its long side across.
        wells = [k for k, name in enumerate(graph) if system.node_index[name] < len(system.case.wells)]
        points[:, 0] *= -1 if wells and points[wells, 0].mean() > 0 else 1
        return dict(zip(graph, map(tuple, points.round(3).tolist())))
    root = object()  # Branches side by side, each node over the middle of those behind it.
    graph.add_edges_from(
        (root, max(part, key=system.node_index.__getitem__)) for part in list(nx.connected_components(graph))
    )
    tree, places, leaves = nx.bfs_tree(graph, root), dict[Any, Any](), 0
    depth = nx.shortest_path_length(tree, root)
    for node in nx.dfs_postorder_nodes(tree, root):
        leaves += not tree.out_degree(node)
        places[node] = np.mean([places[kid][0] for kid in tree[node]] or [leaves]), depth[node]
    return {node: (x / leaves * 2, y / max(depth.values())) for node, (x, y) in places.items() if node is not root}


def _true_places(system: System) -> dict[str, Point]:
    """A reservoir on a route is put on the straight line between the route's ends."""
    places, case = dict(system.geometry.places), system.case
    pipes = {pipe.id: pipe for pipe in case.pipes}
    for tank in case.reservoirs:
        if tank.route and tank.id not in places:
            ends = [
                places.get(outer_end(case, tank, pipes[name])) for name in (tank.route.upstream, tank.route.downstream)
            ]
            if ends[0] and ends[1]:
                share = system.geometry.positions[tank.id] / tank.route.length
                places[tank.id] = tuple(a + share * (b - a) for a, b in zip(ends[0], ends[1]))
    return places | {name: places[host] for name, host in system.geometry.hosts.items() if host in places}


def _backdrop(case: Case, box: np.ndarray, display: Display) -> list[Trace]:
    traces: list[Trace] = []
    if case.terrain:
        x, y = (np.linspace(low, high, 120) for low, high in (box + 0.08 * (box - box[::-1])).T)
        in_metres = np.meshgrid(x / display.per_usual("length"), y / display.per_usual("length"))
        ground = np.round(display.value("head", case.terrain.elevation(*in_metres)), 2)
        colours = [[0, "#eef5e9"], [0.5, "#f1ead3"], [1, "#d9c3a0"]]
        traces.append(
            {
                "type": "contour",
                "x": numbers(x),
                "y": numbers(y),
                "z": numbers(ground),
                "colorscale": colours,
                "ncontours": 14,
                "hoverinfo": "skip",
            }
        )
        traces[-1] |= {
            "line": {"color": "#c9bb9b", "width": 0.5},
            "colorbar": {
                "title": {"text": f"Ground, {text(display.unit('head'))}", "side": "right"},
                "thickness": 10,
                "outlinewidth": 0,
            },
        }
    layout = case.layout
    for name, zones in (
        ("dear ground", [z for z in layout.zones if z.factor >= 1]),
        ("cheap ground", [z for z in layout.zones if z.factor < 1]),
    ):
        if rings := [on_paper([*ring, ring[0]], display) for zone in zones for ring in (zone.area, *zone.holes)]:
            tint = "rgba(150,110,70,0.22)" if name == "dear ground" else "rgba(240,210,60,0.25)"
            traces.append(line_trace(rings, name, {"color": "#a98a63", "width": 1}, fill="toself", fillcolor=tint))
    for name, lines, style in (
        ("corridor", layout.corridors, {"color": "#b4b9bf", "width": 1.5}),
        ("crossing", layout.crossings, {"color": "#4aa3c7", "width": 2, "dash": "dot"}),
    ):
        if lines:
            traces.append(line_trace([on_paper(each.line, display) for each in lines], name, style))
    if case.layout.forbidden:
        rings = [on_paper([*polygon, polygon[0]], display) for polygon in case.layout.forbidden]
        traces.append(
            line_trace(
                rings, "forbidden", {"color": "#4f7a4a", "width": 1}, fill="toself", fillcolor="rgba(79,122,74,0.28)"
            )
        )
    return traces


def _angles(system: System, paths: dict[str, list[Point]], places: dict[str, Point]) -> dict[str, str]:
    """The angles between the pipes at each junction of three."""
    bearings: dict[str, list[float]] = defaultdict(list)
    for pipe in system.case.pipes:
        for end, (here, there) in (
            ((pipe.source, paths[pipe.id][:2]), (pipe.target, paths[pipe.id][:-3:-1])) if pipe.id in paths else ()
        ):
            bearings[end] += [math.degrees(math.atan2(there[1] - here[1], there[0] - here[0]))] * (here != there)
    turns = {
        node.id: sorted(bearings[node.id])
        for node in system.case.junctions
        if len(bearings[node.id]) == 3 and node.id in places
    }
    return {
        name: "/".join(f"{turn:.0f}°" for turn in sorted(np.diff([*around, around[0] + 360])))
        for name, around in turns.items()
    }


def _nodes(shown: Shown, places: dict[str, Point], angles: dict[str, str], few: bool) -> list[Trace]:
    kinds, system, display = defaultdict(list), shown.system, shown.display
    stopped = {well.id for well in system.case.wells if not (well.active or well.standby)}
    for row in shown.nodes.itertuples():
        if row.Index in places and (
            row.Index not in system.geometry.hosts or places[row.Index] != places.get(system.geometry.hosts[row.Index])
        ):
            is_consumer = few and row.kind == "junction" and row.demand_m3h > 0
            kinds["consumer" if is_consumer else "well, off" if row.Index in stopped else row.kind].append(row)
    traces, size = [], 11 if few else 6 if len(places) < 400 else 4
    for kind, (symbol, colour, scale) in _SYMBOLS.items():
        if rows := kinds[kind]:
            turns = [angles.get(row.Index) for row in rows]
            hover = [
                text(
                    f"{row.Index}: head {display.text('head', row.head_m, 2)}, pressure {display.text('pressure', row.pressure_m, 2)}"
                    if "head_m" in shown.nodes
                    else row.Index
                )
                + f", angles {turn}" * bool(turn)
                for row, turn in zip(rows, turns)
            ]
            marker = {
                "symbol": symbol,
                "color": colour,
                "size": scale * (11 if kind == "reservoir" else size),
                "line": {"color": "white", "width": 1 if few else 0.3},
            }
            traces.append(
                point_trace(
                    [places[row.Index] for row in rows],
                    kind,
                    hover,
                    marker,
                    meta=[system.node_index[row.Index] for row in rows],
                )
            )
    return traces


def _labels(
    shown: Shown,
    places: dict[str, Point],
    paths: dict[str, list[Point]],
    angles: dict[str, str],
    wells: bool,
    pixel: float,
) -> list[Label]:
    """In order of importance. With `wells`, more than the reservoirs and consumers is named.

    A label much longer than its pipe would seem to belong to another, so it is left to the hover and the table.
    """
    case, few, display = shown.system.case, len(places) <= _LABELLED, shown.display
    named = [
        *case.reservoirs[:12],
        *(node for node in case.junctions if node.demand and few),
        *(case.wells if wells else ()),
    ]
    labels = [Label(places[node.id], text(node.id), len(node.id), needed=True) for node in named if node.id in places]
    sized = shown.pipes.dropna(subset="diameter_mm").sort_values("length_m", ascending=False)
    for row in sized.itertuples() if few else ():
        if row.Index in paths and (wells or row.length_m > 0.1 * shown.pipes["length_m"].sum()):
            bore = round(display.value("diameter", row.diameter_mm / 1000), display.decimals("diameter", 0))
            words = f"{row.lines} × " * (row.lines > 1) + (row.size if isinstance(row.size, str) else f"Ø{bore:g}")
            letters = _OVERHANG * sum(map(math.dist, paths[row.Index], paths[row.Index][1:])) / pixel / _LETTER
            wordings = [f"{row.Index}: {words}"] * (len(row.Index) <= 8 and len(paths) <= 20) + [words]
            fitting = [each for each in wordings if len(each) <= letters][:1]
            labels += [Label(middle_of(paths[row.Index]), text(each), len(each), 11, BLUE) for each in fitting]
    for node in case.junctions if wells else ():
        if node.id in places and not node.demand and places[node.id] != places.get(node.at or ""):
            both = [node.id, *filter(None, [angles.get(node.id)])]
            labels += [Label(places[node.id], text(words), len(words), 10, "#56626f") for words in both[::-1]]
    return labels


def _failures(
    table: pd.DataFrame, places: dict[str, Point], paths: dict[str, list[Point]], links: dict[str, Any]
) -> list[Trace]:
    traces = []
    for name, colour, rows in (
        ("leaves too little", ORANGE, table[~table["meets_requirement"] & ~table["single_point"]]),
        ("single point of failure", _RED, table[table["single_point"]]),
    ):
        spots = [
            (
                places.get(row.Index)
                if row.kind == "well"
                else middle_of(paths[row.Index])
                if row.Index in paths
                else places.get(links[row.Index].source),
                row,
            )
            for row in rows.itertuples()
        ]
        if spots := [(spot, row) for spot, row in spots if spot]:
            hover = [f"{row.kind} {text(row.Index)}: leaves {row.supply_share:.1%}" for _, row in spots]
            traces.append(
                point_trace(
                    [spot for spot, _ in spots],
                    name,
                    hover,
                    {"symbol": "x", "color": colour, "size": 12 if len(spots) < 50 else 6},
                )
            )
    return traces


def plans(shown: Shown, case: Case, close_up: bool = True) -> list[Figure]:
    """The whole system and, where a long main leaves the wells small, the well field too."""
    system, display = shown.system, shown.display
    places = _true_places(system)
    to_scale = len(set(places.values())) > 1 and len(places) >= 0.8 * len(system.nodes)
    places = dict(zip(places, on_paper(places.values(), display))) if to_scale else _schematic(system)
    links = {link.id: link for link in links_of(system.case)}
    paths = {
        name: [
            places[link.source],
            *on_paper(getattr(link, "via", ()) if to_scale else (), display),
            places[link.target],
        ]
        for name, link in links.items()
        if {link.source, link.target} <= places.keys()
    }
    idle = (
        [
            well
            for well in case.wells
            if well.id not in system.node_index and isinstance(well.x, float) and isinstance(well.y, float)
        ]
        if to_scale
        else []
    )
    undrilled = on_paper(((middle(well.x or 0.0), middle(well.y or 0.0)) for well in idle), display)
    everything = np.array(
        [*places.values(), *(point for path in paths.values() for point in path), *undrilled], dtype=float
    )
    views = {"Plan" if to_scale else "Schematic": everything}
    field = np.array([places[well.id] for well in system.case.wells if well.id in places]).reshape(-1, 2)
    if (
        to_scale
        and close_up
        and 3 < len(field) <= _LABELLED
        and 0 < np.ptp(field, axis=0).max() < 0.5 * np.ptp(everything, axis=0).max()
    ):
        views["The well field"] = field
    angles = _angles(system, paths, places) if to_scale else {}
    figures, few = [], len(places) <= _LABELLED
    for title, points in views.items():
        box, height = view_of(points, 0.08)
        pixel = float(np.ptp(box[:, 0])) / 780
        detailed = few and (len(views) == 1 or points is field)
        data = (_backdrop(case, box, display) if to_scale else []) + pipe_traces(shown, paths, few, pixel)
        if others := [
            paths[link.id]
            for link in (*system.case.stations, *system.case.valves)
            if link.id in paths and len(set(paths[link.id])) > 1
        ]:
            data.append(line_trace(others, "station or valve", {"color": ORANGE, "width": 3, "dash": "dot"}))
        if idle:
            hollow = {"symbol": "circle-open", "color": GREY, "size": 7}
            data.append(point_trace(undrilled, "site not drilled", [text(well.id) for well in idle], hollow))
        data += _nodes(shown, places, angles, few)
        data += [] if shown.failures is None else _failures(shown.failures, places, paths, links)
        axes = [{"range": numbers(side), "visible": to_scale, "showgrid": not case.terrain} for side in box.T]
        layout = frame(
            f"x, {display.unit('length')}",
            f"y, {display.unit('length')}",
            int(height) + 95,
            xaxis=axes[0],
            yaxis=axes[1] | {"scaleanchor": "x"},
            dragmode="pan",
        )
        obstacles = list(paths.values()) if few else []
        layout["annotations"] = annotations(
            _labels(shown, places, paths, angles, detailed, pixel), obstacles, box, (780, height)
        )
        layout["legend"] |= {"traceorder": "normal", "font": {"size": 11}, "itemwidth": 30}
        caption = f"Widths follow the bores. Ø is a bore in {display.spelt_out('diameter')}. " + (
            "Hover for figures." if to_scale else "The case has no coordinates, so this is not to scale."
        )
        figures.append(Figure(title, data, layout, caption))
    return figures
