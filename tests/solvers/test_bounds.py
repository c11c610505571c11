"""A bound is tried with an expensive design in hand, so that it cannot hide behind the cheapest."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from made_up import example, total
from mixed import cheapest_of_all, mixed
from ringed import costs_of_all, ringed
from tiers import seeds_in_tiers

import wellfield
from wellfield.solvers.bounds.bound import Bound
from wellfield.solvers.design.bounding import scope_of
from wellfield.solvers.design.job import Job
from wellfield.solvers.design.space import Space


def bound_of(case, cost_in_hand, steps, lays_pipes=False, **job):
    bound = Bound(scope_of(Space(wellfield.load(case), Job(**job), lays_pipes)), cost_in_hand, 0.05)
    for _ in range(steps):
        if not bound.step(cost_in_hand):
            break
    return bound.total


def feasible_ring(seed):
    """The first ring with a feasible design among a hundred of this seed's own, and its least cost."""
    for case in map(ringed, range(100 * seed, 100 * (seed + 1))):
        costs, _ = costs_of_all(case)
        if len(costs):
            return case, costs[0]
    raise AssertionError("none of a hundred rings has a feasible design")


@seeds_in_tiers(quick=12, total=25)
def test_no_design_of_a_ring_with_valves_and_pumps_costs_less_than_the_bound(seed):
    case, least = feasible_ring(seed)
    assert 0 < bound_of(case, 2 * least, 25) <= least * (1 + 1e-9)


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_no_choice_of_wells_pumps_and_sites_costs_less_than_the_bound(seed):
    least = cheapest_of_all(mixed(seed), sites=2)
    assume(np.isfinite(least))
    assert 0.5 * least < bound_of(mixed(seed), 2 * least, 10) <= least


def plain_rings(count):
    """Those that only gravity drives through pipes."""
    cases = (case for case in map(ringed, range(100)) if not {"wells", "stations", "valves"} & set(case))
    return [case for case in cases if len(costs_of_all(case)[0])][:count]


def test_on_loops_the_bound_rises_to_the_least_cost_and_proves_it():
    for case in plain_rings(2):
        least, result = costs_of_all(case)[0][0], wellfield.optimize(case)
        assert bound_of(case, 2 * least, 1000) == pytest.approx(least)
        assert (result.status, total(result), result.lower_bound) == ("optimal", *[pytest.approx(least)] * 2)


@pytest.mark.parametrize("option", ["split", "continuous"])
def test_the_bound_holds_for_the_cheaper_designs_of_an_option(option):
    (case,) = plain_rings(1)
    cost = total(wellfield.optimize(case, effort=0.1, **{option: True}))
    assert 0.8 * cost < bound_of(case, 2 * cost, 40, **{option: True}) <= cost < costs_of_all(case)[0][0]


def test_three_wells_round_a_tank_need_at_least_a_steiner_tree():
    corners = [(0, 0), (1000, 0), (500, 866.03)]
    wells = [
        {"id": f"W{k}", "x": x, "y": y, "elevation": 0, "static_depth": 10, "flow": 10, "efficiency": 0.7}
        for k, (x, y) in enumerate(corners[1:])
    ]
    material = {"headloss": {"law": "hazen-williams", "c": 130}, "sizes": [{"diameter": 200, "cost": 1}]}
    case = {"economics": {"capital_charge": 1}, "materials": {"M": material}, "layout": {"material": "M"}}
    result = wellfield.layout(case | {"wells": wells, "reservoirs": [{"id": "R", "x": 0, "y": 0, "elevation": 5}]})
    assert result.lower_bound == pytest.approx(0.824 * 2000, rel=1e-4)
    assert total(result) == pytest.approx(1000 * 3**0.5, rel=1e-4)
    assert result.gap == pytest.approx(1 - result.lower_bound / total(result))
    assert "shortest network" in result.bound_rests_on


def test_where_a_price_is_negative_the_result_says_why_it_has_no_bound():
    case = example("three-wells")
    case["economics"] = {"capital_charge": 0.1, "tariff": [-0.02, 0.2]}
    result = wellfield.optimize(case)
    assert (result.lower_bound, result.gap) == (None, None)
    assert "price below zero" in result.bound_rests_on
