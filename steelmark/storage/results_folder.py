"""Brings the `results` folder up to date, touching only files that steelmark writes there."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from steelmark.storage.marking_cache import WrittenFile
from steelmark.storage.output_log import file_digest
from steelmark.storage.store import Store, rename
from steelmark_generator.core.errors import SteelmarkError


def is_intact(path: Path, written: WrittenFile) -> bool:
    """Returns whether a file is still as steelmark wrote it."""
    try:
        found = path.stat()
    except OSError:
        return False
    is_untouched = (found.st_size, found.st_mtime_ns) == (written.size, written.changed_ns)
    return is_untouched or (path.is_file() and file_digest(path) == written.content)


class ResultsUpdate:
    """The files of one marking. New ones wait in a hidden folder until `put_in_place`."""

    def __init__(self, store: Store, former: Mapping[str, WrittenFile]) -> None:
        self._store, self._former = store, former
        self._new: list[str] = []
        self.files: dict[str, WrittenFile] = {}  # by path in `results`

    def keeps(self, name: str, made_from: str) -> bool:
        """Returns whether the file there was made from the same things, and if so keeps it."""
        former = self._former.get(name)
        if not former or former.made_from != made_from:
            return False
        if is_intact(self._store.results / name, former):
            self.files[name] = former
        return name in self.files

    def write(self, name: str, parts: Iterable[bytes], made_from: str) -> None:
        """Writes a file in the hidden folder."""
        path, content = self._store.new_results / name, hashlib.sha256()
        with self._store.writing(path) as file:
            for part in parts:
                file.write(part)
                content.update(part)
        found = path.stat()
        self.files[name] = WrittenFile(
            made_from, content.hexdigest(), found.st_size, found.st_mtime_ns
        )
        self._new.append(name)

    def write_if_changed(self, name: str, data: bytes) -> None:
        """Writes a file in the hidden folder, unless the one in `results` holds just this."""
        if not self.keeps(name, made_from := hashlib.sha256(data).hexdigest()):
            self.write(name, [data], made_from)

    def has_changed(self, name: str) -> bool:
        """Returns whether a file is new, gone, or says something else than before."""
        former, now = self._former.get(name), self.files.get(name)
        return not (former and now and former.content == now.content)

    def check_not_open(self, others: Iterable[Path]) -> None:
        """Refuses, before anything changes, if Windows would not let a file be replaced."""
        names = [*self._new, *(self._former.keys() - self.files.keys())]
        for path in [*(self._store.results / name for name in names), *others]:
            try:
                path.open("r+b").close()
            except FileNotFoundError:
                continue
            except PermissionError:
                raise SteelmarkError(
                    f"{path} is open in Excel or another program, or is read-only. Close it and "
                    "run the command again. The earlier results are unchanged."
                ) from None

    def put_in_place(self) -> None:
        """Moves the new files in, and removes its own that are no longer needed."""
        results = self._store.results
        for name in self._former.keys() - self.files.keys():
            if is_intact(results / name, self._former[name]):
                self._store.discard(results / name)
        for name in self._new:
            (results / name).parent.mkdir(parents=True, exist_ok=True)
            rename(self._store.new_results / name, results / name)


@contextmanager
def results_update(store: Store, former: Mapping[str, WrittenFile]) -> Iterator[ResultsUpdate]:
    """Yields an update, and then clears its hidden folder. Hold the folder's lock."""
    try:
        yield ResultsUpdate(store, former)
    finally:
        shutil.rmtree(store.new_results, ignore_errors=True)
