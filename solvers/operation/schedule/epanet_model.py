"""An EPANET file as a scheduling model. Each trial is EPANET's own run of one period, from the given levels."""

import math
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx
import numpy as np

from wellfield.model.limits import DEAD_HEADING, END_LEVEL, min_pressure
from wellfield.model.violations import StandIn, Violation, Where, unsolved
from wellfield.networks.schema.elements import Tank
from wellfield.networks.schema.settings import Units
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.schedule.epanet_file import EpanetFile
from wellfield.solvers.operation.schedule.model import (
    DEAD_HEADING_MARGIN,
    LIMIT_TOLERANCE,
    MARGIN_CAP,
    Outcomes,
    SchedulingModel,
    Storage,
)
from wellfield.solvers.simulation.extended import AT_A_BOUND, EpanetNetwork

_CLEAR = 0.005  # m that levels keep from a tank's bounds, at which EPANET would shut its pipes.
# A whole run differs a little from one made period by period. So a tank must end higher than it began by so many
# metres, or by this share of the most that it moves in a period, whichever is less.
_ENDS_ABOVE, _SHARE_OF_A_MOVE = 0.0005, 0.005
_MOST_STEPS = 60  # In a period, beyond the regular ones. More mean that a control or a full tank is chattering.
_CALL = 100  # The time of a call to EPANET, in links.
_MOST_REMEMBERED = 5_000_000  # Numbers, of trials. Schedules that are alike share many.
_UNSOLVED = (1, 110)  # EPANET's codes for flows that do not converge, and for equations that it cannot solve.
_SHUT = 2  # Among its inner states of a link: closed by order, and not only for the moment.
_CLOSED, _OPEN = -1e9, -2e9  # How a link is remembered that has no setting.
_JUNCTIONS_NAMED = 3  # Of those that lack pressure in a period, the worst.
_LEAST_PRESSURE = replace(min_pressure, set_by=None)  # An EPANET file has no key for it.


