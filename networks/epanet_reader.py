"""An EPANET input file as a case document: its state at time zero, in SI."""

import re
from pathlib import Path
from typing import Any

from wellfield.networks.errors import InputError, listing
from wellfield.networks.text import read_text
from wellfield.networks.toolkit import Toolkit, opened
from wellfield.networks.units import FOOT, unit_size

MATERIAL = "epanet"

# By EPANET's code of the flow unit. For imperial gallons and acre-feet its own rounded factors are kept, so that heads agree.
_FLOW_UNITS = [unit_size(unit, "flow") for unit in ("cfs", "gpm", "mgd")] + [FOOT**3 / 0.5382, FOOT**3 / 1.9837]
_FLOW_UNITS += [1e-3, 1e-3 / 60, 1e3 / 86400, 1 / 3600, 1 / 86400, 1.0]
_FIRST_METRIC = 5
_CLOSED_BY_TANK = 1  # A link's state, for which the toolkit has no name.
_VALVES = {3: "PRV", 4: "PSV", 5: "PBV", 6: "FCV", 7: "TCV", 8: "GPV", 9: "PCV"}
_KW_PER_HP = 8.814 * FOOT**4 * 9.80665  # EPANET lifts 8.814 ft·ft³/s with one horsepower.
_MANNING = (4 / (1.49 * 3.141592653589793)) ** 2 * 4**1.333 * FOOT ** (5.333 - 6)

Rows = list[dict[str, Any]]


