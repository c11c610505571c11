import copy
import math
import re
from itertools import product

import numpy as np
import pytest
from made_up import SIZES, example, priced, pumped_row, sites, total, tree, warnings_but_of_waste
from mixed import cheapest_of_all, mixed, pump
from tiers import seeds_in_tiers

import wellfield
from wellfield import NoSolutionError

SAME = 1 + 1e-6


def cost_of(case, command=wellfield.optimize, **options):
    try:
        return total(command(case, **options))
    except NoSolutionError:
        return math.inf


@seeds_in_tiers(quick=2, total=6)
def test_no_design_on_a_grid_of_everything_is_cheaper(seed):
    case = mixed(seed)
    result, on_grid = wellfield.optimize(case), cheapest_of_all(case, sites=3)
    again = wellfield.simulate(result.design)
    assert total(result) <= on_grid * SAME
    assert total(again) == pytest.approx(total(result))
    assert not [
        words
        for words in warnings_but_of_waste(again)
        if "off its curve" not in words and "the usual range" not in words
    ]
    assert again.well_flow_m3h >= case["junctions"][-1]["demand"] - 1e-3


@seeds_in_tiers(quick=0, total=3)
def test_a_limit_never_lowers_the_cost_and_an_option_never_raises_it(seed):
    case = mixed(seed)
    limited, wider, free = copy.deepcopy(case), copy.deepcopy(case), wellfield.optimize(case)
    for well in limited["wells"]:
        well["max_drawdown"] = 0.9 * free.wells["drawdown_m"].max()
    wider["pumps"]["M"] = pump(60, 60)
    for well in wider["wells"]:
        well["pump"] = [*np.atleast_1d(well["pump"]).tolist(), "M"]
    assert cost_of(wider) <= total(free) * SAME
    assert total(free) <= cost_of(limited) * SAME


@seeds_in_tiers(quick=1, total=2)
def test_more_effort_only_adds_to_the_designs_tried(seed):
    lines = {effort: [] for effort in (0.01, 0.04, 0.2)}
    costs = [cost_of(mixed(seed), effort=effort, progress=told.append) for effort, told in lines.items()]
    least, more, most = ([line for line in told if "bound" not in line] for told in lines.values())
    shown = [int(found[1].replace(",", "")) for line in most if (found := re.search(r"best cost ([\d,]+)", line))]
    assert costs == sorted(costs, reverse=True)
    assert more[: len(least)] == least
    assert most[: len(more)] == more
    assert shown == sorted(shown, reverse=True)


def behind_a_valve(seed):
    """Two consumers below a reducing valve, fed by candidate wells with given rates."""
    random = np.random.default_rng(seed)
    case = tree(seed, 2, SIZES[:3])
    case["demand_profile"] = [0.6, 1.4]
    case["reservoirs"][0]["inflow"] = 25
    for well in case["wells"]:
        well |= {"candidate": True, "drilling_cost": random.uniform(1e4, 9e4)}
    case["pipes"] = [pipe | {"to": "R", "diameter": 220.4} for pipe in case["pipes"]]
    case["junctions"] = [
        {"id": "A", "elevation": 60},
        {"id": "B", "elevation": 60},
        {"id": "T", "elevation": 50, "demand": random.uniform(60, 120), "min_pressure": 20, "max_pressure": 48},
    ]
    case["valves"] = [
        {"id": "V", "from": "A", "to": "B", "type": "PRV", "diameter": 150, "pressure": random.uniform(20, 45)}
    ]
    case["pipes"] += [
        {"id": a + b, "from": a, "to": b, "length": random.uniform(300, 1500), "material": "steel"}
        for a, b in ("RA", "BT")
    ]
    return case


@seeds_in_tiers(quick=5, total=10)
def test_a_proof_covers_every_valve_state_and_set_of_wells(seed):
    case, costs = behind_a_valve(seed), [math.inf]
    for drilled, bores in product([[0], [1], [0, 1]], product([size["diameter"] for size in SIZES[:3]], repeat=2)):
        pipes = [case["pipes"][k] for k in drilled] + [p | {"diameter": d} for p, d in zip(case["pipes"][2:], bores)]
        wells = [case["wells"][k] | {"candidate": False} for k in drilled]
        trial = wellfield.simulate(case | {"wells": wells, "pipes": pipes})
        costs += [total(trial)] * all("at rest" in words for words in warnings_but_of_waste(trial))
    if min(costs) == math.inf:
        assert cost_of(case) == math.inf
    else:
        result = wellfield.optimize(case)
        assert (total(result), result.status) == (pytest.approx(min(costs), rel=1e-9), "optimal")


