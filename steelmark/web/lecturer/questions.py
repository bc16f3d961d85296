"""The page of one question of an assignment, and the preview of a change to an issued one."""

from collections.abc import Callable, Mapping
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
from steelmark_generator.render.drawings.solution import solution_drawings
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


def _specimens(content: QuestionData, folder: Path) -> dict[str, Any]:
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
    shown: QuestionData,
    path: Path,
    actions: Mapping[str, Callable[[QuestionData], Response]],
    folder: ServedAssignment | None = None,
    **context: object,
) -> Response:
    """Returns the form for the question `shown`, beside its specimen; or takes the posted form.

    `path` is the folder of the assignment or paper. `actions` has what each button does with the
    posted question. If there is no such action, or it fails, the boxes hold what was typed.
    """
    is_posted, refusal = request.method == "POST", ""
    form = QuestionForm.as_shown(path) if is_posted else QuestionForm(shown, path)
    values, content = request.form.to_dict() if is_posted else form.values, form.content
    if is_posted:
        try:
            content = form.posted()
            values["figure"] = content.get("figure", "")
            if action := actions.get(request.form.get("do", "")):
                return action(dict(content))
        except SteelmarkError as error:
            refusal = str(error)
    if "live" in request.form:  # questions.js asks for the specimen alone
        fault: dict[str, Any] = {"specimens": [], "specimen_fault": refusal}
        return make_response(page("specimen", **(fault if refusal else _specimens(content, path))))
    context |= {"form": form, "values": values, "sources": source_choices(), "refusal": refusal}
    html = page("question", folder, **context, **_specimens(content, path))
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


def _shown_question(folder: ServedAssignment, question: str, saved: QuestionData) -> QuestionData:
    """Returns the question that the address asks to edit, which by default is the saved one."""
    if "change" in request.args:
        return _requested_change().content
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
    saved, label = _saved_question(folder, question), "" if question == _NEW else question

    def save(content: QuestionData) -> Response:
        editing.save_question(folder.path, label, content)
        return redirect(url_for(".assignment", name=name), 303)

    def preview(content: QuestionData) -> Response:
        return redirect(change_address(name, request.form["do"], label, content=content), 303)

    return question_page(
        _shown_question(folder, question, saved),
        folder.path,
        {"save": save, "correct": preview, "replace": preview, "add": preview},
        folder,
        question=label,
        files=[folder.store.assignment_file, folder.store.issued_file],
        saved_source=QuestionForm(saved, folder.path).source,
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
            plan.apply(job.runner)
        return JobResult(" ".join(["Done.", *lines]), plan.warnings)

    return start_job(work, ".assignment", name=name)
