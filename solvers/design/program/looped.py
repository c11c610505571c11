"""Catalogue sizes where the flows depend on them: integer programs on the linearised hydraulics, from many starts."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.solvers.design.program.restarts import Explorer, count_loops
from wellfield.solvers.design.program.size_choices import NOTHING, SizeChoices
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import solve_linear
from wellfield.solvers.nlp.ipopt import Point, better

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
# Among many options HiGHS's heuristics find the good answers at the first node, and its branching adds little.
_LARGE = {"mip_max_nodes": 1}
_STEPS, _PROVISIONAL_STEPS, _FEW_LOOPS = 12, 2, 5
_PATCH = 20  # Pipes that may change after a kick.
_TO_A_SHARED_SIZE = 3  # Sizes by which a pipe may change at first, where only a few sizes may be ordered.
_KICKS, _RESTARTS = 40, 25  # In one round.
_FURTHEST = 5  # Sizes by which a kick may change a pipe.
_EVERY_KICK_UP_TO = 200
_UPHILL = 0.1  # How much dearer a design may be and still be walked to, in mean costs of one pipe.
_CHOICES_IN_IDLE_ROUNDS, _IDLE_ROUNDS = 3000, (1, 10)  # The larger a network, the longer a round, and the fewer.
_WORTH_A_DESCENT = 1.03  # A descent is given up if its first step is so many times as dear as the best design.
_WORTH_POLISHING = 1.01  # The first design is left as it is if its continuous optimum is so far above the best one.
_ABREAST = 2  # Descents in a round. It does not follow the number of cores, so that results repeat everywhere.

Seed = tuple[int, ...]


class LoopedSizing:
    def __init__(self, choices: SizeChoices, first: Point, budget: Budget) -> None:
        self.choices, self.budget = choices, budget
        # Where sizes leave nothing else to decide, a design is solved in milliseconds, and many more can be tried.
        self.quick = choices.program.solve_equations(first.x, choices.free) is not None
        flows, index = choices.workspace.model.flow, choices.program.index
        pipes = [
            name if table == "pipes" and name in flows else None
            for table, name in (choice.conduit for choice in choices.workspace.choices)
        ]
        self.flow_of = np.array([index.get(id(flows[name]), -1) if name else -1 for name in pipes])
        self.has_flow = self.flow_of >= 0
        known = {
            pipe.id
            for k, pipe in enumerate(choices.workspace.case.pipes)
            if not is_symbolic(choices.workspace.runs[0].flow[k])
        }
        self.has_known_flow = np.array(
            [table == "pipes" and name in known for (table, name), *_ in choices.workspace.choices]
        )

    def rounded_up(self, x: np.ndarray) -> Point | None:
        """A first feasible design, quickly: every pipe so many sizes above its continuous diameter, in its strongest class."""
        choices = self.choices
        for larger in range(4):
            within = choices.around(choices.nearest(x), larger) & choices.allowed
            picks = choices.heaviest(np.where(within, choices.ratings * len(within) + np.arange(len(within)), -1))
            point = choices.solve_with_picks(
                x, choices.few_sizes.merged(picks) if choices.few_sizes else picks, self.budget
            )
            if point.feasible:
                return point
        return None

    def propose(
        self, x: np.ndarray, width: np.ndarray, changes: int, tried: list[np.ndarray], cutoff: float
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The picks that the linearised program likes best, within a trust region of sizes, changes and flows."""
        choices, picks = self.choices, self.choices.nearest(x)
        reach, flows = np.full(len(x), np.inf), np.abs(x[choices.flows])
        if len(flows):
            reach[choices.flows] = 0.5 * width.max() * (flows + 0.2 * np.median(flows) + 1e-6)
        reach[choices.rates] = 0.1 * width.max() * np.abs(x[choices.rates]).mean() if len(choices.rates) else 0
        reach[choices.speeds] = 0.1 * width.max()
        # At a known flow the linearised program is exact for every size. Where trials are quick, kicks get there.
        sizes = np.where(self.has_known_flow & (width > 0) & (not self.quick), len(choices.table), width)
        step = choices.step(x, choices.around(picks, sizes[choices.choice_of]) & choices.likely(x), NOTHING, reach)
        marks = [np.isin(np.arange(len(choices.table)), other).astype(float) for other in [picks, *tried]]
        if changes < len(picks):
            step = step.with_row(marks[0], len(picks) - changes, np.inf)
        for mark in marks[1:]:
            step = step.with_row(mark, -np.inf, len(picks) - 1)
        limits = {"mip_rel_gap": 2e-4 if tried else 1e-3, "objective_bound": cutoff}
        answer = solve_linear(
            step.problem, self.budget, _QUICK | limits | (_SMALL if np.count_nonzero(width) <= _PATCH else _LARGE)
        )
        if answer.x is None or answer.cost >= cutoff:
            return None
        return step.moved(x, answer.x), choices.heaviest(step.weights(answer.x, len(choices.table)))

    def descend(
        self, x: np.ndarray, width: np.ndarray, cutoff: float, steps: int, best: Point | None = None
    ) -> Point | None:
        """Propose, solve the true hydraulics, and linearise again there, even where a limit is still a little broken."""
        changes, tried = len(width), [self.choices.nearest(x)] if best else []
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
            point = self.choices.solve_with_picks(*proposal, self.budget)
            if tried and better(best, point) is not point:
                changes = max(3, int(0.7 * np.count_nonzero(proposal[1] != self.choices.nearest(x))))
            best, x = better(best, point), point.x
            tried.append(proposal[1])
        return best

    def from_optimum(self, optimum: Point, cutoff: float, steps: int = _STEPS) -> Point | None:
        width = _TO_A_SHARED_SIZE if self.choices.few_sizes else 1
        return self.descend(optimum.x, np.full(len(self.choices.counts), width), cutoff, steps)

    def polished(self, design: Point) -> Point | None:
        """A descent in which every pipe may change."""
        return self.descend(design.x, np.ones(len(self.choices.counts), dtype=int), design.cost, _STEPS, design)

    def first_sizes(self, optimum: Point) -> Point | None:
        """Many loops have far better optima than the first, so its descent is short and the rounds get the time."""
        is_provisional = self.quick and count_loops(self.choices.workspace) > _FEW_LOOPS
        steps = _PROVISIONAL_STEPS if is_provisional else _STEPS
        return self.from_optimum(optimum, np.inf, steps) or self.rounded_up(optimum.x)

    def kicks(self, here: Point, sizes: int) -> np.ndarray:
        """The options that change one choice by at most so many sizes."""
        picks = self.choices.nearest(here.x)
        return np.setdiff1d(np.flatnonzero(self.choices.around(picks, sizes) & self.choices.likely(here.x)), picks)

    def kicked(self, here: Point, option: int, cutoff: float, random: np.random.Generator) -> Point | None:
        """Force one pipe to another size and let a patch of others make up for it, for a design below the cutoff."""
        picks, pipe = self.choices.nearest(here.x), self.choices.choice_of[option]
        picks[pipe] = option
        x = self.choices.solve_with_picks(here.x, picks, self.budget).x
        # The patch is where the flows changed most, and some more at random.
        stirred, width = np.zeros(len(picks)), np.zeros(len(picks), dtype=int)
        before, after = here.x[self.flow_of[self.has_flow]], x[self.flow_of[self.has_flow]]
        stirred[self.has_flow] = np.abs(after - before) / (np.abs(after) + np.abs(before) + 1e-9)
        patch = np.argsort(-(stirred + 0.02) * random.random(len(picks)))[:_PATCH]
        width[patch] = 1 if len(picks) > _PATCH else random.integers(1, 5)
        width[pipe] = 0
        point = self.descend(x, width, cutoff, 4)
        return point if point and point.cost < cutoff else None

    def wander(self, start: Point, seed: Seed) -> Point:
        """Random kicks, one after another. A slightly dearer design is a step too."""
        random, pipes = np.random.default_rng(seed), len(self.choices.counts)
        best = here = start
        for _ in range(_KICKS if self.quick else _KICKS // 8):
            options = self.kicks(here, random.choice([1, 1, 2, 3, _FURTHEST]))
            if self.budget.spent or not len(options):
                break
            cutoff = min(
                here.cost * (1 + _UPHILL / pipes * random.exponential()), best.cost * (1 + 4 * _UPHILL / pipes)
            )
            if point := self.kicked(here, random.choice(options), cutoff, random):
                here, best = point, better(best, point) or best
        return best

    def sweep(self, start: Point, seed: Seed) -> Point:
        """Every kick from one design where they are few, and otherwise a walk."""
        random, best, options = np.random.default_rng(seed), start, self.kicks(start, _FURTHEST)
        if len(options) > _EVERY_KICK_UP_TO:
            return self.wander(start, seed)
        for option in options:
            if not self.budget.spent:
                best = better(best, self.kicked(start, option, best.cost, random)) or best
        return best


def cheaper_sizes(
    choices: SizeChoices, first: Point, best: Point | None, budget: Budget, seed: int, effort: float
) -> Iterator[Point]:
    """Rounds of restarts, descents and wandering from the continuous optimum `first`, and the best point after each.

    They end after some rounds in a row that bring nothing.
    """
    search, explorer = LoopedSizing(choices, first, budget), Explorer(choices.workspace, choices.program, first, seed)
    if best and explorer.is_mostly_built:  # One descent covers its few pipes.
        yield from filter(None, [search.polished(best)])
        return
    begun, polished, unswept = dict[int, Point](), None, list[Point]()
    patience = effort * (np.clip(_CHOICES_IN_IDLE_ROUNDS // len(choices.counts), *_IDLE_ROUNDS) if search.quick else 1)
    idle = rounds = 0
    restarts = partial(explorer.explore, budget, max(explorer.patience // 3, 2), _RESTARTS)
    if explorer.has_room:
        restarts()
    if first.cost > explorer.optima[0].cost * _WORTH_POLISHING:
        polished = best
    while not budget.spent and idle < patience:
        cutoff, before = best.cost * _WORTH_A_DESCENT if best and rounds else np.inf, best
        fresh = [point for point in explorer.optima if id(point) not in begun and not (best and point is first)][
            :_ABREAST
        ]
        begun |= {id(point): point for point in fresh}
        # No task of a round depends on another, so the cores change nothing but the time.
        with ThreadPoolExecutor(min(_ABREAST, os.cpu_count() or 1)) as pool:
            descents = [pool.submit(search.from_optimum, point, cutoff) for point in fresh]
            others = [pool.submit(search.polished, best)] if best and best is not polished else []
            exploring = pool.submit(restarts) if explorer.has_room else None
            if best and (idle or len(fresh) < _ABREAST):
                others.append(pool.submit(search.wander, best, (seed, rounds, 0)))
            if best and idle:
                # Once the best stalls, one walker turns to the designs of other flow directions.
                other = unswept.pop(0) if unswept and unswept[0].cost < best.cost * 1.02 else None
                others.append(pool.submit(search.sweep if other else search.wander, other or best, (seed, rounds, 1)))
        if exploring:
            exploring.result()
        found = [point for task in descents if (point := task.result())]
        unswept, polished = sorted([*unswept, *found], key=lambda design: design.cost), best
        for point in (*found, *(task.result() for task in others)):
            best = better(best, point)
        improved = best is not None and (before is None or best.cost < before.cost * (1 - 1e-4))
        idle, rounds = 0 if improved or (search.quick and not rounds) else idle + 1, rounds + 1
        if best:
            yield best
