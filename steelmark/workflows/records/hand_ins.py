"""The record of hand-ins: the files in `submissions`, and how the lecturer adds to them."""

import hashlib
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, partial
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple, cast

from steelmark import clock
from steelmark.storage.output_log import file_digest
from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.records.own_files import (
    assignment_paths_of,
    belongs_to_assignment,
    is_copy_of_own_pdf,
    own_pdfs_by_size,
)
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.grouping import grouped
from steelmark_grader.answers.typed import printable
from steelmark_grader.intake.collect import HandInCollection
from steelmark_grader.intake.stored_names import UNCONFIRMED_FOLDER, Addition, split_addition
from steelmark_grader.intake.uploads import Upload, files_in, find_uploads, name_order
from steelmark_grader.tables import limits

_WINDOWS_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)
_INSTANT, _CLOCK_SLACK = timedelta(microseconds=1), timedelta(minutes=1)


class NewFile(NamedTuple):
    """A file to add, with the name that it will keep."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None  # if it is on this computer


def hand_in_files(store: Store) -> Iterator[Upload]:
    """Yields every file in `submissions`, with each zip opened."""
    own_pdfs = cache(partial(own_pdfs_by_size, store))
    for upload in find_uploads(filter(Path.is_dir, [store.submissions]), store.root.resolve()):
        is_own = upload.suffix == ".pdf" and is_copy_of_own_pdf(upload, own_pdfs())
        yield replace(upload, is_own_output=True) if is_own else upload


def stored_files(store: Store) -> list[NewFile]:
    """Returns the files in `submissions`, without opening any zip."""
    return [_file_on_disk(name, path) for name, path in files_in(store.submissions)]


def named_files(store: Store, paths: Iterable[Path], as_correction: bool = False) -> list[NewFile]:
    """Returns the files at `paths`, in order, without those that are part of the assignment.

    A file that is in `submissions` already is returned only `as_correction`.
    """
    assignment_paths, submissions = assignment_paths_of(store), store.submissions.resolve()
    names_by_path: dict[Path, str] = {}
    with plain_file_errors():
        for named in paths:
            if not named.exists():
                raise SteelmarkError(f"{named}: there is no such file or folder. Check its name.")
            is_set_aside = named.resolve().is_relative_to(store.set_aside.resolve())
            for name, path in _files_at(store, named):
                real_path = Path(os.path.realpath(path))
                if real_path.is_relative_to(submissions):
                    if as_correction:
                        stored_name = real_path.relative_to(submissions).as_posix()
                        names_by_path[real_path] = split_addition(stored_name)[1]
                elif is_set_aside or not belongs_to_assignment(store, assignment_paths, real_path):
                    names_by_path.setdefault(real_path, name)
        _require_copyable(store, names_by_path)
    return [_file_on_disk(name, path) for path, name in names_by_path.items()]


def _require_copyable(store: Store, paths: Collection[Path]) -> None:
    if unopened := next((path for path in paths if not path.is_file()), None):
        raise SteelmarkError(f"{unopened} cannot be opened. Move it away, and try again.")
    size = sum(path.stat().st_size for path in paths)
    if size > limits.ZIP_MB * 2**20 or len(paths) > limits.ZIP_FILES:
        raise SteelmarkError(
            f"What you named holds over {limits.ZIP_MB:,} MB or {limits.ZIP_FILES:,} files, and "
            f"would be copied to {store.submissions}. Name only the hand-ins."
        )


def add_uploaded(
    folder: Path, files: Sequence[tuple[str, IO[bytes]]], as_correction: bool = False
) -> None:
    """Adds the files that the lecturer chose on the web page."""
    if not files:
        raise SteelmarkError("Choose at least one file.")
    chosen = [NewFile(_name_safe_on_windows(name), partial(_rewound, file)) for name, file in files]
    add(Store(folder), sorted(chosen, key=lambda file: name_order(file.name)), as_correction)


def add(store: Store, files: Sequence[NewFile], as_correction: bool = False) -> None:
    """Copies the files to a new folder in `submissions`, all or none. No file is overwritten."""
    if not files:
        return
    with store.adding_locked():
        stored = [(*split_addition(name), path) for name, path in files_in(store.submissions)]
        taken = {addition.time for addition, _, _ in stored if addition.time}
        if as_correction:  # an earlier correction may be made again, to undo a later one
            last = Addition(max(taken), True) if taken else None
            compared = [(name, path) for addition, name, path in stored if addition == last]
        else:  # unconfirmed files may yet be set aside
            unconfirmed = store.submissions / UNCONFIRMED_FOLDER
            compared = [
                (name, path) for _, name, path in stored if not path.is_relative_to(unconfirmed)
            ]
        if not (new := _without_repeats(files, compared)):
            return
        # It must sort last, even if this clock was put back or a Form's clock is ahead.
        earlier = _times_that_corrections_follow(store, new, taken) if as_correction else taken
        time = max([clock.now(), *earlier]) + _INSTANT
        while time in taken:
            time += _INSTANT
        with store.new_folder(store.submissions / Addition(time, as_correction).folder) as batch:
            write_in_order(store, batch, new)


def _without_repeats(files: Sequence[NewFile], stored: Iterable[tuple[str, Path]]) -> list[NewFile]:
    """Returns the files for which no stored file has both the same name and the same content."""
    paths_by_name = grouped(stored)
    return [
        file
        for file in files
        if not _has_same_content_as_any(file, paths_by_name[split_addition(file.name)[1]])
    ]


def _times_that_corrections_follow(
    store: Store, corrections: Sequence[NewFile], additions: set[datetime]
) -> list[datetime]:
    """Returns the times that new corrections must follow.

    A time in the future counts only if it is on a sheet that they correct. Otherwise one wrong
    date would put every student's correction above all that they hand in later.
    """
    issued, now = store.issued(), clock.now()
    by_sheet = HandInCollection(issued, hand_in_files(store), lambda _: "").known_times()
    all_times = [*additions, *(time for times in by_sheet.values() for time in times)]
    if all(time <= now + _CLOCK_SLACK for time in all_times):
        return all_times
    with TemporaryDirectory() as name:
        write_in_order(store, folder := Path(name), corrections)
        uploads = find_uploads([folder], folder.resolve())
        corrected = HandInCollection(issued, uploads, lambda _: "").known_times()
    if not corrected:  # scans, which are read only at marking
        return all_times
    own_times = [time for roll in corrected for time in by_sheet.get(roll, [])]
    return own_times + [time for time in all_times if time <= now + _CLOCK_SLACK]


def write_in_order(store: Store, folder: Path, files: Sequence[NewFile]) -> None:
    """Writes files under their own names, in numbered parts if their order or names need it."""
    parts: list[list[NewFile]] = []
    taken = set[str]()
    for file in files:
        name = file.name.casefold()  # as Windows and macOS compare names
        if not parts or name in taken or name_order(file.name) <= name_order(parts[-1][-1].name):
            parts.append([])
            taken.clear()
        taken.add(name)
        parts[-1].append(file)
    for number, part in enumerate(parts, 1):
        place = folder / f"part-{number}" if len(parts) > 1 else folder
        for file in part:
            with file.open() as content, store.writing(place / file.name, durable=True) as copy:
                copyfileobj(content, copy)


def _file_on_disk(name: str, path: Path) -> NewFile:
    return NewFile(name, lambda: path.open("rb"), path)


def _files_at(store: Store, named: Path) -> list[tuple[str, Path]]:
    """Returns the name and path of each file at a path.

    Another assignment's folder gives only its hand-ins, and only if it is named itself.
    """
    if not named.is_dir():
        return [(named.name, named)]
    files = files_in(named)
    other_assignments = {path.parent for _, path in files if path.name == store.issued_file.name}
    other_assignments = {folder for folder in other_assignments if not folder.samefile(store.root)}
    if named in other_assignments:
        return files_in(Store(named).submissions)
    return [(name, path) for name, path in files if other_assignments.isdisjoint(path.parents)]


def _has_same_content_as_any(file: NewFile, paths: Sequence[Path]) -> bool:
    if not paths:
        return False
    with file.open() as content:
        digest = hashlib.file_digest(cast(BufferedIOBase, content), "sha256").hexdigest()
    return digest in map(file_digest, paths)


def _rewound(file: IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    file.seek(0)
    return nullcontext(file)


def _name_safe_on_windows(given: str) -> str:
    """Returns an uploaded file's name, changed only as Windows needs: it may name the student."""
    name = PurePosixPath(re.sub(r'[<>:"|?*]', " ", printable(given).replace("\\", "/")))
    stem = name.stem.strip(". ").encode()[:120].decode(errors="ignore") or "file"
    return f"{'_' if _WINDOWS_DEVICE_NAME.match(stem) else ''}{stem}{name.suffix[:10].rstrip('. ')}"
