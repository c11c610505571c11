"""GeoJSON and terrain files, and the projection between longitude and latitude and the case's metres."""

import importlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wellfield.networks import caps
from wellfield.networks.case import TABLES
from wellfield.networks.documents import read_document
from wellfield.networks.errors import InputError
from wellfield.networks.parsing import Row
from wellfield.networks.tables import columns_of, put, squeezed
from wellfield.networks.terrain import Terrain
from wellfield.networks.text import read_bytes, read_text

_LONGITUDE_LATITUDE = "OGC:CRS84"
_GIS_KEYS = {"fid", "objectid", "shapelength", "shapeleng"}


def _extra(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}: install wellfield with its extra [gis]") from None


def _transformer(source: Any, target: Any) -> Any:
    pyproj = _extra("pyproj")
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"crs: cannot project from '{source}' to '{target}'") from None


def to_longitude_latitude(crs: str | None) -> Any:
    """A function from the case's (x, y) to GeoJSON's, which changes nothing where the case has no projection."""
    return (lambda x, y: (x, y)) if crs in (None, "local") else _transformer(crs, _LONGITUDE_LATITUDE).transform


class Projection:
    """Brings the coordinates of one case's files into its metres. Without a `crs`, the first file settles it."""

    def __init__(self, crs: str | None) -> None:
        self.crs = crs
        if crs not in (None, "local"):
            axes = _transformer(_LONGITUDE_LATITUDE, crs).target_crs.axis_info
            if axes[0].unit_name != "metre":
                raise InputError(f"crs: '{crs}' counts in {axes[0].unit_name}, but it must count in metres")

    def settle(self, source: Any, x: float, y: float) -> None:
        if self.crs is not None:
            return
        reference = _transformer(source, _LONGITUDE_LATITUDE)
        if reference.source_crs.axis_info[0].unit_name == "metre" and reference.source_crs.to_epsg() != 3857:
            self.crs = str(source)
        else:  # Centred on the data, so that lengths are true to a few parts in a million.
            longitude, latitude = reference.transform(x, y)
            self.crs = f"+proj=tmerc +lat_0={latitude:.2f} +lon_0={longitude:.2f} +ellps=WGS84 +units=m"

    def to_metres(self, points: np.ndarray, source: str | None) -> np.ndarray:
        if self.crs == "local" or not len(points):
            return points
        if source is None and (np.abs(points) > (180, 90)).any():
            if self.crs is None or self.crs.startswith("+proj=tmerc"):
                raise InputError("its coordinates are not longitude and latitude; give the case a crs, or 'crs: local'")
            return points
        self.settle(source or _LONGITUDE_LATITUDE, *points.mean(axis=0))
        return np.column_stack(_transformer(source or _LONGITUDE_LATITUDE, self.crs).transform(*points.T))


def _features(path: Path, projection: Projection, kind: str) -> Iterator[tuple[str, dict[str, Any], np.ndarray]]:
    """Each feature's place in the file, properties and points in metres; of a polygon, its outer ring."""
    data = read_document(path)
    found = []
    place = "the file"
    try:
        source = (data.get("crs") or {}).get("properties", {}).get("name")
        for number, feature in enumerate(data["features"] if data["type"] == "FeatureCollection" else [data], 1):
            place, geometry = f"feature {number}", feature.get("geometry", feature)
            parts = geometry["coordinates"] if geometry["type"] == f"Multi{kind}" else [geometry["coordinates"]]
            if geometry["type"].removeprefix("Multi") != kind or (len(parts) > 1 and kind != "Polygon"):
                raise InputError(f"{place} must be one {kind}, not a {geometry['type']}")
            properties = ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
            for part in parts:
                points = [part] if kind == "Point" else part[0] if kind == "Polygon" else part
                pairs = np.array([point[:2] for point in points], dtype=float)
                if not np.isfinite(pairs).all():
                    raise InputError(f"{place} has a coordinate that is not a number")
                found.append((f"{path.name}, {place}", properties, pairs))
        everything = projection.to_metres(np.vstack([np.empty((0, 2)), *(points for *_, points in found)]), source)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{place} is not valid GeoJSON with a {kind} geometry", path) from None
    except InputError as error:
        raise InputError(error.faults, path) from None
    ends = np.cumsum([len(points) for *_, points in found])
    for (origin, properties, _), points in zip(found, np.split(everything, ends)):
        yield origin, properties, points


def _in_metres(points: Any) -> list[list[str]]:
    return [[f"{x!r} m", f"{y!r} m"] for x, y in points.tolist()]


def read_polygons(path: Path, projection: Projection) -> list[list[list[str]]]:
    return [_in_metres(ring) for *_, ring in _features(path, projection, "Polygon")]


