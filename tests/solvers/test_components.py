import pyomo.environ as pyo
import pytest
from made_up import example, total
from pyomo import gdp

import wellfield


def nearest_to(target, **variable):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(**{"bounds": (0, 10), "initialize": 1} | variable)
    model.objective = pyo.Objective(expr=(model.x - target) ** 2)
    return model


@pytest.mark.parametrize("options", [{}, {"continuous": True}, {"split": True}])
def test_a_users_whole_number_is_kept_whole_and_chosen(options):
    def solved(count):
        model = wellfield.build_model(example("three-wells"))
        model.count = pyo.Var(domain=pyo.Integers, bounds=(0, 5), initialize=0)
        model.rule = pyo.Constraint(expr=model.head["W1"] <= 4 + 1.3 * model.count)
        model.objective.expr += 11 * model.count
        if count is not None:
            model.count.fix(count)
        try:
            return total(wellfield.solve(model, **options)) + 11 * model.count.value, model.count.value
        except wellfield.NoSolutionError:
            return float("inf"), count

    assert solved(None) == pytest.approx(min(map(solved, range(6))))


def with_sos(model):
    model.y = pyo.Var(range(3), bounds=(0, 1))
    model.odd = pyo.SOSConstraint(var=model.y, sos=1)


def with_piecewise(model, form="SOS2"):
    model.y = pyo.Var()
    model.odd = pyo.Piecewise(model.y, model.x, pw_pts=[0, 4, 10], f_rule=[0, 8, 0], pw_constr_type="EQ", pw_repn=form)


def with_disjunction(model):
    model.odd = gdp.Disjunction(expr=[[model.x <= 2], [model.x >= 6]])


def with_logic(model):
    model.a = pyo.BooleanVar()
    model.odd = pyo.LogicalConstraint(expr=~model.a)


def with_listed_values(model):
    model.values_allowed = pyo.Set(initialize=[1, 3, 8])
    model.odd = pyo.Var(domain=model.values_allowed, initialize=1)
    model.tie = pyo.Constraint(expr=model.odd == model.x)


def with_a_step(model):
    model.odd = pyo.Constraint(expr=pyo.floor(model.x) <= 2)


@pytest.mark.parametrize(
    "add", [with_sos, with_piecewise, with_disjunction, with_logic, with_listed_values, with_a_step]
)
@pytest.mark.parametrize("of_a_case", [False, True])
def test_what_cannot_be_solved_is_refused_by_name(add, of_a_case):
    model = wellfield.build_model(example("three-wells")) if of_a_case else nearest_to(3)
    model.own = own = pyo.Block(concrete=True)
    own.x = pyo.Var(bounds=(0, 10))
    add(own)
    with pytest.raises(wellfield.InputError, match="odd"):
        wellfield.solve(model)


def test_pieces_and_disjunctions_made_of_binary_variables_are_honoured():
    model = nearest_to(3.5)
    with_disjunction(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert wellfield.solve(model).objective == pytest.approx(1.5**2)
    for form in ("DCC", "INC"):
        model = nearest_to(5)
        with_piecewise(model, form)
        model.low = pyo.Constraint(expr=model.y <= 4)
        wellfield.solve(model)
        assert model.x.value == pytest.approx(7)


@pytest.mark.parametrize(
    "test",
    [
        lambda x: x >= 2,
        lambda x: pyo.inequality(2, x, 9),
        lambda x: x + 1 > 3,
        lambda x: pyo.Expr_if(x == -1, 0, 1) == 1,
        lambda x: True,
    ],
)
def test_every_kind_of_condition_picks_its_branch(test):
    model = nearest_to(0, initialize=5)
    model.objective.expr = pyo.Expr_if(test(model.x), (model.x - 6) ** 2, 100 + model.x**2)
    wellfield.solve(model)
    assert model.x.value == pytest.approx(6)


def test_an_expression_deeper_than_the_call_stack_is_solved():
    model = nearest_to(0)
    nested = linear = model.x
    for _ in range(3000):
        nested, linear = pyo.sqrt(nested * nested + 1e-3), 1.0001 * (linear + 0.0001)
    model.objective.expr, model.row = (nested - 2) ** 2, pyo.Constraint(expr=linear <= 50)
    wellfield.solve(model)
    assert model.x.value == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("repeats", [2, 3])
def test_equations_that_repeat_each_other_do_not_hide_the_objective(repeats):
    model = nearest_to(3)
    model.y, model.rows = pyo.Var(initialize=9), pyo.ConstraintList()
    for factor in range(1, repeats + 1):
        model.rows.add(factor * (model.x + model.y) == factor * 10)
    wellfield.solve(model)
    assert (model.x.value, model.y.value) == pytest.approx((3, 7), abs=1e-6)


def test_a_model_without_freedom_is_solved_or_refused_by_its_other_rows():
    model = nearest_to(3)
    model.only = pyo.Constraint(expr=model.x**2 == 16)
    assert wellfield.solve(model).objective == pytest.approx(1)
    model.beyond = pyo.Constraint(expr=model.x**3 <= 60)
    with pytest.raises(wellfield.NoSolutionError):
        wellfield.solve(model)


def test_a_result_never_lies_outside_a_bound():
    model = nearest_to(2e6, bounds=(0, 1e6))
    wellfield.solve(model)
    assert 1e6 - 1e-3 <= model.x.value <= 1e6
