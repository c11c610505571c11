"""A lower bound for a design that its program does not prove; and the sizes that turn up while it is raised."""

from collections.abc import Iterator

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.solvers.bounds.bound import Bound, why_unbounded
from wellfield.solvers.bounds.prices import Build
from wellfield.solvers.design.bounding import scope_of
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.outcome import is_closed, proven_by_program
from wellfield.solvers.design.program.size_choices import SizeChoices
from wellfield.solvers.design.search import Search

# Work is counted in passages solved, of which some 25,000 take a second.
_FIRST_WORK, _USUAL_WORK = 1_000, 40_000
# Twice the work must close these shares of the gap: during the search, and in the time that it leaves.
_WORTH_WAITING, _WORTH_GOING_ON = 0.1, 0.005


class Proof(Move):
    doing = "raising the bound"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.bound: Bound | None = None
        # Progress is reviewed each time the work has doubled.
        self._next_review, self._gap_at_review, self._share_closed = _FIRST_WORK, np.inf, 1.0

    def begun(self) -> Bound | None:
        """The bound, if there is a design that needs one and can have one."""
        best = self.search.best
        is_needed = best and not (self.bound or is_closed(self.search.incumbent.cost, proven_by_program(self.search)))
        if best and is_needed and not why_unbounded(best.evaluation, has_own_model=bool(self.space.workspace)):
            greatest_flow = float(np.abs(best.evaluation.operation.peak.flow).max(initial=0))
            self.bound = Bound(scope_of(self.space), best.evaluation.cost, greatest_flow)
        return self.bound

    def _candidate_with(self, builds: dict[str, Build]) -> Candidate | None:
        """The incumbent's, with the catalogue sizes nearest to these."""
        best = self.search.best
        if not (best and best.point and best.relaxation.has_catalogue):
            return None
        workspace, program, x = best.relaxation.workspace, best.relaxation.found.program, best.point.x.copy()
        for k, pipe in enumerate(workspace.case.pipes):
            if build := builds.get(pipe.id):
                for variable, value in ((workspace.diameter[k], build.wide), (workspace.lines.get(k), build.lines)):
                    if is_symbolic(variable):
                        x[program.columns_of([variable])] = value
        return best.relaxation.candidate.hinted(sizes=tuple(SizeChoices(workspace, program).nearest(x).tolist()))

    def _review(self, bound: Bound) -> None:
        gap = self.search.incumbent.cost - bound.total
        self._share_closed = 1 - gap / self._gap_at_review
        self._gap_at_review, self._next_review = gap or np.inf, 2 * bound.work
        self.search.tell(f"{self.doing}, now {bound.total:,.0f}")

    def _raising(self, most_work: float, worth: float) -> Iterator[Candidate]:
        """Branch and bound, for as long as twice the work closes the share `worth` of the gap."""
        search, bound = self.search, self.begun()
        while bound:
            for builds in bound.promising():
                if candidate := self._candidate_with(builds):
                    yield candidate
            if bound.work >= self._next_review:
                self._review(bound)
            is_over = search.is_stopped or bound.work >= most_work or self._share_closed < worth
            if is_over or not bound.step(search.incumbent.cost):
                break
        search.is_proven = bool(bound and is_closed(search.incumbent.cost, bound.total))

    def propose(self) -> Iterator[Candidate]:
        return self._raising(_USUAL_WORK * self.space.job.effort, _WORTH_WAITING)

    def finish(self) -> None:
        """After the search. A time limit leaves it all the rest of the time, for as long as that pays."""
        if np.isfinite(self.space.job.budget.deadline):
            self._share_closed = 1.0
            candidates = self._raising(np.inf, _WORTH_GOING_ON)
        else:
            candidates = self.propose()
        for candidate in candidates:
            self.search.consider(candidate)
