"""Replacing the files that a case names, and its longitudes and latitudes, by what a case file could hold itself."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wellfield.networks.case import LINK_TABLES, LISTS, NODE_TABLES, TABLES
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files.named_files import named_file
from wellfield.networks.files.oversize import elements_in, refuse_too_many
from wellfield.networks.maps import features
from wellfield.networks.maps.layers import MAP_SUFFIXES
from wellfield.networks.maps.projection import LONGITUDE_LATITUDE, Projection, axis_unit, in_metres
from wellfield.networks.maps.rasters import RASTER_SUFFIXES, Raster, TerrainFile, read_raster, terrain_of
from wellfield.networks.parsing import UNREAD, Row, units_of
from wellfield.networks.schema.angles import LATITUDE, LONGITUDE
from wellfield.networks.schema.aquifers import Interference
from wellfield.networks.schema.fields import DISTANCE, ELEVATION, FLOW, PRICE, Quantity, Record
from wellfield.networks.schema.settings import Size
from wellfield.networks.schema.terrain import Terrain, is_ground
from wellfield.networks.tables.columns import Columns, TableFile, TableKind, kind_of_table
from wellfield.networks.tables.grids import is_frame
from wellfield.networks.tables.later_columns import unsuited_columns
from wellfield.networks.tables.pump_table import PUMP_TABLE, pumps_in
from wellfield.networks.tables.rows import Table
from wellfield.networks.tables.sources import TABLE_SUFFIXES, TableSource, file_of, source_of, table_at
from wellfield.networks.tables.step_tests import STEP_TABLE
from wellfield.networks.tables.tariffs import TARIFF_TABLE, prices_in
from wellfield.networks.units import unit_size

_PROFILE = {"distance": DISTANCE, "elevation": ELEVATION}
_FRACTION = Quantity("fraction")
_ANY_LEVEL = Quantity("head", least=-np.inf, most=np.inf)
_PLAN = {"x": DISTANCE, "y": DISTANCE}
_ANGLES = {"longitude": LONGITUDE, "latitude": LATITUDE}
_FACTORS = TableKind("demand_profile", {"period": None, "hour": None, "factor": _FRACTION}, ("factor",))
_ON_THE_GROUND = ("forbidden", *features.GROUND_LISTS)
_BOUNDARIES = ["aquifer", "boundaries", "*"]

_ALWAYS_FILES = {*LISTS, "pumps", "demand_profile", "economics.tariff", "terrain", "step_tests"}

# Where a list may name a table file instead: of records, or of points.
_RECORDS: dict[str, type[Record]] = {"materials.*.sizes": Size, "aquifer.interference": Interference}
_POINTS: dict[str, Columns] = {
    "reservoirs.*.route.profile": _PROFILE,
    "reservoirs.*.route.site_cost": {"distance": DISTANCE, "cost": PRICE},
    "reservoirs.*.route.excluded": {"from": DISTANCE, "to": DISTANCE},
    "pipes.*.profile": _PROFILE,
    "pumps.*.head": {"flow": FLOW, "head": ELEVATION},
    "pumps.*.efficiency": {"flow": FLOW, "efficiency": _FRACTION},
    "wells.*.drawdown_curve": {"flow": FLOW, "drawdown": ELEVATION},
    "staging.growth": {"year": Quantity(), "factor": _FRACTION},
}


class _InDegrees(list[list[Any]]):
    """Points that start with a longitude and a latitude."""


def holders(data: Any, steps: list[str]) -> Iterator[dict[str, Any]]:
    """The mappings at a path, in which * stands for every item."""
    if not steps:
        if isinstance(data, dict):
            yield data
    elif steps[0] == "*":
        for item in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
            yield from holders(item, steps[1:])
    elif isinstance(data, dict):
        yield from holders(data.get(steps[0]), steps[1:])


def _suffix(entry: Any) -> str | None:
    """The ending of the file that an entry names; '' for a data frame or an open sheet, and None for data."""
    file = file_of(entry)
    return None if file is None else Path(file).suffix.lower() if isinstance(file, str | Path) else ""


def _is_map(entry: Any) -> bool:
    return _suffix(entry) in MAP_SUFFIXES or (_suffix(entry) or "").endswith("json")


def _angles(row: dict[str, Any]) -> list[float]:
    found = []
    for key, kind in _ANGLES.items():
        try:
            found.append(kind.read(row[key], {}))
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return found


class Includes:
    """Works on a document in place. It goes on after a fault, so that all are found."""

    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self.document, self.folder, self.units = document, folder, units_of(document)
        self.tables: list[Table] = []
        self.faults: list[str] = []
        self.cautions: list[str] = []
        self.has_plane = False

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [f"{error.source}: {fault}" if error.source else fault for fault in error.faults]

    def _replace(self, path: str, read: Callable[[TableSource], Any], schema: type[TableFile] = TableFile) -> None:
        """Read whatever names a file there. Where a name could be something else, it must end like a table's."""
        *outer, key = path.split(".")
        for holder in holders(self.document, outer):
            entry = holder.get(key)
            is_word = (
                isinstance(entry, str) and path not in _ALWAYS_FILES and not entry.lower().endswith(TABLE_SUFFIXES)
            )
            if file_of(entry) is not None and entry is not UNREAD and not is_word:
                holder[key] = UNREAD
                with self._noting_faults():
                    holder[key] = read(source_of(entry, key, self.folder, schema))

    def _kept(self, table: Table) -> Table:
        self.tables.append(table)
        self.faults += table.faults
        return table

    def _kind(self, table: str) -> TableKind:
        """In a case without pumps, a column such as 'Pump model' only records what is installed."""
        return replace(kind_of_table(table, LISTS[table]), by_key_only=() if self.document.get("pumps") else ("pump",))

    def _records(self, source: TableSource, kind: TableKind) -> Table:
        table = table_at(source, kind)
        has_law = any(aquifer.get("transmissivity") for aquifer in holders(self.document, ["aquifer"]))
        if unsuited := dict(unsuited_columns(table, self.units.by_kind(), has_law)):
            options = source.options.model_copy(update={"ignore": (*source.options.ignore, *unsuited)})
            table = table_at(replace(source, options=options), kind)
            table.ignored += [f"column '{header}'" for header in unsuited]
            table.cautions += [f"{table.name}: ignored the column '{name}': {why}" for name, why in unsuited.items()]
        return self._kept(table)

    def _rows(self, source: TableSource, kind: TableKind) -> list[Row]:
        return self._records(source, kind).rows

    def _drop_voids(self, survey: Table) -> None:
        units = self.units.by_kind()

        def is_void(level: Any) -> bool:
            try:
                return level is None or not is_ground(_ANY_LEVEL.read(level, units))
            except ValueError:
                return False  # The schema will say what is wrong with it.

        kept = [row for row in survey.rows if not is_void(row.get("elevation"))]
        if voids := len(survey.rows) - len(kept):
            survey.cautions.append(f"{survey.name}: {voids:,} void point(s) with no ground level are left out")
        survey.rows = kept

    def _points(self, source: TableSource, name: str, columns: Columns) -> Any:
        """Each row as a list in the order of `columns`. Longitude and latitude may stand for x and y."""
        keys, on_plan = list(columns), "x" in columns
        required = tuple(key for key in keys if key not in _PLAN)
        is_survey = name == "terrain"
        kind = TableKind(name, {**columns, **dict.fromkeys(_ANGLES if on_plan else ())}, () if is_survey else required)
        table = self._kept(table_at(source, kind))
        given = {column.key for column in table.columns} | set(table.defaults)
        in_degrees = on_plan and given >= set(_ANGLES) and not given >= set(_PLAN)
        keys = [*_ANGLES, *required] if in_degrees else keys
        if absent := [key for key in keys if key not in given]:
            raise InputError(f"{table.name}: has no column for {listing(absent)}; name it under columns")
        if is_survey:
            self._drop_voids(table)
        if faults := [f"{row.origin}: {key}: is missing" for row in table.rows for key in keys if key not in row]:
            raise InputError(faults)
        if table.faults:
            return UNREAD
        if not in_degrees:
            return [[row[key] for key in keys] for row in table.rows]
        points = _InDegrees()
        for row in table.rows:
            try:
                points.append([*_angles(row), *(row[key] for key in required)])
            except ValueError as error:
                raise InputError(f"{row.origin}: {error}") from None
        return points

    def _factors(self, source: TableSource) -> Any:
        rows = self._rows(source, _FACTORS)
        if faults := [f"{row.origin}: factor: is missing" for row in rows if "factor" not in row]:
            raise InputError(faults)
        return [row["factor"] for row in rows]

    def _pumps(self, source: TableSource) -> Any:
        return pumps_in(self._records(source, PUMP_TABLE), self.units.by_kind())

    def _terrain(self, source: TableSource) -> Any:
        assert isinstance(source.options, TerrainFile)
        if source.suffix in RASTER_SUFFIXES:
            source.refuse("sheet", "layer", "encoding", "columns", "defaults", "ignore", "values")
            return read_raster(source.path, source.options)
        source.refuse("elevation_unit", "length_unit", "void", "crs")
        return self._points(source, "terrain", _PLAN | {"elevation": ELEVATION})

    def _refuse_too_many(self) -> None:
        count = 0
        for table in TABLES:
            entry = self.document.get(table)
            file = file_of(entry)
            if isinstance(entry, list):
                count += len(entry)
            elif is_frame(file):
                count += len(file)
            elif isinstance(file, str | Path) and _suffix(entry) in (".csv", ".tsv", ".txt", ".json", ".geojson"):
                with suppress(InputError):  # Reading the file will say what is wrong with it.
                    count += elements_in(named_file(self.folder, str(file)))
        refuse_too_many(count)

    def _nodes(self, tables: Iterable[str] = (*NODE_TABLES, "control_points")) -> Iterator[dict[str, Any]]:
        return (row for table in tables for row in holders(self.document, [table, "*"]))

    def _nodes_in_degrees(self) -> list[dict[str, Any]]:
        """The nodes to place by longitude and latitude. Of a node that has x and y too, one pair is dropped."""
        nodes = [row for row in self._nodes() if any(row.get(key) is not None for key in _ANGLES)]
        both = [row for row in nodes if row.get("x") is not None]
        keep_plan = self.document.get("crs") is not None or len(both) == len(nodes)
        kept, dropped = (_PLAN, _ANGLES) if keep_plan else (_ANGLES, _PLAN)
        for row in both:
            for key in dropped:
                row.pop(key, None)
        if both:
            names = listing(row.get("id") for row in both)
            self.cautions.append(f"{names}: placed by {' and '.join(kept)}, so {' and '.join(dropped)} are ignored")
        return [row for row in nodes if any(row.get(key) is not None for key in _ANGLES)]

    def _typed_in_plane(self) -> list[str]:
        """What the case gives in x and y of its own."""
        document, terrain = self.document, self.document.get("terrain")
        vias = [pipe.get("via") for pipe in holders(document, ["pipes", "*"])]
        layout = next(holders(document, ["layout"]), {})
        if isinstance(terrain, Raster):
            flat_terrain = terrain.crs is None and not terrain.looks_like_degrees
        else:
            flat_terrain = isinstance(terrain, Terrain | dict) or type(terrain) is list
        found = {
            "x and y": any(row.get("x") is not None for row in self._nodes()),
            "area": any(type(row.get("area")) is list and row["area"] for row in self._nodes()),
            "via": any(type(via) is list and via for via in vias),
            "aquifer.boundaries": any(type(each.get("through")) is list for each in holders(document, _BOUNDARIES)),
            **{
                f"layout.{key}": isinstance(layout.get(key), list)
                and any(file_of(item) is None for item in layout[key])
                for key in _ON_THE_GROUND
            },
            "terrain": flat_terrain,
            "network": "network" in document,
        }
        return [name for name, typed in found.items() if typed]

    def _place_nodes(self, rows: list[dict[str, Any]], projection: Projection) -> None:
        placed, angles = [], []
        for row in rows:
            try:
                angles.append(_angles(row))
                placed.append(row)
            except (KeyError, ValueError):
                continue  # The schema will say what is wrong with it.
        for row, (x, y) in zip(placed, self._from_degrees(angles, projection)):
            del row["longitude"], row["latitude"]
            row["x"], row["y"] = x, y

    def _from_degrees(self, points: list[list[Any]], projection: Projection) -> list[list[Any]]:
        if points and projection.crs == "local":
            raise InputError("crs: 'local' has no longitude and latitude; drop it, or give x and y")
        metres = projection.to_metres(np.array([point[:2] for point in points]).reshape(-1, 2), LONGITUDE_LATITUDE)
        return [[*place, *point[2:]] for place, point in zip(in_metres(metres), points)]

    def _placed_nodes(self) -> list[tuple[str, float, float]]:
        units, found = self.units.by_kind(), []
        for row in self._nodes(NODE_TABLES):
            try:
                found.append((str(row["id"]), DISTANCE.read(row["x"], units), DISTANCE.read(row["y"], units)))
            except (KeyError, ValueError):
                continue  # It has no fixed place, or the schema will say what is wrong with it.
        return found

    def _features(self, source: TableSource, table: str, projection: Projection) -> list[Row]:
        nodes = self._placed_nodes() if table in LINK_TABLES else []
        return self._kept(features.read_elements(source, self._kind(table), projection, nodes)).rows

    def _read_ground(self, key: str, projection: Projection) -> None:
        """A list under `layout` may be a map file, or hold some among its typed items."""
        for layout in holders(self.document, ["layout"]):
            entry = layout.get(key)
            items = entry if isinstance(entry, list) else [entry]
            if entry is UNREAD or all(file_of(item) is None for item in items):
                continue
            layout[key], found = UNREAD, []
            with self._noting_faults():
                for item in items:
                    if file_of(item) is None:
                        found.append(item)
                    elif not _is_map(item) and not (key == "forbidden" and _suffix(item)):
                        raise InputError(f"layout.{key}: a file here must end in {listing(MAP_SUFFIXES)}")
                    else:
                        source = source_of(item, key, self.folder)
                        found += (
                            features.read_polygons(source, projection)
                            if key == "forbidden"
                            else features.read_ground(source, projection, key)
                        )
                layout[key] = found

    def _lists_of_places(self) -> Iterator[tuple[str, dict[str, Any], str]]:
        """Each list of points in the plane: how messages name it, the mapping that holds it, and its key there."""
        for number, boundary in enumerate(holders(self.document, _BOUNDARIES), 1):
            yield f"aquifer.boundaries.item {number}.through", boundary, "through"
        for pipe in holders(self.document, ["pipes", "*"]):
            yield f"pipe {pipe.get('id')}: via", pipe, "via"
        for table in NODE_TABLES:
            for node in self._nodes([table]):
                yield f"{table[:-1]} {node.get('id')}: area", node, "area"

    def _read_typed_degrees(self) -> None:
        """Points may be typed as {longitude, latitude}."""
        for place, holder, key in self._lists_of_places():
            points = holder.get(key)
            if not (points and isinstance(points, list)):
                continue
            if all(isinstance(point, dict) and set(point) == set(_ANGLES) for point in points):
                try:
                    holder[key] = _InDegrees(map(_angles, points))
                except ValueError as error:
                    raise InputError(f"{place}: {error}") from None

    def _read_areas(self, projection: Projection | None) -> None:
        """Without a projection, the areas in tables of corners. With one, those in map files."""
        for node in self._nodes(NODE_TABLES):
            entry = node.get("area")
            if entry is UNREAD:
                continue
            if projection and _is_map(entry):
                node["area"] = UNREAD
                with self._noting_faults():
                    node["area"] = features.read_area(source_of(entry, "area", self.folder), projection)
            elif _suffix(entry) in TABLE_SUFFIXES:
                node["area"] = UNREAD
                with self._noting_faults():
                    node["area"] = self._points(source_of(entry, "area", self.folder), "area", _PLAN)

    def _read_places(self) -> None:
        """Everything that needs the case's plane, which depends on what else is given in x and y."""
        document, entry = self.document, self.document.get("terrain")
        self._replace("terrain", self._terrain, TerrainFile)
        self._replace("pipes.*.via", partial(self._points, name="via", columns=_PLAN))
        self._replace("aquifer.boundaries.*.through", partial(self._points, name="through", columns=_PLAN))
        self._read_areas(None)
        self._read_typed_degrees()
        nodes, typed = self._nodes_in_degrees(), self._typed_in_plane()
        lists = [(document, "terrain"), *((holder, key) for _, holder, key in self._lists_of_places())]
        lists = [(holder, key) for holder, key in lists if isinstance(holder.get(key), _InDegrees)]
        crs = document.get("crs")
        projection = Projection(None if crs is None else str(crs), bool(typed), unit_size(self.units.length, "length"))
        self._place_nodes(nodes, projection)
        for table in LISTS:
            self._replace(table, partial(self._features, table=table, projection=projection))
        for holder, key in lists:
            holder[key] = self._from_degrees(holder[key], projection)
        self._read_areas(projection)
        for key in _ON_THE_GROUND:
            self._read_ground(key, projection)
        if isinstance(raster := document.get("terrain"), Raster):
            options = source_of(entry, "terrain", self.folder, TerrainFile).options
            assert isinstance(options, TerrainFile)
            is_sidecar = raster.path.suffix.lower() == ".asc" and not options.crs
            if is_sidecar and projection.crs is None and raster.crs and axis_unit(raster.crs) != "foot":
                raster.crs = None  # Nothing else is on the map, so the grid shares the case's own x and y.
            document["terrain"] = terrain_of(raster, options, self.units, projection)
        self.cautions += projection.cautions
        if projection.centred and projection.holds_own_places:
            self.faults.append(
                "crs: is needed to match a map file that has 'crs: local' with the places in longitude and latitude"
            )
        if projection.centred and typed:
            words = f"crs: is needed to match the typed {listing(typed)} with the places in longitude and latitude"
            (self.faults if nodes or lists or "x and y" in typed else self.cautions).append(words)
        if projection.crs != crs:
            document["crs"] = projection.crs

    def read_all(self) -> None:
        self._refuse_too_many()
        for table in LISTS:
            if not _is_map(self.document.get(table)):
                self._replace(table, partial(self._rows, kind=self._kind(table)))
        self._replace("pumps", self._pumps)
        self._replace("step_tests", lambda source: self._kept(table_at(source, STEP_TABLE)))
        self._replace("demand_profile", self._factors)
        self._replace("pumping_profile", self._factors)
        self._replace("economics.tariff", lambda source: prices_in(self._rows(source, TARIFF_TABLE)))
        with self._noting_faults():
            self._read_places()
            self.has_plane = True
        for place, record in _RECORDS.items():
            self._replace(place, partial(self._rows, kind=kind_of_table(place.split(".")[-1], record)))
        for place, columns in _POINTS.items():
            self._replace(place, partial(self._points, name=place.split(".")[-1], columns=columns))
        self.cautions += [caution for table in self.tables for caution in table.cautions]
