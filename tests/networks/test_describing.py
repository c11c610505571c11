import pytest

from wellfield.networks.describing import changes_in_words, path_in_words
from wellfield.networks.schema.settings import Units


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wells.*.static_depth": {"scale": 1.3}}, "static water levels 30 % deeper"),
        ({"wells.W.1.static_depth": 25}, "static water level of well W.1 25 m below the ground"),
        ({"junctions.*.demand": {"scale": 0.8}}, "demands 20 % lower"),
        ({"junctions.N*.demand": {"scale": 3}}, "demand of the junctions named N* × 3"),
        ({"duration": "120 min", "junctions.B.demand": "10 L/s"}, "demand of junction B at 36 m³/h, for 2 hours"),
        ({"control_points.*.max_drawdown": None}, "maximum drawdown of every control point not set"),
        ({"wells.W1.active": False, "year": 10}, "well W1 out of service, year 10"),
        ({"wells.W1.flow": {"min": 0, "max": 50}}, "flow of well W1 at 0 m³/h to 50 m³/h"),
        ({"demand_profile": [0.5, 1.5]}, "demand pattern set to 0.5, 1.5"),
        ({"wells.W1.drawdown_curve": [[0, 0], [9, 2]]}, "drawdown curve of well W1 set to (0, 0), (9, 2)"),
        ({"materials.steel.sizes.*.cost": {"scale": 1.5}}, "price of material steel 50 % higher"),
        ({"aquifer.pumping_time": 200}, "aquifer pumping time at 200 d"),
    ],
)
def test_changes_are_told_in_words(changes, words):
    assert changes_in_words(changes, Units()) == words


def test_changes_are_told_in_the_units_of_the_case():
    fire = {"junctions.B.demand": 700, "limits.min_pressure": "20 psi"}
    assert changes_in_words(fire, Units.model_validate("US")) == (
        "demand of junction B at 700 gpm, minimum pressure at 20 psi"
    )


def test_paths_that_change_together_are_all_named():
    assert path_in_words("junctions.*.demand, wells.*.flow") == "demands and pumping rates"
