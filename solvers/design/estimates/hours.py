"""Ranks pumping profiles by their estimated cost, from how a design with other hours runs."""

from functools import partial
from itertools import product

import numpy as np

from wellfield.model import costs
from wellfield.model.day import SECONDS
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period

_EVERY_PROFILE_UP_TO = 12  # Periods.
# How the wells' pipes follow their rate: the cost of an economic pipe goes as about this power of its flow.
_PIPE_EXPONENT = 0.5
_TOO_SMALL = 10.0  # A tank that lacks a day's water counts as so many times the annual cost.
_PER_START = 1e-7  # Of the annual cost. It only breaks ties, in favour of hours that hang together.
_PICKS_OF_A_LENGTH = 3


class HoursEstimate:
    """Profiles are rows of 0 and 1. The same water is pumped in the day, so fewer hours mean a greater rate."""

    def __init__(self, operation: Operation) -> None:
        system, peak = operation.system, operation.peak
        self.operation, self.day, self.economics = operation, system.day, system.case.economics
        self.usual_cost = abs(float(operation.annual_cost["total"][0])) or 1.0
        links = [k for zone in system.topology.zones if zone.has_wells for k in zone.links]
        pumps = [k - system.pumping.start for k in links if k >= system.pumping.start]
        self.mean_kw = float(operation.mean_power[pumps].sum())
        flows = peak.flow[system.wells, 0]
        heads = peak.pump_head[len(system.case.stations) :, 0]
        self.drawdown_share = float(flows @ peak.drawdown[:, 0] / max(flows @ heads, 1e-12))
        pipes = [k for k in links if k < system.pipes.stop]
        self.pipes = costs.capital_charge(self.economics) * float(operation.stretches["pipes"][2][pipes].sum())

    def _of_tanks(self, profiles: np.ndarray) -> np.ndarray:
        """The yearly cost of the storage that each profile needs, with a penalty where a given tank is too small."""
        system, day, cost = self.operation.system, self.day, np.zeros(len(profiles))
        for (inlets, outlets), tank in zip(system.topology.ports.values(), system.case.reservoirs):
            if tank.storage is False or not any(system.topology.zone_of[k].has_wells for k, _ in inlets):
                continue
            net = self.operation.over_day(partial(Period.through, ports=inlets + outlets))[:, 0]
            pumped = float(self.operation.well_flow.sum()) if len(system.case.reservoirs) == 1 else 0.0
            pumped = pumped or float(self.operation.mean(partial(Period.through, ports=inlets))[0])
            change = profiles / profiles.mean(axis=1, keepdims=True) - np.divide(day.pumping, day.pumping_share)
            held = np.cumsum(net - net.mean() + pumped * change, axis=1) * day.seconds
            if tank.tank and isinstance(tank.level, float):
                below, above = (
                    tank.tank.surface * abs(end - tank.level) for end in (tank.tank.min_level, tank.tank.max_level)
                )
                lacking = np.maximum(-held.min(axis=1) - below, 0) + np.maximum(held.max(axis=1) - above, 0)
            elif tank.volume is not None:
                lacking = np.maximum(np.ptp(held, axis=1) + tank.reserve - tank.volume, 0)
            else:
                lacking = np.zeros(len(profiles))
                if not tank.existing:
                    cost += costs.capital_charge(self.economics) * tank.volume_cost * np.ptp(held, axis=1)
            cost += _TOO_SMALL * self.usual_cost * lacking / max(abs(pumped) * SECONDS, 1e-9)
        return cost

    def __call__(self, profiles: np.ndarray) -> np.ndarray:
        """The part of the annual cost that the hours change."""
        shares = profiles.mean(axis=1)
        faster = self.day.pumping_share / shares
        kw = self.mean_kw / shares * (1 + self.drawdown_share * (faster - 1))
        per_kw = profiles @ self.day.prices / self.day.count * costs.hours_at_work(self.economics)
        starts = (profiles > np.roll(profiles, 1, axis=1)).sum(axis=1)
        running = kw * (per_kw + costs.demand_rate(self.economics))
        return (
            running
            + self.pipes * faster**_PIPE_EXPONENT
            + self._of_tanks(profiles)
            + _PER_START * self.usual_cost * starts
        )

    def _good_ones(self, length: int) -> np.ndarray:
        """Local search for profiles of `length` periods: one period is moved for as long as that helps.

        It starts from the cheapest hours, and from the best unbroken block.
        """
        count, found = self.day.count, []
        cheapest = np.isin(np.arange(count), np.argsort(self.day.prices, kind="stable")[:length])
        blocks = ((np.arange(count) - np.arange(count)[:, None]) % count < length).astype(int)
        for profile in (cheapest.astype(int), blocks[self(blocks).argmin()]):
            while True:
                on, off = (side.ravel() for side in np.meshgrid(np.flatnonzero(profile), np.flatnonzero(1 - profile)))
                trials = np.repeat(profile[None], len(on) + 1, axis=0)
                trials[1 + np.arange(len(on)), on], trials[1 + np.arange(len(on)), off] = 0, 1
                order = np.argsort(self(trials), kind="stable")
                if not order[0]:
                    break
                profile = trials[order[0]]
            found.append(trials[order[:_PICKS_OF_A_LENGTH]])
        return np.vstack(found)

    def in_order(self, lengths: range) -> list[tuple[int, ...]]:
        """The best profile of each number of periods, the most promising first; then the second best of each, and so on."""
        if self.day.count <= _EVERY_PROFILE_UP_TO:
            profiles = np.array([row for row in product((0, 1), repeat=self.day.count) if sum(row) in lengths])
        else:
            step = max(1, self.day.count // 24)  # No finer than by the hour.
            profiles = np.unique(np.vstack([self._good_ones(length) for length in lengths[::-step]]), axis=0)
        profiles = profiles[np.argsort(self(profiles), kind="stable")]
        places = np.cumsum(profiles.sum(axis=1)[:, None] == np.array(lengths), axis=0)
        rank = places[np.arange(len(profiles)), profiles.sum(axis=1) - lengths.start]
        return list(map(tuple, profiles[np.argsort(rank, kind="stable")].tolist()))
