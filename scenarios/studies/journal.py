"""Finished pieces of a study on disk, so that an interrupted run can go on where it stopped."""

import hashlib
import json
import os
import shutil
import zipfile
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from wellfield.networks.files.saving import writing
from wellfield.scenarios.studies.pieces import Piece
from wellfield.scenarios.studies.running import Runner
from wellfield.scenarios.studies.study_file import Block


@cache
def _code() -> bytes:
    """A fingerprint of the code, because another release may give other results."""
    folders = [
        Path(import_module(f"wellfield.{name}").__path__[0]) for name in ("networks", "model", "solvers", "scenarios")
    ]
    return hashlib.sha256(
        b"".join(file.read_bytes() for folder in folders for file in sorted(folder.rglob("*.py")))
    ).digest()


class Journal:
    """A piece's file is named by a digest of all that its result depends on, so a stale one is never found."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder and folder / ".unfinished-study"
        self._digests: dict[int, tuple[Runner, bytes]] = {}

    def _file(self, runner: Runner, block: Block) -> Path | None:
        if self.folder is None:
            return None
        if id(runner) not in self._digests:
            inputs = json.dumps([runner.case.to_dict(), runner.run, runner.options.model_dump(), runner.held])
            self._digests[id(runner)] = runner, hashlib.sha256(_code() + inputs.encode()).digest()
        digest = hashlib.sha256(self._digests[id(runner)][1] + str(len(block.ids)).encode())
        for path, (values, scaled) in block.paths.items():
            data = values.tobytes() if isinstance(values, np.ndarray) else json.dumps(values, default=repr).encode()
            digest.update(repr((path, scaled)).encode() + data)
        return self.folder / f"{digest.hexdigest()[:40]}.npz"

    def read(self, runner: Runner, block: Block) -> Piece | None:
        try:
            if (file := self._file(runner, block)) is None:
                return None
            with np.load(file, allow_pickle=False) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None  # Not there, or damaged: it is run again.

    def write(self, runner: Runner, block: Block, piece: Piece) -> None:
        if (file := self._file(runner, block)) is not None:
            aside = file.with_suffix(f".{os.getpid()}")
            # Another study that has finished in the same folder may clear it meanwhile. The piece is then not kept.
            with writing(file.parent), suppress(FileNotFoundError):
                file.parent.mkdir(parents=True, exist_ok=True)
                try:
                    with aside.open("wb") as stream:
                        np.savez(stream, **piece)  # type: ignore[arg-type]
                    os.replace(aside, file)
                finally:
                    aside.unlink(missing_ok=True)

    def clear(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)
