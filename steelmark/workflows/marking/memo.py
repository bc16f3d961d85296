"""Remembers the outcome of each piece of work from one marking to the next."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TypeVar

from pydantic import TypeAdapter

from steelmark.workflows.marking.fingerprints import digest_of

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Memo:
    """Outcomes as JSON, by a digest of their task."""

    def __init__(self, stored: Mapping[str, bytes]) -> None:
        self._stored, self._used = stored, set[str]()
        self.learnt: dict[str, bytes] = {}

    @property
    def unused(self) -> set[str]:
        """The stored keys that this marking has not asked for."""
        return self._stored.keys() - self._used

    def map(
        self,
        compute: Callable[[list[Task]], Iterable[Outcome]],
        tasks: Iterable[Task],
        adapter: TypeAdapter[Outcome],
        basis: str,
    ) -> list[Outcome]:
        """Returns each task's outcome. `basis` is a digest of all else that they depend on."""
        keyed = [
            (digest_of(basis, task if isinstance(task, bytes) else repr(task)), task)
            for task in tasks
        ]
        self._used.update(key for key, _ in keyed)
        new = {key: task for key, task in keyed if key not in self._stored}
        found = dict(zip(new, compute(list(new.values())), strict=True))
        for key, outcome in found.items():
            self._learn(key, outcome, adapter)
        return [
            found.pop(key) if key in found else self._recall(key, task, compute, adapter)
            for key, task in keyed
        ]

    def _recall(
        self,
        key: str,
        task: Task,
        compute: Callable[[list[Task]], Iterable[Outcome]],
        adapter: TypeAdapter[Outcome],
    ) -> Outcome:
        """Returns a stored outcome, or computes one that could not be stored."""
        stored = self._stored.get(key) or self.learnt.get(key)
        return adapter.validate_json(stored) if stored else next(iter(compute([task])))

    def _learn(self, key: str, outcome: Outcome, adapter: TypeAdapter[Outcome]) -> None:
        """Keeps only what JSON gives back exactly. An error is worked out again each time."""
        with suppress(ValueError):
            stored = adapter.dump_json(outcome, warnings="error")
            if repr(adapter.validate_json(stored)) == repr(outcome):
                self.learnt[key] = stored
