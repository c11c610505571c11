"""How a layout's pipes branch."""

from collections.abc import Iterator
from dataclasses import replace

from wellfield.solvers.search.incumbent import Incumbent
from wellfield.solvers.search.moves.move import Move
from wellfield.solvers.search.plans import Plan

_SECOND_LOOK = 0.1  # The share of the full effort, for wells whose branching has been searched before.


class Branching(Move):
    doing = "laying out pipes"

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self.searched: dict[tuple[bool, ...], list[object]] = {}

    def propose(self) -> Iterator[Plan]:
        """The best trees for the incumbent's wells and rates, by the cheapest cost per metre for each flow."""
        incumbent, job, plan = self.incumbent, self.space.job, self.incumbent.plan
        earlier = self.searched.setdefault(tuple(self.space.drilled(plan.wells)), [])
        if not plan.tree.pipes or (plan.wells, plan.tree) in earlier or (plan.wells, plan.places) in earlier:
            return
        effort = _SECOND_LOOK if earlier else 1.0
        field = self.space.field(incumbent.ranking.suggestion_of(plan.wells), dict(plan.places), plan)
        trees = list(field.trees(effort, job.seed, job.budget, incumbent.patience // 2))
        if field.joins_given_pipes:  # They may turn out too small for what the search sends them.
            trees += field.trees(_SECOND_LOOK, job.seed, job.budget, reservoirs_only=True)
        earlier += [(plan.wells, plan.places), *((plan.wells, tree) for tree in trees)]
        yield from (replace(plan, tree=tree) for tree in trees)
