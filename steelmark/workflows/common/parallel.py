"""The project's one parallel map, over worker processes. Workers compute; they never write."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from steelmark.gc_tuning import reduce_gc_frequency
from steelmark.storage.store import Store
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import SteelmarkError

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_WORKERS = 6  # each holds its own copy of issued.json
_STUDENTS_WORTH_A_WORKER = 20


class Workers:
    """Maps tasks over a pool of processes that start when first needed, or over this process."""

    def __init__(self, pool: Executor | None = None, count: int = 0) -> None:
        self._pool, self.count = pool, count

    def map(
        self, work: Callable[[Task], Result], tasks: Iterable[Task], chunk_size: int = 1
    ) -> Iterator[Result]:
        """Returns the results in order. A worker takes `chunk_size` tasks at a time."""
        return self._pool.map(work, tasks, chunksize=chunk_size) if self._pool else map(work, tasks)

    def prepared(
        self, work: Callable[[Issued, Task], Result], store: Store, issued: Issued
    ) -> Callable[[Task], Result]:
        """Returns `work` with `issued` bound to it, for `map`. Hold the folder's lock.

        `issued` must be the stored record, because each worker loads its own copy. They start to do
        so at once, while the caller prepares the tasks.
        """
        if not self._pool:
            return partial(work, issued)
        for _ in range(self.count):
            self._pool.submit(_preload, work, store.root)
        return partial(_work_with_issued, work, store.root)

    def for_class_size(self, students: int) -> "Workers":
        """Returns these workers, or this process if starting them would take longer."""
        return self if students >= 2 * _STUDENTS_WORTH_A_WORKER else Workers()


def workers_for(students: int, cores: int) -> AbstractContextManager[Workers]:
    """Returns a context with as many workers as a class of this size is worth."""
    return processes(min(cores, _MOST_WORKERS, students // _STUDENTS_WORTH_A_WORKER))


@contextmanager
def processes(count: int) -> Iterator[Workers]:
    """Yields `count` workers. The public API starts none: they need a `__main__` guard."""
    if count < 2:
        yield Workers()
        return
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), start_worker)
    try:
        yield Workers(pool, count)
    except BrokenExecutor:
        raise SteelmarkError(
            "a worker process stopped, perhaps for lack of memory. Run the command again."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def start_worker() -> None:
    """Sets up a worker process to leave Ctrl+C to its parent, and to end when its parent does."""
    reduce_gc_frequency()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@cache
def _load_issued(root: Path) -> Issued:
    return Store(root).issued()


def _work_with_issued(work: Callable[[Issued, Task], Result], root: Path, task: Task) -> Result:
    return work(_load_issued(root), task)


def _preload(_work: object, root: Path) -> None:
    """Loads issued.json in a worker. Unpickling `_work` imports its module at the same time."""
    _load_issued(root)
