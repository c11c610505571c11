"""Nodes, links, zones and lines from map files, in the case's plane."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellfield.networks.errors import InputError, listing
from wellfield.networks.maps.layers import Shape, is_geojson, read_layer
from wellfield.networks.maps.projection import Projection, in_metres
from wellfield.networks.parsing import Row
from wellfield.networks.tables.columns import TableKind
from wellfield.networks.tables.grids import Grid
from wellfield.networks.tables.header_units import ANGLES
from wellfield.networks.tables.rows import InputTable, read_records
from wellfield.networks.tables.sources import TableSource
from wellfield.networks.tables.usual_names import squeezed

_GIS_KEYS = {"fid", "objectid", "shapelength", "shapeleng"}
_SNAP = 5.0  # m
# For each list under `layout`: its kind of shape, the key of that, and the key of its number.
_GROUND = {
    "zones": ("Polygon", "area", "factor"),
    "corridors": ("LineString", "line", "factor"),
    "crossings": ("LineString", "line", "cost"),
}
GROUND_LISTS = tuple(_GROUND)


@dataclass(frozen=True)
class _Feature:
    """`origin` is its place in the file. `rings` holds its points; of a polygon, the outer ring's and then each hole's."""

    origin: str
    id: Any
    properties: dict[str, Any]
    rings: list[np.ndarray]

    @property
    def points(self) -> np.ndarray:
        return self.rings[0]


def _joined_lines(parts: Any) -> Any:
    """Lines that meet end to end become one."""
    import shapely

    merged = shapely.line_merge(shapely.MultiLineString([[point[:2] for point in part] for part in parts]))
    return [list(line.coords) for line in shapely.get_parts(merged)]


def _rings(part: Any, kind: str) -> list[np.ndarray]:
    """GeoJSON's coordinates of one point, line or polygon, as arrays of (x, y)."""
    if kind == "Point":
        rings = [[part]]
    elif kind == "LineString":
        rings = [part]
    else:
        rings = part
    return [np.array([point[:2] for point in ring], dtype=float).reshape(len(ring), 2) for ring in rings]


def _parts(shape: Shape, kind: str, is_one: bool) -> list[list[np.ndarray]]:
    """The rings of each part. The parts of what must be one line are joined, where they meet end to end."""
    geometry = shape.geometry
    assert geometry is not None
    is_multiple = geometry["type"] == f"Multi{kind}"
    parts: Any = geometry["coordinates"] if is_multiple else [geometry.get("coordinates")]
    if is_one and kind == "LineString" and len(parts) > 1:
        parts = _joined_lines(parts)
    if geometry["type"].removeprefix("Multi") != kind or (len(parts) > 1 and is_one):
        raise InputError(f"{shape.place} must be one {kind}, not a {geometry['type']}")
    found = [_rings(part, kind) for part in parts]
    if not all(np.isfinite(ring).all() for rings in found for ring in rings):
        raise InputError(f"{shape.place} has a coordinate that is not a number")
    return found


def _in_the_plane(points: np.ndarray, source: TableSource, crs: str | None, projection: Projection) -> np.ndarray:
    """GeoJSON has a rule of its own for a file that names no coordinate system. Other files are never guessed at."""
    crs = source.options.crs or crs
    if is_geojson(source) and crs != "local":
        return projection.to_metres(points, crs)
    if crs == "local" or (crs is None and projection.crs == "local"):
        projection.holds_own_places = True
        return points * projection.length_unit
    if crs is None:
        raise InputError(
            "has no coordinate system. Name it, as in {file: …, crs: EPSG:32633}; or give 'crs: local' there, if it has the case's own x and y"
        )
    if projection.crs == "local":
        raise InputError(
            "has a coordinate system, but the case's crs is 'local'; drop that, or give the file 'crs: local' too"
        )
    return projection.to_metres(points, crs)


def _features(
    source: TableSource, projection: Projection, table: str, kind: str, is_one: bool = False
) -> list[_Feature]:
    """Each part of a shape is a feature, unless it `is_one` element."""
    found, place = list[_Feature](), "the file"
    try:
        layer = read_layer(source, table, kind)
        for shape in layer.shapes:
            place = shape.place
            if not shape.geometry and not is_geojson(source):
                projection.cautions.append(f"{source.path.name}, {place}: has no shape, and is left out")
                continue
            found += (
                _Feature(f"{source.path.name}, {place}", shape.id, shape.properties, rings)
                for rings in _parts(shape, kind, is_one)
            )
        rings = [ring for each in found for ring in each.rings]
        everything = _in_the_plane(np.vstack([np.empty((0, 2)), *rings]), source, layer.crs, projection)
    except (AssertionError, AttributeError, IndexError, KeyError, TypeError, ValueError):
        form = "GeoJSON" if is_geojson(source) else "as a shape"
        raise InputError(f"{place} is not valid {form} with a {kind} geometry", source.path) from None
    except InputError as error:
        raise InputError(error.faults, source.path) from None
    placed = iter(np.split(everything, np.cumsum([len(ring) for ring in rings])))
    return [replace(each, rings=[next(placed) for _ in each.rings]) for each in found]


