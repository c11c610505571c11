"""Exact first and second derivatives of many expressions of one shape at once.

An expression is recorded as a tape of operations. Expressions that differ only in their variables and constants
share a tape, which then runs on arrays, carrying derivatives forward by the chain rule.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import native_numeric_types, value

from wellfield.networks.errors import InputError

Tape = tuple[tuple[Any, ...], ...]

# For each function: its value, and its first and second derivatives from the argument x and the value y.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "log": (np.log, lambda x, y: (1 / x, -1 / x**2)),
    "log10": (np.log10, lambda x, y: (1 / (x * np.log(10)), -1 / (x**2 * np.log(10)))),
    "exp": (np.exp, lambda x, y: (y, y)),
    "sqrt": (np.sqrt, lambda x, y: (0.5 / y, -0.25 / (x * y))),
    "abs": (np.abs, lambda x, y: (np.sign(x), 0.0)),
    "sin": (np.sin, lambda x, y: (np.cos(x), -y)),
    "cos": (np.cos, lambda x, y: (-np.sin(x), -y)),
    "tan": (np.tan, lambda x, y: (1 + y**2, 2 * y * (1 + y**2))),
    "sinh": (np.sinh, lambda x, y: (np.cosh(x), y)),
    "cosh": (np.cosh, lambda x, y: (np.sinh(x), y)),
    "tanh": (np.tanh, lambda x, y: (1 - y**2, -2 * y * (1 - y**2))),
    "asin": (np.arcsin, lambda x, y: ((1 - x**2) ** -0.5, x * (1 - x**2) ** -1.5)),
    "acos": (np.arccos, lambda x, y: (-((1 - x**2) ** -0.5), -x * (1 - x**2) ** -1.5)),
    "atan": (np.arctan, lambda x, y: (1 / (1 + x**2), -2 * x / (1 + x**2) ** 2)),
    "asinh": (np.arcsinh, lambda x, y: ((x**2 + 1) ** -0.5, -x * (x**2 + 1) ** -1.5)),
    "acosh": (np.arccosh, lambda x, y: ((x**2 - 1) ** -0.5, -x * (x**2 - 1) ** -1.5)),
    "atanh": (np.arctanh, lambda x, y: (1 / (1 - x**2), 2 * x / (1 - x**2) ** 2)),
}
_OPERATIONS = {
    numeric_expr.SumExpression: "+",
    numeric_expr.ProductExpression: "*",
    numeric_expr.DivisionExpression: "/",
    numeric_expr.PowExpression: "**",
    numeric_expr.NegationExpression: "-",
    numeric_expr.UnaryFunctionExpression: "function",
    numeric_expr.Expr_ifExpression: "if",
    relational_expr.InequalityExpression: "<=",
}
_kinds: dict[type, str] = {}


def kind_of(node: Any) -> str:
    """'number', 'constant', 'variable', 'named', or the operation of a Pyomo node."""
    kind = _kinds.get(node.__class__)
    if kind is None:
        if node.__class__ in native_numeric_types or not hasattr(node, "is_potentially_variable"):
            kind = "number"
        elif node.is_named_expression_type():
            kind = "named"
        elif node.is_variable_type():
            kind = "variable"
        elif not node.is_potentially_variable():
            kind = "constant"
        else:
            kind = next((name for cls, name in _OPERATIONS.items() if isinstance(node, cls)), None)
        if kind is None:
            raise InputError(f"the model uses {node.getname()}, which has no derivatives; write it smoothly")
        _kinds[node.__class__] = kind
    return kind


def record(expression: Any) -> tuple[Tape, list[Any], list[float]]:
    """An expression's tape, and the variables and constants that it reads, in order."""
    steps: list[tuple[Any, ...]] = []
    variables: list[Any] = []
    constants: list[float] = []
    _record(expression, steps, variables, constants, {})
    return tuple(steps), variables, constants


def _record(
    node: Any, steps: list[tuple[Any, ...]], variables: list[Any], constants: list[float], seen: dict[int, int]
) -> int:
    kind = kind_of(node)
    if kind in ("number", "constant") or (kind == "variable" and node.fixed):
        constants.append(node if kind == "number" else value(node))
        steps.append(("constant",))
        return len(steps) - 1
    if id(node) in seen:
        return seen[id(node)]
    if kind == "named":
        return _record(node.expr, steps, variables, constants, seen)
    if kind == "variable":
        variables.append(node)
        steps.append(("variable",))
    else:
        if kind == "function" and (kind := node.getname()) not in _FUNCTIONS:
            raise InputError(f"the model uses {kind}, which has no derivatives; write it smoothly")
        kind = "<" if kind == "<=" and node.strict else kind
        steps.append((kind, *[_record(arg, steps, variables, constants, seen) for arg in node.args]))
    seen[id(node)] = len(steps) - 1
    return len(steps) - 1


