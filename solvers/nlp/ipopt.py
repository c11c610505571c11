"""Solving a compiled program with IPOPT, through cyipopt."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cyipopt
import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled

FEASIBLE = 1e-6

_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-9,
    "constr_viol_tol": 1e-8,
    "acceptable_tol": 1e-6,
    "acceptable_constr_viol_tol": 1e-7,
    "bound_relax_factor": 1e-11,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "max_iter": 1000,
    "max_soc": 0,  # With second-order corrections, steps can zigzag for ever across a corner of a pump's curve.
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 100,
    "check_derivatives_for_naninf": "yes",  # MUMPS can crash on them.
}
_HOT = {"warm_start_init_point": "yes", "mu_init": 1e-11, "bound_relax_factor": 0.0}
_HOT |= {
    f"warm_start_{name}": 1e-14
    for name in ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
}
_ONE_AT_A_TIME = threading.Lock()  # MUMPS is not safe to run in two threads.
_CONVERGED = (0, 1)  # Solved; solved to the acceptable level.
_LOCALLY_INFEASIBLE = 2


@dataclass(frozen=True)
class Point:
    """Where a solve ended. Prices are the cost's change per unit rise in a row's or a variable's bound.

    `conclusive` means that nothing was given up: for a convex program, no point is cheaper, or none is feasible.
    """

    x: np.ndarray
    cost: float
    feasible: bool
    converged: bool = False
    row_prices: np.ndarray | None = None
    bound_prices: np.ndarray | None = None
    conclusive: bool = False


class _Callbacks:
    """The program as IPOPT sees it: in variables u, where x = typical·u or, for a logarithmic one, x = exp(u)."""

    def __init__(self, program: Compiled, start: np.ndarray, budget: Budget | None) -> None:
        self.program, self.budget = program, budget
        self.of_objective = program.jacobian_rows == program.shape[0] - 1
        self.last: tuple[np.ndarray, np.ndarray] | None = None
        self.last_entries: tuple[np.ndarray, np.ndarray] | None = None
        # IPOPT scales rows down but never up, and a row in m³/s is small.
        largest = np.zeros(program.shape[0])
        np.fmax.at(
            largest,
            program.jacobian_rows,
            np.abs(program.jacobian_entries(start) * self.slope(start)[program.jacobian_columns]),
        )
        self.row_scale = np.append(1 / np.clip(largest[:-1], 1e-3, 1.0), 1.0)

    def inner(self, x: np.ndarray) -> np.ndarray:
        return np.log(x, where=self.program.logarithmic, out=x / self.program.typical)

    def outer(self, u: np.ndarray) -> np.ndarray:
        u = u[: self.program.shape[1]]
        return np.exp(u, where=self.program.logarithmic, out=u * self.program.typical)

    def slope(self, x: np.ndarray) -> np.ndarray:
        return np.where(self.program.logarithmic, x, self.program.typical)

    def _values(self, u: np.ndarray) -> np.ndarray:
        if self.last is None or not np.array_equal(self.last[0], u):
            self.last = u.copy(), self.program.values(self.outer(u)) * self.row_scale
        return self.last[1]

    def _entries(self, u: np.ndarray) -> np.ndarray:
        """Of the Jacobian. IPOPT needs them three times at each point."""
        if self.last_entries is None or not np.array_equal(self.last_entries[0], u):
            program, x = self.program, self.outer(u)
            entries = program.jacobian_entries(x) * self.slope(x)[program.jacobian_columns]
            self.last_entries = u.copy(), entries * self.row_scale[program.jacobian_rows]
        return self.last_entries[1]

    def objective(self, u: np.ndarray) -> float:
        return float(self._values(u)[-1])

    def constraints(self, u: np.ndarray) -> np.ndarray:
        return self._values(u)[:-1]

    def gradient(self, u: np.ndarray) -> np.ndarray:
        return np.bincount(
            self.program.jacobian_columns[self.of_objective], self._entries(u)[self.of_objective], len(u)
        ).astype(float)

    def jacobian(self, u: np.ndarray) -> np.ndarray:
        return self._entries(u)[~self.of_objective]

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self.program.jacobian_rows[~self.of_objective], self.program.jacobian_columns[~self.of_objective]

    def hessian(self, u: np.ndarray, multipliers: np.ndarray, objective_factor: float) -> np.ndarray:
        program, x, weights = self.program, self.outer(u), np.append(multipliers, objective_factor)
        slope = self.slope(x)
        inner = (
            program.hessian_entries(x, weights * self.row_scale)
            * slope[program.hessian_rows]
            * slope[program.hessian_columns]
        )
        gradient = np.bincount(program.jacobian_columns, self._entries(u) * weights[program.jacobian_rows], len(x))
        return np.append(inner, gradient * program.logarithmic)

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        diagonal = np.arange(self.program.shape[1])
        return np.append(self.program.hessian_rows, diagonal), np.append(self.program.hessian_columns, diagonal)

    def intermediate(self, *_: object) -> bool:
        return self.budget is None or not self.budget.spent


def solve_smooth(
    program: Compiled,
    start: np.ndarray | None = None,
    bounds: tuple[np.ndarray, np.ndarray] | None = None,
    options: Mapping[str, Any] | None = None,
    budget: Budget | None = None,
    multipliers: Sequence[np.ndarray] = (),
) -> Point:
    """A local optimum, with every variable taken as continuous.

    `multipliers`, of the rows and of the bounds, go with a start that is nearly optimal.
    """
    lower, upper = bounds or (program.lower, program.upper)
    x = np.clip(program.start if start is None else start, lower, upper)
    if (lower >= upper).all() or (lower > upper).any():
        feasible = program.violation(x, lower, upper) <= FEASIBLE
        return Point(x, float(program.values(x)[-1]), feasible, feasible, conclusive=True)
    # A row of fixed variables only has no interior, which stalls IPOPT. It is checked afterwards like the others.
    live = program.rows_using(lower < upper)
    # Given as many equations as unknowns IPOPT ignores the objective, and given more it gives up. Equations may
    # repeat each other, so it gets enough dummy unknowns, which stand in no row.
    equations = np.count_nonzero(live & (program.row_lower == program.row_upper))
    dummies = np.ones(max(0, int(equations + 1 - np.count_nonzero(lower < upper))))
    with _ONE_AT_A_TIME, np.errstate(all="ignore"):
        calls = _Callbacks(program, x, budget)
        scale = calls.row_scale[:-1]
        rows = np.where(live, program.row_lower * scale, -np.inf), np.where(live, program.row_upper * scale, np.inf)
        ends = np.r_[calls.inner(lower), -dummies], np.r_[calls.inner(upper), dummies]
        problem = cyipopt.Problem(len(x) + len(dummies), len(live), calls, *ends, *rows)
        for name, setting in {**_OPTIONS, **(_HOT if multipliers else {}), **(options or {})}.items():
            problem.add_option(name, setting)
        duals = []
        if multipliers:
            pull = multipliers[1] * calls.slope(x)
            on_bounds = np.maximum(pull, 0) * (x <= lower), np.maximum(-pull, 0) * (x >= upper)
            duals = [multipliers[0] / scale, *(np.r_[side, 0 * dummies] for side in on_bounds)]
        u, info = problem.solve(np.r_[calls.inner(x), 0 * dummies], *duals)
        # IPOPT may end just outside the bounds, which it relaxes. The rows are checked once the point is back within.
        x = np.clip(calls.outer(u), lower, upper)
    solved = info["status"] in _CONVERGED
    # Where IPOPT has given up, a row in m³/s may be within the tolerance and yet be off by a litre an hour.
    feasible = program.violation(x, lower, upper, 1.0 if solved else scale) <= FEASIBLE
    prices = -info["mult_g"] * scale, (info["mult_x_L"] - info["mult_x_U"])[: len(x)] / calls.slope(x)
    conclusive = solved if feasible else info["status"] == _LOCALLY_INFEASIBLE
    return Point(x, float(program.values(x)[-1]), feasible, feasible and solved, *prices, conclusive)


def better(a: Point | None, b: Point | None) -> Point | None:
    """The cheaper of two points, counting only feasible ones. Within the solver's tolerance, the first."""
    if b is None or not b.feasible:
        return a if a and a.feasible else None
    return a if a and a.feasible and a.cost <= b.cost + 1e-10 * abs(b.cost) else b
