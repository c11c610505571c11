"""The plane in which a case is measured, and the conversion between it and longitude and latitude."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from wellfield.networks.errors import InputError
from wellfield.networks.units import FOOT

LONGITUDE_LATITUDE = "OGC:CRS84"
TRUE_ENOUGH = 0.001  # The most that UTM stretches lengths within its zone.

_WEB_MERCATOR = 3857
_STEP = 100.0  # m, over which the stretch is measured.


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"crs: cannot project from '{source}' to '{target}'") from None


def axis_unit(crs: str) -> str:
    """What a coordinate system counts in: metre, foot, degree or another unit."""
    name = _transformer(LONGITUDE_LATITUDE, crs).target_crs.axis_info[0].unit_name.lower()
    return "foot" if "foot" in name else name


def same_system(one: str, other: str) -> bool:
    between = _transformer(one, other)
    return one == other or between.source_crs.equals(between.target_crs, ignore_axis_order=True)


def metres_per_unit(crs: str) -> float:
    """Any foot counts as the case's, so that coordinates typed in feet are exactly those of the system."""
    return FOOT if axis_unit(crs) == "foot" else 1.0


def to_longitude_latitude(crs: str | None) -> Callable[[Any, Any], Any]:
    """A function from the case's (x, y) to GeoJSON's, which changes nothing where the case has no projection."""
    if crs is None or crs == "local":
        return lambda x, y: (x, y)
    transform, size = _transformer(crs, LONGITUDE_LATITUDE).transform, metres_per_unit(crs)
    return lambda x, y: transform(x / size, y / size)


def stretch(crs: str, points: np.ndarray) -> float:
    """The largest share by which lengths in the plane differ from those on the ground, at points in metres."""
    import pyproj

    to_degrees, (x, y) = to_longitude_latitude(crs), points.T
    here, shares = to_degrees(x, y), []
    for angle in np.radians([0, 45, 90, 135]):
        there = to_degrees(x + _STEP * np.cos(angle), y + _STEP * np.sin(angle))
        with np.errstate(all="ignore"):
            shares.append(np.abs(_STEP / np.asarray(pyproj.Geod(ellps="WGS84").inv(*here, *there)[2]) - 1))
    return float(np.max(shares)) if np.isfinite(shares).all() else math.inf


class Projection:
    """Brings the coordinates of one case's files into its metres. Without a `crs`, the first of them chooses it.

    The plane is `fixed` where the case has x and y of its own. Otherwise one that stretches lengths is replaced.
    """

    def __init__(self, crs: str | None, fixed: bool, length_unit: float) -> None:
        self.stated = self.crs = crs
        self.fixed, self.length_unit, self.in_feet = fixed, length_unit, length_unit == FOOT
        self.centred = self.is_chosen = False
        self.holds_own_places = False  # A map file was taken to have the case's own x and y.
        self.cautions: list[str] = []
        if crs is not None and crs != "local" and not self._suits(crs):
            unit = axis_unit(crs)
            advice = {"degree": "; drop it, and give longitude and latitude", "foot": ", or units.length must be ft"}
            raise InputError(f"crs: '{crs}' counts in {unit}, but it must count in metres{advice.get(unit, '')}")

    def _suits(self, crs: str) -> bool:
        return axis_unit(crs) == "metre" or (axis_unit(crs) == "foot" and self.in_feet)

    def _projected(self, points: np.ndarray, source: str) -> np.ndarray:
        assert self.crs
        x, y = _transformer(source, self.crs).transform(points[:, 0], points[:, 1])
        return np.column_stack([x, y]) * metres_per_unit(self.crs)

    def choose_plane(self, source: str, points: np.ndarray) -> None:
        """Choose the plane, if that is still to do, for data at these points of a coordinate system."""
        if self.is_chosen:
            return
        self.is_chosen, reference = True, _transformer(source, LONGITUDE_LATITUDE)
        if self.crs is None and self._suits(source) and reference.source_crs.to_epsg() != _WEB_MERCATOR:
            self.crs = source
        if self.crs is not None:
            share = 0.0 if self.fixed else stretch(self.crs, self._projected(points, source))
            if share <= TRUE_ENOUGH:
                return
            if self.stated:
                self.cautions.append(
                    f"crs: '{self.stated}' stretches lengths here by {share:.1%}, so a plane centred on the data is used"
                )
        # Centred on the data, so that lengths are true to a few parts in a million.
        longitudes, latitudes = reference.transform(points[:, 0], points[:, 1])
        if not np.isfinite(latitudes).all():
            raise InputError(f"its coordinates lie outside the system '{source}'")
        longitude = np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).mean()))
        self.crs = f"+proj=tmerc +lat_0={np.mean(latitudes):.2f} +lon_0={longitude:.2f} +ellps=WGS84 +units=m"
        self.centred = True

    def to_metres(self, points: np.ndarray, source: str | None) -> np.ndarray:
        """Points of a coordinate system. Without one they are in degrees or, if too large for that, in the case's."""
        if self.crs == "local" or not len(points):
            return points
        if source is None and (np.abs(points) > (180, 90)).any():
            source = self.stated or (None if self.centred else self.crs)
            if source is None or source.startswith("+proj=tmerc"):
                raise InputError("its coordinates are not longitude and latitude; give the case a crs, or 'crs: local'")
        self.choose_plane(source or LONGITUDE_LATITUDE, points)
        projected = self._projected(points, source or LONGITUDE_LATITUDE)
        if not np.isfinite(projected).all():
            raise InputError(f"some of its places lie too far apart, or too far from '{self.crs}', to share a plane")
        return projected


def in_metres(points: np.ndarray) -> list[list[str]]:
    """Points as a case file would hold them, whatever its units."""
    return [[f"{x!r} m", f"{y!r} m"] for x, y in points.tolist()]
