"""Which pumps to run, and how fast, for a required flow at the least power, or the least energy per m³."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from wellfield.model.conditions import has_conditions, kept_in_reserve
from wellfield.model.day import has_schedule
from wellfield.model.system import Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR
from wellfield.solvers.design.program.diagnosis import LimitsUnmetError
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.combinations import best_combination, violation_of
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.operation.tuning import tuned
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import broken_limits, spares
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.period import NO_FLOW

_NOT_FOR_DISPATCH = ("min_velocity", "inflow", "balance", "flow", "volume", "max_level", "end_level")
_SPEED_STEPS = 7
_EVERY_SET_UP_TO = 10
_SETS_TUNED = 16


@dataclass(frozen=True)
class Dispatch:
    """`case` has the chosen pumps running at their speeds. `throttled_kw` is the wells' power with all running, throttled.

    `throttled_kwh_per_m3` is what all pumps, the stations' too, then take for each m³.
    """

    case: Case
    proven: bool
    well_kw: float
    throttled_kw: float
    throttled_kwh_per_m3: float


def _energy_per_volume(operation: Operation) -> np.ndarray:
    """kWh per m³, of all pumps. Next to no flow makes it very large."""
    return operation.mean_power.sum(axis=0) / (HOUR * np.maximum(operation.well_flow.sum(axis=0), NO_FLOW))


class _Field:
    """The units are the wells' own pumps, and the stations that stand for wells' pumps. A speed of 0 means off."""

    def __init__(self, case: Case, required: float, per_volume: bool) -> None:
        self.system, self.required, self.per_volume = runnable(case), required, per_volume
        self.base = Variants(self.system)
        separate = {name for well in case.wells if well.active for name in well.pumped_by}
        everyone = [*case.stations, *case.wells]
        is_unit = [station.id in separate for station in case.stations] + [not well.pumped_by for well in case.wells]
        self.rows = [k for k, unit in enumerate(everyone) if unit.active and is_unit[k]]
        if not self.rows:
            raise InputError("there are no wells to dispatch; in an EPANET file, name them under network.wells")
        self.slowest, self.fastest = np.array([span(everyone[k].speed) for k in self.rows]).T
        self.kept: np.ndarray | slice = slice(None)

    def variants(self, speeds: np.ndarray) -> Variants:
        stations, changes = len(self.system.case.stations), dict[tuple[str, str], np.ndarray]()
        for name, values in (("active", speeds > 0), ("speed", np.where(speeds > 0, speeds, self.fastest[:, None]))):
            column = np.repeat(self.base("pumping", name), speeds.shape[1], axis=1)
            column[self.rows] = values
            changes |= {("stations", name): column[:stations], ("wells", name): column[stations:]}
        return self.base.having(changes)

    def evaluate(self, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The power to be least; and the margins, of which the first is that of the flow."""
        operation = Operation(self.variants(speeds))
        surplus = (operation.well_flow.sum(axis=0) - self.required) * HOUR
        limits = np.minimum(spares(margins_of(operation), _NOT_FOR_DISPATCH)[self.kept], 1e3)
        kw = operation.mean_power[self.rows].sum(axis=0)
        if self.per_volume:  # As the mean power that would give the required flow, by resting at times.
            kw = _energy_per_volume(operation) * self.required * HOUR
        # A pump that would stand against a shut valve draws nothing here, and is better left off.
        return kw + 1e-7 * (speeds > 0).sum(axis=0), np.vstack([surplus, limits])

    def tuned(self, speeds: np.ndarray) -> np.ndarray:
        """The best speeds of the drives among the running pumps."""
        return tuned(self.evaluate, speeds, self.slowest * (speeds > 0), self.fastest * (speeds > 0))

    def evenly_slowed(self, sets: np.ndarray) -> np.ndarray:
        """For each set of running pumps, the speeds at which its drives, all equally far through their ranges, give the flow."""
        low, high = np.zeros(sets.shape[1]), np.ones(sets.shape[1])

        def speeds(share: np.ndarray) -> np.ndarray:
            return sets * (self.slowest[:, None] + (self.fastest - self.slowest)[:, None] * share)

        for _ in range(12):
            enough = Operation(self.variants(speeds((low + high) / 2))).well_flow.sum(axis=0) >= self.required
            low, high = np.where(enough, low, (low + high) / 2), np.where(enough, (low + high) / 2, high)
        return speeds(high)

    def score(self, speeds: np.ndarray) -> tuple[float, float]:
        cost, margins = self.evaluate(speeds[:, None])
        return (np.inf, np.inf) if np.isnan(cost[0]) else (float(violation_of(margins)[0]), float(cost[0]))

    def best(self, budget: Budget) -> tuple[np.ndarray, bool]:
        units, drives = len(self.rows), bool((self.slowest < self.fastest).any())
        steps = [
            np.r_[0.0, np.unique(np.linspace(low, high, _SPEED_STEPS))] for low, high in zip(self.slowest, self.fastest)
        ]

        def speeds_of(picks: np.ndarray) -> np.ndarray:
            return np.array([options[row] for options, row in zip(steps, picks)])

        if drives and units <= _EVERY_SET_UP_TO:
            best, sets = self.fastest, np.array(list(product([False, True], repeat=units))[1:]).T
        else:
            counts = [len(options) for options in steps]
            found = best_combination(
                counts,
                lambda picks: self.evaluate(speeds_of(picks)),
                np.array(counts) - 1,
                len(self.system.links) * len(set(self.system.factors)),
                budget,
                prove=not drives,
            )
            best = speeds_of(found.picks)
            if not drives:
                return best, found.proven
            best, flip = min(best, self.tuned(best), key=self.score), np.eye(units, dtype=bool)
            swaps = [flip[i] ^ flip[j] for i, j in combinations(range(units), 2) if (best[i] > 0) != (best[j] > 0)]
            sets = ((best > 0) ^ np.array([*flip, *swaps])).T
        trials = self.evenly_slowed(sets)
        cost, margins = self.evaluate(trials)
        able = np.flatnonzero(margins[0] >= 0)
        # Tuning can mend a broken limit, so the most promising are tuned both with and without regard to those.
        promising = [
            *able[np.argsort(cost[able])][:_SETS_TUNED],
            *able[np.lexsort((cost[able], violation_of(margins)[able]))][:_SETS_TUNED],
        ]
        for k in list(dict.fromkeys(promising))[: None if units <= _EVERY_SET_UP_TO else 4]:
            best = min(best, trials[:, k], *([] if budget.spent else [self.tuned(trials[:, k])]), key=self.score)
        return best, False


