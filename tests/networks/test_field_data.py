"""Data as a field team brings it: step tests, words in place of values, and plots of land in degrees."""

import json

import pandas as pd
import pytest
import shapely

import wellfield
from wellfield import InputError

WELL = {"id": "W", "elevation": 100, "static_depth": 10, "flow": 9, "efficiency": 0.6}
STEPS = [("W", 12, 9.0), ("W", 4, 2.0), ("W", 8, 5.0)]


def with_steps(steps, **well):
    return {
        "materials": {"PE": {"headloss": {"law": "hazen-williams", "c": 140}}},
        "wells": [WELL | well],
        "step_tests": pd.DataFrame(steps, columns=["Borehole", "Discharge", "Drawdown"]),
        "reservoirs": [{"id": "R", "elevation": 120}],
        "pipes": [{"id": "P", "from": "W", "to": "R", "length": 100, "diameter": 80, "material": "PE"}],
    }


def test_the_drawdown_is_read_between_the_steps_and_doubted_beyond_them():
    within, beyond = (wellfield.simulate(with_steps(STEPS, flow=flow)) for flow in (9, 14))
    assert within.wells.at["W", "drawdown_m"] == pytest.approx(6, abs=1e-4)
    assert not within.warnings
    assert "its drawdown is known only to 12 m³/h" in beyond.warnings[0]


@pytest.mark.parametrize(
    ("steps", "well", "words"),
    [
        ([*STEPS, ("W", 8, 5.5)], {}, "must rise with each step's flow"),
        ([*STEPS, ("W", 14, 8.5)], {}, "must rise with each step's flow"),
        ([("V", 4, 2.0)], {}, "there is no well 'V'"),
        (STEPS, {"specific_capacity": 2}, "so does its specific_capacity"),
    ],
)
def test_steps_that_give_no_curve_are_refused(steps, well, words):
    with pytest.raises(InputError, match=words):
        wellfield.load(with_steps(steps, **well))


def test_a_well_that_the_step_tests_miss_is_not_left_without_drawdown():
    case = with_steps(STEPS)
    with pytest.raises(InputError, match="has no steps for well W2"):
        wellfield.load(case | {"wells": [WELL, WELL | {"id": "W2"}]})


def wells_by_status(*words, **options):
    table = pd.DataFrame([WELL | {"id": f"W{k}", "Status": word} for k, word in enumerate(words)])
    values = {"candidate": {"proposed": True, "in use": False}, "existing": {"proposed": False, "in use": True}}
    return {"wells": {"file": table, "columns": dict.fromkeys(values, "Status"), "values": values} | options}


def test_the_words_of_one_column_give_several_keys():
    case = wellfield.load(wells_by_status("Proposed", "in use "))
    assert [(well.candidate, well.existing) for well in case.wells] == [(True, False), (False, True)]
    with pytest.raises(InputError, match="'n/a' is not among its values, which are proposed, in use"):
        wellfield.load(wells_by_status("proposed", "n/a"))
    with pytest.raises(InputError, match=r"values\.candidate: there is no such column"):
        wellfield.load(wells_by_status("proposed", columns={}))


@pytest.mark.parametrize(("header", "cell"), [("drilling_cost", '"$21,000"'), ("Drilling cost (USD)", '"21,000"')])
def test_a_comma_in_dollars_marks_thousands(tmp_path, header, cell):
    (tmp_path / "wells.csv").write_text(f"id,elevation,static_depth,flow,{header}\nW,100,10,9,{cell}\n")
    assert wellfield.load({"wells": str(tmp_path / "wells.csv")}).wells[0].drilling_cost == 21000


def geojson(path, kind, coordinates, **properties):
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return str(path)


def test_a_plot_in_degrees_is_the_same_from_a_map_a_table_or_typed(tmp_path):
    corners = [[30.0, 10.0], [30.01, 10.0], [30.01, 10.01], [30.0, 10.01]]
    pd.DataFrame(corners, columns=["Lon", "Lat"]).to_csv(tmp_path / "plot.csv", index=False)
    typed = [{"longitude": east, "latitude": north} for east, north in corners]
    for area in (
        geojson(tmp_path / "plot.geojson", "Polygon", [[*corners, corners[0]]]),
        str(tmp_path / "plot.csv"),
        typed,
    ):
        well = WELL | {"longitude": 30.005, "latitude": 10.005}
        case = wellfield.load({"wells": [well], "reservoirs": [{"id": "R", "elevation": 120, "area": area}]})
        plot = shapely.Polygon(case.reservoirs[0].area)
        assert plot.area == pytest.approx(1096.4 * 1106.1, rel=1e-3)  # A hundredth of a degree each way, at 10° north.
        assert plot.centroid.distance(shapely.Point(case.wells[0].x, case.wells[0].y)) < 0.1


def test_a_roads_surface_gives_its_factor(tmp_path):
    def factor(surface):
        file = geojson(tmp_path / "roads.geojson", "LineString", [[30, 10], [30.01, 10]], SURFACE=surface)
        roads = {"file": file, "columns": {"factor": "surface"}, "values": {"factor": {"paved": 1.4}}}
        wells = [WELL | {"longitude": 30, "latitude": 10}]
        return wellfield.load({"wells": wells, "layout": {"corridors": roads}}).layout.corridors[0].factor

    assert factor("Paved") == 1.4
    with pytest.raises(InputError, match="'sand' is not among its values"):
        factor("sand")
