"""The file that keeps a student's practice history, for practice in the terminal."""

import os
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from steelmark.storage.store import Store, plain_file_errors
from steelmark_generator.core.documents import FORMAT, parse_json, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.html import render
from steelmark_generator.render.sheet import QuestionView
from steelmark_grader.practice.history import PracticeHistory


class _NewerFormatError(SteelmarkError):
    """The file is from a later version of steelmark, so it must not be overwritten."""


class PracticeHistoryFile:
    """A student's practice history on the disk. Practice goes on if the file is unusable."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        folder = os.environ.get("STEELMARK_DATA") or user_data_path("steelmark", appauthor=False)
        self._store, self._warn = Store(Path(folder)), warn
        self.path = self._store.root / "practice.json"
        self._spare = self.path.with_name("practice-spare.json")
        self.history, self.is_kept = PracticeHistory(), True
        self.update(lambda history: history)

    def update(self, change: Callable[[PracticeHistory], PracticeHistory]) -> None:
        """Applies a change and saves it. It reads the file first: another terminal may share it."""
        self.history = change(self.history)
        if not self.is_kept:
            return
        try:
            self._store.root.mkdir(parents=True, exist_ok=True)
            with FileLock(self._store.root / ".steelmark-lock", timeout=2):
                self.history = change(self._read())
                for path in (self.path, self._spare):
                    self._store.write(path, self.history.model_dump_json(indent=2))
        except (OSError, _NewerFormatError) as error:
            self.is_kept = False
            why = f"{error.strerror or 'it is in use'}." if isinstance(error, OSError) else error
            self._warn(f"{self.path}: {why} Today's practice will not be remembered.")

    def _read(self) -> PracticeHistory:
        if not self.path.exists():
            return PracticeHistory()
        if history := _read_if_intact(self.path):
            return history
        names = (self.path.with_name(f"practice-damaged-{number}.json") for number in count(1))
        damaged = self.path.rename(next(path for path in names if not path.exists()))
        spare = _read_if_intact(self._spare) if self._spare.is_file() else None
        outcome = "Its spare copy takes its place" if spare else "A new one starts now"
        self._warn(f"{self.path} was damaged, and is kept as {damaged.name}. {outcome}.")
        return spare or PracticeHistory()

    def write_figure(self, view: QuestionView) -> Path:
        """Writes the question and its figure as a web page, and returns its path."""
        path = self._store.root / "question.html"
        page = render(
            "practice/question.html", heading={"title": view.title, "course": ""}, view=view
        )
        with plain_file_errors():
            self._store.write(path, page)
        return path.resolve()


def _read_if_intact(path: Path) -> PracticeHistory | None:
    data = None
    with suppress(SteelmarkError):
        return validate(PracticeHistory, data := parse_json(path.read_bytes()))
    version = data.get("format") if isinstance(data, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise _NewerFormatError(f"it is in format {version}, so upgrade steelmark.")
    return None
