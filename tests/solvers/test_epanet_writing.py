import numpy as np
import pytest
from hypothesis import given, strategies
from made_up import looped, seeds

import wellfield
from wellfield.networks.epanet.toolkit import opened
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.results.epanet_check import difference_from_epanet
from wellfield.solvers.results.epanet_writer import export_epanet

unit_systems = strategies.sampled_from([{}, "US", {"flow": "L/s"}, {"flow": "MGD"}, {"flow": "gph", "head": "ft"}])


def in_units(case, units):
    loaded = wellfield.load(case)
    return loaded.model_copy(update={"units": type(loaded.units).model_validate(units)})


def solved(text, name):
    with opened(text) as toolkit:
        toolkit.solve_start()
        return dict(zip(toolkit.ids("link"), toolkit.values("link", name)))


def confirmed(case):
    operation = simulated(case)
    export = export_epanet(operation)
    difference = difference_from_epanet(operation, export)
    assert difference["head_m"] < 0.01
    assert difference["flow_share"] < 1e-3
    return operation, export


@given(seeds, unit_systems)
def test_epanet_finds_the_same_heads_flows_and_power_in_any_units(seed, units):
    case, random = looped(seed), np.random.default_rng(seed)
    for well in case["wells"]:
        well |= {"speed": random.choice([1, random.uniform(0.75, 1.1)]), "loss": random.choice([0, 3])}
    case["pumps"]["pump0"] = {"power": random.uniform(2, 9), "efficiency": [[0, 0], [20, 0.6], [60, 0.7]]}
    operation, export = confirmed(in_units(case, units))
    power = sum(kw for name, kw in solved(export.text, "ENERGY").items() if name.endswith("~pump"))
    assert power == pytest.approx(operation.peak.power.sum(), rel=3e-3, abs=0.01)


@pytest.mark.parametrize("units", [{}, "US"], ids=str)
@pytest.mark.parametrize(
    "valves",
    [
        [{"from": "R", "to": "A", "type": "PRV", "pressure": 30}],
        [{"from": "R", "to": "A", "type": "FCV", "flow": 25}],
        [{"from": "B", "to": "T", "type": "PSV", "pressure": 35}],
        [{"from": "R", "to": "A", "type": "PRV", "pressure": pressure} for pressure in (30, 35)],
        [
            {"from": "R", "to": "A", "type": "PRV", "pressure": 40},
            {"from": "A", "to": "B", "type": "PRV", "pressure": 30},
        ],
    ],
    ids=["PRV", "FCV", "PSV", "side by side", "in a row"],
)
def test_control_valves_where_epanet_allows_none(valves, units):
    pipes = [
        {"id": a + b, "from": a, "to": b, "length": 900, "diameter": 80, "material": "m"} for a, b in ("RA", "AB", "BT")
    ]
    case = {
        "materials": {"m": {"headloss": {"law": "darcy-weisbach", "roughness": 0.1}}},
        "reservoirs": [{"id": "R", "elevation": 80}, {"id": "T", "elevation": 10}],
        "junctions": [{"id": "A", "elevation": 3, "demand": 40}, {"id": "B", "elevation": 0, "demand": 2}],
        "pipes": pipes if valves[0]["from"] == "R" else [pipe | {"diameter": 150} for pipe in pipes[:2]],
        "valves": [valve | {"id": f"V{k}", "diameter": 100, "minor_loss": 1} for k, valve in enumerate(valves)],
    }
    confirmed(in_units(case, units))
    assert "active" in set(wellfield.simulate(case).valves["state"])


@pytest.mark.parametrize("own", [{"pump": "P", "speed": 0.9}, {"flow": 40, "efficiency": 0.7}], ids=["curve", "rate"])
def test_an_idle_well_gives_its_flow_when_it_is_opened_in_epanet(own):
    well = {"id": "W", "elevation": 0, "static_depth": 20, "specific_capacity": 5, "well_loss": 9000, "loss": 2} | own
    case = {
        "pumps": {"P": {"head": [[0, 90], [40, 75], [80, 30]]}},
        "wells": [well | {"riser": {"length": 60, "resistance": 600}}],
        "reservoirs": [{"id": "R", "elevation": 20}],
        "pipes": [{"id": "L", "from": "W", "to": "R", "length": 0, "resistance": 1}],
    }
    flow = wellfield.simulate(case).wells.at["W", "flow_m3h"]
    case["wells"][0]["active"] = False
    text = export_epanet(simulated(wellfield.load(case))).text
    assert solved(text, "FLOW")["W~pump"] == 0
    assert solved(text.replace("W~pump  Closed", ""), "FLOW")["W~pump"] == pytest.approx(flow, rel=0.005)


def test_a_us_design_is_written_in_gpm_feet_and_inches_with_its_price(tmp_path):
    case = {
        "units": "US",
        "economics": {"energy_price": 0.15},
        "materials": {"DI": {"headloss": {"law": "hazen-williams", "c": 120}}},
        "pumps": {"P": {"power": "10 hp", "efficiency": 0.7}},
        "reservoirs": [{"id": "R", "elevation": 860}],
        "junctions": [{"id": "A", "elevation": 800}, {"id": "B", "elevation": 810, "demand": 500}],
        "stations": [{"id": "S", "from": "R", "to": "A", "pump": "P", "speed": 0.8}],
        "pipes": [{"id": "L", "from": "A", "to": "B", "length": 1000, "diameter": 8, "material": "DI"}],
    }
    assert not wellfield.convert(case, tmp_path / "us.inp")
    lines = [" ".join(line.split()) for line in (tmp_path / "us.inp").read_text().splitlines()]
    assert {"UNITS GPM", "B 810 500", "R 860", "L A B 1000 8 120 0 Open", "GLOBAL PRICE 0.15"} <= set(lines)
    assert wellfield.load(tmp_path / "us.inp").pumps["S"].power == pytest.approx(7.457, rel=1e-4)
    again, first = wellfield.simulate(tmp_path / "us.inp"), wellfield.simulate(case)
    assert again.annual_cost["total"] == pytest.approx(first.annual_cost["total"], rel=1e-6)
