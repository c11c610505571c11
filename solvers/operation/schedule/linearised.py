"""The day linearised around a schedule: the simulated effect of each change to a period, and of the levels at its start.

The effects of several changes are taken to add up. So whatever is concluded from them must be simulated again.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.linear_step import changed_copies
from wellfield.solvers.operation.schedule.model import CELLS_AT_ONCE, Outcomes, SchedulingModel
from wellfield.solvers.operation.schedule.options import OptionMaker, PeriodOptions
from wellfield.solvers.operation.schedule.trials import Trial

_LIMITS_PER_PERIOD = 12  # The tightest are followed. An option that breaks another is left out.
_NUDGE = 0.02  # The share of a storage's depth over which slopes are taken.
_STILL_NEAR = 0.1  # Effects are simulated again once a level has moved by this share of its depth.
COST_OF_CHANGE = 1e-6  # Of a day's cost, for each change. Enough to leave alone what makes no difference.
POWER, COST = -2, -1  # The last rows of the effects.


@dataclass(frozen=True)
class PeriodEffects:
    """Of one period. Rows: the levels after it, the margins of its tightest limits, the power, and the cost.

    Levels are shares of each storage's depth, from its least. `base` has the trial's own. `by_option` has the change
    that each option makes, and `by_level` the slope with each storage's level at the period's start.
    """

    options: PeriodOptions
    is_usable: np.ndarray  # For each option.
    base: np.ndarray
    by_option: np.ndarray
    by_level: np.ndarray
    rows: np.ndarray  # Their places among all levels, margins and so on.
    shares: np.ndarray  # The levels at which they were simulated.


@dataclass(frozen=True)
class LinearisedDay:
    """`shares` has the trial's levels at each period's start. `scale` is about the most that a day can cost."""

    model: SchedulingModel
    trial: Trial
    periods: list[PeriodEffects]
    shares: np.ndarray
    scale: float

    @property
    def end(self) -> np.ndarray:
        """The shares at which the storages must end."""
        return self.model.shares(self.model.of_storages("end"))


def _all_rows(model: SchedulingModel, outcomes: Outcomes) -> np.ndarray:
    return np.vstack([model.shares(outcomes.after), outcomes.margins, outcomes.power, outcomes.total_cost])


def _limits_to_follow(
    margins: np.ndarray, slopes: np.ndarray, shares: np.ndarray, options: PeriodOptions
) -> np.ndarray:
    """Those that are some option's tightest, and that the levels and one option in each zone might break together."""
    changes = options.outcomes.margins - margins[:, None]
    worst = margins + np.minimum(-slopes * shares, slopes * (1 - shares)).sum(axis=1)
    worst += sum(changes[:, options.zone == zone].min(axis=1) for zone in np.unique(options.zone))
    tightest = np.unique(np.r_[options.outcomes.margins.argmin(axis=0), worst.argmin(), margins.argmin()])
    at_risk = tightest[worst[tightest] < 0]
    return at_risk[np.argsort(margins[at_risk], kind="stable")][:_LIMITS_PER_PERIOD]


def _period_effects(
    model: SchedulingModel, shares: np.ndarray, nudges: np.ndarray, nudged: Outcomes, options: PeriodOptions
) -> PeriodEffects:
    """`nudged` has the trial's own outcome, and then that with each storage's level nudged."""
    storages, near = len(model.storages), _all_rows(model, nudged)
    base = near[:, :1]
    by_level, by_option = (near[:, 1:] - base) / nudges, _all_rows(model, options.outcomes) - base
    margins = base[storages:POWER, 0]
    followed = _limits_to_follow(margins, by_level[storages:POWER], shares, options)
    is_worse = options.outcomes.margins < np.minimum(margins, 0.0)[:, None] - 1e-9
    breaks_another = np.delete(is_worse, followed, axis=0).any(axis=0)
    is_usable = ~breaks_another | options.is_unchanged
    rows = np.r_[np.arange(storages), storages + followed, POWER, COST]
    return PeriodEffects(options, is_usable, base[rows], by_option[rows], by_level[rows], rows, shares)


def _still_true(earlier: LinearisedDay, trial: Trial, shares: np.ndarray) -> Iterator[tuple[int, PeriodEffects]]:
    """The effects that another trial can take over: in periods with the same settings, and nearly the same levels."""
    storages, base = len(shares), _all_rows(earlier.model, trial.outcomes)
    is_same = (trial.schedule == earlier.trial.schedule).all(axis=0)
    is_same &= (trial.states == earlier.trial.states)[storages:].all(axis=0)
    for k, effects in enumerate(earlier.periods):
        broken_rows = storages + np.flatnonzero(trial.outcomes.margins[:, k] < 0)
        is_near = (np.abs(shares[:, k] - effects.shares) < _STILL_NEAR).all()
        if is_same[k] and is_near and np.isin(broken_rows, effects.rows).all():
            yield k, replace(effects, base=base[effects.rows, k, None])


def _with_nudged_levels(model: SchedulingModel, state: np.ndarray, nudges: np.ndarray) -> np.ndarray:
    """The state, and then copies of it with each level in turn moved by a share of its depth."""
    levels = model.levels(state) + nudges * model.depth[:, 0]
    return np.column_stack([state, changed_copies(state, (np.arange(len(levels)), levels))])


def linearise(
    maker: OptionMaker, trial: Trial, budget: Budget, earlier: LinearisedDay | None = None
) -> LinearisedDay | None:
    """None if the time runs out."""
    model = maker.model
    shares = model.shares(trial.states)
    nudges = np.where(shares > 0.5, -_NUDGE, _NUDGE)
    known = dict(_still_true(earlier, trial, shares)) if earlier else {}
    wanted = [k for k in range(model.periods) if k not in known]
    at_once = max(1, CELLS_AT_ONCE // (model.size * (len(model.board.units) + len(model.storages))))
    for first in range(0, len(wanted), at_once):
        if budget.spent:
            return None
        some = wanted[first : first + at_once]
        nudged = model.step_each(
            (k, _with_nudged_levels(model, trial.states[:, k], nudges[:, k]), trial.schedule[:, [k]]) for k in some
        )
        for k, outcomes, options in zip(some, nudged, maker.near(trial, some)):
            known[k] = _period_effects(model, shares[:, k], nudges[:, k], outcomes, options)
    periods = [known[k] for k in range(model.periods)]
    most_for_energy = sum(np.abs(each.options.outcomes.total_cost).max() for each in periods)
    scale = float(most_for_energy + model.peak_price * trial.outcomes.power.max())
    return LinearisedDay(model, trial, periods, shares, scale or 1.0)
