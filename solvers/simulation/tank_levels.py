"""Extended-period simulation of the tanks' levels, by Euler's method: a level holds through each period."""

import numpy as np

from wellfield.model.storage import level_after
from wellfield.model.system import System, Variants
from wellfield.solvers.simulation.period import Batch, Period


def shapes_of(system: System) -> np.ndarray:
    """Columns of the surface, least level and greatest level of the tanks whose level moves."""
    tanks = [reservoir.tank for reservoir in system.case.reservoirs if reservoir.tank]
    return np.array([(tank.surface, tank.min_level, tank.max_level) for tank in tanks]).reshape(-1, 3).T[..., None]


def net_inflow(period: Period, node: int) -> np.ndarray:
    inlets, outlets = period.system.topology.ports[node]
    return period.through(inlets + outlets) - period.system.unseen_draw(node)


class TankLevels:
    """Arrays have the tanks, the periods and the variants as their axes.

    `held` has the level at each period's start, and at the day's end. A full tank spills, and an empty one is taken
    to go on supplying. `wanted` is the level at each period's end if it did neither.
    """

    def __init__(self, variants: Variants) -> None:
        system, levels = variants.system, variants.editable("reservoirs", "level")
        self.day = day = system.day
        surface, self.least, self.most = shapes_of(system)
        self.periods = {day.count: Batch(variants, [day.count])} if day.peak == day.count else {}
        held, wanted = [levels[day.tanks]], []
        for number in range(day.count):
            levels = levels.copy()
            levels[day.tanks] = held[-1]
            self.periods[number] = period = Batch(variants.having({("reservoirs", "level"): levels}), [number])
            net = np.nan_to_num([net_inflow(period, system.free_nodes + k) for k in day.tanks])
            wanted.append(level_after(held[-1], net, day.seconds, surface))
            held.append(np.clip(wanted[-1], self.least, self.most))
        self.held, self.wanted = np.stack(held, axis=1), np.stack(wanted, axis=1)

    def extreme(self, side: int, slack: float) -> tuple[np.ndarray, np.ndarray]:
        """The lowest (`side` 1) or highest (−1) level of the day, as if all that lacked or spilt were in it; and its hour.

        Where the tank runs dry or overflows by more than `slack`, the hour is that at which it first does.
        """
        bound = (self.least if side > 0 else self.most)[..., None]
        before, after = side * (self.held[:, :-1] - bound), side * (self.wanted - bound)
        beyond = np.minimum(after, 0.0).sum(axis=1)
        is_beyond = beyond < -slack
        period = np.where(
            is_beyond, (np.minimum(after, 0.0).cumsum(axis=1) < -slack).argmax(axis=1), after.argmin(axis=1)
        )
        start, end = (np.take_along_axis(part, period[:, None], 1)[:, 0] for part in (before, after))
        share = np.where(is_beyond, start / np.maximum(start - end, 1e-12), 1.0)
        return bound[:, 0] + side * np.where(beyond < 0, beyond, after.min(axis=1)), self.day.start_of(period + share)
