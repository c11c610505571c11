"""The best judged design so far. It is what progress shows, and what a time limit or Ctrl-C returns."""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model.load_cases import has_contingencies
from wellfield.model.violations import LimitsUnmetError
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.design.bearing_surge import SurgeRounds
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.estimates.ranking import Ranking
from wellfield.solvers.design.job import Standing
from wellfield.solvers.design.program.diagnosis import closest_design
from wellfield.solvers.design.program.solution import filled
from wellfield.solvers.design.relaxation import Relaxation, Solution
from wellfield.solvers.design.space import ExcludedCandidateError, Space
from wellfield.solvers.design.tightening import tightened

_TIE = 1e-9  # Costs that differ by less than this share are equal.
# Effort is counted in drafts. A larger program gets fewer of them, down to a least number.
_ROWS_IN_A_TURN, _PATIENCE = 500, (3, 16)  # For one turn of a move; with the least and the most drafts.
_ROWS_IN_A_SEARCH, _FEWEST_DRAFTS = 4000, 27
_RUNNERS_UP = 3
_MORE_DOUBT = 0.01  # The share of the flow by which the estimates are trusted less after each plan that falls short.
_SETTLING = 3  # Sizes and exact places take about as long as so many drafts.


def is_less(cost: float, other: float, share: float = _TIE) -> bool:
    """By more than a share. With negative prices a cost may be negative."""
    return cost < other * (1 - share if other > 0 else 1 + share)


@dataclass(frozen=True)
class Failure:
    """Why a plan has no design. `closest` is the design that breaks the limits least, where one is known."""

    error: NoSolutionError
    closest: Case | None = None

    @property
    def shortfall(self) -> float:
        return getattr(self.error, "shortfall", np.inf)


