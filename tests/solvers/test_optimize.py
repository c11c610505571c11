from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies
from made_up import FORMULA, LAWS, SIZES, example, priced, seeds, total, tree
from tiers import seeds_in_tiers

import wellfield
from wellfield import NoSolutionError, closed_forms


def with_diameters(case, diameters):
    return case | {"pipes": [pipe | {"diameter": d} for pipe, d in zip(case["pipes"], diameters)]}


def by_formula(case):
    graph, wells = (
        nx.DiGraph((pipe["from"], pipe["to"]) for pipe in case["pipes"]),
        {well["id"]: well for well in case["wells"]},
    )
    behind = [[wells[name] for name in {pipe["from"], *nx.ancestors(graph, pipe["from"])}] for pipe in case["pipes"]]
    return [
        1000
        * closed_forms.collector_diameter(
            [w["flow"] / 3600 for w in group], [w["efficiency"] for w in group], **FORMULA
        )
        for group in behind
    ]


@given(seeds, strategies.integers(1, 25))
def test_diameters_match_formula_7_on_random_trees(seed, count):
    case = tree(seed, count)
    result = wellfield.optimize(case)
    assert list(result.pipes["diameter_mm"]) == pytest.approx(by_formula(case), rel=1e-5)
    assert result.status == "optimal"
    assert set(result.closed_forms["verdict"]) == {"agrees"}


def test_a_large_tree_matches_formula_7_too():
    case = tree(0, 600)
    assert list(wellfield.optimize(case).pipes["diameter_mm"]) == pytest.approx(by_formula(case), rel=1e-5)


def test_a_riser_gets_the_diameter_of_formula_14():
    case = tree(3, 1)
    well = case["wells"][0]
    well["riser"] = {"length": 70, "material": "steel"}
    wanted = closed_forms.connection_diameter(well["flow"] / 3600, well["efficiency"], **FORMULA)
    assert wellfield.optimize(case).wells.at["W0", "riser_diameter_mm"] == pytest.approx(1000 * wanted, rel=1e-6)


@given(seeds)
@settings(max_examples=12)
def test_no_perturbation_of_an_optimum_is_cheaper(seed):
    case = tree(seed, 4)
    case["materials"]["steel"]["headloss"] = LAWS[seed % 4]
    case["pipes"][0] |= {"lines": 2, "minor_loss": 4, "trench_factor": 0.8}
    case["wells"][1]["efficiency"] = [[20, 0.5], [60, 0.7]]
    best = wellfield.optimize(case)
    for factors in np.random.default_rng(seed).uniform(0.98, 1.02, (5, 4)):
        assert total(wellfield.simulate(with_diameters(case, best.pipes["diameter_mm"] * factors))) > total(best)


@seeds_in_tiers(quick=3, total=6)
def test_catalogue_sizes_equal_exhaustive_search_where_limits_bind(seed):
    case = tree(seed, 3, SIZES)
    case["wells"][2]["max_pressure"] = wellfield.optimize(case).nodes.at["W2", "pressure_m"] - 0.4
    case["limits"] = {"max_velocity": 1.1}
    trials = (
        wellfield.simulate(with_diameters(case, sizes))
        for sizes in product([size["diameter"] for size in SIZES], repeat=3)
    )
    result = wellfield.optimize(case)
    assert total(result) == pytest.approx(min(total(trial) for trial in trials if not trial.warnings), rel=1e-9)
    assert (result.status, result.gap) == ("optimal", pytest.approx(0, abs=1e-7))


def test_the_published_example_gets_its_published_sizes():
    pipes = wellfield.optimize(example("three-wells")).pipes
    assert list(pipes["diameter_mm"]) == [150, 250, 300]
    assert list(pipes["continuous_diameter_mm"]) == pytest.approx([163.715, 234.173, 288.010], abs=1e-3)


def test_a_split_pipe_uses_up_the_head_exactly():
    case = priced(
        reservoirs=[{"id": "R", "elevation": 50}],
        junctions=[{"id": "J", "elevation": 0, "demand": 360, "min_pressure": 30}],
    )
    case["materials"]["steel"]["sizes"], case["pipes"] = (
        SIZES,
        [{"id": "P", "from": "R", "to": "J", "length": 1000, "material": "steel"}],
    )
    narrow, wide = (0.001735 * 0.1**2 / d**5.3 for d in (0.2204, 0.3128))
    result = wellfield.optimize(case, split=True)
    assert list(result.pipes.loc["P", ["diameter_mm", "second_diameter_mm", "second_length_m"]]) == pytest.approx(
        [312.8, 220.4, (20 - 1000 * wide) / (narrow - wide)]
    )
    assert result.status == "optimal"
    assert result.bill["length_m"].sum() == pytest.approx(1000)


def test_the_saving_from_easing_a_limit_is_the_slope_of_the_cost():
    case = example("pressure-limit")
    result = wellfield.optimize(case, continuous=True)
    case["wells"][0]["max_pressure"] += 0.001
    saved = total(result) - total(wellfield.optimize(case, continuous=True))
    assert result.binding_limits.at["W1", "saving_per_unit"] == pytest.approx(saved / 0.001, rel=0.002)
    assert result.closed_forms.at["P1", "verdict"] == "differs: max_pressure at W1 binds"


