"""The summary that a command prints, and its progress."""

import sys
import textwrap
import time
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import pandas as pd

    from wellfield.solvers.results.result import Result

_ROWS = 25
_PRINTED_IN_FULL = ("validate", "forecast", "cleaning", "compare")  # Commands whose tables are not cut at `_ROWS`.
_RUNS_WIDTH = 60
_PIPES = (
    "id from to size lines cross_connections length_m diameter_mm continuous_diameter_mm second_diameter_mm second_length_m "
    "flow_m3h velocity_m_s head_loss_m throttle_m ground_factor crossing_cost"
)
_PUMPS = (
    "id pump count state speed flow_m3h pump_head_m drawdown_m power_kw kwh_per_m3 motor_kw motor_hp pump_depth_m "
    "riser_diameter_mm"
)
_SURGE = {
    "surge_pipes": "id size wave_speed_m_s joukowsky_pressure_m min_pressure_m max_pressure_m pressure_rating_m pressure_margin_m note",
    "air_vessels": "",
}
_RUNNING = {"wells": _PUMPS, "stations": _PUMPS, "pipes": _PIPES, "control_points": "", "conditions": "", **_SURGE}
_DESIGN = {
    "pipes": _PIPES,
    "wells": _PUMPS,
    "stations": _PUMPS,
    "control_points": "",
    "conditions": "",
    **_SURGE,
    "timetable": "",
    "binding_limits": "id limit where value unit saving_per_unit",
    "baselines": "",
}

# For each command, the tables that it prints and their columns; '' for all.
_PRINTED = {
    "simulate": _RUNNING | {"timetable": "", "tanks": ""},
    "schedule": {"timetable": "", "tanks": "", "comparison": ""},
    "surge": _SURGE | {"nodes": "id head_m min_head_m max_head_m min_pressure_m max_pressure_m"},
    "dispatch": {"wells": _PUMPS, "stations": _PUMPS, "control_points": ""},
    "optimize": _DESIGN,
    "layout": _DESIGN,
    "stages": {"variants": "id diameter_mm dates present_value saving_on_at_once pays_by_formula_8"},
    "reliability": {"failures": "id kind failure supply_m3h supply_share meets_requirement"},
    "forecast": {"years": ""},
    "cleaning": {"years": "", "rules": ""},
    "fit": {"wells": "", "cleanings": ""},
    "study": {
        "scenarios": "id status annual_cost.total well_flow_m3h power_kw worst_supply_share falls_short broken_limits",
        "sensitivity": "",
        "designs": "",
    },
    "compare": {"costs": "", "decisions": "", "margins": ""},
    "validate": {"checks": "quantity printed recomputed closed_form model difference verdict"},
}


class ProgressLine:
    """On a terminal, one line that is rewritten. Elsewhere, a line every few seconds."""

    def __init__(self) -> None:
        self.started = self.last = time.monotonic()
        self.live, self.width = sys.stderr.isatty(), 0

    def __call__(self, message: str) -> None:
        now = time.monotonic()
        if now - self.last <= (0.2 if self.live else 2.0):
            return
        line = f"{now - self.started:4.0f} s  {message}"
        if self.live:
            print(f"\r{line:<{self.width}}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
        self.last, self.width = now, len(line)

    def clear(self) -> None:
        if self.live and self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)


def _folded(column: str, cell: str) -> str:
    """A pump's runs take several lines."""
    return "\n".join(textwrap.fill(part, _RUNS_WIDTH) for part in cell.split("; ")) if column == "runs" else cell


def _rich_table(result: "Result", name: str, rows: "pd.DataFrame") -> Table:
    from wellfield.own_units import display_of
    from wellfield.solvers.results.result import rows_of
    from wellfield.wording.tables import cell_text, heading, informative

    frame, display = informative(rows), display_of(result)
    if name == "pipes" and "size" in frame and frame["size"].notna().all():  # One orders by size, not by bore.
        frame = frame.drop(columns=["diameter_mm", "continuous_diameter_mm"], errors="ignore")
    if wanted := _PRINTED[result.command][name].split():
        frame = frame[[column for column in wanted if column in frame]]
    columns, *cells = rows_of(frame)
    table = Table(box=None, pad_edge=False, header_style="bold")
    for column in columns:
        title, unit = heading(column, result.values.get("currency", ""), display)
        on_two_lines = title.replace(" ", "\n", 1)
        is_numeric = frame[column].dtype.kind in "fi"
        table.add_column(Text(f"{on_two_lines}\n{unit}"), justify="right" if is_numeric else "left", no_wrap=True)
    for row in cells:
        table.add_row(
            *(Text(_folded(column, cell_text(column, value, display))) for column, value in zip(columns, row))
        )
    return table


def _print_tables(console: Console, result: "Result") -> None:
    from wellfield.report.tables import TABLES
    from wellfield.wording.load_cases import has_more_than_normal_running
    from wellfield.wording.tables import shown_tables

    tables, usual_width = shown_tables(result), console.width
    for name in _PRINTED[result.command]:
        if not len(tables.get(name, ())):
            continue
        whole = tables[name]
        if name == "conditions" and not has_more_than_normal_running(whole):
            continue
        rows = whole if result.command in _PRINTED_IN_FULL else whole.head(_ROWS)
        title = TABLES[name][0] if name in TABLES else name.replace("_", " ").capitalize()
        console.print(Text(f"\n{title}", "bold underline"))
        console.width = 10_000  # A number is never cut to fit: a narrow terminal wraps instead.
        console.print(_rich_table(result, name, rows))
        console.width = usual_width
        if name == "conditions" and (rows["passes"] & (rows["least_margin"] < 0)).any():
            console.print("A load case that passes has a negative margin only on a limit that merely warns.")
        if len(whole) > len(rows):
            console.print(f"… and {len(whole) - len(rows):,} more; --out writes them all")


def print_summary(result: "Result") -> None:
    from wellfield.headlines import STATUS, headlines

    console = Console(highlight=False, markup=False, emoji=False)
    title = Text(result.values.get("name") or "wellfield", "bold")
    console.print(title, Text(f"({STATUS[result.status]})"), soft_wrap=True)
    figures = headlines(result)
    width = max((len(name) for name, _ in figures), default=0)
    for name, figure in figures:
        console.print(f"  {name:<{width}}  {figure}", soft_wrap=True)
    _print_tables(console, result)
    if block := result.values.get("to_paste"):
        console.print(Text("\nTo paste into a case", "bold underline"), Text(block), sep="\n", end="", soft_wrap=True)
    if result.command == "validate":
        noted = result.checks[result.checks["verdict"] != "agrees"]
        notes = [f"{row.verdict}: {row.quantity}: {row.note}" for row in noted.itertuples()]
        console.print("\n" + "\n".join(notes), soft_wrap=True)
