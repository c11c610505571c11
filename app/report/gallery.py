"""The figures of a result, in the order in which a report shows them."""

import pandas as pd

from wellfield.own_units import display_of
from wellfield.report import charts
from wellfield.report.day_chart import day_chart
from wellfield.report.drawdown_map import drawdown_map
from wellfield.report.figures import Figure, drawn
from wellfield.report.plan import plans
from wellfield.report.shown import Shown
from wellfield.scenarios.charts import curves
from wellfield.scenarios.charts.long_sections import long_sections
from wellfield.scenarios.charts.surge import surge_charts
from wellfield.solvers.results.result import Result


def figures_of(result: Result) -> list[Figure]:
    context, command, display = result._context, result.command, display_of(result)
    figures = [drawn(chart.in_units(display)) for chart in context.get("charts", ())]
    figures += getattr(charts, command)(result) if command in ("study", "forecast", "stages", "cleaning") else []
    figures += day_chart(result)
    if operation := context.get("operation"):
        case, surged = context.get("case", operation.system.case), context.get("surge")
        pipes = list(result.tables.get("surge_pipes", pd.DataFrame()).index)
        of_surge = [drawn(chart.in_units(display)) for chart in surge_charts(surged, pipes)] if surged else []
        if command == "surge":
            return of_surge + plans(Shown.of_result(result, operation.system), case)
        figures += plans(Shown.of_result(result, operation.system), case)
        figures += drawdown_map(result, operation)
        figures += charts.failures(result) if command == "reliability" else []
        along = long_sections(operation) + curves.cost_along_routes(case, operation)
        figures += (drawn(chart.in_units(display)) for chart in along)
        figures += of_surge + charts.costs(result)
        of_pumps = curves.graphical_construction(operation) + curves.pump_duties(operation)
        figures += (drawn(chart.in_units(display)) for chart in of_pumps)
    return figures