def read_elements(
    path: Path, table: str, projection: Projection, nodes: Sequence[tuple[str, float, float]]
) -> list[Row]:
    """Nodes from points, or links from lines. A line that does not name its ends is joined to the nodes there."""
    keys = {squeezed(key): key for key in columns_of(TABLES[table])}
    is_link = "from" in keys
    rows = []
    for origin, properties, points in _features(path, projection, "LineString" if is_link else "Point"):
        row = Row()
        row.origin = origin
        for key, value in properties.items():
            if value not in (None, "") and squeezed(key) not in _GIS_KEYS:
                row.pop(keys.get(squeezed(key), key), None)
                put(row, keys.get(squeezed(key), key), value)
        if is_link:
            for key, point in (("from", points[0]), ("to", points[-1])):
                if key not in row:
                    gap, name = min(
                        ((np.hypot(x - point[0], y - point[1]), name) for name, x, y in nodes), default=(np.inf, "")
                    )
                    if gap > 5:
                        raise InputError(f"{origin}: no node lies within 5 m of its '{key}' end; add one, or name it")
                    row[key] = name
            if len(points) > 2:
                row["via"] = _in_metres(points[1:-1])
        else:
            row["x"], row["y"] = _in_metres(points)[0]
        rows.append(row)
    return rows


def _check_cells(rows: int, columns: int, path: Path) -> None:
    if min(rows, columns) < 2:
        raise InputError("a grid needs two or more rows and columns", path)
    if rows * columns > caps.TERRAIN_CELLS:
        raise InputError(f"{rows * columns:,} cells are more than the limit of {caps.TERRAIN_CELLS:,}; crop it", path)


def read_ascii_grid(path: Path) -> Terrain:
    """An ESRI ASCII grid, in the case's metres."""
    words = read_text(path).replace(",", ".").split()
    header: dict[str, float] = {}
    try:
        while words[2 * len(header)][0].isalpha() and words[2 * len(header)].lower() != "nan":
            key = words[2 * len(header)].lower()
            if key in header:
                raise InputError(f"its header gives {key} twice", path)
            header[key] = float(words[2 * len(header) + 1])
        rows, columns = int(header["nrows"]), int(header["ncols"])
        _check_cells(rows, columns, path)
        dx, dy = (header.get(key) or header["cellsize"] for key in ("dx", "dy"))
        x = header["xllcenter"] if "xllcenter" in header else header["xllcorner"] + dx / 2
        y = header["yllcenter"] if "yllcenter" in header else header["yllcorner"] + dy / 2
        values = np.array(words[2 * len(header) :], dtype=float)
    except KeyError as error:
        raise InputError(f"the header of this ESRI ASCII grid lacks {error.args[0]}", path) from None
    except IndexError:
        raise InputError("this ESRI ASCII grid ends before its first value", path) from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"not a readable ESRI ASCII grid: {error}", path) from None
    if values.size != rows * columns or not min(dx, dy) > 0:
        raise InputError(f"holds {values.size:,} values, not {rows} × {columns} with a positive cell size", path)
    values[values == header.get("nodata_value", -9999)] = np.nan
    return Terrain(values.reshape(rows, columns)[::-1], (x, y), (dx, dy))


def read_geotiff(path: Path, projection: Projection) -> Terrain:
    """The first band of a GeoTIFF, warped to the case's projection."""
    rasterio, vrt = _extra("rasterio"), _extra("rasterio.vrt")
    try:
        with rasterio.MemoryFile(read_bytes(path)) as memory, memory.open(driver="GTiff") as source:
            _check_cells(source.height, source.width, path)
            raster = source
            if source.crs and projection.crs != "local":
                projection.settle(source.crs.to_string(), *source.xy(source.height // 2, source.width // 2))
                if source.crs != rasterio.crs.CRS.from_user_input(projection.crs):
                    bilinear = rasterio.enums.Resampling.bilinear
                    raster = vrt.WarpedVRT(
                        source, crs=projection.crs, resampling=bilinear, dtype="float64", nodata=np.nan
                    )
            values = raster.read(1, masked=True).astype(float).filled(np.nan) * source.scales[0] + source.offsets[0]
            dx, skew, west, _, dy, north = raster.transform[:6]
            raster.close()
    except (rasterio.errors.RasterioError, ValueError):
        raise InputError("not a readable GeoTIFF", path) from None
    if skew or dx <= 0 or dy >= 0:
        raise InputError("the raster must have coordinates, with north up", path)
    return Terrain(values[::-1], (west + dx / 2, north + dy * (len(values) - 0.5)), (dx, -dy))
