"""What the parts of the Pyomo program share while it is built, and what solvers need to know of it afterwards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo.core import Block, ConcreteModel, ConstraintList, Var

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.geometry import Point
from wellfield.model.states import State
from wellfield.model.system import System

AT_LEAST, AT_MOST = 1, -1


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
    bound: float
    datum: Value = 0.0
    times: Value = 1.0
    when: str = ""
    constraint: Any = None


class Choice(NamedTuple):
    """Variables that together take one of some rows of values."""

    conduit: tuple[str, str]
    variables: list[Any]
    options: list[tuple[float, ...]]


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
    pump_head: dict[int, Value] = field(default_factory=dict)
    power: dict[int, Value] = field(default_factory=dict)


class Workspace:
    def __init__(self, system: System, first_guess: FirstGuess) -> None:
        self.system, self.case, self.first_guess = system, system.case, first_guess
        self.model = ConcreteModel(name="wellfield")
        self.model.workspace = self
        self.limits: dict[Any, list[Limit]] = {}  # By the block that holds them.
        self.runs: list[Running] = []
        # The design, by id or by link number. Each value is a variable, an expression or a given number.
        self.places: dict[str, Point] = {}
        self.ground: dict[str, Value] = {}
        self.length: dict[str, Value] = {}
        self.diameter: dict[int, Value] = {}
        self.unit_cost: dict[int, Value] = {}
        self.lines: dict[int, Value] = {}
        self.cross_connections: dict[int, Value] = {}
        self.linked: dict[int, Value] = {}
        self.throttle: dict[int, Value] = {}
        self.speed: dict[int, Value] = {}
        self.well_flow: dict[int, Value] = {}
        self.choices: list[Choice] = []
        self.either_or: list[tuple[Any, Any]] = []  # Pairs of variables of which one is zero.
        self.branched = True  # Once the wells' rates are known, continuity gives every flow.
        self.extended = False  # A user has had the model, so nothing can be assumed of its shape.

    def all_limits(self) -> Iterable[Limit]:
        return (limit for group in self.limits.values() for limit in group)

    def flow_variables(self) -> list[Any]:
        """The flows that the network settles, in every state."""
        return [flow for run in self.runs for name in ("flow", "pumped") for flow in run.block.component(name).values()]

    def require(self, block: Any, limit: Limit) -> None:
        """Enforce a limit and record it, so that it can be priced when it binds and named when it cannot be met."""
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
