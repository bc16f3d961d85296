"""`accept`: let the new marks take the place of those that have gone out."""

from collections.abc import Sequence
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.marking.fingerprints import digest_of
from steelmark.workflows.marking.freshness import mark_what_is_new, stored_state
from steelmark.workflows.marking.grading import write_results
from steelmark.workflows.marking.published import kept_file
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.results.mark_changes import MarkChange

WHAT_NEXT = "The page shows the new marks. Send the feedback and upload the marks again."


def waiting_changes(folder: Path, runner: Runner = QUIET) -> list[MarkChange]:
    """Returns the changes to published marks that wait for the lecturer, as of now."""
    with Store(folder).locked() as store:
        mark_what_is_new(store, store.issued(), runner)
        return stored_state(store).waiting


def list_digest(changes: Sequence[MarkChange]) -> str:
    """Returns a digest of a list of changes, to show that it is the one that was seen."""
    return digest_of(*(change.words for change in changes))


def accept(folder: Path, seen: str, runner: Runner = QUIET) -> list[MarkChange]:
    """Applies the waiting changes and returns them, if `seen` is still their `list_digest`."""
    with Store(folder).locked() as store:
        mark_what_is_new(store, issued := store.issued(), runner)
        if not (changes := stored_state(store).waiting):
            return []
        if list_digest(changes) != seen:
            raise SteelmarkError("The list has changed since you looked at it. Check it again.")
        rolls = {change.student.roll for change in changes}
        files = [kept_file(store, student) for student in issued.students if student.roll in rolls]
        with store.restoring(*files):
            for file in files:
                store.discard(file)
            write_results(store, runner)
        return changes
