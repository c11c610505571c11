"""The cells of a workbook's sheets, as a person who opens it sees them."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.files.oversize import refuse_too_many, rows_in_sheet
from wellfield.networks.files.text import read_bytes
from wellfield.networks.tables.grids import Grid

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_MERGED = re.compile(rb'mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.51 for 51 %."""


class Labelled(float):
    """A number whose format only adds text to it, such as a unit or a literal %."""

    label: str

    def __new__(cls, value: float, label: str) -> Self:
        number = super().__new__(cls, value)
        number.label = label
        return number


class Uncomputed(str):
    """The text of a formula whose result the file does not hold."""


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[bool, str]:
    """Whether a format shows a hundred times the number, and the text that it adds."""
    positive = number_format.split(";")[0]
    label = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive))
    return "%" in _LITERAL.sub("", positive), label.strip()


def _cell(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        is_percent, label = _format_parts(cell.number_format)
        if is_percent or label:
            return Percent(value) if is_percent else Labelled(value, label)
        padded = isinstance(value, int) and re.fullmatch("00+", cell.number_format)
        return str(value).zfill(len(cell.number_format)) if padded else value
    return str(value).strip().removesuffix(" 00:00:00")


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _mark_uncomputed(rows: list[list[Any]], results: Any, formulas: Any, never_computed: bool) -> None:
    """Programs that write workbooks compute nothing. They leave a formula's result empty, or put a 0 there."""
    for row, result_cells, formula_cells in zip(rows, _cells(results), _cells(formulas)):
        for column, (result, formula) in enumerate(zip(result_cells, formula_cells)):
            if formula.data_type == "f":
                empty = result.value is None and result.data_type != "str"
                if empty or (result.value in (0, "0") and never_computed):
                    row[column] = Uncomputed(getattr(formula.value, "text", formula.value))


def _fill_merged(rows: list[list[Any]], xml: bytes) -> set[tuple[int, int]]:
    from openpyxl.utils import range_boundaries

    copies, width = set(), max(map(len, rows), default=0)
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        if top <= len(rows) and left <= len(rows[top - 1]):
            for row in range(top - 1, min(bottom, len(rows))):
                rows[row] += [""] * (min(right, width) - len(rows[row]))
                for column in range(left - 1, min(right, width)):
                    rows[row][column] = rows[top - 1][left - 1]
                    copies.add((row, column))
            copies.discard((top - 1, left - 1))
    return copies


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(member.file_size for member in archive.infolist()) > 5 * caps.FILE_BYTES:
        raise InputError(f"unpacks to more than the limit of {5 * caps.FILE_BYTES / 1e6:.0f} MB", path)


def _sheet_parts(data: bytes) -> dict[str, str]:
    """Each visible sheet's title, and the member of the archive that holds it."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    return {sheet.name: part.target for sheet, part in reader.parser.find_sheets() if sheet.state == "visible"}


def _grids(data: bytes, archive: zipfile.ZipFile, path: Path, holds_elements: Callable[[str], bool]) -> Iterator[Grid]:
    import openpyxl

    parts, elements = _sheet_parts(data), 0
    for title in filter(holds_elements, parts):
        with archive.open(parts[title]) as member:
            elements += rows_in_sheet(member)
        refuse_too_many(elements, path)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A spreadsheet program drops this request once it has computed the formulas.
    unrun = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")) is not None
    for sheet in (sheet for sheet in book.worksheets if sheet.title in parts):
        rows, xml = [[_cell(cell) for cell in row] for row in _cells(sheet)], archive.read(parts[sheet.title])
        if _FORMULA.search(xml):
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
            _mark_uncomputed(rows, sheet, formulas, unrun)
        yield Grid(f"{path.name}, sheet {sheet.title}", rows, merged=_fill_merged(rows, xml))


def read_sheets(path: Path, holds_elements: Callable[[str], bool] = lambda title: False) -> dict[str, Grid]:
    """Every visible sheet that is filled in, by its title. Sheets of elements are counted before any is read."""
    data, prefix = read_bytes(path), f"{path.name}, sheet "
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # openpyxl warns of styles and rules that it skips.
            _check_size(archive, path)
            grids = list(_grids(data, archive, path, holds_elements))
    except (zipfile.BadZipFile, zlib.error, KeyError, IndexError, TypeError, ValueError, SyntaxError, OSError) as error:
        raise InputError(f"not a readable xlsx workbook ({error})", path) from None
    return {grid.name.removeprefix(prefix): grid for grid in grids if any(map(any, grid.rows))}
