"""A design as GeoJSON."""

from typing import Any

import pandas as pd

from wellfield.networks.maps.projection import to_longitude_latitude
from wellfield.solvers.results.result import records_of
from wellfield.solvers.simulation.operation import Operation


def design_geojson(operation: Operation, tables: dict[str, Any]) -> dict[str, Any] | None:
    """Nodes and links with their results; None where nothing has coordinates."""
    system = operation.system
    places, project = system.geometry.places, to_longitude_latitude(system.case.crs)
    if not places:
        return None

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    details = {row["id"]: row for table in ("wells", "reservoirs") for row in records_of(tables[table])}
    features = [
        feature("Point", list(project(*places[row["id"]])), row | details.get(row["id"], {}))
        for row in records_of(tables["nodes"])
        if row["id"] in places
    ]
    for point, row in zip(system.case.control_points, records_of(tables.get("control_points", pd.DataFrame()))):
        if point.x is not None and point.y is not None:
            features.append(feature("Point", list(project(point.x, point.y)), {"kind": "control point", **row}))
    for table in ("pipes", "stations", "valves"):
        for link, row in zip(system.rows(table), records_of(tables.get(table, pd.DataFrame()))):
            if link.source in places and link.target in places:
                path = [places[link.source], *getattr(link, "via", ()), places[link.target]]
                line = [list(project(*point)) for point in path]
                features.append(feature("LineString", line, {"kind": table.removesuffix("s"), **row}))
    collection = {"type": "FeatureCollection"}
    if system.case.crs in (None, "local"):
        collection["note"] = "The case has no crs, so these are its own x and y in metres, not longitude and latitude."
    return {**collection, "features": features}
