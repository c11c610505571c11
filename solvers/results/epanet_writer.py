"""A running design as an EPANET input file that gives the same flows and heads, at the peak."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from wellfield.model import head_loss as laws
from wellfield.model.algebra import Polyline
from wellfield.model.drawdown import own_drawdown
from wellfield.model.system import ACTIVE, CLOSED
from wellfield.networks.elements import Pipe, Station, Valve, Well
from wellfield.networks.toolkit import opened
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.operation import Operation

_LONGEST_ID = 31
_SHORTEST = 1e-3  # m. EPANET refuses a pipe of no length.
_PLAIN_ID = re.compile(r'[^\s;"\'\[][^\s;"\']*')
_HEADERS = {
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


class _Names:
    """Ids that EPANET accepts. Those of the case are kept where they can be."""

    def __init__(self, ids: list[str]) -> None:
        self.of = {name: name for name in ids if _PLAIN_ID.fullmatch(name) and len(name.encode()) <= _LONGEST_ID}
        self.taken = set(self.of)
        self.renamed = {name: self.fresh(name) for name in ids if name not in self.of}
        self.of |= self.renamed

    def fresh(self, stem: str, tail: str = "") -> str:
        stem = re.sub(r'[\s;"\'\[]', "_", stem)
        for ending in (tail + (f"~{number}" if number > 1 else "") for number in count(1)):
            name = stem.encode()[: _LONGEST_ID - len(ending)].decode(errors="ignore") + ending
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


class _Writer:
    def __init__(self, operation: Operation) -> None:
        self.system, self.peak = operation.system, operation.peak
        self.case, self.flow, self.ground = (
            self.system.case,
            operation.peak.flow[:, 0].tolist(),
            self.system.geometry.ground,
        )
        self.nodes = _Names([node.id for node in self.system.nodes])
        self.links = _Names([link.id for link in self.system.links[: self.system.wells.start]])
        self.curves = _Names([])
        self.rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self.carriers: dict[int, list[str]] = {}
        frictions = [self.system.friction(pipe) for pipe in self.case.pipes]
        plain = (
            all(pipe.loss_factor == 1 for pipe in self.case.pipes)
            and len({friction.viscosity for friction in frictions}) == 1
        )
        self.viscosity = (
            frictions[0].viscosity
            if plain and all(friction.form == "darcy-weisbach" for friction in frictions)
            else None
        )

    def junction(self, beside: str, tail: str, elevation: float | None = None) -> str:
        """A junction that only EPANET needs, at the place of one of the case's nodes."""
        name = self.nodes.fresh(beside, tail)
        self.rows["JUNCTIONS"].append((name, self.ground[beside] if elevation is None else elevation, 0))
        self.place(name, beside)
        return name

    def place(self, name: str, node: str) -> None:
        if node in self.system.geometry.places:
            self.rows["COORDINATES"].append((name, *self.system.geometry.places[node]))

    def curve(self, stem: str, tail: str, flows: Any, values: Any) -> str:
        name = self.curves.fresh(stem, tail)
        self.rows["CURVES"] += [(name, flow * HOUR, value) for flow, value in zip(flows, values)]
        return name

    def roughness(self, pipe: Pipe, flow: float, diameter: float) -> float:
        """The Hazen-Williams C that loses the same head at this flow; or the pipe's own roughness in a Darcy network."""
        friction = self.system.friction(pipe)
        if self.viscosity:
            return max(friction.roughness * 1000, 1e-9)
        flow = abs(flow) if abs(flow) > 1e-7 else laws.area(diameter)
        k, n, m = laws.HAZEN_WILLIAMS
        loss = max(pipe.loss_factor * laws.gradient(friction, flow, diameter), 1e-14)
        return (laws.gradient(laws.Friction("power", k, n, m), flow, diameter) / loss) ** (1 / n)

    def pipe(self, k: int, pipe: Pipe) -> None:
        lines, length = int(self.peak.laws.lines[k, 0]), self.system.geometry.lengths[pipe.id]
        diameter = (
            pipe.diameter
            if isinstance(pipe.diameter, float)
            else max(0.05, (abs(self.flow[k]) / lines / laws.area(1.0)) ** 0.5)
        )
        start, end, name = self.nodes.of[pipe.source], self.nodes.of[pipe.target], self.links.of[pipe.id]
        if pipe.throttle:
            at_start = self.system.tail[k] >= self.system.free_nodes > self.system.tip[k]
            inlet = self.junction(pipe.source if at_start else pipe.target, "~inlet")
            setting = pipe.throttle / laws.minor_loss(1.0, 1.0, diameter)
            self.rows["VALVES"].append(
                (
                    self.links.fresh(pipe.id, "~throttle"),
                    inlet,
                    start if at_start else end,
                    diameter * 1000,
                    "TCV",
                    setting,
                    0,
                )
            )
            start, end = (inlet, end) if at_start else (start, inlet)
        parts = [(start, end, length, diameter, pipe.minor_loss)]
        if pipe.split:
            forward = self.flow[k] >= 0
            joint = self.junction(pipe.target if forward else pipe.source, "~joint")
            ends = [(start, joint), (joint, end)][:: 1 if forward else -1]
            parts = [
                (*ends[0], length - pipe.split.length, diameter, pipe.minor_loss),
                (*ends[1], pipe.split.length, pipe.split.diameter, 0),
            ]
        status = "Closed" if not pipe.active else "CV" if pipe.check_valve else "Open"
        for part, (a, b, metres, bore, minor) in enumerate(parts):
            names = [
                name if not line + part else self.links.fresh(pipe.id, "~b" * part + f"~{line + 1}" * bool(line))
                for line in range(lines)
            ]
            self.carriers.setdefault(k, names)
            roughness = self.roughness(pipe, self.flow[k] / lines, bore)
            self.rows["PIPES"] += [
                (each, a, b, max(metres, _SHORTEST), bore * 1000, roughness, minor, status) for each in names
            ]
        self.rows["VERTICES"] += [(name, *point) for point in pipe.via]

    def valve(self, k: int, valve: Valve) -> None:
        name, setting = self.links.of[valve.id], valve.pressure if valve.flow is None else valve.flow * HOUR
        kind, minor = valve.type, valve.minor_loss
        value: Any = self.curve(valve.id, "~loss", *zip(*valve.curve)) if valve.curve else setting
        if value is None:
            kind, value, minor = "TCV", minor, 0
        self.rows["VALVES"].append(
            (name, self.nodes.of[valve.source], self.nodes.of[valve.target], valve.diameter * 1000, kind, value, minor)
        )
        self.rows["STATUS"] += [(name, "Closed")] * (not valve.active)
        self.carriers[k] = [name]

    def head_curve(self, unit: Station | Well, row: int, duty: float) -> str:
        """EPANET's curves must fall, so a hump is cut off. The duty is one of the points."""
        head, speed = float(self.peak.pump_head[row, 0]), float(self.peak.laws.speed[row, 0])
        if not isinstance(unit.pump, str):
            duty = duty if duty > 1e-9 else 1e-3
            head = head if unit.active else 1.0
            flows = duty * np.array([0, 1, 1.5, 2])
            return "HEAD " + self.curve(
                unit.id, "~head", flows, max(head, 1e-4) + max(head, 1.0) * 0.02 * (1 - flows / duty)
            )
        pump, curve = self.case.pumps[unit.pump], self.system.curves[unit.pump]
        if pump.power:  # As a curve, because EPANET's releases read POWER in metric units differently.
            flows = (duty / speed or curve.power / 50) * 1.1 ** np.arange(-20.0, 21)
            return f"HEAD {self.curve(unit.id, '~head', flows, curve.head(flows))} SPEED {speed:.12g}"
        if pump.fit == "power":
            return f"HEAD {self.curve(unit.id, '~head', *zip(*pump.points))} SPEED {speed:.12g}"
        duty /= speed
        flows = (
            np.array([0, *(flow for flow, _ in pump.points)])
            if pump.fit == "lines"
            else np.linspace(0, max(curve.last, duty * 1.1), 41)
        )
        flows = np.union1d(flows[np.abs(flows - duty) > 1e-4 * flows[-1]], [duty, flows[-1] * 1.01, flows[-1] * 1.02])
        heads, at = curve.head(flows), int(np.searchsorted(flows, duty))
        for k in range(at - 1, -1, -1):
            heads[k] = max(heads[k], heads[k + 1] + 1e-5)
        for k in range(at + 1, len(heads)):
            heads[k] = min(heads[k], heads[k - 1] - 1e-5)
        return f"HEAD {self.curve(unit.id, '~head', flows, heads)} SPEED {speed:.12g}"

    def pumps(self, k: int, unit: Station | Well, start: str, end: str, name: str) -> None:
        row, number = k - self.system.pumping.start, getattr(unit, "count", 1)
        parameters = self.head_curve(unit, row, self.flow[k] / number)
        self.carriers[k] = [name, *(self.links.fresh(unit.id, f"~{other + 1}") for other in range(1, number))]
        by_flow = self.system.efficiencies(unit, unit.pump if isinstance(unit.pump, str) else None)[1]
        points = by_flow if isinstance(by_flow, tuple) else [(0.0, float(self.peak.efficiency[row, 0]))]
        efficiency = self.curve(unit.id, "~eff", [flow for flow, _ in points], [100 * eta for _, eta in points])
        for each in self.carriers[k]:
            self.rows["PUMPS"].append((each, start, end, parameters))
            self.rows["ENERGY"].append(("PUMP", each, "EFFIC", efficiency))
            self.rows["STATUS"] += [(each, "Closed")] * (not unit.active or (not unit.pump and self.flow[k] <= 0))

    def breaker(self, unit: Station | Well, start: str, end: str, loss: float) -> None:
        """A fixed loss of head after a pump."""
        self.rows["VALVES"].append(
            (
                self.links.fresh(unit.id, "~loss"),
                start,
                end,
                1000,
                "GPV",
                self.curve(unit.id, "~loss", [0, 100], [loss, loss + 1e-4]),
                0,
            )
        )

    def station(self, k: int, station: Station) -> None:
        outlet = end = self.nodes.of[station.target]
        if station.loss and self.flow[k] > 0:
            outlet = self.junction(station.target, "~pump")
            self.breaker(station, outlet, end, station.loss)
        self.pumps(k, station, self.nodes.of[station.source], outlet, self.links.of[station.id])

    def well(self, k: int, well: Well) -> None:
        """Aquifer → valve with the drawdown curve → pump → wellhead. The neighbours' drawdown is taken off the aquifer's head."""
        row, flow, peak = k - self.system.wells.start, self.flow[k], self.peak
        per_flow = 1 / well.specific_capacity if well.specific_capacity else 0.0
        curve = Polyline.through(well.drawdown_curve) if well.drawdown_curve else None
        flows = (
            np.array([x for x, _ in well.drawdown_curve])
            if well.drawdown_curve
            else np.linspace(0, 2.05 * max(flow, 0.005), 21 if well.well_loss else 2)
        )
        flows = np.union1d(flows[np.abs(flows - abs(flow)) > 1e-4 * flows[-1]], [abs(flow)])
        drawdown = own_drawdown(flows, per_flow, curve, well.well_loss, well.ageing, self.case.year) + 1e-5 * flows
        level = float(
            peak.laws.static_level[row, 0] - (self.system.interference @ peak.flow[self.system.wells])[row, 0]
        )
        aquifer, head = self.nodes.fresh(well.id, "~aquifer"), self.nodes.of[well.id]
        self.rows["RESERVOIRS"].append((aquifer, level))
        self.place(aquifer, well.id)
        water = head if well.pumped_by else self.junction(well.id, "~water", level - float(drawdown.max()) - 1)
        self.carriers[k] = [self.links.fresh(well.id, "~drawdown")]
        self.rows["VALVES"].append(
            (self.carriers[k][0], aquifer, water, 1000, "GPV", self.curve(well.id, "~drawdown", flows, drawdown), 0)
        )
        if well.pumped_by:
            self.rows["STATUS"] += [(self.carriers[k][0], "Closed")] * (not well.active)
            return
        stations = len(self.case.stations)
        throttled = (
            float((peak.pump_head - peak.needed_head)[stations + row, 0]) if peak.status[k, 0] == ACTIVE else 0.0
        )
        outlet, rising = head, float(peak.friction_loss[k, 0]) + max(throttled, 0.0)
        if flow > 0 and rising + well.loss > 1e-6:  # The riser, the fittings and any throttle, as one curve.
            outlet, shares = self.junction(well.id, "~pump"), np.linspace(0, 2, 21)
            losses = self.curve(well.id, "~riser", shares * flow, well.loss + rising * shares**2 + 1e-7 * shares)
            self.rows["VALVES"].append((self.links.fresh(well.id, "~riser"), outlet, head, 1000, "GPV", losses, 0))
        self.pumps(k, well, water, outlet, self.links.fresh(well.id, "~pump"))

    def write(self) -> Export:
        system = self.system
        for k, node in enumerate(system.nodes):
            name, is_fixed = self.nodes.of[node.id], k >= system.free_nodes
            row = (
                (float(self.peak.head[k, 0]),)
                if is_fixed
                else (self.ground[node.id], float(self.peak.laws.demand[k, 0]) * HOUR)
            )
            self.rows["RESERVOIRS" if is_fixed else "JUNCTIONS"].append((name, *row))
            self.place(name, node.id)
        for k, link in enumerate(system.links):
            getattr(self, type(link).__name__.lower())(k, link)
        law = (
            [("HEADLOSS", "D-W"), ("VISCOSITY", self.viscosity / laws.VISCOSITY)]
            if self.viscosity
            else [("HEADLOSS", "H-W")]
        )
        self.rows["OPTIONS"] = [("UNITS", "CMH"), *law, ("ACCURACY", 1e-5), ("TRIALS", 500)]
        lines = [
            "[TITLE]",
            "wellfield: " + " ".join(self.case.name.replace(";", ",").split()).encode()[:60].decode(errors="ignore"),
        ]
        for section, header in _HEADERS.items():
            lines += ["", f"[{section}]", *[";" + header] * bool(header)]
            lines += [
                " " + "  ".join(cell if isinstance(cell, str) else f"{cell:.12g}" for cell in row)
                for row in self.rows[section]
            ]
        renamed = [
            (kind, *pair)
            for kind, names in (("node", self.nodes), ("link", self.links))
            for pair in names.renamed.items()
        ]
        return Export("\n".join([*lines, "", "[END]", ""]), self.nodes.of, self.carriers, renamed)


