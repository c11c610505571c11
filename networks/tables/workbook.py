"""A whole case as one workbook: writing it, and reading it back."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wellfield.networks.case import LISTS, TABLES, Case
from wellfield.networks.errors import InputError
from wellfield.networks.schema.settings import Size
from wellfield.networks.tables.columns import TableFile, TableKind, columns_of
from wellfield.networks.tables.grids import Grid
from wellfield.networks.tables.rows import InputTable, flattened, put, read_table
from wellfield.networks.tables.sheets import read_sheets
from wellfield.networks.tables.usual_names import is_sheet_of, misspelt
from wellfield.networks.tables.writing import to_xlsx

_CELL_LETTERS = 32_000
_SHEETS = ("case", *LISTS, "pumps", "sizes", "interference", "terrain", "notes")
_SETTINGS = TableKind("case", {"key": None, "value": None, "note": None})
_SIZES = TableKind("sizes", {"material": None, **columns_of(Size)}, ("diameter",))


def _as_cell(key: str, value: Any) -> Any:
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and len(value) > _CELL_LETTERS:
        raise InputError(f"{key} is too long for a workbook's cell; write this case as YAML or JSON")
    return f"'{value}" if isinstance(value, str) and re.match(r"'+[=+\-@]", value) else value


def _as_table(rows: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    flat = [dict(flattened(row)) for row in rows]
    keys = list(dict.fromkeys(key for row in flat for key in row))
    return [keys, *([_as_cell(key, row.get(key)) for key in keys] for row in flat)]


def case_to_xlsx(case: Case) -> bytes:
    """The sheet `case` holds dotted keys and their values; the sizes and each kind of element have a sheet."""
    document = case.to_dict()
    sheets = {table: _as_table(document.pop(table)) for table in LISTS if table in document}
    if pairs := document.get("aquifer", {}).pop("interference", None):
        sheets["interference"] = _as_table(pairs)
    materials = document.get("materials", {})
    if sizes := [{"material": name, **size} for name, entry in materials.items() for size in entry.pop("sizes", ())]:
        sheets["sizes"] = _as_table(sizes)
    if isinstance(document.get("terrain"), list):
        sheets["terrain"] = [["x", "y", "elevation"], *document.pop("terrain")]
    settings = [[key, _as_cell(key, value)] for key, value in flattened(document)]
    return to_xlsx({"case": [["key", "value"], *settings], **sheets})


def _settings(table: InputTable) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for row in table.rows:
        try:
            if "value" in row:
                put(document, str(row.get("key")), row["value"])
        except ValueError as error:
            table.faults.append(f"{row.origin}: {error}")
    return document


def _add_sizes(document: dict[str, Any], table: InputTable) -> None:
    for row in table.rows:
        materials, name = document.get("materials"), row.pop("material", "")
        material = materials.get(name) if isinstance(materials, dict) else None
        if isinstance(material, dict) and isinstance(material.setdefault("sizes", []), list):
            material["sizes"].append(row)
        else:
            table.faults.append(f"{row.origin}: the sheet 'case' has no material '{name}' that lacks sizes")


def _by_table(sheets: Mapping[str, Grid], path: Path) -> tuple[dict[str, Grid], list[str]]:
    """The sheet of each part of a case, and the titles of the others."""
    found: dict[str, Grid] = {}
    others = []
    for title, grid in sheets.items():
        if name := next((name for name in _SHEETS if is_sheet_of(title, name)), None):
            if found.setdefault(name, grid) is not grid:
                raise InputError(f"two sheets hold the {name}; rename one", path)
        elif name := misspelt(title, _SHEETS):
            raise InputError(f"unknown sheet '{title}'; did you mean '{name}'?", path)
        else:
            others.append(title)
    if not found:
        raise InputError(f"is no case: it has none of the sheets {', '.join(_SHEETS[:-1])}", path)
    return found, others


def read_case_workbook(path: Path) -> tuple[dict[str, Any], list[InputTable], list[str]]:
    """The document, in which open sheets stand for tables; the tables that were read for it; and the unused sheets."""
    sheets, unused = _by_table(read_sheets(path, lambda title: any(is_sheet_of(title, name) for name in TABLES)), path)
    options = TableFile(file=path.name)
    read = {
        kind.name: read_table(sheets[kind.name], kind, options) for kind in (_SETTINGS, _SIZES) if kind.name in sheets
    }
    document = _settings(read["case"]) if "case" in read else {}
    for name in (name for name in (*LISTS, "pumps", "terrain", "interference") if name in sheets):
        holder = document.setdefault("aquifer", {}) if name == "interference" else document
        entry = holder.get(name, {}) if isinstance(holder, dict) else None
        if not isinstance(entry, dict) or not set(entry) <= {"columns", "defaults", "ignore"}:
            raise InputError(f"{name}: is given both in the sheet 'case' and in a sheet of its own", path)
        holder[name] = entry | {"file": sheets[name]}
    if "sizes" in read:
        _add_sizes(document, read["sizes"])
    return document, list(read.values()), unused
