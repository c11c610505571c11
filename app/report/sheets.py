"""The report's sheet for each well."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wellfield.networks.display import Display
from wellfield.report.figures import Figure, drawn
from wellfield.scenarios.charts.well_duties import WellSheet, well_sheets
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.operation import Operation

_FEWEST_SHEETS, _MOST_SHEETS = 3, 60
_MOST_WORK = 30_000  # Sheets times links. Each sheet takes two dozen simulations of the whole network.
_CAPTION = "A dot is the duty point. Where it lies above its system curve, the well is throttled by the difference."


@dataclass(frozen=True)
class Sheet:
    """`facts` are a name and a value. `rows` are a name and a value for each of the `ages`."""

    title: str
    facts: list[tuple[str, str]]
    ages: list[str]
    rows: list[tuple[str, list[str]]]
    figure: Figure | None


def figure_of(sheet: WellSheet, display: Display) -> Figure | None:
    if not (sheet.chart and sheet.chart.lines):
        return None
    figure = drawn(replace(sheet.chart, caption=_CAPTION).in_units(display))
    return replace(figure, layout=figure.layout | {"height": 320})


def _facts(operation: Operation, k: int, row: pd.Series, most: float, display: Display) -> list[tuple[str, str]]:
    well = operation.system.case.wells[k]
    depths = {
        "Ground level": operation.peak.laws.ground[k, 0],
        "Static water level, below ground": well.static_depth,
        "Pump, below ground": row.get("pump_depth_m", row.get("riser_length_m")),
        "Top of the screen, below ground": well.screen_depth,
        "Drawdown allowed": well.max_drawdown,
    }
    facts = [("Status", str(row["state"])), ("Pump", str(well.pump or ", ".join(well.pumped_by) or "none chosen"))]
    if pd.notna(motor := row.get("motor_hp", row["motor_kw"])):
        facts.append(("Motor", f"{motor:g} {'hp' if 'motor_hp' in row else 'kW'}"))
    facts.append(("Highest mean flow in any load case", display.text("flow", most, 1)))
    if well.riser and isinstance(well.riser.diameter, float):
        facts.append(("Riser bore", display.text("diameter", well.riser.diameter, 1)))
    facts += [(name, display.text("head", depth, 2)) for name, depth in depths.items() if pd.notna(depth)]
    if pd.isna(depths["Pump, below ground"]):
        facts.append(("Pump, below ground", "not set; give 'submergence'"))
    return facts


def _rows(sheet: WellSheet, display: Display) -> list[tuple[str, list[str]]]:
    _, flow, drawdown, depth, head, efficiency, power = zip(*sheet.duties)
    rows = {
        f"Flow, {display.unit('flow')}": display.value("flow", np.array(flow)),
        f"Drawdown, {display.unit('head')}": display.value("head", np.array(drawdown)),
        f"Pumping level below ground, {display.unit('head')}": display.value("head", np.array(depth)),
        f"Pump head, {display.unit('head')}": display.value("head", np.array(head)),
        "Efficiency, %": 100 * np.array(efficiency),
        "Power, kW": np.array(power),
    }
    return [
        (name, ["" if np.isnan(value) else f"{value:,.1f}" for value in row])
        for name, row in rows.items()
        if np.isfinite(row).any()
    ]


def sheets_of(result: Result, evaluation: Evaluation, display: Display) -> list[Sheet]:
    operation, wells = evaluation.operation, evaluation.operation.system.case.wells
    most = np.fmax.reduce([load_case.workload.well_flow for load_case in evaluation.steady])
    count = min(len(wells), _MOST_SHEETS, max(_MOST_WORK // len(operation.system.links), _FEWEST_SHEETS))
    if not count:
        return []
    return [
        Sheet(
            f"Well {wells[sheet.number].id}",
            _facts(operation, sheet.number, result.tables["wells"].iloc[sheet.number], most[sheet.number], display),
            [duty.when for duty in sheet.duties],
            _rows(sheet, display),
            figure_of(sheet, display),
        )
        for sheet in well_sheets(operation, list(range(count)))
    ]
