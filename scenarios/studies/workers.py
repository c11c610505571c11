"""Spreading the pieces of a study over this process, local workers or a Dask cluster."""

import gc
import multiprocessing
import pickle
import signal
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from wellfield.networks.errors import InputError
from wellfield.scenarios.studies.pieces import Piece, unsolved
from wellfield.scenarios.studies.running import Runner
from wellfield.scenarios.studies.study_file import Block

Task = tuple[Runner, Block]

_WORTH_WORKERS = 4.0  # Seconds of work left that repay starting them.
_MOST_TRIES = 4  # Of a task whose worker dies: twice among others, then twice alone.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent.
    gc.set_threshold(50_000)  # Libraries and models are many objects, and little garbage.
    # Pyomo makes a lock as it loads. Under loky's start method, that is reported as leaked when the worker is ended.
    multiprocessing.set_start_method(None, force=True)


@lru_cache(maxsize=16)
def _runner_from(pickled: bytes) -> Runner:
    """A worker makes a case ready once, and not for each of its tasks."""
    return pickle.loads(pickled)


def _load_solvers(designs: bool) -> None:
    if designs:
        import_module("wellfield.solvers.design.loop")


def _work(runner: bytes, block: Block) -> Piece:
    return _runner_from(runner)(block)


class Workers:
    """`count` None means as many as there are cores, once the work proves long enough."""

    def __init__(self, count: int | None, scheduler: str | None) -> None:
        if count is not None and count < 1:
            raise InputError(f"workers: must be 1 or more, not {count}")
        self.count, self.client = count, self._connect(scheduler) if scheduler else None
        self.pool: Any = None

    @staticmethod
    def _connect(address: str) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: install wellfield with its extra [cluster]") from None
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"scheduler: cannot reach {address}: {error}") from None
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            client.close()
            raise InputError(
                f"scheduler: {address} has had no workers for a minute; start some with 'dask worker'"
            ) from None
        return client

    def _executor(self) -> tuple[Any, int]:
        """Something to submit to, and how many tasks to keep in its hands."""
        if self.client:
            if self.client.status != "running":
                raise InputError("scheduler: the connection was lost; run the same command again to go on")
            self.pool = self.pool or self.client.get_executor(pure=False)
            return self.pool, 3 * max(1, sum(self.client.nthreads().values()))
        import loky

        count = self.count or loky.cpu_count()
        # Idle workers leave by themselves, so none outlives a parent that was killed.
        self.pool = self.pool or loky.ProcessPoolExecutor(
            count, timeout=10, initializer=_prepare_worker, env=_ONE_THREAD
        )
        return self.pool, 2 * count

    def warm_up(self, designs: bool) -> None:
        """Have the workers that were asked for load their libraries now, while this process runs the base case."""
        if not self.client and self.count and self.count > 1:
            for _ in range(self.count):
                self._executor()[0].submit(_load_solvers, designs)

    def _drop_pool(self) -> None:
        if self.pool and not self.client:
            self.pool.shutdown(wait=True, kill_workers=True)
            self.pool = None

    def close(self) -> None:
        self._drop_pool()
        if self.client:
            with suppress(OSError):
                self.client.close()

    def _here(self, tasks: Sequence[Task], waiting: deque[int]) -> Iterator[tuple[int, Piece, bool]]:
        import loky

        began, done = time.monotonic(), 0
        alone = self.count == 1 or (self.count is None and loky.cpu_count() == 1)
        while waiting and (alone or not (self.count or self.pool or self.client)):
            spent = time.monotonic() - began
            if not alone and done > 1 and len(waiting) > 1 and spent / done * len(waiting) > _WORTH_WORKERS:
                return
            number = waiting.popleft()
            yield number, tasks[number][0](tasks[number][1]), True
            done += 1

    def results(self, tasks: Sequence[Task], numbers: Sequence[int]) -> Iterator[tuple[int, Piece, bool]]:
        """Each task's number and piece as it finishes, and whether the piece is worth storing."""
        waiting, losses = deque(numbers), Counter[int]()
        if not self.client:
            yield from self._here(tasks, waiting)
        submitted: dict[Future[Piece], int] = {}
        while waiting or submitted:
            pool, room = self._executor()
            while waiting and len(submitted) < room:
                # A task that was running twice when a worker died runs alone, so that the cause can be told.
                if submitted and any(losses[k] > 1 for k in (waiting[0], *submitted.values())):
                    break
                number = waiting.popleft()
                submitted[self._submit(pool.submit, tasks[number])] = number
            finished = wait(submitted, return_when=FIRST_COMPLETED).done
            if not self.client and any(future.exception() for future in finished):
                finished = wait(submitted).done  # A dead worker breaks the whole pool.
                self._drop_pool()
            for future in finished:
                number = submitted.pop(future)
                if not future.cancelled() and future.exception() is None:
                    yield number, future.result(), True
                    continue
                losses[number] += 1
                if losses[number] < _MOST_TRIES:
                    waiting.appendleft(number)
                else:
                    cause = "was cancelled" if future.cancelled() else f"died: {type(future.exception()).__name__}"
                    yield number, unsolved(np.arange(len(tasks[number][1].ids)), "failed", f"its worker {cause}"), False

    @staticmethod
    def _submit(submit: Callable[..., Any], task: Task) -> "Future[Piece]":
        try:
            return submit(_work, pickle.dumps(task[0]), task[1])
        except RuntimeError as error:  # The pool broke since it was last looked at.
            refused: Future[Piece] = Future()
            refused.set_exception(error)
            return refused
