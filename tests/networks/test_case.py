import json

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, strategies
from made_up import example, looped, seeds, total, tree

import wellfield
from wellfield import InputError


def faults(case):
    with pytest.raises(InputError) as caught:
        wellfield.optimize(case)
    return str(caught.value)


def test_all_faults_are_listed_at_once_with_element_and_field():
    case = tree(1)
    case["wells"][1]["eficiency"] = case["wells"][1].pop("efficiency")
    case["wells"][2]["efficiency"] = 62
    case["pipes"][3] |= {"diameter": 0.2, "to": "W77"}
    case["economics"]["energy_price"] = "0,18"
    message = faults(case)
    for words in (
        "well W1: unknown key 'eficiency'; did you mean 'efficiency'?",
        "well W2: efficiency",
        "'62 %'",
        "pipe P3: diameter",
        "200 mm",
        "no node 'W77'",
        "decimal point",
    ):
        assert words in message


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("wells", {"flow": "3 kg"}, "not a unit of flow"),
        ("wells", {"flow": {"min": 9, "max": 3}}, "greater than max"),
        ("wells", {"flow": float("nan")}, "finite"),
        ("wells", {"flow": None}, "give its flow or its pump"),
        ("wells", {"x": 4}, "both x and y"),
        ("wells", {"id": "W1"}, "given to 2 nodes"),
        ("wells", {"min_pressure": 9, "max_pressure": 5}, "greater than max_pressure"),
        ("pipes", {"length": None}, "no coordinates"),
        ("pipes", {"material": "stel"}, "did you mean 'steel'"),
        ("pipes", {"existing": True}, "existing pipe needs one"),
        ("pipes", {"lines": 1.5}, "whole number"),
        ("reservoirs", {"position": 4}, "needs a route"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(table, change, words):
    case = tree(1)
    case[table][0] |= change
    assert words in faults(case)


def test_a_part_that_is_cut_off_is_named_before_solving():
    case = example("pressure-limit")
    del case["pipes"][3]
    assert "no pipe joins well W3, well W4 to a reservoir" in faults(case)


def test_a_case_with_nothing_to_trade_off_is_refused():
    assert "capital_charge" in faults(
        tree(1)
        | {"economics": {}, "materials": {"steel": {"headloss": {"law": "shevelev"}, "cost": {"b": 1, "exponent": 1}}}}
    )


def test_ids_stay_as_typed_and_numbers_are_numbers(tmp_path):
    rows = "".join(f"- {{id: {name}, elevation: 1e-6}}\n" for name in ("NO", "010", "1.10", "3"))
    (tmp_path / "case.yaml").write_text("junctions:\n" + rows)
    case = wellfield.load(tmp_path / "case.yaml")
    assert [(node.id, node.elevation) for node in case.junctions] == [
        (name, 1e-6) for name in ("NO", "010", "1.10", "3")
    ]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.yaml", "name: a\nname: b", "line 2: the key 'name' is given twice"),
        ("a.json", '{"name": "a", "name": "b"}', "given twice"),
        ("a.yaml", "wells: [", "not valid YAML"),
        ("a.yaml", "", "is empty"),
        ("a.yaml", "format: 2", "upgrade wellfield"),
        ("a.yaml", "wells: " + "[" * 5000, "nested"),
        ("a.json", "[" * 100_000, "nested"),
        (
            "a.yaml",
            "a0: &a0 [x, x]\n" + "".join(f"a{k}: &a{k} [{f'*a{k - 1}, ' * 9}]\n" for k in range(1, 12)),
            "aliases expand",
        ),
        ("a.yaml", "wells: missing.csv", "no such file"),
        ("a.xlsx", "not a workbook", "not a readable xlsx"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_or_runaway_file_is_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    assert words in faults(tmp_path / name)


def test_files_and_cases_beyond_the_stated_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("wellfield.networks.files.caps.ELEMENTS", 5)
    assert "more than the limit of 5" in faults(tree(1))
    monkeypatch.setattr("wellfield.networks.files.caps.FILE_BYTES", 10)
    (tmp_path / "a.json").write_text(json.dumps(tree(1)))
    assert "more than the limit" in faults(tmp_path / "a.json")


@given(
    seeds,
    strategies.sampled_from(
        [("L/s", 3.6), ("gpm", 0.22712470704), ("m^3/day", 1 / 24), ("gallon/hour", 0.003785411784)]
    ),
)
def test_other_units_give_the_same_design(seed, flow_unit):
    case, other = tree(seed, 3), tree(seed, 3) | {"units": {"flow": flow_unit[0], "length": "km", "head": "ft"}}
    for well in other["wells"]:
        well |= {key: well[key] / flow_unit[1] for key in ("flow", "specific_capacity")} | {
            "elevation": well["elevation"] / 0.3048
        }
        well |= {"static_depth": f"{well['static_depth']} m", "efficiency": f"{100 * well['efficiency']} %"}
    for pipe in other["pipes"]:
        pipe["length"] /= 1000
    other["reservoirs"][0] |= {"elevation": "10800 cm", "level": "0.392266 bar"}
    assert total(wellfield.optimize(other)) == pytest.approx(total(wellfield.optimize(case)), rel=1e-9)


names = strategies.text(
    strategies.characters(exclude_categories=["Cc", "Cs", "Cn", "Z", "M"]), min_size=1, max_size=6
) | strategies.sampled_from(["=1+1", "'=x", "NO", "007", "1e3", "null", "[a]", "a b;c"])


@given(seeds, names, strategies.sampled_from(["yaml", "json", "xlsx"]))
def test_a_case_survives_every_file_format(tmp_path_factory, seed, name, ending):
    document = looped(seed)
    document["junctions"].append({"id": name, "elevation": 3})
    document["pipes"].append(
        {"id": name, "from": name, "to": "J0", "length": 5, "material": "m", "diameter": {"min": 90, "max": 200}}
    )
    case, path = wellfield.load(document), tmp_path_factory.mktemp("trip") / f"case.{ending}"
    wellfield.convert(case, path)
    assert wellfield.load(path).to_dict() == case.to_dict()


@pytest.mark.parametrize("name", ["valley", "hills", "pumps", "ring", "growing-town"])
def test_the_examples_survive_a_workbook_and_a_graph(tmp_path, name):
    case = wellfield.example(name, tmp_path, workbook=True)
    assert wellfield.load(tmp_path / f"{name}.xlsx").to_dict() == case.to_dict()
    again = wellfield.from_graph(case.graph).to_dict()
    by_id = lambda document: document | {"pipes": sorted(document["pipes"], key=lambda pipe: pipe["id"])}  # noqa: E731
    assert by_id(again) == by_id(case.to_dict())


def test_a_users_graph_and_frames_give_the_design_of_the_file():
    document = tree(4)
    settings = {key: document[key] for key in ("economics", "materials")}
    graph = nx.Graph()
    graph.add_nodes_from(
        (row["id"], row | {"kind": table[:-1]}) for table in ("wells", "reservoirs") for row in document[table]
    )
    graph.add_edges_from(
        (pipe["from"], pipe["to"], {"length": pipe["length"], "material": "steel"}) for pipe in document["pipes"]
    )
    frames = {table: pd.DataFrame(document[table]) for table in ("wells", "reservoirs", "pipes")}
    frames["wells"] = frames["wells"].set_index("id")
    for case in (wellfield.from_graph(graph, **settings), wellfield.from_frames(**frames, **settings)):
        assert total(wellfield.optimize(case)) == pytest.approx(total(wellfield.optimize(document)), rel=1e-9)


def test_the_id_3_of_a_frame_matches_3_point_0_and_text():
    pipes = pd.DataFrame({"id": [1], "from": [3.0], "to": ["4"], "length": [9], "resistance": [1]})
    case = wellfield.from_frames(
        junctions=pd.DataFrame({"id": [3], "elevation": [0]}), reservoirs=[{"id": 4, "elevation": 9}], pipes=pipes
    )
    assert (case.pipes[0].source, case.pipes[0].target) == ("3", "4")
