from itertools import product

import numpy as np
import pytest
import shapely
from made_up import FORMULA, SIZES, example, sites, total
from tiers import slow

import wellfield
from wellfield import closed_forms


def weight(wells):
    """The annual cost of a metre of the best pipe for these wells, by formula (7)."""
    flows, etas = [well["flow"] / 3600 for well in wells], [well["efficiency"] for well in wells]
    d = closed_forms.collector_diameter(flows, etas, **FORMULA)
    return (
        0.08 * (40 + 1400 * d**1.6) + 1350 * 9.80665 * sum(np.divide(flows, etas)) * 0.001735 * sum(flows) ** 2 / d**5.3
    )


def every_branching(count):
    """Each as the parent of every well and branch point. The reservoir is number 2·count − 1."""
    trees = [{0: 2 * count - 1}]
    for well in range(1, count):
        point = count + well - 1
        trees = [tree | {point: tree[node], node: point, well: point} for tree in trees for node in tree]
    return np.array([[tree[node] for node in range(2 * count - 1)] for tree in trees])


def best_of_all_branchings(case):
    wells, tank = case["wells"], case["reservoirs"][0]
    count, parents = len(wells), every_branching(len(wells))
    rows, carried = np.arange(len(parents))[:, None], np.zeros((len(parents), 2 * count), dtype=int)
    at = np.tile(np.arange(count), (len(parents), 1))
    for _ in range(count):
        np.bitwise_or.at(carried, (rows, at), 1 << np.arange(count))
        at = np.append(parents, parents[:, :1] * 0 + 2 * count - 1, axis=1)[rows, at]
    weights = np.array(
        [0, *(weight([w for k, w in enumerate(wells) if mask >> k & 1]) for mask in range(1, 2**count))]
    )[carried[:, :-1]]
    spans = np.eye(2 * count)[:-1] - np.eye(2 * count)[parents]
    places = np.tile(
        [*((w["x"], w["y"]) for w in wells), *[(1000, 700)] * (count - 1), (tank["x"], tank["y"])], (len(parents), 1, 1)
    ).astype(float)
    for step, rounding in enumerate(np.geomspace(300, 1e-4, 400)):  # Weiszfeld's iteration, on all trees at once.
        gaps, moving = spans @ places, spans[:, :, count:-1]
        pulled = moving.transpose(0, 2, 1) * (weights / np.sqrt((gaps**2).sum(axis=2) + rounding**2))[:, None]
        places[:, count:-1] -= np.linalg.solve(pulled @ moving, pulled @ gaps)
        costs = (weights * np.linalg.norm(spans @ places, axis=2)).sum(axis=1)
        if step == 25:
            near = costs < 1.25 * costs.min()
            spans, weights, places = spans[near], weights[near], places[near]
    lifts = sum(
        w["flow"]
        / 3600
        / w["efficiency"]
        * (112 - w["elevation"] + w["static_depth"] + w["flow"] / w["specific_capacity"])
        for w in wells
    )
    return costs.min() + 1350 * 9.80665 * lifts


# The quick tier leaves out the fields of seven wells, which take long to enumerate.
@pytest.mark.parametrize("seed", [seed if seed < 20 and seed % 5 < 4 else slow(seed) for seed in range(50)])
def test_the_layout_is_the_best_of_all_branchings(seed):
    case = sites(seed, 3 + seed % 5)
    assert total(wellfield.layout(case)) == pytest.approx(best_of_all_branchings(case), rel=2e-6)


def test_a_layout_repeats_and_beats_its_baselines():
    first, second = (wellfield.layout(sites(3, 9), seed=4) for _ in range(2))
    assert first.to_dict() == second.to_dict()
    assert (first.baselines["saving"] > 0).all()


def test_pipes_keep_out_of_forbidden_areas_and_under_pressure_over_the_terrain(tmp_path):
    case, wood = sites(1, 4), [[2100, -100], [2400, -100], [2400, 900], [2100, 900]]
    ground = [[100 + 25 * np.exp(-(((x - 2700) / 200) ** 2)) for x in range(-500, 4001, 50)] for _ in range(61)]
    case |= {
        "terrain": {"x": -500, "y": -1000, "cell": 50, "rows": ground},
        "layout": {"material": "steel", "forbidden": [wood]},
    }
    case["reservoirs"] = [{"id": "R", "x": 3500, "y": 400, "level": 4}]
    result = wellfield.layout(case)
    nodes = result.nodes
    for pipe in result.design.pipes:
        line = shapely.LineString(
            [nodes.loc[pipe.source, ["x_m", "y_m"]], *pipe.via, nodes.loc[pipe.target, ["x_m", "y_m"]]]
        )
        assert not line.crosses(shapely.Polygon(wood))
        along = np.linspace(0, 1, 300)
        x = shapely.get_x(shapely.line_interpolate_point(line, along, normalized=True))
        heads = nodes.at[pipe.source, "head_m"] - along * result.pipes.at[pipe.id, "head_loss_m"]
        assert (heads >= np.interp(x, range(-500, 4001, 50), ground[0]) - 0.01).all()
    assert result.pipes["throttle_m"].max() > 5
    assert wellfield.save(result, tmp_path).epanet_difference["head_m"] < 0.002


