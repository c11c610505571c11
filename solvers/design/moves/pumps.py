"""Which pump each well gets, and whether it runs."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move

_RESTARTS = 2  # From random pumps, in one perturbation.


class Pumps(Move):
    doing = "choosing pumps"

    def _others(self, random: np.random.Generator | None = None) -> Iterator[Candidate]:
        """For the same wells, sought near the present pumps or near random ones."""
        now = self.search.candidate.wells
        allowed = self.space.pump_options(now)
        if any(len(row) > 1 for row in allowed):
            start = [row[random.integers(len(row))] for row in allowed] if random else None
            yield from self.candidates(
                self.suggestions(allowed, lambda wells, _: wells if wells != now else None, start=start)
            )

    def propose(self) -> Iterator[Candidate]:
        return self._others()

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """Where wells or sites are open too, the wide search of `Wells` covers the pumps."""
        if not self.space.has_many_optima and self.space.choices_of_wells > self.search.effort.patience:
            for _ in range(_RESTARTS):
                yield from islice(self._others(random), 1)
