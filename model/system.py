"""A case with everything looked up: numbering, geometry, laws, and its fields as arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from wellfield.model.algebra import Polyline, Value
from wellfield.model.costs import PipePrices
from wellfield.model.day import STORED_BY_PERIOD, Day
from wellfield.model.drawdown import WellLaw, least_pump_depth
from wellfield.model.geometry import Geometry, Point
from wellfield.model.head_loss import Friction, friction_of
from wellfield.model.limits import InReservoir, Limit
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase
from wellfield.model.pumps import PumpCurve, curve_of
from wellfield.model.response import Response
from wellfield.model.topology import Topology
from wellfield.networks.case import Case
from wellfield.networks.schema.elements import Conduit, Station, Well
from wellfield.networks.schema.fields import Curve, Range, middle

# How a link stands. ACTIVE: a valve holds its setting, or a well its given rate.
OPEN, CLOSED, ACTIVE = 0, 1, 2


class System:
    """Nodes are numbered wells, junctions, reservoirs; links are numbered pipes, valves, stations, wells.

    A well is a node, its wellhead, and also a link, which lifts water into that node from the aquifer.
    The aquifer is one more node after the reservoirs, with a head of zero. The case has the loads of the `load_case`
    in it already.
    """

    def __init__(
        self, case: Case, near: Mapping[str, Point] | Geometry | None = None, load_case: LoadCase = NORMAL_RUNNING
    ) -> None:
        self.case, self.load_case = case, load_case
        self.geometry = near if isinstance(near, Geometry) else Geometry(case, near)
        self.nodes: list[Any] = [*case.wells, *case.junctions, *case.reservoirs]
        self.links: list[Any] = [*case.pipes, *case.valves, *case.stations, *case.wells]
        self.node_index = {node.id: k for k, node in enumerate(self.nodes)}
        self.aquifer_node = len(self.nodes)
        self.free_nodes = len(case.wells) + len(case.junctions)
        ends = np.cumsum([0, len(case.pipes), len(case.valves), len(case.stations), len(case.wells)]).tolist()
        self.pipes, self.valves, self.stations, self.wells = (slice(a, b) for a, b in pairwise(ends))
        self.pumping = slice(ends[2], ends[4])
        self.cache: dict[Any, Any] = {}
        sources, targets = ([*map(self.node_index.__getitem__, self.of_links(end))] for end in ("source", "target"))
        self.start_node = np.array(sources + [self.aquifer_node] * len(case.wells), dtype=int)
        self.end_node = np.array(targets + list(range(len(case.wells))), dtype=int)
        self.riser_wells = [k for k, well in enumerate(case.wells) if well.riser]
        self.prices = {name: PipePrices(material) for name, material in case.materials.items()}
        self.curves: dict[str, PumpCurve] = {name: curve_of(name, pump) for name, pump in case.pumps.items()}
        self.day = Day(case)
        self.factors, self.peak = self.day.factors, self.day.peak

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.case, self.links, self.start_node.tolist(), self.end_node.tolist())

    @cached_property
    def response(self) -> Response:
        return Response(self.case, self.geometry.places)

    @cached_property
    def splits(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the pipes that have a second size; and its diameter and length, in two columns."""
        given = self.field_of("pipes", "split")
        rows = [k for k, split in enumerate(given) if split] if any(given) else []
        return np.array(rows, dtype=int), np.array([(given[k].diameter, given[k].length) for k in rows]).reshape(-1, 2)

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

    def field_of(self, table: str, name: str) -> tuple[Any, ...]:
        """What each element of one table has for a field. All fields are read in one pass, which is far quicker."""
        if ("fields", table) not in self.cache:
            rows = self.rows(table)
            names = list(type(rows[0]).model_fields) if rows else []
            columns = zip(*map(itemgetter(*names), map(vars, rows))) if rows else ()
            self.cache["fields", table] = dict(zip(names, columns))
        fields = self.cache["fields", table]
        return fields[name] if name in fields else tuple(getattr(row, name) for row in self.rows(table))

    def of_links(self, name: str) -> tuple[Any, ...]:
        """A field of the pipes, valves and stations."""
        return sum((self.field_of(table, name) for table in ("pipes", "valves", "stations")), ())

    def materials_of(self, table: str) -> np.ndarray:
        """The name of the material of each of the `pipes` or `risers`."""
        if (table, "material") not in self.cache:
            self.cache[table, "material"] = np.array(self.field_of(table, "material"), dtype=object)
        return self.cache[table, "material"]

    def friction(self, conduit: Conduit) -> Friction:
        key = ("friction", conduit.material, conduit.resistance, conduit.__dict__.get("roughness"))
        if key not in self.cache:
            law = self.case.materials[conduit.material].headloss if conduit.material else None
            self.cache[key] = friction_of(law, *key[2:])
        return self.cache[key]

    def rating(self, conduit: Conduit) -> float | None:
        """The pressure that a conduit of a given diameter withstands: its own rating, else that of its weaker size."""
        prices, split = self.prices.get(conduit.material or ""), conduit.__dict__.get("split")
        if conduit.max_pressure or not (prices and prices.is_rated and isinstance(conduit.diameter, float)):
            return conduit.max_pressure
        sizes = [prices.size_at(conduit.diameter)]
        if split:
            sizes.append(prices.size_at(split.diameter))
        return min((size.max_pressure for size in sizes if size and size.max_pressure), default=None)

    def efficiencies(self, unit: Well | Station, pump: str | None) -> tuple[float | Curve | None, float | Curve | None]:
        """The efficiency against head, and that against flow. At most one is given: the element's own comes first."""
        return unit.efficiency, self.case.pumps[pump].efficiency if pump and unit.efficiency is None else None

    def limit(self, element: Any, name: str) -> float | None:
        """An element's own limit, else the case's. The node of a well with separate pumps is under water."""
        own = element.__dict__.get(name)
        if own is not None or element.__dict__.get("pumped_by"):
            return own
        return self.general_limit(name)

    def general_limit(self, name: str) -> float | None:
        """That under `limits`. No pressure may be negative, unless the case says so."""
        given = self.case.limits.__dict__.get(name)
        return 0.0 if given is None and name == "min_pressure" else given

    def has_field(self, table: str, name: str) -> bool:
        rows = self.rows(table)
        return bool(rows) and name in rows[0].__dict__

    def may_bound(self, limit: Limit, table: str) -> bool:
        """Whether a limit may have a bound for any element of a table."""
        key = limit.set_by
        if key is None or self.general_limit(key) is not None:
            return True
        return self.has_field(table, key) and not np.isnan(self.column(table, key)).all()

    def enforces_balance(self, node: int) -> bool:
        """Whether a tank that runs down violates a limit, and is not only warned of.

        It is only warned of where given rates cause it: in normal running, unless the case says both that it is a
        tank and what fills it; and in a load case of no stated length, if it may draw on a reserve.
        """
        tank, topology, load_case = self.case.reservoirs[node - self.free_nodes], self.topology, self.load_case
        if topology.can_be_refilled(node):
            return True
        if not load_case.is_adjustable:
            return bool(tank.storage) and any(topology.zone_of[k].has_wells for k, _ in topology.ports[node][0])
        lives_on_reserve = load_case.may_use_reserve and tank.reserve > 0 and not load_case.hours
        return not lives_on_reserve

    def in_reservoir(self, node: int, inflow: Value, outflow: Value) -> InReservoir:
        """The readings of a reservoir with these mean flows. A tank whose level moves is checked by its levels."""
        tank = self.case.reservoirs[node - self.free_nodes]
        must_balance = self.topology.must_balance(node) and not tank.tank
        may_run_down = must_balance and not self.enforces_balance(node)
        return InReservoir(inflow, outflow, self.load_case.from_reserve(tank), must_balance, may_run_down)

    def share_of_day(self, links: Iterable[int]) -> float:
        """In which these links carry water: the wells' share, where they are in a zone with wells."""
        has_wells = self.day.pumping_share < 1 and any(self.topology.zone_of[k].has_wells for k in links)
        return self.day.pumping_share if has_wells else 1.0

    def unseen_draw(self, node: int) -> float:
        """A tank with an `inflow` that nothing in the case draws on is taken to give that flow, steadily."""
        return 0.0 if self.topology.must_balance(node) else self.case.reservoirs[node - self.free_nodes].inflow or 0.0

    def column(self, table: str, name: str) -> np.ndarray:
        """A field as a column of floats: NaN where it is omitted, the middle of a range where it is a decision."""
        if name in STORED_BY_PERIOD and (table, name) not in self.cache:
            self.cache[table, name] = self.day.stored(self.rows(table), name)[:, :, None]
        if (table, name) not in self.cache:
            values = self._values(table, name)
            is_alike = len(values) > 1 and values[0] is values[-1] and values.count(values[0]) == len(values)
            given = values[:1] if is_alike else values
            if {Range, tuple} & set(map(type, given)):
                given = [None if isinstance(value, tuple) else value and middle(value) for value in given]
            column = np.array(given, dtype=float).reshape(-1, 1)
            self.cache[table, name] = column.repeat(len(values), axis=0) if is_alike else column
        return self.cache[table, name]

    def _values(self, table: str, name: str) -> Sequence[Any]:
        if table == "case":
            return [{"year": self.case.year, "period": self.peak, "demand_factor": 1.0, "rates_held": 0.0}[name]]
        rows = self.rows(table)
        if name == "elevation" or (table, name) == ("pipes", "length"):
            known = self.geometry.ground if name == "elevation" else self.geometry.lengths
            return list(map(known.__getitem__, self.field_of(table, "id")))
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
        return self.field_of(table, name)


