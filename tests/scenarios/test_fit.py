"""Made-up pumping tests."""

import datetime
import json
import math

import numpy as np
import pandas as pd
import pytest
import yaml
from aquifers import bank
from hypothesis import given, strategies
from made_up import seeds
from scipy.integrate import quad

import wellfield
from wellfield import InputError, NoSolutionError


def fitted(rows, columns=("date", "flow", "drawdown"), **options):
    result = wellfield.fit(pd.DataFrame(rows, columns=list(columns)).assign(well="W"), **options)
    return result.wells.loc["W"], " ".join(result.warnings)


@given(strategies.floats(2, 30), strategies.floats(1e3, 1e5), strategies.sampled_from([None, 0, 1, 5]))
def test_steps_without_dates_or_on_several_days_give_capacity_and_well_loss(capacity, loss, days_apart):
    rows = [
        (
            None if days_apart is None else f"2020-03-{1 + step * days_apart}",
            flow,
            flow / capacity + loss * (flow / 3600) ** 2,
        )
        for step, flow in enumerate((10, 20, 30))
    ]
    well, _ = fitted(rows)
    assert [well["specific_capacity_m3h_m"], well["well_loss"]] == pytest.approx([capacity, loss], rel=1e-6)


@given(strategies.floats(1.95, 4), strategies.integers(2, 5))
def test_steps_too_steep_for_the_law_give_no_capacity(exponent, count):
    well, warnings = fitted([(10 * step, 2 * step**exponent) for step in range(1, count + 1)], ("flow", "drawdown"))
    assert math.isnan(well["specific_capacity_m3h_m"])
    assert f"Q^{exponent:.2f}, too steeply" in warnings


def test_a_record_that_the_law_does_not_fit_is_named():
    assert "misses a drawdown" in fitted([(2010 + k, 50, s) for k, s in enumerate((5, 5, 5, 9, 9, 9.5))])[1]


@given(seeds, strategies.integers(0, 4), strategies.booleans())
def test_cleanings_are_found_and_the_ageing_is_fitted_between_them(seed, count, steps):
    random, rows, age = np.random.default_rng(seed), [], 0.0
    for year in range(6 * (count + 1)):
        age = 0.2 * age if year % 6 == 0 else age
        for flow in (40, 60, 80) if steps else (random.uniform(55, 60),):
            drawdown = flow / 10 * math.exp(0.09 * age) + 4e-4 * steps * flow**2
            rows.append((1990 + year, flow, drawdown * random.normal(1, 0.015)))
        age += 1
    result = wellfield.fit(pd.DataFrame(rows, columns=["year", "flow", "drawdown"]).assign(well="W"))
    found = list(result.tables.get("cleanings", {"first_test_after": []})["first_test_after"])
    assert found == [f"year {1996 + 6 * k}" for k in range(count)]
    assert result.wells.at["W", "ageing"] == pytest.approx(0.09, abs=0.015)
    assert result.wells.at["W", "age"] == pytest.approx(age - 1, abs=1)
    assert not count or result.wells.at["W", "recovery"] == pytest.approx(0.8, abs=0.12)


@given(seeds)
def test_scatter_is_not_taken_for_cleanings(seed):
    drawdowns = 6 * np.exp(0.03 * np.arange(40) + np.random.default_rng(seed).normal(0, 0.08, 40))
    assert (
        "seems to have been cleaned" not in fitted([(f"{1980 + k}-05-01", 50, s) for k, s in enumerate(drawdowns)])[1]
    )


def pumping_test(transmissivity, storativity, resistance=math.inf, noise=0.0, seed=0):
    def drawdown(distance, days):
        least, leak = (
            distance**2 * storativity / (4 * transmissivity * days),
            distance**2 / (4 * transmissivity * resistance),
        )
        integral = quad(lambda z: math.exp(-math.exp(z) - leak / math.exp(z)), math.log(least), 5)[0]
        return 1200 * integral / (4 * math.pi * transmissivity)

    rows = [(r, t, drawdown(r, t / 1440)) for r in (20, 70) for t in np.geomspace(2, 4000, 15)]
    table = pd.DataFrame(rows, columns=["distance (m)", "time (min)", "drawdown"]).assign(flow=50)
    return table.assign(drawdown=table["drawdown"] + np.random.default_rng(seed).normal(0, noise, len(rows)))


