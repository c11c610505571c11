"""Files that a release has saved must always open, and mean what they meant. All their data are made up.

Never change a file in `format-1`: add a folder. Commit 4dab1ce saved the files at its top, and 6a156d6 those in its folders.
"""

import json
from pathlib import Path

import pytest
import yaml
from made_up import total

import wellfield

STORED = Path(__file__).parent / "format-1"
DESIGNS = sorted(file.parent.name for file in STORED.glob("*/design.yaml"))


def stored_json(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def assert_holds(opened, written, path="design"):
    """Every value that is written in the file is in the case that was opened from it."""
    if isinstance(written, dict):
        for key, value in written.items():
            assert key in opened, f"{path}.{key} is lost"
            assert_holds(opened[key], value, f"{path}.{key}")
    elif isinstance(written, list):
        for index, (item, value) in enumerate(zip(opened, written, strict=True)):
            assert_holds(item, value, f"{path}.{index}")
    elif isinstance(written, float):
        assert opened == pytest.approx(written, rel=1e-12), path
    else:
        assert opened == written, path


def test_the_first_files_of_format_1_open_whole():
    stored = wellfield.load_result(STORED)
    assert stored.to_dict() == stored_json(STORED)
    assert total(wellfield.optimize(STORED / "case.yaml")) == pytest.approx(total(stored))
    assert total(wellfield.simulate(stored.design)) == pytest.approx(total(stored))
    assert wellfield.study(STORED / "study.yaml").scenarios["annual_cost.total"].notna().all()


@pytest.mark.parametrize("name", DESIGNS)
def test_a_stored_design_and_its_result_open_whole(name):
    folder = STORED / name
    stored = wellfield.load_result(folder)
    assert stored.to_dict() == stored_json(folder)
    assert_holds(stored.design.to_dict(), yaml.safe_load((folder / "design.yaml").read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", DESIGNS)
def test_a_stored_design_simulates_to_its_stored_costs_flows_and_load_cases(name):
    stored = wellfield.load_result(STORED / name)
    simulated = wellfield.simulate(STORED / name / "design.yaml")
    for item, cost in stored.annual_cost.items():
        assert simulated.annual_cost[item] == pytest.approx(cost), item
    assert simulated.capital_cost == pytest.approx(stored.capital_cost)
    for table, column in (("pipes", "flow_m3h"), ("wells", "flow_m3h"), ("nodes", "head_m")):
        expected = stored.tables[table][column].to_dict()
        assert simulated.tables[table][column].to_dict() == pytest.approx(expected, abs=1e-4, nan_ok=True), table
    assert simulated.conditions["borne"].to_dict() == stored.conditions["borne"].to_dict()


def test_a_stored_study_opens_whole_and_gives_its_stored_costs():
    folder = STORED / "study"
    stored = wellfield.load_result(folder)
    assert stored.to_dict() == stored_json(folder)
    again = wellfield.study(folder / "study.yaml", workers=1)
    for column in ("annual_cost.total", "well_flow_m3h"):
        assert again.scenarios[column].to_dict() == pytest.approx(stored.scenarios[column].to_dict())
    assert again.scenarios["status"].to_dict() == stored.scenarios["status"].to_dict()
