"""Successive linear programming on a simulator: simulate single changes, add up their effects, and take the best sum.

A step has three parts. `changed_copies` makes the points to simulate, `Linearisation` holds what each change did to
the cost and to the margins of the limits, and `LinearStep` is the linear or integer program that chooses among them.
The program is elastic: a limit may be violated at a price, so there is always an answer. That answer is an estimate,
which the caller simulates again.

`least_violation` and `least_cost` repeat the step on continuous variables.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear

# From points (variable × trial) to their costs and their margins (limit × trial). A limit is kept where its margin is
# not negative. A point that cannot be simulated costs NaN.
Simulator = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
# The numbers of some variables, and their factors: a matrix with a row for each constraint, or a single row.
Term = tuple[Any, Any]

ROUNDING = 1e-6  # A margin that is negative by less than this is the simulator's rounding.


def total_violation(margins: np.ndarray, tolerance: float = ROUNDING) -> np.ndarray:
    """The sum over the limits, which are the first axis."""
    return np.maximum(-margins - tolerance, 0.0).sum(axis=0)


def changed_copies(point: np.ndarray, *changes: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Copies of a point, along a new second axis. Each change names a variable, and its new value, for every copy."""
    count = len(changes[0][0])
    copies = np.repeat(point[:, None], count, axis=1)
    for variables, values in changes:
        copies[variables, np.arange(count)] = values
    return copies


@dataclass(frozen=True)
class Linearisation:
    """The `margins` at a point, and what each change adds to them (`effects`: limit × change) and to the cost."""

    margins: np.ndarray
    effects: np.ndarray
    costs: np.ndarray

    @classmethod
    def from_trials(cls, costs: np.ndarray, margins: np.ndarray, point: int, changes: slice = slice(None)) -> Self:
        """From a simulator's answer, in which one column is the unchanged `point`. A trial that failed has no effect."""
        effects = np.nan_to_num(margins[:, changes] - margins[:, [point]])
        return cls(margins[:, point], effects, np.nan_to_num(costs[changes] - costs[point]))

    def of_limits(self, which: np.ndarray) -> Self:
        return replace(self, margins=self.margins[which], effects=self.effects[which])

    def worst_effects(self, group_starts: np.ndarray) -> np.ndarray:
        """On each margin, of at most one change from each group of consecutive changes."""
        return np.minimum.reduceat(np.minimum(self.effects, 0), group_starts, axis=1).sum(axis=1)

    def at_risk(self, group_starts: np.ndarray) -> Self:
        """Without the limits that no such choice of changes would violate."""
        return self.of_limits(self.margins + self.worst_effects(group_starts) < 0)


class ElasticProgram:
    """A linear or integer program, built block by block, in which a constraint may be violated at a price."""

    def __init__(self) -> None:
        self.variable_count, self.row_count = 0, 0
        self._variables: list[np.ndarray] = []  # Blocks with the rows cost, lower, upper and whole.
        self._row_bounds: list[np.ndarray] = []  # Blocks with the rows lower and upper.
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []  # Rows, variables and factors.

    def add_variables(self, cost: Any, lower: Any = 0.0, upper: Any = np.inf, whole: Any = False) -> np.ndarray:
        """Returns their numbers, in the shape of `cost`."""
        shape, count = np.shape(cost), np.size(cost)
        block = np.empty((4, *shape))
        block[0], block[1], block[2], block[3] = cost, lower, upper, whole
        self._variables.append(block.reshape(4, count))
        self.variable_count += count
        return np.arange(self.variable_count - count, self.variable_count).reshape(shape)

    def require(self, terms: Sequence[Term], low: Any = -np.inf, high: Any = np.inf) -> np.ndarray:
        """low ≤ the sum of the terms ≤ high. Returns the numbers of the rows."""
        for variables, factors in terms:
            variables = np.ravel(variables)
            matrix = np.atleast_2d(factors) if np.ndim(factors) else np.full((1, len(variables)), factors)
            rows, columns = np.nonzero(matrix)
            self._entries.append((self.row_count + rows, variables[columns], matrix[rows, columns]))
        bounds = np.empty((2, len(matrix)))
        bounds[0], bounds[1] = low, high
        self._row_bounds.append(bounds)
        self.row_count += len(matrix)
        return np.arange(self.row_count - len(matrix), self.row_count)

    def relax(self, rows: np.ndarray, below: float | None = None, above: float | None = None) -> np.ndarray:
        """Let some rows fall `below` or rise `above` their bounds, at those prices a unit. Returns the slack variables."""
        sides = [(price, sign) for price, sign in ((below, 1.0), (above, -1.0)) if price is not None]
        prices, signs = zip(*sides)
        shape = len(rows), len(sides)
        slacks = self.add_variables(np.full(shape, prices).ravel())
        self._entries.append((rows.repeat(len(sides)), slacks, np.full(shape, signs).ravel()))
        return slacks

    def linear(self, offset: float = 0.0) -> Linear:
        cost, lower, upper, whole = np.hstack(self._variables)
        row_lower, row_upper = np.hstack(self._row_bounds)
        rows, variables, factors = (np.concatenate(part) for part in zip(*self._entries))
        order = np.lexsort((rows, variables))  # By columns at once, which is quicker than converting afterwards.
        starts = np.searchsorted(variables[order], np.arange(self.variable_count + 1))
        matrix = sparse.csc_array((factors[order], rows[order], starts), shape=(self.row_count, self.variable_count))
        matrix.sum_duplicates()
        return Linear(cost, matrix, row_lower, row_upper, lower, upper, whole > 0, offset)


