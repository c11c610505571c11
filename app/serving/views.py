"""What the page shows, made with the report's own templates and charts. Every template escapes users' text."""

from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import jinja2

from wellfield.headlines import STATUS, headlines
from wellfield.networks.case import LISTS, Case
from wellfield.networks.errors import listing
from wellfield.networks.tables.columns import columns_of
from wellfield.own_units import display_of
from wellfield.report.figures import Figure, drawn
from wellfield.report.page import overview_of, tables_shown, templates
from wellfield.report.plan import plans
from wellfield.report.plan_data import PlanData
from wellfield.scenarios.charts.long_sections import long_sections
from wellfield.serving.input_files import QUESTIONS, InputFile
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.commands import result_of
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.readiness import open_decisions

_TABLES = ("wells", "pipes")


class View(TypedDict):
    """`handles` are the wells and reservoirs on the plan. `summary` and `details` are HTML."""

    summary: str
    details: str
    plan: dict[str, Any]
    section: dict[str, Any] | None
    handles: list[dict[str, Any]]


@cache
def _macros() -> Any:
    loader = jinja2.ChoiceLoader(
        [jinja2.FileSystemLoader(Path(__file__).parent), templates().loader or jinja2.BaseLoader()]
    )
    return templates().overlay(loader=loader).get_template("panels.html").module


def _spec(figure: Figure) -> dict[str, Any]:
    return {"title": figure.title, "data": figure.data, "layout": figure.layout}


def _handles(plan: Figure, plan_data: PlanData) -> list[dict[str, Any]]:
    """The plan's traces of nodes have the nodes' numbers as `meta`. On a schematic, a place means nothing."""
    system, found = plan_data.system, []
    for trace in (trace for trace in plan.data if "meta" in trace):
        for number, x, y in zip(trace["meta"], trace["x"], trace["y"]):
            if number < len(system.case.wells):
                found.append({"kind": "well", "id": system.nodes[number].id, "x": x, "y": y})
            elif number >= system.free_nodes and plan.layout["xaxis"]["visible"]:
                found.append({"kind": "tank", "id": system.nodes[number].id, "x": x, "y": y})
    return found


def _view(plan_data: PlanData, case: Case, summary: str, details: str = "", section: Figure | None = None) -> View:
    plan = plans(plan_data, case, close_up=False)[0]
    return View(
        summary=str(summary),
        details=str(details),
        plan=_spec(plan),
        section=_spec(section) if section else None,
        handles=_handles(plan, plan_data),
    )


def view_of_case(case: Case, why: str) -> View:
    """Of a case that cannot be simulated yet, for the reason `why`."""
    undecided = open_decisions(case)
    return _view(
        PlanData.of_case(case),
        case,
        _macros().unsolved(f"To decide: {listing(undecided, 6)}." if undecided else f"Not simulated: {why}."),
    )


def view_of_best_so_far(evaluation: Evaluation, case: Case) -> View:
    result = result_of("optimize", "feasible", evaluation, warn=False)
    return _view(
        PlanData.of_result(result, evaluation.operation.system),
        case,
        _macros().summary(headlines(result), "the best so far", []),
    )


def view_of_result(result: Result, case: Case) -> View:
    """The `case` has the terrain and the sites not drilled, which its design has lost."""
    operation = result._context["operation"]
    sections = long_sections(operation, most=1)
    return _view(
        PlanData.of_result(result, operation.system),
        case,
        _macros().summary(headlines(result), STATUS[result.status], result.warnings),
        _macros().details(overview_of(result), tables_shown(result, only=_TABLES)),
        drawn(sections[0].in_units(display_of(result))) if sections else None,
    )


def comparison_html(comparison: Result) -> str:
    return str(_macros().details({}, tables_shown(comparison)))


def _matches(source: InputFile, table: str) -> dict[str, Any]:
    found = next((each for each in source.findings.tables if each.holds == table), None)
    columns = {column.header: column for column in found.columns} if found else {}
    entry = source.tables[table]
    left_out = " ".join([*found.ignored, *source.findings.errors, *entry.get("ignore", ())]) if found else None
    unmatched = [header for header in source.headers(table) if left_out is None or header in left_out]
    headers = dict.fromkeys([*filter(None, columns), *unmatched])
    rows = [(header, columns.get(header)) for header in headers]
    return {
        "name": table,
        "file": entry["file"],
        "count": found and found.rows,
        "rows": rows,
        "keys": list(columns_of(LISTS[table])),
        "defaults": entry.get("defaults") or {},
    }


def source_html(source: InputFile, is_read: bool, highest: str) -> str:
    """What was understood. `highest` is the highest wellhead, as a first answer for the tank's ground."""
    findings = source.findings
    asked = {key: (label, highest if key == "elevation" else usual) for key, (label, usual) in QUESTIONS.items()}
    others = [table for table in findings.tables if table.holds not in source.tables]
    tables = [_matches(source, table) for table in source.tables]
    return str(
        _macros().source(source.path.name, findings, tables, others, asked if source.is_bare and is_read else {})
    )
