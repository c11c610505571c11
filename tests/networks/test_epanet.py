import csv
import re
from itertools import product
from pathlib import Path

import pytest
from made_up import SIZES, example, priced, public_data, total
from tiers import efforts_in_tiers

import wellfield
from wellfield import InputError
from wellfield.networks.epanet.toolkit import opened

NETWORK = """[JUNCTIONS]
A 10 0
B 12 {q} day
C 5 {q}
D 8 {q}
E 8 0
[RESERVOIRS]
R 20
[TANKS]
T 60 5 0 10 30 0
[PIPES]
1 A B 900 {d} {rough} 2 Open
2 B T 700 {d} {rough} 0 Open
3 C D 400 {d} {rough} 0 CV
4 T D 3000 {small} {rough} 0 Open
5 A T 500 {d} {rough} 0 Open
6 E C 100 {d} {rough} 0 Open
[PUMPS]
P R A {pump}
[VALVES]
V B E {d} {valve} 1
[CURVES]
one {Q} 70
three 0 90
three {Q} 70
three {Q2} 30
many {q} 88
many {q2} 80
many {Q} 70
many {Q2} 30
loss 0 0
loss {Q} 9
[PATTERNS]
day 1.4 0.5
[CONTROLS]
LINK 5 CLOSED IF NODE T ABOVE 4
[OPTIONS]
UNITS {units}
HEADLOSS {law}
ACCURACY 0.00001
"""
PER_LITRE = {
    "LPS": 1,
    "CMH": 3.6,
    "MLD": 0.0864,
    "LPM": 60,
    "CMD": 86.4,
    "GPM": 15.85,
    "CFS": 0.0353,
    "MGD": 0.0228,
    "IMGD": 0.019,
    "AFD": 0.07,
}


def network(units="LPS", law="H-W", pump="HEAD one", valve="TCV 30"):
    unit, inches = PER_LITRE[units], units in ("GPM", "CFS", "MGD", "IMGD", "AFD")
    flows = {"q": 5 * unit, "q2": 15 * unit, "Q": 30 * unit, "Q2": 60 * unit}
    rough = {"H-W": 110, "D-W": 0.3, "C-M": 0.012}[law]
    return NETWORK.format(
        units=units,
        law=law,
        pump=pump,
        valve=valve,
        d=8 if inches else 200,
        small=4 if inches else 100,
        rough=rough,
        **flows,
    ), 0.3048 if inches else 1


VARIANTS = [{"units": units} for units in PER_LITRE] + [
    {"law": law, "units": units} for law in ("D-W", "C-M") for units in ("LPS", "GPM")
]
VARIANTS += [
    {"pump": pump, "units": units}
    for pump in ("HEAD three", "HEAD many SPEED 0.9", "POWER 15")
    for units in ("LPS", "GPM")
]
VARIANTS += [
    {"valve": valve}
    for valve in ("PRV 30", "PRV 48", "PRV 99", "PSV 53.3", "PSV 10", "FCV 7", "FCV 90", "PBV 4", "GPV loss")
]
VARIANTS += [{"valve": "PRV 18", "units": "GPM"}]


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_a_file_runs_as_in_epanet_and_is_written_back_alike(tmp_path, variant):
    text, metres = network(**variant)
    (tmp_path / "net.inp").write_text(text)
    result = wellfield.simulate(tmp_path / "net.inp")
    with opened(text) as toolkit:
        toolkit.solve_start()
        heads = {name: metres * head for name, head in zip(toolkit.ids("node"), toolkit.values("node", "HEAD"))}
    assert result.nodes["head_m"].to_dict() == pytest.approx(heads, abs=0.003)
    assert result.pipes.at["5", "state"] == "closed"
    wellfield.convert(tmp_path / "net.inp", tmp_path / "again.inp")
    assert wellfield.simulate(tmp_path / "again.inp").nodes["head_m"].to_dict() == pytest.approx(heads, abs=0.003)


def test_what_cannot_be_honoured_is_named(tmp_path):
    (tmp_path / "net.inp").write_text(
        network()[0] + "[EMITTERS]\nD 0.5\n[RULES]\nRULE 1\nIF TANK T LEVEL ABOVE 9\nTHEN PUMP P STATUS IS CLOSED\n"
    )
    warnings = " ".join(wellfield.simulate(tmp_path / "net.inp").warnings)
    assert "emitters at D" in warnings
    assert "rules (1)" in warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (network()[0].replace("1 A B", "1 A Nowhere"), "undefined node Nowhere"),
        (network()[0] + "[JUNCTIONS]\nLonely 1 2\n", "unconnected node.*Lonely"),
        ("[JUNCTIONS]\nA 1 2\nB 1 2\n[PIPES]\nP A B 1 100 100\n", "no tanks or reservoirs"),
        ("", "not enough nodes"),
    ],
    ids=["unknown node", "unconnected node", "no source", "empty"],
)
def test_epanets_own_complaint_is_passed_on(tmp_path, text, words):
    (tmp_path / "net.inp").write_text(text)
    with pytest.raises(InputError, match=words):
        wellfield.load(tmp_path / "net.inp")


