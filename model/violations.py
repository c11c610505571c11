"""A limit that is not kept, as a record; and its sentence, which is made only when a person is to read it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from wellfield.model.day import clock, day_and_clock
from wellfield.model.limits import AT_LEAST, MAX_SIZES, SOLVABLE, STATIC_LIMITS, Limit
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.elements import Tank
from wellfield.networks.schema.settings import Units
from wellfield.networks.units import HOUR

_SHOWN = 8  # Violations in one error.
_VISIBLE_GAP = 0.01  # In a limit's unit. A smaller gap is shown with more decimals.


class Where(NamedTuple):
    """The place in an element, as metres `along` a pipe or as a `note`; and the `period`, with its `hour` by the clock.

    In a run `over_days`, the hour counts from its first midnight.
    """

    along: float | None = None
    note: str = ""
    period: int | None = None
    hour: float | None = None
    over_days: bool = False


ANYWHERE = Where()


class StandIn(NamedTuple):
    """In a violation, for what is no element of a case, such as a tank of an EPANET file. `tank` gives its surface."""

    label: str
    tank: Tank | None = None


def _label(element: Any) -> str:
    return element.label if isinstance(element, StandIn) else label(element)


@dataclass(frozen=True)
class Violation:
    """`value`, measured from its `datum`, is on the wrong side of `bound`; all in SI. An `advisory` one only warns."""

    limit: Limit
    element: Any
    value: float
    bound: float
    load_case: LoadCase = NORMAL_RUNNING
    where: Where = ANYWHERE
    datum: float = 0.0
    advisory: bool = False

    @property
    def excess(self) -> float:
        """In the limit's unit."""
        return abs(self.value - self.bound) * self.limit.factor

    @property
    def subject(self) -> tuple[str, str]:
        """Which limit on which element. It is the same in every period and load case."""
        return self.limit.key, "" if self.element is None else _label(self.element)


def unsolved(cause: str, load_case: LoadCase = NORMAL_RUNNING) -> Violation:
    """For flows and heads that have no solution."""
    return Violation(SOLVABLE, None, 0.0, 0.0, load_case, Where(note=cause))


def worst_of_each(violations: Iterable[Violation]) -> list[Violation]:
    """Once for each element and limit, the worst first. What only warns comes after the rest."""
    worst: dict[tuple[str, str], Violation] = {}
    for violation in sorted(violations, key=lambda each: (each.advisory, -each.excess, each.subject)):
        worst.setdefault(violation.subject, violation)
    return list(worst.values())


def where_in_words(limit: Limit, where: Where, display: Display, load_case: LoadCase = NORMAL_RUNNING) -> str:
    """As in '300 m from its start at 06:00 with well W1 out'."""
    words = [where.note]
    if where.along is not None:
        words.append(f"{display.text('length', where.along, 0)} from its start")
    if where.hour is not None:
        words.append(day_and_clock(where.hour) if where.over_days else f"at {clock(where.hour)}")
    if limit.name in STATIC_LIMITS:
        words.append("at rest")
    return " ".join(filter(None, [*words, load_case.when]))


def _against_bound(violation: Violation, when: str, display: Display, key: str) -> str:
    limit, gap = violation.limit, abs(violation.value - violation.bound)
    decimals = 2 if violation.excess >= _VISIBLE_GAP else 5
    side, usual_name = ("below", "the minimum") if limit.sense == AT_LEAST else ("above", "the maximum")
    digits = 4 if limit.bound_name else 6  # A bound that the user has typed is shown whole.
    bound = f"{limit.bound_name or usual_name} ({display.brief(limit.kind, violation.bound, digits)}{key})"
    value = display.text(limit.kind, violation.value, decimals)
    if violation.where.along is not None:
        value += ","  # A distance comes next.
    return f"{limit.quantity} is {value}{when}, {display.text(limit.kind, gap, decimals)} {side} {bound}"


def _tank_runs_down(violation: Violation, when: str, display: Display) -> str:
    tank, lack, supplies = violation.element, -violation.value, violation.datum
    from_reserve = violation.load_case.from_reserve(tank)
    receives, decimals = supplies - lack - from_reserve, 1 if violation.excess >= 1 else 4
    if receives >= 0 and supplies > 0:
        flows = (display.text("flow", flow, decimals) for flow in (receives, supplies))
        words = "receives {} and supplies {}".format(*flows)
    else:
        words = f"supplies {display.text('flow', supplies - receives, decimals)} more than it receives"
    if tank.reserve:
        return f"{words}{when}; its reserve lasts {tank.reserve / (supplies - receives) / HOUR:.2f} h"
    return f"{words}{when}, so it runs empty"


