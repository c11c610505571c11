"""Pumps on their curves may draw least at either end of what a throttle allows, or near their best efficiency."""

from copy import copy

import numpy as np

from wellfield.model.topology import on_curve
from wellfield.model.workspace import Workspace
from wellfield.solvers.nlp.branching import Bounds, solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point, better

_SLACK = 1e-4  # L/s of inflow, or metres of throttle.


def best_of_both_ends(
    workspace: Workspace,
    program: Compiled,
    point: Point,
    budget: Budget,
    bounds: Bounds,
    relaxed: np.ndarray | None = None,
) -> Point:
    """The cheaper of a local optimum and the one that is reached from the other end."""
    system, topology = workspace.system, workspace.system.topology
    behind_curves = [k for k in workspace.throttle if any(on_curve(system.links[j]) for j in topology.zone_of[k].links)]
    names = [system.links[k].id for k in behind_curves if not topology.throttles_unasked_flow(k)]
    if not names or not point.feasible:
        return point
    throttles = program.columns_of(workspace.model.throttle[name] for name in names)
    inflows = {
        id(limit.constraint)
        for limit in workspace.limits.get(workspace.model, ())
        if limit.name in ("inflow", "balance")
    }
    rows = np.array([id(constraint) in inflows for constraint in program.constraints], dtype=bool)
    held, upper = copy(program), bounds[1].copy()
    if (program.values(point.x)[:-1] - program.row_lower)[rows].max(initial=0) > _SLACK:
        held.row_upper = np.where(rows, program.row_lower, program.row_upper)
    elif point.x[throttles].max(initial=0) > _SLACK:
        upper[throttles] = 0.0
    else:
        return point
    other = solve_whole(held, budget, point.x, (bounds[0], upper), relaxed, patient=False)
    # Where a crest needs some throttle, the end lies short of that point, and the way back from it passes there.
    freed = solve_whole(program, budget, other.x, bounds, relaxed, warm=True, patient=False)
    return better(better(point, freed), other) or point
