"""Made-up places and made-up ground."""

import json

import numpy as np
import pyproj
import pytest
import rasterio
from hypothesis import given, strategies
from made_up import priced

import wellfield
from wellfield import InputError
from wellfield.networks.schema.angles import LATITUDE

EARTH = pyproj.Geod(ellps="WGS84")


def pair(well, tank, **parts):
    return priced(
        wells=[{"id": "W", "elevation": 100, "static_depth": 9, "flow": 40, "efficiency": 0.6} | well],
        reservoirs=[{"id": "R", "elevation": 120} | tank],
        pipes=[{"id": "P", "from": "W", "to": "R", "material": "steel", "diameter": 150}],
        **parts,
    )


def at(longitude, latitude):
    return {"longitude": longitude, "latitude": latitude}


def length(case):
    return wellfield.simulate(case).pipes.at["P", "length_m"]


@given(
    strategies.floats(-180, 180),
    strategies.floats(-80, 80),
    strategies.floats(0, 360),
    strategies.sampled_from([{}, {"crs": "EPSG:3857"}, {"units": {"length": "ft"}}]),
)
def test_lengths_between_degrees_are_those_on_the_ground(longitude, latitude, bearing, parts):
    far = EARTH.fwd(longitude, latitude, bearing, 5000)[:2]
    assert length(pair(at(longitude, latitude), at(*far), **parts)) == pytest.approx(5000, rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "-6.82",
        "6.82 S",
        "S 6°49'12\"",
        "6° 49′ 12,0″ ю.ш.",
        "-6 49 12",
        "6:49:12S",
        "6°49.2'S",
        "6d49m12sS",
        "6º49'12''S",
    ],
)
def test_an_angle_is_read_as_people_write_it(text):
    assert LATITUDE.read(text, {}) == pytest.approx(-6.82)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (pair(at(52.5, 113.4), at(13.41, 52.5)), "latitude: .* swapped"),
        (pair(at("52°30'N", "13°24'E"), at(13.41, 52.5)), "must be E or W"),
        (pair(at(13.4, "52°70'"), at(13.41, 52.5)), "below 60"),
        (pair(at(13.4, -52.5), at(13.41, 52.5)), "km from the others"),
        (pair({"longitude": 13.4}, at(13.41, 52.5)), "both longitude and latitude"),
        (pair({"x": 0, "y": 0}, at(13.41, 52.5)), "crs: is needed"),
        (pair(at(13.4, 52.5), at(13.41, 52.5), layout={"forbidden": [[[13, 52], [14, 52], [14, 53]]]}), "layout.forbidden"),
        (pair(at(13.4, 52.5), at(13.41, 52.5), crs="local"), "'local' has no longitude"),
        (pair({"x": 13.4, "y": 52.5}, {"x": 13.41, "y": 52.51}), "look like degrees"),
        (pair({"x": -112.4, "y": 33.5}, {"x": -112.41, "y": 33.51}, units="US"), "look like degrees"),
        (pair({"x": 1.49e6, "y": 6.89e6}, {"x": 1.492e6, "y": 6.89e6}, crs="EPSG:3857"), "stretches lengths here by 64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_places_that_would_give_wrong_lengths_are_refused(case, words):
    with pytest.raises(InputError, match=words):
        wellfield.load(case)


def test_small_grids_of_your_own_are_not_taken_for_degrees():
    assert length(pair({"x": 0, "y": 0}, {"x": 0.3, "y": 0.4})) == pytest.approx(0.5)
    assert length(pair({"x": 13, "y": 52}, {"x": 13.3, "y": 52.4}, crs="local")) == pytest.approx(0.5)


def test_a_table_in_degrees_goes_back_to_degrees_and_its_design_reads_back(tmp_path):
    rows = "Well;Long (°W);Lat;SWL;Q\nW;112°24'00\";33,5;30;200\n"
    (tmp_path / "wells.csv").write_text(rows, encoding="utf-8")
    (tmp_path / "ground.csv").write_text("lon,lat,z\n-112.5,33.4,330\n-112.3,33.4,330\n-112.4,33.6,330\n")
    case = pair({}, at(-112.41, 33.51), units="US", terrain=str(tmp_path / "ground.csv"))
    case["wells"], case["pipes"][0]["diameter"] = str(tmp_path / "wells.csv"), None
    result = wellfield.save(wellfield.optimize(case), tmp_path / "out")
    drawn = json.loads((tmp_path / "out" / "design.geojson").read_text())["features"][0]
    assert drawn["geometry"]["coordinates"] == pytest.approx([-112.4, 33.5], abs=1e-9)
    assert result.nodes.at["W", "elevation_m"] == pytest.approx(330 * 0.3048)
    assert length(tmp_path / "out" / "design.yaml") == pytest.approx(
        EARTH.inv(-112.4, 33.5, -112.41, 33.51)[2], rel=1e-6
    )


def test_a_plane_in_feet_matches_typed_feet_with_degrees():
    x, y = pyproj.Transformer.from_crs(4326, 2263, always_xy=True).transform(-73.5, 40.75)
    case = pair(at(-73.5, 40.75), {"x": x + 3000, "y": y + 4000}, units="US", crs="EPSG:2263")
    assert length(case) == pytest.approx(5000 * 0.3048)


def test_a_study_refuses_to_change_a_longitude():
    plan = {"case": pair(at(13.4, 52.5), at(13.41, 52.5)), "run": "simulate", "sweep": {"wells.W.longitude": [13.3]}}
    with pytest.raises(InputError, match=r"longitude: .* change x and y"):
        wellfield.study(plan)


def grid(folder, ending, values, crs="EPSG:32633", corner=(5e5, 4e6), cell=100, unit=None):
    path, values = folder / f"ground.{ending}", np.array(values, dtype="float32")
    rows, columns = values.shape
    if ending == "asc":
        header = f"ncols {columns}\nnrows {rows}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {cell}"
        np.savetxt(path, values, "%.8g", header=header, comments="")
    else:
        plane = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1] + rows * cell)
        with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, plane, "float32") as raster:
            raster.write(values, 1)
            raster.units = [unit]
    return str(path)


