"""Making a case: from a file and the files that it names, from a networkx graph, or from data frames."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wellfield.networks.case import LINK_TABLES, NODE_TABLES, TABLES, Case, Caution
from wellfield.networks.checks.places import check_places
from wellfield.networks.checks.units import unit_cautions
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.files.documents import read_document
from wellfield.networks.files.oversize import elements_in, refuse_too_many
from wellfield.networks.includes import Includes
from wellfield.networks.parsing import count_elements, make_case
from wellfield.networks.placing import Placer
from wellfield.networks.schema.settings import Units
from wellfield.networks.tables.grids import plain_data
from wellfield.networks.tables.rows import InputTable
from wellfield.networks.tables.sheets import WORKBOOK_SUFFIXES
from wellfield.networks.tables.sources import TABLE_SUFFIXES
from wellfield.networks.tables.step_tests import add_step_tests
from wellfield.networks.tables.workbook import read_case_workbook

if TYPE_CHECKING:
    import networkx as nx

Source = Case | str | os.PathLike[str] | Mapping[str, Any]


@dataclass
class LoadOutcome:
    """All that came of reading a case. It has either a `case` or an `error`."""

    case: Case | None = None
    error: InputError | None = None
    units: Units = field(default_factory=Units)
    tables: list[InputTable] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def _document(path: Path, outcome: LoadOutcome) -> Any:
    suffix = path.suffix.lower()
    if suffix == ".inp":
        return {"network": path.name}
    if suffix in WORKBOOK_SUFFIXES:
        document, outcome.tables, unused_sheets = read_case_workbook(path)
        outcome.cautions += [caution for table in outcome.tables for caution in table.cautions]
        if unused_sheets:
            outcome.cautions.append(f"{path.name}: ignored the sheet(s) {listing(unused_sheets)}")
        return document
    if suffix in TABLE_SUFFIXES and suffix != ".txt":
        raise InputError(f"is a table, not a case; name it in a case file, as in 'wells: {path.name}'", path)
    refuse_too_many(elements_in(path), path)
    if (document := read_document(path)) is None:
        raise InputError("is empty", path)
    return document


def _resolve(document: Any, folder: Path, outcome: LoadOutcome) -> Case:
    if not isinstance(document, dict):
        return make_case(document)
    if "run" in document and "case" in document:
        raise InputError("is a study, not a case; run it with 'wellfield study'")
    includes = Includes(document, folder)
    includes.read_main_tables()
    has_plane = False
    with includes.noting_faults():
        Placer(includes).place_all()
        has_plane = True
    includes.read_inner_tables()
    faults = [fault for table in outcome.tables for fault in table.faults] + includes.faults
    outcome.units = includes.units
    outcome.tables += includes.tables
    outcome.cautions += [*includes.cautions, *unit_cautions(document, includes.units)]
    if faults and ("network" in document or not has_plane):
        raise InputError(faults)
    if "network" in document:
        from wellfield.networks.epanet.overlay import with_network

        document = with_network(document, folder)
    try:
        add_step_tests(document, includes.units.by_kind())
    except InputError as error:
        faults += error.faults
    try:
        case = make_case(document)
        outcome.cautions += check_places(case)
    except InputError as error:
        raise InputError(faults + error.faults) from None
    if faults:
        raise InputError(faults)
    return case.model_copy(
        update={"import_notes": (*case.import_notes, *map(Caution, dict.fromkeys(outcome.cautions)))}
    )


def read_case(source: Source) -> LoadOutcome:
    """As `load`, but what is wrong is returned beside what was understood."""
    if isinstance(source, Case):
        return LoadOutcome(source, units=source.units)
    outcome = LoadOutcome()
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    try:
        if isinstance(source, Mapping):
            refuse_too_many(count_elements(source))
            outcome.case = _resolve(plain_data(source), Path(), outcome)
        elif path is not None:
            outcome.case = _resolve(_document(path, outcome), path.parent, outcome)
        else:
            raise InputError(f"a case is a path, a dict or a Case, not a {type(source).__name__}")
    except InputError as error:
        outcome.error = InputError(error.faults, error.source or path)
    return outcome


def load(source: Source) -> Case:
    """Read and check a case: a YAML, JSON, xlsx or EPANET file, or a dict with the keys of a case file.

    `source` is its path, that dict, or a `Case`. Bare numbers are in the case's `units`, by default m, mm for diameters
    and m³/h, and any number may carry its own. The `Case` holds them in SI.

        case = wellfield.load(wellfield.example("three-wells").to_dict() | {"year": 5})
    """
    outcome = read_case(source)
    if outcome.error:
        raise outcome.error
    assert outcome.case is not None
    return outcome.case


def _edge_name(start: Any, end: Any, key: Any = None) -> str:
    """Its key in a multigraph where that is text, else its ends."""
    if isinstance(key, str):
        return key
    return f"{start}-{end}-{key}" if key else f"{start}-{end}"


def from_graph(graph: "nx.Graph", **settings: Any) -> Case:
    """A case from a networkx graph whose attributes are the keys of a case file.

    A node's `kind` is well, junction (the default) or reservoir; an edge's is pipe (the default), station or valve. The
    other keys, such as `economics`, come from `graph.graph` and from `settings`. Attributes of the `graph` are in the
    case's units, or carry their own.

        graph = wellfield.example("three-wells").graph
        graph.nodes["W1"]["flow"] = "20 L/s"
        case = wellfield.from_graph(graph)
    """
    refuse_too_many(graph.number_of_nodes() + graph.number_of_edges())
    document = {**graph.graph, **settings, **{table: [] for table in TABLES}}
    nodes: list[Any] = [({"id": name, **data}, "junction", NODE_TABLES) for name, data in graph.nodes(data=True)]
    links: list[Any] = []
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for start, end, *key, data in edges:
        row = {"id": _edge_name(start, end, *key), "from": start, "to": end, **data}
        links.append((row, "pipe", LINK_TABLES))
    for row, default, tables in [*nodes, *links]:
        kind, kinds = str(row.pop("kind", default)), [table[:-1] for table in tables]
        if kind not in kinds:
            raise InputError(f"{row['id']}: kind: '{kind}' is none of {', '.join(kinds)}{suggest(kind, kinds)}")
        document[f"{kind}s"].append(row)
    return load(document)


def from_frames(**parts: Any) -> Case:
    """A case from the keys of a case file, in which a data frame may stand wherever a table's file may.

    For example `wells=frame`, or `wells={"file": frame, "columns": {"flow": "Q"}}`. The `parts` are in the case's
    units, unless a value or a header has its own.

        frame = pandas.DataFrame({"id": ["W1"], "elevation": [100], "static_depth": [20], "flow (L/s)": [15]})
        case = wellfield.from_frames(wells=frame)
    """
    return load(parts)
