"""Warnings of pumps that give no water, run off their curves, or may not suit their wells."""

from collections.abc import Iterator

import numpy as np

from wellfield.model.system import CLOSED
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.fields import span
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Batch, Period

_CURVE_TOLERANCE = 1e-4  # Of the flow at an end of a curve. A design may lie right on that end.
_HEAD_TOLERANCE = 1e-3  # m
_CURVE_SAMPLES = 50  # Flows at which a curve's greatest head is sought.
_MOST_SAMPLED_FLOW = 1.0  # m³/s, for a curve that has no last point.


def _why_idle(period: Period, row: int, when: str, display: Display) -> str:
    """`row` counts the stations and wells."""
    laws, link = period.laws, period.system.pumping.start + row
    unit = period.system.links[link]
    if laws.dry[link, 0]:
        return f"gives no flow{when}, since no water reaches its inlet"
    if laws.set_flow[link, 0] == 0:
        return f"gives no flow{when}, since its flow is set to 0"
    if period.status[link, 0] != CLOSED or period.stalled[row, 0]:
        return f"its check valve stays shut{when}, since nothing beyond it takes water"
    gives = display.text("head", period.pump_head[row, 0], 1)
    needed = display.text("head", period.needed_head[row, 0], 1)
    pump = f"pump {unit.pump}" if unit.pump else "it"
    return f"its check valve stays shut{when}, since {pump} gives {gives} against the {needed} needed"


def _faults_in(batch: Batch) -> Iterator[tuple[int, str]]:
    """For each station and well that runs badly: its row, and a warning for the first period in which it does."""
    system, laws, display = batch.system, batch.laws, Display.of(batch.system.case.units)
    part, curve = system.pumping, laws.curve
    is_running = laws.enabled[part] & laws.one_way[part]
    rated_flow = batch.flow[part] / (laws.count * laws.speed)
    is_past_curve = rated_flow > curve.last * (1 + _CURVE_TOLERANCE)
    is_before_curve = rated_flow < curve.first * (1 - _CURVE_TOLERANCE)

    is_idle = is_running & batch.idle & ~batch.stands_still[system.end_node[part]]
    is_off_curve = is_running & (laws.pump >= 0) & (is_past_curve | is_before_curve)
    is_free_flowing = is_running & laws.headless & (batch.needed_head < -_HEAD_TOLERANCE)
    has_fault = is_idle | is_off_curve | is_free_flowing

    rows = np.flatnonzero(has_fault.any(axis=1)).tolist()
    for column, row in sorted((int(has_fault[row].argmax()), row) for row in rows):
        unit = system.links[part.start + row]
        when = f" {batch.when(column)}".rstrip()
        if is_idle[row, column]:
            words = _why_idle(batch.alone(column), row, when, display)
        elif is_off_curve[row, column]:
            flow = display.brief("flow", rated_flow[row, column], 4)
            covered = (
                f"{display.value('flow', curve.first[row, 0]):.4g} to {display.brief('flow', curve.last[row, 0], 4)}"
            )
            words = f"pump {unit.pump} runs off its curve{when}, at {flow}; the curve covers {covered}"
        else:
            excess = display.text("head", -batch.needed_head[row, column], 2)
            words = f"flows without a pump{when}, and must be throttled by {excess}"
        yield row, f"{label(unit)}: {words}"


def running_faults(operation: Operation) -> list[str]:
    """At most one for each station and well."""
    by_row: dict[int, str] = {}
    for batch in operation.batches:
        for row, words in _faults_in(batch):
            by_row.setdefault(row, words)
    return list(by_row.values())


def unsuited_pumps(evaluation: Evaluation) -> Iterator[str]:
    """Those that could not lift from an unused well, and data on pumps that are unused or missing."""
    system, peak = evaluation.operation.system, evaluation.operation.peak
    case, display = system.case, Display.of(system.case.units)
    is_used = np.any([result.workload.well_flow > NO_FLOW for result in evaluation.results], axis=0)
    for k, well in enumerate(case.wells):
        if isinstance(well.pump, str) and not (well.active or is_used[k]) and peak.fed[k, 0]:
            curve = system.curves[well.pump]
            flows = np.linspace(0, min(curve.last, _MOST_SAMPLED_FLOW), _CURVE_SAMPLES)
            most, needed = curve.head(flows, span(well.speed)[1]).max(), peak.needed_head[len(case.stations) + k, 0]
            if most < needed:
                heads = f"{display.text('head', most, 1)} at most against the {display.text('head', needed, 1)} needed"
                yield f"{label(well)}: if it were switched on, pump {well.pump} could not lift from it: {heads}"
        if well.pumped_by and well.efficiency:  # Format 1 allows it, so it cannot be refused.
            yield f"{label(well)}: efficiency: is not used; give it to station {listing(well.pumped_by)}"
    in_casings = dict.fromkeys(well.pump for well in case.wells if well.casing and isinstance(well.pump, str))
    unmeasured = [name for name in in_casings if case.pumps[name].diameter is None]
    if unmeasured:
        yield f"pump {listing(unmeasured)}: has no diameter, so it is not checked against the casing"
