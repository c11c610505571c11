"""A well's specific capacity and ageing rate from dated pumping tests."""

import datetime
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import field_validator

from wellfield.model.drawdown import own_drawdown
from wellfield.networks.errors import InputError
from wellfield.networks.fields import Id, Quantity, Record
from wellfield.networks.parsing import parse
from wellfield.networks.units import HOUR
from wellfield.solvers.results.result import Result

_AGES_BELOW = 200  # A `year` below this is an age; above, a calendar year.


class PumpingTest(Record):
    """One steady rate of one well."""

    well: Id
    """The well."""
    date: datetime.date | None = None
    """As 2021-06-30 or 30.06.2021."""
    year: Annotated[float, Quantity(least=0, most=3000)] | None = None
    """The well's age, or a calendar year, in place of `date`."""
    flow: Annotated[float, Quantity("flow", above=0)]
    """The rate."""
    drawdown: Annotated[float, Quantity("head", above=0)]
    """The fall in level at that rate."""

    @field_validator("date", mode="before")
    @classmethod
    def _read_date(cls, value: Any) -> Any:
        text = str(value)
        if found := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", text):
            return datetime.date(*map(int, found.groups()[::-1]))
        if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T ].*)?", text):
            return datetime.date(*map(int, found.groups()[:3]))
        raise ValueError(f"'{text}' is no date, or does not show which part is the month; write it as 2021-06-30")


class _Tests(Record):
    tests: tuple[PumpingTest, ...]


def _fit(name: str, tests: Sequence[PumpingTest], warnings: list[str]) -> dict[str, Any]:
    from scipy.optimize import least_squares

    if not (all(test.date for test in tests) or all(test.year is not None for test in tests)):
        raise InputError(f"well {name}: give every test a date, or every test a year")
    dates = [test.date for test in tests if test.date]
    if len(dates) == len(tests):
        age, start = np.array([(date - min(dates)).days / 365.25 for date in dates]), min(dates).isoformat()
    else:
        years = np.array([test.year for test in tests], dtype=float)
        first = years.min() if years.min() >= _AGES_BELOW else 0.0
        age, start = years - first, f"year {first:g}"
    flow, drawdown = np.array([(test.flow, test.drawdown) for test in tests]).T
    ages = np.ptp(age) > 0.1
    # The well loss can be told from clogging only by a step test: clearly different rates on one date.
    steps = any(np.ptp(flow[age == day]) > 0.2 * flow.mean() for day in age) and len(tests) > 1 + ages
    ageing, log_per_flow = (
        np.polyfit(age, np.log(drawdown / flow), 1) if ages else (0.0, np.log(drawdown / flow).mean())
    )
    unit = drawdown.mean() / flow.mean() ** 2

    def modelled(p: Any) -> np.ndarray:
        return own_drawdown(flow, np.exp(p[0]), None, p[2] * unit, p[1] * ages, age)

    best = np.array([log_per_flow, ageing, 0.0])
    if steps:
        best = least_squares(
            lambda p: np.log(modelled(p) / drawdown),
            best + np.array([0, 0, 0.1]),
            bounds=([-np.inf, -np.inf, 0], np.inf),
            xtol=1e-14,
            gtol=1e-14,
        ).x
    if not ages:
        warnings.append(f"well {name}: its tests are all of one date, so they give no ageing rate")
    elif best[1] < 0:
        warnings.append(f"well {name}: has improved with time; if it was cleaned, fit only the tests since then")
    return {
        "id": name,
        "specific_capacity_m3h_m": float(np.exp(-best[0]) * HOUR),
        "ageing": float(best[1]) if ages else np.nan,
        "well_loss": float(best[2] * unit) if steps else np.nan,
        "age_zero": start,
        "tests": len(tests),
        "rms_error_m": float(np.sqrt(np.mean((modelled(best) - drawdown) ** 2))),
    }


def fit_result(rows: list[Any]) -> Result:
    by_well = defaultdict(list)
    for test in parse(_Tests, {"tests": rows}).tests:
        by_well[test.well].append(test)
    if not by_well:
        raise InputError("the table holds no tests")
    warnings: list[str] = []
    table = pd.DataFrame([_fit(name, tests, warnings) for name, tests in by_well.items()]).set_index("id")
    return Result("fit", "solved", warnings, {"name": "Pumping tests"}, {"wells": table})
