"""The log of the PDFs and LMS files that steelmark wrote, so that it deletes no other file."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from steelmark_generator.core.documents import FORMAT


def file_digest(path: Path) -> str:
    """Returns the SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class OutputLog:
    """The path and digest of each output, one to a line.

    A damaged line is skipped, since its only effect is that an old file is kept.
    """

    def __init__(self, root: Path) -> None:
        self._root, self._path = root, root / ".steelmark-outputs.jsonl"
        self._entries, self._bytes_read = set[tuple[str, str]](), 0

    def add(self, path: Path) -> None:
        """Records that steelmark has just written this file."""
        name, digest = entry = self._entry(path)
        if entry not in self._all_entries():
            line = json.dumps({"format": FORMAT, "path": name, "sha256": digest})
            with self._path.open("ab") as file:
                file.write(f"{line}\n".encode())

    def has(self, path: Path) -> bool:
        """Returns whether this file is there, exactly as steelmark wrote it."""
        return path.is_file() and self._entry(path) in self._all_entries()

    def paths_in(self, folder: Path) -> list[Path]:
        """Returns every path in `folder` that steelmark has ever written an output to."""
        paths = sorted({self._root / name for name, _ in self._all_entries() if ".." not in name})
        return [path for path in paths if path.is_relative_to(folder)]

    def _entry(self, path: Path) -> tuple[str, str]:
        return path.relative_to(self._root).as_posix(), file_digest(path)

    def _all_entries(self) -> set[tuple[str, str]]:
        """Returns the entries, after reading the lines added since the last call."""
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(self._bytes_read)
            for line in file:
                self._bytes_read += len(line)
                with suppress(ValueError, LookupError, TypeError):
                    entry = json.loads(line)
                    self._entries.add((str(entry["path"]), str(entry["sha256"])))
        return self._entries
