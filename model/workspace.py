"""What the parts of the Pyomo program share while it is built, and what solvers need to know of it afterwards."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo.core import Block, ConcreteModel, ConstraintList, Var

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.conditions import Condition, asks_nothing_new
from wellfield.model.geometry import Point
from wellfield.model.states import State
from wellfield.model.surge_linearisation import SurgeLinearisation
from wellfield.model.system import AT_LEAST, System
from wellfield.model.topology import HydraulicZone
from wellfield.networks.schema.elements import Reservoir
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.settings import Size


@dataclass(frozen=True)
class FirstGuess:
    """A rough design and how it runs, by the numbering of `System`. The last three hold a list for each period."""

    diameter: list[float]
    riser_diameter: dict[int, float]
    flow: Mapping[int, list[float]]
    head: Mapping[int, list[float]]
    status: Mapping[int, list[int]]
    cost: float


class Limit(NamedTuple):
    """`quantity` / `times` is at least or at most `bound` + `datum`, through a constraint or a variable's bound."""

    name: str
    element: Any
    quantity: Value
    sense: int
    bound: Value
    datum: Value = 0.0
    times: Value = 1.0
    when: str = ""
    constraint: Any = None


class Choice(NamedTuple):
    """Variables that together take one of some rows of values. The rows go through the `sizes`, if it has any, in order."""

    conduit: tuple[str, str]
    variables: list[Any]
    options: list[tuple[float, ...]]
    sizes: list[Size]


@dataclass
class Running:
    """The unknowns of one state, by number. Each is a variable, an expression or a known number."""

    state: State
    block: Any
    period: int
    taken: dict[int, float] = field(default_factory=dict)
    flow: dict[int, Value] = field(default_factory=dict)
    head: dict[int, Value] = field(default_factory=dict)
    gradient: dict[int, Value] = field(default_factory=dict)
    fittings: dict[int, Value] = field(default_factory=dict)
    throttle: dict[int, Value] = field(default_factory=dict)
    pump_head: dict[int, Value] = field(default_factory=dict)
    power: dict[int, Value] = field(default_factory=dict)


