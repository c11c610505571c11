"""An aquifer's transmissivity, storativity and leakage, from the readings of a pumping test."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd

from wellfield.model.aquifer import spread_of, well_function
from wellfield.networks.errors import InputError, NoSolutionError, suggest
from wellfield.networks.schema.fields import Id, Quantity, Record
from wellfield.networks.tables.columns import kind_of_table
from wellfield.networks.units import HOUR
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.fitting.wells import rows_in, table_of_tests
from wellfield.solvers.results.result import Result

_DAY = 24 * HOUR
_EXTRA_READINGS = 2  # Beyond one for each unknown, for the standard errors.
_STEADY_RATE = 0.05  # The share of the mean rate by which the rates of one test may differ.
_MOST_MISFIT = 0.1  # The root of the mean square error, as a share of that of the drawdowns.
_UNCERTAIN = 0.5  # A standard error of more than this share says that the test does not tell the figure.
_CLEARLY_BETTER = 1 / 3  # The leaky law's error as a share of the confined one's.
_LEAST_STORATIVITY = 1e-9  # Far less than the water's own elasticity gives. Level readings drive the fit there.
_READINGS_FOR_A_START = 60
_MOST_CURVES = 8


class Reading(Record):
    """One reading of a pumping test at a constant rate, for `fit --aquifer`."""

    well: Id | None = None
    """The observation well. Omitted: it is named by its distance."""
    distance: Annotated[float, Quantity("length", least=0.01)]
    """From the pumped well."""
    time: Annotated[float, Quantity("days", least=0)]
    """Since pumping began."""
    drawdown: Annotated[float, Quantity("head", least=-1e4, most=1e4)]
    """The fall in level since then."""
    flow: Annotated[float, Quantity("flow", least=0)]
    """The pumped well's rate."""


class _Unknown(NamedTuple):
    """A key of `aquifer`, as results name it, and the unit in which they give it."""

    key: str
    column: str
    unit: str
    size: float


_UNKNOWNS = (
    _Unknown("transmissivity", "transmissivity_m2d", "m2/d", 1 / _DAY),
    _Unknown("storativity", "storativity", "", 1.0),
    _Unknown("leakage_resistance", "leakage_resistance_d", "d", _DAY),
)
_LAWS = {"confined": "Theis", "leaky": "Hantush and Jacob"}
_LEAST, _MOST = np.log([1e-12, 1e-12, 1.0]), np.log([1e3, 1e3, 1e16])  # In SI, far beyond any aquifer.


def _unknown_count(is_leaky: bool) -> int:
    return 3 if is_leaky else 2


def _drawdown(aquifer: Iterable[float], distance: Any, time: Any, flow: Any) -> Any:
    """For T and S, and c if there is one."""
    transmissivity, storativity, resistance = [*aquifer, np.inf][:3]
    spread, leakage_factor = spread_of(transmissivity, storativity, time), np.sqrt(transmissivity * resistance)
    return flow * well_function(distance**2, spread, leakage_factor) / (4 * np.pi * transmissivity)


@dataclass(frozen=True)
class _Test:
    distance: np.ndarray
    time: np.ndarray
    drawdown: np.ndarray
    flow: np.ndarray

    def errors(self, logs: np.ndarray) -> np.ndarray:
        return _drawdown(np.exp(logs).tolist(), self.distance, self.time, self.flow) - self.drawdown

    def first_guess(self, is_leaky: bool) -> np.ndarray:
        """As by type curves: the curve's shape is tried on a grid, and its height, which gives T, follows."""
        some = slice(None, None, math.ceil(len(self.time) / _READINGS_FOR_A_START))
        distance, time, drawdown, flow = (part[some] for part in (self.distance, self.time, self.drawdown, self.flow))
        diffusivities = np.median(distance**2 / time) * np.geomspace(1e-2, 1e8, 31)[:, None, None]
        leakage_factors = np.median(distance) * (np.geomspace(0.3, 1e4, 12) if is_leaky else np.array([np.inf]))
        shapes = flow * well_function(distance**2, 4 * diffusivities * time, leakage_factors[:, None]) / (4 * np.pi)
        heights = np.maximum(shapes @ drawdown / np.maximum((shapes**2).sum(axis=-1), 1e-100), 1e-3)
        misfit = ((heights[..., None] * shapes - drawdown) ** 2).sum(axis=-1)
        i, j = np.unravel_index(misfit.argmin(), misfit.shape)
        transmissivity = 1 / heights[i, j]
        guess = [transmissivity, transmissivity / diffusivities[i, 0, 0], leakage_factors[j] ** 2 / transmissivity]
        return np.log(guess).clip(_LEAST + 1, _MOST - 1)[: _unknown_count(is_leaky)]


