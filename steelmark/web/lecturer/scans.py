"""Adding a pile of scans, the pages that need a look, spare sheets, and the scans' pictures."""

from flask import abort, request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, assignment_job, or_refusal, page, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.corrections import spare_sheets
from steelmark.workflows.marking import adding
from steelmark.workflows.marking.freshness import are_marks_current, stored_state
from steelmark.workflows.marking.review_items import ReviewItem, review_items
from steelmark.workflows.records.decisions import all_decisions
from steelmark.workflows.records.hand_ins import add_uploaded
from steelmark.workflows.records.scanned_files import INSTALL_ADVICE, can_read_scans
from steelmark.workflows.records.settled_items import set_settled
from steelmark.workflows.scans import pages
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.overrides.table import Decision
from steelmark_grader.scans.records import EXTRA_PAGE, NO_PAGE, SCAN_SUFFIXES, PageProblem

_SCANS = f"{ASSIGNMENT}/scans"


def _page_problems(folder: ServedAssignment) -> tuple[list[PageProblem], list[ReviewItem]]:
    """Returns the pages that need a look, and Review's items for what could not be opened."""
    problems = stored_state(folder.store).scans.problems
    faults = tuple(problem.message for problem in problems if problem.kind == "unreadable")
    items = review_items(folder.store, folder.issued(), folder.results()) if faults else []
    unopened = [item for item in items if item.kind == "refused" and item.message.endswith(faults)]
    return [problem for problem in problems if problem.kind != "unreadable"], unopened


@lecturer.app_template_global()
def scan_counts(folder: ServedAssignment) -> dict[str, int]:
    """Returns how many boxes, pages and lecturer-marked parts wait, as of the last marking."""
    issued, results = folder.issued(), folder.results()
    # A group counts once.
    rolls = {issued.team(student.roll)[0] for student in issued.students}
    sheets = [marks for marks in results.students if marks.roll in rolls] if results else []
    asked = (step for marking in issued.marking for step in issued.compiled[marking.problem].asked)
    problems, unopened = _page_problems(folder)
    return {
        "boxes": sum(bool(step.scan and step.scan.why) for marks in sheets for step in marks.steps),
        "pages": len(problems) + sum(not item.is_settled for item in unopened),
        "parts": sum(len(marks.flagged("pending")) for marks in sheets),
        "has_parts": any(not step.has_key for step in asked),
    }


@lecturer.get(_SCANS)
def scans(name: str) -> str:
    """Shows the pile as of the last marking. Reading new pages takes long, so it is a job."""
    folder = site().folder(name)
    issued, state, results = folder.issued(), stored_state(folder.store), folder.results()
    decisions, refusal = or_refusal(lambda: all_decisions(folder.store, issued), list[Decision]())
    submitted = {marks.roll for marks in results.students if marks.submitted} if results else set()
    problems, unopened = _page_problems(folder)
    return page(
        "scans",
        folder,
        refusal=refusal,
        install_advice="" if can_read_scans() else INSTALL_ADVICE,
        suffixes=sorted({*SCAN_SUFFIXES, ".zip"}),
        is_current=not results or are_marks_current(folder.store, state),
        sheet_codes={student.roll: issued.sheet_of(student).code for student in issued.students},
        counted=state.scans.pages,
        problems=problems,
        unopened=unopened,
        absent=[student for student in issued.students if student.roll not in submitted],
        decided=[decision for decision in decisions if decision.what == "scan_page"],
        outcomes={NO_PAGE: "left out", EXTRA_PAGE: "a loose sheet"},
        spares=spare_sheets.spare_holders(issued),
    )


@lecturer.post(_SCANS)
def add_scans(name: str) -> Response:
    """Adds the uploaded files to the hand-ins, then reads and marks them as a job."""
    folder = site().folder(name)
    folder.issued()  # it raises if no sheets have been issued
    if "files" in request.files:  # now, because they close with the request
        files = request.files.getlist("files")
        add_uploaded(folder.path, [(file.filename, file.stream) for file in files if file.filename])

    def work(job: Job) -> JobResult:
        summary = adding.add_and_mark(folder.path, (), job.runner)
        pile = stored_state(folder.store).scans
        listed_messages = [problem.message for problem in pile.problems]
        refused = [
            f"{file['path']}: {file['message']}"
            for file in summary["refused"]
            if not any(file["path"].rpartition("/")[2] in message for message in listed_messages)
        ]
        count = sum(map(len, pile.pages.values()))
        if to_look_at := scan_counts(folder)["pages"]:
            refused.append(f"Pages or files to look at, below: {to_look_at}.")
        return JobResult(f"Pages that count: {count}. Sheets: {len(pile.pages)}.", refused)

    return start_job(work, ".scans", name=name)


@assignment_job("scans/page", ".scans")
def decide_page(folder: ServedAssignment, job: Job) -> JobResult:
    """Gives a scanned page to a student, leaves it out, or takes either back."""
    form, picture = job.form, job.form["picture"]
    if "undo" in form:
        pages.undo_page(folder.path, picture, job.runner)
        return JobResult("Your decision on that page is taken back.")
    if "leave_out" in form:
        pages.leave_out_page(folder.path, picture, job.runner)
        return JobResult("That page is left out.")
    roll, number = form.get("roll", "").strip(), form.get("page", type=int)
    if roll and "extra" in form:
        pages.attach_page(folder.path, picture, roll, job.runner)
        return JobResult(f"That is kept as a loose sheet of {roll}.")
    if not roll or not number:
        raise SteelmarkError("Give the roll number, and the page number printed on the page.")
    pages.assign_page(folder.path, picture, roll, number, job.runner)
    return JobResult(f"That is now page {number} of {roll}.")


@assignment_job("scans/unopened", ".scans")
def decide_unopened(folder: ServedAssignment, job: Job) -> JobResult:
    """Leaves out a file that cannot be opened, here and in Review, or takes that back."""
    is_undone = "undo" in job.form
    set_settled(folder.store, [job.form["item"]], not is_undone)
    return JobResult("That file is listed again." if is_undone else "That file is left out.")


@assignment_job("scans/spare", ".scans")
def match_spare_sheet(folder: ServedAssignment, job: Job) -> JobResult:
    """Matches a spare sheet to the student who wrote on it, or takes that back."""
    code, roll = job.form["spare"], job.form.get("roll", "").strip()
    if "undo" in job.form:
        spare_sheets.unmatch_spare(folder.path, code, job.runner)
        return JobResult(f"Spare sheet {code} now has no student.")
    done = spare_sheets.match_spare(folder.path, code, roll, job.runner, "replace" in job.form)
    assert done.student
    who = f"{done.student.roll} {done.student.name}"
    return JobResult(f"Spare sheet {code} now counts for {who}.")


@lecturer.get(f"{_SCANS}/<picture>.jpg", endpoint="scanned_page")
@lecturer.get(f"{_SCANS}/<picture>/<question>/<step>.jpg", endpoint="scanned_box")
def send_picture(name: str, picture: str, question: str = "", step: str = "") -> Response:
    """Sends the picture of a whole page, or of one box or space for a drawing."""
    jpeg = pages.scanned_picture(site().folder(name).store, picture, question, step)
    return Response(jpeg or abort(404), mimetype="image/jpeg")
