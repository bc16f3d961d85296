"""The list of test papers, the form for a new one, and their downloads."""

import shutil
from contextlib import suppress
from pathlib import Path

from flask import abort, request
from werkzeug import Response

from steelmark.web import forms
from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, start_job
from steelmark.web.lecturer.files import download
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem
from steelmark.workflows.course.course_items import class_students
from steelmark.workflows.papers import paper_editing, paper_sets
from steelmark.workflows.setting import editing
from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.blueprint import (
    HEADING_FIELDS,
    CourseFile,
    read_blueprint,
    shipped_blueprints,
)
from steelmark_generator.papers.syllabus import Outcome
from steelmark_generator.questions.concepts import concepts

COURSE_FILE = "../../course.toml"


def paper_topics() -> list[str]:
    """Returns the topics that a paper can be on."""
    return list(dict.fromkeys(question.topic for question in concepts().values()))


def course_outcomes(course: CourseFolder) -> list[Outcome]:
    """Returns the course's own outcomes, or none if they are not set up."""
    with suppress(SteelmarkError):
        return validate(CourseFile, read_toml(course.settings_file)).outcome
    return []


def paper_named(name: str) -> CourseItem:
    """Returns the course's paper with this name."""
    found = (item for item in site().course.items() if (item.kind, item.name) == ("paper", name))
    return next(found, None) or abort(404, "There is no such paper. It may be in the bin.")


def paper_files(folder: Path) -> list[str]:
    """Returns the names of the files that a paper offers."""
    return sorted(path.name for path in folder.glob("[!.]*.*") if path.is_file())


@lecturer.get("/papers")
def papers() -> str:
    """Shows the papers made so far, and the form for another."""
    blueprints = {name: read_blueprint(path) for name, path in shipped_blueprints().items()}
    items = [item for item in site().course.items() if item.kind == "paper"]
    heading = {"course": site().course.title()}
    with suppress(SteelmarkError, IndexError):
        heading = paper_editing.blueprint_of(items[-1].path).model_dump(
            include={*HEADING_FIELDS} - {"date"}
        )
    return page(
        "papers",
        blueprints=blueprints,
        made=items,
        fields=HEADING_FIELDS,
        heading=heading,
        topics=paper_topics(),
    )


@lecturer.post("/papers")
@forms.creates
def set_paper() -> Response:
    """Makes a paper from the chosen blueprint, in a new folder."""
    pattern = shipped_blueprints().get(request.form["blueprint"]) or abort(400)

    def work(job: Job) -> JobResult:
        course, form = job.course, job.form
        document, students = editing.document(pattern), class_students(course)
        heading = {key: form[key] for key in HEADING_FIELDS if form.get(key, "").strip()}
        if topics := [topic for topic in paper_topics() if f"topic-{topic}" in form]:
            paper_editing.with_topics(document, topics)
        if course_outcomes(course):
            document["course_file"] = COURSE_FILE
        document["edition"] = course.settings().edition or 1964  # a later change leaves it alone
        with course.locked():
            title = course.require_unused_title(
                form.get("title", "").strip() or course.unused_title(str(document["title"]))
            )
            editing.set_texts(document, heading | {"title": title})
            out = course.new_path("paper", title)
            try:
                edit = paper_editing.PaperEdit(document)
                _, warnings = paper_editing.print_edited(out, edit, students, job.track)
            except SteelmarkError:
                shutil.rmtree(out, ignore_errors=True)
                raise
        sets = paper_editing.blueprint_of(out).sets
        return JobResult(f"{sets} sets are ready, under “{title}”.", warnings)

    return start_job(work, ".papers")


@lecturer.get("/papers/<name>/<file>")
def paper_file(name: str, file: str) -> Response:
    """Sends one file of a paper as a download."""
    folder = paper_named(name).path
    if file not in paper_files(folder):
        abort(404)
    if Path(file).suffix in (".pdf", ".docx") and not paper_sets.is_up_to_date(folder):
        abort(409, "This paper is not printed as it is now set. Bring it up to date on its page.")
    return download(folder, file)
