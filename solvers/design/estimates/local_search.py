"""Multi-start stochastic local search on the surrogate: each search changes a few picks at random and keeps the best."""

from collections.abc import Callable

import numpy as np

_STEPS, _TRIES = 36, 24  # Each search tries so many changes in a step.
_CHANCES_OF_CHANGES = 1.0, 0.6, 0.3  # Of a first, a second and a third change in one try.
_SELECT_EVERY = 12  # Steps after which the worse half of the searches take the places of the better half.


def _perturbed(picks: np.ndarray, counts: np.ndarray, wells: int, random: np.random.Generator) -> np.ndarray:
    """Up to three changes to each column. A change gives a row a new pick, or trades the picks of two wells."""
    picks, trials = picks.copy(), np.arange(picks.shape[1])

    def some_row(among: np.ndarray) -> np.ndarray:
        return (random.random(among.shape) * among).argmax(axis=0)

    for chance in _CHANCES_OF_CHANGES:
        kind, is_free = random.random(len(trials)) / chance, np.broadcast_to(counts[:, None] > 1, picks.shape)
        # Most candidate wells are left out of any one design, so those in it are picked on more often.
        row = some_row(is_free * np.where((picks > 0) | (random.random(len(trials)) < 0.3), 1.0, 1e-9))
        other, old = some_row(is_free[:wells]), picks[row, trials]
        trades = (kind < 0.4) & (row < wells) & (counts[row] == counts[other])
        new = np.where(trades, picks[other, trials], random.integers(counts[row]))
        picks[other[trades], trials[trades]] = old[trades]
        picks[row, trials] = np.where(kind < 1, new, old)
    return picks


def best_by_local_search(
    starts: np.ndarray,
    counts: np.ndarray,
    wells: int,
    score: Callable[[np.ndarray], np.ndarray],
    random: np.random.Generator,
) -> np.ndarray:
    """The best picks that the searches reach from their `starts`, which are columns. The first rows are those of
    `wells`.
    """
    here, scores, searches = starts.copy(), score(starts), np.arange(starts.shape[1])
    for step in range(1, _STEPS + 1):
        trials = _perturbed(np.repeat(here, _TRIES, axis=1), counts, wells, random)
        found = score(trials).reshape(-1, _TRIES)
        best = found.argmin(axis=1)
        better = found[searches, best] < scores
        here[:, better], scores[better] = trials[:, (searches * _TRIES + best)[better]], found[searches, best][better]
        if step % _SELECT_EVERY == 0:
            kept = np.argsort(scores, kind="stable")[searches // 2]
            here, scores = here[:, kept], scores[kept]
    return here[:, 0]
