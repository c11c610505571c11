"""The schema of the aquifer and of the places at which its level matters. Each docstring is a line in the reference."""

from typing import Annotated, Literal, Self

from pydantic import field_validator, model_validator

from wellfield.networks.schema.angles import LATITUDE, LONGITUDE
from wellfield.networks.schema.elements import Element
from wellfield.networks.schema.fields import DISTANCE, Curve, Id, NonNegative, Points, Quantity, Record

Days = Annotated[float, Quantity("days", above=0)]
Drawdown = Annotated[float, Quantity("head", least=0, most=1e4)]


class Interference(Record):
    """The effect of one well, as measured or modelled. Between wells it holds both ways unless the reverse is also listed."""

    well: Id
    """The well or control point whose level falls."""
    by: Id
    """The well that pumps."""
    coefficient: NonNegative
    """Metres of drawdown per m³/s pumped."""


class Boundary(Record):
    """A straight edge of the aquifer, without ends."""

    type: Literal["river", "barrier"]
    """A river holds the level; a barrier lets no water through."""
    through: Annotated[Curve, Points(DISTANCE, DISTANCE, rising=False)]
    """Two points `[[x, y], [x, y]]` on it, or a table of them, which may be in longitude and latitude."""

    @field_validator("through")
    @classmethod
    def _is_a_line(cls, points: Curve) -> Curve:
        if len(points) > 2:
            raise ValueError("a boundary is straight: give two points on the line that best follows it near the wells")
        if points[0] == points[1]:
            raise ValueError("the two points are the same, so they give no direction")
        return points


class Aquifer(Record):
    """How pumping lowers the level. Its keys choose the [law](aquifers.md)."""

    transmissivity: Annotated[float, Quantity("transmissivity", above=0)] | None = None
    """Of the aquifer before pumping."""
    radius_of_influence: Annotated[float, Quantity("length", above=0)] | None = None
    """Distance beyond which a well has no effect, for Thiem's law."""
    leakage_resistance: Days | None = None
    """Thickness over vertical conductivity of the layer through which water leaks in."""
    storativity: Annotated[float, Quantity("fraction", above=0, most=1)] | None = None
    """Water released per area and metre of drawdown; where unconfined, the specific yield."""
    pumping_time: Days | None = None
    """How long the wells have pumped without recharge, such as the length of the dry season."""
    saturated_thickness: Annotated[float, Quantity("head", above=0, most=1e4)] | None = None
    """Depth of water above the base before pumping. It makes the aquifer unconfined."""
    boundaries: tuple[Boundary, ...] = ()
    """One, two parallel ones, or two at a right angle."""
    interference: tuple[Interference, ...] = ()
    """Coefficients from tests or from a groundwater model. They replace the law for their pairs."""

    @property
    def has_river(self) -> bool:
        return any(boundary.type == "river" for boundary in self.boundaries)

    @model_validator(mode="after")
    def _names_one_law(self) -> Self:
        keys = ("radius_of_influence", "leakage_resistance", "storativity", "pumping_time", "boundaries")
        given = [key for key in keys if getattr(self, key)]
        if given and self.transmissivity is None:
            raise ValueError(f"give both transmissivity and {given[0]}")
        unused = [key for key in given if key in ("leakage_resistance", "storativity", "pumping_time")]
        if self.radius_of_influence and unused:
            raise ValueError(
                f"radius_of_influence makes it Thiem's law, which cannot use {' or '.join(unused)}; drop one or the other"
            )
        if (self.storativity is None) != (self.pumping_time is None):
            raise ValueError("give both storativity and pumping_time, or neither for a steady state")
        if self.transmissivity and given in ([], ["boundaries"]) and not self.has_river:
            cause = "barriers feed no well, so the level would fall without end" if given else "nothing feeds the wells"
            raise ValueError(
                f"{cause}: give both transmissivity and radius_of_influence; or add leakage_resistance, "
                "storativity with pumping_time, or a river under boundaries"
            )
        if len(self.boundaries) > 2:
            raise ValueError(
                f"boundaries: image wells serve one or two, not {len(self.boundaries)}; keep the nearest, or give a "
                "groundwater model's results as interference"
            )
        return self


class ControlPoint(Element):
    """A place whose drawdown is reported and may be limited: a marsh, a neighbour's well, a pit to drain."""

    x: Annotated[float, DISTANCE] | None = None
    """Easting. Not needed where `aquifer.interference` names the point."""
    y: Annotated[float, DISTANCE] | None = None
    """Northing."""
    longitude: Annotated[float, LONGITUDE] | None = None
    """As for a well."""
    latitude: Annotated[float, LATITUDE] | None = None
    """As for a well."""
    max_drawdown: Drawdown | None = None
    """Greatest drawdown, in every load case."""
    min_drawdown: Drawdown | None = None
    """Least drawdown, in every load case but static pressure and the repair of a pipe."""
