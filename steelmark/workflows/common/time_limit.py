"""A parallel map for work that a bad file can stall or crash, such as decoding a picture."""

import faulthandler
import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from steelmark.workflows.common.parallel import start_worker

Task = TypeVar("Task")
Result = TypeVar("Result")

_RunningTask = tuple[Task | None, Future[Result | None]]
_work: Callable[[Any], Any]  # in a worker process


class TimedWorkers(Generic[Task, Result]):
    """Processes that each do `work` on one task at a time, and are stopped after `seconds`.

    They start when first needed. With a `count` of 0, this process does the work, with no limit.
    """

    def __init__(self, work: Callable[[Task], Result], count: int, seconds: float) -> None:
        self._work, self._count, self._seconds = work, count, seconds
        self._pool: ProcessPoolExecutor | None = None

    def map(self, tasks: Iterable[Task | None]) -> Iterator[Result | None]:
        """Yields the results in order, with None for a task that twice stalled or crashed.

        A task that is None is passed over. Only a few tasks are under way at a time, so memory
        does not grow with their number.
        """
        if not self._count:
            yield from (None if task is None else self._work(task) for task in tasks)
            return
        running = deque[_RunningTask[Task, Result]]()
        for task in tasks:
            running.append((task, self._submit(task)))
            if len(running) > 2 * self._count:
                yield from self._finish_first(running)
        while running:
            yield from self._finish_first(running)

    def close(self) -> None:
        """Ends the processes."""
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _finish_first(self, running: deque[_RunningTask[Task, Result]]) -> Iterator[Result | None]:
        """Yields the oldest task's result or, if a worker has died, the results of them all."""
        if not isinstance(running[0][1].exception(), BrokenExecutor):
            yield running.popleft()[1].result()
            return
        # One task has ended them all. Each is tried alone, to find out which.
        self.close()
        while running:
            try:
                yield self._submit(running.popleft()[0]).result()
            except BrokenExecutor:
                self.close()
                yield None

    def _submit(self, task: Task | None) -> Future[Result | None]:
        if not self._pool:
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(
                self._count, context, _start_timed_worker, (self._work,)
            )
        with suppress(BrokenExecutor):
            return self._pool.submit(_work_within_limit, self._seconds, task)
        failed = Future[Result | None]()
        failed.set_exception(BrokenExecutor())
        return failed


def _start_timed_worker(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    start_worker()


def _work_within_limit(seconds: float, task: object) -> Any:
    # Unlike a Python thread, faulthandler can end a process that is stuck inside a library.
    with Path(os.devnull).open("wb") as nowhere:
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        try:
            return None if task is None else _work(task)
        finally:
            faulthandler.cancel_dump_traceback_later()
