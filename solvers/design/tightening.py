"""What to add to a plan's program when the judge finds a fault that the program did not see.

The program starts with normal running alone, so only the conditions that bind ever enter it.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from wellfield.model.limits import TOLERANCE
from wellfield.model.load_cases import contingencies
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.elements import Well
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.operation.contingencies import contingency_results
from wellfield.solvers.operation.evaluation import Evaluation, normal_result
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.operation import run

_MOST_MARGIN = 3.0  # m. Beyond this the program has not merely missed a point of a profile.
_ON_TOP = 0.002  # m
_WORTH_LOWERING = 0.2  # m. For less, a well is held back a little, and the program is not built again.


def _with_unborne_conditions(candidate: Candidate, states: Sequence[LoadCaseResult]) -> Candidate | None:
    """All the named ones, and the worst failures of wells: one at first, and then as many again as it holds.

    The first of the `states` is normal running.
    """
    held, normal = dict(candidate.conditions), states[0]
    named, failures = dict[str, frozenset[str]](), dict[str, frozenset[str]]()
    for state in sorted(states, key=lambda state: -state.shortfall):
        # A fault of normal running shows in the other states too, and is none of their doing.
        if state.settings and state.shortfall > 2 * normal.shortfall and held.get(state.id) != state.idle:
            (failures if state.load_case.outages else named)[state.id] = state.idle
    worst = dict(list(failures.items())[: max(len(held), 1)])
    return replace(candidate, conditions=tuple(sorted((held | named | worst).items()))) if named or worst else None


def _with_more_margin(candidate: Candidate, evaluation: Evaluation) -> Candidate | None:
    """Along a pipe the program checks only some points, at the places from which its nodes start."""
    slacks = [
        group.slack[:, state.variant].min(initial=0)
        for state in evaluation.steady
        for group in state.margins
        if state.violations and group.limit.key in ("crest", "rating") and not group.advisory
    ]
    margin = 2 * candidate.margin - min(slacks, default=0) + _ON_TOP
    return (
        replace(candidate, margin=float(margin))
        if min(slacks, default=0) < -TOLERANCE and margin < _MOST_MARGIN
        else None
    )


def _hanging_freely(design: Case, wells: Collection[str]) -> Case:
    """The design without the limit that these wells' risers set. Their screens and bottoms still limit the level."""

    def freed(well: Well) -> dict[str, float | None]:
        depths = {key: getattr(well, key) for key in ("screen_depth", "total_depth")}
        return {"submergence": None} | {
            key: depth and depth - (well.submergence or 0.0) for key, depth in depths.items()
        }

    return changed(design, wells={well.id: freed(well) for well in design.wells if well.id in wells})


def for_other_states(candidate: Candidate, design: Case, open_risers: Collection[str]) -> Candidate | None:
    """From a plan's continuous design: the plan with the conditions that it does not bear, and with deeper pumps.

    A pump hangs deep enough for the way in which each state is plainly run, so that no well has to be held back
    to save a few metres of riser.
    """
    try:
        normal = run(Variants(System(_hanging_freely(design, open_risers))))
    except NoSolutionError:
        return None
    others = contingency_results(
        normal, [each for each in contingencies(design) if open_risers or each.id not in dict(candidate.conditions)]
    )
    stricter = _with_unborne_conditions(candidate, [normal_result(normal), *others])
    borne, depths = [state.workload.pump_depth for state in others if not state.violations], dict(candidate.depths)
    for k, well in enumerate(design.wells):
        if well.id in open_risers and well.riser and borne:
            needed = max(depth[k] for depth in borne) + (well.submergence or 0.0)
            depths |= {well.id: float(needed)} if needed > (well.riser.length or 0.0) + _WORTH_LOWERING else {}
    return (
        replace(stricter or candidate, depths=tuple(depths.items())) if depths != dict(candidate.depths) else stricter
    )


def tightened(candidate: Candidate, evaluation: Evaluation) -> Candidate | None:
    """None where nothing that could be added would help."""
    return _with_unborne_conditions(candidate, evaluation.steady) or _with_more_margin(candidate, evaluation)