def _tank_empties_or_spills(violation: Violation, when: str, display: Display) -> str:
    water = display.brief("volume", abs(violation.value - violation.bound) * violation.element.tank.surface, 3)
    if violation.limit.sense == AT_LEAST:
        return f"runs dry{when}, and lacks {water}"
    return f"overflows{when}, and spills {water}"


def _aquifer_runs_dry(violation: Violation, when: str, display: Display) -> str:
    cut = 1 - violation.bound / violation.value
    return f"the aquifer runs dry there{when}; all the wells together must pump {cut:.2%} less"


def _pump_outside_window(violation: Violation, when: str, display: Display) -> str:
    decimals = max(0, -math.floor(math.log10(violation.excess)))  # As many as show that it is outside.
    share, edge = display.text("share", violation.value, decimals), display.brief("share", violation.bound)
    side = "starts" if violation.limit.sense == AT_LEAST else "ends"
    kind = "usual" if violation.advisory else "allowed"
    pump = "each pump" if getattr(violation.element, "count", 1) != 1 else "its pump"
    return f"{pump} runs at {share} of its best-efficiency flow{when}; the {kind} range {side} at {edge}"


def _pump_too_weak(violation: Violation, when: str, display: Display) -> str:
    decimals = 2 if violation.excess >= _VISIBLE_GAP else 5
    return f"its pump lacks {display.text('head', -violation.value, decimals)} of head{when}"


def _too_little_in_repair(violation: Violation, when: str, display: Display) -> str:
    return f"receives {display.text('flow', -violation.value, 2)} less than the emergency supply{when}"


def _delivers_too_little(violation: Violation, when: str, display: Display) -> str:
    return f"delivers {violation.value:.2%} of the demand{when}, short of the emergency supply ({violation.bound:.2%})"


def _unusually_fast(violation: Violation, when: str, display: Display) -> str:
    return f"velocity is {display.text('velocity', violation.value, 1)}{when}; set max_velocity to limit it"


def _dead_heads(violation: Violation, when: str, display: Display) -> str:
    return f"runs but gives no water{when}"


_OWN_SENTENCES: dict[str, Callable[[Violation, str, Display], str]] = {
    "balance": _tank_runs_down,
    "min_level": _tank_empties_or_spills,
    "max_level": _tank_empties_or_spills,
    "dry": _aquifer_runs_dry,
    "pump_window": _pump_outside_window,
    "pump": _pump_too_weak,
    "rated_head": _pump_too_weak,
    "emergency_supply": _too_little_in_repair,
    "supply_share": _delivers_too_little,
    "usual_velocity": _unusually_fast,
    "dead_heading": _dead_heads,
}


def describe(violation: Violation, units: Units | None = None, name_key: bool = False) -> str:
    """A violation in words, in the case's units. With `name_key` it says which key to change, where one sets the limit."""
    limit, display = violation.limit, Display.of(units)
    if limit is SOLVABLE:
        return ", ".join(filter(None, [violation.load_case.when, violation.where.note]))
    if limit is MAX_SIZES:
        return f"the new pipes have {violation.value:g} sizes, more than the {violation.bound:g} that max_sizes allows"
    when = f" {where_in_words(limit, violation.where, display, violation.load_case)}".rstrip()
    if limit.name in _OWN_SENTENCES:
        words = _OWN_SENTENCES[limit.name](violation, when, display)
    else:
        key = f", set by {limit.set_by}" if name_key and limit.set_by else ""
        words = _against_bound(violation, when, display, key)
    return f"{_label(violation.element)}: {words}"


class LimitsUnmetError(NoSolutionError):
    """Nothing feasible was found. The `violations` are those of what comes closest, and `shortfall` is their sum.

    `notes` are further lines of the list.
    """

    def __init__(
        self,
        headline: str,
        violations: Sequence[Violation] = (),
        units: Units | None = None,
        shortfall: float = math.inf,
        notes: Sequence[str] = (),
    ) -> None:
        super().__init__(headline)
        self.headline, self.violations, self.units = headline, violations, units
        self.shortfall, self.notes = shortfall, notes

    def __str__(self) -> str:
        lines = [describe(each, self.units, name_key=True) for each in self.violations] + list(self.notes)
        if len(lines) > _SHOWN:
            lines[_SHOWN:] = [f"… and {len(lines) - _SHOWN} more"]
        return "\n  - ".join([self.headline, *lines])

    def __reduce__(self) -> tuple[Any, ...]:
        """Only its message crosses to another process."""
        return NoSolutionError, (str(self),)
