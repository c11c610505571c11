"""Uploaded files, kept in folders of the page's own."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from wellfield.networks.errors import InputError

_MOST_FILES = 100
_LONGEST_NAME = 200  # Bytes.
_NO_PLAIN_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^[. ]*$|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


class Inbox:
    def __init__(self, root: Path) -> None:
        self.root, self._arriving = root, Path(tempfile.mkdtemp(dir=root))

    @contextmanager
    def receiving(self, name: str, is_first: bool) -> Iterator[BinaryIO]:
        """A file that does not arrive whole is not kept. The first of a drop clears what a failed one left."""
        if _NO_PLAIN_NAME.search(name) or len(name.encode(errors="replace")) > _LONGEST_NAME:
            raise InputError(f"{name!r} will not do as the name of a file; rename it")
        if is_first:
            for left in list(self._arriving.iterdir()):
                left.unlink()
        if len(list(self._arriving.iterdir())) >= _MOST_FILES:
            raise InputError(f"at most {_MOST_FILES} files can be uploaded together")
        path = self._arriving / name
        try:
            with path.open("wb") as file:
                yield file
        except BaseException as error:
            path.unlink(missing_ok=True)
            if isinstance(error, OSError):
                raise InputError(f"cannot be stored: {error.strerror}", name) from None
            raise

    def arrived(self, beside: Path | None) -> tuple[Path, list[Path]]:
        """A new folder with the files that have arrived, and those. It also gets the others of an earlier folder."""
        if not (new := sorted(self._arriving.iterdir())):
            raise InputError("no file has been uploaded")
        folder, self._arriving = self._arriving, Path(tempfile.mkdtemp(dir=self.root))
        if beside:
            for earlier in beside.iterdir():
                if not (folder / earlier.name).exists():
                    shutil.copyfile(earlier, folder / earlier.name)
        return folder, new
