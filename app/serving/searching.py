"""A search in a process of its own, so that the page outlives whatever happens to it."""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import wellfield
from wellfield.networks.errors import WellfieldError
from wellfield.serving.views import View, view_of_best_so_far, view_of_result


def _listen(parent: Connection) -> None:
    """A message from the page acts as Ctrl-C, which ends the search with its best design. Without the page, it exits."""
    with suppress(EOFError, OSError):
        while parent.recv():
            signal.raise_signal(signal.SIGINT)
    os._exit(1)


def _work(command: str, case_file: Path, folder: Path, orders: Connection, news: Connection) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    drawn = None

    def tell(words: Any) -> None:
        nonlocal drawn
        news.send(("doing", str(words)))
        evaluation = getattr(words, "evaluation", None)
        if evaluation and evaluation is not drawn:
            drawn = evaluation
            news.send(("best_so_far", view_of_best_so_far(evaluation, case)))

    try:
        case = wellfield.load(case_file)
        result = getattr(wellfield, command)(case_file, progress=tell)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        news.send(("doing", "writing the results"))
        news.send(("view", view_of_result(wellfield.save(result, folder), case)))
    except WellfieldError as error:
        news.send(("failure", str(error)))
    except KeyboardInterrupt:
        news.send(("failure", "stopped before there was a design"))
    except Exception as error:
        news.send(("failure", f"wellfield itself failed: {error!r}"))


class SearchProcess:
    """While it runs it has a view of the `best_so_far`. At its end it has a `view` of the results in its `folder`, or a `failure`."""

    def __init__(self, command: str, case_file: Path, folder: Path) -> None:
        self.command, self.folder, self.doing, self.stops = command, folder, "starting", 0
        self.best_so_far: View | None = None
        self.view: View | None = None
        self.failure: str | None = None
        context = multiprocessing.get_context("spawn")
        orders, self._orders = context.Pipe(duplex=False)
        self._news, news = context.Pipe(duplex=False)
        self.process = context.Process(target=_work, args=(command, case_file, folder, orders, news), daemon=True)
        self.process.start()
        orders.close()
        news.close()
        threading.Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        """Each piece of news is the new value of one attribute."""
        with suppress(EOFError, OSError):
            while True:
                setattr(self, *self._news.recv())
        self.process.join()
        if not (self.view or self.failure):
            why = (
                "was stopped at once" if self.stops > 1 else f"ended unexpectedly, with status {self.process.exitcode}"
            )
            self.failure = f"the search {why}; nothing has changed"

    def stop(self) -> None:
        """The first time it keeps its best design, or goes on to a first one. The second time it ends at once."""
        self.stops += 1
        if self.stops > 1:
            self.process.kill()
        else:
            with suppress(OSError):
                self._orders.send(True)