def test_an_infeasible_case_names_the_limit_the_place_and_the_shortfall():
    case = example("pressure-limit")
    case["wells"][0]["max_pressure"] = 5
    least = wellfield.simulate(with_diameters(case, [555.2] * 6)).nodes.at["W1", "pressure_m"]
    violation = rf"well W1: pressure is {least:.2f} m, {least - 5:.2f} m above the maximum \(5 m, set by max_pressure"
    with pytest.raises(NoSolutionError, match=rf"exists.*\n.*{violation}"):
        wellfield.optimize(case)


def test_a_window_that_no_size_fits_is_told_from_infeasibility():
    with pytest.raises(NoSolutionError, match="no catalogue sizes meet the limits, though continuous"):
        wellfield.optimize(example("three-wells", limits={"min_velocity": 0.9, "max_velocity": 0.95}))


def test_a_high_well_gets_a_throttle_at_the_reservoir():
    case = tree(5, 2)
    case["wells"][1]["elevation"], case["limits"] = 140, {"max_velocity": 1}
    result = wellfield.optimize(case)
    assert result.pipes["velocity_m_s"].to_numpy() == pytest.approx(1)
    assert result.pipes.at["P0", "throttle_m"] == pytest.approx(140 - 112 - result.pipes["head_loss_m"].sum())
    assert result.nodes.at["W1", "pressure_m"] == pytest.approx(0, abs=1e-5)
    assert wellfield.simulate(result.design).nodes["head_m"].to_numpy() == pytest.approx(
        result.nodes["head_m"].to_numpy()
    )


def test_a_gravity_main_between_reservoirs_just_carries_the_inflow():
    tanks = [{"id": "A", "elevation": 90}, {"id": "B", "elevation": 70, "inflow": 360}]
    for ends in ({"from": "A", "to": "B"}, {"from": "B", "to": "A"}):
        result = wellfield.optimize(
            priced(reservoirs=tanks, pipes=[{"id": "P", "length": 3000, "material": "steel", **ends}])
        )
        assert result.pipes.at["P", "diameter_mm"] == pytest.approx(1000 * (0.001735 * 0.01 * 3000 / 20) ** (1 / 5.3))


def test_idle_wells_dead_ends_and_pipes_of_no_length_are_designed():
    case = tree(2, 4, SIZES)
    case["wells"][3]["active"], case["pipes"][1]["length"] = False, 0
    case["junctions"] = [{"id": "end", "elevation": 99}]
    case["pipes"].append({"id": "stub", "from": "W0", "to": "end", "length": 50, "material": "steel"})
    result = wellfield.optimize(case)
    assert list(result.pipes.loc["stub", ["diameter_mm", "flow_m3h"]]) == [141, 0]
    assert result.wells.at["W3", "power_kw"] == 0


def test_a_demand_profile_equals_its_loss_factor_and_fills_a_volume():
    factors, case = [0.5, 1.5, 1.25, 0.75], example("hills")
    case["reservoirs"][0]["position"] = 1100
    case["pipes"][1]["loss_factor"] = closed_forms.load_factor(factors)
    steady = wellfield.optimize(case)
    del case["pipes"][1]["loss_factor"]
    result = wellfield.optimize(case | {"demand_profile": factors})
    assert total(result) == pytest.approx(total(steady), rel=1e-8)
    assert list(result.pipes["flow_m3h"]) == pytest.approx([600, 900])
    assert result.reservoirs.at["R", "regulating_volume_m3"] == pytest.approx(0.75 * 600 * 6)
    case["reservoirs"][0]["volume_cost"], case["economics"]["demand_charge"] = 100, 50
    with_peaks = wellfield.optimize(case | {"demand_profile": factors})
    assert with_peaks.annual_cost["volume"] == pytest.approx(0.06 * 100 * 2700)
    assert with_peaks.annual_cost["demand_charge"] == pytest.approx(
        50 * (with_peaks.wells["power_kw"].sum() + with_peaks.stations["power_kw"].sum())
    )


def test_rates_meet_the_total_and_the_drawdown_limits_at_the_design_year():
    case = tree(7, 4, SIZES) | {"aquifer": {"transmissivity": 500, "radius_of_influence": 2000}, "year": 10}
    case["reservoirs"][0]["inflow"] = 260
    for k, well in enumerate(case["wells"]):
        well |= {"flow": {"min": 10, "max": 150}, "max_drawdown": 17, "ageing": 0.03, "x": 300 * k, "y": 0}
    result = wellfield.optimize(case)
    assert result.well_flow_m3h == pytest.approx(260)
    assert result.wells["drawdown_m"].max() == pytest.approx(17)
    assert not wellfield.simulate(result.design).warnings
    case["reservoirs"][0]["inflow"] = 500
    with pytest.raises(NoSolutionError, match=r"inflow|max_drawdown"):
        wellfield.optimize(case)
