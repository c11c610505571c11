"""What happened in each period of an extended-period simulation, whether ours or EPANET's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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


def _with_kinds(links: Sequence[Any]) -> list[tuple[str, str]]:
    return [(link.id, label(link).split()[0]) for link in links]


def record_of(operation: Operation, whole_network: bool = False) -> DayRecord:
    """The day of a single variant. It has links and nodes only with `whole_network`, since they can be very many."""
    system, day, case = operation.system, operation.system.day, operation.system.case
    rows = [k for k, unit in enumerate(system.rows("pumping")) if not getattr(unit, "pumped_by", ())]
    pumps = [system.links[system.pumping.start + k] for k in rows]
    links, nodes = (slice(len(system.links)), slice(system.free_nodes)) if whole_network else (slice(0), slice(0))
    power = operation.over_day(lambda period: period.power)[rows, :, 0]
    running = operation.over_day(lambda period: period.laws.count * ~period.idle)[rows, :, 0]
    peak, levels = float(operation.billed_power[0]), operation.levels
    prices = np.tile(day.prices, operation.days or 1)
    return DayRecord(
        hours=day.start_of(np.arange(len(prices) + 1)),
        prices=prices,
        demand=operation.over_day(lambda period: period.laws.demand.sum(axis=0))[:, 0],
        pumps=_with_kinds(pumps),
        running=running,
        speed=np.where(running > 0, operation.over_day(lambda period: period.laws.speed)[rows, :, 0], np.nan),
        pumped=operation.over_day(lambda period: period.flow[system.pumping])[rows, :, 0],
        power=power,
        cost=power * prices * day.seconds / HOUR,
        peak=peak,
        demand_charge=peak * costs.daily_demand_rate(case.economics),
        tanks=[case.reservoirs[k].id for k in day.tanks],
        levels=levels.held[..., 0] if levels else np.zeros((0, day.count + 1)),
        level_range=np.hstack([levels.least, levels.most]) if levels else np.zeros((0, 2)),
        links=_with_kinds(system.links[links]),
        flows=operation.over_day(lambda period: period.flow[links])[..., 0],
        nodes=[node.id for node in system.nodes[nodes]],
        pressures=operation.over_day(lambda period: period.pressure[nodes])[..., 0],
    )
