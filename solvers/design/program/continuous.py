"""The best continuous design of a program: IPOPT, inside a search over the stretches of its routes."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np
from pyomo.core import Var

from wellfield.model.geometry import slides
from wellfield.model.limits import AT_LEAST
from wellfield.model.route import Stretch, stretches
from wellfield.model.siting import restrict_route
from wellfield.model.workspace import Requirement, Workspace
from wellfield.networks.schema.elements import FormulaProfile
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point

Siting = tuple[tuple[Stretch, ...], ...]  # For each sliding reservoir, the stretches that it is confined to.


@dataclass(frozen=True)
class SitedPoint:
    """A point of the program as it stood for one siting."""

    program: Compiled
    point: Point
    siting: Siting
    limits: list[Requirement]


def confine_to(workspace: Workspace, siting: Siting) -> None:
    for tank, part in zip(filter(slides, workspace.case.reservoirs), siting):
        restrict_route(workspace, tank, part)


def scaled_program(workspace: Workspace) -> Compiled:
    """The model as it stands, with the usual size of each variable."""
    model = workspace.model
    chosen = (variable for choice in workspace.choices for variable in choice.variables)
    program = Compiled(model, chosen, workspace.either_or)
    program.logarithmic[program.columns_of([*model.diameter.values(), *model.riser_diameter.values()])] = True
    program.logarithmic &= program.lower > 0
    flows = program.columns_of([*workspace.flow_variables(), *workspace.settings("well_flow")])
    if len(flows):
        program.typical[flows] = max(np.abs(program.start[flows]).mean(), 1e-4)
    program.typical[program.columns_of([*model.x.values(), *model.y.values(), *model.position.values()])] = 100.0
    return program


def compile_at(workspace: Workspace, siting: Siting) -> Compiled:
    confine_to(workspace, siting)
    return scaled_program(workspace)


def start_as_solved(workspace: Workspace, solved: Workspace) -> None:
    """Start each variable that may vary at its value in another program of the same candidate. The places keep their own."""
    earlier = {group.name: group for group in solved.model.component_objects(Var)}
    for group in workspace.model.component_objects(Var):
        if group.name in earlier and group.name not in ("x", "y"):
            for key, variable in group.items():
                if key in earlier[group.name]:
                    variable.set_value(earlier[group.name][key].value, skip_validation=True)


def tighten(workspace: Workspace, program: Compiled, margin: float) -> None:
    """Move every limit inwards, in the unit of its row."""
    row_of = {id(constraint): row for row, constraint in enumerate(program.constraints)}
    for limit in workspace.all_limits():
        if id(limit.constraint) in row_of:
            row_bounds = program.row_lower if limit.sense == AT_LEAST else program.row_upper
            row_bounds[row_of[id(limit.constraint)]] += limit.sense * margin
        elif id(limit.quantity) in program.index:
            bounds = program.lower if limit.sense == AT_LEAST else program.upper
            bounds[program.index[id(limit.quantity)]] += limit.sense * margin


def whole_routes(workspace: Workspace) -> Siting:
    return tuple(tuple(stretches(tank)) for tank in workspace.case.reservoirs if slides(tank))


def some_sitings(workspace: Workspace, most: int) -> Iterator[Siting]:
    """Single stretches, spread evenly over the routes."""
    routes = whole_routes(workspace)
    each = max(2, round(most ** (1 / max(len(routes), 1))))
    spread = [
        [(route[k],) for k in np.unique(np.linspace(0, len(route) - 1, each).round().astype(int))] for route in routes
    ]
    return product(*spread)


def _are_surveyed(workspace: Workspace) -> list[bool]:
    """For each sliding reservoir, whether its route's ground is given by points, and not by a formula."""
    routes = [tank.route for tank in workspace.case.reservoirs if tank.route and slides(tank)]
    return [not isinstance(route.profile, FormulaProfile) for route in routes]


def _can_be_solved(siting: Siting, surveyed: list[bool]) -> bool:
    """Only surveyed ground has a relaxation over several stretches."""
    return all(len(part) == 1 or relaxes for part, relaxes in zip(siting, surveyed))


def _is_small_part(siting: Siting, whole: Siting) -> bool:
    """One failed solve is not trusted to rule out more than an eighth of a route."""
    return all(8 * len(part) <= len(route) or len(part) == 1 for part, route in zip(siting, whole))


def _halves(siting: Siting, surveyed: list[bool]) -> list[Siting]:
    """Split the route with the most stretches. Those without a relaxation go first."""
    divisible = [k for k, part in enumerate(siting) if len(part) > 1]
    k = max(divisible, key=lambda k: (not surveyed[k], len(siting[k])))
    middle = len(siting[k]) // 2
    return [(*siting[:k], half, *siting[k + 1 :]) for half in (siting[k][:middle], siting[k][middle:])]


def best_on_routes(
    workspace: Workspace, budget: Budget, solve: Callable[[Compiled], Point], cutoff: float = np.inf
) -> SitedPoint:
    """Branch and bound over stretches, for a design below the cutoff. Without routes it is a single solve.

    Where there is no such design, the point found is infeasible.

    A range of surveyed stretches is bounded by its relaxation; a formula's few stretches are each solved.
    """
    surveyed = _are_surveyed(workspace)
    root, order, best = whole_routes(workspace), count(), None
    failure = None
    waiting: list[tuple[float, int, Siting]] = [(-np.inf, 0, root)]
    while waiting and not (best and budget.spent):
        bound, _, siting = heapq.heappop(waiting)
        if bound >= cutoff * (1 - 1e-10):
            break
        if _can_be_solved(siting, surveyed):
            program = compile_at(workspace, siting)
            point = solve(program)
            failure = SitedPoint(program, replace(point, feasible=False, converged=False), siting, [])
            if max(map(len, siting), default=1) == 1:
                if point.feasible and point.cost < cutoff - 1e-10 * abs(point.cost):
                    best, cutoff = SitedPoint(program, point, siting, list(workspace.all_limits())), point.cost
                continue
            if point.converged:
                bound = point.cost
            elif not point.feasible and _is_small_part(siting, root):
                continue
        for half in _halves(siting, surveyed):
            heapq.heappush(waiting, (bound, -next(order) - 1, half))
    assert failure
    return best or failure
