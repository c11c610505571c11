"""What a table may hold, and what a case may say about the file that holds it."""

import copy
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel, Field

from wellfield.networks.errors import listing
from wellfield.networks.parsing import fields_of, record_in
from wellfield.networks.schema.fields import Id, OneOrList, Quantity, Record

Columns = Mapping[str, Quantity | None]


class TableFile(Record):
    """A table, in place of any list. Its file's name alone will do."""

    file: str
    """A CSV or xlsx file, or a [map file](routes.md#map-files), relative to the case."""
    sheet: Id | None = None
    """The sheet of a workbook. Omitted: the one named like the table, or the only one with its columns."""
    layer: Id | None = None
    """The layer of a map file. Omitted: the one named like the table, or the only one with such shapes."""
    crs: str | None = None
    """The coordinate system of a map file, where it has none of its own; `local` for the case's own x and y."""
    encoding: str | None = None
    """The encoding of a CSV file or a shapefile, such as `cp1251`. Omitted: detected."""
    columns: dict[str, Id] = Field(default_factory=dict)
    """Key → your header. A unit may be added in brackets: `{flow: Q (L/s)}`."""
    defaults: dict[str, Any] = Field(default_factory=dict)
    """Key → its value wherever a cell or a whole column is missing."""
    ignore: tuple[Id, ...] = ()
    """Headers of columns to leave out, without a warning."""
    values: dict[str, dict[Id, Any]] = Field(default_factory=dict)
    """Key → what each word in its column stands for: `{factor: {gravel: 1, asphalt: 1.4}}`. Any other word is refused."""

    def meaning(self, key: str, cell: Any) -> Any:
        """The value that a cell of this key's column stands for, whatever its letter case."""
        word = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
        meanings = {known.casefold(): value for known, value in self.values[key].items()}
        if word.casefold() not in meanings:
            raise ValueError(f"'{word}' is not among its values, which are {listing(self.values[key])}; add it there")
        return copy.deepcopy(meanings[word.casefold()])


@dataclass(frozen=True)
class TableKind:
    """The columns that a table may have.

    A blank cell of the column `carried` repeats the one above it. The usual names of `by_key_only` do not count.
    """

    name: str
    columns: Columns
    required: tuple[str, ...] = ()
    carried: str | None = None
    by_key_only: tuple[str, ...] = ()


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


def kind_of_table(name: str, schema: type[BaseModel], carried: str | None = None) -> TableKind:
    required = tuple(key for key, field in fields_of(schema).items() if field.is_required())
    return TableKind(name, columns_of(schema), required, carried)
