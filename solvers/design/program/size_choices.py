"""The program's discrete choices as an integer program: exact in the choices, and linearised in everything else."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wellfield.model.workspace import Choice, Workspace
from wellfield.networks.checks.equipment import count_classes
from wellfield.solvers.design.program.few_sizes import FewSizes
from wellfield.solvers.design.program.two_ends import best_of_both_ends
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.highs import Linear
from wellfield.solvers.nlp.ipopt import FEASIBLE, Point

NOTHING = np.empty(0, dtype=int)
_FAR_MORE = 3, 8  # Cross-connections: so many times the continuous number, and so many on top.
_ABSURD = 1e5  # An option that moves a row by more than this, such as 100 km of head, is left out.


@dataclass(frozen=True)
class SizingProgram:
    """An integer program around a point.

    Its columns are the changes in the `moving` variables, then the `options`, then binary variables: the status of
    each control valve, and whether each size is ordered.
    """

    problem: Linear
    moving: np.ndarray
    scale: np.ndarray
    options: np.ndarray

    def weights(self, solution: np.ndarray, total: int) -> np.ndarray:
        weights = np.zeros(total)
        weights[self.options] = solution[len(self.moving) : len(self.moving) + len(self.options)]
        return weights

    def moved(self, x: np.ndarray, solution: np.ndarray) -> np.ndarray:
        x = x.copy()
        x[self.moving] += self.scale * solution[: len(self.moving)]
        return x

    def with_row(self, on_options: np.ndarray, lower: float, upper: float) -> "SizingProgram":
        old = self.problem
        row = np.zeros((1, len(old.cost)))
        row[0, len(self.moving) + np.arange(len(self.options))] = on_options[self.options]
        matrix = sparse.vstack([old.matrix, sparse.csr_array(row)])
        row_lower, row_upper = np.r_[old.row_lower, lower], np.r_[old.row_upper, upper]
        return replace(self, problem=replace(old, matrix=matrix, row_lower=row_lower, row_upper=row_upper))


def _ratings_of_options(choice: Choice) -> np.ndarray:
    """Zero where an option has no size, or its size no rating."""
    ratings = [size.max_pressure or 0.0 for size in choice.sizes] or [0.0]
    return np.repeat(ratings, len(choice.options) // len(ratings))


class SizeChoices:
    """Options are numbered through all choices. `picks` name one option for each choice."""

    def __init__(self, workspace: Workspace, program: Compiled) -> None:
        self.workspace, self.program = workspace, program
        self.counts = np.array([len(choice.options) for choice in workspace.choices])
        self.first = np.r_[0, np.cumsum(self.counts)]
        self.choice_of = np.repeat(np.arange(len(self.counts)), self.counts)
        self.table = np.zeros((self.first[-1], max(len(choice.variables) for choice in workspace.choices)))
        self.owner, self.slot = np.full(program.shape[1], -1), np.zeros(program.shape[1], dtype=int)
        for number, choice in enumerate(workspace.choices):
            columns = [program.index[id(variable)] for variable in choice.variables]
            self.owner[columns], self.slot[columns] = number, range(len(columns))
            self.table[self.first[number] : self.first[number + 1], : len(columns)] = choice.options
        self.chosen = np.flatnonzero(self.owner >= 0)
        first_columns = self.chosen[self.slot[self.chosen] == 0]
        self.leading = first_columns[np.argsort(self.owner[first_columns])]
        # A choice's options go through its sizes, or else through the values of its first variable.
        sizes = [len(choice.sizes) or len({row[0] for row in choice.options}) for choice in workspace.choices]
        self.per_size = self.counts // sizes
        self.rank = (np.arange(self.first[-1]) - self.first[self.choice_of]) // self.per_size[self.choice_of]
        # The next size of the same class lies about so many ranks away.
        self.classes = np.array([count_classes(choice.sizes) for choice in workspace.choices])
        self.ratings = np.concatenate([_ratings_of_options(choice) for choice in workspace.choices])
        self.few_sizes = FewSizes(workspace, self.choice_of) if workspace.case.limits.max_sizes else None
        self.free = (self.owner < 0) & (program.lower < program.upper)
        model = workspace.model
        self.flows = program.columns_of(workspace.flow_variables())
        places = [model.x, model.y, model.position, model.route_ground, model.share_along, model.riser_length]
        self.moves_nodes = bool(len(model.x) + len(model.y) + len(model.position))
        self.rates = program.columns_of(workspace.settings("well_flow"))
        self.speeds = program.columns_of(workspace.settings("well_speed", "station_speed", "off_peak_speed"))
        self.settings = np.r_[
            program.columns_of(v for group in places for v in group.values()), self.rates, self.speeds
        ]
        self.held = np.r_[self.settings, self.flows] if workspace.branched else self.settings
        self.allowed = self._within_bounds()

    def _within_bounds(self) -> np.ndarray:
        """Bounds may have been narrowed by a user or by a search."""
        sized = self.leading[self.choice_of]
        values, lower, upper = self.table[:, 0], self.program.lower[sized], self.program.upper[sized]
        return (values >= lower - 1e-9) & (values <= upper + 1e-9)

    def _expand(self, choices: np.ndarray, options: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For items that each belong to a choice: the item and the option of every pair, among some options in order."""
        first = np.asarray(np.searchsorted(options, self.first))
        counts = np.diff(first)[choices]
        item = np.repeat(np.arange(len(choices)), counts)
        within_choice = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return item, options[first[choices][item] + within_choice]

    def likely(self, x: np.ndarray) -> np.ndarray:
        """For a search that proves nothing: the allowed options without far more cross-connections than at x."""
        likely = self.allowed.copy()
        for column in self.program.columns_of(self.workspace.model.cross_connections.values()).tolist():
            own = np.flatnonzero(self.choice_of == self.owner[column])
            likely[own] &= self.table[own, self.slot[column]] <= _FAR_MORE[0] * x[column] + _FAR_MORE[1]
        return likely

    def is_exact(self, frozen: np.ndarray = NOTHING) -> bool:
        """Whether the integer program is the program itself, once these variables are held."""
        moving = self.free.copy()
        moving[frozen] = False
        i, j = self.program.hessian_rows, self.program.hessian_columns
        changes = moving | (self.owner >= 0)
        return not (changes[i] & changes[j] & (moving[i] | moving[j] | (self.owner[i] != self.owner[j]))).any()

    def effects(self, x: np.ndarray, wanted: np.ndarray) -> sparse.csc_array:
        """The change in every row for each of the `wanted` options, with all else as at x."""
        linear = self.program.linear[:, self.chosen].tocoo()
        columns = self.chosen[linear.col]
        item, option = self._expand(self.owner[columns], wanted)
        change = self.table[option, self.slot[columns][item]] - x[columns][item]
        parts = [(linear.data[item] * change, linear.row[item], option)]
        for group in self.program.groups:
            owners = self.owner[group.columns]
            for slot in range(len(owners)):
                terms = np.flatnonzero((owners[slot] >= 0) & (owners[:slot] != owners[slot]).all(axis=0))
                if len(terms):
                    item, option = self._expand(owners[slot, terms], wanted)
                    each, columns = terms[item], group.columns[:, terms[item]]
                    inputs = np.where(
                        owners[:, each] == owners[slot, each], self.table[option, self.slot[columns]], x[columns]
                    )
                    parts.append((group.with_inputs(each, inputs) - group.at(x)[0, each], group.rows[each], option))
        data, rows, options = (np.concatenate(part) for part in zip(*parts))
        return sparse.csc_array(
            (np.nan_to_num(data, nan=1e30), (rows, options)), shape=(self.program.shape[0], len(self.table))
        )

    def step(
        self,
        x: np.ndarray,
        allowed: np.ndarray,
        frozen: np.ndarray,
        reach: np.ndarray | None = None,
        whole: bool = True,
    ) -> SizingProgram:
        """`frozen` variables stay as at x, and no other moves by more than its `reach`."""
        program = self.program
        moves = self.free.copy()
        moves[frozen] = False
        moving = np.flatnonzero(moves)
        scale = np.where(np.isin(moving, np.r_[self.flows, self.rates]), 1e-3, 1.0)
        allowed = allowed & self.allowed
        values, effects = program.values(x), self.effects(x, np.flatnonzero(allowed))
        slopes = sparse.csr_array(program.jacobian(x)[:, moving] * scale)
        lower, upper = program.row_lower - values[:-1], program.row_upper - values[:-1]

        # A row that only one choice touches, such as a velocity limit at a known flow, rules options out directly.
        entries = effects[:-1].tocoo()
        rows_and_choices = np.unique(entries.row.astype(np.int64) * len(self.counts) + self.choice_of[entries.col])
        touching = np.bincount(rows_and_choices // len(self.counts), minlength=len(lower))
        alone = (np.diff(slopes.indptr)[:-1] == 0) & (touching <= 1)
        outside = (entries.data < lower[entries.row] - 1e-9) | (entries.data > upper[entries.row] + 1e-9)
        allowed[entries.col[(alone[entries.row] & outside) | (np.abs(entries.data) > _ABSURD)]] = False
        options, kept = np.flatnonzero(allowed), np.flatnonzero(~alone)

        body = sparse.hstack([slopes, effects[:, options]], format="csr")
        rows = body[kept]
        size = np.ones(len(kept))  # Small rows are scaled up.
        if rows.nnz:
            size = np.clip(abs(rows).max(axis=1).toarray().ravel(), 1e-3, 1.0)
        one_each = sparse.csr_array(
            (np.ones(len(options)), (self.choice_of[options], len(moving) + np.arange(len(options)))),
            shape=(len(self.counts), body.shape[1]),
        )
        room = np.full(len(x), np.inf) if reach is None else reach
        down = np.maximum(program.lower - x, -room)[moving] / scale
        up = np.minimum(program.upper - x, room)[moving] / scale
        ones = np.ones(len(self.counts))
        problem = Linear(
            cost=body[[-1]].toarray()[0],
            matrix=sparse.vstack([rows / size[:, None], one_each]),
            row_lower=np.r_[lower[kept] / size, ones],
            row_upper=np.r_[upper[kept] / size, ones],
            lower=np.r_[np.minimum(down, up), np.zeros(len(options))],
            upper=np.r_[up, np.ones(len(options))],
            whole=np.r_[program.whole[moving], np.full(len(options), whole)],
            offset=float(values[-1]),
        )
        problem = self._with_valve_statuses(problem, x, moving)
        problem = self.few_sizes.added_to(problem, options, len(moving), whole) if self.few_sizes else problem
        return SizingProgram(problem, moving, scale, options)

    def _with_valve_statuses(self, problem: Linear, x: np.ndarray, moving: np.ndarray) -> Linear:
        """For each pair (a, b) of which one is zero, a binary s (big-M): a ≤ s·(a's bound) and b ≤ (1 − s)·(b's bound)."""
        count = len(self.program.pairs)
        if not count:
            return problem
        a, b = self.program.pairs.T
        most, both = self.program.upper, np.r_[a, b]
        picked = sparse.eye_array(len(problem.cost), format="csr")[np.searchsorted(moving, both)]
        switches = sparse.vstack([sparse.diags_array(-most[a]), sparse.diags_array(most[b])])
        return replace(
            problem,
            cost=np.r_[problem.cost, np.zeros(count)],
            matrix=sparse.block_array([[problem.matrix, None], [picked, switches]]),
            row_lower=np.r_[problem.row_lower, np.full(2 * count, -np.inf)],
            row_upper=np.r_[problem.row_upper, -x[a], most[b] - x[b]],
            lower=np.r_[problem.lower, np.zeros(count)],
            upper=np.r_[problem.upper, np.ones(count)],
            whole=np.r_[problem.whole, np.ones(count, dtype=bool)],
        )

    def heaviest(self, weights: np.ndarray) -> np.ndarray:
        """The picks that weigh most."""
        return np.lexsort((-weights, self.choice_of))[self.first[:-1]]

    def nearest(self, x: np.ndarray) -> np.ndarray:
        current = np.zeros((len(self.counts), self.table.shape[1]))
        current[self.owner[self.chosen], self.slot[self.chosen]] = x[self.chosen]
        gap = np.abs(self.table - current[self.choice_of])
        return self.heaviest(np.where(self.allowed, -gap[:, 0] - 1e-9 * gap[:, 1:].sum(axis=1), -np.inf))

    def around(self, picks: np.ndarray, sizes: int | np.ndarray) -> np.ndarray:
        """The options within so many sizes of the picks."""
        return np.abs(self.rank - self.rank[picks][self.choice_of]) <= sizes * self.classes[self.choice_of]

    def neighbours(self, picks: np.ndarray, choice: int) -> list[np.ndarray]:
        """The picks with one choice a size larger or smaller in its class, or the next larger in a weaker one."""
        pick, end, step = picks[choice], self.first[choice + 1], self.per_size[choice]
        smaller, larger = np.arange(pick - step, self.first[choice] - 1, -step), np.arange(pick + step, end, step)
        if self.classes[choice] > 1:
            weaker = larger[self.ratings[larger] < self.ratings[pick]][:1]
            smaller, larger = (each[self.ratings[each] == self.ratings[pick]] for each in (smaller, larger))
            options = np.r_[smaller[:1], larger[:1], weaker]
        else:
            options = np.r_[smaller[:1], larger[:1]]
        return [np.where(np.arange(len(picks)) == choice, option, picks) for option in options if self.allowed[option]]

    def bound_up_with(self, variables: np.ndarray) -> np.ndarray:
        """The choices whose effects depend on any of some variables."""
        i, j = self.program.hessian_rows, self.program.hessian_columns
        return np.setdiff1d(np.r_[self.owner[i[np.isin(j, variables)]], self.owner[j[np.isin(i, variables)]]], [-1])

    def with_picks(self, x: np.ndarray, picks: np.ndarray) -> np.ndarray:
        x = x.copy()
        x[self.chosen] = self.table[picks[self.owner[self.chosen]], self.slot[self.chosen]]
        return x

    def solve_with_picks(self, x: np.ndarray, picks: np.ndarray, budget: Budget, warm: bool = False) -> Point:
        """The best that the other variables can do with these picks. Where that is infeasible, a point to go on from.

        A `warm` x is next to the answer, if there is one.
        """
        program, x = self.program, self.with_picks(x, picks)
        lower, upper = (np.where(self.owner >= 0, x, bound) for bound in (program.lower, program.upper))
        if self.few_sizes and not self.few_sizes.are_few_enough(picks):
            return Point(x, float(program.values(x)[-1]), False)
        exact = program.solve_equations(x, self.free)
        if exact is not None:
            is_feasible = program.violation(exact, lower, upper) <= FEASIBLE / 10
            return Point(exact, float(program.values(exact)[-1]), is_feasible, converged=True)
        point = solve_whole(program, budget, x, (lower, upper), warm=warm, patient=False)
        point = best_of_both_ends(self.workspace, program, point, budget, (lower, upper))
        return point if point.feasible else Point(x, float(program.values(x)[-1]), False)
