"""What every move is."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.estimates.ranking import Suggestion
from wellfield.solvers.design.search import Search
from wellfield.solvers.design.space import NEAR_SITES


class Move:
    """A neighbourhood of the local search. It proposes candidates, the most promising first.

    The loop stops asking when one helps, or when it has had enough.
    """

    doing = ""  # For the progress line.

    def __init__(self, search: Search) -> None:
        self.search, self.space, self.suggester = search, search.space, search.suggester

    def propose(self) -> Iterator[Candidate]:
        """Candidates near the incumbent's."""
        return iter(())

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """A few candidates further off, for when no move helps."""
        return iter(())

    def suggestions(
        self,
        wells: Sequence[Sequence[int]],
        kind: Callable[[tuple[int, ...], tuple[int, ...]], object],
        sites: Sequence[Sequence[int]] | None = None,
        random: np.random.Generator | None = None,
        start: Sequence[int] | None = None,
    ) -> Iterator[Suggestion]:
        """The best of each kind that these options of the wells and these sites allow; by default, nearby sites."""
        base, count = self.search.candidate, len(wells)
        sites = sites or [range(NEAR_SITES)] * len(self.space.far_sites)
        first = [*(start or base.wells), *(row[0] for row in sites)]

        def kind_of(trial: np.ndarray) -> object:
            return kind(tuple(trial[:count].tolist()), tuple(trial[count:].tolist()))

        return self.suggester.suggestions(self.search.ranking, [*wells, *sites], first, kind_of, random)

    def candidates(self, suggestions: Iterator[Suggestion]) -> Iterator[Candidate]:
        base = self.search.candidate
        return (self.suggester.candidate_for(suggestion, base) for suggestion in suggestions)
