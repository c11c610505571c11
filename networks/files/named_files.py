"""The files that a case names: where they are looked for, and a record of those that were read."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from wellfield.networks.errors import InputError
from wellfield.networks.files import caps


class _Home(NamedTuple):
    folder: Path
    is_sealed: bool


_home: ContextVar[_Home | None] = ContextVar("home", default=None)
_named: ContextVar[list[Path] | None] = ContextVar("named", default=None)


@contextmanager
def files_from(folder: Path, is_sealed: bool) -> Iterator[None]:
    """Cases that are read meanwhile name their files from this folder. A sealed one gives only the files right in it."""
    token = _home.set(_Home(folder, is_sealed))
    try:
        yield
    finally:
        _home.reset(token)


@contextmanager
def noting_files() -> Iterator[None]:
    token = _named.set([])
    try:
        yield
    finally:
        _named.reset(token)


def named_file(folder: Path, name: str) -> Path:
    """The path of a file that a case in this folder names."""
    home, name = _home.get(), name.replace("\\", "/")
    path = (home.folder if home else folder) / name
    if home and home.is_sealed:
        # Only the last part counts, and is looked up in the listing, so nothing else on the disk is ever touched.
        bare = name.rpartition("/")[2]
        if bare not in {each.name for each in home.folder.iterdir()}:
            raise InputError(f"{name}: an uploaded case can name only files that were uploaded with it; add this one")
        path = home.folder / bare
    if (named := _named.get()) is not None:
        named.append(path)
    return path


def checksums(first: Path) -> dict[str, str]:
    """The SHA-256 of a file, and of those that were named while `noting_files`, by their paths from its folder."""
    found = {}
    for path in dict.fromkeys([first, *(_named.get() or ())]):
        with suppress(OSError):
            if path.is_file() and path.stat().st_size <= caps.FILE_BYTES:
                found[_seen_from(first.parent, path)] = hashlib.sha256(path.read_bytes()).hexdigest()
    return found


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return path.as_posix()
