"""Finding a table's header, and which key and unit each of its columns stands for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from wellfield.networks.errors import listing, suggest
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.tables.columns import TableFile, TableKind
from wellfield.networks.tables.grids import Grid
from wellfield.networks.tables.header_units import (
    ANGLES,
    HeaderUnit,
    OtherDatumError,
    header_unit,
    is_money,
    looks_like_unit,
)
from wellfield.networks.tables.usual_names import misspelt, squeezed, usual_names

_ROWS_SEARCHED = 50
_LONGEST_HEADER = 200  # Letters. A longer cell is a paragraph.
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))\W*")
_STARTS_AS_NUMBER = re.compile(r"[-+−$€£]?\s?[.,]?\d(?!/[^\W\d]|000\s*\D)")
_WIDE_SIGNS = str.maketrans("（）［］，％", "()[],%")
_STATED = -1  # The rank of a column that the case names, which beats the key itself.
_FIRST_WINS = ("id", "name", "note", "well", "model")


@dataclass(frozen=True)
class Column:
    """A column that is read. With a `fault`, its key is known but its cells cannot be trusted."""

    index: int
    header: str
    key: str
    quantity: Quantity | None
    rank: int = 0
    unit: HeaderUnit = field(default_factory=HeaderUnit)
    fault: str = ""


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


def _text(cell: object) -> str:
    return " ".join(str(cell).split())[:_LONGEST_HEADER].translate(_WIDE_SIGNS)


def _marked_splits(text: str) -> Iterator[tuple[str, str]]:
    """Ways to cut a header into a name and a unit that is set off by brackets or a comma."""
    if found := _BRACKETED.fullmatch(text):
        yield found[1], found[2] or found[3] or ""
    yield from ((text[: comma.start()], text[comma.end() :].strip()) for comma in re.finditer(",", text))
    if text.endswith("%"):
        yield text[:-1], "%"


def _unmarked_splits(text: str) -> Iterator[tuple[str, str]]:
    """Ways to cut a header such as 'Flow in L/s' or 'flow_m3_h'."""
    for gap in re.finditer(r"\s+in\s+|\s*/\s*|[\s_]+", text):
        name, unit = text[: gap.start()], text[gap.end() :]
        yield from ((name, unit.replace("_", mark)) for mark in "/ ")
        yield name, f"/{unit}"


class _Matcher:
    def __init__(self, kind: TableKind, options: TableFile) -> None:
        self.kind, self.options = kind, options
        names = usual_names(kind.name, tuple(kind.columns))
        self.names = {
            name: (key, rank) for name, (key, rank) in names.items() if not rank or key not in kind.by_key_only
        }
        self.stated = {key: name for key, name in options.columns.items() if key in kind.columns}

    def _named(self, name: str) -> tuple[str, int] | None:
        """The key of a name, which may be followed by another name for it in brackets."""
        if found := self.names.get(squeezed(name)):
            return found
        parts = _BRACKETED.fullmatch(name)
        both = [self.names.get(squeezed(part or "")) for part in (parts[1], parts[2] or parts[3])] if parts else []
        return both[0] if both and both[0] and both[1] and both[0][0] == both[1][0] else None

    def column(self, index: int, text: str, key: str, rank: int, unit: str) -> Column:
        column = Column(index, text, key, self.kind.columns[key], rank)
        try:
            return replace(column, unit=header_unit(unit, key, column.quantity))
        except OtherDatumError as error:  # Under a usual name, it is simply another column.
            return replace(column, fault=str(error), key=key if rank <= 0 else "")
        except ValueError as error:
            return replace(column, fault=str(error))

    def _own_unit(self, text: str, key: str) -> str:
        """The unit in a header whose name is the user's own."""
        bare = (unit for _, unit in _unmarked_splits(text) if unit[:1] != "/" and looks_like_unit(unit))
        units = (unit for unit in bare if not self.column(0, text, key, 0, unit).fault)
        return next((unit for _, unit in _marked_splits(text)), None) or next(units, "")

    def as_stated(self, index: int, text: str) -> Iterator[Column]:
        """The keys that the case gives to this header. A closer likeness has a lower rank."""
        exact = [key for key, stated in self.stated.items() if _text(stated) == text]
        for key in exact or self.stated:
            stated = self.stated[key]
            added = [unit for name, unit in _marked_splits(stated) if _same(name, text)]
            if _same(stated, text) or any(_same(stated, name) for name, _ in _marked_splits(text)):
                yield self.column(
                    index, text, key, _STATED - _same(stated, text) - bool(exact), self._own_unit(text, key)
                )
            elif added:
                yield self.column(index, text, key, _STATED, added[0])

    def by_name(self, index: int, text: str) -> Column | None:
        marked = [
            self.column(index, text, *found, unit)
            for name, unit in _marked_splits(text)
            if (found := self._named(name))
        ]
        if sound := next((column for column in marked if not column.fault), None):
            return sound
        if found := self._named(text):  # Such as 'Flow (max)'.
            plain = not marked or found[0] != marked[0].key or squeezed(text) != squeezed(next(_marked_splits(text))[0])
            if plain:
                return self.column(index, text, *found, "")
        if marked:
            return marked[0]
        for name, unit in _unmarked_splits(text):
            if found := self._named(name):
                column = self.column(index, text, *found, unit)
                if column.quantity and is_money(column.key):
                    is_unit = bool(column.unit.name) or (unit[:1] != "/" and looks_like_unit(unit))
                else:
                    is_unit = column.key in ANGLES or (column.quantity is not None and looks_like_unit(unit))
                if is_unit and not column.fault:
                    return column
        return None

    def matches(self, index: int, text: str) -> list[Column]:
        if not text:
            return []
        return list(self.as_stated(index, text)) or list(filter(None, [self.by_name(index, text)]))

    def score(self, row: list[object]) -> int:
        texts = [_text(cell) for cell in row if isinstance(cell, str) or self.stated]
        return len({column.key for text in texts for column in self.matches(0, text)})


