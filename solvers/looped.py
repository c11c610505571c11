"""Catalogue sizes where the flows depend on them: integer programs on the linearised hydraulics, from many starts."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wellfield.solvers.budget import Budget
from wellfield.solvers.highs import solve_linear
from wellfield.solvers.ipopt import Point, better
from wellfield.solvers.menu import Menu
from wellfield.solvers.restarts import Explorer

# Each integer program is only a model of the network, so a good answer soon is worth more than the best one late.
_QUICK = {
    "mip_max_nodes": 300,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_cut_separation_at_nodes": False,
}
_SMALL = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_STEPS = 8
_PATCH = 20  # Pipes that may change after a kick.
_KICKS = 40
_UPHILL = 0.1  # How much dearer a design may be and still be walked to, in mean costs of one pipe.
_ABREAST = 2  # Descents in a round. It does not follow the number of cores, so that results repeat everywhere.


class _Search:
    def __init__(self, menu: Menu, budget: Budget) -> None:
        self.menu, self.budget = menu, budget
        flows, index = menu.w.model.flow, menu.program.index
        pipes = [
            name if table == "pipes" and name in flows else None
            for table, name in (choice.conduit for choice in menu.w.choices)
        ]
        self.flow_of = np.array([index.get(id(flows[name]), -1) if name else -1 for name in pipes])
        self.has_flow = self.flow_of >= 0

    def rounded_up(self, x: np.ndarray) -> Point | None:
        """A first feasible design, quickly: every pipe so many sizes above its continuous diameter."""
        menu = self.menu
        for larger in range(4):
            within = menu.around(menu.nearest(x), larger) & menu.allowed
            point = menu.settle(x, menu.heaviest(np.where(within, np.arange(len(within)), -1)))
            if point.feasible:
                return point
        return None

    def propose(
        self, x: np.ndarray, width: np.ndarray, changes: int, tried: list[np.ndarray], cutoff: float
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The picks that the linearised program likes best, within a trust region of sizes, changes and flows."""
        menu, picks = self.menu, self.menu.nearest(x)
        reach, flows = np.full(len(x), np.inf), np.abs(x[menu.flows])
        if len(flows):
            reach[menu.flows] = 0.5 * width.max() * (flows + 0.2 * np.median(flows) + 1e-6)
        reach[menu.rates] = 0.1 * width.max() * np.abs(x[menu.rates]).mean() if len(menu.rates) else 0
        step = menu.step(x, menu.around(picks, width[menu.choice_of]), np.setdiff1d(menu.settings, menu.rates), reach)
        marks = [np.isin(np.arange(len(menu.table)), other).astype(float) for other in [picks, *tried]]
        if changes < len(picks):
            step = step.with_row(marks[0], len(picks) - changes, np.inf)
        for mark in marks[1:]:
            step = step.with_row(mark, -np.inf, len(picks) - 1)
        limits = {"mip_rel_gap": 2e-4 if tried else 1e-3, "objective_bound": cutoff}
        answer = solve_linear(
            step.problem, self.budget, _QUICK | limits | (_SMALL if np.count_nonzero(width) <= _PATCH else {})
        )
        if answer.x is None or answer.cost >= cutoff:
            return None
        return step.moved(x, answer.x), menu.heaviest(step.weights(answer.x, len(menu.table)))

    def descend(
        self, x: np.ndarray, width: np.ndarray, cutoff: float, steps: int, best: Point | None = None
    ) -> Point | None:
        """Propose, solve the true hydraulics, and linearise again there, even where a limit is still a little broken."""
        changes, tried = len(width), [self.menu.nearest(x)] if best else []
        for _ in range(steps):
            if self.budget.spent:
                break
            proposal = self.propose(x, width, changes, tried, best.cost * (1 - 1e-7) if best else cutoff)
            if proposal is None:
                if cutoff == np.inf and best is None and width.max() < 4:
                    width, changes = width + 1, len(width)
                elif best and x is not best.x:
                    x, changes = best.x, min(changes, 4)
                else:
                    break
                continue
            point = self.menu.settle(*proposal, self.budget)
            if tried and better(best, point) is not point:
                changes = max(3, int(0.7 * np.count_nonzero(proposal[1] != self.menu.nearest(x))))
            best, x = better(best, point), point.x
            tried.append(proposal[1])
        return best

    def from_optimum(self, optimum: Point, cutoff: float) -> Point | None:
        return self.descend(optimum.x, np.ones(len(self.menu.counts), dtype=int), cutoff, _STEPS)

    def wander(self, start: Point, kicks: int, seed: tuple[int, ...]) -> Point:
        """Force one pipe to another size and let a patch of others make up for it. A slightly dearer design is a step too."""
        menu, random = self.menu, np.random.default_rng(seed)
        best = here = start
        for _ in range(kicks):
            if self.budget.spent:
                break
            picks, pipe = menu.nearest(here.x), random.integers(len(menu.counts))
            others = np.flatnonzero(
                menu.around(picks, random.choice([1, 1, 2, 3, 5])) & menu.allowed & (menu.choice_of == pipe)
            )
            if not len(others := others[others != picks[pipe]]):
                continue
            picks[pipe] = random.choice(others)
            kicked = menu.settle(here.x, picks, self.budget)
            # The patch is where the flows changed most, and some more at random.
            stirred = np.zeros(len(picks))
            before, after = here.x[self.flow_of[self.has_flow]], kicked.x[self.flow_of[self.has_flow]]
            stirred[self.has_flow] = np.abs(after - before) / (np.abs(after) + np.abs(before) + 1e-9)
            width = np.zeros(len(picks), dtype=int)
            width[np.argsort(-(stirred + 0.02) * random.random(len(picks)))[:_PATCH]] = (
                1 if len(picks) > _PATCH else random.integers(1, 5)
            )
            width[pipe] = 0
            cutoff = min(
                here.cost * (1 + _UPHILL / len(picks) * random.exponential()),
                best.cost * (1 + 4 * _UPHILL / len(picks)),
            )
            if (point := self.descend(kicked.x, width, cutoff, 4)) and point.cost < cutoff:
                here, best = point, better(best, point) or best
        return best


