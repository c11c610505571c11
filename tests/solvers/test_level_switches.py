"""Some days on level switches and float valves, against hand calculations and EPANET."""

import numpy as np
import pytest
from drawn.restating import UNITS, in_units
from hypothesis import given, settings
from hypothesis import strategies as st
from switched import PE, by_hand, edited, pipe, switch, two_tanks

import wellfield
from wellfield import InputError, NoSolutionError
from wellfield.solvers.operation.switched import operate_days
from wellfield.solvers.results.epanet_days import difference_over_days, export_days
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import violations_in

NO_SWITCH = {"control": None}


def runs_of(result, name, pump=1):
    runs = result.pump_runs
    return runs.loc[(runs["id"] == name) & (runs["pump"] == pump), ["start_hour", "stop_hour"]].to_numpy()


def warned(result):
    return "\n".join(result.warnings)


def against_epanet(case, days):
    operation = operate_days(wellfield.load(case), days)
    return difference_over_days(operation, export_days(operation))


def test_a_switch_acts_at_the_times_of_a_hand_calculation():
    """From 2.5 m up to 4 m takes 1.5 h. Then the level falls 3 m in 4.5 h, and rises 3 m in 3 h."""
    result = wellfield.simulate(by_hand(), days=1)
    assert runs_of(result, "W") == pytest.approx(np.array([[0, 1.5], [6, 9], [13.5, 16.5], [21, 24]]))
    assert result.timetable.loc["W", ["starts", "hours_run", "daily_volume_m3"]].tolist() == pytest.approx(
        [3, 10.5, 1050]
    )
    assert result.tanks.loc["R", ["lowest_m", "highest_m", "end_m"]].tolist() == pytest.approx([1, 4, 4])
    kw_per_metre = 9.81 * 100 / 3600 / 0.7
    assert result.daily_energy_kwh == pytest.approx(kw_per_metre * (1.5 * 43.25 + 9 * 42.5), rel=1e-3)
    assert result.annual_cost["energy"] == pytest.approx(365 * 0.2 * result.daily_energy_kwh)
    assert not result.warnings


def test_energy_is_priced_at_the_hours_of_the_runs():
    """Only the run from 13:30 to 16:30 falls in the third quarter of the day."""
    result = wellfield.simulate(by_hand() | {"economics": {"tariff": [0, 0, 1, 0], "hours_per_year": 8760}}, days=1)
    assert result.daily_cost == pytest.approx(9.81 * 100 / 3600 / 0.7 * 42.5 * 3, rel=1e-3)
    assert result.annual_cost["energy"] == pytest.approx(365 * result.daily_cost)


def test_a_run_that_begins_at_the_stop_begins_with_the_pump_off():
    result = wellfield.simulate(edited(by_hand(), R={"level": 4}))
    assert result.hours == 168
    assert runs_of(result, "W")[0] == pytest.approx([4.5, 7.5])


def test_pumping_hours_hold_and_the_switch_stays_on_through_them():
    """The well rests from 07:00 to 08:00, at 2 m. From 4/3 m it then needs 8/3 h."""
    result = wellfield.simulate(by_hand() | {"pumping_profile": [1] * 7 + [0] + [1] * 16}, days=1)
    assert runs_of(result, "W")[1:3] == pytest.approx(np.array([[6, 7], [8, 8 + 8 / 3]]))


def with_a_standby():
    case = by_hand()
    case["wells"].append(case["wells"][0] | {"id": "Spare", "standby": True, "control": switch("R", 0.5, 2)})
    case["pipes"].append(case["pipes"][0] | {"id": "Up 2", "from": "Spare"})
    return case


def test_a_standby_starts_on_its_lower_level_when_the_well_is_out():
    assert wellfield.simulate(with_a_standby()).timetable.loc["Spare", "hours_run"] == 0
    for how in ({"off": ["W"]}, {"state": "W out"}):
        result = wellfield.simulate(with_a_standby(), days=1, **how)
        assert runs_of(result, "Spare")[0] == pytest.approx([3, 4.5])
        assert not len(runs_of(result, "W"))


def test_a_stations_pumps_start_in_turn_at_their_own_levels():
    result = wellfield.simulate(two_tanks(), days=2)
    tower = result.tank_levels[result.tank_levels["id"] == "Tower"]
    for pump, levels in ((1, [2.5, 4.0]), (2, [1.5, 3.0])):
        whole_run = next(run for run in runs_of(result, "S", pump) if run[0] > 0)
        assert np.interp(whole_run, tower["hour"], tower["level_m"]) == pytest.approx(levels)


