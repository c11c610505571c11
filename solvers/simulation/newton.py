"""Steady hydraulics by the global gradient algorithm of Todini and Pilati, for many variants at once.

That is Newton's method on the flows and heads, with the flows eliminated from each linear system, as in EPANET.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wellfield.model.aquifer import as_if_confined
from wellfield.model.system import ACTIVE, CLOSED, OPEN, System
from wellfield.solvers.simulation.hydraulics import Hydraulics, nudge_of
from wellfield.solvers.simulation.sparse_systems import SparseSystems

_MOST_STEPS = 400
_NEAR = 1e-3  # Below this relative change, the flows are good enough to tell the links' statuses.
_TOLERANCE = 1e-7  # The relative change in flow at which to stop.
# Or stop at a change below the first, if the changes shrink so fast that the next would be below the second.
_NEARLY, _NEXT_STEP = 1e-5, 1e-8
# These two only condition the Newton matrix. The residuals are exact, so they do not change the answer.
_LEAST_SLOPE = 1e-5  # m per m³/s
_LEAK = 1e-8  # m³/s per m
_FLOW_SLACK, _HEAD_SLACK = 1e-9, 1e-7
_IMBALANCE = 1e-8  # m³/s
# In m. No network has such heads. They arise only where a flow is forced into, or out of, a part that is shut in.
WILD_HEAD = 1e5
# In m. A constant-power pump has no shut-off head of its own, so against this lift it counts as stalled.
_STALLING_LIFT = 1e4


@dataclass(frozen=True)
class Balance:
    """Flows and statuses of links and heads of nodes, with a column for each variant."""

    flow: np.ndarray
    head: np.ndarray
    status: np.ndarray
    converged: np.ndarray


class _Equations:
    """The linear system of one step, whose unknowns are the changes in head and in the wells' interference.

    A link's flow changes by p·(residual − Δinterference) + a·ΔH_from − b·ΔH_to. The terms are a, b, p and 1.
    """

    def __init__(self, system: System, coupled: bool) -> None:
        free, links = system.free_nodes, len(system.links)
        start_node, end_node, each = system.start_node, system.end_node, np.arange(links)
        ones = np.ones(links)
        self.incidence = sparse.csr_array(
            (np.r_[ones, -ones], (np.r_[end_node, start_node], np.r_[each, each])),
            shape=(system.aquifer_node + 1, links),
        )[:free]
        parts: list[tuple[np.ndarray, ...]] = [
            (start_node, start_node, ones, each),
            (end_node, start_node, -ones, each),
            (end_node, end_node, ones, links + each),
            (start_node, end_node, -ones, links + each),
        ]
        parts = [tuple(array[(part[0] < free) & (part[1] < free)] for array in part) for part in parts]
        wells = np.arange(len(system.case.wells) if coupled else 0)
        if coupled:
            matrix, first = system.response.between_wells.tocoo(), system.wells.start
            i, j = matrix.row.astype(int), matrix.col.astype(int)
            parts += [
                (wells, free + wells, ones[wells], 2 * links + wells),
                (free + i, free + j, matrix.data, 2 * links + j),
                (free + i, j, matrix.data, links + first + j),
            ]
        size = free + len(wells)
        diagonal = np.arange(size)
        parts.append((diagonal, diagonal, np.where(diagonal < free, 1e-14, 1.0), np.full(size, 2 * links + len(wells))))
        rows, columns, weights, terms = (np.concatenate(part) for part in zip(*parts))
        self.systems = SparseSystems(size, rows, columns, weights, terms, 2 * links + len(wells) + 1, not coupled)


class _Solver:
    def __init__(self, hydraulics: Hydraulics) -> None:
        self.laws, self.system = hydraulics, hydraulics.system
        system, count = self.system, hydraulics.variants.count
        self.interferes = system.response.between_wells.nnz > 0
        self.thickness = system.response.thickness
        self.coupled = self.interferes and not hydraulics.forced[system.wells].all()
        if ("newton", self.coupled) not in system.cache:
            system.cache["newton", self.coupled] = _Equations(system, self.coupled)
        self.equations: _Equations = system.cache["newton", self.coupled]
        self.first = hydraulics.first_flows()
        self.flow = self.first.copy()
        self.passes = hydraulics.enabled & ~hydraulics.dry
        self.status = np.broadcast_to(
            np.where(~self.passes, CLOSED, np.where(hydraulics.forced, ACTIVE, OPEN)), self.flow.shape
        ).astype(np.int8)
        self.head = np.zeros((system.aquifer_node + 1, count))
        self.head[: system.free_nodes] = hydraulics.fixed_head.max(axis=0)
        self.head[system.free_nodes :] = hydraulics.fixed_head
        self.set_flow = np.nan_to_num(hydraulics.set_flow)
        self.switches = np.flatnonzero(hydraulics.one_way[:, 0] | ~np.isnan(hydraulics.set_flow).all(axis=1))
        self.has_regulators = hydraulics.regulates.any()
        self.constant_power = np.zeros(self.flow.shape, dtype=bool)
        self.constant_power[system.pumping] = hydraulics.curve.power > 0
        # How far the flows of the last step may be off, by what closed links let through.
        self.leaked = np.zeros(count)
        self.last_step = np.zeros(count)
        self.pin()

    def pin(self) -> None:
        """Give closed links and those that hold a rate their flows."""
        self.pinned = (self.status == CLOSED) | ((self.status == ACTIVE) & (self.laws.regulates == 0))
        if self.pinned.any():
            self.flow = np.where(self.pinned, np.where(self.status == ACTIVE, self.set_flow, 0.0), self.flow)

    def drop(self) -> np.ndarray:
        """The fall in head that the nodes, and the other wells, leave for each link."""
        drop = self.head[self.system.start_node] - self.head[self.system.end_node]
        if self.interferes or self.thickness:
            drop[self.system.wells] -= self.laws.from_aquifer(self.flow)
        return drop

    def in_unconfined_wells(self, loss: np.ndarray, slope: np.ndarray) -> tuple[np.ndarray, ...]:
        """The residual, p and b of the wells, with their heads turned into those of a confined aquifer.

        So the equation stays nearly straight, where the true drawdown has an endless slope as the aquifer runs dry.
        """
        wells, law = self.system.wells, self.laws.well_law
        flow, nudge = self.flow[wells], nudge_of(self.flow[wells])
        own = law.in_aquifer(flow)
        own_slope = (law.in_aquifer(flow + nudge) - own) / nudge
        # The drawdown that the pump could lift from.
        available = -self.head[self.system.end_node[wells]] - (loss[wells] - own)
        residual = as_if_confined(available, self.thickness) - self.laws.confined_drawdown(self.flow)
        flattening = np.where(available <= self.thickness, 1 - available / self.thickness, 0.5)
        p = 1 / np.maximum(flattening * (slope[wells] - own_slope) + own_slope, _LEAST_SLOPE)
        return residual, p, p * flattening

    def over_setting(self) -> np.ndarray:
        """For each valve, how far the head that it regulates lies on the side that makes it close."""
        valves, system = self.system.valves, self.system
        after = self.head[system.end_node[valves]] - self.laws.set_head
        before = self.laws.set_head - self.head[system.start_node[valves]]
        return np.where(self.laws.regulates[valves] > 0, after, before)

    def step(self, live: np.ndarray, damping: np.ndarray, leaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Move the live variants. Returns, for each, whether it is near its solution and whether it is at it."""
        system, laws, flow, free = self.system, self.laws, self.flow, self.system.free_nodes
        (loss, slope), drop = laws.loss_and_slope(flow), self.drop()
        p = 1 / np.maximum(slope, _LEAST_SLOPE)
        # For a while closed links leak, so that a part which they shut in takes the mean of the heads around it.
        leak = np.where(leaks & (system.start_node[:, None] < system.aquifer_node), drop, 0.0) if leaks.any() else 0.0
        residual = drop - loss
        np.copyto(residual, leak, where=self.pinned)
        p[self.pinned] = _LEAK
        a = b = p
        if self.has_regulators:
            holding = (self.status == ACTIVE) & (laws.regulates != 0)
            residual[system.valves] = np.where(holding[system.valves], -self.over_setting(), residual[system.valves])
            p = np.where(holding, 1 / _LEAST_SLOPE, p)
            a = np.where(holding & (laws.regulates > 0), _LEAK, p)
            b = np.where(holding & (laws.regulates < 0), _LEAK, p)
        if self.thickness:
            b = b.copy()
            for whole, part in zip((residual, p, b), self.in_unconfined_wells(loss, slope)):
                whole[system.wells] = np.where(self.pinned[system.wells], whole[system.wells], part)
        change = p * residual
        right = self.equations.incidence @ (flow + change) - laws.demand
        terms = [a, b, np.ones((1, flow.shape[1]))]
        if self.coupled:
            right = np.vstack([right, system.response.between_wells @ change[system.wells]])
            terms.insert(2, p[system.wells])
        solution = self.equations.systems.solve(np.vstack(terms), right)
        rise = np.zeros_like(self.head)
        rise[:free] = solution[:free]
        change += a * rise[system.start_node] - b * rise[system.end_node]
        if self.coupled:
            change[system.wells] -= p[system.wells] * solution[free:]
        rows = np.flatnonzero(self.pinned.any(axis=1))
        self.leaked = np.where(self.pinned[rows], np.abs(change[rows]), 0.0).sum(axis=0)
        change[self.pinned] = 0.0
        if laws.curve.power.any():  # A constant-power pump has no curve at or below zero flow.
            change[system.pumping] = np.where(
                laws.curve.power > 0,
                np.maximum(change[system.pumping], -0.9 * flow[system.pumping]),
                change[system.pumping],
            )
        is_whole = live.all() and damping.min() == 1
        if is_whole:
            self.flow = flow + change
            self.head += rise
        else:
            self.flow = flow + np.where(live, damping * change, 0.0)
            self.head += np.where(live, damping * rise, 0.0)
        return self._convergence(flow, change, residual)

    def _convergence(self, flow: np.ndarray, change: np.ndarray, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """After a step from `flow`: whether each variant is near its solution, and whether it is at it."""
        size = (np.abs(change) / (np.abs(flow) + 0.01)).max(axis=0, initial=0)
        exact = (size < _TOLERANCE) | ((size < _NEARLY) & (size * size < _NEXT_STEP * self.last_step))
        if ((size < _NEAR) & ~exact).any():
            exact |= (np.abs(residual).max(axis=0, initial=0) < 1e-10) & (size < _NEAR)
        self.last_step = size
        if self.has_regulators:  # A valve that holds a head may starve the part beyond it, and no flow would change.
            imbalance = np.abs(self.equations.incidence @ self.flow - self.laws.demand).max(axis=0, initial=0)
            exact &= imbalance < _IMBALANCE
        return size < _NEAR, exact & (self.leaked < 1e-10)

    def wanted_status(self) -> np.ndarray:
        """The status that each link's flow and heads call for."""
        laws, rows = self.laws, self.switches
        status, flow, rate = self.status[rows], self.flow[rows], laws.set_flow[rows]
        is_idle = ~self.passes[rows] | laws.forced[rows]
        runs_freely = (status == OPEN) & (flow >= 0) & ~(flow > rate) & ~self.constant_power[rows]
        if not self.has_regulators and (is_idle | runs_freely).all():
            return status
        drop = self.drop()
        excess_head = (drop - laws.loss(self.flow))[rows]  # Head left over at the present flow.
        over = np.full(self.flow.shape, -np.inf)
        if self.has_regulators:
            over[self.system.valves] = np.where(laws.regulates[self.system.valves] != 0, self.over_setting(), -np.inf)
        wanted = status.copy()
        wanted[(status == OPEN) & ((flow > rate + _FLOW_SLACK) | (over[rows] > _HEAD_SLACK))] = ACTIVE
        wanted[(status == ACTIVE) & (excess_head < -_HEAD_SLACK)] = OPEN
        wanted[(status != CLOSED) & laws.one_way[rows] & (flow < -_FLOW_SLACK - 2 * self.leaked)] = CLOSED
        opens = (status == CLOSED) & (excess_head > _HEAD_SLACK) & (over[rows] < -_HEAD_SLACK)
        wanted[opens] = np.where(excess_head + over[rows] > 0, ACTIVE, OPEN)[opens]
        # To hold its setting such a valve would have to draw water back out of a dead end.
        wanted[(status == ACTIVE) & (laws.regulates[rows] != 0) & (excess_head > WILD_HEAD)] = CLOSED
        wanted[self.constant_power[rows] & (drop[rows] < -_STALLING_LIFT)] = CLOSED
        return np.where(is_idle, status, wanted)

    def may_shut_in(self) -> np.ndarray:
        """The variants in which the water has closed a link, so that a part may be left with a head of no meaning.

        Not those with a stalled pump: the head behind it must stay high, or it would start again.
        """
        shut = (self.passes & (self.status == CLOSED))[: self.system.wells.start]
        return shut.any(axis=0) & ~(shut & self.constant_power[: len(shut)]).any(axis=0)

    def switch(self, ready: np.ndarray, rounds: np.ndarray) -> np.ndarray:
        """Change the statuses of the ready variants, and say which changed."""
        rows = self.switches
        if not len(rows) or not ready.any():
            return np.zeros_like(ready)
        wanted = self.wanted_status()
        differs = (wanted != self.status[rows]) & ready
        if not differs.any():
            return np.zeros_like(ready)
        # Changing all at once can go round in circles. After some rounds, one changes at a time, each in its turn.
        turn = np.cumsum(differs, axis=0) == 1 + rounds % np.maximum(differs.sum(axis=0), 1)
        differs &= turn | (rounds < 6)
        reopened = differs & (self.status[rows] == CLOSED)
        self.status[rows] = np.where(differs, wanted, self.status[rows])
        self.flow[rows] = np.where(reopened, self.first[rows], self.flow[rows])
        self.pin()
        changed = differs.any(axis=0)
        self.last_step = np.where(changed, 0.0, self.last_step)
        self.head = np.where(changed, np.clip(self.head, -WILD_HEAD, WILD_HEAD), self.head)
        return changed


def balance(hydraulics: Hydraulics) -> Balance:
    """Each variant's answer is its own: it stops moving once it has converged, whatever the others do."""
    count = hydraulics.variants.count
    live, converged = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    steps, rounds = np.zeros(count, dtype=int), np.zeros(count, dtype=int)
    with np.errstate(all="ignore"):
        solver = _Solver(hydraulics)
        has_closed = not hydraulics.enabled[: hydraulics.system.wells.start].all()
        leaking = np.zeros(count, dtype=bool)
        for number in range(_MOST_STEPS):
            damping = np.where((steps > 25) & (steps % 3 == 0), 0.5, 1.0)
            near, exact = solver.step(live, damping, leaking | (has_closed and number < 2))
            steps += 1
            changed = solver.switch(live & ((near & ~leaking) | (steps % 20 == 0)), rounds)
            rounds += changed
            steps[changed] = 0
            converged |= live & exact & ~changed & ~leaking
            running_away = near & ~leaking & (steps > 5) & (np.abs(solver.head).max(axis=0) > 10 * WILD_HEAD)
            hopeless = running_away | ~np.isfinite(solver.head).all(axis=0)
            leaking &= ~near
            if changed.any():
                leaking = np.where(changed, solver.may_shut_in(), leaking)
            live &= ~converged & ~hopeless
            if not live.any():
                break
    return Balance(solver.flow, solver.head[:-1], solver.status, converged)
