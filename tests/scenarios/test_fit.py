"""Made-up pumping tests."""

import datetime
import json
import math

import pandas as pd
import pytest
from hypothesis import given, strategies

import wellfield
from wellfield import InputError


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
    assert "misses a drawdown" in fitted([(2010 + k, 50, s) for k, s in enumerate((5, 7, 10, 5, 7, 10))])[1]


@pytest.mark.parametrize(
    "style",
    ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d.%m.%Y", "%m.%d.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%m/%d/%Y %H:%M"],
)
def test_one_date_that_shows_the_order_settles_all(style):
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
