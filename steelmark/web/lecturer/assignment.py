"""One assignment's page, and each thing that is done from it."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from flask import request
from werkzeug import Response

from steelmark import clock
from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, page, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.corrections import class_deadlines
from steelmark.workflows.course.assessment_status import is_interrupted, review_count
from steelmark.workflows.course.class_changes import follow_class, students_of
from steelmark.workflows.delivery import link_cards, releasing
from steelmark.workflows.marking import adding
from steelmark.workflows.marking.freshness import are_marks_current, has_been_marked, stored_state
from steelmark.workflows.records import earlier_paths, links
from steelmark.workflows.records.hand_ins import add_uploaded, stray_copies
from steelmark.workflows.records.web_hand_ins import receipts
from steelmark.workflows.register.excused import excused_from
from steelmark.workflows.setting import issuing, specimens
from steelmark_generator.assignment.issued import Student
from steelmark_generator.assignment.settings import Assignment
from steelmark_generator.core.errors import SteelmarkError, first_few

_LATEST = 5
_NOT_ISSUED = dict.fromkeys(("is_interrupted", "is_outdated", "has_waiting_change"), False)


def _class_names(folder: ServedAssignment) -> tuple[list[Student], str]:
    """Who has or would get a sheet, or else why that cannot be said."""
    try:
        return students_of(site().course, folder.path), ""
    except SteelmarkError as error:
        return [], str(error)


def _students_have(count: int, thing: str) -> str:
    return f"1 student has a {thing}" if count == 1 else f"{count} students have {thing}s"


def _arrivals(folder: ServedAssignment) -> dict[str, object]:
    students, store = folder.issued().students if folder.is_issued else [], folder.store
    taken = receipts(store, students)
    by_file = {file: student for student in students for file in student.files}
    files = [path for path in store.submissions.rglob("[!.]*") if path.is_file()]
    is_marked = has_been_marked(store)
    return {
        "senders": len({receipt.stamp.owner for receipt in taken}),
        "latest": [
            (by_file[receipt.stamp.owner], receipt) for receipt in reversed(taken[-_LATEST:])
        ],
        "other_files": len(files) - sum(len(receipt.files) for receipt in taken),
        "has_changed": is_marked and not are_marks_current(store, stored_state(store)),
    }


def _state_of_issue(folder: ServedAssignment, settings: Assignment) -> dict[str, object]:
    """Whether the sheets and the marking follow the settings, and the saved deadlines."""
    store, issued, results = folder.store, folder.issued(), folder.results()
    is_current = are_marks_current(store, stored_state(store))
    printed = issued.heading, issued.class_test, issued.letterhead.college
    excused = excused_from(site().course, folder.path)
    terms = dict.fromkeys(("due", "penalty", "solutions"), "")
    with suppress(SteelmarkError):  # marking names the fault
        terms = class_deadlines.saved_terms(store, issued)
    return {
        "is_interrupted": is_interrupted(store, issued),
        "is_outdated": printed != (settings.heading, settings.class_test_terms, settings.college),
        "has_waiting_change": settings.questions != issued.settings,
        "terms": terms,
        "to_review": review_count(store, results, excused) if is_current else 0,
    }


@lecturer.get(ASSIGNMENT)
def assignment(name: str) -> str:
    """Shows an assignment's state, with the forms for each stage."""
    folder = site().folder(name)
    settings = folder.store.assignment()
    if folder.is_issued:
        questions = specimens.issued_questions(folder.issued())
    else:
        questions = specimens.planned_questions(settings.questions, folder.path)
    on_roster, refusal = _class_names(folder)
    return page(
        "assignment",
        folder,
        settings=settings,
        questions=questions,
        total=specimens.overview_total(questions),
        on_roster=on_roster,
        refusal=refusal,
        **(_state_of_issue(folder, settings) if folder.is_issued else _NOT_ISSUED),
        waiting_changes=first_few(
            [change.student.roll for change in stored_state(folder.store).waiting]
        ),
        earlier_files=earlier_paths.open_question(folder.store),
        stray_copies=stray_copies(folder.store),
        **_arrivals(folder),
    )


