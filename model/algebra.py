"""Operations that serve numbers, NumPy arrays and Pyomo expressions alike, so that each law is written once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wellfield.networks.schema.fields import Curve

Value = Any  # A number, an array or a Pyomo expression.

# Below about this flow, in m³/s, the laws are rounded off so that they have derivatives at zero.
SMOOTHING_FLOW = 1e-6
_CORNER = 1e-4


def is_symbolic(value: Value) -> bool:
    return hasattr(value, "is_potentially_variable")


def is_nothing(value: Value) -> bool:
    """Whether a coefficient is zero throughout, so that its term can be left out."""
    return not value.any() if isinstance(value, np.ndarray) else not is_symbolic(value) and value == 0


def log(value: Value) -> Value:
    if is_symbolic(value):
        from pyomo.core import log as symbolic_log

        return symbolic_log(value)
    return np.log(value) if isinstance(value, np.ndarray) else float(np.log(value))


def sqrt(value: Value) -> Value:
    if is_symbolic(value):
        return value**0.5
    return np.sqrt(value) if isinstance(value, np.ndarray) else float(np.sqrt(value))


def where(condition: Value, yes: Value, no: Value) -> Value:
    if is_symbolic(condition):
        from pyomo.core import Expr_if

        return Expr_if(condition, yes, no)
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def lesser(a: Value, b: Value) -> Value:
    return where(a <= b, a, b)


def greater(a: Value, b: Value) -> Value:
    return where(a >= b, a, b)


def magnitude(flow: Value, power: Value = 1.0) -> Value:
    """|flow|^power, smooth at zero."""
    return (flow * flow + SMOOTHING_FLOW**2) ** (power / 2)


class Tabulated:
    """A smooth function given at knots, and level beyond them. It knows its own derivatives, for the optimiser."""

    def __init__(self, knots: np.ndarray, values: np.ndarray) -> None:
        from scipy.interpolate import CubicSpline

        self._spline, self._ends = CubicSpline(knots, values), (knots[0], knots[-1])

    def __call__(self, x: Value) -> Value:
        if is_symbolic(x):
            from pyomo.core.expr.numeric_expr import UnaryFunctionExpression

            return UnaryFunctionExpression((x,), "tabulated", self)
        y = self.value(x)
        return y if isinstance(x, np.ndarray) else float(y)

    def value(self, x: Value) -> Value:
        return self._spline(np.clip(x, *self._ends))[()]

    def slope(self, x: Value) -> Value:
        return self._spline(np.clip(x, *self._ends), 1)[()]

    def curvature(self, x: Value) -> Value:
        return self._spline(np.clip(x, *self._ends), 2)[()]


@dataclass(frozen=True)
class Polyline:
    """Straight lines between points, with corners rounded over a ten-thousandth of their span."""

    intercept: Value = 0.0
    slope: Value = 0.0
    corners: Sequence[Value] = ()
    bends: Sequence[Value] = ()
    rounding: Value = 1.0

    @classmethod
    def through(cls, points: Curve, level_ends: bool = False) -> Self:
        """Beyond the points it carries on straight or, with `level_ends`, stays level."""
        x, y = np.array(points).T
        slopes = np.diff(y) / np.diff(x)
        slopes, corners = (np.concatenate([[0], slopes, [0]]), x) if level_ends else (slopes, x[1:-1])
        first = float(slopes[0])
        return cls(
            float(y[0] - first * x[0]), first, corners.tolist(), np.diff(slopes).tolist(), _CORNER * float(np.ptp(x))
        )

    @classmethod
    def gather(cls, lines: Sequence["Polyline"], picks: np.ndarray) -> Self:
        """One polyline of arrays, shaped like `picks`, which says which of the lines stands where."""
        most = max((len(line.corners) for line in lines), default=0)

        def padded(name: str) -> list[np.ndarray]:
            table = np.array([[*getattr(line, name), *[0.0] * (most - len(line.corners))] for line in lines])
            return [table[picks, k] for k in range(most)]

        plain = {
            name: np.array([getattr(line, name) for line in lines])[picks]
            for name in ("intercept", "slope", "rounding")
        }
        return cls(corners=padded("corners"), bends=padded("bends"), **plain)

    def __call__(self, x: Value) -> Value:
        y = self.intercept if is_nothing(self.slope) else self.intercept + self.slope * x
        for corner, bend in zip(self.corners, self.bends):
            beyond = x - corner
            y = y + bend / 2 * (beyond + (beyond * beyond + self.rounding**2) ** 0.5)
        return y
