"""A case with everything looked up: numbering, geometry, laws, and its fields as arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from wellfield.model.algebra import Polyline
from wellfield.model.costs import PipePrices
from wellfield.model.day import Day
from wellfield.model.drawdown import WellLaw, least_pump_depth
from wellfield.model.geometry import Geometry, Point
from wellfield.model.head_loss import Friction, friction_of
from wellfield.model.pumps import PumpCurve, curve_of
from wellfield.model.response import Response
from wellfield.model.topology import Topology
from wellfield.networks.case import Case, links_of, nodes_of
from wellfield.networks.elements import Conduit, Reservoir, Station, Well
from wellfield.networks.fields import Curve, Range, middle
from wellfield.networks.units import HOUR

# How a link stands. ACTIVE: a valve holds its setting, or a well its given rate.
OPEN, CLOSED, ACTIVE = 0, 1, 2


@dataclass(frozen=True)
class Spell:
    """What kind of state a system is in: normal running, a named condition, or a failure of wells."""

    kind: Literal["normal", "condition", "failure"] = "normal"
    hours: float | None = None  # None: day after day.

    def from_reserve(self, tank: Reservoir) -> float:
        """The flow that a tank can give beyond what it gets, for as long as the spell lasts."""
        return tank.reserve / (self.hours * HOUR) if self.hours else 0.0

    @property
    def needs_volume(self) -> bool:
        """Whether the tanks must even out its days."""
        return self.kind != "failure" and not self.hours


NORMAL_RUNNING = Spell()


class System:
    """Nodes are numbered wells, junctions, reservoirs; links are numbered pipes, valves, stations, wells.

    A well is a node, its wellhead, and also a link, which lifts water into that node from the aquifer.
    The aquifer is one more node after the reservoirs, with a head of zero.
    """

    def __init__(
        self, case: Case, near: Mapping[str, Point] | Geometry | None = None, spell: Spell = NORMAL_RUNNING
    ) -> None:
        self.case, self.spell = case, spell
        self.geometry = near if isinstance(near, Geometry) else Geometry(case, near)
        self.nodes = list(nodes_of(case))
        self.links: list[Any] = [*links_of(case), *case.wells]
        self.node_index = {node.id: k for k, node in enumerate(self.nodes)}
        self.aquifer_node = len(self.nodes)
        self.free_nodes = len(case.wells) + len(case.junctions)
        ends = np.cumsum([0, len(case.pipes), len(case.valves), len(case.stations), len(case.wells)]).tolist()
        self.pipes, self.valves, self.stations, self.wells = (slice(a, b) for a, b in pairwise(ends))
        self.pumping = slice(ends[2], ends[4])
        index, joins = self.node_index, self.links[: ends[3]]
        self.tail = np.array([index[link.source] for link in joins] + [self.aquifer_node] * len(case.wells), dtype=int)
        self.tip = np.array([index[link.target] for link in joins] + list(range(len(case.wells))), dtype=int)
        self.riser_wells = [k for k, well in enumerate(case.wells) if well.riser]
        self.prices = {name: PipePrices(material) for name, material in case.materials.items()}
        self.curves: dict[str, PumpCurve] = {name: curve_of(name, pump) for name, pump in case.pumps.items()}
        self.day = Day(case)
        self.factors, self.peak = self.day.factors, self.day.peak
        self.cache: dict[Any, Any] = {}

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.case, self.links, self.tail.tolist(), self.tip.tolist())

    @cached_property
    def response(self) -> Response:
        return Response(self.case, self.geometry.places)

    def well_law(self, well: Well) -> WellLaw:
        own = float(self.response.own[self.node_index[well.id], 0])
        curve = Polyline.through(well.drawdown_curve) if well.drawdown_curve else None
        per_flow = 1 / well.specific_capacity if well.specific_capacity else own
        return WellLaw(per_flow, curve, well.well_loss, well.ageing, well.age + self.case.year)

    def rows(self, table: str) -> Any:
        """The elements of a table of the case, or of `risers`, `nodes`, `links` or `pumping` (stations and wells)."""
        if table == "risers":
            return [self.case.wells[k].riser for k in self.riser_wells]
        if table == "pumping":
            return self.links[self.pumping]
        return getattr(self if table in ("nodes", "links") else self.case, table)

    def materials_of(self, table: str) -> np.ndarray:
        """The name of the material of each of the `pipes` or `risers`."""
        if (table, "material") not in self.cache:
            self.cache[table, "material"] = np.array([each.material or "" for each in self.rows(table)], dtype=object)
        return self.cache[table, "material"]

    def friction(self, conduit: Conduit) -> Friction:
        key = ("friction", conduit.material, conduit.resistance, conduit.__dict__.get("roughness"))
        if key not in self.cache:
            law = self.case.materials[conduit.material].headloss if conduit.material else None
            self.cache[key] = friction_of(law, *key[2:])
        return self.cache[key]

    def rating(self, conduit: Conduit) -> float | None:
        """The pressure that a conduit of a given diameter bears: its own rating, else that of its weaker size."""
        prices, split = self.prices.get(conduit.material or ""), conduit.__dict__.get("split")
        if conduit.max_pressure or not (prices and prices.is_rated and isinstance(conduit.diameter, float)):
            return conduit.max_pressure
        sizes = map(prices.size_at, [conduit.diameter, *([split.diameter] if split else [])])
        return min((size.max_pressure for size in sizes if size and size.max_pressure), default=None)

    def efficiencies(self, unit: Well | Station, pump: str | None) -> tuple[float | Curve | None, float | Curve | None]:
        """The efficiency against head, and that against flow. At most one is given: the element's own comes first."""
        return unit.efficiency, self.case.pumps[pump].efficiency if pump and unit.efficiency is None else None

    def limit(self, element: Any, name: str) -> float | None:
        """An element's own limit, else the case's. The node of a well with separate pumps is under water."""
        own = getattr(element, name)
        if own is not None or element.__dict__.get("pumped_by"):
            return own
        default = getattr(self.case.limits, name)
        return 0.0 if default is None and name == "min_pressure" else default

    def enforces_balance(self, node: int) -> bool:
        """Whether a tank that runs down breaks a limit, and is not only warned of.

        It is only warned of where given rates cause it: in normal running, unless the case says both that it is a
        tank and what fills it; and in a condition of no stated length, if it has a reserve to draw on.
        """
        tank, topology = self.case.reservoirs[node - self.free_nodes], self.topology
        if topology.can_be_refilled(node):
            return True
        if self.spell.kind == "normal":
            return bool(tank.storage) and any(topology.zone_of[k].has_wells for k, _ in topology.ports[node][0])
        return self.spell.kind == "failure" or bool(self.spell.hours) or not tank.reserve

    def share_of_day(self, links: Iterable[int]) -> float:
        """In which these links carry water: the wells' share, where they are in a zone with wells."""
        has_wells = self.day.pumping_share < 1 and any(self.topology.zone_of[k].has_wells for k in links)
        return self.day.pumping_share if has_wells else 1.0

    def unseen_draw(self, node: int) -> float:
        """A tank with an `inflow` that nothing in the case draws on is taken to give that flow, steadily."""
        return 0.0 if self.topology.must_balance(node) else self.case.reservoirs[node - self.free_nodes].inflow or 0.0

    def column(self, table: str, name: str) -> np.ndarray:
        """A field as a column of floats: NaN where it is omitted, the middle of a range where it is a decision."""
        if (table, name) not in self.cache:
            self.cache[table, name] = np.array(self._values(table, name), dtype=float).reshape(-1, 1)
        return self.cache[table, name]

    def _values(self, table: str, name: str) -> list[Any]:
        if table == "case":
            return [{"year": self.case.year, "period": self.peak, "demand_factor": 1.0, "rates_held": 0.0}[name]]
        rows = self.rows(table)
        if name == "elevation" or (table, name) == ("pipes", "length"):
            known = self.geometry.ground if name == "elevation" else self.geometry.lengths
            return [known[row.id] for row in rows]
        if name == "pump":
            index = {pump: k for k, pump in enumerate(self.case.pumps)}
            return [index.get(row.pump, -1) for row in rows]
        if name in ("lines_out", "sections_out", "position_out") or (table, name) == ("wells", "head"):
            return [None] * len(rows)
        if (table, name) == ("risers", "length"):  # Until the pump's depth is known, a riser reaches the resting level.
            wells = (self.case.wells[k] for k in self.riser_wells)
            return [
                least_pump_depth(well) if riser.length is None else riser.length for well, riser in zip(wells, rows)
            ]
        values = list(map(attrgetter(name), rows))
        if not {Range, tuple} & set(map(type, values)):
            return values
        return [None if isinstance(value, tuple) else value and middle(value) for value in values]


