"""From what a case says in place of a list (a file's name, `{file, …}` or a data frame) to the table there."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wellfield.networks.case import TABLES
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.files.named_files import named_file
from wellfield.networks.parsing import parse, without_blanks
from wellfield.networks.tables.columns import TableFile, TableKind
from wellfield.networks.tables.grids import Grid, frame_grid, is_frame, read_csv
from wellfield.networks.tables.headers import find_header
from wellfield.networks.tables.rows import InputTable, read_table
from wellfield.networks.tables.sheets import WORKBOOK_SUFFIXES, read_sheets
from wellfield.networks.tables.usual_names import is_sheet_of, squeezed

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".ods", *WORKBOOK_SUFFIXES)


@dataclass(frozen=True)
class TableSource:
    """A file, or else `cells`: a data frame or a sheet that is already open."""

    options: TableFile
    path: Path
    cells: Any = None

    @property
    def suffix(self) -> str:
        return "" if self.cells is not None else self.path.suffix.lower()

    def refuse(self, *keys: str) -> None:
        """Options that mean nothing for this source."""
        if given := [key for key in keys if getattr(self.options, key)]:
            what = f"a {self.suffix} file" if self.suffix else "this table"
            raise InputError(f"{self.options.file}: {listing(given)}: does not apply to {what}")


def file_of(entry: Any) -> Any:
    """The file's name, data frame or open sheet that an entry stands for; None if it is data itself."""
    file = entry.get("file") if isinstance(entry, dict) else entry
    return file if isinstance(file, str | Path | Grid) or is_frame(file) else None


def source_of(entry: Any, name: str, folder: Path, schema: type[TableFile] = TableFile) -> TableSource:
    file = file_of(entry)
    named = isinstance(file, str | Path)
    keys = without_blanks(entry | {"file": None}) if isinstance(entry, dict) else {}
    try:
        options = parse(schema, keys | {"file": str(file) if named else name})
    except InputError as error:
        raise InputError(f"{name}: {fault}" for fault in error.faults) from None
    return TableSource(options, named_file(folder, options.file)) if named else TableSource(options, Path(name), file)


def _sheets_with_columns(sheets: dict[str, Grid], kind: TableKind, options: TableFile) -> list[str]:
    """The titles of those that have all the table's required columns, or else of those that have a header of it."""
    needed, with_header, complete = set(kind.required) - set(options.defaults), [], []
    for title, grid in sheets.items():
        if header := find_header(grid, kind, options):
            with_header.append(title)
            if needed <= {column.key for column in header.columns}:
                complete.append(title)
    return complete or with_header


def _sheet(source: TableSource, kind: TableKind) -> Grid:
    """The sheet that the case names, or that is named like the table, or the only one with the table's columns."""
    wanted = source.options.sheet
    if source.suffix in (".xls", ".ods"):
        raise InputError("save it as xlsx or CSV", source.path)

    def may_hold_elements(title: str) -> bool:
        return kind.name in TABLES and (squeezed(title) == squeezed(wanted) if wanted else title.lower() != "terrain")

    sheets = read_sheets(source.path, may_hold_elements)
    there = f"the sheets are {listing(sheets) or 'all empty'}"
    if wanted:
        if titles := [title for title in sheets if title.strip().casefold() == wanted.casefold()]:
            return sheets[titles[0]]
        raise InputError(f"there is no sheet '{wanted}'{suggest(wanted, sheets) or '; ' + there}", source.path)
    titles = [title for title in sheets if title.strip().lower() == kind.name]
    titles = titles or [title for title in sheets if is_sheet_of(title, kind.name) or len(sheets) == 1]
    titles = titles or _sheets_with_columns(sheets, kind, source.options)
    if len(titles) != 1:
        raise InputError(f"say which sheet holds the {kind.name}, as {{file: …, sheet: …}}; {there}", source.path)
    return sheets[titles[0]]


def table_at(source: TableSource, kind: TableKind) -> InputTable:
    source.refuse("layer", "crs")
    if source.cells is not None:
        source.refuse("sheet", "encoding")
        if is_frame(source.cells) and not len(source.cells):
            return InputTable(kind.name, kind)
        grid = frame_grid(source.cells, kind.name) if is_frame(source.cells) else source.cells
    elif source.suffix in (".xls", ".ods", *WORKBOOK_SUFFIXES):
        source.refuse("encoding")
        grid = _sheet(source, kind)
    else:
        source.refuse("sheet")
        grid = read_csv(source.path, source.options.encoding)
    return read_table(grid, kind, source.options)
