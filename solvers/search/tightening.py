"""What to add to a plan's program when the judge finds a fault that the program did not see.

The program starts with normal running alone, so only the conditions that bind ever enter it.
"""

from collections.abc import Sequence
from dataclasses import replace

from wellfield.solvers.search.plans import Plan
from wellfield.solvers.simulation.borne import Borne
from wellfield.solvers.simulation.judge import Verdict
from wellfield.solvers.simulation.margins import TOLERANCE

_MOST_MARGIN = 3.0  # m. Beyond this the program has not merely missed a point of a profile.
_ON_TOP = 0.002  # m


def with_unborne_conditions(plan: Plan, states: Sequence[Borne]) -> Plan | None:
    """All the named ones, and the worst failures of wells: one at first, and then as many again as it holds.

    The first of the `states` is normal running.
    """
    held, normal = dict(plan.conditions), states[0]
    named, failures = dict[str, frozenset[str]](), dict[str, frozenset[str]]()
    for state in sorted(states, key=lambda state: -state.shortfall):
        # A fault of normal running shows in the other states too, and is none of their doing.
        if state.condition and state.shortfall > 2 * normal.shortfall:
            idle = frozenset(state.condition.system.links[k].id for k in state.idle)
            if held.get(state.id) != idle:
                (failures if state.condition.out else named)[state.id] = idle
    worst = dict(list(failures.items())[: max(len(held), 1)])
    return replace(plan, conditions=tuple(sorted((held | named | worst).items()))) if named or worst else None


def _with_more_margin(plan: Plan, verdict: Verdict) -> Plan | None:
    """Along a pipe the program checks only some points, at the places from which its nodes start."""
    spares = [
        group.spare[:, state.variant].min(initial=0)
        for state in verdict.states
        for group in state.margins
        if state.breaches and group.name in ("crest", "rating") and not group.advisory
    ]
    margin = 2 * plan.margin - min(spares, default=0) + _ON_TOP
    return (
        replace(plan, margin=float(margin)) if min(spares, default=0) < -TOLERANCE and margin < _MOST_MARGIN else None
    )


def tightened(plan: Plan, verdict: Verdict) -> Plan | None:
    """None where nothing that could be added would help."""
    return with_unborne_conditions(plan, verdict.states) or _with_more_margin(plan, verdict)
