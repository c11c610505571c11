"""The ground's surface, from survey points or a grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wellfield.networks.errors import InputError
from wellfield.networks.schema.fields import DISTANCE, ELEVATION, Typed

_LOWEST_GROUND, _HIGHEST_GROUND = -500.0, 8900.0  # m: below the Dead Sea, and above Everest.


def is_ground(elevation: Any) -> Any:
    """Whether a level, or each of an array of them, can be that of dry land."""
    return (elevation >= _LOWEST_GROUND) & (elevation <= _HIGHEST_GROUND)


class Terrain:
    """Elevation as a function of position: linear between survey points, bilinear between the centres of a grid.

    `values` holds rows (x, y, elevation) or, with `origin` and `cell`, grid rows from south to north.
    """

    def __init__(
        self, values: Any, origin: tuple[float, float] | None = None, cell: tuple[float, float] = (0, 0)
    ) -> None:
        self.values = np.asarray(values, dtype=float)
        self.origin, self.cell = origin, cell

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Terrain) or (self.origin, self.cell) != (other.origin, other.cell):
            return False
        return self.values.shape == other.values.shape and np.allclose(self.values, other.values, 1e-12, 0, True)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north edges."""
        if self.origin is None:
            (west, south), (east, north) = self.values[:, :2].min(0), self.values[:, :2].max(0)
            return west, south, east, north
        (x, y), (dx, dy), (rows, columns) = self.origin, self.cell, self.values.shape
        return x - dx / 2, y - dy / 2, x + (columns - 0.5) * dx, y + (rows - 0.5) * dy

    @cached_property
    def highest(self) -> float:
        return float(np.nanmax(self.values[:, 2] if self.origin is None else self.values))

    def range_within(self, box: tuple[float, float, float, float]) -> tuple[float, float]:
        """The ground within a rectangle (west, south, east, north) lies between these two levels."""
        if self.origin is None:
            corners = self.values[self._between_points.tri.simplices]
            touches = (corners[..., :2].max(1) >= box[:2]).all(1) & (corners[..., :2].min(1) <= box[2:]).all(1)
            levels = corners[touches, :, 2]
        else:
            # A cell more on each side, since the ground there leans on its neighbours.
            first, last = ((np.reshape(box, (2, 2)) - self.origin) // self.cell).astype(int).clip(0) + np.c_[[0, 2]]
            levels = self.values[first[1] : last[1], first[0] : last[0]]
        return float(np.nanmin(levels)), float(np.nanmax(levels))

    def outline(self) -> Any:
        """A polygon just inside the edge of the data."""
        import shapely

        edge = shapely.MultiPoint(self.values[:, :2]).convex_hull if self.origin is None else shapely.box(*self.bounds)
        return edge.buffer(-0.01, join_style="mitre")

    @cached_property
    def spacing(self) -> float:
        """The distance over which the data can show a change."""
        if self.origin is not None:
            return min(self.cell)
        west, south, east, north = self.bounds
        return float(np.sqrt((east - west) * (north - south) / len(self.values)) / 4)

    @cached_property
    def _between_points(self) -> Any:
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import QhullError

        try:
            return LinearNDInterpolator(self.values[:, :2], self.values[:, 2])
        except QhullError:
            raise InputError("terrain: the survey points lie on one line, so they span no surface") from None

    def elevation(self, x: Any, y: Any) -> Any:
        """Ground level at each point; NaN where the data do not reach."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        if self.origin is None:
            return self._between_points(x, y)
        rows, columns = self.values.shape
        u = np.clip((x - self.origin[0]) / self.cell[0], 0, columns - 1)
        v = np.clip((y - self.origin[1]) / self.cell[1], 0, rows - 1)
        i, j = np.minimum(v.astype(int), rows - 2), np.minimum(u.astype(int), columns - 2)
        u, v, z = u - j, v - i, self.values
        level = (1 - v) * ((1 - u) * z[i, j] + u * z[i, j + 1]) + v * ((1 - u) * z[i + 1, j] + u * z[i + 1, j + 1])
        west, south, east, north = self.bounds
        return np.where((x >= west) & (x <= east) & (y >= south) & (y <= north), level, np.nan)

    @cached_property
    def _triangle_edges(self) -> Any:
        import shapely

        corners = self._between_points.tri.simplices
        edges = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1), axis=0)
        return shapely.STRtree(shapely.linestrings(self.values[edges, :2]))

    def _creases(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The shares of a straight line at which it crosses a grid line or a triangle's edge, where crests lie."""
        if self.origin is None:
            import shapely

            line, edges = shapely.LineString([start, end]), self._triangle_edges
            met = shapely.intersection(line, edges.geometries[edges.query(line, "intersects")])
            return np.hypot(*(shapely.get_coordinates(met) - start).T) / max(line.length, 1e-9)
        first, last = (start - self.origin) / self.cell, (end - self.origin) / self.cell
        shares = [
            (np.arange(max(np.ceil(min(a, b)), 0), min(max(a, b), lines)) - a) / (b - a)
            for a, b, lines in zip(first, last, self.values.shape[::-1])
            if a != b
        ]
        return np.concatenate([[], *shares])

    def section(self, path: Any) -> tuple[Any, Any]:
        """Distances and ground levels along a polyline: at every crease, and four times to the spacing of the data."""
        points = np.asarray(path, dtype=float)
        (x, y), lengths = points.T, np.hypot(*np.diff(points, axis=0).T)
        bends = np.concatenate([[0], np.cumsum(lengths)])
        creases = [at + length * self._creases(a, b) for at, length, a, b in zip(bends, lengths, points, points[1:])]
        count = int(np.clip(4 * bends[-1] / self.spacing, 2, 20_000)) + 1
        distance = np.unique(np.concatenate([np.linspace(0, bends[-1], count), bends, *creases]).clip(0, bends[-1]))
        return distance, self.elevation(np.interp(distance, bends, x), np.interp(distance, bends, y))


@dataclass(frozen=True)
class TerrainField(Typed):
    """Terrain as a case holds it: points `[[x, y, elevation], …]`, or a grid `{x, y, cell, rows}` in metres."""

    def read(self, value: Any, units: Mapping[str, str]) -> Terrain:
        if isinstance(value, Terrain):
            return value
        if isinstance(value, dict) and set(value) == {"x", "y", "cell", "rows"}:
            try:
                rows = np.array(value["rows"], dtype=float)
                dx, dy = np.broadcast_to(np.array(value["cell"], dtype=float), 2).tolist()
                origin = float(value["x"]), float(value["y"])
            except (TypeError, ValueError):
                raise ValueError("a grid needs numbers throughout, and rows of equal length") from None
            if rows.ndim != 2 or min(rows.shape) < 2 or not min(dx, dy) > 0:
                raise ValueError("a grid needs two or more rows and columns, and a positive cell size")
            return Terrain(np.where(is_ground(rows), rows, np.nan), origin, (dx, dy))
        if not isinstance(value, list | tuple) or len(value) < 3:
            raise ValueError("must be a file, three or more points [x, y, elevation], or a grid {x, y, cell, rows}")
        points = []
        for number, point in enumerate(value, 1):
            try:
                if not isinstance(point, list | tuple) or len(point) != 3:
                    raise ValueError("must be [x, y, elevation]")
                points.append([kind.read(part, units) for kind, part in zip((DISTANCE, DISTANCE, ELEVATION), point)])
                if not is_ground(points[-1][2]):
                    raise ValueError(f"{point[2]} is no ground level; if it marks a void, remove the point")
            except ValueError as error:
                raise ValueError(f"point {number}: {error}") from None
        return Terrain(points)

    def write(self, value: Terrain, units: Mapping[str, str]) -> Any:
        if value.origin is None:
            kinds = DISTANCE, DISTANCE, ELEVATION
            return [[kind.write(part, units) for kind, part in zip(kinds, point)] for point in value.values.tolist()]
        rows = np.where(np.isnan(value.values), np.array(None), value.values).tolist()
        return {"x": value.origin[0], "y": value.origin[1], "cell": list(value.cell), "rows": rows}

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["string", "array", "object"]}
