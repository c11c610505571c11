"""Forward-mode automatic differentiation, to second order, of many expressions of one shape at once.

The chain rule is applied to a shape once, and the arithmetic that it takes is recorded on a tape. That list of
operations then runs on arrays, with an entry for each expression of the shape.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

# Each step is an operation and the numbers of the steps that it takes, or else ("variable",) or ("constant",).
Shape = tuple[tuple[Any, ...], ...]

# For each function: its value, and its first and second derivatives from the argument x and the value y.
FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "log": (np.log, lambda x, y: (1 / x, -1 / x**2)),
    "log10": (np.log10, lambda x, y: (1 / (x * math.log(10)), -1 / (x**2 * math.log(10)))),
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
_RELATIONS = {"<": np.less, "<=": np.less_equal, "==": np.equal}
# Python's operators are as fast as NumPy's functions on arrays, and many times faster on single numbers.
_OPERATORS = {np.add: operator.add, np.subtract: operator.sub, np.multiply: operator.mul, np.power: operator.pow}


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
    function, derivatives = FUNCTIONS[name]
    return _chain(a, function(a.value), derivatives)


def _power(a: Jet, b: Jet) -> Jet:
    if b.first:
        return _function("exp", _product(b, _function("log", a)))
    n = b.value
    # Where n is 1 the curvature is 0, also at x = 0, so the exponent must not be negative there.
    return _chain(a, a.value**n, lambda x, y: (n * x ** (n - 1), n * (n - 1) * x ** (n - 2 + np.equal(n, 1))))


def _tabulated(function: Any, a: Jet) -> Jet:
    record = a.value.formula.record
    return _chain(
        a, record(function.value, a.value), lambda x, y: (record(function.slope, x), record(function.curvature, x))
    )


def _apply(operation: Any, args: Sequence[Jet]) -> Jet:
    if not isinstance(operation, str):
        return _tabulated(operation, args[0])
    if operation == "*":
        return _product(*args)
    if operation == "**":
        return _power(*args)
    if operation == "/":
        return _product(args[0], _chain(args[1], 1 / args[1].value, lambda x, y: (-y * y, 2 * y * y * y)))
    if operation == "-":
        return _product(args[0], Jet(-1.0, {}, {}))
    if operation[0] in "<=":
        holds = [_RELATIONS[sign](a.value, b.value) for sign, a, b in zip(operation.split(), args, args[1:])]
        return Jet(reduce(np.logical_and, holds), {}, {})
    if operation == "+":
        jet = Jet(reduce(operator.add, (arg.value for arg in args)), {}, {})
        for arg in args:
            _accumulate(jet.first, arg.first)
            _accumulate(jet.second, arg.second)
        return jet
    if operation == "if":
        test, yes, no = args

        def picked(a: dict[Any, Any], b: dict[Any, Any]) -> dict[Any, Any]:
            return {key: test.value.choose(a.get(key, 0.0), b.get(key, 0.0)) for key in a | b}

        return Jet(test.value.choose(yes.value, no.value), picked(yes.first, no.first), picked(yes.second, no.second))
    return _function(operation, args[0])


class _Term(NDArrayOperatorsMixin):
    """Stands for an array. Arithmetic on it is recorded in its formula, not done."""

    def __init__(self, formula: "Formula", slot: int) -> None:
        self.formula, self.slot = formula, slot

    def __array_ufunc__(self, function: Any, method: str, *args: Any) -> "_Term":
        if function is np.multiply and any(isinstance(arg, float) and arg == 1 for arg in args):
            return self
        return self.formula.record(_OPERATORS.get(function, function), *args)

    def choose(self, yes: Any, no: Any) -> "_Term":
        return self.formula.record(np.where, self, yes, no)


class Formula:
    """The arithmetic of a shape. Each operation fills one slot from earlier ones, and none is recorded twice.

    All expressions usually take the same branch, as with turbulent flow, so that branch has a shorter list.
    """

    def __init__(self, shape: Shape) -> None:
        self.slots: list[Any] = []
        self.operations: dict[int, tuple[Any, tuple[int, ...]]] = {}
        self._recorded: dict[Any, _Term] = {}
        inputs = {k: self._new_slot() for k, step in enumerate(shape) if len(step) == 1}
        self.variables, self.constants = (
            [term.slot for k, term in inputs.items() if shape[k][0] == kind] for kind in ("variable", "constant")
        )
        self.tests: list[int] = []
        usual, general = (self._differentiate(shape, inputs, branches) for branches in (False, True))
        self.first, self.second = list(general.first), list(general.second)
        self.results = [self._slots_of(usual), self._slots_of(general)]
        varying = set(self.variables)
        for slot, (_, args) in self.operations.items():
            if varying.intersection(args):
                varying.add(slot)
        steady = self.operations.keys() - varying
        self.once, self.testing = self._needed(steady, ()), self._needed(self.tests, steady)
        done = steady | {slot for slot, *_ in self.testing}
        self.for_value = [self._needed(results[:1], done) for results in self.results]
        self.for_all = [self._needed(results, done) for results in self.results]

    def _slots_of(self, jet: Jet) -> list[int]:
        """Those of its value, of the derivatives in `first`, and of those in `second`."""
        first = [jet.first.get(key, 0.0) for key in self.first]
        second = [jet.second.get(key, 0.0) for key in self.second]
        return [self._term(part).slot for part in (jet.value, *first, *second)]

    def _new_slot(self, number: Any = None) -> _Term:
        self.slots.append(number)
        return _Term(self, len(self.slots) - 1)

    def _term(self, part: Any) -> _Term:
        if not isinstance(part, _Term) and part not in self._recorded:
            self._recorded[part] = self._new_slot(np.float64(part))
        return part if isinstance(part, _Term) else self._recorded[part]

    def record(self, function: Any, *args: Any) -> _Term:
        slots = [self._term(arg).slot for arg in args]
        key = function, tuple(sorted(slots) if function in (operator.add, operator.mul) else slots)
        if key not in self._recorded:
            self._recorded[key] = self._new_slot()
            self.operations[len(self.slots) - 1] = key
        return self._recorded[key]

    def _differentiate(self, shape: Shape, inputs: dict[int, _Term], branches: bool) -> Jet:
        """Without `branches`, every test on the way to the result is taken as true, and listed."""
        used = {len(shape) - 1}
        for k in reversed(range(len(shape))):
            if k in used:
                used.update(shape[k][1:3] if shape[k][0] == "if" and not branches else shape[k][1:])
        jets: dict[int, Jet] = {}
        for k in sorted(used):
            operation, *args = shape[k]
            if k in inputs:
                slopes = {self.variables.index(inputs[k].slot): 1.0} if operation == "variable" else {}
                jets[k] = Jet(inputs[k], slopes, {})
            elif operation == "if" and not branches:
                self.tests.append(jets[args[0]].value.slot)
                jets[k] = jets[args[1]]
            else:
                jets[k] = _apply(operation, [jets[arg] for arg in args])
        return jets[len(shape) - 1]

    def _needed(self, wanted: Iterable[int], done: Any) -> list[tuple[int, Any, tuple[int, ...]]]:
        needed, found = set(wanted), []
        for slot, (function, args) in reversed(self.operations.items()):
            if slot in needed and slot not in done:
                needed.update(args)
                found.append((slot, function, args))
        return found[::-1]

    @staticmethod
    def _run(operations: Sequence[tuple[int, Any, tuple[int, ...]]], slots: list[Any]) -> None:
        for slot, function, args in operations:
            if len(args) == 2:
                slots[slot] = function(slots[args[0]], slots[args[1]])
            else:
                slots[slot] = function(*[slots[arg] for arg in args])

    def prepared(self, constants: np.ndarray) -> list[Any]:
        """The slots with all that follows from the constants alone, which have a column for each expression."""
        slots = list(self.slots)
        for slot, row in zip(self.constants, constants):
            slots[slot] = row[0] if (row == row[0]).all() else row
        with np.errstate(all="ignore"):
            self._run(self.once, slots)
        return slots

    def run(self, prepared: list[Any], variables: np.ndarray, derivatives: bool) -> np.ndarray:
        """A row of values and, if asked, a row for each of the derivatives in `first` and then in `second`."""
        slots, count = list(prepared), variables.shape[1]
        for slot, row in zip(self.variables, variables if count > 1 else variables[:, 0]):
            slots[slot] = row
        with np.errstate(all="ignore"):  # A trial point may lie outside a function's domain; IPOPT then steps back.
            self._run(self.testing, slots)
            needs_branches = not all(slots[test].all() for test in self.tests)
            self._run((self.for_all if derivatives else self.for_value)[needs_branches], slots)
        results = self.results[needs_branches] if derivatives else self.results[needs_branches][:1]
        table = np.empty((len(results), count))
        for row, slot in enumerate(results):
            table[row] = slots[slot]
        return table


@lru_cache(maxsize=512)
def formula_of(shape: Shape) -> Formula:
    return Formula(shape)
