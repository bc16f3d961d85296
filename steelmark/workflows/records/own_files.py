"""Recognises the assignment's own files, and copies of them, which are never hand-ins."""

from contextlib import suppress
from filecmp import cmp
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.records.decisions import table_paths
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.grouping import grouped
from steelmark_grader.intake.read_file import is_filled_in
from steelmark_grader.intake.uploads import Upload

_WORKBOOKS = (".xlsx", ".xls", ".ods")
_ANSWER_SHEETS = (".csv", ".xlsx")


def assignment_paths_of(store: Store) -> set[Path]:
    """Returns the files and folders that the assignment itself is made of."""
    own = {path for path in vars(store).values() if isinstance(path, Path)} - {store.root}
    own.update(table_paths(store.overrides_file), table_paths(store.viva_marks_file))
    with suppress(SteelmarkError):
        own.add(store.root / (assignment := store.assignment()).roster)  # even if a problem fails
        own.update(store.root / path for path in assignment.own_files(store.root))
    return {path.resolve() for path in [*own, *store.root.glob("*.toml")]}


def belongs_to_assignment(store: Store, assignment_paths: set[Path], path: Path) -> bool:
    """Returns whether a file is part of the assignment. A sheet with answers typed in is not."""
    if assignment_paths.isdisjoint([path, *path.parents]):
        return False
    is_sheet = path.parent == store.sheets.resolve() and path.suffix in _ANSWER_SHEETS
    return not (is_sheet and is_filled_in(path.read_bytes()))


def own_pdfs_by_size(store: Store) -> dict[int, list[Path]]:
    """Returns the PDFs that steelmark has written in this folder, by their size in bytes."""
    folders = (store.sheets, store.withdrawn, store.viva, store.results)
    pdfs = (path for folder in folders for path in folder.rglob("*.pdf"))
    # results/working holds copies of what students sent.
    own = (path for path in [store.link_cards_file, *pdfs] if path.parent.name != "working")
    return grouped((path.stat().st_size, path) for path in own if path.is_file())


def is_copy_of_own_pdf(upload: Upload, by_size: dict[int, list[Path]]) -> bool:
    with suppress(OSError):
        if path := upload.on_disk:
            return any(cmp(path, own, False) for own in by_size.get(path.stat().st_size, []))
        return any(upload.data == own.read_bytes() for own in by_size.get(len(upload.data), []))
    return False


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