def _same(a: str, b: str) -> bool:
    return _text(a).casefold() == _text(b).casefold() or (squeezed(a) == squeezed(b) != "" and ("%" in a) == ("%" in b))


def _beside(grid: Grid, row: int, at: int, index: int) -> str:
    """A cell above or below a header's, unless the two are one merged cell."""
    text = _text(grid.cell(row, index))
    return "" if text == _text(grid.cell(at, index)) else text


def _is_header_row(grid: Grid, row: int, at: int, matcher: _Matcher) -> bool:
    """Whether the row next to the names holds their units, or more of the names."""
    if not 0 <= row < len(grid.rows):
        return False
    cells = {index: text for index in range(len(grid.rows[row])) if (text := _beside(grid, row, at, index))}
    if any(_STARTS_AS_NUMBER.match(text) for text in cells.values()):
        return False
    is_title = len(set(cells.values())) == 1 and 0 in cells
    continues_names = is_record = False
    for index, text in cells.items():
        name = _text(grid.cell(at, index))
        own = matcher.matches(index, name)
        if any(column.quantity or column.key in ANGLES for column in own):
            bracketed = [unit for _, unit in _marked_splits(text)] if not is_title else []
            if any(map(looks_like_unit, [text, *bracketed])) or text.strip("()[]").lower() in ("deg", "degrees", "°"):
                return True
        joined = matcher.matches(index, f"{text} {name}" if row < at else f"{name} {text}") if name else []
        alone = [] if own else matcher.matches(index, text)
        continues_names |= any(column.quantity and not column.fault for column in joined + alone)
        is_record |= row > at and not joined and any(column.key in _FIRST_WINS for column in own)
    return continues_names and not is_title and not is_record


