import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from made_up import example

import wellfield


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_an_example_is_copied_optimised_and_read_back(run):
    assert "three-wells" in run("example").stdout
    run("example", "three-wells", "--out", ".")
    assert "150.0" in run("optimize", "three-wells.yaml").stdout
    assert os.listdir() == ["three-wells.yaml"]
    printed = json.loads(run("optimize", "three-wells.yaml", "--json", "--out", "out").stdout)
    assert {"result.json", "pipes.csv", "result.xlsx", "report.html", "design.yaml", "design.inp"} <= set(
        os.listdir("out")
    )
    assert wellfield.load_result("out").to_dict() == printed
    simulated = json.loads(run("simulate", "out/design.yaml", "--json").stdout)
    assert [node["head_m"] for node in simulated["nodes"]] == pytest.approx(
        [node["head_m"] for node in printed["nodes"]]
    )


@pytest.mark.parametrize(
    "words",
    [
        ["dispatch", "--flow", "60%"],
        ["forecast", "--demand", "100"],
        ["reliability"],
        ["simulate", "--off", "W2", "--year", "3"],
    ],
    ids=lambda words: words[0],
)
def test_each_command_prints_and_writes_a_result_that_reads_back(run, words):
    run("example", "four-wells", "--out", ".")
    assert "Four wells on one main" in run(words[0], "four-wells.yaml", *words[1:]).stdout
    printed = json.loads(run(words[0], "four-wells.yaml", *words[1:], "--json", "--out", "out").stdout)
    assert wellfield.load_result("out").to_dict() == printed


def test_exit_statuses_tell_bad_input_from_no_solution(run):
    Path("tight.json").write_text(json.dumps(example("three-wells", limits={"max_pressure": 1})))
    missing, tight = run("optimize", "tihgt.json", "--json"), run("optimize", "tight.json", "--json", "--out", "out")
    assert (missing.exit_code, missing.stdout, tight.exit_code, tight.stdout) == (2, "", 3, "")
    assert "did you mean 'tight.json'" in missing.stderr
    assert not Path("out").exists()


def test_nothing_of_the_users_is_overwritten(run):
    run("example", "three-wells", "--out", ".")
    assert [run("optimize", "three-wells.yaml", "--out", "out").exit_code for _ in range(2)] == [0, 0]
    assert "would replace the input" in run("optimize", "out/design.yaml", "--out", "out", "--force").stderr
    for path in ("out/design.yaml", "three-wells.yaml"):
        Path(path).write_text(Path(path).read_text() + "# mine\n")
    before = contents("out")
    assert "edited design.yaml" in run("optimize", "three-wells.yaml", "--out", "out").stderr
    assert (
        run("example", "three-wells", "--out", ".").exit_code
        == run("convert", "three-wells.yaml", "out/design.yaml").exit_code
        == 2
    )
    assert contents("out") == before
    assert run("optimize", "three-wells.yaml", "--out", "out", "--force").exit_code == 0


@pytest.mark.parametrize("failing", [3, 15])
def test_a_failed_write_leaves_the_earlier_results_whole(tmp_path, monkeypatch, failing):
    wellfield.save(wellfield.optimize(example("three-wells")), tmp_path)
    before, calls, real = contents(tmp_path), [], os.replace

    def replace(source, target):
        calls.append(target)
        if len(calls) == failing:
            raise OSError(28, "No space left on device")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(wellfield.InputError, match="No space left"):
        wellfield.save(wellfield.optimize(example("pressure-limit")), tmp_path)
    assert contents(tmp_path) == before


def test_ids_stay_text_in_tables_and_workbooks(tmp_path):
    wellfield.save(wellfield.optimize(json.loads(json.dumps(example("three-wells")).replace("W1", "=1+1"))), tmp_path)
    assert list(csv.reader((tmp_path / "wells.csv").read_text(encoding="utf-8-sig").splitlines()))[1][0] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "result.xlsx")["wells"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_table_too_long_for_json_is_read_back_from_its_csv(tmp_path, monkeypatch):
    monkeypatch.setattr("wellfield.files._LONG_TABLE", 10)
    result = wellfield.study(
        {"case": example("four-wells"), "run": "simulate", "sweep": {"year": [0, 1, 2]}}, out=tmp_path
    )
    assert wellfield.load_result(tmp_path).to_dict()["pipes"] == result.to_dict()["pipes"]


def test_help_loads_no_numeric_library():
    code = "import sys, wellfield.cli as cli\ntry: cli.main()\nfinally: print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code, "--help"], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "optimize" in loaded
    assert not {"numpy", "scipy", "pandas", "pyomo", "networkx", "cyipopt", "highspy"} & set(loaded)


def test_a_simulation_with_its_report_does_not_load_pyomo(tmp_path):
    job = f"w.save(w.simulate(w.example('four-wells')), {str(tmp_path / 'out')!r})"
    program = f"import sys, wellfield as w; {job}; print('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
