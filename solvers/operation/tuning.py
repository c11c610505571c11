"""The cheapest settings of some drives, by linear programs on their simulated effects, ever nearer to the answer.

Each drive is tried at several settings, and their effects are taken to add up. So the corners of an efficiency curve,
on which the best setting often lies, do no harm.
"""

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.operation.combinations import Evaluator, violation_of

_OFFSETS = np.array([-1, -2 / 3, -1 / 3, 1 / 3, 2 / 3, 1])  # In shares of the reach.
_REACHES = 0.5 * 0.3 ** np.arange(10)  # Of each round, in shares of a drive's range.
_SPARE = 1e-5  # Is kept of each margin, for what the effects do to each other in the last round.


def _best_mix(cost: np.ndarray, spares: np.ndarray, drives: int) -> np.ndarray | None:
    """The weight of each drive's trials. The first trial is the present setting of all."""
    usable, base = np.isfinite(cost[1:]), spares[:, 0] - _SPARE
    extra, effects = np.nan_to_num(cost[1:] - cost[0]), np.nan_to_num(spares[:, 1:] - spares[:, :1])
    may_break = base + effects.reshape(len(base), drives, -1).min(axis=2).clip(max=0).sum(axis=1) < 0
    base, effects = base[may_break], effects[may_break]
    scale, rows = np.abs(effects).max(axis=1, initial=1e-12), len(base)
    at_most_one = sparse.kron(sparse.eye_array(drives), np.ones((1, len(_OFFSETS))))
    problem = Linear(
        cost=np.r_[
            extra / np.abs(extra).max(initial=1e-12), np.full(rows, 1e4)
        ],  # A breach is allowed, at a high price.
        matrix=sparse.block_array(
            [[sparse.csr_array(effects / scale[:, None]), sparse.eye_array(rows)], [at_most_one, None]]
        ),
        row_lower=np.r_[-base / scale, np.zeros(drives)],
        row_upper=np.r_[np.full(rows, np.inf), np.ones(drives)],
        lower=np.zeros(len(extra) + rows),
        upper=np.r_[usable, np.full(rows, np.inf)],
        whole=np.zeros(len(extra) + rows, dtype=bool),
    )
    answer = solve_linear(problem, Budget(), {"presolve": "off"})
    return None if answer.x is None else answer.x[: len(extra)].reshape(drives, -1)


def tuned(evaluate: Evaluator, start: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Settings from `least` to `most` that break the margins least, and of those the cheapest that was found."""
    free, here = np.flatnonzero(least < most), start
    met = [(np.inf, np.inf, start)]
    for reach in _REACHES if len(free) else ():
        ends = least[free, None], most[free, None]
        tried = np.clip(here[free, None] + reach * (ends[1] - ends[0]) * _OFFSETS, *ends)
        trials = np.repeat(here[:, None], 1 + tried.size, axis=1)
        trials[np.repeat(free, len(_OFFSETS)), 1 + np.arange(tried.size)] = tried.ravel()
        cost, spares = evaluate(trials)
        if np.isnan(cost[0]) or (weights := _best_mix(cost, spares, len(free))) is None:
            break
        met.append((float(violation_of(spares[:, :1])[0]), float(cost[0]), here))
        here = here.copy()
        here[free] = np.clip(here[free] + (weights * (tried - here[free, None])).sum(axis=1), least[free], most[free])
    cost, spares = evaluate(here[:, None])
    met += [] if np.isnan(cost[0]) else [(float(violation_of(spares)[0]), float(cost[0]), here)]
    return min(met, key=lambda each: each[:2])[2]
