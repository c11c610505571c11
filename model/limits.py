"""Every limit that a design must keep, each written once for the program and the simulator.

A limit is a function of the readings at one kind of element. The program passes Pyomo expressions for one element,
and gets a constraint. The simulator passes arrays, with a row for each element and a column for each variant, and
gets the slacks. A limit whose quantity the two must find in different ways, such as the lowest point of a grade
line, is only declared here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from wellfield.model.algebra import Value
from wellfield.model.head_loss import area
from wellfield.networks.display import Display

AT_LEAST, AT_MOST = 1, -1  # The sense of a limit.
TOLERANCE = 1e-4  # By which a limit may be passed, in its `unit`.
LITRES = 1000.0  # The program's rows about flow are in L/s, so that a solver's tolerance is small beside them.
PER_KM = 1000.0  # Likewise for rows about the loss per length.


class Check(NamedTuple):
    """The value `amount` / `per` − `datum` is held against `bound`, where the check `applies`.

    The program multiplies through by `per` and by `scale`, which keeps its row linear and of a sensible size.
    A `bound` of None stands for the one that the limit is `set_by`. To fail an `advisory` check is only a warning.
    """

    amount: Value
    bound: Value = None
    per: Value = 1.0
    datum: Value = 0.0
    scale: float = 1.0
    applies: Value = True
    advisory: bool = False


@dataclass(frozen=True, eq=False)
class Limit:
    """`quantity` says in words what is measured, `kind` is its kind of unit, and `bound_name` what it is held against.

    `set_by` is the key that gives the bound: on the element, or else under `limits`. Without a value for that key the
    limit does not apply. `key` is its name in results.
    """

    name: str
    sense: int
    quantity: str
    kind: str
    bound_name: str = ""
    set_by: str | None = None
    reported_as: str | None = None
    at_peak_only: bool = False
    check: Callable[[Any], Check | None] | None = None

    @property
    def key(self) -> str:
        return self.reported_as or self.name

    @property
    def unit(self) -> str:
        """That of its figures in results."""
        return Display.of().unit(self.kind)

    @cached_property
    def factor(self) -> float:
        """From SI to its `unit`."""
        return Display.of().value(self.kind, 1.0)


LIMITS: dict[str, Limit] = {}
_ON_READINGS: dict[type, list[Limit]] = {}


def declare(name: str, sense: int, quantity: str, kind: str, bound_name: str = "", **options: Any) -> Limit:
    """Make a limit known. Two that share a name are the two ends of one range, or one limit on two kinds of element."""
    limit = Limit(name, sense, quantity, kind, bound_name, **options)
    LIMITS.setdefault(name, limit)
    return limit


def limit_on(readings: type, *fields: Any, **options: Any) -> Callable[[Callable[[Any], Check | None]], Limit]:
    """Make a function of some readings a limit, which the program and the simulator then apply by themselves."""

    def register(check: Callable[[Any], Check | None]) -> Limit:
        limit = declare(*fields, check=check, **options)
        _ON_READINGS.setdefault(readings, []).append(limit)
        return limit

    return register


def limits_on(readings: type) -> list[Limit]:
    return _ON_READINGS[readings]


class AtNode(NamedTuple):
    """The readings at a junction or a wellhead."""

    head: Value
    ground: Value


@limit_on(AtNode, "min_pressure", AT_LEAST, "pressure", "pressure", set_by="min_pressure")
def min_pressure(node: AtNode) -> Check:
    return Check(node.head, datum=node.ground)


@limit_on(AtNode, "max_pressure", AT_MOST, "pressure", "pressure", set_by="max_pressure")
def max_pressure(node: AtNode) -> Check:
    return Check(node.head, datum=node.ground)


class InPipe(NamedTuple):
    """The readings in one size of a pipe, in the direction of the flow. `gradient()` is the friction loss per metre.

    The program takes a limit that is `AT_MOST` to be kept at any smaller flow too.
    """

    flow: Value
    lines: Value
    diameter: Value
    gradient: Callable[[], Value]
    is_flowing: Value


def _velocity(flow: Value, diameter: Value, lines: Value = 1) -> Check:
    """The flow over the section, both in litres."""
    return Check(LITRES * flow, per=LITRES * lines * area(diameter))


@limit_on(InPipe, "max_velocity", AT_MOST, "velocity", "velocity", set_by="max_velocity")
def max_velocity(pipe: InPipe) -> Check:
    return _velocity(pipe.flow, pipe.diameter, pipe.lines)


@limit_on(InPipe, "min_velocity", AT_LEAST, "velocity", "velocity", set_by="min_velocity", at_peak_only=True)
def min_velocity(pipe: InPipe) -> Check:
    return _velocity(pipe.flow, pipe.diameter, pipe.lines)._replace(applies=pipe.is_flowing)


@limit_on(InPipe, "max_gradient", AT_MOST, "friction loss", "gradient", set_by="max_gradient")
def max_gradient(pipe: InPipe) -> Check:
    return Check(pipe.gradient(), scale=PER_KM)


class InRiser(NamedTuple):
    """The readings in a well's riser. A limit on them is `set_by` a key of the riser."""

    flow: Value
    diameter: Value


