"""Reading a user's file, whatever it was saved with."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from wellfield.networks.errors import InputError, suggest
from wellfield.networks.files import caps
from wellfield.networks.files.code_pages import likely_code_page

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Decoded:
    """A file's text with plain line ends. `guessed` is true for a code page that nothing declared."""

    text: str
    encoding: str
    guessed: bool


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A file that exists and is within the limit of size."""
    try:
        if not path.exists():
            neighbours = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            raise InputError(f"there is no such file{suggest(path.name, neighbours)}", path)
        if not path.is_file():
            raise InputError("is not a file", path)
        if (size := path.stat().st_size) > caps.FILE_BYTES:
            raise InputError(f"{size / 1e6:,.0f} MB is more than the limit of {caps.FILE_BYTES / 1e6:.0f} MB", path)
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def read_bytes(path: Path) -> bytes:
    with opened(path) as file:
        return file.read()


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the first bytes of a file show, by a byte-order mark or by the zeros of UTF-16."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and b"\0" in start[:200]:
        return "utf-16-le" if start[1:200:2].count(0) > start[0:200:2].count(0) else "utf-16-be"
    return encoding


def _refuse_damaged_utf8(data: bytes, stray: int, path: Path) -> None:
    """Read in a code page, a UTF-8 file with a few stray bytes would have all its other letters garbled."""
    text = data.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", text)) >= text.count("\ufffd"):
        line = data.count(b"\n", 0, stray) + 1
        raise InputError(f"line {line}: a letter is not in UTF-8, as the rest of the file is; type it again", path)


def _as_stated(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"encoding: '{encoding}' is unknown; write one such as utf-8 or cp1251", path) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: is not in the stated encoding, {encoding}", path) from None


def decode(path: Path, stated: str | None = None) -> Decoded:
    """Read a file in the stated encoding, or else in the one that it shows. A byte-order mark outranks both."""
    data, guessed = read_bytes(path), False
    encoding = marked_encoding(data)
    if stated and not data.startswith(tuple(mark for mark, _ in _MARKS)):
        text, encoding = _as_stated(data, stated, path), stated
    else:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if not encoding:
                _refuse_damaged_utf8(data, error.start, path)
                encoding, guessed = likely_code_page(data, path), True
            text = _as_stated(data, encoding, path) if guessed else "\0"
    if "\0" in text:
        raise InputError("is not text in a known encoding; save it as UTF-8", path)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    return Decoded(text, encoding or "utf-8", guessed)


def read_text(path: Path) -> str:
    """The text of a file, with plain line ends."""
    return decode(path).text
