"""Which key and unit the text of a column's header stands for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from wellfield.networks.schema.fields import Quantity
from wellfield.networks.tables.columns import TableFile, TableKind
from wellfield.networks.tables.header_units import (
    ANGLES,
    HeaderUnit,
    OtherDatumError,
    header_unit,
    is_money,
    looks_like_unit,
)
from wellfield.networks.tables.usual_names import squeezed, usual_names

_LONGEST_HEADER = 200  # Letters. A longer cell is a paragraph.
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))\W*")
_WIDE_SIGNS = str.maketrans("（）［］，％", "()[],%")
# The ranks of a column that the case names, which all beat the key itself: by its name without its unit, by its whole
# header whatever the letter case and punctuation, and letter for letter.
_STATED, _STATED_WHOLE, _STATED_EXACTLY = -1, -2, -3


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


def header_text(cell: object) -> str:
    return " ".join(str(cell).split())[:_LONGEST_HEADER].translate(_WIDE_SIGNS)


def marked_splits(text: str) -> Iterator[tuple[str, str]]:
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


class ColumnMatcher:
    """Tells which key and unit the text of a header stands for, in one kind of table."""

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
        return next((unit for _, unit in marked_splits(text)), None) or next(units, "")

    def as_stated(self, index: int, text: str) -> Iterator[Column]:
        """The keys that the case gives to this header. A closer likeness has a lower rank."""
        exact = [key for key, stated in self.stated.items() if header_text(stated) == text]
        for key in exact or self.stated:
            stated = self.stated[key]
            added = [unit for name, unit in marked_splits(stated) if is_same_header(name, text)]
            if is_same_header(stated, text):
                rank = _STATED_EXACTLY if exact else _STATED_WHOLE
                yield self.column(index, text, key, rank, self._own_unit(text, key))
            elif any(is_same_header(stated, name) for name, _ in marked_splits(text)):
                yield self.column(index, text, key, _STATED, self._own_unit(text, key))
            elif added:
                yield self.column(index, text, key, _STATED, added[0])

    def by_name(self, index: int, text: str) -> Column | None:
        marked = []
        for name, unit in marked_splits(text):
            if found := self._named(name):
                marked.append(self.column(index, text, *found, unit))
        if sound := [column for column in marked if not column.fault]:
            return sound[0]
        if found := self._named(text):  # Such as 'Flow (max)'.
            plain = not marked or found[0] != marked[0].key or squeezed(text) != squeezed(next(marked_splits(text))[0])
            if plain:
                return self.column(index, text, *found, "")
        return marked[0] if marked else self._with_unmarked_unit(index, text)

    def _with_unmarked_unit(self, index: int, text: str) -> Column | None:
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
        texts = [header_text(cell) for cell in row if isinstance(cell, str) or self.stated]
        return len({column.key for text in texts for column in self.matches(0, text)})


def is_same_header(a: str, b: str) -> bool:
    return header_text(a).casefold() == header_text(b).casefold() or (
        squeezed(a) == squeezed(b) != "" and ("%" in a) == ("%" in b)
    )