@limit_on(InRiser, "riser.max_velocity", AT_MOST, "velocity in its riser", "velocity", set_by="max_velocity")
def max_riser_velocity(riser: InRiser) -> Check:
    return _velocity(riser.flow, riser.diameter)


class InWell(NamedTuple):
    """The readings in a running well. `deepest` has the depth limit that binds first, under its key."""

    flow: Value
    drawdown: Value
    pump_depth: Value
    deepest: Mapping[str, Value]


@limit_on(InWell, "max_drawdown", AT_MOST, "drawdown", "head", set_by="max_drawdown")
def max_drawdown(well: InWell) -> Check:
    return Check(well.drawdown)


_PUMP_DEPTH = AT_MOST, "the depth that its pump needs", "head"


@limit_on(InWell, "screen_depth", *_PUMP_DEPTH, "the depth of its screen")
def pump_above_screen(well: InWell) -> Check:
    return Check(well.pump_depth, well.deepest.get("screen_depth"))


@limit_on(InWell, "total_depth", *_PUMP_DEPTH, "the depth of the well")
def pump_above_bottom(well: InWell) -> Check:
    return Check(well.pump_depth, well.deepest.get("total_depth"))


@limit_on(InWell, "riser.length", *_PUMP_DEPTH, "the length of its riser")
def pump_within_riser(well: InWell) -> Check:
    return Check(well.pump_depth, well.deepest.get("riser.length"))


class AtControlPoint(NamedTuple):
    drawdown: Value


@limit_on(AtControlPoint, "min_drawdown", AT_LEAST, "drawdown", "head", set_by="min_drawdown")
def min_drawdown_at_point(point: AtControlPoint) -> Check:
    return Check(point.drawdown)


@limit_on(AtControlPoint, "max_drawdown", AT_MOST, "drawdown", "head", set_by="max_drawdown")
def max_drawdown_at_point(point: AtControlPoint) -> Check:
    return Check(point.drawdown)


class InPump(NamedTuple):
    """The readings in one running pump of a station or well. `rated_flow` is its flow, scaled to full speed.

    `window` is its allowed range, as shares of the `best_flow`. `spare_head` is what its curve gives beyond the need
    of a well that is throttled to a rate. Each is None where it does not apply.
    """

    rated_flow: Value
    best_flow: Value
    window: tuple[float, float] | None
    spare_head: Value


_SHARE_OF_BEST = "its pump's share of the best-efficiency flow", "share"


@limit_on(InPump, "pump_window", AT_LEAST, *_SHARE_OF_BEST)
def least_pump_flow(pump: InPump) -> Check | None:
    if pump.window is None:
        return None
    return Check(pump.rated_flow, pump.window[0], per=pump.best_flow, scale=LITRES)


@limit_on(InPump, "pump_window", AT_MOST, *_SHARE_OF_BEST)
def greatest_pump_flow(pump: InPump) -> Check | None:
    if pump.window is None:
        return None
    return Check(pump.rated_flow, pump.window[1], per=pump.best_flow, scale=LITRES)


@limit_on(InPump, "pump", AT_LEAST, "head to spare on the pump's curve", "head")
def pump_gives_its_rate(pump: InPump) -> Check | None:
    return None if pump.spare_head is None else Check(pump.spare_head, 0.0)


class InReservoir(NamedTuple):
    """A reservoir's mean flows over the day. `from_reserve` is what its reserve adds while a brief load case lasts.

    One that `must_balance` is a tank and no source. If it `may_run_down`, to do so is only a warning.
    """

    inflow: Value
    outflow: Value
    from_reserve: float
    must_balance: bool
    may_run_down: bool


