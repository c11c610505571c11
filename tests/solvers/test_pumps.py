from itertools import product

import numpy as np
import pytest
from made_up import SIZES, pumped_row, total
from scipy.optimize import minimize
from tiers import seeds_in_tiers, slow

import wellfield
from wellfield.model.system import System, Variants
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation


def with_wells(case, key, values):
    return case | {"wells": [well | {key: value} for well, value in zip(case["wells"], values)]}


def unthrottled(case):
    return case | {"pipes": [pipe | {"throttle": 0} for pipe in case["pipes"]]}


def cheapest_pumps(case):
    """Of every pump of each well's list, or none running."""
    options = np.array(list(product(range(-1, 3), repeat=len(case["wells"])))).T
    columns = {("wells", "pump"): np.maximum(options, 0), ("wells", "active"): options >= 0}
    operation = Operation(Variants(System(wellfield.load(case))).having(columns))
    prices = np.array([pump["price"] for pump in case["pumps"].values()])[np.maximum(options, 0)].sum(axis=0)
    costs = operation.annual_cost["total"] + case["economics"]["capital_charge"] * prices
    return costs[(slacks(margins_of(operation)) >= 0).all(axis=0)].min()


def test_few_choices_of_pumps_are_all_tried_and_proven():
    case = unthrottled(pumped_row(1, 2))
    result = wellfield.optimize(case)
    assert (total(result), result.status) == (pytest.approx(cheapest_pumps(case)), "optimal")
    assert wellfield.optimize(pumped_row(1, 2)).status == "feasible"  # A throttle behind curves is beyond proof.


@seeds_in_tiers(quick=2, total=4)
def test_the_searches_for_large_fields_equal_exhaustion_on_eight_wells(seed, monkeypatch):
    case = unthrottled(pumped_row(seed, 8))
    built = with_wells(case, "pump", np.random.default_rng(seed).choice(list(case["pumps"]), 8))
    proven = wellfield.dispatch(built, "55 %")
    monkeypatch.setattr("wellfield.solvers.operation.combinations._EXHAUSTIVE_WORK", 0)
    searched = wellfield.optimize(case), wellfield.dispatch(built, "55 %")
    assert [result.status for result in (proven, *searched)] == ["optimal", "feasible", "feasible"]
    assert [total(result) for result in searched] == pytest.approx([cheapest_pumps(case), total(proven)])


@pytest.mark.parametrize("wells", [3, slow(4)])
def test_pumps_and_diameters_are_chosen_together(wells):
    case = pumped_row(2, wells)
    case["materials"]["steel"]["sizes"] = SIZES
    case["pipes"] = [pipe | {"diameter": None, "existing": False} for pipe in case["pipes"]]
    result = wellfield.optimize(case)
    assert result.well_flow_m3h >= 62 * wells - 1e-4
    assert set(result.pipes["diameter_mm"]) <= {size["diameter"] for size in SIZES}
    assert total(result) <= total(wellfield.optimize(with_wells(case, "pump", ["P60"] * wells))) * (1 + 1e-9)


def test_dispatch_equals_simulating_every_set_and_beats_throttling():
    case = with_wells(pumped_row(3, 5), "pump", ["P40", "P60", "P90", "P60", "P40"])
    trials = [wellfield.simulate(with_wells(case, "active", flags)) for flags in product([True, False], repeat=5)]
    result = wellfield.dispatch(case, 190)
    assert result.well_power_kw == pytest.approx(min(trial.power_kw for trial in trials if trial.well_flow_m3h >= 190))
    throttled = wellfield.simulate(
        with_wells(case, "flow", trials[0].wells["flow_m3h"] * 190 / trials[0].well_flow_m3h)
    )
    assert result.saving_kw == pytest.approx(throttled.power_kw - result.well_power_kw)
    assert result.saving_kw > 0
    with pytest.raises(wellfield.NoSolutionError, match="at most"):
        wellfield.dispatch(case, 900)


def test_dispatch_with_drives_equals_tuning_every_set():
    case = with_wells(pumped_row(5, 3, ["P60"]), "speed", [{"min": 0.6, "max": 1}] * 3)
    base, powers = Variants(runnable(wellfield.load(case))), []
    for flags in product([0, 1], repeat=3):

        def running(speeds, flags=flags):
            return Operation(base.having({("wells", "speed"): np.c_[speeds], ("wells", "active"): np.c_[list(flags)]}))

        if running([1, 1, 1]).well_flow.sum() * 3600 >= 105:
            enough = {"type": "eq", "fun": lambda speeds, running=running: running(speeds).well_flow.sum() * 3600 - 105}
            powers.append(
                minimize(
                    lambda s, running=running: running(s).mean_power.sum(),
                    [0.95] * 3,
                    bounds=[(0.6, 1)] * 3,
                    constraints=enough,
                    method="SLSQP",
                ).fun
            )
    result = wellfield.dispatch(case, 105)
    assert (result.well_power_kw, result.well_flow_m3h) == pytest.approx((min(powers), 105), rel=1e-5)
