"""Any smooth Pyomo model as arrays: values, an exact sparse Jacobian and an exact sparse Hessian."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Objective, maximize, value
from scipy import sparse
from scipy.sparse.linalg import splu

from wellfield.networks.errors import InputError
from wellfield.solvers.nlp.components import whole_numbers
from wellfield.solvers.nlp.derivatives import Shape, formula_of
from wellfield.solvers.nlp.shapes import NotSmoothError, kind_of, shape_of

_KNOWN = ("number", "constant")
_NEWTON_STEPS = 60


def _number(node: Any) -> float:
    return node if node.__class__ is float else value(node)


class NonlinearTerms:
    """Nonlinear terms of one shape: each adds factor · formula(variables, constants) to a row."""

    def __init__(self, shape: Shape, terms: list[tuple[int, float, list[int], list[float]]]) -> None:
        rows, factors, columns, constants = zip(*terms)
        self.rows, self.factors = np.array(rows), np.array(factors, dtype=float)
        self.columns, self.constants = np.array(columns).T, np.array(constants, dtype=float).T
        self.formula = formula_of(shape)
        self._prepared = self.formula.prepared(self.constants)

    def at(self, x: np.ndarray, derivatives: bool = False) -> np.ndarray:
        """What the terms add to their rows, as `Formula.run` lays it out."""
        return self.factors * self.formula.run(self._prepared, x[self.columns], derivatives)

    def with_inputs(self, terms: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """What some of the terms add with other values for their variables."""
        return self.factors[terms] * self.formula.run(self.formula.prepared(self.constants[:, terms]), inputs, False)[0]


class _Splitter:
    """Splits expressions into a constant, linear terms and nonlinear terms."""

    def __init__(self, rows: int) -> None:
        self.variables: list[Any] = []
        self.index: dict[int, int] = {}
        self.offset = [0.0] * rows
        self.linear: list[tuple[int, int, float]] = []
        self.shapes: dict[Shape, list[tuple[int, float, list[int], list[float]]]] = {}

    def column(self, variable: Any) -> int:
        column = self.index.get(id(variable))
        if column is None:
            column = self.index[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return column

    def add(self, row: int, expression: Any, factor: float, owner: Any) -> None:
        waiting = [(expression, factor)]
        try:
            while waiting:
                node, factor = waiting.pop()
                kind = "number" if node.__class__ is float else kind_of(node)
                if kind == "variable" and not node.fixed:
                    self.linear.append((row, self.column(node), factor))
                elif kind in _KNOWN:
                    self.offset[row] += factor * _number(node)
                elif kind == "+":
                    waiting += [(arg, factor) for arg in reversed(node.args)]
                elif kind == "*" and kind_of(node.args[0]) in _KNOWN:
                    if scale := _number(node.args[0]):
                        waiting.append((node.args[1], factor * scale))
                elif kind in ("*", "/") and kind_of(node.args[1]) in _KNOWN:
                    scale = _number(node.args[1])
                    waiting.append((node.args[0], factor * scale if kind == "*" else factor / scale))
                elif kind in ("-", "named"):
                    waiting.append((node.args[0], -factor if kind == "-" else factor))
                else:
                    self._add_term(row, node, factor)
        except NotSmoothError as error:
            raise InputError(f"{owner.name}: uses {error}, which has no derivatives; write it smoothly") from None

    def _add_term(self, row: int, node: Any, factor: float) -> None:
        shape, variables, constants = shape_of(node)
        if variables:
            self.shapes.setdefault(shape, []).append((row, factor, [self.column(v) for v in variables], constants))
        else:
            self.offset[row] += factor * value(node)


class Compiled:
    """Rows are the model's active constraints, then its objective, turned into one to minimise.

    `also` are variables to keep though no row uses them. Of each of the `pairs` of variables, one must be zero.
    """

    def __init__(self, model: Any, also: Iterable[Any] = (), pairs: Iterable[tuple[Any, Any]] = ()) -> None:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model needs one active objective, not {len(objectives)}")
        self.sign = -1.0 if objectives[0].sense == maximize else 1.0
        with PauseGC():
            self.constraints = list(model.component_data_objects(Constraint, active=True))
            splitter = _Splitter(len(self.constraints) + 1)
            self._read_rows(splitter)
            splitter.add(len(self.constraints), objectives[0].expr, self.sign, objectives[0])
            for variable in also:
                splitter.column(variable)
            self.pairs = np.array([list(map(splitter.column, pair)) for pair in pairs], dtype=int).reshape(-1, 2)
            self.variables, self.index = splitter.variables, splitter.index
            self._read_variables()
            self.shape = len(self.constraints) + 1, len(self.variables)
            self.offset = np.array(splitter.offset, dtype=float)
            rows, columns, factors = np.array(splitter.linear, dtype=float).reshape(-1, 3).T
            self.linear = sparse.csr_array((factors, (rows.astype(int), columns.astype(int))), shape=self.shape)
            self.groups = [NonlinearTerms(shape, terms) for shape, terms in splitter.shapes.items()]
        # Hints to IPOPT, which change its path and not the answer: each variable's usual size, or to use its logarithm.
        self.typical, self.logarithmic = np.ones(self.shape[1]), np.zeros(self.shape[1], dtype=bool)
        self._derived: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
        self._lay_out()

    def _read_variables(self) -> None:
        self.whole = np.array(whole_numbers(self.variables), dtype=bool)
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
        self.lower, self.upper = np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf)
        self.lower[self.whole] = np.ceil(self.lower[self.whole])
        self.upper[self.whole] = np.floor(self.upper[self.whole])
        values = np.array([v.value or 0.0 for v in self.variables], dtype=float)
        self.start = np.clip(values, self.lower, self.upper)

    def _read_rows(self, splitter: _Splitter) -> None:
        bounds = []
        for row, constraint in enumerate(self.constraints):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            splitter.add(row, body, 1.0, constraint)
            bounds.append((-np.inf if lower is None else lower, np.inf if upper is None else upper))
        self.row_lower, self.row_upper = np.array(bounds, dtype=float).reshape(-1, 2).T

    def _lay_out(self) -> None:
        """Fix where the nonzero derivatives stand. A place may recur; its entries add up."""
        linear, none, groups = self.linear.tocoo(), np.empty(0, dtype=int), self.groups
        first = [(group.rows, group.columns[i]) for group in groups for i in group.formula.first]
        self.jacobian_rows, self.jacobian_columns = map(np.concatenate, zip((linear.row, linear.col), *first))
        self._linear_entries = linear.data
        second = [(g.rows, g.columns[i], g.columns[j]) for g in groups for i, j in g.formula.second]
        self._curved_rows, i, j = map(np.concatenate, zip((none, none, none), *second))
        self.hessian_rows, self.hessian_columns = np.maximum(i, j), np.minimum(i, j)
        self._term_rows = np.concatenate([none, *(group.rows for group in groups)])

    def _derivatives(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        derived = self._derived  # Read once: another thread may replace it.
        if derived is None or not np.array_equal(derived[0], x):
            first, second = [self._linear_entries], [np.empty(0)]
            for group in self.groups:
                table, split = group.at(x, derivatives=True), 1 + len(group.formula.first)
                first.append(table[1:split].ravel())
                second.append(table[split:].ravel())
            derived = self._derived = x.copy(), np.concatenate(first), np.concatenate(second)
        return derived

    def values(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            terms = np.concatenate([[], *(group.at(x)[0] for group in self.groups)])
            return self.offset + self.linear @ x + np.bincount(self._term_rows, terms, self.shape[0])

    def jacobian_entries(self, x: np.ndarray) -> np.ndarray:
        return self._derivatives(x)[1]

    def jacobian(self, x: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(
            (self.jacobian_entries(x), (self.jacobian_rows, self.jacobian_columns)), shape=self.shape
        )

    def hessian_entries(self, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The lower triangle of the Hessian of the weighted sum of the rows."""
        with np.errstate(all="ignore"):
            return weights[self._curved_rows] * self._derivatives(x)[2]

    def violation(
        self, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, weights: np.ndarray | float = 1.0
    ) -> float:
        """How far a point lies outside the constraints, each times its weight, and outside these bounds, at worst."""
        rows = self.values(x)[:-1]
        off_rows = weights * np.maximum(self.row_lower - rows, rows - self.row_upper)
        gaps = np.concatenate([[0.0], off_rows, lower - x, x - upper])
        return np.inf if np.isnan(gaps).any() else float(gaps.max())

    def rows_using(self, variables: np.ndarray) -> np.ndarray:
        """Which constraints depend on any of the flagged variables."""
        return np.bincount(self.jacobian_rows, variables[self.jacobian_columns], self.shape[0])[:-1] > 0

    def solve_equations(self, x: np.ndarray, free: np.ndarray) -> np.ndarray | None:
        """Newton's method on the equations alone, where they are just enough to determine the `free` variables.

        At each step the lesser variable of each pair is held at zero.
        """
        rows, x = np.flatnonzero(self.rows_using(free) & (self.row_lower == self.row_upper)), x.copy()
        unknowns = free.sum() - len(self.pairs)
        if not len(rows) or len(rows) != unknowns or self.whole[free].any():
            return None
        for _ in range(_NEWTON_STEPS):
            moving, held = free.copy(), self.lesser_of_pairs(x)
            moving[held], x[held] = False, 0.0
            residual = self.values(x)[rows] - self.row_lower[rows]
            if np.abs(residual).max() < 1e-9:
                return x
            try:
                x[moving] -= splu(sparse.csc_array(self.jacobian(x)[rows][:, moving])).solve(residual)
            except (RuntimeError, ValueError):
                break
        return None

    def lesser_of_pairs(self, x: np.ndarray) -> np.ndarray:
        return self.pairs[np.arange(len(self.pairs)), x[self.pairs].argmin(axis=1)]

    def columns_of(self, variables: Iterable[Any]) -> np.ndarray:
        """The columns of those of the variables that the model uses."""
        return np.array([self.index[id(v)] for v in variables if id(v) in self.index], dtype=int)

    def load(self, x: np.ndarray) -> None:
        """Give the Pyomo variables these values."""
        for variable, number in zip(self.variables, x.tolist()):
            variable.set_value(number, skip_validation=True)
