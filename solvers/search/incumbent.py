"""The best judged design so far. It is what progress shows, and what a time limit or Ctrl-C returns."""

from dataclasses import dataclass, replace

import numpy as np

from wellfield.model.conditions import has_conditions
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.search.bearing_surge import SurgeRounds
from wellfield.solvers.search.design import Standing
from wellfield.solvers.search.estimates.ranking import Ranking
from wellfield.solvers.search.plans import Plan
from wellfield.solvers.search.program.diagnosis import LimitsUnmetError, closest_design
from wellfield.solvers.search.program.solution import filled
from wellfield.solvers.search.settling import Draft, Settled
from wellfield.solvers.search.space import ExcludedPlanError, Space
from wellfield.solvers.search.tightening import tightened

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

    def __init__(self, space: Space, plan: Plan, ignores_surge: bool = False) -> None:
        self.space, self.job, self.plan, self.ignores_surge = space, space.job, plan, ignores_surge
        self.best: Settled | None = None
        self.draft: Draft | None = None
        self.failure: Failure | None = None
        self.shelf: list[Draft] = []  # The cheapest drafts that have no sizes yet.
        self.runners_up: list[Settled] = []  # The designs of the cheapest drafts, whose sizes may yet be bettered.
        self.bounds: dict[object, float] = {}  # For each choice of wells, pumps and pipes, a proven bound on its cost.
        self.patience, self._seen = _PATIENCE[0], set[Plan]()
        self._effort_left, self._doubt, self.has_met_surge = np.inf, 0.0, False
        self.is_proven = False  # By a bound on all designs, which leaves nothing to seek.
        self._ranking: tuple[Plan, Settled | None, Ranking] | None = None

    @property
    def cost(self) -> float:
        return self.best.verdict.cost if self.best else np.inf

    @property
    def ranking(self) -> Ranking:
        if self._ranking is None or self._ranking[0] is not self.plan or self._ranking[1] is not self.best:
            operation = self.best.verdict.operation if self.best else None
            ranking = self.space.ranking(self.plan, operation)
            if has_conditions(self.space.case):
                # What the estimates leave to spare is enough for a design that is borne, and too little for one that is not.
                spare = ranking.spare_in_other_states(self.plan.wells)
                if self.best:
                    self._doubt = min(self._doubt, spare)
                elif self.plan.conditions and np.isfinite(spare):
                    self._doubt = max(self._doubt, spare) + _MORE_DOUBT
                ranking.doubt = self._doubt
            self._ranking = self.plan, self.best, ranking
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
        scout = Incumbent(self.space, self.draft.plan if self.draft else self.plan, ignores_surge=True)
        scout.draft, scout.patience, scout._effort_left = self.draft, self.patience, self._effort_left
        return scout

    def take_over(self, scout: "Incumbent") -> None:
        """Keep the draft of a scout's best design.

        Unless a surge has stood in the way of every design, the effort that the scout used is gone, and in a large case its plans count as tried.
        """
        if scout.best and scout.best.draft is not self.draft:
            self.shelf = [scout.best.draft, *self.shelf]
        if self.best or not self.has_met_surge:
            self._effort_left, self.patience = scout._effort_left, scout.patience
        if scout.best and scout.best.draft.is_large and (self.best or not self.has_met_surge):
            self._seen |= scout._seen - {replace(scout.best.draft.plan, insist=True)}

    def tell(self, doing: str) -> None:
        if not self.job.budget.spent:
            standing = f"best cost {self.cost:,.0f}" if self.best else "no feasible design yet"
            standing += ", before surge" if self.ignores_surge else ""
            words = Standing(f"{doing}: {standing}")
            words.verdict = self.best.verdict if self.best and not self.ignores_surge else None
            self.job.budget.tell(words)

    def consider(self, plan: Plan, is_retry: bool = False) -> None:
        """Draft the plan; if that promises an improvement, settle it and have it judged.

        Where the judge finds a state that the program did not hold, the plan is considered again with that state.
        """
        if plan in self._seen or (self.is_stopped and plan.sizes is None):
            return
        is_first, draft, stricter, is_excluded = not self._seen, None, None, False
        self._seen.add(plan)
        try:
            self.space.check_spacing(plan)
            if (equipped := self.space.equipped(plan)) != plan:
                if equipped in self._seen:
                    return
                self._seen.add(plan := equipped)
            draft = self._draft_of(plan, is_retry)
            stricter = self._pursue(plan, draft)
        except ExcludedPlanError as error:
            is_excluded = True
            self._fail(plan, None, error)
        except (NoSolutionError, InputError) as error:
            if isinstance(error, InputError) and is_first:
                raise  # The case itself is at fault, and not what a move made of it.
            self._fail(plan, draft, error if isinstance(error, NoSolutionError) else NoSolutionError(str(error)))
        if not (plan.stopped or plan.flipped):
            bound, hardware = np.inf if is_excluded else draft.bound if draft else -np.inf, plan.hardware
            self.bounds[hardware] = max(bound, self.bounds.get(hardware, -np.inf))
        if stricter:
            self.consider(replace(stricter, insist=plan.insist or bool(plan.sizes)), is_retry=True)

    def _pursue(self, plan: Plan, draft: Draft) -> Plan | None:
        """Take a draft as far as it deserves. Returns a stricter plan where the judge calls for one."""
        if not draft.is_feasible:
            self._fail(plan, draft, None)
        elif plan.insist or plan.sizes or not self.best or is_less(draft.cost, self.best.draft.cost):
            if not plan.sizes and self._is_untried(stricter := draft.stricter(), plan):
                return stricter
            self._effort_left -= _SETTLING * (plan.sizes is None)
            settled = draft.settled(plan.sizes)
            may_pay = settled.verdict.steady_breaches and settled.verdict.cost < self.cost and not self.space.workspace
            if may_pay and self._is_untried(stricter := tightened(draft.plan, settled.verdict), plan):
                return stricter
            if not plan.sizes and not settled.verdict.steady_breaches and self.space.choices_of_hardware > 1:
                self.runners_up = sorted([*self.runners_up, settled], key=lambda other: other.draft.cost)[:_RUNNERS_UP]
            if not (plan.as_sized or self.ignores_surge):
                settled = self._bearing_surge(settled)
            # What the clock has cut short might come out otherwise with more time, so it does not count.
            if not self.is_stopped or (plan.sizes and not settled.for_surge):
                self.offer(settled)
        elif not self._is_the_incumbents(plan):
            self.shelf = sorted([*self.shelf, draft], key=lambda other: other.cost)[: self.patience]
        return None

    def _bearing_surge(self, settled: Settled) -> Settled:
        verdict = settled.verdict
        if verdict.steady_breaches or not is_less(verdict.cost, self.cost) or not verdict.breaches:
            return settled
        rounds = SurgeRounds(settled, self.cost)
        best = rounds.best()
        # The first plan's rounds are free, or a large case would get no further.
        per_round = _SETTLING * (_PATIENCE[0] / self.patience if self.best else 1)
        self._effort_left -= self.has_met_surge * rounds.count * per_round
        self.has_met_surge = True
        return best

    def _is_untried(self, stricter: Plan | None, plan: Plan) -> bool:
        return stricter is not None and replace(stricter, insist=plan.insist or bool(plan.sizes)) not in self._seen

    def _is_the_incumbents(self, plan: Plan) -> bool:
        return replace(plan, places=()) == replace(self.plan, places=()) and self.space.is_near(plan, self.plan)

    def _draft_of(self, plan: Plan, is_retry: bool) -> Draft:
        plain = replace(plan, sizes=None, as_sized=False, insist=False)
        known = (self.draft, *self.shelf, *(each.draft for each in self.runners_up))
        draft = next((each for each in known if each and each.plan == plain), None)
        self.shelf = [other for other in self.shelf if other is not draft]
        if draft is None:
            draft = Draft(self.space.case_of(plain), plain, self.job, self.space.workspace)
            if self._effort_left == np.inf:
                rows = draft.found.program.shape[0]
                self.patience = int(np.clip(_ROWS_IN_A_TURN // rows, *_PATIENCE))
                self._effort_left = self.job.effort * (
                    max(_ROWS_IN_A_SEARCH / rows, _FEWEST_DRAFTS) + self.space.more_drafts
                )
            self._effort_left -= not is_retry
            self.space.check_tanks_are_fed(draft.workspace.system)
            if (
                self.draft
                and draft.is_feasible
                and is_retry
                and replace(plain, conditions=()) == replace(self.draft.plan, conditions=())
            ):
                self.draft, self.plan = (
                    draft,
                    replace(self.plan, conditions=plan.conditions),
                )  # Its sizes are sought on.
        return draft

    def offer(self, settled: Settled) -> None:
        """Take a judged design if it keeps its limits and is the cheapest yet."""
        draft, verdict = settled.draft, settled.verdict
        if not is_less(verdict.cost, self.cost):
            return
        if breaches := verdict.steady_breaches if self.ignores_surge else verdict.breaches:
            headline = "no feasible design was found: when simulated, the solver's design breaks these limits:"
            self._fail(draft.plan, draft, LimitsUnmetError(headline, breaches, 0.0))
        else:
            now = verdict.operation.system.geometry.places
            places = tuple((name, now.get(name, before)) for name, before in draft.plan.places)
            self.best, self.draft, self.plan = settled, draft, replace(draft.plan, places=places, reach=1.0, margin=0.0)
            self.job.budget.answered = True

    def _fail(self, plan: Plan, draft: Draft | None, error: NoSolutionError | None) -> None:
        """Until there is a design, keep the plan that comes closest."""
        if self.best:
            return
        failure = Failure(error or NoSolutionError("no feasible design was found"))
        if draft and not error and self.job.explain and not self.job.budget.answered:
            error = closest_design(draft.workspace)
            failure = Failure(error, filled(draft.workspace, catalogue=False) if error.breaches else None)
        if self.failure is None or failure.shortfall < self.failure.shortfall * (1 - _TIE):
            self.failure, self.draft, self.plan = (
                failure,
                draft,
                replace(plan, sizes=None, as_sized=False, insist=False),
            )
