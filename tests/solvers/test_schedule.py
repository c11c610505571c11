import math
import re
from itertools import groupby, product
from pathlib import Path

import epanet
import numpy as np
import pytest
from days import BOOSTED, at_set_rates, wells_and_tank
from made_up import example
from tiers import slow

import wellfield
from wellfield.solvers.operation.schedule import search
from wellfield.solvers.operation.schedule.case_model import CaseModel
from wellfield.solvers.operation.schedule.jobs import ready_to_schedule, scheduled_pumps
from wellfield.solvers.operation.schedule.trials import StartRules, run_schedules

EN_PRESSURE = 11


def runs_of(marks):
    """The lengths of the runs in a day that repeats. One that never stops has none."""
    marks = list(marks)
    if all(marks):
        return []
    first_stop = marks.index(0)
    return [len(list(run)) for on, run in groupby(marks[first_stop:] + marks[:first_stop]) if on]


def cheapest_of_all(case, most_starts, shortest):
    system = ready_to_schedule(wellfield.load(case))
    model = CaseModel(system, scheduled_pumps(system), 6)
    days = [
        marks
        for marks in product((0, 1), repeat=6)
        if len(runs_of(marks)) <= (most_starts or 6) and min(runs_of(marks), default=6) >= shortest
    ]
    schedules = [model.board.switched_on(np.array(both) > 0) for both in product(days, repeat=2)]
    trials = run_schedules(model, StartRules(), schedules)
    return min((trial.cost for trial in trials if trial.is_feasible), default=math.inf)


@pytest.mark.parametrize(
    ("seed", "rules", "is_charged", "is_limited"),
    [
        (0, (None, 1), False, False),
        (1, (1, 1), True, False),
        (2, (None, 2), False, True),
        (3, (1, 3), True, True),
        (4, (None, 1), True, True),
        slow(5, (1, 1), False, True),
        slow(6, (None, 2), True, False),
        slow(7, (1, 3), False, False),
    ],
)
def test_a_proven_schedule_is_the_cheapest_of_all(seed, rules, is_charged, is_limited):
    case = wells_and_tank(seed)
    case["economics"] |= {"demand_charge": 120 * is_charged}
    if is_limited:  # Which the first well keeps alone, but perhaps not beside the other.
        case["wells"][0]["max_drawdown"] = wellfield.simulate(
            case | {"reservoirs": [{"id": "R", "elevation": 118}]}
        ).wells.at["W0", "drawdown_m"]
    least = cheapest_of_all(case, *rules)
    options = {"most_starts": rules[0], "shortest_run": 4 * rules[1]}
    if least == math.inf:
        with pytest.raises(wellfield.NoSolutionError, match="no schedule keeps the limits"):
            wellfield.schedule(case, **options)
        return
    result = wellfield.schedule(case, **options)
    assert (result.status, result.daily_cost) == ("optimal", pytest.approx(least, rel=1e-6))
    assert result.lower_bound <= least + 1e-9
    again = wellfield.simulate(result.design.to_dict())
    assert again.daily_cost == pytest.approx(least, rel=1e-6)
    assert not [words for words in again.warnings if "the usual range" not in words]


def test_the_bound_with_two_tanks_holds_even_when_the_passes_are_narrow(monkeypatch):
    case = wells_and_tank(4)
    case["reservoirs"].append({"id": "S", "elevation": 116, "level": 2, "tank": case["reservoirs"][0]["tank"]})
    case["pipes"].append(case["pipes"][-1] | {"id": "Across", "from": "S", "to": "Town", "diameter": 90})
    least = cheapest_of_all(case, None, 1)
    monkeypatch.setattr(search, "_WIDEST_PASS", 1)
    result = wellfield.schedule(case)
    assert 0.8 * least < result.lower_bound <= least + 1e-9 <= result.daily_cost + 2e-9 < 1.01 * least


def test_the_search_for_large_systems_comes_close_to_the_proven_cost_and_keeps_the_rules(monkeypatch):
    case, rules = wells_and_tank(7, periods=12, count=3), {"most_starts": 2, "shortest_run": "4 h"}
    proven = wellfield.schedule(case, **rules)
    monkeypatch.setattr(search, "_MOST_SETTINGS", 0)
    found = wellfield.schedule(case, **rules)
    assert (proven.status, found.status, found.lower_bound) == ("optimal", "feasible", None)
    assert proven.daily_cost * (1 - 1e-6) <= found.daily_cost <= proven.daily_cost * 1.02
    assert all(len(runs_of(well.running)) <= 2 <= min(runs_of(well.running), default=2) for well in found.design.wells)


def test_a_reservoir_without_a_tank_gets_its_days_water_in_the_cheapest_hours_that_have_power():
    case = at_set_rates([90], [0.3, 0.1, 0.2, 0.05, 0.25, 0.15], 30)
    assert wellfield.schedule(case).timetable.at["W0", "runs"] == "04:00–08:00, 12:00–16:00"
    result = wellfield.schedule(case | {"pumping_profile": [1, 0]})
    assert result.timetable.at["W0", "runs"] == "04:00–12:00"
    assert any("taken to hold whatever is needed" in words for words in result.warnings)
    with pytest.raises(wellfield.NoSolutionError, match=r"reservoir R: supplies 15\.0 m³/h more than it receives"):
        wellfield.schedule(case | {"pumping_profile": [1, 0, 0, 0, 0, 0]})


