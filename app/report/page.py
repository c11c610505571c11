"""A result as one HTML file that needs no network."""

import datetime
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2

import wellfield
from wellfield.days import difference_in_words
from wellfield.headlines import BASIS_OF_THE_BOUND, STATUS, headlines
from wellfield.networks.display import Display
from wellfield.networks.files.documents import to_json
from wellfield.networks.units import HOUR
from wellfield.own_units import display_of
from wellfield.report import first_page
from wellfield.report.assumptions import assumptions
from wellfield.report.capital import capital_table
from wellfield.report.gallery import figures_of
from wellfield.report.sheets import sheets_of
from wellfield.report.sources import PAPERS
from wellfield.report.tables import TABLES, ReportTable, table_of
from wellfield.report.worked import worked_line
from wellfield.solvers.operation.evaluation import Evaluation, evaluate_operation
from wellfield.solvers.results.result import Result
from wellfield.wording.phrases import capitalised
from wellfield.wording.tables import shown_tables

_OF_A_DESIGN = ("optimize", "layout", "simulate", "dispatch", "stages")  # The commands whose reports assess a design.
_NO_CLOSED_FORM = "The closed-form economic diameters do not apply as a check."


def _as_sentence(warning: str) -> str:
    """With a capital, unless it starts with a key or a file's name, which must stay as they are."""
    warning = warning.replace(" %", "\N{NO-BREAK SPACE}%")
    return capitalised(warning) if warning.partition(" ")[0].isalpha() else warning


@cache
def templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": float}
    environment.globals["long_headline"] = BASIS_OF_THE_BOUND
    environment.filters["as_sentence"] = _as_sentence
    return environment


def plotly_script() -> Path:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    return Path(plotly.origin).parent / "package_data" / "plotly.min.js"


def _epanet_difference(result: Result, display: Display) -> str:
    if not (difference := result.values.get("epanet_difference")):
        return ""
    head = display.text("head", difference["head_m"], 4) if display.in_feet else f"{difference['head_m'] * 1000:.1f} mm"
    return f"{head} of head and {display.text('flow', difference['flow_m3h'] / HOUR, 3)} of flow"


def _inputs(result: Result) -> dict[str, str]:
    """Each file with its checksum. A case from Python has that of the JSON file that `convert` writes of it."""
    context = result._context
    if "checksums" in context or "operation" not in context:
        return context.get("checksums", {})
    case = context.get("case", context["operation"].system.case)
    return {"the case, as JSON": hashlib.sha256(to_json(case.to_dict()).encode()).hexdigest()}


def _evaluated(result: Result) -> Evaluation:
    return result._context.get("evaluation") or evaluate_operation(result._context["operation"])


def overview_of(result: Result) -> dict[str, list[str]]:
    """The first page's lists of sentences, by their titles."""
    operation, display = result._context.get("operation"), display_of(result)
    if not operation or result.command not in _OF_A_DESIGN:
        return {}
    evaluation, lists = _evaluated(result), {}
    if "bill" in result.tables:
        lists["What to build"] = list(first_page.to_build(result, operation, display))
    lists["Load cases"] = list(first_page.load_cases(result, operation))
    lists["Smallest margins"] = first_page.smallest_margins(evaluation, display)
    if not _shows_one_load_case(result):
        lists["Not checked"] = list(first_page.not_checked(operation, bool(evaluation.water_hammer)))
    return {title: lines for title, lines in lists.items() if lines}


def _shows_one_load_case(result: Result) -> bool:
    return "state" in result._context


def tables_shown(result: Result, more: dict[str, Any] | None = None, only: Iterable[str] = TABLES) -> list[ReportTable]:
    tables = shown_tables(result) | (more or {})
    left_out = []
    if result.command == "study":  # These have a row for each element in each scenario.
        left_out += ["pipes", "wells", "control_points"]
    if _has_no_closed_form(result):
        left_out.append("closed_forms")
    currency, display = result.values.get("currency", ""), display_of(result)
    return [
        table_of(name, tables[name], currency, display)
        for name in only
        if len(tables.get(name, ())) and name not in left_out
    ]


def _has_no_closed_form(result: Result) -> bool:
    return "closed_forms" in result.tables and bool(result.tables["closed_forms"]["closed_form"].isna().all())


def report_html(result: Result) -> str:
    figures, operation, display = figures_of(result), result._context.get("operation"), display_of(result)
    sheets, sums, more_tables = [], [], {}
    if operation and result.command in _OF_A_DESIGN:
        sheets = sheets_of(result, _evaluated(result), display)
        if worked := worked_line(operation, result.tables["pipes"]):
            more_tables["worked"], sums = worked.table, worked.sums
        if not _shows_one_load_case(result):
            more_tables["capital"] = capital_table(operation, display)
    assumed: list[str] = []
    if operation:
        given = result._context.get("case", operation.system.case)
        assumed += assumptions(operation.system, given, result._context.get("surge"), bool(operation.days))
    if _has_no_closed_form(result):
        assumed.append(f"{_NO_CLOSED_FORM} {TABLES['closed_forms'][1]}")
    main_figures = headlines(result)
    basis_of_bound = dict(main_figures).get(BASIS_OF_THE_BOUND)
    if basis_of_bound:
        assumed.append(f"The lower bound on the cost is based on {basis_of_bound}.")
    has_binding_limits = len(result.tables.get("binding_limits", ())) > 0
    drawn = [*figures, *(sheet.figure for sheet in sheets if sheet.figure)]
    template = templates().get_template("report.html")
    return template.render(
        result=result,
        title=result.values.get("name") or "wellfield",
        date=datetime.date.today().isoformat(),
        version=wellfield.__version__,
        inputs=_inputs(result),
        status=STATUS[result.status],
        headlines=main_figures,
        basis_of_bound=basis_of_bound,
        overview=overview_of(result),
        epanet=_epanet_difference(result, display),
        epanet_over_days=difference_in_words(result, display),
        figures=figures,
        binding=list(first_page.binding_limits_in_words(result)) if has_binding_limits else [],
        tables=tables_shown(result, more_tables),
        sums=sums,
        sheets=sheets,
        assumptions=assumed,
        papers=PAPERS if operation or result.command == "validate" else (),
        specs=[{"data": figure.data, "layout": figure.layout} for figure in drawn],
        plotly=plotly_script().read_text(encoding="utf-8") if drawn else "",
    )
