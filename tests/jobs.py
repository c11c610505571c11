"""What each of the three whole jobs must be fit for."""

import pytest
from made_up import total

import wellfield


def assert_fit_to_sign(folder):
    """Its design.yaml goes unchanged through simulate, reliability, surge and EPANET."""
    result, design = wellfield.load_result(folder), f"{folder}/design.yaml"
    assert result.epanet_difference["head_m"] < 0.01
    assert result.epanet_difference["flow_share"] < 1e-3
    again = wellfield.simulate(design)
    assert again.conditions["borne"].all()
    assert total(again) == pytest.approx(total(result))
    failures = wellfield.reliability(design).failures
    assert failures[failures["kind"] == "well"]["supply_share"].min() >= 0.7
    waves = wellfield.surge(design)
    assert not waves.reaches_vapour
    assert not (waves.surge_pipes["pressure_margin_m"] < 0).any()
    return result