@dataclass(frozen=True)
class Variants:
    """Many variants of one system. `changes` replaces its columns by arrays with a column for each variant.

    A field that changes through the day has the axes row × period × variant.
    """

    system: System
    count: int = 1
    changes: Mapping[tuple[str, str], np.ndarray] = field(default_factory=dict)

    def __call__(self, table: str, name: str, omitted: float | None = None) -> np.ndarray:
        if table == "pumping":
            return self.stacked(self("stations", name, omitted), self("wells", name, omitted))
        values = self.changes[table, name] if (table, name) in self.changes else self.system.column(table, name)
        if values.ndim == 3:
            values = self._in_own_periods(values)
        return values if omitted is None else np.where(np.isnan(values), omitted, values)

    def _in_own_periods(self, values: np.ndarray) -> np.ndarray:
        """Each variant's values in the period that it is in."""
        if values.shape[1] == 1:
            return values[:, 0]
        periods = self("case", "period")[0].astype(int)
        return values[:, periods, np.arange(values.shape[2])]

    def has(self, name: str) -> bool:
        """Whether any station or well has a value for one of the fields that change through the day."""
        is_changed = ("stations", name) in self.changes or ("wells", name) in self.changes
        return is_changed or name in self.system.day.stored_fields

    def editable(self, table: str, name: str) -> np.ndarray:
        """A copy of a field with a column for each variant."""
        values = self(table, name)
        return np.broadcast_to(values, (len(values), self.count)).copy()

    def repeated(self, count: int) -> "Variants":
        """A single variant so many times over. Several stay as they are."""
        return replace(self, count=max(self.count, count))

    def having(self, changes: Mapping[tuple[str, str], Any]) -> "Variants":
        arrays = {key: np.atleast_2d(np.asarray(value, dtype=float)) for key, value in changes.items()}
        count = max([self.count, *(array.shape[-1] for array in arrays.values())])
        return Variants(self.system, count, {**self.changes, **arrays})

    def taking(self, picks: Any) -> "Variants":
        """Some of the variants."""
        changes = {key: values[..., picks] if values.shape[-1] > 1 else values for key, values in self.changes.items()}
        return Variants(self.system, len(np.arange(self.count)[picks]), changes)

    @staticmethod
    def stacked(*parts: np.ndarray) -> np.ndarray:
        whole = np.empty((sum(map(len, parts)), max(part.shape[1] for part in parts)), np.result_type(*parts))
        for part, end in zip(parts, accumulate(map(len, parts))):
            whole[end - len(part) : end] = part
        return whole
