"""A well's specific capacity, well loss, ageing rate and cleanings, from its tests over the years."""

import datetime
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from wellfield.model.drawdown import WellLaw
from wellfield.networks.errors import InputError, listing
from wellfield.networks.parsing import Schema, parse_rows
from wellfield.networks.schema.fields import Id, Quantity, Record
from wellfield.networks.tables.columns import TableKind, kind_of_table
from wellfield.networks.tables.dates import read_dates
from wellfield.networks.tables.rows import InputTable
from wellfield.networks.tables.sources import file_of, source_of, table_at
from wellfield.networks.tables.usual_names import squeezed
from wellfield.networks.units import HOUR
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.fitting.cleanings import cleanings_in
from wellfield.solvers.results.result import Result

_AGES_BELOW = 200  # A `year` below this is an age; above, a calendar year.
_SHORTEST_RECORD = 0.1  # Years. Tests closer together show no ageing.
_LONGEST_STEP_TEST = 14 / 365.25  # Years.
_LEAST_STEP = 0.2  # Share of the mean rate by which the rates of a step test differ.
# Where the linear term is less of the drawdown than this even at the lowest rate, a small misreading would erase it.
_LEAST_LINEAR_SHARE = 0.1
_MOST_MISFIT = 0.1  # Share of a drawdown.
_MOST_CHARTS = 40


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


@dataclass(frozen=True)
class _WellHistory:
    """One well's tests, and the law that fits them. Each interval between cleanings has a level of its own."""

    age: np.ndarray
    cleaned: np.ndarray  # The age at the first test after each cleaning.
    levels: np.ndarray  # For each interval, ln(1/q) carried back to age zero.
    ageing: float
    well_loss: float

    def level_at(self, age: Any, interval: Any) -> Any:
        return self.levels[interval] + self.ageing * age

    def drawdown(self, flow: np.ndarray) -> np.ndarray:
        per_flow = np.exp(self.levels[np.searchsorted(self.cleaned, self.age, "right")])
        return WellLaw(per_flow, None, self.well_loss, self.ageing, self.age).drawdown(flow)

    @property
    def gaps(self) -> np.ndarray:
        """For each cleaning, the ages at the tests before and after it."""
        return np.array([(self.age[self.age < after].max(), after) for after in self.cleaned]).reshape(-1, 2)

    @property
    def starts(self) -> np.ndarray:
        """The level at which each interval starts. A cleaning is taken to be just before the first test that shows it."""
        return self.level_at(np.r_[0.0, self.cleaned], slice(None))


def _fitted_history(
    age: np.ndarray, flow: np.ndarray, drawdown: np.ndarray, has_ageing: bool, has_steps: bool
) -> _WellHistory:
    from scipy.optimize import least_squares

    cleaned = cleanings_in(age, flow, drawdown, has_steps) if has_ageing else np.empty(0)
    in_interval = np.eye(len(cleaned) + 1)[np.searchsorted(cleaned, age, "right")]
    fitted_age = age if has_ageing else np.zeros(len(age))
    straight = np.linalg.lstsq(np.column_stack([in_interval, fitted_age]), np.log(drawdown / flow))[0]
    unit = drawdown.mean() / flow.mean() ** 2

    def record(p: Any) -> _WellHistory:
        """From the intervals' levels, the ageing rate, and the well loss as a share of `unit`."""
        ageing = float(p[-2]) if has_ageing else 0.0
        return _WellHistory(age, cleaned, p[:-2], ageing, float(p[-1] * unit))

    if not has_steps:
        return record(np.r_[straight, 0.0])
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # Steep steps send the linear term to zero.
        found = least_squares(
            lambda p: np.log(record(p).drawdown(flow) / drawdown),
            np.r_[straight, 0.1],
            bounds=(np.r_[np.full(len(straight), -np.inf), 0], np.inf),
            xtol=1e-14,
            gtol=1e-14,
        )
    return record(found.x)


def _cleanings(name: str, record: _WellHistory, when: Mapping[float, str]) -> Iterator[dict[str, Any]]:
    for interval, (before, after) in enumerate(record.gaps):
        fouled, restored = record.level_at(after, interval), record.level_at(after, interval + 1)
        yield {
            "well": name,
            "last_test_before": when[before],
            "first_test_after": when[after],
            "capacity_before_m3h_m": float(np.exp(-fouled) * HOUR),
            "capacity_after_m3h_m": float(np.exp(-restored) * HOUR),
            "recovery": float((fouled - restored) / max(fouled - record.starts.min(), fouled - restored)),
        }


def _chart(name: str, record: _WellHistory, flow: np.ndarray, drawdown: np.ndarray, start: str) -> Chart:
    """The capacity without the well loss."""
    ends = np.r_[0.0, record.cleaned, record.age.max()]
    ages = np.linspace(ends[:-1], ends[1:], 20).T
    capacity = np.exp(-record.level_at(ages, np.arange(len(ages))[:, None])) * HOUR
    measured = flow * HOUR / np.maximum(drawdown - record.well_loss * flow**2, 1e-3)
    lines, marks = {"fitted": (ages.ravel(), capacity.ravel())}, {"tests": (record.age, measured)}
    return Chart(f"Well {name}", f"Years since {start}", "Specific capacity, m³/h per m", lines, marks, small=True)


