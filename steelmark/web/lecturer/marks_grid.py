"""The grid in which handwritten tests' marks are typed, and the forms that set up such a table."""

import json

from flask import abort, jsonify, make_response, request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, start_job
from steelmark.web.lecturer.register import course_download, start_job_from
from steelmark.web.page_wording import for_page
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.class_list import ClassList
from steelmark.workflows.course.course_folder import file_stem, one_line
from steelmark.workflows.course.marks_tables import is_editable
from steelmark.workflows.register import tables, typed_marks
from steelmark.workflows.register.scoring import course_students
from steelmark.workflows.register.sources import CourseSources
from steelmark.workflows.register.typed_marks import TypedRow
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.register.editable_table import EditableTable

_GRID = "/register/marks"
_SHOWN = "form_shown-"  # forms.js tells forms apart by their hidden fields, except `form_` ones


def _grid(typed: dict[str, TypedRow], refused: dict[str, dict[int, str]], refusal: str) -> str:
    sources = CourseSources(site().course)
    source, table = sources.find(request.args["of"]), None
    if source.path.exists() or source.assessment.out_of or source.kind == "paper":
        try:
            table = typed_marks.open_table(sources, source)
        except SteelmarkError as error:
            refusal = str(error)
    sections = ClassList(students=course_students(sources)).sections
    section = request.args.get("section", "")
    section = section if section in sections else next(iter(sections), "")
    return page(
        "marks_grid",
        source=source,
        table=table,
        sections=sections,
        section=section,
        typed=typed,
        refused=refused,
        refusal=refusal,
        is_editable=is_editable(site().course, source.path),
        is_make_up=sources.is_make_up(source),
        is_new=tables.can_replace_columns(source, table) and not refusal,
        columns=_saved_columns(table),
    )


def _saved_columns(table: EditableTable | None) -> list[tables.TypedColumn]:
    if not table:
        return []
    rows = zip(table.questions, table.labelled("outcome"), table.labelled("choice"), strict=True)
    return [tables.TypedColumn(q.name, f"{q.out_of:g}", tag, choice) for q, tag, choice in rows]


@lecturer.get(_GRID)
def marks_grid() -> str:
    """Shows one section's marks in the assessment named `of`."""
    return _grid({}, {}, "")


def _texts(field: str) -> list[str]:
    try:
        texts = json.loads(request.form[field])
    except ValueError:
        abort(400)
    is_list = isinstance(texts, list) and all(isinstance(text, str) for text in texts)
    return list(texts) if is_list else abort(400)


def _typed_rows(count: int) -> dict[str, TypedRow]:
    rows = {}
    for field in (field for field in request.form if field.startswith(_SHOWN)):
        roll, shown = field.removeprefix(_SHOWN), _texts(field)
        cells = [request.form[f"mark-{roll}-{place}"] for place in range(count)]
        if cells != shown:
            rows[roll] = TypedRow(cells, shown if len(shown) == count else abort(400))
    return rows


@lecturer.post(_GRID)
def save_marks() -> Response:
    """Saves the typed marks that can stand. The grid's script asks for the reply as JSON."""
    questions, key = _texts("questions"), request.args["of"]
    rows, is_script = (
        _typed_rows(len(questions)),
        request.accept_mimetypes.best == "application/json",
    )
    try:
        saved = typed_marks.save_marks(site().course, key, questions, rows)
    except SteelmarkError as error:
        if is_script:
            return make_response(jsonify(error=for_page(error, site().root)), 409)
        return make_response(_grid(rows, {}, str(error)), 409)
    if is_script:
        table = saved.table
        return jsonify(
            rows={
                roll: {"cells": table.cells(roll), "total": table.total(roll)}
                | {"refused": saved.refused.get(roll, {})}
                for roll in rows
            }
        )
    if saved.refused:
        words = f"Not saved: the marked boxes of {', '.join(saved.refused)}. The rest is saved."
        unsaved = {roll: rows[roll] for roll in saved.refused}
        return make_response(_grid(unsaved, saved.refused, words), 422)
    done = JobResult("The marks are saved.")
    return start_job(lambda _: done, ".marks_grid", of=key, section=request.args.get("section"))


@lecturer.get(f"{_GRID}.csv")
def download_marks() -> Response:
    """Sends a table of marks, with a row for everyone in the class."""
    sources = CourseSources(site().course)
    source = sources.find(request.args["of"])
    name = f"{file_stem(source.title) or 'table'}-marks.csv"
    return course_download(name, typed_marks.open_table(sources, source).csv())


@lecturer.post(f"{_GRID}/upload")
def upload_marks() -> Response:
    """Takes marks from an uploaded table."""
    course, key = site().course, request.args["of"]
    data, replaces = request.files["marks"].read(), "replace" in request.form

    def work(_: Job) -> JobResult:
        count, warnings = typed_marks.upload_marks(course, key, data, replaces)
        return JobResult(f"Students whose marks have changed: {count}.", warnings)

    return start_job(work, ".marks_grid", of=key)


def _typed_columns() -> list[tables.TypedColumn]:
    places = [key.removeprefix("most-") for key in request.form if key.startswith("most-")]
    fields = ("question", "most", "outcome", "choice")
    return [tables.TypedColumn(*(request.form[f"{key}-{n}"] for key in fields)) for n in places]


@lecturer.get("/register/table")
def new_table() -> str:
    """Shows the form for a new test, viva, lab record or examination."""
    return page("marks_table")


@lecturer.post("/register/table")
def add_table() -> Response:
    """Adds an assessment whose marks are typed."""
    course, columns = site().course, _typed_columns()
    name, kind = request.form["name"], request.form["kind"]
    if kind not in ("internal", "university"):
        abort(400)

    def work(_: Job) -> JobResult:
        return JobResult(f"“{tables.add_table(course, name, kind, columns)}” is added.")

    return start_job_from(work, (".new_table", ""), (".marks_grid", one_line(name)))


@lecturer.post(f"{_GRID}/questions")
def change_table() -> Response:
    """Changes a table's name and questions."""
    course, key, columns = site().course, request.args["of"], _typed_columns()
    name = request.form.get("name", key)

    def work(_: Job) -> JobResult:
        tables.change_table(course, key, name, columns)
        return JobResult("Saved.")

    return start_job_from(work, (".marks_grid", key), (".marks_grid", one_line(name)))


@lecturer.post(f"{_GRID}/adopt")
def adopt_table() -> Response:
    """Copies the marks from the lecturer's own workbook, to be typed here from now on."""
    course, key = site().course, request.args["of"]

    def work(_: Job) -> JobResult:
        tables.adopt_table(course, key)
        return JobResult("The marks are copied. Your own file is unchanged, and is no longer read.")

    return start_job(work, ".marks_grid", of=key)


@lecturer.post(f"{_GRID}/remove")
def remove_table() -> Response:
    """Takes a table out of the course."""
    course, key = site().course, request.args["of"]

    def work(_: Job) -> JobResult:
        tables.remove_listed_table(course, key)
        return JobResult(f"“{key}” is removed. You can restore it below, with its marks.")

    return start_job(work, ".register")


@lecturer.post("/register/table/restore")
def restore_table() -> Response:
    """Puts a removed table back."""
    course, table, name = site().course, request.form["table"], request.form["name"]

    def work(_: Job) -> JobResult:
        tables.restore_table(course, table, name)
        return JobResult(f"“{name}” is restored.")

    return start_job(work, ".register")
