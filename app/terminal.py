"""The summary that a command prints, and its progress."""

import sys
import textwrap
import time
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from wellfield.solvers.results.result import Result

_ROWS = 25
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
        if now - self.last > (0.2 if self.live else 2.0):
            line, self.last = f"{now - self.started:4.0f} s  {message}", now
            print(
                f"\r{line:<{self.width}}" if self.live else line,
                end="" if self.live else "\n",
                file=sys.stderr,
                flush=True,
            )
            self.width = len(line)

    def clear(self) -> None:
        if self.live and self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)


def _folded(column: str, cell: str) -> str:
    """A pump's runs take several lines."""
    return "\n".join(textwrap.fill(part, _RUNS_WIDTH) for part in cell.split("; ")) if column == "runs" else cell


def print_summary(result: "Result") -> None:
    from wellfield.headlines import STATUS, headlines
    from wellfield.own_units import display_of
    from wellfield.solvers.results.result import rows_of
    from wellfield.wording import heading, informative, shown, shown_tables, tells_of_states

    console = Console(highlight=False, markup=False, emoji=False)
    narrow, display, tables = console.width, display_of(result), shown_tables(result)
    console.print(
        Text(result.values.get("name") or "wellfield", "bold"), Text(f"({STATUS[result.status]})"), soft_wrap=True
    )
    figures = headlines(result)
    for name, figure in figures:
        console.print(f"  {name:<{max(len(name) for name, _ in figures)}}  {figure}", soft_wrap=True)
    for name, wanted in _PRINTED[result.command].items():
        if not len(whole := tables.get(name, ())) or (name == "conditions" and not tells_of_states(whole)):
            continue
        frame = informative(
            tables[name].head(None if result.command in ("validate", "forecast", "cleaning", "compare") else _ROWS)
        )
        if name == "pipes" and "size" in frame and frame["size"].notna().all():  # One orders by size, not by bore.
            frame = frame.drop(columns=["diameter_mm", "continuous_diameter_mm"], errors="ignore")
        header, *rows = rows_of(frame[[column for column in wanted.split() if column in frame]] if wanted else frame)
        table = Table(box=None, pad_edge=False, header_style="bold")
        for column in header:
            title, unit = heading(column, result.values.get("currency", ""), display)
            lines = f"{title.replace(' ', chr(10), 1)}\n{unit}"
            table.add_column(Text(lines), justify="right" if frame[column].dtype.kind in "fi" else "left", no_wrap=True)
        for row in rows:
            table.add_row(*(Text(_folded(column, shown(column, value, display))) for column, value in zip(header, row)))
        console.print(Text(f"\n{name.replace('_', ' ').capitalize()}", "bold underline"))
        console.width = 10_000  # A number is never cut to fit: a narrow terminal wraps instead.
        console.print(table)
        console.width = narrow
        if len(whole) > len(rows):
            console.print(f"… and {len(whole) - len(rows):,} more; --out writes them all")
    if block := result.values.get("to_paste"):
        console.print(Text("\nTo paste into a case", "bold underline"), Text(block), sep="\n", end="", soft_wrap=True)
    if result.command == "validate":
        noted = result.checks[result.checks["verdict"] != "agrees"]
        console.print(
            "\n" + "\n".join(f"{row.evaluation}: {row.quantity}: {row.note}" for row in noted.itertuples()),
            soft_wrap=True,
        )
