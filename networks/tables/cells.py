"""The value in one cell of a table, however its number is written."""

import re
from collections.abc import Iterable
from typing import Any

from wellfield.networks.files.documents import parse_yaml
from wellfield.networks.tables.header_units import ANGLES, is_money
from wellfield.networks.tables.matching import Column
from wellfield.networks.tables.sheets import Labelled, Percent, Uncomputed
from wellfield.networks.tables.usual_names import NOT_AVAILABLE, TRUTH
from wellfield.networks.units import CURRENCY, is_usual_unit

NAMES = ("id", "from", "to", "note", "name", "well", "model", "key", "value")  # Whatever these hold is text.

_NUMBER = re.compile(r"([+−-]?[.,]?\d(?:[\d.,'’]|\s(?=\d))*(?:[eE][+-]?\d+)?)\s*(.*)")
_PLAIN = re.compile(r"-?\d+(?:\.\d{1,2}|\.\d{4,})?")
_EITHER_WAY = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+−-]?\d{1,3}(?:[.,'’\s]\d{3})+|\d\d?(?:,\d\d)+,\d{3}")
_SEPARATOR = re.compile(r"[.,'’\s]")
_TEXT_MARK = re.compile(r"'+[=+\-@]")
_CURRENCY = re.compile(rf"^{CURRENCY}\s*(?=\d)|(?<=\d)\s*{CURRENCY}$")
_DOLLARS_OR_POUNDS = re.compile(r"(?<![A-Z])\$|£|USD|GBP")  # Their prices are written 21,000 and 74.50.
_FLAGS = ("active", "candidate", "existing", "check_valve", "storage", "standby", "variable_head")
_NO_LEVEL = re.compile(r"-(999+|3276[78])([.,]0*)?")  # What databases hold for a level that was not measured.


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark that this number proves, if it proves one."""
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER_WAY.fullmatch(digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]


def file_decimal_mark(cells: Iterable[Any], delimiter: str) -> str | None:
    """The decimal mark that the cells agree on."""
    marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    found = (_NUMBER.fullmatch(_CURRENCY.sub("", cell)) for cell in marked)
    marks = {_decimal_mark(match[1]) for match in found if match} - {None}
    if not marks and delimiter == ",":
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


def number_and_unit(value: Any) -> tuple[float, str] | None:
    """The parts of a value that `cell_value` gave, if it is a number."""
    number, _, unit = str(value).replace("−", "-").partition(" ")
    try:
        return float(number), unit
    except ValueError:
        return None


def is_not_available(cell: Any, column: Column) -> bool:
    """Whether the cell says that there is no value."""
    if column.key in NAMES:
        return False
    if column.key in ("elevation", "static_depth") and _NO_LEVEL.fullmatch(str(cell)):
        return True
    if not isinstance(cell, str):
        return False
    word = cell.lower().removeprefix("'")
    is_a_name = word.isalpha() and column.key.endswith(("pump", "material", "at"))
    return word in NOT_AVAILABLE and not is_a_name


def _number(cell: str | float, column: Column, mark: str | None) -> Any:
    unit = column.unit.name
    if isinstance(cell, Percent) and column.quantity and column.quantity.kind == "fraction":
        return float(cell)
    if isinstance(cell, Labelled) and is_usual_unit(cell.label):
        unit = cell.label
    if isinstance(cell, str):
        if mark == "unproven point" and is_money(column.key) and _DOLLARS_OR_POUNDS.search(column.header + cell):
            mark = "."
        text = plain_number(_CURRENCY.sub("", cell) if is_money(column.key) else cell, mark)
    else:
        text = repr(float(cell) if isinstance(cell, float) else cell)
    if (unit or column.unit.scale != 1) and (parts := number_and_unit(text)) and not parts[1]:
        return f"{text if column.unit.scale == 1 else parts[0] * column.unit.scale} {unit}".strip()
    return text


def cell_value(cell: Any, column: Column, mark: str | None) -> Any:
    """What a case file would hold in place of a cell that is not empty."""
    if isinstance(cell, Uncomputed):
        advice = "open it in a spreadsheet program, recalculate and save it"
        raise ValueError(f"the workbook holds formulas without results, such as '{cell}' here; {advice}")
    if not isinstance(cell, str | int | float):
        return cell
    if isinstance(cell, str) and cell[0] in "'[{":
        if _TEXT_MARK.match(cell):
            return cell[1:]
        if cell[0] + cell[-1] in ("[]", "{}") and column.key not in ("id", "from", "to", "note"):
            return parse_yaml(cell)
    if column.quantity:
        return _number(cell, column, mark)
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    if column.key in ANGLES and column.unit.name and not re.search(r"^[-−]|[^\W\dº]", text):
        return f"{text} {column.unit.name}"
    return TRUTH.get(text.lower(), text) if column.key.endswith(_FLAGS) else text
