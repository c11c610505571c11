"""Catalogue sizes where the flows depend on them: successive integer linear programming, from many starts.

A descent solves integer programs on the linearised hydraulics within a trust region. Iterated local search perturbs its
result and descends again.
"""

import os
from collections.abc import Callable, Iterable, Iterator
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
_STEPS = 12  # Of one descent.
_PROVISIONAL_STEPS, _FEW_LOOPS = 2, 5  # With more loops than this, the first descent has only so many steps.
_PATCH = 20  # Pipes that may change after a perturbation.
_TO_A_SHARED_SIZE = 3  # Sizes by which a pipe may change at first, where only a few sizes may be ordered.
_PERTURBATIONS, _RESTARTS = 40, 25  # In one round.
_FURTHEST = 5  # Sizes by which a perturbation may change a pipe.
_EXHAUSTIVE_UP_TO = 200
_UPHILL = 0.1  # How much more a design may cost and still be accepted, in mean costs of one pipe.
_CHOICES_IN_IDLE_ROUNDS, _IDLE_ROUNDS = 3000, (1, 10)  # The larger a network, the longer a round, and the fewer.
_WORTH_A_DESCENT = 1.03  # A descent is given up if its first step is so many times the cost of the best design.
_WORTH_POLISHING = 1.01  # The first design is left as it is if its continuous optimum is so far above the best one.
_DESCENTS_AT_ONCE = 2  # Descents in a round. It does not follow the number of cores, so that results repeat everywhere.
_WORTH_PERTURBING = 1.02  # A runner-up gets a search of its own if it costs less than so many times the best design.
_AN_IMPROVEMENT = 1e-4  # A round that saves a smaller share counts as idle.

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
        # At a known flow the linearised program is exact for every size. Where trials are quick, perturbations get there.
        sizes = np.where(self.has_known_flow & (width > 0) & (not self.quick), len(choices.table), width)
        step = choices.step(x, choices.around(picks, sizes[choices.choice_of]) & choices.likely(x), NOTHING, reach)
        marks = [np.isin(np.arange(len(choices.table)), other).astype(float) for other in [picks, *tried]]
        if changes < len(picks):
            step = step.with_row(marks[0], len(picks) - changes, np.inf)
        for mark in marks[1:]:
            step = step.with_row(mark, -np.inf, len(picks) - 1)
        limits = {"mip_rel_gap": 2e-4 if tried else 1e-3, "objective_bound": cutoff}
        for_its_size = _SMALL if np.count_nonzero(width) <= _PATCH else _LARGE
        answer = solve_linear(step.problem, self.budget, _QUICK | limits | for_its_size)
        if answer.x is None or answer.cost >= cutoff:
            return None
        return step.moved(x, answer.x), choices.heaviest(step.weights(answer.x, len(choices.table)))

    def descend(
        self, x: np.ndarray, width: np.ndarray, cutoff: float, steps: int, best: Point | None = None
    ) -> Point | None:
        """Propose sizes, solve the true hydraulics, and linearise again there, even where a limit is still violated.

        `width` is the trust region: by how many sizes each choice may change in a step.
        """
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

    def perturbations(self, here: Point, sizes: int) -> np.ndarray:
        """The options that change one choice by at most so many sizes."""
        picks = self.choices.nearest(here.x)
        return np.setdiff1d(np.flatnonzero(self.choices.around(picks, sizes) & self.choices.likely(here.x)), picks)

    def perturbed(self, here: Point, option: int, cutoff: float, random: np.random.Generator) -> Point | None:
        """Force one pipe to another size and let a patch of others make up for it, for a design below the cutoff."""
        picks, pipe = self.choices.nearest(here.x), self.choices.choice_of[option]
        picks[pipe] = option
        x = self.choices.solve_with_picks(here.x, picks, self.budget).x
        # The patch is where the flows changed most, and some more at random.
        flow_change, width = np.zeros(len(picks)), np.zeros(len(picks), dtype=int)
        before, after = here.x[self.flow_of[self.has_flow]], x[self.flow_of[self.has_flow]]
        flow_change[self.has_flow] = np.abs(after - before) / (np.abs(after) + np.abs(before) + 1e-9)
        patch = np.argsort(-(flow_change + 0.02) * random.random(len(picks)))[:_PATCH]
        width[patch] = 1 if len(picks) > _PATCH else random.integers(1, 5)
        width[pipe] = 0
        point = self.descend(x, width, cutoff, 4)
        return point if point and point.cost < cutoff else None

    def iterated_local_search(self, start: Point, seed: Seed) -> Point:
        """Random perturbations, each followed by a descent. A slightly more expensive design is accepted too."""
        random, pipes = np.random.default_rng(seed), len(self.choices.counts)
        best = here = start
        for _ in range(_PERTURBATIONS if self.quick else _PERTURBATIONS // 8):
            options = self.perturbations(here, random.choice([1, 1, 2, 3, _FURTHEST]))
            if self.budget.spent or not len(options):
                break
            cutoff = min(
                here.cost * (1 + _UPHILL / pipes * random.exponential()), best.cost * (1 + 4 * _UPHILL / pipes)
            )
            if point := self.perturbed(here, random.choice(options), cutoff, random):
                here, best = point, better(best, point) or best
        return best

    def try_every_perturbation(self, start: Point, seed: Seed) -> Point:
        """Each from the same design. Where they are too many for that, iterated local search."""
        random, best, options = np.random.default_rng(seed), start, self.perturbations(start, _FURTHEST)
        if len(options) > _EXHAUSTIVE_UP_TO:
            return self.iterated_local_search(start, seed)
        for option in options:
            if not self.budget.spent:
                best = better(best, self.perturbed(start, option, best.cost, random)) or best
        return best


class _Rounds:
    """What the rounds of `cheaper_sizes` remember from one to the next."""

    def __init__(self, search: LoopedSizing, explorer: Explorer, first: Point, best: Point | None, seed: int) -> None:
        self.search, self.explorer, self.first, self.best, self.seed = search, explorer, first, best, seed
        self.count = 0
        self.idle = 0  # Rounds in a row that brought nothing.
        self._begun: dict[int, Point] = {}  # The continuous optima that have had their descent, by their identity.
        self._runners_up: list[Point] = []  # Designs from descents that are yet to be perturbed, the cheapest first.
        if explorer.has_room:
            self._restart()
        is_far_from_best = first.cost > explorer.optima[0].cost * _WORTH_POLISHING
        self._polished = best if is_far_from_best else None

    def _restart(self) -> None:
        self.explorer.explore(self.search.budget, max(self.explorer.patience // 3, 2), _RESTARTS)

    def _next_optima(self) -> list[Point]:
        """The best continuous optima that have had no descent. The first had one if there is a design."""
        waiting = [point for point in self.explorer.optima if id(point) not in self._begun]
        if self.best:
            waiting = [point for point in waiting if point is not self.first]
        chosen = waiting[:_DESCENTS_AT_ONCE]
        self._begun |= {id(point): point for point in chosen}
        return chosen

    def _local_searches(self, has_free_turn: bool) -> list[Callable[[], Point | None]]:
        """One from the best design, if it has stalled or a descent has left its turn free.

        Once the best has stalled, a second turns to the designs with other directions of flow.
        """
        search, best = self.search, self.best
        if best is None:
            return []
        tasks: list[Callable[[], Point | None]] = []
        if self.idle or has_free_turn:
            tasks.append(partial(search.iterated_local_search, best, (self.seed, self.count, 0)))
        if self.idle:
            seed = self.seed, self.count, 1
            if self._runners_up and self._runners_up[0].cost < best.cost * _WORTH_PERTURBING:
                tasks.append(partial(search.try_every_perturbation, self._runners_up.pop(0), seed))
            else:
                tasks.append(partial(search.iterated_local_search, best, seed))
        return tasks

    def _keep_best(self, points: Iterable[Point | None]) -> None:
        before = self.best
        for point in points:
            self.best = better(self.best, point)
        improved = self.best is not None and (before is None or self.best.cost < before.cost * (1 - _AN_IMPROVEMENT))
        is_warming_up = self.search.quick and not self.count
        self.idle = 0 if improved or is_warming_up else self.idle + 1
        self.count += 1

    def run_one(self) -> None:
        search, best = self.search, self.best
        cutoff = best.cost * _WORTH_A_DESCENT if best and self.count else np.inf
        optima = self._next_optima()
        # No task of a round depends on another, so the cores change nothing but the time.
        with ThreadPoolExecutor(min(_DESCENTS_AT_ONCE, os.cpu_count() or 1)) as pool:
            descents = [pool.submit(search.from_optimum, point, cutoff) for point in optima]
            others = [pool.submit(search.polished, best)] if best and best is not self._polished else []
            restarts = pool.submit(self._restart) if self.explorer.has_room else None
            others += map(pool.submit, self._local_searches(has_free_turn=len(optima) < _DESCENTS_AT_ONCE))
        if restarts:
            restarts.result()
        found = list(filter(None, (task.result() for task in descents)))
        self._runners_up = sorted([*self._runners_up, *found], key=lambda design: design.cost)
        self._polished = best
        self._keep_best([*found, *(task.result() for task in others)])


def cheaper_sizes(
    choices: SizeChoices, first: Point, best: Point | None, budget: Budget, seed: int, effort: float
) -> Iterator[Point]:
    """Rounds of restarts, descents and local search from the continuous optimum `first`, and the best point after each.

    They end after some rounds in a row that bring nothing.
    """
    search, explorer = LoopedSizing(choices, first, budget), Explorer(choices.workspace, choices.program, first, seed)
    if best and explorer.is_mostly_built:  # One descent covers its few pipes.
        yield from filter(None, [search.polished(best)])
        return
    patience = effort
    if search.quick:
        patience *= np.clip(_CHOICES_IN_IDLE_ROUNDS // len(choices.counts), *_IDLE_ROUNDS)
    rounds = _Rounds(search, explorer, first, best, seed)
    while not budget.spent and rounds.idle < patience:
        rounds.run_one()
        if rounds.best:
            yield rounds.best