def test_a_file_cannot_make_epanet_write_elsewhere(tmp_path):
    (tmp_path / "net.inp").write_text(
        network()[0] + f"HYDRAULICS SAVE {tmp_path / 'stray'}\n[REPORT]\nFILE {tmp_path / 'stray'}\n"
    )
    wellfield.load(tmp_path / "net.inp")
    assert not (tmp_path / "stray").exists()


@efforts_in_tiers(quick=0.2)
def test_a_case_adds_a_well_prices_and_pipes_to_resize(tmp_path, effort):
    (tmp_path / "net.inp").write_text(network(valve="PRV 30")[0])
    case = priced(
        network={"file": str(tmp_path / "net.inp"), "wells": ["R"]},
        units={"flow": "L/s"},
        wells=[{"id": "R", "specific_capacity": 5, "ageing": 0.1}],
    )
    new, old = (wellfield.simulate(case, year=year).wells.loc["R"] for year in (0, 10))
    assert new["drawdown_m"] == pytest.approx(new["flow_m3h"] / 18)
    assert old["flow_m3h"] < 0.95 * new["flow_m3h"]
    case["network"] |= {"resize": ["2", "6"], "material": "steel"}
    case["materials"]["steel"]["sizes"] = SIZES
    result = wellfield.optimize(case, effort=effort)
    assert result.pipes["diameter_mm"].to_dict() == {"1": 200, "2": 141, "3": 200, "4": 100, "5": 200, "6": 141}


@pytest.mark.parametrize(
    "name",
    [
        "three-wells",
        "pressure-limit",
        "route",
        "hills",
        "twin-main",
        "branch-angle",
        "pumps",
        "four-wells",
        "growing-town",
    ],
)
def test_epanet_reproduces_each_optimised_example(tmp_path, name):
    case = example(name) | ({"pipes": [example(name)["pipes"][0] | {"lines": 2}]} if name == "growing-town" else {})
    result = wellfield.save(wellfield.optimize(case, split=name == "pressure-limit"), tmp_path)
    with opened((tmp_path / "design.inp").read_text()) as toolkit:
        toolkit.solve_start()
        flows = dict(zip(toolkit.ids("link"), toolkit.values("link", "FLOW")))
    assert {pipe: flows[pipe] * lines for pipe, lines in result.pipes["lines"].items()} == pytest.approx(
        result.pipes["flow_m3h"].to_dict(), rel=1e-3
    )
    assert result.epanet_difference["head_m"] < 0.002
    assert total(wellfield.simulate(tmp_path / "design.yaml")) == pytest.approx(total(result), rel=1e-9)


def test_ids_that_epanet_refuses_are_mapped_with_a_table(tmp_path):
    names = ["a b", 'x;"y"', "long" * 10, "long" * 11, "Скважина номер один-два-три"]
    pipes = [{"id": name, "from": "R", "to": name, "length": 9, "resistance": 50} for name in names]
    case = {
        "reservoirs": [{"id": "R", "elevation": 9}],
        "junctions": [{"id": name, "elevation": 0, "demand": 9} for name in names],
        "pipes": pipes,
    }
    wellfield.convert(case, tmp_path / "net.inp")
    mapped = {
        row["id"]: row["epanet_id"]
        for row in csv.DictReader((tmp_path / "net.ids.csv").read_text(encoding="utf-8-sig").splitlines())
        if row["kind"] == "node"
    }
    assert list(mapped) == names
    assert [node.id for node in wellfield.load(tmp_path / "net.inp").junctions] == list(mapped.values())


def test_the_real_field_has_five_wells_that_run_and_dispatch_as_in_epanet():
    path = public_data("epanet/well-field.inp")
    case = wellfield.load(path)
    result = wellfield.simulate(case)
    assert len(result.wells) == 5
    pumps, tried = list(result.stations.index), {}
    with opened(path.read_text(encoding="cp1252")) as toolkit:
        links = [toolkit.ids("link").index(pump) + 1 for pump in pumps]
        for states in product([1, 0], repeat=len(pumps)):
            for link, state in zip(links, states):
                toolkit.call("setlinkvalue", link, toolkit.code.INITSTATUS, state)
            toolkit.solve_start()
            tried[states] = [
                [toolkit.call("getlinkvalue", link, what) for link in links]
                for what in (toolkit.code.FLOW, toolkit.code.ENERGY)
            ]
            toolkit.call("closeH")
    flows, powers = tried[(1,) * len(pumps)]
    assert list(result.stations["flow_m3h"]) == pytest.approx(flows, rel=0.005)
    assert list(result.stations["power_kw"]) == pytest.approx(powers, rel=0.005)
    best = min(
        (states for states in tried if sum(tried[states][0]) >= 0.6 * sum(flows)),
        key=lambda states: sum(tried[states][1]),
    )
    assert tuple(wellfield.dispatch(case, "60 %").stations["state"] == "running") == best


def test_the_manuals_page_works_as_written(run):
    page = (Path(__file__).parents[2] / "docs" / "epanet.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"^`([\w.]+)`\n```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    outcomes = [run(*line.split()) for line in re.findall(r"^wellfield (.*)", page, re.MULTILINE)]
    assert [(outcome.exit_code, "gpm" in outcome.stdout) for outcome in outcomes] == [(0, True)] * 3
