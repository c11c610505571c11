"""The motor and the depth that are given for each pump."""

import pytest
from plain import field

import wellfield

# H = 80 − Q²/180. At 70 %, the power is greatest at Q = 69.3 m³/h and H = 53.3 m: 14.4 kW.
PUMPS = {"P": {"head": [[0, 80], [60, 60]]}}


def test_a_motor_covers_the_whole_curve_of_a_throttled_pump():
    well = wellfield.simulate(field([{"id": "W", "pump": "P", "flow": 20}], None, pumps=PUMPS)).wells.loc["W"]
    assert well["power_kw"] == pytest.approx(9.81 * 20 / 3600 * (80 - 20**2 / 180) / 0.7, rel=1e-3)
    assert well["power_kw"] < 7.5
    assert well["motor_kw"] == 15


def test_a_drive_is_rated_at_its_top_speed_and_a_well_that_is_off_has_its_motor():
    wells = [
        {"id": "A", "pump": "P", "speed": 0.85, "speed_range": {"min": 0.8, "max": 1.1}},
        {"id": "B", "pump": "P", "speed": 0.85},
        {"id": "C", "pump": "P", "active": False},
    ]
    case = field(wells, None, pumps=PUMPS, conditions={"dry": {"wells.*.static_depth": 19}})
    assert list(wellfield.simulate(case).wells["motor_kw"]) == [22, 11, 15]  # 14.4 kW times the cube of the speed.


def test_the_end_of_a_curve_with_no_efficiency_does_not_size_the_motor():
    pumps = {"P": {"head": [[0, 80], [60, 60], [100, 24.4]], "efficiency": [[0, 0], [60, 0.7], [100, 0]]}}
    case = field([{"id": "W", "pump": "P", "efficiency": None}], None, pumps=pumps)
    # At 20 % the flow is 88.6 m³/h and the head 36.4 m: 44 kW. At the very end it would be 660.
    assert wellfield.simulate(case).wells.at["W", "motor_kw"] == 45


def test_a_pump_hangs_at_the_end_of_its_riser():
    riser = {"material": "PE", "diameter": 141.0, "length": 41}
    wells = [{"id": "A", "flow": 40, "submergence": 3, "riser": riser}, {"id": "B", "flow": 40, "submergence": 3}]
    assert list(wellfield.simulate(field(wells, None)).wells["pump_depth_m"]) == pytest.approx([41, 18 + 5 + 3])
