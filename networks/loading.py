"""Making a case: from a file and the files that it names, from a networkx graph, or from data frames."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wellfield.networks import gis
from wellfield.networks.case import LINK_TABLES, NODE_TABLES, TABLES, Case
from wellfield.networks.documents import read_document
from wellfield.networks.errors import InputError, suggest
from wellfield.networks.fields import DISTANCE, ELEVATION, FLOW, PRICE, Quantity, Record
from wellfield.networks.grids import Grid, read_grid
from wellfield.networks.parsing import make_case, parse
from wellfield.networks.settings import Interference, Size, Units
from wellfield.networks.tables import Columns, columns_of, read_points, read_rows
from wellfield.networks.workbook import SURVEY_COLUMNS, read_case_workbook

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

Source = Case | str | os.PathLike[str] | Mapping[str, Any]

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_PROFILE = {"distance": DISTANCE, "elevation": ELEVATION}
_FRACTION = Quantity("fraction")

# Where a list may name a table file instead: of records, or of points.
_RECORDS: dict[str, type[Record]] = {"materials.*.sizes": Size, "aquifer.interference": Interference}
_POINTS: dict[str, Columns] = {
    "reservoirs.*.route.profile": _PROFILE,
    "reservoirs.*.route.site_cost": {"distance": DISTANCE, "cost": PRICE},
    "reservoirs.*.route.excluded": {"from": DISTANCE, "to": DISTANCE},
    "pipes.*.profile": _PROFILE,
    "pipes.*.via": {"x": DISTANCE, "y": DISTANCE},
    "pumps.*.head": {"flow": FLOW, "head": ELEVATION},
    "pumps.*.efficiency": {"flow": FLOW, "efficiency": _FRACTION},
    "wells.*.drawdown_curve": {"flow": FLOW, "drawdown": ELEVATION},
    "staging.growth": {"year": Quantity(), "factor": _FRACTION},
}


def _holders(data: Any, steps: list[str]) -> Iterator[dict[str, Any]]:
    if not steps:
        if isinstance(data, dict):
            yield data
    elif steps[0] == "*":
        for item in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
            yield from _holders(item, steps[1:])
    elif isinstance(data, dict):
        yield from _holders(data.get(steps[0]), steps[1:])


class _Includes:
    """Replaces the names of files in a document by what they hold, and gathers the faults."""

    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self.document, self.folder = document, folder
        self.faults: list[str] = []
        self.projection = gis.Projection(document.get("crs"))

    def replace(self, path: str, read: Callable[[Path], Any], suffixes: tuple[str, ...] | str = "") -> None:
        *outer, key = path.split(".")
        for holder in _holders(self.document, outer):
            if isinstance(name := holder.get(key), str) and name.lower().endswith(suffixes):
                try:
                    holder[key] = read(self.folder / name.replace("\\", "/"))
                except InputError as error:
                    self.faults += [f"{error.source}: {fault}" if error.source else fault for fault in error.faults]

    def placed_nodes(self) -> list[tuple[str, float, float]]:
        units = parse(Units, self.document.get("units") or {}).by_kind()
        found = []
        for row in (row for table in NODE_TABLES for row in _holders(self.document, [table, "*"])):
            try:
                found.append((row["id"], DISTANCE.read(row["x"], units), DISTANCE.read(row["y"], units)))
            except (KeyError, ValueError):
                continue  # It has no fixed place, or the schema will say what is wrong with it.
        return found

    def elements(self, path: Path, table: str) -> Any:
        if path.suffix.lower().endswith("json"):
            return gis.read_elements(path, table, self.projection, self.placed_nodes() if table in LINK_TABLES else [])
        return read_rows(read_grid(path, table), columns_of(TABLES[table]))

    def terrain(self, path: Path) -> Any:
        if path.suffix.lower() in (".tif", ".tiff"):
            return gis.read_geotiff(path, self.projection)
        if path.suffix.lower() == ".asc":
            return gis.read_ascii_grid(path)
        return read_points(read_grid(path, "terrain"), SURVEY_COLUMNS)

    def factors(self, path: Path) -> list[Any]:
        rows = read_rows(read_grid(path, "demand_profile"), {"period": None, "hour": None, "factor": _FRACTION})
        return [row.get("factor") for row in rows]

    def read_all(self) -> None:
        def table_at(place: str, read: Callable[[Grid, Columns], Any], columns: Columns) -> None:
            self.replace(place, lambda path: read(read_grid(path, place.split(".")[-1]), columns), _TABLE_SUFFIXES)

        for table in TABLES:
            self.replace(table, partial(self.elements, table=table))
        for place, schema in _RECORDS.items():
            table_at(place, read_rows, columns_of(schema))
        for place, columns in _POINTS.items():
            table_at(place, read_points, columns)
        self.replace("demand_profile", self.factors)
        self.replace("layout.forbidden", lambda path: gis.read_polygons(path, self.projection))
        self.replace("terrain", self.terrain)
        if self.projection.crs != self.document.get("crs"):
            rows = (row for table in NODE_TABLES for row in _holders(self.document, [table, "*"]))
            typed_places = any("x" in row and "feature" not in getattr(row, "origin", "") for row in rows)
            if typed_places and str(self.projection.crs).startswith("+proj"):
                self.faults.append("crs: is needed to match the typed x and y with the files in longitude and latitude")
            self.document["crs"] = self.projection.crs


def _resolve(document: Any, folder: Path, source: object) -> Case:
    if isinstance(document, dict):
        if "run" in document and "case" in document:
            raise InputError("is a study, not a case; run it with 'wellfield study'", source)
        try:
            includes = _Includes(document, folder)
            includes.read_all()
            if includes.faults:
                raise InputError(includes.faults)
            if "network" in document:
                from wellfield.networks.overlay import with_network

                document = with_network(document, folder)
        except InputError as error:
            raise InputError(error.faults, error.source or source) from None
    return make_case(document, source)


def _copied(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {key: _copied(value) for key, value in data.items()}
    if hasattr(data, "tolist"):
        return data.tolist()
    return [_copied(item) for item in data] if isinstance(data, list | tuple) else data


def load(source: Source) -> Case:
    """Read and check a case: a YAML, JSON, xlsx or EPANET file, or a dict with the keys of a case file."""
    if isinstance(source, Case):
        return source
    if isinstance(source, Mapping):
        return _resolve(_copied(source), Path(), None)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a case is a path, a dict or a Case, not a {type(source).__name__}")
    path = Path(source)
    if path.suffix.lower() == ".inp":
        return _resolve({"network": path.name}, path.parent, path)
    document = read_case_workbook(path) if path.suffix.lower() == ".xlsx" else read_document(path)
    if document is None:
        raise InputError("is empty", path)
    return _resolve(document, path.parent, path)


def from_graph(graph: "nx.Graph", **settings: Any) -> Case:
    """A case from a networkx graph whose attributes are the keys of a case file.

    A node's `kind` is well, junction (the default) or reservoir; an edge's is pipe (the default), station or valve.
    The other keys, such as `economics`, come from `graph.graph` and from `settings`.
    """
    document = {**graph.graph, **settings, **{table: [] for table in TABLES}}
    nodes: list[Any] = [({"id": name, **data}, "junction", NODE_TABLES) for name, data in graph.nodes(data=True)]
    links: list[Any] = []
    for u, v, *key, data in graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})):
        name = key[0] if key and isinstance(key[0], str) else f"{u}-{v}" + (f"-{key[0]}" if any(key) else "")
        links.append(({"id": name, "from": u, "to": v, **data}, "pipe", LINK_TABLES))
    for row, default, tables in [*nodes, *links]:
        kind, kinds = str(row.pop("kind", default)), [table[:-1] for table in tables]
        if kind not in kinds:
            raise InputError(f"{row['id']}: kind: '{kind}' is none of {', '.join(kinds)}{suggest(kind, kinds)}")
        document[f"{kind}s"].append(row)
    return load(document)


def frame_rows(frame: "pd.DataFrame", table: str, columns: Columns) -> list[Any]:
    """A data frame, read like a table file."""
    if not hasattr(frame, "columns"):
        raise InputError(f"{table}: must be a file or a data frame, not a {type(frame).__name__}")
    if frame.index.name is not None:
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[str(cell).lower() if isinstance(cell, bool) else _copied(cell) for cell in row] for row in cells]
    grid = Grid(table, [list(map(str, frame.columns)), *rows], ",")
    return read_rows(grid, columns) if rows else []


def from_frames(**parts: Any) -> Case:
    """A case from the keys of a case file, in which `wells`, `pipes` and the other tables may be data frames."""
    frames = {
        table: frame_rows(parts[table], table, columns_of(schema))
        for table, schema in TABLES.items()
        if hasattr(parts.get(table), "columns")
    }
    return load(parts | frames)
