import math
from itertools import pairwise

import pytest
from made_up import SIZES, example, pumped_row, total, tree

import wellfield
from wellfield import closed_forms

LINE = 0.001735 / 0.4**5.3 * 8000


def main(lines, demand, requirement, **pipe):
    case = example("twin-main", reliability=requirement)
    case["junctions"][1]["demand"] = demand
    case["pipes"][0] |= {"lines": lines, "cross_connection_loss": 1} | pipe
    return case


def ladder_flow(lines, links, closed):
    """The flow through the lines and links themselves into a town held at its required head, with some sections closed."""
    nodes = [[f"n{k}-{line}" for line in range(lines)] for k in range(1, links + 1)]
    rungs = [["outlet"] * lines, *nodes, ["town"] * lines]
    pipes = [
        {
            "id": f"s{k}-{line}",
            "from": rungs[k][line],
            "to": rungs[k + 1][line],
            "length": 8000 / (links + 1),
            "diameter": 400,
            "material": "steel",
            "active": (k, line) not in closed,
        }
        for k in range(links + 1)
        for line in range(lines)
    ]
    pipes += [
        {"id": f"x{a}", "from": a, "to": b, "length": 0, "diameter": 400, "material": "steel"}
        for row in nodes
        for a, b in pairwise(row)
    ]
    junctions = [{"id": name, "elevation": 100} for row in (["outlet"], *nodes) for name in row]
    case = example(
        "twin-main",
        pipes=pipes,
        junctions=junctions,
        reliability=None,
        reservoirs=[{"id": "R", "elevation": 100}, {"id": "town", "elevation": 130}],
    )
    return wellfield.simulate(case).stations.at["S", "flow_m3h"]


PATTERNS = [(n, {"failed_lines": e}) for n in (2, 3, 4) for e in range(1, n)] + [
    (n, {"failed_sections": e}) for n in (2, 3, 4) for e in (2, 3)
]


@pytest.mark.parametrize(("lines", "pattern"), PATTERNS, ids=str)
def test_formulas_and_model_agree_with_the_explicit_ladder(lines, pattern):
    closed = {
        (k, line) for k in range(pattern.get("failed_sections", 1)) for line in range(pattern.get("failed_lines", 1))
    }
    flow = ladder_flow(lines, 3, closed)
    ratio = closed_forms.emergency_ratio(60, flow / 3600, line_resistance=LINE, pump_resistance=500, pumps=2)
    assert closed_forms.cross_connections(ratio, lines, **pattern) == pytest.approx(3, rel=1e-6)
    result = wellfield.reliability(main(lines, 2000, {"emergency_supply": 0.7, **pattern}, cross_connections=3))
    assert result.failures.at["main", "supply_m3h"] == pytest.approx(flow, rel=1e-6)


@pytest.mark.parametrize("demand", [500, 900, 1100, 1160])
def test_the_fewest_cross_connections_that_are_enough_are_chosen(demand):
    ratio = closed_forms.emergency_ratio(60, 0.9 * demand / 3600, line_resistance=LINE, pump_resistance=500, pumps=2)
    result = wellfield.optimize(main(2, demand, {"emergency_supply": 0.9}))
    assert result.pipes.at["main", "cross_connections"] == math.ceil(closed_forms.cross_connections(ratio, 2))


def test_where_no_number_is_enough_it_says_what_would_be():
    with pytest.raises(
        wellfield.NoSolutionError, match=r"no number of cross-connections is enough.*3 lines.*a bore of \d+ mm"
    ):
        wellfield.optimize(main(2, 1160, {"emergency_supply": 1}, cross_connection_loss=1.1))
    with pytest.raises(wellfield.NoSolutionError, match="needs at least 3 lines"):
        wellfield.optimize(main(2, 500, {"emergency_supply": 0.5, "failed_lines": 2}))


