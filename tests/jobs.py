"""What the results of a whole job must satisfy."""

import pytest
from made_up import total

import wellfield


def assert_passes_every_load_case(folder):
    """The result says so, and simulating its design.yaml confirms that and the cost."""
    result, simulated = wellfield.load_result(folder), wellfield.simulate(f"{folder}/design.yaml")
    for load_cases in (result.conditions, simulated.conditions):
        assert load_cases["borne"].all(), load_cases
    assert total(simulated) == pytest.approx(total(result))
    return result


def assert_fit_to_sign(folder):
    """Its design.yaml goes unchanged through simulate, reliability, surge and EPANET."""
    result, design = assert_passes_every_load_case(folder), f"{folder}/design.yaml"
    assert result.epanet_difference["head_m"] < 0.01
    assert result.epanet_difference["flow_share"] < 1e-3
    failures = wellfield.reliability(design).failures
    assert failures[failures["kind"] == "well"]["supply_share"].min() >= 0.7
    waves = wellfield.surge(design)
    assert not waves.reaches_vapour
    assert not (waves.surge_pipes["pressure_margin_m"] < 0).any()
    return result
