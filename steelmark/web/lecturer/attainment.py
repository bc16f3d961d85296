"""Outcome attainment, for the class and for each section, and the forms that set it up."""

from collections.abc import Mapping
from contextlib import suppress

from flask import request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, start_job
from steelmark.web.lecturer.course_pages import course_download, course_job, field_suffixes
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_folder import file_stem
from steelmark.workflows.course.sources import CourseSources
from steelmark.workflows.register import outcomes
from steelmark.workflows.register.attainment import COURSE_FILE, WORKBOOK, CourseMarks
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.blueprint import sample_syllabus
from steelmark_grader.attainment.course import AttainmentMethod
from steelmark_grader.attainment.course_file import figure_text, outcome_rows
from steelmark_grader.attainment.levels import Attainment

_SETUP = "/attainment/<any(outcomes, matrix, assessments, method):part>"


def _steps_done(sources: CourseSources) -> dict[str, bool]:
    settings = sources.settings
    return {
        "outcomes": bool(settings.outcome),
        "matrix": bool(settings.matrix),
        "assessments": any(entry.attainment for entry in settings.assessment),
    }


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
        uncounted=[s.title for s in sources.all if not s.is_listed and s.kind != "viva"],
        outcome_rows=outcome_rows,
        level=figure_text,
    )


@lecturer.get("/attainment/file.<any(xlsx, pdf):kind>")
def attainment_file(kind: str) -> Response:
    """Sends the workbook or the course file, of the class or of one `section`."""
    marks = CourseMarks(site().course, skips_unmarked=True)
    section = request.args.get("section", "")
    name = WORKBOOK if kind == "xlsx" else COURSE_FILE
    prefix = f"section-{file_stem(section)}-" if section else ""
    return course_download(prefix + name, marks.file(name, marks.attainment(section)))


@lecturer.get(_SETUP)
def attainment_setup(part: str) -> str:
    """Shows one of the forms that set up attainment."""
    sources, refusal = CourseSources(site().course), ""
    saved, context = outcomes.saved_outcomes(sources), dict[str, object]()
    if part == "outcomes":
        shown = saved or sample_syllabus().outcome
        in_use = outcomes.problems_in_use(sources)
        topics = [topic for _, topic in in_use.values() if topic]
        topics += [topic for outcome in shown for topic in outcome.topics]
        problems = {name: title for name, (title, _) in in_use.items()}
        context = {"shown": shown, "topics": sorted(set(topics)), "problems": problems}
    elif part == "matrix":
        try:
            matrix = outcomes.saved_matrix(sources)
        except SteelmarkError as error:
            matrix, refusal = {}, str(error)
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


def _typed_outcome(form: Mapping[str, str], place: str) -> outcomes.TypedOutcome:
    return outcomes.TypedOutcome(
        former_id=form[f"former-{place}"],
        id=form[f"id-{place}"],
        statement=form[f"statement-{place}"],
        target=form[f"target-{place}"],
        topics=field_suffixes(f"topic-{place}-", form),
        problems=field_suffixes(f"problem-{place}-", form),
    )


def _typed_use(form: Mapping[str, str], key: str) -> outcomes.TypedUse:
    return outcomes.TypedUse(
        form[f"name-{key}"], f"counts-{key}" in form, form[f"weight-{key}"], form[f"pass-{key}"]
    )


@course_job(_SETUP, ".attainment_setup", "part")
def save_attainment_setup(job: Job, part: str) -> JobResult:
    """Saves one of the forms that set up attainment."""
    course, form = job.course, job.form
    if part == "outcomes":
        typed = [_typed_outcome(form, place) for place in field_suffixes("former-", form)]
        return JobResult("Saved.", outcomes.save_outcomes(course, typed))
    if part == "matrix":
        columns = field_suffixes("heading-", form)
        rows = {
            form[f"row-{row}"]: [form[f"cell-{row}-{column}"] for column in columns]
            for row in field_suffixes("row-", form)
        }
        outcomes.save_matrix(course, [form[f"heading-{column}"] for column in columns], rows)
    elif part == "method":
        outcomes.save_method(course, form)
    else:
        uses = {key: _typed_use(form, key) for key in field_suffixes("weight-", form)}
        outcomes.save_uses(course, uses)
    return JobResult("Saved.")


@lecturer.post("/attainment/survey")
def save_survey() -> Response:
    """Takes the exit survey's responses from an uploaded table."""
    name, data = request.files["survey"].filename or "", request.files["survey"].read()

    def work(job: Job) -> JobResult:
        count = outcomes.save_survey(job.course, name, data, job.form["ratings"])
        return JobResult(f"The survey is saved. Responses: {count}.")

    return start_job(work, ".attainment_setup", part="assessments")
