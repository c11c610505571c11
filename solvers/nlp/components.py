"""Which parts of a Pyomo model can be solved. Any other is refused by name, never passed over."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo import core

from wellfield.networks.errors import InputError

_SOLVED = (core.Block, core.Constraint, core.Objective, core.Var)
_DATA = (core.BooleanVar, core.BuildAction, core.BuildCheck, core.Expression, core.ExternalFunction, core.Param)
_LABELS = (core.RangeSet, core.Set, core.SetOf, core.Suffix)
_REMEDY = "write it with constraints on continuous, integer or binary variables"


def _unsupported(model: Any) -> Iterator[str]:
    for component in model.component_objects(active=True, descend_into=True):
        parent, kind = component.parent_block().parent_component(), component.ctype.__name__
        if component.ctype in (*_SOLVED, *_DATA, *_LABELS):
            continue
        if isinstance(parent, core.Piecewise):
            yield f"{parent.name}: a Piecewise made of an {kind} cannot be solved; give it pw_repn='DCC' or 'INC'"
        elif kind in ("Disjunct", "Disjunction"):
            yield f"{component.name}: a {kind} cannot be solved; transform the model with gdp.bigm first"
        else:
            yield f"{component.name}: a component of type {kind} cannot be solved; {_REMEDY}"


def check_components(model: Any) -> None:
    if faults := list(_unsupported(model)):
        raise InputError(faults)


def whole_numbers(variables: Iterable[Any]) -> list[bool]:
    """Whether each variable takes whole numbers only. Its domain must be an interval, of those or of all numbers."""
    by_domain: dict[int, bool] = {}
    flags = []
    for variable in variables:
        domain = variable.domain
        if id(domain) not in by_domain and not variable.fixed:
            if not variable.is_continuous() and not variable.is_integer():
                raise InputError(f"{variable.name}: its domain is a set of values, which cannot be solved; {_REMEDY}")
            by_domain[id(domain)] = variable.is_integer()
        flags.append(not variable.fixed and by_domain[id(domain)])
    return flags
