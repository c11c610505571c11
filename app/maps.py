"""A design for GIS and CAD: as a GeoPackage, as KML, and as DXF."""

import html
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from wellfield.model.system import System
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError
from wellfield.networks.maps.layers import needing_extra
from wellfield.networks.maps.projection import metres_per_unit, to_longitude_latitude
from wellfield.networks.units import FOOT, unit_size
from wellfield.solvers.results.result import records_of

_OF_NODES = "elevation_m head_m pressure_m"
_OF_PUMPS = "pump flow_m3h pump_head_m power_kw"
_COLUMNS = {
    "wells": f"{_OF_NODES} {_OF_PUMPS} drawdown_m",
    "junctions": f"{_OF_NODES} demand_m3h",
    "reservoirs": "elevation_m head_m volume_m3",
    "pipes": "from to material size diameter_mm lines length_m existing second_diameter_mm second_length_m "
    "pressure_rating_m flow_m3h velocity_m_s capital_cost",
    "stations": f"from to count {_OF_PUMPS}",
    "valves": "from to type flow_m3h",
}
_KML_COLOURS = {"new": "ffa86614", "existing": "ff94877b"}  # As KML has them: alpha, blue, green, red.
_DXF_COLOURS = (5, 1, 3, 6, 30, 4, 40, 200)
_TEXT_HEIGHT = 0.008  # Of the drawing's width.


class MapElement(NamedTuple):
    """A node has one point, and a link two or more, in the case's metres."""

    row: dict[str, Any]
    points: np.ndarray


def _by_id(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return {row["id"]: row for row in records_of(table)}


def _elements_of(
    system: System, table: str, nodes: Mapping[str, Any], details: Mapping[str, Any]
) -> Iterator[MapElement]:
    places, keys = system.geometry.places, ("id", *_COLUMNS[table].split())
    for element in system.rows(table):
        is_link = hasattr(element, "source")
        ends = (element.source, element.target) if is_link else (element.id,)
        if all(end in places for end in ends):
            general = {"existing": getattr(element, "existing", None)} if is_link else nodes[element.id]
            row = general | details.get(element.id, {})
            points = [places[ends[0]], *getattr(element, "via", ()), *(places[end] for end in ends[1:])]
            yield MapElement({key: row.get(key) for key in keys}, np.array(points))


def layers_of(system: System, tables: Mapping[str, pd.DataFrame]) -> dict[str, list[MapElement]]:
    """The elements that have a place, by their table. A table without any is left out."""
    rows = {name: _by_id(tables[name]) for name in ("nodes", *_COLUMNS) if name in tables}
    layers = {table: list(_elements_of(system, table, rows["nodes"], rows.get(table, {}))) for table in _COLUMNS}
    return {table: elements for table, elements in layers.items() if elements}


def _plane(system: System) -> tuple[str | None, float]:
    """The coordinate system, and the metres in its unit. Without one, x and y are as the case has them."""
    crs = system.case.crs
    if crs is None or crs == "local":
        return None, unit_size(system.case.units.length, "length")
    return (crs, metres_per_unit(crs))


def to_geopackage(system: System, layers: Mapping[str, list[MapElement]]) -> bytes:
    import shapely

    raw, (crs, unit) = needing_extra("pyogrio.raw"), _plane(system)
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):  # GDAL warns of a missing crs.
        path = Path(folder) / "design.gpkg"
        for name, items in layers.items():
            shapes = [
                (shapely.linestrings if len(item.points) > 1 else shapely.Point)(item.points / unit) for item in items
            ]
            table = pd.DataFrame([item.row for item in items]).dropna(axis=1, how="all")
            fields = []
            for key in table:
                is_numeric = table[key].dtype.kind in "fib"
                fields.append(
                    table[key].to_numpy() if is_numeric else np.array([item.row[key] for item in items], object)
                )
            options = {"layer": name, "driver": "GPKG", "geometry_type": shapes[0].geom_type, "crs": crs}
            # Version 1.2 is one that older GIS programs read without complaint.
            raw.write(path, shapely.to_wkb(shapes), fields, list(table), **options, dataset_options={"VERSION": "1.2"})
        return path.read_bytes()


def _size_of(pipe: Mapping[str, Any], display: Display) -> str:
    bore = display.brief("diameter", pipe["diameter_mm"] / 1000, 4) if pipe["diameter_mm"] else ""
    return pipe["size"] or f"{pipe['material'] or ''} {bore}".strip() or "no size"


def _tag(parent: ElementTree.Element, path: str, text: Any = None, **attributes: str) -> ElementTree.Element:
    for name in path.split("/"):
        parent = ElementTree.SubElement(parent, name)
    parent.text = None if text is None else re.sub(r"[\x00-\x08\x0b-\x1f]", " ", str(text))
    parent.attrib |= attributes
    return parent


