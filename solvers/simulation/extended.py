"""Extended-period simulation of an EPANET file by EPANET itself, with the file's own controls, rules and prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wellfield.model.day import SECONDS, clock
from wellfield.networks.epanet.toolkit import Toolkit, opened
from wellfield.networks.epanet.units import FileUnits
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.day_record import DayRecord

AT_A_BOUND = 1e-3  # m. A tank this close to its least or greatest level is empty or full.
_MOST_CELLS = 20_000_000  # Links and nodes times periods, for the tables of a run.
_UNBALANCED = 1
_WARNINGS = {
    _UNBALANCED: "its flows did not converge",
    2: "its flows converged only with the links' statuses held fixed",
    3: "some demand is cut off from every source",
    4: "a pump cannot give the head or the flow asked of it",
    5: "a valve cannot pass its set flow",
    6: "a consumer has negative pressure",
}


class EpanetNetwork:
    """An open file in SI units. `pumps`, `tanks` and `junctions` are places in EPANET's lists, counted from 0."""

    def __init__(self, toolkit: Toolkit) -> None:
        self.toolkit, self.call, self.code = toolkit, toolkit.call, toolkit.code
        self.units = FileUnits.of_code(self.call("getflowunits"))
        self.links, self.nodes = toolkit.ids("link"), toolkit.ids("node")
        self.link_types = np.array([self.call("getlinktype", k + 1) for k in range(len(self.links))])
        node_types = np.array([self.call("getnodetype", k + 1) for k in range(len(self.nodes))])
        self.pumps = np.flatnonzero(self.link_types == self.code.PUMP).tolist()
        self.tanks = np.flatnonzero(node_types == self.code.TANK).tolist()
        self.junctions = np.flatnonzero(node_types == self.code.JUNCTION)
        self.ground = np.array(toolkit.values("node", "ELEVATION")) * self.units.length
        self.least, self.most, self.first_levels = (
            self.of_tanks(name) * self.units.length for name in ("MINLEVEL", "MAXLEVEL", "TANKLEVEL")
        )
        volume = (self.of_tanks("MAXVOLUME") - self.of_tanks("MINVOLUME")) * self.units.length**3
        self.surface = volume / np.maximum(self.most - self.least, AT_A_BOUND)
        self.first_hour = self.time("STARTTIME") / HOUR
        self.peak_price = self.call("getoption", self.code.DEMANDCHARGE)
        self._pattern_start, self.pattern_step = self.time("PATTERNSTART"), self.time("PATTERNSTEP")

    def time(self, name: str) -> int:
        return int(self.call("gettimeparam", getattr(self.code, name)))

    def of_tanks(self, name: str) -> np.ndarray:
        return np.array([self.call("getnodevalue", k + 1, getattr(self.code, name)) for k in self.tanks])

    def of_pumps(self, name: str) -> np.ndarray:
        return np.array([self.call("getlinkvalue", k + 1, getattr(self.code, name)) for k in self.pumps])

    def pattern(self, number: float) -> list[float]:
        steps = range(self.call("getpatternlen", int(number))) if number else ()
        return [self.call("getpatternvalue", int(number), k + 1) for k in steps] or [1.0]

    @cached_property
    def tariffs(self) -> list[list[float]]:
        """Each pump's price in each step of its pattern. Its own price and pattern each replace the global one."""
        price, pattern = (self.call("getoption", key) for key in (self.code.GLOBALPRICE, self.code.GLOBALPATTERN))
        return [
            [(own_price or price) * factor for factor in self.pattern(own_pattern or pattern)]
            for own_price, own_pattern in zip(self.of_pumps("PUMP_ECOST"), self.of_pumps("PUMP_EPAT"))
        ]

    def prices_at(self, seconds: int) -> np.ndarray:
        step = (seconds + self._pattern_start) // self.pattern_step
        return np.array([tariff[step % len(tariff)] for tariff in self.tariffs])

    def levels(self) -> np.ndarray:
        return self.of_tanks("HEAD") * self.units.length - self.ground[self.tanks]

    def pressures(self) -> np.ndarray:
        """At all nodes, as a head."""
        return np.array(self.toolkit.values("node", "HEAD")) * self.units.length - self.ground

    def when(self, seconds: float) -> str:
        day, hour = divmod(self.first_hour + seconds / HOUR, 24)
        if seconds > SECONDS:
            return f"at {clock(hour)} on day {day + 1:.0f}"
        return f"at {clock(hour)}"


@dataclass(frozen=True)
class ExtendedRun:
    """`least_pressures` has every node's over all of EPANET's steps. `empty` and `full` tell when each tank first is."""

    record: DayRecord
    least_pressures: np.ndarray
    empty: dict[str, str]
    full: dict[str, str]
    starts: int
    surface: np.ndarray
    warnings: list[str]
    title: str
    units: FileUnits


def _solved_steps(network: EpanetNetwork, warned: dict[int, list[int]]) -> Iterator[int]:
    """The time of each of EPANET's solutions. `warned` gets the times of each of its warnings."""
    network.call("openH")
    network.call("initH", 0)
    seconds, duration = 0, network.time("DURATION")
    while True:
        status = network.toolkit.attempt("runH")[0]
        if status and status not in _WARNINGS:
            raise NoSolutionError(f"EPANET cannot solve the network {network.when(seconds)} (error {status})")
        warned.setdefault(status, []).append(seconds)
        yield seconds
        if seconds >= duration:
            return
        step = network.call("nextH")
        if not step:
            raise NoSolutionError(f"EPANET stops {network.when(seconds)}: {_WARNINGS[_UNBALANCED]}")
        seconds += step