class Incumbent:
    """Moves start from its `plan` and `draft`: those of the `best` design or, until there is one, of the closest.

    One that `ignores_surge` only scouts for another, and its designs are no answer to the job.
    """

    def __init__(self, space: Space, candidate: Candidate, ignores_surge: bool = False) -> None:
        self.space, self.job, self.candidate, self.ignores_surge = space, space.job, candidate, ignores_surge
        self.best: Solution | None = None
        self.relaxation: Relaxation | None = None
        self.failure: Failure | None = None
        self.pool: list[Relaxation] = []  # The cheapest drafts that have no sizes yet.
        self.runners_up: list[Solution] = []  # The designs of the cheapest drafts, whose sizes may yet be bettered.
        self.bounds: dict[object, float] = {}  # For each choice of wells, pumps and pipes, a proven bound on its cost.
        self.patience, self._seen = _PATIENCE[0], set[Candidate]()
        self._effort_left, self._doubt, self.has_met_surge = np.inf, 0.0, False
        self.is_proven = False  # By a bound on all designs, which leaves nothing to seek.
        self._ranking: tuple[Candidate, Solution | None, Ranking] | None = None

    @property
    def cost(self) -> float:
        return self.best.evaluation.cost if self.best else np.inf

    @property
    def ranking(self) -> Ranking:
        if self._ranking is None or self._ranking[0] is not self.candidate or self._ranking[1] is not self.best:
            operation = self.best.evaluation.operation if self.best else None
            ranking = self.space.ranking(self.candidate, operation)
            if has_contingencies(self.space.case):
                # What the estimates leave to spare is enough for a design that is borne, and too little for one that is not.
                spare = ranking.slack_in_load_cases(self.candidate.wells)
                if self.best:
                    self._doubt = min(self._doubt, spare)
                elif self.candidate.conditions and np.isfinite(spare):
                    self._doubt = max(self._doubt, spare) + _MORE_DOUBT
                ranking.safety_margin = self._doubt
            self._ranking = self.candidate, self.best, ranking
        return self._ranking[2]

    @property
    def is_stopped(self) -> bool:
        """The clock cannot cut short the way to a first design."""
        return self.job.budget.answered and self.job.budget.spent

    @property
    def has_effort_left(self) -> bool:
        """The way to a first design is free of effort and clock, until a surge has stood in it: those are slow to follow."""
        if self.has_met_surge and not self.best:
            return self._effort_left > 0 and not self.job.budget.spent
        return self._effort_left > 0 or not self.best

    def scout(self) -> "Incumbent":
        """One that goes on from here without the surge, on this one's effort."""
        scout = Incumbent(
            self.space, self.relaxation.candidate if self.relaxation else self.candidate, ignores_surge=True
        )
        scout.relaxation, scout.patience, scout._effort_left = self.relaxation, self.patience, self._effort_left
        return scout

    def take_over(self, scout: "Incumbent") -> None:
        """Keep the draft of a scout's best design.

        Unless a surge has stood in the way of every design, the effort that the scout used is gone, and in a large case its plans count as tried.
        """
        if scout.best and scout.best.relaxation is not self.relaxation:
            self.pool = [scout.best.relaxation, *self.pool]
        if self.best or not self.has_met_surge:
            self._effort_left, self.patience = scout._effort_left, scout.patience
        if scout.best and scout.best.relaxation.is_large and (self.best or not self.has_met_surge):
            self._seen |= scout._seen - {replace(scout.best.relaxation.candidate, insist=True)}

    def tell(self, doing: str) -> None:
        if not self.job.budget.spent:
            standing = f"best cost {self.cost:,.0f}" if self.best else "no feasible design yet"
            standing += ", before surge" if self.ignores_surge else ""
            words = Standing(f"{doing}: {standing}")
            words.evaluation = self.best.evaluation if self.best and not self.ignores_surge else None
            self.job.budget.tell(words)

    def consider(self, candidate: Candidate, is_retry: bool = False) -> None:
        """Draft the plan; if that promises an improvement, settle it and have it judged.

        Where the judge finds a state that the program did not hold, the plan is considered again with that state.
        """
        if candidate in self._seen or (self.is_stopped and candidate.sizes is None):
            return
        is_first, relaxation, stricter, is_excluded = not self._seen, None, None, False
        self._seen.add(candidate)
        try:
            self.space.check_spacing(candidate)
            if (equipped := self.space.equipped(candidate)) != candidate:
                if equipped in self._seen:
                    return
                self._seen.add(candidate := equipped)
            relaxation = self._draft_of(candidate, is_retry)
            stricter = self._pursue(candidate, relaxation)
        except ExcludedCandidateError as error:
            is_excluded = True
            self._fail(candidate, None, error)
        except (NoSolutionError, InputError) as error:
            if isinstance(error, InputError) and is_first:
                raise  # The case itself is at fault, and not what a move made of it.
            self._fail(
                candidate, relaxation, error if isinstance(error, NoSolutionError) else NoSolutionError(str(error))
            )
        if not (candidate.stopped or candidate.flipped):
            bound, hardware = np.inf if is_excluded else relaxation.bound if relaxation else -np.inf, candidate.hardware
            self.bounds[hardware] = max(bound, self.bounds.get(hardware, -np.inf))
        if stricter:
            self.consider(replace(stricter, insist=candidate.insist or bool(candidate.sizes)), is_retry=True)

    def _pursue(self, candidate: Candidate, relaxation: Relaxation) -> Candidate | None:
        """Take a draft as far as it deserves. Returns a stricter plan where the judge calls for one."""
        if not relaxation.is_feasible:
            self._fail(candidate, relaxation, None)
        elif (
            candidate.insist or candidate.sizes or not self.best or is_less(relaxation.cost, self.best.relaxation.cost)
        ):
            if not candidate.sizes and self._is_untried(stricter := relaxation.stricter(), candidate):
                return stricter
            self._effort_left -= _SETTLING * (candidate.sizes is None)
            solution = relaxation.solve(candidate.sizes)
            may_pay = (
                solution.evaluation.steady_violations
                and solution.evaluation.cost < self.cost
                and not self.space.workspace
            )
            if may_pay and self._is_untried(
                stricter := tightened(relaxation.candidate, solution.evaluation), candidate
            ):
                return stricter
            if not candidate.sizes and not solution.evaluation.steady_violations and self.space.choices_of_hardware > 1:
                self.runners_up = sorted([*self.runners_up, solution], key=lambda other: other.relaxation.cost)[
                    :_RUNNERS_UP
                ]
            if not (candidate.as_sized or self.ignores_surge):
                solution = self._bearing_surge(solution)
            # What the clock has cut short might come out otherwise with more time, so it does not count.
            if not self.is_stopped or (candidate.sizes and not solution.for_surge):
                self.offer(solution)
        elif not self._is_the_incumbents(candidate):
            self.pool = sorted([*self.pool, relaxation], key=lambda other: other.cost)[: self.patience]
        return None

    def _bearing_surge(self, solution: Solution) -> Solution:
        evaluation = solution.evaluation
        if evaluation.steady_violations or not is_less(evaluation.cost, self.cost) or not evaluation.violations:
            return solution
        rounds = SurgeRounds(solution, self.cost)
        best = rounds.best()
        # The first plan's rounds are free, or a large case would get no further.
        per_round = _SETTLING * (_PATIENCE[0] / self.patience if self.best else 1)
        self._effort_left -= self.has_met_surge * rounds.count * per_round
        self.has_met_surge = True
        return best

    def _is_untried(self, stricter: Candidate | None, candidate: Candidate) -> bool:
        return (
            stricter is not None
            and replace(stricter, insist=candidate.insist or bool(candidate.sizes)) not in self._seen
        )

    def _is_the_incumbents(self, candidate: Candidate) -> bool:
        return replace(candidate, places=()) == replace(self.candidate, places=()) and self.space.is_near(
            candidate, self.candidate
        )

    def _draft_of(self, candidate: Candidate, is_retry: bool) -> Relaxation:
        plain = replace(candidate, sizes=None, as_sized=False, insist=False)
        known = (self.relaxation, *self.pool, *(each.relaxation for each in self.runners_up))
        relaxation = next((each for each in known if each and each.candidate == plain), None)
        self.pool = [other for other in self.pool if other is not relaxation]
        if relaxation is None:
            relaxation = Relaxation(self.space.case_of(plain), plain, self.job, self.space.workspace)
            if self._effort_left == np.inf:
                rows = relaxation.found.program.shape[0]
                self.patience = int(np.clip(_ROWS_IN_A_TURN // rows, *_PATIENCE))
                self._effort_left = self.job.effort * (
                    max(_ROWS_IN_A_SEARCH / rows, _FEWEST_DRAFTS) + self.space.more_drafts
                )
            self._effort_left -= not is_retry
            self.space.check_tanks_are_fed(relaxation.workspace.system)
            if (
                self.relaxation
                and relaxation.is_feasible
                and is_retry
                and replace(plain, conditions=()) == replace(self.relaxation.candidate, conditions=())
            ):
                self.relaxation, self.candidate = (
                    relaxation,
                    replace(self.candidate, conditions=candidate.conditions),
                )  # Its sizes are sought on.
        return relaxation

    def offer(self, solution: Solution) -> None:
        """Take a judged design if it keeps its limits and is the cheapest yet."""
        relaxation, evaluation = solution.relaxation, solution.evaluation
        if not is_less(evaluation.cost, self.cost):
            return
        if violations := evaluation.steady_violations if self.ignores_surge else evaluation.violations:
            headline = "no feasible design was found: when simulated, the solver's design breaks these limits:"
            self._fail(
                relaxation.candidate, relaxation, LimitsUnmetError(headline, violations, relaxation.case.units, 0.0)
            )
        else:
            now = evaluation.operation.system.geometry.places
            places = tuple((name, now.get(name, before)) for name, before in relaxation.candidate.places)
            self.best, self.relaxation, self.candidate = (
                solution,
                relaxation,
                replace(relaxation.candidate, places=places, reach=1.0, margin=0.0),
            )
            self.job.budget.answered = True

    def _fail(self, candidate: Candidate, relaxation: Relaxation | None, error: NoSolutionError | None) -> None:
        """Until there is a design, keep the plan that comes closest."""
        if self.best:
            return
        failure = Failure(error or NoSolutionError("no feasible design was found"))
        if relaxation and not error and self.job.explain and not self.job.budget.answered:
            error = closest_design(relaxation.workspace)
            failure = Failure(error, filled(relaxation.workspace, catalogue=False) if error.violations else None)
        if self.failure is None or failure.shortfall < self.failure.shortfall * (1 - _TIE):
            self.failure, self.relaxation, self.candidate = (
                failure,
                relaxation,
                replace(candidate, sizes=None, as_sized=False, insist=False),
            )
