"""The schema of the nodes and links of a system. Each docstring here is that field's line in the reference."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, TypeAdapter, ValidationError, model_validator

from wellfield.networks.schema.angles import LATITUDE, LONGITUDE
from wellfield.networks.schema.fields import (
    DIAMETER,
    DISTANCE,
    ELEVATION,
    FLOW,
    PRICE,
    Coordinate,
    Count,
    Curve,
    Diameter,
    DiameterOrRange,
    Efficiency,
    Flow,
    Gradient,
    Head,
    HeadLoss,
    Id,
    Length,
    Name,
    NonNegative,
    Number,
    OneOrList,
    Points,
    Polygon,
    Positive,
    Profile,
    Quantity,
    Range,
    Record,
    Share,
    UnitCost,
    Velocity,
    Year,
)

Speed = Annotated[float | Range, Quantity("fraction", above=0, most=3, ranged=True, usual_max=1)]
_CROSS_CONNECTIONS = Quantity(least=0, most=1000, whole=True, ranged=True, usual_min=0, usual_max=200)
PumpingRate = Annotated[float | Range, Quantity("flow", least=0, ranged=True, usual_min=0)]
PumpNames = Annotated[str | tuple[str, ...], OneOrList(Name())]
Depth = Annotated[float, Quantity("head", above=0, most=1e4)]
Rating = Annotated[float, Quantity("head", above=0, most=1e5)]
Volume = Annotated[float, Quantity("volume", least=0)]
LossCurve = Annotated[Curve, Points(FLOW, ELEVATION)]
WAVE_SPEED = Quantity("velocity", least=50, most=1600)  # Sound in open water makes about 1,480 m/s.
WaveSpeed = Annotated[float, WAVE_SPEED]
Inertia = Annotated[float, Quantity("inertia", above=0, most=1e6)]
Rotation = Annotated[float, Quantity("rotation", above=0, most=1e4)]


def _shape(value: Any) -> str:
    return "<mapping>" if isinstance(value, Mapping | Record) else "<list>"


class Element(Record):
    id: Id
    """Its name. Nodes have names of their own, and so have links."""
    note: str | None = None
    """Free text."""


class Node(Element):
    x: Coordinate | None = None
    """Easting. A range lets the node move."""
    y: Coordinate | None = None
    """Northing. A range lets the node move."""
    longitude: Annotated[float, LONGITUDE] | None = None
    """WGS 84, in degrees or as `37°39'40"E`. With `latitude`, it is read into `x` and `y`."""
    latitude: Annotated[float, LATITUDE] | None = None
    """WGS 84, negative in the south."""
    area: Polygon | None = None
    """A polygon `[[x, y], …]` within which the node may move, in place of `x` and `y`; or a map file or table of it."""
    along: tuple[Id, Id] | None = None
    """Two fixed nodes; this one slides on the straight line between them."""
    elevation: Head | None = None
    """Ground level. Omitted: from the terrain, the route, or the node named by `at`."""


class PressureLimits(Record):
    min_pressure: Head | None = None
    """Least pressure head. Omitted: the value under `limits`, else 0."""
    max_pressure: Head | None = None
    """Greatest pressure head. Omitted: the value under `limits`, else none."""


class Conduit(Record):
    material: Id | None = None
    """A name under `materials`."""
    diameter: DiameterOrRange | None = None
    """The bore of one line. Omitted or a range: a decision."""
    resistance: NonNegative | None = None
    """A in the loss per metre A·Q² of one line, in s²/m⁶. Replaces the material's law."""
    unit_cost: UnitCost | None = None
    """Cost per length of one line. Replaces the material's price."""
    existing: bool = False
    """Already built, so it costs nothing."""
    max_pressure: Rating | None = None
    """Its rating. Omitted: that of its size. Where sizes have ratings, only those with this one are chosen from."""
    max_velocity: Velocity | None = None
    """Greatest velocity. Omitted: the value under `limits`."""


class Riser(Conduit):
    """The pipe from a well's pump up to the wellhead."""

    length: Length | None = None
    """From the pump to the wellhead. Omitted: the pump's depth, which follows from the well's `submergence`."""


class Rotor(Record):
    inertia: Inertia | None = None
    """Of one pump with its motor, for water hammer; in lb·ft² where lengths are in feet. Omitted: it stops at once."""
    rpm: Rotation | None = None
    """Its full speed, which an `inertia` needs."""


