"""The shapes in one layer of a map file, as they stand there: GeoJSON, shapefile, GeoPackage, KML or DXF."""

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from wellfield.networks.errors import InputError, listing
from wellfield.networks.files import caps
from wellfield.networks.files.documents import read_document
from wellfield.networks.tables.sources import TableSource
from wellfield.networks.tables.usual_names import is_sheet_of

_NEED_THE_EXTRA = (".shp", ".zip", ".gpkg", ".kml", ".kmz", ".dxf")
MAP_SUFFIXES = (".json", ".geojson", *_NEED_THE_EXTRA)
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3", ".zip": b"PK", ".kmz": b"PK"}
_KML_LOOKS = {
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
    "snippet",
}
_SAG = 0.05  # Drawing units by which the chords of an arc may leave it.
_DXF_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_WORDS = {"Point": "points", "LineString": "lines", "Polygon": "polygons"}


class Shape(NamedTuple):
    """`place` says which it is in its file, and `geometry` is as in GeoJSON."""

    place: str
    id: Any
    properties: dict[str, Any]
    geometry: Mapping[str, Any] | None


@dataclass(frozen=True)
class Layer:
    shapes: list[Shape]
    crs: str | None


def needing_extra(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'this needs {module.split(".")[0]}; in wellfield\'s folder, run: pip install ".[gis]"'
        ) from None


def is_geojson(source: TableSource) -> bool:
    """It is what a file of any other ending is read as."""
    return source.suffix not in _NEED_THE_EXTRA


def _geojson(path: Path) -> Layer:
    data = read_document(path)
    features = data["features"] if data["type"] == "FeatureCollection" else [data]
    shapes = [
        Shape(f"feature {number}", each.get("id"), dict(each.get("properties") or {}), each.get("geometry", each))
        for number, each in enumerate(features, 1)
    ]
    return Layer(shapes, (data.get("crs") or {}).get("properties", {}).get("name"))


def _chosen(source: TableSource, table: str, kind: str, layers: Mapping[str, Callable[[], bool]]) -> str:
    """`layers` can each tell whether it holds shapes of the kind."""
    there = f"the layers are {listing(layers, 40) or 'all empty'}"
    if wanted := source.options.layer:
        if wanted in layers:
            return wanted
        if names := [name for name in layers if name.casefold() == wanted.casefold()]:
            return names[0]
        raise InputError(f"there is no layer '{wanted}'; {there}")
    names = [name for name in layers if len(layers) == 1 or name.lower() == table or is_sheet_of(name, table)]
    names = names or [name for name, has_kind in layers.items() if has_kind()]
    if len(names) != 1:
        raise InputError(f"say which layer holds the {_WORDS[kind]} of {table}, as {{file: …, layer: …}}; {there}")
    return names[0]


