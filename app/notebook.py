"""Cases and results in a notebook: their figures as Plotly objects, and their summaries as HTML."""

from dataclasses import replace
from typing import Any

import numpy as np

from wellfield.headlines import STATUS, headlines
from wellfield.model.system import System
from wellfield.networks.case import LISTS, Case
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.units import HOUR
from wellfield.report.figures import Figure, drawn, text
from wellfield.report.gallery import figures_of
from wellfield.report.page import tables_shown, templates
from wellfield.report.plan import plans
from wellfield.report.plan_data import PlanData
from wellfield.report.sheets import figure_of
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.charts.long_sections import long_sections, section_of_pipe
from wellfield.scenarios.charts.well_duties import well_sheets
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.readiness import open_decisions

_KINDS = ("plan", "profile", "curves")
_TABLES_SHOWN, _ROWS_SHOWN = 4, 12


def _plotly(figure: Figure) -> Any:
    import plotly.graph_objects as go

    margin = figure.layout["margin"] | {"t": 80}
    title = {"text": text(figure.title), "y": 0.98, "yanchor": "top"}
    own = {"title": title, "margin": margin, "height": figure.layout["height"] + 70, "template": "none"}
    return go.Figure(figure.data, figure.layout | own, skip_invalid=True)


def _number_of(name: str, rows: Any, what: str) -> int:
    names = [row.id for row in rows]
    if name not in names:
        raise InputError(f"plot: there is no {what} '{name}'{suggest(name, names)}")
    return names.index(name)


def _pump_curves(system: System, operation: Operation | None) -> Chart:
    """At full speed, to which the duties are scaled."""
    chart = Chart("Pump curves", "Flow of one pump, m³/h", "Head, m")
    for number, (name, curve) in enumerate(system.curves.items()):
        duties = np.empty(0)
        if operation:
            laws, flow = operation.peak.laws, operation.peak.flow[system.pumping]
            duties = (flow / laws.count / laws.speed)[(laws.pump == number) & (flow > 0)]
        most = max(np.nan_to_num(curve.last, posinf=0), 1.2 * duties.max(initial=0))
        if not most:
            continue
        flows = np.linspace(most / 4 if curve.power else 0, most, 80)  # At constant power, no flow has no finite head.
        chart.lines[name] = flows * HOUR, curve.head(flows)
        if len(duties):
            chart.marks[name] = duties * HOUR, curve.head(duties)
    if not chart.lines:
        hint = "; name a well to see its system curve" if operation else ""
        raise InputError(f"plot: the case has no pump curves{hint}")
    return chart


def _ground_profile(system: System, name: str | None) -> Chart:
    profiles = system.geometry.profiles
    if name is not None:
        _number_of(name, system.case.pipes, "pipe")
    chosen = name or max(profiles, key=system.geometry.lengths.__getitem__, default="")
    if chosen not in profiles:
        raise InputError("plot: no ground is known there; give a profile or a terrain, or plot a result")
    along, levels = zip(*profiles[chosen])
    ground = {"ground": (along, levels)}
    return Chart(f"The ground along pipe {chosen}", "Distance, m", "Elevation, m", ground, filled="ground")


def _of_system(kind: str, name: str | None, system: System, operation: Operation | None) -> Figure:
    display = Display.of(system.case.units)
    if kind == "curves" and name is not None:
        number = _number_of(name, system.case.wells, "well")
        figure = figure_of(well_sheets(operation, [number])[0], display) if operation else None
        if not figure:
            raise InputError(f"plot: well {name} has no curves until it has a pump or a flow in a finished design")
        return figure
    if kind == "curves":
        return drawn(_pump_curves(system, operation).in_units(display))
    if operation and name is not None:
        charts = [section_of_pipe(operation, _number_of(name, system.case.pipes, "pipe"))]
    else:
        charts = long_sections(operation) if operation else []
    return drawn((charts[0] if charts else _ground_profile(system, name)).in_units(display))


def _check(kind: str | None, name: str | None, known: list[str]) -> None:
    if kind is not None and kind not in known:
        raise InputError(f"plot: there is no figure '{kind}'; there are {listing(known, 30) or 'none'}")
    if name is not None and kind not in ("profile", "curves"):
        raise InputError("plot: an id goes with 'profile' or 'curves' only")


def plot_result(result: Result, kind: str | None, name: str | None) -> Any:
    operation = result._context.get("operation") or (result.design and simulated(result.design))
    if operation and (kind or "plan") in _KINDS:
        _check(kind, name, list(_KINDS))
        if kind in ("profile", "curves"):
            return _plotly(_of_system(kind, name, operation.system, operation))
        case = result._context.get("case", operation.system.case)
        return _plotly(plans(PlanData.of_result(result, operation.system), case)[0])
    context = {**result._context, "operation": operation}
    figures = {figure.title: figure for figure in figures_of(replace(result, _context=context))}
    if not figures:
        raise InputError(
            f"plot: this result of {result.command} has no figures; a stored one has them only with its design"
        )
    by_alias = {figure.alias: title for title, figure in figures.items() if figure.alias}
    if kind in by_alias:
        kind = by_alias[kind]
    _check(kind, name, [*_KINDS, *figures] if operation else list(figures))
    return _plotly(figures[kind] if kind else next(iter(figures.values())))


def plot_case(case: Case, kind: str, name: str | None) -> Any:
    _check(kind, name, list(_KINDS))
    if kind == "plan":
        return _plotly(plans(PlanData.of_case(case), case)[0])
    is_finished = not open_decisions(case) and (case.pipes or case.stations) and not case.layout.material
    operation = simulated(case) if is_finished else None
    return _plotly(_of_system(kind, name, operation.system if operation else System(case), operation))


def result_html(result: Result) -> str:
    tables = [table for table in tables_shown(result) if table.name not in ("conditions", "baselines")][:_TABLES_SHOWN]
    return (
        templates()
        .get_template("notebook.html")
        .render(
            title=result.values.get("name") or result.command,
            status=STATUS[result.status],
            figures=headlines(result) if result.command != "solve" else [],
            warnings=result.warnings,
            tables=tables,
            most_rows=_ROWS_SHOWN,
            more=f"Tables: {listing(result.tables, 40)}. See also .plot()",
        )
    )


def case_html(case: Case) -> str:
    counts = {table: len(getattr(case, table)) for table in (*LISTS, "materials", "pumps")}
    figures = [(table.replace("_", " ").capitalize(), f"{count:,}") for table, count in counts.items() if count]
    figures.append(("To decide", listing(open_decisions(case), 8) or "nothing"))
    more = "See .to_dict(), .graph and .plot()"
    return (
        templates()
        .get_template("notebook.html")
        .render(title=case.name or "A case", figures=figures, warnings=case.import_notes, more=more)
    )