def test_a_full_tank_takes_no_more_than_is_drawn_from_it():
    result = wellfield.simulate(by_hand(control=None), days=2)
    tank = result.tanks.loc["R"]
    assert tank["highest_m"] == 5
    assert 2 * result.timetable.loc["W", "daily_volume_m3"] == pytest.approx(48 * 40 + 60 * (tank["end_m"] - 2.5))
    assert "reservoir R: is full on day 1 at 02:30" in warned(result)


def test_a_well_that_a_float_valve_holds_back_does_not_miss_its_rate():
    result = wellfield.simulate(edited(two_tanks(), W1=NO_SWITCH | {"flow": 70}, Town={"demand": 50}), days=1)
    assert result.tanks.loc["Low", "highest_m"] == 5
    assert result.conditions["passes"].all()


def test_a_tank_that_runs_dry_is_named_with_the_day_and_time():
    """It loses 5 m³/h, so its 150 m³ last 30 h, and it lacks 5 m³ in each of the other 138."""
    with pytest.raises(NoSolutionError, match="reservoir R: runs dry on day 2 at 06:00, and lacks 690 m³"):
        wellfield.simulate(edited(by_hand(), Village={"demand": 105}))


def test_a_tank_that_would_run_dry_after_the_run_is_warned_of():
    result = wellfield.simulate(edited(by_hand(), Village={"demand": 100.5}))
    assert "reservoir R: falls by 0.20 m over the last day" in warned(result)


def test_a_limit_that_is_violated_only_as_a_switch_acts_is_found():
    """The level is 1 m only at 06:00 and every 7.5 h from then, which leaves the village 31 m."""
    case = edited(by_hand(), Village={"min_pressure": 31.05}, R={"level": 2.6})
    (violation,) = violations_in(margins_of(operate_days(wellfield.load(case))))
    assert (violation.limit.name, violation.element.id) == ("min_pressure", "Village")
    assert violation.value == pytest.approx(31)
    assert "pressure is 31.00 m on day 1 at 05:54" in warned(wellfield.simulate(case))


def test_aged_wells_run_longer():
    case = edited(two_tanks(), W1={"ageing": 0.05}, W2={"ageing": 0.05})
    new, aged = (wellfield.simulate(case, days=2, year=year).timetable["hours_run"] for year in (0, 10))
    assert aged[["W1", "W2"]].sum() > 1.05 * new[["W1", "W2"]].sum()


def test_a_riser_of_no_given_length_reaches_the_lowest_water_of_the_run():
    case = edited(two_tanks(), W1={"riser": {"material": "PE", "diameter": 120}, "submergence": 2})
    assert wellfield.simulate(case, days=2).conditions["passes"].all()


def test_a_condition_runs_on_the_switches_with_its_own_loads():
    """At 80 m³/h the level rises by 1/3 m/h, so the first run lasts 4.5 h."""
    conditions = {"summer": {"junctions.Village.demand": 80}, "fire": {"junctions.Village.demand": 90, "duration": 2}}
    case = by_hand() | {"conditions": conditions}
    assert runs_of(wellfield.simulate(case, days=1, state="summer"), "W")[0] == pytest.approx([0, 4.5])
    assert "only the days simulated follow the level switches" in warned(wellfield.simulate(case, days=1))
    with pytest.raises(InputError, match="fire lasts 2 h"):
        wellfield.simulate(case, days=1, state="fire")


def by_gravity():
    case = two_tanks()
    source = {"id": "Spring", "elevation": 140}
    pipes = [pipe("Spring", "Low", 2000), *case["pipes"][2:]]
    return case | {"wells": [], "reservoirs": [*case["reservoirs"], source], "pipes": pipes}


