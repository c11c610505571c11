"""Whole jobs. The slow tier runs each in full, and holds it to its pinned cost.

The quick tier takes the valley and the utility as far as their first designs. The village is tested with the tutorial.
"""

import pytest
from jobs import assert_fit_to_sign, assert_passes_every_load_case
from made_up import total
from pinned import ALLOWED_RISE, PINNED_JOBS, SHIPPED

import wellfield

AT_ONCE = ["--time-limit", "0.001"]


@pytest.mark.slow
@pytest.mark.parametrize("job", PINNED_JOBS, ids=lambda job: job.name)
def test_a_whole_job_passes_its_load_cases_at_no_more_than_its_pinned_cost(job, run, tmp_path):
    outcome = run(job.command, job.copy_to(tmp_path), "--out", "results")
    assert outcome.exit_code == 0, outcome.stderr
    check = assert_fit_to_sign if job.name in SHIPPED else assert_passes_every_load_case
    cost = total(check("results"))
    assert cost <= job.annual_cost * (1 + ALLOWED_RISE), f"{cost / job.annual_cost - 1:.2%} above the pinned cost"


def test_the_valleys_first_design_is_fit_to_sign(run):
    run("example", "valley", "--out", ".")
    assert run("layout", "valley.yaml", *AT_ONCE, "--out", "results").exit_code == 0
    result = assert_fit_to_sign("results")
    assert result.baselines["saving"].isna().all()
    assert 0 < result.candidates["drilled"].sum() < 25
    assert result.pipes[result.pipes["capital_cost"] > 0]["diameter_mm"].nunique() <= 4
    assert result.pipes.at["Main", "lines"] >= 2
    assert result.stations.at["Lift", "pump"].startswith("H480")


def test_the_utilitys_first_design_is_fit_to_sign_and_its_spare_capacity_saves_under_the_tariff(run):
    run("example", "us-utility", "--out", ".")
    assert run("optimize", "us-utility.yaml", *AT_ONCE, "--out", "results").exit_code == 0
    result = assert_fit_to_sign("results")
    assert {"WELL1", "WELL2"} < set(result.wells.index)
    assert result.control_points.at["Farm well", "drawdown_m"] <= 3.2 * 0.3048 + 1e-4
    day = wellfield.schedule("results/design.yaml", use_spare=True)
    assert day.daily_cost < 0.95 * result.daily_cost
    assert day.tanks.at["TOWER", "end_m"] >= day.tanks.at["TOWER", "start_m"] - 1e-3
