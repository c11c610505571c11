"""The search for a schedule. Small plants are tried period by period; then any plan that is not proven is improved."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.cost_to_go import CostToGo, levels_to_simulate
from wellfield.solvers.operation.schedule.forward import Forward, unlike_settings
from wellfield.solvers.operation.schedule.linearised import Linearised, linearised
from wellfield.solvers.operation.schedule.nearby import Nearby
from wellfield.solvers.operation.schedule.options import OptionMaker
from wellfield.solvers.operation.schedule.plant import Plant, every_setting
from wellfield.solvers.operation.schedule.proposal import proposal
from wellfield.solvers.operation.schedule.trials import Rules, Trial, tried

_MOST_SETTINGS = 256  # In a period, for a plant to count as small.
_WIDEST_PASS = 12_000_000  # Trials times the plant's size: some seconds.
_FIRST_WIDTH, _WIDENING = 50, 8  # Of the passes, in plans.
_PROVABLE = 0.03  # With a wider gap to the bound than this share, the wide passes would end in no proof.
_UNCONFIRMED = 1e-3  # The breach of a plan that the plant turns down in the end.
_PROGRESS = 1e-3  # A step that gains less than this share of the cost counts as idle.
_PROGRESS_IN_VIOLATION = 0.03
_MOST_STEPS, _IDLE_STEPS, _POLISHING_STEPS = 40, 3, 4  # Of a descent.
_MOST_ROUNDS, _IDLE_ROUNDS = 30, 9
_MUCH_THE_SAME = 3e-3  # Three idle rounds that come back to within this share of the best are enough.


def _is_progress(new: Trial, old: Trial) -> bool:
    return new.beats(old, _PROGRESS if old.is_feasible else _PROGRESS_IN_VIOLATION) and new.violation <= old.violation


class Planner:
    """Keeps the `best` plan so far. No plan costs less than `bound`."""

    def __init__(self, plant: Plant, rules: Rules, budget: Budget, seeds: Iterable[np.ndarray]) -> None:
        self.plant, self.rules, self.budget = plant, rules, budget
        self.bound, self.is_proven, self._random = -np.inf, False, np.random.default_rng(0)
        self._passes: Forward | None = None
        self._is_complete, self._early = False, 2 if plant.is_exact else 1  # A second pass often ends in a proof.
        self._maker, all_on = OptionMaker(plant, merges=not rules), plant.full_speed(plant.may_run)
        first = tried(plant, rules, [all_on, *seeds])
        self.best = replace(first[0], violation=np.finfo(float).max)
        self._admit(first)
        # To mend a thrifty plan is quicker than to pare down a wasteful one that keeps the limits.
        dearest = max(abs(trial.cost) for trial in first)
        self._start = min(first, key=lambda trial: trial.cost + dearest * trial.violation)

    def _offer(self, plans: list[np.ndarray]) -> Trial:
        return self._admit(tried(self.plant, self.rules, plans))

    def _admit(self, trials: list[Trial]) -> Trial:
        """Returns the best of them."""
        trials = sorted(trials, key=lambda each: (each.violation, each.cost))
        for k, trial in enumerate(trials):
            if not (trial.is_feasible and trial.beats(self.best)) or self.plant.confirms(trial.plan):
                break
            trials[k] = replace(trial, violation=_UNCONFIRMED)
        trial = min(trials, key=lambda each: (each.violation, each.cost))
        self.best = trial if trial.beats(self.best) else self.best
        best = f"the best costs {self.best.cost:,.2f}" if self.best.is_feasible else "none keeps the limits yet"
        self.budget.tell(f"trying schedules: {best}")
        return trial

    def _forward(self) -> Forward | None:
        plant = self.plant
        ways = (every_setting(plant.units, speeds, _MOST_SETTINGS) for speeds in (5, 3, 2))
        settings = next((each for each in ways if each is not None), None)
        if settings is None or not levels_to_simulate(plant, len(plant.units) + 1):
            return None
        unlike = unlike_settings(plant, settings)
        if not (levels := levels_to_simulate(plant, unlike.shape[1])):
            return None
        self.budget.tell("working out what each level is worth")
        to_go = CostToGo(plant, unlike, levels)
        # Under rules it matters which of two like pumps runs.
        return (
            Forward(plant, self.rules, settings if self.rules else unlike, to_go)
            if to_go.work_out(self.budget)
            else None
        )

    def _pass(self, forward: Forward, width: int) -> bool:
        """Whether no wider pass could find more."""
        done = forward.run(width, self.best.cost if self.best.is_feasible else np.inf, self.budget)
        if done.plan is not None:
            self._offer([done.plan])
        if self.plant.is_exact:
            self.bound, self.is_proven = max(self.bound, done.bound), done.is_complete
        return done.is_complete

    def descend(self, trial: Trial, polishing: int, near: Linearised | None = None) -> Trial:
        """By a few changes at a time. Changes that turn out worse than foretold are not proposed again.

        Once the limits are kept, at most `polishing` more steps are taken. `near` may save some simulating.
        """
        nearby, idle = None, 0
        for _ in range(_MOST_STEPS):
            if (polishing := polishing - trial.is_feasible) < 0:
                break
            if not nearby and (near := linearised(self._maker, trial, self.budget, near)):
                nearby = Nearby(near, self.rules, self._random)
            if not nearby or self.budget.spent or idle == _IDLE_STEPS:
                break
            sets = nearby.promising()
            tried_best = self._offer([nearby.plan_of(changes) for changes in sets]) if sets else trial
            idle = 0 if _is_progress(tried_best, trial) else idle + 1
            if tried_best.beats(trial):
                trial, nearby = tried_best, None
            elif sets:
                nearby.is_banned[sets[0]] = True
        return trial

    def improve(self, rounds: int = _MOST_ROUNDS) -> None:
        """Each round leaps to a proposal and descends from there. After one that gains nothing, the next leaps less far."""
        changes, idle = np.inf, 0
        for _ in range(rounds):
            before, near = self.best, linearised(self._maker, self.best, self.budget)
            if not near or not (leap := proposal(near, self.rules, changes, self.budget)):
                return
            landed = self.descend(self._offer([leap[0]]), _POLISHING_STEPS, near)
            if _is_progress(self.best, before):
                changes, idle = 2 * changes, 0
                continue
            idle += 1 if self.best.beats(landed, _MUCH_THE_SAME) else _IDLE_ROUNDS // 3
            changes = max(min(changes, leap[1]) * 2 // 3, 2)
            self._maker.speed_step /= 2
            if idle >= _IDLE_ROUNDS:
                return

    def _widths(self, forward: Forward) -> list[int]:
        widest = _WIDEST_PASS // (self.plant.size * self.plant.periods * forward.settings.shape[1])
        widths = (_FIRST_WIDTH * _WIDENING**power for power in range(5))
        return [*(width for width in widths if 2 * width < widest), max(widest, 1)]

    def begin(self) -> None:
        """The quick part of the search."""
        self._passes = forward = self._forward()
        if forward:
            self._is_complete = any(self._pass(forward, width) for width in self._widths(forward)[: self._early])
        if not (self.is_proven and self.best.is_feasible):
            self.descend(self.best if forward and self.best.is_feasible else self._start, _POLISHING_STEPS)

    def finish(self) -> None:
        if not (self.is_proven and self.best.is_feasible):
            self.improve()
            self.descend(self.best, _MOST_STEPS)
        is_past_proving = (
            self.best.is_feasible and _PROVABLE * abs(self.best.cost) < self.best.cost - self.bound < np.inf
        )
        if self._passes and not (self._is_complete or is_past_proving):
            any(self._pass(self._passes, width) for width in self._widths(self._passes)[self._early :])
