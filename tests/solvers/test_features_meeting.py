"""Each kind of fault that the cases of `drawn` have shown, in the smallest case that has it."""

import pytest
from made_up import ECONOMICS, total
from mixed import pump

import wellfield

SIZES = [{"diameter": bore, "cost": cost} for bore, cost in ((80, 57), (110, 82), (150, 105), (200, 145))]
WELL = {"elevation": 100, "static_depth": 15, "specific_capacity": 12}
AT_A_RATE = WELL | {"flow": 65, "efficiency": 0.65}
TANK = {"id": "R", "x": 800, "y": 0, "elevation": 120, "level": 4}
TOWN = {"id": "T", "x": 1800, "y": 0, "elevation": 70, "demand": 50}


def pipe(start, end, **more):
    return {"id": start + end, "from": start, "to": end, "material": "PE"} | more


def field(rising=None, **changes):
    """A well, a rising main `AR` with these keys, a tank, and a town."""
    return {
        "economics": ECONOMICS | {"energy_price": 0.05},
        "materials": {"PE": {"headloss": {"law": "hazen-williams", "c": 130}, "sizes": SIZES}},
        "pumps": {"P": pump(50, 55) | {"diameter": 150}},
        "wells": [AT_A_RATE | {"id": "A", "x": 0, "y": 0}],
        "reservoirs": [TANK],
        "junctions": [TOWN],
        "pipes": [pipe("A", "R", **rising or {}), pipe("R", "T")],
    } | changes


def with_second_well(case, well, end="A", **more):
    return case | {
        "wells": [*case["wells"], well | {"id": "B", "x": 0, "y": 300}],
        "pipes": [*case["pipes"], pipe("B", end, **more)],
    }


def as_in_epanet(**more):
    """The well's pump is a station."""
    case = field(wells=[WELL | {"id": "A", "x": 0, "y": 0, "pumped_by": ["S"]} | more])
    case |= {"stations": [{"id": "S", "from": "A", "to": "H", "pump": "P"}], "pipes": [pipe("H", "R"), pipe("R", "T")]}
    return case | {"junctions": [TOWN | {"demand": 30}, {"id": "H", "at": "A"}]}


def saved(result, folder):
    result = wellfield.save(result, folder)
    assert not [words for words in result.warnings if "EPANET" in words]
    return wellfield.simulate(folder / "design.yaml")


def test_a_pump_is_not_switched_off_where_the_other_wells_rates_fall_short():
    case = with_second_well(field(junctions=[TOWN | {"demand": 80}]), WELL | {"pump": "P"})
    assert wellfield.optimize(case, effort=0.2).well_flow_m3h >= 80 - 1e-3


def test_a_layout_starts_at_the_outlet_of_a_wells_station():
    case = as_in_epanet() | {"pipes": [pipe("R", "T")], "layout": {"material": "PE"}}
    assert set(wellfield.layout(case, effort=0.1).pipes["from"]) == {"H", "R"}


def test_a_repair_asks_the_wells_for_the_demand_and_not_for_their_surplus():
    twin = {"lines": 2, "cross_connections": 0}
    case = field(twin, reliability={"emergency_supply": 0.85}, junctions=[TOWN | {"demand": 30}])
    result = wellfield.optimize(case)
    for size in SIZES:
        given = [
            pipe("A", "R", **twin, diameter=size["diameter"]),
            pipe("R", "T", diameter=result.pipes.diameter_mm["RT"]),
        ]
        simulated = wellfield.simulate(case | {"pipes": given})
        assert total(result) <= total(simulated) or not simulated.conditions.borne.all()
    assert result.status == "optimal"


def test_no_proof_rests_on_how_wells_share_the_flow_in_a_repair():
    """The deeply drawn well keeps most of its rate against more head, which makes up for the other."""
    twin = {"lines": 2, "cross_connections": 0}
    case = field(twin, reliability={"emergency_supply": 0.8}, junctions=[TOWN | {"demand": 130}])
    result = wellfield.optimize(with_second_well(case, AT_A_RATE | {"specific_capacity": 200}))
    assert "the program" not in result.bound_rests_on


