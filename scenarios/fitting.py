"""A well's specific capacity, well loss and ageing rate from pumping tests."""

import datetime
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from wellfield.model.drawdown import WellLaw
from wellfield.networks.columns import kind_of_table
from wellfield.networks.dates import read_dates
from wellfield.networks.errors import InputError
from wellfield.networks.fields import Id, Quantity, Record
from wellfield.networks.parsing import parse_rows
from wellfield.networks.table_files import file_of, source_of, table_at
from wellfield.networks.units import HOUR
from wellfield.solvers.results.result import Result

_AGES_BELOW = 200  # A `year` below this is an age; above, a calendar year.
_SHORTEST_RECORD = 0.1  # Years. Tests closer together show no ageing.
_LONGEST_STEP_TEST = 14 / 365.25  # Years.
_LEAST_STEP = 0.2  # Share of the mean rate by which the rates of a step test differ.
# Where the linear term is less of the drawdown than this even at the lowest rate, a small misreading would erase it.
_LEAST_LINEAR_SHARE = 0.1
_MOST_MISFIT = 0.1  # Share of a drawdown.


class PumpingTest(Record):
    """One steady rate of one well."""

    well: Id
    """The well."""
    date: datetime.date | None = None
    """As 2021-06-30, 30.06.2021, 30/06/2021, 6/30/2021 or 30 Jun 2021. Omitted: the rows are one step test."""
    year: Annotated[float, Quantity(least=0, most=3000)] | None = None
    """The well's age, or a calendar year, in place of `date`."""
    flow: Annotated[float, Quantity("flow", above=0)]
    """The rate."""
    drawdown: Annotated[float, Quantity("head", above=0)]
    """The fall in level at that rate."""


def _ages(name: str, tests: Sequence[PumpingTest]) -> tuple[np.ndarray, str]:
    """Each test's age in years, and what age zero is."""
    dates = [test.date for test in tests if test.date]
    years = np.array([test.year for test in tests if test.year is not None])
    if len(dates) == len(tests):
        return np.array([(date - min(dates)).days / 365.25 for date in dates]), min(dates).isoformat()
    if len(years) == len(tests):
        first = years.min() if years.min() >= _AGES_BELOW else 0.0
        return years - first, f"year {first:g}"
    if dates or len(years):
        raise InputError(f"well {name}: give every test a date, or every test a year, or none of them either")
    return np.zeros(len(tests)), "the test"


def _has_steps(age: np.ndarray, flow: np.ndarray) -> bool:
    """The well loss can be told from clogging only by clearly different rates within a few days."""
    together = (flow[(age >= start) & (age <= start + _LONGEST_STEP_TEST)] for start in np.unique(age))
    return any(np.ptp(rates) > _LEAST_STEP * flow.mean() for rates in together)


def _too_steep(name: str, flow: np.ndarray, drawdown: np.ndarray) -> str:
    exponent, highest = np.polyfit(np.log(flow), np.log(drawdown), 1)[0], flow.argmax()
    return (
        f"well {name}: its drawdown grows as Q^{exponent:.2f}, too steeply to tell the linear term of Q/q + C·Q², so "
        f"nothing is fitted; give the steps as its drawdown_curve. At the highest rate it gave "
        f"{flow[highest] / drawdown[highest] * HOUR:.3g} m³/h per metre"
    )


def _fit(name: str, tests: Sequence[PumpingTest], warnings: list[str]) -> dict[str, Any]:
    from scipy.optimize import least_squares

    age, start = _ages(name, tests)
    flow, drawdown = np.array([(test.flow, test.drawdown) for test in tests]).T
    ages = np.ptp(age) > _SHORTEST_RECORD
    steps = _has_steps(age, flow) and len(tests) > 1 + ages
    ageing, log_per_flow = (
        np.polyfit(age, np.log(drawdown / flow), 1) if ages else (0.0, np.log(drawdown / flow).mean())
    )
    unit = drawdown.mean() / flow.mean() ** 2

    def modelled(p: Any) -> np.ndarray:
        return WellLaw(np.exp(p[0]), None, p[2] * unit, p[1] * ages, age).drawdown(flow)

    best = np.array([log_per_flow, ageing, 0.0])
    if steps:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # Steep steps send the linear term to zero.
            best = least_squares(
                lambda p: np.log(modelled(p) / drawdown),
                best + np.array([0, 0, 0.1]),
                bounds=([-np.inf, -np.inf, 0], np.inf),
                xtol=1e-14,
                gtol=1e-14,
            ).x
    row = {"id": name} | dict.fromkeys(("specific_capacity_m3h_m", "ageing", "well_loss"), np.nan)
    row |= {"age_zero": start, "tests": len(tests), "rms_error_m": np.nan}
    fitted = modelled(best)
    linear_share = 1 - best[2] * unit * flow**2 / fitted
    if linear_share[age <= age.min() + _LONGEST_STEP_TEST].max() < _LEAST_LINEAR_SHARE:
        warnings.append(_too_steep(name, flow, drawdown))
        return row
    if not ages:
        warnings.append(f"well {name}: its tests are all of one time, so they give no ageing rate")
    elif best[1] < 0:
        warnings.append(f"well {name}: has improved with time; if it was cleaned, fit only the tests since then")
    if (misfit := np.abs(fitted / drawdown - 1).max()) > _MOST_MISFIT:
        cause = "was it cleaned, or is a reading wrong?" if ages else "its steps are steeper or flatter than the law"
        warnings.append(f"well {name}: the fit misses a drawdown by {misfit:.0%}; {cause}")
    return row | {
        "specific_capacity_m3h_m": float(np.exp(-best[0]) * HOUR),
        "ageing": float(best[1]) if ages else np.nan,
        "well_loss": float(best[2] * unit) if steps else np.nan,
        "rms_error_m": float(np.sqrt(np.mean((fitted - drawdown) ** 2))),
    }


def _read(entry: Any, dates: str | None) -> tuple[list[PumpingTest], list[str]]:
    entry = dict(entry) if isinstance(entry, Mapping) else Path(entry) if isinstance(entry, os.PathLike) else entry
    if file_of(entry) is None:
        raise InputError(f"tests: must be a file or a data frame, not a {type(entry).__name__}")
    table = table_at(source_of(entry, "tests", Path()), kind_of_table("tests", PumpingTest, carried="well"))
    read_dates(table, dates)
    try:
        tests = parse_rows(PumpingTest, table.rows)
    except InputError as error:
        raise InputError(table.faults + error.faults) from None
    if table.faults or not tests:
        raise InputError(table.faults or "the table holds no tests")
    return tests, table.cautions


def fit_result(entry: Any, dates: str | None = None) -> Result:
    tests, warnings = _read(entry, dates)
    by_well = defaultdict(list)
    for test in tests:
        by_well[test.well].append(test)
    table = pd.DataFrame([_fit(name, tests, warnings) for name, tests in by_well.items()]).set_index("id")
    return Result("fit", "solved", warnings, {"name": "Pumping tests"}, {"wells": table})
