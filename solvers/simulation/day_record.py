"""What happened in each period of a run, whether the simulator or EPANET made it."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from wellfield.model import costs
from wellfield.networks.case import label
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.operation import Operation


@dataclass(frozen=True)
class DayRecord:
    """In SI units and kW. Arrays have a column for each period; `hours` and `levels` have one more, for the end.

    `pumps` are the stations and wells. `running` counts their pumps that run, as a mean over the period. `cost` is that
    of each one's energy in the period, and `demand_charge` is for a day.
    """

    hours: np.ndarray
    prices: np.ndarray
    demand: np.ndarray
    pumps: list[tuple[str, str]]  # Id and kind, as are `links`.
    running: np.ndarray
    speed: np.ndarray
    pumped: np.ndarray
    power: np.ndarray
    cost: np.ndarray
    peak: float
    demand_charge: float
    tanks: list[str]
    levels: np.ndarray
    level_range: np.ndarray
    links: list[tuple[str, str]]
    flows: np.ndarray
    nodes: list[str]
    pressures: np.ndarray

    @property
    def days(self) -> float:
        return float(self.hours[-1] - self.hours[0]) / 24

    @property
    def energy(self) -> np.ndarray:
        return self.power * np.diff(self.hours)

    @property
    def volume(self) -> np.ndarray:
        return self.pumped * np.diff(self.hours) * HOUR

    @property
    def daily_cost(self) -> float:
        return float(self.cost.sum()) / self.days + self.demand_charge

    @property
    def starts(self) -> np.ndarray:
        """Of each station and well, in a run that repeats."""
        most = np.ceil(self.running - 1e-9)
        return np.maximum(most - np.roll(most, 1, axis=1), 0).sum(axis=1).astype(int)


def record_of(operation: Operation) -> DayRecord:
    """The day of a single variant."""
    system, day, case = operation.system, operation.system.day, operation.system.case
    rows = [k for k, unit in enumerate(system.rows("pumping")) if not getattr(unit, "pumped_by", ())]
    links = [(link.id, label(link).split()[0]) for link in system.links]
    flows, power = (operation.over_day(attrgetter(name))[..., 0] for name in ("flow", "power"))
    running = operation.over_day(lambda period: period.laws.count * ~period.idle)[rows, :, 0]
    peak, levels = float(operation.billed_power[0]), operation.levels
    return DayRecord(
        hours=day.start_of(np.arange(day.count + 1)),
        prices=np.array(day.prices),
        demand=operation.over_day(lambda period: period.laws.demand.sum(axis=0))[:, 0],
        pumps=[links[system.pumping][k] for k in rows],
        running=running,
        speed=np.where(running > 0, operation.over_day(lambda period: period.laws.speed)[rows, :, 0], np.nan),
        pumped=flows[system.pumping][rows],
        power=power[rows],
        cost=power[rows] * day.prices * day.seconds / HOUR,
        peak=peak,
        demand_charge=peak * costs.daily_demand_rate(case.economics),
        tanks=[case.reservoirs[k].id for k in day.tanks],
        levels=levels.held[..., 0] if levels else np.zeros((0, day.count + 1)),
        level_range=np.hstack([levels.least, levels.most]) if levels else np.zeros((0, 2)),
        links=links,
        flows=flows,
        nodes=[node.id for node in system.nodes[: system.free_nodes]],
        pressures=operation.over_day(lambda period: period.pressure)[: system.free_nodes, :, 0],
    )
