"""`grade`: mark what is new in the record, and bring the results up to date."""

import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypedDict

from steelmark.storage.marking_cache import (
    DamagedCacheError,
    MarkingState,
    StudentRow,
    opened_cache,
)
from steelmark.storage.results_folder import results_update
from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import Workers, workers_for
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner
from steelmark.workflows.marking.earlier_marks import EarlierMarks
from steelmark.workflows.marking.fingerprints import (
    code_digest,
    digest_of,
    record_digest,
    with_marking_files,
)
from steelmark.workflows.marking.marking_tasks import ClassTasks, MarkingTask, TaskMaker
from steelmark.workflows.marking.memo import Memo
from steelmark.workflows.marking.published import PublishedMarks, waiting_warnings
from steelmark.workflows.marking.results_files import ResultsFiles, link_to_working
from steelmark.workflows.records import decisions
from steelmark.workflows.records.earlier_paths import adopt_earlier_paths
from steelmark.workflows.records.held_back import held_back_now, held_back_warnings
from steelmark.workflows.records.own_files import stray_copies
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import first_few
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.overrides.override_fingerprints import work_of
from steelmark_grader.report.class_report import ClassRecord, attached_by_roll
from steelmark_grader.report.details import report_details
from steelmark_grader.results.feedback import feedback_details
from steelmark_grader.results.grade import grade_student
from steelmark_grader.results.mark_changes import MarkChange
from steelmark_grader.results.stored import StoredStudent


class FlagEntry(TypedDict):
    """A flag, with the student that it is about."""

    roll: str
    kind: str
    question: str | None
    message: str


class MoveEntry(TypedDict):
    """A total that differs from the stored one."""

    roll: str
    before: float
    after: float
    message: str
    waiting: bool  # the mark had gone out, and stays as it was until the change is accepted


class GradeSummary(TypedDict):
    """What a marking found."""

    students: int
    marked: int
    missing: list[str]
    refused: list[dict[str, str]]
    files: dict[str, int]
    notes: list[str]
    flags: list[FlagEntry]
    moved: list[MoveEntry]
    warnings: list[str]
    results: str
    report: str


def grade(folder: Path, runner: Runner = QUIET) -> GradeSummary:
    """Marks the whole record of hand-ins, and returns a summary."""
    with Store(folder).locked() as store:
        return write_results(store, runner)


def write_results(store: Store, runner: Runner = QUIET) -> GradeSummary:
    """Does what `grade` does, for a caller that already holds the folder's lock."""
    with suppress(DamagedCacheError):  # it has been removed, so the second try starts afresh
        return _write_results(store, runner)
    return _write_results(store, runner)


def mark_class(store: Store, issued: Issued) -> Iterator[StoredStudent]:
    """Yields the marks that `grade` would give under a proposed `issued`, and stores none."""
    adopt_earlier_paths(store)
    maker = TaskMaker(store, issued, Memo({}), Workers())
    tasks = maker.tasks(lambda _: "", last_marked(store, issued).work).tasks
    return (grade_student(issued, *task).marks for task in tasks)


def last_marked(store: Store, issued: Issued) -> EarlierMarks:
    """Returns the marks as they stand, and the answers that they were given for."""
    rows: dict[str, StudentRow] = {}
    if store.marking_cache_file.exists():
        with suppress(DamagedCacheError), opened_cache(store) as cache:
            rows = cache.rows() if cache.state().assignment == issued.id else {}
    return EarlierMarks(store, issued, rows)


def _write_results(store: Store, runner: Runner) -> GradeSummary:
    adopt_earlier_paths(store)
    digest, issued = record_digest(store), store.issued()
    basis = digest_of(code_digest(), store.issued_file.read_bytes())
    with opened_cache(store) as cache:
        state, memo = cache.state(), Memo(cache.memo())
        rows = cache.rows() if state.assignment == issued.id else {}
        earlier = EarlierMarks(store, issued, rows)
        published = PublishedMarks(store, issued, state, earlier)
        with (
            results_update(store, state.files) as update,
            workers_for(len(issued.students), runner.cores) as workers,
        ):
            maker = TaskMaker(store, issued, memo, workers, basis, runner)
            inputs = maker.tasks(partial(link_to_working, store, update, count(1)), earlier.work)
            new_rows = _mark_changed_students(maker, inputs.tasks, rows, runner.track)
            files = ResultsFiles(store, issued, rows | new_rows, published, update)
            for student in issued.students:
                is_anew = student.id in new_rows or earlier.is_first_format
                published.compare(student, files.rows[student.id], is_anew)
            held_back = held_back_now(store, issued)  # no mark depends on the clock
            files.write_feedback(held_back, workers, runner.track)
            class_record = files.write_class_files(inputs.collection.files)
            files.put_in_place(earlier.first_format_exports())
        decisions.save_ledger(store, inputs.rulings.ledger)
        state = MarkingState(
            assignment=issued.id,
            code=code_digest(),
            record=with_marking_files(store, digest),
            held=held_back,
            files=update.files,
            accounts=_accounts_in(inputs.collection.files),
            attached={
                roll: [file.link for file in attached]
                for roll, attached in attached_by_roll(inputs.collection.files).items()
            },
            faults={file.path: file.faults for file in inputs.collection.files if file.faults},
            scans=inputs.collection.scans,
            published=sorted(published.student_ids),
            waiting=published.waiting,
        )
        cache.save(state, new_rows, memo.learnt, memo.unused)
    store.discard(store.first_format_workings)
    return _summary(store, inputs, class_record, published, held_back)


