"""Any smooth Pyomo model as arrays: values, an exact sparse Jacobian and an exact sparse Hessian."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Objective, maximize, value
from scipy import sparse
from scipy.sparse.linalg import splu

from wellfield.networks.errors import InputError
from wellfield.solvers.nlp import derivatives

_KNOWN = ("number", "constant")


def _number(node: Any) -> float:
    return node if node.__class__ is float else value(node)


@dataclass(frozen=True)
class Terms:
    """Nonlinear terms of one shape: each adds factor · tape(variables, constants) to a row."""

    steps: derivatives.Tape
    rows: np.ndarray
    factors: np.ndarray
    columns: np.ndarray
    constants: np.ndarray

    def at(self, x: np.ndarray, slopes: bool = False, every_branch: bool = False) -> derivatives.Jet:
        return derivatives.run(self.steps, x[self.columns], self.constants, slopes, every_branch)


class _Splitter:
    """Splits expressions into a constant, linear terms and nonlinear terms."""

    def __init__(self, rows: int) -> None:
        self.variables: list[Any] = []
        self.index: dict[int, int] = {}
        self.offset = [0.0] * rows
        self.linear: list[tuple[int, int, float]] = []
        self.shapes: dict[derivatives.Tape, list[tuple[int, float, list[int], list[float]]]] = {}

    def column(self, variable: Any) -> int:
        column = self.index.get(id(variable))
        if column is None:
            column = self.index[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return column

    def add(self, row: int, node: Any, factor: float) -> None:
        kind = derivatives.kind_of(node)
        if kind == "+":
            for arg in node.args:
                if arg.__class__ is float:
                    self.offset[row] += factor * arg
                else:
                    self.add(row, arg, factor)
        elif kind in ("*", "/"):
            left, right = node.args
            if kind == "*" and (left.__class__ is float or derivatives.kind_of(left) in _KNOWN):
                if scale := _number(left):
                    self.add(row, right, factor * scale)
            elif derivatives.kind_of(right) in _KNOWN:
                self.add(row, left, factor * _number(right) if kind == "*" else factor / _number(right))
            else:
                self._add_term(row, node, factor)
        elif kind == "variable" and not node.fixed:
            self.linear.append((row, self.column(node), factor))
        elif kind in ("-", "named"):
            self.add(row, node.args[0], -factor if kind == "-" else factor)
        else:
            self._add_term(row, node, factor)

    def _add_term(self, row: int, node: Any, factor: float) -> None:
        steps, variables, constants = derivatives.record(node)
        if variables:
            self.shapes.setdefault(steps, []).append((row, factor, [self.column(v) for v in variables], constants))
        else:
            self.offset[row] += factor * value(node)


class Compiled:
    """Rows are the model's active constraints, then its objective, turned into one to minimise."""

    def __init__(self, model: Any, also: Iterable[Any] = ()) -> None:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model needs one active objective, not {len(objectives)}")
        self.sign = -1.0 if objectives[0].sense == maximize else 1.0
        with PauseGC():
            self.constraints = list(model.component_data_objects(Constraint, active=True))
            splitter = _Splitter(len(self.constraints) + 1)
            self._read_rows(splitter)
            splitter.add(len(self.constraints), objectives[0].expr, self.sign)
            for variable in also:
                splitter.column(variable)
            self.variables, self.index = splitter.variables, splitter.index
            bounds = np.array(
                [(v.value, v.value) if v.fixed else v.bounds for v in self.variables], dtype=float
            ).reshape(-1, 2)
            self.lower, self.upper = np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
            self.start = np.clip(
                np.array([v.value or 0.0 for v in self.variables], dtype=float), self.lower, self.upper
            )
            self.shape = len(self.constraints) + 1, len(self.variables)
            self.offset = np.array(splitter.offset, dtype=float)
            rows, columns, factors = np.array(splitter.linear, dtype=float).reshape(-1, 3).T
            self.linear = sparse.csr_array((factors, (rows.astype(int), columns.astype(int))), shape=self.shape)
            self.groups = [self._group(steps, terms) for steps, terms in splitter.shapes.items()]
        # Hints to IPOPT, which change its path and not the answer: each variable's usual size, or to use its logarithm.
        self.typical, self.logarithmic = np.ones(self.shape[1]), np.zeros(self.shape[1], dtype=bool)
        self._derived: tuple[np.ndarray, list[derivatives.Jet]] | None = None
        self._lay_out()

    def _read_rows(self, splitter: _Splitter) -> None:
        bounds = []
        for row, constraint in enumerate(self.constraints):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            splitter.add(row, body, 1.0)
            bounds.append((-np.inf if lower is None else lower, np.inf if upper is None else upper))
        self.row_lower, self.row_upper = np.array(bounds, dtype=float).reshape(-1, 2).T

    @staticmethod
    def _group(steps: derivatives.Tape, terms: list[tuple[int, float, list[int], list[float]]]) -> Terms:
        rows, factors, columns, constants = zip(*terms)
        return Terms(
            steps,
            np.array(rows),
            np.array(factors, dtype=float),
            np.array(columns).T,
            np.array(constants, dtype=float).T,
        )

    def _lay_out(self) -> None:
        """Fix where the nonzero derivatives stand. A place may recur; its entries add up."""
        jets = self._patterns = [group.at(self.start, slopes=True, every_branch=True) for group in self.groups]
        linear, none = self.linear.tocoo(), np.empty(0, dtype=int)
        first = [(group.rows, group.columns[i]) for group, jet in zip(self.groups, jets) for i in jet.first]
        self.jacobian_rows, self.jacobian_columns = (
            np.concatenate(part) for part in zip((linear.row, linear.col), *first)
        )
        self._linear_entries = linear.data
        second = [(group.columns[i], group.columns[j]) for group, jet in zip(self.groups, jets) for i, j in jet.second]
        i, j = (np.concatenate(part) for part in zip((none, none), *second))
        self.hessian_rows, self.hessian_columns = np.maximum(i, j), np.minimum(i, j)

    def _jets(self, x: np.ndarray) -> list[derivatives.Jet]:
        derived = self._derived  # Read once: another thread may replace it.
        if derived is None or not np.array_equal(derived[0], x):
            derived = self._derived = x.copy(), [group.at(x, slopes=True) for group in self.groups]
        return derived[1]

    def values(self, x: np.ndarray) -> np.ndarray:
        total = self.offset + self.linear @ x
        with np.errstate(all="ignore"):
            for group in self.groups:
                total += np.bincount(group.rows, group.factors * group.at(x).value, self.shape[0])
        return total

    def jacobian_entries(self, x: np.ndarray) -> np.ndarray:
        groups = zip(self.groups, self._jets(x), self._patterns)
        parts = (group.factors * jet.first.get(i, 0.0) for group, jet, pattern in groups for i in pattern.first)
        return np.concatenate([self._linear_entries, *parts])

    def jacobian(self, x: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(
            (self.jacobian_entries(x), (self.jacobian_rows, self.jacobian_columns)), shape=self.shape
        )

    def hessian_entries(self, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The lower triangle of the Hessian of the weighted sum of the rows."""
        parts = [np.empty(0)]
        with np.errstate(all="ignore"):
            for group, jet, pattern in zip(self.groups, self._jets(x), self._patterns):
                weight = weights[group.rows] * group.factors
                parts += [weight * jet.second.get(pair, 0.0) for pair in pattern.second]
        return np.concatenate(parts)

    def violation(self, x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
        """How far a point lies outside the constraints and these bounds, at worst."""
        rows = self.values(x)[:-1]
        gaps = np.concatenate([[0.0], self.row_lower - rows, rows - self.row_upper, lower - x, x - upper])
        return np.inf if np.isnan(gaps).any() else float(gaps.max())

    def rows_using(self, variables: np.ndarray) -> np.ndarray:
        """Which constraints depend on any of the flagged variables."""
        return np.bincount(self.jacobian_rows, variables[self.jacobian_columns], self.shape[0])[:-1] > 0

    def solve_equations(self, x: np.ndarray, free: np.ndarray) -> np.ndarray | None:
        """Newton's method on the equations alone, where they are just enough to settle the `free` variables."""
        rows, x = np.flatnonzero(self.rows_using(free) & (self.row_lower == self.row_upper)), x.copy()
        for _ in range(60 if len(rows) == free.sum() > 0 else 0):
            residual = self.values(x)[rows] - self.row_lower[rows]
            if np.abs(residual).max() < 1e-9:
                return x
            try:
                x[free] -= splu(sparse.csc_array(self.jacobian(x)[rows][:, free])).solve(residual)
            except RuntimeError:
                break
        return None

    def columns_of(self, variables: Iterable[Any]) -> np.ndarray:
        """The columns of those of the variables that the model uses."""
        return np.array([self.index[id(v)] for v in variables if id(v) in self.index], dtype=int)

    def load(self, x: np.ndarray) -> None:
        """Give the Pyomo variables these values."""
        for variable, number in zip(self.variables, x.tolist()):
            variable.set_value(number, skip_validation=True)
