"""Writing files so that nothing is lost: no half-written file, and none of the user's replaced."""

import gc
import hashlib
import json
import os
import shutil
import sys
import tempfile
import time
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from wellfield.networks.errors import InputError, listing

_MANIFEST = ".wellfield"
_LOCK = ".wellfield-lock"

Content = str | bytes | Iterable[str]  # The last for a file too long to hold in memory.
Files = Mapping[str, Content]


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Turns a refusal by the operating system into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", place) from None


def _drop_quietly(error: BaseException | None) -> None:
    """Free what a failed library left open. Its half-written streams would each print a traceback when collected."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        while error is not None:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        gc.collect()
    finally:
        sys.unraisablehook = hook


@contextmanager
def using_temporary_files() -> Iterator[None]:
    """Turns a full or missing folder for temporary files into a message."""
    try:
        yield
    except Exception as error:
        # Where lxml is installed, openpyxl writes through it, and a full disk is its own error IO_ENOSPC.
        if not isinstance(error, OSError) and not str(error).startswith("IO_"):
            raise
        _drop_quietly(error)
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"a temporary file cannot be written: {reason}; free some space, or set TMPDIR") from None


def _lock(file: Path) -> int:
    """Wait until no other process holds this file, and hold it. The system lets go of it if this one is killed."""
    while True:
        if sys.platform == "win32":
            try:
                return os.open(file, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
            except FileExistsError:
                time.sleep(0.05)
        else:
            import fcntl

            handle = os.open(file, os.O_CREAT | os.O_RDWR, 0o666)
            with suppress(OSError):  # Some network drives have no locks, and must still take results.
                fcntl.flock(handle, fcntl.LOCK_EX)
            with suppress(FileNotFoundError):  # The last holder has removed it, and another may have made a new one.
                if os.path.samestat(os.fstat(handle), file.stat()):
                    return handle
            os.close(handle)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Runs that write to one folder take turns, from looking at what is there to moving their files in."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        handle = _lock(folder / _LOCK)
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()
            os.close(handle)


def _pieces(content: Content) -> Iterator[bytes]:
    pieces = [content] if isinstance(content, str | bytes) else content
    for piece in pieces:
        yield piece.encode() if isinstance(piece, str) else piece


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _swap_in(folder: Path, files: Files, stale: Iterable[str] = (), staying: Iterable[str] | None = None) -> None:
    """Write everything aside, then move it in; on any failure put the old files back.

    With `staying`, a manifest of those files and the new ones is written too.
    """
    stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    moved: list[tuple[Path, Path]] = []
    try:
        for name, content in files.items():
            with (stage / name).open("wb") as file:
                file.writelines(_pieces(content))
        names = list(files)
        if staying is not None:
            digests = {name: _digest(folder / name) for name in staying}
            digests |= {name: _digest(stage / name) for name in files}
            (stage / _MANIFEST).write_text(json.dumps(digests, indent=1), encoding="utf-8")
            names.append(_MANIFEST)
        old = [(folder / name, stage / f"old-{name}") for name in [*names, *stale] if (folder / name).is_file()]
        for source, target in old + [(stage / name, folder / name) for name in names]:
            os.replace(source, target)
            moved.append((source, target))
        moved.clear()
    finally:
        for source, target in reversed(moved):
            os.replace(target, source)
        shutil.rmtree(stage, ignore_errors=True)


def write_new(folder: Path, files: Files, force: bool = False) -> None:
    """Write files that must not replace different ones."""
    with _alone_in(folder):
        there = [name for name in files if (folder / name).exists()]
        taken = [name for name in there if (folder / name).read_bytes() != b"".join(_pieces(files[name]))]
        if taken and not force:
            raise InputError(f"{listing(folder / name for name in taken)} already there; use another place, or --force")
        _swap_in(folder, files)


def _earlier_results(folder: Path) -> dict[str, bool]:
    """The files that an earlier run left in the folder, and whether each is still as it was written."""
    try:
        recorded = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
        there = [path for path in folder.iterdir() if path.name in recorded and path.is_file()]
        return {path.name: _digest(path) == recorded[path.name] for path in there}
    except (OSError, ValueError, TypeError):
        return {}


def check_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that results could not be written to."""
    with writing(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot be written: {nearest} is not a folder that you may write to", folder)


def write_results(folder: Path, files: Files, force: bool = False, keep: Path | None = None) -> None:
    """Write a set of results. It replaces an earlier, unedited set, but no other file and never `keep`."""
    kept = {keep.name} if keep and keep.resolve().parent == folder.resolve() else set()
    if kept & set(files):
        raise InputError(f"writing here would replace the input {keep}; choose another folder", folder)
    with _alone_in(folder):
        ours = {name for name, unchanged in _earlier_results(folder).items() if unchanged}
        taken = [name for name in files if (folder / name).exists() and name not in ours]
        if taken and not force:
            raise InputError(
                f"holds your own or edited {listing(taken)}; choose another folder, or use --force", folder
            )
        # A design is hours of someone's work: it stays when results without one are written beside it.
        designs = {name for name in ours if name.startswith("design.")} if "design.yaml" not in files else set()
        _swap_in(folder, files, sorted(ours - designs - set(files) - kept), designs)
