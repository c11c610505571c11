"""Catalogue sizes: for the runner-up plans that have none yet, and better ones where the flows depend on them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.solvers.search.incumbent import Incumbent
from wellfield.solvers.search.moves.move import Move
from wellfield.solvers.search.plans import Plan
from wellfield.solvers.search.program.looped import cheaper_sizes
from wellfield.solvers.search.program.restarts import count_loops
from wellfield.solvers.search.program.size_choices import SizeChoices
from wellfield.solvers.search.settling import Draft, Settled

_BRIEF = 0.1  # The share of the usual effort on sizes that a runner-up gets.


class Sizes(Move):
    doing = "choosing sizes"

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self.draft: Draft | None = None
        self.briefly_sought: set[Plan] = set()
        self.rounds: Iterator[Plan] = iter(())

    def propose(self) -> Iterator[Plan]:
        """A plan with a dearer continuous design may still fit the catalogue better."""
        incumbent = self.incumbent
        for draft in incumbent.shelf[: incumbent.patience - 2]:  # Sizes take as long as several drafts.
            if draft.floor < incumbent.cost:
                yield replace(draft.plan, insist=True)
        yield from self._for_runners_up()

    def _on_loops(self, draft: Draft, start: Settled | None, effort: float) -> Iterator[Plan]:
        job, choices = self.space.job, SizeChoices(draft.workspace, draft.found.program)
        if not (choices.is_exact() or (self.incumbent.best and choices.is_exact(choices.held))):
            first = start.point if start and start.draft is draft else None
            for point in cheaper_sizes(choices, draft.found.point, first, job.budget, job.seed, effort):
                yield replace(draft.plan, sizes=tuple(choices.nearest(point.x).tolist()))

    def _for_runners_up(self) -> Iterator[Plan]:
        """On loops the first sizes are rough, so the plans whose drafts are cheapest each get a brief round."""
        incumbent = self.incumbent
        for settled in list(incumbent.runners_up) if len(incumbent.runners_up) > 1 else ():
            draft = settled.draft
            if draft.plan not in self.briefly_sought and draft.has_catalogue and draft.floor < incumbent.cost:
                self.briefly_sought.add(draft.plan)
                yield from self._on_loops(draft, settled, _BRIEF) if count_loops(draft.workspace) else ()

    def shake(self, random: np.random.Generator) -> Iterator[Plan]:
        """First the drafts shelved since this move's last turn. The rounds on one draft go on from where they helped."""
        yield from self.propose()
        draft = self.incumbent.draft
        if draft and draft is not self.draft and draft.is_feasible and draft.has_catalogue:
            self.draft, self.rounds = draft, self._on_loops(draft, self.incumbent.best, self.space.job.effort)
        # Not `yield from`, which would close the rounds when the loop stops asking.
        while draft is self.draft and (plan := next(self.rounds, None)):
            yield plan
