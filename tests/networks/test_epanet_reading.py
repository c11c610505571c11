"""EPANET files as people and other programs write them. All are made up."""

import numpy as np
import pytest
from hypothesis import given, strategies
from tiers import efforts_in_tiers

import wellfield
from wellfield import InputError
from wellfield.networks.epanet.toolkit import opened

TOWN = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 60\n[PIPES]\nP1 R A 1000 150 135\n{more}\n[OPTIONS]\nUNITS CMH\n[END]\n"
PUMPED = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 100\n[PUMPS]\nU R A {pump}\n{more}\n[OPTIONS]\nUNITS {units}\n"


def head_after(flow, diameter=0.15):
    """At A, by Hazen-Williams, with this flow in m³/h through P1."""
    return 50 - 10.667 * 1000 * (flow / 3600 / 135) ** 1.852 / diameter**4.871


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("inp") / "net.inp"

    def written(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return written


def head(path):
    return wellfield.simulate(path).nodes.at["A", "head_m"]


stems = strategies.sampled_from(
    ["File", "FILEY_Rd", "Hydrant", "HYDR", "Map", "Qual", "Units", "Водовод_от_скважины_", "~1~", "管", "x" * 40]
)


@given(stems, strategies.text("ab1_-é ", max_size=6))
def test_a_line_is_read_whatever_its_id(file, stem, tail):
    name = (stem + tail).strip()
    result = wellfield.simulate(
        file(TOWN.format(more=f'"{name}" R A 1000 150 135' if " " in name else f"{name} R A 1000 150 135"))
    )
    assert result.pipes["flow_m3h"].to_dict() == pytest.approx({"P1": 30, name: 30})


def test_a_junction_named_like_an_option_keeps_its_demand(file):
    text = TOWN.format(more="P2 A Hydrant 1 150 135\n[JUNCTIONS]\nHydrant 0 0 \n[DEMANDS]\nHydrant 20")
    assert head(file(text)) == pytest.approx(head_after(80), abs=0.002)


def test_a_code_page_is_named_and_can_be_stated(file):
    path = file(TOWN.format(more="Водовод_от_скважины_1 R A 1000 150 135").encode("cp1251"))
    result = wellfield.simulate(path)
    assert "Водовод_от_скважины_1" in result.pipes.index
    assert "read as cp1251" in result.warnings[0]
    path = file(TOWN.format(more="Ж R A 1000 150 135").encode("cp866"))
    assert wellfield.load({"network": {"file": str(path), "encoding": "cp866"}}).pipes[1].id == "Ж"


PLAIN = TOWN.format(more="")


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode() + b"\0" * 999,
        PLAIN.replace("[END]\n", "").encode() + b"\0",
        PLAIN.replace("\n", "\0\0\r\n").encode(),
        PLAIN.encode() + b"\0\xff\x01 left in the block",
        PLAIN.encode("utf-16") + b"\0" * 64,
        PLAIN.replace("R 50", "R 50 ; \xe0").encode("latin-1"),
        PLAIN.replace("R 50", "R 50 ; " + "long comment " * 200),
        PLAIN.replace("P1 R A 1000 150 135", "P1 R A 1000 150 135".replace(" ", "\xa0")),
        "[PIPES]\nP1 R A 1000 150 135\n" + PLAIN.replace("[PIPES]\nP1 R A 1000 150 135\n", ""),
        PLAIN.replace("A 0 60", "A 0 30\n[DEMANDS]\nMULTIPLY 2"),
        TOWN.format(more="[REPORT]\nNODES Gone\n[QUALITY]\nGone 1\n[OPTIONS]\nQUALITY TRACE Gone\n[VENDOR]\n1 2"),
    ],
    ids=["padded", "one NUL", "padded lines", "after the end", "UTF-16", "odd letter", "comment", "no-break spaces", "order", "multiply", "unused"],
)  # fmt: skip
def test_the_same_network_saved_in_other_ways(file, content):
    assert head(file(content)) == pytest.approx(head_after(60), abs=0.002)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOWN.format(more="P2 Kirk Lodge 9 150 135\n[JUNCTIONS]\nKirk 0 5\nLodge 0 0"), "junctions Kirk, Lodge to a"),
        (PLAIN.replace("A 0 60", "A −5 60"), "line 4: .*illegal numeric value −5"),
        (PLAIN.replace("1000", "1\xa0000"), "line 6: .*illegal numeric value"),
        (TOWN.format(more="P2 R Колодец 9 150 135"), "line 7: .*undefined node Колодец"),
        (TOWN.format(more="P2 R"), "line 7: pipe P2 has no end node"),
        (TOWN.format(more="[VALVES]\nV R A 100"), "line 8: valve V has no type"),
        (TOWN.format(more="[DEMAND]\nA 5"), r"line 7: .*did you mean \[DEMANDS\]"),
        (TOWN.format(more="\0\0\0 A 1000 150 135"), "line 7: holds NUL"),
        (PLAIN.replace("150", "0.15"), "pipe P1: the bore is too small.*supplies A.*network.resize"),
        (PUMPED.format(pump="1 2 3", more="", units="GPM"), "line 6: pump U: write HEAD"),
    ],
    ids=[
        "island",
        "minus",
        "thousands",
        "own id",
        "short pipe",
        "short valve",
        "section",
        "lost block",
        "metres",
        "pump",
    ],
)
def test_a_fault_is_named_with_its_place(file, text, words):
    with pytest.raises(InputError, match=words):
        wellfield.load(file(text))