class LevelSwitch(Record):
    """Starts and stops a pump by the level in a tank. A run begins with it on, unless the level is at or above `stop`."""

    tank: Id
    """The reservoir that the pump fills. It needs a `tank`."""
    start: Annotated[float | tuple[float, ...], OneOrList(ELEVATION)]
    """The level above that reservoir's `elevation` at which it starts; or a list, for a station's pumps in turn."""
    stop: Annotated[float | tuple[float, ...], OneOrList(ELEVATION)]
    """The higher level at which it stops, likewise. With single numbers, a station's pumps all switch together."""

    @property
    def levels(self) -> list[tuple[float, float]]:
        """Each start with its stop."""
        starts, stops = (given if isinstance(given, tuple) else (given,) for given in (self.start, self.stop))
        return list(zip(starts, stops))


class Pumping(Rotor):
    efficiency: Efficiency | None = None
    """Wire-to-water efficiency, or points `[[head, efficiency], …]`. Omitted: the pump's, else 1 with a warning."""
    loss: HeadLoss = 0.0
    """Fixed head loss in the fittings."""
    speed: Speed = 1.0
    """Speed as a share of the curve's. A range means that a drive is fitted."""
    speed_range: Speed | None = None
    """In a finished design, the speeds that its drive may take in load cases other than normal running."""
    running: tuple[Count, ...] = ()
    """In a schedule, or in a station that follows the demand: how many of its pumps run in each of equal periods of a day. Omitted: all, all day."""
    speeds: tuple[Annotated[float, Quantity("fraction", above=0, most=3)], ...] = ()
    """Likewise: its speed in each period, in place of `speed`."""
    control: LevelSwitch | None = None
    """In a finished design: its level switch, in place of `running`. `simulate` then runs a week."""
    active: bool = True
    """Whether it runs."""
    existing: bool = False
    """Already built, with its pump: the first of a list. Only another pump, or more of them, is priced."""
    existing_pumps: Count | None = None
    """How many of its pumps are there already; 0 where they are replaced. Omitted: all, or the least of a range."""
    air_vessel: Annotated[float | Range, Quantity("volume", least=0, most=1e4, ranged=True, usual_min=0)] = 0.0
    """The volume of air, while it runs, in an air vessel at its outlet. Under `surge`, a range is a decision."""
    air_vessel_cost: NonNegative = 0.0
    """Capital cost of that vessel per m³ of this air."""
    air_vessel_loss: NonNegative = 0.0
    """S in the loss S·Q² of water that flows into the vessel, in s²/m⁵. Water leaves it freely."""


class Cleaning(Record):
    """What it takes to rehabilitate a well, for `cleaning`."""

    cost: NonNegative
    """Of one cleaning."""
    recovery: Share = 1.0
    """The share of the well's age that it removes."""


class Well(Pumping, PressureLimits, Node):
    """A borehole with its pump. Its node is the wellhead, and pipes may pass through it."""

    static_depth: Head
    """Depth of the static water level below the ground."""
    specific_capacity: Annotated[float, Quantity("specific_capacity", above=0)] | None = None
    """Flow per metre of drawdown when new. Omitted: from its `radius`, else no such drawdown."""
    drawdown_curve: LossCurve | None = None
    """Measured points `[[flow, drawdown], …]`, in place of `specific_capacity`."""
    radius: Annotated[float, Quantity("length", least=0.01, most=50)] | None = None
    """Of the borehole. Without `specific_capacity`, its own drawdown is the aquifer's at this radius."""
    well_loss: NonNegative = 0.0
    """C in the added drawdown C·Q², in s²/m⁵."""
    ageing: Annotated[float, Quantity("fraction", least=0, most=2)] = 0.0
    """Clogging rate β per year: the well's own drawdown grows by exp(β·(age + year))."""
    age: Year = 0.0
    """Years since it was last clean, at the case's year 0."""
    cleaning: Cleaning | None = None
    """Omitted: it is never cleaned."""
    flow: PumpingRate | None = None
    """Pumping rate; a range is a decision. With a `pump`, a number is the rate it is throttled to."""
    flow_range: PumpingRate | None = None
    """In a finished design, the rates that it may take in load cases other than normal running."""
    pump: PumpNames | None = None
    """A name under `pumps`, or a list of names to choose from. Omitted: whatever head the design needs."""
    pumped_by: tuple[Id, ...] = ()
    """Stations that stand for its pumps, as in EPANET files. The node is then the water level in the well."""
    riser: Riser | None = None
    """The rising main."""
    max_drawdown: Annotated[float, Quantity("head", above=0)] | None = None
    """Greatest drawdown, interference included."""
    candidate: bool = False
    """A site that may or may not be drilled."""
    drilling_cost: NonNegative = 0.0
    """Capital cost of the well."""
    standby: bool = False
    """Idle in normal running, but equipped to work when another well is out, and in any of the `conditions`."""
    submergence: HeadLoss | None = None
    """The pump hangs so far below the lowest water level in any load case."""
    casing: Annotated[float, replace(DIAMETER, least=0.04, most=5)] | None = None
    """Inner diameter of the casing, which the pump and the riser must fit."""
    screen_depth: Depth | None = None
    """Depth of the top of the screen below the ground. The pump hangs no deeper."""
    total_depth: Depth | None = None
    """Depth of the bottom below the ground. The pump hangs no deeper."""

    @property
    def is_tested(self) -> bool:
        """Whether its own drawdown is known from tests, and not taken from the aquifer."""
        return bool(self.specific_capacity or self.drawdown_curve)

    @model_validator(mode="before")
    @classmethod
    def _standby_is_idle(cls, data: Any) -> Any:
        """A standby is not `active`. One that is said to be inactive is out of service, and so no standby."""
        if not isinstance(data, dict) or "standby" not in data:
            return data
        try:
            is_standby, is_active = TypeAdapter(tuple[bool, bool]).validate_python(
                (data["standby"], data.get("active", True))
            )
        except ValidationError:
            return data  # The fields will say what is wrong.
        return data | {"standby": is_active, "active": False} if is_standby else data