@lecturer.get(f"{ASSIGNMENT}/arrivals")
def arrivals(name: str) -> str:
    """Shows only the latest hand-ins, for the assignment's page to refresh."""
    folder = site().folder(name)
    return page("arrivals", folder, **_arrivals(folder))


def _start_job(name: str, work: Callable[[Path, Job], JobResult]) -> Response:
    path = site().folder(name).path
    return start_job(lambda job: work(path, job), ".assignment", name=name)


@lecturer.post(f"{ASSIGNMENT}/issue")
def issue(name: str) -> Response:
    """Issues the sheets, as `generate` does."""
    course, cores = site().course, site().cores

    def work(path: Path, job: Job) -> JobResult:
        follow_class(course, path, job.track, cores)
        summary = issuing.generate(path, True, job.track, cores)
        message = f"{_students_have(summary['students'], 'sheet')} ({len(summary['new'])} new)."
        return JobResult(message, issuing.issue_warnings(summary))

    return _start_job(name, work)


@lecturer.post(f"{ASSIGNMENT}/links")
def make_links(name: str) -> Response:
    """Makes or revokes students' links, and writes the link cards."""
    url, revoked = request.form.get("url", ""), request.form.getlist("revoke")
    site_folder = site().folder(name)

    def work(path: Path, _: Job) -> JobResult:
        link_cards.write_link_cards(path, made := links.make(path, url, revoked))
        message = f"The old link of {first_few(revoked)} no longer works. " if revoked else ""
        count = len(site_folder.issued().students)
        return JobResult(f"{message}{_students_have(count, 'link')} to {made.url}", made.warnings)

    return _start_job(name, work)


@lecturer.post(f"{ASSIGNMENT}/grade")
def grade(name: str) -> Response:
    """Adds any uploaded hand-ins, and marks the class."""
    cores = site().cores
    if "files" in request.files:  # now, because they close with the request
        files = [
            (file.filename, file.stream) for file in request.files.getlist("files") if file.filename
        ]
        add_uploaded(site().folder(name).path, files, "correction" in request.form)

    count = {"count": True, "ignore": False}.get(request.form.get("earlier_files", ""))

    def work(path: Path, job: Job) -> JobResult:
        summary = adding.add_and_mark(path, (), job.track, cores, earlier_files_count=count)
        refused = [f"{file['path']}: {file['message']}" for file in summary["refused"]]
        message = f"Marked {summary['marked']} of {summary['students']} students."
        return JobResult(message, [*refused, *summary["notes"], *summary["warnings"]])

    return _start_job(name, work)


@lecturer.post(f"{ASSIGNMENT}/release")
def release(name: str) -> Response:
    """Releases the feedback, or withdraws the release."""

    def show(path: Path, _: Job) -> JobResult:
        done = releasing.release(path)
        return JobResult(f"Feedback is released, for {done.students} with marks.", done.warnings)

    def withdraw(path: Path, _: Job) -> JobResult:
        return JobResult(releasing.WITHDRAWN, releasing.withdraw(path))

    return _start_job(name, withdraw if "withdraw" in request.form else show)


@lecturer.post(f"{ASSIGNMENT}/deadline")
def set_deadlines(name: str) -> Response:
    """Saves or clears the deadlines of the class and its sections, and the late penalty."""
    typed, cores = request.form.to_dict(), site().cores
    if "clear" in typed:
        typed |= {box: "" for box in typed if box != "solutions"}

    def work(path: Path, job: Job) -> JobResult:
        done = class_deadlines.set_terms(path, typed, "key_seen" in typed, job.track, cores)
        moved = [f"{new.roll}: {old.marks:g} → {new.marks:g}." for old, new in done.changes[:20]]
        times = (one.value for one in done.decided if isinstance(one.value, datetime))
        is_past = any(time < clock.now() for time in times)
        return JobResult(" ".join(["Saved.", *moved]), ["That deadline has passed."] * is_past)

    return _start_job(name, work)
