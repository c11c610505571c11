"""Checks of a design's parallel mains against the reliability requirement, by simulating their failures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wellfield.model.load_cases import emergency_supply, repairs, repairs_of_main
from wellfield.model.parallel_mains import MOST_CROSS_CONNECTIONS, cross_connections_range, must_survive
from wellfield.model.system import System, Variants
from wellfield.model.under_load import with_outages
from wellfield.networks.case import Case, changed, label
from wellfield.networks.display import Display
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.fields import span
from wellfield.solvers.operation.repairs import repair_results
from wellfield.solvers.operation.supply import Supply
from wellfield.solvers.simulation.operation import Operation, run

_TOLERANCE = 1e-6  # Of a share of the demand.
_SOME_CROSS_CONNECTIONS = 10  # With which the other remedies are tried.
_FEWEST_TRIED = 5  # Numbers that supply enough may still pass a rating, or be worse in a middle section.


def worst_shares(normal: Operation, k: int, trials: Mapping[str, Any] | None = None) -> np.ndarray:
    """The share of demand delivered in the worst failure of pipe k, for each of some values of its fields."""
    supply, base, trials = Supply(normal), normal.variants, trials or {}
    count = max((np.size(values) for values in trials.values()), default=1)
    for name, values in trials.items():
        column = np.repeat(base("pipes", name), count, axis=1)
        column[k] = values
        base = base.having({("pipes", name): column})
    repairs_of_k = repairs_of_main(normal.system.case, k)
    shares = [supply.under(with_outages(base, [repair] * count)).supply for repair in repairs_of_k]
    return np.nan_to_num(np.min(shares, axis=0)) / supply.demand if supply.demand else np.ones(count)


def _passes_repairs(design: Case) -> bool:
    return not any(result.violations for result in repair_results(run(Variants(System(design))), repairs(design)))


def with_fewest_cross_connections(case: Case, design: Case) -> Case:
    """Unpriced cross-connections tie in cost, so each main gets the fewest that are enough."""
    for k, pipe in enumerate(case.pipes):
        least, built = cross_connections_range(case, pipe)[0], int(span(design.pipes[k].cross_connections or 0)[0])
        if case.reliability and must_survive(case, pipe) and built > least and not pipe.cross_connection_cost:
            counts = np.arange(least, built + 1)
            shares = worst_shares(run(Variants(System(design))), k, {"cross_connections": counts})
            for count in counts[shares >= case.reliability.emergency_supply - _TOLERANCE][:_FEWEST_TRIED].tolist():
                fewer = changed(design, pipes={pipe.id: {"cross_connections": count}})
                if _passes_repairs(fewer):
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


def _other_remedies(normal: Operation, k: int, need: float, best_share: float) -> list[str]:
    """For a main that no number of cross-connections saves: a lower requirement, more lines, or a wider bore."""
    built, display, found = normal.system.case.pipes[k], Display.of(normal.system.case.units), []
    if best_share > 0.001:
        found.append(f"an emergency_supply of {np.floor(best_share * 1000) / 1000:g} or less")

    def least_enough(name: str, values: np.ndarray) -> float | None:
        enough = values[worst_shares(normal, k, {name: values, "cross_connections": _SOME_CROSS_CONNECTIONS}) >= need]
        return enough[0] if len(enough) else None

    if lines := least_enough("lines", span(built.lines)[1] + np.arange(1, 7)):
        found.append(f"{lines:g} lines with {_SOME_CROSS_CONNECTIONS} cross-connections")
    if isinstance(built.diameter, float) and built.resistance is None:
        in_steps_of_5_mm = np.ceil(built.diameter * 1.01 ** np.arange(1, 120) * 200) / 200
        if bore := least_enough("diameter", in_steps_of_5_mm):
            wider = f"a bore of {display.text('diameter', bore, 0)}, in no weaker a class,"
            found.append(f"{wider} with {_SOME_CROSS_CONNECTIONS} cross-connections")
    return found


def remedies(case: Case, closest: Case) -> list[str]:
    """For each main of the closest design that the cross-connections allowed do not save, what would."""
    normal, need, found = run(Variants(System(closest))), emergency_supply(case), []
    for k, pipe in enumerate(case.pipes):
        if not must_survive(case, pipe):
            continue
        allowed = cross_connections_range(case, pipe)[1]
        counts = np.arange(max(allowed, MOST_CROSS_CONNECTIONS) + 1)
        shares = worst_shares(normal, k, {"cross_connections": counts})
        if shares[allowed] >= need:
            continue
        if (shares >= need).any():
            words = f"needs {counts[shares >= need][0]} cross-connections, more than the case allows"
        else:
            enough = "; or ".join(_other_remedies(normal, k, need, shares.max())) or "more head"
            words = f"no number of cross-connections is enough (tried up to {counts[-1]}). Enough would be: {enough}"
        found.append(f"{label(pipe)}: {words}")
    return found
