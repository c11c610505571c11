"""Standard output and error that outlast a closed pipe or a full disk, so that a command can finish its work."""

import io
import sys
from typing import Any


class _Outlet(io.RawIOBase):
    """Passes bytes on until that fails, and drops them from then on."""

    def __init__(self, target: Any) -> None:
        self.target = target
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self.target.isatty()

    def fileno(self) -> int:
        return self.target.fileno()

    def write(self, data: Any) -> int | None:
        try:
            return len(data) if self.failure else self.target.write(data)
        except OSError as error:
            self.failure = error
            return len(data)


def guard(name: str) -> _Outlet | None:
    """Replace `sys.stdout` or `sys.stderr`. Returns what will hold the failure, if the stream is a real one."""
    stream = getattr(sys, name)
    if not isinstance(stream, io.TextIOWrapper):
        return None
    outlet = _Outlet(getattr(stream.buffer, "raw", stream.buffer))
    # A terminal that lacks a letter must not stop the command.
    guarded = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=True)
    setattr(sys, name, guarded)
    return outlet
