import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from made_up import example, looped, seeds
from pyomo.core import value
from tiers import slow

import wellfield
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import solve_smooth
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.results.epanet_check import difference_from_epanet
from wellfield.solvers.results.epanet_writer import export_epanet


def test_the_published_operating_point():
    assert list((wellfield.simulate(example("four-wells")).wells["flow_m3h"] / 3.6).round(2)) == [
        9.46,
        6.40,
        7.29,
        8.66,
    ]


@pytest.mark.parametrize(("first", "stop"), [(0, 400), slow(400, 1000)])
def test_a_thousand_random_networks_converge_and_conserve_mass(first, stop):
    for seed in range(first, stop):
        operation = simulated(wellfield.load(looped(seed)))
        system, flow, size = operation.system, operation.peak.flow[:, 0], operation.system.aquifer_node + 1
        net = np.bincount(system.end_node, flow, size) - np.bincount(system.start_node, flow, size)
        assert net[: system.free_nodes] == pytest.approx(operation.peak.laws.demand[:, 0], abs=1e-9), seed
        assert (flow[system.wells] >= -1e-9).all(), seed


@given(seeds)
def test_the_simulator_agrees_with_the_program_solved_by_ipopt(seed):
    case = looped(seed)
    result, model = wellfield.simulate(case), wellfield.build_model(case)
    program = Compiled(model)
    point = solve_smooth(program, program.start * np.random.default_rng(seed).uniform(0.9, 1.3, len(program.start)))
    program.load(point.x)
    assert {name: value(head) for name, head in model.head.items()} == pytest.approx(
        result.nodes["head_m"][list(model.head)].to_dict(), abs=1e-6
    )
    assert {name: value(flow) for name, flow in model.flow.items()} == pytest.approx(
        (result.pipes["flow_m3h"][list(model.flow)] / 3600).to_dict(), abs=1e-6
    )


@given(seeds)
def test_the_simulator_agrees_with_epanet(seed):
    operation = simulated(wellfield.load(looped(seed)))
    assert difference_from_epanet(operation, export_epanet(operation))["head_m"] < 0.01


def test_a_weak_pump_stays_shut_and_is_named():
    case = example("four-wells")
    case["pumps"]["worn"], case["wells"][1]["pump"] = {"head": [93, 0, -500000]}, "worn"
    result = wellfield.simulate(case)
    assert list(result.wells.loc["W2", ["flow_m3h", "power_kw", "state"]]) == [0, 0, "shut"]
    assert "well W2: its check valve stays shut" in result.warnings[0]
    assert wellfield.simulate(case, off=["W1", "W3", "W4"]).wells.at["W2", "flow_m3h"] > 1


def test_a_humped_curve_gives_its_stable_root():
    case = {
        "pumps": {"p": {"head": [50, 2000, -1e5]}},
        "reservoirs": [{"id": "A", "elevation": 0}, {"id": "B", "elevation": 55}],
    }
    result = wellfield.simulate(case | {"stations": [{"id": "S", "from": "A", "to": "B", "pump": "p"}]})
    assert result.stations.at["S", "flow_m3h"] / 3600 == pytest.approx(max(np.roots([-1e5, 2000, -5])))


def test_drawdown_adds_ageing_well_loss_and_interference():
    wells = [
        {
            "id": name,
            "x": x,
            "y": 0,
            "elevation": 0,
            "static_depth": 5,
            "flow": 36,
            "specific_capacity": 6,
            "ageing": 0.1,
            "well_loss": 2e4,
        }
        for name, x in (("A", 0), ("B", 100))
    ]
    pipes = [{"id": name, "from": name, "to": "R", "length": 1, "resistance": 1} for name in "AB"]
    case = {
        "wells": wells,
        "pipes": pipes,
        "reservoirs": [{"id": "R", "elevation": 9}],
        "aquifer": {"transmissivity": 864, "radius_of_influence": 500},
    }
    own = 6 * math.exp(0.5) + 2
    assert wellfield.simulate(case, year=5).wells.at["A", "drawdown_m"] == pytest.approx(
        own + math.log(5) / (2 * math.pi)
    )
    case["aquifer"] = {
        "interference": [{"well": "A", "by": "B", "coefficient": 70}, {"well": "B", "by": "A", "coefficient": 30}]
    }
    assert list(wellfield.simulate(case, year=5).wells["drawdown_m"]) == pytest.approx([own + 0.7, own + 0.3])


def test_what_cannot_be_simulated_says_why():
    with pytest.raises(wellfield.InputError, match=r"no finished design.*pipe P1: diameter"):
        wellfield.simulate(example("three-wells"))
    with pytest.raises(wellfield.InputError, match="did you mean 'W1'"):
        wellfield.simulate(example("four-wells"), off=["w1"])
    with pytest.raises(wellfield.NoSolutionError, match="cut off junction town"):
        wellfield.simulate(example("twin-main"), off=["main"])
    case = example("twin-main")
    case["pipes"][0] |= {"from": "town", "to": "outlet", "check_valve": True}
    with pytest.raises(wellfield.NoSolutionError, match="cannot balance at junction town"):
        wellfield.simulate(case)


def test_the_forecast_finds_the_year_of_shortfall():
    design = wellfield.optimize(example("pumps")).design
    result = wellfield.forecast(design, years=30)
    before, after = (
        wellfield.simulate(design, year=result.shortfall_year + side).well_flow_m3h for side in (-0.02, 0.02)
    )
    assert before > 320 > after
    assert result.well_years.groupby("year")["flow_m3h"].sum().to_numpy() == pytest.approx(
        result.years["well_flow_m3h"].to_numpy()
    )


def test_ageing_and_well_loss_are_recovered_from_pumping_tests():
    tests = pd.DataFrame(
        [
            ("W", f"{2010 + age}-03-01", flow, flow * math.exp(0.07 * age) / 5 + 9000 * (flow / 3600) ** 2)
            for age, flow in ((0, 20), (0, 60), (4, 50), (8, 45))
        ]
    )
    tests.columns = ["Well", "Date", "Flow", "Drawdown"]
    fitted = wellfield.fit(tests).wells.loc["W"]
    assert list(fitted[["specific_capacity_m3h_m", "ageing", "well_loss"]]) == pytest.approx([5, 0.07, 9000], rel=1e-6)
    with pytest.raises(wellfield.InputError, match="which part is the month"):
        wellfield.fit(tests.assign(Date="01/02/2020"))


def test_pumping_tests_with_a_pasted_space_are_of_one_well_and_faults_name_their_row(tmp_path):
    rows = "well,year,flow,drawdown\nSouth 2,0,50,5\nSouth\N{NO-BREAK SPACE}2,10,50,{}\n"
    (path := tmp_path / "tests.csv").write_text(rows.format(10), encoding="utf-8")
    assert wellfield.fit(path).wells["ageing"].to_dict() == pytest.approx({"South 2": math.log(2) / 10})
    path.write_text(rows.format("n/a"), encoding="utf-8")
    with pytest.raises(wellfield.InputError, match=r"tests\.csv, row 3: drawdown: 'n/a'"):
        wellfield.fit(path)