class LinearStep(ElasticProgram):
    """How much to take of each change, from 0 to `most`:

    minimise  costs · changes + price · Σ slacks,  with  margins + effects · changes + slacks ≥ 0.
    """

    def __init__(self, near: Linearisation, most: Any, price: float, whole: bool = False) -> None:
        super().__init__()
        self.changes = self.add_variables(near.costs, upper=most, whole=whole)
        self.limit_rows = self.require([(self.changes, near.effects)], low=-near.margins)
        self.slacks = self.relax(self.limit_rows, below=price)

    def take_from_each(self, groups: np.ndarray, least: float, most: float) -> None:
        """`groups` has the number of each change's group."""
        is_member = groups == np.arange(groups.max() + 1)[:, None]
        self.require([(self.changes, is_member)], least, most)


class VariableRanges(NamedTuple):
    """Each variable's bounds, and the size of a large change to it."""

    low: np.ndarray
    high: np.ndarray
    step: np.ndarray


# From points (variable × trial), and the number of the problem that each belongs to, to their margins.
MarginsOfProblems = Callable[[np.ndarray, np.ndarray], np.ndarray]

_NUDGE = 1e-6  # Of a variable's step, for its finite difference.
_FIRST_RADIUS = 3.0  # Of the trust region, in steps.
_MOST_STEPS = 30
_COST_OF_CHANGE = 1e-4  # For a change of one step, beside a violation of 1.
_HOPELESS = 0.02  # A linear program that removes less than this share of the violation ends the search.


def _margins_and_slopes(
    margins_of: MarginsOfProblems, points: np.ndarray, problems: np.ndarray, ranges: VariableRanges
) -> tuple[np.ndarray, np.ndarray]:
    """By limit and problem; and by limit, variable and problem, for one step. The differences stay within the bounds."""
    size, step = len(points), ranges.step[:, None]
    nudges = np.where(points + _NUDGE * step > ranges.high[:, None], -_NUDGE, _NUDGE)
    nudged = changed_copies(points, (np.arange(size), points + nudges * step))
    trials = np.hstack([points, nudged.reshape(size, -1)])
    margins = margins_of(trials, np.tile(problems, size + 1)).reshape(-1, size + 1, len(problems))
    slopes = (margins[:, 1:] - margins[:, :1]) / nudges
    return margins[:, 0], np.clip(slopes, -1 / _NUDGE, 1 / _NUDGE)


def _least_change(
    point: np.ndarray, margins: np.ndarray, slopes: np.ndarray, ranges: VariableRanges, radius: float
) -> np.ndarray | None:
    """The least change, in steps, that most lessens the violations as the slopes have it. None if none does."""
    up = np.minimum((ranges.high - point) / ranges.step, radius)
    down = np.minimum((point - ranges.low) / ranges.step, radius)
    at_risk = margins < np.abs(slopes) @ np.maximum(up, down)
    up_and_down = np.hstack([slopes[at_risk], -slopes[at_risk]])
    near = Linearisation(margins[at_risk], up_and_down, np.full(2 * len(point), _COST_OF_CHANGE))
    step = LinearStep(near, np.concatenate([up, down]), price=1.0)
    answer = solve_linear(step.linear(), Budget(), {"primal_feasibility_tolerance": 1e-9}).x
    if answer is None or answer[step.slacks].sum() > (1 - _HOPELESS) * total_violation(margins, 0.0):
        return None
    raised, lowered = answer[step.changes].reshape(2, -1)
    return raised - lowered


