"""Writing tables as CSV and xlsx, and a whole case as one workbook. Users' text is never left to run as a formula."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from wellfield.networks.case import TABLES, Case
from wellfield.networks.errors import InputError, suggest
from wellfield.networks.fields import DISTANCE, ELEVATION
from wellfield.networks.grids import Grid, read_workbook
from wellfield.networks.settings import Size
from wellfield.networks.tables import columns_of, put, read_points, read_rows

Table = Iterable[Sequence[Any]]

_FORMULA = re.compile(r"'*[=+\-@]")
_CELL_LETTERS = 32_000
SURVEY_COLUMNS = {"x": DISTANCE, "y": DISTANCE, "elevation": ELEVATION}


def to_csv(rows: Table) -> str:
    """CSV in which text that a spreadsheet would run has an apostrophe before it. Our readers take that off."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def to_xlsx(sheets: Mapping[str, Table]) -> bytes:
    """A workbook whose sheets each start with a header row."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(sheet: Any, text: str, bold: bool) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"
        if bold:
            cell.font = Font(bold=True)
        return cell

    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows):
            for column, title in enumerate(row if number == 0 else (), 1):
                sheet.column_dimensions[get_column_letter(column)].width = (
                    36 if title == "key" else max(12, len(title) + 3)
                )
            sheet.append([text_cell(sheet, cell, number == 0) if isinstance(cell, str) else cell for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def flattened(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested keys as dotted ones. What cannot be spelt so stays whole."""
    for key, value in data.items():
        if isinstance(value, dict) and value and not any("." in inner for inner in value):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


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
    sheets = {table: _as_table(document.pop(table)) for table in TABLES if table in document}
    materials = document.get("materials", {})
    if sizes := [{"material": name, **size} for name, entry in materials.items() for size in entry.pop("sizes", ())]:
        sheets["sizes"] = _as_table(sizes)
    if isinstance(document.get("terrain"), list):
        sheets["terrain"] = [list(SURVEY_COLUMNS), *document.pop("terrain")]
    settings = [[key, _as_cell(key, value)] for key, value in flattened(document)]
    return to_xlsx({"case": [["key", "value"], *settings], **sheets})


def _settings(grid: Grid) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for row in read_rows(grid, {"key": None, "value": None, "note": None}):
        try:
            if "value" in row:
                put(document, str(row.get("key")), row["value"])
        except ValueError as error:
            raise InputError(f"{row.origin}: {error}") from None
    return document


def read_case_workbook(path: Path) -> dict[str, Any]:
    sheets = {name: grid for name, grid in read_workbook(path).items() if any(map(any, grid.rows))}
    known = ["case", *TABLES, "sizes", "terrain", "notes"]
    if unknown := [name for name in sheets if name not in known]:
        raise InputError(
            (
                f"unknown sheet '{name}'{suggest(name, known) or '; the sheets are ' + ', '.join(known)}"
                for name in unknown
            ),
            path,
        )
    document = _settings(sheets["case"]) if "case" in sheets else {}
    for table, schema in TABLES.items():
        if table in sheets:
            document[table] = read_rows(sheets[table], columns_of(schema))
    if "terrain" in sheets:
        document["terrain"] = read_points(sheets["terrain"], SURVEY_COLUMNS)
    for row in read_rows(sheets["sizes"], {"material": None, **columns_of(Size)}) if "sizes" in sheets else ():
        materials, name = document.get("materials"), row.pop("material", "")
        material = materials.get(name) if isinstance(materials, dict) else None
        if not isinstance(material, dict) or not isinstance(material.setdefault("sizes", []), list):
            raise InputError(f"{row.origin}: the sheet 'case' has no material '{name}' that lacks sizes")
        material["sizes"].append(row)
    return document
