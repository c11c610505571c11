"""Designs in real aquifers: control points, wells that move, and an aquifer that runs dry."""

import copy
from itertools import combinations

import numpy as np
import pytest
from aquifers import AQUIFERS, LAWS, RIVER, bank
from hypothesis import given, settings, strategies
from made_up import seeds, total
from scipy.optimize import linprog, minimize_scalar
from tiers import efforts_in_tiers, seeds_in_tiers

import wellfield
from wellfield import InputError, NoSolutionError

MARSH = {"id": "Marsh", "x": 100, "y": 600}


def with_open_rates(case, inflow):
    case = copy.deepcopy(case)
    for well in case["wells"]:
        well["flow"] = {"max": 120}
    case["reservoirs"][0]["inflow"] = inflow
    return case


@seeds_in_tiers(quick=6, total=10)
def test_a_limit_at_a_control_point_is_kept_and_epanet_confirms_the_design(tmp_path, seed):
    is_unconfined, has_dry_year = seed % 2 == 1, seed % 4 >= 2
    aquifer = AQUIFERS[np.random.default_rng(seed).integers(len(AQUIFERS))]
    if is_unconfined:
        aquifer = aquifer | {"saturated_thickness": 90}
    case = with_open_rates(bank(aquifer, seed, control_points=[MARSH]), 120)
    if has_dry_year:
        case["conditions"] = {"dry year": {"aquifer.transmissivity": {"scale": 0.99}}}
    free = wellfield.optimize(case)
    limit = 0.985 * free.control_points.at["Marsh", "drawdown_m"]
    try:
        result = wellfield.optimize(case | {"control_points": [MARSH | {"max_drawdown": limit}]})
    except NoSolutionError as error:
        assert "Marsh" in str(error) or "inflow" in str(error)
        return
    assert result.control_points.at["Marsh", "drawdown_m"] == pytest.approx(limit, abs=1e-4)
    assert total(free) <= total(result) == pytest.approx(total(wellfield.simulate(result.design)))
    assert wellfield.save(result, tmp_path).epanet_difference["head_m"] < 0.01


@pytest.mark.parametrize(
    "aquifer", [RIVER, RIVER | LAWS["hantush"] | {"saturated_thickness": 20}, AQUIFERS[-1], AQUIFERS[32]]
)
def test_a_well_that_moves_trades_nearness_to_the_river_against_pipe(aquifer):
    case = bank(aquifer, count=2, reservoirs=[{"id": "R", "x": 300, "y": 650, "elevation": 115}])
    case["pipes"][0] |= {"length": None, "existing": False, "unit_cost": 8}
    case["wells"][0] |= {"x": 300, "flow": 90}

    def placed(y):
        return case | {"wells": [case["wells"][0] | {"y": y}, case["wells"][1]]}

    result = wellfield.optimize(placed({"min": -200, "max": 600}))
    on_grid = min(np.linspace(1.2, 600, 13), key=lambda y: total(wellfield.simulate(placed(y))))
    near = max(on_grid - 50, 1.2), min(on_grid + 50, 600)
    best = minimize_scalar(lambda y: total(wellfield.simulate(placed(y))), bounds=near, options={"xatol": 0.5})
    assert result.nodes.at["W0", "y_m"] >= 1.2 - 1e-6
    assert total(result) <= best.fun * (1 + 1e-6)


def test_a_well_whose_area_is_all_beyond_the_river_is_refused():
    case = bank(RIVER)
    case["wells"][0]["y"] = {"min": -300, "max": -10}
    with pytest.raises(InputError, match="well W0: all of its area lies on the far side of the river"):
        wellfield.optimize(case)


def pit(seed, **well):
    """Four wells without a place, and three points that must be drained."""
    random = np.random.default_rng(seed)
    matrix, case = random.uniform(20, 120, (3, 4)), bank(None, seed, 4)
    case["wells"] = [
        {"id": f"W{k}", "elevation": 100, "static_depth": 10, "flow": {"max": 200}, "efficiency": 0.7} | well
        for k in range(4)
    ]
    case["pipes"] = [pipe | {"length": 0.01} for pipe in case["pipes"]]
    pairs = [{"well": f"C{i}", "by": f"W{j}", "coefficient": value} for (i, j), value in np.ndenumerate(matrix)]
    points = [{"id": f"C{i}", "min_drawdown": 3} for i in range(3)]
    return case | {"aquifer": {"interference": pairs}, "control_points": points}, matrix


