"""The record of hand-ins: the files in `submissions`, and how the lecturer adds to them."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from filecmp import cmp
from functools import cache, partial
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple, cast

from steelmark import clock
from steelmark.storage.output_log import file_digest
from steelmark.storage.store import Store, plain_file_errors
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.answers.typed import printable
from steelmark_grader.intake.additions import UNCONFIRMED_FOLDER, Addition, split_addition
from steelmark_grader.intake.collect import HandInCollection
from steelmark_grader.intake.read_file import is_filled_in
from steelmark_grader.intake.uploads import Upload, files_in, find_uploads, name_order
from steelmark_grader.tables import limits

_WINDOWS_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_ANSWER_SHEETS = (".csv", ".xlsx")
_INSTANT, _CLOCK_SLACK = timedelta(microseconds=1), timedelta(minutes=1)


class SampleClass(Model):
    """The made-up students of `demo`, for whom simulated hand-ins count."""

    format: int
    rolls: list[str]


class NewFile(NamedTuple):
    """A file to add, with the name that it will keep."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None  # if it is on this computer


def hand_in_files(store: Store) -> Iterator[Upload]:
    """Yields every file in `submissions`, with each zip opened."""
    own_pdfs = cache(partial(_own_pdfs_by_size, store))
    for upload in find_uploads(filter(Path.is_dir, [store.submissions]), store.root.resolve()):
        is_own = upload.suffix == ".pdf" and _is_copy_of_own_pdf(upload, own_pdfs())
        yield replace(upload, is_own_output=True) if is_own else upload


def held_files(store: Store) -> list[NewFile]:
    """Returns the files in `submissions`, without opening any zip."""
    return [_file_on_disk(name, path) for name, path in files_in(store.submissions)]


def declare_sample_class(store: Store) -> None:
    """Records that the students issued so far are made up."""
    rolls = [student.roll for student in store.issued().students]
    store.write(store.sample_class_file, SampleClass(format=FORMAT, rolls=rolls).model_dump_json())


def stray_copies(store: Store) -> list[str]:
    """Returns a warning for each differing copy of the lecturer's tables, which is not read."""
    warnings = []
    for path in sorted(store.root.glob("[!.~]*")):
        for table in (store.overrides_file, store.viva_marks_file, store.queries_file):
            stem, suffix = path.stem.casefold(), path.suffix.casefold()
            is_copy = table.stem in stem != table.stem and suffix in (table.suffix, *_WORKBOOKS)
            if is_copy and path.is_file() and not (table.exists() and cmp(path, table, False)):
                warnings.append(
                    f"{path} is not read, and differs from {table.name}. A sync tool may have "
                    f"left it. Move the rows that you need into {table.name}, and delete the copy."
                )
    return warnings


def sample_rolls(store: Store) -> list[str]:
    """Returns the rolls of the students who are made up. A real class has none."""
    sample = store.record(store.sample_class_file, SampleClass)
    return sample.rolls if sample else []


def named_files(store: Store, paths: Iterable[Path], as_correction: bool = False) -> list[NewFile]:
    """Returns the files at `paths`, in order, without those that are part of the assignment.

    A file that is in `submissions` already is returned only `as_correction`.
    """
    assignment_paths, submissions = _assignment_paths(store), store.submissions.resolve()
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
                elif is_set_aside or not _belongs_to_assignment(store, assignment_paths, real_path):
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
    paths_by_name = defaultdict(list)
    for name, path in stored:
        paths_by_name[name].append(path)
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
    by_sheet = HandInCollection(issued, hand_in_files(store), now=now).known_times()
    all_times = [*additions, *(time for times in by_sheet.values() for time in times)]
    if all(time <= now + _CLOCK_SLACK for time in all_times):
        return all_times
    with TemporaryDirectory() as name:
        write_in_order(store, folder := Path(name), corrections)
        uploads = find_uploads([folder], folder.resolve())
        corrected = HandInCollection(issued, uploads, now=now).known_times()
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


def _own_pdfs_by_size(store: Store) -> dict[int, list[Path]]:
    """Returns the PDFs that steelmark has written in this folder, by their size in bytes."""
    by_size = defaultdict(list)
    folders = (store.sheets, store.withdrawn, store.viva, store.results)
    pdfs = (path for folder in folders for path in folder.rglob("*.pdf"))
    for path in [store.link_cards_file, *pdfs]:
        # results/working holds copies of what students sent.
        if path.parent.name != "working" and path.is_file():
            by_size[path.stat().st_size].append(path)
    return dict(by_size)


def _is_copy_of_own_pdf(upload: Upload, by_size: dict[int, list[Path]]) -> bool:
    with suppress(OSError):
        if path := upload.on_disk:
            return any(cmp(path, own, False) for own in by_size.get(path.stat().st_size, []))
        return any(upload.data == own.read_bytes() for own in by_size.get(len(upload.data), []))
    return False


def _assignment_paths(store: Store) -> set[Path]:
    """Returns the files and folders that the assignment itself is made of."""
    own = {path for path in vars(store).values() if isinstance(path, Path)} - {store.root}
    with suppress(SteelmarkError):
        own.add(store.root / store.assignment().roster)
    return {path.resolve() for path in [*own, *store.root.glob("*.toml")]}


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


def _belongs_to_assignment(store: Store, assignment_paths: set[Path], path: Path) -> bool:
    """Returns whether a file is part of the assignment. A sheet with answers typed in is not."""
    if assignment_paths.isdisjoint([path, *path.parents]):
        return False
    is_sheet = path.parent == store.sheets.resolve() and path.suffix in _ANSWER_SHEETS
    return not (is_sheet and is_filled_in(path.read_bytes()))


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
