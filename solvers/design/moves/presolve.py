"""The moves for a case with slow checks: the candidate that is best without them, and sizes in order of cost."""

from collections.abc import Callable, Iterator

import numpy as np

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.program.size_choices import NOTHING, SizeChoices
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.design.search import Search
from wellfield.solvers.nlp.highs import solve_linear

_FEW_CHOICES = 4  # With more pipes to size, too many sets of sizes cost nearly the same.
_MOST_TRIALS = 100
_ESTIMATED = 1.01  # Where flows depend on the sizes, their cost is an estimate, which may be so much too high.


class Presolve(Move):
    """A slow check costs each candidate several simulations, so the way to a good one is found without it, once.

    `improve` runs a whole search.
    """

    def __init__(self, search: Search, improve: Callable[[Search], None]) -> None:
        super().__init__(search)
        space = search.space
        self.doing, self.improve = f"designing for {search.slow_checks[0].name}", improve
        self.is_due = space.lays_pipes or bool(space.regions.of) or space.choices_of_hardware > search.effort.patience

    def propose(self) -> Iterator[Candidate]:
        if self.is_due:
            self.is_due, presolve = False, self.search.presolve()
            self.improve(presolve)
            self.search.take_over(presolve)
            if presolve.best:
                yield presolve.best.relaxation.candidate.hinted(insist=True)


class SizesByCost(Move):
    """A repair works on a linearisation, and may miss sizes that just pass. Where pipes are few, they are enumerated."""

    doing = "trying sizes in order of cost"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.relaxation: Relaxation | None = None
        self.trials: Iterator[Candidate] = iter(())

    def _cheapest_first(self, relaxation: Relaxation) -> Iterator[Candidate]:
        """By an integer program, with a no-good cut against each answer that it has given."""
        job, x = self.space.job, relaxation.found.point.x
        choices = SizeChoices(relaxation.workspace, relaxation.found.program)
        step = choices.step(x, choices.likely(x), NOTHING)
        allowance = 1.0 if choices.is_exact() else _ESTIMATED
        for _ in range(int(_MOST_TRIALS * job.effort)):
            answer = solve_linear(step.problem, job.budget, {"mip_rel_gap": 1e-8})
            if answer.x is None or answer.cost > self.search.incumbent.cost * allowance:
                return
            picks = choices.heaviest(step.weights(answer.x, len(choices.table)))
            yield relaxation.candidate.hinted(sizes=tuple(picks.tolist()), keep_sizes=True)
            step = step.with_row(np.isin(np.arange(len(choices.table)), picks), -np.inf, len(picks) - 1)

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        relaxation = self.search.relaxation
        is_new = relaxation is not self.relaxation
        if relaxation and is_new and relaxation.is_feasible and 0 < len(relaxation.workspace.choices) <= _FEW_CHOICES:
            self.relaxation, self.trials = relaxation, iter(())
            if relaxation.has_catalogue and not relaxation.is_large:
                self.trials = self._cheapest_first(relaxation)
        # Not `yield from`, which would close the trials when the loop stops asking.
        while relaxation is self.relaxation and (candidate := next(self.trials, None)):
            yield candidate
