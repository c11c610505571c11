"""What the limits do to a design: what each binding one costs, and which cannot be met."""

import math
from typing import Any

from pyomo.core import Block, ConstraintList, NonNegativeReals, Objective, VarList, quicksum, value

from wellfield.model.algebra import is_symbolic
from wellfield.model.system import AT_LEAST
from wellfield.model.workspace import Limit, Workspace
from wellfield.networks.case import kind_of, label
from wellfield.networks.errors import NoSolutionError
from wellfield.solvers.design.program.continuous import SitedPoint, confine_to, scaled_program, some_sitings
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point
from wellfield.solvers.simulation.margins import MEASURES, TOLERANCE, violation

_SHOWN = 8


class LimitsUnmetError(NoSolutionError):
    """No design was found. `breaches` are those of the one that comes closest, and `shortfall` is their sum."""

    def __init__(self, headline: str, violations: list[str], shortfall: float = math.inf) -> None:
        self.headline, self.violations, self.shortfall = headline, violations, shortfall
        super().__init__(headline, violations, shortfall)

    def __str__(self) -> str:
        more = [f"… and {len(self.violations) - _SHOWN} more"] * (len(self.violations) > _SHOWN)
        return "\n  - ".join([self.headline, *self.violations[:_SHOWN], *more])


def _actual(limit: Limit) -> float:
    return value(limit.quantity) / value(limit.times) - value(limit.datum)


def _spare(limit: Limit) -> float:
    """In the unit in which the limit is shown."""
    return limit.sense * (_actual(limit) - value(limit.bound)) * MEASURES[limit.name][2]


def _violations(workspace: Workspace, limits: list[Limit], slack: float) -> list[str]:
    """Once for each element and limit, the worst first."""
    worst: dict[tuple[str, str], tuple[float, str]] = {}
    for limit in limits:
        actual = _actual(limit)
        if (spare := _spare(limit)) < -slack:
            key = limit.name, label(limit.element)
            worst[key] = min(
                worst.get(key, (0.0, "")),
                (
                    spare,
                    violation(limit.name, limit.element, actual, value(limit.bound), limit.when, workspace.case.units),
                ),
            )
    return [words for _, words in sorted(worst.values())]


def _is_given(limit: Limit) -> bool:
    return limit.constraint is None and not is_symbolic(limit.quantity)


def given_violations(workspace: Workspace) -> list[str]:
    """Of the limits that no variable touches."""
    return _violations(workspace, list(filter(_is_given, workspace.all_limits())), 1e-6)


def _least_violation(workspace: Workspace) -> tuple[Compiled, Point]:
    """Solve again with a slack on every limit, for the least sum of slacks. The model is left as it was."""
    model, limits = workspace.model, [limit for limit in workspace.all_limits() if not _is_given(limit)]
    bounded = [(limit.quantity, limit.quantity.bounds) for limit in limits if limit.constraint is None]
    switched = [limit.constraint for limit in limits if limit.constraint is not None and limit.constraint.active]
    switched += model.component_data_objects(Objective, active=True)
    model.elastic = block = Block(concrete=True)
    try:
        block.slack, block.rows = VarList(domain=NonNegativeReals, initialize=1.0), ConstraintList()
        for limit in limits:
            if limit.constraint is None or limit.constraint.active:
                eased = limit.bound + limit.datum - limit.sense * block.slack.add() / MEASURES[limit.name][2]
                block.rows.add(limit.sense * (limit.quantity - eased * limit.times) >= 0)
        for variable, _ in bounded:
            variable.bounds = None, None
        for component in switched:
            component.deactivate()
        block.objective = Objective(
            expr=quicksum(block.slack.values()) + 1e-6 / workspace.first_guess.cost * model.annual_cost
        )
        program = scaled_program(workspace)
        return program, solve_whole(program, Budget(), relaxed=program.whole)
    finally:
        model.del_component(block)
        for variable, bounds in bounded:
            variable.bounds = bounds
        for component in switched:
            component.activate()


def closest_design(workspace: Workspace) -> LimitsUnmetError:
    """What the design that comes closest to the limits breaks. The model is left holding that design."""
    attempts = []
    for siting in some_sitings(workspace, 10):
        confine_to(workspace, siting)
        program, point = _least_violation(workspace)
        if point.feasible:
            program.load(point.x)
            limits = list(workspace.all_limits())
            shortfall = sum(max(-_spare(limit), 0.0) for limit in limits)
            attempts.append((shortfall, _violations(workspace, limits, TOLERANCE), program, point))
    if attempts:
        shortfall, violations, program, point = min(attempts, key=lambda attempt: attempt[0])
        program.load(point.x)
        if violations:
            return LimitsUnmetError(
                "no feasible design was found. In the one that comes closest:", violations, shortfall
            )
    cause = "the solver did not converge, or constraints other than the limits conflict"
    return LimitsUnmetError(f"no feasible design was found: {cause}", [])


def binding_limits(found: SitedPoint) -> list[dict[str, Any]]:
    """The limits that hold the continuous optimum back, with the yearly saving per unit that each is eased."""
    program, point = found.program, found.point
    if point.row_prices is None or point.bound_prices is None:
        return []
    row_of = {id(constraint): row for row, constraint in enumerate(program.constraints)}
    binding: dict[tuple[str, str], dict[str, Any]] = {}
    row_prices, bound_prices, least = point.row_prices.tolist(), point.bound_prices.tolist(), 1e-7 * abs(point.cost)
    for limit in found.limits:
        if limit.constraint is None:
            price = bound_prices[program.index[id(limit.quantity)]] if id(limit.quantity) in program.index else 0.0
        else:
            price = row_prices[row_of[id(limit.constraint)]] if id(limit.constraint) in row_of else 0.0
        if price * limit.sense > least:
            _, unit, factor = MEASURES[limit.name]
            if abs(_actual(limit) - value(limit.bound)) * factor < 1e-3:
                row = {"id": limit.element.id, "kind": kind_of(limit.element), "limit": limit.name, "where": limit.when}
                row |= {
                    "value": value(limit.bound) * factor,
                    "unit": unit,
                    "ease_by": "lowering" if limit.sense == AT_LEAST else "raising",
                }
                row = binding.setdefault((limit.name, label(limit.element)), row | {"saving_per_unit": 0.0})
                row["saving_per_unit"] += abs(price) * value(limit.times) / factor
    return sorted(binding.values(), key=lambda row: -row["saving_per_unit"])
