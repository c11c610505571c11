"""Catalogue sizes: for the runners-up that have none yet, and better ones where the flows depend on them."""

from collections.abc import Iterator

import numpy as np

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.program.looped import cheaper_sizes
from wellfield.solvers.design.program.restarts import count_loops
from wellfield.solvers.design.program.size_choices import SizeChoices
from wellfield.solvers.design.relaxation import Relaxation, Solution
from wellfield.solvers.design.search import Search

_BRIEF = 0.1  # The share of the usual effort on sizes that a runner-up gets.


class Sizes(Move):
    doing = "choosing sizes"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.relaxation: Relaxation | None = None
        self.briefly_sought: set[Candidate] = set()
        self.rounds: Iterator[Candidate] = iter(())

    def propose(self) -> Iterator[Candidate]:
        """A candidate with a more expensive relaxation may still fit the catalogue better."""
        search = self.search
        most = search.effort.patience - 2  # Sizes take as long as several relaxations.
        for relaxation in search.pool.unsized[:most]:
            if relaxation.least_catalogue_cost < search.incumbent.cost:
                yield relaxation.candidate.hinted(insist=True)
        yield from self._for_runners_up()

    def _on_loops(self, relaxation: Relaxation, start: Solution | None, effort: float) -> Iterator[Candidate]:
        """Local search among the sizes, where the integer program is not exact."""
        job, choices = self.space.job, SizeChoices(relaxation.workspace, relaxation.found.program)
        if not (choices.is_exact() or (self.search.best and choices.is_exact(choices.held))):
            first = start.point if start and start.relaxation is relaxation else None
            for point in cheaper_sizes(choices, relaxation.found.point, first, job.budget, job.seed, effort):
                yield relaxation.candidate.hinted(sizes=tuple(choices.nearest(point.x).tolist()))

    def _for_runners_up(self) -> Iterator[Candidate]:
        """On loops the first sizes are rough, so the candidates with the cheapest relaxations each get a brief round."""
        runners_up = list(self.search.pool.runners_up)
        if len(runners_up) < 2:
            return
        for solution in runners_up:
            relaxation = solution.relaxation
            if relaxation.candidate in self.briefly_sought or not relaxation.has_catalogue:
                continue
            if relaxation.least_catalogue_cost < self.search.incumbent.cost:
                self.briefly_sought.add(relaxation.candidate)
                if count_loops(relaxation.workspace):
                    yield from self._on_loops(relaxation, solution, _BRIEF)

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """First the relaxations pooled since this move's last turn. The rounds on one go on from where they helped."""
        yield from self.propose()
        relaxation = self.search.relaxation
        if relaxation and relaxation is not self.relaxation and relaxation.is_feasible and relaxation.has_catalogue:
            self.relaxation = relaxation
            self.rounds = self._on_loops(relaxation, self.search.best, self.space.job.effort)
        # Not `yield from`, which would close the rounds when the loop stops asking.
        while relaxation is self.relaxation and (candidate := next(self.rounds, None)):
            yield candidate