@pytest.mark.parametrize("continuous", [True, False])
def test_lines_links_and_diameter_are_the_best_of_all_their_combinations(continuous):
    def cost(**pipe):
        case = main(
            pipe.pop("lines"),
            1000,
            {"emergency_supply": 0.9},
            diameter=None,
            cross_connection_cost=60_000,
            trench_factor=0.8,
            **pipe,
        )
        case["materials"]["steel"]["sizes"] = SIZES
        try:
            return total(wellfield.optimize(case, continuous=continuous))
        except wellfield.NoSolutionError:
            return math.inf

    assert cost(lines={"min": 1, "max": 3}) == pytest.approx(
        min(cost(lines=n, cross_connections=z) for n in (2, 3) for z in range(12)), rel=1e-7
    )


def test_failures_are_ranked_with_single_points_and_standby_wells():
    design = wellfield.optimize(example("three-wells")).design
    result = wellfield.reliability(design)
    assert result.failures["supply_m3h"].round(3).to_dict() == {
        "P3": 0,
        "P2": 80,
        "W3": 126,
        "W2": 134,
        "P1": 152,
        "W1": 152,
    }
    assert list(result.failures.index[result.failures["single_point"]]) == ["P3"]
    assert result.standby_wells == 2


def test_the_other_pumps_give_more_when_a_well_stops():
    case = pumped_row(1, 4, ["P60"])
    case["reservoirs"][0]["inflow"] = 280
    assert wellfield.reliability(case).failures.at["W0", "supply_m3h"] == pytest.approx(
        wellfield.simulate(case, off=["W0"]).well_flow_m3h
    )


def test_a_station_loses_one_pump_unless_it_has_a_standby():
    case = main(2, 1150, None)
    one_pump = closed_forms.delivered_flow(60, line_resistance=LINE, lines=2, pump_resistance=500)
    assert wellfield.reliability(case).failures.at["S", "supply_m3h"] == pytest.approx(3600 * one_pump)
    case["stations"][0]["standby"] = 1
    assert wellfield.reliability(case).failures.at["S", "supply_share"] == 1


def test_a_twin_collector_is_designed_for_its_repair():
    case = tree(3, 3) | {"reliability": {"emergency_supply": 0.9}}
    case["pipes"][0] |= {"lines": 2, "length": 5000, "cross_connection_cost": 5000}
    result = wellfield.optimize(case)
    assert result.pipes.at["P0", "cross_connections"] > 0
    assert wellfield.reliability(result.design).failures.at["P0", "supply_share"] >= 0.9 - 1e-5


def test_stages_are_compared_at_present_value():
    case = example(
        "growing-town", staging={"pipe": "main", "growth": [[0, 1], [4, 1], [5, 3], [6, 3]], "discount_rate": 0.08}
    )
    case["pipes"][0] |= {"lines": 2, "diameter": 450}
    variants = wellfield.stages(case).variants

    def year(lines, factor):
        town = case["junctions"][1] | {"demand": 400 * factor}
        result = wellfield.optimize(
            case | {"pipes": [case["pipes"][0] | {"lines": lines}], "junctions": [case["junctions"][0], town]}
        )
        return result.capital_cost, total(result) - 0.08 * result.capital_cost

    (half, early), (whole, late) = year(1, 1), year(2, 3)
    by_hand = half + (whole - half) / 1.08**5 + sum((early if t < 5 else late) / 1.08**t for t in range(7))
    assert variants.iloc[0][["dates", "present_value"]].tolist() == ["1 in year 0, 1 in year 5", pytest.approx(by_hand)]
    assert variants.iloc[0]["pays_by_formula_8"]
    assert variants.iloc[0]["saving_on_at_once"] > 0


def test_a_staged_main_has_the_size_of_least_present_value():
    case = example(
        "growing-town", staging={"pipe": "main", "growth": [[0, 1], [6, 1.2], [8, 3]], "discount_rate": 0.08}
    )
    case["materials"]["steel"]["sizes"] = [{"diameter": bore} for bore in (450, 500, 550, 600)]
    case["pipes"][0]["lines"] = 2
    given = [
        wellfield.stages(case | {"pipes": [case["pipes"][0] | {"diameter": bore}]}).variants["present_value"]
        for bore in (450, 500, 550, 600)
    ]
    best = {name: min(values.get(name, math.inf) for values in given) for name in ("2 at once", "2 starting with 1")}
    assert wellfield.stages(case).variants["present_value"].to_dict() == pytest.approx(best)
