import numpy as np
import pyomo.core as pyo
import pytest
from made_up import example, looped, total, tree
from scipy import sparse

import wellfield
from wellfield.solvers.nlp.compiled import Compiled


def odd_model():
    model = pyo.ConcreteModel()
    model.x, model.p = (
        pyo.Var(range(4), initialize={0: 0.3, 1: 0.7, 2: 1.4, 3: 2.0}),
        pyo.Param(initialize=1.5, mutable=True),
    )
    a, b, c, d = model.x.values()
    d.fix()
    model.shared = pyo.Expression(expr=a * b + c)
    model.rows = pyo.ConstraintList()
    for body in (
        a**b / c + model.p**a - d * a * a,
        pyo.exp(a * c) * pyo.log(b) + pyo.log10(c) * pyo.sqrt(a + b),
        pyo.sin(a) * pyo.cos(b) / pyo.tan(c) - pyo.tanh(model.shared) * model.shared,
        pyo.asin(a) + pyo.acos(b) * pyo.atan(c) + pyo.sinh(a) * pyo.cosh(b),
        pyo.asinh(a) * pyo.acosh(c) + pyo.atanh(b) * abs(a - c),
        pyo.Expr_if(a <= b, a**3 * c, b) + pyo.Expr_if(a >= b, c**2, -(b**2)),
    ):
        model.rows.add(body <= 99)
    model.objective = pyo.Objective(expr=-(model.shared**2) / model.p, sense=pyo.maximize)
    return model


MODELS = {"odd": odd_model} | {f"looped {k}": lambda k=k: wellfield.build_model(looped(k)) for k in range(4)}
MODELS |= {
    name: lambda name=name: wellfield.build_model(example(name))
    for name in ("route", "ring", "twin-main", "branch-angle")
}


@pytest.mark.parametrize("name", MODELS)
def test_values_match_pyomo_and_derivatives_match_finite_differences(name):
    program, random = Compiled(MODELS[name]()), np.random.default_rng(0)
    x = program.start * random.uniform(0.97, 1.03, len(program.start)) + 1e-3
    program.load(x)
    bodies = [pyo.value(constraint.to_bounded_expression()[1]) for constraint in program.constraints]
    assert program.values(x)[:-1] == pytest.approx(bodies, rel=1e-9, abs=1e-9)
    weights = random.normal(size=program.shape[0])
    lower = sparse.coo_array(
        (program.hessian_entries(x, weights), (program.hessian_rows, program.hessian_columns)), shape=(len(x),) * 2
    ).toarray()
    for step in np.diag(1e-6 * np.abs(x)):
        slope = (program.values(x + step) - program.values(x - step)) / 2
        bend = weights @ (program.jacobian(x + step) - program.jacobian(x - step)) / 2
        assert program.jacobian(x) @ step == pytest.approx(slope, rel=1e-5, abs=1e-9)
        assert (lower + np.tril(lower, -1).T) @ step == pytest.approx(bend, rel=1e-4, abs=1e-8)


def test_any_smooth_model_is_solved():
    model = pyo.ConcreteModel()  # Problem 71 of Hock and Schittkowski.
    model.x = pyo.Var(range(4), bounds=(1, 5), initialize={0: 1, 1: 5, 2: 5, 3: 1})
    a, b, c, d = model.x.values()
    model.product, model.sphere = (
        pyo.Constraint(expr=a * b * c * d >= 25),
        pyo.Constraint(expr=a**2 + b**2 + c**2 + d**2 == 40),
    )
    model.objective = pyo.Objective(expr=a * d * (a + b + c) + c)
    assert wellfield.solve(model).objective == pytest.approx(17.0140173)
    assert b.value == pytest.approx(4.7429996)
    model.impossible = pyo.Constraint(expr=a >= 6)
    with pytest.raises(wellfield.NoSolutionError):
        wellfield.solve(model)


@pytest.mark.parametrize("continuous", [True, False])
def test_a_users_constraint_holds_in_the_design_and_voids_the_proof(continuous):
    model = wellfield.build_model(example("three-wells"))
    model.same = pyo.Constraint(expr=model.diameter["P1"] == model.diameter["P2"])
    result = wellfield.solve(model, continuous=continuous)
    assert result.pipes.at["P1", "diameter_mm"] == pytest.approx(result.pipes.at["P2", "diameter_mm"])
    assert total(result) > total(wellfield.optimize(example("three-wells"), continuous=continuous))
    assert result.status != "optimal"


def test_a_fixed_variable_and_a_second_solve_are_honoured():
    model = wellfield.build_model(example("hills"))
    assert wellfield.solve(model).reservoirs.at["R", "position_m"] == pytest.approx(1100)
    model.beyond = pyo.Constraint(expr=model.position["R"] >= 3200)
    assert 3500 < wellfield.solve(model).reservoirs.at["R", "position_m"] < 4200
    model = wellfield.build_model(tree(2))
    model.diameter["P1"].fix(0.333)
    assert wellfield.solve(model).pipes.at["P1", "diameter_mm"] == pytest.approx(333)
