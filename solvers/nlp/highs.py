"""Linear and mixed-integer programs, solved by HiGHS."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget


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


def solve_linear(
    problem: Linear, budget: Budget, options: Mapping[str, Any], start: np.ndarray | None = None
) -> Answer:
    import highspy

    matrix = sparse.csc_array(problem.matrix)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.offset_ = problem.cost, problem.lower, problem.upper, problem.offset
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    integer = bool(problem.whole.any())
    if integer:
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[flag] for flag in problem.whole.tolist()]
    solver = highspy.Highs()
    settings = {"output_flag": False, "mip_feasibility_tolerance": 1e-7, **options}
    for name, setting in (
        settings | {"time_limit": min(max(budget.left, 0.05), settings.get("time_limit", np.inf))}
    ).items():
        solver.setOptionValue(name, setting)
    solver.passModel(lp)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start
        solver.setSolution(solution)
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.interrupt.is_set()))
    solver.run()
    info, status = solver.getInfo(), solver.getModelStatus()
    solver.cbMipInterrupt.clear()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(None, np.inf, np.inf if status == highspy.HighsModelStatus.kInfeasible else -np.inf)
    cost = info.objective_function_value
    bound = info.mip_dual_bound if integer else cost if status == highspy.HighsModelStatus.kOptimal else -np.inf
    found = solver.getSolution()
    prices = () if integer else (np.array(found.col_dual), np.array(found.row_dual))
    return Answer(np.array(found.col_value), cost, min(bound, cost), *prices)
