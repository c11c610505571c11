"""Plans of cleanings against trying every plan, with each year simulated as a user would."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
from aquifers import RIVER, bank
from hypothesis import given, settings, strategies
from made_up import seeds
from tiers import slow

import wellfield
from wellfield import InputError, NoSolutionError
from wellfield.solvers.operation.cleaning import planning


def clogging(seed, count=2, curves=False, recovery=1.0, **more):
    random, case = np.random.default_rng(seed), bank(RIVER, seed, count, curves, **more)
    case["economics"]["discount_rate"] = 0.05
    for well in case["wells"]:
        well |= {"specific_capacity": random.uniform(9, 14), "ageing": random.uniform(0.1, 0.25), "max_drawdown": 15}
        well |= {"age": int(random.integers(4)), "cleaning": {"cost": random.uniform(1e3, 4e3), "recovery": recovery}}
    return case


def at_ages(case, ages):
    return case | {"wells": [well | {"age": age} for well, age in zip(case["wells"], ages)]}


def cheapest_of_all(case, years, most, demand):
    wells = case["wells"]

    @cache
    def energy(ages):
        result = wellfield.simulate(at_ages(case, ages))
        is_kept = result.conditions["borne"].all() and result.well_flow_m3h >= (demand or 0)
        return result.annual_cost["energy"] if is_kept else math.inf

    def cost_to_go(ages, year):
        if year == years:
            return 0.0
        values = [math.inf]
        for picks in product([0, 1], repeat=len(wells)):
            now = tuple(age * (1 - pick * well["cleaning"]["recovery"]) for age, pick, well in zip(ages, picks, wells))
            cost = sum(pick * well["cleaning"]["cost"] for pick, well in zip(picks, wells))
            if sum(picks) <= (most or len(wells)) and energy(now) < math.inf:
                values.append((cost + energy(now)) / 1.05**year + cost_to_go(tuple(age + 1 for age in now), year + 1))
        return min(values)

    return cost_to_go(tuple(well["age"] for well in wells), 0)


@pytest.mark.parametrize(
    ("seed", "curves", "recovery", "most"),
    [
        (0, False, 1.0, None),
        (1, False, 0.6, 1),
        (2, True, 1.0, 1),
        (3, True, 0.6, None),
        slow(4, False, 1.0, 1),
        slow(5, False, 0.6, None),
        slow(6, True, 1.0, None),
        slow(7, True, 0.6, 1),
    ],
)
def test_the_plan_is_the_cheapest_of_all(seed, curves, recovery, most):
    case, years = clogging(seed, 2, curves, recovery), 4 if recovery == 1 else 3
    demand = 0.97 * wellfield.simulate(case).well_flow_m3h if curves else None
    best = cheapest_of_all(case, years, most, demand)
    if best == math.inf:
        with pytest.raises(NoSolutionError, match=r"no plan .* exists\. The closest fails in year"):
            wellfield.cleaning(case, years=years, most_per_year=most, demand=demand)
    else:
        result = wellfield.cleaning(case, years=years, most_per_year=most, demand=demand)
        assert (result.present_value, result.status) == (pytest.approx(best, rel=1e-6), "optimal")
        assert result.years["present_value"].sum() == pytest.approx(best, rel=1e-6)


@given(seeds, strategies.booleans(), strategies.sampled_from([None, 1]))
@settings(max_examples=6)
def test_the_search_for_large_fields_comes_near_exhaustion_and_its_bound_is_true(seed, curves, most):
    case = clogging(seed, 3, curves)
    options = {"years": 10, "most_per_year": most}
    if curves:
        options |= {"demand": 0.9 * wellfield.simulate(case).well_flow_m3h}
    best = wellfield.cleaning(case, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "can_be_exhausted", lambda field: False)
        found = wellfield.cleaning(case, **options)
    assert best.status == "optimal"
    assert (found.lower_bound or 0) <= best.present_value * (1 + 1e-9)
    assert found.present_value <= best.present_value * (1.005 if curves or most else 1 + 1e-9)
    assert (found.rules["saving_on_it"].dropna() >= -1e-6).all()


def test_every_year_passes_the_drought_and_any_well_out():
    case = clogging(3, 3, True, reliability={"emergency_supply": 0.85, "failed_wells": 1})
    case["reservoirs"][0]["inflow"] = 0.7 * wellfield.simulate(case).well_flow_m3h
    case["conditions"] = {"drought": {"wells.*.static_depth": {"scale": 1.5}}, "later": {"year": 1}}
    result = wellfield.cleaning(case, years=8)
    plain = wellfield.cleaning(case | {"conditions": {}, "reliability": None}, years=8)
    assert result.present_value > plain.present_value
    assert "not checked in the load case 'later'" in " ".join(result.warnings)
    for _, year in result.well_years.groupby("year"):
        assert wellfield.simulate(at_ages(case, year["age"])).conditions["borne"].drop("later").all()


def test_a_wells_age_adds_to_the_year_in_every_command():
    case = clogging(1, curves=True)
    older = at_ages(case, [well["age"] + 2 for well in case["wells"]])
    assert wellfield.simulate(case, year=2).well_flow_m3h == pytest.approx(wellfield.simulate(older).well_flow_m3h)


def test_what_a_plan_needs_is_named(run):
    with pytest.raises(InputError, match=r"(?s)discount_rate: is missing.*no well can be cleaned"):
        wellfield.cleaning(bank(RIVER))
    wellfield.convert(clogging(0), "case.yaml")
    done = run("cleaning", "case.yaml", "--years", 5, "--demand", 500)
    assert done.exit_code == 3
    assert "fails in year 0" in done.stderr
    assert "below the demand (500 m³/h)" in done.stderr
