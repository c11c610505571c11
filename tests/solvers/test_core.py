"""Load cases, violations and settings: the parts that every feature is built from."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import total
from plain import BORES, PRICES, field, loss, pipe, town

import wellfield
from wellfield import InputError, NoSolutionError
from wellfield.model import load_cases as kinds
from wellfield.model.hardware import hardware_of
from wellfield.model.load_cases import POWER_CUT, LoadCase, contingency_named, load_cases
from wellfield.model.system import System, Variants
from wellfield.networks.schema.fields import Range
from wellfield.solvers.operation.evaluation import evaluate
from wellfield.solvers.simulation.operation import run
from wellfield.solvers.simulation.settings import Settings


def built_town(**more):
    pipes = [pipe("P1", "R", "A", 1600, diameter=141.0), pipe("P2", "A", "B", 900, diameter=96.8)]
    return wellfield.load(town(pipes=pipes, **more))


def two_wells_and_a_hydrant():
    """Each well can give 60 m³/h. The tank has no reserve, so the wells must give what is drawn."""
    case = field([{"id": name, "flow": 20, "flow_range": {"min": 0, "max": 60}} for name in ("W1", "W2")], None)
    case["reservoirs"] = [{"id": "R", "elevation": 120, "storage": True}]
    case["junctions"] = [{"id": "T", "elevation": 80, "demand": 40}]
    case["pipes"].append(pipe("Q", "R", "T", 300, diameter=176.2))
    case["reliability"] = {"failed_wells": 1, "emergency_supply": 0.7}
    case["conditions"] = {"fire": {"junctions.T.demand": 100, "duration": 2}}
    return wellfield.load(case)


def test_a_violation_records_its_limit_element_period_load_case_and_figures():
    case = built_town(demand_profile=[0.5, 0.5, 2, 1], conditions={"growth": {"junctions.B.demand": 30}})
    violations = [each for each in evaluate(case).violations if each.element.id == "B"]
    assert [each.load_case.id for each in violations] == ["normal", "growth"]
    for violation, at_b in zip(violations, (20, 30)):
        assert (violation.limit.name, violation.bound) == ("min_pressure", 30)
        assert (violation.where.period, violation.where.hour) == (2, 12)
        expected = 45 - loss(2 * (50 + at_b), 141.0, 1600) - loss(2 * at_b, 96.8, 900)
        assert violation.value == pytest.approx(expected, abs=1e-3)


def test_a_refusal_names_the_key_and_crosses_to_another_process():
    with pytest.raises(NoSolutionError, match=r"below the minimum \(30 m, set by min_pressure\)") as refusal:
        wellfield.optimize(town(reservoirs=[{"id": "R", "elevation": 130}]))
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_a_fire_with_a_well_out_fails_though_each_alone_passes():
    case = two_wells_and_a_hydrant()
    assert not evaluate(case).violations
    both = contingency_named(case, "fire") & contingency_named(case, "W1 out")
    (violation,) = evaluate(case, [both]).violations
    assert (violation.limit.name, violation.load_case.id) == ("balance", "fire + W1 out")
    assert violation.value * 3600 == pytest.approx(60 - 100)  # The emergency share does not cut the fire flow.

    shown = wellfield.simulate(case, state="fire + W1 out")
    assert list(shown.wells["flow_m3h"]) == pytest.approx([0, 60])
    assert any("receives 60.0 m³/h and supplies 100.0 m³/h" in words for words in shown.warnings)


def test_a_power_cut_while_the_standby_runs_trips_the_standby():
    wells = [{"id": "W1", "flow": 40}, {"id": "S", "flow": 40, "standby": True}]
    case = field(wells, 40, surge={"min_pressure": -9})
    case["pipes"] = [each | {"wave_speed": 300} for each in case["pipes"]]
    case = wellfield.load(case)
    usual, on_standby = evaluate(case, [POWER_CUT, contingency_named(case, "W1 out") & POWER_CUT]).transients
    assert [case.pipes[k].id for k in usual.pipes] == ["PW1"]
    assert [case.pipes[k].id for k in on_standby.pipes] == ["PS"]
    joukowsky = 300 * (40 / 3600 / (np.pi / 4 * 0.1762**2)) / 9.81
    envelope = on_standby.transients[0].envelopes[1]
    assert (envelope.steady - envelope.lowest).max() == pytest.approx(joukowsky, rel=0.05)


@pytest.mark.parametrize("name", ["fire + fire", "fire + W9 out", "fire + "])
def test_a_combination_with_an_unknown_or_repeated_part_is_refused(name):
    with pytest.raises(InputError, match="state: "):
        wellfield.simulate(two_wells_and_a_hydrant(), state=name)


def test_a_tanks_reserve_is_not_counted_as_inflow_when_one_condition_is_simulated():
    case = two_wells_and_a_hydrant()
    tank = case.reservoirs[0].model_copy(update={"reserve": 20.0})
    result = wellfield.simulate(case.model_copy(update={"reservoirs": (tank,)}), state="fire + W1 out")
    assert "reservoir R: receives 60.0 m³/h and supplies 100.0 m³/h; its reserve lasts 0.50 h" in result.warnings


def test_two_load_cases_at_once_may_need_a_deeper_pump_than_the_design_has():
    case = two_wells_and_a_hydrant()
    wells = tuple(well.model_copy(update={"submergence": 2.0}) for well in case.wells)
    smaller_fire = {"fire": {"junctions.T.demand": 56, "duration": 2}}
    case = wellfield.load(case.model_copy(update={"wells": wells, "conditions": smaller_fire}))
    both = wellfield.simulate(case, state="fire + W1 out")
    needed, hung = 18 + both.wells["flow_m3h"]["W2"] / 8 + 2, both.wells["pump_depth_m"]["W2"]
    assert both.wells["flow_m3h"]["W2"] >= 56 - 1e-4 and needed > hung
    assert f"well W2: its pump must hang {needed:.2f} m deep in this load case" in both.warnings[0]
    assert not [each for each in wellfield.simulate(case, state="fire").warnings if "must hang" in each]


def test_a_load_case_in_which_nothing_is_adjusted_keeps_the_settings_of_normal_running():
    case = two_wells_and_a_hydrant()
    adjusted = contingency_named(case, "W1 out")
    assert not evaluate(case, [adjusted]).violations
    (violation,) = evaluate(case, [replace(adjusted, is_adjustable=False)]).violations
    assert (violation.element.id, violation.load_case.id) == ("R", "W1 out")
    assert violation.excess == pytest.approx(0.7 * 40 - 20)


def test_a_new_kind_of_load_case_is_one_function(monkeypatch):
    """The recipe of docs/architecture.md. The sizes are checked against trying them all by hand."""
    monkeypatch.setattr(kinds, "KINDS", [lambda case: [LoadCase("peak day", "on the peak day", demand_factor=1.8)]])
    enough = [
        (BORES[first] * 1600 + BORES[second] * 900, [first, second])
        for first in BORES
        for second in BORES
        if loss(1.8 * 70, first, 1600) + loss(1.8 * 20, second, 900) <= 15
    ]
    result = wellfield.optimize(town())
    assert list(result.pipes["diameter_mm"]) == pytest.approx(min(enough)[1])
    assert result.conditions.at["peak day", "passes"]
    at_b = wellfield.simulate(result.design, state="peak day").nodes.at["B", "pressure_m"]
    assert at_b == pytest.approx(45 - loss(126, min(enough)[1][0], 1600) - loss(36, min(enough)[1][1], 900), abs=1e-3)


def test_a_weight_takes_its_share_of_the_years_energy_in_the_program_and_the_result(monkeypatch):
    summer = LoadCase("summer", "in summer", demand_factor=2.0, weight=0.25)
    monkeypatch.setattr(kinds, "KINDS", [lambda case: [summer]])
    case = PRICES | {
        "reservoirs": [{"id": "R", "elevation": 100}],
        "stations": [{"id": "S", "from": "R", "to": "Out", "efficiency": 0.7}],
        "junctions": [{"id": "Out", "elevation": 100}, {"id": "T", "elevation": 130, "demand": 80}],
        "pipes": [pipe("P", "Out", "T", 3000)],
    }

    def by_hand(bore, weight):
        kw = [9.81 * flow / 3600 * (30 + loss(flow, bore, 3000)) / 0.7 for flow in (80, 160)]
        return 0.08 * BORES[bore] * 3000 + 0.15 * 8000 * ((1 - weight) * kw[0] + weight * kw[1])

    assert [each.weight for each in load_cases(wellfield.load(case))] == [0.75, 0.25]
    best = min(BORES, key=lambda bore: by_hand(bore, 0.25))
    assert best != min(BORES, key=lambda bore: by_hand(bore, 0.0))
    result = wellfield.optimize(case)
    assert result.pipes.at["P", "diameter_mm"] == pytest.approx(best)
    assert total(result) == pytest.approx(by_hand(best, 0.25), rel=1e-3)


def adjustable_field():
    curve = {"head": [[0, 90], [60, 70], [100, 35]], "efficiency": 0.7}
    wells = [
        {"id": "W1", "pump": "P", "speed": {"min": 0.8, "max": 1}},
        {"id": "W2", "flow": {"min": 10, "max": 50}},
        {"id": "W3", "pump": "P"},
    ]
    more = {
        "pumps": {"P": curve},
        "demand_profile": [0.5, 2, 0.5],
        "reliability": {"failed_wells": 1, "emergency_supply": 1},
    }
    return System(wellfield.load(field(wells, 60, **more)))


@given(st.floats(0.8, 1), st.floats(10, 50), st.floats(0, 8), st.floats(0, 5e4), st.booleans())
def test_settings_run_the_same_when_simulated_and_when_written_into_the_case(speed, rate, valve, throttle, runs):
    system = adjustable_field()
    w1, w2, w3 = range(system.wells.start, system.wells.stop)
    values = {("speed", w1): speed, ("flow", w2): rate / 3600, ("loss", w3): valve, ("throttle", 0): throttle}
    settings = Settings.fixed(values | {("running", w3): int(runs)})
    written = System(wellfield.load(settings.written_into(system).to_dict()))
    simulated, stored = run(settings.applied_to(Variants(system))), run(Variants(written))
    assert stored.well_flow == pytest.approx(simulated.well_flow, abs=1e-9)
    assert (stored.well_flow[2, 0] > 0) == runs

    hardware = hardware_of(written)
    assert hardware.wells[0].speed == Range(0.8, 1)
    assert (hardware.wells[1].flow.min, hardware.wells[1].flow.max) == pytest.approx((10 / 3600, 50 / 3600))
