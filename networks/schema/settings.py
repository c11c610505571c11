"""The schema of what a case says about the whole system. Each docstring is that field's line in the reference."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from wellfield.networks.schema.catalogues import shipped_sizes
from wellfield.networks.schema.elements import PressureLimits, Rating, Rotor, WaveSpeed
from wellfield.networks.schema.fields import (
    EFFICIENCY,
    ELEVATION,
    FLOW,
    Curve,
    Diameter,
    Gradient,
    HeadLoss,
    Id,
    Length,
    NonNegative,
    Number,
    OneOrList,
    Points,
    Positive,
    Quantity,
    Range,
    Rate,
    Record,
    Share,
    Typed,
    UnitCost,
    Velocity,
)
from wellfield.networks.units import DEFAULT_UNITS, FOOT, US_UNITS, unit_size


class Units(Record):
    """The units of bare numbers; `units: US` sets them all. Any value may carry its own unit instead."""

    flow: str = DEFAULT_UNITS["flow"]
    """Flows and demands."""
    diameter: str = DEFAULT_UNITS["diameter"]
    """Bores."""
    length: str = DEFAULT_UNITS["length"]
    """Lengths, distances and coordinates."""
    head: str = DEFAULT_UNITS["head"]
    """Elevations, depths, heads and pressures."""
    specific_capacity: str | None = None
    """Omitted: the flow unit per metre."""
    transmissivity: str = DEFAULT_UNITS["transmissivity"]
    """Of the aquifer."""
    velocity: str = DEFAULT_UNITS["velocity"]
    """Velocity limits."""
    unit_cost: str | None = None
    """Of a size's `cost` and a pipe's `unit_cost`, such as `per ft`. Omitted: per metre."""

    @model_validator(mode="before")
    @classmethod
    def _named_system(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value.strip().upper() != "US":
            raise ValueError(f"must be US, or keys and units such as {{flow: L/s}}, not '{value}'")
        return US_UNITS

    @field_validator("*")
    @classmethod
    def _is_known(cls, unit: str | None, info: ValidationInfo) -> str | None:
        if unit is not None:
            unit_size(unit, str(info.field_name))
        return unit

    @property
    def is_us(self) -> bool:
        """Whether lengths, heads and prices are all by the foot, as under `units: US`."""
        return all(getattr(self, kind) == US_UNITS[kind] for kind in ("length", "head", "unit_cost"))

    def by_kind(self) -> dict[str, str]:
        """The unit of every kind of quantity."""
        given = {kind: unit for kind, unit in self if unit is not None}
        with_feet = {"area": "ft2", "modulus": "psi", "inertia": "lb ft2"}
        implied = with_feet if unit_size(self.length, "length") == FOOT else {}
        return DEFAULT_UNITS | {"specific_capacity": f"{self.flow}/m"} | implied | given


class Economics(Record):
    """Prices. Not needed to simulate."""

    currency: str = ""
    """A label for money."""
    capital_charge: Rate | None = None
    """Yearly charge on capital. Omitted: the annuity of `discount_rate` over `lifetime`, else 0."""
    discount_rate: Rate | None = None
    """Yearly rate of interest."""
    lifetime: Positive | None = None
    """Years over which capital is repaid."""
    energy_price: NonNegative = 0.0
    """Per kWh."""
    tariff: tuple[Number, ...] = ()
    """Prices per kWh for equal periods of a day from midnight, in place of `energy_price`; or a table of `hour` and `price`."""
    hours_per_year: Annotated[float, Quantity(above=0, most=8784)] | None = None
    """Hours of the year in which the system works, night hours without pumping included. Omitted: 8760, with a warning where energy is priced."""
    demand_charge: NonNegative = 0.0
    """Per kW of rated power and year."""
    reserve_factor: Positive = 1.0
    """Installed over rated power."""
    power_factor: Share = 1.0
    """cos φ."""
    air_valve_cost: NonNegative = 0.0
    """Capital cost of an air valve, which each new line gets at each summit of its profile."""
    washout_cost: NonNegative = 0.0
    """Capital cost of a washout, which each new line gets at each low."""

    @model_validator(mode="after")
    def _charge_is_clear(self) -> Self:
        if self.capital_charge is None and (self.discount_rate is None) != (self.lifetime is None):
            raise ValueError("give capital_charge, or both discount_rate and lifetime")
        if self.capital_charge is not None and self.lifetime is not None:
            raise ValueError("give capital_charge or lifetime, not both")
        if self.tariff and self.energy_price:
            raise ValueError("give energy_price or tariff, not both")
        return self


USUAL_PUMP_WINDOW = Range(0.7, 1.2)  # The preferred operating region of ANSI/HI 9.6.3.
_PUMP_WINDOW = Quantity(
    "fraction", least=0, most=3, ranged=True, usual_min=USUAL_PUMP_WINDOW.min, usual_max=USUAL_PUMP_WINDOW.max
)


class Limits(PressureLimits):
    """Defaults for every well, junction and pipe. An element's own value wins."""

    min_velocity: Annotated[float, Quantity("velocity", least=0)] | None = None
    """Least velocity in pipes where water flows."""
    max_velocity: Velocity | None = None
    """Greatest velocity in pipes and risers."""
    max_gradient: Gradient | None = None
    """Greatest friction loss per length in pipes, in m/km, which is also ft/1000 ft."""
    min_spacing: Length | None = None
    """Least distance from a well that moves, or from a candidate, to any other well."""
    max_sizes: Annotated[int, Quantity(least=1, most=1000, whole=True)] | None = None
    """The most distinct sizes among new pipes. Risers do not count."""
    pump_window: Annotated[float | Range, _PUMP_WINDOW] | None = None
    """A range `{min, max}` of its best-efficiency flow that each running pump keeps to. Omitted: a warning outside 70 to 120 %."""
    burial_depth: HeadLoss | None = None
    """Depth of pipes below the ground. Their ratings, and the pressure over crests, hold at that level."""


