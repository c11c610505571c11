"""Finding settings at which a design keeps its limits in some states, by simulation.

The plain ways are tried first: as in normal running, with a standby well started, and with everything opened up.
Where none will do, the settings are changed as little as mends the breaches, by linear programs on simulated slopes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wellfield.model.conditions import Condition
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.highs import Linear, solve_linear
from wellfield.solvers.operation.controls import Controls
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import TOLERANCE, spares
from wellfield.solvers.simulation.operation import Operation

_AMPLE = 1e4  # Stands for the margin of a limit that does not apply, and negated, of a state that has no solution.
_KEPT = TOLERANCE / 100  # The breach at which to stop, well within what the judge allows.
_NUDGE = 1e-6  # Of a control's step, to find the slopes.
_FIRST_REACH, _MOST_STEPS = 3.0, 30
_COST_OF_CHANGE = 1e-4  # Beside a breach of 1, for a change of one step.
_HOPELESS = 0.02  # A linear program that mends less than this share of the breach ends the search.
_OPENINGS = (1 / 3, 1.0)  # The shares of the way from the usual settings to the full ones that are tried.
_BATCH_CELLS = 200_000


@dataclass
class Trials:
    """With a column for each trial: the settings, which links are stopped, and the share of the demand."""

    settings: np.ndarray
    stopped: np.ndarray
    shares: np.ndarray

    def taking(self, picks: Sequence[int] | np.ndarray) -> "Trials":
        return Trials(self.settings[:, picks], self.stopped[:, picks], self.shares[picks])


def _violation(margins: np.ndarray) -> np.ndarray:
    return np.maximum(-margins, 0.0).sum(axis=0)


class Adjuster:
    """For conditions that share one system."""

    def __init__(self, conditions: Sequence[Condition], normal: Operation) -> None:
        self.conditions, self.system, self.spares = conditions, conditions[0].system, list(conditions[0].spares)
        self.controls = Controls(self.system, normal.steady)

    def operation(self, trials: Trials) -> Operation:
        return Operation(self.controls.variants(trials.settings, trials.stopped, trials.shares))

    def margins(self, trials: Trials) -> np.ndarray:
        size, parts = max(1, _BATCH_CELLS // len(self.system.links)), []
        for at in range(0, len(trials.shares), size):
            operation = self.operation(trials.taking(np.arange(len(trials.shares))[at : at + size]))
            parts.append(
                np.where(
                    operation.converged, np.minimum(spares(margins_of(operation, advisory=False)), _AMPLE), -_AMPLE
                )
            )
        return np.hstack(parts)

    def _plain_ways(self, shares: np.ndarray) -> list[Trials]:
        """From the least change to the most. In the last ones every well is at hand."""
        controls, out = self.controls, np.zeros((len(self.system.links), len(self.conditions)), dtype=bool)
        for number, condition in enumerate(self.conditions):
            out[list(condition.out), number] = True

        def way(started: list[int], opening: float) -> Trials:
            settings = controls.usual + opening * (controls.full - controls.usual)
            settings = np.where(np.isin(controls.links, started) & (not opening), controls.full, settings)
            idle = np.isin(np.arange(len(out)), np.setdiff1d(self.spares, started))
            return Trials(np.repeat(settings[:, None], len(shares), axis=1), out | idle[:, None], shares)

        return [
            way([], 0.0),
            *(way([k], 0.0) for k in self.spares),
            *(way(self.spares, opening) for opening in _OPENINGS),
        ]

    def _linearised(self, trials: Trials) -> tuple[np.ndarray, np.ndarray]:
        """The margins, and their slopes per step of each control; the trials are the last axis of both."""
        controls, count = self.controls, len(trials.shares)
        nudges = np.where(trials.settings + _NUDGE * controls.step[:, None] > controls.high[:, None], -_NUDGE, _NUDGE)
        nudged = trials.taking(np.tile(np.arange(count), len(nudges) + 1))
        for k, nudge in enumerate(nudges):
            nudged.settings[k, (k + 1) * count : (k + 2) * count] += nudge * controls.step[k]
        margins = self.margins(nudged).reshape(-1, len(nudges) + 1, count)
        return margins[:, 0], np.clip((margins[:, 1:] - margins[:, :1]) / nudges, -1 / _NUDGE, 1 / _NUDGE)

    def _change(self, settings: np.ndarray, margins: np.ndarray, slopes: np.ndarray, reach: float) -> np.ndarray | None:
        """The least change, in steps, that most lessens the breaches as the slopes have it. None if none does."""
        controls = self.controls
        up, down = (
            np.minimum(room / controls.step, reach) for room in (controls.high - settings, settings - controls.low)
        )
        near = margins < np.abs(slopes) @ np.maximum(up, down)
        rows, count = int(near.sum()), len(settings)
        problem = Linear(
            cost=np.r_[np.full(2 * count, _COST_OF_CHANGE), np.ones(rows)],
            matrix=sparse.csc_array(np.hstack([slopes[near], -slopes[near], np.eye(rows)])),
            row_lower=-margins[near],
            row_upper=np.full(rows, np.inf),
            lower=np.zeros(2 * count + rows),
            upper=np.r_[up, down, np.full(rows, np.inf)],
            whole=np.zeros(2 * count + rows, dtype=bool),
        )
        answer = solve_linear(problem, Budget(), {"primal_feasibility_tolerance": 1e-9}).x
        if answer is None or answer[2 * count :].sum() > (1 - _HOPELESS) * _violation(margins):
            return None
        return answer[:count] - answer[count : 2 * count]

    def _mend(self, trials: Trials) -> np.ndarray:
        """Change the trials' settings in place. Returns the breach that is left in each."""
        controls, reach = self.controls, np.full(len(trials.shares), _FIRST_REACH)
        margins, slopes = self._linearised(trials)
        live = list(range(len(reach)))
        for _ in range(_MOST_STEPS):
            changes = {
                k: change
                for k in live
                if _violation(margins[:, k]) > _KEPT
                and (change := self._change(trials.settings[:, k], margins[:, k], slopes[..., k], reach[k])) is not None
            }
            if not (live := list(changes)):
                break
            moved = trials.taking(live)
            moved.settings += np.column_stack(list(changes.values())) * controls.step[:, None]
            moved.settings = np.clip(moved.settings, controls.low[:, None], controls.high[:, None])
            new_margins, new_slopes = self._linearised(moved)
            for place, (k, change) in enumerate(changes.items()):
                if _violation(new_margins[:, place]) < _violation(margins[:, k]):
                    trials.settings[:, k], margins[:, k] = moved.settings[:, place], new_margins[:, place]
                    slopes[..., k], reach[k] = new_slopes[..., place], max(reach[k], 2 * np.abs(change).max())
                else:
                    reach[k] = np.abs(change).max() / 3
        return _violation(margins)

    def _spares_run_in_earnest(self) -> bool:
        """Whether a spare well cannot simply be turned down to nothing, so that it matters which are started."""
        least_rates = (span(self.system.links[k].flow or 0.0)[0] for k in self.spares)
        return bool(self.spares and (self.system.case.limits.pump_window or any(least_rates)))

    def best(self, shares: np.ndarray) -> tuple[Trials, np.ndarray]:
        """For each condition, at its share of the demand: the settings found, and the breach that is left."""
        ways, count = self._plain_ways(shares), len(shares)
        plain = Trials(*(np.hstack([getattr(way, name) for way in ways]) for name in ("settings", "stopped", "shares")))
        violations = _violation(self.margins(plain)).reshape(len(ways), count)
        picks = np.where(violations > _KEPT, violations, 0.0).argmin(axis=0)
        best, left = plain.taking(picks * count + np.arange(count)), violations[picks, np.arange(count)]
        all_at_hand = len(ways) - len(_OPENINGS) + violations[-len(_OPENINGS) :].argmin(axis=0)
        starts = [picks, all_at_hand] if self._spares_run_in_earnest() else [all_at_hand if self.spares else picks]
        for start in starts if self.controls.each else ():
            if len(broken := np.flatnonzero(left > _KEPT)):
                trials = plain.taking(start[broken] * count + broken)
                mended = self._mend(trials)
                helps = mended < left[broken]
                best.settings[:, broken[helps]], best.stopped[:, broken[helps]] = (
                    trials.settings[:, helps],
                    trials.stopped[:, helps],
                )
                left[broken[helps]] = mended[helps]
        return best, left
