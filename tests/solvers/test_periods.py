"""Days of many periods, and pumps and valves that pass nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from made_up import looped, seeds

import wellfield
from wellfield import NoSolutionError
from wellfield.model.system import System, Variants
from wellfield.solvers.simulation import operation as operating
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period


def with_profile(case, count, seed=0):
    factors = np.random.default_rng(seed).uniform(0.3, 1.7, count)
    return case | {"demand_profile": (factors / factors.mean()).tolist()}


@settings(max_examples=8)
@given(seeds)
def test_periods_in_batches_run_as_each_does_alone(seed):
    system = System(wellfield.load(with_profile(looped(seed), 14, seed)))
    variants = Variants(system).having({("case", "demand_factor"): [0.5, 1.0, 1.2]})
    alone = [Period(variants.having({("case", "period"): number})) for number in range(14)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(operating, "BATCH_CELLS", 6 * 3 * len(system.links))
        day = Operation(variants)
    assert [len(batch.numbers) for batch in day.batches] == [1, 6, 6, 1]
    for together, single in zip(day.periods, alone):
        assert together.head == pytest.approx(single.head, abs=1e-5)
    assert day.mean_power == pytest.approx(np.mean([period.power for period in alone], axis=0), abs=1e-5)
    least = np.min([period.pressure[: system.free_nodes] for period in alone], axis=(0, 1))
    pressures = [group for group in margins_of(day) if group.name == "min_pressure"]
    assert slacks(pressures).min(axis=0) == pytest.approx(least + 500, abs=1e-5)


def test_a_year_of_hours_is_solved_in_a_few_batches_and_saved(tmp_path):
    case = {
        "limits": {"min_pressure": 20},
        "reservoirs": [{"id": "R", "elevation": 0}],
        "junctions": [{"id": "A", "elevation": 0, "max_pressure": 30}, {"id": "B", "elevation": 9, "demand": 72}],
        "stations": [{"id": "S", "from": "R", "to": "A", "efficiency": 0.7}],
        "pipes": [{"id": "P", "from": "A", "to": "B", "length": 1000, "resistance": 40}],
    }
    case = with_profile(case, 8760)
    result = wellfield.save(wellfield.simulate(case), tmp_path)
    flow = 0.02 * np.array(case["demand_profile"])
    assert len(result._context["operation"].batches) == 2
    powers = wellfield.load_result(tmp_path).periods["power_kw"].to_numpy()
    assert powers == pytest.approx(9.80665 * flow * (29 + 40_000 * flow**2) / 0.7, rel=1e-6)
    hour, minute = divmod(round(24 * 60 * flow.argmax() / 8760), 60)
    assert f"pressure is {29 + 40_000 * flow.max() ** 2:.2f} m at {hour:02}:{minute:02}," in result.warnings[0]
    assert "365 times" in result.warnings[-1]


def test_a_limit_broken_off_peak_names_its_worst_period():
    case = {
        "demand_profile": [1.0, 1.7, 0.4, 0.9],
        "reservoirs": [{"id": "R", "elevation": 50}],
        "junctions": [{"id": "A", "elevation": 0, "demand": 36, "max_pressure": 45}],
        "pipes": [{"id": "P", "from": "R", "to": "A", "length": 1000, "resistance": 40}],
    }
    assert wellfield.simulate(case).warnings == [
        "junction A: pressure is 49.36 m at 12:00, 4.36 m above the maximum (45 m)"
    ]


def boosted(pump, demand=0, **more):
    return {
        "pumps": {"P": pump | {"efficiency": 0.7}},
        "reservoirs": [{"id": "R", "elevation": 10}],
        "junctions": [{"id": "A", "elevation": 0, "demand": demand}],
        "stations": [{"id": "S", "from": "R", "to": "A", "pump": "P"}],
    } | more


@pytest.mark.parametrize(("pump", "head"), [({"head": [[40, 30]]}, 50), ({"power": 5}, np.nan)], ids=["curve", "power"])
def test_a_pump_into_a_dead_end_is_shut(pump, head):
    result = wellfield.simulate(boosted(pump))
    assert (result.stations.at["S", "state"], result.stations.at["S", "flow_m3h"], result.power_kw) == ("shut", 0, 0)
    assert result.nodes.at["A", "head_m"] == pytest.approx(head, nan_ok=True)
    assert "station S: its check valve stays shut, since nothing beyond it takes water" in result.warnings


def test_a_well_held_to_no_flow_is_shut():
    case = looped(4)
    case["wells"][0] |= {"flow": 0, "active": True}
    result = wellfield.simulate(case)
    assert result.wells.at["W0", "state"] == "shut"
    assert any(words.startswith("well W0: ") for words in result.warnings)


@pytest.mark.parametrize("demand", [0, 30])
def test_a_sustaining_valve_neither_sucks_from_a_dead_end_nor_hides_a_starved_one(demand):
    case = {
        "reservoirs": [{"id": "R", "elevation": 50}],
        "junctions": [{"id": "A", "elevation": 0, "demand": 20}, {"id": "B", "elevation": 0, "demand": demand}],
        "pipes": [{"id": "P", "from": "R", "to": "A", "length": 1000, "resistance": 100}],
        "valves": [
            {"id": "V", "from": "A", "to": "B", "type": "PSV", "diameter": 100, "pressure": 45 if demand else 49}
        ],
    }
    if demand:
        with pytest.raises(NoSolutionError, match="junction B"):
            wellfield.simulate(case)
    else:
        result = wellfield.simulate(case)
        assert result.valves.at["V", "state"] == "shut"
        assert 0 <= result.nodes.at["B", "head_m"] <= 50
