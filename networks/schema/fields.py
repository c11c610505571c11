"""The kinds of value that a case holds: quantities with units, ranges, whole numbers and ids."""

import json
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict
from pydantic_core import core_schema

from wellfield.networks.errors import quoted
from wellfield.networks.units import DEFAULT_UNITS, split_quantity, unit_size

_LARGEST = 1e15


class Record(BaseModel):
    """Base of every part of a case: immutable, and strict about keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)


@dataclass(frozen=True, slots=True)
class Range:
    """A decision: any value from `min` to `max`."""

    min: float
    max: float


def span(value: float | Range) -> tuple[float, float]:
    """The least and the greatest that a given number or a decision can be."""
    return (value.min, value.max) if isinstance(value, Range) else (value, value)


def middle(value: float | Range) -> float:
    return (value.min + value.max) / 2 if isinstance(value, Range) else value


class Typed:
    """An annotation that reads and writes a field's value itself, given the units of the file."""

    def read(self, value: Any, units: Mapping[str, str]) -> Any:
        raise NotImplementedError

    def write(self, value: Any, units: Mapping[str, str]) -> Any:
        raise NotImplementedError

    def json_schema(self) -> dict[str, Any]:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        def in_units(convert: Callable[[Any, Mapping[str, str]], Any]) -> Callable[[Any, Any], Any]:
            return lambda value, info: None if value is None else convert(value, info.context or DEFAULT_UNITS)

        def read(value: Any, info: Any) -> Any:
            return self.read(value, info.context or DEFAULT_UNITS)

        writer = core_schema.plain_serializer_function_ser_schema(in_units(self.write), info_arg=True)
        return core_schema.with_info_plain_validator_function(read, serialization=writer)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return self.json_schema()


@dataclass(frozen=True)
class Quantity(Typed):
    """A number of some kind, with bounds in SI. Where `ranged`, `{min, max}` makes it a decision.

    A range may omit an end for which there is a `usual_min` or `usual_max`, in SI.
    """

    kind: str = "number"
    above: float = -math.inf
    least: float = -_LARGEST
    most: float = _LARGEST
    ranged: bool = False
    whole: bool = False
    usual_min: float | None = None
    usual_max: float | None = None

    def admits(self, value: Any) -> Any:
        """Whether a number in SI, or each of an array of them, is within bounds."""
        return (value > self.above) & (value >= self.least) & (value <= self.most)

    def read(self, value: Any, units: Mapping[str, str]) -> Any:
        if not isinstance(value, dict):
            return self._number(value, units)
        if not self.ranged:
            raise ValueError("must be a number; this field cannot be a decision")
        if not value or not set(value) <= {"min", "max"}:
            raise ValueError(f"a range has the keys min and max, not {', '.join(map(str, value)) or 'none'}")
        low, high = self._end(value, "min", self.usual_min, units), self._end(value, "max", self.usual_max, units)
        if low > high:
            typed = self.write(Range(low, high), units) | value
            raise ValueError(f"min ({typed['min']}) is greater than max ({typed['max']})")
        return low if low == high else Range(low, high)

    def _end(self, ends: Mapping[str, Any], key: str, usual: float | None, units: Mapping[str, str]) -> float:
        if key in ends:
            return self._number(ends[key], units)
        if usual is None:
            raise ValueError(f"this range needs a {key} too, since it has no natural one")
        return int(usual) if self.whole else float(usual)

    def _number(self, value: Any, units: Mapping[str, str]) -> float:
        unit = None
        if isinstance(value, str):
            number, unit = split_quantity(value)
        elif isinstance(value, float | numbers.Real) and not isinstance(value, bool):
            number = float(value)
        else:
            raise ValueError(f"must be a number, not {quoted(value)}")
        inner = number * unit_size(unit or units[self.kind], self.kind)
        if not self.admits(inner):  # A bound that was written out in another unit comes back a rounding away.
            inner = next((end for end in (self.least, self.most) if math.isclose(inner, end, rel_tol=1e-13)), inner)
        if not self.admits(inner):
            raise ValueError(self._complaint(number, inner, unit or units[self.kind]))
        if self.whole and inner != int(inner):
            raise ValueError(f"must be a whole number, not {value}")
        return int(inner) if self.whole else inner

    def _complaint(self, number: float, inner: float, unit: str) -> str:
        typed, size = f"{number:g} {unit}".strip(), unit_size(unit, self.kind)
        if not math.isfinite(number):
            return f"must be a finite number, not {number}"
        if self.kind == "diameter" and 0 < inner < self.least:
            return f"{typed} is too small for a pipe; if it is in metres, write {number * 1000:g} mm or '{number:g} m'"
        if self.kind == "gradient" and 0 < inner < self.least:
            return f"{typed} is too little for a pipe; if it is per metre, write {number * 1000:g} m/km or '{number:g} m/m'"
        if self.kind == "fraction" and not unit and 1 < number <= 100:
            return f"{typed} is more than 1; for a percentage write '{number:g} %' or {number / 100:g}"
        if inner <= self.above:
            return f"must be more than {self.above / size:g}, not {typed}"
        word, bound = ("least", self.least) if inner < self.least else ("most", self.most)
        return f"must be at {word} {f'{bound / size:g} {unit}'.strip()}, not {typed}"

    def write(self, value: Any, units: Mapping[str, str]) -> Any:
        if isinstance(value, Range):
            return {"min": self.write(value.min, units), "max": self.write(value.max, units)}
        # Fourteen digits drop the noise of converting to SI and back.
        number = float(f"{value / unit_size(units[self.kind], self.kind):.14g}")
        return int(number) if number.is_integer() else number

    def json_schema(self) -> dict[str, Any]:
        number: dict[str, Any] = {"type": ["integer" if self.whole else "number", "string"]}
        ranged = {"type": "object", "properties": {"min": number, "max": number}, "minProperties": 1}
        return ({"anyOf": [number, ranged]} if self.ranged else number) | {"unit": DEFAULT_UNITS[self.kind]}


