"""How long a search may go on, and whom it tells of its progress."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wellfield.networks.errors import InputError

Progress = Callable[[str], None]


class Budget:
    """Runs out at a time limit or on Ctrl-C. A search then returns the best that it has.

    One that has nothing yet goes on, unless it is only a part of a job that is already `answered`.
    """

    def __init__(self, seconds: float | None = None, progress: Progress | None = None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError(f"the time limit must be a positive number of seconds, not {seconds}")
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self.tell: Progress = progress or (lambda message: None)
        self.interrupt = threading.Event()
        self.answered = False

    @property
    def left(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.left == 0

    @property
    def why_spent(self) -> str | None:
        if not self.spent:
            return None
        return "interrupted" if self.interrupt.is_set() else "the time limit was reached"

    def counting(self, found: bool) -> "Budget":
        """The budget that stops a step: this one once there is something to return, and until then none."""
        return self if found or self.answered else Budget()

    def unlimited(self) -> "Budget":
        """For a short step that must be seen through."""
        endless = Budget()
        endless.answered = self.answered
        return endless

    @contextmanager
    def catching_interrupt(self) -> Iterator["Budget"]:
        """The first Ctrl-C ends the search; a second ends the program."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield self
            return

        def stop(*_: object) -> None:
            self.interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield self
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
