"""One way through the system, worked so that a checker can follow it with a calculator."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from wellfield.model import head_loss as laws
from wellfield.networks.case import label
from wellfield.networks.units import HOUR
from wellfield.scenarios.long_sections import Step, critical_way
from wellfield.solvers.simulation.operation import Operation


@dataclass(frozen=True)
class Worked:
    """`table` has a row for each link of the way. `sums` are in SI, in which the laws are written."""

    table: pd.DataFrame
    sums: list[str]


def _gradient_sum(friction: laws.Friction, flow: float, bore: float, c: float | None) -> str:
    velocity, gradient = flow / laws.area(bore), f"{laws.gradient(friction, flow, bore):.5g}"
    if c:
        k, n, m = laws.HAZEN_WILLIAMS
        return f"Hazen-Williams: i = {k} × ({flow:.5g} / {c:g})^{n} / {bore:.5g}^{m} = {gradient}"
    if friction.form == "power":
        by_bore = f" / {bore:.5g}^{friction.m:g}" * bool(friction.m)
        return f"i = {friction.k:.5g} × {flow:.5g}^{friction.n:g}{by_bore} = {gradient}"
    if friction.form == "shevelev":
        factor = laws.gradient(friction, flow, bore) * bore**1.3 / velocity**2
        return f"Shevelev, whose factor is {factor:.5g} at this velocity: i = {factor:.5g} × {velocity:.5g}² / {bore:.5g}^1.3 = {gradient}"
    reynolds = velocity * bore / friction.viscosity
    factor = laws.friction_factor(friction.roughness / bore, reynolds)
    how = f"0.25 / log₁₀²({friction.roughness:g} / (3.7 × {bore:.5g}) + 5.74 / Re^0.9) = " * bool(reynolds >= 4000)
    return (
        f"Darcy-Weisbach: Re = {velocity:.5g} × {bore:.5g} / {friction.viscosity:.5g} = {reynolds:,.0f}; f = {how}{factor:.5g}; "
        f"i = {factor:.5g} × {velocity:.5g}² / (2 × {laws.GRAVITY} × {bore:.5g}) = {gradient}"
    )


def _of_pipe(operation: Operation, k: int) -> Iterator[str]:
    system, peak, pipe = operation.system, operation.peak, operation.system.links[k]
    flow, length = abs(peak.flow[k, 0]) / pipe.lines, system.geometry.lengths[pipe.id]
    law = system.case.materials[pipe.material].headloss if pipe.material and pipe.resistance is None else None
    c = (pipe.roughness or law.c) if law and law.law == "hazen-williams" else None
    yield f"Pipe {pipe.id} carries Q = {flow:.5g} m³/s" + f" in each of {pipe.lines} lines" * (pipe.lines > 1) + "."
    if pipe.diameter:
        yield f"v = {flow:.5g} / (π/4 × {pipe.diameter:.5g}²) = {flow / laws.area(pipe.diameter):.5g} m/s."
    yield f"{_gradient_sum(system.friction(pipe), flow, pipe.diameter or 1.0, c)} m per m."
    gradient, factor = (
        laws.gradient(system.friction(pipe), flow, pipe.diameter or 1.0),
        f" × {pipe.loss_factor:g}" * (pipe.loss_factor != 1),
    )
    yield f"Friction = {gradient:.5g} × {length:,.1f}{factor} = {abs(peak.friction_loss[k, 0]):.3f} m."


def _of_well(operation: Operation, node: int) -> Iterator[str]:
    system, peak, well = operation.system, operation.peak, operation.system.case.wells[node]
    k, row = system.wells.start + node, len(system.case.stations) + node
    if well.pumped_by or not peak.power[row, 0]:
        return
    losses, needed, given = peak.friction_loss[k, 0] + well.loss, peak.needed_head[row, 0], peak.pump_head[row, 0]
    yield (
        f"Well {well.id} needs the head at its wellhead − ground + static depth + drawdown + riser and fittings = "
        f"{peak.head[node, 0]:.2f} − {peak.laws.ground[node, 0]:.2f} + {well.static_depth:.2f} + {peak.drawdown[node, 0]:.2f} + "
        f"{losses:.2f} = {needed:.2f} m. Its pump gives {given:.2f} m."
    )
    yield f"Power = 9.80665 × {peak.flow[k, 0]:.5g} × {given:.2f} / {peak.efficiency[row, 0]:.4g} = {peak.power[row, 0]:.2f} kW."


def _row(operation: Operation, step: Step, pipes: pd.DataFrame) -> dict[str, object]:
    system, peak, k = operation.system, operation.peak, step.link
    start, end, friction = peak.head[step.start, 0], peak.head[step.end, 0], abs(peak.friction_loss[k, 0])
    own = pipes.iloc[k][["length_m", "diameter_mm", "lines", "velocity_m_s"]].to_dict() if k < system.pipes.stop else {}
    rest = round(start - friction - end, 6)
    return {
        "through": label(system.links[k]),
        "to": system.nodes[step.end].id,
        "flow_m3h": abs(peak.flow[k, 0]) * HOUR,
        **own,
        "head_before_m": start,
        "friction_m": friction,
        "other_loss_m": max(rest, 0.0),
        "pump_adds_m": max(-rest, 0.0),
        "head_after_m": end,
        "ground_m": peak.laws.ground[step.end, 0],
        "pressure_m": peak.pressure[step.end, 0],
    }


def worked_line(operation: Operation, pipes: pd.DataFrame) -> Worked | None:
    """Along the critical way. The sums are those of its well, and of its pipe of one size that loses most."""
    system, way = operation.system, critical_way(operation)
    if not way:
        return None
    rows = [_row(operation, step, pipes) for step in way]
    table = pd.DataFrame(rows, columns=max((list(row) for row in rows), key=len))
    table = table.drop(columns=[name for name in ("other_loss_m", "pump_adds_m") if not table[name].any()])
    plain = [step.link for step in way if step.link < system.pipes.stop and not system.links[step.link].split]
    sums = list(_of_well(operation, way[0].start)) if way[0].start < len(system.case.wells) else []
    if plain:
        sums += _of_pipe(operation, max(plain, key=lambda k: abs(operation.peak.friction_loss[k, 0])))
    return Worked(table, sums)
