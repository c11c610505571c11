"""What the parts of the Pyomo program share while it is built, and what solvers need to know of it afterwards."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo.core import Block, ConcreteModel, ConstraintList, Var

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.geometry import Point
from wellfield.model.limits import AT_LEAST, Check, Limit, limits_on, max_pressure, min_pressure
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase, Outage
from wellfield.model.snapshots import Snapshot
from wellfield.model.surge_linearisation import SurgeLinearisation
from wellfield.model.system import System
from wellfield.model.topology import HydraulicZone
from wellfield.model.under_load import asks_nothing_new, system_under
from wellfield.model.violations import ANYWHERE, Where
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


class Requirement(NamedTuple):
    """One limit on one element, which the program keeps through a `constraint` or else by a variable's bound.

    `quantity` and `per` are those of the check, scaled.
    """

    limit: Limit
    element: Any
    check: Check
    quantity: Value
    per: Value
    load_case: LoadCase
    where: Where
    constraint: Any = None

    @property
    def name(self) -> str:
        return self.limit.name

    @property
    def sense(self) -> int:
        return self.limit.sense


class Choice(NamedTuple):
    """Variables that together take one of some rows of values. The rows go through the `sizes`, if it has any, in order."""

    conduit: tuple[str, str]
    variables: list[Any]
    options: list[tuple[float, ...]]
    sizes: list[Size]


@dataclass
class Running:
    """The unknowns of one snapshot, by number. Each is a variable, an expression or a known number."""

    snapshot: Snapshot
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

    @property
    def repair(self) -> Outage | None:
        return self.snapshot.load_case.repair


class Workspace:
    """That of normal running. Each of its `contingencies` has one too, with the same hardware and settings of its own."""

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
        self.limits: dict[Any, list[Requirement]] = {}  # By the block that holds them.
        self.contingencies: list[Workspace] = []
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
        self.elastic_violation: Value = 0.0
        self.choices: list[Choice] = []
        self.either_or: list[tuple[Any, Any]] = []  # Pairs of variables of which one is zero.
        self.extended = False  # A user has had the model, so nothing can be assumed of its shape.
        self._begin_operation(NORMAL_RUNNING, ())

    def _begin_operation(self, load_case: LoadCase, stopped: tuple[int, ...]) -> None:
        self.load_case, self.stopped = load_case, stopped
        self.runs: list[Running] = []
        self.left_out: list[HydraulicZone] = []  # Zones that ask nothing here which normal running does not.
        self.throttle: dict[int, Value] = {}
        self.wellhead_throttle: dict[int, Value] = {}
        self.speed: dict[int, Value] = {}
        self.off_peak_speed: dict[tuple[int, int], Value] = {}  # By link and period, where a drive follows the demand.
        self.well_flow: dict[int, Value] = {}
        self.moved_coefficients: dict[tuple[int, int], Value] | None = None  # Of the aquifer, once worked out.
        self.tank_level: dict[tuple[str, int], Value] = {}  # Of a tank whose level moves, at the start of a period.
        self.is_branched = True  # Once the wells' rates are known, continuity gives every flow.

    def under(self, load_case: LoadCase, stopped: tuple[int, ...], first_guess: FirstGuess) -> "Workspace":
        """A workspace for a contingency, on a block of its own. The `stopped` links carry nothing."""
        other, loaded = copy(self), system_under(self.system, load_case)
        other.system, other.case, other.first_guess = loaded, loaded.case, first_guess
        other.model, other.contingencies = add_block(self.model, f"condition_{len(self.contingencies) + 1}"), []
        other._begin_operation(load_case, stopped)
        if not load_case.weight:  # Else the energy of every zone counts.
            other.left_out = [zone for zone in loaded.topology.zones if asks_nothing_new(self.system, loaded, zone)]
        self.contingencies.append(other)
        return other

    @property
    def operations(self) -> list["Workspace"]:
        return [self, *self.contingencies]

    @property
    def branched(self) -> bool:
        return all(each.is_branched for each in self.operations)

    def head_of(self, tank: Reservoir, period: int = 0) -> Value:
        return self.ground[tank.id] + self.tank_level.get((tank.id, period), self.level.get(tank.id, tank.level))

    def head_when_full(self, reservoir: Reservoir) -> Value:
        return self.ground[reservoir.id] + reservoir.tank.max_level if reservoir.tank else self.head_of(reservoir)

    def settings(self, *names: str) -> list[Any]:
        """The variables of these names, in every load case."""
        return [v for each in self.operations for name in names for v in each.model.component(name).values()]

    def all_limits(self) -> Iterable[Requirement]:
        return (limit for group in self.limits.values() for limit in group)

    def flow_variables(self) -> list[Any]:
        """The flows that the network settles, in every snapshot."""
        runs = (run for each in self.operations for run in each.runs)
        return [flow for run in runs for name in ("flow", "pumped") for flow in run.block.component(name).values()]

    def keep_limits(
        self, run: Running | None, element: Any, readings: Any, sense: int | None = None, given_on: Any = None
    ) -> None:
        """Require every limit on an element's readings, or those of one `sense`, in a snapshot or over the whole day.

        The keys that set them are looked up on `given_on`, where that is not the element itself.
        """
        load_case = run.snapshot.load_case if run else self.load_case
        for limit in limits_on(type(readings)):
            is_off_peak = limit.at_peak_only and bool(self.runs)
            if limit.name not in load_case.limits or is_off_peak or sense not in (None, limit.sense):
                continue
            given = self.system.limit(given_on or element, limit.set_by) if limit.set_by else None
            if limit.set_by and given is None:
                continue
            check = limit.check and limit.check(readings)
            if check is None or check.advisory or not check.applies:
                continue
            if check.bound is None:
                check = check._replace(bound=given)
            has_no_section = isinstance(check.per, float) and math.isnan(check.per)
            if check.bound is not None and not has_no_section:
                self.require(limit, element, check, run)

    def require(
        self,
        limit: Limit,
        element: Any,
        check: Check,
        run: Running | None = None,
        where: Where = ANYWHERE,
        block: Any = None,
        load_case: LoadCase | None = None,
    ) -> None:
        """Enforce a limit and record it, so that it can be priced when it binds and named when it cannot be met.

        By default it stands on the block of the `run`, and belongs to its load case; without one, to this workspace's.
        """
        if load_case is None:
            load_case = run.snapshot.load_case if run else self.load_case
        if block is None:
            block = run.block if run else self.model
        if limit.name not in load_case.limits:
            return
        if run and self.runs and run is not self.runs[0] and run.snapshot.periods:
            where = where._replace(period=run.period, hour=self.system.day.hour_of(run.period))
        quantity, per = check.amount, check.per
        if check.scale != 1:
            quantity, per = check.scale * quantity, check.scale * per
        level, constraint = check.bound + check.datum, None
        is_plain = not is_symbolic(level) and not is_symbolic(per)
        if limit in (min_pressure, max_pressure) and is_plain and is_symbolic(quantity):
            setattr(quantity, "lower" if limit.sense == AT_LEAST else "upper", level)  # A bound on the node's head.
        elif is_symbolic(quantity) or not is_plain:
            excess = quantity - level * per
            constraint = block.limits.add(excess >= 0 if limit.sense == AT_LEAST else excess <= 0)
        requirement = Requirement(limit, element, check, quantity, per, load_case, where, constraint)
        self.limits.setdefault(block, []).append(requirement)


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
