"""Finds every file among the files, folders and zips named. Zips are read in place."""

import io
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

from steelmark_generator.assignment.issued import natural_order
from steelmark_grader.answers.typed import printable
from steelmark_grader.intake.stored_names import (
    Addition,
    ReceiptName,
    receipt_name_in,
    split_addition,
)
from steelmark_grader.tables import limits
from steelmark_grader.tables.office import ZIP_ERRORS, read_member

WORKING_TYPES = {
    *(".pdf", ".jpg", ".jpeg", ".jfif", ".png", ".heic", ".heif", ".webp", ".gif", ".bmp"),
    *(".tif", ".tiff"),
}
_CLUTTER = re.compile(
    r"(.*/)?((__MACOSX|\.git|\.steelmark[^/]*)/.*|(\._|~\$|\.~lock\.|\.steelmark)[^/]*"
    r"|\.DS_Store|\.gitkeep|\.nomedia|Thumbs\.db|desktop\.ini)",
    re.DOTALL,
)
_CANNOT_OPEN = "it cannot be opened. Download it again, or close it in other programs."
_MB = 2**20
_BY_HAND = Addition()


@dataclass(frozen=True)
class Upload:
    """One file that was handed in, on disk or inside a zip, or why it cannot be read."""

    path: str  # as shown to the lecturer
    name: str  # the part of it that may say whose it is: from what was named, downwards
    data: bytes = b""  # left unread, for working that lies on disk
    fault: str = ""
    on_disk: Path | None = None
    zip_path: str = ""  # the zip that holds it
    addition: Addition = _BY_HAND
    is_own_output: bool = False  # an unchanged copy of a PDF that steelmark wrote

    @property
    def suffix(self) -> str:
        """The file's extension, in lower case."""
        return PurePosixPath(self.path).suffix.lower()

    @property
    def is_working(self) -> bool:
        """Whether it is a photo or a PDF, which is kept for the lecturer and not read."""
        return self.suffix in WORKING_TYPES

    @property
    def receipt_name(self) -> ReceiptName | None:
        """The receipt in its name, if it came through the web page."""
        names = [] if self.zip_path else [self.path.removeprefix("submissions/"), self.name]
        return next(filter(None, map(receipt_name_in, names)), None)


def find_uploads(paths: Iterable[Path], base: Path) -> Iterator[Upload]:
    """Every file under `paths`: in the order given, and by name within a folder or a zip."""
    seen = set()
    for named in paths:
        for name, path in files_in(named) if named.is_dir() else [(named.name, named)]:
            if (real_path := Path(os.path.realpath(path))) not in seen:
                seen.add(real_path)
                shown = real_path.relative_to(base) if real_path.is_relative_to(base) else path
                addition, own_name = split_addition(printable(name))
                yield from _open(
                    Upload(
                        printable(shown.as_posix()), own_name, on_disk=real_path, addition=addition
                    )
                )


def files_in(folder: Path) -> list[tuple[str, Path]]:
    """Each file below a folder, with its path from there, in order of name and without clutter."""
    paths = sorted(_walk(folder), key=name_order) if folder.is_dir() else []
    named = ((path.relative_to(folder).as_posix(), path) for path in paths)
    return [(name, path) for name, path in named if not _CLUTTER.fullmatch(name)]


def _walk(folder: Path) -> list[Path]:
    """Its files, and any folder that cannot be listed, which is then refused by name."""
    found, seen, errors = [], set(), list[OSError]()
    for root, folders, files in os.walk(folder, onerror=errors.append, followlinks=True):
        if (real := os.path.realpath(root)) in seen:
            folders.clear()
        else:
            seen.add(real)
            found += [Path(root, name) for name in files]
    return found + [Path(error.filename) for error in errors]


def name_order(path: Path | str) -> list[list[str]]:
    """A sort key: `a.csv`, `a (2).csv`, `a (10).csv`, and a folder's files before its folders."""
    name = PurePosixPath(Path(path).as_posix())
    *folders, stem = (natural_order(part.casefold()) for part in (*name.parent.parts, name.stem))
    return [folders, [stem, name.suffix]]


def _too_large(upload: Upload, size: int) -> str:
    most = limits.WORKING_MB if upload.is_working or upload.suffix == ".zip" else limits.FILE_MB
    return f"it is over {most} MB. Hand in a smaller file." if size > most * _MB else ""


def _open(upload: Upload) -> Iterator[Upload]:
    path = upload.on_disk
    assert path
    try:
        if not path.is_file():
            yield replace(upload, fault=_CANNOT_OPEN)
        elif upload.suffix == ".zip":
            with path.open("rb") as file:
                yield from _open_zip(
                    upload, file, _UnpackLimit(limits.ZIP_MB * _MB, limits.ZIP_FILES)
                )
        elif upload.is_working:
            yield upload
        elif fault := _too_large(upload, path.stat().st_size):
            yield replace(upload, fault=fault)
        else:
            yield replace(upload, data=path.read_bytes())
    except OSError:
        yield replace(upload, fault=_CANNOT_OPEN)


@dataclass
class _UnpackLimit:
    """What one zip may still unpack to, the zips inside it included."""

    size: int
    files: int


def _open_zip(
    outer: Upload, file: IO[bytes], allowance: _UnpackLimit, depth: int = 1
) -> Iterator[Upload]:
    """Each file in a zip and in the zips inside it, or else the zip itself with its fault."""
    try:
        archive = zipfile.ZipFile(file)
    except ZIP_ERRORS:
        yield replace(outer, data=b"", fault="the zip is damaged or cut short. Download it again.")
        return
    members = [
        (name, member)
        for member in archive.infolist()
        if not (name := printable(member.filename).replace("\\", "/")).endswith("/")
        and not _CLUTTER.fullmatch(name)
    ]
    allowance.size -= sum(member.file_size for _, member in members)
    allowance.files -= len(members)
    if fault := _zip_fault(allowance, depth, is_empty=not members):
        yield replace(outer, data=b"", fault=fault)
        return
    for name, member in sorted(members, key=lambda pair: name_order(pair[0])):
        path, own_name = f"{outer.path}/{name}", f"{outer.name}/{name}"
        inner = Upload(path, own_name, zip_path=outer.path, addition=outer.addition)
        inner = _read_member(inner, archive, member)
        if inner.suffix == ".zip" and not inner.fault:
            yield from _open_zip(inner, io.BytesIO(inner.data), allowance, depth + 1)
        else:
            yield inner


def _zip_fault(allowance: _UnpackLimit, depth: int, is_empty: bool) -> str:
    if allowance.size < 0 or allowance.files < 0:
        limit = f"{limits.ZIP_MB:,} MB or {limits.ZIP_FILES:,} files"
        return f"the zip unpacks to over {limit}. Split it."
    if depth > limits.ZIP_DEPTH:
        return f"it lies inside {limits.ZIP_DEPTH} other zips. Unpack it."
    return "the zip is empty. Ask for it again." if is_empty else ""


def _read_member(upload: Upload, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Upload:
    if fault := _too_large(upload, member.file_size):
        return replace(upload, fault=fault)
    if member.file_size > max(_MB, limits.ZIP_RATIO * member.compress_size):
        fault = f"it unpacks to over {limits.ZIP_RATIO} times its size. Hand it in unzipped."
        return replace(upload, fault=fault)
    try:
        return replace(upload, data=read_member(archive, member))
    except ZIP_ERRORS:
        return replace(upload, fault="it is damaged or has a password. Zip it again.")
