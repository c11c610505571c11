"""Classes, towers, stations, boreholes, fittings, few sizes, and extending what exists."""

import contextlib
from itertools import product

import numpy as np
import pytest
from made_up import total, warnings_but_of_waste
from mixed import pump
from plain import BORES, PE, PRICES, field, loss, pipe, town
from signing import SIZES
from tiers import seeds_in_tiers

import wellfield
from wellfield import InputError, NoSolutionError
from wellfield.networks.schema.catalogues import CATALOGUES

CLASSES = PRICES | {"materials": {"PE": PE | {"sizes": SIZES}}}


@seeds_in_tiers(quick=8, total=12)
def test_sizes_and_classes_are_the_cheapest_of_all_that_pass_running_and_static_pressures(seed):
    random = np.random.default_rng(seed)
    levels, valley, flow, most = (
        random.uniform([130, 90, 100], [175, 150, 125]),
        random.uniform(50, 120),
        random.uniform(30, 90),
        1 + seed % 3,
    )
    junctions = [{"id": name, "elevation": level} for name, level in zip("ABT", levels)]
    junctions[2] |= {"demand": flow, "min_pressure": 30}
    pipes = [
        pipe("P1", "R", "A"),
        pipe("P2", "A", "B", profile=[[0, levels[0]], [400, valley], [1000, levels[1]]]),
        pipe("P3", "B", "T"),
    ]
    case = CLASSES | {"reservoirs": [{"id": "R", "elevation": 200}], "junctions": junctions, "pipes": pipes}
    static_pressures = 201 - np.array([levels[0], min(valley, *levels[:2]), min(levels[1:])])
    costs = []
    for sizes in product(SIZES, repeat=3):
        heads = 200 - np.cumsum([loss(flow, size["diameter"], 1000) for size in sizes])
        is_full = (heads - levels >= [0, 0, 30]).all() and 0.6 * heads[0] + 0.4 * heads[1] >= valley - 1
        if (
            is_full
            and (static_pressures <= [size["max_pressure"] for size in sizes]).all()
            and len({size["name"] for size in sizes}) <= most
        ):
            costs.append(80 * sum(size["cost"] for size in sizes))
    result = wellfield.optimize(case | {"limits": {"burial_depth": 1, "max_sizes": most}})
    assert (total(result), result.status) == (pytest.approx(min(costs)), "optimal")


def rising(sizes, top=250, **well):
    well = {
        "id": "W",
        "elevation": 100,
        "static_depth": 10,
        "specific_capacity": 6,
        "flow": 60,
        "efficiency": 0.7,
    } | well
    material = {"headloss": PE["headloss"], "sizes": sizes} | (
        {"cost": {"a": 50, "b": 300, "exponent": 1}} if isinstance(sizes, str) else {}
    )
    return PRICES | {
        "materials": {"PE": material},
        "wells": [well],
        "reservoirs": [{"id": "R", "elevation": top}],
        "pipes": [pipe("P", "W", "R")],
    }


def test_a_list_without_ratings_warns_and_one_with_them_refuses():
    assert "above its rating (102 m)" in wellfield.optimize(rising("PE100-SDR17")).warnings[0]
    assert all("Joukowsky" in words for words in wellfield.optimize(rising("PE100-SDR11")).warnings)
    with pytest.raises(NoSolutionError, match=r"pipe P: pressure is .* above its rating"):
        wellfield.optimize(rising("PE100-PN10"))


def test_no_message_offers_a_weaker_class():
    with pytest.raises(InputError) as caught:
        wellfield.load(rising("PE100-SDR9"))
    assert "did you mean" not in str(caught.value)


def test_classes_priced_by_a_law_need_a_price_by_mass():
    with pytest.raises(InputError, match="add per_kg"):
        wellfield.load(case := rising("PE100", top=150))
    case["materials"]["PE"]["cost"]["per_kg"] = 5
    assert "SDR26" in wellfield.optimize(case).pipes.at["P", "size"]