def read_polygons(source: TableSource, projection: Projection) -> list[list[list[str]]]:
    """Forbidden areas, whose holes no pipe could get to."""
    source.refuse("columns", "defaults", "ignore", "values")
    return [in_metres(feature.points) for feature in _features(source, projection, "forbidden", "Polygon")]


def read_area(source: TableSource, projection: Projection) -> list[list[str]]:
    """The one polygon within which a node may stand."""
    source.refuse("columns", "defaults", "ignore", "values")
    features = _features(source, projection, "area", "Polygon")
    if len(features) != 1:
        raise InputError(f"area: must be one polygon, but there are {len(features)}", source.path)
    if len(features[0].rings) > 1:
        raise InputError("area: cannot have holes; list them under layout.forbidden", source.path)
    return in_metres(features[0].points)


def _numbers(source: TableSource, features: Sequence[_Feature], key: str) -> Iterator[Mapping[str, Any]]:
    """Of each feature, from the attribute that is named for the key or like it. Its other attributes are of no account."""
    options, attributes = source.options, {name.casefold(): name for each in features for name in each.properties}
    if others := [name for name in (*options.columns, *options.defaults, *options.values) if name != key]:
        raise InputError(f"{options.file}: {listing(others)}: only {key} can be given here")
    wanted = attributes.get(options.columns.get(key, key).casefold())
    if key in (*options.columns, *options.values) and wanted is None:
        raise InputError(
            f"{options.file}: has no attribute '{options.columns.get(key, key)}'; it has {listing(attributes.values()) or 'none'}"
        )
    wanted = None if wanted in options.ignore else wanted
    for feature in features:
        value = feature.properties.get(wanted or "")
        if value in (None, "") and wanted and key not in options.defaults:
            raise InputError(f"{feature.origin}: {wanted}: is empty; fill it in, or give defaults: {{{key}: …}}")
        if value in (None, ""):
            value = options.defaults.get(key)
        elif key in options.values:
            try:
                value = options.meaning(key, value)
            except ValueError as error:
                raise InputError(f"{feature.origin}: {wanted}: {error}") from None
        yield {} if value is None else {key: value}


def read_ground(source: TableSource, projection: Projection, table: str) -> list[Row]:
    """The zones, corridors or crossings of a layer. A line that was drawn with no length is left out."""
    kind, of_shape, of_number = _GROUND[table]
    features = [each for each in _features(source, projection, table, kind) if np.ptp(each.points, axis=0).any()]
    rows = []
    for feature, number in zip(features, _numbers(source, features, of_number)):
        if not number and table != "corridors":
            named = f"defaults: {{{of_number}: …}}, or name its attribute as columns: {{{of_number}: …}}"
            raise InputError(f"{feature.origin}: {of_number}: is missing; give {named}")
        holes = {"holes": list(map(in_metres, feature.rings[1:]))} if len(feature.rings) > 1 else {}
        row = Row({of_shape: in_metres(feature.points), **holes, **number})
        row.origin = feature.origin
        rows.append(row)
    return rows


def _properties(name: str, features: Sequence[_Feature]) -> Grid:
    """The features' properties as a table with a header."""
    headers = {key.lower(): key for feature in features for key in feature.properties if squeezed(key) not in _GIS_KEYS}
    rows = [list(headers.values())]
    for feature in features:
        given = {key.lower(): value for key, value in feature.properties.items() if value is not None}
        cells = [given.get(key, "") for key in headers]
        rows.append([str(cell).lower() if isinstance(cell, bool) else cell for cell in cells])
    return Grid(name, rows)


def read_elements(
    source: TableSource, kind: TableKind, projection: Projection, nodes: Sequence[tuple[str, float, float]]
) -> InputTable:
    """Nodes from points, or links from lines. A line that does not name its ends is joined to the nodes there."""
    is_link, places = "from" in kind.columns, np.array([node[1:] for node in nodes]).reshape(-1, 2)
    features = _features(source, projection, kind.name, "LineString" if is_link else "Point", is_one=True)
    origins = [feature.origin for feature in features]
    if is_link and not is_geojson(source):  # Drawn lines seldom have names.
        prefix = source.options.layer or source.path.stem
        features = [replace(each, id=each.id or f"{prefix}-{k}") for k, each in enumerate(features, 1)]
    table = read_records(_properties(source.path.name, features), origins, kind, source.options)
    for row, feature in zip(table.rows, features):
        if feature.id is not None:
            row.setdefault("id", feature.id)
        if not is_link:
            for key in ANGLES:
                row.pop(key, None)
            row["x"], row["y"] = in_metres(feature.points)[0]
            continue
        for key, point in (("from", feature.points[0]), ("to", feature.points[-1])):
            if key not in row:
                gaps = np.hypot(*(places - point).T)
                if gaps.min(initial=np.inf) > _SNAP:
                    raise InputError(
                        f"{row.origin}: no node lies within {_SNAP:g} m of its '{key}' end; add one, or name it"
                    )
                row[key] = min(nodes[k][0] for k in np.flatnonzero(gaps == gaps.min()).tolist())
        if len(feature.points) > 2:
            row["via"] = in_metres(feature.points[1:-1])
    return table
