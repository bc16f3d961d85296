"""Outcome attainment, for the class and for each section, and the forms that set it up."""

from contextlib import suppress

from flask import request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, start_job
from steelmark.web.lecturer.register import course_download
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_folder import file_stem
from steelmark.workflows.register import outcomes
from steelmark.workflows.register.attainment import COURSE_FILE, WORKBOOK, CourseMarks
from steelmark.workflows.register.sources import CourseSources
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.rounding import two_decimals
from steelmark_grader.attainment.course import AttainmentMethod
from steelmark_grader.attainment.course_file import outcome_rows
from steelmark_grader.attainment.levels import Attainment, Matrix

_SETUP = "/attainment/<any(outcomes, matrix, assessments, method):part>"


def _steps_done(sources: CourseSources) -> dict[str, bool]:
    settings = sources.settings
    return {
        "outcomes": bool(settings.outcome),
        "matrix": bool(settings.matrix),
        "assessments": any(one.attainment for one in settings.assessment),
    }


def _level(level: float | None) -> str:
    return "–" if level is None else f"{two_decimals(level):.2f}"


@lecturer.get("/attainment")
def attainment() -> str:
    """Shows the attainment of the class or of one `section`, or what is still to be set up."""
    sources, section = CourseSources(site().course), request.args.get("section", "")
    steps, notes, refusal = _steps_done(sources), list[str](), ""
    figures: dict[str, Attainment] = {}
    try:
        if all(steps.values()):
            marks = CourseMarks(site().course, skips_unmarked=True)
            figures[""] = marks.attainment()
            for name in marks.sections:
                with suppress(SteelmarkError):  # it has no marks yet
                    figures[name] = marks.attainment(name)
            section = section if section in figures else ""
            notes = [f"{name} has no marks yet, and is left out." for name in marks.unmarked]
            notes += outcomes.sample_tag_notes(sources) + figures[section].notes
    except SteelmarkError as error:
        refusal, figures = str(error), {}
    return page(
        "attainment",
        steps=steps,
        figures=figures,
        section=section,
        notes=notes,
        refusal=refusal,
        uncounted=[one.title for one in sources.all if not one.is_listed and one.kind != "viva"],
        outcome_rows=outcome_rows,
        level=_level,
    )


@lecturer.get("/attainment/file.<any(xlsx, pdf):kind>")
def attainment_file(kind: str) -> Response:
    """Sends the workbook or the course file, of the class or of one `section`."""
    marks, section = CourseMarks(site().course, True), request.args.get("section", "")
    name = WORKBOOK if kind == "xlsx" else COURSE_FILE
    prefix = f"section-{file_stem(section)}-" if section else ""
    return course_download(prefix + name, marks.file(name, marks.attainment(section)))


@lecturer.get(_SETUP)
def attainment_setup(part: str) -> str:
    """Shows one of the forms that set up attainment."""
    sources, refusal = CourseSources(site().course), ""
    saved, context = outcomes.saved_outcomes(sources), dict[str, object]()
    if part == "outcomes":
        shown = saved or outcomes.sample_outcomes()
        in_use = outcomes.problems_in_use(sources)
        topics = [topic for _, topic in in_use.values() if topic]
        topics += [topic for outcome in shown for topic in outcome.topics]
        problems = {name: title for name, (title, _) in in_use.items()}
        context = {"shown": shown, "topics": sorted(set(topics)), "problems": problems}
    elif part == "matrix":
        matrix: Matrix = {}
        try:
            matrix = outcomes.saved_matrix(sources)
        except SteelmarkError as error:
            refusal = str(error)
        context = {"matrix": matrix, "headings": [*(matrix or outcomes.USUAL_COLUMNS), ""]}
    elif part == "method":
        context = {"method": validate(AttainmentMethod, sources.settings.method)}
    return page(
        f"attainment_{part}",
        None,
        part=part,
        steps=_steps_done(sources),
        sources=sources,
        outcomes=saved,
        refusal=refusal,
        **context,
    )


def _places(prefix: str) -> list[str]:
    return [key.removeprefix(prefix) for key in request.form if key.startswith(prefix)]


def _typed_outcomes() -> list[outcomes.TypedOutcome]:
    return [
        outcomes.TypedOutcome(
            former_id=request.form[f"former-{n}"],
            id=request.form[f"id-{n}"],
            statement=request.form[f"statement-{n}"],
            target=request.form[f"target-{n}"],
            topics=_places(f"topic-{n}-"),
            problems=_places(f"problem-{n}-"),
        )
        for n in _places("former-")
    ]


@lecturer.post(_SETUP)
def save_attainment_setup(part: str) -> Response:
    """Saves one of the forms that set up attainment."""
    course, form, columns = site().course, request.form, _places("heading-")
    typed_outcomes = _typed_outcomes()
    rows = {form[f"row-{n}"]: [form[f"cell-{n}-{c}"] for c in columns] for n in _places("row-")}
    uses = {
        key: outcomes.TypedUse(
            form[f"name-{key}"], f"counts-{key}" in form, form[f"weight-{key}"], form[f"pass-{key}"]
        )
        for key in _places("weight-")
    }

    def work(_: Job) -> JobResult:
        if part == "outcomes":
            outcomes.save_outcomes(course, typed_outcomes)
        elif part == "matrix":
            outcomes.save_matrix(course, [form[f"heading-{c}"] for c in columns], rows)
        elif part == "method":
            outcomes.save_method(course, form)
        else:
            outcomes.save_uses(course, uses)
        return JobResult("Saved.")

    return start_job(work, ".attainment_setup", part=part)


@lecturer.post("/attainment/survey")
def save_survey() -> Response:
    """Takes the exit survey's responses from an uploaded table."""
    course, file, ratings = site().course, request.files["survey"], request.form["ratings"]
    name, data = file.filename or "", file.read()

    def work(_: Job) -> JobResult:
        count = outcomes.save_survey(course, name, data, ratings)
        return JobResult(f"The survey is saved. Responses: {count}.")

    return start_job(work, ".attainment_setup", part="assessments")
