"""An aquifer in plan view, for the method of images: its straight boundaries, the wells' side of them, and the image wells."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wellfield.networks.case import Case, nodes_of
from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.schema.aquifers import Boundary
from wellfield.networks.schema.fields import middle

MOST_SKEW = 1.0  # Degrees off parallel, or off a right angle, that are put down to reading points from a map.
Place = tuple[Any, Any]  # Numbers, arrays or Pyomo expressions.


@dataclass(frozen=True)
class Edge:
    """A boundary as a point on it and the unit vector that points from it into the aquifer."""

    type: str
    origin: tuple[float, float]
    inward: tuple[float, float]

    @classmethod
    def of(cls, boundary: Boundary) -> "Edge":
        (x0, y0), (x1, y1) = boundary.through
        length = math.hypot(x1 - x0, y1 - y0)
        return cls(boundary.type, ((x0 + x1) / 2, (y0 + y1) / 2), ((y0 - y1) / length, (x1 - x0) / length))

    @property
    def sign(self) -> int:
        """An image across a river puts water in. One across a barrier pumps too."""
        return -1 if self.type == "river" else 1

    def across(self, place: Place) -> Any:
        """The distance from the edge; negative beyond it."""
        return self.inward[0] * (place[0] - self.origin[0]) + self.inward[1] * (place[1] - self.origin[1])

    def along(self, place: Place) -> Any:
        return self.inward[1] * (place[0] - self.origin[0]) - self.inward[0] * (place[1] - self.origin[1])

    def at(self, along: Any, across: Any) -> Place:
        (x, y), (east, north) = self.origin, self.inward
        return x + north * along + east * across, y - east * along + north * across

    def facing(self, places: Sequence[Place]) -> "Edge":
        """Turned to the side that most of the places are on; in a tie, that of the first."""
        sides = np.sign([self.across(place) for place in places])
        if not len(sides) or (sides.sum() or sides[0]) >= 0:
            return self
        return replace(self, inward=(-self.inward[0], -self.inward[1]))

    def side(self, reach: float, near: Place, clearance: float = 0.0) -> Any:
        """The aquifer's side, out to some distance from a place, as a shapely polygon."""
        import shapely

        along, far = self.along(near), abs(self.across(near)) + reach + clearance
        corners = [(-reach, clearance), (reach, clearance), (reach, far), (-reach, far)]
        return shapely.Polygon([self.at(along + shift, across) for shift, across in corners])


class Image(NamedTuple):
    """A well at (u, v) has an image at (u_factor·u + u_shift, v_factor·v + v_shift) that pumps `sign` times its rate."""

    sign: int
    u_factor: int = 1
    u_shift: float = 0.0
    v_factor: int = 1
    v_shift: float = 0.0


def angle_between(boundaries: Sequence[Boundary]) -> float:
    """Of two boundaries, from 0 to 90 degrees."""
    (a, b), (c, d) = (Edge.of(boundary).inward for boundary in boundaries)
    return math.degrees(math.atan2(abs(a * d - b * c), abs(a * c + b * d)))


@dataclass(frozen=True)
class AquiferOutline:
    """No edge, one, a corner, or a strip of some `width`. Images are placed in the plane's `coordinates`."""

    edges: tuple[Edge, ...] = ()
    width: float | None = None

    def coordinates(self, place: Place) -> Place:
        """(u, v), in which the first edge is v = 0, and the second of a corner is u = 0."""
        if not self.edges:
            return place
        first, is_corner = self.edges[0], len(self.edges) == 2 and self.width is None
        return self.edges[1].across(place) if is_corner else first.along(place), first.across(place)

    def images(self, reach: float) -> list[Image]:
        """The well itself and its images. A strip has no end of them, so those that are out of reach are left out."""
        if len(self.edges) < 2:
            return [Image(1), *(Image(edge.sign, v_factor=-1) for edge in self.edges)]
        first, second = (edge.sign for edge in self.edges)
        if self.width is None:
            return [Image(1), Image(first, v_factor=-1), Image(second, -1), Image(first * second, -1, v_factor=-1)]
        repeats = math.ceil(reach / (2 * self.width))
        if 4 * repeats > caps.IMAGE_WELLS:
            raise InputError(
                "aquifer.radius_of_influence: is too many times the distance between the two boundaries; "
                "with a river leave it out, and between barriers give storativity and pumping_time"
            )
        return [
            Image(sign * (first * second) ** abs(n), v_factor=factor, v_shift=2 * n * self.width)
            for n in range(-repeats, repeats + 1)
            for sign, factor in ((1, 1), (first, -1))
        ]


def _places_in_aquifer(case: Case) -> Iterator[list[Place]]:
    """What tells the aquifer's side: fixed wells, else control points, else the middles of the wells' areas."""
    for group in (case.wells, case.control_points):
        yield [(each.x, each.y) for each in group if isinstance(each.x, float) and isinstance(each.y, float)]
    middles = {n.id: (middle(n.x), middle(n.y)) for n in nodes_of(case) if n.x is not None and n.y is not None}
    outlines = (
        well.area or [middles[name] for name in well.along or (well.id,) if name in middles] for well in case.wells
    )
    yield [tuple(np.mean(points, axis=0)) for points in outlines if points]


def outline_of(case: Case) -> AquiferOutline:
    """The second boundary is turned about the middle of its two points, to be exactly parallel or at a right angle."""
    boundaries = case.aquifer.boundaries if case.aquifer else ()
    if not boundaries:
        return AquiferOutline()
    places = next(filter(None, _places_in_aquifer(case)), list[Place]())
    edges = [Edge.of(each) for each in boundaries]
    if len(edges) == 1:
        return AquiferOutline((edges[0].facing(places),))
    if angle_between(boundaries) < 45:
        first = edges[0].facing([edges[1].origin])
        second = replace(edges[1], inward=(-first.inward[0], -first.inward[1]))
        return AquiferOutline((first, second), first.across(second.origin))
    second = replace(edges[1], inward=(edges[0].inward[1], -edges[0].inward[0]))
    return AquiferOutline((edges[0].facing(places), second.facing(places)))
