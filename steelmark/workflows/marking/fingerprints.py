"""Digests of all that marks depend on, by which stale results are found. No file time counts."""

import hashlib
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import steelmark
import steelmark_generator
import steelmark_grader
from steelmark.storage.output_log import file_digest
from steelmark.storage.store import Store
from steelmark.workflows.records.scanned_files import can_read_scans, scan_digest
from steelmark_generator.core.resources import data_folder
from steelmark_grader.intake.stored_names import receipt_name_in
from steelmark_grader.intake.uploads import WORKING_TYPES, files_in
from steelmark_grader.scans.records import SCAN_SUFFIXES
from steelmark_grader.tables.office import ZIP_ERRORS


def digest_of(*parts: str | bytes) -> str:
    """Returns a digest that differs whenever any part does."""
    found = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else part.encode(errors="backslashreplace")
        found.update(b"%d:" % len(data))
        found.update(data)
    return found.hexdigest()[:32]


@cache
def code_digest() -> str:
    """Returns a digest of the program that marks: its source, templates and shared data."""
    packages = (steelmark_generator, steelmark_grader, steelmark)
    files = [
        path for package in packages for path in sorted(Path(package.__path__[0]).rglob("*.py"))
    ]
    files += sorted(data_folder("templates").rglob("*.*"))
    files += sorted(data_folder("banks").glob("*.txt"))
    return digest_of(*(path.read_bytes() for path in files))


def record_digest(store: Store) -> str:
    """Returns a digest of the issued sheets, the hand-ins and the lecturer's tables.

    Take it before marking reads them. What arrives meanwhile then shows as new. The log of keys
    shown is left out, since a new line in it cannot affect an earlier hand-in.
    """
    tables = [store.overrides_file, store.viva_marks_file]
    in_root = {path for table in tables for path in store.root.glob(f"{table.stem}*")}
    in_root |= {store.issued_file, store.assignment_file, store.sample_class_file}
    files = [(path.name, path) for path in sorted(in_root - {store.override_fingerprints_file})]
    files += files_in(store.submissions) if store.submissions.is_dir() else []
    has_layouts = store.layouts_file.exists()
    scans = {name for name, _ in files if has_layouts and _may_be_scanned(name)}
    parts = [part for name, path in files for part in (name, _fingerprint(path, name in scans))]
    if scans:
        parts += [_fingerprint(store.layouts_file), str(can_read_scans())]
    return digest_of(*parts)


def with_marking_files(store: Store, record: str) -> str:
    """Returns a digest of `record` and of the files that marking both reads and writes."""
    kept = sorted(path.name for path in store.published_marks.glob("*.json"))
    return digest_of(record, _fingerprint(store.override_fingerprints_file), *kept)


def _may_be_scanned(name: str) -> bool:
    is_picture = PurePosixPath(name).suffix.lower() in (*SCAN_SUFFIXES, ".zip")
    return is_picture and not receipt_name_in(name)


def _fingerprint(path: Path, may_be_scanned: bool = False) -> str:
    """Returns text that changes whenever the file does in a way that can affect marks."""
    suffix = path.suffix.lower()
    try:
        if not path.is_file():
            return "missing"
        if suffix in WORKING_TYPES:  # marking only links to what cannot be a scan
            return scan_digest(path) if may_be_scanned else "working"
        if suffix == ".zip":  # it may hold gigabytes of photos, and lists a checksum for each
            with suppress(*ZIP_ERRORS), zipfile.ZipFile(path) as archive:
                members = archive.infolist()
                return repr(
                    [(member.filename, member.CRC, member.header_offset) for member in members]
                )
        return file_digest(path)
    except OSError:
        return "unreadable"
