"""Marking drawings and written answers, one part at a time across the class."""

from flask import abort, jsonify, request, send_file
from werkzeug import Response

from steelmark.web.lecturer import ASSIGNMENT, page
from steelmark.web.lecturer.posted_changes import posted_changes
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.corrections import lecturer_parts
from steelmark.workflows.corrections.lecturer_parts import PartAnswer, PartMark
from steelmark.workflows.marking.attached_pictures import MOST_PAGES_SHOWN, attached_files
from steelmark.workflows.marking.freshness import bring_up_to_date, stored_state
from steelmark.workflows.scans.pages import pages_of, scanned_picture
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import Model
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.sheet import issued_question_view

_PART = f"{ASSIGNMENT}/parts/<question>/<step>"
_ATTACHED = f"{ASSIGNMENT}/attached/<sheet>/<int:number>"


class _PostedMark(Model):
    marks: str
    ticked: list[int]
    comment: str


def _all_answers(folder: ServedAssignment) -> dict[tuple[str, str], list[PartAnswer]]:
    return lecturer_parts.answers_by_part(folder.store, folder.issued(), folder.results())


def _team(folder: ServedAssignment, sheet: str) -> list[Student]:
    issued = folder.issued()
    team = [student for student in issued.students if issued.sheet_of(student).code == sheet]
    return team or abort(404, "That sheet no longer counts. Load the page again.")


@lecturer.get(f"{ASSIGNMENT}/parts")
def parts(name: str) -> str:
    """Lists the parts that the lecturer marks, with how many of each are done."""
    folder = site().folder(name)
    bring_up_to_date(folder.store, folder.issued(), site().runner)
    return page("parts-to-mark", folder, answers_by_part=_all_answers(folder))


@lecturer.get(_PART)
def part(name: str, question: str, step: str) -> str:
    """Shows one part for the whole class. With names hidden, the order is not the roster's.

    A name on a photo, a loose sheet or a whole page cannot be hidden.
    """
    folder, is_anonymous = site().folder(name), request.args.get("names") == "hidden"
    bring_up_to_date(folder.store, folder.issued(), site().runner)
    answers = _all_answers(folder).get((question, step))
    if not answers:
        abort(404, "No work has been handed in for that part, or you do not mark it yourself.")
    return page(
        "part-marking",
        folder,
        question=question,
        step=step,
        answers=sorted(answers, key=lambda answer: answer.sheet) if is_anonymous else answers,
        is_anonymous=is_anonymous,
        longest=lecturer_parts.MAX_COMMENT_LENGTH,
    )


@lecturer.post(_PART)
def give_part_marks(name: str, question: str, step: str) -> Response:
    """Records the posted marks, by sheet code, and returns why any was refused."""
    folder = site().folder(name)
    marks = {code: PartMark(**dict(mark)) for code, mark in posted_changes(_PostedMark).items()}
    answers = _all_answers(folder).get((question, step), [])
    return jsonify(refused=lecturer_parts.give_marks(folder.store, answers, marks, site().runner))


@lecturer.get(f"{_PART}/<sheet>")
def part_work(name: str, question: str, step: str, sheet: str) -> str:
    """Shows one sheet's pictures and question, for the marking page to fetch."""
    folder = site().folder(name)
    issued, team = folder.issued(), _team(folder, sheet)
    on_sheet = {asked.id: asked for asked in issued.questions_on(issued.sheet_of(team[0]))}
    asked = on_sheet.get(question) or abort(404)
    scanned = pages_of(folder.store, issued, team[0])
    return page(
        "part-work",
        folder,
        sheet=sheet,
        view=issued_question_view(asked),
        drawings=solution_drawings(asked.key()),
        question=question,
        step=step,
        scanned_pages=scanned,
        with_space=[
            picture
            for _, picture in scanned
            if scanned_picture(folder.store, picture, question, step)
        ],
        loose_sheets=stored_state(folder.store).scans.extra.get(sheet, []),
        page_counts=[file.page_count() for file in attached_files(folder.store, team)],
        most_pages=MOST_PAGES_SHOWN,
    )


@lecturer.get(_ATTACHED)
@lecturer.get(f"{_ATTACHED}/<int:page_number>")
def attached(name: str, sheet: str, number: int, page_number: int = 0) -> Response:
    """Sends a page of an attached file as a picture, or the file under a name with no roll."""
    folder = site().folder(name)
    files = attached_files(folder.store, _team(folder, sheet))
    file = files[number - 1] if 0 < number <= len(files) else abort(404)
    if not page_number:
        saved_as = f"working-{number}{file.path.suffix}"
        return send_file(file.path, "application/octet-stream", True, saved_as)
    if page_number > file.page_count():
        abort(404)
    picture, kind = file.picture(page_number)
    return Response(picture, mimetype=kind)