@given(strategies.floats(1.5, 3.7), strategies.floats(-5, -2), strategies.sampled_from([math.inf, 30, 300]))
def test_exact_readings_give_back_their_aquifer(log_transmissivity, log_storativity, resistance):
    true = [10**log_transmissivity, 10**log_storativity, resistance][: 2 + (resistance < math.inf)]
    found = wellfield.fit(pumping_test(*true), aquifer="leaky" if len(true) == 3 else "confined").aquifer
    keys = ("transmissivity_m2d", "storativity", "leakage_resistance_d")[: len(true)]
    assert [found[key] for key in keys] == pytest.approx(true, rel=0.01)


def test_the_standard_errors_are_the_scatter_of_repeated_tests_and_the_block_makes_a_case():
    results = [wellfield.fit(pumping_test(400, 1e-3, 500, 0.02, seed), aquifer="leaky") for seed in range(30)]
    found = pd.DataFrame(result.aquifer for result in results)
    for key in ("transmissivity_m2d", "storativity", "leakage_resistance_d"):
        assert found[f"error_of_{key}"].mean() == pytest.approx(found[key].std(), rel=0.35)
    pasted = wellfield.load(bank(**yaml.safe_load(results[0].to_paste), units="US")).aquifer
    assert pasted.transmissivity * 86400 == pytest.approx(found["transmissivity_m2d"][0], rel=1e-3)


def test_a_test_that_cannot_tell_the_aquifer_says_so():
    table = pumping_test(400, 1e-3, noise=0.01)
    assert "do not tell the leakage_resistance" in " ".join(wellfield.fit(table, aquifer="leaky").warnings)
    assert "try --aquifer leaky" in " ".join(wellfield.fit(pumping_test(400, 1e-3, 100), aquifer="confined").warnings)
    assert "read in days" in wellfield.fit(table.rename(columns={"time (min)": "time"}), aquifer="confined").warnings[0]
    with pytest.raises(InputError, match=r"too few readings: 4 .* at least 5"):
        wellfield.fit(table.head(4), aquifer="leaky")
    with pytest.raises(NoSolutionError, match="do not tell the transmissivity"):
        wellfield.fit(table.assign(drawdown=1.0), aquifer="confined")


@pytest.mark.parametrize(
    "style",
    ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d.%m.%Y", "%m.%d.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%m/%d/%Y %H:%M"],
)
def test_one_date_that_shows_the_order_decides_all(style):
    days = [datetime.date(2010, 2, 11), datetime.date(2014, 5, 20), datetime.date(2019, 12, 1)]
    well, _ = fitted([(day.strftime(style), 60, 6 * math.exp(0.04 * (day - days[0]).days / 365.25)) for day in days])
    assert (well["age_zero"], well["ageing"]) == ("2010-02-11", pytest.approx(0.04))


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        (["01/02/2020", "03/04/2021"], "ambiguous"),
        (["20/02/2020", "03/24/2021"], "write all one way"),
        (["31/02/2020", "20/04/2021"], "row 2: date: .* no day 31 of month 2"),
        (["2020-01-01", None], "give every test a date"),
    ],
)
def test_dates_that_are_unclear_are_refused(dates, words):
    with pytest.raises(InputError, match=words):
        fitted([(date, 60, 6) for date in dates])


def test_the_command_takes_the_order_of_dates_and_your_own_columns(run, tmp_path):
    (tmp_path / "tests.csv").write_text("Date,Out (L/s),Drawdown,Crew\n01/02/2020,10,6,A\n01/02/2024,10,7,B\n")
    words = "fit tests.csv --json --column flow=Out --default well=W --ignore Crew --dates"
    for order, start in (("day-first", "2020-02-01"), ("month-first", "2020-01-02")):
        printed = json.loads(run(*words.split(), order).stdout)
        well = printed["wells"][0]
        assert (well["age_zero"], well["specific_capacity_m3h_m"], printed["warnings"]) == (start, pytest.approx(6), [])
    assert "must be day-first or month-first" in run(*words.split(), "US").stderr
