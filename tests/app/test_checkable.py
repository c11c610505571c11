"""What a checking engineer reads in the report must add up."""

import hashlib
import html
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from made_up import example
from ringed import ringed

import wellfield
from wellfield.networks.display import Display
from wellfield.networks.files.named_files import checksums, named_file, noting_files
from wellfield.report.capital import capital_table
from wellfield.report.page import overview_of
from wellfield.report.worked import worked_line
from wellfield.scenarios.charts.well_duties import well_sheets
from wellfield.wording.tables import shown_tables

ONE_TANK = {"reservoirs": [{"id": "R", "elevation": 0}]}


def built(seed):
    case = ringed(seed)
    case["pipes"] = [{"diameter": 250} | pipe for pipe in case["pipes"]]
    case["pumps"]["P"]["price"] = 3000
    loaded = wellfield.load(case)
    return wellfield.simulate(
        loaded.model_copy(update={"units": wellfield.load({"units": "US"} | ONE_TANK).units})
        if seed % 3 == 0
        else loaded
    )


def as_python(sums):
    for sign, code in {",": "", "×": "*", "^": "**", "²": "**2", "π": "math.pi", "−": "-"}.items():
        sums = sums.replace(sign, code)
    return sums


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_worked_line_can_be_followed_with_a_calculator_and_the_capital_adds_up(seed):
    try:
        result = built(seed)
    except wellfield.NoSolutionError:  # Its valves shut a consumer in.
        reject()
    operation = result._context["operation"]
    worked = worked_line(operation, result.pipes)
    table = worked.table.reindex(
        columns=["head_before_m", "friction_m", "other_loss_m", "pump_adds_m", "head_after_m"]
    ).fillna(0)
    assert np.abs(table @ [1, -1, -1, 1, -1]).max() < 1e-5
    sums = re.findall(r"= ([-\de.,()×^²π/+− ]+) = (-?[\d.,]*\d(?:e-\d+)?)", " ".join(worked.sums))
    assert len(sums) >= 3
    for work, answer in sums:
        assert eval(as_python(work), {"math": math}) == pytest.approx(float(as_python(answer)), rel=2e-3, abs=0.02), (
            work
        )
    assert capital_table(operation, Display.of()).iloc[-1]["capital_cost"] == pytest.approx(result.capital_cost)


def test_a_wells_duty_lies_on_its_pump_and_system_curves_new_and_aged():
    case = example("four-wells", year=8)
    case["wells"] = [well | {"ageing": 0.05} for well in case["wells"]]
    (sheet,) = well_sheets(wellfield.simulate(case)._context["operation"], [1])
    for duty, year in zip(sheet.duties, (0, 8), strict=True):
        flow = wellfield.simulate(case, year=year).wells["flow_m3h"].iloc[1]
        assert duty.flow * 3600 == pytest.approx(flow)
        for name in (next(iter(sheet.chart.lines)), f"system, {duty.when}"):
            assert np.interp(flow, *sheet.chart.lines[name]) == pytest.approx(duty.pump_head, rel=3e-3)


def test_the_first_page_says_what_is_broken_and_what_was_not_checked(run):
    wellfield.example("four-wells", ".")
    Path("tight.yaml").write_text(
        Path("four-wells.yaml").read_text(encoding="utf-8") + "\nlimits: {max_velocity: 0.2}\n", encoding="utf-8"
    )
    run("simulate", "tight.yaml", "--out", "results")
    first_page = html.unescape(Path("results/report.html").read_text(encoding="utf-8").partition("</header>")[0])
    assert hashlib.sha256(Path("tight.yaml").read_bytes()).hexdigest() in first_page
    assert re.search(
        r"FAILS: normal running.*violates the maximum velocity.*Not checked.*Water hammer", first_page, re.DOTALL
    )


def test_what_to_build_has_the_sizes_to_order_and_a_second_line_shows_beside_the_old():
    case = example("three-wells")
    case["materials"]["steel"] |= {"sizes": "PE100", "cost": {"b": 150, "exponent": 1, "per_kg": 5}}
    case["pipes"][0] |= {"existing": True, "diameter": 141, "lines": 2, "existing_lines": 1}
    result = wellfield.optimize(case)
    assert re.search(r"Pipe: [\d,]+ m of \d+ PE100 SDR", overview_of(result)["What to build"][-1])
    old, new = (
        next(t for t in result.plot().data if t.name == name) for name in ("existing pipe", "new, beside another")
    )
    assert {old.x[0], old.x[1]} == {new.x[0], new.x[-2]}
    assert len(new.x) > len(old.x)


def test_a_study_names_its_variants_by_their_values():
    sweep = {"economics.energy_price": [0.1, 0.25], "year": [0, 5]}
    result = wellfield.study({"case": example("four-wells"), "run": "simulate", "sweep": sweep})
    assert shown_tables(result)["scenarios"].index[-1] == "energy price 0.25, year 5"
    assert result.scenarios.index[-1] == "sweep-4"
    assert result.plot("Sweep of economics.energy_price").layout.title.text == "Sweep of energy price"


def test_a_swept_list_is_named_without_its_syntax():
    sweep = {"demand_profile": [[1, 1], [0.5, 1.5]]}
    result = wellfield.study({"case": example("four-wells"), "run": "simulate", "sweep": sweep})
    assert shown_tables(result)["scenarios"].index[-1] == "demand pattern 0.5, 1.5"


def test_a_tank_whose_wells_are_all_off_is_not_said_to_last():
    case = example("three-wells")
    case["junctions"] = [{"id": "Town", "elevation": -30, "demand": 50}]
    case["pipes"].append(
        {"id": "Down", "from": case["reservoirs"][0]["id"], "to": "Town", "length": 100, "material": "steel"}
    )
    result = wellfield.simulate(wellfield.optimize(case).design, off=["W1", "W2", "W3"])
    assert any("50.0 m³/h while its wells are off" in words for words in result.warnings)
    assert re.fullmatch(
        r"Runs DRY: reservoir .* Passes: static pressure\.", " ".join(overview_of(result)["Load cases"])
    )


def test_a_motor_is_rated_for_what_its_pump_draws_in_a_new_well_too():
    design = wellfield.optimize(example("pumps"), effort=0.01).design
    assert (
        wellfield.simulate(design).wells["motor_kw"].fillna(0) >= wellfield.simulate(design, year=0).wells["power_kw"]
    ).all()


def test_two_inputs_of_one_name_each_have_their_checksum(tmp_path):
    for folder, text in (("old", "1"), ("new", "2")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "wells.csv").write_text(text)
    with noting_files():
        for name in ("old/wells.csv", "new/wells.csv"):
            named_file(tmp_path, name)
        found = checksums(tmp_path / "case.yaml")
    assert found == {
        "old/wells.csv": hashlib.sha256(b"1").hexdigest(),
        "new/wells.csv": hashlib.sha256(b"2").hexdigest(),
    }
