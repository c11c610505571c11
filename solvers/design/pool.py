"""The candidates that a search has met, and the work on them that it may want again."""

from dataclasses import dataclass, field

from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.relaxation import Relaxation, Solution

_RUNNERS_UP = 3


@dataclass
class CandidatePool:
    """`unsized` holds the cheapest relaxations that have no catalogue sizes yet. `runners_up` holds the designs of the
    cheapest relaxations, whose sizes may yet be bettered.
    """

    tried: set[Candidate] = field(default_factory=set)
    unsized: list[Relaxation] = field(default_factory=list)
    runners_up: list[Solution] = field(default_factory=list)

    def keep_unsized(self, relaxation: Relaxation, most: int) -> None:
        self.unsized = sorted([*self.unsized, relaxation], key=lambda each: each.cost)[:most]

    def keep_runner_up(self, solution: Solution) -> None:
        self.runners_up = sorted([*self.runners_up, solution], key=lambda each: each.relaxation.cost)[:_RUNNERS_UP]

    def take(self, candidate: Candidate, current: Relaxation | None) -> Relaxation | None:
        """The candidate's relaxation, if it has been solved before. It then no longer waits for sizes."""
        known = (current, *self.unsized, *(each.relaxation for each in self.runners_up))
        found = next((each for each in known if each and each.candidate == candidate), None)
        self.unsized = [each for each in self.unsized if each is not found]
        return found