@dataclass(frozen=True)
class Variants:
    """Many variants of one system. `changes` replaces columns by arrays with a column for each variant."""

    system: System
    count: int = 1
    changes: Mapping[tuple[str, str], np.ndarray] = field(default_factory=dict)

    def __call__(self, table: str, name: str, omitted: float | None = None) -> np.ndarray:
        if table == "pumping":
            return self.stacked(self("stations", name, omitted), self("wells", name, omitted))
        values = self.changes[table, name] if (table, name) in self.changes else self.system.column(table, name)
        return values if omitted is None else np.where(np.isnan(values), omitted, values)

    def editable(self, table: str, name: str) -> np.ndarray:
        """A copy of a field with a column for each variant."""
        values = self(table, name)
        return np.broadcast_to(values, (len(values), self.count)).copy()

    def having(self, changes: Mapping[tuple[str, str], Any]) -> "Variants":
        arrays = {key: np.atleast_2d(np.asarray(value, dtype=float)) for key, value in changes.items()}
        count = max([self.count, *(array.shape[1] for array in arrays.values())])
        return replace(self, count=count, changes={**self.changes, **arrays})

    def taking(self, picks: Any) -> "Variants":
        """Some of the variants."""
        changes = {key: values[:, picks] if values.shape[1] > 1 else values for key, values in self.changes.items()}
        return replace(self, count=len(np.arange(self.count)[picks]), changes=changes)

    @staticmethod
    def stacked(*parts: np.ndarray) -> np.ndarray:
        width = max(part.shape[1] for part in parts)
        return np.vstack([np.broadcast_to(part, (len(part), width)) for part in parts])
