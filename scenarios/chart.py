"""A chart as data, for the report to draw."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Chart:
    """`lines` and `marks` are name → (x values, y values). `filled` names a line to shade under; `labels` are (x, y, text)."""

    title: str
    x: str
    y: str
    lines: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    marks: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    filled: str = ""
    log_y: bool = False
    small: bool = False
