"""Pump curves, efficiency and power."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from wellfield.model.algebra import Polyline, Value, is_nothing, magnitude
from wellfield.networks.errors import InputError
from wellfield.networks.schema.fields import Curve
from wellfield.networks.schema.settings import Pump
from wellfield.networks.units import WEIGHT_OF_WATER


@dataclass(frozen=True)
class PumpCurve:
    """H = line(Q) + c2·Q^exponent + power/Q for one pump at full speed. `first` to `last` is its known range."""

    line: Polyline = field(default_factory=Polyline)
    c2: Value = 0.0
    exponent: Value = 2.0
    power: Value = 0.0
    first: Value = 0.0
    last: Value = math.inf

    @classmethod
    def gather(cls, curves: Sequence["PumpCurve"], picks: np.ndarray) -> Self:
        """One curve of arrays, shaped like `picks`."""
        plain = {part.name: np.array([getattr(c, part.name) for c in curves])[picks] for part in fields(cls)[1:]}
        if len({curve.exponent for curve in curves}) == 1:  # NumPy raises to a plain power much faster.
            plain["exponent"] = curves[0].exponent
        return cls(Polyline.gather([curve.line for curve in curves], picks), **plain)

    def head(self, flow: Value, speed: Value = 1.0) -> Value:
        """The head of one pump, scaled to its speed by the affinity laws."""
        rated = flow / speed
        head = self.line(rated)
        if not is_nothing(self.c2):
            head = head + self.c2 * rated * magnitude(rated, self.exponent - 1)
        if not is_nothing(self.power):
            head = head + self.power / magnitude(rated)
        return speed * speed * head


def _parabola(points: Curve) -> tuple[float, float, float]:
    flows, heads = np.array(points).T
    if len(points) == 1:  # Shut-off at 4/3 of the duty head, and no head at twice the duty flow.
        return 4 / 3 * heads[0], 0.0, -heads[0] / (3 * flows[0] ** 2)
    if len(points) == 2:
        c2 = (heads[1] - heads[0]) / (flows[1] ** 2 - flows[0] ** 2)
        return heads[0] - c2 * flows[0] ** 2, 0.0, c2
    c0, c1, c2 = np.polynomial.polynomial.polyfit(flows, heads, 2)
    return c0, c1, min(c2, 0.0) if c2 * flows[-1] ** 2 < 1e-9 * heads.max() else c2


def curve_of(name: str, pump: Pump) -> PumpCurve:
    """The curve that a pump's data stand for."""
    points = pump.points
    if pump.head is None:
        return PumpCurve(power=(pump.power or 0) / WEIGHT_OF_WATER)
    if pump.fit == "lines":
        return PumpCurve(Polyline.through(points), first=points[0][0], last=points[-1][0])
    if pump.fit == "power":
        (_, h0), (q1, h1), (q2, h2) = points
        n = math.log((h0 - h2) / (h0 - h1)) / math.log(q2 / q1)
        c2 = (h1 - h0) / q1**n
        return PumpCurve(Polyline(h0), c2, n, last=(-h0 / c2) ** (1 / n))
    c0, c1, c2 = map(float, _parabola(points) if points else pump.head)
    if c2 > 0 or c0 <= 0:
        raise InputError(f"pumps.{name}: head: the parabola through these points is no pump curve; use 'fit: lines'")
    if len(points) > 2:
        return PumpCurve(Polyline(c0, c1), c2, first=points[0][0], last=points[-1][0])
    flow_at_no_head = (c1 + math.sqrt(c1 * c1 - 4 * c0 * c2)) / (-2 * c2) if c2 else -c0 / c1
    return PumpCurve(Polyline(c0, c1), c2, last=flow_at_no_head)


def fit_error(pump: Pump, curve: PumpCurve) -> float:
    """How far, in metres, the curve passes from the furthest of the pump's points."""
    return max((abs(curve.head(flow) - head) for flow, head in pump.points), default=0.0)


def efficiency_line(efficiency: float | Curve | None) -> Polyline:
    """Efficiency against head or flow, level beyond the points. None is 1."""
    if isinstance(efficiency, tuple):
        return Polyline.through(tuple((x, max(eta, 0.01) if x > 0 else eta) for x, eta in efficiency), level_ends=True)
    return Polyline(1.0 if efficiency is None else efficiency)


def best_flow(pump: Pump) -> float | None:
    """The flow of one pump at full speed at which its efficiency is best, where its data tell."""
    if pump.best_flow is None and isinstance(pump.efficiency, tuple):
        best = max(efficiency for _, efficiency in pump.efficiency)
        flows = [flow for flow, efficiency in pump.efficiency if efficiency == best]
        if len(flows) == len(pump.efficiency):  # A level curve has no best point.
            return None
        return (flows[0] + flows[-1]) / 2 or None
    return pump.best_flow or (pump.points[0][0] if len(pump.points) == 1 else None)


def power(flow: Value, head: Value, efficiency: Value) -> Value:
    """Electric power in kW."""
    return WEIGHT_OF_WATER * flow / efficiency * head