def least_violation(
    margins_of: MarginsOfProblems, starts: np.ndarray, ranges: VariableRanges, enough: float
) -> tuple[np.ndarray, np.ndarray]:
    """Move each start as little as brings its violation down to `enough`, by a trust region on finite differences.

    Each column is a problem of its own; they are simulated together. Returns the points, and the violation left in each.
    """
    points, radius = starts.copy(), np.full(starts.shape[1], _FIRST_RADIUS)
    unfinished = np.arange(starts.shape[1])
    margins, slopes = _margins_and_slopes(margins_of, points, unfinished, ranges)
    for _ in range(_MOST_STEPS):
        changes = {}
        for k in unfinished.tolist():
            if total_violation(margins[:, k], 0.0) > enough:
                change = _least_change(points[:, k], margins[:, k], slopes[..., k], ranges, radius[k])
                if change is not None:
                    changes[k] = change
        if not changes:
            break
        unfinished = np.array(list(changes))
        moved = points[:, unfinished] + np.column_stack(list(changes.values())) * ranges.step[:, None]
        moved = np.clip(moved, ranges.low[:, None], ranges.high[:, None])
        new_margins, new_slopes = _margins_and_slopes(margins_of, moved, unfinished, ranges)
        for place, (k, change) in enumerate(changes.items()):
            length = np.abs(change).max()
            if total_violation(new_margins[:, place], 0.0) < total_violation(margins[:, k], 0.0):
                points[:, k] = moved[:, place]
                margins[:, k], slopes[..., k] = new_margins[:, place], new_slopes[..., place]
                radius[k] = max(radius[k], 2 * length)
            else:
                radius[k] = length / 3
    return points, total_violation(margins, 0.0)


_OFFSETS = np.array([-1, -2 / 3, -1 / 3, 1 / 3, 2 / 3, 1])  # At which a variable is tried, in shares of the radius.
_RADII = 0.5 * 0.3 ** np.arange(10)  # Of each round, in shares of a variable's range.
_SAFETY_MARGIN = 1e-5  # Is kept of each limit, for what the changes do to each other in the last round.
_VIOLATION_PRICE = 1e4  # With costs and effects scaled to at most 1, so that no saving is worth a violation.


def _best_mix(costs: np.ndarray, margins: np.ndarray, variables: int) -> np.ndarray | None:
    """The weight of each variable's trials. The first trial is the point itself."""
    groups = np.arange(variables).repeat(len(_OFFSETS))
    near = Linearisation.from_trials(costs, margins, 0, slice(1, None))
    near = replace(near, margins=near.margins - _SAFETY_MARGIN).at_risk(np.arange(variables) * len(_OFFSETS))
    scale, cost_scale = np.abs(near.effects).max(axis=1, initial=1e-12), np.abs(near.costs).max(initial=1e-12)
    scaled = Linearisation(near.margins / scale, near.effects / scale[:, None], near.costs / cost_scale)
    step = LinearStep(scaled, np.isfinite(costs[1:]), _VIOLATION_PRICE)
    step.take_from_each(groups, 0, 1)
    answer = solve_linear(step.linear(), Budget(), {"presolve": "off"}).x
    return None if answer is None else answer[step.changes].reshape(variables, -1)


def least_cost(simulate: Simulator, start: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The point found, from `low` to `high`, with the least violation, and then the least cost.

    This is separable programming in a shrinking trust region. Each variable is tried at several values, so a corner
    in the cost, on which the best point often lies, does no harm. The search is local: all its steps together move
    a variable by at most 0.71 of its range.
    """
    free = np.flatnonzero(low < high)
    if not len(free):
        return start
    low, high = low[free, None], high[free, None]
    point, visited = start, [(np.inf, np.inf, start)]
    for radius in _RADII:
        values = np.clip(point[free, None] + radius * (high - low) * _OFFSETS, low, high)
        copies = changed_copies(point, (free.repeat(len(_OFFSETS)), values.ravel()))
        costs, margins = simulate(np.column_stack([point, copies]))
        weights = None if np.isnan(costs[0]) else _best_mix(costs, margins, len(free))
        if weights is None:
            break
        visited.append((float(total_violation(margins[:, 0])), float(costs[0]), point))
        change = (weights * (values - point[free, None])).sum(axis=1)
        point = point.copy()
        point[free] = np.clip(point[free] + change, low[:, 0], high[:, 0])
    costs, margins = simulate(point[:, None])
    if not np.isnan(costs[0]):
        visited.append((float(total_violation(margins[:, 0])), float(costs[0]), point))
    return min(visited, key=lambda each: each[:2])[2]
