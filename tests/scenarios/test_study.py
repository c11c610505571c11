import json
import os
import signal
import subprocess
import sys
import time
from functools import cache

import numpy as np
import pandas as pd
import pytest
from made_up import example, looped, sites, total, tree
from tiers import slow

import wellfield
from wellfield.scenarios.studies import running
from wellfield.solvers.design import loop

SWEEP = {
    "case": tree(1, 4),
    "run": "optimize",
    "designs": 0,
    "sweep": {"economics.energy_price": {"from": 0.05, "to": 0.4, "steps": 30}},
}


@cache
def undisturbed():
    return wellfield.study(SWEEP, workers=1)


def same_tables(a, b):
    for name in a.tables:
        pd.testing.assert_frame_equal(a.tables[name], b.tables[name], check_exact=True)


def test_a_batch_of_variants_equals_running_each_alone(monkeypatch):
    vary = {
        "wells.*.specific_capacity": {"normal": [1, 0.5], "scale": True, "each": True},
        "pipes.P1.diameter": {"uniform": [100, 300]},
    }
    vary |= {
        "year": {"triangular": [0, 5, 20]},
        "wells.*.ageing": {"lognormal": [0.03, 0.4]},
        "economics.energy_price": {"uniform": [0.1, 0.2]},
    }
    plan = {
        "case": looped(3),
        "run": "simulate",
        "sample": {"count": 30, "vary": vary},
        "sweep": {"wells.W0.active": [True, False], "reservoirs.R0.level": ["2 m", 5]},
    }
    batched = wellfield.study(plan, workers=1)
    monkeypatch.setattr(running, "can_batch", lambda *_: False)
    alone = wellfield.study(plan, workers=1)
    assert set(batched.scenarios["status"]) == {"solved", "invalid"}
    for name in ("scenarios", "pipes", "wells"):
        pd.testing.assert_frame_equal(
            batched.tables[name], alone.tables[name], atol=1e-5, check_like=True, check_dtype=False
        )


def test_a_sample_is_a_latin_hypercube_and_ranks_what_matters():
    vary = {
        "wells.*.static_depth": {"uniform": [0.5, 1.5], "scale": True},
        "pipes.L1.resistance": {"uniform": [200, 300]},
    }
    case = example("four-wells")
    case["reservoirs"][0]["inflow"] = wellfield.simulate(case).well_flow_m3h
    result = wellfield.study({"case": case, "run": "simulate", "sample": {"count": 100, "seed": 3, "vary": vary}})
    assert sorted((result.scenarios["pipes.L1.resistance"] - 200).astype(int)) == list(range(100))
    assert result.sensitivity.index[0] == "wells.*.static_depth"
    assert result.chance_of_shortfall == pytest.approx(0.5, abs=0.02)


def test_an_edited_curve_is_fitted_again():
    case = example("four-wells")
    result = wellfield.study({"case": case, "run": "simulate", "scenarios": {"worn": {"pumps.*.head": {"scale": 0.9}}}})
    case["pumps"]["ECV8-25-100"]["head"] = [0.9 * c for c in case["pumps"]["ECV8-25-100"]["head"]]
    assert result.scenarios.at["worn", "well_flow_m3h"] == pytest.approx(wellfield.simulate(case).well_flow_m3h)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"scenarios": {"a": {"wells.W9.flow": 3}}}, "wells.W9.flow: matches nothing"),
        ({"sweep": {"wells.*.agein": [1]}}, "did you mean 'ageing'"),
        ({"sweep": {"wells.*.max_drawdown": {"scale": [2]}}}, "cannot be scaled"),
        (
            {"sweep": {key: {"from": 0, "to": 1, "steps": 2000} for key in ("year", "wells.*.loss")}},
            "more than the limit",
        ),
        ({"scenarios": {"a": {}}, "options": {"off": ["W1"]}}, "optimize has no off"),
    ],
)
def test_a_bad_study_is_refused_before_any_work(part, words, monkeypatch):
    monkeypatch.delattr(running.Runner, "__call__")
    with pytest.raises(wellfield.InputError, match=words):
        wellfield.study({"case": tree(1), "run": "optimize"} | part)


def test_a_scenario_that_fails_becomes_a_row_with_its_reason(monkeypatch):
    real = loop.optimize_case
    monkeypatch.setattr(loop, "optimize_case", lambda case, job: 1 / 0 if case.name == "boom" else real(case, job))
    scenarios = {
        "fine": {},
        "tight": {"limits.max_pressure": 1},
        "wrong": {"wells.W1.flow": -3},
        "crash": {"name": "boom"},
    }
    table = wellfield.study({"case": tree(1, 3), "run": "optimize", "scenarios": scenarios}).scenarios
    assert list(table["status"]) == ["optimal", "infeasible", "invalid", "failed"]
    assert [
        word in reason for word, reason in zip(["", "max_pressure", "well W1: flow", "ZeroDivision"], table["reason"])
    ] == [True] * 4