def test_cross_connections_keep_a_range_of_lines_from_one_line(tmp_path):
    result = wellfield.optimize(field({"lines": {"max": 3}, "cross_connections": 2}))
    assert saved(result, tmp_path).pipes.lines["AR"] == 2


def test_a_second_size_keeps_its_length_as_the_reservoir_slides():
    route = {"upstream": "AR", "downstream": "RT", "length": 2400, "profile": [[0, 100], [2000, 130], [2400, 60]]}
    given = {"diameter": 150, "split": {"diameter": 80, "length": 150}}
    case = field(reservoirs=[{"id": "R", "level": 4, "route": route, "position": {"min": 1000}}])
    case |= {"pipes": [pipe("A", "R"), pipe("R", "T", **given)], "junctions": [TOWN | {"min_pressure": 40}]}
    assert wellfield.optimize(case).nodes.pressure_m["T"] >= 40 - 1e-3


def test_a_design_without_the_staged_main_opens(tmp_path):
    case = field(wells=[AT_A_RATE | {"id": "A", "x": 0, "y": 0, "candidate": True, "drilling_cost": 1e6}])
    case["staging"] = {"pipe": "AR", "growth": [[0, 0.5], [10, 1]], "discount_rate": 0.05}
    result = wellfield.optimize(with_second_well(case, AT_A_RATE, "R"))
    assert total(saved(result, tmp_path)) == pytest.approx(total(result))


def test_stages_takes_a_lifetime_together_with_a_condition():
    case = field(economics={"discount_rate": 0.05, "lifetime": 30}, conditions={"old": {"year": 10}})
    case["staging"] = {"pipe": "RT", "growth": [[0, 0.5], [2, 1]], "discount_rate": 0.05}
    case["pipes"] = [pipe("A", "R", diameter=150), pipe("R", "T", lines={"max": 2})]
    assert len(wellfield.stages(case).variants)


