"""How some variants of a finished design run over the day, and what that costs."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from wellfield.model import costs
from wellfield.model.aquifer import unconfined
from wellfield.model.capital import existing_lines, fittings_capital, fixed_capital, towers_capital
from wellfield.model.head_loss import area
from wellfield.model.pumps import power
from wellfield.model.states import distinct_periods
from wellfield.model.system import CLOSED, Variants
from wellfield.networks.case import label
from wellfield.networks.errors import NoSolutionError, listing
from wellfield.solvers.simulation.hydraulics import Hydraulics
from wellfield.solvers.simulation.newton import WILD_HEAD, Balance, balance
from wellfield.solvers.simulation.reach import reached

NO_FLOW = 1e-9  # m³/s. Less than this is the rounding of the solver.
_BATCH_CELLS = 200_000  # Links times columns that are solved at once. It bounds the memory that a step takes.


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


class Period:
    """The operating point in one period. Arrays have a row for each node, link, well or pump, and a column for each variant."""

    def __init__(self, variants: Variants, solved: Balance | None = None) -> None:
        self.system, self.variants = variants.system, variants
        self.solved = solved = solved or balance(self.laws)
        self.converged, self.status = solved.converged, solved.status
        self.flow, self.head = (np.where(solved.converged, part, np.nan) for part in (solved.flow, solved.head))
        self.stranded = ~solved.converged & (np.abs(solved.head) > WILD_HEAD)
        self.flow[np.abs(self.flow) < 1e-12] = 0.0
        pumped = self.flow[self.system.pumping]
        pumped[np.abs(pumped) < NO_FLOW] = 0.0

    @cached_property
    def laws(self) -> Hydraulics:
        return Hydraulics(self.variants)

    @cached_property
    def fed(self) -> np.ndarray:
        """Nodes that have a head: those that closed links, dry valves and stalled pumps do not cut off from every source."""
        system, laws = self.system, self.laws
        shut = ~laws.enabled | laws.dry
        if self.stalled.any():
            shut = shut | (self.stalled.any(axis=0) & (self.status == CLOSED))
        if not shut[: system.wells.start].any() and system.case.reservoirs and not self.stalled.any():
            return np.ones((len(system.nodes), 1), dtype=bool)
        passes = ~shut & ~laws.forced
        return reached(system, passes, passes)[:-1]

    @cached_property
    def stalled(self) -> np.ndarray:
        """Constant-power pumps whose water has nowhere to go."""
        laws, part = self.laws, self.system.pumping
        return (laws.curve.power > 0) & (laws.enabled & ~laws.dry)[part] & (self.status[part] == CLOSED)

    @cached_property
    def idle(self) -> np.ndarray:
        """Stations and wells that give no water, whether or not a check valve has had to shut."""
        part = self.system.pumping
        return (self.status[part] == CLOSED) | (np.abs(self.flow[part]) < NO_FLOW)

    @cached_property
    def pressure(self) -> np.ndarray:
        return np.where(self.fed, self.head - self.laws.ground, np.nan)

    @cached_property
    def friction_loss(self) -> np.ndarray:
        return self.laws.friction_loss(self.flow)

    @cached_property
    def velocity(self) -> np.ndarray:
        """In pipes; of a split pipe, in its narrower part."""
        return np.abs(self.flow[self.system.pipes]) / (self.laws.lines * area(self.laws.narrowest))

    @cached_property
    def riser_velocity(self) -> np.ndarray:
        return self.flow[self.system.wells][self.system.riser_wells] / area(self.variants("risers", "diameter"))

    @cached_property
    def drawdown(self) -> np.ndarray:
        return self.laws.own_drawdown(self.flow) + self.laws.from_aquifer(self.flow)

    @cached_property
    def confined_at_points(self) -> np.ndarray:
        return self.system.response.at_points @ self.flow[self.system.wells]

    @cached_property
    def drawdown_at_points(self) -> np.ndarray:
        return unconfined(self.confined_at_points, self.system.response.thickness)

    @cached_property
    def pump_depth(self) -> np.ndarray:
        """The least depth at which each well's pump stays under water by its submergence."""
        return (
            np.maximum(self.variants("wells", "static_depth") + self.variants("wells", "submergence", 0.0), 0.0)
            + self.drawdown
        )

    @cached_property
    def needed_head(self) -> np.ndarray:
        """The head that the network asks of each station and well."""
        system = self.system
        inlet = np.vstack([self.head[system.tail[system.stations]], self.laws.static_level - self.drawdown])
        return self.head[system.tip[system.pumping]] - inlet + self.friction_loss[system.pumping] + self.laws.fittings

    @cached_property
    def pump_head(self) -> np.ndarray:
        """What each pump gives: by its curve, or else what is needed. Zero for one that is off."""
        pumping = self.system.pumping
        head = np.where(self.laws.headless, np.maximum(self.needed_head, 0.0), self.laws.curve_head(self.flow))
        has_duty = (self.laws.curve.power == 0) | (self.status[pumping] != CLOSED)
        return np.where(self.laws.enabled[pumping] & self.laws.one_way[pumping] & has_duty, head, 0.0)

    @cached_property
    def efficiency(self) -> np.ndarray:
        return self.laws.efficiency(self.flow, self.pump_head)

    @cached_property
    def power(self) -> np.ndarray:
        flow = self.flow[self.system.pumping]
        return np.where(
            self.status[self.system.pumping] == CLOSED, 0.0, np.abs(power(flow, self.pump_head, self.efficiency))
        )

    def through(self, ports: list[tuple[int, int]]) -> np.ndarray:
        """The flow into a reservoir by some of its links."""
        return sum((sign * self.flow[k] for k, sign in ports), np.zeros(self.flow.shape[1]))

    def grade_line(self, k: int, along: np.ndarray) -> np.ndarray:
        """The head at some distances from the start of pipe k, which are a list or have a column for each variant."""
        system, length, loss = self.system, self.laws.variants("pipes", "length")[k], self.friction_loss[k]
        lost = along.reshape(len(along), -1) / np.where(length > 0, length, 1.0)
        if self.laws.bends(k):
            is_forward = self.flow[k] >= 0
            from_upstream = self.laws.share_of_friction(k, self.flow[k], np.where(is_forward, lost, 1 - lost))
            lost = np.where(is_forward, from_upstream, 1 - from_upstream)
        if self.laws.throttle[k].any() and system.topology.is_throttled_at_start(k):
            return self.head[system.tip[k]] + loss * (1 - lost)
        return self.head[system.tail[k]] - self._fittings[k] - loss * lost

    @cached_property
    def _fittings(self) -> np.ndarray:
        return self.laws.fittings_loss(self.flow) + np.zeros_like(self.flow[self.system.pipes])