def _check_file(path: Path) -> None:
    """GDAL would open whatever a file turns out to be, such as a pointer to other files, so its kind is checked first."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(2000)
    if not (start.startswith(_SIGNATURES[suffix]) if suffix in _SIGNATURES else b"<kml" in start.replace(b"\0", b"")):
        raise InputError(f"is no {suffix} file, whatever its name says")
    names = [other.name for other in path.parent.iterdir() if other.stem == path.stem]
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            if sum(each.file_size for each in archive.infolist()) > 5 * caps.FILE_BYTES:
                raise InputError(f"is larger than {5 * caps.FILE_BYTES // 10**6:,} MB when unpacked")
    if suffix in (".shp", ".zip"):
        _check_shapefiles(names, suffix)


def _check_shapefiles(names: list[str], suffix: str) -> None:
    """`names` are those of the files in an archive, or beside a shapefile."""
    lower = {name.lower() for name in names}
    shapefiles = [name for name in names if name.lower().endswith(".shp")]
    if suffix == ".zip" and not shapefiles:
        raise InputError("holds no shapefile; unpack it, and name the file in it")
    for name, ending in ((name, ending) for name in shapefiles for ending in (".dbf", ".shx")):
        if name[:-4].lower() + ending not in lower:
            raise InputError(
                f"{name[:-4]}{ending} is missing. A shapefile needs its .dbf and .shx beside it; copy or zip them all"
            )


def _gdal_layers(path: Path, pyogrio: Any) -> dict[str, tuple[str, str | None]]:
    """By its name, what GDAL must open for each layer, and its kind of shape."""
    if path.suffix.lower() != ".zip":
        return {name: (str(path.resolve()), kind) for name, kind in pyogrio.list_layers(path.resolve()) if kind}
    with zipfile.ZipFile(path) as archive:
        members = [
            name for name in archive.namelist() if name.lower().endswith(".shp") and not name.startswith("__MACOSX")
        ]
    opened = {Path(name).stem: f"/vsizip/{path.resolve().as_posix()}/{name}" for name in members}
    return {name: (inner, pyogrio.list_layers(inner)[0][1]) for name, inner in opened.items()}


def _cell(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _by_gdal(source: TableSource, table: str, kind: str) -> Layer:
    import shapely

    pyogrio, raw = needing_extra("pyogrio"), needing_extra("pyogrio.raw")
    try:
        _check_file(source.path)
        with warnings.catch_warnings(action="ignore"):
            layers = _gdal_layers(source.path, pyogrio)

            def has_kind(name: str) -> Callable[[], bool]:
                def of_shapes() -> bool:
                    return any(
                        kind in each.geom_type
                        for each in shapely.from_wkb(raw.read(layers[name][0], layer=name)[2])
                        if each
                    )

                return of_shapes if "Unknown" in str(layers[name][1]) else lambda: kind in str(layers[name][1])

            name = _chosen(source, table, kind, {name: has_kind(name) for name in layers})
            meta, _, geometries, fields = raw.read(
                layers[name][0], layer=name, encoding=source.options.encoding, force_2d=True
            )
            shapes = shapely.from_wkb(geometries, on_invalid="fix")
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        shapely.errors.GEOSException,
        zipfile.BadZipFile,
        LookupError,
        UnicodeError,
    ) as error:
        raise InputError(f"cannot be read: {error}") from None
    is_kml = source.suffix in (".kml", ".kmz")
    columns = {
        str(key): list(map(_cell, values))
        for key, values in zip(meta["fields"], fields)
        if not (is_kml and key in _KML_LOOKS)
    }
    columns = {key: cells for key, cells in columns.items() if any(cell not in (None, "") for cell in cells)}
    found = [
        Shape(
            f"layer {name}, feature {row + 1}",
            None,
            {key: cells[row] for key, cells in columns.items()},
            shape and shape.__geo_interface__,
        )
        for row, shape in enumerate(shapes)
    ]
    return Layer(found, meta["crs"])


def _drawn(entity: Any, kind: str) -> Mapping[str, Any] | None:
    """An entity as a shape of the kind, if it can be one. A block, or a circle, may stand for a point."""
    import shapely

    paths, what = needing_extra("ezdxf.path"), entity.dxftype()
    if kind == "Point":
        key = {"POINT": "location", "INSERT": "insert", "CIRCLE": "center"}.get(what)
        return {"type": kind, "coordinates": tuple(entity.ocs().to_wcs(entity.dxf.get(key)))[:2]} if key else None
    if what not in _DXF_CURVES and (what, kind) != ("HATCH", "Polygon"):
        return None
    parts = paths.from_hatch(entity) if what == "HATCH" else [paths.make_path(entity)]
    rings = [[(point.x, point.y) for point in part.flattening(_SAG)] for part in parts]
    if kind == "LineString":
        return {"type": kind, "coordinates": rings[0]} if len(rings[0]) > 1 else None
    if not rings or any(len(ring) < 4 or math.dist(ring[0], ring[-1]) > _SAG for ring in rings):
        raise InputError(
            f"the {what} with handle {entity.dxf.handle} is not closed, so it is no area; close it, or move it to another layer"
        )
    return shapely.build_area(
        shapely.node(shapely.MultiLineString([[*ring[:-1], ring[0]] for ring in rings]))
    ).__geo_interface__


def _named_points(shapes: list[Shape], entities: list[Any]) -> Iterator[Shape]:
    """A point takes its id from the nearest text of its layer, if it is also the nearest point to that."""
    texts = [
        (tuple(each.dxf.insert)[:2], each.plain_text()) for each in entities if each.dxftype() in ("TEXT", "MTEXT")
    ]
    points = [shape.geometry["coordinates"] for shape in shapes if shape.geometry]
    for shape, point in zip(shapes, points):
        place, words = min(texts, key=lambda text: math.dist(text[0], point), default=(point, None))
        yield shape._replace(id=words if min(points, key=lambda other: math.dist(other, place)) == point else None)


def _holds(entities: list[Any], kind: str) -> bool:
    return any(_drawn(each, kind) for each in entities)


def _dxf(source: TableSource, table: str, kind: str) -> Layer:
    ezdxf, recover = needing_extra("ezdxf"), needing_extra("ezdxf.recover")
    try:
        with source.path.open("rb") as file:
            is_binary = file.read(18) == b"AutoCAD Binary DXF"
        drawing = ezdxf.readfile(source.path) if is_binary else recover.readfile(source.path)[0]
    except (ezdxf.DXFError, UnicodeError, StopIteration) as error:
        raise InputError(f"cannot be read as DXF: {error}") from None
    layers = drawing.modelspace().groupby("layer")
    as_kind = "Point" if kind == "Point" else "LineString"
    name = _chosen(source, table, kind, {name: partial(_holds, entities, as_kind) for name, entities in layers.items()})
    shapes = [
        Shape(
            f"layer {name}, handle {each.dxf.handle}",
            None,
            {tag.dxf.tag: tag.dxf.text for tag in getattr(each, "attribs", ())},
            geometry,
        )
        for each in layers[name]
        if (geometry := _drawn(each, kind))
    ]
    return Layer(list(_named_points(shapes, layers[name])) if kind == "Point" else shapes, None)


def read_layer(source: TableSource, table: str, kind: str) -> Layer:
    """For a table whose shapes are of a `kind`: Point, LineString or Polygon. Errors do not name the file."""
    if source.suffix in (".shp", ".zip"):
        source.refuse("sheet")
    else:
        source.refuse("sheet", "encoding")
    if is_geojson(source):
        source.refuse("layer")
        return _geojson(source.path)
    try:
        if source.path.stat().st_size > caps.FILE_BYTES:
            raise InputError(f"is larger than {caps.FILE_BYTES // 10**6} MB; cut it to the area of the project")
        read = _dxf if source.suffix == ".dxf" else _by_gdal
        layer = read(source, table, kind)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if not layer.shapes:
        raise InputError(f"its layer holds no {_WORDS[kind]}")
    return layer