class Jet(NamedTuple):
    """A value with its nonzero derivatives, by variable and by ordered pair of variables."""

    value: Any
    first: dict[int, Any]
    second: dict[tuple[int, int], Any]


def _accumulate(total: dict[Any, Any], part: dict[Any, Any], factor: Any = None) -> None:
    for key, term in part.items():
        term = term if factor is None else factor * term
        total[key] = total[key] + term if key in total else term


def _chain(a: Jet, result: Any, derivatives: Callable[..., Any]) -> Jet:
    jet = Jet(result, {}, {})
    if a.first:
        slope, curvature = derivatives(a.value, result)
        _accumulate(jet.first, a.first, slope)
        _accumulate(jet.second, a.second, slope)
        _accumulate(
            jet.second, {(i, j): p * q for i, p in a.first.items() for j, q in a.first.items() if i >= j}, curvature
        )
    return jet


def _product(a: Jet, b: Jet) -> Jet:
    jet = Jet(a.value * b.value, {}, {})
    for one, other in ((a, b), (b, a)):
        _accumulate(jet.first, one.first, other.value)
        _accumulate(jet.second, one.second, other.value)
        if one.first and other.first:
            _accumulate(
                jet.second, {(i, j): p * q for i, p in one.first.items() for j, q in other.first.items() if i >= j}
            )
    return jet


def _function(name: str, a: Jet) -> Jet:
    function, derivatives = _FUNCTIONS[name]
    return _chain(a, function(a.value), derivatives)


def _power(a: Jet, b: Jet) -> Jet:
    if b.first:
        return _function("exp", _product(b, _function("log", a)))
    n = b.value
    return _chain(a, a.value**n, lambda x, y: (n * x ** (n - 1), np.where(n == 1, 0.0, n * (n - 1) * x ** (n - 2))))


def _apply(operation: str, args: Sequence[Jet]) -> Jet:
    if operation == "*":
        return _product(*args)
    if operation == "**":
        return _power(*args)
    if operation == "/":
        return _product(args[0], _chain(args[1], 1 / args[1].value, lambda x, y: (-y * y, 2 * y * y * y)))
    if operation == "-":
        return _product(args[0], Jet(-1.0, {}, {}))
    if operation in ("<", "<="):
        return Jet((np.less if operation == "<" else np.less_equal)(args[0].value, args[1].value), {}, {})
    if operation == "+":
        jet = Jet(sum(arg.value for arg in args), {}, {})
        for arg in args:
            _accumulate(jet.first, arg.first)
            _accumulate(jet.second, arg.second)
        return jet
    if operation == "if":
        test, yes, no = args

        def picked(a: dict[Any, Any], b: dict[Any, Any]) -> dict[Any, Any]:
            return {key: np.where(test.value, a.get(key, 0.0), b.get(key, 0.0)) for key in a | b}

        return Jet(
            np.where(test.value, yes.value, no.value), picked(yes.first, no.first), picked(yes.second, no.second)
        )
    return _function(operation, args[0])


def run(tape: Tape, variables: np.ndarray, constants: np.ndarray, derivatives: bool, every_branch: bool = False) -> Jet:
    """Run a tape on arrays that have a row for each variable or constant, and a column for each expression.

    A branch that no expression takes is skipped, and its derivatives with it, unless `every_branch`.
    """
    inputs, given = enumerate(variables), iter(constants)
    jets: dict[int, Jet] = {}
    for k, step in enumerate(tape):
        if step[0] == "variable":
            slot, values = next(inputs)
            jets[k] = Jet(values, {slot: 1.0} if derivatives else {}, {})
        elif step[0] == "constant":
            jets[k] = Jet(next(given), {}, {})
    with np.errstate(all="ignore"):  # A trial point may lie outside a function's domain; IPOPT then steps back.
        return _evaluate(tape, len(tape) - 1, jets, every_branch)


def _evaluate(tape: Tape, k: int, jets: dict[int, Jet], every_branch: bool) -> Jet:
    if k not in jets:
        operation, *args = tape[k]
        test = _evaluate(tape, args[0], jets, every_branch).value if operation == "if" and not every_branch else None
        if test is not None and (test.all() or not test.any()):
            jets[k] = _evaluate(tape, args[1 if test.all() else 2], jets, every_branch)
        else:
            jets[k] = _apply(operation, [_evaluate(tape, arg, jets, every_branch) for arg in args])
    return jets[k]
