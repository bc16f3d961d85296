"""The class page: the students by section, and each way to change them."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress

from flask import abort, current_app, g, make_response, redirect, request, url_for
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, start_job
from steelmark.web.lecturer.course_pages import course_download
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course import class_list
from steelmark.workflows.course.class_changes import change_class
from steelmark.workflows.course.class_list import ClassList, class_of
from steelmark.workflows.course.course_folder import one_line
from steelmark.workflows.course.seen_class import is_behind
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.roster.read_roster import read_roster

_MOST_BYTES, _UPLOADS_KEPT = 10 * 10**6, 5


def _class_page(refusal: str = "") -> str:
    course, listed, behind = site().course, ClassList(), []
    try:
        listed = class_of(course)
    except SteelmarkError as error:
        refusal = refusal or str(error)
    for folder in site().folders():
        with suppress(SteelmarkError):  # the home page says what is damaged
            if folder.is_issued and is_behind(folder.path, listed):
                behind.append(folder.title)
    return page("class", listed=listed, behind=behind, refusal=refusal, detail=class_list.detail)


@lecturer.get("/class")
def students() -> str:
    """Shows the class by name."""
    return _class_page()


@lecturer.get("/class.csv")
def download_class() -> Response:
    """Sends the class list, in a form that can be uploaded again."""
    roster = class_list.roster_bytes(class_of(site().course).students)
    return course_download("class.csv", roster, "text/csv")


def _start_change(change: Callable[[ClassList], ClassList], message: str) -> Response:
    """Starts a job that saves a change to the class, and carries it into every assignment."""
    return start_job(
        lambda job: JobResult(message, change_class(job.course, change, job.runner)), ".students"
    )


def _typed_student(form: Mapping[str, str]) -> Student:
    cells = (form.get(box, "") for box in ("roll", "name", "section", "email"))
    return class_list.typed_student(*cells)


@lecturer.post("/class/add")
def add_student() -> Response:
    """Adds a student to the class, and to every assignment."""
    form, message = request.form, f"{one_line(request.form['name'])} is in the class."
    return _start_change(
        lambda before: class_list.with_added(before, _typed_student(form)), message
    )


def _row_version(student: Student) -> str:
    return ClassList(students=[student]).version


def _student_page(listed: ClassList, student: Student, refusal: str = "") -> str:
    return page(
        "class_student",
        student=student,
        version=_row_version(student),
        is_withdrawn=student in listed.withdrawn,
        detail=class_list.detail,
        refusal=refusal,
    )


@lecturer.route("/class/student", methods=["GET", "POST"])
def class_student() -> Response | str:
    """Shows one student's row of the class list, or saves a correction to it."""
    listed = class_of(site().course)
    student = listed.student(request.args["id"])
    if request.method != "POST":
        return _student_page(listed, student)
    try:
        row = _typed_student(request.form)
        class_list.with_corrected(listed, student.id, row)  # it raises if the roll is taken
        if request.form["version"] != _row_version(student):
            raise SteelmarkError(
                f"This row was changed in another tab, and now reads “{student.roll} "
                f"{student.name}”. Nothing was saved. To keep what you typed, save again."
            )
    except SteelmarkError as error:
        g.refused_form = request.form
        return make_response(_student_page(listed, student, str(error)), 422)
    message = f"{row.roll} {row.name} is corrected everywhere."
    return _start_change(lambda before: class_list.with_corrected(before, student.id, row), message)


@lecturer.post("/class/presence")
def student_presence() -> Response:
    """Withdraws a student from the class, or restores them."""
    student, is_back = class_of(site().course).student(request.form["id"]), "back" in request.form
    message = f"{student.roll} {student.name} is {'restored' if is_back else 'withdrawn'}."
    return _start_change(
        lambda before: class_list.with_presence(before, student.id, is_back), message
    )


@lecturer.post("/class/update")
def update_assignments() -> Response:
    """Finishes carrying the class into every assignment."""
    return _start_change(lambda before: before, "The assignments have been updated.")


def _uploads() -> dict[str, tuple[str, bytes]]:
    """Returns the latest uploaded lists, each with its file's name, which wait to be saved."""
    uploads: dict[str, tuple[str, bytes]] = current_app.extensions.setdefault("steelmark-lists", {})
    return uploads


def _upload(key: str) -> tuple[str, bytes]:
    return _uploads().get(key) or abort(404, "That list is no longer held. Upload it again.")


@lecturer.post("/class/upload")
def upload_class() -> Response:
    """Holds an uploaded class list, and leads to its preview."""
    file, uploads, key = request.files["roster"], _uploads(), secrets.token_hex(6)
    uploads[key] = one_line(file.filename or "")[:80], file.read(_MOST_BYTES + 1)
    for old in list(uploads)[:-_UPLOADS_KEPT]:
        del uploads[old]
    return redirect(url_for(".preview_class", table=key), 303)


@lecturer.get("/class/upload")
def preview_class() -> Response | str:
    """Shows what an uploaded class list would change. Nothing is saved yet."""
    name, data = _upload(request.args["table"])
    before = class_list.last_readable_class(site().course)
    try:
        with at(name or "The class list"):
            if len(data) > _MOST_BYTES:
                raise SteelmarkError("it is over 10 MB. Save the class list by itself.")
            roster = read_roster(data, bool(before.students))
            replaced = class_list.with_rows(before, roster, is_whole_class=True)
            merged = class_list.with_rows(before, roster, is_whole_class=False)
    except SteelmarkError as error:
        return make_response(_class_page(str(error)), 422)
    return page(
        "class_preview",
        before=before,
        merging=class_list.changes(before.students, merged.students),
        replacing=class_list.changes(before.students, replaced.students),
        skipped=roster.skipped,
        table=request.args["table"],
        detail=class_list.detail,
    )


@lecturer.post("/class/save")
def save_class() -> Response:
    """Saves a previewed class list, if the class is still as it was then."""
    (_, table), form = _upload(request.form["table"]), request.form

    def change(before: ClassList) -> ClassList:
        if before.version != form["version"]:
            raise SteelmarkError("The class has changed since that preview. Upload the list again.")
        roster = read_roster(table, bool(before.students))
        return class_list.with_rows(before, roster, is_whole_class="replace" in form)

    def work(job: Job) -> JobResult:
        warnings = change_class(job.course, change, job.runner, replaces_damaged=True)
        count = len(class_of(job.course).students)
        return JobResult(f"Saved. Students in the class: {count}.", warnings)

    return start_job(work, ".students")
