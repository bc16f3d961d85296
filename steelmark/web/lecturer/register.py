"""The internal marks register: its totals, its files, its components, and who is excused."""

from flask import request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page
from steelmark.web.lecturer.course_pages import (
    course_download,
    course_job,
    field_suffixes,
    start_job_from,
)
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course import excused as excuses
from steelmark.workflows.course.sources import CourseSources
from steelmark.workflows.register import compiling, components, tables
from steelmark.workflows.register.scoring import class_scores
from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.attainment.course import Component
from steelmark_grader.register.totals import rule_words


def _rule(sources: CourseSources, component: Component) -> str:
    """Returns a component's rule in words, even if the course lacks one of its assessments."""
    tests, make_ups = (
        [source.title if (source := sources.get(name)) else name for name in names]
        for names in (component.of, component.make_up)
    )
    return rule_words(component, tests, make_ups)


@lecturer.get("/register")
def register() -> str:
    """Shows the register as the marks are now, with its components and assessments."""
    sources, current, refusal = CourseSources(site().course), None, ""
    try:
        if sources.settings.component:
            current = compiling.current_register(sources, runner=site().runner)
    except SteelmarkError as error:
        refusal = str(error)
    return page(
        "register",
        sources=sources,
        rules={entry.name: _rule(sources, entry) for entry in sources.settings.component},
        register=current,
        refusal=refusal,
        removed=tables.removed_tables(site().course),
    )


@lecturer.get("/register/register.<any(csv, xlsx, pdf):kind>")
def register_file(kind: str) -> Response:
    """Sends the register, worked out anew."""
    current = compiling.current_register(CourseSources(site().course), runner=site().runner)
    return course_download(name := f"register.{kind}", compiling.REGISTER_FILES[name](current))


@lecturer.get("/register/component")
def component() -> str:
    """Shows the form for a new component, or for the one named `of`."""
    sources, name = CourseSources(site().course), request.args.get("of")
    saved = next((entry for entry in sources.settings.component if entry.name == name), None)
    roles = {
        source.key: role
        for role in ("of", "make_up")
        for source in filter(None, map(sources.get, getattr(saved, role, [])))
    }
    return page("register_component", sources=sources, saved=saved, roles=roles)


@lecturer.post("/register/component")
def save_component() -> Response:
    """Adds or changes a component."""
    of, make_up = (
        [key for key in field_suffixes("use-", request.form) if request.form[f"use-{key}"] == role]
        for role in ("of", "make_up")
    )

    def work(job: Job) -> JobResult:
        components.save_component(job.course, job.form, of, make_up)
        return JobResult("The component is saved.")

    return start_job_from(work, (".component", request.form["former"]), (".register", ""))


@course_job("/register/component/remove", ".register")
def remove_component(job: Job) -> JobResult:
    """Takes a component out of the register."""
    removed = components.remove_component(job.course, job.form["former"])
    rule = _rule(CourseSources(job.course), removed)
    return JobResult(f"“{removed.name}” is removed, and no mark is lost. Its rule was: {rule}")


@lecturer.get("/register/excused")
def excused() -> str:
    """Shows who is excused from an assignment or viva, beside each student's score."""
    sources = CourseSources(site().course)
    rolls = excuses.excused_rolls(sources, source := sources.find(request.args["of"]))
    return page(
        "register_excused",
        source=source,
        students=sources.students,
        scores=class_scores(sources, source, runner=site().runner).scores,
        excused=[student.roll for student in sources.students if roll_key(student.roll) in rolls],
    )


@course_job("/register/excused", ".excused", "of")
def save_excused(job: Job, of: str) -> JobResult:
    """Saves who is excused from an assignment or viva."""
    excuses.save_excused(job.course, of, rolls := job.form.getlist("roll"))
    return JobResult(f"Saved. Excused: {', '.join(rolls) or 'nobody'}.")
