import inspect
import json
import re
import textwrap

import pandas
import plotly.graph_objects as go
import pytest
from browsing import HOSTILE
from made_up import example, total

import wellfield
from wellfield import closed_forms

PUBLIC = [getattr(wellfield, name) for name in wellfield.__all__] + [
    getattr(closed_forms, name) for name in closed_forms.__all__
]
FUNCTIONS = [each for each in PUBLIC if inspect.isfunction(each)]


def example_in(function):
    return textwrap.dedent(inspect.getdoc(function).rpartition("\n\n")[2])


def test_help_names_every_argument_and_ends_with_an_example():
    for function in FUNCTIONS:
        assert [name for name in inspect.signature(function).parameters if f"`{name}`" not in function.__doc__] == [], (
            function
        )
        assert f"{function.__name__}(" in example_in(function), function
        compile(example_in(function), function.__name__, "exec")


def test_the_quick_examples_of_help_run():
    quick = ("simulate", "dispatch", "forecast", "load", "from_graph", "from_frames", "solve", *closed_forms.__all__)
    ran = [
        exec(example_in(each), {"wellfield": wellfield, "closed_forms": closed_forms, "pandas": pandas})
        for each in FUNCTIONS
        if each.__name__ in quick
    ]
    assert len(ran) == len(quick)


def test_a_result_plots_its_plan_profile_and_curves(tmp_path):
    result = wellfield.simulate(example("four-wells"))
    assert isinstance(result.plot(), go.Figure)
    grade_line = next(trace for trace in result.plot("profile").data if trace.name == "at the peak")
    assert grade_line.y[0] == pytest.approx(result.nodes["head_m"].max())
    duty = next(trace for trace in result.plot("curves", "W2").data if trace.mode == "markers")
    assert (duty.x[0], duty.y[0]) == pytest.approx(tuple(result.wells.loc["W2", ["flow_m3h", "pump_head_m"]]))
    with pytest.raises(wellfield.InputError, match="there is no well 'W9'"):
        result.plot("curves", "W9")
    with pytest.raises(wellfield.InputError, match="there are plan, profile, curves"):
        result.plot("map")


def test_a_case_with_open_decisions_plots_and_shows_itself_as_text():
    case = wellfield.load(json.loads(json.dumps(example("pumps", name=HOSTILE)).replace("W1", HOSTILE)))
    assert {"well", "reservoir", "existing pipe"} <= {trace.name for trace in case.plot().data}
    assert [trace.name for trace in case.plot("curves").data] == ["P40", "P60", "P90"]
    assert ("<img" in case._repr_html_(), "&lt;img" in case._repr_html_()) == (False, True)


def test_compare_shows_only_the_decisions_that_differ(run):
    cheap, expensive = (example("three-wells") for _ in range(2))
    expensive["economics"]["energy_price"] *= 3
    a, b = wellfield.save(wellfield.optimize(cheap), "a_m"), wellfield.save(wellfield.optimize(expensive), "b.cost")
    assert f"{total(a):,.0f}" in a._repr_html_()
    both = wellfield.compare(a, b)
    assert list(both.costs.loc["annual cost"]) == [total(a), total(b)]
    resized = a.pipes.index[a.pipes["diameter_mm"] != b.pipes["diameter_mm"]]
    assert list(both.decisions.index) == [f"pipe {name}" for name in resized] != []
    printed = run("compare", "a_m", "b.cost", "--out", "both")
    assert re.search(rf"annual cost +{total(a):,.0f} +{total(b):,.0f}", printed.stdout)
    assert list(wellfield.load_result("both").margins) == ["a_m", "b.cost"]
    for words in (["a_m"], ["a_m", "a_m"], ["a_m", "nowhere"], ["a_m", "both"], ["a_m", "b.cost", "--out", "a_m"]):
        assert run("compare", *words).exit_code == 2
