"""Bringing all the places of a case into one plane: its longitudes and latitudes, its map files and its terrain."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from wellfield.networks.case import LINK_TABLES, LISTS, NODE_TABLES
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files.documents import holders
from wellfield.networks.includes import DEGREES, X_AND_Y, Includes, InDegrees, angles_of, is_map, suffix_of
from wellfield.networks.maps import features
from wellfield.networks.maps.layers import MAP_SUFFIXES
from wellfield.networks.maps.projection import LONGITUDE_LATITUDE, Projection, axis_unit, in_metres
from wellfield.networks.maps.rasters import RASTER_SUFFIXES, Raster, TerrainFile, read_raster, terrain_of
from wellfield.networks.parsing import UNREAD, Row
from wellfield.networks.schema.fields import DISTANCE, ELEVATION
from wellfield.networks.schema.terrain import Terrain
from wellfield.networks.tables.sources import TABLE_SUFFIXES, TableSource, file_of, source_of
from wellfield.networks.units import unit_size

_ON_THE_GROUND = ("forbidden", *features.GROUND_LISTS)
_BOUNDARIES = ["aquifer", "boundaries", "*"]


def _has_typed_items(entry: Any) -> bool:
    return isinstance(entry, list) and any(file_of(item) is None for item in entry)


class Placer:
    """Works in place on the document of some `includes`, and adds its faults and cautions to theirs."""

    def __init__(self, includes: Includes) -> None:
        self.includes = includes
        self.document, self.folder, self.units = includes.document, includes.folder, includes.units

    def _terrain(self, source: TableSource) -> Any:
        assert isinstance(source.options, TerrainFile)
        if source.suffix in RASTER_SUFFIXES:
            source.refuse("sheet", "layer", "encoding", "columns", "defaults", "ignore", "values")
            return read_raster(source.path, source.options)
        source.refuse("elevation_unit", "length_unit", "void", "crs")
        return self.includes.points(source, "terrain", X_AND_Y | {"elevation": ELEVATION})

    def _nodes(self, tables: Iterable[str] = (*NODE_TABLES, "control_points")) -> Iterator[dict[str, Any]]:
        return (row for table in tables for row in holders(self.document, [table, "*"]))

    def _nodes_in_degrees(self) -> list[dict[str, Any]]:
        """The nodes to place by longitude and latitude. Of a node that has x and y too, one pair is dropped."""
        nodes = [row for row in self._nodes() if any(row.get(key) is not None for key in DEGREES)]
        both = [row for row in nodes if row.get("x") is not None]
        keep_plan = self.document.get("crs") is not None or len(both) == len(nodes)
        kept, dropped = (X_AND_Y, DEGREES) if keep_plan else (DEGREES, X_AND_Y)
        for row in both:
            for key in dropped:
                row.pop(key, None)
        if both:
            names = listing(row.get("id") for row in both)
            self.includes.cautions.append(
                f"{names}: placed by {' and '.join(kept)}, so {' and '.join(dropped)} are ignored"
            )
        return [row for row in nodes if any(row.get(key) is not None for key in DEGREES)]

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
            **{f"layout.{key}": _has_typed_items(layout.get(key)) for key in _ON_THE_GROUND},
            "terrain": flat_terrain,
            "network": "network" in document,
        }
        return [name for name, typed in found.items() if typed]

    def _place_nodes(self, rows: list[dict[str, Any]], projection: Projection) -> None:
        placed, angles = [], []
        for row in rows:
            try:
                angles.append(angles_of(row))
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
        return self.includes.kept(features.read_elements(source, self.includes.kind_of(table), projection, nodes)).rows

    def _ground_items(self, item: Any, key: str, projection: Projection) -> list[Any]:
        """What one item of a list under `layout` stands for: itself, or the shapes in its file."""
        if file_of(item) is None:
            return [item]
        if not is_map(item) and not (key == "forbidden" and suffix_of(item)):
            raise InputError(f"layout.{key}: a file here must end in {listing(MAP_SUFFIXES)}")
        source = source_of(item, key, self.folder)
        if key == "forbidden":
            return features.read_polygons(source, projection)
        return features.read_ground(source, projection, key)

    def _read_ground(self, key: str, projection: Projection) -> None:
        """A list under `layout` may be a map file, or hold some among its typed items."""
        for layout in holders(self.document, ["layout"]):
            entry = layout.get(key)
            items = entry if isinstance(entry, list) else [entry]
            if entry is UNREAD or all(file_of(item) is None for item in items):
                continue
            layout[key] = UNREAD
            with self.includes.noting_faults():
                layout[key] = [found for item in items for found in self._ground_items(item, key, projection)]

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
            if all(isinstance(point, dict) and set(point) == set(DEGREES) for point in points):
                try:
                    holder[key] = InDegrees(map(angles_of, points))
                except ValueError as error:
                    raise InputError(f"{place}: {error}") from None

    def _read_areas(self, projection: Projection | None) -> None:
        """Without a projection, the areas in tables of corners. With one, those in map files."""
        for node in self._nodes(NODE_TABLES):
            entry = node.get("area")
            if entry is UNREAD:
                continue
            if projection and is_map(entry):
                node["area"] = UNREAD
                with self.includes.noting_faults():
                    node["area"] = features.read_area(source_of(entry, "area", self.folder), projection)
            elif suffix_of(entry) in TABLE_SUFFIXES:
                node["area"] = UNREAD
                with self.includes.noting_faults():
                    node["area"] = self.includes.points(source_of(entry, "area", self.folder), "area", X_AND_Y)

    def _read_tables_of_points(self) -> None:
        replace, points = self.includes.replace, self.includes.points
        replace("terrain", self._terrain, TerrainFile)
        replace("pipes.*.via", partial(points, name="via", columns=X_AND_Y))
        replace("aquifer.boundaries.*.through", partial(points, name="through", columns=X_AND_Y))
        self._read_areas(None)

    def _lists_in_degrees(self) -> list[tuple[dict[str, Any], str]]:
        """The mapping that holds each, and its key there."""
        lists = [(self.document, "terrain"), *((holder, key) for _, holder, key in self._lists_of_places())]
        return [(holder, key) for holder, key in lists if isinstance(holder.get(key), InDegrees)]

    def _place_raster(self, raster: Raster, entry: Any, projection: Projection) -> None:
        """`entry` is what the case gave as its terrain."""
        options = source_of(entry, "terrain", self.folder, TerrainFile).options
        assert isinstance(options, TerrainFile)
        is_sidecar = raster.path.suffix.lower() == ".asc" and not options.crs
        if is_sidecar and projection.crs is None and raster.crs and axis_unit(raster.crs) != "foot":
            raster.crs = None  # Nothing else is on the map, so the grid shares the case's own x and y.
        self.document["terrain"] = terrain_of(raster, options, self.units, projection)

    def _check_centred_plane(self, projection: Projection, typed: list[str], has_own_degrees: bool) -> None:
        """A plane that was centred on the data has nothing to do with any x and y that the case gives."""
        if projection.holds_own_places:
            self.includes.faults.append(
                "crs: is needed to match a map file that has 'crs: local' with the places in longitude and latitude"
            )
        if not typed:
            return
        words = f"crs: is needed to match the typed {listing(typed)} with the places in longitude and latitude"
        if has_own_degrees or "x and y" in typed:
            self.includes.faults.append(words)
        else:
            self.includes.cautions.append(words)

    def place_all(self) -> None:
        """Read everything that needs the case's plane, which depends on what else is given in x and y."""
        document, terrain_entry = self.document, self.document.get("terrain")
        self._read_tables_of_points()
        self._read_typed_degrees()
        nodes = self._nodes_in_degrees()
        typed, lists = self._typed_in_plane(), self._lists_in_degrees()

        crs = document.get("crs")
        projection = Projection(None if crs is None else str(crs), bool(typed), unit_size(self.units.length, "length"))
        self._place_nodes(nodes, projection)
        for table in LISTS:
            self.includes.replace(table, partial(self._features, table=table, projection=projection))
        for holder, key in lists:
            holder[key] = self._from_degrees(holder[key], projection)
        self._read_areas(projection)
        for key in _ON_THE_GROUND:
            self._read_ground(key, projection)
        if isinstance(raster := document.get("terrain"), Raster):
            self._place_raster(raster, terrain_entry, projection)

        self.includes.cautions += projection.cautions
        if projection.centred:
            self._check_centred_plane(projection, typed, has_own_degrees=bool(nodes or lists))
        if projection.crs != crs:
            document["crs"] = projection.crs
