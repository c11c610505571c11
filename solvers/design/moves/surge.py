"""For a case that must bear surge: the plan that is best without it; and, where pipes are few, their sizes in turn."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.incumbent import Incumbent
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.program.size_choices import NOTHING, SizeChoices
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.nlp.highs import solve_linear

_FEW_CHOICES, _MOST_TRIALS = 4, 100
_ESTIMATED = 1.01  # Where flows depend on the sizes, their cost is an estimate, which may be so much too high.


class Surge(Move):
    """`search` is the whole search, which this move runs once without the surge."""

    doing = "bearing the surge"

    def __init__(self, incumbent: Incumbent, search: Callable[[Incumbent], None]) -> None:
        super().__init__(incumbent)
        space = incumbent.space
        self.search = (
            search if space.lays_pipes or space.regions.of or space.choices_of_hardware > incumbent.patience else None
        )
        self.relaxation: Relaxation | None = None
        self.trials: Iterator[Candidate] = iter(())

    def propose(self) -> Iterator[Candidate]:
        """Each plan costs several surges, so the way to a good one is found without them."""
        if search := self.search:
            self.search, scout = None, self.incumbent.scout()
            search(scout)
            self.incumbent.take_over(scout)
            if scout.best:
                yield replace(scout.best.relaxation.candidate, insist=True)

    def _cheapest_first(self, relaxation: Relaxation) -> Iterator[Candidate]:
        choices, x, job = (
            SizeChoices(relaxation.workspace, relaxation.found.program),
            relaxation.found.point.x,
            self.space.job,
        )
        step, slack = choices.step(x, choices.likely(x), NOTHING), 1.0 if choices.is_exact() else _ESTIMATED
        for _ in range(int(_MOST_TRIALS * job.effort)):
            answer = solve_linear(step.problem, job.budget, {"mip_rel_gap": 1e-8})
            if answer.x is None or answer.cost > self.incumbent.cost * slack:
                return
            picks = choices.heaviest(step.weights(answer.x, len(choices.table)))
            yield replace(relaxation.candidate, sizes=tuple(picks.tolist()), as_sized=True)
            step = step.with_row(np.isin(np.arange(len(choices.table)), picks), -np.inf, len(picks) - 1)

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """A forecast may miss sizes that just bear the surge."""
        relaxation = self.incumbent.relaxation
        if (
            relaxation
            and relaxation is not self.relaxation
            and relaxation.is_feasible
            and 0 < len(relaxation.workspace.choices) <= _FEW_CHOICES
        ):
            self.relaxation, self.trials = (
                relaxation,
                self._cheapest_first(relaxation) if relaxation.has_catalogue and not relaxation.is_large else iter(()),
            )
        # Not `yield from`, which would close the trials when the loop stops asking.
        while relaxation is self.relaxation and (candidate := next(self.trials, None)):
            yield candidate