FOR_EPANET = {
    "a rate without a pump": by_hand(),
    "a rate into a full tank": by_hand(control=None),
    "a tank with only an inflow": edited(by_hand(), R={"inflow": 40})
    | {"junctions": [], "pipes": by_hand()["pipes"][:1]},
    "levels below the elevation": edited(
        by_hand(control=switch("R", -2, 1)), R={"level": 0, "tank": {"surface": 60, "min_level": -3, "max_level": 2}}
    ),
    "a throttled well, losses and a drive": edited(
        two_tanks(), W1={"flow": 70, "loss": 2}, S={"loss": 1, "speed": 1.05}
    ),
    "pumping hours": edited(two_tanks(surface=250), Town={"demand": 60}) | {"pumping_profile": [1, 1, 0, 1, 1, 0]},
    "a schedule beside switches": edited(
        two_tanks(), S=NO_SWITCH | {"running": [0, 1, 2, 1, 2, 1], "speeds": [1, 0.95, 1, 1, 1, 1]}
    ),
    "a full tower that floats on the town": edited(two_tanks(), S=NO_SWITCH, **{"Outlet-Tower": {"to": "Town"}}),
    "pumps against float valves": edited(two_tanks(), W1=NO_SWITCH, W2=NO_SWITCH, S=NO_SWITCH),
    "a standby": edited(two_tanks(), W2={"standby": True}),
    "a float valve on a gravity main": by_gravity(),
    "US units": in_units(two_tanks(), "US"),
}


@pytest.mark.parametrize("name", FOR_EPANET)
def test_epanet_confirms_the_exported_days(name):
    difference = against_epanet(FOR_EPANET[name], 2)
    assert abs(difference["energy_share"]) < 0.005
    assert difference["extreme_level_m"] < 0.05
    assert difference["level_m"] < 0.15  # A float valve's band is 0.1 m.


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(
    demand=st.floats(40, 130),
    surface=st.floats(60, 250),
    lift=st.floats(25, 60),
    band=st.floats(0.5, 2.2),
    tower_floats=st.booleans(),
)
def test_random_systems_keep_their_water_and_agree_with_epanet(demand, surface, lift, band, tower_floats):
    case = edited(
        two_tanks(demand, surface, lift, band), **{"Outlet-Tower": {"to": "Town" if tower_floats else "Tower"}}
    )
    result = wellfield.simulate(case, days=2)
    pumped, stored = (
        2 * result.timetable["daily_volume_m3"],
        surface * (result.tanks["end_m"] - result.tanks["start_m"]),
    )
    assert pumped["W1"] + pumped["W2"] == pytest.approx(pumped["S"] + stored["Low"], rel=1e-3)
    assert pumped["S"] == pytest.approx(48 * demand + stored["Tower"], rel=1e-3)
    difference = against_epanet(case, 2)
    assert abs(difference["energy_share"]) < 0.01
    assert difference["extreme_level_m"] < 0.05


@pytest.mark.parametrize("units", [name for name in UNITS if name != "metric"])
def test_other_units_change_nothing(units):
    ours, theirs = (wellfield.simulate(case, days=2) for case in (two_tanks(), in_units(two_tanks(), units)))
    assert theirs.daily_energy_kwh == pytest.approx(ours.daily_energy_kwh, rel=1e-6)
    assert runs_of(theirs, "S") == pytest.approx(runs_of(ours, "S"), abs=1e-4)


@pytest.mark.parametrize("ending", ["yaml", "json", "xlsx"])
def test_switches_are_kept_through_save_and_load(tmp_path, ending):
    case = in_units(edited(two_tanks(), W2={"standby": True}), "US")
    wellfield.convert(case, tmp_path / f"case.{ending}")
    again = wellfield.load(tmp_path / f"case.{ending}")
    assert np.array(again.stations[0].control.levels) == pytest.approx(np.array([[2.5, 4], [1.5, 3]]))
    assert again.wells[1].standby
    assert again.wells[1].control.levels[0] == pytest.approx((1.6, 3.1))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"W1": {"control": switch("Low", 2, 5.5)}}, "W1: control.stop: 5.5 m is outside .* Low, 0.2 m to 5 m"),
        ({"W1": {"control": switch("Low", 0.1, 3)}}, "W1: control.start: 0.1 m is outside"),
        ({"W1": {"control": switch("Low", 3, 3)}}, "W1: control.stop: 3 m must be above its start"),
        ({"S": {"control": switch("Tower", [2, 3], [4, 2])}}, "S: control.stop of pump 2: 2 m must be above"),
        ({"W1": {"control": switch("Lov", 2, 3)}}, "W1: control.tank: there is no reservoir 'Lov'.*Low"),
        ({"Tower": {"tank": None}}, "S: control.tank: the level of reservoir Tower does not move"),
        ({"S": {"control": switch("Low", 2, 3)}}, "S: control.tank: it cannot fill reservoir Low, since it draws"),
        (
            {"W2-Low": {"from": "Low", "to": "W2", "check_valve": True}},
            "W1: control.tank: it cannot fill reservoir Low",
        ),
        ({"W1": {"static_depth": 70}}, "W1: control.tank: it cannot fill reservoir Low, since pump Deep gives at most"),
        ({"S": {"count": 3}}, "S: control.start: the list needs one level for each pump, so 3, not 2"),
        ({"S": {"control": switch("Tower", [2, 1], 4)}}, "S: control.stop: the list needs .* so 2, not 1"),
        ({"W1": {"control": switch("Low", [2, 1], [4, 3])}}, "W1: control.start: the list needs .* so 1, not 2"),
        ({"W1": {"running": [1, 0]}}, "W1: control: cannot go with running"),
        ({"S": {"speeds": [1, 0.9]}}, "S: control: cannot go with speeds"),
    ],
)
def test_a_bad_switch_is_named(rows, words):
    with pytest.raises(InputError, match=words):
        wellfield.simulate(edited(two_tanks(), **rows))


