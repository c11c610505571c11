"""How some variants of a finished design run over the day, and what that costs."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from wellfield.model import costs
from wellfield.model.capital import (
    Quantities,
    all_existing_lines,
    capital_by_kind,
)
from wellfield.model.day import steady
from wellfield.model.snapshots import distinct_periods
from wellfield.model.system import System, Variants
from wellfield.networks.case import label
from wellfield.networks.errors import NoSolutionError, listing
from wellfield.solvers.simulation.period import Batch, Period
from wellfield.solvers.simulation.tank_levels import TankLevels

BATCH_CELLS = 200_000  # Links times columns that are solved at once. It bounds the memory that a step takes.


LookUp = Callable[[np.ndarray, np.ndarray], np.ndarray]


def by_size(
    variants: Variants, table: str, diameter: np.ndarray, of: Callable[[costs.PipePrices], LookUp | None]
) -> np.ndarray:
    """A figure from its material's catalogue for each of the `pipes` or `risers`; NaN where there is none."""
    materials, found = variants.system.materials_of(table), np.full(diameter.shape, np.nan)
    for name, prices in variants.system.prices.items():
        if (look_up := of(prices)) and (rows := (materials == name) & ~np.isnan(diameter[:, 0])).any():
            found[rows] = look_up(diameter[rows], variants(table, "max_pressure")[rows])
    return found