_LAW_KEYS = {
    "power": {"k", "flow_exponent", "diameter_exponent"},
    "hazen-williams": {"c"},
    "darcy-weisbach": {"roughness"},
    "shevelev": set(),
}


class HeadLossLaw(Record):
    """How a material loses head."""

    law: Literal["power", "hazen-williams", "darcy-weisbach", "shevelev"]
    """Which formula."""
    k: Positive | None = None
    """`power`: k in k·Q^n/d^m, in SI."""
    flow_exponent: Annotated[float, Quantity(least=1, most=3)] | None = None
    """`power`: n."""
    diameter_exponent: Annotated[float, Quantity(least=1, most=8)] | None = None
    """`power`: m."""
    c: Positive | None = None
    """`hazen-williams`: the coefficient C."""
    roughness: Annotated[float, Quantity("roughness", least=0)] | None = None
    """`darcy-weisbach`: the height of the roughness."""
    viscosity: Positive | None = None
    """`darcy-weisbach`: viscosity relative to water at 20 °C. Omitted: 1."""

    @model_validator(mode="after")
    def _keys_suit_the_law(self) -> Self:
        given = {key for key, value in self if value is not None} - {"law"}
        if missing := _LAW_KEYS[self.law] - given:
            raise ValueError(f"the law {self.law} needs {', '.join(sorted(missing))}")
        if unused := given - _LAW_KEYS[self.law] - ({"viscosity"} if self.law == "darcy-weisbach" else set()):
            raise ValueError(f"the law {self.law} does not use {', '.join(sorted(unused))}")
        return self


class CostLaw(Record):
    """Cost per metre a + b·d^exponent + per_kg·mass, with d in metres."""

    a: NonNegative = 0.0
    """The part that does not depend on size."""
    b: NonNegative
    """Factor of the part that does."""
    exponent: Annotated[float, Quantity(above=0, most=6)]
    """Its exponent."""
    per_kg: NonNegative = 0.0
    """Price of the material, for sizes that have a `mass`. It is what makes a stronger class more expensive."""


