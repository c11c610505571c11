"""How some variants of a finished design run over the day, and what that costs."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wellfield.model import costs
from wellfield.model.head_loss import area
from wellfield.model.objective import fixed_capital
from wellfield.model.pumps import power
from wellfield.model.states import distinct_periods
from wellfield.model.system import CLOSED, System, Variants
from wellfield.solvers.simulation.hydraulics import Hydraulics
from wellfield.solvers.simulation.newton import balance


def fed_nodes(system: System, passes: np.ndarray) -> np.ndarray:
    """Which nodes the given links join to a reservoir or to the aquifer."""
    size = system.aquifer_node + 1
    graph = sparse.coo_array((np.ones(passes.sum()), (system.tail[passes], system.tip[passes])), shape=(size, size))
    part = connected_components(graph, directed=False)[1]
    return np.isin(part[:-1], part[system.free_nodes :])


class Period:
    """The operating point in one period. Arrays have a row for each node, link, well or pump, and a column for each variant."""

    def __init__(self, variants: Variants) -> None:
        self.system, self.laws = variants.system, Hydraulics(variants)
        solved = balance(self.laws)
        self.converged, self.status = solved.converged, solved.status
        self.flow, self.head = (np.where(solved.converged, part, np.nan) for part in (solved.flow, solved.head))
        self.stranded = ~solved.converged & (np.abs(solved.head) > 1e5)
        self.flow[np.abs(self.flow) < 1e-12] = 0.0

    @cached_property
    def fed(self) -> np.ndarray:
        """Nodes that have a head: those that closed links do not cut off from every source."""
        passes = self.laws.enabled & ~self.laws.forced
        if not (~self.laws.enabled[: self.system.wells.start]).any() and self.system.case.reservoirs:
            return np.ones((len(self.system.nodes), 1), dtype=bool)
        patterns, which = np.unique(passes, axis=1, return_inverse=True)
        return np.column_stack([fed_nodes(self.system, pattern) for pattern in patterns.T])[:, which.ravel()]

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
    def drawdown(self) -> np.ndarray:
        return self.laws.own_drawdown(self.flow) + self.system.interference @ self.flow[self.system.wells]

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
        return np.where(self.laws.enabled[pumping] & self.laws.one_way[pumping], head, 0.0)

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
        """The head at some distances from the start of pipe k, as the program has it."""
        system = self.system
        length = self.laws.variants("pipes", "length")[k]
        slope = self.friction_loss[k] / np.where(length > 0, length, 1.0)
        if system.tail[k] >= system.free_nodes and self.laws.throttle[k].any():
            return self.head[system.tip[k]] + slope * (length - along[:, None])
        return self.head[system.tail[k]] - self._fittings[k] - slope * along[:, None]

    @cached_property
    def _fittings(self) -> np.ndarray:
        return self.laws.fittings_loss(self.flow) + np.zeros_like(self.flow[self.system.pipes])


class Operation:
    """A day of operation. `periods` has an entry for each period; those that behave alike share one."""

    def __init__(self, variants: Variants) -> None:
        self.variants, self.system = variants, variants.system
        groups = distinct_periods(self.system)
        self.distinct = {group[0]: Period(variants.having({("case", "period"): group[0]})) for group in groups}
        self.shares = [len(group) / len(self.system.factors) for group in groups]
        by_period = {period: self.distinct[group[0]] for group in groups for period in group}
        self.periods = [by_period[period] for period in sorted(by_period)]
        self.peak = self.periods[self.system.peak]
        self.converged = np.all([period.converged for period in self.distinct.values()], axis=0)

    def mean(self, of: Any) -> np.ndarray:
        """The mean over the day of a function of a period."""
        return np.asarray(sum(share * of(period) for share, period in zip(self.shares, self.distinct.values())))

    @cached_property
    def mean_power(self) -> np.ndarray:
        return self.mean(lambda period: period.power)

    @cached_property
    def rated_power(self) -> np.ndarray:
        return np.max([period.power for period in self.distinct.values()], axis=0)

    @cached_property
    def well_flow(self) -> np.ndarray:
        """Each well's mean flow."""
        return self.mean(lambda period: period.flow[self.system.wells])

    @cached_property
    def volumes(self) -> np.ndarray:
        """Each reservoir's regulating volume."""
        volumes = np.zeros((len(self.system.case.reservoirs), self.variants.count))
        for k, (inlets, outlets) in enumerate(self.system.topology.ports.values() if len(self.periods) > 1 else ()):
            volumes[k] = np.ptp(
                costs.stored_volumes([period.through(inlets + outlets) for period in self.periods]), axis=0
            )
        return volumes

    def _unit_costs(self, table: str, diameter: np.ndarray) -> np.ndarray:
        system, get = self.system, self.variants
        materials = np.array([conduit.material or "" for conduit in system.rows(table)], dtype=object)
        price = np.zeros_like(diameter)
        for name, prices in system.prices.items():
            rows = (materials == name) & ~np.isnan(diameter[:, 0])
            if prices.priced and rows.any():
                price[rows] = prices.per_metre(diameter[rows])
        given = get(table, "unit_cost")
        return np.where(get(table, "existing") > 0, 0.0, np.where(np.isnan(given), price, given))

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
            lines, trench = (get(table, "lines"), get(table, "trench_factor")) if table == "pipes" else (1.0, 1.0)
            found[name] = diameter, length, costs.pipe_capital(self._unit_costs(table, diameter), length, lines, trench)
        return found

    @cached_property
    def capital(self) -> dict[str, Any]:
        """Capital other than pipes, by kind."""
        get, case = self.variants, self.system.case
        capital: dict[str, Any] = fixed_capital(self.system)
        prices = np.array([pump.price for pump in case.pumps.values()] + [0.0])
        chosen = [isinstance(well.pump, tuple) for well in case.wells]
        if any(chosen):
            capital["pumps"] += prices[get("wells", "pump").astype(int)[chosen]].sum(axis=0)
        capital["volume"] = (get("reservoirs", "volume_cost") * self.volumes).sum(axis=0)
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
