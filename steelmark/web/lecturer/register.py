"""The internal marks register: its totals, its files, its components, and who is excused."""

import io
from collections.abc import Callable

from flask import redirect, request, send_file, url_for
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, run_job, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_folder import file_stem
from steelmark.workflows.register import compiling, components, tables
from steelmark.workflows.register.excused import Excuses
from steelmark.workflows.register.scoring import CourseScores, course_students
from steelmark.workflows.register.sources import CourseSources
from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.attainment.course import Component
from steelmark_grader.register.printing import figures
from steelmark_grader.register.totals import rule_words


def course_download(name: str, data: bytes) -> Response:
    """Sends a file as a download, with the course's title in front of its name."""
    name = f"{file_stem(site().course.title()) or 'course'}-{name}"
    kind = "application/octet-stream"
    return send_file(io.BytesIO(data), kind, as_attachment=True, download_name=name)


def _rule(sources: CourseSources, component: Component) -> str:
    def titles(names: list[str]) -> list[str]:
        return [next((one.title for one in sources.known([name])), name) for name in names]

    return rule_words(component, titles(component.of), titles(component.make_up))


@lecturer.get("/register")
def register() -> str:
    """Shows the register as the marks stand now, with its components and assessments."""
    sources, made, warnings, refusal = CourseSources(site().course), None, list[str](), ""
    try:
        if sources.settings.component:
            scores = CourseScores(sources, cores=site().cores)
            made = compiling.current_register(sources, scores)
            warnings = compiling.register_warnings(made, scores)
    except SteelmarkError as error:
        refusal = str(error)
    return page(
        "register",
        sources=sources,
        rules={one.name: _rule(sources, one) for one in sources.settings.component},
        register=made,
        warnings=warnings,
        refusal=refusal,
        figures=figures,
        removed=tables.removed_tables(site().course),
    )


@lecturer.get("/register/register.<any(csv, xlsx, pdf):kind>")
def register_file(kind: str) -> Response:
    """Sends the register, worked out anew."""
    sources, name = CourseSources(site().course), f"register.{kind}"
    made = compiling.current_register(sources, CourseScores(sources, cores=site().cores))
    return course_download(name, compiling.REGISTER_FILES[name](made))


@lecturer.get("/register/component")
def component() -> str:
    """Shows the form for a new component, or for the one named `of`."""
    sources, name = CourseSources(site().course), request.args.get("of")
    saved = next((one for one in sources.settings.component if one.name == name), None)
    roles: dict[str, str] = {}
    if saved:
        roles |= {one.key: "of" for one in sources.known(saved.of)}
        roles |= {one.key: "make_up" for one in sources.known(saved.make_up)}
    return page("register_component", sources=sources, saved=saved, roles=roles)


@lecturer.post("/register/component")
def save_component() -> Response:
    """Adds or changes a component."""
    course, form = site().course, request.form
    roles = {key.removeprefix("use-"): role for key, role in form.items() if key.startswith("use-")}
    of, make_up = ([key for key in roles if roles[key] == role] for role in ("of", "make_up"))
    typed = components.TypedComponent(
        form["name"], of, form["marks"], form["best"], form["round"], make_up
    )
    former = form["former"]

    def work(_: Job) -> JobResult:
        components.save_component(course, typed, former)
        return JobResult("The component is saved.")

    return start_job_from(work, (".component", former), (".register", ""))


@lecturer.post("/register/component/remove")
def remove_component() -> Response:
    """Takes a component out of the register."""
    course, name = site().course, request.form["former"]

    def work(_: Job) -> JobResult:
        rule = _rule(CourseSources(course), components.remove_component(course, name))
        return JobResult(f"“{name}” is removed, and no mark is lost. Its rule was: {rule}")

    return start_job(work, ".register")


@lecturer.get("/register/excused")
def excused() -> str:
    """Shows who is excused from an assignment or viva, beside each student's score."""
    sources = CourseSources(site().course)
    source, scores = sources.find(request.args["of"]), CourseScores(sources, cores=site().cores)
    rolls = scores.excuses.rolls(source)
    return page(
        "register_excused",
        source=source,
        students=scores.students,
        scores=scores.of(source).scores,
        excused=[student.roll for student in scores.students if roll_key(student.roll) in rolls],
    )


@lecturer.post("/register/excused")
def save_excused() -> Response:
    """Saves who is excused from an assignment or viva."""
    course, key, rolls = site().course, request.args["of"], request.form.getlist("roll")

    def work(_: Job) -> JobResult:
        with course.locked():
            sources = CourseSources(course)
            Excuses(sources).save(sources.find(key), course_students(sources), rolls)
        return JobResult(f"Saved. Excused: {', '.join(rolls) or 'nobody'}.")

    return start_job(work, ".excused", of=key)


def start_job_from(
    work: Callable[[Job], JobResult], form: tuple[str, str], onward: tuple[str, str]
) -> Response:
    """Runs a short job. Redirects `onward` if it succeeds, and else back to the `form`.

    Each is a view and its argument `of`, which may be empty.
    """
    job = run_job(work)
    view, key = form if job.error else onward
    return redirect(url_for(view, job=job.id, of=key or None), 303)
