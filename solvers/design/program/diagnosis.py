"""What the limits do to a design: what each binding one costs, and which cannot be met."""

from collections.abc import Iterable
from typing import Any

from pyomo.core import Block, ConstraintList, NonNegativeReals, Objective, VarList, quicksum, value

from wellfield.model.algebra import is_symbolic
from wellfield.model.limits import AT_LEAST, TOLERANCE
from wellfield.model.violations import LimitsUnmetError, Violation, where_in_words, worst_of_each
from wellfield.model.workspace import Requirement, Workspace
from wellfield.networks.case import kind_of, label
from wellfield.networks.display import Display
from wellfield.solvers.design.program.continuous import SitedPoint, confine_to, scaled_program, some_sitings
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point

_BINDS = 1e-3  # In a limit's unit: a limit with less slack than this may bind.
_ROUNDING = 1e-6  # Likewise: what a limit on given values may be missed by.
_LEAST_PRICE = 1e-7  # As a share of the cost. A smaller shadow price is the solver's tolerance.
_COST_WEIGHT = 1e-6  # Of the cost beside the slacks. It only breaks ties.
_MOST_SITINGS = 10  # Of reservoirs on routes, that are tried for the closest design.


def _actual(requirement: Requirement) -> float:
    return value(requirement.quantity) / value(requirement.per) - value(requirement.check.datum)


def _slack(requirement: Requirement) -> float:
    """In the limit's unit."""
    return requirement.sense * (_actual(requirement) - value(requirement.check.bound)) * requirement.limit.factor


def _violation(each: Requirement) -> Violation:
    bound, datum = value(each.check.bound), value(each.check.datum)
    return Violation(each.limit, each.element, _actual(each), bound, each.load_case, each.where, datum)


def _violations(requirements: Iterable[Requirement], tolerance: float) -> list[Violation]:
    return worst_of_each(_violation(each) for each in requirements if _slack(each) < -tolerance)


def _is_given(requirement: Requirement) -> bool:
    return requirement.constraint is None and not is_symbolic(requirement.quantity)


def given_violations(workspace: Workspace) -> list[Violation]:
    """Of the limits that no variable touches."""
    return _violations(filter(_is_given, workspace.all_limits()), _ROUNDING)


def _least_violation(workspace: Workspace) -> tuple[Compiled, Point]:
    """Elastic programming: solve again with a slack on every limit, for the least sum of slacks. The model is left as it was."""
    model, limits = workspace.model, [row for row in workspace.all_limits() if not _is_given(row)]
    bounded = [(row.quantity, row.quantity.bounds) for row in limits if row.constraint is None]
    switched = [row.constraint for row in limits if row.constraint is not None and row.constraint.active]
    switched += model.component_data_objects(Objective, active=True)
    model.elastic = block = Block(concrete=True)
    try:
        block.slack, block.rows = VarList(domain=NonNegativeReals, initialize=1.0), ConstraintList()
        for row in limits:
            if row.constraint is None or row.constraint.active:
                eased = row.check.bound + row.check.datum - row.sense * block.slack.add() / row.limit.factor
                block.rows.add(row.sense * (row.quantity - eased * row.per) >= 0)
        for variable, _ in bounded:
            variable.bounds = None, None
        for component in switched:
            component.deactivate()
        block.objective = Objective(
            expr=quicksum(block.slack.values()) + _COST_WEIGHT / workspace.first_guess.cost * model.annual_cost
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
    """What the design that comes closest to the limits violates. The model is left holding that design."""
    attempts = []
    for siting in some_sitings(workspace, _MOST_SITINGS):
        confine_to(workspace, siting)
        program, point = _least_violation(workspace)
        if point.feasible:
            program.load(point.x)
            limits = list(workspace.all_limits())
            shortfall = sum(max(-_slack(row), 0.0) for row in limits)
            attempts.append((shortfall, _violations(limits, TOLERANCE), program, point))
    if attempts:
        shortfall, violations, program, point = min(attempts, key=lambda attempt: attempt[0])
        program.load(point.x)
        if violations:
            return LimitsUnmetError(
                "no feasible design was found. In the one that comes closest:",
                violations,
                workspace.case.units,
                shortfall,
            )
    cause = "the solver did not converge, or constraints other than the limits conflict"
    return LimitsUnmetError(f"no feasible design was found: {cause}")


def _binding_row(requirement: Requirement, display: Display) -> dict[str, Any]:
    limit, element = requirement.limit, requirement.element
    return {
        "id": element.id,
        "kind": kind_of(element),
        "limit": limit.key,
        "where": where_in_words(limit, requirement.where, display, requirement.load_case),
        "value": value(requirement.check.bound) * limit.factor,
        "unit": limit.unit,
        "ease_by": "lowering" if limit.sense == AT_LEAST else "raising",
        "saving_per_unit": 0.0,
    }


def binding_limits(found: SitedPoint, display: Display) -> list[dict[str, Any]]:
    """The limits that hold the continuous optimum back, with their shadow prices: the yearly saving per unit eased."""
    program, point = found.program, found.point
    if point.row_prices is None or point.bound_prices is None:
        return []
    row_prices = dict(zip(map(id, program.constraints), point.row_prices.tolist()))
    bound_prices = point.bound_prices.tolist()
    binding: dict[tuple[str, str], dict[str, Any]] = {}
    least = _LEAST_PRICE * abs(point.cost)
    for each in found.limits:
        if each.constraint is None:
            price = bound_prices[program.index[id(each.quantity)]] if id(each.quantity) in program.index else 0.0
        else:
            price = row_prices.get(id(each.constraint), 0.0)
        if price * each.sense > least and abs(_slack(each)) < _BINDS:
            row = binding.setdefault((each.limit.key, label(each.element)), _binding_row(each, display))
            row["saving_per_unit"] += abs(price) * value(each.per) / each.limit.factor
    return sorted(binding.values(), key=lambda row: -row["saving_per_unit"])
