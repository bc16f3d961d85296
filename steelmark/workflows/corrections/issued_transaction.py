"""Changes issued.json and the files made from it. Hold the folder's lock.

The former record is kept until the sheets are written, so that a change that a crash interrupted
is noticed, and is finished by the next change.
"""

from collections.abc import Callable, Collection
from contextlib import suppress

from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import workers_for
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.marking.freshness import has_been_marked
from steelmark.workflows.marking.grading import GradeSummary, write_results
from steelmark.workflows.setting.sheets import write_key, write_sheets
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import SteelmarkError


def plan_change(store: Store, change: Callable[[Issued], Issued]) -> tuple[Issued, Issued]:
    """Returns the record before and after a change. An interrupted change is not applied twice."""
    issued = store.issued()
    if store.former_issued_file.exists():
        with suppress(SteelmarkError):
            former = store.former_issued()
            if change(former).to_json() == issued.to_json():
                return former, issued
    return issued, change(issued)


class IssuedChange:
    """A change of the record from `before` to `after`, made by `begin` and then `finish`."""

    def __init__(self, store: Store, before: Issued, after: Issued, runner: Runner) -> None:
        self._store, self._before, self._after = store, before, after
        self._runner = runner
        self._follows_interrupted_change = store.former_issued_file.exists()

    def apply(self, rolls: Collection[str] | None = None) -> GradeSummary | None:
        """Begins and finishes the change, and returns the summary of any new marking."""
        graded = self.begin()
        self.finish(rolls)
        return graded

    def begin(self) -> GradeSummary | None:
        """Stores the record, and marks again if it was marked. If that fails, nothing changes."""
        store = self._store
        with store.restoring(store.issued_file, store.former_issued_file):
            store.write(store.former_issued_file, self._before.to_json())
            store.write(store.issued_file, self._after.to_json())
            return write_results(store, self._runner) if has_been_marked(store) else None

    def finish(self, rolls: Collection[str] | None) -> None:
        """Writes the key, and the sheets of these rolls. None means all, and () means no sheets."""
        store, issued = self._store, self._after
        if self._follows_interrupted_change:  # which may have left anyone's sheet out of date
            rolls = None
        if rolls == ():
            write_key(store, issued, self._runner.track)
        else:
            with workers_for(len(issued.students), self._runner.cores) as workers:
                has_pdfs = any(store.sheets.glob("*.pdf"))
                write_sheets(store, issued, has_pdfs, self._runner.track, workers, rolls)
        store.discard(store.former_issued_file)