def _accounts_in(files: Sequence[FileRecord]) -> dict[str, dict[str, list[str]]]:
    """Returns the rolls whose answers came from each account, by Moodle or Canvas, then id."""
    accounts: dict[str, dict[str, list[str]]] = {}
    for file in files:
        if file.origin.system and file.status in ("marked", "superseded"):
            ids = accounts.setdefault(file.origin.system, {})
            ids[file.origin.id] = sorted({*ids.get(file.origin.id, []), *file.rolls})
    return accounts


def _mark_student(issued: Issued, job: tuple[str, MarkingTask]) -> StudentRow:
    key, task = job
    graded = grade_student(issued, *task)
    return StudentRow(
        key=key,
        sheet=issued.sheet_of(task.received.student).code,
        inputs=task.own_inputs(issued),
        report_details=report_details(graded).model_dump_json(),
        marks=graded.marks.json_line(),
        work=work_of(issued, task.received).model_dump_json(),
        shown=zlib.compress(feedback_details(graded.questions).model_dump_json().encode(), 1),
    )


def _mark_changed_students(
    maker: TaskMaker,
    tasks: Sequence[MarkingTask],
    rows: Mapping[str, StudentRow],
    track: ProgressReporter,
) -> dict[str, StudentRow]:
    """Marks the students whose task differs from the one that their row was made from."""
    keys = {student_id: row.key for student_id, row in rows.items()}
    keyed = ((digest_of(maker.basis, repr(task)), task) for task in tasks)
    jobs = [(key, task) for key, task in keyed if keys.get(task.received.student.id) != key]
    workers = maker.workers.for_class_size(len(jobs))
    marked = workers.map(
        workers.prepared(_mark_student, maker.store, maker.issued), jobs, chunk_size=4
    )
    return {
        task.received.student.id: row
        for (_, task), row in zip(track(jobs, "Marking"), marked, strict=True)
    }


def _move_entry(move: MarkChange, waiting: bool) -> MoveEntry:
    return {
        "roll": move.student.roll,
        "before": move.before[0],
        "after": move.after[0],
        "message": move.words,
        "waiting": waiting,
    }


def _warnings(
    store: Store,
    inputs: ClassTasks,
    record: ClassRecord,
    waiting: Sequence[MarkChange],
    held_back: Mapping[str, str],
) -> Iterator[str]:
    collection = inputs.collection
    yield from stray_copies(store)
    yield from decisions.deadline_warnings(store, collection.issued, inputs.overrides)
    if untimed := inputs.rulings.untimed:
        yield (
            "these hand-ins carry no time, so they count as in time unless you set 'handed_in': "
            f"{first_few(untimed)}"
        )
    yield from held_back_warnings(
        {roll: held_back[roll] for roll in held_back if roll in collection.answers}
    )
    yield from waiting_warnings(store.root, waiting)
    if kinds := Counter(problem.kind for problem in collection.scans.problems):
        counts = ", ".join(f"{number} {kind}" for kind, number in kinds.items())
        yield f'scanned pages need a look ({counts}). To list them: steelmark pages "{store.root}"'
    if any(flag.kind == "unconfirmed" for _, flag in record.flags):
        yield (
            "some totals are not final until their scanned boxes are confirmed, on the page or "
            f'with: steelmark confirm "{store.root}"'
        )


def _summary(
    store: Store,
    inputs: ClassTasks,
    record: ClassRecord,
    published: PublishedMarks,
    held_back: Mapping[str, str],
) -> GradeSummary:
    files, entries = inputs.collection.files, record.entries
    return {
        "students": len(entries),
        "marked": sum(entry.status in ("marked", "part pending") for entry in entries),
        "missing": [entry.student.roll for entry in entries if entry.status == "not handed in"],
        "refused": [
            {"path": file.path, "status": file.status, "message": "\n".join(file.faults)}
            for file in files
            if file.faults
        ],
        "files": dict(Counter(file.status for file in files)),
        "notes": [f"{file.path}: {note}" for file in files for note in file.left_out],
        "flags": [
            FlagEntry(
                roll=student.roll, kind=flag.kind, question=flag.question, message=flag.message
            )
            for student, flag in record.flags
        ],
        "moved": [
            *(_move_entry(move, waiting=True) for move in published.waiting),
            *(_move_entry(move, waiting=False) for move in published.applied),
        ],
        "warnings": list(_warnings(store, inputs, record, published.waiting, held_back)),
        "results": str(store.results_file),
        "report": str(store.results / "report.html"),
    }
