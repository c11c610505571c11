"""The whole search: an iterated local search over candidates.

A move proposes candidates. The program solves what is continuous in one, and then its catalogue sizes. The result is
simulated in every load case, and the incumbent keeps the best. What is proposed depends on the seed alone: the effort
and the clock only end it.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.checks.listed import lazy_checks
from wellfield.solvers.design.incumbent import is_less
from wellfield.solvers.design.job import Design, Job
from wellfield.solvers.design.layout.baselines import compare_with_baselines
from wellfield.solvers.design.moves.hills import Hills
from wellfield.solvers.design.moves.hours import Hours
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.moves.pipes import Pipes
from wellfield.solvers.design.moves.presolve import Presolve, SizesByCost
from wellfield.solvers.design.moves.proof import Proof
from wellfield.solvers.design.moves.pumps import Pumps
from wellfield.solvers.design.moves.sites import Sites
from wellfield.solvers.design.moves.sizes import Sizes
from wellfield.solvers.design.moves.staging import PumpStaging
from wellfield.solvers.design.moves.stations import Stations
from wellfield.solvers.design.moves.switches import Switches
from wellfield.solvers.design.moves.tree import Trees
from wellfield.solvers.design.moves.wells import Wells
from wellfield.solvers.design.outcome import outcome_of
from wellfield.solvers.design.search import Search
from wellfield.solvers.design.space import Space
from wellfield.solvers.design.suggesting import Suggester

_WORTH_GOING_ON = 1e-4  # A smaller share of the cost is kept when it is saved, but starts no new round.


def _must_end(search: Search) -> bool:
    return search.is_proven or search.is_stopped or not search.has_effort_left


def _helps(move: Move, proposals: Iterable[Candidate], search: Search) -> bool:
    """Consider proposals until one brings a design that is cheaper or, while there is none, closer."""
    incumbent = search.incumbent
    cost, near_miss = incumbent.cost, incumbent.near_miss
    for candidate in proposals:
        search.consider(candidate)
        if _must_end(search):
            return False
        search.tell(move.doing)
        is_closer = not incumbent.best and incumbent.near_miss is not near_miss
        if is_closer or is_less(incumbent.cost, cost, _WORTH_GOING_ON):
            return True
    return False


def _moves_of(search: Search) -> list[Move]:
    space = search.space
    if space.workspace:
        return [Sizes(search)]
    moves: list[Move] = [Presolve(search, _presolve), SizesByCost(search)] if search.slow_checks else []
    moves += [PumpStaging(search), Hours(search), Wells(search), Pumps(search), Stations(search), Sites(search)]
    if space.lays_pipes:
        moves.append(Trees(search))
    if space.case.layout.round_hills:
        moves.append(Hills(search))
    return [*moves, Pipes(search), Switches(search), Sizes(search)]


def _improve(search: Search, proof: Proof | None) -> None:
    """Take the moves in turn until none helps; then perturb, and go on if that helps."""
    random = np.random.default_rng(search.job.seed)
    search.consider(search.candidate)
    search.tell("a first design")
    moves, idle = _moves_of(search), 0
    if proof:
        moves.append(proof)
    for move in cycle(moves):
        if _must_end(search):
            break
        idle = 0 if _helps(move, islice(move.propose(), search.effort.patience), search) else idle + 1
        if idle == len(moves):
            if not any(not _must_end(search) and _helps(each, each.perturb(random), search) for each in moves):
                break
            idle = 0


def _presolve(search: Search) -> None:
    """A search whose designs are no answer to the job."""
    answered = search.job.budget.answered
    try:
        _improve(search, None)
    finally:
        search.job.budget.answered = answered


def _design_of(space: Space, compare: bool = False) -> Design:
    suggester = Suggester(space)
    search = Search(suggester, suggester.first_candidate(), lazy_checks(space.case))
    proof = Proof(search) if space.job.bounded else None
    _improve(search, proof)
    baselines = compare_with_baselines(search) if compare and search.best and search.candidate.tree.pipes else {}
    cut_short = space.job.budget.why_spent
    if proof:
        proof.finish()
    return replace(outcome_of(search, proof.bound if proof else None), baselines=baselines, cut_short=cut_short)


def optimize_case(case: Case, job: Job, workspace: Workspace | None = None) -> Design:
    """Make every decision of a case whose pipes are given. `workspace` is its program, as a user has extended it."""
    job.budget.answered = False
    return _design_of(Space(case, job, workspace=workspace))


def lay_out(case: Case, job: Job, compare: bool = True) -> Design:
    """Also lay the pipes. With `compare` the baselines are designed too, and one that is cheaper is taken."""
    job.budget.answered = False
    return _design_of(Space(case, job, lays_pipes=True), compare)