def ground(terrain, place=None, **parts):
    case = {"terrain": terrain, "reservoirs": [{"id": "R"} | (place or {"x": "500100 m", "y": "4000100 m"})]}
    return wellfield.simulate(case | parts).nodes.at["R", "elevation_m"]


@pytest.mark.parametrize("ending", ["asc", "tif"])
@pytest.mark.parametrize("void", [-32768, -3.4028235e38, 32767, -999, -99.9, 9999, 0])
def test_a_void_is_never_an_elevation(tmp_path, ending, void):
    with pytest.raises(InputError, match="no data"):
        ground(grid(tmp_path, ending, [[101, void], [105, 118]]))


def test_low_ground_stays_and_a_void_can_be_stated(tmp_path):
    assert ground(grid(tmp_path, "asc", [[-99, -90], [-80, -71]])) == pytest.approx(-85)
    assert ground(grid(tmp_path, "asc", [[0, 0], [0, 100]])) == pytest.approx(25)
    assert ground({"file": grid(tmp_path, "asc", [[0, 100], [100, 100]]), "void": -9999}) == pytest.approx(75)
    with pytest.raises(InputError, match="no data"):
        ground({"file": grid(tmp_path, "asc", [[77, 100], [100, 100]]), "void": 77})


def test_a_void_among_survey_points_is_left_out(tmp_path):
    (tmp_path / "ground.csv").write_text("x,y,z\n0,0,100\n90,0,100\n0,90,100\n9,9,-9999\n20,9,3.4e38\n9,20,n/a\n")
    assert ground(str(tmp_path / "ground.csv"), {"x": 10, "y": 10}) == pytest.approx(100)


def test_terrain_in_feet_is_converted(tmp_path):
    level, metres = np.full((2, 2), 1000), pytest.approx(304.8, rel=3e-6)
    assert ground(grid(tmp_path, "tif", level, unit="US survey foot")) == metres
    assert ground(grid(tmp_path, "tif", level, "EPSG:26916+6360"), crs="EPSG:26916") == metres
    assert ground({"file": grid(tmp_path, "asc", level), "elevation_unit": "ft"}) == metres
    assert ground(grid(tmp_path, "asc", level), {"x": 500100, "y": 4000100}, units="US") == metres
    plane = grid(tmp_path, "tif", level, "EPSG:2263", (1e6, 2e5))
    assert ground({"file": plane, "elevation_unit": "ft"}, {"x": 1000100, "y": 200100}, units="US") == metres
    with pytest.raises(InputError, match="does not give the unit of its values"):
        ground(plane)


@pytest.mark.parametrize("ending", ["asc", "tif"])
def test_a_grid_in_degrees_is_warped_without_spreading_its_voids_value(tmp_path, ending):
    values = np.tile(100.0 + np.arange(20), (20, 1))
    values[3, 3] = -32768
    terrain = grid(tmp_path, ending, values, "EPSG:4326", (13.4, 52.5), 0.001)
    assert ground(terrain, at(13.4105, 52.51)) == pytest.approx(110, abs=0.02)
    assert (
        np.nanmin(wellfield.load({"terrain": terrain, "reservoirs": [{"id": "R"} | at(13.41, 52.51)]}).terrain.values)
        >= 100
    )
