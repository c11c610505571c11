"""What each change to a plan was simulated to do, and how that follows the stores' levels.

The effects of several changes are taken to add up. So whatever is concluded from them, the judge must try.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.options import OptionMaker, Options
from wellfield.solvers.operation.schedule.plant import CELLS_AT_ONCE, Plant, Steps
from wellfield.solvers.operation.schedule.trials import Trial

_LIMITS_PER_PERIOD = 12  # The tightest are followed. An option that breaks another is left out.
_NUDGE = 0.02  # The share of a store's depth over which slopes are taken.
_STILL_NEAR = 0.1  # Effects are simulated again once a level has moved by this share of its depth.
TOLL = 1e-6  # Of a day's cost, for each change. Enough to leave alone what makes no difference.
POWER, COST = -2, -1  # The last rows of the effects.


@dataclass(frozen=True)
class Effects:
    """Of one period. Rows: the levels after it, the margins of its tightest limits, the power, and the cost.

    Levels are shares of each store's depth, from its least. `base` has the trial's own. `by_option` has the change
    that each option makes, and `by_level` the slope with each store's level at the period's start.
    """

    options: Options
    is_open: np.ndarray
    base: np.ndarray
    by_option: np.ndarray
    by_level: np.ndarray
    rows: np.ndarray  # Their places among all levels, margins and so on.
    shares: np.ndarray  # The levels at which they were simulated.


def _rows(plant: Plant, steps: Steps) -> np.ndarray:
    return np.vstack([plant.shares(steps.after), steps.spare, steps.power, steps.total_cost])


def _effects(plant: Plant, shares: np.ndarray, nudges: np.ndarray, nudged: Steps, options: Options) -> Effects:
    """`nudged` has the trial's own step, and then that with each store's level nudged."""
    stores, near = len(plant.stores), _rows(plant, nudged)
    base = near[:, :1]
    by_level, by_option = (near[:, 1:] - base) / nudges, _rows(plant, options.steps) - base
    limits = np.arange(stores, len(base) + POWER)
    spare, slopes, changes = base[limits, 0], by_level[limits], by_option[limits]
    worst = spare + np.minimum(-slopes * shares, slopes * (1 - shares)).sum(axis=1)
    worst += sum(changes[:, options.zone == zone].min(axis=1) for zone in np.unique(options.zone))
    critical = np.unique(np.r_[options.steps.spare.argmin(axis=0), worst.argmin(), spare.argmin()])
    critical = critical[worst[critical] < 0]
    followed = critical[np.argsort(spare[critical], kind="stable")][:_LIMITS_PER_PERIOD]
    breaks_another = np.delete(options.steps.spare < np.minimum(spare, 0.0)[:, None] - 1e-9, followed, axis=0).any(
        axis=0
    )
    rows = np.r_[np.arange(stores), limits[followed], POWER, COST]
    return Effects(
        options, ~breaks_another | options.is_kept, base[rows], by_option[rows], by_level[rows], rows, shares
    )


@dataclass(frozen=True)
class Linearised:
    """`shares` has the trial's levels at each period's start. `scale` is about the most that a day can cost."""

    plant: Plant
    trial: Trial
    periods: list[Effects]
    shares: np.ndarray
    scale: float

    @property
    def end(self) -> np.ndarray:
        """The shares at which the stores must end."""
        return self.plant.shares(self.plant.of_stores("end"))


def _still_true(earlier: Linearised, trial: Trial, shares: np.ndarray) -> Iterator[tuple[int, Effects]]:
    """The effects that another trial can take over: in periods with the same settings, and nearly the same levels."""
    stores, base = len(shares), _rows(earlier.plant, trial.steps)
    is_same = (trial.plan == earlier.trial.plan).all(axis=0) & (trial.states == earlier.trial.states)[stores:].all(
        axis=0
    )
    for k, effects in enumerate(earlier.periods):
        is_followed = np.isin(stores + np.flatnonzero(trial.steps.spare[:, k] < 0), effects.rows).all()
        if is_same[k] and is_followed and (np.abs(shares[:, k] - effects.shares) < _STILL_NEAR).all():
            yield k, replace(effects, base=base[effects.rows, k, None])


def linearised(
    maker: OptionMaker, trial: Trial, budget: Budget, earlier: Linearised | None = None
) -> Linearised | None:
    """None if the time runs out."""
    plant, stores = maker.plant, len(maker.plant.stores)
    shares = plant.shares(trial.states)
    nudges, each_store = np.where(shares > 0.5, -_NUDGE, _NUDGE), np.eye(len(trial.states), stores + 1, 1)
    known = dict(_still_true(earlier, trial, shares)) if earlier else {}
    wanted = [k for k in range(plant.periods) if k not in known]
    at_once = max(1, CELLS_AT_ONCE // (plant.size * (len(plant.units) + stores)))
    for some in (wanted[first : first + at_once] for first in range(0, len(wanted), at_once)):
        if budget.spent:
            return None
        nudged = plant.step_each(
            (k, trial.states[:, [k]] + each_store * np.r_[0, nudges[:, k] * plant.depth[:, 0]], trial.plan[:, [k]])
            for k in some
        )
        for k, steps, options in zip(some, nudged, maker.near(trial, some)):
            known[k] = _effects(plant, shares[:, k], nudges[:, k], steps, options)
    periods = [known[k] for k in range(plant.periods)]
    spent = sum(np.abs(each.options.steps.total_cost).max() for each in periods)
    return Linearised(plant, trial, periods, shares, float(spent + plant.peak_price * trial.steps.power.max()) or 1.0)