class Batch(Period):
    """Several periods solved at once. The columns are all the variants in the first of `numbers`, then in the next."""

    def __init__(self, variants: Variants, numbers: list[int]) -> None:
        self.numbers, self._variants = numbers, variants
        if len(numbers) == 1:
            super().__init__(variants.having({("case", "period"): numbers[0]}))
            return
        changes = {
            key: np.tile(values, len(numbers)) if values.shape[1] > 1 else values
            for key, values in variants.changes.items()
        }
        repeated = replace(variants, changes=changes)
        super().__init__(repeated.having({("case", "period"): np.repeat(numbers, variants.count)}))

    def by_period(self, values: np.ndarray) -> np.ndarray:
        """An array of this batch with its columns as two axes: period, and variant."""
        rows, periods, count = values.shape[:-1], len(self.numbers), self._variants.count
        return np.broadcast_to(values, (*rows, periods * count)).reshape(*rows, periods, count)

    def alone(self, place: int) -> Period:
        """One of its periods."""
        if len(self.numbers) == 1:
            return self
        solved = Balance(**{name: self.by_period(part)[..., place, :] for name, part in vars(self.solved).items()})
        return Period(self._variants.having({("case", "period"): self.numbers[place]}), solved)


class Operation:
    """A day of operation. Periods that behave alike are solved once: the `peak` alone, and the others in batches.

    `over_day`, `mean` and `highest` take a function of a period, which must treat each column by itself.
    """

    def __init__(self, variants: Variants) -> None:
        self.variants, self.system = variants, variants.system
        self._groups = distinct_periods(self.system)
        self.shares = [len(group) / len(self.system.factors) for group in self._groups]
        peak, *others = (group[0] for group in self._groups)
        size = max(1, _BATCH_CELLS // (max(len(self.system.links), 1) * variants.count))
        self.peak = Batch(variants, [peak])
        self.batches = [self.peak, *(Batch(variants, others[at : at + size]) for at in range(0, len(others), size))]
        self.converged = ~self.highest(lambda period: ~period.converged)

    @cached_property
    def distinct(self) -> dict[int, Period]:
        """The first of each group of like periods, by its number. The peak comes first."""
        return {number: batch.alone(place) for batch in self.batches for place, number in enumerate(batch.numbers)}

    @cached_property
    def _group_of(self) -> list[int]:
        places = {period: place for place, group in enumerate(self._groups) for period in group}
        return [places[period] for period in range(len(places))]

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
        given = self.variants("reservoirs", "volume")
        return np.where(np.isnan(given), self.volumes + self.variants("reservoirs", "reserve"), given)

    def _unit_costs(self, table: str, diameter: np.ndarray) -> np.ndarray:
        get = self.variants
        price = by_size(get, table, diameter, lambda prices: prices.per_metre if prices.priced else None)
        return np.where(np.isnan(given := get(table, "unit_cost")), np.nan_to_num(price), given)

    def new_lines(self, table: str) -> np.ndarray:
        """Of the `pipes` or the `risers`: the lines that are still to be laid."""
        get, pipes = self.variants, self.system.case.pipes
        if table == "risers":
            return 1 - get(table, "existing")
        return get(table, "lines") - np.array([existing_lines(pipe) for pipe in pipes]).reshape(-1, 1)

    @cached_property
    def stretches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Diameter, length and capital cost of the pipes' first sizes, their second sizes, and the risers."""
        get, pipes = self.variants, self.system.case.pipes
        second = np.array([(p.split.diameter, p.split.length) if p.split else (np.nan, 0.0) for p in pipes]).reshape(
            -1, 2
        )
        parts = {
            "pipes": ("pipes", get("pipes", "diameter"), get("pipes", "length") - second[:, 1:]),
            "splits": ("pipes", second[:, :1], second[:, 1:]),
            "risers": ("risers", get("risers", "diameter"), get("risers", "length")),
        }
        found = {}
        for name, (table, diameter, length) in parts.items():
            lines, trench = self.new_lines(table), get(table, "trench_factor") if table == "pipes" else 1.0
            found[name] = diameter, length, costs.pipe_capital(self._unit_costs(table, diameter), length, lines, trench)
        return found

    @cached_property
    def capital(self) -> dict[str, Any]:
        """Capital other than pipes, by kind."""
        get, case = self.variants, self.system.case
        capital: dict[str, Any] = fixed_capital(self.system)
        is_new = 1 - get("reservoirs", "existing")
        capital["volume"] = (is_new * get("reservoirs", "volume_cost") * self.tank_volumes).sum(axis=0)
        capital |= towers_capital(case, get("reservoirs", "level")) | fittings_capital(
            self.system, self.new_lines("pipes")
        )
        capital["cross_connections"] = (
            get("pipes", "cross_connection_cost") * get("pipes", "cross_connections", 0.0)
        ).sum(axis=0)
        return capital

    @cached_property
    def capital_cost(self) -> np.ndarray:
        return np.asarray(sum(self.capital.values()) + sum(cost.sum(axis=0) for *_, cost in self.stretches.values()))

    @cached_property
    def annual_cost(self) -> dict[str, np.ndarray]:
        """The total, and its parts."""
        case, pipes = self.system.case, 0.0
        upkeeps = {name: material.upkeep for name, material in case.materials.items()}
        for name, (*_, capital) in self.stretches.items():
            rows = self.system.rows("risers" if name == "risers" else "pipes")
            upkeep = np.array([upkeeps.get(conduit.material, 0.0) for conduit in rows]).reshape(-1, 1)
            pipes = pipes + costs.pipe_annual(case.economics, upkeep, capital).sum(axis=0)
        prices = {name: values[0] for (table, name), values in self.variants.changes.items() if table == "economics"}
        parts = costs.annual_cost(
            case.economics.model_copy(update=prices),
            pipes,
            self.capital,
            self.mean_power.sum(axis=0),
            self.rated_power.sum(axis=0),
        )
        parts = {name: part + np.zeros(self.variants.count) for name, part in parts.items()}
        return {"total": sum(parts.values()), **parts}


def why_unsolved(operation: Operation, variant: int = 0) -> str:
    stranded = operation.highest(lambda period: period.stranded)[:, variant]
    if stranded.any():
        names = listing(label(operation.system.nodes[k]) for k in np.flatnonzero(stranded))
        return f"the flows cannot balance at {names}: check valves, closed links or set rates block the way"
    return "the flows and heads did not converge; look for pumps or valves that work against each other"


def run(variants: Variants) -> Operation:
    """The operation of a single variant, which must converge."""
    operation = Operation(variants)
    if not operation.converged.all():
        raise NoSolutionError(why_unsolved(operation))
    return operation
