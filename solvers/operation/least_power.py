"""One set of running pumps for the whole day, and their speeds, that gives a flow at the least power."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from wellfield.model.system import Variants
from wellfield.model.violations import LimitsUnmetError
from wellfield.networks.display import Display
from wellfield.networks.units import HOUR
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.linear_step import ROUNDING, least_cost, total_violation
from wellfield.solvers.operation.combinations import AMPLE_MARGIN, best_combination
from wellfield.solvers.operation.switchboard import Switchboard
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks, violations_in
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.period import NO_FLOW
from wellfield.solvers.simulation.settings import Settings

_SPEED_STEPS = 7  # At which a drive is tried while the set of pumps is chosen.
_EVERY_SET_UP_TO = 10  # Units. With drives, every set of so few is tried.
_SETS_TUNED, _SETS_TUNED_AMONG_MANY = 16, 4
_BISECTIONS = 12  # Of the drives' ranges, for a first speed to tune from.
_BARELY_MOVED = 1.0  # In a limit's unit. A margin that the pumps change by less than this is not theirs to restore.
_KW_PER_RUNNING_UNIT = 1e-7  # A pump that would stand against a shut valve draws nothing here, and is better left off.


@dataclass(frozen=True)
class LeastPower:
    """The goal of dispatch: the least power of the `board`'s pumps, or energy `per_volume`, while the wells give a `flow`."""

    board: Switchboard
    flow: float
    per_volume: bool
    budget: Budget


def power_of(board: Switchboard, operation: Operation) -> np.ndarray:
    """The mean kW of the board's pumps."""
    return operation.mean_power[board.links - operation.system.pumping.start].sum(axis=0)


def energy_per_volume(operation: Operation) -> np.ndarray:
    """kWh per m³, of all pumps. Next to no flow makes it very large."""
    return operation.mean_power.sum(axis=0) / (HOUR * np.maximum(operation.well_flow.sum(axis=0), NO_FLOW))


