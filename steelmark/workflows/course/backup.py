"""Packs a whole course into one zip, and unpacks such a zip as a new course."""

import os
import re
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import IO

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.course.course_folder import OTHER_COURSES, CourseFolder
from steelmark.workflows.course.courses import new_course_path
from steelmark_generator.core.documents import FORMAT, Model, parse_json, validate
from steelmark_generator.core.errors import SteelmarkError

CONTENTS = "steelmark-backup.json"
MOST_FILES, MOST_BYTES = 300_000, 8 * 10**9
_MOST_CONTENTS_BYTES = 60 * 10**6
# A backup leaves out locks, and what marking can work out again.
_LEFT_OUT = re.compile(r"\.steelmark-(.*lock|marking\.sqlite.*|.*sqlite-(wal|shm)|new-.*)|\.git")
_COMPRESSED_SUFFIXES = (".jpg", ".jpeg", ".png", ".webp", ".heic", ".zip", ".xlsx", ".docx")
_DAMAGED = "This backup is damaged or cut short. Nothing was restored. Try another copy."


class BackupContents(Model):
    """The content of steelmark-backup.json."""

    format: int = FORMAT
    title: str
    made: datetime
    files: dict[str, int]  # when each was last changed, in nanoseconds since 1970


def _files_to_back_up(root: Path) -> Iterator[Path]:
    for folder, subfolders, names in os.walk(root):
        skipped = [OTHER_COURSES] if folder == str(root) else []
        subfolders[:] = [
            name for name in subfolders if not (_LEFT_OUT.fullmatch(name) or name in skipped)
        ]
        paths = (Path(folder, name) for name in sorted(names) if not _LEFT_OUT.fullmatch(name))
        yield from (path for path in paths if path.is_file())


def write_backup(course: CourseFolder, file: IO[bytes]) -> None:
    """Writes the course, with its bin and students' drafts, as a zip."""
    base = course.root.parent if course.is_one_assignment else course.root
    with ExitStack() as stack:
        stack.enter_context(course.locked())
        for folder in course.assignments():
            stack.enter_context(Store(folder).locked())
        archive = stack.enter_context(zipfile.ZipFile(file, "w", strict_timestamps=False))
        times = {}
        for path in _files_to_back_up(course.root):
            name = path.relative_to(base).as_posix()
            with suppress(FileNotFoundError):  # a hand-in's temporary file
                changed = path.stat().st_mtime_ns
                if name != CONTENTS:
                    _pack(archive, path, name)
                    times[name] = changed
        contents = BackupContents(title=course.title(), made=clock.now(), files=times)
        archive.writestr(CONTENTS, contents.model_dump_json(), zipfile.ZIP_DEFLATED)


def _pack(archive: zipfile.ZipFile, path: Path, name: str) -> None:
    if path == Store(path.parent).drafts_file:  # students may be typing into it
        with TemporaryDirectory() as folder, suppress(sqlite3.DatabaseError):
            copy = Path(folder, "drafts")
            with closing(sqlite3.connect(path)) as live, closing(sqlite3.connect(copy)) as snapshot:
                live.backup(snapshot)
            archive.write(copy, name, zipfile.ZIP_DEFLATED)
            return
    is_compressed = path.suffix.casefold() in _COMPRESSED_SUFFIXES
    archive.write(path, name, zipfile.ZIP_STORED if is_compressed else zipfile.ZIP_DEFLATED, 1)


def restore_backup(root: Path, file: IO[bytes]) -> Path:
    """Unpacks a backup as a new course inside the served folder, and returns its folder."""
    try:
        with zipfile.ZipFile(file) as archive:
            contents, members = _checked_members(archive, shutil.disk_usage(root).free)
            path = new_course_path(root, f"{contents.title[:20]} backup {contents.made:%Y-%m-%d}")
            with CourseFolder(root).locked(), Store(root).new_folder(path) as staged:
                staged.chmod(0o700)
                for name, member in members.items():
                    (target := staged / name).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as packed, target.open("xb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                    os.utime(target, ns=(contents.files[name], contents.files[name]))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise SteelmarkError(_DAMAGED) from None
    return path


def _checked_members(
    archive: zipfile.ZipFile, free_bytes: int
) -> tuple[BackupContents, dict[str, zipfile.ZipInfo]]:
    """Returns the list of contents, and each file's member.

    The lecturer may have unpacked the backup and zipped it again inside a folder.
    """
    members = {member.filename: member for member in archive.infolist()}
    list_names = sorted((name for name in members if name.rpartition("/")[2] == CONTENTS), key=len)
    if not list_names:
        raise SteelmarkError("This is not a steelmark backup. Choose the zip that it gave you.")
    _check_size(members.values(), members[list_names[0]].file_size, free_bytes)
    contents = validate(BackupContents, parse_json(archive.read(list_names[0])))
    folder = list_names[0].removesuffix(CONTENTS)
    if not all(_is_inside_folder(name) and folder + name in members for name in contents.files):
        raise SteelmarkError(_DAMAGED)
    return contents, {name: members[folder + name] for name in contents.files}


def _check_size(members: Collection[zipfile.ZipInfo], list_bytes: int, free_bytes: int) -> None:
    """Raises if unpacking these members could fill the disk or the memory."""
    size = sum(member.file_size for member in members)
    if len(members) > MOST_FILES or list_bytes > _MOST_CONTENTS_BYTES or size > MOST_BYTES:
        raise SteelmarkError(
            f"A backup can hold {MOST_FILES:,} files and {MOST_BYTES // 10**9} GB. This has more."
        )
    if size > free_bytes:
        raise SteelmarkError(f"The disk needs {size // 10**6} MB free for this backup. Make room.")
    # Other kinds of compression are unpacked in one piece.
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
        raise SteelmarkError(_DAMAGED)


def _is_inside_folder(name: str) -> bool:
    """Returns whether a file's name, on any system, leads only to a place inside its folder."""
    parts = re.split(r"[/\\]", name)
    is_stream = os.name == "nt" and ":" in name
    return not (PureWindowsPath(name).anchor or is_stream) and all(p.strip(". ") for p in parts)
