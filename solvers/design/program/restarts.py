"""Multi-start of the continuous program. With loops it has a local optimum for almost every pattern of flow directions."""

from dataclasses import replace

import networkx as nx
import numpy as np

from wellfield.model.program import is_convex
from wellfield.model.workspace import Workspace
from wellfield.solvers.design.program.continuous import SitedPoint, compile_at, some_sitings
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.ipopt import Point, better, solve_smooth

_ROUGH = {"tol": 1e-4, "max_iter": 200}  # A restart need only tell the directions of flow.
_AFRESH = _ROUGH | {"mu_init": 0.1, "bound_push": 0.1, "bound_frac": 0.1}
_NEARBY = _ROUGH | {"mu_init": 0.01, "bound_push": 0.01, "bound_frac": 0.01}
# So few new pipes do not turn the flows of so large a network, in which each restart is slow.
_FEW_NEW_PIPES, _MANY_ROWS = 6, 800
_ALIKE = 1e-4  # Optima whose costs differ by less than this share count as one.


def count_loops(workspace: Workspace) -> int:
    """Loops, and paths between reservoirs, among the links whose flows are unknown."""
    system, free = workspace.system, workspace.system.free_nodes
    unknown = [
        k
        for k, pipe in enumerate(system.links[: system.wells.start])
        if not isinstance(workspace.runs[0].flow[k], float)
    ]
    graph = nx.MultiGraph((min(system.start_node[k], free), min(system.end_node[k], free)) for k in unknown)
    return graph.number_of_edges() - len(graph) + nx.number_connected_components(graph)


class Explorer:
    """Restarts IPOPT from perturbed diameters, and keeps the distinct local `optima` found so far, the best first."""

    def __init__(self, workspace: Workspace, program: Compiled, first: Point | None, seed: int) -> None:
        self.program, self.random = program, np.random.default_rng(seed)
        pipes = [k for k in workspace.unit_cost if k < workspace.system.pipes.stop]
        self.columns = program.columns_of(workspace.diameter[k] for k in pipes)
        self.ends = np.array([workspace.system.start_node[pipes], workspace.system.end_node[pipes]]).reshape(2, -1)
        self.optima = [first] if first else []
        self.loops = count_loops(workspace)
        # Small networks are cheap to solve again and gain most from it.
        self.patience = int(np.clip(min(4 * self.loops, 3000 // max(len(pipes), 1)), 2, 50))
        self.is_mostly_built = len(pipes) <= _FEW_NEW_PIPES and program.shape[0] > _MANY_ROWS
        self.tries, self.has_room = 0, bool(self.loops and len(self.columns)) and not self.is_mostly_built

    def _start(self) -> tuple[np.ndarray, dict[str, float]]:
        """A start and IPOPT's options for it. New diameters, everywhere or around one pipe of a good optimum, turn the
        flows.
        """
        program, columns, random = self.program, self.columns, self.random
        self.tries += 1
        if self.optima:
            rank = min(int(random.exponential(1.0)), len(self.optima) - 1)
            x = self.optima[rank].x.copy()
        else:
            x = program.start.copy()
        if not self.optima or self.tries <= self.patience // 2 or random.random() < 0.15:
            widest = np.minimum(program.upper[columns], 1.8 * x[columns].max(initial=0))
            x[columns], options = widest * np.exp(-np.abs(random.normal(0, 0.8, len(columns)))), _AFRESH
        else:
            near = np.arange(len(columns)) == random.integers(len(columns))
            for _ in range(random.integers(1, 3)):
                near = np.isin(self.ends, self.ends[:, near]).any(axis=0)
            drawn = x[columns[near]].mean() * np.exp(random.normal(0, 0.5, near.sum()))
            x[columns[near]], options = np.maximum(x[columns[near]], drawn), _NEARBY
        x = np.clip(x, program.lower, program.upper)
        held = program.lower >= program.upper
        held[columns] = True
        balanced = program.solve_equations(x, ~held)
        return x if balanced is None else balanced, options

    def explore(self, budget: Budget, patience: int, most: float = np.inf) -> None:
        """Restart until so many tries in a row have found nothing clearly better, or the `most` are made."""
        idle, last = 0, self.tries + most
        while idle < patience and self.tries < last and not budget.spent:
            start, options = self._start()
            point = solve_smooth(self.program, start, None, options, budget)
            idle += 1
            if point.feasible and all(abs(point.cost - known.cost) > _ALIKE * abs(point.cost) for known in self.optima):
                if not self.optima or point.cost <= self.optima[0].cost * (1 - 5 * _ALIKE):
                    idle = 0
                self.optima = sorted([*self.optima, point], key=lambda optimum: optimum.cost)


def other_optima(workspace: Workspace, found: SitedPoint, budget: Budget, seed: int) -> SitedPoint:
    """Try other starts where the first led to no design, or where loops leave room for a better one."""
    first = found.point if found.point.feasible else None
    if is_convex(workspace) or not len(workspace.model.diameter) or (first and not count_loops(workspace)):
        return found
    if not first:
        siting = next(some_sitings(workspace, 2))
        found = SitedPoint(compile_at(workspace, siting), found.point, siting, list(workspace.all_limits()))
    explorer = Explorer(workspace, found.program, first, seed)
    explorer.explore(budget, explorer.patience if first else 4)
    if not explorer.optima or explorer.optima[0] is first:
        return found
    polished = solve_whole(found.program, Budget(), explorer.optima[0].x, warm=True)
    return replace(found, point=better(first, polished) or found.point)
