"""Routes over priced ground, against Snell's law and against trying everything."""

import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from routes import box, on_ground, well
from scipy.optimize import minimize_scalar

import wellfield
from wellfield.model.ground import ground_of

MAIN = [{"id": "P", "from": "W0", "to": "R", "material": "M"}]


@settings(max_examples=3)
@given(st.floats(0.4, 6), st.integers(200, 3000))
def test_a_given_pipe_bends_at_a_zone_by_snells_law(factor, east):
    case = on_ground({"zones": [{"area": box(-9e3, 500, 9e3, 900), "factor": factor}]}, [(east, 1500)], pipes=MAIN)
    least = minimize_scalar(lambda x: factor * math.hypot(x, 400) + math.hypot(east - x, 1100), bounds=(0, east)).fun
    assert least - 0.1 <= wellfield.optimize(case).capital_cost <= 1.0005 * least


def test_a_pipe_slants_to_a_road_and_another_joins_it_there():
    case = on_ground({"corridors": [{"line": [[-1000, 0], [4000, 0]]}], "open_ground": 3}, [(3000, 300), (1500, -200)])
    result = wellfield.layout(case)
    assert result.capital_cost == pytest.approx(3000 + 300 * math.sqrt(8) + 3 * 200, rel=1e-3)
    assert len(result.design.junctions) == 1  # The bend at the road is no junction.
    assert wellfield.simulate(result.design.to_dict()).capital_cost == pytest.approx(result.capital_cost)


@pytest.mark.parametrize(("price", "cost"), [(300, 1300), (600, 2 * math.hypot(500, 500))])
def test_a_line_is_crossed_only_where_going_round_costs_more(price, cost):
    river = {"crossings": [{"line": [[500, -500], [500, 0], [500, 4000]], "cost": price}]}
    assert wellfield.optimize(on_ground(river, [(1000, 0)], pipes=MAIN)).capital_cost == pytest.approx(cost, rel=1e-3)


@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_the_tree_in_a_street_grid_is_the_cheapest_of_all(seed):
    random, streets = np.random.default_rng(seed), nx.Graph()
    xs, ys = (np.cumsum(random.integers(100, 400, 4)).tolist() for _ in "xy")
    lines = [[(x, y) for y in ys] for x in xs] + [[(x, y) for x in xs] for y in ys]
    factors = random.choice([1, 1.5, 2], len(lines)).tolist()
    for line, factor in zip(lines, factors):
        streets.add_weighted_edges_from((a, b, factor * math.dist(a, b)) for a, b in pairwise(line))
    tank, *wells = (list(streets)[k] for k in random.choice(16, 6, replace=False))
    others = set(streets) - {tank, *wells}
    parts = (streets.subgraph([tank, *wells, *more]) for count in range(11) for more in combinations(others, count))
    least = min(nx.minimum_spanning_tree(part).size("weight") for part in parts if nx.is_connected(part))
    corridors = [{"line": [line[0], line[-1]], "factor": factor} for line, factor in zip(lines, factors)]
    case = on_ground({"corridors": corridors, "open_ground": "forbidden"}, wells, tank)
    assert wellfield.layout(case, effort=0.1).capital_cost == pytest.approx(least)


UNTIDY = [
    {"line": [[0, 0], [1003, 0]], "factor": 2},  # It overshoots.
    {"line": [[500, 0], [0, 0]]},  # Drawn again, and cheaper.
    {"line": [[1000, 1.5], [1000, 800]]},  # It stops short.
]


def test_untidy_roads_are_joined_within_the_snap():
    layout = {"corridors": UNTIDY, "open_ground": "forbidden"}
    assert wellfield.layout(on_ground(layout, [(1000, 800)])).capital_cost == pytest.approx(500 + 1000 + 800, abs=0.01)
    with pytest.raises(wellfield.InputError, match=r"W0: no route leads .* raise layout\.snap"):
        wellfield.layout(on_ground(layout | {"snap": 1}, [(1000, 800)]))


