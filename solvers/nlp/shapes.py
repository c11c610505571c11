"""The shape of a Pyomo expression: its operations in order, without the variables and constants that it reads."""

from typing import Any

from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import native_numeric_types, value

from wellfield.solvers.nlp.derivatives import FUNCTIONS, Shape

_OPERATIONS = {
    numeric_expr.SumExpression: "+",
    numeric_expr.ProductExpression: "*",
    numeric_expr.DivisionExpression: "/",
    numeric_expr.PowExpression: "**",
    numeric_expr.NegationExpression: "-",
    numeric_expr.UnaryFunctionExpression: "function",
    numeric_expr.Expr_ifExpression: "if",
    relational_expr.InequalityExpression: "inequality",
    relational_expr.RangedExpression: "between",
    relational_expr.EqualityExpression: "==",
}
_CONSTANT, _VARIABLE = ("constant",), ("variable",)
_kinds: dict[type, str] = {}


class NotSmoothError(Exception):
    """An expression uses an operation without derivatives, which is the message."""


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
            raise NotSmoothError(node.getname())
        _kinds[node.__class__] = kind
    return kind


def _operation(node: Any, kind: str) -> Any:
    """Its name; or, for a function that knows its own derivatives, that function."""
    if kind == "function" and node.getname() == "tabulated":
        return node._fcn  # Pyomo has no public way to it.
    if kind == "function" and node.getname() not in FUNCTIONS:
        raise NotSmoothError(node.getname())
    if kind == "function":
        return node.getname()
    if kind == "inequality":
        return "<" if node.strict else "<="
    if kind == "between":
        return " ".join("<" if strict else "<=" for strict in node.strict)
    return kind


def shape_of(expression: Any) -> tuple[Shape, list[Any], list[float]]:
    """An expression's shape, and the variables and constants that it reads, in order.

    The walk keeps its own stack, because an expression may be deeper than Python lets calls nest.
    """
    steps: list[tuple[Any, ...]] = []
    variables: list[Any] = []
    constants: list[float] = []
    step_of: dict[int, int] = {}
    above: list[tuple[Any, Any, list[Any]]] = []
    parent, arguments, step = None, iter((expression,)), list[Any]()
    while True:
        for node in arguments:
            kind = "number" if node.__class__ is float else kind_of(node)
            while kind == "named":
                node = node.expr
                kind = kind_of(node)
            if kind == "number" or kind == "constant" or (kind == "variable" and node.fixed):
                constants.append(node if kind == "number" else value(node))
                step.append(len(steps))
                steps.append(_CONSTANT)
            elif id(node) in step_of:
                step.append(step_of[id(node)])
            elif kind == "variable":
                variables.append(node)
                step_of[id(node)] = len(steps)
                step.append(len(steps))
                steps.append(_VARIABLE)
            else:
                above.append((parent, arguments, step))
                parent, arguments, step = node, iter(node.args), [kind if len(kind) < 3 else _operation(node, kind)]
                break
        else:
            if not above:
                return tuple(steps), variables, constants
            step_of[id(parent)] = len(steps)
            steps.append(tuple(step))
            parent, arguments, step = above.pop()
            step.append(len(steps) - 1)
