"""Tariffs, levels that move, and pumping hours, against sums by hand."""

from itertools import product

import numpy as np
import pytest
from days import at_set_rates, wells_and_tank
from hypothesis import given, settings
from made_up import example, seeds, total, tree

import wellfield

KW_PER_M3H = 9.80665 * 40 / 3600 / 0.5


def test_lists_of_different_lengths_meet_on_a_common_step():
    case = at_set_rates([60], [0.1, -0.05, 0.4], 30) | {"pumping_profile": [1, 0], "demand_profile": [0.5, 1, 1.5, 1]}
    result = wellfield.simulate(case)
    assert list(result.periods["hour"]) == list(range(0, 24, 2))
    assert result.daily_cost == pytest.approx(60 * KW_PER_M3H * (8 * 0.1 - 4 * 0.05), rel=1e-3)
    assert result.annual_cost["energy"] == pytest.approx(365 * result.daily_cost)
    assert result.timetable.at["W0", "runs"] == "00:00–12:00"
    assert result.reservoirs.at["R", "regulating_volume_m3"] == pytest.approx(6 * (60 - 15) + 6 * (60 - 30))


@given(seeds)
@settings(max_examples=5)
def test_a_flat_tariff_designs_as_one_price_does(seed):
    case = tree(seed, 3)
    flat = case | {"economics": case["economics"] | {"energy_price": 0, "tariff": [0.18] * 4}}
    assert total(wellfield.optimize(flat)) == pytest.approx(total(wellfield.optimize(case)), rel=1e-6)


@given(seeds)
@settings(max_examples=8)
def test_levels_follow_the_flows_and_each_period_is_a_steady_state(seed):
    case = wells_and_tank(seed)
    case["reservoirs"][0]["tank"] |= {"surface": 2000}
    case["wells"][1]["running"] = [1, 0, 0]
    day = wellfield.simulate(case)
    flows, levels = day.flows.pivot(index="period", columns="id", values="flow_m3h"), day.tank_levels["level_m"]
    assert np.diff(levels) * 2000 == pytest.approx(4 * (flows["P1"] - flows["P2"]).to_numpy(), abs=1e-6)
    del case["demand_profile"], case["wells"][1]["running"], case["reservoirs"][0]["tank"]
    case["reservoirs"][0]["level"] = levels[4]
    assert wellfield.simulate(case, off="W1").wells.at["W0", "flow_m3h"] == pytest.approx(flows.at[5, "W0"])


def test_a_tank_that_runs_dry_is_named_with_the_hour():
    case = at_set_rates([10], [0.1], 30, tank={"surface": 100, "min_level": 0.5, "max_level": 4})
    for command in (wellfield.simulate, wellfield.schedule):
        with pytest.raises(wellfield.NoSolutionError, match="reservoir R: runs dry at 07:30, and lacks 330 m³"):
            command(case)


def test_decided_hours_are_the_best_of_all():
    case = tree(3, 1) | {"demand_profile": [0.5, 1.3, 1.4, 0.8]}
    case["economics"] |= {"energy_price": 0, "tariff": [0.05, 0.2, 0.32, 0.11]}
    case["wells"][0]["flow"] = {"min": 5, "max": 170}
    case["reservoirs"][0] |= {"volume_cost": 110}
    case["junctions"] = [{"id": "Town", "elevation": 70, "demand": 40}]
    case["pipes"].append({"id": "Out", "from": "R", "to": "Town", "length": 300, "diameter": 200, "material": "steel"})
    profiles = list(product((0, 1), repeat=4))[1:]
    best = min(total(wellfield.optimize(case | {"pumping_profile": list(marks)})) for marks in profiles)
    decided = wellfield.optimize(case | {"pumping_profile": "decide"})
    assert total(decided) == pytest.approx(best, rel=1e-5)
    assert decided.wells.at["W0", "flow_m3h"] * np.mean(decided.design.pumping_profile) == pytest.approx(40, rel=1e-5)
    assert total(wellfield.simulate(decided.design)) == pytest.approx(best, rel=1e-5)


def test_dispatch_per_volume_is_the_best_of_all_sets():
    case, names = example("four-wells"), ["W1", "W2", "W3", "W4"]
    runs = [
        wellfield.simulate(case, off=[name for name, on in zip(names, marks) if not on])
        for marks in list(product((0, 1), repeat=4))[1:]
    ]
    least = min(run.kwh_per_m3 for run in runs if run.well_flow_m3h >= 20)
    found = wellfield.dispatch(case, 20, per_volume=True)
    assert found.kwh_per_m3 == pytest.approx(least)
    assert found.saving_percent == pytest.approx(100 * (1 - least / found.throttled_kwh_per_m3))


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("hour,price\n", "holds no prices"),
        ("hour,price\n0,0.1\n6,dear\n", "row 3: price"),
        ("hour,price\n6,1\n6,2\n", "twice"),
    ],
)
def test_a_bad_tariff_is_named(tmp_path, table, fault):
    (tmp_path / "prices.csv").write_text(table)
    with pytest.raises(wellfield.InputError, match=fault):
        wellfield.load(at_set_rates([10], str(tmp_path / "prices.csv"), 5))
