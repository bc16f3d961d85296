"""The bank, and the form that builds an assignment from it."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import abort, g, make_response, redirect, request, url_for
from werkzeug import Response

from steelmark.web import forms
from steelmark.web.lecturer import ASSIGNMENT, page
from steelmark.web.lecturer.assignment import issue
from steelmark.web.lecturer.logo_field import save_posted_logo
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.course.course_edits import following_title
from steelmark.workflows.setting import editing
from steelmark.workflows.setting.editing import QuestionRow
from steelmark_generator.assignment.settings import Heading
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.grouping import grouped
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.sheet import question_view
from steelmark_generator.render.working import Working
from steelmark_grader.practice.rounds import variant

_SPARE_ROWS, _FEWEST_ROWS = 2, 5


def _bank_by_topic() -> dict[str, list[Problem]]:
    return grouped((problem.spec.topic, problem) for problem in map(load, bank()))


@lecturer.get("/bank")
def problems() -> str:
    """Lists the problems of the bank by topic."""
    return page("bank", topics=_bank_by_topic())


@lecturer.get("/bank/<problem>")
def preview(problem: str) -> str:
    """Shows one variant of a bank problem with its solution."""
    if problem not in bank():
        abort(404, "The bank has no such problem.")
    seed = request.args.get("seed", 0, type=int)
    key = variant(load(problem), seed)
    return page(
        "preview",
        problem=key.problem,
        seed=seed,
        view=question_view(key),
        steps=Working().whole(key),
        drawings=solution_drawings(key),
    )


def _posted_rows() -> list[QuestionRow]:
    form, rows = request.form, list[QuestionRow]()
    while (problem := form.get(f"problem-{(index := len(rows))}")) is not None:
        ticks = f"final-{index}" in form, f"alternative-{index}" in form
        rows.append(QuestionRow(problem, form.get(f"marks-{index}", ""), *ticks))
    return rows


def _builder_page(
    folder: ServedAssignment | None, rows: list[QuestionRow], refusal: str = ""
) -> str:
    used_rows = max((place for place, row in enumerate(rows, 1) if row.problem), default=0)
    blank_rows = [QuestionRow("")] * max(_SPARE_ROWS, _FEWEST_ROWS - used_rows)
    new_heading = Heading(
        title=site().course.unused_title("Assignment"), course=site().course.title()
    )
    return page(
        "builder",
        folder,
        heading=folder.store.assignment() if folder else new_heading,
        rows=rows[:used_rows] + blank_rows,
        topics=_bank_by_topic(),
        bank=bank(),
        refusal=refusal,
    )


def _save_form(
    folder: ServedAssignment | None, save: Callable[[dict[str, str], list[QuestionRow]], str]
) -> Response:
    heading, rows = {key: request.form[key] for key in Heading.model_fields}, _posted_rows()
    optional = ("college", "department", *editing.COUNTS)
    heading |= {key: request.form[key] for key in optional if key in request.form}
    try:
        name = save(heading, rows)
    except SteelmarkError as error:
        g.refused_form = request.form
        return make_response(_builder_page(folder, rows, str(error)), 422)
    if folder and folder.is_issued:
        return issue(name)  # so that no sheet or link card keeps the old heading
    return redirect(url_for(".edit" if "more" in request.form else ".assignment", name=name), 303)


@lecturer.route("/new", methods=["GET", "POST"])
@forms.creates
def new() -> Response | str:
    """Shows the form for a new assignment, or creates one from it."""
    if site().is_one_assignment:
        abort(409, "One assignment is being served. To add others, serve the folder above it.")
    if request.method != "POST":
        return _builder_page(None, [QuestionRow(request.args.get("problem", ""))])

    def save(heading: dict[str, str], rows: list[QuestionRow]) -> str:
        course = site().course
        path = course.new_path("assignment", course.require_unused_title(heading["title"]))
        with TemporaryDirectory() as scratch:  # so that a refused logo leaves no assignment
            editing.create(path, heading | save_posted_logo(Path(scratch)), rows)
        save_posted_logo(path)
        return path.name

    return _save_form(None, save)


@lecturer.route(f"{ASSIGNMENT}/edit", methods=["GET", "POST"])
def edit(name: str) -> Response | str:
    """Shows the form for an existing assignment, or saves it."""
    folder = site().folder(name)
    if request.method != "POST":
        return _builder_page(folder, editing.rows_of(folder.store.assignment()))

    def save(heading: dict[str, str], rows: list[QuestionRow]) -> str:
        site().course.require_unused_title(heading["title"], folder.path)
        with following_title(site().course, folder.store.assignment_file):
            editing.edit(folder.path, heading | save_posted_logo(folder.path), rows)
        return name

    return _save_form(folder, save)
