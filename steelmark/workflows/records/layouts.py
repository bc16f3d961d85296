"""`layouts.jsonl`: every layout that a sheet was ever printed with. Lines are only added."""

import json
from collections.abc import Iterable
from functools import cached_property

from steelmark.storage.store import Store
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.layout import LayoutIndex, SheetLayout


def stored_layouts(store: Store) -> LayoutIndex:
    """Returns the layouts of all the sheets that have been printed, withdrawn ones too."""
    layouts = []
    for number, line in enumerate(store.lines(store.layouts_file), 1):
        with at(f"{store.layouts_file}: line {number}"):
            try:
                layouts.append(validate(SheetLayout, json.loads(line)))
            except ValueError:
                raise SteelmarkError(
                    "it is damaged. Restore the file from your backup; or delete this line and "
                    "run 'steelmark generate'."
                ) from None
    return LayoutIndex(layouts)


class LayoutRecord:
    """Adds layouts to the file, leaving out those that it has already."""

    def __init__(self, store: Store) -> None:
        self._store = store

    @cached_property
    def _lines(self) -> set[bytes]:
        return {line.strip() for line in self._store.lines(self._store.layouts_file)}

    def add(self, layouts: Iterable[SheetLayout]) -> None:
        """Appends the new layouts, and flushes them to the disk."""
        lines = dict.fromkeys(
            json.dumps(layout.stored(), separators=(",", ":")).encode() for layout in layouts
        )
        if new := [line for line in lines if line not in self._lines]:
            with self._store.briefly_locked():
                self._store.append(self._store.layouts_file, b"\n".join(new).decode())
            self._lines.update(new)