def test_shipped_walls_withstand_their_ratings_at_the_materials_design_stress():
    """The standards round their ratios to preferred numbers, by up to 2 %."""
    for size in (*CATALOGUES["PE100"], *CATALOGUES["PVC-U"]):
        outer, bore, rating = (float(size[key].split()[0]) for key in ("name", "diameter", "max_pressure"))
        wall, allowed = (outer - bore) / 2, 8 if "PE100" in size["name"] else 10 if outer <= 90 else 12.5
        assert 0.75 * allowed < rating * 0.00980665 * (outer - wall) / (2 * wall) <= 1.025 * allowed, size["name"]
    assert CATALOGUES["steel-standard"][-1]["name"].startswith("48 in")


def test_sizes_of_one_bore_are_told_apart_by_their_ratings():
    sizes = [
        {"name": f"DN150 PN{bars}", "diameter": 150, "max_pressure": f"{bars} bar", "cost": 8 * bars}
        for bars in (10, 16, 25)
    ]
    result = wellfield.optimize(rising(sizes))
    again = wellfield.simulate(result.design.to_dict())
    assert again.pipes.loc["P", ["size", "capital_cost"]].tolist() == ["DN150 PN16", 128_000]


def test_a_rating_holds_along_the_route_of_a_reservoir():
    case = rising(SIZES, flow=80)
    route = {
        "upstream": "P",
        "downstream": "Q",
        "length": 3000,
        "profile": [[0, 100], [500, 40], [2000, 150], [3000, 110]],
    }
    case["reservoirs"] = [{"id": "R", "level": 3, "route": route}]
    case["junctions"] = [{"id": "T", "elevation": 110, "demand": 80, "min_pressure": 25}]
    case["pipes"] = [{"id": name, "from": a, "to": b, "material": "PE"} for name, a, b in ("PWR", "QRT")]
    result = wellfield.optimize(case)
    assert result.pipes["pressure_rating_m"].tolist() == [163, 61]
    assert result.conditions["borne"].all()


def test_max_sizes_is_refused_where_there_are_no_sizes_to_count():
    with pytest.raises(InputError, match="max_sizes"):
        wellfield.optimize(town(limits={"max_sizes": 1}), continuous=True)


def test_a_tower_is_as_high_as_pays_against_the_main():
    case = town()
    case["reservoirs"] = [
        {
            "id": "R",
            "elevation": 125,
            "level": {"min": 5, "max": 60},
            "height_cost": 3000,
            "reserve": 80,
            "volume_cost": 200,
        }
    ]
    costs = [
        0.08 * (1600 * BORES[a] + 900 * BORES[b] + 3000 * level + 16_000)
        for a, b in product(BORES, repeat=2)
        if (level := 10 + loss(70, a, 1600) + loss(20, b, 900)) <= 60
    ]
    result = wellfield.optimize(case)
    assert (total(result), result.reservoirs.at["R", "volume_m3"]) == (pytest.approx(min(costs)), 80)
    case["reservoirs"][0] |= {"level": 30, "existing": True}
    assert wellfield.optimize(case).annual_cost["volume"] == 0


@pytest.mark.parametrize("demand", [60, 170, 260])
def test_optional_pipes_are_built_where_they_pay(demand):
    old = [
        pipe("Old1", "R", "A", 1500, diameter=176.2, existing=True),
        pipe("Old2", "A", "B", 1200, diameter=220.4, existing=True),
    ]
    case = town(
        pipes=[*old, pipe("New1", "R", "A", 1500, candidate=True), pipe("New2", "A", "B", 1200, candidate=True)]
    )
    case["junctions"] = [
        {"id": "A", "elevation": 100},
        {"id": "B", "elevation": 100, "demand": demand, "min_pressure": 30},
    ]

    def lost(bore, beside, length):
        return loss(demand / (1 + (beside / bore) ** (4.871 / 1.852)), bore, length)

    costs = [
        0.08 * (1500 * BORES.get(a, 0) + 1200 * BORES.get(b, 0))
        for a, b in product([0, *BORES], repeat=2)
        if lost(176.2, a, 1500) + lost(220.4, b, 1200) <= 20
    ]
    result = wellfield.optimize(case, effort=0.1)
    assert total(result) == pytest.approx(min(costs))
    assert result.candidate_pipes["built"].any() == (demand > 60)


