"""A result as one HTML file that needs no network."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

import wellfield
from wellfield.networks.display import Display
from wellfield.networks.units import HOUR
from wellfield.own_units import display_of, restated_tables
from wellfield.report import charts
from wellfield.report.assumptions import assumptions
from wellfield.report.day_chart import day_chart
from wellfield.report.drawdown_map import drawdown_map
from wellfield.report.figures import Figure, drawn
from wellfield.report.plan import plans
from wellfield.scenarios import sections
from wellfield.scenarios.surge_charts import surge_charts
from wellfield.solvers.results.result import Result, rows_of
from wellfield.wording import STATUS, heading, headlines, informative, shown

_FOLDER = Path(__file__).parent
_MOST_ROWS = 300
_MOST_COLUMNS = 16

# The tables in the order shown, each with its title and what a reader needs to know of it.
_TABLES = {
    "checks": (
        "Paper, closed form and model",
        "The model must match the closed form within the tolerance. Recomputed is the closed form with the paper's own rounded constants.",
    ),
    "designs": (
        "Which design to build",
        "Each design is held fixed through all scenarios. Regret is what it costs beyond that scenario's own best. The first is the one to build.",
    ),
    "sensitivity": (
        "Inputs by effect",
        "The outcome over a sweep's levels, over the middle 80 % of a sample, or from the base case to a named scenario.",
    ),
    "changing_pipes": ("Pipes whose size changes", ""),
    "scenarios": ("Scenarios", ""),
    "variants": ("Variants", "The design below is the best variant once it is complete, at the final demand."),
    "failures": (
        "Failures",
        "Supply is what can be delivered at the required pressures, without drawing on stored water.",
    ),
    "rules": (
        "Against simple rules",
        "The interval is the best of those that are the same for all wells. The tables of the design show year 0.",
    ),
    "years": ("Years", ""),
    "timetable": ("Timetable", "When each pump runs, and what it gives and takes in a day."),
    "tanks": ("Tank levels", "At the periods' starts and ends."),
    "comparison": (
        "Against control without a schedule",
        "Its cost and energy allow for the water that it takes from the tanks, or leaves in them.",
    ),
    "surge_pipes": (
        "Surge in the pipes",
        "The worst first. Joukowsky's rise, a·v/g, is a hand check: a flow that stops at once changes the head by as much. "
        "The margin is to the rating times any allowance, and a chainage is from the pipe's first node.",
    ),
    "air_vessels": (
        "Air vessels",
        "The total volume leaves a fifth of the vessel in water when its air has expanded most.",
    ),
    "conditions": (
        "States that the design must bear",
        "For each, the limit with the least margin as a share of that limit, and where it lies.",
    ),
    "binding_limits": (
        "Limits that bind",
        "The saving is the rate at which the continuous design gets cheaper as the limit is first eased. "
        "For pump and rated_head the value is the head that a pump has to spare: to ease it is to have a stronger pump.",
    ),
    "bill": ("Bill of pipes", "All new lines and risers, without allowance for waste, and their fittings."),
    "candidate_pipes": ("Optional pipes", ""),
    "baselines": (
        "Simpler designs",
        "Each has the same wells and meets the same limits. "
        "The hand method takes the shortest tree, economic velocities, and the reservoir at the wells.",
    ),
    "wells": ("Wells", ""),
    "cleanings": ("Cleanings", ""),
    "readings": ("Readings", ""),
    "control_points": ("Control points", "The greatest drawdown of a normal day."),
    "stations": ("Stations", ""),
    "reservoirs": ("Reservoirs", ""),
    "pipes": ("Pipes", "Flow is positive from the first node to the second. A second size lies at the downstream end."),
    "valves": ("Valves", ""),
    "fittings": ("Air valves and washouts", "The chainage is from the pipe's first node. Each new line gets its own."),
    "settings": (
        "Settings in the other states",
        "What is started or set otherwise than in normal running. It keeps the limits; other settings may do so too.",
    ),
    "nodes": ("Nodes", ""),
    "periods": ("Periods of the day", ""),
    "pump_fits": ("Fitted pump curves", "The largest gap between each parabola and its points."),
    "closed_forms": (
        "Against the closed forms",
        "The formulas hold for a branched collector with a power law of loss, given efficiencies and no binding limit.",
    ),
}


@dataclass(frozen=True)
class _Table:
    name: str
    title: str
    note: str
    header: list[tuple[str, str, bool]]
    rows: list[list[tuple[str, Any]]]


def _table(name: str, whole: pd.DataFrame, currency: str, display: Display) -> _Table:
    frame = informative(whole.head(_MOST_ROWS))
    if name == "pipes":
        frame = frame.drop(columns=["capital_cost", *["material"] * ("size" in frame)], errors="ignore")
    columns, *rows = rows_of(frame.iloc[:, : _MOST_COLUMNS + 2 * (name == "pipes")])
    title, note = _TABLES[name]
    note += f" The first {_MOST_ROWS} of {len(whole):,} rows; {name}.csv has them all." * (len(whole) > _MOST_ROWS)
    header = [(*heading(column, currency, display), frame[column].dtype.kind in "fi") for column in columns]
    return _Table(
        name,
        title,
        note,
        header,
        [[(shown(column, value, display), value) for column, value in zip(columns, row)] for row in rows],
    )


def _figures(result: Result) -> list[Figure]:
    context, command, display = result._context, result.command, display_of(result)
    figures = [drawn(chart.in_units(display)) for chart in context.get("charts", ())]
    figures += getattr(charts, command)(result) if command in ("study", "forecast", "stages", "cleaning") else []
    figures += day_chart(result)
    if operation := context.get("operation"):
        case, surged = context.get("case", operation.system.case), context.get("surge")
        pipes = list(result.tables.get("surge_pipes", pd.DataFrame()).index)
        of_surge = [drawn(chart.in_units(display)) for chart in surge_charts(surged, pipes)] if surged else []
        if command == "surge":
            return of_surge + plans(result, operation.system, case)
        figures += plans(result, operation.system, case)
        figures += drawdown_map(result, operation)
        figures += charts.failures(result) if command == "reliability" else []
        along = sections.grade_line(operation) + sections.cost_along_routes(case, operation)
        figures += (drawn(chart.in_units(display)) for chart in along)
        figures += of_surge + charts.costs(result)
        of_pumps = sections.graphical_construction(operation) + sections.pump_duties(operation)
        figures += (drawn(chart.in_units(display)) for chart in of_pumps)
    return figures


def _epanet_difference(result: Result, display: Display) -> str:
    if not (difference := result.values.get("epanet_difference")):
        return ""
    head = display.text("head", difference["head_m"], 4) if display.in_feet else f"{difference['head_m'] * 1000:.1f} mm"
    return f"{head} of head and {display.text('flow', difference['flow_m3h'] / HOUR, 3)} of flow"


def report_html(result: Result) -> str:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": float}
    left_out = ["pipes", "wells", "control_points"] if result.command == "study" else []
    if "closed_forms" in result.tables and result.tables["closed_forms"]["closed_form"].isna().all():
        left_out.append("closed_forms")
    figures, operation = _figures(result), result._context.get("operation")
    display, tables = display_of(result), restated_tables(result)
    return environment.get_template("report.html").render(
        result=result,
        title=result.values.get("name") or "wellfield",
        status=STATUS[result.status],
        headlines=headlines(result),
        figures=figures,
        specs=[{"data": figure.data, "layout": figure.layout} for figure in figures],
        tables=[
            _table(name, tables[name], result.values.get("currency", ""), display)
            for name in _TABLES
            if len(result.tables.get(name, ())) and name not in left_out
        ],
        assumptions=(list(assumptions(operation.system, result._context.get("surge"))) if operation else [])
        + [f"No closed form applies. {_TABLES['closed_forms'][1]}"] * ("closed_forms" in left_out),
        epanet=_epanet_difference(result, display),
        version=wellfield.__version__,
        plotly=(Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
        if figures
        else "",
    )
