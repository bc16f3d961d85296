"""How long work reports its progress, and how many cores it may use."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

T = TypeVar("T")


class ProgressReporter(Protocol):
    """A function that passes items through while it reports progress under a label."""

    def __call__(self, items: Sequence[T], label: str) -> Iterable[T]: ...


def silent(items: Sequence[T], label: str) -> Iterable[T]:
    """Returns the items, and reports nothing."""
    return items


class Runner(NamedTuple):
    """What a command or a page gives long work: a progress reporter, and the cores it may use."""

    track: ProgressReporter = silent
    cores: int = 1


QUIET = Runner()  # no progress is shown, and no worker process starts
