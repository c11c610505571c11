"""Finding the one to three rows that are a table's header, and one column there for each key."""

import re
from dataclasses import dataclass, field, replace

from wellfield.networks.errors import listing, suggest
from wellfield.networks.tables.columns import TableFile, TableKind
from wellfield.networks.tables.grids import Grid
from wellfield.networks.tables.header_units import (
    ANGLES,
    HeaderUnit,
    looks_like_unit,
)
from wellfield.networks.tables.matching import Column, ColumnMatcher, header_text, is_same_header, marked_splits
from wellfield.networks.tables.usual_names import misspelt

_ROWS_SEARCHED = 50
_STARTS_AS_NUMBER = re.compile(r"[-+−$€£]?\s?[.,]?\d(?!/[^\W\d]|000\s*\D)")
_FIRST_WINS = ("id", "name", "note", "well", "model")


@dataclass
class Header:
    """The rows `first` to `last` of a grid, of which `at` holds the names."""

    at: int
    first: int
    last: int
    columns: list[Column] = field(default_factory=list)
    ignored: dict[int, str] = field(default_factory=dict)
    dismissed: set[int] = field(default_factory=set)  # Left out at the case's wish.
    faults: list[str] = field(default_factory=list)


def _beside(grid: Grid, row: int, at: int, index: int) -> str:
    """A cell above or below a header's, unless the two are one merged cell."""
    text = header_text(grid.cell(row, index))
    return "" if text == header_text(grid.cell(at, index)) else text


def _gives_unit(text: str, own: list[Column], is_title: bool) -> bool:
    """Whether a cell holds the unit of the numbers in its column."""
    if not any(column.quantity or column.key in ANGLES for column in own):
        return False
    bracketed = [] if is_title else [unit for _, unit in marked_splits(text)]
    return any(map(looks_like_unit, [text, *bracketed])) or text.strip("()[]").lower() in ("deg", "degrees", "°")


def _filled_beside(grid: Grid, row: int, at: int) -> dict[int, str]:
    """The cells of a row next to the names, by column. A row beyond the grid has none."""
    if not 0 <= row < len(grid.rows):
        return {}
    cells = {index: _beside(grid, row, at, index) for index in range(len(grid.rows[row]))}
    return {index: text for index, text in cells.items() if text}


def _is_header_row(grid: Grid, row: int, at: int, matcher: ColumnMatcher) -> bool:
    """Whether the row next to the names holds their units, or more of the names."""
    cells = _filled_beside(grid, row, at)
    if any(_STARTS_AS_NUMBER.match(text) for text in cells.values()):
        return False
    is_title = len(set(cells.values())) == 1 and 0 in cells
    continues_names = is_record = False
    for index, text in cells.items():
        name = header_text(grid.cell(at, index))
        own = matcher.matches(index, name)
        if _gives_unit(text, own, is_title):
            return True
        both = f"{text} {name}" if row < at else f"{name} {text}"
        joined = matcher.matches(index, both) if name else []
        alone = [] if own else matcher.matches(index, text)
        continues_names |= any(column.quantity and not column.fault for column in joined + alone)
        is_record |= row > at and not joined and any(column.key in _FIRST_WINS for column in own)
    return continues_names and not is_title and not is_record


def _in_rows(grid: Grid, header: Header, index: int, matcher: ColumnMatcher) -> tuple[str, list[Column]]:
    """A column's name, and what it stands for, from the one to three rows of the header."""
    name = header_text(grid.cell(header.at, index))
    above = _beside(grid, header.first, header.at, index)
    below = _beside(grid, header.last, header.at, index)
    whole = [(f"{name} {below}", [above]), (f"{above} {name}", [below])]
    for text, others in [*whole, (name, [below, above]), (below, [name, above]), (above, [name, below])]:
        if text == text.strip() and (columns := matcher.matches(index, text)):
            if (text, others) in whole and (columns[0].fault or not columns[0].quantity or matcher.stated):
                continue
            if text != name and not columns[0].quantity and columns[0].key not in ANGLES and name:
                continue
            return text, [_with_unit(column, others, above, matcher) for column in columns]
    return name or below, []


def _with_unit(column: Column, others: list[str], above: str, matcher: ColumnMatcher) -> Column:
    """The column with the unit that stands above or below its name. A heading above may hold none."""
    for other in filter(None, others):
        text = other[1:-1] if other[0] + other[-1] in ("()", "[]") else other
        if other == above and not looks_like_unit(text):
            text = next((unit for _, unit in marked_splits(other) if looks_like_unit(unit)), "")
        beside = matcher.column(column.index, column.header, column.key or "static_depth", column.rank, text)
        if beside.fault:
            return replace(beside, header=f"{column.header} ({text})")
        if beside.unit != HeaderUnit():
            if column.unit not in (HeaderUnit(), beside.unit):
                return replace(column, fault=f"has two units, {column.unit.name} and {text}")
            column = column if column.unit.name else replace(column, unit=beside.unit)
    return column


def _holds_lists(grid: Grid, header: Header, index: int) -> bool:
    cells = (grid.cell(row, index) for row in range(header.last + 1, len(grid.rows)))
    return any(isinstance(cell, list) or str(cell).startswith("[") for cell in cells)