class Size(Record):
    """A pipe that can be bought."""

    name: Id | None = None
    """What to order."""
    diameter: Diameter
    """Its bore."""
    cost: UnitCost | None = None
    """Per length, laid. Omitted: from the cost law."""
    max_pressure: Rating | None = None
    """Its rating, which holds all along a pipe of this size, in every load case."""
    mass: Positive | None = None
    """In kg per metre, for the cost law's `per_kg`."""
    outer_diameter: Diameter | None = None
    """What a riser of this size needs of its well's `casing`. Omitted: its bore."""
    wall: Annotated[float, Quantity("diameter", above=0, most=1)] | None = None
    """Its thickness, for the wave speed. Omitted: as in its shipped list, else from `outer_diameter`."""
    wave_speed: WaveSpeed | None = None
    """Of a pressure wave in it. Omitted: the material's, else from `wall` and the material's `modulus`."""


class Material(Record):
    """A kind of pipe."""

    headloss: HeadLossLaw
    """Its head-loss law."""
    cost: CostLaw | None = None
    """Its cost law. Omitted: fitted to the sizes."""
    upkeep: Rate = 0.0
    """Yearly repairs, as a share of the cost."""
    sizes: Annotated[tuple[Size, ...], BeforeValidator(shipped_sizes)] = ()
    """The catalogue: a list, a table file, or the name of a [shipped list](signing.md#shipped-lists)."""
    wave_speed: WaveSpeed | None = None
    """Of a pressure wave, in those of its pipes and sizes that have none of their own."""
    modulus: Annotated[float, Quantity("modulus", least=1e8, most=5e11)] | None = None
    """Of elasticity, under a brief load; in psi where lengths are in feet. Omitted: as in its shipped list."""

    @field_validator("sizes")
    @classmethod
    def _in_order(cls, sizes: tuple[Size, ...]) -> tuple[Size, ...]:
        if len({(size.diameter, size.max_pressure) for size in sizes}) < len(sizes):
            raise ValueError("two sizes have the same diameter, and no max_pressure tells them apart")
        if len({size.max_pressure is None for size in sizes}) > 1:
            raise ValueError("only some sizes have a max_pressure; give it for all or for none")
        return tuple(sorted(sizes, key=lambda size: (size.diameter, size.max_pressure or 0.0)))


@dataclass(frozen=True)
class _PumpHead(Typed):
    points = Points(FLOW, ELEVATION, fewest=1)

    def read(self, value: Any, units: Mapping[str, str]) -> Any:
        if isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple):
            if len(value) != 3:
                raise ValueError("give three coefficients [c0, c1, c2], or points [[flow, head], …]")
            c0, c1, c2 = (Quantity().read(item, units) for item in value)
            if c0 <= 0 or c2 > 0 or (c2 == 0 and c1 >= 0):
                raise ValueError("the head must be positive at zero flow and fall at high flow: check the signs")
            return c0, c1, c2
        points = self.points.read(value, units)
        falls = points[-1][1] < max(head for _, head in points[:-1]) if len(points) > 1 else min(points[0]) > 0
        if not falls:
            raise ValueError("the head must be positive and fall at high flow")
        return points

    def write(self, value: Any, units: Mapping[str, str]) -> Any:
        return self.points.write(value, units) if isinstance(value[0], tuple) else list(value)

    def json_schema(self) -> dict[str, Any]:
        return self.points.json_schema()