@dataclass
class _Findings:
    warnings: list[str]
    wells: list[dict[str, Any]] = field(default_factory=list)
    cleanings: list[dict[str, Any]] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def _fit(name: str, tests: Sequence[PumpingTest], found: _Findings) -> None:
    (age, start), warnings = _ages(name, tests), found.warnings
    flow, drawdown = np.array([(test.flow, test.drawdown) for test in tests]).T
    has_ageing = bool(np.ptp(age) > _SHORTEST_RECORD)
    other_unknowns = 2 if has_ageing else 1
    has_steps = _has_steps(age, flow) and len(tests) > other_unknowns
    record = _fitted_history(age, flow, drawdown, has_ageing, has_steps)
    row = {"id": name} | dict.fromkeys(("specific_capacity_m3h_m", "ageing", "well_loss"), np.nan)
    row |= {"age_zero": start, "tests": len(tests), "rms_error_m": np.nan, "age": np.nan, "recovery": np.nan}
    found.wells.append(row)
    fitted = record.drawdown(flow)
    linear_share = 1 - record.well_loss * flow**2 / fitted
    if linear_share[age <= age.min() + _LONGEST_STEP_TEST].max() < _LEAST_LINEAR_SHARE:
        warnings.append(_too_steep(name, flow, drawdown))
        return
    when = {at: test.date.isoformat() if test.date else f"year {test.year or 0:g}" for at, test in zip(age, tests)}
    if cleanings := list(_cleanings(name, record, when)):
        times = listing(f"between {each['last_test_before']} and {each['first_test_after']}" for each in cleanings)
        warnings.append(f"well {name}: seems to have been cleaned {times}; its ageing is fitted between cleanings")
        found.cleanings += cleanings
        row["recovery"] = float(np.mean([each["recovery"] for each in cleanings]))
    if best := int(record.starts.argmin()):  # It was not at its best when first tested.
        row["age_zero"] = when[record.cleaned[best - 1]]
    if not has_ageing:
        warnings.append(f"well {name}: its tests are all of one time, so they give no ageing rate")
    elif record.ageing < 0:
        warnings.append(f"well {name}: has improved with time; if it was cleaned, fit only the tests since then")
    elif record.ageing:
        row["age"] = float((record.level_at(age.max(), -1) - record.starts.min()) / record.ageing)
    misfit = np.abs(fitted / drawdown - 1).max()
    if misfit > _MOST_MISFIT:
        cause = (
            "was it cleaned, or is a reading wrong?" if has_ageing else "its steps are steeper or flatter than the law"
        )
        warnings.append(f"well {name}: the fit misses a drawdown by {misfit:.0%}; {cause}")
    if has_ageing:
        found.charts.append(_chart(name, record, flow, drawdown, start))
    row |= {
        "specific_capacity_m3h_m": float(np.exp(-record.starts.min()) * HOUR),
        "ageing": record.ageing if has_ageing else np.nan,
        "well_loss": record.well_loss if has_steps else np.nan,
        "rms_error_m": float(np.sqrt(np.mean((fitted - drawdown) ** 2))),
    }


def table_of_tests(entry: Any, kind: TableKind) -> InputTable:
    if isinstance(entry, Mapping):
        entry = dict(entry)
    elif isinstance(entry, os.PathLike):
        entry = Path(entry)
    if file_of(entry) is None:
        raise InputError(f"tests: must be a file or a data frame, not a {type(entry).__name__}")
    return table_at(source_of(entry, "tests", Path()), kind)


def rows_in(table: InputTable, schema: type[Schema]) -> list[Schema]:
    """Raises InputError with the faults of the table and of its rows together."""
    try:
        rows = parse_rows(schema, table.rows)
    except InputError as error:
        raise InputError(table.faults + error.faults) from None
    if table.faults or not rows:
        raise InputError(table.faults or f"the table holds no {table.kind.name}")
    return rows


def fit_result(entry: Any, dates: str | None = None) -> Result:
    table = table_of_tests(entry, kind_of_table("tests", PumpingTest, carried="well"))
    read_dates(table, dates)
    by_well, found = defaultdict(list), _Findings(table.cautions)
    for test in rows_in(table, PumpingTest):
        by_well[test.well].append(test)
    if any(squeezed(words).startswith(("columndistance", "columntime")) for words in table.ignored):
        found.warnings.append("for the readings of one pumping test in observation wells, use --aquifer")
    for name, tests in by_well.items():
        _fit(name, tests, found)
    tables = {"wells": pd.DataFrame(found.wells).set_index("id")}
    if found.cleanings:
        tables["cleanings"] = pd.DataFrame(found.cleanings)
    context = {"charts": found.charts[:_MOST_CHARTS]}
    return Result("fit", "solved", found.warnings, {"name": "Pumping tests"}, tables, None, context)