@dataclass(frozen=True)
class Points(Typed):
    """A list of pairs, such as a curve or a polygon."""

    first: Quantity
    second: Quantity
    fewest: int = 2
    rising: bool = True

    def read(self, value: Any, units: Mapping[str, str]) -> tuple[tuple[float, float], ...]:
        if not isinstance(value, list | tuple) or len(value) < self.fewest:
            raise ValueError(f"must be a list of at least {self.fewest} pair(s) of numbers, such as [[0, 10], …]")
        points: list[tuple[float, float]] = []
        for number, pair in enumerate(value, 1):
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise ValueError(f"point {number} must be a pair of numbers")
            try:
                points.append((self.first.read(pair[0], units), self.second.read(pair[1], units)))
            except ValueError as error:
                raise ValueError(f"point {number}: {error}") from None
            if self.rising and number > 1 and points[-1][0] <= points[-2][0]:
                raise ValueError(f"point {number}: the first numbers of the pairs must increase")
        return tuple(points)

    def write(self, value: Any, units: Mapping[str, str]) -> list[list[float]]:
        return [[self.first.write(a, units), self.second.write(b, units)] for a, b in value]

    def json_schema(self) -> dict[str, Any]:
        units = ", ".join(DEFAULT_UNITS[part.kind] or "–" for part in (self.first, self.second))
        return {"type": ["array", "string"], "unit": f"[{units}]"}


@dataclass(frozen=True)
class OneOrList(Typed):
    """Either a single value or a list: of the same values, or of the points of a curve."""

    one: Typed
    curve: Points | None = None

    def read(self, value: Any, units: Mapping[str, str]) -> Any:
        if not isinstance(value, list | tuple):
            return self.one.read(value, units)
        if not value:
            raise ValueError("the list is empty")
        return self.curve.read(value, units) if self.curve else tuple(self.one.read(item, units) for item in value)

    def write(self, value: Any, units: Mapping[str, str]) -> Any:
        if not isinstance(value, tuple):
            return self.one.write(value, units)
        return self.curve.write(value, units) if self.curve else [self.one.write(item, units) for item in value]

    def json_schema(self) -> dict[str, Any]:
        one = self.one.json_schema()
        return {
            "anyOf": [one, {"type": "array"}],
            "unit": (self.curve.json_schema() if self.curve else one).get("unit"),
        }