class Junction(PressureLimits, Node):
    """A tee, a high point or a consumer."""

    demand: Annotated[float, Quantity("flow")] = 0.0
    """Mean flow taken out. Negative: put in."""
    at: Id | None = None
    """Another node; this one stands wherever that one does, on the ground."""


class FormulaProfile(Record):
    """Ground level start + alpha·x + beta·x^power at distance x, in metres."""

    start: Head = 0.0
    """Ground level at the start."""
    alpha: Number = 0.0
    """Slope."""
    beta: Number = 0.0
    """Factor of the power term."""
    power: Positive = 1.0
    """Its exponent."""


class Route(Record):
    """A line of ground along which a reservoir may stand."""

    upstream: Id
    """The pipe from the start of the route to the reservoir."""
    downstream: Id
    """The pipe from the reservoir, or from its station, to the end of the route."""
    length: Annotated[float, Quantity("length", above=0)]
    """Length of the whole route."""
    profile: Annotated[
        Annotated[Profile, Tag("<list>")] | Annotated[FormulaProfile, Tag("<mapping>")], Discriminator(_shape)
    ]
    """Surveyed points `[[distance, elevation], …]`, a table file of them, or a formula."""
    site_cost: Annotated[Curve, Points(DISTANCE, PRICE, fewest=0)] = ()
    """Steps `[[from distance, cost], …]`. On a step's edge the cheaper side counts."""
    excluded: Annotated[Curve, Points(DISTANCE, DISTANCE, fewest=0, rising=False)] = ()
    """Stretches `[[from, to], …]` inside which the reservoir may not stand."""


class Tank(Record):
    """The shape of a reservoir whose level moves. An extended-period simulation starts at the reservoir's `level`, and must end no lower."""

    surface: Annotated[float, Quantity("area", above=0)]
    """The area of its water. A bare number is in ft² where the case's lengths are in feet."""
    min_level: Head = 0.0
    """The least level above the reservoir's `elevation`. Any `reserve` lies below it."""
    max_level: Head
    """The level at which it overflows."""


