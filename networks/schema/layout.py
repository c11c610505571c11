"""The schema of where new pipes may go, and of what the ground costs. Each docstring is that field's line in the reference."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from wellfield.networks.schema.fields import (
    DISTANCE,
    Curve,
    Id,
    Length,
    NonNegative,
    Points,
    Polygon,
    Quantity,
    Record,
    Typed,
)

_FACTOR = Quantity("fraction", least=0.01, most=1000)
GroundFactor = Annotated[float, _FACTOR]
Line = Annotated[Curve, Points(DISTANCE, DISTANCE, rising=False)]
FORBIDDEN = "forbidden"


class Zone(Record):
    """Ground in which pipe is more expensive, or cheaper, to lay."""

    area: Polygon
    """Its outline `[[x, y], …]`."""
    holes: tuple[Polygon, ...] = ()
    """Polygons within it that are no part of it."""
    factor: GroundFactor
    """On the unit cost of new pipe in it, along corridors too. Where zones overlap, the greatest counts."""


class Corridor(Record):
    """A road or an easement. Pipes may join, leave and branch anywhere on it."""

    line: Line
    """Its points `[[x, y], …]`."""
    factor: GroundFactor = 1.0
    """On the unit cost of new pipe along it."""


class Crossing(Record):
    """A river, a railway or the like."""

    line: Line
    """Its points `[[x, y], …]`."""
    cost: NonNegative
    """Capital cost of each place at which a new pipe crosses it."""


@dataclass(frozen=True)
class _OpenGround(Typed):
    def read(self, value: Any, units: Mapping[str, str]) -> Any:
        if isinstance(value, str) and value.strip()[:1].isalpha():
            if value.strip().lower() != FORBIDDEN:
                raise ValueError(f"must be a factor or '{FORBIDDEN}', not '{value}'")
            return FORBIDDEN
        return _FACTOR.read(value, units)

    def write(self, value: Any, units: Mapping[str, str]) -> Any:
        return value if value == FORBIDDEN else _FACTOR.write(value, units)

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["number", "string"]}


class Layout(Record):
    """Where new pipes go, and what the ground adds to their cost. Each list may be a [map file](routes.md#map-files)."""

    material: Id | None = None
    """Material of the pipes that `layout` adds."""
    forbidden: tuple[Polygon, ...] = ()
    """Polygons `[[x, y], …]` that new pipes and sites keep out of."""
    zones: tuple[Zone, ...] = ()
    """Rock, marsh or town."""
    corridors: tuple[Corridor, ...] = ()
    """Roads and easements. Lines that cross are joined."""
    crossings: tuple[Crossing, ...] = ()
    """Lines that cost a fixed price to cross."""
    open_ground: Annotated[float | str, _OpenGround()] = 1.0
    """The factor outside zones and corridors; or `forbidden`, to keep new pipes to the corridors."""
    snap: Annotated[float, Quantity("length", least=0, most=100)] = 2.0
    """A corridor that ends so near to another is joined to it. Omitted: 2 m."""
    access: Length | None = None
    """Where open ground is forbidden, how far from a corridor a node may stand. Omitted: `snap`."""
    round_hills: bool = False
    """Lets new pipes go round high ground of the `terrain`, where that is cheaper than lifting over it."""

    @property
    def reach(self) -> float:
        """How far a node may stand from the corridors, where pipes must keep to them."""
        return self.snap if self.access is None else self.access

    @property
    def prices_ground(self) -> bool:
        """Whether the cost of a pipe depends on where it lies."""
        return bool(self.zones or self.corridors or self.crossings) or self.open_ground != 1
