"""What the limits do to a design: what each binding one costs, and which cannot be met."""

from typing import Any

from pyomo.core import Block, ConstraintList, NonNegativeReals, Objective, VarList, quicksum, value

from wellfield.model.algebra import is_symbolic
from wellfield.model.program import is_convex
from wellfield.model.workspace import AT_LEAST, Limit, Workspace
from wellfield.networks.case import kind_of
from wellfield.networks.errors import NoSolutionError
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import solve_smooth
from wellfield.solvers.search.program.continuous import Found, compile_at, some_sitings
from wellfield.solvers.simulation.margins import MEASURES, breach

_SHOWN = 8


class LimitsUnmetError(NoSolutionError):
    """No design was found. `breaches` are those of the design that comes closest, whose values the model holds."""

    def __init__(self, headline: str, breaches: list[str]) -> None:
        more = [f"… and {len(breaches) - _SHOWN} more"] * (len(breaches) > _SHOWN)
        super().__init__("\n  - ".join([headline, *breaches[:_SHOWN], *more]))


def _actual(limit: Limit) -> float:
    return value(limit.quantity) / value(limit.times) - value(limit.datum)


def _breaches(limits: list[Limit], slack: float) -> list[str]:
    """Once for each element and limit, the worst first."""
    worst: dict[tuple[str, int], tuple[float, str]] = {}
    for limit in limits:
        actual = _actual(limit)
        if (spare := limit.sense * (actual - limit.bound) * MEASURES[limit.name][2]) < -slack:
            key = limit.name, id(limit.element)
            worst[key] = min(
                worst.get(key, (0.0, "")), (spare, breach(limit.name, limit.element, actual, limit.bound, limit.when))
            )
    return [words for _, words in sorted(worst.values())]


def _is_given(limit: Limit) -> bool:
    return limit.constraint is None and not is_symbolic(limit.quantity)


def check_given_limits(workspace: Workspace) -> None:
    """Limits that no decision touches."""
    if breaches := _breaches(list(filter(_is_given, workspace.all_limits())), 1e-6):
        raise LimitsUnmetError("no design is feasible, because no decision affects these limits:", breaches)


def _least_breach(workspace: Workspace) -> tuple[float, list[str]] | None:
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
        program = Compiled(model)
        point = solve_smooth(program, options={"tol": 1e-7})
        if not point.feasible:
            return None
        program.load(point.x)
        return (point.cost if point.converged else 1e9 + point.cost), _breaches(limits, 1e-4)
    finally:
        model.del_component(block)
        for variable, bounds in bounded:
            variable.bounds = bounds
        for component in switched:
            component.activate()


def explain_failure(workspace: Workspace) -> NoSolutionError:
    attempts = []
    for siting in some_sitings(workspace, 10):
        compile_at(workspace, siting)
        attempts.append(_least_breach(workspace))
    total, breaches = min(filter(None, attempts), default=(0.0, []))
    if not breaches:
        return NoSolutionError(
            "no feasible design was found: the solver did not converge, or constraints other than the limits conflict"
        )
    proven = total < 1e9 and is_convex(workspace) and not workspace.extended
    return LimitsUnmetError(
        f"no feasible design {'exists' if proven else 'was found'}. In the one that comes closest:", breaches
    )


def binding_limits(found: Found) -> list[dict[str, Any]]:
    """The limits that hold the continuous optimum back, with the yearly saving per unit that each is eased."""
    program, point = found.program, found.point
    if point.row_prices is None or point.bound_prices is None:
        return []
    row_of = {id(constraint): row for row, constraint in enumerate(program.constraints)}
    binding: dict[tuple[str, int], dict[str, Any]] = {}
    row_prices, bound_prices, least = point.row_prices.tolist(), point.bound_prices.tolist(), 1e-7 * abs(point.cost)
    for limit in found.limits:
        if limit.constraint is None:
            price = bound_prices[program.index[id(limit.quantity)]] if id(limit.quantity) in program.index else 0.0
        else:
            price = row_prices[row_of[id(limit.constraint)]] if id(limit.constraint) in row_of else 0.0
        if price * limit.sense > least:
            _, unit, factor = MEASURES[limit.name]
            if abs(_actual(limit) - limit.bound) * factor < 1e-3:
                row = {"id": limit.element.id, "kind": kind_of(limit.element), "limit": limit.name, "where": limit.when}
                row |= {
                    "value": limit.bound * factor,
                    "unit": unit,
                    "ease_by": "lowering" if limit.sense == AT_LEAST else "raising",
                }
                row = binding.setdefault((limit.name, id(limit.element)), row | {"saving_per_unit": 0.0})
                row["saving_per_unit"] += abs(price) * value(limit.times) / factor
    return sorted(binding.values(), key=lambda row: -row["saving_per_unit"])
