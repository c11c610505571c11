"""Reading and refusing what a case says of its aquifer."""

import pytest
from aquifers import RIVER, SOUTH, bank

import wellfield
from wellfield import InputError

BARRIER = {"type": "barrier", "through": SOUTH}


def with_second(through):
    return {"aquifer": RIVER | {"boundaries": [*RIVER["boundaries"], BARRIER | {"through": through}]}}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"aquifer": RIVER | {"radius_of_influence": 500, "storativity": 0.1}},
            "Thiem's law, which cannot use storativity",
        ),
        ({"aquifer": RIVER | {"pumping_time": 10}}, "both storativity and pumping_time"),
        ({"aquifer": RIVER | {"boundaries": [BARRIER]}}, "barriers feed no well"),
        ({"aquifer": RIVER | {"boundaries": [BARRIER, *RIVER["boundaries"] * 2]}}, "one or two, not 3"),
        ({"aquifer": {"leakage_resistance": 100}}, "both transmissivity and leakage_resistance"),
        (with_second([[-100, 0], [0, 100]]), r"meet at 45.0°"),
        (with_second([[0, 0], [5, 0]]), "on one line"),
        (with_second([[0, 0], [0, 0]]), "the two points are the same"),
        (
            with_second([[0, 30], [5, 30]]),
            r"well W0: lies .* m on the far side of the barrier \(aquifer.boundaries, item 2",
        ),
        (
            {"control_points": [{"id": "C", "x": 0, "y": -20}]},
            "control point C: lies 20 m on the far side of the river",
        ),
        ({"control_points": [{"id": "C"}]}, "control point C: needs x and y"),
        ({"control_points": [{"id": "W1", "x": 1, "y": 1}]}, "also that of a well"),
        ({"control_points": [{"id": "C", "max_drawdwn": 1}]}, "control point C: unknown key .* 'max_drawdown'"),
        ({"aquifer": None}, "well W0: radius: gives no drawdown without aquifer.transmissivity"),
        ({"aquifer": RIVER | {"interference": [{"well": "W7", "by": "W0", "coefficient": 1}]}}, "no well 'W7'"),
    ],
)
def test_what_the_law_cannot_use_is_named(change, words):
    with pytest.raises(InputError, match=words):
        wellfield.load(bank(RIVER) | change)


def test_a_line_that_is_nearly_at_a_right_angle_is_turned_with_a_warning():
    assert "turned by 0.57°" in " ".join(wellfield.simulate(bank(RIVER) | with_second([[0, 0], [10, 1000]])).warnings)


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
def test_an_aquifer_and_its_points_come_back_from_a_file(tmp_path, suffix):
    aquifer = RIVER | {"storativity": 2e-5, "pumping_time": "36 h"}
    aquifer["interference"] = [{"well": "=pit", "by": "W1", "coefficient": 12.5}]
    case = bank(aquifer, control_points=[{"id": "=pit", "min_drawdown": 0.1}, {"id": "C", "x": 5, "y": 5}])
    case["wells"][0] |= {"age": 3, "cleaning": {"cost": 9000, "recovery": "80 %"}}
    wellfield.convert(case, path := tmp_path / f"case.{suffix}")
    assert wellfield.load(path).to_dict() == wellfield.load(case).to_dict()
    assert wellfield.from_graph(wellfield.load(case).graph).to_dict() == wellfield.load(case).to_dict()


def test_a_river_and_control_points_may_be_in_degrees(tmp_path):
    (tmp_path / "points.csv").write_text("Point,Lon,Lat,Max drawdown (ft)\nMarsh,13.401,52.504,2\n")
    river = {
        "type": "river",
        "through": [{"longitude": 13.39, "latitude": 52.5}, {"longitude": 13.41, "latitude": 52.5}],
    }
    case = bank(RIVER | {"boundaries": [river]}, count=1, control_points=str(tmp_path / "points.csv"))
    case["wells"][0] |= {"x": None, "y": None, "longitude": 13.401, "latitude": 52.502, "flow": 100}
    marsh = wellfield.simulate(case).control_points.loc["Marsh"]
    # The marsh is twice as far from the river as the well, so three times as far from its image.
    assert marsh["drawdown_m"] == pytest.approx(2400 / (2 * 3.14159 * 700) * 1.0986, rel=2e-3)
    assert marsh["max_drawdown_m"] == pytest.approx(0.6096)
    with pytest.raises(InputError, match=r"crs: is needed to match the typed aquifer\.boundaries"):
        wellfield.load(case | {"aquifer": RIVER})


def test_a_stored_table_with_a_radius_column_opens_without_an_aquifer(tmp_path):
    (tmp_path / "wells.csv").write_text("id,elevation,static_depth,flow,Radius,Age\nW0,100,10,50,0.2,old\n")
    notes = " ".join(wellfield.load(bank(None, count=1, wells=str(tmp_path / "wells.csv"))).import_notes)
    assert "ignored the column 'Radius'" in notes
    assert "ignored the column 'Age'" in notes
