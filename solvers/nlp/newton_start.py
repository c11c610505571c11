"""A start for IPOPT on a large convex program, where each of its iterations is expensive.

Most such programs end with no inequality binding. Newton's method on the remaining optimality conditions is then
quick, and leaves IPOPT little to do but check the point.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wellfield.solvers.nlp.compiled import Compiled

_STEPS = 25


def newton_start(
    program: Compiled, x: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """A feasible stationary point with its rows' multipliers and its reduced gradient; None if a limit gets in the way.

    It needs an equation for each linear variable, as the head balances of a branched network give. One that starts
    at its lower bound, such as a throttle, stays there.
    """
    free = lower < upper
    curved = np.flatnonzero(free & program.logarithmic)
    linear = np.flatnonzero(free & ~program.logarithmic & (x > lower))
    rows = np.flatnonzero(program.row_lower == program.row_upper)
    with_cross_terms = program.hessian_rows[program.hessian_rows != program.hessian_columns]
    if len(linear) != len(rows) or free[with_cross_terms].any():
        return None
    x, jacobian = x.copy(), program.jacobian(x)
    try:
        factors = splu(sparse.csc_array(jacobian[rows][:, linear]))
    except RuntimeError:
        return None
    weights = np.append(np.zeros(program.shape[0] - 1), 1.0)
    weights[rows] = -factors.solve(jacobian[[-1]].toarray()[0, linear], "T")
    for _ in range(_STEPS):
        # In u = log x, the Lagrangian is a sum of convex functions of one variable each.
        gradient = np.bincount(
            program.jacobian_columns, program.jacobian_entries(x) * weights[program.jacobian_rows], len(x)
        )
        before, slope = x[curved], gradient[curved] * x[curved]
        second = np.bincount(program.hessian_rows, program.hessian_entries(x, weights), len(x))[curved]
        curvature = second * x[curved] ** 2 + slope
        if not (curvature > 0).all():
            return None
        x[curved] = np.clip(before * np.exp(np.clip(-slope / curvature, -0.5, 0.5)), lower[curved], upper[curved])
        if np.abs(x[curved] / before - 1).max(initial=0) < 1e-13:
            break
    x[linear] -= factors.solve(program.values(x)[rows] - program.row_lower[rows])
    return (x, weights[:-1], gradient) if program.violation(x, lower, upper) < 1e-9 else None
