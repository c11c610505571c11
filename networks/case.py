"""The case: one immutable description of a whole system, in SI."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, field_validator

from wellfield.networks.schema.aquifers import Aquifer, ControlPoint, Interference
from wellfield.networks.schema.elements import Element, Junction, Link, Node, Pipe, Reservoir, Station, Valve, Well
from wellfield.networks.schema.fields import Id, Overrides, Quantity, Record, Year
from wellfield.networks.schema.layout import Layout
from wellfield.networks.schema.settings import (
    Economics,
    Factor,
    Limits,
    Material,
    Pump,
    PumpingProfile,
    Reliability,
    Staging,
    Surge,
    Units,
)
from wellfield.networks.schema.terrain import Terrain, TerrainField

if TYPE_CHECKING:
    import networkx as nx

FORMAT = 1
EPANET_MATERIAL = "epanet"  # The materials of the pipes that are read from an EPANET file have names that begin so.
NODE_TABLES: dict[str, type[Node]] = {"wells": Well, "junctions": Junction, "reservoirs": Reservoir}
LINK_TABLES: dict[str, type[Link]] = {"pipes": Pipe, "valves": Valve, "stations": Station}
TABLES: dict[str, type[Node] | type[Link]] = {**NODE_TABLES, **LINK_TABLES}
LISTS: dict[str, type[Element]] = {**TABLES, "control_points": ControlPoint}  # Also what is not in the graph.


def notebook() -> Any:
    """What shows cases and results. It stands above every layer, so it is looked up only when a user asks for it."""
    return import_module("wellfield.notebook")


class Caution(str):
    """A warning about the way in which a case's files were read. It is not saved with the case."""


class Versioned(Record):
    format: Annotated[int, Quantity(least=1, whole=True)] = FORMAT
    """Version of the file format."""

    @field_validator("format")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if version > FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {version}; upgrade wellfield")
        return version


