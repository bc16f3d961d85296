"""The assignment folder. Only this module writes to it."""

import errno
import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from steelmark.storage.output_log import OutputLog
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.assignment.settings import Assignment
from steelmark_generator.core.documents import M, parse_json, read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at

OWNER_ONLY = 0o600  # the permissions of a file that may hold a secret
_DISK_FULL = "The disk is full. Make room on it, and try again."
_ADVICE_BY_ERRNO = {
    errno.ENOSPC: _DISK_FULL,
    errno.EDQUOT: _DISK_FULL,
    errno.EROFS: "The disk is read-only. Copy the folder to one that you can write to.",
    errno.ENAMETOOLONG: "Move the folder to a place with a shorter path, and try again.",
}
_IN_USE = "If it, or a file in it, is open in Excel or a PDF reader, close that and try again."
_RENAME_WAITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds


@contextmanager
def plain_file_errors() -> Iterator[None]:
    """Turns a failure to read or write into a message that names the file and the cure."""
    try:
        yield
    except OSError as error:
        usual_advice = _IN_USE if isinstance(error, PermissionError) else "Check it, and try again."
        raise SteelmarkError(
            f"{error.filename2 or error.filename or 'A file'}: {error.strerror or error}. "
            f"{_ADVICE_BY_ERRNO.get(error.errno or 0, usual_advice)}"
        ) from None


@contextmanager
def holding_lock(path: Path, seconds: float, if_busy: str) -> Iterator[None]:
    """Holds a lock file. If it is not free within `seconds`, raises the message `if_busy`."""
    with plain_file_errors():
        try:
            lock = FileLock(path, timeout=seconds).acquire()
        except Timeout:
            raise SteelmarkError(if_busy) from None
        with lock:
            yield


def rename(source: Path, target: Path) -> None:
    """Moves a file or folder, trying again while a Windows virus scanner holds it open."""
    move = source.rename if source.is_dir() else source.replace
    for wait in _RENAME_WAITS:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(wait)
    move(target)


def _whole_lines(records: bytes) -> bytes:
    """Returns lines of JSON objects, without a last line that a crash cut short."""
    last_line = records.rpartition(b"\n")[2]
    try:
        json.loads(last_line)
    except ValueError:
        return records.removesuffix(last_line)
    return records


def _missing_parents(path: Path) -> list[Path]:
    return list(takewhile(lambda parent: not parent.exists(), path.parents))


def _flush_names(paths: Iterable[Path]) -> None:
    """Flushes each path's folder, so that its name survives a power cut. Windows cannot do so."""
    for path in paths:
        with suppress(OSError):
            handle = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)


def _read_issued(path: Path) -> Issued:
    with at(path):
        return _parsed_issued(read_bytes(path))


@lru_cache(maxsize=1)  # one command, or one request, asks for it several times
def _parsed_issued(data: bytes) -> Issued:
    issued = validate(Issued, parse_json(data))
    _ = issued.compiled  # so that a damaged problem is reported against this file
    return issued


