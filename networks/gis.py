"""Nodes, links and polygons from GeoJSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wellfield.networks.columns import TableKind
from wellfield.networks.documents import read_document
from wellfield.networks.errors import InputError
from wellfield.networks.grids import Grid
from wellfield.networks.header_units import ANGLES
from wellfield.networks.projection import Projection, in_metres
from wellfield.networks.table_files import TableSource
from wellfield.networks.tables import Table, read_records
from wellfield.networks.usual_names import squeezed

_GIS_KEYS = {"fid", "objectid", "shapelength", "shapeleng"}
_SNAP = 5.0  # m


@dataclass(frozen=True)
class _Feature:
    """`origin` is its place in the file. Of a polygon, `points` is the outer ring."""

    origin: str
    id: Any
    properties: dict[str, Any]
    points: np.ndarray


def _features(path: Path, projection: Projection, kind: str) -> Iterator[_Feature]:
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
            properties = dict(feature.get("properties") or {})
            for part in parts:
                points = [part] if kind == "Point" else part[0] if kind == "Polygon" else part
                pairs = np.array([point[:2] for point in points], dtype=float)
                if not np.isfinite(pairs).all():
                    raise InputError(f"{place} has a coordinate that is not a number")
                found.append(_Feature(f"{path.name}, {place}", feature.get("id"), properties, pairs))
        everything = projection.to_metres(np.vstack([np.empty((0, 2)), *(each.points for each in found)]), source)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{place} is not valid GeoJSON with a {kind} geometry", path) from None
    except InputError as error:
        raise InputError(error.faults, path) from None
    ends = np.cumsum([len(each.points) for each in found])
    for each, points in zip(found, np.split(everything, ends)):
        yield replace(each, points=points)


def read_polygons(path: Path, projection: Projection) -> list[list[list[str]]]:
    return [in_metres(feature.points) for feature in _features(path, projection, "Polygon")]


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
) -> Table:
    """Nodes from points, or links from lines. A line that does not name its ends is joined to the nodes there."""
    source.refuse("sheet", "encoding")
    is_link, places = "from" in kind.columns, np.array([node[1:] for node in nodes]).reshape(-1, 2)
    features = list(_features(source.path, projection, "LineString" if is_link else "Point"))
    origins = [feature.origin for feature in features]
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
