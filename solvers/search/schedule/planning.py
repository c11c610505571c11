"""The search for a schedule. Small plants are tried period by period; then any plan that is not proven is improved."""

from collections.abc import Iterable

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.search.schedule.cost_to_go import CostToGo, levels_to_simulate
from wellfield.solvers.search.schedule.forward import Forward, unlike_settings
from wellfield.solvers.search.schedule.linearised import Linearised
from wellfield.solvers.search.schedule.plant import Plant, every_setting
from wellfield.solvers.search.schedule.trials import Rules, Trial, tried

_MOST_SETTINGS = 256  # In a period, for a plant to count as small.
_WIDEST_PASS = 12_000_000  # Trials times the plant's size: some seconds.
_FIRST_WIDTH, _WIDENING = 50, 8  # Of the passes, in plans.
_REPAIRS = 3
_REPAIR_TOLL = 2e-3  # Of a day's cost, for each change. It keeps a repair close to what it mends.
_TOLL = 1e-6  # Enough to leave alone what makes no difference.
_PROGRESS = 2e-4  # A round that gains less than this share of the cost counts as idle.
_MOST_ROUNDS, _IDLE_ROUNDS = 60, 6


class Planner:
    """`found` has each plan that was the best in its time, the best last. No plan costs less than `bound`."""

    def __init__(self, plant: Plant, rules: Rules, budget: Budget, seeds: Iterable[np.ndarray]) -> None:
        self.plant, self.rules, self.budget = plant, rules, budget
        self.bound, self.is_proven, self._random = -np.inf, False, np.random.default_rng(0)
        self.found = [tried(plant, rules, plant.full_speed(plant.may_run))]
        for plan in seeds:
            self._offer(plan)

    @property
    def best(self) -> Trial:
        return self.found[-1]

    def _offer(self, plan: np.ndarray) -> Trial:
        trial = tried(self.plant, self.rules, plan)
        self.found += [trial] * trial.beats(self.best)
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
            self._offer(done.plan)
        if self.plant.is_exact:
            self.bound, self.is_proven = max(self.bound, done.bound), done.is_complete
        return done.is_complete

    def _round(self, changes: float, speed_step: float) -> int:
        """Try a proposal, and mend what it breaks. Returns how many periods it changed."""
        trial, changed = self.best, 0
        for attempt in range(1 + _REPAIRS):
            near = Linearised(self.plant, self.rules, trial, speed_step / 2**attempt, self._random, self.budget)
            plan = near.proposal(changes, _REPAIR_TOLL if attempt else _TOLL)
            if plan is None or (plan == trial.plan).all():
                break
            changed = changed or near.changes_in(plan)
            trial = self._offer(plan)
            if trial.is_feasible:
                break
        return changed

    def _improve(self) -> None:
        """After a round that gains nothing, the next may change only half as much."""
        changes, speed_step, idle = np.inf, 0.25, 0
        for _ in range(_MOST_ROUNDS):
            before = self.best
            changed = self._round(changes, speed_step)
            if self.best.beats(before, _PROGRESS):
                changes, idle = 2 * changes, 0
            else:
                changes, speed_step, idle = max(min(changes, changed) // 2, 2), speed_step / 2, idle + 1
            if idle == _IDLE_ROUNDS or self.budget.spent:
                return

    def search(self) -> None:
        if not (forward := self._forward()):
            return self._improve()
        widest = _WIDEST_PASS // (self.plant.size * self.plant.periods * forward.settings.shape[1])
        widths = [_FIRST_WIDTH * _WIDENING**power for power in range(5)]
        widths = [*(width for width in widths if 2 * width < widest), max(widest, 1)]
        is_complete = any(self._pass(forward, width) for width in widths[:2])
        if not self.is_proven or not self.best.is_feasible:
            self._improve()
        if not is_complete:
            any(self._pass(forward, width) for width in widths[2:])
        return None