def test_existing_pipes_are_kept_and_joined():
    case = sites(0, 2)
    case["wells"][0] |= {"x": 0, "y": 0}
    case["wells"][1] |= {"x": -200, "y": 0}
    case["reservoirs"][0] |= {"x": 3000, "y": 0}
    case["pipes"] = [{"id": "old", "from": "W0", "to": "R", "diameter": 400, "material": "steel", "existing": True}]
    pipes = wellfield.layout(case).pipes
    assert pipes[["from", "to", "length_m"]].to_numpy().tolist() == [["W0", "R", 3000], ["W1", "W0", 200]]


def test_a_tee_slides_along_a_slanting_main_to_the_angle_of_formula_9():
    case, turn = example("branch-angle"), np.array([[0.8, 0.6], [-0.6, 0.8]])
    case["economics"]["energy_price"] = 0
    for node in (*case["wells"], *case["reservoirs"]):
        node["x"], node["y"] = np.array([node["x"], node["y"]]) @ turn
    case["junctions"] = [{"id": "tee", "along": ["W1", "R"], "elevation": 100}]
    case["pipes"] = [pipe | {"diameter": d} for pipe, d in zip(case["pipes"], (250, 150, 300))]
    branch = wellfield.optimize(case).pipes.at["branch", "length_m"]
    assert np.degrees(np.arcsin(600 / branch)) == pytest.approx(
        closed_forms.branch_angle(0.3, 0.25, 0.15, a=40, b=1400, alpha=1.6), abs=0.01
    )


def test_moving_wells_keep_their_spacing_and_their_area():
    case, area = sites(2, 3), [[0, 0], [900, 0], [900, 900], [0, 900]]
    case["wells"] = [well | {"x": None, "y": None, "area": area} for well in case["wells"]]
    case["reservoirs"][0] |= {"x": 2000, "y": 450}
    result = wellfield.layout(
        case | {"limits": {"min_spacing": 300}, "aquifer": {"transmissivity": 5000, "radius_of_influence": 2000}}
    )
    points = shapely.points(result.nodes.loc[["W0", "W1", "W2"], ["x_m", "y_m"]].to_numpy())
    assert min(points[i].distance(points[i - 1]) for i in range(3)) == pytest.approx(300, abs=0.01)
    assert shapely.Polygon(area).buffer(1e-6).contains(points).all()


@pytest.mark.parametrize("command", ["layout", "optimize"])
def test_the_wells_drilled_are_the_best_of_all_sets(command):
    case = sites(6, 4) | {"aquifer": {"transmissivity": 600, "radius_of_influence": 1500}}
    case["reservoirs"][0]["inflow"] = 190
    if command == "optimize":
        case["materials"]["steel"] |= {"sizes": SIZES}
    for k, well in enumerate(case["wells"]):
        well |= {"flow": {"min": 20, "max": 120}, "max_drawdown": 18, "drilling_cost": 40_000 + 30_000 * k}

    def designed(wells):
        pipes = []
        if command == "optimize":
            pipes = [{"id": well["id"], "from": well["id"], "to": "R", "material": "steel"} for well in wells]
        try:
            return total(getattr(wellfield, command)(case | {"wells": wells, "pipes": pipes}))
        except wellfield.NoSolutionError:
            return np.inf

    most = [min(120, 18 * well["specific_capacity"]) for well in case["wells"]]
    every = [
        designed([well for well, flag in zip(case["wells"], flags) if flag])
        for flags in product([0, 1], repeat=4)
        if 2 <= sum(flags) <= 3 and sum(most[k] for k in np.flatnonzero(flags)) >= 190
    ]
    assert designed([well | {"candidate": True} for well in case["wells"]]) == pytest.approx(min(every), rel=1e-5)
