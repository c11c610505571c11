"""The tables that span all the states of a design: how each is borne and run, and what the pumps must be fit for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wellfield.networks.case import kind_of
from wellfield.networks.conditions import REST
from wellfield.networks.display import Display
from wellfield.networks.units import HOUR, unit_size
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.margins import AT_REST, MEASURES, TOLERANCE, Margins, shortfall_of
from wellfield.solvers.simulation.operation import Operation

# fmt: off
_IEC_MOTORS = (  # kW, as in IEC 60072.
    0.37, 0.55, 0.75, 1.1, 1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5, 22, 30, 37, 45, 55, 75, 90, 110, 132, 160, 200, 250,
    315, 355, 400, 450, 500, 560, 630, 710, 800, 900, 1000,
)
_NEMA_MOTORS = (  # hp, as in NEMA MG 1.
    0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 75, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500,
    600, 700, 800, 900, 1000, 1250,
)
# fmt: on
_LIKE_A_LIMIT = 10.0  # Margins are compared as shares of their limits. One near zero counts as this, in its unit.
_HELD_EXACTLY = ("flow", "pump")  # A set rate has no margin to tell of, unless it is missed.
_LEAST_MARGIN = ["least_margin", "unit", "limit", "element", "where"]
_SETTINGS = ["state", "id", "kind", "flow_m3h", "pump_head_m", "speed", "throttle_m"]


def nearest_limits(margins: list[Margins], variant: int) -> Iterator[tuple[float, dict[str, Any]]]:
    """Of each group, the limit that is nearest to being broken, or furthest past it; and its margin as a share."""
    for group in (group for group in margins if len(group.elements)):
        spare, (_, unit, factor) = group.spare[:, variant], MEASURES[group.name]
        bound = np.abs(np.broadcast_to(group.bound, group.spare.shape)[:, variant]) * factor
        share = spare / np.where(bound > TOLERANCE, bound, _LIKE_A_LIMIT)
        share = np.where((group.name in _HELD_EXACTLY) & (spare >= -TOLERANCE), np.inf, share)
        if share[row := int(share.argmin())] < np.inf:
            element, margin = group.elements[row], 0.0 if abs(spare[row]) < TOLERANCE else float(spare[row])
            cells = margin, unit, group.name, f"{kind_of(element)} {element.id}", group.where(row, variant)
            yield float(share[row]), dict(zip(_LEAST_MARGIN, cells))


def _least_margin(margins: list[Margins], variant: int) -> dict[str, Any]:
    nearest = min(nearest_limits(margins, variant), key=lambda pair: pair[0], default=None)
    return nearest[1] if nearest else dict.fromkeys(_LEAST_MARGIN)


def _with_rest(normal: LoadCaseResult) -> Iterator[LoadCaseResult]:
    """Normal running and rest as two states."""
    for name, is_rest in ((normal.id, False), (REST, True)):
        margins = [group for group in normal.margins if (group.when == AT_REST) == is_rest]
        workload = normal.workload._replace(well_flow=normal.workload.well_flow * (not is_rest))
        yield replace(
            normal,
            id=name,
            margins=margins,
            violations=normal.violations * (shortfall_of(margins) > 0),
            workload=workload,
        )


def conditions_table(evaluation: Evaluation) -> pd.DataFrame:
    """A row for each state."""
    rows = [
        {"id": state.id, "borne": not state.violations, "well_flow_m3h": float(state.workload.well_flow.sum()) * HOUR}
        | _least_margin(state.margins, state.variant)
        for state in (*_with_rest(evaluation.states[0]), *evaluation.states[1:])
    ]
    return pd.DataFrame(rows).astype({"least_margin": float}).set_index("id")


def _changed_settings(evaluation: Evaluation, state: LoadCaseResult) -> Iterator[tuple[Any, ...]]:
    """The stations, wells and inlets that are set otherwise than in normal running."""
    normal, system = evaluation.operation, evaluation.operation.system
    for row, unit in enumerate(system.rows("pumping")):
        own, well = state.settings.get(f"{kind_of(unit)}s", {}).get(unit.id, {}), row - len(system.case.stations)
        is_started = well >= 0 and not unit.active and state.workload.well_flow[well] > 0
        differs = any(
            not np.allclose(np.max(own[key]), np.max(getattr(unit, key) or 0.0), rtol=1e-6, atol=1e-9)
            for key in ("flow", "speed", "loss", "head")
            if key in own
        )
        if is_started or (differs and own.get("active", True)):
            flow = state.workload.well_flow[well] * HOUR if well >= 0 else np.nan
            throttle = own.get("loss", unit.loss) - unit.loss
            yield (
                state.id,
                unit.id,
                kind_of(unit),
                flow,
                state.workload.pump_head[row],
                own.get("speed", unit.speed),
                throttle,
            )
    for k, pipe in enumerate(system.case.pipes):
        throttle = state.settings.get("pipes", {}).get(pipe.id, {}).get("throttle")
        if throttle is not None and not np.isclose(throttle, normal.peak.laws.throttle[k, 0]):
            yield (
                state.id,
                pipe.id,
                "pipe",
                state.workload.peak_flow[k] * HOUR,
                np.nan,
                np.nan,
                throttle * state.workload.peak_flow[k] ** 2,
            )


def settings_table(evaluation: Evaluation) -> pd.DataFrame:
    """What the operator changes in each state that has an operation of its own."""
    rows = [row for state in evaluation.states if state.condition for row in _changed_settings(evaluation, state)]
    return pd.DataFrame(rows, columns=_SETTINGS)


def _next_size(series: tuple[float, ...], needed: np.ndarray) -> np.ndarray:
    """NaN for a pump that never runs, and beyond the series."""
    return np.where(needed > 0, np.r_[series, np.nan][np.searchsorted(series, np.nan_to_num(needed))], np.nan)


def _power_when_new(operation: Operation) -> np.ndarray:
    """A clean well gives more, so its pump may draw more than in the year for which it is designed."""
    case = operation.system.case
    if not any(well.ageing and (case.year or well.age) for well in case.wells):
        return operation.rated_power[:, 0]
    clean = {("case", "year"): 0.0, ("wells", "age"): np.zeros((len(case.wells), 1))}
    return Operation(operation.variants.having(clean)).rated_power[:, 0]


def equipment_columns(evaluation: Evaluation, table: str) -> dict[str, np.ndarray]:
    """Of the `wells` or the `stations`. A motor is rated for the most that its pump draws in any state, and with new wells."""
    system, states = evaluation.operation.system, evaluation.states
    case, laws = system.case, evaluation.operation.peak.laws
    part = slice(len(case.stations), None) if table == "wells" else slice(len(case.stations))
    powers = [*(state.workload.power for state in states), _power_when_new(evaluation.operation)]
    drawn = (np.fmax.reduce(powers) / laws.count[:, 0])[part]
    if Display.of(case.units).in_feet:
        horsepower = _next_size(_NEMA_MOTORS, drawn / unit_size("hp", "power"))
        columns = {"motor_kw": horsepower * unit_size("hp", "power"), "motor_hp": horsepower}
    else:
        columns = {"motor_kw": _next_size(_IEC_MOTORS, drawn)}
    if table == "wells" and any(well.submergence is not None for well in case.wells):
        is_asked = [well.submergence is not None for well in case.wells]
        columns["pump_depth_m"] = np.where(
            is_asked, np.fmax.reduce([state.workload.pump_depth for state in states]), np.nan
        )
    return columns