def _add_placemark(folder: ElementTree.Element, row: dict[str, Any], degrees: list[tuple[float, float]]) -> None:
    mark = _tag(folder, "Placemark")
    _tag(mark, "name", row["id"])
    _tag(mark, "styleUrl", "#existing" if row.get("existing") else "#new")
    data = _tag(mark, "ExtendedData")
    for key, value in row.items():
        if value is not None and key not in ("id", "from", "to"):
            # Google Earth shows a value as HTML.
            text = html.escape(value, quote=False) if isinstance(value, str) else value
            _tag(_tag(data, "Data", name=key), "value", text)
    shape = _tag(mark, "LineString" if len(degrees) > 1 else "Point")
    if len(degrees) > 1:
        _tag(shape, "tessellate", 1)
    _tag(shape, "coordinates", " ".join(f"{x:.9f},{y:.9f}" for x, y in degrees))


def to_kml(system: System, layers: Mapping[str, list[MapElement]]) -> bytes:
    if _plane(system)[0] is None:
        raise InputError("crs: is needed for KML, which is in longitude and latitude; give it, or write .gpkg or .dxf")
    project, display = to_longitude_latitude(system.case.crs), Display.of(system.case.units)
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _tag(root, "Document")
    _tag(document, "name", system.case.name or "wellfield")
    for name, colour in _KML_COLOURS.items():
        style = _tag(_tag(document, "Style", id=name), "LineStyle")
        _tag(style, "color", colour)
        _tag(style, "width", 3)
    for table, items in layers.items():
        folder = _tag(document, "Folder")
        _tag(folder, "name", table)
        for row, points in items:
            properties = row | {"size": _size_of(row, display)} if table == "pipes" else row
            _add_placemark(folder, properties, list(zip(*project(*points.T))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _on_dxf_layers(layers: Mapping[str, list[MapElement]], display: Display) -> Iterator[tuple[str, str, np.ndarray]]:
    """The layer, label and points of each element. Pipes have a layer for each size, and another for those that exist."""
    for table, items in layers.items():
        for row, points in items:
            layer, label = table, row["id"]
            if table == "pipes":
                size = _size_of(row, display)
                layer = f"{'existing' if row['existing'] else 'pipes'} {size}"
                label += f": {row['lines']} x {size}" if row["lines"] > 1 else f": {size}"
                label += f", {display.text('length', row['length_m'], 0)}"
                if row["second_length_m"]:
                    second = display.brief("diameter", row["second_diameter_mm"] / 1000, 4)
                    label += f", the last {display.text('length', row['second_length_m'], 0)} in {second}"
            # These signs may not stand in a layer's name, and %% starts a code in a text.
            yield re.sub(r'[<>/\\":;?*|=`,]', "_", layer)[:250], label.replace("%%", "%%%%%%"), points


def to_dxf(system: System, layers: Mapping[str, list[MapElement]]) -> bytes:
    """A node's id is on its own layer, so that the file can be read back; those of links are on `labels`."""
    unit = _plane(system)[1]
    drawing = needing_extra("ezdxf").new("R2010", units={1.0: 6, FOOT: 2}.get(unit, 0))
    every = np.vstack([item.points for items in layers.values() for item in items]) / unit
    space, height = drawing.modelspace(), max(_TEXT_HEIGHT * float(np.ptp(every, axis=0).max()), 0.1)
    drawing.layers.add("labels")
    for layer, label, metres in _on_dxf_layers(layers, Display.of(system.case.units)):
        points = metres / unit
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=_DXF_COLOURS[len(drawing.layers) % len(_DXF_COLOURS)])
        if len(points) == 1:
            space.add_circle(points[0], height / 2, dxfattribs={"layer": layer})
            space.add_text(label, height=height, dxfattribs={"layer": layer, "insert": points[0] + 0.6 * height})
            continue
        space.add_lwpolyline(points.tolist(), dxfattribs={"layer": layer})
        legs = np.diff(points, axis=0)
        longest = int(np.hypot(*legs.T).argmax())
        upright = (np.degrees(np.arctan2(*legs[longest, ::-1])) + 90) % 180 - 90
        text = space.add_text(label, height=0.7 * height, rotation=upright, dxfattribs={"layer": "labels"})
        text.set_placement(
            points[longest] + legs[longest] / 2, align=needing_extra("ezdxf.enums").TextEntityAlignment.BOTTOM_CENTER
        )
    drawing.set_modelspace_vport(140 * height, every.mean(axis=0))
    stream = io.StringIO()
    drawing.write(stream)
    return stream.getvalue().encode("utf-8")


MAP_WRITERS = {".gpkg": to_geopackage, ".kml": to_kml, ".dxf": to_dxf}