def test_values_that_epanet_makes_up_are_named(file):
    assert "pipe P2 has no diameter or roughness" in wellfield.simulate(file(TOWN.format(more="P2 R A 9"))).warnings[0]


@pytest.mark.parametrize(
    ("pump", "units", "lift"),
    [
        ("5", "GPM", 0.3048 * 3956 * 5 / 100),
        ("5", "CMH", 5 / 9.80665 / (100 / 3600)),
        ("40 100", "CMH", 40),
        ("60 50 100 20 200", "CMH", 50),
        ("60 55 50 40 100 170", "CMH", 40),
    ],
)
def test_a_pump_line_of_epanet_1(file, pump, units, lift):
    result = wellfield.simulate(file(PUMPED.format(pump=pump, more="", units=units)))
    assert result.stations.at["U", "pump_head_m"] == pytest.approx(lift, rel=1e-3)


@efforts_in_tiers(quick=0.2)
def test_a_placeholder_is_closed_until_it_gets_a_size(file, effort):
    path = file(TOWN.format(more="P2 R A 1000 0.0001 135"))
    result = wellfield.simulate(path)
    assert result.nodes.at["A", "head_m"] == pytest.approx(head_after(60), abs=0.002)
    assert "pipe P2: the bore is a mere placeholder" in result.warnings[0]
    assert head({"network": str(path), "pipes": [{"id": "P2", "diameter": 150}]}) == pytest.approx(
        head_after(30), abs=0.002
    )
    sizes = [{"diameter": 100, "cost": 1}, {"diameter": 150, "cost": 2}]
    case = {
        "network": {"file": str(path), "resize": ["P2"], "material": "new"},
        "materials": {"new": {"headloss": {"law": "hazen-williams", "c": 135}, "sizes": sizes}},
        "economics": {"capital_charge": 0.1},
        "limits": {"min_pressure": 48},
    }
    assert wellfield.optimize(case, effort=effort).pipes.at["P2", "diameter_mm"] == 150


def test_a_very_thin_pipe_keeps_its_loss(file):
    text = TOWN.format(more="").replace("A 0 60", "A -900 0.05").replace("150", "4")
    assert 50 - head(file(text)) == pytest.approx(50 - head_after(0.05, 0.004), rel=0.01)


@given(
    strategies.floats(0.7, 1.2),
    strategies.sampled_from(["GLOBAL EFFIC 63", "PUMP U EFFIC e", "PUMP U EFFIC 58"]),
    strategies.sampled_from(["GPM", "LPS"]),
)
def test_a_pump_draws_the_power_that_epanet_finds(file, speed, energy, units):
    more = f"[CURVES]\nc 150 60\ne 0 0\ne 200 70\ne 300 60\n[ENERGY]\n{energy}"
    text = PUMPED.format(pump=f"HEAD c SPEED {speed}", more=more, units=units)
    with opened(text) as toolkit:
        toolkit.solve_start()
        (power,) = toolkit.values("link", "ENERGY")
    assert wellfield.simulate(file(text)).power_kw == pytest.approx(power, rel=1e-3)


@pytest.mark.parametrize(
    ("energy", "price"),
    [
        ("GLOBAL PRICE 0.2", 0.2),
        ("GLOBAL PRICE 0.2\nGLOBAL PATTERN day", 0.3),
        ("GLOBAL PRICE 0.2\nPUMP U PRICE 0.1\nPUMP U PATTERN day", 0.15),
    ],
)
def test_energy_is_priced_as_in_the_file_unless_the_case_has_a_price(file, energy, price):
    more = f"[PATTERNS]\nday 1 2\n[ENERGY]\n{energy}\nDEMAND CHARGE 7"
    path = file(PUMPED.format(pump="40 100", more=more, units="CMH"))
    result = wellfield.simulate(path)
    assert result.annual_cost["total"] == pytest.approx(price * 8760 * 9.80665 * 40 / 36 / 0.75, rel=1e-4)
    assert "demand charge of 7" in " ".join(result.warnings)
    for own, expected in (({"hours_per_year": 10}, price), ({"energy_price": 0}, 0)):
        assert wellfield.load({"network": str(path), "economics": own}).economics.energy_price == pytest.approx(
            expected
        )


def test_a_us_file_answers_in_its_units_but_a_case_keeps_its_own(file, run):
    path = file(PUMPED.format(pump="40 100", more="", units="GPM"))
    summary = run("simulate", path).stdout
    assert ("gpm" in summary, "100.00" in summary, "m³" in summary) == (True, True, False)
    result = wellfield.simulate({"network": str(path), "junctions": [{"id": "A", "demand": 10}]})
    assert result.stations.at["U", "flow_m3h"] == pytest.approx(10)


@pytest.mark.parametrize(
    "link",
    ["[VALVES]\nV B A 200 PRV 20", "[VALVES]\nV B A 200 PRV 70", "[VALVES]\nV B A 200 PSV 9", "[PUMPS]\nV B A 40 100"],
)
def test_no_head_is_invented_at_a_dry_inlet(file, link):
    result = wellfield.simulate(file(TOWN.format(more=f"P2 R B 100 200 120 0 Closed\n[JUNCTIONS]\nB 0 0\n{link}")))
    assert result.nodes.at["A", "head_m"] == pytest.approx(head_after(60), abs=0.002)
    assert np.isnan(result.nodes.at["B", "head_m"])
    assert result.tables["valves" if "VALVES" in link else "stations"].at["V", "state"] == "shut"
    assert "junction B" in " ".join(result.warnings)
    assert "no water reaches" in " ".join(result.warnings)
