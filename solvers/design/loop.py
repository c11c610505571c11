"""The whole search.

A move proposes plans. The program settles what is continuous in a plan, and its sizes. The judge simulates the result
in every state, and the incumbent keeps the best. What is proposed depends on the seed alone: the effort and the
clock only end it.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.incumbent import Incumbent, is_less
from wellfield.solvers.design.job import Design, Job
from wellfield.solvers.design.layout.baselines import compare_with_baselines
from wellfield.solvers.design.moves.hills import Hills
from wellfield.solvers.design.moves.hours import Hours
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.moves.pipes import Pipes
from wellfield.solvers.design.moves.proof import Proof
from wellfield.solvers.design.moves.pumps import Pumps
from wellfield.solvers.design.moves.sites import Sites
from wellfield.solvers.design.moves.sizes import Sizes
from wellfield.solvers.design.moves.stations import Stations
from wellfield.solvers.design.moves.surge import Surge
from wellfield.solvers.design.moves.switches import Switches
from wellfield.solvers.design.moves.tree import Branching
from wellfield.solvers.design.moves.wells import Wells
from wellfield.solvers.design.outcome import outcome_of
from wellfield.solvers.design.space import Space

_WORTH_GOING_ON = 1e-4  # A smaller share of the cost is kept when it is saved, but starts no new round.


def _must_end(incumbent: Incumbent) -> bool:
    return incumbent.is_proven or incumbent.is_stopped or not incumbent.has_effort_left


def _helps(move: Move, proposals: Iterable[Candidate], incumbent: Incumbent) -> bool:
    """Consider proposals until one brings a design that is cheaper or, while there is none, closer."""
    cost, failure = incumbent.cost, incumbent.failure
    for candidate in proposals:
        incumbent.consider(candidate)
        if _must_end(incumbent):
            return False
        incumbent.tell(move.doing)
        if is_less(incumbent.cost, cost, _WORTH_GOING_ON) or (not incumbent.best and incumbent.failure is not failure):
            return True
    return False


def _moves_of(incumbent: Incumbent) -> list[Move]:
    space = incumbent.space
    if space.workspace:
        return [Sizes(incumbent)]
    ways: list[type[Move]] = [*[Branching] * space.lays_pipes, *[Hills] * space.case.layout.round_hills]
    kinds: list[type[Move]] = [Hours, Wells, Pumps, Stations, Sites, *ways, Pipes, Switches, Sizes]
    moves = [kind(incumbent) for kind in kinds]
    return [Surge(incumbent, _scouting), *moves] if space.case.surge and not incumbent.ignores_surge else moves


def _improve(incumbent: Incumbent, proof: Proof | None) -> None:
    """Take the moves in turn until none helps; then shake, and go on if that helps."""
    random = np.random.default_rng(incumbent.job.seed)
    incumbent.consider(incumbent.candidate)
    incumbent.tell("a first design")
    moves, idle = [*_moves_of(incumbent), *filter(None, [proof])], 0
    for move in cycle(moves):
        if _must_end(incumbent):
            break
        idle = 0 if _helps(move, islice(move.propose(), incumbent.patience), incumbent) else idle + 1
        if idle == len(moves):
            if not any(not _must_end(incumbent) and _helps(each, each.perturb(random), incumbent) for each in moves):
                break
            idle = 0


def search(space: Space) -> Incumbent:
    incumbent = Incumbent(space, space.first_candidate())
    _improve(incumbent, None)
    return incumbent


def _scouting(scout: Incumbent) -> None:
    """A search whose designs are no answer to the job."""
    answered = scout.job.budget.answered
    try:
        _improve(scout, None)
    finally:
        scout.job.budget.answered = answered


def _design_of(space: Space, compare: bool = False) -> Design:
    budget = space.job.budget
    incumbent = Incumbent(space, space.first_candidate())
    proof = Proof(incumbent) if space.job.bounded else None
    _improve(incumbent, proof)
    baselines = (
        compare_with_baselines(incumbent) if compare and incumbent.best and incumbent.candidate.tree.pipes else {}
    )
    cut_short = budget.why_spent
    if proof:
        proof.finish()
    return replace(outcome_of(incumbent, proof.bound if proof else None), baselines=baselines, cut_short=cut_short)


def optimize_case(case: Case, job: Job, workspace: Workspace | None = None) -> Design:
    """Make every decision of a case whose pipes are given. `workspace` is its program, as a user has extended it."""
    job.budget.answered = False
    return _design_of(Space(case, job, workspace=workspace))


def lay_out(case: Case, job: Job, compare: bool = True) -> Design:
    """Also lay the pipes. With `compare` the baselines are designed too, and one that is cheaper is taken."""
    job.budget.answered = False
    return _design_of(Space(case, job, lays_pipes=True), compare)
