"""One assignment's page, and each thing that is done from it."""

from contextlib import suppress

from flask import request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, assignment_job, or_refusal, page, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.corrections import class_deadlines
from steelmark.workflows.course.assessment_status import is_interrupted, review_count
from steelmark.workflows.course.class_changes import follow_class
from steelmark.workflows.course.excused import excused_from
from steelmark.workflows.course.seen_class import students_of
from steelmark.workflows.delivery import link_cards, releasing
from steelmark.workflows.marking import adding
from steelmark.workflows.marking.freshness import are_marks_current, has_been_marked, stored_state
from steelmark.workflows.records import earlier_paths, links
from steelmark.workflows.records.hand_ins import add_uploaded
from steelmark.workflows.records.own_files import stray_copies
from steelmark.workflows.records.web_hand_ins import receipts
from steelmark.workflows.setting import issuing, specimens
from steelmark_generator.assignment.issued import Student
from steelmark_generator.assignment.settings import Assignment
from steelmark_generator.core.errors import SteelmarkError, first_few

_LATEST_SHOWN = 5
_NOT_ISSUED = dict.fromkeys(("is_interrupted", "is_outdated", "has_waiting_change"), False)


def _students_have(count: int, thing: str) -> str:
    return f"1 student has a {thing}" if count == 1 else f"{count} students have {thing}s"


def _arrivals(folder: ServedAssignment) -> dict[str, object]:
    """Returns what `arrivals.html` shows about the hand-ins so far."""
    students, store = folder.issued().students if folder.is_issued else [], folder.store
    all_receipts = receipts(store, students)
    by_file = {file: student for student in students for file in student.files}
    files = [path for path in store.submissions.rglob("[!.]*") if path.is_file()]
    is_marked = has_been_marked(store)
    return {
        "senders": len({receipt.name.owner for receipt in all_receipts}),
        "latest": [
            (by_file[receipt.name.owner], receipt)
            for receipt in reversed(all_receipts[-_LATEST_SHOWN:])
        ],
        "other_files": len(files) - sum(len(receipt.files) for receipt in all_receipts),
        "has_changed": is_marked and not are_marks_current(store, stored_state(store)),
    }


def _status_since_issuing(folder: ServedAssignment, settings: Assignment) -> dict[str, object]:
    """Returns whether the sheets follow the settings, the deadlines, and the count for Review."""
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
    on_roster, refusal = or_refusal(
        lambda: students_of(site().course, folder.path), list[Student]()
    )
    return page(
        "assignment",
        folder,
        settings=settings,
        questions=questions,
        total=specimens.overview_total(questions),
        on_roster=on_roster,
        refusal=refusal,
        **(_status_since_issuing(folder, settings) if folder.is_issued else _NOT_ISSUED),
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


@assignment_job("issue")
def issue(folder: ServedAssignment, job: Job) -> JobResult:
    """Issues the sheets, as `generate` does."""
    follow_class(job.course, folder.path, job.runner)
    summary = issuing.generate(folder.path, True, job.runner)
    message = f"{_students_have(summary['students'], 'sheet')} ({len(summary['new'])} new)."
    return JobResult(message, issuing.issue_warnings(summary))


@assignment_job("links")
def make_links(folder: ServedAssignment, job: Job) -> JobResult:
    """Makes or revokes students' links, and writes the link cards."""
    revoked = job.form.getlist("revoke")
    new_links = links.make(folder.path, job.form.get("url", ""), revoked)
    link_cards.write_link_cards(folder.path, new_links)
    message = f"The old link of {first_few(revoked)} no longer works. " if revoked else ""
    count = len(folder.issued().students)
    return JobResult(
        f"{message}{_students_have(count, 'link')} to {new_links.url}", new_links.warnings
    )


@lecturer.post(f"{ASSIGNMENT}/grade")
def grade(name: str) -> Response:
    """Adds any uploaded hand-ins, and marks the class."""
    path = site().folder(name).path
    if "files" in request.files:  # before the job, because uploads close with the request
        uploads = request.files.getlist("files")
        files = [(file.filename, file.stream) for file in uploads if file.filename]
        add_uploaded(path, files, "correction" in request.form)

    def work(job: Job) -> JobResult:
        counts = {"count": True, "ignore": False}.get(job.form.get("earlier_files", ""))
        summary = adding.add_and_mark(path, (), job.runner, earlier_files_count=counts)
        refused = [f"{file['path']}: {file['message']}" for file in summary["refused"]]
        message = f"Marked {summary['marked']} of {summary['students']} students."
        return JobResult(message, [*refused, *summary["notes"], *summary["warnings"]])

    return start_job(work, ".assignment", name=name)


@assignment_job("release")
def release(folder: ServedAssignment, job: Job) -> JobResult:
    """Releases the feedback, or withdraws the release."""
    if "withdraw" in job.form:
        return JobResult(releasing.WITHDRAWN, releasing.withdraw(folder.path))
    done = releasing.release(folder.path)
    return JobResult(f"Feedback is released, for {done.students} with marks.", done.warnings)