def _warnings(network: EpanetNetwork, warned: dict[int, list[int]]) -> Iterator[str]:
    for status, times in warned.items():
        if status:
            later = f", and in {len(times) - 1:,} later step(s)" if len(times) > 1 else ""
            yield f"EPANET: {_WARNINGS[status]} {network.when(times[0])}{later}"


def _first_at_bound(network: EpanetNetwork, times: list[int], gaps: np.ndarray) -> dict[str, str]:
    """When each tank first reaches a level, after the start. `gaps` to it have a column for each of the times."""
    found = {}
    for node, is_there in zip(network.tanks, gaps[:, 1:] < AT_A_BOUND):
        if is_there.any():
            found[network.nodes[node]] = network.when(times[1 + is_there.argmax()])
    return found


def _run(network: EpanetNetwork, edges: np.ndarray) -> ExtendedRun:
    """`edges` are the seconds at which the periods begin and the last ends. EPANET solves at each of them."""
    toolkit, flow_unit, warned = network.toolkit, network.units.flow, dict[int, list[int]]()
    times, of_pumps, levels, at_edges = [], [], [], list[tuple[float, list[float], np.ndarray]]()
    least_pressures = np.full(len(network.nodes), np.inf)
    for seconds in _solved_steps(network, warned):
        pressures, is_on = network.pressures(), network.of_pumps("STATUS") > 0
        speed, flow, power = (network.of_pumps(name) * is_on for name in ("SETTING", "FLOW", "ENERGY"))
        prices = network.prices_at(seconds)
        times.append(min(seconds, edges[-1]))
        of_pumps.append([is_on, speed, flow * flow_unit, power, power * prices, prices])
        levels.append(network.levels())
        if seconds < edges[-1]:
            least_pressures = np.minimum(least_pressures, pressures)
        if len(at_edges) < len(edges) - 1 and seconds >= edges[len(at_edges)]:
            demand = np.array(toolkit.values("node", "DEMAND"))[network.junctions].clip(min=0).sum()
            at_edges.append((demand, toolkit.values("link", "FLOW"), pressures[network.junctions]))
    by_step, tank_levels = np.array(of_pumps[:-1], dtype=float), np.array(levels).reshape(len(times), -1).T
    totals = np.zeros((len(edges) - 1, *by_step.shape[1:]))
    np.add.at(totals, np.searchsorted(edges, times[:-1], "right") - 1, by_step * np.diff(times)[:, None, None])
    running, speed, pumped, power, hourly_cost, prices = totals.transpose(1, 2, 0) / np.diff(edges)
    demands, flows, pressures_at_edges = (np.array(part).T for part in zip(*at_edges))
    kinds = {network.code.PUMP: "pump", network.code.PIPE: "pipe", network.code.CVPIPE: "pipe"}
    links = [(name, kinds.get(kind, "valve")) for name, kind in zip(network.links, network.link_types)]
    tanks, peak = [network.nodes[k] for k in network.tanks], float(by_step[:, 3].sum(axis=1).max())
    record = DayRecord(
        hours=network.first_hour + edges / HOUR,
        prices=prices.mean(axis=0) if network.pumps else np.zeros(len(edges) - 1),
        demand=demands * flow_unit,
        pumps=[links[k] for k in network.pumps],
        running=running,
        speed=np.divide(speed, running, out=np.full(speed.shape, np.nan), where=running > 0),
        pumped=pumped,
        power=power,
        cost=hourly_cost * np.diff(edges) / HOUR,
        peak=peak,
        demand_charge=peak * network.peak_price,
        tanks=tanks,
        levels=np.array([np.interp(edges, times, own) for own in tank_levels]).reshape(-1, len(edges)),
        level_range=np.column_stack([network.least, network.most]),
        links=links,
        flows=flows * flow_unit,
        nodes=[network.nodes[k] for k in network.junctions],
        pressures=pressures_at_edges,
    )
    empty = _first_at_bound(network, times, tank_levels - network.least[:, None])
    full = _first_at_bound(network, times, network.most[:, None] - tank_levels)
    starts = int((np.diff(by_step[:, 0], axis=0) > 0).sum())
    notes, title = [*toolkit.source.notes, *_warnings(network, warned)], toolkit.source.title
    return ExtendedRun(record, least_pressures, empty, full, starts, network.surface, notes, title, network.units)


def run_extended(text: str, duration: int | None = None, period: int | None = None) -> ExtendedRun:
    """The file's own duration in its own reporting steps, unless others are given, in seconds."""
    with opened(text) as toolkit:
        network, code = EpanetNetwork(toolkit), toolkit.code
        duration, step = duration or network.time("DURATION"), network.time("REPORTSTEP")
        if not duration:
            raise InputError("its DURATION under [TIMES] is 0, so there is no time to run through; give it one")
        edges = np.r_[np.arange(0, duration, period or step), duration]
        if len(edges) * (len(network.links) + len(network.nodes)) > _MOST_CELLS:
            raise InputError(f"{len(edges) - 1:,} periods are too many to tabulate; raise its REPORT TIMESTEP")
        network.call("settimeparam", code.REPORTSTART, 0)
        network.call("settimeparam", code.DURATION, duration)
        network.call("settimeparam", code.REPORTSTEP, int(np.gcd(step, period or step)))
        return _run(network, edges)
