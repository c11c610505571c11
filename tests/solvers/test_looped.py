import signal
from itertools import product

import numpy as np
import pytest
from made_up import SIZES, example, priced, public_data, pumped_row, total
from tiers import efforts_in_tiers

import wellfield
from wellfield.model.system import System, Variants
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation


def cheapest_by_exhaustion(case):
    sizes = np.array(list(product([size["diameter"] / 1000 for size in SIZES], repeat=len(case["pipes"])))).T
    operation = Operation(Variants(System(wellfield.load(case))).having({("pipes", "diameter"): sizes}))
    return operation.annual_cost["total"][(slacks(margins_of(operation)) >= 0).all(axis=0)].min()


def two_loops(seed):
    random = np.random.default_rng(seed)
    junctions = [{"id": name, "elevation": random.uniform(0, 15), "demand": random.uniform(60, 220)} for name in "abcd"]
    pipes = [
        {"id": a + b, "from": a, "to": b, "length": random.uniform(400, 1500), "material": "steel"}
        for a, b in ("Ra", "ab", "bc", "cd", "da", "Sc")
    ]
    case = priced(
        limits={"min_pressure": 30, "max_velocity": 2},
        junctions=junctions,
        pipes=pipes,
        reservoirs=[{"id": "R", "elevation": 60}, {"id": "S", "elevation": 56}],
    )
    case["materials"]["steel"]["sizes"] = SIZES
    return case


@pytest.mark.parametrize("seed", range(2))
def test_sizes_on_loops_equal_exhaustive_search(seed):
    result = wellfield.optimize(two_loops(seed), effort=0.2)
    assert total(result) == pytest.approx(cheapest_by_exhaustion(two_loops(seed)))
    assert 0.9 * total(result) < result.lower_bound <= total(result)


@efforts_in_tiers(quick=0.2)
def test_a_ring_collector_with_pumps_equals_exhaustive_search(effort):
    case = pumped_row(4, 3, ["P60"])
    case["materials"]["steel"]["sizes"], case["reservoirs"][0]["inflow"] = SIZES, 200
    case["pipes"] = [
        pipe | {"diameter": None, "existing": False}
        for pipe in [*case["pipes"], case["pipes"][0] | {"id": "ring", "to": "R", "length": 900}]
    ]
    assert total(wellfield.optimize(case, effort=effort)) == pytest.approx(cheapest_by_exhaustion(case))


def test_split_sizes_on_loops_are_cheaper_and_keep_the_limits():
    result = wellfield.optimize(two_loops(2), split=True, effort=0.2)  # A case in which pressure binds.
    assert total(result) < cheapest_by_exhaustion(two_loops(2))
    assert not wellfield.simulate(result.design).warnings


@pytest.fixture
def ctrl_c_as_in_a_terminal():
    """A job that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_returns_the_best_so_far_and_epanet_confirms_it(tmp_path, ctrl_c_as_in_a_terminal):
    result = wellfield.optimize(example("ring"), progress=lambda message: signal.raise_signal(signal.SIGINT))
    assert result.warnings == ["interrupted: this is the best design found so far"]
    assert wellfield.save(result, tmp_path).epanet_difference["flow_share"] < 1e-3


@pytest.mark.parametrize(("name", "record"), [("two-loop", 419_000), ("hanoi", 6_081_151)])
@efforts_in_tiers(quick=0.5)
def test_the_published_records_are_reached(name, record, effort):
    assert wellfield.optimize(public_data(f"benchmarks/{name}.yaml"), effort=effort).capital_cost < record + 0.5
