"""The home page, and what is done to a course or to a whole assignment or paper."""

import tempfile
from functools import partial
from typing import NoReturn

from flask import abort, redirect, request, url_for
from werkzeug import Response

from steelmark import clock
from steelmark.web import forms
from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import or_refusal, page, start_job
from steelmark.web.lecturer.course_pages import course_download, course_job
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course import assessment_status, backup, course_bin, course_items, courses
from steelmark.workflows.course.assessment_status import AssessmentStatus
from steelmark.workflows.course.class_changes import follow_class
from steelmark.workflows.course.class_list import ClassList, class_of
from steelmark.workflows.course.course_folder import (
    CourseFolder,
    CourseItem,
    CourseSettings,
    set_edition,
    set_heading,
)
from steelmark.workflows.course.next_course import start_next_course
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.section_tables import EDITIONS

_ITEM = "/manage/<kind>/<name>"


def _item(kind: str, name: str) -> CourseItem:
    return site().course.item(kind, name) if kind in ("assignment", "paper") else abort(404)


def _status(item: CourseItem, students: ClassList) -> AssessmentStatus:
    course = site().course
    try:
        if item.kind != "assignment":
            return assessment_status.table_status(course, item)
        folder = site().folder(item.name)
        issued = folder.issued() if folder.is_issued else None
        return assessment_status.assignment_status(course, item, students, issued, folder.results())
    except SteelmarkError as error:
        return AssessmentStatus(item, "Damaged", "bad", fault=str(error))


@lecturer.get("/")
def home() -> str:
    """Shows the status of each assessment, and what to do next."""
    course = site().course
    (details, students), refusal = or_refusal(
        lambda: (course.settings().details, class_of(course)), (list[str](), ClassList())
    )
    return page(
        "home",
        details=details,
        students=students,
        refusal=refusal,
        statuses=[_status(item, students) for item in course.items()],
        stages=assessment_status.ASSIGNMENT_STAGES,
        current=next(iter(courses.courses_in(site().served_root))),
    )


@lecturer.get("/manage")
def manage_course() -> str:
    """Shows the backup, the bin, the course's title and the other courses."""
    settings, refusal = or_refusal(site().course.settings, CourseSettings())
    folders = courses.courses_in(site().served_root)
    return page(
        "manage_course",
        details=settings.details,
        edition=settings.edition,
        editions=EDITIONS,
        refusal=refusal,
        binned=course_bin.bin_entries(site().course),
        courses={name: CourseFolder(path).title() for name, path in folders.items()},
        year=clock.now().year + 1,
    )


@course_job("/manage/heading", ".manage_course")
def course_heading(job: Job) -> JobResult:
    """Saves the course's title and details."""
    set_heading(job.course, job.form["title"], job.form["details"])
    return JobResult("Saved.")


@course_job("/manage/edition", ".manage_course")
def course_edition(job: Job) -> JobResult:
    """Saves the edition of the section tables."""
    set_edition(job.course, job.form["edition"])
    return JobResult("Saved. Issued sheets and papers keep their tables.")


@lecturer.get("/backup")
def download_backup() -> Response:
    """Sends the whole course as a zip."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    backup.write_backup(site().course, file)
    file.seek(0)
    name = f"backup-{clock.now().astimezone():%Y-%m-%d-%H%M}.zip"
    return course_download(name, file, "application/zip")


@lecturer.post("/backup")
@forms.creates
def restore_backup() -> Response:
    """Restores an uploaded backup as a new course, and opens that."""
    try:  # now, because the file closes with the request
        path = backup.restore_backup(site().served_root, request.files["backup"].stream)
    except SteelmarkError as error:
        return start_job(partial(_fail_with, error), ".manage_course")
    done = JobResult("The backup is restored as this new course. Nothing else has changed.")
    return start_job(lambda _: done, ".home", course=path.name)


def _fail_with(error: SteelmarkError, _: Job) -> NoReturn:
    raise error


@lecturer.post("/manage/next")
@forms.creates
def next_course() -> Response:
    """Starts next year's course from this one."""
    root, title = site().served_root, request.form["next_title"]

    def work(job: Job) -> JobResult:
        start_next_course(root, job.course, title, job.track)
        return JobResult(f"“{title}” is ready. Open it under Courses, and add its class.")

    return start_job(work, ".manage_course")


@lecturer.post("/manage/current")
def make_current() -> Response:
    """Makes this the course that opens first."""
    courses.make_current(site().served_root, site().course_name)
    return redirect(url_for(".home"), 303)


@lecturer.get(_ITEM)
def manage_item(kind: str, name: str) -> str:
    """Shows the forms that rename, copy and remove an assignment or paper."""
    item = _item(kind, name)
    return page("manage_item", item=item, copy_title=site().course.unused_title(item.title))


@lecturer.post(f"{_ITEM}/rename")
def rename_item(kind: str, name: str) -> Response:
    """Gives an assignment or paper another title."""
    item, title = _item(kind, name), request.form["title"]

    def work(job: Job) -> JobResult:
        warnings = course_items.rename_item(job.course, item, title, job.runner)
        return JobResult("Renamed. No question or number has changed.", warnings)

    return start_job(work, ".manage_item", kind=kind, name=name)


@lecturer.post(f"{_ITEM}/copy")
@forms.creates
def copy_item(kind: str, name: str) -> Response:
    """Copies an assignment or paper."""
    item, title = _item(kind, name), request.form["copy_title"]

    def work(job: Job) -> JobResult:
        course_items.copy_item(job.course, item, title, job.track)
        return JobResult(f"“{title}” is now in the course.")

    return start_job(work, ".home")


@lecturer.post(f"{_ITEM}/remove")
def remove_item(kind: str, name: str) -> Response:
    """Moves an assignment or paper to the bin."""
    item = _item(kind, name)
    if kind == "assignment":
        site().folder(name).drafts.close()

    def work(job: Job) -> JobResult:
        warnings = [
            f"The register's component “{component}” counts it. Take it out of that component, "
            "or restore it: until then there is no register."
            for component in course_bin.remove_item(job.course, item)
        ]

        return JobResult(f"“{item.title}” is in the bin. You can restore it below.", warnings)

    return start_job(work, ".manage_course")


@course_job("/manage/restore", ".home")
def restore_item(job: Job) -> JobResult:
    """Brings an assignment or paper back from the bin."""
    item, warnings = course_bin.restore_item(job.course, job.form["place"]), []
    try:
        if item.kind == "assignment":
            warnings = follow_class(job.course, item.path, job.runner)
    except SteelmarkError as error:
        warnings = [str(error)]
    return JobResult(f"“{item.title}” is restored.", warnings)