def _resolve_rivals(header: Header, found: list[Column]) -> None:
    """Keep one column for each key."""
    for key in dict.fromkeys(column.key for column in found):
        best, *rivals = sorted((column for column in found if column.key == key), key=lambda column: column.rank)
        equal = [rival for rival in rivals if rival.rank == best.rank or (best.rank > 0 and key not in _FIRST_WINS)]
        if equal and all(rival.header == best.header for rival in equal):
            best = replace(best, fault=f"the column '{key}' is given twice")
        elif equal:
            best = replace(best, fault=f"it and '{equal[0].header}' could both be {key}; name one under columns")
        header.columns.append(best)
        header.ignored |= {rival.index: f"'{rival.header}'" for rival in rivals if rival not in equal}
    header.columns.sort(key=lambda column: column.index)
    for column in header.columns:
        header.ignored.pop(column.index, None)


def _with_short_forms(name: str) -> list[str]:
    """A header, and what is left of it without a unit."""
    return [name, *(part for part, _ in marked_splits(name))]


def _match_columns(
    grid: Grid, header: Header, matcher: ColumnMatcher, width: int
) -> tuple[list[Column], dict[int, str]]:
    """The columns that stand for keys, and the names of those that are unknown. The rest are noted in the header."""
    found, unknown = list[Column](), dict[int, str]()
    for index in range(width):
        name, columns = _in_rows(grid, header, index, matcher)
        repeats = (header.at, index) in grid.merged and any(column.header == name for column in found)
        if repeats or any(
            is_same_header(each, text) for each in matcher.options.ignore for text in _with_short_forms(name)
        ):
            header.dismissed.add(index)
        elif not columns:
            if name:
                unknown[index] = name
        elif not columns[0].key:
            header.ignored[index] = f"'{columns[0].header}' ({columns[0].fault})"
        elif columns[0].key == "area" and columns[0].rank == 0 and not _holds_lists(grid, header, index):
            header.ignored[index] = f"'{name}'"  # A district, not the polygon of that key.
        else:
            found += columns
    return found, unknown


def _check_spelling(header: Header, kind: TableKind, found: list[Column], unknown: dict[int, str]) -> None:
    """An unknown column is ignored, unless it is one slip of typing from an absent key. It then joins `found`, as faulty."""
    given = {column.key for column in found if column.rank <= 0}
    groups = {key.split(".")[0] for key in kind.columns if "." in key and not kind.columns[key.split(".")[0]]}
    absent = [key for key in kind.columns if key not in given | groups]  # 'River' is no slip for the group 'riser'.
    for index, name in unknown.items():
        key = next(filter(None, (misspelt(text, absent) for text in _with_short_forms(name))), None)
        if key is None:
            header.ignored[index] = f"'{name}'"
            continue
        advice = f"unknown column '{name}'; did you mean '{key}'? If not, list it under ignore"
        header.faults.append(advice)
        if not any(column.key == key for column in found):
            found.append(Column(index, name, key, None, fault=advice))


def _check_stated(grid: Grid, header: Header, matcher: ColumnMatcher, width: int) -> None:
    """Each column that the case names under `columns` must be there."""
    names = [header_text(cell) for cell in grid.rows[header.at] if cell != ""]
    for key, stated in matcher.stated.items():
        if not any(column.key == key and column.rank < 0 for column in header.columns):
            hint = suggest(stated, names) or f"; the headers are {listing(names, 30)}"
            header.faults.append(f"columns.{key}: there is no column '{stated}'{hint}")
            header.columns = [column for column in header.columns if column.key != key]
            header.columns.append(Column(width, stated, key, None, fault=header.faults[-1]))


def _describe(grid: Grid, header: Header, matcher: ColumnMatcher) -> None:
    """Fill in a header's columns and faults."""
    width = max(len(grid.rows[row]) for row in range(header.first, header.last + 1))
    found, unknown = _match_columns(grid, header, matcher, width)
    _check_spelling(header, matcher.kind, found, unknown)
    _resolve_rivals(header, found)
    header.faults += [
        f"column '{column.header}': {column.fault}"
        for column in header.columns
        if column.fault and column.fault not in header.faults
    ]
    _check_stated(grid, header, matcher, width)


def find_header(grid: Grid, kind: TableKind, options: TableFile, at: int | None = None) -> Header | None:
    """The header is the row that names the most keys, unless `at` says which it is. None where no row will do."""
    matcher = ColumnMatcher(kind, options)
    if at is not None:
        header = Header(at, at, at)
    else:
        scores = [matcher.score(row) for row in grid.rows[:_ROWS_SEARCHED]]
        one_column = len(kind.required) == 1 and all(len(row) < 2 for row in grid.rows[:_ROWS_SEARCHED])
        enough = 1 if options.columns or options.defaults or one_column else 2
        if max(scores, default=0) < enough:
            return None
        at = scores.index(max(scores))
        first = at - 1 if _is_header_row(grid, at - 1, at, matcher) else at
        last = at + 1 if _is_header_row(grid, at + 1, at, matcher) else at
        header = Header(at, first, last)
    _describe(grid, header, matcher)
    return header
