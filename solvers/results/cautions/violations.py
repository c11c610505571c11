"""Warnings of the limits that a design violates, in any of its load cases."""

from collections.abc import Iterable, Iterator

from wellfield.model.violations import Violation, describe
from wellfield.networks.schema.settings import Units
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.limits import dips_over_day
from wellfield.solvers.simulation.margins import violations_in

_MOST_LISTED = 30


def _first_of_each(violations: Iterable[Violation], units: Units) -> Iterator[str]:
    """One warning for each element and limit, with a count of the other load cases that violate it too."""
    alike: dict[tuple[str, str], list[Violation]] = {}
    for violation in violations:
        alike.setdefault(violation.subject, []).append(violation)
    for first, *others in alike.values():
        words = describe(first, units)
        if others:
            words += f"; likewise in {len(others)} more {'load case' if len(others) == 1 else 'load cases'}"
        yield words


def violated_limits(evaluation: Evaluation) -> list[str]:
    """Those of normal running, then those of the worst other load cases, then what only warns."""
    units, (normal, *others) = evaluation.operation.system.case.units, evaluation.results
    worst_first = sorted(others, key=lambda result: -result.shortfall)
    in_normal_running = violations_in(normal.margins, load_case=normal.load_case)
    lines = [describe(each, units) for each in (*evaluation.hardware_violations, *in_normal_running)]
    lines += _first_of_each((each for result in worst_first for each in result.violations), units)
    lines += [describe(each, units) for each in violations_in(dips_over_day(evaluation.operation))]
    lines += _first_of_each((each for result in evaluation.results for each in result.advisories), units)
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"{len(lines) - _MOST_LISTED} smaller violations of limits are not listed"]
    return lines
