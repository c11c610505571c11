"""How far a design is from a limit, and how a broken limit is put into words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wellfield.model.day import clock
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.schema.settings import Units
from wellfield.networks.units import HOUR

TOLERANCE = 1e-4  # In the unit that MEASURES gives for the limit.
AT_REST = "at rest"

# For each limit: what is measured, its unit in results, and that unit's factor from SI.
MEASURES = {
    "min_pressure": ("pressure", "m", 1.0),
    "max_pressure": ("pressure", "m", 1.0),
    "crest": ("pressure", "m", 1.0),
    "rating": ("pressure", "m", 1.0),
    "riser_rating": ("pressure in its riser", "m", 1.0),
    "surge.min_pressure": ("pressure", "m", 1.0),
    "surge.allowance": ("pressure", "m", 1.0),
    "riser_surge": ("pressure in its riser", "m", 1.0),
    "riser.max_velocity": ("velocity in its riser", "m/s", 1.0),
    "riser.length": ("the depth that its pump needs", "m", 1.0),
    "screen_depth": ("the depth that its pump needs", "m", 1.0),
    "total_depth": ("the depth that its pump needs", "m", 1.0),
    "casing": ("the bore of its riser", "mm", 1000.0),
    "pump_window": ("its pump's share of the best-efficiency flow", "%", 100.0),
    "min_level": ("level", "m", 1.0),
    "max_level": ("level", "m", 1.0),
    "end_level": ("level at the end of the day", "m", 1.0),
    "volume": ("regulating volume with reserve", "m³", 1.0),
    "min_velocity": ("velocity", "m/s", 1.0),
    "max_velocity": ("velocity", "m/s", 1.0),
    "max_gradient": ("friction loss", "m/km", 1000.0),
    "max_drawdown": ("drawdown", "m", 1.0),
    "min_drawdown": ("drawdown", "m", 1.0),
    "dry": ("share of the pumping that runs the aquifer dry", "%", 100.0),
    "boundary": ("distance", "m", 1.0),
    "inflow": ("inflow", "m³/h", HOUR),
    "demand": ("flow", "m³/h", HOUR),
    "balance": ("inflow less outflow", "m³/h", HOUR),
    "flow": ("flow", "m³/h", HOUR),
    "emergency_supply": ("inflow less the emergency supply", "m³/h", HOUR),
    "pump": ("head to spare on the pump's curve", "m", 1.0),
    "rated_head": ("head to spare below the pump's rating", "m", 1.0),
    "min_spacing": ("distance", "m", 1.0),
    "area": ("distance inside its area", "m", 1.0),
}

_KIND_BY_UNIT = {
    "m": "head",
    "m/s": "velocity",
    "m³/h": "flow",
    "m/km": "gradient",
    "mm": "diameter",
    "%": "share",
    "m³": "volume",
}
SUPPLIES = ("demand", "inflow", "balance", "min_level", "end_level", "min_drawdown", "dry")
_BOUNDS_IN_WORDS = {"rating": "its rating", "riser_rating": "the riser's rating", "boundary": "the least"}
_BOUNDS_IN_WORDS |= {"end_level": "that at its start", "surge.allowance": "what its rating allows"}
_BOUNDS_IN_WORDS |= {"riser_surge": "what the riser's rating allows"}


def kind_of_limit(name: str) -> str:
    """The kind of quantity, for `Display`, that a limit measures."""
    measure, unit, _ = MEASURES[name]
    if measure.startswith("pressure"):
        return "pressure"
    return "length" if measure.startswith("distance") else _KIND_BY_UNIT[unit]


def violation(name: str, element: Any, actual: float, bound: float, when: str = "", units: Units | None = None) -> str:
    """A broken limit in words, from SI values, in the case's `units`."""
    display, kind = Display.of(units), kind_of_limit(name)
    if name == "dry":
        there = f"the aquifer runs dry there {when}".strip()
        return f"{label(element)}: {there}; all the wells together must pump {1 - bound / actual:.2%} less"
    gap = abs(actual - bound)
    if name in ("min_level", "max_level"):
        water = display.brief("volume", gap * element.tank.surface, 3)
        what = f"runs dry {when}, and lacks" if name == "min_level" else f"overflows {when}, and spills"
        return f"{label(element)}: {what} {water}"
    digits = 2 if gap * MEASURES[name][2] >= 0.01 else 5
    side = "short of" if actual < bound else "over"
    limit = (
        f"{_BOUNDS_IN_WORDS.get(name, name)} ({display.brief(kind, bound, 4 if name in _BOUNDS_IN_WORDS else 6)})"
        if name[:4] in ("min_", "max_") or bound
        else "zero"
    )
    found = f"{display.text(kind, actual, digits)} {when}".strip()
    return f"{label(element)}: {MEASURES[name][0]} is {found}, {display.text(kind, gap, digits)} {side} {limit}"


