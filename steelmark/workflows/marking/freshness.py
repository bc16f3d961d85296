"""Whether the results are as new as the record, and marking first if they are not.

The record is what the folder holds: issued sheets, hand-ins and the lecturer's decisions. Each
marking stores a digest of it and of the code, and the results are current while both still match.
The digests are stored last, so after a crash the results count as out of date.
"""

from contextlib import suppress

from steelmark.storage.marking_cache import DamagedCacheError, MarkingState, opened_cache
from steelmark.storage.results_folder import is_intact
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.marking.fingerprints import code_digest, record_digest, with_marking_files
from steelmark.workflows.marking.grading import GradeSummary, write_results
from steelmark.workflows.marking.published import outgoing_feedback
from steelmark.workflows.records.held_back import held_back_now
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.results.stored import Feedback


def has_been_marked(store: Store) -> bool:
    """Returns whether the lecturer has ever had the class marked."""
    return store.results_file.exists() or bool(stored_state(store).code)


def stored_state(store: Store) -> MarkingState:
    """Returns what the stored results were made from. It is empty if the cache is lost."""
    if store.marking_cache_file.exists():
        with suppress(DamagedCacheError), opened_cache(store) as cache:
            return cache.state()
    return MarkingState()


def are_marks_current(store: Store, state: MarkingState) -> bool:
    """Returns whether this code made the stored marks from the record as it is. Needs no lock."""
    return (
        state.code == code_digest()
        and not store.first_format_workings.exists()
        and state.record == with_marking_files(store, record_digest(store))
    )


def are_results_current(store: Store, issued: Issued) -> bool:
    """Returns whether the marks are current, and every file in `results` is as it should be.

    A release that the state does not record yet counts as new, so that it outlasts a withdrawal.
    """
    state = stored_state(store)
    return (
        are_marks_current(store, state)
        and (len(state.published) >= len(issued.students) or not store.release_file.exists())
        and state.held == held_back_now(store, issued)
        and all(is_intact(store.results / name, written) for name, written in state.files.items())
    )


def mark_what_is_new(store: Store, issued: Issued, runner: Runner = QUIET) -> GradeSummary | None:
    """Brings the results up to date, and returns a summary if they were not. Hold the lock."""
    if not (has_been_marked(store) or store.has_hand_ins()):  # or everyone would count as absent
        raise SteelmarkError(
            f"{store.submissions} has no hand-ins. Run 'steelmark grade' first, and name them."
        )
    return None if are_results_current(store, issued) else write_results(store, runner)


def bring_up_to_date(store: Store, issued: Issued, runner: Runner = QUIET) -> None:
    """Marks what is new, if the class has been marked before. It takes the lock only for that."""
    if has_been_marked(store) and not are_results_current(store, issued):
        with store.locked():
            mark_what_is_new(store, store.issued(), runner)


def stored_feedback(store: Store, student: Student, sheet: str = "") -> Feedback:
    """Returns the stored marks with their whole working.

    If the code of a `sheet` is given, marks for any other sheet count as missing.
    """
    with opened_cache(store) as cache:
        if (row := cache.row(student.id)) and sheet in ("", row.sheet):
            return outgoing_feedback(store, student, row)
    raise SteelmarkError(f"{student.roll} has not been marked. Run 'steelmark grade'.")


def current_feedback(store: Store, student: Student, runner: Runner = QUIET) -> Feedback:
    """Returns the feedback as of now, with its key. It takes the lock only if something is new."""
    if not are_marks_current(store, stored_state(store)):
        with store.locked():
            mark_what_is_new(store, store.issued(), runner)
    return stored_feedback(store, student)