class EpanetModel(SchedulingModel):
    """The `network` is the file without its pumps' controls. A state ends with the orders that the others last gave."""

    is_exact, noise = False, 1e-3
    spill_weight = 0.05  # A full tank only shuts its inlet, so that is the fault to keep if one must be.

    def __init__(self, network: EpanetNetwork, file: EpanetFile) -> None:
        self.network, self.file, self.periods, self._seconds = network, file, file.periods, file.seconds
        self.board, self.zones, floors = file.board, self._find_zones(), file.floors
        self.units, self.notes = Units.model_validate(network.units.for_case()), file.notes
        self.first_hour, self.peak_price = network.first_hour, network.peak_price
        self.is_priced = bool(self.peak_price) or any(map(any, network.tariffs))
        self.may_run = np.repeat(file.may_run[:, None], self.periods, axis=1)
        self._consumers = np.flatnonzero(~np.isnan(floors))
        self._floors = floors[self._consumers]
        self._report_step, self._step = network.time("REPORTSTEP"), network.time("HYDSTEP")
        self.size = _CALL + len(network.links) * math.ceil(self._seconds / self._step)
        self._controlled = sorted(set(self._controlled_links()))
        network.call("openH")
        network.call("initH", 0)
        self.start = np.r_[network.first_levels, self._orders()][:, None]
        self.may_fill = file.fills_a_tank or bool((network.first_levels > network.most - _CLEAR).any())
        self._known: dict[tuple[int, bytes, bytes], tuple[np.ndarray, ...]] = {}
        moves = self._greatest_moves()
        self._daily_moves = moves.sum(axis=1)
        above = np.minimum(_ENDS_ABOVE, _SHARE_OF_A_MOVE * moves.max(axis=1))
        self._ends = np.minimum(network.first_levels + above, network.most - AT_A_BOUND)
        self.storages = list(self._storages())

    def _greatest_moves(self) -> np.ndarray:
        """Of each tank's level in each period, with no pump on or with all."""
        none_and_all = [self.step(np.arange(self.periods), self.start, probe[:, None]) for probe in self.probes().T[:2]]
        moves = np.max([np.abs(outcomes.after - self.start) for outcomes in none_and_all], axis=0)
        return moves[: len(self.network.tanks)]

    def _find_zones(self) -> list[int]:
        """Pumps are in one zone if they deliver into pipes that no pump or reducing valve parts."""
        network, graph = self.network, nx.Graph()
        ends = [network.call("getlinknodes", k + 1) for k in range(len(network.links))]
        graph.add_nodes_from(node for pair in ends for node in pair)
        parting = (network.code.PUMP, network.code.PRV)
        graph.add_edges_from(pair for pair, kind in zip(ends, network.link_types) if kind not in parting)
        zone = {node: k for k, nodes in enumerate(nx.connected_components(graph)) for node in nodes}
        return [zone[ends[k][1]] for k in network.pumps]

    def _controlled_links(self) -> Iterator[int]:
        call, code = self.network.call, self.network.code
        yield from (call("getcontrol", k + 1)[1] for k in range(call("getcount", code.CONTROLCOUNT)))
        for rule in range(1, call("getcount", code.RULECOUNT) + 1):
            _, then, otherwise, _ = call("getrule", rule)
            yield from (call("getthenaction", rule, k + 1)[0] for k in range(then))
            yield from (call("getelseaction", rule, k + 1)[0] for k in range(otherwise))

    def _orders(self) -> list[float]:
        network, code, orders = self.network, self.network.code, []
        for link in self._controlled:
            setting = network.call("getlinkvalue", link, code.SETTING)
            has_setting = network.link_types[link - 1] not in (code.PIPE, code.CVPIPE, code.GPV) and setting > 0
            is_shut = network.call("getlinkvalue", link, code.PUMP_STATE) == _SHUT
            status = _CLOSED if is_shut else _OPEN
            orders.append(setting if has_setting else status)
        return orders

    def _storages(self) -> Iterator[Storage]:
        network = self.network
        lows = np.minimum(network.least + _CLEAR, network.first_levels)
        highs = network.most + (AT_A_BOUND if self.may_fill else -_CLEAR)
        for k, node in enumerate(network.tanks):
            tank = StandIn(f"tank {network.nodes[node]}", Tank.model_construct(surface=network.surface[k]))
            band = lows[k], highs[k]
            storage = Storage(tank, *band, network.first_levels[k], self._ends[k], network.surface[k], band)
            yield storage.narrowed(self._daily_moves[k])

    def let_fill(self) -> None:
        """From now on tanks may stand full, with their inlets shut."""
        self.may_fill = True
        self.storages = list(self._storages())
        self._known.clear()

    def confirms(self, schedule: np.ndarray) -> bool:
        return self.file.confirms(schedule, self.may_fill)

    def _set(self, seconds: int, state: np.ndarray, speeds: np.ndarray) -> None:
        network, call, code = self.network, self.network.call, self.network.code
        call("settimeparam", code.HTIME, seconds)
        levels = np.clip(state[: len(network.tanks)], network.least + 1e-9, network.most - 1e-9) / network.units.length
        for node, level in zip(network.tanks, levels.tolist()):
            call("setnodevalue", node + 1, code.TANKLEVEL, level)
        for link, order in zip(self._controlled, state[len(network.tanks) :].tolist()):
            if order in (_CLOSED, _OPEN):
                call("setlinkvalue", link, code.STATUS, float(order == _OPEN))
            else:
                call("setlinkvalue", link, code.SETTING, order)
        for link, speed in zip(network.pumps, speeds.tolist()):
            call("setlinkvalue", link + 1, code.SETTING, speed)

    def _is_stuck(self, levels: np.ndarray, rise: np.ndarray) -> np.ndarray:
        """Whether each tank has come to a bound that it may not reach, where EPANET shuts its pipes."""
        is_empty = (rise < 0) & (levels < self.network.least + AT_A_BOUND)
        if self.may_fill:
            return is_empty
        return is_empty | ((rise > 0) & (levels > self.network.most - AT_A_BOUND))

    def _trial(self, period: int, state: np.ndarray, speeds: np.ndarray) -> tuple[np.ndarray, ...]:
        """The fields of `Outcomes`. The margins tell whether it is solved, whether each pump gives water, and the pressures."""
        network, code, now = self.network, self.network.code, period * self._seconds
        self._set(now, state, speeds)
        end, levels = now + self._seconds, state[: len(network.tanks)]
        cost, energy, volume = np.zeros((3, len(network.pumps)))
        pressure_margins, peak = np.full(len(self._floors), MARGIN_CAP), 0.0
        dead_heads = np.zeros(len(network.pumps), dtype=bool)
        rise, beyond = np.zeros((2, len(levels)))
        for _ in range(_MOST_STEPS + self._seconds // self._step):
            if network.toolkit.attempt("runH")[0] in _UNSOLVED:
                break
            power, flow = network.of_pumps("ENERGY"), network.of_pumps("FLOW") * network.units.flow
            pressure_margins = np.minimum(pressure_margins, network.pressures()[self._consumers] - self._floors)
            dead_heads |= (speeds > 0) & (flow <= 0)
            # A tank at a bound is taken to go on as it went before, so that the search sees by how much it is missed.
            is_stuck = self._is_stuck(levels, rise)
            rise = np.where(is_stuck, rise, network.of_tanks("DEMAND") * network.units.flow / network.surface)
            network.call("settimeparam", code.HYDSTEP, min(self._step, self._report_step - now % self._report_step))
            step = network.call("nextH")
            cost += power * (network.prices_at(now) if self.is_priced else 1.0) * step / HOUR
            energy += power * step / HOUR
            volume += flow * step
            beyond += np.where(is_stuck, rise * step, 0.0)
            now, levels, peak = now + step, network.levels(), max(peak, power.sum())
            if now >= end:
                break
        if now >= end:
            after, gives_water = (
                np.r_[levels + beyond, self._orders()],
                np.where(dead_heads, -DEAD_HEADING_MARGIN, DEAD_HEADING_MARGIN),
            )
            margins = np.r_[MARGIN_CAP, gives_water, pressure_margins.clip(min=-MARGIN_CAP)]
        else:
            network.call("initH", 10)  # With fresh flows, since those of a failure are no start for the next trial.
            after = state
            margins = np.r_[
                -MARGIN_CAP, np.full(len(speeds), DEAD_HEADING_MARGIN), np.full(len(self._floors), MARGIN_CAP)
            ]
        return after, margins, cost, energy, volume, cost.sum(), energy.sum(), np.array(peak)

    def _solve(self, periods: np.ndarray, states: np.ndarray, values: np.ndarray) -> Outcomes:
        if len(self._known) * (len(self._floors) + _CALL) > _MOST_REMEMBERED:
            self._known.clear()
        trials = []
        for period, state, speeds in zip(periods.tolist(), states.T, self.file.epanet_speeds(values).T):
            key = period, state.tobytes(), speeds.tobytes()
            if key not in self._known:
                self._known[key] = self._trial(period, state, speeds)
            trials.append(self._known[key])
        return Outcomes(*(np.array(part).T for part in zip(*trials)))

    def violations_in(self, period: int, state: np.ndarray, values: np.ndarray) -> Iterator[Violation]:
        network, where = self.network, Where(period=period, hour=self.hour_of(period))
        margins = self.step(period, state, values).margins[:, 0]
        solved, gives_water, pressures = np.split(margins, [1, 1 + len(self.file.pumps)])
        if solved[0] < 0:
            yield unsolved(f"EPANET finds no steady flows {network.when(period * self._seconds)}")
        for k in np.flatnonzero(gives_water < 0).tolist():
            yield Violation(DEAD_HEADING, StandIn(f"pump {self.file.pumps[k]}"), 0.0, 0.0, where=where)
        for k in np.argsort(pressures, kind="stable")[:_JUNCTIONS_NAMED].tolist():
            if pressures[k] < -LIMIT_TOLERANCE:
                junction, floor = StandIn(f"junction {network.nodes[self._consumers[k]]}"), self._floors[k]
                own = where._replace(note="or less") if pressures[k] == -MARGIN_CAP else where
                yield Violation(_LEAST_PRESSURE, junction, floor + pressures[k], floor, where=own)

    def short_at_the_end(self, storage: int, level: float) -> Violation:
        return Violation(END_LEVEL, self.storages[storage].element, level, self.storages[storage].end)
