"""A chart as data, for the report to draw."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wellfield.networks.display import Display

_KIND_BY_UNIT = {"m³/h": "flow", "mm": "diameter", "m/s": "velocity", "m³": "volume", "m": "head"}
_KIND_BY_UNIT |= {"m³/h per m": "specific_capacity"}
_METRES_OF = {"distance": "length", "position": "length", "length": "length", "pressure": "pressure"}


def _axis(title: str, display: Display) -> tuple[str, float]:
    """An axis titled 'Flow, m³/h' or the like in the case's unit, and the factor on its values."""
    name, _, unit = title.rpartition(", ")
    if not name or unit not in _KIND_BY_UNIT:
        return title, 1.0
    kind = _METRES_OF.get(name.split()[0].lower(), "head") if unit == "m" else _KIND_BY_UNIT[unit]
    return f"{name}, {display.unit(kind)}", display.per_usual(kind)


@dataclass
class Chart:
    """`lines` and `marks` are name → (x values, y values); those of one name share a colour.

    `filled` names a line to shade under, and `dashed` those to draw so; `labels` are (x, y, text).
    `percents` are lines on a second axis, from 0 to 100.
    """

    title: str
    x: str
    y: str
    lines: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    marks: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    filled: str = ""
    log_y: bool = False
    small: bool = False
    log_x: bool = False
    dashed: tuple[str, ...] = ()
    percents: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    caption: str = ""

    def in_units(self, display: Display) -> "Chart":
        """A chart is made in the default units, with each axis's unit after a comma. This is it in a case's own."""
        (x, across), (y, up) = _axis(self.x, display), _axis(self.y, display)

        def scaled(series: dict[str, tuple[Any, Any]]) -> dict[str, tuple[Any, Any]]:
            return {name: (np.multiply(xs, across), np.multiply(ys, up)) for name, (xs, ys) in series.items()}

        percents = {name: (np.multiply(xs, across), ys) for name, (xs, ys) in self.percents.items()}
        labels = [(at * across, height * up, text) for at, height, text in self.labels]
        return replace(
            self, x=x, y=y, lines=scaled(self.lines), marks=scaled(self.marks), labels=labels, percents=percents
        )