class _Reader:
    """The document has bare numbers in the default units of a case: m³/h, mm and m."""

    def __init__(self, toolkit: Toolkit) -> None:
        self.toolkit, self.call, self.code = toolkit, toolkit.call, toolkit.code
        units = self.call("getflowunits")
        metric = units >= _FIRST_METRIC
        self.flow, self.length, self.bore = _FLOW_UNITS[units] * 3600, 1.0 if metric else FOOT, 1.0 if metric else 25.4
        self.per_horsepower = 0.7457 if metric else 1.0
        self.notes: list[str] = []
        self.pumps: dict[str, Any] = {}
        self.materials: dict[str, Any] = {}
        self.nodes, self.links = toolkit.ids("node"), toolkit.ids("link")
        self.call("setoption", self.code.PRESS_UNITS, self.code.METERS)
        toolkit.solve_start()
        if toolkit.warning in (1, 2):
            self.notes.append(
                "EPANET itself does not converge on this network at time zero, so the links' states may be off"
            )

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
            row |= {} if missing else {"x": place[0] * self.length, "y": place[1] * self.length}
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

    def _material(self, roughness: float) -> dict[str, Any]:
        form = self.option("HEADLOSSFORM")
        if form == self.code.CM:
            name = f"{MATERIAL}-n-{roughness:.10g}"
            law = {"law": "power", "k": _MANNING * roughness**2, "flow_exponent": 2, "diameter_exponent": 5.333}
            self.materials[name] = {"headloss": law}
            return {"material": name}
        if form == self.code.HW:
            self.materials.setdefault(MATERIAL, {"headloss": {"law": "hazen-williams", "c": roughness}})
        else:
            roughness *= self.length  # Thousandths of a foot, or of a metre.
            law = {"law": "darcy-weisbach", "roughness": roughness, "viscosity": self.option("SP_VISCOS")}
            self.materials.setdefault(MATERIAL, {"headloss": law})
        return {"material": MATERIAL, "roughness": roughness}

    def _pipe(self, k: int, kind: int) -> dict[str, Any]:
        row: dict[str, Any] = {
            "length": self.link(k, "LENGTH") * self.length,
            "diameter": self.link(k, "DIAMETER") * self.bore,
            "existing": True,
        }
        bends = [self.call("getvertex", k + 1, j + 1) for j in range(self.call("getvertexcount", k + 1))]
        row |= {"via": [[x * self.length, y * self.length] for x, y in bends], "minor_loss": self.link(k, "MINORLOSS")}
        checked = kind == self.code.CVPIPE
        return row | self._material(self.link(k, "ROUGHNESS")) | {"check_valve": checked, "active": self._is_on(k)}

    def _is_on(self, k: int) -> bool:
        """False where a status, a control or a full or empty tank has closed the link; not where the water has."""
        state, kind = self.link(k, "PUMP_STATE"), self.call("getlinktype", k + 1)
        if state == self.code.PUMP_CLOSED and (
            kind == self.code.CVPIPE or (kind in (self.code.PRV, self.code.PSV) and self.link(k, "SETTING"))
        ):
            return True
        if state == _CLOSED_BY_TANK:
            self.notes.append(f"link {self.links[k]} is closed, because its tank is full or empty at time zero")
        return state not in (_CLOSED_BY_TANK, self.code.PUMP_CLOSED)

    def _station(self, k: int) -> dict[str, Any]:
        kind, pump = self.call("getpumptype", k + 1), dict[str, Any]()
        if kind == self.code.CONST_HP:
            pump["power"] = self.link(k, "PUMP_POWER") / self.per_horsepower * _KW_PER_HP
            if self.per_horsepower != 1:
                self.notes.append(
                    f"pump {self.links[k]} gives {pump['power']:.4g} kW as in EPANET 2.3, which takes a metric POWER 1.34 times too high"
                )
        else:
            pump["head"] = points = self.curve(self.link(k, "PUMP_HCURVE"), self.length)
            pump["fit"] = "lines" if kind == self.code.CUSTOM else "power" if len(points) == 3 else "parabola"
        points = (
            self.curve(index, 0.01)
            if (index := self.link(k, "PUMP_ECURVE"))
            else [[0.0, self.option("GLOBALEFFIC") / 100]]
        )
        points = [[flow, min(max(efficiency, 0.01), 1.0)] for flow, efficiency in points]
        self.pumps[self.links[k]] = pump | {"efficiency": points if len(points) > 1 else points[0][1]}
        speed = self.link(k, "SETTING")
        return {"pump": self.links[k], "speed": speed or 1, "active": bool(speed) and self._is_on(k)}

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
                "minor_loss": 2 * 9.81456 * loss / velocity**2 if velocity > 1e-6 else row["minor_loss"],
            }
            self.notes.append(f"valve {self.links[k]}, a PCV, is a TCV with the loss that it has at time zero")
        elif kind == "TCV":
            row["minor_loss"] = row["minor_loss"] if set_open else setting
        elif not set_open:
            row |= {"flow": setting * self.flow} if kind == "FCV" else {"pressure": setting}
        return row | {"active": self._is_on(k)}

    def document(self) -> dict[str, Any]:
        junctions, reservoirs = self.read_nodes()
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
        for what, code in (("controls", self.code.CONTROLCOUNT), ("rules", self.code.RULECOUNT)):
            if count := self.call("getcount", code):
                effect = (
                    "have set the links at time zero, and do not act again"
                    if what == "controls"
                    else "are not applied, as EPANET first applies them after time zero"
                )
                self.notes.append(f"the EPANET file's {what} ({count}) {effect}")
        if self.option("SP_GRAVITY") != 1:
            self.notes.append(
                "the EPANET file's specific gravity is not applied: heads agree, but power is that for water"
            )
        if self.call("getqualtype")[0]:
            self.notes.append("the EPANET file's water quality data are not used")
        parts = {
            "materials": self.materials,
            "pumps": self.pumps,
            "junctions": junctions,
            "reservoirs": reservoirs,
            "wells": [],
        }
        return parts | tables | {"import_notes": self.notes}


def read_epanet(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        with opened(text) as toolkit:
            document = _Reader(toolkit).document()
    except InputError as error:
        raise InputError(error.faults, path) from None
    title = re.search(r"(?i)\[TITLE\]\s*([^\[;\s].*)", text)
    return {"name": title[1].strip() if title else path.stem} | document
