import json

import numpy as np
import pyproj
import pytest
import rasterio
from made_up import priced

import wellfield
from wellfield import InputError


def collection(path, kind, *features):
    rows = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": properties}
        for where, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return str(path)


def test_longitude_and_latitude_go_to_metres_and_back(tmp_path):
    well, a, b, tank = (
        {"Elevation": 50, "Static depth": 9, "flow": 40, "efficiency": 0.6},
        [13.40, 52.50],
        [13.41, 52.505],
        [13.44, 52.50],
    )
    case = priced(
        wells=collection(tmp_path / "w.geojson", "Point", (a, well | {"id": "A"}), (b, well | {"id": "B"})),
        reservoirs=collection(tmp_path / "r.geojson", "Point", (tank, {"id": "R", "elevation": 60})),
        pipes=collection(
            tmp_path / "p.geojson",
            "LineString",
            ([a, b], {"id": "old", "diameter": 200, "material": "steel", "existing": True}),
        ),
        layout={
            "material": "steel",
            "forbidden": collection(
                tmp_path / "f.geojson",
                "Polygon",
                ([[[13.42, 52.49], [13.43, 52.49], [13.43, 52.51], [13.42, 52.51], [13.42, 52.49]]], {}),
            ),
        },
    )
    result = wellfield.save(wellfield.layout(case), tmp_path / "out")
    assert result.pipes.at["old", "length_m"] == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*a, *b)[2], rel=1e-6)
    drawn = {
        feature["properties"]["id"]: feature["geometry"]["coordinates"]
        for feature in json.loads((tmp_path / "out" / "design.geojson").read_text())["features"]
    }
    assert drawn["A"] == pytest.approx(a, abs=1e-9)
    assert max(latitude for _, latitude in drawn["L1"]) == pytest.approx(52.51, abs=2e-5)


def test_typed_metres_are_not_mixed_with_degrees_in_silence(tmp_path):
    wells = collection(
        tmp_path / "w.geojson", "Point", ([13.4, 52.5], {"id": "A", "elevation": 1, "static_depth": 1, "flow": 1})
    )
    with pytest.raises(InputError, match="crs: is needed"):
        wellfield.load({"wells": wells, "reservoirs": [{"id": "R", "x": 0, "y": 0, "elevation": 9}]})


def test_a_missing_coordinate_names_its_feature(tmp_path):
    wells = collection(tmp_path / "w.geojson", "Point", ([13.4, 52.5], {"id": "A"}), ([13.4, None], {"id": "B"}))
    with pytest.raises(InputError, match="feature 2 has a coordinate that is not a number"):
        wellfield.load({"wells": wells})


def plane(x, y):
    return 100 + 0.01 * x - 0.02 * y


@pytest.mark.parametrize("name", ["ground.csv", "ground.asc", "ground.tif"])
def test_each_kind_of_terrain_gives_the_ground_level(tmp_path, name):
    x, y = np.meshgrid(np.arange(50, 1000, 100), np.arange(550, 0, -100))
    path = tmp_path / name
    if name.endswith("csv"):
        path.write_text("X,Y,Elevation\n" + "".join(f"{a},{b},{plane(a, b)}\n" for a, b in zip(x.flat, y.flat)))
    elif name.endswith("asc"):
        np.savetxt(path, plane(x, y), header="NCOLS 10\nNROWS 6\nXLLCORNER 0\nYLLCORNER 0\nCELLSIZE 100", comments="")
    else:
        with rasterio.open(
            path, "w", "GTiff", 10, 6, 1, "EPSG:32633", rasterio.Affine(100, 0, 0, 0, -100, 600), "float64"
        ) as raster:
            raster.write(plane(x, y), 1)
    case = {"terrain": str(path), "reservoirs": [{"id": "R", "x": 321, "y": 123}]}
    assert wellfield.simulate(case).nodes.at["R", "elevation_m"] == pytest.approx(plane(321, 123))
    case["reservoirs"][0]["x"] = 5000
    with pytest.raises(InputError, match="reservoir R: lies where the terrain has no data"):
        wellfield.simulate(case)
