"""What people read is in the field's words, while a result keeps the keys that programs read."""

import html
import re
from dataclasses import replace

import pytest
from made_up import example

import wellfield
from wellfield.headlines import headlines
from wellfield.report.page import overview_of, report_html
from wellfield.terminal import print_summary
from wellfield.wording.limits import limit_in_words
from wellfield.wording.load_cases import load_case_name
from wellfield.wording.tables import shown_tables

RAW = re.compile(r"\b[a-z]+_[a-z_]+\b|\{'|\b(?:True|False|None|nan|borne|[Bb]ears?|dear|rest)\b|\bperiod \d|\w\(s\)")


def four_wells(emergency_supply):
    """Its wells give 114 m³/h, and any three of them at least 85."""
    case = example("four-wells", reliability={"failed_wells": 1, "emergency_supply": emergency_supply})
    case["reservoirs"][0]["inflow"] = "100 m3/h"
    case["conditions"] = {"drought": {"wells.*.static_depth": {"scale": 1.05}}}
    return wellfield.simulate(case)


@pytest.fixture(scope="module")
def passing():
    return four_wells(0.7)


def test_the_summary_says_that_all_checks_pass_and_what_is_left_with_a_well_out(passing):
    figures = dict(headlines(passing))
    assert figures["Load cases"] == "Passes all 7 checks"
    assert figures["With any well out"] == "at least 70 % of the demand is met"
    assert overview_of(passing)["Load cases"][0].startswith(
        "Passes all 7 checks: normal running, static pressure, drought"
    )


def test_a_supply_that_is_not_reached_is_not_promised():
    result = four_wells(1.0)
    figures = dict(headlines(result))
    assert figures["Load cases"] == "FAILS 4 of 7 checks"
    assert "With any well out" not in figures
    assert overview_of(result)["Load cases"] == [
        "FAILS: W1 out, W2 out, W3 out, W4 out.",
        "Passes: normal running, static pressure, drought.",
    ]


def test_the_summary_and_the_report_hold_no_raw_keys(passing, capsys):
    print_summary(passing)
    page = report_html(passing)
    text = html.unescape(re.sub(r"<[^>]*>", " ", page[page.index("<body>") : page.index("<script>")]))
    without_advice = re.sub(r"(?:add|give|run|under) '[^']*'", "", text)  # Advice may name the key to write.
    assert RAW.findall(capsys.readouterr().out + without_advice) == []
    assert "Drought: static water levels 5 % deeper." in text


def test_the_report_of_a_power_cut_names_it_and_draws_its_envelope():
    result = wellfield.surge(example("four-wells"), wave_speed="1000 m/s")
    assert shown_tables(result)["conditions"].index[-1] == "power cut"
    page = report_html(result)
    assert "Water hammer in the pipes" in page
    assert '"name":"maximum head"' in page


def test_a_result_that_was_stored_without_the_column_passes_is_shown_with_it(passing):
    stored = replace(passing, tables=passing.tables | {"conditions": passing.conditions.drop(columns="passes")})
    table = shown_tables(stored)["conditions"]
    assert table["passes"].all()
    assert "borne" not in table
    assert (table.index[1], passing.conditions.index[1]) == ("static pressure", "rest")


@pytest.mark.parametrize(
    ("load_case", "event", "name"),
    [
        ("surge", "power cut", "power cut"),
        ("surge", None, "surge"),
        ("Main: 1 out in section 1 of 1", None, "1 line of Main out"),
        ("Main: 2 out in sections 2 to 3 of 5", None, "2 lines of Main out in sections 2 to 3 of 5"),
    ],
)
def test_a_load_case_is_named_in_words(load_case, event, name):
    assert load_case_name(load_case, event) == name


def test_a_limit_is_named_from_its_declaration_unless_it_has_a_name_of_its_own():
    names = [limit_in_words(key) for key in ("max_drawdown", "min_velocity", "crest")]
    assert names == ["maximum drawdown", "minimum velocity", "minimum pressure at high points"]