class _Fit(NamedTuple):
    values: np.ndarray
    relative_errors: np.ndarray
    rms_error: float


def _fitted(test: _Test, is_leaky: bool) -> _Fit:
    """Least squares on drawdown. The standard errors are the roots of the diagonal of s²·(JᵀJ)⁻¹."""
    from scipy.optimize import least_squares

    start = test.first_guess(is_leaky)
    bounds = _LEAST[: len(start)], _MOST[: len(start)]
    found = least_squares(test.errors, start, "3-point", bounds, xtol=1e-12, ftol=1e-12, gtol=None)
    variance = 2 * found.cost / (len(test.time) - len(start))
    _, strengths, directions = np.linalg.svd(found.jac, full_matrices=False)
    spread = ((directions.T / np.maximum(strengths, 1e-30)) ** 2).sum(axis=1)
    # However exact the readings, they do not tell a figure that hardly changes the curve.
    least_variance = (1e-5 * np.abs(test.drawdown).max()) ** 2
    errors = np.sqrt(max(variance, least_variance) * spread)
    return _Fit(np.exp(found.x), errors, float(np.sqrt(np.mean(found.fun**2))))


def _cautions(test: _Test, fit: _Fit) -> Iterator[str]:
    if np.ptp(test.flow) > _STEADY_RATE * test.flow.mean():
        yield "the flow is not the same in all readings; each is taken as constant since its time 0, so steps are misread"
    share = fit.rms_error / np.sqrt(np.mean(test.drawdown**2))
    if share > _MOST_MISFIT:
        yield f"the curve misses the readings by {share:.0%} on average; look in the report for a boundary, or a wrong unit"
    is_leaky = len(fit.values) == 3
    if not is_leaky and len(test.time) > 3 + _EXTRA_READINGS and share > _MOST_MISFIT / 10:
        leaky = _fitted(test, True)
        if leaky.rms_error < _CLEARLY_BETTER * fit.rms_error:
            yield "the readings level off, and the leaky law fits them much better; try --aquifer leaky"
    if is_leaky and fit.relative_errors[2] > _UNCERTAIN:
        yield "the readings do not tell the leakage_resistance: they hardly level off; pump longer, or use --aquifer confined"
    if fit.relative_errors[1] > _UNCERTAIN:
        yield "the readings do not tell the storativity; that takes early readings in an observation well"
    elif fit.values[1] > 0.5:
        yield "no aquifer has such a storativity; check the units of time and distance"


def _block(fit: _Fit, duration: float) -> str:
    """For a case. A figure that the test does not tell is left as a comment."""
    lines = ["aquifer:"]
    for unknown, value, error in zip(_UNKNOWNS, fit.values, fit.relative_errors):
        line = f"{unknown.key}: {value / unknown.size:.4g} {unknown.unit}".rstrip()
        lines.append(f"  {line}" if error <= _UNCERTAIN else f"  # {line}  (not told by this test)")
    is_told = fit.relative_errors[1] <= _UNCERTAIN
    time = (
        f"pumping_time: {duration / _DAY:.3g} d  # that of the test: put the time that your wells pump without recharge"
    )
    return "\n".join([*lines, f"  {time}" if is_told else f"  # {time}"]) + "\n"


