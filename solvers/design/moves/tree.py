"""How a layout's pipes branch."""

from collections.abc import Iterator
from dataclasses import replace

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.search import Search

_SECOND_LOOK = 0.1  # The share of the full effort, for wells whose branching has been searched before.


class Trees(Move):
    doing = "laying out pipes"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        # For each set of drilled wells: the wells' options, paired with the places searched and with the trees found.
        self.searched: dict[tuple[bool, ...], list[object]] = {}

    def propose(self) -> Iterator[Candidate]:
        """The best trees for the incumbent's wells and rates, by the cheapest cost per metre for each flow."""
        search, job, candidate = self.search, self.space.job, self.search.candidate
        earlier = self.searched.setdefault(tuple(self.space.drilled(candidate.wells)), [])
        is_searched = (candidate.wells, candidate.tree) in earlier or (candidate.wells, candidate.places) in earlier
        if is_searched or not candidate.tree.pipes:
            return
        effort = _SECOND_LOOK if earlier else 1.0
        field = self.suggester.field(search.ranking.suggestion_of(candidate.wells), dict(candidate.places), candidate)
        trees = list(field.trees(effort, job.seed, job.budget, search.effort.patience // 2))
        if field.joins_given_pipes:  # They may turn out too small for what the search sends them.
            trees += field.trees(_SECOND_LOOK, job.seed, job.budget, reservoirs_only=True)
        earlier += [(candidate.wells, candidate.places), *((candidate.wells, tree) for tree in trees)]
        yield from (replace(candidate, tree=tree) for tree in trees)
