import numpy as np
import pytest
from hypothesis import given, settings, strategies
from made_up import SIZES, example, total

import wellfield
from wellfield import closed_forms


@given(strategies.floats(0.5, 0.58), strategies.floats(19, 25), strategies.floats(1.5, 2.5))
@settings(max_examples=6)
def test_the_position_matches_the_formula(efficiency, price, power):
    case, beta = example("route"), 45 / 2500**power
    case["wells"][0]["efficiency"], case["pipes"][1]["unit_cost"] = efficiency, price
    case["reservoirs"][0]["route"]["profile"] = {"beta": beta, "power": power}
    terms = {
        "costs": (34, 2 * price),
        "resistances": (0.2062 / 4 * 1.065, 0.06222 / 4 * 2.14),
        "efficiencies": (efficiency, 0.6),
    }
    wanted = closed_forms.reservoir_position(
        length=2500, profile=(0, beta, power), flow=799.087 / 3600, charge=0.173, power_price=175.2, **terms
    )
    assert wellfield.optimize(case).reservoirs.at["R", "position_m"] == pytest.approx(wanted, abs=0.1)


def rough_route(seed):
    random, x = np.random.default_rng(seed), np.linspace(0, 5000, 500)
    walk = np.cumsum(random.normal(0, 1.2, 500))
    ground = 100 + 0.01 * x + walk - np.linspace(walk[0], walk[-1], 500)
    case = example("hills")
    case["reservoirs"][0]["route"] |= {
        "profile": np.column_stack([x, ground]).tolist(),
        "site_cost": [[0, 3e5], [1500, 0]],
        "excluded": [[1700, 2100]],
    }
    case["wells"][0]["efficiency"] = 0.7
    return case, x, ground


def costs_by_scan(x, ground, at, first, second, prices):
    """The annual cost at each position, with each lift high enough for every crest."""
    slopes = 0.001735 / 36 / first**5.3, 2.1 * 0.001735 / 36 / second**5.3
    level, behind = np.interp(at, x, ground), x <= at[:, None]
    well = np.maximum(level + 3 + slopes[0] * at, np.where(behind, ground + slopes[0] * x, 0).max(axis=1))
    outlet = np.maximum(
        175 + slopes[1] * (5000 - at), np.where(behind, 0, ground + slopes[1] * (x - at[:, None])).max(axis=1)
    )
    energy = 1350 * 9.80665 / 6 * ((well - 75) / 0.7 + (outlet - level - 3 + 1.5) / 0.78)
    cost = energy + 0.08 * (prices[0] * at + prices[1] * (5000 - at)) + 0.06 * 3e5 * (at < 1500)
    return np.where((at > 1700) & (at < 2100), np.inf, cost)


@pytest.mark.parametrize("seed", range(3))
def test_the_global_best_is_found_on_a_rough_profile_of_500_points(seed):
    case, x, ground = rough_route(seed)
    at, sizes = np.union1d(x, np.arange(0, 5000, 2.0)), np.linspace(0.3, 0.6, 13)
    scanned = min(
        costs_by_scan(x, ground, at, a, b, 40 + 1400 * np.array([a, b]) ** 1.6).min()
        for a in sizes
        for b in sizes[5:10]
    )
    result = wellfield.optimize(case)
    chosen, diameters = result.reservoirs["position_m"].to_numpy(), result.pipes["diameter_mm"].to_numpy() / 1000
    assert total(result) <= scanned
    assert total(result) == pytest.approx(
        costs_by_scan(x, ground, chosen, *diameters, 40 + 1400 * diameters**1.6)[0], rel=1e-7
    )


def test_catalogue_sizes_and_position_are_best_together():
    case, x, ground = rough_route(4)
    case["materials"]["steel"]["sizes"], at = SIZES, np.union1d(x, np.arange(0, 5000, 2.0))
    scanned = min(
        costs_by_scan(x, ground, at, a["diameter"] / 1000, b["diameter"] / 1000, (a["cost"], b["cost"])).min()
        for a in SIZES
        for b in SIZES
    )
    result, price = wellfield.optimize(case), {size["diameter"]: size["cost"] for size in SIZES}
    chosen, sizes = result.reservoirs["position_m"].to_numpy(), result.pipes["diameter_mm"].to_numpy()
    assert total(result) <= scanned * (1 + 1e-9)
    assert total(result) == pytest.approx(costs_by_scan(x, ground, chosen, *sizes / 1000, [price[d] for d in sizes])[0])


def test_a_reservoir_behind_a_crest_is_throttled_and_a_station_finds_its_head():
    case = example("hills")
    case["reservoirs"][0]["position"] = 2300
    case["pipes"] = [pipe | {"diameter": 450} for pipe in case["pipes"]]
    result, slope = wellfield.optimize(case), 0.001735 / 36 / 0.45**5.3
    assert result.pipes.at["first-lift", "throttle_m"] == pytest.approx(131 - 600 * slope - 95, abs=1e-4)
    unthrottled = wellfield.simulate(case)
    assert unthrottled.nodes.at["town", "pressure_m"] == pytest.approx(25)
    assert "pipe first-lift: pressure is" in unthrottled.warnings[0]
