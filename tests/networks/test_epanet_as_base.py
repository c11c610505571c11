"""A case that builds on an EPANET file: its day, and its wells. EPANET's own run of the file is the reference."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from made_up import seeds

import wellfield
from wellfield import InputError

TOWN = """[JUNCTIONS]
Out 10 0
Inflow 12 -{inflow} steady
A 20 30 day
B 25 20 {pattern_of_b}
[RESERVOIRS]
Source 0
Fixed {fixed_head}
[TANKS]
Tower 60 5 1 12 {tank} 0
[PIPES]
P1 Out A 900 {bore} 120
P2 Inflow A 500 {bore} 120
P3 A B 400 {bore} 120
P4 B Tower 300 {bore} 120
P5 Fixed B 3000 {narrow} 120
[PUMPS]
Pump Source Out HEAD curve
[CURVES]
curve 30 70
[PATTERNS]
steady 1
day {day}
price {prices}
[ENERGY]
GLOBAL PRICE 0.2
GLOBAL PATTERN price
[TIMES]
DURATION 24
HYDRAULIC TIMESTEP {step}
PATTERN TIMESTEP {step}
REPORT TIMESTEP {step}
START CLOCKTIME {clock}
[OPTIONS]
UNITS {units}
ACCURACY 1e-8
"""
USUAL = {"inflow": 15, "pattern_of_b": "day", "fixed_head": 70, "tank": 30, "bore": 150, "narrow": 60, "units": "CMH"}
USUAL |= {"day": "0.4 1.2 1.6 0.8", "prices": "0.5 1 2 1", "step": 6, "clock": 0}
INFLOW = {"id": "Inflow", "static_depth": 8, "specific_capacity": 5, "efficiency": 0.7}


def town(folder, **changes):
    path = Path(folder) / "town.inp"
    path.write_text(TOWN.format(**USUAL | changes))
    return str(path)


@given(seeds)
@settings(max_examples=8)
def test_the_files_day_runs_as_epanet_runs_it(seed):
    random = np.random.default_rng(seed)
    step = int(random.choice([2, 3, 4, 6]))
    day, prices = (" ".join(map(str, random.uniform(0.3, 1.7, 24 // step).round(2))) for _ in range(2))
    in_feet = {"units": "GPM", "bore": 4, "narrow": 2, "tank": 60} if seed % 2 else {}
    with tempfile.TemporaryDirectory() as folder:
        file = town(folder, step=step, day=day, prices=prices, **in_feet)
        theirs = wellfield.simulate(file, extended=True)
        own = {"units": "US"} if random.random() < 0.5 else {}
        ours = wellfield.simulate(own | {"network": {"file": file, "day": True}, "wells": [INFLOW]})
    assert ours.tank_levels["level_m"].to_numpy() == pytest.approx(theirs.tank_levels["level_m"].to_numpy(), abs=1e-3)
    assert ours.timetable.at["Pump", "daily_cost"] == pytest.approx(theirs.daily_cost, rel=2e-3)


def test_a_day_that_starts_at_noon_is_turned_to_start_at_midnight(tmp_path):
    case = wellfield.load({"network": {"file": town(tmp_path, clock=12), "day": True}, "wells": [INFLOW]})
    assert case.demand_profile == pytest.approx([1.6, 0.8, 0.4, 1.2])
    assert case.economics.tariff == pytest.approx([0.4, 0.2, 0.1, 0.2])


@pytest.mark.parametrize(
    ("changes", "day", "words"),
    [
        ({}, False, "only 25% of the peak demand"),
        ({"pattern_of_b": "steady"}, True, "Inflow, A, B keep their means"),
        ({"day": "0.4 1.2 1.6 0.8 2"}, True, "only the first 24 hours of pattern day"),
    ],
)
def test_what_a_case_cannot_take_of_the_day_is_named(tmp_path, changes, day, words):
    case = wellfield.load({"network": {"file": town(tmp_path, **changes), "day": day}, "year": 1})
    assert any(words in note for note in case.import_notes)


@pytest.mark.parametrize(
    "well",
    [
        INFLOW,
        {"id": "Fixed", "elevation": 30, "static_depth": 8, "specific_capacity": 5},
        {"id": "Source", "flow": {"max": 80}},
    ],
    ids=lambda well: well["id"],
)
@pytest.mark.parametrize("units", [{}, {"units": {"flow": "m3/h", "diameter": "in"}}], ids=["", "other units"])
def test_a_node_that_becomes_a_well_leaves_the_heads_as_they_were(tmp_path, well, units):
    file = town(tmp_path)
    before = wellfield.simulate(file)
    if "flow" in well:
        well = well | {"flow": 1.1 * before.stations.at["Pump", "flow_m3h"]}  # So its pump runs on its curve.
    after = wellfield.simulate(units | {"network": file, "wells": [well]})
    assert list(after.wells.index) == [well["id"]]
    assert after.nodes.loc[["A", "B"], "head_m"].tolist() == pytest.approx(
        before.nodes.loc[["A", "B"], "head_m"].tolist(), abs=2e-3
    )


def test_a_well_that_gets_a_pump_runs_on_its_curve_and_not_at_the_files_inflow(tmp_path):
    pumps = {"New": {"head": [[25, 70]], "efficiency": 0.7}}
    result = wellfield.simulate({"network": town(tmp_path), "pumps": pumps, "wells": [INFLOW | {"pump": "New"}]})
    flow, head = result.wells.loc["Inflow", ["flow_m3h", "pump_head_m"]]
    assert head == pytest.approx(70 * (4 - (flow / 25) ** 2) / 3)
    assert result.wells.at["Inflow", "throttle_m"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("A", "junction A draws water"),
        ("Tower", "reservoir Tower is a tank"),
        ("Inflow", "well Inflow: static_depth: is missing"),
        ("Inflw", "did you mean 'Inflow'"),
    ],
)
def test_what_is_no_well_is_refused(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        wellfield.load({"network": {"file": town(tmp_path), "wells": [name]}})


def test_a_blank_in_a_condition_takes_a_limit_away(tmp_path):
    conditions = {"free": {"limits.min_pressure": None}, "bound": {"junctions.A.demand": 31}}
    result = wellfield.simulate({"network": town(tmp_path), "limits": {"min_pressure": 500}, "conditions": conditions})
    assert result.conditions.loc[["free", "bound"], "borne"].tolist() == [True, False]
