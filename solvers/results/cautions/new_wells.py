"""Warnings of what a design for aged wells does in its first years, while the wells give more."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.load_cases import NEW_WELLS, POWER_CUT, Disturbance
from wellfield.model.violations import Violation, describe
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import NoSolutionError
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.cautions.tanks import notable_spills
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import violations_in
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.spills import TRICKLE
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer

_MOST_LISTED = 10
_SAME_FLOW = 1e-3  # Relative. Joukowsky's rise is in proportion to the flow, so this moves a surge of 100 m by 0.1 m.


def _have_same_flows(first: np.ndarray, second: np.ndarray) -> bool:
    return np.allclose(first, second, rtol=_SAME_FLOW, atol=TRICKLE)


def _overflows(aged: Operation, new: Operation) -> Iterator[str]:
    """Where a tank spills more than with aged wells."""
    system, display = aged.system, Display.of(aged.system.case.units)
    spills_when_aged = notable_spills(aged)
    for node, spill in notable_spills(new).items():
        if spill > spills_when_aged.get(node, 0.0) * (1 + _SAME_FLOW):
            yield (
                f"{label(system.nodes[node])}: overflows by {display.text('flow', spill, 1)} on average {NEW_WELLS.when}. "
                "Until they have aged, the wells must be throttled, or stop at times"
            )


def _pumps_of_changed_zones(aged: Operation, new: Operation) -> frozenset[int]:
    """No wave passes a reservoir, so a zone whose flows stay the same needs no second transient analysis."""
    system = aged.system
    aged_flows, new_flows = (each.over_day(lambda period: period.flow) for each in (aged, new))
    changed = [
        zone for zone in system.topology.zones if not _have_same_flows(aged_flows[zone.links], new_flows[zone.links])
    ]
    return frozenset(k for zone in changed for k in zone.links if k >= system.pumping.start)


def _water_hammer(evaluation: Evaluation, new: Operation) -> Iterator[str]:
    """The power cut again, with nothing reset. For each limit, the worst violation that aged wells do not have too."""
    if POWER_CUT not in evaluation.transient_cases:
        return
    tripped = _pumps_of_changed_zones(evaluation.operation, new)
    if not tripped:
        return
    load_case = replace(POWER_CUT & NEW_WELLS, disturbance=Disturbance(tripped))
    known = {violation.subject for violation in evaluation.transient_violations}
    by_limit: dict[str, list[Violation]] = {}
    for violation in WaterHammer(new, load_case).result.violations:
        if violation.subject not in known:
            by_limit.setdefault(violation.limit.name, []).append(violation)
    for worst, *others in by_limit.values():
        words = describe(worst, new.system.case.units)
        if others:
            words += f"; likewise in {len(others)} more {'pipe' if len(others) == 1 else 'pipes'}"
        yield f"{words}. Throttle new wells to the flows of this design, or add protection against water hammer"


def _violated_limits(new: Operation) -> Iterator[str]:
    for violation in violations_in(margins_of(new), advisory=False)[:_MOST_LISTED]:
        yield f"{NEW_WELLS.when}, {describe(violation, new.system.case.units)}"


def with_new_wells(evaluation: Evaluation, every_limit: bool) -> Iterator[str]:
    """Overflows and water hammer at year 0, with the settings of normal running; and `every_limit` of that, if asked."""
    aged, case = evaluation.operation, evaluation.operation.system.case
    has_aged = case.year and any(well.ageing for well in case.wells)
    is_a_normal_day = not (aged.days or aged.system.load_case.is_adjustable)
    if not (has_aged and is_a_normal_day):
        return
    try:
        new = run(aged.variants.having({("case", "year"): 0.0}))
    except NoSolutionError as error:
        yield f"{NEW_WELLS.when}, {error}"
        return
    if every_limit:
        yield from _violated_limits(new)
    yield from _overflows(aged, new)
    yield from _water_hammer(evaluation, new)
