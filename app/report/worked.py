"""The hand calculation: one route through the system, worked so that a checker can follow it with a calculator."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from wellfield.model import head_loss as laws
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.units import FOOT, HOUR, WEIGHT_OF_WATER
from wellfield.scenarios.charts.long_sections import DirectedLink, critical_route
from wellfield.solvers.simulation.operation import Operation


@dataclass(frozen=True)
class HandCalculation:
    """`table` has a row for each link of the route. `sums` are formulas with their numbers filled in."""

    table: pd.DataFrame
    sums: list[str]


class _Length(NamedTuple):
    """The sums are in metres or feet, and seconds, so that they need no factors between units. `size` is in metres."""

    name: str
    size: float


def _gradient_sum(friction: laws.Friction, flow: float, bore: float, c: float | None, size: float) -> str:
    gradient = laws.gradient(friction, flow, bore)
    flow, bore = flow / size**3, bore / size
    velocity = flow / laws.area(bore)
    if friction.form == "power":
        k = (laws.HAZEN_WILLIAMS[0] if c else friction.k) * size ** (3 * friction.n - friction.m)
        law = "Hazen-Williams: " if c else ""
        by_flow = f"({flow:.5g} / {c:g})" if c else f"{flow:.5g}"
        by_bore = f" / {bore:.5g}^{friction.m:g}" if friction.m else ""
        return f"{law}i = {k:.6g} × {by_flow}^{friction.n:g}{by_bore} = {gradient:.5g}"
    if friction.form == "shevelev":
        factor = gradient * bore**1.3 / velocity**2
        return f"Shevelev, with the factor for this velocity: i = {factor:.5g} × {velocity:.5g}² / {bore:.5g}^1.3 = {gradient:.5g}"
    viscosity, roughness = friction.viscosity / size**2, friction.roughness / size
    reynolds = velocity * bore / viscosity
    factor = laws.friction_factor(roughness / bore, reynolds)
    swamee_jain = f"0.25 / log₁₀²({roughness:.4g} / (3.7 × {bore:.5g}) + 5.74 / Re^0.9) = "
    how = swamee_jain if reynolds >= 4000 else ""  # It holds in turbulent flow only.
    return (
        f"Darcy-Weisbach: Re = {velocity:.5g} × {bore:.5g} / {viscosity:.5g} = {reynolds:,.0f}; f = {how}{factor:.5g}; "
        f"i = {factor:.5g} × {velocity:.5g}² / (2 × {laws.GRAVITY / size:.6g} × {bore:.5g}) = {gradient:.5g}"
    )


def _of_pipe(operation: Operation, k: int, length: _Length) -> Iterator[str]:
    system, peak, pipe, (unit, size) = operation.system, operation.peak, operation.system.links[k], length
    flow, friction, bore = abs(peak.flow[k, 0]) / pipe.lines, system.friction(pipe), pipe.diameter or 1.0
    law = system.case.materials[pipe.material].headloss if pipe.material and pipe.resistance is None else None
    c = (pipe.roughness or law.c) if law and law.law == "hazen-williams" else None
    in_each = f" in each of {pipe.lines} lines" if pipe.lines > 1 else ""
    yield f"Pipe {pipe.id} carries Q = {flow / size**3:.5g} {unit}³/s{in_each}."
    if pipe.diameter:
        yield f"v = {flow / size**3:.5g} / (π/4 × {bore / size:.5g}²) = {flow / laws.area(bore) / size:.5g} {unit}/s."
    yield f"{_gradient_sum(friction, flow, bore, c, size)} {unit} per {unit}."
    factors = f"{laws.gradient(friction, flow, bore):.5g} × {system.geometry.lengths[pipe.id] / size:,.1f}"
    if pipe.loss_factor != 1:
        factors += f" × {pipe.loss_factor:g}"
    yield f"Friction = {factors} = {abs(peak.friction_loss[k, 0]) / size:.3f} {unit}."


def _of_well(operation: Operation, node: int, length: _Length) -> Iterator[str]:
    system, peak, well, (unit, size) = operation.system, operation.peak, operation.system.case.wells[node], length
    k, row = system.wells.start + node, len(system.case.stations) + node
    if well.pumped_by or not peak.power[row, 0]:
        return
    heads = (
        peak.head[node, 0],
        peak.laws.ground[node, 0],
        well.static_depth,
        peak.drawdown[node, 0],
        peak.friction_loss[k, 0] + well.loss,
    )
    head, ground, static, drawdown, losses = (f"{each / size:.2f}" for each in heads)
    needed, given = (f"{each[row, 0] / size:.2f}" for each in (peak.needed_head, peak.pump_head))
    yield (
        f"Well {well.id} needs the head at its wellhead − ground + static depth + drawdown + riser and fittings = "
        f"{head} − {ground} + {static} + {drawdown} + {losses} = {needed} {unit}. Its pump gives {given} {unit}."
    )
    work = (
        f"{WEIGHT_OF_WATER * size**4:.6g} × {peak.flow[k, 0] / size**3:.5g} × {given} / {peak.efficiency[row, 0]:.4g}"
    )
    yield f"Power, from the specific weight of water × flow × head / efficiency = {work} = {peak.power[row, 0]:.2f} kW."


def _row(operation: Operation, step: DirectedLink, pipes: pd.DataFrame) -> dict[str, object]:
    system, peak, k = operation.system, operation.peak, step.link
    start, end, friction = peak.head[step.start, 0], peak.head[step.end, 0], abs(peak.friction_loss[k, 0])
    own = pipes.iloc[k][["length_m", "diameter_mm", "lines", "velocity_m_s"]].to_dict() if k < system.pipes.stop else {}
    added = peak.pump_head[k - system.pumping.start, 0] if k >= system.pumping.start else 0.0
    return {
        "through": label(system.links[k]),
        "to": system.nodes[step.end].id,
        "flow_m3h": abs(peak.flow[k, 0]) * HOUR,
        **own,
        "head_before_m": start,
        "friction_m": friction,
        "other_loss_m": round(start - friction + added - end, 6),
        "pump_adds_m": added,
        "head_after_m": end,
        "ground_m": peak.laws.ground[step.end, 0],
        "pressure_m": peak.pressure[step.end, 0],
    }


def worked_line(operation: Operation, pipes: pd.DataFrame) -> HandCalculation | None:
    """Along the critical route. The sums are those of its well, and of its pipe of one size that loses most."""
    system, route = operation.system, critical_route(operation)
    if not route:
        return None
    rows = [_row(operation, step, pipes) for step in route]
    table = pd.DataFrame(rows, columns=max((list(row) for row in rows), key=len))
    table = table.drop(columns=[name for name in ("other_loss_m", "pump_adds_m") if not table[name].any()])
    carrying = [k for k in range(system.pipes.stop) if operation.peak.flow[k, 0] and not system.links[k].split]
    plain = sorted({step.link for step in route} & set(carrying)) or carrying
    length = _Length("ft", FOOT) if Display.of(system.case.units).in_feet else _Length("m", 1.0)
    sums = list(_of_well(operation, route[0].start, length)) if route[0].start < len(system.case.wells) else []
    if plain:
        sums += _of_pipe(operation, max(plain, key=lambda k: abs(operation.peak.friction_loss[k, 0])), length)
    return HandCalculation(table, sums)
