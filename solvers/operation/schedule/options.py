"""The changes to one period of a plan that are worth simulating."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wellfield.solvers.operation.schedule.plant import Plant, Steps, every_setting
from wellfield.solvers.operation.schedule.trials import Trial

_EVERY_SETTING_UP_TO = 32  # In a zone, or in a whole plant, which is then one zone.
_SPEEDS = 3  # At which a drive may be started: its least, its greatest, and between them.
_SWAPS_PER_UNIT = 2
_FIRST_SPEED_STEP = 0.25
_BORROWED = 4  # Periods, besides its neighbours, whose settings a period may take over whole.
EVERY_ZONE = -1


@dataclass(frozen=True)
class Options:
    """A column of `settings` for each option, which differs from `now` only in one `zone`, or in `EVERY_ZONE`.

    A trim changes only the speed of the `trimmed` unit, and may be taken in part. Other options have −1 there.
    """

    now: np.ndarray
    settings: np.ndarray
    zone: np.ndarray
    trimmed: np.ndarray
    steps: Steps

    @property
    def is_trim(self) -> np.ndarray:
        return self.trimmed >= 0

    @property
    def is_kept(self) -> np.ndarray:
        return (self.settings == self.now).all(axis=0)

    def chosen(self, shares: np.ndarray) -> np.ndarray:
        """The settings that come of taking each option by some share."""
        settings = self.now[:, 0].copy()
        for option in self.settings.T[(shares > 0.5) & ~self.is_trim]:
            settings = np.where(option != self.now[:, 0], option, settings)
        trims = (self.settings["speed"] - self.now["speed"]) @ (np.clip(shares, 0, 1) * self.is_trim)
        settings["speed"] = np.round(settings["speed"] + trims, 6)
        return settings


def _zones(plant: Plant) -> list[list[int]]:
    if every_setting(plant.units, _SPEEDS, _EVERY_SETTING_UP_TO) is not None:
        return [list(range(len(plant.units)))]
    zones: dict[int, list[int]] = {}
    for k, unit in enumerate(plant.units):
        zones.setdefault(unit.zone, []).append(k)
    return list(zones.values())


def _with(now: np.ndarray, *changes: tuple[int, tuple[int, float]]) -> np.ndarray:
    settings = now.copy()
    for unit, setting in changes:
        settings[unit] = setting
    return settings


def _flipped(plant: Plant, now: np.ndarray) -> np.ndarray:
    """As now, and then with each unit in turn started or stopped."""
    count = len(plant.units)
    return np.where(np.eye(count, count + 1, 1, dtype=bool), plant.full_speed(now["pumps"] == 0), now)


def _in_large_zone(
    plant: Plant, now: np.ndarray, flipped: Steps, zone: list[int], random: np.random.Generator
) -> list[np.ndarray]:
    """Each unit changed alone; ever more of the thriftiest started, or of the others stopped; and some swaps."""
    singles = [_with(now, (k, choice)) for k in zone for choice in plant.units[k].choices(_SPEEDS)]
    energy, volume = (part[:, 1:].sum(axis=0) - part[:, 0].sum() for part in (flipped.energy, flipped.volume))
    per_volume = np.divide(energy, volume, out=np.full(len(energy), np.inf), where=volume != 0)
    breaks_a_limit = flipped.spare[:, 1:].min(axis=0) < min(flipped.spare[:, 0].min(), 0.0)
    ranked, is_on = sorted(zone, key=per_volume.__getitem__), now["pumps"][:, 0] > 0
    to_start, to_stop = (
        sorted(order, key=breaks_a_limit.__getitem__)
        for order in ([k for k in ranked if not is_on[k]], [k for k in reversed(ranked) if is_on[k]])
    )
    ladders = [order[:count] for order in (to_start, to_stop) for count in range(2, len(order) + 1)]
    swaps = [[*to_start[:count], *to_stop[:count]] for count in range(1, min(len(to_start), len(to_stop)) + 1)]
    for _ in range(_SWAPS_PER_UNIT * len(zone) * bool(to_start and to_stop)):
        # Mostly those at the head of each list, and now and then two for one.
        picks = (
            np.minimum(random.geometric(0.3, random.integers(1, 3)), len(each)) - 1 for each in (to_start, to_stop)
        )
        swaps.append([order[place] for order, places in zip((to_start, to_stop), picks) for place in places])
    other = plant.full_speed(~is_on[:, None])[:, 0]
    return singles + [_with(now, *((k, other[k]) for k in units)) for units in ladders + swaps]


class OptionMaker:
    """With `merges`, options that do the same count as one. `speed_step` is the share of a drive's range in a trim."""

    def __init__(self, plant: Plant, merges: bool) -> None:
        self.plant, self.merges, self.speed_step, self.random = (
            plant,
            merges,
            _FIRST_SPEED_STEP,
            np.random.default_rng(0),
        )
        self._zones = _zones(plant)
        self._ways = [
            every_setting([plant.units[k] for k in zone], _SPEEDS, _EVERY_SETTING_UP_TO) for zone in self._zones
        ]

    def _trims(self, now: np.ndarray, k: int) -> list[np.ndarray]:
        unit, (pumps, speed) = self.plant.units[k], now[k, 0]
        step = self.speed_step * (unit.fastest - unit.slowest)
        speeds = max(speed - step, unit.slowest), min(speed + step, unit.fastest)
        return [_with(now, (k, (pumps, trimmed))) for trimmed in speeds if pumps and abs(trimmed - speed) > 1e-6]

    def _to_try(self, period: int, plan: np.ndarray, flipped: Steps | None) -> tuple[np.ndarray, np.ndarray]:
        """The settings; and their zones and trimmed units, as two rows."""
        now, found = plan[:, [period]], list[tuple[np.ndarray, int, int]]()
        for number, (zone, ways) in enumerate(zip(self._zones, self._ways)):
            tries = [] if ways is None else [_with(now, *zip(zone, way)) for way in ways.T]
            if flipped and not tries:
                tries = _in_large_zone(self.plant, now, flipped, zone, self.random)
            found += [(each, number, -1) for each in {each.tobytes(): each for each in [now, *tries]}.values()]
            found += [(each, number, k) for k in zone for each in self._trims(now, k)]
        if len(self._zones) > 1:  # Pumps in series can only start and stop together.
            others = [period - 1, (period + 1) % plan.shape[1], *self.random.choice(plan.shape[1], _BORROWED)]
            wholes = {each.tobytes(): each for each in [np.zeros_like(now), *(plan[:, [k]] for k in others)]}
            found += [(each, EVERY_ZONE, -1) for each in wholes.values() if (each != now).any()]
        columns, *keys = zip(*found)
        is_allowed = self.plant.allows(period, settings := np.hstack(columns))
        return settings[:, is_allowed], np.array(keys)[:, is_allowed]

    def near(self, trial: Trial, periods: list[int]) -> list[Options]:
        plant, found = self.plant, []
        places = [(period, trial.states[:, [period]], trial.plan[:, [period]]) for period in periods]
        flipped: Sequence[Steps | None] = [None] * len(periods)
        if any(ways is None for ways in self._ways):
            flipped = plant.step_each((period, state, _flipped(plant, now)) for period, state, now in places)
        tries = [self._to_try(period, trial.plan, own) for period, own in zip(periods, flipped)]
        solved = plant.step_each((period, state, settings) for (period, state, _), (settings, _) in zip(places, tries))
        for (_, state, now), (settings, keys), steps in zip(places, tries, solved):
            kept = np.array(
                plant.unlike(np.vstack([plant.outcomes(state, steps), keys])) if self.merges else range(keys.shape[1])
            )
            found.append(Options(now, settings[:, kept], keys[0, kept], keys[1, kept], steps.taking(kept)))
        return found
