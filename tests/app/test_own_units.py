import json
import pickle
import re
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, strategies
from made_up import example

import wellfield
from wellfield import NoSolutionError
from wellfield.networks.display import Display
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.schema.settings import Units
from wellfield.report.page import report_html
from wellfield.terminal import print_summary

METRIC = re.compile(r"m³|\bm3|\bmm\b|[\d,>] ?m\b|m/s|metre")
BOREHOLE = {
    "units": "US",
    "limits": {"min_pressure": "50 psi", "max_velocity": 3},
    "materials": {"DI": {"headloss": {"law": "hazen-williams", "c": 120}}},
    "wells": [
        {"id": "W", "elevation": 800, "static_depth": 60, "specific_capacity": 25, "flow": 500, "efficiency": 0.7}
    ],
    "reservoirs": [{"id": "R", "elevation": 860, "level": 20}],
    "pipes": [{"id": "P", "from": "W", "to": "R", "length": 1000, "material": "DI", "diameter": 8}],
}


def in_us_units(name):
    return wellfield.example(name).model_copy(update={"units": Units.model_validate("US")})


def page_and_figures(result):
    page = report_html(result)
    figures = re.search(r'id="figures" type="application/json">(.*?)</script>', page, re.DOTALL)[1]
    return page[page.index("<body>") : page.index("<script>")], json.loads(figures)


@given(
    strategies.sampled_from(["flow", "diameter", "length", "head", "velocity", "transmissivity", "specific_capacity"]),
    strategies.sampled_from(
        [{}, "US", {"flow": "л/с", "head": "bar"}, {"flow": "MGD", "length": "km", "diameter": "cm"}]
    ),
    strategies.floats(1e-3, 1e4),
)
def test_a_value_is_shown_as_it_was_typed(kind, units, typed):
    units = Units.model_validate(units)
    assert Display.of(units).value(kind, Quantity(kind).read(typed, units.by_kind())) == pytest.approx(typed)


def test_a_us_case_is_answered_in_its_units_and_stored_in_the_usual_ones(tmp_path, capsys):
    result = wellfield.save(wellfield.simulate(BOREHOLE), tmp_path)
    print_summary(result)
    assert re.search(r"P +W +\w+ +1,000\.0 +8\.00 +500\.00 +3\.19 ", capsys.readouterr().out)
    # 80 ft up to the water and 5.87 ft of friction, at 0.4335 psi to the foot.
    assert result.warnings[0] == "well W: pressure is 37.23 psi, 12.77 psi below the minimum (50 psi)"
    assert result.warnings[1] == "pipe P: velocity is 3.19 ft/s, 0.19 ft/s above the maximum (3 ft/s)"
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    well, node = (dict(zip(*list(book[name].values)[:2])) for name in ("wells", "nodes"))
    assert (well["flow_gpm"], well["drawdown_ft"], node["pressure_psi"]) == pytest.approx((500, 20, 37.23), abs=0.01)
    assert well["kwh_per_1000_gal"] == pytest.approx(well["power_kw"] / 30)
    assert dict(book["summary"].values)["well_flow_gpm"] == pytest.approx(500)
    assert wellfield.load_result(tmp_path).wells.at["W", "drawdown_m"] == pytest.approx(6.096)
    assert "flow_m3h" in (tmp_path / "wells.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "name", "options"),
    [
        ("optimize", "pressure-limit", {}),
        ("optimize", "twin-main", {}),
        ("reliability", "four-wells", {}),
        ("forecast", "four-wells", {"demand": 440}),
        ("dispatch", "four-wells", {"flow": "60 %"}),
    ],
)
def test_nothing_metric_is_shown_for_a_us_case(command, name, options, tmp_path, capsys):
    result = wellfield.save(getattr(wellfield, command)(in_us_units(name), **options), tmp_path)
    print_summary(result)
    page, figures = page_and_figures(result)
    cells = [
        str(cell) for sheet in openpyxl.load_workbook(tmp_path / "result.xlsx") for row in sheet.values for cell in row
    ]
    shown = "\n".join([capsys.readouterr().out, page, json.dumps(figures, ensure_ascii=False), *cells])
    assert "gpm" in shown
    assert not METRIC.findall(shown)
    assert not [cell for cell in cells if re.search(r"_(m|mm|m3h?|m_s)$", cell)]


def test_charts_plans_and_binding_limits_are_converted_and_not_only_relabelled():
    metric, us = (wellfield.optimize(case) for case in (example("pumps"), in_us_units("pumps")))
    per_unit = {"ft": 1 / 0.3048, "gpm": 4.402868}
    compared = 0
    for before, after in zip(*(page_and_figures(result)[1] for result in (metric, us))):
        for axis in "xy":
            if factor := per_unit.get(after["layout"][f"{axis}axis"]["title"]["text"].rpartition(", ")[2]):
                old, new = ([at for at in figure["data"][0][axis] if at is not None] for figure in (before, after))
                assert new == pytest.approx([at * factor for at in old], rel=1e-5)
                compared += 1
    assert compared >= 6
    result = wellfield.optimize(in_us_units("pressure-limit"))
    limit = result.binding_limits.iloc[0]
    assert limit["unit"] == "m"
    row = re.search(r'id="binding_limits".*?</li>', page_and_figures(result)[0], re.DOTALL)[0]
    assert f"of {limit['value'] * 1.42233:.4g} psi" in row
    assert f"about {limit['saving_per_unit'] / 1.422334:,.0f} " in row


def test_a_study_is_shown_in_the_units_that_its_result_carries(capsys):
    study = {"case": example("four-wells"), "run": "simulate", "sweep": {"wells.*.static_depth": [20, 30]}}
    result = wellfield.study(study, workers=1)
    result = replace(result, _context={**result._context, "units": Units.model_validate("US")})
    print_summary(pickle.loads(pickle.dumps(result)))
    summary, (page, figures) = capsys.readouterr().out, page_and_figures(result)
    gpm = 4.402868 * result.scenarios["well_flow_m3h"].to_numpy()
    assert f"{gpm[1]:,.2f} to {gpm[0]:,.2f} gpm" in summary
    assert f">{gpm[0] - gpm[1]:.3g}<" in page
    assert figures[-1]["data"][0]["y"] == pytest.approx(gpm)
    assert not METRIC.findall(summary + page + json.dumps(figures, ensure_ascii=False))


def test_dispatch_refuses_in_the_cases_units():
    with pytest.raises(NoSolutionError, match=r"at most [\d.]+ gpm, .* gpm short of the 9,000\.00 required"):
        wellfield.dispatch(in_us_units("four-wells"), 9000)
