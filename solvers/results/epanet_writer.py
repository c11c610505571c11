"""A running design as an EPANET input file that gives the same flows and heads, at the peak."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Polyline
from wellfield.model.system import ACTIVE, CLOSED
from wellfield.networks.epanet.energy import rated_efficiency
from wellfield.networks.epanet.text import LONGEST_ID
from wellfield.networks.epanet.units import KW_PER_HORSEPOWER, FileUnits
from wellfield.networks.schema.elements import Pipe, Station, Valve, Well
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Period

_SHORTEST = 1e-3  # m. EPANET refuses a pipe of no length.
_WIDE = 1.0  # m. The bore of a valve whose loss is a curve.
_NARROWEST = 0.05  # m. The least bore written for a pipe that has only a resistance.
_FLAT_FALL = 0.02  # Of its head: how far a made-up pump curve falls from no flow to the duty.
_NOMINAL_FLOW = 0.005  # m³/s. The duty of an idle pump of which nothing else tells.
SHARES = np.linspace(0, 2, 21)  # Of a duty: the points of a curve of loss.
_IDLE_FALL = 1e-3  # Of its head: the least that the curve of an idle pump falls from point to point.
_LONGEST_NAME = 60  # Bytes of the case's name in the title, which EPANET holds in a line of 79.
_CONTROL_VALVES = ("PRV", "PSV", "FCV")
_PLAIN_ID = re.compile(r'[^\s;"\'\[][^\s;"\']*')
SECTIONS = {
    "JUNCTIONS": "ID Elevation Demand",
    "RESERVOIRS": "ID Head",
    "PIPES": "ID From To Length Diameter Roughness MinorLoss Status",
    "PUMPS": "ID From To Parameters",
    "VALVES": "ID From To Diameter Type Setting MinorLoss",
    "STATUS": "ID Status",
    "CURVES": "ID Flow Value",
    "ENERGY": "",
    "OPTIONS": "",
    "COORDINATES": "Node X Y",
    "VERTICES": "Link X Y",
}


def _is_control(valve: Valve) -> bool:
    return valve.type in _CONTROL_VALVES and (valve.pressure is not None or valve.flow is not None)


def _with_duty(flows: np.ndarray, duty: float) -> np.ndarray:
    """A curve's flows with one at the duty, so that EPANET's straight lines are exact there. It replaces any just beside it."""
    return np.union1d(flows[np.abs(flows - duty) > 1e-4 * flows[-1]], [duty])


class _Names:
    """Ids that EPANET accepts. Those of the case are kept where they can be."""

    def __init__(self, ids: list[str]) -> None:
        self.of = {name: name for name in ids if _PLAIN_ID.fullmatch(name) and len(name.encode()) <= LONGEST_ID}
        self.taken = set(self.of)
        self.renamed = {name: self.fresh(name) for name in ids if name not in self.of}
        self.of |= self.renamed

    def fresh(self, stem: str, suffix: str = "") -> str:
        """An id that is not taken yet. The stem is cut to fit, and a number is added if need be."""
        stem = re.sub(r'[\s;"\'\[]', "_", stem)
        for number in count(1):
            ending = suffix if number == 1 else f"{suffix}~{number}"
            name = stem.encode()[: LONGEST_ID - len(ending)].decode(errors="ignore") + ending
            if name not in self.taken:
                break
        self.taken.add(name)
        return name


@dataclass(frozen=True)
class Export:
    """`carriers` names, for each link of the system by number, the EPANET links whose flows add up to its flow."""

    text: str
    nodes: dict[str, str]
    carriers: dict[int, list[str]]
    renamed: list[tuple[str, str, str]]
    units: FileUnits


class Writer:
    """Its methods take SI. `rows` holds the lines of each section, in the file's units."""

    sections = SECTIONS

    def __init__(self, peak: Period) -> None:
        self.system, self.peak = peak.system, peak
        self.case, self.ground = self.system.case, self.system.geometry.ground
        self.flow = peak.flow[:, 0].tolist()
        self.nodes = _Names([node.id for node in self.system.nodes])
        self.links = _Names([link.id for link in self.system.links[: self.system.wells.start]])
        self.curves, self.units = _Names([]), FileUnits.nearest(self.case.units)
        controls = [valve for valve in self.case.valves if _is_control(valve)]
        self.controls_at = Counter(node for valve in controls for node in (valve.source, valve.target))
        self.duty = self.duties()
        self.riser_losses = self.peak.laws.friction_loss(np.outer(self.duty, SHARES))
        self.from_neighbours = self.peak.laws.from_aquifer(self.peak.flow)[:, 0]
        self.curve_heads = self.peak.laws.curve_head(self.peak.flow)[:, 0]
        self.rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self.carriers: dict[int, list[str]] = {}
        self.viscosity = self.darcy_viscosity()

    def darcy_viscosity(self) -> float | None:
        """The viscosity, if the whole network can be written with Darcy-Weisbach. Else it is written with Hazen-Williams."""
        frictions = [self.system.friction(pipe) for pipe in self.case.pipes]
        viscosities = {friction.viscosity for friction in frictions}
        all_darcy = all(friction.form == "darcy-weisbach" for friction in frictions)
        no_loss_factors = all(pipe.loss_factor == 1 for pipe in self.case.pipes)
        if all_darcy and no_loss_factors and len(viscosities) == 1:
            return frictions[0].viscosity
        return None

    def duties(self) -> np.ndarray:
        """Each link's flow. For an idle pump one that it might give, so that its curves serve when it is switched on."""
        laws, flow = self.peak.laws, self.peak.flow[:, 0]
        duty, part = np.abs(flow), self.system.pumping
        without_rate = np.where(laws.pump >= 0, laws.first_flows()[part], duty.max(initial=_NOMINAL_FLOW))
        might_give = np.where(laws.set_flow[part] > 0, laws.set_flow[part], without_rate)[:, 0]
        duty[part] = np.where(flow[part] >= NO_FLOW, flow[part], might_give)
        return duty

    def junction(self, beside: str, suffix: str, elevation: float | None = None) -> str:
        """A junction that only EPANET needs, at the place of one of the case's nodes."""
        name = self.nodes.fresh(beside, suffix)
        elevation = self.ground[beside] if elevation is None else elevation
        self.rows["JUNCTIONS"].append((name, elevation / self.units.length, 0))
        self.place(name, beside)
        return name

    def place(self, name: str, node: str) -> None:
        if node in self.system.geometry.places:
            self.rows["COORDINATES"].append(
                (name, *(at / self.units.length for at in self.system.geometry.places[node]))
            )

    def curve(self, stem: str, suffix: str, flows: Any, values: Any, *, unit: float | None = None) -> str:
        """The values are heads, unless they have another `unit`."""
        name, unit = self.curves.fresh(stem, suffix), unit or self.units.length
        self.rows["CURVES"] += [(name, flow / self.units.flow, value / unit) for flow, value in zip(flows, values)]
        return name

    def add_pipe(self, name: str, ends: tuple[str, str], length: float, bore: float, *rest: Any) -> None:
        self.rows["PIPES"].append(
            (name, *ends, max(length, _SHORTEST) / self.units.length, bore / self.units.bore, *rest)
        )

    def add_valve(
        self, name: str, ends: tuple[str, str], bore: float, kind: str, setting: Any, minor: float = 0
    ) -> None:
        self.rows["VALVES"].append((name, *ends, bore / self.units.bore, kind, setting, minor))

    def close(self, link: str) -> None:
        self.rows["STATUS"].append((link, "Closed"))

    def add_loss(self, owner: str, suffix: str, ends: tuple[str, str], flows: Any, losses: Any) -> str:
        """A valve that loses head by a curve."""
        name = self.links.fresh(owner, suffix)
        self.add_valve(name, ends, _WIDE, "GPV", self.curve(owner, suffix, flows, losses))
        return name

    def roughness(self, pipe: Pipe, flow: float, diameter: float) -> float:
        """The Hazen-Williams C that loses the same head at this flow; or the pipe's own roughness in a Darcy network."""
        friction = self.system.friction(pipe)
        if self.viscosity:
            return max(friction.roughness * 1000 / self.units.length, 1e-9)
        flow = abs(flow) if abs(flow) > 1e-7 else laws.area(diameter)
        k, n, m = laws.HAZEN_WILLIAMS
        loss = max(pipe.loss_factor * laws.gradient(friction, flow, diameter), 1e-14)
        return (laws.gradient(laws.Friction("power", k, n, m), flow, diameter) / loss) ** (1 / n)

    def throttled_ends(self, k: int, pipe: Pipe, diameter: float) -> tuple[str, str]:
        """The pipe's ends. A throttle becomes a throttle control valve at its reservoir, between that and a new end."""
        start, end = self.nodes.of[pipe.source], self.nodes.of[pipe.target]
        if not pipe.throttle:
            return start, end
        at_start = self.system.start_node[k] >= self.system.free_nodes > self.system.end_node[k]
        inlet = self.junction(pipe.source if at_start else pipe.target, "~inlet")
        setting = pipe.throttle / laws.minor_loss(1.0, 1.0, diameter)
        name = self.links.fresh(pipe.id, "~throttle")
        self.add_valve(name, (inlet, start if at_start else end), diameter, "TCV", setting)
        return (inlet, end) if at_start else (start, inlet)

    def name_of_line(self, pipe: Pipe, is_second_size: bool, line: int) -> str:
        """The first line of the first size keeps the pipe's id."""
        suffix = "~b" if is_second_size else ""
        if line:
            suffix += f"~{line + 1}"
        return self.links.fresh(pipe.id, suffix) if suffix else self.links.of[pipe.id]

    def pipe(self, k: int, pipe: Pipe) -> None:
        lines, length = int(self.peak.laws.lines[k, 0]), self.system.geometry.lengths[pipe.id]
        # A pipe with only a resistance may have any bore, so it gets that for 1 m/s.
        any_bore = max(_NARROWEST, (abs(self.flow[k]) / lines / laws.area(1.0)) ** 0.5)
        diameter = pipe.diameter if isinstance(pipe.diameter, float) else any_bore
        start, end = self.throttled_ends(k, pipe, diameter)
        parts = [(start, end, length, diameter, pipe.minor_loss)]
        if pipe.split:
            forward = self.flow[k] >= 0
            joint = self.junction(pipe.target if forward else pipe.source, "~joint")
            upstream, downstream = (start, joint), (joint, end)
            if not forward:
                upstream, downstream = downstream, upstream
            parts = [
                (*upstream, length - pipe.split.length, diameter, pipe.minor_loss),
                (*downstream, pipe.split.length, pipe.split.diameter, 0),
            ]
        status = "CV" if pipe.check_valve else "Open"
        if not pipe.active:
            status = "Closed"
        for part, (first, last, metres, bore, minor) in enumerate(parts):
            names = [self.name_of_line(pipe, part > 0, line) for line in range(lines)]
            self.carriers.setdefault(k, names)
            roughness = self.roughness(pipe, self.flow[k] / lines, bore)
            for name in names:
                self.add_pipe(name, (first, last), metres, bore, roughness, minor, status)
        unit = self.units.length
        self.rows["VERTICES"] += [(self.links.of[pipe.id], x / unit, y / unit) for x, y in pipe.via]

    def valve_end(self, valve: Valve, node: str, suffix: str) -> str:
        """EPANET lets no control valve touch a reservoir, nor a node whose pressure another one holds.

        There the valve gets a junction of its own, on a pipe too short to lose any head.
        """
        held = node == {"PRV": valve.target, "PSV": valve.source}.get(valve.type)
        at_reservoir = self.system.node_index[node] >= self.system.free_nodes
        if not _is_control(valve) or not (at_reservoir or (held and self.controls_at[node] > 1)):
            return self.nodes.of[node]
        own = self.junction(node, "~valve")
        ends = (self.nodes.of[node], own) if node == valve.source else (own, self.nodes.of[node])
        smooth = 1e-3 if self.viscosity else 150
        self.add_pipe(self.links.fresh(valve.id, suffix), ends, 0.0, valve.diameter, smooth, 0, "Open")
        return own

    def loss_curve(self, valve: Valve, duty: float) -> str:
        """EPANET ignores the minor loss of a valve with a curve, so it goes into the curve, with a point at the duty."""
        assert valve.curve
        flows, losses = np.transpose(valve.curve)
        if valve.minor_loss:
            flows = _with_duty(flows, duty)
            losses = Polyline.through(valve.curve)(flows) + laws.minor_loss(valve.minor_loss, flows, valve.diameter)
        return self.curve(valve.id, "~loss", flows, losses)

    def valve(self, k: int, valve: Valve) -> None:
        name, kind, minor = self.links.of[valve.id], valve.type, valve.minor_loss
        setting: str | float
        if valve.curve:
            setting, minor = self.loss_curve(valve, abs(self.flow[k])), 0
        elif valve.flow is not None:
            setting = valve.flow / self.units.flow
        elif valve.pressure is not None:
            setting = valve.pressure / self.units.pressure
        else:
            kind, setting, minor = "TCV", minor, 0
        ends = self.valve_end(valve, valve.source, "~in"), self.valve_end(valve, valve.target, "~out")
        self.add_valve(name, ends, valve.diameter, kind, setting, minor)
        if not valve.active:
            self.close(name)
        self.carriers[k] = [name]

    def flat_curve(self, unit: Station | Well, k: int, head: float) -> str:
        """For a pump that the case gives no curve: nearly flat, with this head at its duty, or an idle station's at no flow."""
        flows = self.duty[k] / self.running(k) * np.array([0, 1, 1.5, 2])
        is_idle = isinstance(unit, Station) and self.flow[k] < NO_FLOW
        share_at_head = 0 if is_idle else 1
        fall = max(head, 1.0) * _FLAT_FALL * (flows / flows[1] - share_at_head)
        return "HEAD " + self.curve(unit.id, "~head", flows, max(head, 1e-4) - fall)

    def head_curve(self, unit: Station | Well, k: int, speed: float) -> str:
        """EPANET's curves must fall, so a hump is cut off. The duty is one of the points."""
        assert isinstance(unit.pump, str)
        pump, curve = self.case.pumps[unit.pump], self.system.curves[unit.pump]
        per_pump = speed * self.running(k)
        if pump.power and not self.units.metric:
            return f"POWER {pump.power / KW_PER_HORSEPOWER:.12g}"
        if pump.power:
            # EPANET's releases read a metric POWER differently. It starts in the middle of a curve, so the duty is there.
            flows = self.duty[k] / per_pump * np.linspace(0.1, 1.9, 37)
            return "HEAD " + self.curve(unit.id, "~head", flows, curve.head(flows))
        if pump.fit == "power":
            return "HEAD " + self.curve(unit.id, "~head", *zip(*pump.points))
        duty = self.flow[k] / per_pump if self.flow[k] >= NO_FLOW else 0.0
        flows = (
            np.array([0, *(flow for flow, _ in pump.points)])
            if pump.fit == "lines"
            else np.linspace(0, max(curve.last, duty * 1.1), 41)
        )
        flows = np.union1d(_with_duty(flows, duty), [flows[-1] * 1.01, flows[-1] * 1.02])
        heads = curve.head(flows)
        at = int(np.searchsorted(flows, duty) if self.peak.laws.enabled[k, 0] else heads.argmax())
        # EPANET shuts a pump only once the lift is clearly above its curve, so through a level one water would run back.
        fall = 1e-5 if duty else _IDLE_FALL * abs(heads[at])
        for point in range(at - 1, -1, -1):
            heads[point] = max(heads[point], heads[point + 1] + fall)
        for point in range(at + 1, len(heads)):
            heads[point] = min(heads[point], heads[point - 1] - fall)
        return "HEAD " + self.curve(unit.id, "~head", flows, heads)

    def efficiency_curve(self, unit: Station | Well, row: int, speed: float) -> str:
        """EPANET corrects a curve's efficiency for the speed, and a case does not, so that is taken out beforehand."""
        by_flow = self.system.efficiencies(unit, unit.pump if isinstance(unit.pump, str) else None)[1]
        flows, values = np.array(by_flow if isinstance(by_flow, tuple) else [(0.0, self.peak.efficiency[row, 0])]).T
        return self.curve(unit.id, "~eff", flows, rated_efficiency(values, speed), unit=0.01)

    def running(self, k: int) -> int:
        """The pumps that share a unit's flow. On a schedule they may be fewer than it has."""
        return int(self.peak.laws.count[k - self.system.pumping.start, 0])

    def is_stopped(self, k: int, unit: Station | Well) -> bool:
        """Whether a pump is written as closed: it is off, or idle for a reason that EPANET would not find."""
        laws, row = self.peak.laws, k - self.system.pumping.start
        shut_by_its_loss = unit.loss > 0 and self.peak.status[k, 0] == CLOSED
        at_no_rate = laws.set_flow[k, 0] == 0
        return bool(
            not laws.enabled[k, 0] or shut_by_its_loss or at_no_rate or laws.dry[k, 0] or self.peak.stalled[row, 0]
        )

    def pumps(self, k: int, unit: Station | Well, ends: tuple[str, str], name: str, head: float) -> None:
        """`head` is for a unit without a pump."""
        row = k - self.system.pumping.start
        speed = float(self.peak.laws.speed[row, 0])
        parameters = (
            f"{self.head_curve(unit, k, speed)} SPEED {speed:.12g}" if unit.pump else self.flat_curve(unit, k, head)
        )
        others = range(2, getattr(unit, "count", 1) + 1)
        self.carriers[k] = [name, *(self.links.fresh(unit.id, f"~{number}") for number in others)]
        efficiency = self.efficiency_curve(unit, row, speed)
        for rank, each in enumerate(self.carriers[k]):
            self.rows["PUMPS"].append((each, *ends, parameters))
            self.rows["ENERGY"].append(("PUMP", each, "EFFIC", efficiency))
            if self.is_stopped(k, unit) or rank >= self.running(k):
                self.close(each)

    def outlet(self, k: int, unit: Station | Well, node: str, suffix: str, losses: np.ndarray) -> str:
        """Where a pump delivers: at a node, or before a valve that has these losses at `SHARES` of the duty."""
        if losses.max() <= 1e-6:
            return self.nodes.of[node]
        outlet, losses = self.junction(node, "~pump"), losses + 1e-7 * SHARES
        if self.flow[k] < NO_FLOW:  # EPANET does not converge at a valve that loses head without any flow.
            losses[0] = 0.0
        self.add_loss(unit.id, suffix, (outlet, self.nodes.of[node]), SHARES * self.duty[k], losses)
        return outlet

    def station(self, k: int, station: Station) -> None:
        outlet = self.outlet(k, station, station.target, "~loss", np.full(len(SHARES), station.loss))
        head = float(self.curve_heads[k - self.system.pumping.start])
        self.pumps(k, station, (self.nodes.of[station.source], outlet), self.links.of[station.id], head)

    def well(self, k: int, well: Well) -> None:
        """Aquifer → valve with the drawdown curve → pump → wellhead. The neighbours' drawdown is taken off the aquifer's head."""
        row = k - self.system.wells.start
        flows, drawdown = self.drawdown_curve(k, well)
        level = float(self.peak.laws.static_level[row, 0] - self.from_neighbours[row])
        aquifer = self.nodes.fresh(well.id, "~aquifer")
        self.rows["RESERVOIRS"].append((aquifer, level / self.units.length))
        self.place(aquifer, well.id)
        if well.pumped_by:  # Its node is the water in the well, and its pumps are written as stations.
            self.carriers[k] = [self.add_loss(well.id, "~drawdown", (aquifer, self.nodes.of[well.id]), flows, drawdown)]
            if not well.active:
                self.close(self.carriers[k][0])
            return
        water = self.junction(well.id, "~water", level - float(drawdown.max()) - 1)
        self.carriers[k] = [self.add_loss(well.id, "~drawdown", (aquifer, water), flows, drawdown)]
        self.well_pump(k, well, water, np.interp(self.duty[k], flows, drawdown))

    def drawdown_curve(self, k: int, well: Well) -> tuple[np.ndarray, np.ndarray]:
        """Flows and drawdowns, with a point at the duty. It rises slightly even where the well has no drawdown."""
        if well.drawdown_curve:
            flows = np.array([flow for flow, _ in well.drawdown_curve])
        else:
            flows = np.linspace(0, 2.05 * max(self.duty[k], _NOMINAL_FLOW), 21 if well.well_loss else 2)
        flows = _with_duty(flows, abs(self.flow[k]) if well.pumped_by else self.duty[k])
        drawdown = self.system.well_law(well).drawdown(flows) + 1e-5 * flows
        if well.pumped_by:  # It has no riser to take its loss.
            drawdown = drawdown + np.where(flows > 0, well.loss, 0.0)
        return flows, drawdown

    def well_pump(self, k: int, well: Well, water: str, drawdown_at_duty: float) -> None:
        """From the node of the `water` in the well to the wellhead, through a valve for the riser and any throttling."""
        row, riser_losses = k - self.system.pumping.start, self.riser_losses[k]
        head, needed = float(self.peak.pump_head[row, 0]), float(self.peak.needed_head[row, 0])
        throttled = 0.0
        if self.flow[k] < NO_FLOW:  # What it would take to give its rate against the heads as they are.
            losses_at_duty = drawdown_at_duty + np.interp(1.0, SHARES, riser_losses)
            head = max(float(needed + losses_at_duty), 1.0)
        elif self.peak.status[k, 0] == ACTIVE:
            throttled = max(head - needed, 0.0)
        outlet = self.outlet(k, well, well.id, "~riser", well.loss + riser_losses + throttled * SHARES**2)
        self.pumps(k, well, (water, outlet), self.links.fresh(well.id, "~pump"), head)

    def add_nodes(self) -> None:
        for k, node in enumerate(self.system.nodes):
            name = self.nodes.of[node.id]
            if k >= self.system.free_nodes:
                self.rows["RESERVOIRS"].append((name, float(self.peak.head[k, 0]) / self.units.length))
            else:
                demand = float(self.peak.laws.demand[k, 0]) / self.units.flow
                self.rows["JUNCTIONS"].append((name, self.ground[node.id] / self.units.length, demand))
            self.place(name, node.id)

    def add_options(self) -> None:
        law: list[tuple[str, Any]] = [("HEADLOSS", "H-W")]
        if self.viscosity:
            law = [("HEADLOSS", "D-W"), ("VISCOSITY", self.viscosity / laws.VISCOSITY)]
        self.rows["OPTIONS"] = [("UNITS", self.units.keyword), *law, ("ACCURACY", 1e-5), ("TRIALS", 500)]
        mean_price = self.system.day.price_of(range(self.system.day.count))
        if mean_price > 0:
            self.rows["ENERGY"].insert(0, ("GLOBAL", "PRICE", mean_price))

    def text(self) -> str:
        name = " ".join(self.case.name.replace(";", ",").split())
        lines = ["[TITLE]", "wellfield: " + name.encode()[:_LONGEST_NAME].decode(errors="ignore")]
        for section, header in self.sections.items():
            lines += ["", f"[{section}]"]
            if header:
                lines.append(f";{header}")
            for row in self.rows[section]:
                lines.append(" " + "  ".join(cell if isinstance(cell, str) else f"{cell:.12g}" for cell in row))
        return "\n".join([*lines, "", "[END]", ""])

    def write(self) -> Export:
        self.add_nodes()
        writers: dict[type, Any] = {Pipe: self.pipe, Valve: self.valve, Station: self.station, Well: self.well}
        for k, link in enumerate(self.system.links):
            writers[type(link)](k, link)
        self.add_options()
        renamed = [("node", *pair) for pair in self.nodes.renamed.items()]
        renamed += [("link", *pair) for pair in self.links.renamed.items()]
        return Export(self.text(), self.nodes.of, self.carriers, renamed, self.units)


def export_epanet(operation: Operation) -> Export:
    return Writer(operation.peak).write()
