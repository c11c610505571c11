"""Counting the elements in a file without parsing it, so that too many are refused before the work."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.files.text import marked_encoding, opened

_CHUNK = 1 << 22
_FILLED_LINE = re.compile(r"^[ \t,;|\"]*[^\s,;|\"]", re.MULTILINE)
_ID_KEY = re.compile(r"""id(?<![\w#]id)["']?[ \t]*:""")
_FEATURE = re.compile('"Feature"')


def refuse_too_many(count: int, source: object = None) -> None:
    if count > caps.ELEMENTS:
        raise InputError(f"{count:,} elements are more than the limit of {caps.ELEMENTS:,}", source)


def _pieces(path: Path) -> Iterator[str]:
    """The file's text a piece at a time. A piece ends with a line, unless lines are very long."""
    with opened(path) as file:
        encoding = marked_encoding(file.read(200)) or "latin-1"
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors="replace")
        while piece := text.read(_CHUNK):
            yield piece + text.readline(_CHUNK)


def elements_in(path: Path) -> int:
    """The ids of a case file, the features of a GeoJSON file, or the rows under a CSV file's first."""
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv", ".txt"):
        return max(sum(len(_FILLED_LINE.findall(piece)) for piece in _pieces(path)) - 1, 0)
    ids = features = 0
    for piece in _pieces(path):
        ids, features = ids + len(_ID_KEY.findall(piece)), features + len(_FEATURE.findall(piece))
    return features or ids


def rows_in_sheet(xml: IO[bytes]) -> int:
    """The rows of a worksheet that hold a value, under its first."""
    count, rest = 0, b""
    while chunk := xml.read(_CHUNK):
        *rows, rest = (rest + chunk).split(b"row>")
        count += sum(b"v>" in row or b"is>" in row for row in rows)
    return max(count - 1, 0)