def search_sizes(menu: Menu, first: Point, budget: Budget, seed: int) -> Point | None:
    """Rounds of restarts, descents and wandering, until some rounds in a row bring nothing or the budget is spent."""
    search, explorer = _Search(menu, budget), Explorer(menu.w, menu.program, first, seed)
    best, begun = search.rounded_up(first.x), dict[int, Point]()
    # Where sizes leave nothing else to decide, a design is solved in milliseconds, and many more can be tried.
    quick = menu.program.solve_equations(first.x, menu.free) is not None
    patience = 1 if not quick else 10 if budget.is_limited else 3 if len(menu.counts) < 100 else 1
    idle = rounds = 0
    with ThreadPoolExecutor(min(_ABREAST, os.cpu_count() or 1)) as pool:
        while not budget.spent and idle < patience:
            if explorer.loops and len(explorer.columns):
                explorer.explore(budget.part(0.3), explorer.patience // (4 if rounds else 1))
            cutoff = best.cost * 1.01 if best and rounds else np.inf
            fresh = [point for point in explorer.optima if id(point) not in begun][:_ABREAST]
            begun |= {id(point): point for point in fresh}
            before = best
            for point in pool.map(search.from_optimum, fresh, [cutoff] * len(fresh)):
                best = better(best, point)
            if best:
                seeds = [(seed, rounds, k) for k in range(_ABREAST)]
                for point in pool.map(
                    search.wander, [best] * _ABREAST, [_KICKS if quick else _KICKS // 8] * _ABREAST, seeds
                ):
                    best = better(best, point)
            improved = best is not None and (before is None or not rounds or best.cost < before.cost * (1 - 1e-4))
            idle, rounds = 0 if improved else idle + 1, rounds + 1
            budget.tell(
                f"sizing, round {rounds}: " + (f"best cost {best.cost:,.0f}" if best else "no feasible design yet")
            )
    return best
