"""Tables as people save them: from a grid of cells to the rows that a case file would hold."""

import copy
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.parsing import UNREAD, Row
from wellfield.networks.tables.cells import cell_value, file_decimal_mark, is_not_available, number_and_unit
from wellfield.networks.tables.columns import TableFile, TableKind
from wellfield.networks.tables.grids import Grid
from wellfield.networks.tables.headers import Header, find_header
from wellfield.networks.tables.matching import Column
from wellfield.networks.tables.usual_names import FOOTNOTE, SUM
from wellfield.networks.units import usual_size

# No real column of these holds only percentages this small, so they are fractions under a header that says %.
_LARGEST_FRACTION = {"efficiency": 1, "speed": 3, "factor": 3}
_SLOWEST_AGEING_PERCENT = 0.2  # A column that stays below it was more likely typed as fractions.
_NUMBERED_COLUMNS = 5  # From so many on, a row 1, 2, 3, … under the header numbers the columns.
_SUM_ROUNDING = 0.005
_SAYS_DEPTH = re.compile(r"(?i)depth|dtw|below|b\.?g\.?[ls]|bls|глубин|от поверх|от устья")


@dataclass
class InputTable:
    """A table as it was understood. A cell that has a fault holds `UNREAD`."""

    name: str
    kind: TableKind
    encoding: str = ""
    columns: list[Column] = field(default_factory=list)
    defaults: dict[str, Any] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    values: dict[str, list[Any]] = field(default_factory=dict)  # Of each column, as they were read.
    defaulted: Counter[str] = field(default_factory=Counter)
    ignored: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def put(row: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key, such as riser.length."""
    *outer, last = key.split(".")
    for name in outer:
        row = row.setdefault(name, {})
        if not isinstance(row, dict):
            raise ValueError(f"'{name}' is given both whole and in parts")
    if last in row:
        raise ValueError(f"'{last}' is given twice")
    row[last] = value


def value_at(row: Any, key: str) -> Any:
    """The value of a dotted key, or None."""
    for name in key.split("."):
        row = row.get(name) if isinstance(row, dict) else None
    return row


def flattened(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested keys as dotted ones. What cannot be spelt so stays whole."""
    for key, value in data.items():
        if isinstance(value, dict) and value and not any("." in inner for inner in value):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _number_at(row: Row, key: str) -> float | None:
    found = number_and_unit(value_at(row, key))
    return found[0] if found else None


class _Body:
    """Reads the rows under a header into a table."""

    def __init__(self, grid: Grid, header: Header, kind: TableKind, options: TableFile) -> None:
        self.grid, self.header, self.options = grid, header, options
        self.table = _new_table(grid, header, kind, options)
        self.lines = range(header.last + 1, len(grid.rows))
        numeric = [column.index for column in header.columns if column.quantity and column.key not in options.values]
        cells = (grid.cell(line, index) for line in self.lines for index in numeric)
        self.mark = file_decimal_mark(cells, grid.delimiter)
        self.named = {column.index for column in header.columns} | set(header.ignored) | header.dismissed
        self.not_available: list[tuple[int, str]] = []
        self.skipped: dict[int, str] = {}
        self.unnamed: set[int] = set()
        self.since_sum = 0

    def _value(self, cell: Any, column: Column) -> Any:
        if column.fault:
            return UNREAD
        if column.key in self.options.values:
            return self.options.meaning(column.key, cell)
        return cell_value(cell, column, self.mark)

    def row(self, line: int) -> tuple[Row, list[str]]:
        row, faults, cells = Row(), [], self.grid.rows[line]
        row.origin = self.grid.place(line)
        for column in self.header.columns:
            cell = cells[column.index] if column.index < len(cells) else ""
            if cell == "":
                continue
            if column.key not in self.options.values and is_not_available(cell, column):
                if column.key not in self.table.kind.required or column.key in self.table.defaults:
                    self.not_available.append((line, column.key))
                    continue
                faults.append(f"{row.origin}: {column.key}: '{cell}' stands for no data, but a value is needed")
                row[column.key] = UNREAD
                continue
            try:
                if (value := self._value(cell, column)) is not None:
                    put(row, column.key, value)
            except (ValueError, InputError) as error:
                faults.append(f"{row.origin}: {column.key}: {error}")
                row[column.key.split(".")[0]] = UNREAD
        return row, faults

    def _is_decoration(self, line: int, filled: dict[int, Any]) -> bool:
        """A repeated header, the columns' numbers, or the lower part of merged cells."""
        grid, header = self.grid, self.header
        if any(grid.rows[line] == grid.rows[row] for row in range(header.first, header.last + 1)):
            return True
        used = [column.index for column in header.columns if column.index in filled] if grid.merged else []
        if used and all((line, index) in grid.merged and filled[index] == grid.cell(line - 1, index) for index in used):
            return True
        if line != header.last + 1 or len(filled) < _NUMBERED_COLUMNS:
            return False
        return [str(cell) for cell in filled.values()] == [str(number + 1) for number in range(len(filled))]

    def _is_remark(self, line: int, filled: dict[int, Any]) -> bool:
        """A heading or a footnote: text alone in its row."""
        (index, text), *others = filled.items()
        if not isinstance(text, str) or any((line, other) not in self.grid.merged for other, _ in others):
            return False
        in_numbers = any(column.index == index and column.quantity for column in self.header.columns)
        return bool(others or FOOTNOTE.match(text)) and not (in_numbers and text[0].isdigit())

    def _adds_up(self, row: Row, is_mean: bool) -> bool:
        """Whether most numbers are the sum, or mean, of those above them: of all, or of those since the last sum."""
        keys = [column.key for column in self.header.columns if column.quantity]
        numbers = {key: _number_at(row, key) for key in keys}
        totals = {key: number for key, number in numbers.items() if number}

        def agrees(key: str, rows: list[Row]) -> bool:
            above = (_number_at(each, key) for each in rows)
            parts = [number for number in above if number is not None]
            share = 1 / len(parts) if is_mean and parts else 1
            return len(parts) > 1 and math.isclose(totals[key], share * sum(parts), rel_tol=_SUM_ROUNDING)

        groups = self.table.rows, self.table.rows[self.since_sum :]
        return any(2 * sum(agrees(key, rows) for key in totals) >= max(len(totals), 1) for rows in groups)

    def _sum_label(self, row: Row, filled: dict[int, Any]) -> str | None:
        """The word such as 'Total' that marks a row of sums. An element may have such a name, too."""
        own = next((row[key] for key in ("id", "name", "well", "model") if key in row), None)
        first = own or next(iter(filled.values()))
        found = SUM.fullmatch(first) if isinstance(first, str) else None
        if not found or not self.table.rows:
            return None
        incomplete = any(key not in row and key in self.table.rows[-1] for key in self.table.kind.required)
        is_mean = found[3].lower() in ("average", "mean", "среднее")
        return first if own is None or incomplete or self._adds_up(row, is_mean) else None

    def _slip(self, line: int, filled: dict[int, Any]) -> str | None:
        """In a CSV file, a cell beyond the header means that the row's cells have slipped sideways."""
        grid, width, last = self.grid, len(self.grid.rows[self.header.at]), max(self.named, default=0)
        if not grid.delimiter:
            return None
        commas = grid.delimiter == ","
        hint = "; a decimal comma needs quotes or semicolons" if commas else ""
        for index in filled.keys() - self.named:
            if index >= width or (commas and index > last):
                return f"'{filled[index]}' stands under no header{hint}"
        is_last_unread = last in self.header.ignored or last in self.header.dismissed
        ends_in_number = str(filled.get(last, ""))[:1].isdigit()
        if commas and len(grid.rows[line]) > width and is_last_unread and ends_in_number:
            return f"has more cells than the header{hint}"
        return None

    def read(self) -> None:
        table = self.table
        for line in self.lines:
            filled = {index: cell for index, cell in enumerate(self.grid.rows[line]) if cell != ""}
            if not filled or self._is_decoration(line, filled):
                continue
            row, faults = self.row(line)
            label = next(iter(filled.values())) if self._is_remark(line, filled) else self._sum_label(row, filled)
            if label:
                self.skipped[line] = f"row {line + 1} ('{label[:40]}')"
                self.since_sum = len(table.rows)
                continue
            if slip := self._slip(line, filled):
                faults = [f"{row.origin}: {slip}"]
                row.update({key: UNREAD for key in row if key != "id"})
            else:
                self.unnamed.update(filled.keys() - self.named)
            table.faults += faults
            if row:
                table.rows.append(row)
        last = table.rows[-1] if len(table.rows) > 1 else Row()
        found = SUM.fullmatch(str(last.get("id", last.get("name"))))
        if found and not re.search(r"\w", found[4]):
            table.faults.append(f"{last.origin}: '{found[0]}' looks like a row of sums; remove it, or change its name")


def _replace(row: Row, key: str, value: Any) -> None:
    outer, _, last = key.rpartition(".")
    (value_at(row, outer) if outer else row)[last] = value


def _resolve_percentages(table: InputTable, column: Column) -> None:
    """Tell 0.62 under 'Efficiency (%)' from 62, and 62 under 'Efficiency' from 0.62."""
    name, place = column.key.removesuffix(".min").removesuffix(".max"), f"{table.name}: column '{column.header}'"
    parsed = ((row, number_and_unit(value_at(row, column.key))) for row in table.rows)
    cells = [(row, found[0], found[1]) for row, found in parsed if found and found[0]]
    percents = [(row, number) for row, number, unit in cells if unit == "%"]
    if name == "ageing":
        _warn_of_slow_ageing(table, place, [number for _, number in percents])
    elif name in _LARGEST_FRACTION and percents:
        _fractions_marked_as_percent(table, column.key, name, place, percents)
    elif name == "efficiency" and cells and all(not unit and 1 < number <= 100 for _, number, unit in cells):
        table.cautions.append(f"{place}: holds percentages, so {cells[0][1]:g} is read as {cells[0][1]:g} %")
        for row, number, _ in cells:
            _replace(row, column.key, f"{number!r} %")


def _warn_of_slow_ageing(table: InputTable, place: str, percents: list[float]) -> None:
    if percents and max(percents) < _SLOWEST_AGEING_PERCENT:
        first = percents[0]
        table.cautions.append(f"{place}: {first:g} is read as {first:g} %; if it means {100 * first:g} %, write that")


def _fractions_marked_as_percent(
    table: InputTable, key: str, name: str, place: str, percents: list[tuple[Row, float]]
) -> None:
    """Where all of a column's percentages are that small, they are fractions. A lone small efficiency is a fault."""
    small = [(row, number) for row, number in percents if number <= _LARGEST_FRACTION[name]]
    if len(small) == len(percents):
        table.cautions.append(f"{place}: holds fractions, so {small[0][1]:g} is read as {100 * small[0][1]:g} %")
        for row, number in small:
            _replace(row, key, number)
    elif name == "efficiency":
        for row, number in small:
            table.faults.append(f"{row.origin}: {name}: {number:g} stands among percentages; is it {100 * number:g} %?")


def _fill_gaps(table: InputTable) -> None:
    carried, filled = table.kind.carried, 0
    if carried and carried not in table.defaults:
        for above, row in zip(table.rows, table.rows[1:]):
            if carried not in row and carried in above:
                row[carried], filled = above[carried], filled + 1
    if filled:
        table.cautions.append(f"{table.name}: {filled} row(s) with no {carried} are taken to continue the row above")
    for row in table.rows:
        for key, value in table.defaults.items():
            try:
                put(row, key, copy.deepcopy(value))
            except ValueError:
                continue  # The row has its own.
            table.defaulted[key] += 1


def _units_in_title(grid: Grid, header: Header) -> Iterator[str]:
    """A unit that only the title names is not applied, which the user must know."""
    bare = [column for column in header.columns if column.quantity and not column.unit.name]
    for cell in dict.fromkeys(cell for row in grid.rows[: header.first] for cell in row if isinstance(cell, str)):
        for word in re.findall(r"(?i)\b(?:feet|ft|inches|gpm|mgd|lps|[^\W\d]+[23³]?/[^\W\d]+)\b", cell):
            if keys := [column.key for column in bare if column.quantity and usual_size(word, column.quantity.kind)]:
                yield f"{grid.name}: the title mentions {word}, but {listing(keys)} are read in the case's units"


def _new_table(grid: Grid, header: Header, kind: TableKind, options: TableFile) -> InputTable:
    defaults = {key: value for key, value in flattened(options.defaults) if value is not None}
    table = InputTable(grid.name, kind, grid.encoding, header.columns, cautions=list(grid.cautions))
    table.defaults = {key: value for key, value in defaults.items() if key in kind.columns}
    for group, keys in (("columns", options.columns), ("defaults", defaults), ("values", options.values)):
        for key in keys:
            if key not in kind.columns:
                hint = suggest(key, kind.columns) or f"; the keys are {listing(kind.columns, 40)}"
                table.faults.append(f"{grid.name}: {group}: unknown key '{key}'{hint}")
    for key in options.values.keys() & kind.columns.keys() - {column.key for column in header.columns}:
        table.faults.append(f"{grid.name}: values.{key}: there is no such column; name its header under columns")
    table.faults += [f"{grid.place(header.at)}: {fault}" for fault in header.faults]
    return table


def _finish_column(table: InputTable, column: Column) -> None:
    if column.quantity and column.quantity.kind == "fraction":
        _resolve_percentages(table, column)
    found = (value_at(row, column.key) for row in table.rows)
    table.values[column.key] = [value for value in found if value is not None and value is not UNREAD]
    if column.fault and "." not in column.key:
        for row in table.rows:
            row.setdefault(column.key, UNREAD)
    if column.key == "static_depth" and column.rank > 0 and not _SAYS_DEPTH.search(column.header):
        table.cautions.append(f"{table.name}: column '{column.header}' is read as a depth below the ground")


def _note_what_is_ignored(body: _Body) -> None:
    table = body.table
    unused = [*body.header.ignored.values(), *(f"{index + 1} (no header)" for index in sorted(body.unnamed))]
    table.ignored = [f"column {name}" for name in unused] + list(body.skipped.values())
    if unused:
        table.cautions.append(f"{table.name}: ignored the column(s) {listing(unused, 60)}")
    if body.skipped:
        table.cautions.append(f"{table.name}: ignored as sums or remarks: {listing(body.skipped.values())}")
    emptied = [key for line, key in body.not_available if line not in body.skipped and key not in table.defaults]
    if emptied:
        table.cautions.append(
            f"{table.name}: cells such as n/a count as empty, under {listing(dict.fromkeys(emptied))}"
        )


def _finish(body: _Body) -> InputTable:
    table, header = body.table, body.header
    for column in header.columns:
        _finish_column(table, column)
    if not table.rows:
        table.cautions.append(f"{table.name}: has no rows under its header")
    _fill_gaps(table)
    _note_what_is_ignored(body)
    given = {column.key.split(".")[0] for column in header.columns} | set(table.defaults)
    absent = dict.fromkeys(set(table.kind.columns) - given, table.name)
    for row in table.rows:
        row.absent = absent
    return table


def read_table(grid: Grid, kind: TableKind, options: TableFile) -> InputTable:
    """The rows under a table's header. Raises InputError only where it has no header."""
    header = find_header(grid, kind, options)
    if header is None:
        wanted = listing(dict.fromkeys([*kind.required, *(key for key in kind.columns if "." not in key)]), 8)
        raise InputError(f"{grid.name}: no header row was found; it names columns such as {wanted}")
    body = _Body(grid, header, kind, options)
    body.table.cautions += _units_in_title(grid, header)
    body.read()
    return _finish(body)


def read_records(grid: Grid, origins: list[str], kind: TableKind, options: TableFile) -> InputTable:
    """A table that a program wrote: its first row is the header, and each of the others is a record."""
    header = find_header(grid, kind, options, at=0)
    assert header
    body = _Body(grid, header, kind, options)
    body.mark = "unproven point"
    for line, origin in enumerate(origins, 1):
        row, faults = body.row(line)
        body.table.faults += [fault.replace(row.origin, origin, 1) for fault in faults]
        row.origin = origin
        body.table.rows.append(row)
    body.table.faults = [fault.replace(grid.place(0), grid.name, 1) for fault in body.table.faults]
    return _finish(body)
