"""Stations that feed consumers directly: how many pumps run, and how fast, in each period."""

import numpy as np
import pytest
from made_up import total
from plain import BORES, PRICES, loss, pipe

import wellfield
from wellfield import InputError

PROFILE = [0.4, 0.5, 1.4, 1.2, 1.4, 1.1]
EFFICIENCY = [[0, 0.1], [50, 0.55], [100, 0.72], [170, 0.5]]
LIFT = 22 + 25  # To the town's ground, and its pressure.
SHUT_OFF, PRICE = 82.0, 8000


def booster(demand=210, length=2000, **station):
    """One pump gives H = 82 − 21·(Q/100)² m."""
    return PRICES | {
        "demand_profile": PROFILE,
        "pumps": {"B": {"head": [[0, SHUT_OFF], [100, 61]], "efficiency": EFFICIENCY, "price": PRICE}},
        "reservoirs": [{"id": "R", "elevation": 100}],
        "stations": [{"id": "S", "from": "R", "to": "Out", "pump": "B"} | station],
        "junctions": [
            {"id": "Out", "elevation": 100},
            {"id": "T", "elevation": 122, "demand": demand, "min_pressure": 25},
        ],
        "pipes": [pipe("P", "Out", "T", length)],
    }


def kw_by_hand(flow, needed, pumps, slowest):
    """At the least speed that gives the head; infinite where none does."""
    drop = 21 * (flow / pumps / 100) ** 2
    speed = max(np.sqrt((needed + drop) / SHUT_OFF), slowest)
    if speed > 1:
        return np.inf
    efficiency = np.interp(flow / pumps / speed, *np.transpose(EFFICIENCY))
    return 9.81 * flow / 3600 * (SHUT_OFF * speed**2 - drop) / efficiency


def cheapest_by_hand(demand, length, counts, slowest):
    costs = []
    for bore, price in BORES.items():
        duties = [(demand * factor, LIFT + loss(demand * factor, bore, length)) for factor in PROFILE]
        for count in counts:
            kw = [min(kw_by_hand(*duty, pumps, slowest) for pumps in range(1, count + 1)) for duty in duties]
            costs.append(0.08 * (price * length + count * PRICE) + 0.15 * 8000 * np.mean(kw))
    return min(costs)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))])
def test_the_search_finds_the_cheapest_of_all_counts_sizes_and_stagings(seed):
    random = np.random.default_rng(seed)
    demand, length = float(random.uniform(90, 250)), float(random.uniform(500, 2500))
    slowest = 0.6 if seed % 2 else 1.0
    counts = (4,) if seed % 3 == 2 else (1, 2, 3, 4)
    count = {"min": min(counts), "max": max(counts)} if len(counts) > 1 else counts[0]
    speed = {"min": slowest, "max": 1} if slowest < 1 else 1
    result = wellfield.optimize(booster(demand, length, count=count, speed=speed))
    assert total(result) == pytest.approx(cheapest_by_hand(demand, length, counts, slowest), rel=1e-3)
    assert result.lower_bound <= total(result)


def test_the_saved_design_keeps_its_staging_and_goes_through_the_other_commands(tmp_path):
    result = wellfield.optimize(booster(count=3, speed={"min": 0.6, "max": 1}))
    wellfield.save(result, tmp_path)
    design = wellfield.load(tmp_path / "design.yaml")
    (station,) = design.stations
    assert station.running[0] < station.running[2] == 3
    assert station.speed == station.speeds[2]

    again = wellfield.simulate(design)
    assert total(again) == pytest.approx(total(result))
    at_town = again.pressures.query("id == 'T'")["pressure_m"]
    assert list(at_town) == pytest.approx([25] * 6, abs=1e-3)
    assert total(wellfield.optimize(design)) == pytest.approx(total(result))
    assert wellfield.load_result(tmp_path).epanet_difference["head_m"] < 0.01
    assert 0 < wellfield.reliability(design).failures.at["S", "supply_share"] < 1


def test_a_given_staging_is_designed_for_and_one_that_stops_is_refused():
    """With two pumps at 1.2 times the mean demand, the pipe must be wider than the peak alone would ask."""
    given = [1, 1, 4, 2, 4, 4]
    result = wellfield.optimize(booster(170, count=4, running=given))
    enough = [bore for bore in BORES if kw_by_hand(204, LIFT + loss(204, bore, 2000), 2, 1.0) < np.inf]
    assert result.design.stations[0].running == tuple(given)
    assert result.pipes.at["P", "diameter_mm"] == pytest.approx(min(enough))
    assert min(enough) > wellfield.optimize(booster(170, count=4, running=[4] * 6)).pipes.at["P", "diameter_mm"]
    with pytest.raises(InputError, match="station S: running and speeds are the schedule of a finished design"):
        wellfield.optimize(booster(count=4, running=[0, 1, 4, 2, 4, 4]))


def test_in_another_load_case_the_pumps_are_staged_in_proportion_to_its_demand():
    case = booster(count=4) | {"conditions": {"summer": {"demand_profile": [0.3, 0.7, 1.6, 1.4]}}}
    design = wellfield.optimize(case | {"demand_profile": [0.5, 0.5, 1.5, 1.5]}).design
    summer = wellfield.simulate(design, state="summer")
    assert list(summer.schedule["running"]) == [1, 2, 4, 4]
    assert summer.conditions["passes"].all()


def test_a_drive_follows_the_demand_in_another_load_case_too():
    """At one speed for the whole summer's day, the town's pressure would pass its maximum at night."""
    case = booster(180, count=3, speed={"min": 0.6, "max": 1}) | {"conditions": {"summer": {"junctions.T.demand": 205}}}
    case["junctions"][1]["max_pressure"] = 28
    result = wellfield.optimize(case)
    assert result.conditions["passes"].iloc[[0, 2]].all()
    at_town = wellfield.simulate(result.design, state="summer").pressures.query("id == 'T'")["pressure_m"]
    assert at_town.between(25 - 1e-3, 28 + 1e-3).all()


def test_a_station_that_fills_a_tank_is_not_staged():
    case = booster(count=2)
    case["reservoirs"].append({"id": "Tower", "elevation": 152})
    case["pipes"] = [pipe("P", "Out", "Tower", 800), pipe("Q", "Tower", "T", 500)]
    assert wellfield.optimize(case).design.stations[0].running == ()
