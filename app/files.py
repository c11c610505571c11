"""Results, cases and examples as files."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from wellfield.days import with_epanet_run
from wellfield.geojson import design_geojson
from wellfield.maps import MAP_WRITERS, layers_of
from wellfield.networks.case import Case
from wellfield.networks.checks.day import period_count
from wellfield.networks.checks.switches import switched_units
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, WellfieldError, listing
from wellfield.networks.files.documents import to_json, to_yaml
from wellfield.networks.files.saving import Content, using_temporary_files, write_new, write_results
from wellfield.networks.loading import Source, load
from wellfield.networks.shipped import EXAMPLES, example_files, example_path
from wellfield.networks.tables.rows import flattened
from wellfield.networks.tables.workbook import case_to_xlsx
from wellfield.networks.tables.writing import to_csv, to_xlsx
from wellfield.networks.units import HOUR
from wellfield.own_units import display_of, in_own_unit, own_name, restated_tables
from wellfield.solvers.operation.evaluation import evaluate_operation
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.results.epanet_check import difference_from_epanet
from wellfield.solvers.results.epanet_writer import export_epanet
from wellfield.solvers.results.result import Result, rows_of
from wellfield.solvers.results.tables import tables_of
from wellfield.solvers.simulation.days import OperationOverDays
from wellfield.solvers.simulation.operation import Operation

PathLike = str | os.PathLike[str]

_LONG_TABLE = 50_000  # Rows. A longer table is written as CSV only.
_CSV_ROWS = 20_000
_MARK = "\ufeff"  # Tells spreadsheet programs that the file is UTF-8.
_CONFIRMED = {"head_m": 0.01, "flow_share": 0.001}  # The largest differences from EPANET that pass without a warning.


def _csv(table: pd.DataFrame) -> Iterator[str]:
    """In chunks, so that a long table is never held as text all at once."""
    yield _MARK + to_csv(rows_of(table.iloc[:_CSV_ROWS]))
    for start in range(_CSV_ROWS, len(table), _CSV_ROWS):
        _, *rows = rows_of(table.iloc[start : start + _CSV_ROWS])
        yield to_csv(rows)


def _epanet_files(operation: Operation, stem: str) -> tuple[dict[str, Content], dict[str, float] | None, list[str]]:
    """The file, with a table of the ids that had to change; its measured difference from EPANET; and warnings."""
    export = export_epanet(operation)
    files: dict[str, Content] = {f"{stem}.inp": export.text}
    if export.renamed:
        files[f"{stem}.ids.csv"] = _MARK + to_csv([("kind", "id", "epanet_id"), *export.renamed])
    try:
        difference = difference_from_epanet(operation, export)
    except WellfieldError as error:
        return files, None, [f"{stem}.inp could not be checked: {error}"]
    if all(difference[key] <= most for key, most in _CONFIRMED.items()):
        return files, difference, []
    display = Display.of(operation.system.case.units)
    heads = display.brief("head", difference["head_m"], 3)
    flows = display.brief("flow", difference["flow_m3h"] / HOUR, 3)
    warning = f"EPANET does not confirm {stem}.inp: heads differ by up to {heads} and flows by {flows}"
    return (files, difference, [warning])


def _workbook(result: Result, more: dict[str, Any]) -> bytes:
    """In the case's own units, which the names of the keys and columns carry."""
    display = display_of(result)
    figures = replace(result, tables={}).to_dict() | more
    summary: list[tuple[str, Any]] = [("key", "value"), *(("warning", words) for words in figures.pop("warnings"))]
    if outcome := figures.get("outcome"):
        figures |= {
            "outcome": own_name(outcome, display),
            "base_outcome": in_own_unit(outcome, figures["base_outcome"], display),
        }
    for key, value in flattened(figures):
        group, dot, name = (
            key.partition(".")
            if key.startswith(("base.", "epanet_difference.", "operation_difference."))
            else ("", "", key)
        )
        summary.append((group + dot + own_name(name, display), in_own_unit(name, value, display)))
    sheets: dict[str, Any] = {"summary": summary}
    for name, table in restated_tables(result).items():
        if len(table):
            columns = {own_name(column, display): in_own_unit(column, table[column], display) for column in table}
            sheets[name] = rows_of(pd.DataFrame(columns, index=table.index))
    return to_xlsx(sheets)


def _case_workbook(case: Case) -> bytes:
    with using_temporary_files():
        return case_to_xlsx(case)


