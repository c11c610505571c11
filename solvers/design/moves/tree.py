"""How a layout's pipes branch."""

from collections.abc import Iterator
from dataclasses import replace

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.incumbent import Incumbent
from wellfield.solvers.design.moves.move import Move

_SECOND_LOOK = 0.1  # The share of the full effort, for wells whose branching has been searched before.


class Branching(Move):
    doing = "laying out pipes"

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self.searched: dict[tuple[bool, ...], list[object]] = {}

    def propose(self) -> Iterator[Candidate]:
        """The best trees for the incumbent's wells and rates, by the cheapest cost per metre for each flow."""
        incumbent, job, candidate = self.incumbent, self.space.job, self.incumbent.candidate
        earlier = self.searched.setdefault(tuple(self.space.drilled(candidate.wells)), [])
        if (
            not candidate.tree.pipes
            or (candidate.wells, candidate.tree) in earlier
            or (candidate.wells, candidate.places) in earlier
        ):
            return
        effort = _SECOND_LOOK if earlier else 1.0
        field = self.space.field(incumbent.ranking.suggestion_of(candidate.wells), dict(candidate.places), candidate)
        trees = list(field.trees(effort, job.seed, job.budget, incumbent.patience // 2))
        if field.joins_given_pipes:  # They may turn out too small for what the search sends them.
            trees += field.trees(_SECOND_LOOK, job.seed, job.budget, reservoirs_only=True)
        earlier += [(candidate.wells, candidate.places), *((candidate.wells, tree) for tree in trees)]
        yield from (replace(candidate, tree=tree) for tree in trees)
