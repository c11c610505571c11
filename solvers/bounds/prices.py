"""The sizes and numbers of lines with which a pipe may be built, each with the least that it costs in a year."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wellfield.model import costs
from wellfield.model.capital import existing_lines, given_unit_cost
from wellfield.model.parallel_mains import lines_range, must_survive
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import span
from wellfield.solvers.bounds.extremes import Extremes

_BORE_STEP = 1.06  # A continuous diameter is bounded in steps of this ratio, each priced at its narrow end.
_ANY_BORE = 1.0  # m, for a pipe whose `resistance` is given and whose diameter is not.


class Build(NamedTuple):
    """`lines` lines whose bore lies from `narrow` to `wide`, at a yearly cost per metre."""

    narrow: float
    wide: float
    lines: int
    cost: float


def _bores(extremes: Extremes, pipe: Pipe) -> Iterator[tuple[float, float, float]]:
    """The ranges of bore that a pipe may have, each with its least price per metre."""
    system, prices = extremes.system, extremes.system.prices.get(pipe.material or "")
    if not (is_sized(pipe) and prices):
        bore = pipe.diameter if isinstance(pipe.diameter, float) else None
        yield bore or _ANY_BORE, bore or _ANY_BORE, given_unit_cost(system, pipe, bore)
    elif prices.material.sizes and not extremes.scope.continuous:
        cheapest: dict[float, float] = {}
        for size in prices.sizes_for(pipe):
            cheapest[size.diameter] = min(prices.of_size(size), cheapest.get(size.diameter, np.inf))
        yield from ((bore, bore, price) for bore, price in cheapest.items())
    else:
        low, high = prices.bounds_for(pipe)
        steps = np.geomspace(low, high, 2 + int(np.log(high / low) / np.log(_BORE_STEP))).tolist()
        yield from ((narrow, wide, prices.by_law(narrow)) for narrow, wide in pairwise(steps))


def builds_of(extremes: Extremes, pipe: Pipe) -> list[Build]:
    """On ground of factor 1, from the least capacity to the greatest."""
    case, found = extremes.case, []
    upkeep = case.materials[pipe.material].upkeep if pipe.material else 0.0
    fewest, most = lines_range(case, pipe) if must_survive(case, pipe) else map(int, span(pipe.lines))
    for narrow, wide, price in _bores(extremes, pipe):
        if pipe.split:
            second = pipe.split.diameter
            narrow, wide = min(narrow, second), max(wide, second)
            price = min(price, given_unit_cost(extremes.system, pipe, second))
        price = price if pipe.unit_cost is None else pipe.unit_cost
        for lines in range(fewest, most + 1):
            capital = costs.pipe_capital(price, 1.0, lines - existing_lines(pipe), pipe.trench_factor)
            found.append(Build(narrow, wide, lines, costs.pipe_annual(case.economics, upkeep, capital)))
    return sorted(found, key=lambda build: build.lines * build.wide**2.5)  # At equal loss, flow grows about so.


def cheapest_metre(extremes: Extremes, pipe: Pipe) -> float:
    return min(build.cost for build in builds_of(extremes, pipe))
