"""Shapefiles, GeoPackages, KML and DXF, in and out."""

import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from routes import box, on_ground

import wellfield

ezdxf, raw = pytest.importorskip("ezdxf"), pytest.importorskip("pyogrio.raw")
EAST, NORTH, UTM = 500_000, 5_000_000, "EPSG:32633"


def written(path, shapes, crs=UTM, layer=None, **fields):
    def there(points):
        points = points + np.array([EAST, NORTH])
        return np.column_stack(Transformer.from_crs(UTM, crs or UTM, always_xy=True).transform(*points.T))

    columns = [np.array(values, dtype=object if isinstance(values[0], str) else float) for values in fields.values()]
    wkb = shapely.to_wkb(shapely.transform(np.array(shapes), there))
    raw.write(path, wkb, columns, list(fields), layer=layer, crs=crs, geometry_type=shapes[0].geom_type)
    return str(path)


def with_layout(**layout):
    return on_ground(layout, [(EAST + 900, NORTH + 400)], (EAST, NORTH), crs=UTM)


ROADS = [shapely.MultiLineString([[(0, 0), (900, 0)], [(900, 0), (900, 400)]])]


@pytest.mark.parametrize(("name", "crs"), [("a.shp", "EPSG:3857"), ("a.gpkg", "EPSG:4326"), ("a.zip", "EPSG:32634")])
def test_roads_come_from_any_file_and_system_with_an_attribute_as_their_factor(tmp_path, name, crs):
    written(tmp_path / name.replace("zip", "shp"), ROADS, crs, SURFACE=[1.5])
    if name.endswith("zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in tmp_path.glob("a.[sdp]*"):
                archive.write(part, f"export/{part.name}")
    roads = {"file": str(tmp_path / name), "columns": {"factor": "surface"}}
    first, second = wellfield.load(with_layout(corridors=roads)).layout.corridors
    assert (first.factor, second.factor) == (1.5, 1.5)
    assert second.line[1] == pytest.approx((EAST + 900, NORTH + 400), abs=0.01)


def test_zones_keep_their_holes_and_may_come_from_several_files_and_be_typed(tmp_path):
    rock = written(tmp_path / "rock.gpkg", [shapely.Polygon(box(0, 0, 90, 90), [box(10, 10, 20, 20)])], kind=["basalt"])
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline(
        box(EAST, NORTH, EAST + 5, NORTH + 5), close=True, dxfattribs={"layer": "Marsh"}
    )
    drawing.saveas(tmp_path / "site.dxf")
    marsh = {"file": str(tmp_path / "site.dxf"), "layer": "marsh", "crs": UTM, "defaults": {"factor": 4}}
    zones = [{"file": rock, "defaults": {"factor": 3}}, marsh, {"area": box(0, 0, 1, 1), "factor": 2}]
    found = wellfield.load(with_layout(zones=zones)).layout.zones
    assert [(zone.factor, len(zone.holes)) for zone in found] == [(3, 1), (4, 0), (2, 0)]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("prj", "has no coordinate system. Name it"),
        ("dbf", r"a\.dbf is missing"),
        ("layer", "there is no layer 'streets'; the layers are a"),
        ("attribute", "has no attribute 'cost'; it has SURFACE"),
        ("extra", r"pip install .\.\[gis\]"),
        ("content", r"is no \.shp file"),
    ],
)
def test_a_bad_map_file_gets_an_error_that_says_what_to_do(tmp_path, monkeypatch, fault, words):
    roads = {"file": written(tmp_path / "a.shp", ROADS, SURFACE=[1])}
    roads |= {"layer": {"layer": "streets"}, "attribute": {"columns": {"factor": "cost"}}}.get(fault, {})
    (tmp_path / f"a.{fault}").unlink(missing_ok=True)
    if fault == "extra":
        monkeypatch.setitem(sys.modules, "pyogrio", None)
    if fault == "content":
        (tmp_path / "a.shp").write_text("<OGRVRTDataSource/>")
    with pytest.raises(wellfield.InputError, match=words):
        wellfield.load(with_layout(corridors=roads))


@pytest.fixture(scope="module")
def design():
    road = [[EAST, NORTH], [EAST + 900, NORTH], [EAST + 900, NORTH + 400]]
    case = with_layout(corridors=[{"line": road}], open_ground="forbidden")
    case["wells"][0]["id"], case["pipes"] = "Żé & 1", [{"id": "P", "from": "Żé & 1", "to": "R", "material": "M"}]
    return wellfield.optimize(case).design


@pytest.mark.parametrize(("ending", "layer"), [("gpkg", None), ("kml", None), ("dxf", "pipes M 400 mm")])
def test_a_design_read_back_from_its_map_has_the_same_route(tmp_path, design, ending, layer):
    wellfield.convert(design, path := tmp_path / f"design.{ending}")
    source = {"file": str(path), "crs": UTM if ending == "dxf" else None}
    unknown = {"elevation": 0, "static_depth": 10, "flow": 10}
    case = with_layout() | {
        "wells": source | {"defaults": unknown},
        "pipes": source | {"layer": layer, "defaults": {"material": "M", "diameter": 400}},
    }
    again = wellfield.load(case)
    assert again.wells[0].id == "Żé & 1"
    assert again.pipes[0].via[0] == pytest.approx((EAST + 900, NORTH), abs=1e-3)
    assert list(wellfield.simulate(again).pipes["length_m"]) == pytest.approx([1300])
    if ending == "dxf":
        assert not ezdxf.readfile(path).audit().has_errors
    if shutil.which("ogrinfo"):
        listed = subprocess.run(["ogrinfo", "-al", "-ro", path], capture_output=True, text=True, check=True)
        assert "LINESTRING" in listed.stdout
        assert not listed.stderr