class _PowerSearch:
    """It works on the `values` of the board's settings: one trial as a vector, or a column for each."""

    def __init__(self, loads: Variants, goal: LeastPower) -> None:
        self.loads, self.system = loads, loads.system
        self.board, self.required, self.per_volume = goal.board, goal.flow, goal.per_volume
        self.all_on = self.board.switched_on(np.ones((len(self.board.units), 1), dtype=bool))[:, 0]
        self.heeded: np.ndarray | slice = slice(None)

    def variants(self, values: np.ndarray) -> Variants:
        return self.board.as_trials(values).applied_to(self.loads)

    def simulate(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The power to be least; and the margins, of which the first is that of the flow."""
        operation = Operation(self.variants(values))
        surplus = (operation.well_flow.sum(axis=0) - self.required) * HOUR
        limits = np.minimum(slacks(margins_of(operation, advisory=False))[self.heeded], AMPLE_MARGIN)
        power = power_of(self.board, operation)
        if self.per_volume:  # As the mean power that would give the required flow, by resting at times.
            power = energy_per_volume(operation) * self.required * HOUR
        return power + _KW_PER_RUNNING_UNIT * self.board.is_on(values).sum(axis=0), np.vstack([surplus, limits])

    def score(self, values: np.ndarray) -> tuple[float, float]:
        """The violation and the power."""
        power, margins = self.simulate(values[:, None])
        if np.isnan(power[0]):
            return np.inf, np.inf
        return float(total_violation(margins)[0]), float(power[0])

    def _tuned(self, values: np.ndarray) -> np.ndarray:
        """With the best speeds of the drives that run."""
        board, running = self.board, self.board.running(values)[:, None]
        slowest, fastest = board.values_of(running, board.slowest[:, None]), board.values_of(running)
        return least_cost(self.simulate, values, slowest[:, 0], fastest[:, 0])

    def _evenly_slowed(self, sets: np.ndarray) -> np.ndarray:
        """Each set of running units, with its drives all as far through their ranges as just gives the flow."""
        board, low, high = self.board, np.zeros(sets.shape[1]), np.ones(sets.shape[1])

        def at(share: np.ndarray) -> np.ndarray:
            return board.switched_on(sets, board.slowest[:, None] + (board.fastest - board.slowest)[:, None] * share)

        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_enough = Operation(self.variants(at(middle))).well_flow.sum(axis=0) >= self.required
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return at(high)

    def _best_at_stepped_speeds(self, budget: Budget) -> tuple[np.ndarray, bool]:
        """A unit's option 0 is off, and the others are its speeds, rising. Also returns whether all were tried."""
        board = self.board
        speeds = [np.unique(np.linspace(unit.slowest, unit.fastest, _SPEED_STEPS)) for unit in board.units]
        counts = [1 + len(own) for own in speeds]

        def values_of(picks: np.ndarray) -> np.ndarray:
            return board.switched_on(picks > 0, np.array([own[row - 1] for own, row in zip(speeds, picks)]))

        found = best_combination(
            counts,
            lambda picks: self.simulate(values_of(picks)),
            np.array(counts) - 1,
            len(self.system.links) * len(set(self.system.factors)),
            budget,
            prove=not len(board.drives),
        )
        return values_of(found.picks[:, None])[:, 0], found.proven

    def _best_tuned(self, best: np.ndarray, sets: np.ndarray, most: int | None, budget: Budget) -> np.ndarray:
        """Tune the speeds of the `most` promising sets of running units, and return whatever beats `best`."""
        trials = self._evenly_slowed(sets)
        power, margins = self.simulate(trials)
        able = np.flatnonzero(margins[0] >= 0)
        # Tuning can remove a violation, so the sets are ranked both with and without regard to those.
        by_power = able[np.argsort(power[able])]
        by_violation = able[np.lexsort((power[able], total_violation(margins)[able]))]
        promising = list(dict.fromkeys([*by_power[:_SETS_TUNED], *by_violation[:_SETS_TUNED]]))
        found = [best]
        for k in promising[:most]:
            found.append(trials[:, k])
            if not budget.spent:
                found.append(self._tuned(trials[:, k]))
        return min(found, key=self.score)

    def best(self, budget: Budget) -> tuple[np.ndarray, bool]:
        """The values, and whether they are proven to be the best."""
        count = len(self.board.units)
        if not len(self.board.drives):
            return self._best_at_stepped_speeds(budget)
        if count <= _EVERY_SET_UP_TO:
            every_set = np.array(list(product([False, True], repeat=count))[1:]).T
            return self._best_tuned(self.all_on, every_set, None, budget), False
        best = self._best_at_stepped_speeds(budget)[0]
        best = min(best, self._tuned(best), key=self.score)
        return self._best_tuned(best, _neighbours(self.board.is_on(best)), _SETS_TUNED_AMONG_MANY, budget), False

    def excuse_unmoved_limits(self, closest: np.ndarray) -> bool:
        """Leave to the warnings what no choice of pumps moves, such as a high node beside a tank. Returns whether any is."""
        all_but_one = self.board.switched_on(~np.eye(len(self.board.units), dtype=bool))
        margins = self.simulate(np.column_stack([self.all_on, all_but_one, closest]))[1][1:]
        is_excused = (margins < 0).all(axis=1) & (np.ptp(margins, axis=1) < _BARELY_MOVED)
        self.heeded = ~is_excused
        return bool(is_excused.any())


def _neighbours(is_on: np.ndarray) -> np.ndarray:
    """The sets of running units with one started, one stopped, or one started for one stopped."""
    flips = np.eye(len(is_on), dtype=bool)
    swaps = [flips[i] ^ flips[j] for i, j in combinations(range(len(is_on)), 2) if is_on[i] != is_on[j]]
    return (is_on ^ np.array([*flips, *swaps])).T


def _refusal(closest: Operation, required: float) -> LimitsUnmetError:
    units, short, notes = closest.system.case.units, required - closest.well_flow.sum(), []
    if short * HOUR > ROUNDING:
        notes.append(f"the wells fall {Display.of(units).text('flow', short, 2)} short")
    headline = "no way to give the flow within the limits was found. In the closest:"
    return LimitsUnmetError(headline, violations_in(margins_of(closest)), units, notes=notes)


def least_power(loads: Variants, goal: LeastPower) -> tuple[Settings, bool]:
    """The settings, and whether they are proven to be the best. Raises where none keep the limits."""
    search = _PowerSearch(loads, goal)
    values, is_proven = search.best(goal.budget)
    if search.score(values)[0] > 0:
        if search.excuse_unmoved_limits(values):
            values, is_proven = search.best(goal.budget)
        if search.score(values)[0] > 0:
            raise _refusal(run(search.variants(values[:, None])), goal.flow)
    return goal.board.as_trials(values[:, None]), is_proven
