"""The cells of a CSV file or a data frame, before any meaning is given to them."""

import csv
import io
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wellfield.networks.errors import InputError
from wellfield.networks.files.text import decode


@dataclass(frozen=True)
class Grid:
    """Rows of cells: trimmed text, or the numbers of a workbook. An empty cell is ''.

    `merged` holds (row, column) of each cell that repeats the first of its merged range.
    """

    name: str
    rows: list[list[Any]]
    delimiter: str = ""
    encoding: str = ""
    merged: Collection[tuple[int, int]] = ()
    cautions: tuple[str, ...] = ()

    def cell(self, row: int, column: int) -> Any:
        inside = 0 <= row < len(self.rows) and column < len(self.rows[row])
        return self.rows[row][column] if inside else ""

    def place(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"


def plain_data(data: Any) -> Any:
    """A copy of a caller's mappings, sequences and arrays, as dicts and lists."""
    if isinstance(data, Mapping):
        return {key: plain_data(value) for key, value in data.items()}
    if hasattr(data, "tolist") and not is_frame(data):
        return data.tolist()
    return [plain_data(item) for item in data] if isinstance(data, list | tuple) else data


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "notna")


def frame_grid(frame: Any, name: str) -> Grid:
    if frame.index.name is not None:
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[str(cell).lower() if isinstance(cell, bool) else plain_data(cell) for cell in row] for row in cells]
    return Grid(name, [list(map(str, frame.columns)), *rows], ",")


def _delimiter(text: str) -> str:
    """The one that cuts the most lines into the same number of cells, with the header among them."""
    sample = [line for line in text[:20_000].split("\n")[:60] if line.strip()]

    def evenness(delimiter: str) -> tuple[int, bool]:
        rows = list(csv.reader(sample, delimiter=delimiter))
        headers = [row for row in rows if len(row) > 1 and not any(re.match(r"\s*[-+]?\d", cell) for cell in row)]
        widths = {len(row) for row in headers or rows}  # A header may hold a number, such as a year.
        return sum(len(row) > 1 and len(row) <= max(widths, default=0) for row in rows), delimiter != ","

    return max(";\t,|", key=evenness)


def read_csv(path: Path, encoding: str | None = None) -> Grid:
    decoded = decode(path, encoding)
    text, cautions = decoded.text, []
    if decoded.guessed and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        cautions.append(
            f"{path.name}: is not UTF-8, and was read as {decoded.encoding}; if '{word[0]}' is garbled, state its encoding"
        )
    try:
        declared = re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE)
        delimiter = declared[1] if declared else _delimiter(text)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in reader]
    except csv.Error as error:
        raise InputError(f"not a readable table: {error}; is a quotation mark left open?", path) from None
    if declared:
        rows[0] = []
    return Grid(path.name, rows, delimiter, decoded.encoding, cautions=tuple(cautions))
