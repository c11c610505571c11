"""Each well's levels, and its pump against the head that the system asks of it, when new and when aged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.model.pumps import efficiency_line
from wellfield.model.system import Variants
from wellfield.networks.units import HOUR
from wellfield.scenarios.charts.chart import Chart
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Period

_SHARES = np.linspace(0, 1, 13)  # Of the greatest flow that a chart shows.
_LATER = 10.0  # Years. A design for new wells is also shown at this age.
_BEYOND_THE_DUTY = 1.4  # How far the flows of a chart reach, where no curve ends sooner.


class Duty(NamedTuple):
    """A well in the peak period at one age. Depths are below the ground."""

    when: str
    flow: float
    drawdown: float
    pumping_depth: float
    pump_head: float
    efficiency: float
    power: float


@dataclass(frozen=True)
class WellSheet:
    number: int
    duties: list[Duty]
    chart: Chart | None


def _ages(operation: Operation) -> dict[str, Variants]:
    """The design at its own year, and at the other end of its life if its wells clog."""
    case, now = operation.system.case, operation.peak.variants
    if not any(well.ageing for well in case.wells):
        return {"as designed": now}
    if case.year or any(well.age for well in case.wells):
        clean = now.having({("case", "year"): 0.0, ("wells", "age"): np.zeros((len(case.wells), 1))})
        return {"new": clean, f"aged, in year {case.year:g}": now}
    return {"new": now, f"aged {_LATER:g} years (limits not checked)": now.having({("case", "year"): _LATER})}


def _system_curves(variants: Variants, period: Period, wells: list[int], flows: np.ndarray) -> np.ndarray:
    """The head that each of some wells needs at each of its `flows`, while the others run on as they are set."""
    many = Variants(variants.system, flows.size, variants.changes)
    rates, active = many.editable("wells", "flow"), many.editable("wells", "active")
    # A well that is throttled to a rate holds what it gives now, even if that is short of it.
    rates = np.where(np.isnan(rates), np.nan, period.flow[variants.system.wells])
    rows, columns = np.repeat(wells, flows.shape[1]), np.arange(flows.size)
    rates[rows, columns], active[rows, columns] = flows.ravel(), 1.0
    held = Period(many.having({("wells", "flow"): rates, ("wells", "active"): active, ("case", "rates_held"): 1.0}))
    return held.needed_head[len(variants.system.case.stations) + rows, columns].reshape(flows.shape)


def _greatest_flow(operation: Operation, k: int) -> float:
    system, peak = operation.system, operation.peak
    well, speed = system.case.wells[k], peak.laws.speed[len(system.case.stations) + k, 0]
    last = system.curves[well.pump].last * speed if isinstance(well.pump, str) else np.inf
    duty = peak.flow[system.wells.start + k, 0]
    return max(last, duty) if np.isfinite(last) else _BEYOND_THE_DUTY * duty


def _pump_chart(operation: Operation, k: int, greatest: float) -> Chart:
    system, well = operation.system, operation.system.case.wells[k]
    chart = Chart(f"Well {well.id}", "Flow, m³/h", "Head, m")
    if isinstance(well.pump, str):
        curve, speed = system.curves[well.pump], operation.peak.laws.speed[len(system.case.stations) + k, 0]
        flows = np.linspace(greatest / 4 if curve.power else 0, greatest, 80)
        name = f"pump {well.pump}" if speed == 1 else f"pump {well.pump} at {speed:.0%} speed"
        chart.lines[name] = flows * HOUR, curve.head(flows, speed)
        by_flow = system.efficiencies(well, well.pump)[1]
        if by_flow is not None:
            chart.percents["efficiency"] = flows * HOUR, 100 * efficiency_line(by_flow)(flows / speed) + 0 * flows
    return chart


def _duty(period: Period, k: int, when: str) -> Duty:
    system = period.variants.system
    well, flow, drawdown = system.case.wells[k], period.flow[system.wells.start + k, 0], period.drawdown[k, 0]
    head = efficiency = power = np.nan
    if flow > NO_FLOW and not well.pumped_by:
        row = len(system.case.stations) + k
        head, efficiency, power = period.pump_head[row, 0], period.efficiency[row, 0], period.power[row, 0]
    return Duty(when, flow, drawdown, well.static_depth + drawdown, head, efficiency, power)


def well_sheets(operation: Operation, numbers: list[int]) -> list[WellSheet]:
    """Of some wells. One whose pumps stand apart from it, or that has neither flow nor curve, has no chart."""
    wells = operation.system.case.wells
    greatest = {k: _greatest_flow(operation, k) for k in numbers if not wells[k].pumped_by}
    greatest = {k: flow for k, flow in greatest.items() if flow > NO_FLOW}
    charts = {k: _pump_chart(operation, k, flow) for k, flow in greatest.items()}
    flows, duties = np.outer(list(greatest.values()), _SHARES), {k: list[Duty]() for k in numbers}
    for when, variants in _ages(operation).items():
        period = Period(variants)
        heads = _system_curves(variants, period, list(greatest), flows) if greatest else flows
        for k in numbers:
            duties[k].append(_duty(period, k, when))
        for (k, chart), rates, needed in zip(charts.items(), flows, heads):
            chart.lines[f"system, {when}"] = rates * HOUR, needed
            duty = duties[k][-1]
            if duty.flow > NO_FLOW:
                chart.marks[f"system, {when}"] = [duty.flow * HOUR], [duty.pump_head]
    return [WellSheet(k, duties[k], charts.get(k)) for k in numbers]
