"""What becomes of one candidate: it is relaxed, sized, evaluated and checked, and may then become the incumbent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wellfield.model.load_cases import has_contingencies
from wellfield.model.violations import LimitsUnmetError, Violation
from wellfield.networks.errors import InputError, NoSolutionError, listing
from wellfield.solvers.design.candidates import Candidate, Refinements
from wellfield.solvers.design.checks.check import LazyCheck, SlowCheck
from wellfield.solvers.design.effort import SIZING, Effort
from wellfield.solvers.design.estimates.ranking import Ranking
from wellfield.solvers.design.incumbent import Incumbent, NearMiss, is_less
from wellfield.solvers.design.job import Standing
from wellfield.solvers.design.pool import CandidatePool
from wellfield.solvers.design.preview import preview_of
from wellfield.solvers.design.program.diagnosis import closest_design
from wellfield.solvers.design.program.solution import filled
from wellfield.solvers.design.relaxation import Relaxation, Solution
from wellfield.solvers.design.rounding import round_to_catalogue
from wellfield.solvers.design.space import ExcludedCandidateError
from wellfield.solvers.design.suggesting import Suggester
from wellfield.solvers.operation.evaluation import Evaluation

_MORE_SAFETY = 0.01  # The share of the flow by which the estimates are trusted less after each candidate that fails.


class Search:
    """Moves start from its `candidate` and `relaxation`: those of the incumbent, or of the nearest miss.

    A pre-solve has `skipped` some slow checks, so its designs are no answer to the job.
    """

    def __init__(
        self, suggester: Suggester, candidate: Candidate, checks: Sequence[LazyCheck], skipped: Sequence[SlowCheck] = ()
    ) -> None:
        self.suggester, self.space, self.job = suggester, suggester.space, suggester.job
        self.checks, self.skipped = checks, skipped
        self.slow_checks = [check for check in checks if isinstance(check, SlowCheck)]
        self.candidate = candidate
        self.relaxation: Relaxation | None = None
        self.incumbent, self.pool, self.effort = Incumbent(), CandidatePool(), Effort()
        self.bounds: dict[object, float] = {}  # For each choice of wells, pumps and pipes, a proven bound on its cost.
        self.is_proven = False  # By a bound on all designs, which leaves nothing to seek.
        self._safety_margin = 0.0
        self._ranking: tuple[Candidate, Solution | None, Ranking] | None = None

    @property
    def best(self) -> Solution | None:
        return self.incumbent.best

    @property
    def is_stopped(self) -> bool:
        """The clock cannot cut short the way to a first design."""
        return self.job.budget.answered and self.job.budget.spent

    @property
    def is_stuck_on_slow_check(self) -> bool:
        return self.effort.has_repaired and not self.best

    @property
    def has_effort_left(self) -> bool:
        """The way to a first design is free of effort and clock, until a slow check stands in it."""
        if self.is_stuck_on_slow_check:
            return self.effort.left > 0 and not self.job.budget.spent
        return self.effort.left > 0 or not self.best

    @property
    def ranking(self) -> Ranking:
        """The estimates around the present candidate, calibrated on the incumbent."""
        if self._ranking is None or self._ranking[0] is not self.candidate or self._ranking[1] is not self.best:
            ranking = self.suggester.ranking(self.candidate, self.best.evaluation.operation if self.best else None)
            if has_contingencies(self.space.case):
                # The slack that the estimates show is enough in a design that passes, and too little in one that fails.
                slack = ranking.slack_in_load_cases(self.candidate.wells)
                if self.best:
                    self._safety_margin = min(self._safety_margin, slack)
                elif self.candidate.refinements.load_cases and np.isfinite(slack):
                    self._safety_margin = max(self._safety_margin, slack) + _MORE_SAFETY
                ranking.safety_margin = self._safety_margin
            self._ranking = self.candidate, self.best, ranking
        return self._ranking[2]

    def without_slow_checks(self, candidate: Candidate) -> "Search":
        quick = [check for check in self.checks if not isinstance(check, SlowCheck)]
        return Search(self.suggester, candidate, quick, skipped=self.slow_checks)

    def presolve(self) -> "Search":
        """A search that goes on from here without the slow checks, on this one's effort."""
        other = self.without_slow_checks(self.relaxation.candidate if self.relaxation else self.candidate)
        other.relaxation, other.effort = self.relaxation, replace(self.effort, has_repaired=False)
        return other

    def take_over(self, presolve: "Search") -> None:
        """Keep the relaxation of a pre-solve's best design, and count the pre-solve's effort as spent."""
        found = presolve.best
        if found and found.relaxation is not self.relaxation:
            self.pool.unsized.insert(0, found.relaxation)
        if self.is_stuck_on_slow_check:
            return  # A first design still needs all the effort, and the candidates that the pre-solve passed over.
        self.effort.left, self.effort.patience = presolve.effort.left, presolve.effort.patience
        if found and found.relaxation.is_large:
            self.pool.tried |= presolve.pool.tried - {found.relaxation.candidate.hinted(insist=True)}

    def tell(self, doing: str) -> None:
        if self.job.budget.spent:
            return
        standing = f"best cost {self.incumbent.cost:,.0f}" if self.best else "no feasible design yet"
        if self.skipped:
            standing += f", before {listing(check.name for check in self.skipped)}"
        words = Standing(f"{doing}: {standing}")
        if self.best and not self.skipped:
            words.evaluation = self.best.evaluation
        self.job.budget.tell(words)

    def consider(self, candidate: Candidate, is_retry: bool = False) -> None:
        """Solve a candidate's relaxation; if that promises an improvement, size it and evaluate it.

        Where a lazy check then refines the program, the candidate is considered again with that.
        """
        tried = self.pool.tried
        if candidate in tried or (self.is_stopped and candidate.hints.sizes is None):
            return
        is_first, relaxation, refined, is_excluded = not tried, None, None, False
        tried.add(candidate)
        try:
            self.space.check_spacing(candidate)
            equipped = self.suggester.equipped(candidate)
            if equipped != candidate:
                if equipped in tried:
                    return
                candidate = equipped
                tried.add(candidate)
            relaxation = self._relaxation_of(candidate, is_retry)
            refined = self._pursue(candidate, relaxation)
        except ExcludedCandidateError as error:
            is_excluded = True
            self._miss(candidate, None, error)
        except NoSolutionError as error:
            self._miss(candidate, relaxation, error)
        except InputError as error:
            if is_first:
                raise  # The case itself is at fault, and not what a move made of it.
            self._miss(candidate, relaxation, NoSolutionError(str(error)))
        self._note_bound(candidate, relaxation, is_excluded)
        if refined:
            self.consider(refined, is_retry=True)

    def _note_bound(self, candidate: Candidate, relaxation: Relaxation | None, is_excluded: bool) -> None:
        if candidate.stopped or candidate.flipped:
            return  # It covers only some of the ways to run its hardware.
        bound = np.inf if is_excluded else -np.inf
        if relaxation and not is_excluded:
            bound = relaxation.bound
        self.bounds[candidate.hardware] = max(bound, self.bounds.get(candidate.hardware, -np.inf))

    def _relaxation_of(self, candidate: Candidate, is_retry: bool) -> Relaxation:
        plain = candidate.hinted()
        if known := self.pool.take(plain, self.relaxation):
            return known
        relaxation = Relaxation(self.space.case_of(plain), plain, self.job, self.space.workspace)
        self.effort.allot(relaxation.found.program.shape[0], self.job.effort, self.space.extra_effort)
        if not is_retry:
            self.effort.left -= 1
        self.space.check_tanks_are_fed(relaxation.workspace.system)
        if is_retry and relaxation.is_feasible and self.relaxation:
            held = plain.refinements.load_cases
            if plain == self.relaxation.candidate.refined(load_cases=held):  # The moves go on with its sizes.
                self.relaxation, self.candidate = relaxation, self.candidate.refined(load_cases=held)
        return relaxation

    def _pursue(self, candidate: Candidate, relaxation: Relaxation) -> Candidate | None:
        """Take a relaxation as far as it deserves. Returns a refined candidate where a lazy check calls for one."""
        hints = candidate.hints
        if not relaxation.is_feasible:
            self._miss(candidate, relaxation, None)
            return None
        promises_more = not self.best or is_less(relaxation.cost, self.best.relaxation.cost)
        if not (promises_more or hints.insist or hints.sizes):
            if not self._is_the_incumbents(candidate):
                self.pool.keep_unsized(relaxation, self.effort.patience)
            return None
        if not hints.sizes and (refined := self._retry(candidate, relaxation, self._refined_early(relaxation))):
            return refined
        if hints.sizes is None:
            self.effort.left -= SIZING
        solution = round_to_catalogue(relaxation, hints.sizes)
        if solution.evaluation.steady_violations:
            if refined := self._retry(candidate, relaxation, self._refined_after(solution)):
                return refined
        elif not hints.sizes and self.space.choices_of_hardware > 1:
            self.pool.keep_runner_up(solution)
        if not hints.keep_sizes:
            solution = self._repaired(solution)
        # What the clock has cut short might come out otherwise with more time, so it does not count.
        if not self.is_stopped or (hints.sizes and not solution.repaired_by):
            self.offer(solution)
        return None

    def _refined_early(self, relaxation: Relaxation) -> Refinements | None:
        """By all the checks at once."""
        preview, refinements = preview_of(relaxation), relaxation.candidate.refinements
        if preview is None:
            return None
        for check in self.checks:
            refinements = check.refine_early(refinements, preview) or refinements
        return None if refinements is relaxation.candidate.refinements else refinements

    def _refined_after(self, solution: Solution) -> Refinements | None:
        """By the first check that can. A design that is too expensive already is not worth it."""
        evaluation, refinements = solution.evaluation, solution.relaxation.candidate.refinements
        if evaluation.cost >= self.incumbent.cost or self.space.workspace:
            return None
        for check in self.checks:
            is_concerned = not isinstance(check, SlowCheck) and check.violations(evaluation)
            if is_concerned and (refined := check.refine(refinements, evaluation)):
                return refined
        return None

    def _retry(self, candidate: Candidate, relaxation: Relaxation, refinements: Refinements | None) -> Candidate | None:
        """The candidate with these refinements, unless that has been tried."""
        if refinements is None:
            return None
        insist = candidate.hints.insist or bool(candidate.hints.sizes)
        refined = replace(relaxation.candidate, refinements=refinements).hinted(insist=insist)
        return None if refined in self.pool.tried else refined

    def _repaired(self, solution: Solution) -> Solution:
        for check in self.slow_checks:
            could_win = not solution.evaluation.steady_violations and self.incumbent.is_beaten_by(solution)
            if could_win and check.violations(solution.evaluation):
                solution, programs = check.repair(solution, self.incumbent.cost)
                self.effort.spend_on_repair(programs, has_design=bool(self.best))
        return solution

    def _is_the_incumbents(self, candidate: Candidate) -> bool:
        is_alike = replace(candidate, places=()) == replace(self.candidate, places=())
        return is_alike and self.space.is_near(candidate, self.candidate)

    def _violations(self, evaluation: Evaluation) -> list[Violation]:
        slow = (each for check in self.slow_checks for each in check.violations(evaluation))
        return [*evaluation.steady_violations, *slow]

    def offer(self, solution: Solution) -> None:
        """Make a design the incumbent, if it is the cheapest yet and passes every check."""
        relaxation, evaluation = solution.relaxation, solution.evaluation
        if not self.incumbent.is_beaten_by(solution):
            return
        if violations := self._violations(evaluation):
            headline = "no feasible design was found: when simulated, the solver's design violates these limits:"
            error = LimitsUnmetError(headline, violations, relaxation.case.units, shortfall=0.0)
            self._miss(relaxation.candidate, relaxation, error)
            return
        now = evaluation.operation.system.geometry.places
        places = tuple((name, now.get(name, before)) for name, before in relaxation.candidate.places)
        self.candidate = replace(relaxation.candidate, places=places, reach=1.0).refined(margin=0.0)
        self.incumbent.best, self.relaxation = solution, relaxation
        self.job.budget.answered = True

    def _miss(self, candidate: Candidate, relaxation: Relaxation | None, error: NoSolutionError | None) -> None:
        """Until there is a design, go on from the candidate that comes closest."""
        if self.best:
            return
        miss = NearMiss(error or NoSolutionError("no feasible design was found"))
        if relaxation and not error and self.job.explain and not self.job.budget.answered:
            error = closest_design(relaxation.workspace)
            miss = NearMiss(error, filled(relaxation.workspace, catalogue=False) if error.violations else None)
        if self.incumbent.is_approached_by(miss):
            self.incumbent.near_miss, self.relaxation, self.candidate = miss, relaxation, candidate.hinted()
