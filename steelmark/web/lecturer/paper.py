"""One paper's page: its heading, topics, outcomes and questions."""

from collections.abc import Callable
from pathlib import Path
from typing import get_args

from flask import abort, request
from werkzeug import Response
from werkzeug.datastructures import MultiDict

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import page, papers, start_job
from steelmark.web.lecturer.course_pages import field_suffixes
from steelmark.web.lecturer.logo_field import save_posted_logo
from steelmark.web.lecturer.question_form import QuestionForm, typed_number
from steelmark.web.lecturer.questions import question_page, with_chosen_source
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_edits import following_title
from steelmark.workflows.course.course_folder import CourseItem, one_line
from steelmark.workflows.course.course_items import class_students
from steelmark.workflows.papers import paper_editing, paper_sets
from steelmark.workflows.papers.paper_editing import PaperEdit, blueprint_of, document_of, slot_data
from steelmark.workflows.setting.question_tables import QuestionData
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.blueprint import (
    HEADING_FIELDS,
    SET_NAMES,
    Blueprint,
    sample_syllabus,
)
from steelmark_generator.papers.plan import Slot, plan
from steelmark_generator.papers.sources import NOUNS
from steelmark_generator.problem.load import bank, load
from steelmark_generator.questions.concepts import Bloom, concepts

_PAPER = "/papers/<name>"
_SPARE_OUTCOMES = 2


def _slots(blueprint: Blueprint) -> dict[str, Slot]:
    return {slot.label: slot for section in plan(blueprint) for slot in section.slots}


def _question_in(slot: Slot, blueprint: Blueprint, chosen: str) -> QuestionData:
    """Returns the table that names the slot's question, even if steelmark chose it."""
    data = slot_data(slot, blueprint)
    if slot.item.is_named or not chosen:
        return data
    if data["kind"] in ("problem", "numeric-choice"):
        return data | {"problem": chosen}
    return {"concept": chosen, "marks": slot.marks}


def _summary(content: QuestionData) -> str:
    if (problem := content.get("problem")) in bank():
        return load(problem).spec.title
    if (concept := content.get("concept", "")) in concepts():
        return str(content.get("statement") or concepts()[concept].asks)
    return str(content.get("text") or problem or f"A {NOUNS[content.get('kind', 'short')]}")


@lecturer.get(_PAPER)
def paper(name: str) -> str:
    """Shows a paper's files, with the forms that change it."""
    item = papers.paper_named(name)
    blueprint, chosen = blueprint_of(item.path), paper_sets.chosen_questions(item.path)
    of_course = papers.course_outcomes(site().course)
    outcomes = blueprint.outcome or of_course or sample_syllabus().outcome
    return page(
        "paper",
        paper=item,
        blueprint=blueprint,
        sections=plan(blueprint),
        words=lambda slot: _summary(_question_in(slot, blueprint, chosen.get(slot.label, ""))),
        files=papers.paper_files(item.path),
        is_up_to_date=paper_sets.is_up_to_date(item.path),
        fields=HEADING_FIELDS,
        topics=papers.paper_topics(),
        kinds=NOUNS,
        course_outcomes=of_course,
        outcomes=[*outcomes, *[None] * _SPARE_OUTCOMES],
    )


def _whole_number(text: str, label: str, most: int) -> int:
    number = typed_number(text, label)
    if not (number.is_integer() and 1 <= number <= most):
        raise SteelmarkError(f"{label}: write a whole number from 1 to {most}.")
    return int(number)


def _typed_marks(text: str, label: str) -> float:
    if (marks := typed_number(text, label)) <= 0 or marks % 0.5:
        raise SteelmarkError(f"{label}: write whole or half marks, like 4 or 2.5.")
    return marks


def _heading_edit(folder: Path, form: "MultiDict[str, str]") -> PaperEdit:
    texts = {key: form[key] for key in HEADING_FIELDS}
    texts["title"] = site().course.require_unused_title(form["title"], folder)
    counts = {
        "minutes": _whole_number(form["minutes"], "Minutes", 1440),
        "sets": _whole_number(form["sets"], "Sets", len(SET_NAMES)),
    }
    return paper_editing.with_heading(folder, texts | save_posted_logo(folder), counts)


def _outcomes_edit(folder: Path, form: "MultiDict[str, str]") -> PaperEdit:
    stored = {outcome.id: outcome.stored() for outcome in blueprint_of(folder).outcome}
    rows = []
    for number in field_suffixes("label-", form):
        label, statement = one_line(form[f"label-{number}"]), one_line(form[f"says-{number}"])
        topics = field_suffixes(f"outcome-{number}-", form)
        if label:
            rows.append(
                stored.get(label, {}) | {"id": label, "statement": statement, "topics": topics}
            )
    return paper_editing.with_outcomes(folder, papers.COURSE_FILE * ("of_course" in form), rows)


