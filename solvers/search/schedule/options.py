"""The changes to one period of a plan that are worth simulating."""

from dataclasses import dataclass

import numpy as np

from wellfield.solvers.search.schedule.plant import Plant, Steps, every_setting
from wellfield.solvers.search.schedule.trials import Trial

_EVERY_SETTING_UP_TO = 32  # In a zone, or in a whole plant, which is then one zone.
_SPEEDS = 3  # At which a drive may be started: its least, its greatest, and between them.
_SWAPS_PER_UNIT = 2


@dataclass(frozen=True)
class Options:
    """A column of `settings` for each option, which differs from `now` only in one `zone`.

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


def _in_large_zone(
    plant: Plant, now: np.ndarray, state: np.ndarray, period: int, zone: list[int], random: np.random.Generator
) -> list[np.ndarray]:
    """Each unit changed alone; ever more of the thriftiest started, or of the others stopped; and some swaps."""
    singles = [_with(now, (k, choice)) for k in zone for choice in plant.units[k].choices(_SPEEDS)]
    flips = {k: (0, 0.0) if now["pumps"][k, 0] else (plant.units[k].pumps, plant.units[k].fastest) for k in zone}
    steps = plant.step(period, state, np.hstack([now, *(_with(now, flip) for flip in flips.items())]))
    energy, volume = (part[:, 1:].sum(axis=0) - part[:, 0].sum() for part in (steps.energy, steps.volume))
    per_volume = np.divide(energy, volume, out=np.full(len(zone), np.inf), where=volume != 0)
    is_within_limits = steps.spare[:, 1:].min(axis=0) >= min(steps.spare[:, 0].min(), 0.0)
    ranked = [zone[k] for k in np.lexsort((per_volume, ~is_within_limits))]
    to_start, to_stop = [k for k in ranked if flips[k][0]], [k for k in reversed(ranked) if not flips[k][0]]
    ladders = [order[:count] for order in (to_start, to_stop) for count in range(2, len(order) + 1)]
    swaps = [[*to_start[:count], *to_stop[:count]] for count in range(1, min(len(to_start), len(to_stop)) + 1)]
    for _ in range(_SWAPS_PER_UNIT * len(zone) * bool(to_start and to_stop)):
        # Mostly those at the head of each list, and now and then two for one.
        picks = (
            np.minimum(random.geometric(0.3, random.integers(1, 3)), len(each)) - 1 for each in (to_start, to_stop)
        )
        swaps.append([order[place] for order, places in zip((to_start, to_stop), picks) for place in places])
    return singles + [_with(now, *((k, flips[k]) for k in units)) for units in ladders + swaps]


def options_near(plant: Plant, trial: Trial, period: int, speed_step: float, random: np.random.Generator) -> Options:
    """`speed_step` is the share of its range by which a drive may be trimmed."""
    now, state = trial.plan[:, [period]], trial.states[:, [period]]
    found: list[tuple[np.ndarray, int, int]] = []
    for number, zone in enumerate(_zones(plant)):
        ways = every_setting([plant.units[k] for k in zone], _SPEEDS, _EVERY_SETTING_UP_TO)
        tries = [] if ways is None else [_with(now, *zip(zone, way)) for way in ways.T]
        tries = tries or _in_large_zone(plant, now, state, period, zone, random)
        distinct = {each.tobytes(): each for each in [now, *tries] if plant.allows(period, each)[0]}
        found += [(each, number, -1) for each in distinct.values()]
        for k in zone:
            unit, (pumps, speed) = plant.units[k], now[k, 0]
            step = speed_step * (unit.fastest - unit.slowest)
            for trimmed in (max(speed - step, unit.slowest), min(speed + step, unit.fastest)) if pumps else ():
                found += [(_with(now, (k, (pumps, trimmed))), number, k)] * bool(abs(trimmed - speed) > 1e-6)
    columns, zones, trims = zip(*found)
    settings = np.hstack(columns)
    return Options(now, settings, np.array(zones), np.array(trims), plant.step(period, state, settings))
