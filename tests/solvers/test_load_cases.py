"""Conditions, wells out, repairs and static pressure: one set of hardware passes all these load cases."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from made_up import total
from mixed import pump
from plain import BORES, PRICES, field, loss, pipe, town
from signing import faults_in_epanet, signable
from tiers import seeds_in_tiers

import wellfield
from wellfield import InputError, NoSolutionError
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.simulation.pressures import static_heads


@seeds_in_tiers(quick=4, total=7)
def test_epanet_finds_no_broken_limit_in_any_load_case(seed):
    case, has = signable(seed)
    result = (wellfield.layout if has["laid"] else wellfield.optimize)(case, split=seed % 4 == 0, effort=0.02)
    design = wellfield.load(result.design.to_dict())
    again = wellfield.simulate(design)
    assert not faults_in_epanet(design)
    assert again.conditions["borne"].all()
    assert total(again) == pytest.approx(total(result))


def test_the_check_in_epanet_finds_a_weakened_design():
    design = wellfield.optimize(signable(15)[0], effort=0.02).design.to_dict()
    design["pipes"][0] |= {"diameter": 101.5}
    assert {fault.partition(":")[0] for fault in faults_in_epanet(wellfield.load(design))} >= {
        "normal",
        "section 1 out",
        "rest",
    }


def test_a_fire_gets_the_cheapest_sizes_that_pass_both_load_cases():
    case = town(conditions={"fire": {"junctions.B.demand": 140, "junctions.*.min_pressure": 10}})
    costs = [
        0.08 * (1600 * BORES[first] + 900 * BORES[second])
        for first, second in product(BORES, repeat=2)
        if loss(70, first, 1600) + loss(20, second, 900) <= 15 and loss(190, first, 1600) + loss(140, second, 900) <= 35
    ]
    result = wellfield.optimize(case)
    assert (total(result), result.status) == (pytest.approx(min(costs)), "optimal")
    assert total(result) > total(wellfield.optimize(town()))
    assert result.conditions.at["fire", "element"] == "junction B"
    assert wellfield.simulate(result.design, state="fire").nodes.at["B", "demand_m3h"] == pytest.approx(140)


def test_a_condition_that_cannot_be_met_is_named_with_its_element_and_shortfall():
    with pytest.raises(
        NoSolutionError,
        match=r"junction B: pressure is .* in load case fire, [\d.]+ m below the minimum .* min_pressure",
    ):
        wellfield.optimize(town(conditions={"fire": {"junctions.B.demand": 900}}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"junctions.C.demand": 5}, "matches nothing"),
        ({"pipes.P1.diameter": 200}, "changes hardware"),
        ({"pipes.*.length": {"scale": 2}}, "changes hardware"),
        ({"economics.energy_price": 1}, "is a price"),
        ({"junctions.B.demand": "much"}, "junction B: demand"),
        ({"junctions.B.demand": 5, "duration": 30}, "duration"),
        ({"duration": 2}, "changes nothing"),
    ],
)
def test_a_bad_condition_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=f"conditions.fire: .*{words}"):
        wellfield.load(town(conditions={"fire": changes}))


def test_conditions_come_back_from_every_file(tmp_path):
    case = town(conditions={"fire": {"junctions": {"B": {"demand": "40 L/s", "min_pressure": None}}, "duration": 2}})
    for name in ("case.yaml", "case.xlsx"):
        wellfield.convert(case, tmp_path / name)
        changes = wellfield.load(tmp_path / name).conditions["fire"]
        assert changes == {"junctions.B.demand": "40 L/s", "junctions.B.min_pressure": None, "duration": 2}


@seeds_in_tiers(quick=2, total=6)
def test_the_wells_drilled_are_the_cheapest_set_that_can_lose_its_best(seed):
    random, out = np.random.default_rng(seed), 1 + seed % 2
    wells = [
        {"id": f"W{k}", "flow": {"max": random.uniform(60, 110)}, "max_drawdown": random.uniform(7, 13)}
        | {"candidate": True, "drilling_cost": random.uniform(4e4, 8e4)}
        for k in range(5)
    ]
    most = {well["id"]: min(well["flow"]["max"], 8 * well["max_drawdown"]) for well in wells}
    costs = [
        total(wellfield.optimize(field([well | {"candidate": False} for well in some], 130)))
        for count in range(2, 6)
        for some in combinations(wells, count)
        if sum(sorted(most[well["id"]] for well in some)[:-out]) >= 130
    ]
    result = wellfield.optimize(field(wells, 130, reliability={"emergency_supply": 1, "failed_wells": out}))
    failures = wellfield.reliability(result.design).failures
    assert total(result) == pytest.approx(min(costs))
    assert failures[failures["kind"] == "well"]["meets_requirement"].all()


def test_reliability_gives_the_share_that_the_other_wells_can_reach():
    wells = [{"id": name, "flow": 50, "flow_range": {"max": 90}, "max_drawdown": 10} for name in ("A", "B")]
    result = wellfield.reliability(field(wells, 100, reliability={"emergency_supply": 0.9, "failed_wells": 1}))
    assert result.failures.at["A", "supply_share"] == pytest.approx(0.8, abs=1e-4)
    assert "well A out" in " ".join(result.warnings)


def test_a_standby_is_idle_but_gets_a_pump_that_can_do_the_work():
    wells = [{"id": "A", "pump": ["weak", "strong"]}, {"id": "B", "pump": ["weak", "strong"], "standby": True}]
    result = wellfield.optimize(field(wells, 35, pumps={"weak": pump(40, 30), "strong": pump(40, 50)}))
    assert result.wells.loc["B", ["pump", "state", "flow_m3h"]].tolist() == ["strong", "standby", 0]
    assert result.conditions.at["A out", "well_flow_m3h"] >= 35
    assert "B" in set(result.settings["id"])


def test_a_standby_for_a_drought_is_switched_on_by_the_designs_own_condition():
    wells = [{"id": name, "pump": "P", "max_drawdown": 12} for name in ("A", "B")]
    case = field(wells, 40, pumps={"P": pump(45, 46)}, conditions={"dry": {"wells.*.static_depth": 26}})
    result = wellfield.optimize(case)
    again = wellfield.simulate(result.design.to_dict())
    assert sorted(result.wells["state"]) == ["off", "running"]
    assert again.conditions.at["dry", "borne"]
    assert again.conditions.at["dry", "well_flow_m3h"] >= 40 - 1e-3


def tank_and_town(flow, **tank):
    well = {"id": "W", "elevation": 100, "static_depth": 15, "flow": flow, "efficiency": 0.7}
    return PRICES | {
        "wells": [well],
        "reservoirs": [{"id": "R", "elevation": 140, "level": 4} | tank],
        "junctions": [{"id": "T", "elevation": 100, "demand": 100, "min_pressure": 25}],
        "pipes": [pipe("P", "W", "R"), pipe("Q", "R", "T")],
    }


@pytest.mark.parametrize("tank", [{"storage": True}, {"inflow": 40}, {"inflow": 40, "storage": True}])
def test_a_tank_gets_what_it_gives(tank):
    case = tank_and_town({"min": 20, "max": 150}, **tank)
    assert wellfield.optimize(case).well_flow_m3h == pytest.approx(100)
    if tank.get("storage"):
        case["pipes"] = [pipe("P", "W", "T"), pipe("Q", "T", "R")]
        assert wellfield.optimize(case).well_flow_m3h >= 100 - 1e-4


def test_reliability_counts_an_inflow_beyond_what_a_tank_passes_on():
    case = tank_and_town(100, inflow=200)
    case["wells"].append(case["wells"][0] | {"id": "V"})
    case["pipes"] = [each | {"diameter": 220.4} for each in (*case["pipes"], pipe("O", "V", "R"))]
    assert wellfield.reliability(case).failures.at["W", "supply_share"] == pytest.approx(0.5)


def test_a_brief_fire_draws_on_the_reserve_and_a_lasting_one_cannot():
    def with_fire(reserve, **fire):
        return tank_and_town({"max": 110}, reserve=reserve) | {
            "conditions": {"fire": {"junctions.T.demand": 160} | fire}
        }

    assert wellfield.optimize(with_fire(100, duration=2)).conditions.at["fire", "borne"]
    for case in (with_fire(99, duration=2), with_fire(100)):
        with pytest.raises(NoSolutionError, match=r"reservoir R: .* in load case fire"):
            wellfield.optimize(case)


def test_a_tank_is_large_enough_for_its_peak_day():
    case = tank_and_town({"max": 150}, volume_cost=200, reserve=50) | {"demand_profile": [0.5, 1.5]}
    result = wellfield.optimize(case | {"conditions": {"peak day": {"junctions.T.demand": {"scale": 1.3}}}})
    assert result.reservoirs.at["R", "regulating_volume_m3"] == pytest.approx(600)
    assert result.reservoirs.at["R", "volume_m3"] == pytest.approx(1.3 * 600 + 50, abs=0.02)


def twin(demand=244, **main):
    consumer = {"id": "T", "elevation": 100, "demand": demand, "min_pressure": 25}
    case = PRICES | {"reservoirs": [{"id": "R", "elevation": 150}], "junctions": [consumer]}
    return case | {
        "reliability": {"emergency_supply": 0.7},
        "pipes": [pipe("P", "R", "T", 6000, lines=2, cross_connection_cost=6000) | main],
    }


def test_the_worst_section_is_the_one_with_the_smaller_pipe():
    case = twin(diameter=220.4, cross_connections=1, split={"diameter": 176.2, "length": 1000})
    at_full_demand = loss(122, 220.4, 3000) + loss(244, 220.4, 2000) + loss(244, 176.2, 1000)
    row = wellfield.reliability(case).failures.loc["P"]
    assert row["supply_share"] == pytest.approx((25 / at_full_demand) ** (1 / 1.852))
    assert "section 2 of 2" in row["failure"]


@pytest.mark.parametrize("demand", [170, 200, 260])
def test_split_sizes_save_money_and_still_pass_every_repair(demand):
    whole, split = (wellfield.optimize(twin(demand), split=split) for split in (False, True))
    assert total(split) <= total(whole)
    assert wellfield.reliability(split.design).failures.at["P", "meets_requirement"]


def test_a_main_stays_under_pressure_over_its_whole_profile_whichever_section_is_out():
    profile = [[0, 148], [2000, 141], [3000, 110], [6000, 100]]
    along = np.arange(0, 6001.0)

    def passes(bore, links):
        section = 6000 / (links + 1)
        at = np.r_[along, section]
        head = 150 - loss(170.8, bore, np.minimum(at, section)) - loss(85.4, bore, np.maximum(at - section, 0))
        return (
            (head >= np.interp(at, *np.transpose(profile))).all() and head[6000] >= 125 and loss(122, bore, 6000) <= 25
        )

    costs = [
        0.08 * (12000 * BORES[bore] + 6000 * links) for bore, links in product(BORES, range(30)) if passes(bore, links)
    ]
    result = wellfield.optimize(twin(profile=profile))
    assert (total(result), result.status) == (pytest.approx(min(costs)), "optimal")


def test_a_main_into_a_reservoir_is_throttled_to_stay_full_during_a_repair():
    case = twin(diameter=220.4, cross_connections=2, profile=[[0, 148], [2000, 141], [3000, 110], [6000, 100]])
    case |= {"junctions": [], "reservoirs": [*case["reservoirs"], {"id": "T", "elevation": 120, "inflow": 244}]}
    case["pipes"][0]["throttle"] = (30 - loss(122, 220.4, 6000)) / (244 / 3600) ** 2
    over_the_crest = 244 * (9 / loss(244, 220.4, 2000)) ** (1 / 1.852)
    assert wellfield.reliability(case).failures.at["P", "supply_m3h"] == pytest.approx(over_the_crest, rel=1e-4)


def test_the_static_head_of_a_zone_is_the_highest_level_that_it_is_open_to():
    case = PRICES | {
        "limits": {"max_pressure": 35},
        "reservoirs": [{"id": "High", "elevation": 200}, {"id": "Low", "elevation": 120}],
        "junctions": [{"id": name, "elevation": 100, "demand": 10} for name in "ABC"],
        "valves": [{"id": "V", "from": "A", "to": "B", "type": "PRV", "diameter": 100, "pressure": 40}],
        "pipes": [pipe(a + b, a, b, diameter=141) for a, b in (("High", "A"), ("Low", "C"))]
        + [pipe("CB", "C", "B", diameter=141, check_valve=True)],
    }
    assert static_heads(simulated(wellfield.load(case)).peak)[:3, 0].tolist() == [200, 140, 120]


def test_a_nodes_greatest_pressure_only_warns_under_static_pressure():
    case = town(limits={"max_pressure": 44.5})
    result = wellfield.optimize(case)
    assert any("45.00 m at rest" in words for words in result.warnings)
    assert result.conditions.loc["rest", ["borne", "least_margin"]].tolist() == [True, pytest.approx(-0.5)]


def test_stages_age_the_wells():
    well = {"id": "W", "flow": 100, "specific_capacity": 12, "ageing": 0.05, "max_drawdown": 20}
    case = field([well], None, staging={"pipe": "PW", "growth": [[0, 1], [20, 2]], "discount_rate": 0.06})
    with pytest.raises(NoSolutionError, match=f"drawdown is {200 / 12 * math.e:.2f} m"):
        wellfield.stages(case)


def test_a_study_counts_the_limits_that_a_condition_breaks():
    design = wellfield.optimize(town(conditions={"fire": {"junctions.B.demand": 60}})).design
    result = wellfield.study(
        {"case": design, "run": "simulate", "sweep": {"conditions.fire.junctions.B.demand": [60, 300]}}, workers=1
    )
    assert result.scenarios["falls_short"].tolist()[-2:] == [False, True]


def _field_to_size(**more):
    case = field([{"id": name, "flow": {"min": 10, "max": 45}} for name in "ABC"], 80, **more)
    return case | {"pipes": [pipe(f"P{name}", name, "R", 400) for name in "ABC"]}


@pytest.mark.parametrize("catalogue", [True, False])
def test_a_standby_with_a_least_rate_gets_a_pipe_that_carries_it(catalogue):
    case = _field_to_size(reliability={"emergency_supply": 1, "failed_wells": 1}, limits={"max_velocity": 2})
    case["wells"][2]["standby"] = True
    result = wellfield.optimize(case, continuous=not catalogue)
    assert result.conditions["borne"].all()
    assert result.conditions.at["A out", "well_flow_m3h"] >= 80 - 1e-3


@pytest.mark.parametrize("inflow", [None, 25])
def test_enough_wells_of_given_rates_are_drilled_to_keep_a_tank_from_running_down(inflow):
    wells = [{"id": name, "flow": 50, "candidate": True, "drilling_cost": 1e5} for name in "ABC"]
    case = field(wells, inflow, junctions=[{"id": "Town", "elevation": 60, "demand": 52}])
    case["pipes"].append(pipe("main", "R", "Town", 400))
    assert wellfield.optimize(case).well_flow_m3h == pytest.approx(100)


def test_a_well_stops_in_a_condition_that_closes_its_only_pipe():
    result = wellfield.optimize(_field_to_size(conditions={"burst": {"duration": "240 min", "pipes.PA.active": False}}))
    burst = wellfield.simulate(result.design, state="burst")
    assert burst.wells.at["A", "flow_m3h"] == 0
    assert burst.well_flow_m3h >= 80 - 1e-3
    assert total(burst) == pytest.approx(total(result))
    assert list(burst.wells["motor_kw"]) == list(result.wells["motor_kw"])