def _in_rows(grid: Grid, header: Header, index: int, matcher: _Matcher) -> tuple[str, list[Column]]:
    """A column's name, and what it stands for, from the one to three rows of the header."""
    name = _text(grid.cell(header.at, index))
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


def _with_unit(column: Column, others: list[str], above: str, matcher: _Matcher) -> Column:
    """The column with the unit that stands above or below its name. A heading above may hold none."""
    for other in filter(None, others):
        text = other[1:-1] if other[0] + other[-1] in ("()", "[]") else other
        if other == above and not looks_like_unit(text):
            text = next((unit for _, unit in _marked_splits(other) if looks_like_unit(unit)), "")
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


def _settle_rivals(header: Header, found: list[Column]) -> None:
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


def _describe(grid: Grid, header: Header, matcher: _Matcher) -> None:
    kind, options, found, unknown = matcher.kind, matcher.options, list[Column](), dict[int, str]()
    width = max(len(grid.rows[row]) for row in range(header.first, header.last + 1))
    for index in range(width):
        name, columns = _in_rows(grid, header, index, matcher)
        short = [name, *(part for part, _ in _marked_splits(name))]
        repeats = (header.at, index) in grid.merged and any(column.header == name for column in found)
        if repeats or any(_same(dismissed, text) for dismissed in options.ignore for text in short):
            header.dismissed.add(index)
        elif columns and not columns[0].key:
            header.ignored[index] = f"'{columns[0].header}' ({columns[0].fault})"
        elif columns and columns[0].key == "area" and columns[0].rank == 0 and not _holds_lists(grid, header, index):
            header.ignored[index] = f"'{name}'"  # A district, not the polygon of that key.
        elif columns:
            found += columns
        elif name:
            unknown[index] = name
    given = {column.key for column in found if column.rank <= 0}
    groups = {key.split(".")[0] for key in kind.columns if "." in key and not kind.columns[key.split(".")[0]]}
    absent = [key for key in kind.columns if key not in given | groups]  # 'River' is no slip for the group 'riser'.
    for index, name in unknown.items():
        short = [name, *(part for part, _ in _marked_splits(name))]
        if key := next(filter(None, (misspelt(text, absent) for text in short)), None):
            advice = f"unknown column '{name}'; did you mean '{key}'? If not, list it under ignore"
            header.faults.append(advice)
            if not any(column.key == key for column in found):
                found.append(Column(index, name, key, None, fault=advice))
        else:
            header.ignored[index] = f"'{name}'"
    _settle_rivals(header, found)
    header.faults += [
        f"column '{column.header}': {column.fault}"
        for column in header.columns
        if column.fault and column.fault not in header.faults
    ]
    names = [_text(cell) for cell in grid.rows[header.at] if cell != ""]
    for key, stated in matcher.stated.items():
        if not any(column.key == key and column.rank < 0 for column in header.columns):
            hint = suggest(stated, names) or f"; the headers are {listing(names, 30)}"
            header.faults.append(f"columns.{key}: there is no column '{stated}'{hint}")
            header.columns = [column for column in header.columns if column.key != key]
            header.columns.append(Column(width, stated, key, None, fault=header.faults[-1]))


def find_header(grid: Grid, kind: TableKind, options: TableFile, at: int | None = None) -> Header | None:
    """The header is the row that names the most keys, unless `at` says which it is. None where no row will do."""
    matcher = _Matcher(kind, options)
    if at is not None:
        header = Header(at, at, at)
    else:
        scores = [matcher.score(row) for row in grid.rows[:_ROWS_SEARCHED]]
        one_column = len(kind.required) == 1 and all(len(row) < 2 for row in grid.rows[:_ROWS_SEARCHED])
        enough = 1 if options.columns or options.defaults or one_column else 2
        if max(scores, default=0) < enough:
            return None
        at = scores.index(max(scores))
        above, below = (_is_header_row(grid, row, at, matcher) for row in (at - 1, at + 1))
        header = Header(at, at - above, at + below)
    _describe(grid, header, matcher)
    return header
