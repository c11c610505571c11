"""The cells of a CSV file or of the sheets of a workbook, before any meaning is given to them."""

import csv
import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wellfield.networks import caps
from wellfield.networks.errors import InputError, listing
from wellfield.networks.text import read_bytes, read_text


@dataclass(frozen=True)
class Grid:
    """Rows of cells: trimmed text, or the numbers of a workbook. An empty cell is ''."""

    name: str
    rows: list[list[Any]]
    delimiter: str = ""


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.51 for 51 %."""


def _delimiter(text: str) -> str:
    """The one that cuts the most lines into the same number of cells, with the header among them."""
    sample = [line for line in text[:20_000].split("\n")[:60] if line.strip()]

    def evenness(delimiter: str) -> tuple[int, bool]:
        rows = list(csv.reader(sample, delimiter=delimiter))
        headers = [row for row in rows if len(row) > 1 and not any(re.match(r"\s*[-+]?\d", cell) for cell in row)]
        widths = {len(row) for row in headers}
        return sum(len(row) > 1 and len(row) <= max(widths, default=0) for row in rows), delimiter != ","

    return max(";\t,|", key=evenness)


def read_csv(path: Path) -> Grid:
    text = read_text(path)
    try:
        declared = re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE)
        delimiter = declared[1] if declared else _delimiter(text)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return Grid(path.name, [[cell.strip() for cell in row] for row in reader], delimiter)
    except csv.Error as error:
        raise InputError(f"not a readable table: {error}; is a quotation mark left open?", path) from None


def _cell(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if "%" in cell.number_format:
            return Percent(value)
        padded = isinstance(value, int) and re.fullmatch("00+", cell.number_format)
        return str(value).zfill(len(cell.number_format)) if padded else value
    return str(value).strip().removesuffix(" 00:00:00")


def read_workbook(path: Path) -> dict[str, Grid]:
    """Every visible sheet, by its name in lower case."""
    import openpyxl

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 5 * caps.FILE_BYTES:
                raise InputError(f"unpacks to more than the limit of {5 * caps.FILE_BYTES / 1e6:.0f} MB", path)
            uncomputed = any(
                re.search(rb"</f>(<v ?/>|<v></v>)?</c>", re.sub(rb'<c [^>]*t="str".*?</c>', b"", archive.read(name)))
                for name in archive.namelist()
                if name.startswith("xl/worksheets/")
            )
        if uncomputed:
            raise InputError("holds formulas without results; open it in a spreadsheet program and save it", path)
        sheets = {}
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()
                rows = [[_cell(cell) for cell in row] for row in sheet.iter_rows()]
                sheets[sheet.title.strip().lower()] = Grid(f"{path.name}, sheet {sheet.title}", rows)
        return sheets
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError) as error:
        raise InputError(f"not a readable xlsx workbook ({error})", path) from None


def read_grid(path: Path, sheet: str) -> Grid:
    """A CSV file; or, of a workbook, the sheet of that name or the only one that is filled in."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError("save it as xlsx or CSV", path)
    if path.suffix.lower() != ".xlsx":
        return read_csv(path)
    sheets = {name: grid for name, grid in read_workbook(path).items() if any(map(any, grid.rows))}
    if sheet not in sheets and len(sheets) != 1:
        raise InputError(f"name the sheet to read '{sheet}'; the sheets are {listing(sheets) or 'all empty'}", path)
    return sheets.get(sheet) or next(iter(sheets.values()))
