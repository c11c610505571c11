"""Which of the candidate wells to drill."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.space import NEAR_SITES


class Wells(Move):
    doing = "choosing wells"

    def propose(self) -> Iterator[Candidate]:
        """Other sets, each with the pumps that suit it."""
        space, drilled = self.space, self.space.drilled(self.search.candidate.wells)
        if any(len(row) > 1 and not row[0].drilled for row in space.well_options):
            others = self.suggestions(
                space.any_options, lambda wells, _: wells if space.drilled(wells) != drilled else None
            )
            yield from self.candidates(others)

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """The best that a wide search finds among all wells, pumps and sites."""
        space, now = self.space, self.search.candidate.wells
        if space.has_many_optima and space.choices_of_wells > self.search.effort.patience:
            sites = [range(NEAR_SITES + len(places)) for places in space.far_sites.values()]
            best = self.suggestions(space.any_options, lambda wells, _: wells if wells != now else None, sites, random)
            yield from self.candidates(islice(best, 2))
