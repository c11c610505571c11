"""The tables of a report, with their titles and notes."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from wellfield.networks.display import Display
from wellfield.solvers.results.result import rows_of
from wellfield.wording.tables import cell_text, heading, informative

_MOST_ROWS = 300
_MOST_COLUMNS, _MOST_COLUMNS_OF_PIPES = 16, 18  # What fits across a printed page.

# The tables in the order shown, each with its title and what a reader needs to know of it.
TABLES = {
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
    "tanks": ("Tank levels", "At the start and end of each time step."),
    "comparison": (
        "Against control without a schedule",
        "Its cost and energy allow for the water that it takes from the tanks, or leaves in them.",
    ),
    "surge_pipes": (
        "Water hammer in the pipes",
        "The worst first. Joukowsky's rise, a·v/g, is a hand check: a flow that stops at once changes the head by as much. "
        "The margin is to the rating times any surge allowance, and a chainage is from the pipe's first node.",
    ),
    "air_vessels": (
        "Air vessels",
        "The initial air is that in steady running. The total volume is still a fifth water when the air has expanded most.",
    ),
    "conditions": (
        "Load cases",
        "For each, the limit that is nearest to being violated. Static pressure is with pumps stopped and no demand. "
        "A load case that passes has a negative margin only on a limit that merely warns.",
    ),
    "costs": ("Costs", ""),
    "decisions": ("Decisions that differ", ""),
    "margins": ("Smallest margins", "In each load case, the limit that is nearest to being violated."),
    "capital": ("Capital by item", "What exists already, and what the case does not price, is left out."),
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
        "Settings in the other load cases",
        "What is started or set differently from normal running. These settings meet the limits; others may too.",
    ),
    "worked": (
        "Hand calculation",
        "At the peak, along the first hydraulic grade line above: head before − friction − other loss + what a pump adds = head after.",
    ),
    "nodes": ("Nodes", "Pressures are at ground level."),
    "periods": ("Extended-period simulation", "Each row holds from its time until the next."),
    "pump_fits": ("Fitted pump curves", "The largest difference between each parabola and its points."),
    "closed_forms": (
        "Against the closed-form economic diameters",
        "The formulas hold for a branched collector with a power law of loss, given efficiencies and no binding limit.",
    ),
}


@dataclass(frozen=True)
class ReportTable:
    """`header` has each column's title, its unit, and whether it holds numbers. A cell is its text and its value."""

    name: str
    title: str
    note: str
    header: list[tuple[str, str, bool]]
    rows: list[list[tuple[str, Any]]]


def table_of(name: str, whole: pd.DataFrame, currency: str, display: Display) -> ReportTable:
    frame, most_columns = informative(whole.head(_MOST_ROWS)), _MOST_COLUMNS
    if name == "pipes":
        left_out = ["capital_cost", "material"] if "size" in frame else ["capital_cost"]
        frame = frame.drop(columns=left_out, errors="ignore")
        frame = frame[sorted(frame, key=lambda column: column not in ("id", "from", "to", "size"))]
        most_columns = _MOST_COLUMNS_OF_PIPES
    columns, *rows = rows_of(frame.iloc[:, :most_columns])
    title, note = TABLES[name]
    if name == "nodes" and "max_head_m" in frame:
        note += " Min and max are those of the water hammer analysis."
    if len(whole) > _MOST_ROWS:
        note += f" The first {_MOST_ROWS} of {len(whole):,} rows; {name}.csv has them all."
    header = [(*heading(column, currency, display), frame[column].dtype.kind in "fi") for column in columns]
    cells = [[(cell_text(column, value, display), value) for column, value in zip(columns, row)] for row in rows]
    return ReportTable(name, title, note, header, cells)