def test_only_the_least_number_of_an_existing_pipes_lines_is_free():
    case = town(
        pipes=[
            pipe("P1", "R", "A", 1600, diameter=96.8, existing=True, lines={"min": 1, "max": 5}),
            pipe("P2", "A", "B", 10, diameter=141, existing=True),
        ]
    )
    lines = next(count for count in range(1, 6) if loss(70 / count, 96.8, 1600) + loss(20, 141, 10) <= 15)
    result = wellfield.optimize(case)
    assert result.capital_cost == wellfield.simulate(result.design).capital_cost == (lines - 1) * 1600 * 81
    assert result.bill["length_m"].tolist() == [(lines - 1) * 1600]


@pytest.mark.parametrize(("inflow", "kept"), [(35, True), (70, False)])
def test_an_existing_pump_costs_nothing_unless_it_is_replaced(inflow, kept):
    pumps = {"old": pump(40, 46), "new": pump(80, 52)}
    result = wellfield.optimize(
        field([{"id": "W", "pump": ["old", "new"], "existing": True, "drilling_cost": 9e4}], inflow, pumps=pumps)
    )
    assert (
        result.capital_cost
        == wellfield.simulate(result.design.to_dict()).capital_cost
        == (0 if kept else pumps["new"]["price"])
    )


def test_a_station_gets_the_cheapest_pump_and_number():
    pumps = {f"B{flow}": pump(flow, 60) for flow in (80, 130, 320)}
    station = {"id": "S", "from": "R", "to": "Out", "standby": 1, "building_cost": 50_000}
    case = PRICES | {
        "pumps": pumps,
        "junctions": [{"id": "Out", "elevation": 100}],
        "pipes": [pipe("P", "Out", "T", 3000)],
    }
    case["reservoirs"] = [{"id": "R", "elevation": 100}, {"id": "T", "elevation": 145, "inflow": 250}]
    costs = []
    for name, count in product(pumps, range(1, 4)):
        with contextlib.suppress(NoSolutionError):
            costs.append(total(wellfield.optimize(case | {"stations": [station | {"pump": name, "count": count}]})))
    result = wellfield.optimize(case | {"stations": [station | {"pump": list(pumps), "count": {"max": 3}}]})
    name, count = result.stations.loc["S", ["pump", "count"]]
    assert total(result) == pytest.approx(min(costs))
    assert result.annual_cost["pumps"] + result.annual_cost["buildings"] == pytest.approx(
        0.08 * ((count + 1) * pumps[name]["price"] + 50_000)
    )


def test_an_inactive_well_gets_a_pump_that_could_lift_from_it():
    pumps, wells = (
        {"weak": pump(40, 25), "strong": pump(40, 50)},
        [{"id": "A", "pump": "strong"}, {"id": "B", "active": False}],
    )
    wells[1]["pump"] = list(pumps)
    assert wellfield.optimize(field(wells, 30, pumps=pumps)).wells.at["B", "pump"] == "strong"
    wells[1]["pump"] = "weak"
    assert (
        "well B: if it were switched on, pump weak could not lift"
        in warnings_but_of_waste(wellfield.simulate(field(wells, 30, pumps=pumps)))[-1]
    )


def test_a_pump_hangs_below_the_lowest_level_of_any_load_case_on_a_riser_that_keeps_its_velocity():
    case = field(
        [{"id": "W", "flow": 80, "submergence": 3, "riser": {"material": "PE"}}], None, limits={"max_velocity": 1}
    )
    for conditions, depth in (({}, 18 + 10 + 3), ({"dry": {"wells.W.static_depth": 25}}, 25 + 10 + 3)):
        well = wellfield.optimize(case | {"conditions": conditions}).wells.loc["W"]
        assert well[["pump_depth_m", "riser_length_m", "riser_diameter_mm"]].tolist() == pytest.approx(
            [depth, depth, 176.2], abs=1e-3
        )
    case["wells"][0]["riser"]["diameter"] = 176.2
    assert wellfield.simulate(case).wells.at["W", "riser_length_m"] == pytest.approx(31)


