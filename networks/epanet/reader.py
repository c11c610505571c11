"""An EPANET input file as a case document: its steady state at time zero, in the default units of a case."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx

from wellfield.networks.case import EPANET_MATERIAL
from wellfield.networks.epanet.day import FileDay, read_day
from wellfield.networks.epanet.energy import EnergyPrices, efficiency_of, prices_of
from wellfield.networks.epanet.text import read_inp
from wellfield.networks.epanet.toolkit import Toolkit, opened
from wellfield.networks.epanet.units import KW_PER_HORSEPOWER, NOMINAL_KW_PER_HORSEPOWER, FileUnits
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.fields import DIAMETER, PRICE
from wellfield.networks.units import FOOT, HOUR

_HELD_CLOSED = 1  # A link's status, for which the toolkit has no name: closed by a tank, or a stalled pump.
_VALVES = {3: "PRV", 4: "PSV", 5: "PBV", 6: "FCV", 7: "TCV", 8: "GPV", 9: "PCV"}
_MANNING = (4 / (1.49 * math.pi)) ** 2 * 4**1.333 * FOOT ** (5.333 - 6)
_GRAVITY = 9.81456
_NARROWEST, _WIDEST = DIAMETER.least * 1000, DIAMETER.most * 1000  # mm, that a case can hold.
_PLACEHOLDER = 0.99  # mm. A narrower bore marks a pipe that is still to be designed, or is not there.
_THIN_FRICTION = 0.04  # The friction factor of a very thin pipe for which EPANET's solution gives none.

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class NetworkFile:
    """`units` are those in which the file answers. `placeholders` are the pipes closed for having no real bore.

    The prices stand apart from the document, with their own notes, because a case may replace them.
    """

    document: dict[str, Any]
    units: dict[str, str]
    placeholders: list[str]
    prices: EnergyPrices
    outflows: dict[str, float]  # Of each reservoir and tank at time zero, in m³/h.
    day: FileDay | None


class _Reader:
    """The document has bare numbers in the default units of a case: m³/h, mm and m."""

    def __init__(self, toolkit: Toolkit) -> None:
        self.toolkit, self.call, self.code = toolkit, toolkit.call, toolkit.code
        self.units = units = FileUnits.of_code(self.call("getflowunits"))
        self.flow, self.length, self.bore = units.flow * HOUR, units.length, units.bore * 1000
        self.notes = list(toolkit.source.notes)
        self.placeholders: list[str] = []
        self.out_of_range: list[str] = []
        self.pumps: dict[str, Any] = {}
        self.materials: dict[str, Any] = {}
        self.nodes, self.links = toolkit.ids("node"), toolkit.ids("link")
        self.call("setoption", self.code.PRESS_UNITS, self.code.METERS)
        if any(_PLACEHOLDER <= bore * self.bore < _NARROWEST for bore in toolkit.values("link", "DIAMETER")):
            # EPANET stops on the sum of all flows, too early for the loss in so thin a pipe.
            self.call("setoption", self.code.HEADERROR, 1e-3)
        try:
            toolkit.solve_start()
        except InputError:
            self._refuse_islands()
            raise
        if toolkit.warning in (1, 2):
            self.notes.append(
                "EPANET itself does not converge on this network at time zero, so the links' statuses may be wrong"
            )

    def _refuse_islands(self) -> None:
        graph = nx.Graph(tuple(self.call("getlinknodes", k + 1)) for k in range(len(self.links)))
        fixed = {node for node in graph if self.call("getnodetype", node) != self.code.JUNCTION}
        loose = sorted(node for part in nx.connected_components(graph) if not part & fixed for node in part)
        if fixed and loose:
            names = listing((self.nodes[node - 1] for node in loose), 40)
            raise InputError(f"no link joins the junctions {names} to a reservoir or tank; add the missing pipe")

    def option(self, name: str) -> float:
        return self.call("getoption", getattr(self.code, name))

    def link(self, k: int, name: str) -> float:
        return self.call("getlinkvalue", k + 1, getattr(self.code, name))

    def curve(self, index: float, second: float) -> list[list[float]]:
        points = (self.call("getcurvevalue", int(index), k + 1) for k in range(self.call("getcurvelen", int(index))))
        return [[flow * self.flow, value * second] for flow, value in points]

    def read_nodes(self) -> tuple[Rows, Rows]:
        get = {name: self.toolkit.values("node", name) for name in ("ELEVATION", "HEAD", "DEMAND", "EMITTER")}
        junctions, reservoirs = [], []
        for k, name in enumerate(self.nodes):
            row: dict[str, Any] = {"id": name, "elevation": get["ELEVATION"][k] * self.length}
            missing, place = self.toolkit.attempt("getcoord", k + 1)
            if not missing:
                row |= {"x": place[0] * self.length, "y": place[1] * self.length}
            kind = self.call("getnodetype", k + 1)
            if kind == self.code.JUNCTION:
                junctions.append(row | {"demand": get["DEMAND"][k] * self.flow})
            else:
                level = (get["HEAD"][k] - get["ELEVATION"][k]) * self.length
                reservoirs.append(row | {"level": round(level, 10), "storage": kind == self.code.TANK})
        frozen = "held at what EPANET finds at time zero, and do not follow the pressure"
        if emitters := [name for name, coefficient in zip(self.nodes, get["EMITTER"]) if coefficient > 0]:
            self.notes.append(f"the flows of the emitters at {listing(emitters)} are {frozen}")
        if any(self.toolkit.values("link", "LEAK_AREA")) or any(self.toolkit.values("link", "LEAK_EXPAN")):
            self.notes.append(f"the pipes' leaks are {frozen}")
        if self.call("getdemandmodel")[0] == self.code.PDA:
            self.notes.append(f"the pressure-driven demands are {frozen}")
        return junctions, reservoirs

    def outflows(self) -> dict[str, float]:
        """The reservoirs and tanks come last among the nodes."""
        first = len(self.nodes) - self.call("getcount", self.code.TANKCOUNT)
        drawn = self.toolkit.values("node", "DEMAND")
        return {name: -flow * self.flow for name, flow in zip(self.nodes[first:], drawn[first:])}

    def _material(self, roughness: float) -> dict[str, Any]:
        form = self.option("HEADLOSSFORM")
        if form == self.code.CM:
            name = f"{EPANET_MATERIAL}-n-{roughness:.10g}"
            law = {"law": "power", "k": _MANNING * roughness**2, "flow_exponent": 2, "diameter_exponent": 5.333}
            self.materials[name] = {"headloss": law}
            return {"material": name}
        if form == self.code.HW:
            self.materials.setdefault(EPANET_MATERIAL, {"headloss": {"law": "hazen-williams", "c": roughness}})
        else:
            roughness *= self.length  # Thousandths of a foot, or of a metre.
            law = {"law": "darcy-weisbach", "roughness": roughness, "viscosity": self.option("SP_VISCOS")}
            self.materials.setdefault(EPANET_MATERIAL, {"headloss": law})
        return {"material": EPANET_MATERIAL, "roughness": roughness}

    def _pipe(self, k: int, kind: int) -> dict[str, Any]:
        row: dict[str, Any] = {
            "length": self.link(k, "LENGTH") * self.length,
            "diameter": self.link(k, "DIAMETER") * self.bore,
            "existing": True,
        }
        bends = [self.call("getvertex", k + 1, j + 1) for j in range(self.call("getvertexcount", k + 1))]
        row |= {"via": [[x * self.length, y * self.length] for x, y in bends], "minor_loss": self.link(k, "MINORLOSS")}
        checked = kind == self.code.CVPIPE
        row |= self._material(self.link(k, "ROUGHNESS")) | {"check_valve": checked, "active": self._is_on(k)}
        if row["diameter"] > _WIDEST:
            self.out_of_range.append(self.links[k])
            return row | {"diameter": _WIDEST}
        if row["diameter"] < _NARROWEST * (1 - 1e-9):
            return self._without_bore(k, row)
        return row | {"diameter": max(row["diameter"], _NARROWEST)}

    def _without_bore(self, k: int, row: dict[str, Any]) -> dict[str, Any]:
        """A pipe too thin for a case. A placeholder is closed; any other keeps its loss, as a resistance."""
        bore = row.pop("diameter")
        if bore < _PLACEHOLDER:
            if row["active"]:
                self.placeholders.append(self.links[k])
            return row | {"resistance": 0, "minor_loss": 0, "active": False}
        self.out_of_range.append(self.links[k])
        flow = self.link(k, "FLOW") * self.units.flow
        start, end = (self.call("getnodevalue", node, self.code.HEAD) for node in self.call("getlinknodes", k + 1))
        measured = (start - end) * self.length / (row["length"] * flow * abs(flow)) if flow else 0.0
        nominal = 8 * _THIN_FRICTION / (_GRAVITY * math.pi**2 * (bore / 1000) ** 5)
        # Next to no flow makes the ratio of loss to flow a matter of rounding.
        return row | {"resistance": measured if 0.01 < measured / nominal < 100 else nominal, "minor_loss": 0}

    def _is_on(self, k: int) -> bool:
        """False where a status, a control or a full or empty tank has closed the link; not where the water has."""
        state, kind = self.link(k, "PUMP_STATE"), self.call("getlinktype", k + 1)
        if state == self.code.PUMP_CLOSED and (
            kind == self.code.CVPIPE or (kind in (self.code.PRV, self.code.PSV) and self.link(k, "SETTING"))
        ):
            return True
        if state == _HELD_CLOSED:
            ends = [self.call("getnodetype", node) for node in self.call("getlinknodes", k + 1)]
            why = "its tank is full or empty" if self.code.TANK in ends else "EPANET finds no flow for it"
            self.notes.append(f"link {self.links[k]} is closed, because {why} at time zero")
        return state not in (_HELD_CLOSED, self.code.PUMP_CLOSED)

    def _station(self, k: int) -> dict[str, Any]:
        kind, pump = self.call("getpumptype", k + 1), dict[str, Any]()
        if kind == self.code.CONST_HP:
            horsepower = self.link(k, "PUMP_POWER") / (NOMINAL_KW_PER_HORSEPOWER if self.units.metric else 1)
            pump["power"] = horsepower * KW_PER_HORSEPOWER
            if self.units.metric and self.links[k] not in self.toolkit.source.old_pumps:
                self.notes.append(
                    f"pump {self.links[k]} gives {pump['power']:.4g} kW as in EPANET 2.3, which takes a metric POWER 1.34 times too high"
                )
        else:
            pump["head"] = points = self.curve(self.link(k, "PUMP_HCURVE"), self.length)
            if kind == self.code.CUSTOM:
                pump["fit"] = "lines"
            else:
                pump["fit"] = "power" if len(points) == 3 else "parabola"
        speed = self.link(k, "SETTING")
        active = bool(speed) and self._is_on(k)
        speed = speed or self.link(k, "INITSETTING") or 1
        efficiency_curve = self.link(k, "PUMP_ECURVE")
        points = self.curve(efficiency_curve, 0.01) if efficiency_curve else []
        efficiency = efficiency_of(points, speed) if points else min(self.option("GLOBALEFFIC") / 100, 1.0)
        self.pumps[self.links[k]] = pump | {"efficiency": efficiency}
        return {"pump": self.links[k], "speed": speed, "active": active}

    def _valve(self, k: int, kind: str) -> dict[str, Any]:
        row: dict[str, Any] = {
            "type": kind,
            "diameter": self.link(k, "DIAMETER") * self.bore,
            "minor_loss": self.link(k, "MINORLOSS"),
        }
        setting = self.link(k, "SETTING")
        set_open = setting == 0 and self.link(k, "STATUS") == 1  # A valve that is forced open has no setting.
        if kind == "GPV":
            row |= {"curve": self.curve(self.link(k, "GPV_CURVE"), self.length), "minor_loss": 0}
        elif kind == "PCV":
            velocity, loss = self.link(k, "VELOCITY") * self.length, abs(self.link(k, "HEADLOSS")) * self.length
            row |= {
                "type": "TCV",
                "minor_loss": 2 * _GRAVITY * loss / velocity**2 if velocity > 1e-6 else row["minor_loss"],
            }
            self.notes.append(f"valve {self.links[k]}, a PCV, is a TCV with the loss that it has at time zero")
        elif kind == "TCV":
            row["minor_loss"] = row["minor_loss"] if set_open else setting
        elif kind == "FCV" and not set_open:
            row["flow"] = setting * self.flow
        elif not set_open:
            row["pressure"] = setting
        bore = min(max(row["diameter"], _NARROWEST), _WIDEST)
        if bore != row["diameter"]:
            self.out_of_range.append(self.links[k])
            row |= {"diameter": bore, "minor_loss": min(row["minor_loss"] * (bore / row["diameter"]) ** 4, PRICE.most)}
        return row | {"active": self._is_on(k)}

    def read_links(self) -> dict[str, Rows]:
        tables: dict[str, Rows] = {"pipes": [], "stations": [], "valves": []}
        for k, name in enumerate(self.links):
            kind, (start, end) = self.call("getlinktype", k + 1), self.call("getlinknodes", k + 1)
            row = {"id": name, "from": self.nodes[start - 1], "to": self.nodes[end - 1]}
            if kind == self.code.PUMP:
                tables["stations"].append(row | self._station(k))
            elif kind in _VALVES:
                tables["valves"].append(row | self._valve(k, _VALVES[kind]))
            else:
                tables["pipes"].append(row | self._pipe(k, kind))
        return tables

    def _note_what_is_lost(self) -> None:
        if count := self.call("getcount", self.code.CONTROLCOUNT):
            self.notes.append(
                f"the EPANET file's controls ({count}) have set the links at time zero, and do not act again"
            )
        if count := self.call("getcount", self.code.RULECOUNT):
            self.notes.append(
                f"the EPANET file's rules ({count}) are not applied, as EPANET first applies them after time zero"
            )
        if self.option("SP_GRAVITY") != 1:
            self.notes.append(
                "the EPANET file's specific gravity is not applied: heads agree, but power is that for water"
            )
        if self.out_of_range:
            self.notes.append(
                f"the bores of {listing(self.out_of_range)} are those of no real pipe, and are not kept; their losses are"
            )
        if self.toolkit.source.has_quality:
            self.notes.append("the EPANET file's water quality data are not used")

    def document(self) -> dict[str, Any]:
        junctions, reservoirs = self.read_nodes()
        tables = self.read_links()
        self._note_what_is_lost()
        parts = {
            "materials": self.materials,
            "pumps": self.pumps,
            "junctions": junctions,
            "reservoirs": reservoirs,
            "wells": [],
        }
        return parts | tables | {"import_notes": self.notes}


def read_network(path: Path, encoding: str | None = None, with_day: bool = False) -> NetworkFile:
    read = read_inp(path, encoding)
    try:
        with opened(read.text) as toolkit:
            reader = _Reader(toolkit)
            names = [name for name in reader.nodes + reader.links if not name.isascii()]
            if read.guessed and names:
                reader.notes.append(
                    f"the EPANET file is read as {read.encoding}; if names such as {names[0]} look wrong, "
                    "save it as UTF-8 or state network.encoding"
                )
            document = {"name": toolkit.source.title or path.stem} | reader.document()
            prices = prices_of(toolkit)
            day = read_day(toolkit, reader.units, prices.terms) if with_day else None
            return NetworkFile(document, reader.units.for_case(), reader.placeholders, prices, reader.outflows(), day)
    except InputError as error:
        raise InputError(error.faults, error.source or path) from None
