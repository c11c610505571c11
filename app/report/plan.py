"""The plan of a system: to scale where it has coordinates, and a schematic where not."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from wellfield.model.geometry import Point, outer_end
from wellfield.model.system import System
from wellfield.networks.case import Case, links_of
from wellfield.networks.display import Display
from wellfield.report.figures import BLUE, GREY, INK, ORANGE, Figure, frame, numbers, text
from wellfield.report.labels import Label, annotations
from wellfield.report.plan_data import PlanData
from wellfield.report.plan_pipes import middle_of, pipe_traces
from wellfield.report.traces import PLOT_WIDTH, Trace, line_trace, on_paper, point_trace, view_of

_RED = "#c0261c"
_LABELLED = 45  # Above this many nodes, names are shown on hover only.
_MOST_FOR_A_FORCE_LAYOUT = 150  # Nodes. Kamada and Kawai's layout is too slow for more.
_LEAST_PLACED = 0.8  # The share of the nodes that need coordinates for a plan to scale.
_LETTER, _OVERHANG = 7, 1.6  # The pixels of a letter; and how many times as long as its pipe a label may be.
_SYMBOLS = {
    "junction": ("circle", INK, 0.5),
    "well": ("circle", "#1b9aa0", 1.0),
    "well, off": ("circle-x", "#b4b9bf", 1.0),
    "consumer": ("triangle-up", "#8e5aa8", 1.0),
    "reservoir": ("square", INK, 1.3),
}


def _force_layout(system: System, graph: nx.Graph) -> dict[str, Point]:
    """Kamada and Kawai's, turned so that its long side lies across, with the wells on the left."""
    points = np.array(list(nx.kamada_kawai_layout(graph).values()))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points).Vh.T
    wells = [k for k, name in enumerate(graph) if system.node_index[name] < len(system.case.wells)]
    if wells and points[wells, 0].mean() > 0:
        points[:, 0] *= -1
    return dict(zip(graph, map(tuple, points.round(3).tolist())))


def _tree_layout(system: System, graph: nx.Graph) -> dict[str, Point]:
    """Branches side by side, each node over the middle of its children. One root joins the separate parts."""
    root = object()
    for part in list(nx.connected_components(graph)):
        graph.add_edge(root, max(part, key=system.node_index.__getitem__))
    tree = nx.bfs_tree(graph, root)
    depth = nx.shortest_path_length(tree, root)
    across: dict[Any, Any] = {}
    leaves = 0
    for node in nx.dfs_postorder_nodes(tree, root):
        if tree.out_degree(node):
            across[node] = np.mean([across[child] for child in tree[node]])
        else:
            leaves += 1
            across[node] = leaves
    deepest = max(depth.values())
    return {node: (x / leaves * 2, depth[node] / deepest) for node, x in across.items() if node is not root}


def _schematic(system: System) -> dict[str, Point]:
    graph = nx.Graph((link.source, link.target) for link in links_of(system.case))
    graph.add_nodes_from(node.id for node in system.nodes)
    if len(graph) <= _MOST_FOR_A_FORCE_LAYOUT and nx.is_connected(graph):
        return _force_layout(system, graph)
    return _tree_layout(system, graph)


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


def _contours(terrain: Any, box: np.ndarray, display: Display) -> Trace:
    overhang = 0.08 * (box[1] - box[0])  # So that the contours reach past the edges of the view.
    x, y = (np.linspace(low, high, 120) for low, high in zip(box[0] - overhang, box[1] + overhang))
    in_metres = np.meshgrid(x / display.per_usual("length"), y / display.per_usual("length"))
    title = {"text": f"Ground, {text(display.unit('head'))}", "side": "right"}
    return {
        "type": "contour",
        "x": numbers(x),
        "y": numbers(y),
        "z": numbers(np.round(display.value("head", terrain.elevation(*in_metres)), 2)),
        "colorscale": [[0, "#eef5e9"], [0.5, "#f1ead3"], [1, "#d9c3a0"]],
        "ncontours": 14,
        "hoverinfo": "skip",
        "line": {"color": "#c9bb9b", "width": 0.5},
        "colorbar": {"title": title, "thickness": 10, "outlinewidth": 0},
    }