class Reservoir(Node):
    """A head of `elevation` + `level`, which is fixed unless it has a `tank`."""

    level: Annotated[float | Range, replace(ELEVATION, ranged=True, usual_min=0)] = 0.0
    """Height of the water above the ground. A range makes it a tower whose height is a decision."""
    height_cost: NonNegative = 0.0
    """Capital cost per metre of `level`."""
    inflow: Flow | None = None
    """The least mean flow that must arrive."""
    route: Route | None = None
    """The route on which it stands."""
    position: Annotated[float | Range, Quantity("length", least=0, ranged=True, usual_min=0)] | None = None
    """Distance along the route. Omitted or a range: a decision."""
    site_cost: NonNegative = 0.0
    """Capital cost, on top of the route's."""
    volume_cost: NonNegative = 0.0
    """Capital cost per m³ of its volume."""
    reserve: Volume = 0.0
    """Water kept for a fire or a failure, on top of the regulating volume."""
    volume: Volume | None = None
    """What it holds, which must cover the regulating volume and the reserve. Omitted: just those."""
    existing: bool = False
    """Already built, so it costs nothing."""
    storage: bool | None = None
    """True for a tank that only stores water, false for a source. Omitted: a tank if water flows into it."""
    tank: Tank | None = None
    """Makes its level move, in an extended-period simulation of 24 hours."""

    @property
    def given_volume(self) -> float | None:
        """What it holds, where the case says."""
        shape = self.tank
        return self.reserve + shape.surface * (shape.max_level - shape.min_level) if shape else self.volume

    @model_validator(mode="before")
    @classmethod
    def _tank_is_no_source(cls, data: Any) -> Any:
        return {"storage": True} | data if isinstance(data, dict) and data.get("tank") else data

    @model_validator(mode="before")
    @classmethod
    def _up_to_the_routes_end(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        position, route = data.get("position"), data.get("route")
        if isinstance(position, dict) and set(position) == {"min"} and isinstance(route, dict) and "length" in route:
            return data | {"position": position | {"max": route["length"]}}
        return data


class Link(Element):
    source: Id = Field(alias="from")
    """The node at which it starts. Flow towards `to` is positive."""
    target: Id = Field(alias="to")
    """The node at which it ends."""


class Station(Pumping, Link):
    """A pumping station, with a check valve."""

    pump: PumpNames | None = None
    """A name under `pumps`, or a list of names to choose from."""
    head: Annotated[float | tuple[float, ...], OneOrList(Quantity("head", least=0))] | None = None
    """Pump head where there is no `pump`: a number, or one for each period. Omitted: a decision."""
    variable_head: bool = False
    """In a finished design: in one of the `conditions`, or with a well out, it gives the head needed in place of `head`."""
    count: Annotated[int | Range, Quantity(least=1, most=100, whole=True, ranged=True, usual_min=1)] = 1
    """Pumps working in parallel. A range is a decision."""
    standby: Count = 0
    """Standby pumps, which take over from a failed one. They are priced too."""
    building_cost: NonNegative = 0.0
    """Capital cost of the building, whatever its pumps."""


class Split(Record):
    """The stretch of a pipe that has a second, smaller size. It lies at the downstream end."""

    diameter: Diameter
    """Its bore."""
    length: Length
    """Its length."""


class Pipe(Conduit, Link):
    """One line, or several equal lines side by side."""

    length: Length | None = None
    """Omitted: the distance between its ends, by way of `via`."""
    via: Annotated[Curve, Points(DISTANCE, DISTANCE, fewest=0, rising=False)] = ()
    """Bends `[[x, y], …]` between its ends."""
    profile: Profile | None = None
    """Ground `[[distance, elevation], …]` over which it must stay under pressure. Omitted: from the terrain."""
    split: Split | None = None
    """A second size."""
    roughness: Positive | None = None
    """Replaces the material's Hazen-Williams c, or its Darcy-Weisbach roughness in mm."""
    lines: Annotated[int | Range, Quantity(least=1, most=20, whole=True, ranged=True, usual_min=1)] = 1
    """Parallel lines. A range is a decision."""
    existing_lines: Annotated[int, Quantity(least=1, most=20, whole=True)] | None = None
    """How many lines of an `existing` pipe are there already; the others are priced. Omitted: all, or the least of a range."""
    candidate: bool = False
    """It may be built or not."""
    burial_depth: HeadLoss | None = None
    """Depth of the pipe below the ground. Omitted: the value under `limits`, else 0."""
    trench_factor: Positive = 1.0
    """Factor φ on the cost of two or more lines laid together."""
    cross_connections: Annotated[int | Range, _CROSS_CONNECTIONS] | None = None
    """Evenly spaced links between the lines. Omitted: a decision from 0 to 200 under `reliability`, else 0."""
    cross_connection_cost: NonNegative = 0.0
    """Capital cost of each."""
    cross_connection_loss: Annotated[float, Quantity(least=1)] = 1.0
    """Factor K on the loss during a failure, where there is at least one."""
    loss_factor: Positive = 1.0
    """Factor on the friction loss."""
    minor_loss: NonNegative = 0.0
    """Sum of the fittings' coefficients K in K·v²/2g."""
    throttle: NonNegative | None = None
    """S in the loss S·Q² of a throttle at the reservoir inlet, in s²/m⁵. Omitted: what the design needs."""
    min_velocity: Velocity | None = None
    """Least velocity where water flows. Omitted: the value under `limits`."""
    max_gradient: Gradient | None = None
    """Greatest friction loss per length. Omitted: the value under `limits`."""
    wave_speed: WaveSpeed | None = None
    """Of a pressure wave in it. Omitted: that of its size or its material."""
    check_valve: bool = False
    """Passes water only towards `to`."""
    active: bool = True
    """False: closed."""


class Valve(Link):
    """A control valve, as in EPANET."""

    type: Literal["PRV", "PSV", "PBV", "FCV", "TCV", "GPV"]
    """Pressure reducing, sustaining or breaking; flow control; throttle; general purpose."""
    diameter: Diameter
    """Its bore."""
    pressure: Head | None = None
    """The setting of a PRV, PSV or PBV. Omitted: fully open."""
    flow: Flow | None = None
    """The setting of an FCV. Omitted: fully open."""
    curve: LossCurve | None = None
    """Points `[[flow, head loss], …]` of a GPV."""
    minor_loss: NonNegative = 0.0
    """K in K·v²/2g when open; the setting of a TCV."""
    active: bool = True
    """False: closed."""