@given(seeds)
@settings(max_examples=4)
def test_a_pit_is_drained_by_the_rates_and_the_wells_that_linear_programs_give(seed):
    def least_flow(wells):
        found = linprog(np.ones(len(wells)), -matrix[:, wells] / 3600, np.full(3, -3), bounds=(0, 200))
        return found.fun if found.success else np.inf

    case, matrix = pit(seed)
    result = wellfield.optimize(case)
    assert result.well_flow_m3h == pytest.approx(least_flow([0, 1, 2, 3]), rel=1e-4)
    per_flow, sets = total(result) / result.well_flow_m3h, (s for n in range(1, 5) for s in combinations(range(4), n))
    cheapest = min(per_flow * least_flow(list(wells)) + 0.06 * 2e4 * len(wells) for wells in sets)
    chosen = wellfield.optimize(pit(seed, candidate=True, drilling_cost=2e4)[0])
    assert total(chosen) == pytest.approx(cheapest, rel=1e-4)
    assert wellfield.simulate(chosen.design.to_dict()).control_points["drawdown_m"].min() >= 3 - 1e-4


def test_a_pit_stays_drained_with_any_well_out():
    case, _ = pit(1, candidate=True, drilling_cost=2e4)
    result = wellfield.optimize(case | {"reliability": {"emergency_supply": 1, "failed_wells": 1}})
    for name in result.conditions.index[2:]:
        assert wellfield.simulate(result.design, state=name).control_points["drawdown_m"].min() >= 3 - 1e-4
    assert len(result.conditions) > 2


@efforts_in_tiers(quick=0.1)
def test_layout_drills_the_sites_that_spare_the_marsh(effort):
    case = bank(RIVER, count=5, layout={"material": "steel"}, pipes=[])
    case["reservoirs"] = [{"id": "R", "x": 60, "y": 640, "elevation": 115, "inflow": 100}]
    for well, y in zip(case["wells"], (560, 500, 450, 90, 60)):
        well |= {"y": y, "flow": 50, "candidate": True, "drilling_cost": 3e4}
    assert set(wellfield.layout(case, effort=effort).wells.index) == {"W0", "W1"}
    spared = wellfield.layout(case | {"control_points": [MARSH | {"max_drawdown": 0.15}]}, effort=effort)
    assert set(spared.wells.index) == {"W3", "W4"}


@given(seeds, strategies.floats(2, 30))
def test_an_aquifer_is_either_wet_at_a_balance_or_named_as_dry(seed, thickness):
    case = bank(
        {"transmissivity": 400, "radius_of_influence": 900, "saturated_thickness": thickness}, seed, curves=True
    )
    try:
        wells = wellfield.simulate(case).wells
    except NoSolutionError as error:
        assert "the aquifer runs dry there" in str(error)
        return
    lift = 119 - 100 + np.array([well["static_depth"] for well in case["wells"]]) + wells["drawdown_m"]
    friction = 400 * 0.001735 * (wells["flow_m3h"] / 3600) ** 2 / 0.15**5.3
    assert list(wells["pump_head_m"]) == pytest.approx(list(lift + friction), abs=1e-5)
    assert (wells["drawdown_m"] < thickness).all()


def test_every_command_names_a_dry_aquifer():
    case = bank(RIVER | {"saturated_thickness": 5})
    for command in (wellfield.simulate, wellfield.optimize, wellfield.forecast, wellfield.reliability):
        with pytest.raises(NoSolutionError, match=r"well W\d: the aquifer runs dry there; .* must pump \d+\.\d+% less"):
            command(case)
    with pytest.raises(NoSolutionError, match=r"runs dry|inflow is .* below what it needs"):
        wellfield.optimize(with_open_rates(case, 300))
    sweep = {"wells.*.flow": [10, 90]}
    study = wellfield.study({"case": case | {"control_points": [MARSH]}, "run": "simulate", "sweep": sweep}, workers=1)
    assert list(study.scenarios["status"]) == ["solved", "infeasible"]
    assert "runs dry" in study.scenarios["reason"].iloc[1]
    assert list(study.control_points["id"]) == ["Marsh"]


def test_dispatch_keeps_a_control_point_and_the_aquifer_wet():
    case = bank(
        RIVER | {"saturated_thickness": 5.5}, count=4, curves=True, control_points=[MARSH | {"max_drawdown": 0.35}]
    )
    result = wellfield.dispatch(case, 50)
    assert result.well_flow_m3h >= 50
    assert result.control_points.at["Marsh", "drawdown_m"] <= 0.35