def least_power(case: Case, required: float, per_volume: bool, budget: Budget) -> Dispatch:
    if has_schedule(case):
        raise InputError("dispatch chooses one set of pumps for the whole day; take out the keys running and speeds")
    display = Display.of(case.units)
    field = _Field(case, required, per_volume)
    full = run(field.variants(field.fastest[:, None]))
    if (most := float(full.well_flow.sum())) < required * (1 - 1e-9):
        gives, lacking = (display.text("flow", flow, 2) for flow in (most, required - most))
        wanted = display.number("flow", required, 2)
        raise NoSolutionError(f"the wells give at most {gives}, {lacking} short of the {wanted} required")
    speeds, proven = field.best(budget)
    if field.score(speeds)[0] > 0:
        # Limits that no choice of pumps moves, such as a high node beside a tank, are left to the warnings.
        alone = np.where(np.eye(len(field.rows), dtype=bool), 0.0, field.fastest[:, None])
        margins = field.evaluate(np.column_stack([field.fastest, alone, speeds]))[1][1:]
        field.kept = ~((margins < 0).all(axis=1) & (np.ptp(margins, axis=1) < 1.0))
        speeds, proven = field.best(budget) if not field.kept.all() else (speeds, proven)
    if field.score(speeds)[0] > 0:
        operation = run(field.variants(speeds[:, None]))
        short = required - operation.well_flow.sum()
        violations = broken_limits([group for group in margins_of(operation) if group.name not in _NOT_FOR_DISPATCH])
        raise LimitsUnmetError(
            "no way to give the flow within the limits was found. In the closest:",
            violations + [f"the wells fall {display.text('flow', short, 2)} short"] * bool(short * HOUR > 1e-6),
        )
    throttled = run(full.variants.having({("wells", "flow"): full.well_rate * required / most}))
    changes: dict[str, dict[str, dict[str, object]]] = {"stations": {}, "wells": {}}
    for k, speed in zip(field.rows, speeds.tolist()):
        unit = field.system.rows("pumping")[k]
        changes["stations" if k < len(case.stations) else "wells"][unit.id] = (
            {"speed": speed} if speed else {"active": False}
        )
    idle = [name for name, own in changes["wells"].items() if "active" in own] if has_conditions(case) else []
    well_kw, throttled_kw = (
        float(operation.mean_power[field.rows].sum()) for operation in (run(field.variants(speeds[:, None])), throttled)
    )
    chosen = kept_in_reserve(changed(field.system.case, **changes), idle)
    return Dispatch(chosen, proven, well_kw, throttled_kw, float(_energy_per_volume(throttled)[0]))