def test_a_well_off_the_corridors_is_named_unless_it_is_within_access():
    layout = {"corridors": UNTIDY, "open_ground": "forbidden"}
    with pytest.raises(wellfield.InputError, match=r"well W0: lies 30\.0 m from the nearest corridor.*layout\.access"):
        wellfield.layout(on_ground(layout, [(400, 30)]))
    assert wellfield.layout(on_ground(layout | {"access": 40}, [(400, 30)])).pipes["length_m"].sum() == pytest.approx(
        430
    )


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_price_of_a_route_is_the_sum_over_its_metres(seed):
    random = np.random.default_rng(seed)
    boxes = [(*corner, *corner + random.uniform(50, 600, 2)) for corner in random.uniform(0, 700, (4, 2))]
    factors, (start, end) = random.uniform(0.5, 5, 4), random.uniform(0, 1000, (2, 2))
    zones = [{"area": box(*each), "factor": factor} for each, factor in zip(boxes, factors)]
    ground = ground_of(wellfield.load(on_ground({"zones": zones, "open_ground": 2}, [(900, 900)])).layout)
    points = np.linspace(start, end, 20_000)
    inside = np.array([((points > each[:2]) & (points < each[2:])).all(axis=1) for each in boxes])
    mean = np.where(inside.any(axis=0), (inside * factors[:, None]).max(axis=0), 2).mean()
    assert ground.along([[start, end]]).weighted[0] == pytest.approx(mean * math.dist(start, end), rel=2e-3)


@pytest.mark.parametrize(("energy_price", "goes_round"), [(0.2, True), (0.0005, False)])
def test_a_main_goes_round_a_hill_where_that_is_cheaper_than_lifting(energy_price, goes_round):
    hill = [
        [x, y, 60 * max(0, 1 - math.hypot(x - 1000, y) / 500)]
        for x in range(-200, 2201, 100)
        for y in range(-900, 901, 100)
    ]
    case = on_ground({"round_hills": True}, [(2000, 0)], pipes=MAIN, terrain=hill)
    case["economics"] = {"capital_charge": 1, "energy_price": energy_price, "hours_per_year": 8760}
    result = wellfield.optimize(case)
    assert bool(result.design.pipes[0].via) == goes_round
    # Two tangents and an arc make 2,256 m round the hill's foot, and 2,372 m a grid cell further out.
    assert 2256 < result.capital_cost < 2372 if goes_round else result.capital_cost == 2000
    assert wellfield.simulate(result.design.to_dict()).annual_cost == pytest.approx(result.annual_cost)


def test_a_village_is_laid_out_from_its_wells_to_its_standpipes():
    taps = [
        {"id": f"Tap{k}", "x": x, "y": -600, "elevation": 0, "demand": 6, "min_pressure": 8}
        for k, x in enumerate((-300, 300))
    ]
    case = on_ground({"zones": [{"area": box(-2e3, 200, 2e3, 300), "factor": 3}]}, [], junctions=taps)
    case["wells"] = [
        well(f"W{k}", 0, 500 + 400 * k, candidate=True, flow={"max": 15}, drilling_cost=100) for k in range(2)
    ]
    case["reservoirs"][0] |= {"level": {"min": 2, "max": 30}, "height_cost": 5}
    result = wellfield.layout(case, effort=0.2)
    assert list(result.wells.index) == ["W0"]
    assert result.well_flow_m3h >= 12 - 1e-6
    assert result.capital_cost == pytest.approx(100 + 5 * 8 + 700 + 600 + 300 * math.sqrt(3), rel=2e-3)


def test_each_reservoir_gets_its_inflow():
    case = on_ground({}, [(100, 0), (200, 0), (300, 0)])
    case["reservoirs"].append({"id": "Far", "x": 2000, "y": 0, "elevation": 0, "inflow": 20})
    result = wellfield.layout(case, effort=0.2)
    assert result.reservoirs["net_inflow_m3h"]["Far"] >= 20 - 1e-6
    assert result.capital_cost == pytest.approx(1900)


def test_a_reservoir_that_feeds_new_consumers_gets_a_well():
    case = on_ground(
        {}, [(100, 0), (200, 0)], junctions=[{"id": "Tap", "x": 2100, "y": 0, "elevation": 0, "demand": 5}]
    )
    case["reservoirs"].append({"id": "Far", "x": 2000, "y": 0, "elevation": 0, "level": 5})
    result = wellfield.layout(case, effort=0.2)
    assert result.reservoirs["net_inflow_m3h"]["Far"] >= 0


def test_a_given_route_off_the_corridors_is_warned_of():
    pipes = [MAIN[0] | {"diameter": 400}]
    case = on_ground({"corridors": UNTIDY, "open_ground": "forbidden"}, [(1000, 800)], pipes=pipes)
    assert wellfield.simulate(case).warnings == ["pipe P: leaves the corridors, though open ground is forbidden"]
    assert not wellfield.optimize(case).warnings