def test_the_screen_limits_the_rate_and_the_casing_the_pump():
    wells = [
        {"id": "A", "flow": {"max": 100}, "submergence": 2, "screen_depth": 25},
        {"id": "B", "flow": {"max": 100}, "static_depth": 40},
    ]
    assert wellfield.optimize(field(wells, 100)).wells.at["A", "flow_m3h"] == pytest.approx(8 * (25 - 2 - 18))
    pumps = {"slim": pump(60, 60) | {"diameter": 140}, "stout": pump(45, 48) | {"diameter": 190}}
    assert (
        wellfield.optimize(field([{"id": "A", "pump": list(pumps), "casing": 150}], 40, pumps=pumps)).wells.at[
            "A", "pump"
        ]
        == "slim"
    )
    with pytest.raises(InputError, match=r"well A: pump: stout \(190 mm\) will not go into its casing of 150 mm"):
        wellfield.load(field([{"id": "A", "pump": "stout", "casing": 150}], 40, pumps=pumps))


def test_a_pump_outside_its_window_is_warned_of_or_ruled_out():
    case = field([{"id": "W", "pump": ["small", "large"]}], 55, pumps={"small": pump(40, 75), "large": pump(60, 80)})
    case["wells"][0]["efficiency"] = None
    free = wellfield.optimize(case)
    held = wellfield.optimize(case | {"limits": {"pump_window": {"min": 0.7, "max": 1.2}}})
    assert "best-efficiency flow; the usual range ends at 120 %" in free.warnings[0]
    assert (free.wells.at["W", "pump"], held.wells.at["W", "pump"]) == ("small", "large")
    assert not warnings_but_of_waste(held)


def test_a_motor_is_the_next_standard_size():
    case = field([{"id": "W", "flow": 80}], None)
    well = wellfield.simulate(case).wells.loc["W"]
    assert 15 < well["power_kw"] < well["motor_kw"] == 18.5
    in_feet = wellfield.load(case).model_copy(
        update={"units": wellfield.load(town(units="US", pipes=[], materials={})).units}
    )
    assert wellfield.simulate(in_feet).wells.at["W", "motor_hp"] == 25


def test_summits_get_air_valves_and_lows_washouts():
    case = town()
    case["junctions"][0] |= {"demand": 0, "elevation": 125, "min_pressure": 0}
    case["pipes"][0]["profile"] = [
        [0, 149],
        [300, 110],
        [600, 130],
        [700, 129.8],
        [800, 130.1],
        [1200, 100],
        [1600, 125],
    ]
    case["pipes"][1]["profile"] = [[0, 125], [900, 105]]
    plain = wellfield.optimize(case)
    result = wellfield.optimize(case | {"economics": case["economics"] | {"air_valve_cost": 1000, "washout_cost": 700}})
    found = result.fittings[["kind", "chainage_m"]].to_numpy().tolist()
    assert found == [["washout", 300], ["air valve", 800], ["washout", 1200], ["air valve", 1600]]
    assert result.capital_cost - plain.capital_cost == pytest.approx(3400)
    assert result.bill["capital_cost"].sum() == pytest.approx(result.capital_cost)


def test_an_older_table_whose_casing_column_holds_something_else_still_opens(tmp_path):
    table = tmp_path / "wells.csv"
    table.write_text("id,elevation,static_depth,flow,Casing,Stand-by\nA,100,10,50,steel,yes\nB,100,10,50,PVC,no\n")
    case = wellfield.load({"wells": str(table)})
    assert [(well.casing, well.standby) for well in case.wells] == [(None, True), (None, False)]
    assert "ignored the column 'Casing'" in case.import_notes[0]