def _chart(test: _Test, fit: _Fit, names: np.ndarray, law: str) -> Chart:
    chart = Chart(f"Readings and the curve of {law}", "Time since pumping began, min", "Drawdown, m", log_x=True)
    times = np.geomspace(test.time.min() / 1.5, test.time.max() * 1.5, 100)
    for name in list(dict.fromkeys(names.tolist()))[:_MOST_CURVES]:
        own = names == name
        chart.lines[name] = times / 60, _drawdown(fit.values, test.distance[own].mean(), times, test.flow[own].mean())
        chart.marks[name] = test.time[own] / 60, test.drawdown[own]
    return chart


def _read(entry: Any, unknowns: int) -> tuple[list[Reading], list[str]]:
    table = table_of_tests(entry, kind_of_table("readings", Reading, carried="well"))
    given, warnings = rows_in(table, Reading), table.cautions
    times = [row["time"] for row in table.rows]
    if any(isinstance(time, float | int) or not re.search(r"[^\W\de]", time) for time in times):
        warnings.append("time has no unit, so it is read in days; for minutes, head the column 'time (min)'")
    readings = [reading for reading in given if reading.time and reading.flow]
    if recovering := sum(bool(reading.time and not reading.flow) for reading in given):
        warnings.append(f"{recovering} reading(s) with no flow are left out: recovery is not fitted")
    different = len({(reading.distance, reading.time) for reading in readings})
    if different < unknowns + _EXTRA_READINGS:
        raise InputError(
            f"{table.name}: too few readings: {different} while pumping, at different times or distances, but "
            f"{unknowns} unknowns and their errors take at least {unknowns + _EXTRA_READINGS}"
        )
    if np.median([reading.drawdown for reading in readings]) < 0 or not any(each.drawdown > 0 for each in readings):
        raise InputError(f"{table.name}: drawdown: must be the fall in level since pumping began, as a positive number")
    return readings, warnings


def aquifer_result(entry: Any, kind: str) -> Result:
    if kind not in _LAWS:
        raise InputError(f"aquifer: must be confined or leaky, not '{kind}'{suggest(str(kind), _LAWS)}")
    readings, warnings = _read(entry, _unknown_count(kind == "leaky"))
    test = _Test(*np.array([(each.distance, each.time, each.drawdown, each.flow) for each in readings]).T)
    fit = _fitted(test, kind == "leaky")
    is_level = kind == "confined" and fit.values[1] < _LEAST_STORATIVITY
    if is_level or not fit.relative_errors[0] <= _UNCERTAIN:
        raise NoSolutionError(
            f"the readings do not tell the transmissivity by the law of {_LAWS[kind]}: "
            "the drawdown must grow with time, and fall with distance. In the pumped well, the well loss hides that"
        )
    aquifer: dict[str, Any] = {"type": kind}
    for unknown, value, error in zip(_UNKNOWNS, fit.values, fit.relative_errors):
        aquifer |= {unknown.column: value / unknown.size, f"error_of_{unknown.column}": error * value / unknown.size}
    aquifer |= {"rms_error_m": fit.rms_error}
    names = np.array([each.well or f"at {each.distance:g} m" for each in readings], dtype=object)
    columns = {"well": names, "distance_m": test.distance, "time_min": test.time / 60, "drawdown_m": test.drawdown}
    table = pd.DataFrame(columns | {"fitted_m": test.drawdown + test.errors(np.log(fit.values))})
    values = {"name": f"Pumping test, by {_LAWS[kind]}", "aquifer": aquifer, "to_paste": _block(fit, test.time.max())}
    context = {"charts": [_chart(test, fit, names, _LAWS[kind])]}
    return Result("fit", "solved", [*warnings, *_cautions(test, fit)], values, {"readings": table}, None, context)
