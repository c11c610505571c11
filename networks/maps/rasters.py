"""Terrain from an ESRI ASCII grid or a GeoTIFF: its units, its voids, and its projection into the case's plane."""

import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import field_validator

from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.files.text import marked_encoding, opened, read_text
from wellfield.networks.maps.projection import LONGITUDE_LATITUDE, Projection, axis_unit, metres_per_unit, same_system
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.schema.settings import Units
from wellfield.networks.schema.terrain import Terrain, is_ground
from wellfield.networks.tables.columns import TableFile
from wellfield.networks.units import FOOT, unit_size

RASTER_SUFFIXES = (".asc", ".tif", ".tiff")

_HEADER_BYTES = 4096
_PIECE = 1 << 20  # Letters of a grid that are split into numbers at a time.
_NEVER_GROUND = (-9999, -999, -999.9, -999.99)
# These can be ground. They are voids where they stand apart from all other values, by more than those vary.
_MAYBE_VOID = (-99.99, -99.9, -99, -1, 0, 255, 999, 999.9, 9999)
_LEAST_GAP = 50.0
_LARGEST_CELL_IN_DEGREES = 0.1


class TerrainFile(TableFile):
    """A terrain file. Survey points take the keys of any table; a grid takes `file` and the following."""

    elevation_unit: str | None = None
    """The unit of a grid's values. Omitted: what the file declares, else m; under `units: US`, ft if it has no coordinate system."""
    length_unit: str | None = None
    """The unit of the corner and cell size of an `.asc` that has no coordinate system. Omitted: as above."""
    void: Annotated[float, Quantity(least=-math.inf, most=math.inf)] | None = None
    """The value that marks a cell with no data, besides the file's own. Omitted: the usual marks are found."""
    crs: str | None = None
    """The grid's coordinate system. Omitted: the file's or its `.prj` file's, else the case's."""

    @field_validator("elevation_unit", "length_unit")
    @classmethod
    def _is_length(cls, unit: str | None) -> str | None:
        if unit is not None:
            unit_size(unit, "length")
        return unit


@dataclass
class Raster:
    """A grid as its file holds it, with rows from north to south. `west` and `north` are its outer edges."""

    path: Path
    values: np.ndarray
    west: float
    north: float
    cell: tuple[float, float]
    crs: str | None = None
    elevation_unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        (rows, columns), (dx, dy) = self.values.shape, self.cell
        return self.west, self.north - rows * dy, self.west + columns * dx, self.north

    @property
    def looks_like_degrees(self) -> bool:
        return bool(max(self.cell) < _LARGEST_CELL_IN_DEGREES and (np.abs(self.bounds) <= (181, 91, 181, 91)).all())


def _rasterio() -> Any:
    try:
        import rasterio
        import rasterio.warp
    except ImportError:
        raise InputError("this needs rasterio: install wellfield with its extra [gis]") from None
    return rasterio


def _check_cells(rows: int, columns: int, path: Path) -> None:
    if min(rows, columns) < 2:
        raise InputError("a grid needs two or more rows and columns", path)
    if rows * columns > caps.TERRAIN_CELLS:
        raise InputError(f"{rows * columns:,} cells are more than the limit of {caps.TERRAIN_CELLS:,}; crop it", path)


def _ascii_header(path: Path) -> dict[str, float]:
    with opened(path) as file:
        start = file.read(_HEADER_BYTES)
    words = start.decode(marked_encoding(start) or "latin-1", errors="ignore").replace(",", ".").split()
    header: dict[str, float] = {}
    while (key := words[2 * len(header)].lower())[0].isalpha() and key != "nan":
        if key in header:
            raise InputError(f"its header gives {key} twice", path)
        header[key] = float(words[2 * len(header) + 1])
    return header


def _numbers(text: str) -> Iterator[np.ndarray]:
    start, space = 0, re.compile(r"\s|$")
    while start < len(text):
        gap = space.search(text, start + _PIECE)
        end = gap.end() if gap else len(text)
        yield np.array(text[start:end].replace(",", ".").split(), dtype=float)
        start = end


def _declared_beside(raster: Raster) -> None:
    """What the grid's .prj file says: a coordinate system, or in the older form only its units."""
    beside = raster.path.with_suffix(".prj")
    text = read_text(beside).strip() if beside.is_file() else ""
    if re.match(r"[A-Z_]+\[", text):
        raster.crs = text
    elif re.search(r"(?im)^zunits\s+f", text):
        raster.elevation_unit = "ft"