class Pump(Rotor):
    """A pump that wells and stations can name."""

    head: Annotated[tuple[Any, ...], _PumpHead()] | None = None
    """SI coefficients `[c0, c1, c2]` of c0 + c1·Q + c2·Q², or points `[[flow, head], …]`."""
    fit: Literal["parabola", "lines", "power"] = "parabola"
    """How points become a curve: a parabola, straight lines between them, or H₀ − B·Qⁿ through three."""
    power: Annotated[float, Quantity("power", above=0)] | None = None
    """Constant power given to the water, in place of `head`."""
    efficiency: (
        Annotated[float | Curve, OneOrList(EFFICIENCY, Points(FLOW, Quantity("fraction", least=0, most=1)))] | None
    ) = None
    """A number, or points `[[flow, efficiency], …]` joined by straight lines."""
    price: NonNegative = 0.0
    """Capital cost of one pump."""
    existing: bool = False
    """Already owned, so it costs nothing wherever it is used."""
    diameter: Diameter | None = None
    """Its greatest outer diameter, which must be less than a well's `casing`."""
    best_flow: Annotated[float, Quantity("flow", above=0)] | None = None
    """Flow at the best efficiency. Omitted: that of the highest point of `efficiency`, or of a lone point of `head`."""

    @model_validator(mode="after")
    def _curve_is_defined(self) -> Self:
        if (self.head is None) == (self.power is None):
            raise ValueError("give either head or power")
        points = self.points
        if self.fit == "lines" and (len(points) < 2 or points[-1][1] >= points[-2][1]):
            raise ValueError("fit: lines needs two or more points, falling between the last two")
        if self.fit == "power" and not (
            len(points) == 3 and points[0][0] == 0 and points[0][1] > points[1][1] > points[2][1]
        ):
            raise ValueError("fit: power needs three falling points, the first at zero flow")
        return self

    @property
    def points(self) -> Curve:
        """The points of the head curve, where it is given by points."""
        return self.head if self.head and isinstance(self.head[0], tuple) else ()


class Reliability(Record):
    """What must still be delivered while a pipe of two or more lines is repaired, or while wells are out."""

    emergency_supply: Share
    """Share of the demand and of each `inflow`, at the required pressures."""
    failed_lines: Annotated[int, Quantity(least=1, most=19, whole=True)] = 1
    """Lines out in one section."""
    failed_sections: Annotated[int, Quantity(least=1, most=1000, whole=True)] = 1
    """Sections in each of which one line is out. Both patterns must be survived."""
    failed_wells: Annotated[int, Quantity(least=0, most=10, whole=True)] = 0
    """Wells that may be out at once, whichever they are. A `standby` well makes it 1 at least."""


class Surge(Record):
    """Makes the water hammer after a power cut, in which all pumps stop, a load case that the design must pass."""

    allowance: Annotated[float, Quantity("fraction", least=0.5, most=3)] = 1.0
    """The greatest pressure may be so many times each rating."""
    min_pressure: Annotated[float, Quantity("head", least=-10, most=1e3)] = 0.0
    """The least pressure anywhere in a pipe. Water boils a little below −10 m."""


class Staging(Record):
    """A growing demand, for `stages`."""

    pipe: Id
    """The main whose lines may be laid at different dates."""
    growth: Annotated[Curve, Points(Quantity(least=0, most=200, whole=True), Quantity("fraction", above=0))]
    """Points `[[year, factor on all demands and well rates], …]`. The last year ends the comparison."""
    discount_rate: Rate
    """Yearly rate for present values."""


Factor = Annotated[float, Quantity("fraction", least=0)]


@dataclass(frozen=True)
class _PumpingPeriods(Typed):
    def read(self, value: Any, units: Mapping[str, str]) -> Any:
        if isinstance(value, str) and value.strip().lower() == DECIDE:
            return DECIDE
        marks = [str(mark).strip() for mark in value] if isinstance(value, list | tuple) else []
        if not marks or not set(marks) <= {"0", "1", "0.0", "1.0"}:
            raise ValueError(f"must be '{DECIDE}', or a list of 0 and 1 for equal periods of a day")
        if not any(map(float, marks)):
            raise ValueError("the wells must run in one period at least")
        return tuple(int(float(mark)) for mark in marks)

    def write(self, value: Any, units: Mapping[str, str]) -> Any:
        return value if value == DECIDE else list(value)

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["array", "string"]}


DECIDE = "decide"
PumpingProfile = Annotated[tuple[int, ...] | str, _PumpingPeriods()]
