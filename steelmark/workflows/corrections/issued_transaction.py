"""Changes issued.json and the files made from it. Hold the folder's lock.

The former record is kept until the sheets are written, so that a change that a crash interrupted
can be noticed, and finished by running the same command again.
"""

from collections.abc import Callable, Collection
from contextlib import suppress

from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import workers_for
from steelmark.workflows.common.progress import ProgressReporter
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


def apply_change(
    store: Store,
    before: Issued,
    after: Issued,
    rolls: Collection[str] | None,
    track: ProgressReporter,
    cores: int,
) -> GradeSummary | None:
    """Runs `begin_change` and `finish_change`, and returns the summary of any new marking."""
    graded = begin_change(store, before, after, track, cores)
    finish_change(store, after, rolls, track, cores)
    return graded


def begin_change(
    store: Store, before: Issued, after: Issued, track: ProgressReporter, cores: int
) -> GradeSummary | None:
    """Stores `after`, and marks again if the class was marked. If that fails, nothing changes."""
    with store.restoring(store.issued_file, store.former_issued_file):
        store.write(store.former_issued_file, before.to_json())
        store.write(store.issued_file, after.to_json())
        return write_results(store, track, cores) if has_been_marked(store) else None


def finish_change(
    store: Store, issued: Issued, rolls: Collection[str] | None, track: ProgressReporter, cores: int
) -> None:
    """Writes the key, the class's files and the sheets of these rolls; with None, only the key."""
    if rolls is None:
        write_key(store, issued, track)
    else:
        with workers_for(len(issued.students), cores) as workers:
            write_sheets(store, issued, any(store.sheets.glob("*.pdf")), track, workers, rolls)
    store.discard(store.former_issued_file)
