"""Successive linear programming on small problems whose answers are known in closed form."""

import numpy as np
import pytest

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import solve_linear
from wellfield.solvers.nlp.linear_step import Linearisation, LinearStep, VariableRanges, least_cost, least_violation


@pytest.mark.parametrize(("price", "taken", "left"), [(100, [1, 1], 1), (1.5, [1, 0], 2)])
def test_a_step_removes_only_the_violation_that_is_worth_its_price(price, taken, left):
    near = Linearisation(margins=np.array([-3.0]), effects=np.array([[1.0, 1.0]]), costs=np.array([1.0, 2.0]))
    step = LinearStep(near, most=1, price=price)
    answer = solve_linear(step.linear(), Budget(), {}).x
    assert [*answer[step.changes], *answer[step.slacks]] == pytest.approx([*taken, left])


def test_each_problem_is_moved_to_its_limit_or_else_to_its_bound():
    needed = np.array([0.5, 4.0, 25.0])  # x² must reach these, from x = 1, with x at most 3.
    ranges = VariableRanges(low=np.zeros(1), high=np.full(1, 3.0), step=np.full(1, 0.1))
    points, left = least_violation(lambda x, problems: x**2 - needed[problems], np.ones((1, 3)), ranges, enough=1e-8)
    assert (points[0, 0], points[0, 2]) == pytest.approx((1, 3))
    assert 2 <= points[0, 1] < 2.1  # The last step may overshoot.
    assert left == pytest.approx([0, 0, 16], abs=1e-8)


def test_the_least_cost_of_separable_terms_is_that_of_lagrange():
    def simulate(points):
        x, y = points
        return x**2 + 2 * y**2, np.array([x + y - 3])

    best = least_cost(simulate, np.full(2, 1.5), low=np.full(2, 0.1), high=np.full(2, 3.0))
    cost, margins = simulate(best)
    assert margins[0] >= 0
    assert cost == pytest.approx(6, rel=1e-4)  # At x = 2, y = 1.