def save(result: Result, folder: PathLike, *, force: bool = False) -> Result:
    """Write what `--out` writes. Returns the result with, for a design, its measured difference from EPANET.

    Earlier results in the folder are replaced, unless they were edited; `force` replaces those too. `result` is that of
    any command, and `folder` is made if need be.

        wellfield.save(wellfield.optimize(wellfield.example("three-wells")), "results")
    """
    from wellfield.report.page import report_html

    files: dict[str, Content] = dict(result._context.get("files", {}))
    operation = result._context.get("operation")
    if result.design:
        files["design.yaml"] = to_yaml(result.design.to_dict())
        operation = operation or simulated(result.design)
        written, difference, warnings = _epanet_files(operation, "design")
        files |= written
        values = result.values | {"epanet_difference": difference}
        result = replace(
            result,
            values=values,
            warnings=list(dict.fromkeys(warnings + result.warnings)),
            _context={**result._context, "operation": operation},
        )
        if shapes := design_geojson(operation, result.tables):
            files["design.geojson"] = to_json(shapes)
    if isinstance(operation, OperationOverDays):
        result, files["operation.inp"] = with_epanet_run(result, operation)
    short = {name: table for name, table in result.tables.items() if len(table) <= _LONG_TABLE}
    long: dict[str, Any] = {}
    if len(short) < len(result.tables):
        long["tables_in_csv"] = ",".join(name for name in result.tables if name not in short)
    files["result.json"] = to_json(replace(result, tables=short).to_dict() | long)
    files |= {f"{name}.csv": _csv(table) for name, table in result.tables.items() if len(table)}
    with using_temporary_files():  # The sheets are put together there.
        files["result.xlsx"] = _workbook(replace(result, tables=short), long)
    files["report.html"] = report_html(result)
    write_results(Path(folder), files, force, result._context.get("input"))
    return result


def _as_epanet(case: Case, path: Path) -> tuple[dict[str, Content], list[str]]:
    """The files by their names, and notes for the user."""
    files, _, notes = _epanet_files(simulated(case), path.stem)
    files[path.name] = files.pop(f"{path.stem}.inp")
    notes += [f"some ids had to change for EPANET; {name} lists them" for name in files if name != path.name]
    if period_count(case) > 1:
        notes.append("the file holds the peak period only")
    if switched_units(case):
        notes.append("control: the file has no level switches; 'wellfield simulate --out' writes them to operation.inp")
    return files, notes


def _as_map(case: Case, path: Path) -> tuple[dict[str, Content], list[str]]:
    """The file by its name, and notes for the user."""
    operation, kind = simulated(case), path.suffix.lower()
    system, tables = operation.system, tables_of(replace(evaluate_operation(operation), transient_cases=()))
    shapes = design_geojson(operation, tables)
    if not shapes:
        raise InputError("no node has coordinates, so there is nothing to put on a map")
    files: dict[str, Content] = {}
    notes = []
    if kind == ".geojson":
        files[path.name] = to_json(shapes)
        if "note" in shapes:
            notes.append(shapes["note"])
    else:
        with using_temporary_files():
            files[path.name] = MAP_WRITERS[kind](system, layers_of(system, tables))
        if "note" in shapes:
            notes.append("the case has no crs, so the file has its own x and y, and will not sit on a map")
    if unplaced := [node.id for node in system.nodes if node.id not in system.geometry.places]:
        notes.append(f"{listing(unplaced)}: without coordinates, so left off the map with their links")
    return files, notes


def convert(source: Source, target: PathLike, *, force: bool = False) -> list[str]:
    """Write a case as YAML, JSON or a workbook, or a finished design as EPANET, GeoJSON, GeoPackage, KML or DXF.

    The ending of the target says which. Returns what the user should know of the conversion. `source` is a path, a dict
    or a `Case`, and `target` is the new file, in the case's units. `force` replaces one that is there.

        wellfield.convert(wellfield.example("four-wells"), "four-wells.inp")
    """
    case, path = load(source), Path(target)
    kind = path.suffix.lower()
    files: dict[str, Content]
    notes: list[str] = []
    if isinstance(source, str | os.PathLike) and path.exists() and path.samefile(source):
        raise InputError("is the input itself; choose another name", path)
    if kind in (".yaml", ".yml", ".json"):
        files = {path.name: (to_json if kind == ".json" else to_yaml)(case.to_dict())}
    elif kind == ".xlsx":
        files = {path.name: _case_workbook(case)}
    elif kind == ".inp":
        files, notes = _as_epanet(case, path)
    elif kind == ".geojson" or kind in MAP_WRITERS:
        files, notes = _as_map(case, path)
    else:
        raise InputError("the name must end in .yaml, .json, .xlsx, .inp, .geojson, .gpkg, .kml or .dxf", path)
    write_new(path.parent, files, force)
    return [*case.import_notes, *notes]


def example(
    name: str = "three-wells", out: PathLike | None = None, *, workbook: bool = False, force: bool = False
) -> Case:
    """A shipped case; of a shipped study, its case. With `out`, its files are written there, or one workbook of it.

    `name` is one that `wellfield example` lists. `workbook` asks for that workbook, and `force` replaces files that are
    there.

        case = wellfield.example("valley", out="valley")
    """
    path = example_path(name)
    case = load(path.with_name(EXAMPLES[name][1][0]) if EXAMPLES[name][0] == "study" else path)
    if out is not None:
        write_new(Path(out), {f"{name}.xlsx": _case_workbook(case)} if workbook else example_files(name), force)
    return case