@limit_on(InReservoir, "inflow", AT_LEAST, "inflow", "flow", "what it needs", set_by="inflow")
def required_inflow(tank: InReservoir) -> Check:
    return Check(tank.inflow + tank.from_reserve, scale=LITRES)


@limit_on(InReservoir, "balance", AT_LEAST, "inflow less outflow", "flow")
def water_balance(tank: InReservoir) -> Check | None:
    if not tank.must_balance:
        return None
    return Check(tank.inflow + tank.from_reserve, 0.0, datum=tank.outflow, scale=LITRES, advisory=tank.may_run_down)


# Along pipes. The program checks the points that may bind, and the simulator finds the worst.
CREST = declare("crest", AT_LEAST, "pressure", "pressure", "atmospheric")
RATING = declare("rating", AT_MOST, "pressure", "pressure", "its rating")
RISER_RATING = declare("riser_rating", AT_MOST, "pressure in its riser", "pressure", "the riser's rating")

# With the pumps stopped and no demand.
STATIC_RATING = declare("static_rating", AT_MOST, "static pressure", "pressure", "its rating", reported_as="rating")
STATIC_PRESSURE = declare("static_pressure", AT_MOST, "static pressure", "pressure", reported_as="max_pressure")
STATIC_LIMITS = frozenset({STATIC_RATING.name, STATIC_PRESSURE.name})

# In a dip between a pipe's ends. They only warn, and are checked once, on the finished design.
DIP_PRESSURE = declare("dip_pressure", AT_MOST, "pressure in a dip", "pressure", reported_as="max_pressure")
STATIC_DIP_PRESSURE = replace(DIP_PRESSURE, quantity="static pressure in a dip")

# In water hammer.
DOWNSURGE = declare("surge.min_pressure", AT_LEAST, "pressure", "pressure")
UPSURGE = declare("surge.allowance", AT_MOST, "pressure", "pressure", "what its rating allows")
RISER_UPSURGE = declare("riser_surge", AT_MOST, "pressure in its riser", "pressure", "what the riser's rating allows")
TRANSIENT_LIMITS = frozenset({DOWNSURGE.name, UPSURGE.name, RISER_UPSURGE.name})

# In a tank, over the day.
MIN_LEVEL = declare("min_level", AT_LEAST, "level", "head")
MAX_LEVEL = declare("max_level", AT_MOST, "level", "head")
END_LEVEL = declare("end_level", AT_LEAST, "level at the end of the day", "head", "that at its start")
VOLUME = declare("volume", AT_MOST, "regulating volume with reserve", "volume", "its volume")

# On the wells' water.
AQUIFER_DRY = declare("dry", AT_MOST, "share of the pumping that runs the aquifer dry", "share")
LEAST_RATE = declare("flow", AT_LEAST, "flow", "flow", "the rate that it is given")
GREATEST_RATE = replace(LEAST_RATE, sense=AT_MOST, bound_name="")
DEMAND = declare("demand", AT_LEAST, "flow", "flow", "the demand")

# While a main is under repair.
EMERGENCY_INFLOW = declare("emergency_supply", AT_LEAST, "inflow less the emergency supply", "flow")
SUPPLY_SHARE = declare("supply_share", AT_LEAST, "share of the demand that is delivered", "share")
RATED_HEAD = declare("rated_head", AT_LEAST, "head to spare below the pump's rating", "head")

# On the hardware alone.
CASING = declare("casing", AT_MOST, "the bore of its riser", "diameter", "what its casing takes")
SPACING = declare("min_spacing", AT_LEAST, "distance", "length", "the least spacing")
BOUNDARY = declare("boundary", AT_LEAST, "distance", "length")
AREA = declare("area", AT_LEAST, "distance inside its area", "length")
MAX_SIZES = declare("max_sizes", AT_MOST, "number of sizes", "share")

# Not limits of the case, but reported like them.
SOLVABLE = declare("solvable", AT_LEAST, "flow", "flow")
DEAD_HEADING = declare("dead_heading", AT_LEAST, "flow", "flow")
USUAL_VELOCITY = declare("usual_velocity", AT_MOST, "velocity", "velocity")

# Those whose violation means that water is lacking.
SUPPLY_LIMITS = frozenset({"demand", "inflow", "balance", "min_level", "end_level", "min_drawdown", "dry"})