def _read_ascii_grid(path: Path) -> Raster:
    try:
        header = _ascii_header(path)
        rows, columns = int(header["nrows"]), int(header["ncols"])
        _check_cells(rows, columns, path)
        dx, dy = (header.get(key) or header["cellsize"] for key in ("dx", "dy"))
        west = header["xllcenter"] - dx / 2 if "xllcenter" in header else header["xllcorner"]
        south = header["yllcenter"] - dy / 2 if "yllcenter" in header else header["yllcorner"]
        values = np.concatenate(list(_numbers(read_text(path).split(maxsplit=2 * len(header))[-1])))
    except KeyError as error:
        raise InputError(f"the header of this ESRI ASCII grid lacks {error.args[0]}", path) from None
    except IndexError:
        raise InputError("this ESRI ASCII grid ends before its first value", path) from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"not a readable ESRI ASCII grid: {error}", path) from None
    if values.size != rows * columns or not min(dx, dy) > 0:
        raise InputError(f"holds {values.size:,} values, not {rows} × {columns} with a positive cell size", path)
    values[values == header.get("nodata_value", -9999)] = np.nan
    raster = Raster(path, values.reshape(rows, columns), west, south + rows * dy, (dx, dy))
    _declared_beside(raster)
    return raster


def _read_geotiff(path: Path) -> Raster:
    rasterio = _rasterio()
    with opened(path):
        try:
            with (
                warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
                rasterio.Env(GTIFF_REPORT_COMPD_CS=True),
                rasterio.open(path.resolve(), driver="GTiff") as file,
            ):
                _check_cells(file.height, file.width, path)
                dx, skew, west, _, dy, north = file.transform[:6]
                values = file.read(1, masked=True).astype(float).filled(np.nan)
                tags = {key.lower(): value for key, value in (file.tags() | file.tags(1)).items()}
                unit = file.units[0] or tags.get("units") or tags.get("unit")
                crs = file.crs.to_string() if file.crs else None
                raster = Raster(path, values, west, north, (dx, -dy), crs, unit, file.scales[0], file.offsets[0])
        except (rasterio.errors.RasterioError, ValueError):
            raise InputError("not a readable GeoTIFF", path) from None
    if skew or dx <= 0 or dy >= 0:
        raise InputError("the raster must have coordinates, with north up", path)
    return raster


def read_raster(path: Path, options: TerrainFile) -> Raster:
    raster = _read_ascii_grid(path) if path.suffix.lower() == ".asc" else _read_geotiff(path)
    raster.crs = options.crs or raster.crs
    if raster.crs:
        import pyproj

        try:
            system = pyproj.CRS(raster.crs)
        except pyproj.exceptions.CRSError:
            raise InputError("its coordinate system is not understood; state it as {file: …, crs: …}", path) from None
        upward = [axis.unit_name for axis in system.axis_info if axis.direction == "up"]
        raster.elevation_unit = raster.elevation_unit or next(iter(upward), None)
        flat = system.to_2d()
        if upward or len(raster.crs) > len(f"EPSG:{flat.to_epsg()}"):
            raster.crs = f"EPSG:{flat.to_epsg()}" if flat.to_epsg() else flat.to_wkt()
        if system.is_engineering:
            raster.crs = None
    return raster


def _marks_of_voids(values: np.ndarray) -> np.ndarray:
    """Where a grid holds one of the numbers that programs write for a void, without saying so."""

    def holds(mark: float) -> np.ndarray:
        return np.abs(values - mark) <= 1e-7 * abs(mark)  # The mark may have been rounded to single precision.

    void = np.logical_or.reduce([holds(mark) for mark in _NEVER_GROUND])
    known = values[~void & ~np.isnan(values)]
    if not known.size:
        return void
    for mark in _MAYBE_VOID:
        if np.isclose(mark, (known.min(), known.max())).any():
            others = known[~np.isclose(known, mark)]
            could_be_a_plain = mark == 0 and others.size <= known.size / 2
            if others.size and not could_be_a_plain and np.abs(others - mark).min() > max(np.ptp(others), _LEAST_GAP):
                void, known = void | holds(mark), others
    return void


