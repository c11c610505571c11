"""Pumps on their curves may draw least at either end of what a throttle allows, or near their best efficiency."""

from collections.abc import Iterable
from copy import copy

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.model.pumps import best_flow
from wellfield.model.topology import on_curve
from wellfield.model.workspace import Workspace
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.branching import Bounds, solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point, better

_SLACK = 1e-4  # L/s of inflow, or metres of throttle.


def _from_best_flows(workspace: Workspace, program: Compiled, pipes: Iterable[int], lower: np.ndarray) -> np.ndarray:
    """Lower bounds that keep the pumps behind some throttles at their best-efficiency flow or above."""
    system, flows, lower = workspace.system, workspace.runs[0].flow, lower.copy()
    for k in (k for pipe in pipes for k in system.topology.zone_of[pipe].links if on_curve(system.links[k])):
        unit, speed = system.links[k], workspace.speed.get(k)
        if id(flows[k]) in program.index and speed is not None and not is_symbolic(speed):
            best = (best_flow(system.case.pumps[unit.pump]) or 0.0) * speed * span(getattr(unit, "count", 1))[0]
            lower[program.index[id(flows[k])]] = max(lower[program.index[id(flows[k])]], best)
    return lower


def best_of_both_ends(
    workspace: Workspace,
    program: Compiled,
    point: Point,
    budget: Budget,
    bounds: Bounds,
    relaxed: np.ndarray | None = None,
) -> Point:
    """The cheaper of a local optimum, the one that is reached from the other end, and one at the best efficiency."""
    system, topology = workspace.system, workspace.system.topology
    behind_curves = [k for k in workspace.throttle if any(on_curve(system.links[j]) for j in topology.zone_of[k].links)]
    pipes = [k for k in behind_curves if not topology.throttles_unasked_flow(k)]
    if not pipes or not point.feasible:
        return point
    throttles = program.columns_of(workspace.model.throttle[system.links[k].id] for k in pipes)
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
    # Where a crest needs some throttle, the end lies short of that point, and the solve that starts from it passes there.
    freed = solve_whole(program, budget, other.x, bounds, relaxed, warm=True, patient=False)
    best = better(better(point, freed), other) or point
    # A table of efficiencies has a corner at its best, with a dip in the power so narrow that IPOPT steps over it.
    lower = _from_best_flows(workspace, program, pipes, bounds[0])
    if (best.x < lower)[lower > bounds[0]].any():
        return better(best, solve_whole(program, budget, best.x, (lower, bounds[1]), relaxed, patient=False)) or best
    return best
