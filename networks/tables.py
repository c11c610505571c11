"""Tables as people save them: finding the header, its units, and the way the numbers are written."""

import re
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from wellfield.networks.documents import parse_yaml
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.fields import OneOrList, Quantity
from wellfield.networks.grids import Grid, Percent
from wellfield.networks.parsing import Row, fields_of, record_in
from wellfield.networks.units import unit_size

Columns = Mapping[str, Quantity | None]

_HEADER = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|,\s*(.+))?", re.DOTALL)
_NUMBER = re.compile(r"([+−-]?[.,]?\d(?:[\d.,'’]|\s(?=\d))*(?:[eE][+-]?\d+)?)\s*(.*)")
_PLAIN = re.compile(r"-?\d+(?:\.\d{1,2}|\.\d{4,})?")
_EITHER_WAY = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+−-]?\d{1,3}(?:[.,'’\s]\d{3})+")
_SEPARATOR = re.compile(r"[.,'’\s]")
_SUMS = {"total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "итого", "всего"}
_TEXT_MARK = re.compile(r"'+[=+\-@]")


def _quantity_in(parts: Any) -> Quantity | None:
    for part in parts:
        found = part.one if isinstance(part, OneOrList) else part
        if isinstance(found, Quantity) or (found := _quantity_in(typing.get_args(part))):
            return found
    return None


@cache
def columns_of(schema: type[BaseModel]) -> Columns:
    """The columns that a table of this schema may have, each with its quantity where it is a number."""
    columns: dict[str, Quantity | None] = {}
    for key, field in fields_of(schema).items():
        inner = record_in(field.annotation)
        columns[key] = quantity = None if inner else _quantity_in([*field.metadata, field.annotation])
        if inner:
            columns |= {f"{key}.{name}": kind for name, kind in columns_of(inner).items()}
        elif quantity and quantity.ranged:
            columns |= {f"{key}.min": quantity, f"{key}.max": quantity}
    return columns


def squeezed(name: str) -> str:
    """A name without regard to letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


@dataclass(frozen=True)
class _Column:
    index: int
    key: str
    quantity: Quantity | None
    unit: str


def _split_header(cell: Any) -> tuple[str, str]:
    found = _HEADER.fullmatch(str(cell))
    return (found[1], (found[2] or found[3] or "").strip()) if found else (str(cell), "")


def _find_header(grid: Grid, columns: Columns) -> tuple[int, list[_Column], list[str]]:
    keys = {squeezed(key): key for key in columns}
    scores = [sum(squeezed(_split_header(cell)[0]) in keys for cell in row) for row in grid.rows[:50]]
    if max(scores, default=0) < min(2, len(columns)):
        raise InputError(f"{grid.name}: no header row was found; it names columns such as {listing(columns, 8)}")
    at = scores.index(max(scores))
    found: dict[str, _Column] = {}
    faults = []
    for index, cell in enumerate(grid.rows[at]):
        name, unit = _split_header(cell)
        key = keys.get(squeezed(name))
        if key is None:
            if name:
                advice = "; remove or rename it" + " (free text goes in 'note')" * ("note" in columns)
                faults.append(f"unknown column '{cell}'" + (suggest(name, columns) or advice))
            continue
        if key in found:
            faults.append(f"the column '{key}' is given twice")
        quantity = columns[key]
        if quantity is None or (quantity.kind == "number" and key.endswith(("cost", "price"))):
            unit = unit if re.search(r"/\s*(?!m3?\b|m³)", unit) else ""  # A currency is a label; another length is not.
        if unit in ("1/year", "1/a", "-", "–"):
            unit = ""
        if unit:
            try:
                unit_size(unit, quantity.kind if quantity else "number")
            except ValueError as error:
                faults.append(f"column '{cell}': {error}")
        found[key] = _Column(index, key, quantity, unit)
    return at, list(found.values()), [f"{grid.name}, row {at + 1}: {fault}" for fault in faults]


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark that this number proves, if it proves one."""
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER_WAY.fullmatch(digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]


def file_decimal_mark(grid: Grid, cells: Iterator[Any]) -> str | None:
    """The decimal mark that the cells agree on."""
    found = (_NUMBER.fullmatch(cell) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    marks = {_decimal_mark(match[1]) for match in found if match} - {None}
    if not marks and grid.delimiter == ",":
        return "unproven point"
    return marks.pop() if len(marks) == 1 else None


def plain_number(cell: str, file_mark: str | None) -> str:
    """A cell with its number spelt the plain way. Raises ValueError where it could mean two things."""
    found = None if _PLAIN.fullmatch(cell) else _NUMBER.fullmatch(cell)
    if not found:
        return cell
    digits, mark = found[1], _decimal_mark(found[1]) or file_mark
    if mark == "unproven point":
        mark = None if "," in digits else "."
    if mark is None and _EITHER_WAY.fullmatch(digits):
        small, large = digits.replace(",", "."), re.sub("[.,]", "", digits)
        raise ValueError(f"'{digits}' could mean {small}0 or {large}; write it in one of those ways")
    whole, point, rest = digits.partition(mark or ".")
    if _SEPARATOR.search(whole) and not _GROUPED.fullmatch(whole):
        raise ValueError(f"'{cell}' is not a number")
    return f"{_SEPARATOR.sub('', whole)}{'.' if point else ''}{rest} {found[2]}".strip()


def _value(cell: Any, column: _Column, mark: str | None) -> Any:
    if not isinstance(cell, str | int | float):
        return cell
    if isinstance(cell, str) and _TEXT_MARK.match(cell):
        return cell[1:]
    if isinstance(cell, str) and cell[0] + cell[-1] in ("[]", "{}") and column.key not in ("id", "from", "to", "note"):
        return parse_yaml(cell)
    if column.quantity is None:
        return cell if isinstance(cell, str) else f"{cell:.15g}"
    if isinstance(cell, Percent):
        return float(cell)
    text = plain_number(cell, mark) if isinstance(cell, str) else repr(cell)
    bare = column.unit and (found := _NUMBER.fullmatch(text)) and not found[2]
    return f"{text} {column.unit}" if bare else text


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


def read_rows(grid: Grid, columns: Columns) -> list[Row]:
    """The rows under a table's header, as the dicts that a YAML list would give."""
    at, found, faults = _find_header(grid, columns)
    body, header = grid.rows[at + 1 :], grid.rows[at]
    numeric = [column.index for column in found if column.quantity]
    mark = file_decimal_mark(grid, (cells[index] for cells in body for index in numeric if index < len(cells)))
    unnamed = [index for index, cell in enumerate(header) if cell == ""]
    rows = []
    for number, cells in enumerate(body, at + 2):
        row = Row()
        row.origin = f"{grid.name}, row {number}"
        if stray := [
            cell for cell in cells[len(header) :] + [cells[i] for i in unnamed if i < len(cells)] if cell != ""
        ]:
            hint = "; a decimal comma needs quotes or semicolons" if grid.delimiter == "," else ""
            faults.append(f"{row.origin}: '{stray[0]}' stands under no header{hint}")
        for column in found:
            if column.index < len(cells) and cells[column.index] != "":
                try:
                    put(row, column.key, _value(cells[column.index], column, mark))
                except (ValueError, InputError) as error:
                    faults.append(f"{row.origin}: {column.key}: {error}")
        if row:
            rows.append(row)
    if len(rows) > 1 and squeezed(str(rows[-1].get("id"))) in _SUMS:
        faults.append(f"{rows[-1].origin}: '{rows[-1]['id']}' looks like a row of sums; remove it, or change its id")
    if faults:
        raise InputError(faults)
    return rows


def read_points(grid: Grid, columns: Columns) -> list[list[Any]]:
    """The rows of a table of points, each a list in the order of `columns`."""
    rows = read_rows(grid, columns)
    if faults := [f"{row.origin}: {key}: is missing" for row in rows for key in columns if key not in row]:
        raise InputError(faults)
    return [[row[key] for key in columns] for row in rows]
