"""What a design with fixed tank levels is warned of. The cases are made up, and the figures are worked out by hand."""

import math

import pytest
from made_up import ECONOMICS

import wellfield
from wellfield.headlines import headlines
from wellfield.report.page import overview_of

NO_LOSS = {"length": 1, "diameter": 300, "resistance": 1e-9}
LINEAR_PUMP = {"head": [[0, 60], [100, 40], [200, 20]], "fit": "lines"}  # H = 60 − Q/5
HALVED_IN_TEN_YEARS = math.log(2) / 10


def town(demand, well, main=None, tank=None, **more):
    """A well lifts by 30 m and its drawdown, of Q/10 when new, to a tank that feeds a town."""
    given = {"id": "W", "elevation": 100, "static_depth": 20, "specific_capacity": 10, "efficiency": 0.7}
    return {
        "economics": ECONOMICS,
        "pumps": {"linear": LINEAR_PUMP},
        "wells": [given | well],
        "junctions": [{"id": "Town", "elevation": 80, "demand": demand}],
        "reservoirs": [{"id": "T", "elevation": 106, "level": 4} | (tank or {})],
        "pipes": [
            {"id": "Main", "from": "W", "to": "T"} | NO_LOSS | (main or {}),
            {"id": "Out", "from": "T", "to": "Town"} | NO_LOSS,
        ],
    } | more


def warnings(case, about, **options):
    return [words for words in wellfield.simulate(case, **options).warnings if about in words]


def yearly_cost(m3h, head):
    return 9.80665 * m3h / 3600 * head / 0.7 * 0.18 * 7500


def test_an_overflow_is_warned_of_and_is_not_counted_as_delivered():
    result = wellfield.simulate(town(80, {"flow": 100}))
    [warning] = result.warnings
    assert warning.startswith("reservoir T: overflows by 20.0 m³/h")
    assert result.kwh_per_m3 == pytest.approx(9.80665 * 100 / 3600 * 40 / 0.7 / 80)


def test_a_surplus_of_under_two_per_cent_is_not_warned_of():
    assert not warnings(town(98.1, {"flow": 100}), "overflows")
    assert warnings(town(97.9, {"flow": 100}), "overflows by 2.1 m³/h")


def test_a_required_inflow_does_not_spill():
    assert warnings(town(50, {"flow": 100}, tank={"inflow": 90}), "overflows by 10.0 m³/h")


def test_the_first_moment_of_an_epanet_file_is_no_overflow(tmp_path):
    network = """[JUNCTIONS]\nJ 0 1 P\n[RESERVOIRS]\nR 50\n[TANKS]\nT 30 2 0 5 10 0\n[PATTERNS]\nP 0.5 1.5
[PIPES]\nA R J 100 100 120\nB J T 100 100 120\n[TIMES]\nDuration 24\n[OPTIONS]\nUnits LPS\n[END]\n"""
    (tmp_path / "town.inp").write_text(network, encoding="utf-8")
    result = wellfield.simulate(tmp_path / "town.inp")
    assert result.reservoirs.at["T", "net_inflow_m3h"] > 10
    assert not [words for words in result.warnings if "overflows" in words]


def test_pumps_that_are_dispatched_by_volume_stop_before_they_spill():
    result = wellfield.dispatch(town(80, {"pump": "linear"}), flow=80, per_volume=True)
    assert not result.warnings
    assert result.kwh_per_m3 == pytest.approx(9.80665 / 3600 * 40 / 0.7)


def test_a_design_for_aged_wells_overflows_with_new_ones():
    """60 − Q/5 = 30 + Q/5 gives 75 m³/h when aged, and 60 − Q/5 = 30 + Q/10 gives 100 when new."""
    [warning] = wellfield.simulate(town(75, {"pump": "linear", "ageing": HALVED_IN_TEN_YEARS}, year=10)).warnings
    assert warning.startswith("reservoir T: overflows by 25.0 m³/h on average with new wells")


def test_an_inlet_throttle_is_priced():
    """S·Q² = 1000 · 0.1² = 10 m, of the 30 + 36 + 10 that the pump gives."""
    [warning] = wellfield.simulate(town(360, {"flow": 360}, {"throttle": 1000})).warnings
    assert f"takes 10.0 m of head, which wastes {yearly_cost(360, 10):,.0f} EUR a year (13 %" in warning
    assert "variable-speed drive" in warning
    assert not warnings(town(360, {"flow": 360}, {"throttle": 150}), "throttle")  # 1.5 m is 2 % of 67.5.


def test_a_throttle_is_priced_for_the_hours_in_which_it_passes_water():
    economics = {"currency": "EUR", "tariff": [0.18, 0.5], "hours_per_year": 7500}
    case = town(180, {"flow": 360}, {"throttle": 1000}, economics=economics, pumping_profile=[1, 0])
    assert warnings(case, f"takes 10.0 m of head, which wastes {yearly_cost(360, 10) / 2:,.0f} EUR")


def test_a_throttle_that_keeps_a_crest_under_pressure_is_not_to_be_opened():
    main = {"throttle": 1000, "length": 100, "profile": [[0, 100], [50, 120], [100, 106]]}
    [warning] = warnings(town(360, {"flow": 360}, main), "throttle")
    assert "keeps up the pressure over the crest of pipe Main" in warning


def test_a_well_that_is_held_back_from_its_curve_is_priced():
    """At 50 m³/h the pump gives 50 m, and 35 are needed."""
    [warning] = wellfield.simulate(town(50, {"pump": "linear", "flow": 50})).warnings
    assert f"takes 15.0 m of head, which wastes {yearly_cost(50, 15):,.0f} EUR a year (30 %" in warning


