import ast
import inspect
from dataclasses import replace

import pytest

import wellfield
from wellfield import closed_forms
from wellfield.model import head_loss
from wellfield.scenarios.papers import validation


def test_every_figure_of_the_papers_is_reproduced(run, tmp_path):
    assert run("validate", "--out", "out").exit_code == 0
    checks = wellfield.load_result(tmp_path / "out").checks
    assert set(checks["verdict"]) == {"agrees", "misprint"}
    assert (checks["note"][checks["verdict"] == "misprint"] != "").all()
    recomputed = checks["recomputed"].fillna(checks["closed_form"])
    for figure, digits in [
        (53.49, 2),
        (655.3, 1),
        (2789, 0),
        (163.8, 1),
        (234.2, 1),
        (288.1, 1),
        (7.2, 1),
        (0.015555, 6),
        (668.6, 1),
        (387.7, 1),
        (114.3, 1),
        (1501.5, 0),
        (74386, 0),
        (75594, 0),
    ]:
        assert ((recomputed - figure).abs() <= 0.51 * 10**-digits).any(), figure
    assert {9.462, 6.396, 7.292, 8.657, 10.192, 8.043, 2.077} <= set(recomputed.round(3))
    for words in ("482.5", "73,977", "75,571", "0.03%"):
        assert checks["note"].str.contains(words).any()


def test_a_wrong_exponent_in_the_model_makes_it_fail(run, monkeypatch):
    right = head_loss.gradient
    monkeypatch.setattr(
        head_loss,
        "gradient",
        lambda friction, flow, diameter: right(replace(friction, m=friction.m * 1.001), flow, diameter),
    )
    monkeypatch.delitem(validation._PAPERS, "reservoir position")
    outcome = run("validate")
    assert outcome.exit_code == 1
    assert "DISAGREES" in outcome.stdout


def test_the_closed_forms_share_no_code_with_the_model():
    imports = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(closed_forms)))
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert not [node for node in imports if "wellfield" in ast.unparse(node)]


def test_the_small_closed_forms_satisfy_their_definitions():
    terms = {"k": 0.001735, "m": 5.3, "b": 1400, "alpha": 1.6, "charge": 0.08, "power_price": 1350}
    assert closed_forms.equal_wells_diameter(3, 0.02, 0.6, **terms) == pytest.approx(
        closed_forms.collector_diameter([0.02] * 3, [0.6] * 3, **terms)
    )
    diameter = closed_forms.economic_diameter(0.3, 2, 0.75, "plastic")
    assert 2 * 3.14159265 * diameter**2 / 4 * (0.6 + 2.5 * (diameter / 0.75) ** 0.5) == pytest.approx(0.3)
    assert closed_forms.cross_connections(0.25, 2) == float("inf")
    assert closed_forms.staging_pays([(0, 60), (10, 60)], 5, 100, 5)
    assert not closed_forms.staging_pays([(0, 60), (1, 60)], 5, 100, 5)
