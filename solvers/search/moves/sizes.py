"""Catalogue sizes: for the runner-up plans that have none yet, and better ones where the flows depend on them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.solvers.search.incumbent import Incumbent
from wellfield.solvers.search.moves.move import Move
from wellfield.solvers.search.plans import Plan
from wellfield.solvers.search.program.looped import cheaper_sizes
from wellfield.solvers.search.program.size_choices import SizeChoices
from wellfield.solvers.search.settling import Draft


class Sizes(Move):
    doing = "choosing sizes"

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self.draft: Draft | None = None
        self.rounds: Iterator[Plan] = iter(())

    def propose(self) -> Iterator[Plan]:
        """A plan with a dearer continuous design may still fit the catalogue better."""
        incumbent = self.incumbent
        for draft in incumbent.shelf[: incumbent.patience - 2]:  # Sizes take as long as several drafts.
            if draft.floor < incumbent.cost:
                yield replace(draft.plan, insist=True)

    def _on_loops(self, draft: Draft) -> Iterator[Plan]:
        best, job = self.incumbent.best, self.space.job
        choices = SizeChoices(draft.workspace, draft.found.program)
        if not (choices.is_exact() or (best and choices.is_exact(choices.held))):
            for point in cheaper_sizes(
                choices,
                draft.found.point,
                best.point if best and best.draft is draft else None,
                job.budget,
                job.seed,
                job.effort,
            ):
                yield replace(draft.plan, sizes=tuple(choices.nearest(point.x).tolist()))

    def shake(self, random: np.random.Generator) -> Iterator[Plan]:
        """First the drafts shelved since this move's last turn. The rounds on one draft go on from where they helped."""
        yield from self.propose()
        draft = self.incumbent.draft
        if draft and draft is not self.draft and draft.is_feasible and draft.has_catalogue:
            self.draft, self.rounds = draft, self._on_loops(draft)
        # Not `yield from`, which would close the rounds when the loop stops asking.
        while draft is self.draft and (plan := next(self.rounds, None)):
            yield plan
