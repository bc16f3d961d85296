"""`override`: change the overrides table, and bring the results up to date with it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.extension_sheets import new_numbers_for
from steelmark.workflows.corrections.issued_transaction import IssuedChange
from steelmark.workflows.corrections.overrides_table import OverrideSummary, TableEdit, new_row
from steelmark.workflows.marking import grading
from steelmark.workflows.marking.freshness import has_been_marked
from steelmark.workflows.records import decisions
from steelmark.workflows.records.key_record import stored_key_record
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.intake.hand_in import question_id
from steelmark_grader.intake.times import read_time
from steelmark_grader.overrides.override_fingerprints import DecisionLedger
from steelmark_grader.overrides.rulings import ClassRulings
from steelmark_grader.overrides.table import (
    ON_A_PICTURE,
    SETTINGS,
    Decision,
    decisions_in,
    empty_section_warnings,
    raise_if_faults,
)
from steelmark_grader.results.mark_changes import changed_totals
from steelmark_grader.results.stored import student_lines, students_in
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.table import TableRow


def override(folder: Path, cells: Mapping[str, str], runner: Runner = QUIET) -> OverrideSummary:
    """Adds a row, given by column, in place of what the table set for the same step."""
    return override_many(folder, [cells], (), runner)


def override_many(
    folder: Path,
    added: Sequence[Mapping[str, str]],
    removed: Sequence[tuple[Mapping[str, str], str]] = (),
    runner: Runner = QUIET,
) -> OverrideSummary:
    """Makes several changes, all or none, and marks again once.

    `removed` has a row's roll, question and step, and the column to clear, which may be empty
    already. Each of `added` then replaces what the table set for the same students and step.
    """
    with _editing_table(store := Store(folder), runner) as table:
        for cells, setting in removed:
            table.remove(new_row(cells), [setting])
        for cells in added:
            row, row_decisions = _checked_row(table.issued, cells)
            table.clear(row, [decision.what for decision in row_decisions])
            table.add(row, row_decisions)
        _apply_to_present_work(store, table.issued, table.summary.decided)
    return table.summary


def _checked_row(issued: Issued, cells: Mapping[str, str]) -> tuple[TableRow, list[Decision]]:
    """Returns a new row, with its times in one spelling, and what it sets."""
    row = new_row(cells)
    if (question := question_id(row.cells["question"])) in issued.dropped:
        raise SteelmarkError(f"{question} was dropped, so it takes no decisions.")
    if not (row_decisions := decisions_in(issued, [row])):
        raise SteelmarkError(f"{row.place}: it sets nothing. Give its marks.")
    raise_if_faults(empty_section_warnings(issued, row_decisions))
    if student := row_decisions[0].student:
        StudentDirectory(issued).in_class(student.roll)
    times = {
        what: read_time(row.cells[what]).isoformat(timespec="minutes")
        for what in ("due", "handed_in")
        if row.cells[what]
    }
    return replace(row, cells=row.cells | times), row_decisions


def _apply_to_present_work(store: Store, issued: Issued, added: Sequence[Decision]) -> None:
    """Forgets the work that these decisions were made on before, and checks those on a question.

    A decision that is entered again is a decision on the work as it is now.
    """
    digests, before = {decision.digest for decision in added}, decisions.stored_ledger(store)
    ledger = DecisionLedger(
        rows={key: seen for key, seen in before.rows.items() if key not in digests}
    )
    no_work = [ReceivedWork(student, None, []) for student in issued.students]
    on_questions = [decision for decision in added if decision.question]
    # It raises if a decision does not fit its question, such as too many marks for the step.
    ClassRulings(issued, no_work, on_questions, ledger, grading.last_marked(store, issued).work)
    decisions.save_ledger(store, ledger)


def decide_on_pictures(
    folder: Path, changes: Sequence[Mapping[str, str]], runner: Runner
) -> OverrideSummary:
    """Adds rows on scanned pages, each in place of any on the same box or page of that picture.

    A change that sets nothing only removes. The class is marked again once.
    """
    with _editing_table(Store(folder), runner) as table:
        table.replace_on_pictures(map(new_row, changes))
    return table.summary


def remove(
    folder: Path, cells: Mapping[str, str], runner: Runner = QUIET, only: str = ""
) -> OverrideSummary:
    """Takes out what is set for exactly this roll, question and step: all, or the column `only`.

    What the lecturer said of a scanned page is part of the hand-in, and stays.
    """
    with _editing_table(store := Store(folder), runner) as table:
        settings = [what for what in SETTINGS if only in ("", what) and what not in ON_A_PICTURE]
        table.remove(row := new_row(cells), settings)
        if not table.summary.removed:
            missing = f"no {only}" if only else "nothing"
            raise SteelmarkError(
                f"{store.overrides_file} sets {missing} for {row.place}. "
                "Name the roll, question and step as its row does."
            )
    return table.summary


def prepare(folder: Path, runner: Runner = QUIET) -> OverrideSummary:
    """Starts the table, with a row to fill in for each part that waits for the lecturer."""
    with _editing_table(store := Store(folder), runner) as table:
        table.add_if_missing(_rows_for_unmarked_parts(store, table.issued))
    return table.summary


def _rows_for_unmarked_parts(store: Store, issued: Issued) -> Iterator[TableRow]:
    directory = StudentDirectory(issued)
    for marks in students_in(student_lines(_results_json(store))):
        questions = issued.questions_on(issued.sheet_of(directory.student_with(marks.roll)))
        with_key = {
            (q.id, step.name) for q in questions for step in q.problem.asked if step.has_key
        }
        yield from (
            new_row({"roll": marks.roll, "question": question.id, "step": step.name})
            for question in marks.questions
            if not question.is_passed_over
            for step in question.steps
            if step.status == "pending" and (question.id, step.name) not in with_key
        )


def _results_json(store: Store) -> bytes:
    return store.results_file.read_bytes() if store.results_file.is_file() else b""


@contextmanager
def _editing_table(store: Store, runner: Runner) -> Iterator[TableEdit]:
    """Yields the table to edit, then stores it and marks again. Both change, or neither does."""
    with store.locked():
        issued, results_before = store.issued(), _results_json(store)
        table = TableEdit(store, issued)
        summary = table.summary
        with suppress(SteelmarkError):  # the edit may correct a bad row
            stored_key_record(store, issued)  # if it is new, it starts from the former extensions
        with store.restoring(
            store.overrides_file, store.override_fingerprints_file, store.release_file
        ):
            yield table
            table.save()
            summary.new_numbers = reissued = new_numbers_for(store, issued, summary.decided)
            if reissued:
                change = IssuedChange(store, issued, reissued.issued, runner)
                summary.graded = change.begin()
            elif has_been_marked(store):
                summary.graded = grading.write_results(store, runner)
            else:
                grading.mark_class(store, issued)  # only to find faults in the table
        if reissued:
            change.finish(reissued.rolls)
        summary.changes = changed_totals(results_before, _results_json(store))
