"""The figures of a result, in the order in which a report shows them."""

from collections.abc import Iterable

import pandas as pd

from wellfield.own_units import display_of
from wellfield.report import charts
from wellfield.report.day_chart import day_chart
from wellfield.report.drawdown_map import drawdown_map
from wellfield.report.figures import Figure, drawn
from wellfield.report.plan import plans
from wellfield.report.plan_data import PlanData
from wellfield.scenarios.charts import curves
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.charts.long_sections import long_sections
from wellfield.scenarios.charts.surge import surge_charts
from wellfield.solvers.results.result import Result

_OF_A_COMMAND = {
    "study": charts.study,
    "forecast": charts.forecast,
    "stages": charts.stages,
    "cleaning": charts.cleaning,
}


def _drawn(several: Iterable[Chart], result: Result) -> list[Figure]:
    return [drawn(chart.in_units(display_of(result))) for chart in several]


def _of_water_hammer(result: Result) -> list[Figure]:
    hammer = result._context.get("surge")
    if not hammer:
        return []
    worst_first = list(result.tables.get("surge_pipes", pd.DataFrame()).index)
    return _drawn(surge_charts(hammer, worst_first), result)


def figures_of(result: Result) -> list[Figure]:
    figures = _drawn(result._context.get("charts", ()), result)
    if result.command in _OF_A_COMMAND:
        figures += _OF_A_COMMAND[result.command](result)
    figures += day_chart(result)
    operation = result._context.get("operation")
    if not operation:
        return figures
    case = result._context.get("case", operation.system.case)
    the_plans = plans(PlanData.of_result(result, operation.system), case)
    if result.command == "surge":
        return _of_water_hammer(result) + the_plans
    figures += the_plans + drawdown_map(result, operation)
    if result.command == "reliability":
        figures += charts.failures(result)
    figures += _drawn(long_sections(operation) + curves.cost_along_routes(case, operation), result)
    figures += _of_water_hammer(result) + charts.costs(result)
    return figures + _drawn(curves.graphical_construction(operation) + curves.pump_duties(operation), result)