@pytest.mark.parametrize("setting", [10, 30, 60])
def test_continuous_diameters_suit_the_state_that_the_valve_ends_in(setting):
    case = behind_a_valve(1)
    case["valves"][0]["pressure"], case["junctions"][2]["max_pressure"] = setting + 2, None
    result = wellfield.optimize(case, continuous=True)
    assert result.valves.at["V", "state"] == ("active" if setting == 10 else "open")
    assert result.nodes.at["T", "pressure_m"] == pytest.approx(20, abs=1e-4)


def test_a_flow_control_valve_holds_its_flow_only_where_the_pipe_could_give_more():
    tanks = [{"id": "A", "elevation": 90}, {"id": "B", "elevation": 70, "inflow": 300}]
    case = priced(
        reservoirs=tanks,
        junctions=[{"id": "J", "elevation": 60}],
        valves=[{"id": "V", "from": "J", "to": "B", "type": "FCV", "diameter": 300, "flow": 360}],
        pipes=[{"id": "P", "from": "A", "to": "J", "length": 3000, "material": "steel"}],
    )
    result = wellfield.optimize(case)
    assert list(result.valves.loc["V", ["flow_m3h", "state"]]) == [pytest.approx(300), "open"]


def test_a_check_valve_may_end_up_shut_though_it_is_first_guessed_open():
    case = priced(
        reservoirs=[{"id": "High", "elevation": 60}, {"id": "Low", "elevation": 25}],
        junctions=[{"id": "J", "elevation": 0, "demand": 200, "min_pressure": 30}],
        pipes=[
            {"id": "new", "from": "High", "to": "J", "length": 9000, "material": "steel"},
            {"id": "old", "from": "Low", "to": "J", "length": 100, "material": "steel", "diameter": 150}
            | {"existing": True, "check_valve": True},
        ],
    )
    case["pipes"][0]["diameter"] = {"min": 100, "max": 500}
    for length in (9000, 90_000):
        case["pipes"][0]["length"] = length
        result = wellfield.optimize(case)
        wanted = (0.001735 * (200 / 3600) ** 2 * length / 30) ** (1 / 5.3)
        assert result.pipes.at["new", "diameter_mm"] == pytest.approx(1000 * wanted)
        assert result.pipes.at["old", "state"] == "shut"


def test_a_throttle_is_used_where_it_saves_but_not_where_no_flow_is_asked_for():
    case = pumped_row(0, 1, ["P90"])
    case["reservoirs"][0]["inflow"] = 30
    throttled, wide_open = wellfield.optimize(case), wellfield.simulate(case)
    assert throttled.well_flow_m3h == pytest.approx(30)
    assert total(throttled) < total(wide_open)
    del case["reservoirs"][0]["inflow"]
    assert wellfield.optimize(case).well_flow_m3h == pytest.approx(wide_open.well_flow_m3h)


def test_a_pump_behind_a_crest_runs_at_its_best_efficiency_where_that_draws_less():
    curves = {"head": [[0, 80], [50, 60], [70, 40]], "efficiency": [[0, 0.1], [25, 0.52], [50, 0.72], [70, 0.6]]}
    pipe = {"id": "P", "from": "W", "to": "R", "length": 1500, "material": "steel", "diameter": 200, "existing": True}

    def asking(inflow):
        return priced(
            pumps={"p": curves | {"price": 3000}},
            wells=[{"id": "W", "elevation": 50, "static_depth": 18, "specific_capacity": 10, "pump": "p"}],
            reservoirs=[{"id": "R", "elevation": 62, "inflow": inflow}],
            pipes=[pipe | {"profile": [[0, 50], [700, 74], [1500, 62]]}],
        )

    assert max(cost_of(asking(40)), cost_of(asking(43))) <= cost_of(asking(50)) * SAME < math.inf