def over_a_valley(pipe, loss, limit):
    """The pipe is 1,000 m long, with ground at 40 m after 400 m. It loses `loss` metres at 360 m³/h."""
    case = town(360, {"flow": 360}, limits={"max_pressure": limit})
    ends = {"Main": (100, 106), "Out": (106, 80)}[pipe]
    [row] = [row for row in case["pipes"] if row["id"] == pipe]
    row |= {"length": 1000, "resistance": loss / 1000 / 0.1**2, "profile": [[0, ends[0]], [400, 40], [1000, ends[1]]]}
    return case


def test_the_pressure_in_a_dip_warns_and_fails_no_load_case():
    """The head there is 110 + 0.6 · 10."""
    result = wellfield.simulate(over_a_valley("Main", loss=10, limit=72))
    assert result.warnings == [
        "pipe Main: pressure in a dip is 76.00 m, 400 m from its start, 4.00 m above the maximum (72 m)"
    ]
    assert result.conditions["passes"].all()
    assert not wellfield.simulate(over_a_valley("Main", loss=10, limit=77)).warnings


def test_a_dip_below_a_tank_has_its_greatest_pressure_with_no_flow():
    """110 − 40, against 66 m while running."""
    assert warnings(
        over_a_valley("Out", loss=10, limit=68), "static pressure in a dip is 70.00 m, 400 m from its start"
    )


def test_a_load_case_that_needs_a_valve_opened_says_so():
    """The throttle takes 6 m at 80 m³/h. Wide open, the well gives 100."""
    conditions = {"summer": {"junctions.Town.demand": 95}, "winter": {"junctions.Town.demand": 60}}
    case = town(80, {"pump": "linear"}, {"throttle": 6 / (80 / 3600) ** 2}, conditions=conditions)
    [warning] = warnings(case, "someone")
    assert warning.startswith("load case 'summer' passes only if")
    assert "the inlet valve on pipe Main" in warning


def test_a_well_that_gives_less_by_itself_needs_no_reset():
    """In the drought its curve gives 80 m³/h, which is less than its set rate but enough."""
    well = {"pump": "linear", "flow": 90, "flow_range": {"min": 0, "max": 150}}
    conditions = {"drought": {"wells.W.static_depth": 26, "junctions.Town.demand": 70}}
    result = wellfield.simulate(town(90, well, conditions=conditions))
    assert result.conditions.at["drought", "passes"]
    assert result.settings["id"].tolist() == ["W"]
    assert not [words for words in result.warnings if "someone" in words]


def test_a_repair_that_needs_the_inlet_throttled_says_so():
    """Two lines lose 16 m, so the crest at 116 m has 2 m. With one line out before it, 286 m³/h leave it -1 m."""
    profile = [[0, 100], [500, 116], [1000, 106]]
    main = {"length": 1000, "resistance": 16 / 1000 / 0.05**2, "lines": 2, "cross_connections": 1, "profile": profile}
    case = town(360, {"pump": "linear"}, main, reliability={"emergency_supply": 0.3})
    case["pumps"] = {"linear": {"head": [[0, 90], [360, 82], [720, 74]], "fit": "lines"}}
    assert warnings(case, "someone must throttle the inlet valve on pipe Main")
    main["profile"] = [[0, 100], [500, 105], [1000, 106]]
    case["pipes"][0] |= main
    assert not warnings(case, "someone")


def against_water_hammer(well):
    """At 75 and 100 m³/h, a·v/g is 67.6 and 90.1 m. The main lies 100 m below the water in the tank."""
    main = {"length": 2000, "diameter": 200, "wave_speed": 1000, "max_pressure": 180}
    case = town(75, {"elevation": 10, "static_depth": -70, "ageing": HALVED_IN_TEN_YEARS} | well, main, year=10)
    case["reservoirs"] = [{"id": "T", "elevation": 10, "level": 100}]
    return case | {"surge": {"allowance": 1}}


def test_water_hammer_is_checked_with_new_wells_too():
    result = wellfield.simulate(against_water_hammer({"pump": "linear"}))
    assert result.conditions["passes"].all()
    [warning] = [words for words in result.warnings if "after a power cut with new wells" in words]
    assert warning.startswith("pipe Main: pressure is 190.")
    assert not warnings(against_water_hammer({"pump": "linear", "flow": 75}), "new wells")


def test_the_report_says_what_a_fixed_level_leaves_out():
    def about_levels(case):
        return [words for words in overview_of(wellfield.simulate(case))["Not checked"] if "start and stop" in words]

    [words] = about_levels(town(100, {"flow": 100}))
    assert "rise and fall of the water in reservoir T" in words
    assert not about_levels(town(100, {"flow": 100}, tank={"storage": False}))


def test_headlines_tell_the_mean_from_the_rate_while_pumping():
    figures = dict(headlines(wellfield.simulate(town(50, {"flow": 100}, pumping_profile=[1, 0]))))
    assert figures["Wells"] == "1 giving 50.0 m³/h on average, 100.0 m³/h while pumping"
    assert figures["Power"] == "7.8 kW on average, 15.6 kW while pumping"


def test_over_some_days_a_throttle_is_priced_for_the_water_that_passes():
    """The tank ends the week about as it began, so the well runs half the time."""
    control = {"tank": "T", "start": 3.9, "stop": 4.1}
    tank = {"tank": {"surface": 1800, "max_level": 5}}
    result = wellfield.simulate(town(180, {"flow": 360, "control": control}, {"throttle": 1000}, tank), days=7)
    [warning] = result.warnings
    assert f"takes 10.0 m of head, which wastes {yearly_cost(180, 10):,.0f} EUR" in warning
    assert dict(headlines(result))["Wells"] == "1 giving 180.0 m³/h on average"