def test_a_drive_never_costs_more_and_its_speeds_are_saved(tmp_path):
    case = wells_and_tank(2, periods=4)
    fixed = wellfield.schedule(case)
    case["wells"][0]["speed"] = {"min": 0.8, "max": 1}
    driven = wellfield.save(wellfield.schedule(case), tmp_path)
    speeds = driven.schedule.query("id == 'W0' and running > 0")["speed"]
    assert driven.status == "feasible"
    assert driven.daily_cost < fixed.daily_cost
    assert 0.8 <= speeds.min() < 1
    assert wellfield.simulate(tmp_path / "design.yaml").daily_cost == pytest.approx(driven.daily_cost)
    assert wellfield.load_result(tmp_path).timetable.equals(driven.timetable)
    assert "Pumps by hour" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_epanet_confirms_the_peak_of_a_schedule_in_which_some_pumps_are_off(tmp_path):
    case = example("night-tariff")
    for tank in case["reservoirs"]:
        tank["tank"]["surface"] = 5000
    case["stations"][0] |= {"running": [1, 1], "speeds": [0.95, 0.9]}
    case["wells"][1]["running"] = [0]
    assert wellfield.convert(case, tmp_path / "peak.inp") == ["the file holds the peak period only"]


def test_a_limit_that_holds_the_pumps_back_is_named_with_the_dry_tank():
    case = wells_and_tank(1, periods=4)
    for well in case["wells"]:
        well["max_drawdown"] = 2
    with pytest.raises(
        wellfield.NoSolutionError, match=r"(?s)R: runs dry at.*every pump on instead, well W\d: drawdown"
    ):
        wellfield.schedule(case)


def test_a_case_that_asks_for_no_water_is_refused():
    with pytest.raises(wellfield.InputError, match="nothing asks for water"):
        wellfield.schedule(example("four-wells"))


def epanets_own_run(path):
    """The daily cost in its energy report, and the tanks' levels at every step."""
    project, report, levels, step = epanet.EN_createproject()[1], f"{path}.txt", [], 1

    def call(name, *arguments):
        status, *values = getattr(epanet, f"EN_{name}")(project, *arguments)
        assert status == 0, name
        return values[0] if values else None

    call("open", str(path), report, "")
    call("openH")
    call("initH", 1)
    while step:
        call("runH")
        levels.append([call("getnodevalue", call("getnodeindex", name), EN_PRESSURE) for name in ("T1", "T2")])
        step = call("nextH")
    call("closeH")
    call("saveH")
    call("setreport", "ENERGY YES")
    for name in ("report", "close", "deleteproject"):
        call(name)
    return float(re.search(r"Total Cost:\s+(\S+)", Path(report).read_text())[1]), np.array(levels)


def test_an_epanet_file_is_run_through_time_at_epanets_own_cost(tmp_path):
    (path := tmp_path / "town.inp").write_text(BOOSTED)
    result, (cost, levels) = wellfield.simulate(path, extended=True), epanets_own_run(path)
    assert result.daily_cost == pytest.approx(cost, abs=0.01)
    assert list(result.periods["hour"]) == list(range(6, 54))
    assert list(result.tanks["end_m"]) == pytest.approx(list(levels[-1]), abs=1e-4)


def test_epanets_run_of_the_written_schedule_confirms_it(run, monkeypatch):
    monkeypatch.setattr(search, "_WIDEST_PASS", 100_000)
    Path("town.inp").write_text(BOOSTED)
    assert run("schedule", "town.inp", "--periods", 12, "--min-pressure", "25 m", "--out", "day").exit_code == 0
    result, (cost, levels) = wellfield.load_result("day"), epanets_own_run(Path("day/schedule.inp"))
    assert result.daily_cost == pytest.approx(cost, abs=0.01)
    assert result.daily_saving > 0
    assert (levels[-1] >= levels[0]).all() and (levels > 0.5).all()
    assert result.pressures.query("id in ['Low', 'High', 'Farm']")["pressure_m"].min() >= 25
    written = Path("day/schedule.inp").read_text()
    assert [line for line in BOOSTED.splitlines() if line not in written] == []
    assert "\n THEN PIPE Spare STATUS IS CLOSED\n" in written
    assert "\n Booster Low Lift HEAD Small\n" in written


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("schedule town.inp --off Main --periods 4", 3, r"tank T1: runs dry at \d\d:\d\d"),
        ("schedule town.inp --off Mian", 2, "no pump 'Mian'; did you mean 'Main'"),
        ("schedule town.inp --min-pressure 20", 2, "give its unit"),
        ("schedule town.inp --year 3", 2, "year is for a case"),
        ("schedule town.inp --periods 7", 2, "whole minutes"),
        ("schedule case.json --periods 9", 2, "multiple of the case's own 6"),
        ("schedule case.json --min-pressure 20m", 2, "limits.min_pressure"),
        ("schedule case.json --shortest-run 30", 2, "at most a day"),
        ("schedule case.json --most-starts 0", 2, "most_starts"),
        ("simulate case.json --extended", 2, "extended is for an EPANET file"),
        ("simulate town.inp --extended --off Main", 2, "off is for a case"),
    ],
)
def test_what_cannot_be_done_is_named(run, words, status, said):
    Path("town.inp").write_text(BOOSTED)
    wellfield.convert(wells_and_tank(0), "case.json")
    outcome = run(*words.split())
    assert outcome.exit_code == status
    assert re.search(said, outcome.stderr)
