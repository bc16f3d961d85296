"""The review page, and the lecturer's page for one student."""

from steelmark import clock
from steelmark.web.lecturer import ASSIGNMENT, current_job, page
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.course.excused import excused_from
from steelmark.workflows.marking import accepting
from steelmark.workflows.marking.attached_pictures import attached_files
from steelmark.workflows.marking.freshness import bring_up_to_date, stored_state
from steelmark.workflows.marking.review_items import review_items
from steelmark.workflows.records import faulty_decisions
from steelmark.workflows.records.decisions import stored_decisions
from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.results.feedback import step_verdict


def _mark_what_is_new(folder: ServedAssignment) -> str:
    """Brings the marks up to date. Returns the error that prevents this, if there is one."""
    if (job := current_job()) and job.is_running:  # it holds the folder's lock
        return ""
    try:
        bring_up_to_date(folder.store, folder.issued(), site().runner)
        stored_decisions(
            folder.store, folder.issued()
        )  # finds a faulty row even before any marking
    except SteelmarkError as error:
        return str(error)
    return ""


def _shared_context(folder: ServedAssignment) -> dict[str, object]:
    """Marks what is new, and returns what both pages show."""
    issued, fault = folder.issued(), _mark_what_is_new(folder)
    faulty = faulty_decisions.rows_named_in(folder.store, fault) if fault else []
    excused = excused_from(site().course, folder.path)
    return {
        "excused": {
            student.roll for student in issued.students if roll_key(student.roll) in excused
        },
        "refusal": fault and f"These marks may be out of date.\n{fault}",
        "faulty_rows": list(map(faulty_decisions.row_words, faulty)),
        "items": review_items(folder.store, issued, folder.results(), excused),
        "all_marks": folder.marks_by_roll(),
    }


@lecturer.get(f"{ASSIGNMENT}/review")
def review(name: str) -> str:
    """Shows everything that needs a decision, what has been settled, and the class."""
    folder = site().folder(name)
    issued, context = folder.issued(), _shared_context(folder)
    changes, deadlines = stored_state(folder.store).waiting, folder.deadlines()
    return page(
        "review",
        folder,
        changes=changes,
        changes_seen=accepting.list_digest(changes),
        students={student.roll: student for student in issued.students},
        in_time={
            student.roll
            for student in issued.students
            if deadlines.of(student.roll) and not deadlines.days_late(student.roll, clock.now())
        },
        withdrawn=[withdrawal.student for withdrawal in issued.withdrawn],
        **context,
    )


@lecturer.get(f"{ASSIGNMENT}/students/<file>", endpoint="student")
def student_page(name: str, file: str) -> str:
    """Shows one student's marks, hand-ins, overrides and queries."""
    folder = site().folder(name)
    issued, student = folder.issued(), folder.student_with_file(file)
    if student.roll in issued.withdrawn_rolls:
        return page("withdrawn", folder, student=student)
    team, context = issued.team(student.roll), _shared_context(folder)
    members = [member for member in issued.students if member.roll in team]
    receipts = folder.inbox().receipts(student)
    on_receipts = {path.resolve() for receipt in receipts for path in receipt.files}
    return page(
        "student",
        folder,
        student=student,
        documents=StudentDocuments(issued, student),
        team=team,
        step_verdict=step_verdict,
        unused_sheets=stored_state(folder.store).scans.unused,
        decisions=[
            decision
            for decision in faulty_decisions.readable_decisions(folder.store, issued)
            if decision.student and decision.student.roll in team and not decision.picture
        ],
        rules=folder.rules(),
        window=folder.rules().window_of(student.roll, clock.now()),
        receipts=receipts,
        added_files=[
            (number, attached)
            for number, attached in enumerate(attached_files(folder.store, members), 1)
            if attached.path not in on_receipts
        ],
        **context,
    )
