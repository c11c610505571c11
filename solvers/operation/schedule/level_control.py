"""Plain level control, which knows no tariff: the yardstick for a schedule, and the first plan of the search."""

from dataclasses import dataclass

import numpy as np

from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.schedule.plant import Plant, Steps
from wellfield.solvers.operation.schedule.trials import LIMIT_SLACK, pumps_on

# As shares of a tank's depth, for its thriftiest pump and its dearest. The others' marks lie evenly between.
_STARTS_BELOW, _STOPS_ABOVE = (0.5, 0.2), (0.9, 0.6)
_DAYS = 3  # Its cost is the mean of so many, because its cycles do not keep time with the day.
_MOST_LOOKS = 96  # At the levels, in a day.


@dataclass(frozen=True)
class Yardstick:
    """Another way to run the pumps, per day. `cost` and `energy` allow for the water that it takes from the tanks."""

    name: str
    cost: float
    energy: float
    peak: float
    starts: float
    keeps_limits: bool


class LevelControl:
    """With `tops_up` its marks lie above the level at which each store must end."""

    def __init__(self, plant: Plant, tops_up: bool = False) -> None:
        self.plant, count, stores = plant, len(plant.units), len(plant.stores)
        probes = plant.step(0, plant.start, plant.probes())
        none, every, alone, others = np.split(probes.after[:stores] * plant.of_stores("surface"), [1, 2, 2 + count], 1)
        gains = np.vstack([np.maximum(alone - none, every - others), np.full((1, count), 1e-6)])
        self.fills = gains.argmax(axis=0)  # The store that each unit fills; one more than the last for none.
        owner = np.array([k for k, unit in enumerate(plant.units) for _ in range(unit.pumps)])
        per_volume = (probes.energy[:, 1] / np.maximum(probes.volume[:, 1], 1e-9))[owner]
        self._owner, self._marks = owner, np.full((2, len(owner)), np.inf)
        for k, store in enumerate(plant.stores):
            pumps = np.flatnonzero(self.fills[owner] == k)
            shares = np.array([np.linspace(*ends, len(pumps)) for ends in (_STARTS_BELOW, _STOPS_ABOVE)])
            low, high = store.end if tops_up else store.band[0], store.band[1]
            self._marks[:, pumps[np.argsort(per_volume[pumps], kind="stable")]] = low + shares * (high - low)

    def _switched(self, is_on: np.ndarray, state: np.ndarray, period: int) -> tuple[np.ndarray, np.ndarray]:
        """Which single pumps are called for now, and the settings that this makes."""
        plant = self.plant
        level = np.r_[state[: len(plant.stores), 0], 0.0][self.fills[self._owner]]
        is_on = (level < self._marks[0]) | (is_on & (level < self._marks[1]))
        pumps = np.bincount(self._owner, is_on) * plant.may_run[:, period]
        settings = plant.full_speed(pumps[:, None] > 0)
        settings["pumps"][:, 0] = pumps
        return is_on, settings

    def _run(self, periods: int, looks: int, budget: Budget) -> tuple[np.ndarray, Steps, np.ndarray] | None:
        """With so many looks at the levels in a period: the settings, each as if for a whole period, and the states."""
        plant, stores = self.plant, len(self.plant.stores)
        is_on, states, plan, parts = np.ones(len(self._owner), dtype=bool), [plant.start], list[np.ndarray](), []
        for look in range(periods * looks):
            if budget.spent:
                return None
            period, state = look // looks % plant.periods, plant.held(states[-1])
            is_on, settings = self._switched(is_on, state, period)
            if look % looks == 0 or (settings != plan[-1]).any():
                steps = plant.step(period, state, settings)
                rise = (steps.after - state)[:stores] / looks
            states.append(np.vstack([state[:stores] + rise, steps.after[stores:]]))
            plan.append(settings)
            parts.append(steps)
        return np.hstack(plan), Steps.joined(parts), np.hstack(states)[:stores]

    def plan(self) -> np.ndarray:
        """What it does if it may switch only between periods."""
        run = self._run(self.plant.periods, 1, Budget())
        assert run
        return run[0]

    def yardstick(self, budget: Budget) -> Yardstick | None:
        """None if the time runs out."""
        plant, looks = self.plant, max(1, _MOST_LOOKS // self.plant.periods)
        if not (run := self._run(_DAYS * plant.periods, looks, budget)):
            return None
        plan, steps, levels = run
        drawn = (levels[:, 0] - plant.held(levels[:, -1:])[:, 0]) * plant.of_stores("surface")[:, 0]
        filling = self.fills == np.arange(len(plant.stores))[:, None]
        refill = drawn / np.maximum(filling @ steps.volume.sum(axis=1) / looks, 1e-9) @ filling  # Of each unit's work.
        cost = (steps.total_cost.sum() + refill @ steps.cost.sum(axis=1)) / (looks * _DAYS)
        energy = (steps.total_energy.sum() + refill @ steps.energy.sum(axis=1)) / (looks * _DAYS)
        is_on, peak = pumps_on(plant, plan), float(steps.power.max())
        keeps = (steps.spare >= -LIMIT_SLACK).all() and (levels >= plant.of_stores("least")).all()
        starts = np.count_nonzero(is_on[:, 1:] & ~is_on[:, :-1]) / _DAYS
        return Yardstick("level control", cost + plant.peak_price * peak, energy, peak, starts, bool(keeps))


def first_plans(plant: Plant) -> list[np.ndarray]:
    return [LevelControl(plant, tops_up).plan() for tops_up in (False, True)]
