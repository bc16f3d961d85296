"""The page of one question of an assignment, and the preview of a change to an issued one."""

from pathlib import Path
from typing import Any

from flask import abort, make_response, redirect, request, url_for
from itsdangerous import BadData, URLSafeSerializer
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, page, start_job
from steelmark.web.lecturer.question_form import QuestionForm, content_for, source_choices
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.corrections import amending
from steelmark.workflows.corrections.amending import QuestionChange
from steelmark.workflows.setting import editing, question_tables
from steelmark.workflows.setting.question_tables import QuestionData
from steelmark.workflows.setting.specimens import specimens_of
from steelmark_generator.assignment.settings import QuestionSetting
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.drawing import solution_drawings
from steelmark_generator.render.working import Working

_NEW = "new"


def _signer() -> URLSafeSerializer:
    return URLSafeSerializer(site().secret, salt="question change")


@lecturer.app_template_global()
def change_address(name: str, action: str, question: str = "", **more: Any) -> str:
    """Returns the address of the preview of a change to an issued assignment."""
    change = {"action": action, "question": question, **more}
    return url_for("lecturer.preview_change", name=name, change=_signer().dumps(change))


def _requested_change() -> QuestionChange:
    try:
        return QuestionChange.model_validate(_signer().loads(request.values["change"]))
    except BadData:
        abort(400)


def _specimen_context(content: QuestionData, folder: Path) -> dict[str, object]:
    """Returns what `specimen.html` shows for a question, or why it cannot be drawn."""
    if content.get("text") == "":
        return {"specimens": []}
    seed = request.values.get("seed", 0, type=int)
    setting = {key: value for key, value in content.items() if key in QuestionSetting.model_fields}
    try:
        specimens = specimens_of("", validate(QuestionSetting, setting), folder, seed)
        return {
            "specimens": [
                (
                    specimen,
                    Working().whole(specimen.key),
                    solution_drawings(specimen.key),
                    specimen.warnings,
                )
                for specimen in specimens
            ]
        }
    except SteelmarkError as error:
        return {"specimens": [], "specimen_fault": str(error)}


def question_page(
    form: QuestionForm, folder: ServedAssignment | None, refusal: str = "", **context: object
) -> Response:
    """Returns the form beside its specimen. After a post, the boxes hold what was typed."""
    values, content = dict(form.values), form.content
    if request.method == "POST":
        values = request.form.to_dict()
        try:
            content = form.posted()
            values["figure"] = content.get("figure", "")
        except SteelmarkError as error:
            if "live" in request.form:
                return make_response(page("specimen", specimens=[], specimen_fault=str(error)))
            refusal = refusal or str(error)
    context |= _specimen_context(content, form.folder)
    name = "specimen" if "live" in request.form else "question"
    html = page(
        name, folder, form=form, values=values, sources=source_choices(), refusal=refusal, **context
    )
    return make_response(html, 422 if refusal else 200)


def with_chosen_source(saved: QuestionData) -> QuestionData:
    """Returns the saved question, or another if the address names one."""
    source = request.args.get("source", "")
    if not source or source == QuestionForm(saved, Path()).source:
        return saved
    kept = {"marks": saved["marks"]} if "marks" in saved else {}
    return content_for(source) | kept


def _saved_question(folder: ServedAssignment, question: str) -> QuestionData:
    if question == _NEW:
        return {"text": ""}
    tables = question_tables.question_tables(editing.document(folder.store.assignment_file))
    if question not in tables or tables[question].get("dropped"):
        abort(404, "This assignment has no such question now.")
    return question_tables.content_of(tables[question].unwrap())


def _shown_question(folder: ServedAssignment, question: str) -> QuestionData:
    if "change" in request.args:
        return _requested_change().content
    saved = _saved_question(folder, question)
    content = with_chosen_source(saved)
    if folder.is_issued and content is not saved:  # a replacement keeps the total
        marks = [
            marking.marks for marking in folder.issued().marking if marking.question == question
        ]
        return content | ({"marks": marks[0]} if marks else {})
    return content


@lecturer.route(f"{ASSIGNMENT}/questions/<question>", methods=["GET", "POST"])
def question(name: str, question: str) -> Response:
    """Shows a question's form and specimen; or saves it; or leads to the preview, if issued."""
    folder = site().folder(name)
    saved_source = QuestionForm(_saved_question(folder, question), folder.path).source
    is_posted, label = request.method == "POST", "" if question == _NEW else question
    if is_posted:
        form = QuestionForm.as_shown(folder.path)
    else:
        form = QuestionForm(_shown_question(folder, question), folder.path)
    refusal, action = "", request.form.get("do", "")
    try:
        if action == "save":
            editing.save_question(folder.path, label, form.posted())
            return redirect(url_for(".assignment", name=name), 303)
        if action in ("correct", "replace", "add"):
            return redirect(change_address(name, action, label, content=form.posted()), 303)
    except SteelmarkError as error:
        refusal = str(error)
    files = [folder.store.assignment_file, folder.store.issued_file]
    return question_page(
        form, folder, refusal, question=label, files=files, is_other=form.source != saved_source
    )


@lecturer.get(f"{ASSIGNMENT}/change")
def preview_change(name: str) -> str:
    """Shows what a change to the issued questions would do, and to whom. It changes nothing."""
    folder, change = site().folder(name), _requested_change()
    try:
        with amending.amend(folder.path, change) as plan:
            moves = (plan.moves() or []) if plan.is_needed else []
            moved = sorted((move for move in moves if move.reasons), key=lambda move: move.change)
            return page("change", folder, change=change, plan=plan, moves=moves, moved=moved)
    except SteelmarkError as error:
        return page("change", folder, change=change, plan=None, refusal=str(error))


@lecturer.post(f"{ASSIGNMENT}/change")
def apply_question_change(name: str) -> Response:
    """Makes the change that was previewed."""
    path, change = site().folder(name).path, _requested_change()

    def work(job: Job) -> JobResult:
        with amending.amend(path, change) as plan:
            if not plan.is_needed:
                return JobResult("That change is made already.")
            lines = [line.rstrip(".") + "." for line in plan.differences[:4]]
            plan.apply(job.track, job.cores)
        return JobResult(" ".join(["Done.", *lines]), plan.warnings)

    return start_job(work, ".assignment", name=name)