class Case(Versioned):
    """A system to design or to simulate. Make one with `load`, `from_graph` or `from_frames`."""

    name: str = ""
    """The title of reports."""
    note: str | None = None
    """Free text."""
    units: Units = Units()
    """Units of bare numbers."""
    crs: str | None = None
    """The projection of `x` and `y`, such as `EPSG:32633`; `local` for a grid of your own."""
    year: Year = 0.0
    """Years from now at which the design must hold and is costed. The wells have aged by as much."""
    economics: Economics = Economics()
    """Prices."""
    limits: Limits = Limits()
    """Default limits."""
    materials: dict[Id, Material] = Field(default_factory=dict)
    """Kinds of pipe, by name."""
    pumps: dict[Id, Pump] = Field(default_factory=dict)
    """Pump curves, by name; or a maker's table file, with a row for each point."""
    aquifer: Aquifer | None = None
    """How the wells lower the level, in each other and at the control points."""
    demand_profile: tuple[Factor, ...] = ()
    """The demand pattern: factors on the demands for equal periods of a day from midnight, with a mean of 1."""
    pumping_profile: PumpingProfile | None = None
    """1 for each of equal periods of a day in which the wells run, else 0; or `decide`. Omitted: all day."""
    reliability: Reliability | None = None
    """Supply required during a repair, or with wells out."""
    conditions: dict[Id, Annotated[dict[str, Any], Overrides()]] = Field(default_factory=dict)
    """More load cases that the design must pass, by name, each as a study's overrides. One with a `duration`, in hours, may draw on the reserves."""
    surge: Surge | None = None
    """The pressures allowed in the water hammer after a power cut."""
    layout: Layout = Layout()
    """Rules for new pipes."""
    staging: Staging | None = None
    """Growth of demand."""
    terrain: Annotated[Terrain, TerrainField()] | None = None
    """A table of `x`, `y` and `elevation`, an ESRI ASCII grid or a GeoTIFF; or points `[[x, y, elevation], …]`."""
    wells: tuple[Well, ...] = ()
    """A list, a table file or a GeoJSON file, like each of the following."""
    junctions: tuple[Junction, ...] = ()
    """Tees and consumers."""
    reservoirs: tuple[Reservoir, ...] = ()
    """Fixed heads."""
    stations: tuple[Station, ...] = ()
    """Pumping stations."""
    pipes: tuple[Pipe, ...] = ()
    """Pipes."""
    valves: tuple[Valve, ...] = ()
    """Control valves."""
    control_points: tuple[ControlPoint, ...] = ()
    """Places at which the drawdown matters."""
    import_notes: tuple[str, ...] = ()
    """What could not be carried over from an EPANET file. Repeated as warnings in every result."""

    @field_validator("demand_profile")
    @classmethod
    def _averages_one(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        mean = sum(factors) / len(factors) if factors else 1.0
        if abs(mean - 1) > 0.005:
            raise ValueError(f"the factors must average 1, not {mean:.4g}; divide each by their mean")
        return factors

    @property
    def graph(self) -> "nx.MultiDiGraph":
        """A new networkx graph of the case, with attributes as in the case file. `from_graph` reads it back."""
        import networkx as nx

        document = self.to_dict()
        graph = nx.MultiDiGraph()
        for table in NODE_TABLES:
            graph.add_nodes_from((row.pop("id"), {"kind": table[:-1], **row}) for row in document.pop(table, ()))
        for table in LINK_TABLES:
            rows = document.pop(table, ())
            graph.add_edges_from(
                (row.pop("from"), row.pop("to"), row["id"], {"kind": table[:-1], **row}) for row in rows
            )
        graph.graph.update(document)
        return graph

    def plot(self, kind: str = "plan", id: str | None = None) -> Any:
        """A Plotly figure in the case's units. `kind` is 'plan', 'profile' or 'curves'.

        `id` names the pipe of a profile, or the well of the curves. Only a finished design has grade lines and duties.

            wellfield.example("valley").plot().show()
        """
        return notebook().plot_case(self, kind, id)

    def _repr_html_(self) -> str:
        return notebook().case_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The case as its file would hold it, in the case's own units.

        wellfield.load(case.to_dict() | {"year": 10})
        """
        body = self.model_dump(mode="json", by_alias=True, exclude_defaults=True, context=self.units.by_kind())
        body.pop("import_notes", None)
        for well in body.get("wells", ()):
            if well.get("standby"):
                well.pop("active", None)
        if notes := [note for note in self.import_notes if not isinstance(note, Caution)]:
            body["import_notes"] = notes
        return {"format": FORMAT} | body


def nodes_of(case: Case) -> Iterator[Node]:
    yield from case.wells
    yield from case.junctions
    yield from case.reservoirs


def links_of(case: Case) -> Iterator[Link]:
    yield from case.pipes
    yield from case.valves
    yield from case.stations


def pipes_on_routes(case: Case) -> set[str]:
    """The ids of the pipes whose lengths and profiles come from a reservoir's route."""
    return {name for tank in case.reservoirs if tank.route for name in (tank.route.upstream, tank.route.downstream)}


def kind_of(element: Element) -> str:
    return "control point" if isinstance(element, ControlPoint) else type(element).__name__.lower()


def label(element: Element) -> str:
    """How messages name an element: 'well W1'."""
    return f"{kind_of(element)} {element.id}"


def changed(case: Case, **tables: Mapping[str, Mapping[str, Any]]) -> Case:
    """A copy with new SI values, given as table → id → field → value. They are not checked."""
    return case.model_copy(
        update={
            table: tuple(row.model_copy(update=new[row.id]) if new.get(row.id) else row for row in getattr(case, table))
            for table, new in tables.items()
        }
    )


def required_flow(case: Case) -> float:
    """What the wells must give in all, as far as the case says."""
    return max(sum(tank.inflow or 0.0 for tank in case.reservoirs), sum(junction.demand for junction in case.junctions))


def must_drain(case: Case) -> bool:
    """Whether a least drawdown somewhere says how much the wells must give."""
    return any(point.min_drawdown for point in case.control_points)


def without_idle_coefficients(case: Case) -> Case:
    """For a case that has lost wells: its aquifer without their coefficients. A control point keeps a row, of zero."""
    if not (case.aquifer and case.aquifer.interference):
        return case
    wells, points = ({each.id for each in group} for group in (case.wells, case.control_points))
    pairs = case.aquifer.interference
    kept = [pair for pair in pairs if pair.by in wells and (pair.well in wells or pair.well in points)]
    has_law = bool(case.aquifer.transmissivity)
    unnamed = points - {pair.well for pair in kept}
    kept += [
        Interference.model_construct(well=point.id, by=well.id, coefficient=0.0)
        for point in case.control_points
        if point.id in unnamed and not (has_law and point.x is not None)
        for well in case.wells[:1]
    ]
    return case.model_copy(update={"aquifer": case.aquifer.model_copy(update={"interference": tuple(kept)})})