def export_epanet(operation: Operation) -> Export:
    return _Writer(operation).write()


def difference_from_epanet(operation: Operation, export: Export) -> dict[str, float]:
    """Run the file in EPANET. The largest difference in head, and in flow, the latter also as a share of the largest flow."""
    with opened(export.text) as toolkit:
        toolkit.solve_start()
        heads, flows = (
            dict(zip(toolkit.ids(kind), toolkit.values(kind, name)))
            for kind, name in (("node", "HEAD"), ("link", "FLOW"))
        )
    peak, system = operation.peak, operation.system
    still = np.ones(system.aquifer_node + 1, dtype=bool)  # Between closed links a head means nothing.
    passing = peak.status[:, 0] != CLOSED
    still[np.r_[system.tail[passing], system.tip[passing]]] = False
    head = np.abs([heads[export.nodes[node.id]] for node in system.nodes] - peak.head[:, 0])[
        peak.fed[:, 0] & ~still[:-1]
    ]
    flow = np.abs(
        [sum(flows[name] for name in export.carriers[k]) for k in range(len(system.links))] - peak.flow[:, 0] * HOUR
    )
    worst, largest = float(flow.max(initial=0)), float(np.abs(peak.flow).max(initial=0)) * HOUR
    return {"head_m": float(head.max(initial=0)), "flow_m3h": worst, "flow_share": worst / largest if largest else 0.0}
