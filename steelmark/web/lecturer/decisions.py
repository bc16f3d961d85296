"""The forms by which the lecturer decides: overrides, deadlines, replies, new sheets and Review."""

from collections.abc import Mapping
from datetime import datetime

from steelmark import clock
from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import assignment_job
from steelmark.web.site import ServedAssignment
from steelmark.workflows.corrections import class_deadlines, overriding, reissuing, withdrawing
from steelmark.workflows.corrections.overrides_table import OverrideSummary
from steelmark.workflows.marking import accepting
from steelmark.workflows.marking.review_items import review_items
from steelmark.workflows.records import faulty_decisions, queries
from steelmark.workflows.records.settled_items import set_settled
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.intake.times import read_time, to_utc, write_time
from steelmark_grader.overrides.table import COLUMNS
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.cells import number_in_cell


def _checked_extension(
    folder: ServedAssignment, student: Student, cells: Mapping[str, str]
) -> list[str]:
    """Refuses an extension that could have no effect. Returns a warning if it has little."""
    zone, deadlines = folder.issued().zone, folder.deadlines()
    until, due = to_utc(read_time(cells["due"]), zone), deadlines.before_extension(student.roll)
    if due and until <= due:
        raise SteelmarkError(
            f"That is no extension: their deadline is {write_time(due, zone)}. Give a later time."
        )
    if until > clock.now():
        return []
    passed = f"{write_time(until, zone)} has passed"
    marks = folder.marks_by_roll().get(student.roll)
    times = [receipt.name.time for receipt in folder.inbox().receipts(student)]
    may_be_late = (marks and marks.late and marks.submitted) or "handed_in" in cells
    if not due or not (may_be_late or any(time > due for time in times)):
        raise SteelmarkError(
            f"{passed}, and no work of theirs is late, so it would change nothing. "
            "Give a time that is still to come."
        )
    return [f"{passed}, so this gives no more time. It only changes how late their work counts."]


def _record_as_absent(folder: ServedAssignment, student: Student) -> JobResult:
    """Settles the student's absence. It stands in for marks of 0, which would change nothing."""
    issued = folder.issued()
    keys = [
        item.key
        for item in review_items(folder.store, issued, folder.results())
        if item.kind in ("missing", "empty")
        if item.student and item.student.roll in issued.team(student.roll)
    ]
    if not keys:
        raise SteelmarkError(f"{student.roll} still has time to hand in, so nothing was saved.")
    set_settled(folder.store, keys, True)
    return JobResult(
        f"{student.roll} has no answers to mark, and is now recorded as absent. "
        "An absence counts as 0 in the register."
    )


def _changed_totals(done: OverrideSummary) -> list[str]:
    return [f"{new.roll}: {old.marks:g} → {new.marks:g}." for old, new in done.changes[:20]]


def _override_result(
    opening: str, folder: ServedAssignment, done: OverrideSummary, roll: str
) -> JobResult:
    """Returns `opening` and the totals that changed, or else the student's total, with warnings."""
    totals, marks = _changed_totals(done), folder.marks_by_roll().get(roll)
    if not totals and marks and marks.submitted:
        totals = [f"{roll} has {marks.marks:g} out of {marks.out_of:g}."]
    warnings = [done.new_numbers.words] if done.new_numbers else []
    warnings += done.graded["warnings"] if done.graded else []
    # "Mark the hand-ins" gives these warnings about the class, so no decision repeats them.
    repeated = ("the feedback of ", "these hand-ins carry no time")
    new_warnings = [warning for warning in warnings if not warning.startswith(repeated)]
    return JobResult(" ".join([opening, *totals]), new_warnings)


@assignment_job("override")
def override(folder: ServedAssignment, job: Job) -> JobResult:
    """Adds one override or removes one, and marks the class again."""
    cells = {column: job.form[column] for column in COLUMNS if job.form.get(column, "").strip()}
    if box := job.form.get("box"):
        cells["question"], _, cells["step"] = box.partition(".")
    roll = cells.get("roll", "")
    if "remove" in job.form:
        done = overriding.remove(folder.path, cells, job.runner, job.form["remove"])
        return _override_result("Removed.", folder, done, roll)
    if not cells.keys() - {"roll", "question", "step", "reason", "alone", "key_seen"}:
        raise SteelmarkError("Nothing was saved, since no mark, answer or time was given.")
    student = StudentDirectory(folder.issued()).with_roll(roll)
    marks = folder.marks_by_roll().get(roll)
    warnings = _checked_extension(folder, student, cells) if student and "due" in cells else []
    is_zero = "answer" not in cells and number_in_cell(cells.get("marks", "")) == 0
    if student and is_zero and marks and not marks.submitted:
        return _record_as_absent(folder, student)
    done = overriding.override(folder.path, cells, job.runner)
    result = _override_result("Saved.", folder, done, roll)
    return JobResult(result.message, [*warnings, *result.warnings])