@dataclass(frozen=True)
class Name(Typed):
    """An id. It is text, and the whole number 3 or 3.0 of a data frame is the id '3'."""

    def read(self, value: Any, units: Mapping[str, str]) -> str:
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
            return str(int(float(value))) if float(value).is_integer() else str(value)
        if not isinstance(value, str) or not value.strip():
            raise ValueError("must be a name")
        name = value.strip().replace("\N{NO-BREAK SPACE}", " ")
        if not name.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
            raise ValueError(f"{name!r} holds a line break or another control character")
        return name if name.isascii() else unicodedata.normalize("NFC", name)

    def write(self, value: Any, units: Mapping[str, str]) -> str:
        return value

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"]}


@dataclass(frozen=True)
class Overrides(Typed):
    """Dotted paths and their values, as they were typed. A path may also be spelt as nested keys."""

    def _flat(self, changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for key, value in changes.items():
            if isinstance(value, dict) and not set(value) <= {"scale", "min", "max"}:
                yield from self._flat(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", self._typed(value)

    def _typed(self, value: Any) -> Any:
        """Files are read as text. Numbers and booleans get their type back, so that they are written without quotes."""
        if isinstance(value, dict):
            return {key: self._typed(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._typed(item) for item in value]
        if isinstance(value, str) and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?|true|false", value):
            return json.loads(value)
        return value

    def read(self, value: Any, units: Mapping[str, str]) -> dict[str, Any]:
        if not isinstance(value, dict) or not value:
            raise ValueError("must be paths and their values, such as {junctions.B.demand: 140}")
        return dict(self._flat(value))

    def write(self, value: Any, units: Mapping[str, str]) -> dict[str, Any]:
        return dict(value)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "object"}


DISTANCE = Quantity("length")
ELEVATION = Quantity("head", least=-1e5, most=1e5)
FLOW = Quantity("flow", least=0)
PRICE = Quantity(least=0)
EFFICIENCY = Quantity("fraction", above=0, most=1)
DIAMETER = Quantity("diameter", least=0.005, most=30)

Curve = tuple[tuple[float, float], ...]
Id = Annotated[str, Name()]
Number = Annotated[float, Quantity()]
Positive = Annotated[float, Quantity(above=0)]
NonNegative = Annotated[float, PRICE]
UnitCost = Annotated[float, Quantity("unit_cost", least=0)]
Rate = Annotated[float, Quantity("fraction", least=0, most=1)]
Share = Annotated[float, EFFICIENCY]
Head = Annotated[float, ELEVATION]
HeadLoss = Annotated[float, Quantity("head", least=0)]
Length = Annotated[float, Quantity("length", least=0)]
Flow = Annotated[float, FLOW]
Velocity = Annotated[float, Quantity("velocity", above=0)]
Gradient = Annotated[float, Quantity("gradient", least=1e-4)]
Diameter = Annotated[float, DIAMETER]
Count = Annotated[int, Quantity(least=0, most=10_000, whole=True)]
Year = Annotated[float, Quantity(least=0, most=500)]
Coordinate = Annotated[float | Range, Quantity("length", ranged=True)]
DiameterOrRange = Annotated[
    float | Range, replace(DIAMETER, ranged=True, usual_min=DIAMETER.least, usual_max=DIAMETER.most)
]
Profile = Annotated[Curve, Points(DISTANCE, ELEVATION)]
Polygon = Annotated[Curve, Points(DISTANCE, DISTANCE, fewest=3, rising=False)]
Efficiency = Annotated[float | Curve, OneOrList(EFFICIENCY, Points(ELEVATION, EFFICIENCY))]
