"""Reading a user's file, whatever it was saved with."""

import codecs
import re
from pathlib import Path

from wellfield.networks import caps
from wellfield.networks.errors import InputError, suggest

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    try:
        if not path.exists():
            neighbours = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            raise InputError(f"there is no such file{suggest(path.name, neighbours)}", path)
        if not path.is_file():
            raise InputError("is not a file", path)
        if (size := path.stat().st_size) > caps.FILE_BYTES:
            raise InputError(f"{size / 1e6:,.0f} MB is more than the limit of {caps.FILE_BYTES / 1e6:.0f} MB", path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def _code_page(data: bytes, path: Path) -> str:
    """Cyrillic words are runs of high bytes; Western accents stand among ASCII letters."""
    cyrillic = len(re.findall(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,}(?![A-Za-z\xc0-\xff])", data))
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data))
    if cyrillic == western and (found := re.search(rb"[\xc0-\xff]", data)):
        line = data.count(b"\n", 0, found.start()) + 1
        either = " or ".join(f"'{found[0].decode(page)}' (Windows-{page[2:]})" for page in ("cp1251", "cp1252"))
        raise InputError(f"line {line}: a letter could be {either}; save the file as UTF-8", path)
    return "cp1251" if cyrillic > western else "cp1252"


def _refuse_damaged_utf8(data: bytes, stray: int, path: Path) -> None:
    """Read in a code page, a UTF-8 file with a few stray bytes would have all its other letters garbled."""
    text = data.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", text)) >= text.count("\ufffd"):
        line = data.count(b"\n", 0, stray) + 1
        raise InputError(f"line {line}: a letter is not in UTF-8, as the rest of the file is; type it again", path)


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, Windows-1251 or Windows-1252, with plain line ends."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            _refuse_damaged_utf8(data, error.start, path)
            text = data.decode(_code_page(data, path))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("is not text in a known encoding; save it as UTF-8", path)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