def test_many_wells_with_nothing_to_choose_among_them_are_laid_out():
    result = wellfield.layout(sites(0, 70), effort=0.1, continuous=True)
    assert list(result.wells["state"]) == ["running"] * 70


def test_a_pump_that_is_not_needed_is_off_and_named():
    case = pumped_row(3, 2, ["P60"])
    case["reservoirs"][0]["inflow"] = 40
    result = wellfield.optimize(case)
    assert sorted(result.wells["state"]) == ["off", "running"]
    assert "is off and gives nothing" in result.warnings[0]


def test_a_station_that_is_not_needed_is_off():
    case = priced(
        pumps={"p": pump(80, 30)},
        reservoirs=[{"id": "A", "elevation": 0, "storage": False}, {"id": "B", "elevation": 30, "inflow": 70}],
        stations=[{"id": name, "from": "A", "to": "B", "pump": "p"} for name in ("one", "two")],
    )
    assert sorted(wellfield.optimize(case).stations["state"]) == ["off", "running"]


def test_the_closest_design_to_an_impossible_demand_drills_every_well_with_its_strongest_pump():
    case = pumped_row(1, 3)
    case["reservoirs"][0]["inflow"] = 900
    most = wellfield.simulate(case | {"wells": [well | {"pump": "P90"} for well in case["wells"]]}).well_flow_m3h
    case["wells"][0]["candidate"] = True
    with pytest.raises(NoSolutionError, match=rf"W0 with pump P90, W1 with pump P90.*\n.*inflow is {most:.2f} m³/h"):
        wellfield.optimize(case)


def test_a_baseline_never_beats_the_layout_that_is_returned():
    result = wellfield.layout(sites(8, 12), effort=1e-3)
    assert result.baselines["saving"].min() >= 0


@pytest.mark.parametrize("options", [{}, {"continuous": True}, {"split": True}])
def test_the_loss_per_length_is_limited(options):
    case = example("three-wells", limits={"max_gradient": "0.2 %"})
    result = wellfield.optimize(case, **options)
    pipes = result.pipes
    assert (pipes["head_loss_m"] / pipes["length_m"]).max() <= 0.002 * SAME
    assert total(result) > total(wellfield.optimize(example("three-wells"), **options))
    assert not wellfield.simulate(result.design).warnings


def test_too_steep_a_loss_is_named_and_a_gradient_typed_per_metre_is_refused():
    design = wellfield.optimize(example("three-wells")).design.to_dict()
    design["pipes"][0]["max_gradient"] = "1 ft/1000 ft"
    assert re.match(
        r"pipe P1: friction loss is .* above the maximum \(1 m/km\)", wellfield.simulate(design).warnings[0]
    )
    with pytest.raises(wellfield.InputError, match="write 5 m/km"):
        wellfield.load(design | {"limits": {"max_gradient": 0.005}})


@pytest.mark.parametrize("command", [wellfield.optimize, wellfield.layout])
def test_candidates_keep_their_spacing(command):
    case = sites(0, 3) | {"limits": {"min_spacing": 800}}
    for well, x, cost in zip(case["wells"], (0, 500, 2000), (1e4, 2e4, 9e5)):
        well |= {"x": x, "y": 0, "flow": 50, "candidate": True, "drilling_cost": cost}
    case["reservoirs"][0]["inflow"] = 100
    if command is wellfield.optimize:
        case["pipes"] = [{"id": name, "from": name, "to": "R", "material": "steel"} for name in ("W0", "W1", "W2")]
    drilled = command(case).candidates["drilled"]
    assert (drilled["W2"], drilled.sum()) == (True, 2)
    case["reservoirs"][0]["inflow"] = 150
    with pytest.raises(NoSolutionError, match="min_spacing"):
        command(case)


def test_a_valve_that_blocks_the_first_guess_does_not_end_the_search():
    case = tree(1, 1)
    case["wells"][0]["flow"], case["pipes"][0]["from"] = 100, "B"
    case["junctions"] = [{"id": "B", "elevation": 100}]
    case["valves"] = [{"id": "V", "from": "W0", "to": "B", "type": "PRV", "diameter": 200, "pressure": 12.2}]
    assert wellfield.optimize(case).nodes.at["B", "pressure_m"] == pytest.approx(12.2, abs=1e-4)