@assignment_job("deadline")
def set_deadlines(folder: ServedAssignment, job: Job) -> JobResult:
    """Saves or clears the deadlines of the class and its sections, and the late penalty."""
    typed = job.form.to_dict()
    if "clear" in typed:
        typed |= {box: "" for box in typed if box != "solutions"}
    done = class_deadlines.set_terms(folder.path, typed, "key_seen" in typed, job.runner)
    values = (decision.value for decision in done.decided)
    is_past = any(isinstance(value, datetime) and value < clock.now() for value in values)
    message = " ".join(["Saved.", *_changed_totals(done)])
    return JobResult(message, ["That deadline has passed."] if is_past else [])


@assignment_job("reply", ".review")
def reply(folder: ServedAssignment, job: Job) -> JobResult:
    """Records a reply to a query, with any new mark for its step; or takes the reply back."""
    query_id = job.form["query"]
    if "reopen" in job.form:
        queries.reopen(folder.path, query_id)
        return JobResult("Your reply is taken back, and the query is open again.")
    text = queries.checked_reply(job.form.get("reply", ""))
    result = JobResult("Your reply is on the student's feedback page.")
    if marks := job.form.get("marks", "").strip():
        query, issued = queries.with_id(folder.store, query_id), folder.issued()
        student = issued.by_id[query.roll]
        if issued.sheet_of(student).code != query.sheet:
            raise SteelmarkError("That query is about a former sheet, which has no marks.")
        step = {"roll": student.roll, "question": query.question, "step": query.step}
        cells = step | {"marks": marks, "reason": text}
        done = overriding.override(folder.path, cells, job.runner)
        result = _override_result(result.message, folder, done, student.roll)
    queries.reply(folder.path, query_id, text)
    return result


@assignment_job("settle", ".review")
def settle(folder: ServedAssignment, job: Job) -> JobResult:
    """Settles the items that the page listed, unless their work has changed; or reopens them."""
    listed, is_settled = set(job.form["items"].split()), "reopen" not in job.form
    items = review_items(folder.store, folder.issued(), folder.results())
    if not (keys := listed & {item.key for item in items}):
        raise SteelmarkError("The work has changed since you looked at it. Look again.")
    set_settled(folder.store, keys, is_settled)
    subject = f"{len(keys)} items are" if len(keys) > 1 else "That item is"
    return JobResult(f"{subject} {'settled' if is_settled else 'open again'}.")


@assignment_job("accept", ".review")
def accept(folder: ServedAssignment, job: Job) -> JobResult:
    """Accepts the changes to published marks that the review page listed."""
    if not accepting.accept(folder.path, job.form["seen"], job.runner):
        return JobResult("No change waits for you.")
    return JobResult(f"Accepted. {accepting.WHAT_NEXT}")


@assignment_job("faulty-row", ".review")
def remove_faulty_row(folder: ServedAssignment, job: Job) -> JobResult:
    """Removes a row of the overrides that stops the marking."""
    faulty_decisions.remove_row(folder.store, job.form["row"])
    return JobResult(f"Removed: {job.form['row']}")


@assignment_job("withdraw")
def withdraw_student(folder: ServedAssignment, job: Job) -> JobResult:
    """Withdraws one student, or restores them."""
    student, restores = folder.student_with_file(job.form["file"]), "restore" in job.form
    withdrawing.withdraw(folder.path, student.roll, restores, job.runner)
    return JobResult(f"{student.roll} {student.name} is {'restored' if restores else 'withdrawn'}.")


@assignment_job("reissue")
def reissue_student(folder: ServedAssignment, job: Job) -> JobResult:
    """Gives one student new numbers, or their former sheet back."""
    student = folder.student_with_file(job.form["file"])
    if folder.issued().sheet_of(student).code != job.form["sheet"]:
        raise SteelmarkError(f"{student.roll} has had another sheet since you looked. Look again.")
    done = reissuing.reissue(folder.path, student.roll, "undo" in job.form, job.runner)
    message = f"{student.roll} now has sheet {done.code}. Their link shows it."
    return JobResult(message, done.warnings)
