"""Checks of a design's parallel mains against the reliability requirement, by simulating their failures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wellfield.model.states import cross_connections_range, must_survive, placed_outages
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed, label
from wellfield.networks.display import Display
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.fields import span
from wellfield.solvers.operation.repairs import repairs_of
from wellfield.solvers.operation.supply import Supply, with_outages
from wellfield.solvers.simulation.operation import Operation, run

_SLACK = 1e-6
_FEWEST_TRIED = 5  # Numbers that supply enough may still pass a rating, or be worse in a middle section.


def worst_shares(normal: Operation, k: int, trials: Mapping[str, Any] | None = None) -> np.ndarray:
    """The share of demand delivered in the worst failure of pipe k, for each of some values of its fields."""
    supply, base = Supply(normal), normal.variants
    count = max((np.size(values) for values in (trials or {}).values()), default=1)
    for name, values in (trials or {}).items():
        column = np.repeat(base("pipes", name), count, axis=1)
        column[k] = values
        base = base.having({("pipes", name): column})
    outages = placed_outages(normal.system, k)
    shares = [supply.under(with_outages(base, [outage] * count)).supply for outage in outages]
    return np.nan_to_num(np.min(shares, axis=0)) / supply.demand if supply.demand else np.ones(count)


def with_fewest_cross_connections(case: Case, design: Case) -> Case:
    """Unpriced cross-connections tie in cost, so each main gets the fewest that are enough."""
    for k, pipe in enumerate(case.pipes):
        least, built = cross_connections_range(case, pipe)[0], int(span(design.pipes[k].cross_connections or 0)[0])
        if case.reliability and must_survive(case, pipe) and built > least and not pipe.cross_connection_cost:
            counts = np.arange(least, built + 1)
            shares = worst_shares(run(Variants(System(design))), k, {"cross_connections": counts})
            for count in counts[shares >= case.reliability.emergency_supply - _SLACK][:_FEWEST_TRIED].tolist():
                fewer = changed(design, pipes={pipe.id: {"cross_connections": count}})
                if not any(repair.violations for repair in repairs_of(run(Variants(System(fewer))))):
                    design = fewer
                    break
    return design


def check_enough_lines(case: Case) -> None:
    for pipe in case.pipes:
        if case.reliability and must_survive(case, pipe) and span(pipe.lines)[1] <= case.reliability.failed_lines:
            out = case.reliability.failed_lines
            raise NoSolutionError(
                f"{label(pipe)}: no number of cross-connections is enough, because failed_lines ({out}) leaves no line in "
                f"service. It needs at least {out + 1} lines"
            )


def remedies(case: Case, closest: Case) -> list[str]:
    """For each main of the closest design that no number of cross-connections saves, what would."""
    normal, found = run(Variants(System(closest))), []
    for k, pipe in enumerate(case.pipes):
        if not (case.reliability and must_survive(case, pipe)):
            continue
        most = max(cross_connections_range(case, pipe)[1], 200)
        need, built = case.reliability.emergency_supply, closest.pipes[k]
        counts = np.arange(most + 1)
        shares = worst_shares(normal, k, {"cross_connections": counts})
        if shares[min(cross_connections_range(case, pipe)[1], most)] >= need:
            continue
        if (shares >= need).any():
            found.append(
                f"{label(pipe)}: needs {counts[shares >= need][0]} cross-connections, more than the case allows"
            )
            continue
        ways = [f"an emergency_supply of {np.floor(shares.max() * 1000) / 1000:g} or less"] * bool(shares.max() > 0.001)
        larger = {"lines": span(built.lines)[1] + np.arange(1, 7)}
        if isinstance(built.diameter, float) and built.resistance is None:
            larger["diameter"] = np.ceil(built.diameter * 1.01 ** np.arange(1, 120) * 200) / 200
        for name, values in larger.items():
            if len(works := values[worst_shares(normal, k, {name: values, "cross_connections": 10}) >= need]):
                ways.append(
                    (
                        f"{works[0]:g} lines"
                        if name == "lines"
                        else f"a bore of {Display.of(case.units).text('diameter', works[0], 0)}, in no weaker a class,"
                    )
                    + " with 10 cross-connections"
                )
        found.append(
            f"{label(pipe)}: no number of cross-connections is enough (tried up to {most}). Enough would be: {'; or '.join(ways) or 'more head'}"
        )
    return found