class Operation:
    """A day of operation. Periods that behave alike are solved once: the `peak` alone, and the others in batches.

    Where tanks' `levels` move, the periods are solved one after the other.

    `over_day`, `mean` and `highest` take a function of a period, which must treat each column by itself.
    """

    days: int | None = None  # The length of a run. None: one day, which repeats.

    def __init__(self, variants: Variants) -> None:
        self.variants, self.system = variants, variants.system
        self._groups = distinct_periods(self.system)
        day, (peak, *others) = self.system.day, (group[0] for group in self._groups)
        self.shares = [day.share_of(group) for group in self._groups]
        self.levels = TankLevels(variants) if day.tanks else None
        if self.levels:
            self.batches = [self.levels.periods[number] for number in (peak, *others)]
        else:
            size = max(1, BATCH_CELLS // (max(len(self.system.links), 1) * variants.count))
            parts = [[peak], *(others[at : at + size] for at in range(0, len(others), size))]
            self.batches = [Batch(variants, numbers) for numbers in parts]
        self.peak = self.batches[0]
        self.converged = ~self.highest(lambda period: ~period.converged)

    @cached_property
    def steady(self) -> "Operation":
        """Without the schedule, and with the tanks at fixed levels. The other load cases start from this."""
        case = steady(self.system.case)
        if case is self.system.case:
            return self
        return Operation(replace(self.variants, system=System(case, self.system.geometry, self.system.load_case)))

    @cached_property
    def distinct(self) -> dict[int, Period]:
        """The first of each group of like periods, by its number. The peak comes first."""
        return {number: batch.alone(place) for batch in self.batches for place, number in enumerate(batch.numbers)}

    @cached_property
    def _group_of(self) -> list[int]:
        places = {period: place for place, group in enumerate(self._groups) for period in group}
        return [places[period] for period in range(self.system.day.count)]

    @cached_property
    def periods(self) -> list[Period]:
        """An entry for each period; those that behave alike share one."""
        distinct = list(self.distinct.values())
        return [distinct[place] for place in self._group_of]

    def _in_distinct(self, of: Callable[[Period], np.ndarray]) -> np.ndarray:
        return np.concatenate([batch.by_period(of(batch)) for batch in self.batches], axis=-2)

    def over_day(self, of: Callable[[Period], np.ndarray]) -> np.ndarray:
        """A function's values, with the periods of the day as the last axis but one."""
        return self._in_distinct(of)[..., self._group_of, :]

    def mean(self, of: Any) -> np.ndarray:
        """The mean over the day of a function of a period."""
        if len(self.batches) == 1:
            return np.array(of(self.peak), dtype=float)
        return (self._in_distinct(of) * np.array(self.shares)[:, None]).sum(axis=-2)

    def highest(self, of: Callable[[Period], np.ndarray]) -> np.ndarray:
        """The greatest value in the day of a function of a period."""
        return of(self.peak) if len(self.batches) == 1 else self._in_distinct(of).max(axis=-2)

    @cached_property
    def mean_power(self) -> np.ndarray:
        return self.mean(lambda period: period.power)

    @cached_property
    def rated_power(self) -> np.ndarray:
        return self.highest(lambda period: period.power)

    @cached_property
    def billed_power(self) -> np.ndarray:
        """For the demand charge: the sum of the pumps' ratings or, on a schedule, the most that they draw at once."""
        if self.system.day.is_scheduled:
            return self.highest(lambda period: period.power.sum(axis=0))
        return self.rated_power.sum(axis=0)

    @cached_property
    def hourly_cost(self) -> np.ndarray:
        """Of each pump: the mean over the day of price × kW."""
        day = self.system.day
        if not day.case.economics.tariff:
            return self.variants.changes.get(("economics", "energy_price"), day.prices[0]) * self.mean_power
        prices = np.array([day.price_of(group) for group in self._groups])
        return (self._in_distinct(lambda period: period.power) * prices[:, None]).sum(axis=-2)

    @property
    def energy_cost(self) -> np.ndarray:
        """Of a whole year of such days."""
        return costs.hours_at_work(self.system.case.economics) * self.hourly_cost.sum(axis=0)

    @cached_property
    def well_rate(self) -> np.ndarray:
        """Each well's mean flow over the hours in which the wells may run."""
        return self.well_flow / (self.system.day.pumping_share or 1.0)

    @cached_property
    def well_flow(self) -> np.ndarray:
        """Each well's mean flow."""
        return self.mean(lambda period: period.flow[self.system.wells])

    @cached_property
    def volumes(self) -> np.ndarray:
        """Each reservoir's regulating volume."""
        volumes = np.zeros((len(self.system.case.reservoirs), self.variants.count))
        for k, (inlets, outlets) in enumerate(self.system.topology.ports.values() if len(self.batches) > 1 else ()):
            net_inflows = self.over_day(partial(Period.through, ports=inlets + outlets))
            volumes[k] = np.ptp(costs.stored_volumes(list(net_inflows)), axis=0)
        return volumes

    @cached_property
    def tank_volumes(self) -> np.ndarray:
        """What each reservoir holds: as given, or else its regulating volume and its reserve."""
        given = self.variants("reservoirs", "given_volume")
        return np.where(np.isnan(given), self.volumes + self.variants("reservoirs", "reserve"), given)

    def _unit_costs(self, table: str, diameter: np.ndarray) -> np.ndarray:
        get = self.variants
        price = by_size(get, table, diameter, lambda prices: prices.per_metre if prices.priced else None)
        return np.where(np.isnan(given := get(table, "unit_cost")), np.nan_to_num(price), given)

    def new_lines(self, table: str) -> np.ndarray:
        """Of the `pipes` or the `risers`: the lines that are still to be laid."""
        get = self.variants
        if table == "risers":
            return 1 - get(table, "existing")
        return get(table, "lines") - all_existing_lines(self.system)

    @cached_property
    def stretches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Diameter, length and capital cost of the pipes' first sizes, their second sizes, and the risers."""
        get, second = self.variants, np.tile([np.nan, 0.0], (len(self.system.case.pipes), 1))
        rows, sizes = self.system.splits
        second[rows] = sizes
        parts = {
            "pipes": ("pipes", get("pipes", "diameter"), get("pipes", "length") - second[:, 1:]),
            "splits": ("pipes", second[:, :1], second[:, 1:]),
            "risers": ("risers", get("risers", "diameter"), get("risers", "length")),
        }
        found = {}
        for name, (table, diameter, length) in parts.items():
            lines, trench = self.new_lines(table), get(table, "trench_factor") if table == "pipes" else 1.0
            factor = self.system.geometry.ground_costs.factor[:, None] if table == "pipes" else 1.0
            found[name] = (
                diameter,
                length,
                costs.pipe_capital(factor * self._unit_costs(table, diameter), length, lines, trench),
            )
        return found

    @cached_property
    def capital(self) -> dict[str, Any]:
        """Capital other than pipes, by kind."""
        get = self.variants
        built = Quantities(
            volumes=self.tank_volumes,
            levels=get("reservoirs", "level"),
            new_lines=self.new_lines("pipes"),
            cross_connections=get("pipes", "cross_connections", 0.0),
            air=get("pumping", "air_vessel"),
        )
        return capital_by_kind(self.system, built)

    @cached_property
    def capital_cost(self) -> np.ndarray:
        return np.asarray(sum(self.capital.values()) + sum(cost.sum(axis=0) for *_, cost in self.stretches.values()))

    @cached_property
    def annual_cost(self) -> dict[str, np.ndarray]:
        """The total, and its parts."""
        case, pipes = self.system.case, 0.0
        for name, (*_, capital) in self.stretches.items():
            materials, upkeep = self.system.materials_of("risers" if name == "risers" else "pipes"), 0.0
            for key, material in case.materials.items():
                if material.upkeep:
                    upkeep = upkeep + material.upkeep * (materials == key)[:, None]
            pipes = pipes + costs.pipe_annual(case.economics, upkeep, capital).sum(axis=0)
        prices = {name: values[0] for (table, name), values in self.variants.changes.items() if table == "economics"}
        parts = costs.annual_cost(
            case.economics.model_copy(update=prices),
            pipes,
            self.capital,
            self.hourly_cost.sum(axis=0),
            self.billed_power,
        )
        parts = {name: part + np.zeros(self.variants.count) for name, part in parts.items()}
        return {"total": sum(parts.values()), **parts}


def why_unsolved(operation: Operation, variant: int = 0) -> str:
    return why_stranded(operation.system, operation.highest(lambda period: period.stranded)[:, variant])


def why_stranded(system: System, stranded: np.ndarray) -> str:
    """Why there is no solution, given the nodes whose heads ran away."""
    if stranded.any():
        names = listing(label(system.nodes[k]) for k in np.flatnonzero(stranded))
        return f"the flows cannot balance at {names}: check valves, closed links or set rates block the way"
    return "the flows and heads did not converge; look for pumps or valves that work against each other"


def run(variants: Variants) -> Operation:
    """The operation of a single variant, which must converge."""
    operation = Operation(variants)
    if not operation.converged.all():
        raise NoSolutionError(why_unsolved(operation))
    return operation
