"""The grid in which handwritten tests' marks are typed, and the forms that set up such a table."""

import json

from flask import abort, jsonify, make_response, request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, start_job
from steelmark.web.lecturer.course_pages import (
    course_download,
    course_job,
    field_suffixes,
    start_job_from,
)
from steelmark.web.page_wording import for_page
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.class_list import ClassList
from steelmark.workflows.course.course_folder import file_stem, one_line
from steelmark.workflows.course.marks_tables import is_editable
from steelmark.workflows.course.sources import CourseSources
from steelmark.workflows.register import tables, typed_marks
from steelmark.workflows.register.typed_marks import TypedRow
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.register.editable_table import EditableTable

_GRID = "/register/marks"
_SHOWN = "form_shown-"  # forms.js tells forms apart by their hidden fields, except `form_` ones


def _grid_page(typed: dict[str, TypedRow], refused: dict[str, dict[int, str]], refusal: str) -> str:
    """Returns the grid. After a refused save it shows what was `typed`, and the faults."""
    sources = CourseSources(site().course)
    source, table = sources.find(request.args["of"]), None
    if source.path.exists() or source.assessment.out_of or source.kind == "paper":
        try:
            table = typed_marks.open_table(sources, source)
        except SteelmarkError as error:
            refusal = str(error)
    sections = ClassList(students=sources.students).sections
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
    rows = zip(
        table.questions,
        table.labelled_cells("outcome"),
        table.labelled_cells("choice"),
        strict=True,
    )
    return [tables.TypedColumn(q.name, f"{q.out_of:g}", tag, choice) for q, tag, choice in rows]


@lecturer.get(_GRID)
def marks_grid() -> str:
    """Shows one section's marks in the assessment named `of`."""
    return _grid_page({}, {}, "")


def _posted_texts(field: str) -> list[str]:
    """Returns the list of texts that a field holds as JSON."""
    try:
        texts = json.loads(request.form[field])
    except ValueError:
        abort(400)
    is_list = isinstance(texts, list) and all(isinstance(text, str) for text in texts)
    return list(texts) if is_list else abort(400)


def _typed_rows(count: int) -> dict[str, TypedRow]:
    """Returns, by roll number, the rows that differ from what was shown."""
    rows = {}
    for roll in field_suffixes(_SHOWN, request.form):
        cells = [request.form[f"mark-{roll}-{place}"] for place in range(count)]
        if cells != (shown := _posted_texts(_SHOWN + roll)):
            rows[roll] = TypedRow(cells, shown if len(shown) == count else abort(400))
    return rows


@lecturer.post(_GRID)
def save_marks() -> Response:
    """Saves the typed marks that are valid. The grid's script asks for the reply as JSON."""
    questions, key = _posted_texts("questions"), request.args["of"]
    rows = _typed_rows(len(questions))
    is_script = request.accept_mimetypes.best == "application/json"
    try:
        saved = typed_marks.save_marks(site().course, key, questions, rows)
    except SteelmarkError as error:
        if is_script:
            return make_response(jsonify(error=for_page(error, site().root)), 409)
        return make_response(_grid_page(rows, {}, str(error)), 409)
    if is_script:
        return jsonify(
            rows={
                roll: {"cells": saved.table.cells(roll), "total": saved.table.total(roll)}
                | {"refused": saved.refused.get(roll, {})}
                for roll in rows
            }
        )
    if saved.refused:
        words = f"Not saved: the marked boxes of {', '.join(saved.refused)}. The rest is saved."
        unsaved = {roll: rows[roll] for roll in saved.refused}
        return make_response(_grid_page(unsaved, saved.refused, words), 422)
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
    key, data = request.args["of"], request.files["marks"].read()

    def work(job: Job) -> JobResult:
        count, warnings = typed_marks.upload_marks(job.course, key, data, "replace" in job.form)
        return JobResult(f"Students whose marks have changed: {count}.", warnings)

    return start_job(work, ".marks_grid", of=key)


def _typed_columns() -> list[tables.TypedColumn]:
    places = field_suffixes("most-", request.form)
    fields = ("question", "most", "outcome", "choice")
    return [tables.TypedColumn(*(request.form[f"{key}-{n}"] for key in fields)) for n in places]


@lecturer.get("/register/table")
def new_table() -> str:
    """Shows the form for a new test, viva, lab record or examination."""
    return page("marks_table")


@lecturer.post("/register/table")
def add_table() -> Response:
    """Adds an assessment whose marks are typed."""
    name, kind, columns = request.form["name"], request.form["kind"], _typed_columns()
    if kind not in ("internal", "university"):
        abort(400)

    def work(job: Job) -> JobResult:
        return JobResult(f"“{tables.add_table(job.course, name, kind, columns)}” is added.")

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


@course_job(f"{_GRID}/adopt", ".marks_grid", "of")
def adopt_table(job: Job, of: str) -> JobResult:
    """Copies the marks from the lecturer's own workbook, to be typed here from now on."""
    tables.adopt_table(job.course, of)
    return JobResult("The marks are copied. Your own file is unchanged, and is no longer read.")


@course_job(f"{_GRID}/remove", ".register", "of")
def remove_table(job: Job, of: str) -> JobResult:
    """Takes a table out of the course."""
    tables.remove_table(job.course, of)
    return JobResult(f"“{of}” is removed. You can restore it below, with its marks.")


@course_job("/register/table/restore", ".register")
def restore_table(job: Job) -> JobResult:
    """Puts a removed table back."""
    tables.restore_table(job.course, job.form["table"], job.form["name"])
    return JobResult(f"“{job.form['name']}” is restored.")
