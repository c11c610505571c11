"""The search for a schedule: dynamic programming where the system is small, then successive linear programming."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.beam_search import BeamSearch
from wellfield.solvers.operation.schedule.cost_to_go import CostToGo, levels_to_simulate
from wellfield.solvers.operation.schedule.forward import ForwardSearch, distinct_settings
from wellfield.solvers.operation.schedule.linearised import LinearisedDay, linearise
from wellfield.solvers.operation.schedule.model import SchedulingModel
from wellfield.solvers.operation.schedule.options import OptionMaker
from wellfield.solvers.operation.schedule.proposal import propose
from wellfield.solvers.operation.schedule.trials import StartRules, Trial, run_schedules
from wellfield.solvers.operation.switchboard import Switchboard

_MOST_SETTINGS = 256  # In a period, for a system to count as small.
_SPEEDS = (5, 3, 2)  # Of each drive. The most with which the system counts as small are taken.
_WIDEST_PASS = 12_000_000  # Trials times the model's size: some seconds.
_FIRST_WIDTH, _WIDENING, _MOST_WIDENINGS = 50, 8, 5  # Of the forward passes, in schedules.
_PROVABLE = 0.03  # With a wider gap to the bound than this share, the wide passes would end in no proof.
_UNCONFIRMED = 1e-3  # The violation of a schedule that the model turns down in the end.
_PROGRESS = 1e-3  # A step that gains less than this share of the cost counts as idle.
_PROGRESS_IN_VIOLATION = 0.03
_MOST_STEPS, _IDLE_STEPS, _POLISHING_STEPS = 40, 3, 4  # Of a descent.
_MOST_ROUNDS, _IDLE_ROUNDS = 30, 9
_MUCH_THE_SAME = 3e-3  # Three idle rounds that come back to within this share of the best are enough.


def _is_progress(new: Trial, old: Trial) -> bool:
    return new.beats(old, _PROGRESS if old.is_feasible else _PROGRESS_IN_VIOLATION) and new.violation <= old.violation


def _rank(trial: Trial) -> tuple[float, float]:
    return trial.violation, trial.cost


def _every_setting(board: Switchboard) -> np.ndarray | None:
    """A column for each way to set the pumps; None if there are too many."""
    for speeds in _SPEEDS:
        if choices := board.every_choice(range(len(board.units)), speeds, _MOST_SETTINGS):
            running, speed = np.array(choices).T
            return board.values_of(running, speed)
    return None


class ScheduleSearch:
    """Keeps the `best` schedule so far. None costs less than `bound`. Call `begin`, and then `finish`."""

    def __init__(self, model: SchedulingModel, rules: StartRules, budget: Budget, seeds: Iterable[np.ndarray]) -> None:
        self.model, self.rules, self.budget = model, rules, budget
        self.bound, self.is_proven = -np.inf, False
        self._random = np.random.default_rng(0)
        self._maker = OptionMaker(model, merges=not rules)
        self._forward: ForwardSearch | None = None
        self._widths: list[int] = []  # Of the forward passes that might still find more.
        first = run_schedules(model, rules, [model.all_on(), *seeds])
        self.best = replace(first[0], violation=np.finfo(float).max)
        self._admit(first)
        # To repair a cheap schedule is quicker than to pare down a wasteful one that keeps the limits.
        greatest_cost = max(abs(trial.cost) for trial in first)
        self._start = min(first, key=lambda trial: trial.cost + greatest_cost * trial.violation)

    def begin(self) -> None:
        """The quick part of the search."""
        self._prepare_passes()
        self._run_passes(2 if self.model.is_exact else 1)  # A second pass often ends in a proof.
        if not self._is_solved:
            self._descend(self.best if self._forward and self.best.is_feasible else self._start, _POLISHING_STEPS)

    def finish(self) -> None:
        if not self._is_solved:
            self.improve()
            self._descend(self.best, _MOST_STEPS)
        gap = self.best.cost - self.bound
        is_past_proving = self.best.is_feasible and _PROVABLE * abs(self.best.cost) < gap < np.inf
        if not is_past_proving:
            self._run_passes(len(self._widths))

    def improve(self, rounds: int = _MOST_ROUNDS) -> None:
        """Each round takes a linear-program step, and descends from there. One that gains nothing shortens the next step."""
        most_switches, idle = np.inf, 0
        for _ in range(rounds):
            before, near = self.best, linearise(self._maker, self.best, self.budget)
            proposed = propose(near, self.rules, most_switches, self.budget) if near else None
            if proposed is None:
                return
            reached = self._descend(self._try([proposed.schedule]), _POLISHING_STEPS, near)
            if _is_progress(self.best, before):
                most_switches, idle = 2 * most_switches, 0
                continue
            idle += 1 if self.best.beats(reached, _MUCH_THE_SAME) else _IDLE_ROUNDS // 3
            most_switches = max(min(most_switches, proposed.switches) * 2 // 3, 2)
            self._maker.speed_step /= 2
            if idle >= _IDLE_ROUNDS:
                return

    @property
    def _is_solved(self) -> bool:
        return self.is_proven and self.best.is_feasible

    def _try(self, schedules: list[np.ndarray]) -> Trial:
        return self._admit(run_schedules(self.model, self.rules, schedules))

    def _admit(self, trials: list[Trial]) -> Trial:
        """Returns the best of them, and keeps it if it is the best so far. The model must confirm such a one."""
        trials = sorted(trials, key=_rank)
        for k, trial in enumerate(trials):
            if not (trial.is_feasible and trial.beats(self.best)) or self.model.confirms(trial.schedule):
                break
            trials[k] = replace(trial, violation=_UNCONFIRMED)
        trial = min(trials, key=_rank)
        if trial.beats(self.best):
            self.best = trial
        best = f"the best costs {self.best.cost:,.2f}" if self.best.is_feasible else "none keeps the limits yet"
        self.budget.tell(f"trying schedules: {best}")
        return trial

    def _prepare_passes(self) -> None:
        """Work out the cost-to-go, if the system is small enough."""
        model, settings = self.model, _every_setting(self.model.board)
        if settings is None or not levels_to_simulate(model, len(model.board.units) + 1):
            return
        distinct = distinct_settings(model, settings)
        levels = levels_to_simulate(model, distinct.shape[1])
        if not levels:
            return
        self.budget.tell("working out what each level is worth")
        to_go = CostToGo(model, distinct, levels)
        if not to_go.work_out(self.budget):
            return
        if not self.rules:  # Under rules it matters which of two like pumps runs.
            settings = distinct
        self._forward = ForwardSearch(model, self.rules, settings, to_go)
        widest = _WIDEST_PASS // (model.size * model.periods * settings.shape[1])
        widths = (_FIRST_WIDTH * _WIDENING**power for power in range(_MOST_WIDENINGS))
        self._widths = [*(width for width in widths if 2 * width < widest), max(widest, 1)]

    def _run_passes(self, count: int) -> None:
        """The next so many, unless one shows that no wider pass could find more."""
        if self._forward is None:
            return
        widths, self._widths = self._widths[:count], self._widths[count:]
        for width in widths:
            done = self._forward.run(width, self.best.cost if self.best.is_feasible else np.inf, self.budget)
            if done.schedule is not None:
                self._try([done.schedule])
            if self.model.is_exact:
                self.bound, self.is_proven = max(self.bound, done.bound), done.is_complete
            if done.is_complete:
                self._widths = []
                return

    def _descend(self, trial: Trial, polishing: int, near: LinearisedDay | None = None) -> Trial:
        """Local search, by a few changes at a time. Changes that turn out worse than estimated are not proposed again.

        Once the limits are kept, at most `polishing` more steps are taken. `near` may save some simulating.
        """
        beam, idle = None, 0
        for _ in range(_MOST_STEPS):
            if trial.is_feasible:
                polishing -= 1
            if polishing < 0:
                break
            if beam is None:
                near = linearise(self._maker, trial, self.budget, near)
                beam = BeamSearch(near, self.rules, self._random) if near else None
            if beam is None or self.budget.spent or idle == _IDLE_STEPS:
                break
            sets = beam.promising()
            reached = self._try([beam.schedule_with(changes) for changes in sets]) if sets else trial
            idle = 0 if _is_progress(reached, trial) else idle + 1
            if reached.beats(trial):
                trial, beam = reached, None
            elif sets:
                beam.is_banned[sets[0]] = True
        return trial