def test_days_that_cannot_be_run_are_refused():
    with pytest.raises(InputError, match="days: must be at least 1"):
        wellfield.simulate(by_hand(), days=0)
    with pytest.raises(InputError, match="days: no level moves"):
        wellfield.simulate(edited(by_hand(control=None), R={"tank": None}), days=2)


def for_every_command():
    case = edited(two_tanks(), W1={"ageing": 0.05, "cleaning": {"cost": 900}}, **{"Tower-Town": {"diameter": None}})
    case["materials"] = {"PE": PE["PE"] | {"sizes": [{"diameter": 220, "cost": 100}]}}
    case["economics"] |= {"capital_charge": 0.08, "discount_rate": 0.05}
    staging = {"pipe": "Tower-Town", "growth": [[0, 0.6], [8, 1]], "discount_rate": 0.05}
    return case | {"layout": {"material": "PE"}, "staging": staging}


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("optimize", ()), ("layout", ()), ("stages", ()), ("dispatch", (100,)), ("schedule", ()), ("cleaning", ())],
)
def test_a_command_that_would_disregard_the_switches_refuses_them(command, arguments):
    with pytest.raises(InputError, match=r"W1.*: control: .*Remove control.*wellfield simulate"):
        getattr(wellfield, command)(for_every_command(), *arguments)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("reliability", {}),
        ("forecast", {"years": 2}),
        ("surge", {"wave_speed": 400, "duration": 1}),
        ("simulate", {"state": "W1 out"}),
    ],
)
def test_a_command_that_asks_what_the_pumps_can_do_says_what_it_assumed(command, options):
    case = two_tanks() | {"reliability": {"failed_wells": 1, "emergency_supply": 0.5}}
    result = getattr(wellfield, command)(case, **options)
    assert "does not follow the level switches. It takes each tank as fixed at its level" in warned(result)


def test_a_study_runs_each_scenario_for_a_week():
    sweep = {"wells.W.control.start": [1, 3]}
    scenarios = wellfield.study({"case": by_hand(), "run": "simulate", "sweep": sweep}, workers=1).scenarios
    alone = [wellfield.simulate(by_hand(control=switch("R", start, 4))).power_kw for start in (1, 3)]
    assert scenarios["power_kw"].tolist()[-2:] == pytest.approx(alone)


def test_a_study_of_failures_says_what_it_assumed():
    study = {"case": two_tanks(), "run": "reliability", "sweep": {"junctions.Town.demand": [80]}}
    assert "does not follow the level switches" in warned(wellfield.study(study, workers=1))


def test_converting_to_epanet_says_where_the_switches_are(tmp_path):
    assert any("operation.inp" in note for note in wellfield.convert(two_tanks(), tmp_path / "peak.inp"))


def test_a_saved_run_has_a_file_that_epanet_runs_to_the_same_energy(tmp_path):
    result = wellfield.save(wellfield.simulate(two_tanks(), days=2), tmp_path)
    in_epanet = wellfield.simulate(tmp_path / "operation.inp", extended=True)
    assert in_epanet.hours == 48
    assert in_epanet.daily_cost == pytest.approx(result.daily_cost, rel=0.005)
    measured = wellfield.load_result(tmp_path).operation_difference["daily_energy_kwh"]
    with pytest.raises(InputError, match="days is for a case; with extended"):
        wellfield.simulate(tmp_path / "operation.inp", days=2)
    assert measured == pytest.approx(in_epanet.daily_energy_kwh - result.daily_energy_kwh)
    assert "Run in EPANET, operation.inp differs by" in (tmp_path / "report.html").read_text(encoding="utf-8")