class Store:
    """The paths of an assignment folder, and safe ways to read and write its files.

    Only their owner can read the files, except those in `sheets`, or all if `is_public`.
    Name each file of the folder here, so that `grade` never takes it for a hand-in.
    """

    def __init__(self, root: Path, is_public: bool = False) -> None:
        self.root, self._is_public = root, is_public
        self.assignment_file = root / "assignment.toml"
        self.issued_file = root / "issued.json"
        self.sheets = root / "sheets"
        self.spare_sheets_file = self.sheets / "all.spares.pdf"
        self.layouts_file = root / "layouts.jsonl"
        self.key = root / "key"
        self.submissions = root / "submissions"
        self.results = root / "results"
        self.results_file = self.results / "results.json"
        self.sent_file = root / "sent.jsonl"
        self.overrides_file = root / "overrides.csv"
        self.override_fingerprints_file = root / "overrides-seen.json"
        self.viva = root / "viva"
        self.viva_marks_file = root / "viva-marks.csv"
        self.links_file = root / "links.json"
        self.link_cards_file = root / "links.pdf"
        self.drafts_file = root / ".steelmark-drafts.sqlite"
        self.release_file = root / "release.json"
        self.keys_shown_file = root / "keys-shown.jsonl"
        self.queries_file = root / "queries.jsonl"
        self.settled_items_file = root / "review-settled.jsonl"
        self.seen_class_file = root / "class-seen.json"
        self.sample_class_file = root / "sample-class.json"
        self.trial_results = root / "trial-results"
        self.set_aside = root / "set-aside"
        self.withdrawn = root / "withdrawn"
        self.marking_cache_file = root / ".steelmark-marking.sqlite"
        self.scan_cache_file = root / ".steelmark-scans.sqlite"
        self.to_confirm = root / "to-confirm"
        self.published_marks = root / "published-marks"
        self.first_format_workings = self.results / ".steelmark-workings.zip"
        self.outputs = OutputLog(root)
        # These exist only while a change is unfinished.
        self.former_issued_file = root / ".steelmark-old-issued.json"
        self.new_results = root / ".steelmark-new-results"
        self._unplaced_files = root / ".steelmark-unplaced-files"
        self._hidden_results = root / ".steelmark-old-results"

    @contextmanager
    def locked(self, wait: float = 2) -> Iterator["Store"]:
        """Holds the folder's main lock, so that only one command changes it at a time."""
        if not (self.assignment_file.is_file() or self.issued_file.is_file()):
            raise SteelmarkError(
                f"{self.assignment_file} is missing. Name an assignment folder, "
                "or make one with 'steelmark new'."
            )
        if_busy = f"{self.root}: another steelmark command is working here. Wait for it to end."
        with holding_lock(self.root / ".steelmark-lock", wait, if_busy):
            self._restore_results()
            self._place_files()
            self.protect_secrets()
            yield self

    def protect_secrets(self) -> None:
        """Makes keys, links and answers owner-only again. Copying a folder often loses that."""
        private = [
            *(self.issued_file, self.former_issued_file, self.links_file, self.link_cards_file),
            *(self.key, self.results, self.trial_results, self.viva, self.withdrawn),
            *(self.marking_cache_file, self.published_marks),  # both hold the worked solutions
            *(self.scan_cache_file, self.to_confirm),
            *self.root.glob(f"{self.drafts_file.name}*"),
        ]
        for path in private if os.name == "posix" else ():
            with suppress(OSError):  # it is not there, or the disk has no permissions
                if (mode := path.stat().st_mode) & 0o077:
                    path.chmod(mode & 0o7700)

    @contextmanager
    def briefly_locked(self) -> Iterator[None]:
        """Holds a separate lock for links and queries, which must not wait for a long `grade`."""
        with plain_file_errors(), FileLock(self.root / ".steelmark-brief-lock", timeout=20):
            yield

    @contextmanager
    def adding_locked(self) -> Iterator[None]:
        """Holds a separate lock for adding hand-ins, which must not delay students or marking."""
        with plain_file_errors(), FileLock(self.root / ".steelmark-adding-lock", timeout=300):
            yield

    @contextmanager
    def new_folder(self, path: Path) -> Iterator[Path]:
        """Yields a hidden folder to fill, then renames it to `path` in one step. Hold a lock."""
        staged = path.with_name(".steelmark-new-folder")
        shutil.rmtree(staged, ignore_errors=True)
        new_parents = _missing_parents(path)
        try:
            staged.mkdir(parents=True)
            yield staged
            rename(staged, path)
            _flush_names([path, *new_parents])
        finally:
            shutil.rmtree(staged, ignore_errors=True)

    def create(self, files: dict[Path, bytes]) -> None:
        """Creates an assignment folder with these files, given by their paths inside it."""
        with plain_file_errors():
            if self.root.exists() and (self.root.is_file() or any(self.root.iterdir())):
                raise SteelmarkError(f"{self.root} is there already. Name a new or empty folder.")
            self.create_submissions_folder()
            for path, data in files.items():
                self.write(self.root / path, data)

    def create_submissions_folder(self) -> None:
        """Creates the `submissions` folder if it is missing."""
        self.submissions.mkdir(parents=True, exist_ok=True)

    def has_hand_ins(self) -> bool:
        """Returns whether `submissions` holds any file."""
        return any(path.is_file() for path in self.submissions.rglob("[!.]*"))

    def assignment(self) -> Assignment:
        """Returns the settings in assignment.toml."""
        with at(self.assignment_file):
            return validate(Assignment, read_toml(self.assignment_file))

    def issued(self) -> Issued:
        """Returns the record of issued sheets in issued.json."""
        if not self.issued_file.exists():
            raise SteelmarkError(
                f"{self.issued_file} is missing. Run 'steelmark generate' first, "
                "or restore the file if sheets have gone out."
            )
        return _read_issued(self.issued_file)

    def former_issued(self) -> Issued:
        """Returns the record as it was before an unfinished change."""
        return _read_issued(self.former_issued_file)

    def record(self, path: Path, model: type[M]) -> M | None:
        """Returns a JSON file as `model`, or None if the file is missing."""
        with at(path):
            return validate(model, parse_json(read_bytes(path))) if path.exists() else None

    @contextmanager
    def writing(self, path: Path, durable: bool = False) -> Iterator[BinaryIO]:
        """Yields a file that appears whole or not at all. A durable one survives a power cut."""
        durable = durable or path == self.issued_file  # it cannot be made again
        new_names = [path, *_missing_parents(path)] if durable else []
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name(f".steelmark-{path.name}")
        is_public = self._is_public or path.is_relative_to(self.sheets)
        try:
            unfinished.unlink(missing_ok=True)  # one left by a crash would keep its permissions
            unfinished.touch(0o666 if is_public else OWNER_ONLY)
            with unfinished.open("wb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            rename(unfinished, path)
            if self._is_removable_output(path):
                self.outputs.add(path)
            _flush_names(new_names)
        finally:
            unfinished.unlink(missing_ok=True)

    def write(self, path: Path, content: bytes | str, durable: bool = False) -> None:
        """Writes a whole file, as `writing` does."""
        with self.writing(path, durable) as file:
            file.write(content.encode() if isinstance(content, str) else content)

    def write_together(self, files: dict[Path, bytes]) -> None:
        """Replaces all of these files at the top of the folder, or none. Hold the lock.

        If a crash leaves some of them unplaced, whoever takes the lock next puts them in place.
        """
        with self.new_folder(self._unplaced_files) as staged:
            for path, data in files.items():
                self.write(staged / path.name, data, durable=True)
        with self.restoring(*files):
            try:
                self._place_files()
            finally:
                shutil.rmtree(self._unplaced_files, ignore_errors=True)

    def _place_files(self) -> None:
        """Finishes `write_together`. The tables go first, as the lecturer may edit them next."""
        for path in sorted(self._unplaced_files.glob("*"), key=lambda path: path.suffix):
            rename(path, self.root / path.name)
            _flush_names([self.root / path.name])
        shutil.rmtree(self._unplaced_files, ignore_errors=True)

    def append(self, path: Path, line: str) -> None:
        """Appends a line and flushes it to the disk. A line that a crash cut short is dropped."""
        path.touch(OWNER_ONLY)
        with path.open("a+b") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                file.seek(0)
                file.truncate(len(_whole_lines(file.read())))
                file.write(b"\n")
            file.write(f"{line}\n".encode())
            file.flush()
            os.fsync(file.fileno())

    def lines(self, path: Path) -> list[bytes]:
        """Returns the complete lines that `append` wrote."""
        lines = _whole_lines(path.read_bytes()).splitlines() if path.exists() else []
        return [line for line in lines if line.strip()]

    def read_log(self, path: Path, model: type[M], if_damaged: str = "") -> Iterator[M]:
        """Yields each line that `append` wrote, as a `model`.

        `if_damaged` says what follows from a line that cannot be read, and what to do about it.
        """
        for number, line in enumerate(self.lines(path), 1):
            try:
                yield validate(model, parse_json(line))
            except SteelmarkError as error:
                fault = (
                    f" cannot be read, so {if_damaged} ({error})" if if_damaged else f": {error}"
                )
                raise SteelmarkError(f"{path}: record {number}{fault}") from None

    def discard(self, path: Path) -> None:
        """Deletes a file that is known to be steelmark's own."""
        path.unlink(missing_ok=True)

    def remove_output(self, path: Path) -> None:
        """Deletes an outdated output. If someone else made or changed it, sets it aside instead."""
        if self.outputs.has(path):
            self.discard(path)
        elif path.is_file():
            aside = self.set_aside / path.relative_to(self.root)
            while aside.exists():
                aside = aside.with_stem(f"{aside.stem}-again")
            aside.parent.mkdir(parents=True, exist_ok=True)
            rename(path, aside)

    def exports(self) -> list[Path]:
        """Returns every PDF and LMS file that `marks` has written, even if it is gone now."""
        return self.outputs.paths_in(self.results)

    def _is_removable_output(self, path: Path) -> bool:
        is_printed = path.suffix == ".pdf" and path.parent in (self.sheets, self.viva)
        return is_printed or path.is_relative_to(self.results)

    @contextmanager
    def restoring(self, *paths: Path) -> Iterator[None]:
        """Puts these files back as they were if the `with` block fails."""
        former = {path: path.read_bytes() if path.exists() else None for path in paths}
        try:
            yield
        except BaseException:
            for path, data in former.items():
                if data is None:
                    self.discard(path)
                elif not path.exists() or path.read_bytes() != data:
                    self.write(path, data)
            raise

    def _restore_results(self) -> None:
        """Puts back a `results` folder that a crash of the first release left hidden."""
        if self._hidden_results.exists() and not self.results.exists():
            rename(self._hidden_results, self.results)