class Workspace:
    """That of normal running. Each of its `conditions` has one too, with the same hardware and an operation of its own."""

    def __init__(
        self,
        system: System,
        first_guess: FirstGuess,
        margin: float = 0.0,
        linearisation: SurgeLinearisation | None = None,
    ) -> None:
        self.linearisation = linearisation  # Without one, the program knows nothing of surge.
        self.margin = margin  # Metres to keep from the limits along pipes, where the program has proved too hopeful.
        self.system, self.case, self.first_guess = system, system.case, first_guess
        self.model = ConcreteModel(name="wellfield")
        self.model.workspace = self
        self.limits: dict[Any, list[Limit]] = {}  # By the block that holds them.
        self.conditions: list[Workspace] = []
        # The design, by id or by link number. Each value is a variable, an expression or a given number.
        self.places: dict[str, Point] = {}
        self.ground: dict[str, Value] = {}
        self.length: dict[str, Value] = {}
        self.diameter: dict[int, Value] = {}
        self.unit_cost: dict[int, Value] = {}
        self.lines: dict[int, Value] = {}
        self.cross_connections: dict[int, Value] = {}
        self.linked: dict[int, Value] = {}
        self.first_joint: dict[int, Value] = {}  # The level of a main where its first sections end.
        self.last_joint: dict[int, Value] = {}
        self.rating: dict[int, Value] = {}
        self.riser_length: dict[int, Value] = {}
        self.level: dict[str, Value] = {}
        self.volume: dict[str, Value] = {}
        self.wave_factor: dict[int, Value] = {}
        self.air: list[Value] = [span(unit.air_vessel)[0] for unit in system.rows("pumping")]
        self.surge_violation: Value = 0.0
        self.choices: list[Choice] = []
        self.either_or: list[tuple[Any, Any]] = []  # Pairs of variables of which one is zero.
        self.extended = False  # A user has had the model, so nothing can be assumed of its shape.
        self._begin_operation("", ())

    def _begin_operation(self, when: str, stopped: tuple[int, ...]) -> None:
        self.when, self.stopped = when, stopped
        self.runs: list[Running] = []
        self.left_out: list[HydraulicZone] = []  # Zones that ask nothing here which normal running does not.
        self.throttle: dict[int, Value] = {}
        self.wellhead_throttle: dict[int, Value] = {}
        self.speed: dict[int, Value] = {}
        self.well_flow: dict[int, Value] = {}
        self.moved_coefficients: dict[tuple[int, int], Value] | None = None  # Of the aquifer, once worked out.
        self.tank_level: dict[tuple[str, int], Value] = {}  # Of a tank whose level moves, at the start of a period.
        self.is_branched = True  # Once the wells' rates are known, continuity gives every flow.

    def in_condition(self, condition: Condition, stopped: tuple[int, ...], first_guess: FirstGuess) -> "Workspace":
        """A workspace on a block of its own. The `stopped` links carry nothing."""
        other = copy(self)
        other.system, other.case, other.first_guess = condition.system, condition.system.case, first_guess
        other.model, other.conditions = add_block(self.model, f"condition_{len(self.conditions) + 1}"), []
        other._begin_operation(condition.when, stopped)
        other.left_out = [
            zone for zone in other.system.topology.zones if asks_nothing_new(self.system, condition, zone)
        ]
        self.conditions.append(other)
        return other

    @property
    def operations(self) -> list["Workspace"]:
        return [self, *self.conditions]

    @property
    def branched(self) -> bool:
        return all(each.is_branched for each in self.operations)

    def head_of(self, tank: Reservoir, period: int = 0) -> Value:
        return self.ground[tank.id] + self.tank_level.get((tank.id, period), self.level.get(tank.id, tank.level))

    def head_when_full(self, reservoir: Reservoir) -> Value:
        return self.ground[reservoir.id] + reservoir.tank.max_level if reservoir.tank else self.head_of(reservoir)

    def settings(self, *names: str) -> list[Any]:
        """The variables of these names, in normal running and in the conditions."""
        return [v for each in self.operations for name in names for v in each.model.component(name).values()]

    def all_limits(self) -> Iterable[Limit]:
        return (limit for group in self.limits.values() for limit in group)

    def flow_variables(self) -> list[Any]:
        """The flows that the network settles, in every state."""
        runs = (run for each in self.operations for run in each.runs)
        return [flow for run in runs for name in ("flow", "pumped") for flow in run.block.component(name).values()]

    def require(self, block: Any, limit: Limit) -> None:
        """Enforce a limit and record it, so that it can be priced when it binds and named when it cannot be met."""
        limit = limit._replace(when=f"{limit.when} {self.when}".strip()) if self.when else limit
        quantity, level = limit.quantity, limit.bound + limit.datum
        plain = not is_symbolic(level) and not is_symbolic(limit.times)
        side = "lower" if limit.sense == AT_LEAST else "upper"
        if (
            plain
            and is_symbolic(quantity)
            and limit.times == 1
            and limit.name.endswith("_pressure")
            and quantity.is_variable_type()
        ):
            setattr(quantity, side, level)
        elif is_symbolic(quantity) or not plain:
            excess = quantity - level * limit.times
            limit = limit._replace(constraint=block.limits.add(excess >= 0 if side == "lower" else excess <= 0))
        self.limits.setdefault(block, []).append(limit)


def with_lists(block: Any, *names: str) -> Any:
    """Give a block empty lists of constraints."""
    for name in names:
        block.add_component(name, ConstraintList())
    return block


def add_block(parent: Any, name: str) -> Any:
    parent.add_component(name, Block(concrete=True))
    return parent.component(name)


def add_variables(block: Any, name: str, spec: Mapping[Any, tuple[Any, Any, float]], **options: Any) -> dict[Any, Any]:
    """Variables from key → (lower bound, upper bound, starting value)."""
    block.add_component(name, Var(list(spec), **options))
    variables = dict(block.component(name).items())
    for key, (lower, upper, start) in spec.items():
        variable = variables[key]
        if lower is not None:
            variable.lower, start = lower, max(start, lower)
        if upper is not None:
            variable.upper, start = upper, min(start, upper)
        variable.set_value(start, skip_validation=True)
    return variables