@dataclass(frozen=True)
class Margins:
    """One limit for some elements, with a column for each variant. NaN where it does not apply."""

    name: str
    elements: Sequence[Any]
    actual: np.ndarray
    sense: int
    bound: np.ndarray
    when: str = ""
    advisory: bool = False  # To break it is a warning, and does not make a design infeasible.
    units: Units | None = None  # In which a breach is worded.
    period: np.ndarray | None = None  # In a day of several periods, the number of the one that each value is from.
    along: np.ndarray | None = None  # In a pipe, the distance from its start that each value is from.
    hour: np.ndarray | None = None  # In a tank, the time of day that each value is from.

    @cached_property
    def spare(self) -> np.ndarray:
        """What is left before the limit, in its unit in results; infinite where it does not apply."""
        spare = self.sense * (self.actual - self.bound) * MEASURES[self.name][2]
        return np.where(np.isnan(spare), np.inf, spare)

    def cell(self, values: np.ndarray, row: int, variant: int) -> Any:
        """One entry of an array that may stand for all rows or all variants."""
        return np.broadcast_to(values, np.broadcast_shapes(self.actual.shape, self.bound.shape))[row, variant]

    def where(self, row: int, variant: int) -> str:
        """The place in its element, and the time."""
        words = [self.when]
        if self.along is not None:
            words.insert(
                0, f"{Display.of(self.units).text('length', self.cell(self.along, row, variant), 0)} from its start"
            )
        if self.hour is not None:
            words.append(f"at {clock(self.cell(self.hour, row, variant))}")
        if self.period is not None:
            words.append(f"in period {self.cell(self.period, row, variant) + 1}")
        return " ".join(filter(None, words))

    def broken(self, variant: int = 0, state: str = "") -> Iterator[tuple[float, int, str]]:
        """The margin, row and wording of each breach. `state` names one other than normal running."""
        spare = self.spare[:, variant]
        for k in np.flatnonzero(spare < -TOLERANCE).tolist():
            actual, bound = (self.cell(values, k, variant) for values in (self.actual, self.bound))
            when = f"{self.where(k, variant)} {state}".strip()
            yield spare[k], k, violation(self.name, self.elements[k], actual, bound, when, self.units)


def broken_limits(margins: Sequence[Margins], variant: int = 0, advisory: bool = True, state: str = "") -> list[str]:
    """Each broken limit in words, the worst first, and once for each element. What only warns comes after the rest."""
    worst: dict[tuple[str, int], tuple[bool, float, str]] = {}
    for group in margins:
        for spare, k, words in group.broken(variant, state) if advisory or not group.advisory else ():
            key = group.name, id(group.elements[k])
            worst[key] = min(worst.get(key, (True, np.inf, "")), (group.advisory, spare, words))
    return [words for *_, words in sorted(worst.values())]


def count_broken(margins: Sequence[Margins], count: int) -> np.ndarray:
    """For each of `count` variants, how many limits `broken_limits` would name."""
    violations: dict[tuple[str, int], Any] = {}
    for group in margins:
        broken = group.spare < -TOLERANCE
        for k in np.flatnonzero(broken.any(axis=1)).tolist():
            key = group.name, id(group.elements[k])
            violations[key] = violations.get(key, False) | broken[k]
    return sum(violations.values(), np.zeros(count, dtype=int))


def shortfall_of(margins: Sequence[Margins], variant: int = 0) -> float:
    """The sum of the breaches, each in its own unit."""
    spare = np.concatenate([[0.0], *(group.spare[:, variant] for group in margins if not group.advisory)])
    return float(-spare[spare < -TOLERANCE].sum())


def spares(margins: Sequence[Margins], skip: Sequence[str] = ()) -> np.ndarray:
    """Every margin that a design must keep, as one array."""
    return np.vstack([group.spare for group in margins if not group.advisory and group.name not in skip])


def falls_short(margins: Sequence[Margins]) -> np.ndarray:
    """For each variant, whether a reservoir lacks its inflow, a consumer its pressure, a pit its drawdown or a well its water."""
    short = [group.spare < -TOLERANCE for group in margins if group.name in SUPPLIES]
    for group in (group for group in margins if group.name == "min_pressure"):
        short.append(group.spare[[getattr(node, "demand", 0) > 0 for node in group.elements]] < -TOLERANCE)
    return np.vstack(short).sum(axis=0) > 0