def _questions_edit(folder: Path, form: "MultiDict[str, str]") -> PaperEdit:
    blueprint, chosen = blueprint_of(folder), paper_sets.chosen_questions(folder)
    changed: dict[str, QuestionData | None] = {}
    avoided = {}
    for label, slot in _slots(blueprint).items():
        action, data = form.get(f"do-{label}", ""), slot_data(slot, blueprint)
        if action == "another":
            data = {"kind": slot.item.kind_for(slot.marks), "topics": data.get("topics", [])}
            avoided[label] = chosen.get(label, "")
        if action == "remove":
            changed[label] = None
        else:
            marks = _typed_marks(form.get(f"marks-{label}", str(slot.marks)), f"Question {label}")
            changed[label] = data | {"marks": marks}
    added = {
        place: {"kind": kind, "marks": _typed_marks(form[f"new-marks-{place}"], "The new question")}
        for place in range(len(blueprint.parts))
        if (kind := form.get(f"new-{place}"))
    }
    return paper_editing.with_questions(folder, changed, added, avoided)


_EDITS: dict[str, Callable[[Path, "MultiDict[str, str]"], PaperEdit]] = {
    "heading": _heading_edit,
    "topics": lambda folder, form: paper_editing.with_topics(
        document_of(folder), field_suffixes("topic-", form)
    ),
    "outcomes": _outcomes_edit,
    "questions": _questions_edit,
    "again": lambda folder, _: PaperEdit(document_of(folder)),
}


@lecturer.post(f"{_PAPER}/edit/<part>")
def edit_paper(name: str, part: str) -> Response:
    """Saves one of the paper's forms, and prints the paper again."""
    item, read_edit = papers.paper_named(name), _EDITS.get(part) or abort(404)
    try:
        edit: PaperEdit | SteelmarkError = read_edit(item.path, request.form)
    except SteelmarkError as error:
        edit = error

    def work(job: Job) -> JobResult:
        if isinstance(edit, SteelmarkError):
            raise edit  # a failed job shows its message above the form as it was typed
        students = class_students(job.course)
        with following_title(job.course, item.settings_file), job.course.locked():
            is_printed, warnings = paper_editing.print_edited(item.path, edit, students, job.track)
        same = " The questions are the same." * edit.changes.are_refused
        return JobResult(f"Saved{', and printed again' * is_printed}.{same}", warnings)

    return start_job(work, ".paper", name=name)


@lecturer.route(f"{_PAPER}/questions/<label>", methods=["GET", "POST"])
def paper_question(name: str, label: str) -> Response:
    """Shows the form that names, shapes or words one question of a paper, or saves it."""
    item = papers.paper_named(name)
    blueprint = blueprint_of(item.path)
    slot = _slots(blueprint).get(label) or abort(404, "The paper has no such question now.")
    saved = _question_in(slot, blueprint, paper_sets.chosen_questions(item.path).get(label, ""))
    if not QuestionForm(saved, item.path).source:
        saved = {"text": "", "marks": slot.marks}

    def save(content: QuestionData) -> Response:
        warnings = _save_question(item, label, content)
        done = JobResult(f"Question {label} is saved, and the paper is printed again.", warnings)
        return start_job(lambda _: done, ".paper", name=name)

    return question_page(
        with_chosen_source(saved),
        item.path,
        {"save": save},
        question=label,
        paper=item,
        files=[item.settings_file],
        topics=dict.fromkeys([*papers.paper_topics(), *slot.topics]),  # which may be an outcome
        topic_now=next(iter(slot.topics), ""),
        levels=get_args(Bloom),
        level_now=next(iter(slot.item.bloom), "understand"),
    )


def _save_question(item: CourseItem, label: str, content: QuestionData) -> list[str]:
    """Saves and prints, and returns any warnings. It is no job, so a refusal keeps the form."""
    if "text" in content:
        if not (content.get("model_answer") or content.get("scheme")):
            raise SteelmarkError("Give a model answer or a scheme, for the scheme of valuation.")
        content |= {"topics": [request.form["topic"]], "bloom": [request.form["bloom"]]}
    course = site().course
    students = class_students(course)
    with course.locked():
        edit = paper_editing.with_questions(item.path, {label: content}, {}, {})
        return paper_editing.print_edited(item.path, edit, students)[1]
