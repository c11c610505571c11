"""The tables that span all the load cases of a design: whether it passes each, and how it is run there."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.limits import STATIC_LIMITS, TOLERANCE
from wellfield.model.violations import where_in_words
from wellfield.networks.case import kind_of, label
from wellfield.networks.conditions import REST
from wellfield.networks.display import Display
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.margins import Margins, violations_in
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.settings import Kind, Settings

_LIKE_A_LIMIT = 10.0  # Margins are compared as shares of their limits. One near zero counts as this, in its unit.
_HELD_EXACTLY = ("flow", "pump")  # A set rate has no margin to tell of, unless it is missed.
_LEAST_MARGIN = ["least_margin", "unit", "limit", "element", "where"]
_OF_PUMPS: tuple[Kind, ...] = ("flow", "speed", "loss", "head")
_SETTINGS = ["state", "id", "kind", "flow_m3h", "pump_head_m", "speed", "throttle_m"]


def nearest_limits(margins: list[Margins], variant: int, display: Display) -> Iterator[tuple[float, dict[str, Any]]]:
    """Of each group, the limit that is nearest to being violated, or furthest past it; and its slack as a share."""
    for group in (group for group in margins if len(group.elements)):
        limit, slack = group.limit, group.slack[:, variant]
        bound = np.abs(np.broadcast_to(group.bound, group.slack.shape)[:, variant]) * limit.factor
        share = slack / np.where(bound > TOLERANCE, bound, _LIKE_A_LIMIT)
        if limit.name in _HELD_EXACTLY:
            share = np.where(slack >= -TOLERANCE, np.inf, share)
        row = int(share.argmin())
        if share[row] < np.inf:
            margin = 0.0 if abs(slack[row]) < TOLERANCE else float(slack[row])
            where = where_in_words(limit, group.where(row, variant), display)
            cells = margin, limit.unit, limit.key, label(group.elements[row]), where
            yield float(share[row]), dict(zip(_LEAST_MARGIN, cells))


def _least_margin(result: LoadCaseResult, display: Display) -> dict[str, Any]:
    nearest = min(nearest_limits(result.margins, result.variant, display), key=lambda pair: pair[0], default=None)
    return nearest[1] if nearest else dict.fromkeys(_LEAST_MARGIN)


def _running_and_static(normal: LoadCaseResult) -> Iterator[LoadCaseResult]:
    """Normal running as two rows: its limits with the pumps running, and those under static pressure."""
    for name, is_static in ((normal.id, False), (REST, True)):
        margins = [group for group in normal.margins if (group.name in STATIC_LIMITS) == is_static]
        violations = violations_in(margins, advisory=False)
        workload = normal.workload._replace(well_flow=0 * normal.workload.well_flow) if is_static else normal.workload
        load_case = replace(normal.load_case, id=name)
        yield replace(normal, load_case=load_case, margins=margins, violations=violations, workload=workload)


def load_cases_table(evaluation: Evaluation) -> pd.DataFrame:
    """A row for each load case. `borne` is the released name of `passes`."""
    display, (normal, *others) = Display.of(evaluation.operation.system.case.units), evaluation.results
    rows = []
    for result in (*_running_and_static(normal), *others):
        passes, well_flow = not result.violations, float(result.workload.well_flow.sum()) * HOUR
        row = {"id": result.id, "borne": passes, "passes": passes, "well_flow_m3h": well_flow}
        rows.append(row | _least_margin(result, display))
    return pd.DataFrame(rows).astype({"least_margin": float}).set_index("id")


def _greatest(settings: Settings, kind: Kind, link: int) -> float | None:
    values = settings.of_link(kind, link)
    return None if values is None else float(values.max())


def _reset_pumps(normal: Operation, result: LoadCaseResult, settings: Settings) -> Iterator[tuple[Any, ...]]:
    """The stations and wells that are started, or set otherwise than in normal running."""
    system, out = normal.system, {outage.link for outage in result.load_case.outages}
    for row, unit in enumerate(system.rows("pumping")):
        k = system.pumping.start + row
        if k in out or _greatest(settings, "running", k) == 0:
            continue
        now = {kind: value for kind in _OF_PUMPS if (value := _greatest(settings, kind, k)) is not None}
        usual = {kind: np.max(getattr(unit, kind) or 0.0) for kind in now}
        if "speed" in now and unit.speeds:
            usual["speed"] = max(unit.speeds)
        is_reset = any(not np.isclose(now[kind], usual[kind], rtol=1e-6, atol=1e-9) for kind in now)
        flow = result.workload.well_flow[k - system.wells.start] * HOUR if k >= system.wells.start else np.nan
        is_started = not unit.active and flow > 0
        if is_reset or is_started:
            speed, throttle = now.get("speed", unit.speed), now.get("loss", unit.loss) - unit.loss
            yield result.id, unit.id, kind_of(unit), flow, result.workload.pump_head[row], speed, throttle


def _reset_inlets(normal: Operation, result: LoadCaseResult, settings: Settings) -> Iterator[tuple[Any, ...]]:
    for row in sorted(settings.rows_of("throttle"), key=lambda row: settings.controls[row].link):
        k, throttle = settings.controls[row].link, settings.values[row, 0, 0]
        if not np.isclose(throttle, normal.peak.laws.throttle[k, 0]):
            flow = result.workload.peak_flow[k]
            yield result.id, normal.system.links[k].id, "pipe", flow * HOUR, np.nan, np.nan, throttle * flow**2


def settings_table(evaluation: Evaluation) -> pd.DataFrame:
    """What the operator changes in each load case that has settings of its own."""
    rows: list[tuple[Any, ...]] = []
    for result in evaluation.steady:
        if result.settings:
            rows += _reset_pumps(evaluation.operation, result, result.settings)
            rows += _reset_inlets(evaluation.operation, result, result.settings)
    return pd.DataFrame(rows, columns=_SETTINGS)