def _areas(name: str, polygons: Sequence[Any], edge: str, fill: str, display: Display) -> list[Trace]:
    if not polygons:
        return []
    rings = [on_paper([*polygon, polygon[0]], display) for polygon in polygons]
    return [line_trace(rings, name, {"color": edge, "width": 1}, fill="toself", fillcolor=fill)]


def _backdrop(case: Case, box: np.ndarray, display: Display) -> list[Trace]:
    layout = case.layout
    traces = [_contours(case.terrain, box, display)] if case.terrain else []
    expensive = [ring for zone in layout.zones if zone.factor >= 1 for ring in (zone.area, *zone.holes)]
    cheap = [ring for zone in layout.zones if zone.factor < 1 for ring in (zone.area, *zone.holes)]
    traces += _areas("expensive ground", expensive, "#a98a63", "rgba(150,110,70,0.22)", display)
    traces += _areas("cheap ground", cheap, "#a98a63", "rgba(240,210,60,0.25)", display)
    for name, lines, style in (
        ("corridor", layout.corridors, {"color": "#b4b9bf", "width": 1.5}),
        ("crossing", layout.crossings, {"color": "#4aa3c7", "width": 2, "dash": "dot"}),
    ):
        if lines:
            traces.append(line_trace([on_paper(each.line, display) for each in lines], name, style))
    return traces + _areas("forbidden", layout.forbidden, "#4f7a4a", "rgba(79,122,74,0.28)", display)


def _angles(system: System, paths: dict[str, list[Point]], places: dict[str, Point]) -> dict[str, str]:
    """The angles between the pipes at each junction of three."""
    bearings: dict[str, list[float]] = defaultdict(list)
    for pipe in system.case.pipes:
        if pipe.id not in paths:
            continue
        path = paths[pipe.id]
        for end, here, there in ((pipe.source, path[0], path[1]), (pipe.target, path[-1], path[-2])):
            if here != there:
                bearings[end].append(math.degrees(math.atan2(there[1] - here[1], there[0] - here[0])))
    turns = {
        node.id: sorted(bearings[node.id])
        for node in system.case.junctions
        if len(bearings[node.id]) == 3 and node.id in places
    }
    return {
        name: "/".join(f"{turn:.0f}°" for turn in sorted(np.diff([*around, around[0] + 360])))
        for name, around in turns.items()
    }


def _nodes_by_symbol(plan_data: PlanData, places: dict[str, Point], few: bool) -> dict[str, list[Any]]:
    """Rows of the table of nodes. One that stands at another node, such as a station's outlet, is left out."""
    system, rows = plan_data.system, defaultdict(list)
    hosts = system.geometry.hosts
    stopped = {well.id for well in system.case.wells if not (well.active or well.standby)}
    for row in plan_data.nodes.itertuples():
        name = row.Index
        if name not in places or (name in hosts and places[name] == places.get(hosts[name])):
            continue
        if few and row.kind == "junction" and row.demand_m3h > 0:
            rows["consumer"].append(row)
        else:
            rows["well, off" if name in stopped else row.kind].append(row)
    return rows


def _node_hover(plan_data: PlanData, row: Any, angles: dict[str, str]) -> str:
    words, display = row.Index, plan_data.display
    if "head_m" in plan_data.nodes:
        words += f": head {display.text('head', row.head_m, 2)}, pressure {display.text('pressure', row.pressure_m, 2)}"
    if row.Index in angles:
        words += f", angles {angles[row.Index]}"
    return text(words)


def _nodes(plan_data: PlanData, places: dict[str, Point], angles: dict[str, str], few: bool) -> list[Trace]:
    by_symbol, traces = _nodes_by_symbol(plan_data, places, few), []
    size = 11
    if not few:
        size = 6 if len(places) < 400 else 4
    for kind, (symbol, colour, scale) in _SYMBOLS.items():
        rows = by_symbol[kind]
        if not rows:
            continue
        marker = {
            "symbol": symbol,
            "color": colour,
            "size": scale * (11 if kind == "reservoir" else size),
            "line": {"color": "white", "width": 1 if few else 0.3},
        }
        hover = [_node_hover(plan_data, row, angles) for row in rows]
        node_numbers = [plan_data.system.node_index[row.Index] for row in rows]
        traces.append(point_trace([places[row.Index] for row in rows], kind, hover, marker, meta=node_numbers))
    return traces