def test_a_route_keeps_its_pipe_where_the_well_at_its_start_is_not_drilled(tmp_path):
    route = {"upstream": "AR", "downstream": "RT", "length": 1800, "profile": [[0, 100], [800, 120], [1800, 70]]}
    case = field(wells=[AT_A_RATE | {"id": "A", "x": 0, "y": 0, "candidate": True, "drilling_cost": 1e6}])
    case["reservoirs"] = [{"id": "R", "level": 4, "route": route, "position": 800}]
    result = wellfield.optimize(with_second_well(case, AT_A_RATE, "R", length=800))
    assert list(saved(result, tmp_path).wells.index) == ["B"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_washout_between_an_old_pipe_and_a_new_one_is_priced_in_any_order_of_rows(order):
    old = {"diameter": 150, "existing": True, "profile": [[0, 104], [300, 100]]}
    case = with_second_well(field({"profile": [[0, 100], [800, 120]]}), AT_A_RATE | {"elevation": 104}, **old)
    case |= {"pipes": case["pipes"][::order], "economics": ECONOMICS | {"washout_cost": 1000}}
    assert wellfield.optimize(case).annual_cost["fittings"] == pytest.approx(1000 * ECONOMICS["capital_charge"])


def test_a_failure_for_want_of_any_price_on_head_says_so():
    case = field(economics={"capital_charge": 0.1}, pumping_profile=[0, 1, 1, 1])
    case["materials"] = {"PE": {"headloss": {"law": "shevelev"}, "cost": {"a": 50, "b": 1300, "exponent": 1.4}}}
    with pytest.raises(wellfield.NoSolutionError, match="energy has no price"):
        wellfield.optimize(with_second_well(case, AT_A_RATE))


def test_the_pipe_from_a_spring_of_any_pressure_is_warned_of():
    case = field(junctions=[TOWN, {"id": "S", "x": 1800, "y": 400, "elevation": 80, "demand": -40}])
    case["pipes"].append(pipe("S", "T"))
    assert any("junction S put in its water at any pressure" in words for words in wellfield.optimize(case).warnings)


def test_a_well_of_constant_power_is_drawn_without_a_numeric_warning(tmp_path):
    case = field(pumps={"P": {"power": 8, "efficiency": 0.7}}, wells=[WELL | {"id": "A", "x": 0, "y": 0, "pump": "P"}])
    saved(wellfield.optimize(case, effort=0.1), tmp_path)


def test_a_design_opens_whose_condition_has_other_periods_than_its_stations_heads(tmp_path):
    case = field(demand_profile=[0.6, 1.3, 1.1], conditions={"holiday": {"demand_profile": [0.5, 1.5]}})
    case["stations"] = [{"id": "S", "from": "R", "to": "O", "efficiency": 0.7}]
    case["junctions"] = [TOWN | {"elevation": 130}, {"id": "O", "at": "R"}]
    case["pipes"][1] = pipe("O", "T")
    assert saved(wellfield.optimize(case), tmp_path).conditions.borne.all()


def test_a_tower_that_runs_down_is_warned_of_though_its_main_is_drawn_backwards():
    case = field(reservoirs=[TANK, {"id": "U", "x": 1700, "y": 0, "elevation": 70, "level": 45}])
    case["pipes"] = [pipe("A", "R", diameter=150), pipe("U", "R", diameter=80), pipe("U", "T", diameter=150)]
    assert any("reservoir U" in words and "endless source" in words for words in wellfield.simulate(case).warnings)


def test_epanet_has_the_minor_loss_of_a_valve_with_a_curve(tmp_path):
    valve = {"id": "V", "from": "G", "to": "T", "type": "GPV", "diameter": 100, "curve": [[0, 0], [120, 4]]}
    case = field(junctions=[TOWN, {"id": "G", "at": "T"}], pipes=[pipe("A", "R"), pipe("R", "G")])
    saved(wellfield.optimize(case | {"valves": [valve | {"minor_loss": 10}]}), tmp_path)


def test_epanet_has_the_loss_of_a_well_whose_pump_is_a_station(tmp_path):
    saved(wellfield.optimize(as_in_epanet(loss=2), effort=0.1), tmp_path)


def test_epanet_may_give_another_head_behind_an_idle_check_valve(tmp_path):
    riser = {"material": "PE", "diameter": 80, "length": 40}
    idle = WELL | {"pump": "P", "active": False, "riser": riser}
    saved(wellfield.optimize(with_second_well(field(), idle, check_valve=True)), tmp_path)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (field({"diameter": 150, "split": {"diameter": 110, "length": 900}}), "AR: split.length: is more than"),
        (field({"profile": [[0, 100], [1500, 130], [2000, 120]]}), "AR: profile: runs to 2,?000 m"),
        (
            field({"profile": [[0, 100], [800, 120]]}, reservoirs=[TANK | {"x": {"min": 500, "max": 1100}}]),
            "AR: profile: .* R may move",
        ),
        (as_in_epanet(candidate=True), "A: candidate: .* cannot go with pumped_by"),
        (as_in_epanet(casing=140), "S: pump: P will not go into the casing of well A"),
    ],
)
def test_a_key_that_cannot_take_effect_is_refused_by_name(case, words):
    with pytest.raises(wellfield.InputError, match=words):
        wellfield.optimize(case)


def test_the_efficiency_of_a_well_without_a_pump_of_its_own_is_warned_of():
    result = wellfield.optimize(as_in_epanet(efficiency=0.5), effort=0.1)
    assert any("A: efficiency: is not used" in words for words in result.warnings)


def test_a_case_of_format_1_that_cannot_be_designed_still_opens():
    moving = field({"profile": [[0, 100], [800, 120]]}, reservoirs=[TANK | {"x": {"min": 500, "max": 1100}}])
    assert wellfield.load(moving).pipes[0].profile
    assert wellfield.load(as_in_epanet(candidate=True)).wells[0].candidate


def test_layout_refuses_a_node_along_a_site_that_may_not_be_drilled():
    case = with_second_well(field(layout={"material": "PE"}), AT_A_RATE | {"candidate": True}) | {"pipes": []}
    case["reservoirs"] = [{"id": "R", "along": ["B", "T"], "elevation": 120, "level": 4}]
    with pytest.raises(wellfield.InputError, match="R: along: B may not be drilled"):
        wellfield.layout(case)
