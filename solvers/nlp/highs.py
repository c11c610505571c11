"""Linear and mixed-integer programs, solved by HiGHS."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget

_PRIMAL_SIMPLEX = 4
# So short a search need not listen for Ctrl-C, which would have it wait for other threads at each node.
_FEW_NODES = 300


@dataclass(frozen=True)
class Linear:
    """Minimise cost·x + offset with row_lower ≤ matrix·x ≤ row_upper, within bounds, and whole where `whole`."""

    cost: np.ndarray
    matrix: Any
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray
    offset: float = 0.0


@dataclass(frozen=True)
class Answer:
    """`x` is None where no solution was found. No solution costs less than `bound`, which is infinite if there is none.

    `reduced_costs`, of a program without whole numbers, are the least that a unit of each variable adds to the cost,
    and its `row_prices` what a unit more of each row's bound does.
    """

    x: np.ndarray | None
    cost: float
    bound: float
    reduced_costs: np.ndarray | None = None
    row_prices: np.ndarray | None = None


def _solver_of(problem: Linear, options: Mapping[str, Any]) -> Any:
    import highspy

    matrix = sparse.csc_array(problem.matrix)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.offset_ = problem.cost, problem.lower, problem.upper, problem.offset
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if problem.whole.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[flag] for flag in problem.whole.tolist()]
    solver = highspy.Highs()
    for name, setting in {"output_flag": False, "mip_feasibility_tolerance": 1e-7, **options}.items():
        solver.setOptionValue(name, setting)
    solver.passModel(lp)
    return solver


class Growing:
    """A linear program for column generation: it gets more columns between solves, and each solve is warm-started."""

    def __init__(self, problem: Linear) -> None:
        self._solver = _solver_of(problem, {"presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX})

    def add(self, cost: np.ndarray, rows: np.ndarray, entries: np.ndarray) -> None:
        """Columns that are at least zero. `rows` and `entries` have a row for each."""
        count, height = rows.shape
        bounds, starts = (np.zeros(count), np.full(count, np.inf)), height * np.arange(count, dtype=np.int32)
        self._solver.addCols(count, cost, *bounds, rows.size, starts, rows.ravel().astype(np.int32), entries.ravel())

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns' values and the rows' prices. They are whatever HiGHS ends with, so the caller must check them."""
        self._solver.run()
        found = self._solver.getSolution()
        return np.array(found.col_value), np.array(found.row_dual)


def solve_linear(
    problem: Linear, budget: Budget, options: Mapping[str, Any], start: np.ndarray | None = None
) -> Answer:
    import highspy

    seconds = min(max(budget.left, 0.05), options.get("time_limit", np.inf))
    solver, integer = _solver_of(problem, {**options, "time_limit": seconds}), bool(problem.whole.any())
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start
        solver.setSolution(solution)
    if "mip_max_nodes" not in options or options["mip_max_nodes"] > _FEW_NODES:
        solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.interrupt.is_set()))
    solver.run()
    info, status = solver.getInfo(), solver.getModelStatus()
    solver.cbMipInterrupt.clear()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(None, np.inf, np.inf if status == highspy.HighsModelStatus.kInfeasible else -np.inf)
    cost = info.objective_function_value
    found = solver.getSolution()
    if integer:
        return Answer(np.array(found.col_value), cost, min(info.mip_dual_bound, cost))
    bound = cost if status == highspy.HighsModelStatus.kOptimal else -np.inf
    return Answer(np.array(found.col_value), cost, bound, np.array(found.col_dual), np.array(found.row_dual))