def _pipe_labels(plan_data: PlanData, paths: dict[str, list[Point]], detailed: bool, pixel: float) -> list[Label]:
    """The longest first. A label much longer than its pipe would seem to belong to another, so it is left out."""
    display, labels = plan_data.display, []
    long_pipe = 0.1 * plan_data.pipes["length_m"].sum()
    for row in plan_data.pipes.dropna(subset="diameter_mm").sort_values("length_m", ascending=False).itertuples():
        if row.Index not in paths or not (detailed or row.length_m > long_pipe):
            continue
        path = paths[row.Index]
        bore = round(display.value("diameter", row.diameter_mm / 1000), display.decimals("diameter", 0))
        size = row.size if isinstance(row.size, str) else f"Ø{bore:g}"
        if row.lines > 1:
            size = f"{row.lines} × {size}"
        has_room_for_ids = len(row.Index) <= 8 and len(paths) <= 20
        wordings = [f"{row.Index}: {size}", size] if has_room_for_ids else [size]
        letters = _OVERHANG * sum(map(math.dist, path, path[1:])) / pixel / _LETTER
        words = next((each for each in wordings if len(each) <= letters), None)
        if words:
            labels.append(Label(middle_of(path), text(words), len(words), 11, BLUE))
    return labels


def _junction_labels(case: Case, places: dict[str, Point], angles: dict[str, str]) -> list[Label]:
    """Of the junctions without a demand: the angles between their pipes, and their ids."""
    labels = []
    for node in case.junctions:
        if node.id in places and not node.demand and places[node.id] != places.get(node.at or ""):
            wordings = [angles[node.id], node.id] if node.id in angles else [node.id]
            labels += [Label(places[node.id], text(words), len(words), 10, "#56626f") for words in wordings]
    return labels


def _labels(
    plan_data: PlanData,
    places: dict[str, Point],
    paths: dict[str, list[Point]],
    angles: dict[str, str],
    detailed: bool,
    pixel: float,
) -> list[Label]:
    """In order of importance. Only a `detailed` view names the wells, the junctions and the short pipes."""
    case, few = plan_data.system.case, len(places) <= _LABELLED
    named: list[Any] = list(case.reservoirs[:12])
    if few:
        named += [node for node in case.junctions if node.demand]
    if detailed:
        named += case.wells
    labels = [Label(places[node.id], text(node.id), len(node.id), needed=True) for node in named if node.id in places]
    if few:
        labels += _pipe_labels(plan_data, paths, detailed, pixel)
    if detailed:
        labels += _junction_labels(case, places, angles)
    return labels


def _failures(
    table: pd.DataFrame, system: System, places: dict[str, Point], paths: dict[str, list[Point]]
) -> list[Trace]:
    start_nodes = {link.id: link.source for link in links_of(system.case)}

    def place_of(row: Any) -> Point | None:
        if row.kind == "well":
            return places.get(row.Index)
        return middle_of(paths[row.Index]) if row.Index in paths else places.get(start_nodes[row.Index])

    traces = []
    for name, colour, rows in (
        ("leaves too little", ORANGE, table[~table["meets_requirement"] & ~table["single_point"]]),
        ("single point of failure", _RED, table[table["single_point"]]),
    ):
        points, hover = [], []
        for row in rows.itertuples():
            if place := place_of(row):
                points.append(place)
                hover.append(f"{row.kind} {text(row.Index)}: leaves {row.supply_share:.1%}")
        if points:
            marker = {"symbol": "x", "color": colour, "size": 12 if len(points) < 50 else 6}
            traces.append(point_trace(points, name, hover, marker))
    return traces