def test_regret_is_the_cost_of_a_held_design_beyond_the_best():
    case, prices = tree(2, 3), {"cheap": 0.03, "medium": 0.25, "expensive": 0.6}
    at = {name: case | {"economics": case["economics"] | {"energy_price": price}} for name, price in prices.items()}
    result = wellfield.study(
        {
            "case": case,
            "run": "optimize",
            "scenarios": {name: {"economics.energy_price": price} for name, price in prices.items()},
        }
    )
    held = wellfield.optimize(at["cheap"]).design.to_dict() | {"economics": at["expensive"]["economics"]}
    regrets = result.regrets.set_index(["design", "scenario"])["regret"]
    assert regrets["cheap", "expensive"] == pytest.approx(
        total(wellfield.simulate(held)) - total(wellfield.optimize(at["expensive"]))
    )
    assert result.least_regret_design == regrets.groupby("design").max().idxmin() == "medium"
    assert len(result.changing_pipes) == 3


def test_layouts_and_failures_can_be_studied():
    layouts = wellfield.study(
        {"case": sites(1, 3), "run": "layout", "scenarios": {"more": {"wells.*.flow": {"scale": 2}}}}
    )
    assert layouts.regrets.set_index("design").at["(base case)", "regret"] > 0
    main = example("twin-main")
    main["stations"][0]["standby"] = 1
    failures = wellfield.study({"case": main, "run": "reliability", "sweep": {"pipes.main.cross_connections": [0, 6]}})
    assert list(failures.scenarios["falls_short"]) == [True, False]


@pytest.mark.parametrize("cluster_workers", [1, slow(2)])
def test_workers_and_a_cluster_give_the_same_tables(cluster_workers):
    from distributed import LocalCluster

    alone = undisturbed()
    same_tables(alone, wellfield.study(SWEEP, workers=2))
    with LocalCluster(
        n_workers=cluster_workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        same_tables(alone, wellfield.study(SWEEP, scheduler=cluster.scheduler_address))


def started(folder, workers):
    """The command, once it has stored some results."""
    (folder / "study.json").write_text(json.dumps(SWEEP))
    command = [
        sys.executable,
        "-c",
        "from wellfield.cli import main; main()",
        "study",
        "study.json",
        "--out",
        "out",
        "--workers",
        str(workers),
    ]
    process = subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(list(folder.glob("out/.unfinished-study/*.npz"))) < 6:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_resumes_to_the_same_tables(tmp_path, stop, monkeypatch):
    process = started(tmp_path, 1)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    whole, runs, real = undisturbed(), [], loop.optimize_case
    monkeypatch.setattr(loop, "optimize_case", lambda *arguments: runs.append(1) or real(*arguments))
    same_tables(whole, wellfield.study(tmp_path / "study.json", out=tmp_path / "out", workers=1))
    assert 0 < len(runs) <= 25


def test_results_of_a_changed_case_are_not_reused(tmp_path):
    process = started(tmp_path, 1)
    process.kill()
    process.communicate()
    other = SWEEP | {"case": tree(2, 4)}
    same_tables(wellfield.study(other, workers=1), wellfield.study(other, out=tmp_path / "out", workers=1))


def test_a_dead_worker_costs_no_scenario(tmp_path):
    import psutil

    process = started(tmp_path, 2)
    os.kill(
        next(
            child.pid for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())
        ),
        signal.SIGKILL,
    )
    process.communicate()
    assert process.returncode == 0
    costs = wellfield.load_result(tmp_path / "out").scenarios["annual_cost.total"]
    assert np.array_equal(costs, undisturbed().scenarios["annual_cost.total"])


def test_paths_that_are_joined_change_together_and_the_outcome_may_be_named():
    case = example("three-wells")
    together = {"wells.W1.flow, wells.W2.flow, wells.W3.flow": {"scale": [0.5, 1.2]}}
    joined, plain = (
        wellfield.study({"case": case, "run": "optimize", "sweep": sweep, "outcome": "power_kw", "designs": 0})
        for sweep in (together, {"wells.*.flow": {"scale": [0.5, 1.2]}})
    )
    assert list(joined.scenarios["annual_cost.total"]) == pytest.approx(list(plain.scenarios["annual_cost.total"]))
    assert list(joined.sensitivity.iloc[0][["at_low", "at_high"]]) == pytest.approx(list(plain.scenarios["power_kw"]))
    with pytest.raises(wellfield.InputError, match="matches nothing"):
        wellfield.load(case | {"conditions": {"dry": together | {next(iter(together)): {"scale": 0.5}}}})