def _elevation_size(raster: Raster, options: TerrainFile, units: Units, cautions: list[str]) -> float:
    """Metres in one unit of the grid's values."""
    advice = "state it as {file: …, elevation_unit: ft} or m"
    if unit := options.elevation_unit or raster.elevation_unit:
        if re.search(r"(?i)(us|survey).*(foot|feet|ft)|(foot|feet|ft).?us", unit):
            return 1200 / 3937
        try:
            return unit_size(unit.split()[0], "length")
        except ValueError:
            raise InputError(f"its values are in '{unit}', which is no unit of length; {advice}", raster.path) from None
    if raster.crs and axis_unit(raster.crs) == "foot":
        raise InputError(f"its plane is in feet, and it does not give the unit of its values; {advice}", raster.path)
    in_feet = units.is_us and raster.crs is None
    if unit_size(units.head, "head") == FOOT:
        cautions.append(f"{raster.path.name}: gives no unit, so it is read in {'ft' if in_feet else 'm'}; {advice}")
    return FOOT if in_feet else 1.0


def _ground(raster: Raster, options: TerrainFile, units: Units, cautions: list[str]) -> np.ndarray:
    """Elevations in metres, with NaN in every void."""
    size, raw = _elevation_size(raster, options, units, cautions), raster.values
    with np.errstate(over="ignore"):
        metres = (raw * raster.scale + raster.offset) * size
    found = ~np.isnan(raw) & ~is_ground(metres)
    if options.void is None:
        found |= _marks_of_voids(np.where(found, np.nan, raw))
    else:
        stated = np.isclose(raw, options.void, rtol=1e-7, atol=0)
        metres[stated], found = np.nan, found & ~stated
    if found.any():
        cautions.append(
            f"{raster.path.name}: {found.sum():,} cell(s) with values such as {raw[found][0]:g} are taken as voids"
        )
    metres[found] = np.nan
    return metres


def _warped(raster: Raster, values: np.ndarray, crs: str) -> Raster:
    rasterio, (rows, columns) = _rasterio(), values.shape
    try:
        plane, width, height = rasterio.warp.calculate_default_transform(raster.crs, crs, columns, rows, *raster.bounds)
        _check_cells(height, width, raster.path)
        warped = np.full((height, width), np.nan)
        rasterio.warp.reproject(
            values,
            warped,
            src_transform=rasterio.Affine(raster.cell[0], 0, raster.west, 0, -raster.cell[1], raster.north),
            src_crs=raster.crs,
            src_nodata=np.nan,
            dst_transform=plane,
            dst_crs=crs,
            dst_nodata=np.nan,
            resampling=rasterio.enums.Resampling.bilinear,
            XSCALE=1,  # Otherwise GDAL averages over more cells, which lowers crests.
            YSCALE=1,
        )
    except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, ValueError):
        raise InputError(f"cannot be brought into the case's plane, '{crs}'", raster.path) from None
    return Raster(raster.path, warped, plane.c, plane.f, (plane.a, -plane.e), crs)


def terrain_of(raster: Raster, options: TerrainFile, units: Units, projection: Projection) -> Terrain:
    """The grid in the case's metres. What had to be assumed is added to the projection's cautions."""
    values = _ground(raster, options, units, projection.cautions)
    if raster.crs is None and raster.looks_like_degrees and projection.crs not in (None, "local"):
        raster.crs = LONGITUDE_LATITUDE
    if raster.crs and options.length_unit:
        raise InputError("length_unit: does not apply to a grid that has a coordinate system", raster.path)
    size = unit_size(options.length_unit or ("ft" if units.is_us else "m"), "length")
    if raster.crs and projection.crs != "local":
        west, south, east, north = raster.bounds
        projection.choose_plane(raster.crs, np.array([[(west + east) / 2, (south + north) / 2]]))
        assert projection.crs
        if not same_system(raster.crs, projection.crs):
            raster = _warped(raster, values, projection.crs)
            values = raster.values
    if raster.crs:
        size = metres_per_unit(raster.crs)
    elif projection.crs and projection.crs != "local" and not options.length_unit:
        size = metres_per_unit(projection.crs)
    (dx, dy), (west, south, _, _) = raster.cell, raster.bounds
    return Terrain(values[::-1], ((west + dx / 2) * size, (south + dy / 2) * size), (dx * size, dy * size))