class _Drawing:
    """Where everything lies on the paper. `case` is the one given, which still has its terrain and all its sites."""

    def __init__(self, plan_data: PlanData, case: Case) -> None:
        self.plan_data, self.case = plan_data, case
        system, display = plan_data.system, plan_data.display
        known = _true_places(system)
        self.to_scale = len(set(known.values())) > 1 and len(known) >= _LEAST_PLACED * len(system.nodes)
        self.places = dict(zip(known, on_paper(known.values(), display))) if self.to_scale else _schematic(system)
        self.few = len(self.places) <= _LABELLED
        self.paths: dict[str, list[Point]] = {}
        for link in links_of(system.case):
            if link.source in self.places and link.target in self.places:
                bends = on_paper(getattr(link, "via", ()), display) if self.to_scale else []
                self.paths[link.id] = [self.places[link.source], *bends, self.places[link.target]]
        self.undrilled: dict[str, Point] = {}
        self.angles: dict[str, str] = {}
        if self.to_scale:
            self.angles = _angles(system, self.paths, self.places)
            for well in case.wells:
                if well.id not in system.node_index and isinstance(well.x, float) and isinstance(well.y, float):
                    self.undrilled[well.id] = on_paper([(well.x, well.y)], display)[0]

    def all_points(self) -> np.ndarray:
        along_links = [point for path in self.paths.values() for point in path]
        return np.array([*self.places.values(), *along_links, *self.undrilled.values()], dtype=float)

    def well_points(self) -> np.ndarray:
        wells = self.plan_data.system.case.wells
        return np.array([self.places[well.id] for well in wells if well.id in self.places]).reshape(-1, 2)

    def needs_a_close_up(self) -> bool:
        """Whether several wells, few enough to be named, take up less than half of the plan."""
        wells = self.well_points()
        if not self.to_scale or not 3 < len(wells) <= _LABELLED:
            return False
        return bool(0 < np.ptp(wells, axis=0).max() < 0.5 * np.ptp(self.all_points(), axis=0).max())

    def _traces(self, box: np.ndarray, pixel: float) -> list[Trace]:
        plan_data, system, paths = self.plan_data, self.plan_data.system, self.paths
        data = _backdrop(self.case, box, plan_data.display) if self.to_scale else []
        data += pipe_traces(plan_data, paths, self.few, pixel)
        devices = [paths[link.id] for link in (*system.case.stations, *system.case.valves) if link.id in paths]
        if with_length := [path for path in devices if len(set(path)) > 1]:
            data.append(line_trace(with_length, "station or valve", {"color": ORANGE, "width": 3, "dash": "dot"}))
        if self.undrilled:
            hollow = {"symbol": "circle-open", "color": GREY, "size": 7}
            hover = [text(name) for name in self.undrilled]
            data.append(point_trace(list(self.undrilled.values()), "site not drilled", hover, hollow))
        data += _nodes(plan_data, self.places, self.angles, self.few)
        if plan_data.failures is not None:
            data += _failures(plan_data.failures, system, self.places, paths)
        return data

    def figure(self, title: str, points: np.ndarray, detailed: bool) -> Figure:
        """A view that takes in these points."""
        display, unit = self.plan_data.display, self.plan_data.display.unit("length")
        box, height = view_of(points, 0.08)
        pixel = float(np.ptp(box[:, 0])) / PLOT_WIDTH
        x, y = ({"range": numbers(side), "visible": self.to_scale, "showgrid": not self.case.terrain} for side in box.T)
        layout = frame(
            f"x, {unit}", f"y, {unit}", int(height) + 95, xaxis=x, yaxis=y | {"scaleanchor": "x"}, dragmode="pan"
        )
        labels = _labels(self.plan_data, self.places, self.paths, self.angles, detailed and self.few, pixel)
        obstacles = list(self.paths.values()) if self.few else []
        layout["annotations"] = annotations(labels, obstacles, box, (PLOT_WIDTH, height))
        layout["legend"] |= {"traceorder": "normal", "font": {"size": 11}, "itemwidth": 30}
        caption = f"Line widths follow the bores. Ø is a bore in {display.spelt_out('diameter')}. "
        caption += "Hover for figures." if self.to_scale else "The case has no coordinates, so this is not to scale."
        return Figure(title, self._traces(box, pixel), layout, caption)


def plans(plan_data: PlanData, case: Case, close_up: bool = True) -> list[Figure]:
    """The whole system and, where a long main leaves the wells small, the well field too."""
    drawing = _Drawing(plan_data, case)
    title = "Plan" if drawing.to_scale else "Schematic"
    if close_up and drawing.needs_a_close_up():
        return [
            drawing.figure(title, drawing.all_points(), detailed=False),
            drawing.figure("The well field", drawing.well_points(), detailed=True),
        ]
    return [drawing.figure(title, drawing.all_points(), detailed=True)]
