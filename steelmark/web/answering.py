"""A student's questions, drafts, hand-ins and receipts."""

import hashlib
import secrets
from collections.abc import Mapping, Sequence

from flask import abort, g, jsonify, make_response, redirect, request, url_for
from werkzeug import Response

from steelmark.web import limits
from steelmark.web.drafts import changed_texts
from steelmark.web.errors import log
from steelmark.web.roles import student
from steelmark.web.site import site
from steelmark.web.student_context import StudentContext, student_context
from steelmark.workflows.records.web_hand_ins import (
    FILE_TYPES,
    MOST_FILES,
    HandInRefusedError,
    WebSubmission,
)
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.answers.answer_preview import preview_answer
from steelmark_grader.answers.typed import TypedAnswer

_NEW_SHEET_MESSAGE = "You have been given a new sheet, with other numbers. Answer this one."
_JUST_LATE = "The deadline has just passed. Your earlier hand-in stands, unless you send this."
_NOT_STORED = "The server could not store it, so none of it was kept. Tell your lecturer now."


def _sheet_page(refusal: str = "", typed: Mapping[str, str] = {}, status: int = 200) -> Response:
    """Returns the student's sheet. After a refusal, `typed` puts back what they had just typed.

    Each box shows the latest of what was handed in, its draft and `typed`. Once hand-ins have
    closed, it shows what was handed in, if anything was.
    """
    context = student_context()
    if context.issued.class_test:
        return make_response(context.page("class-test"), status)
    handed_in, drafts = context.texts_in(context.receipts), context.drafts()
    saved = texts = dict.fromkeys(context.steps, "") | handed_in
    if not (context.window.closed and handed_in):
        saved = saved | {box: drafts[box].text for box in context.steps if box in drafts}
        texts = saved | dict(typed)
    page = context.page(
        "sheet",
        refusal=refusal,
        page_id=secrets.token_hex(8),
        texts=texts,
        saved=saved,
        handed_in=handed_in,
        has_changes=any(text != handed_in.get(box, "") for box, text in texts.items()),
        previews={
            box: preview_answer(TypedAnswer(text), context.steps[box])
            for box, text in texts.items()
        },
        upload={"types": FILE_TYPES, "files": MOST_FILES, "mb": limits.UPLOAD_BYTES // limits.MB},
    )
    return make_response(page, status)


def _require_current_sheet(context: StudentContext) -> None:
    """Ends the request if the form is for a class test, or for a sheet that has been replaced."""
    if context.issued.class_test:
        abort(_sheet_page(status=403))
    if request.form["sheet"] != context.documents.code:
        abort(_sheet_page(_NEW_SHEET_MESSAGE, status=409))


@student.get("/", strict_slashes=False)
def sheet() -> Response:
    """Shows the questions, with the boxes as they were last saved."""
    return _sheet_page()


@student.post("/draft")
def draft() -> Response:
    """Saves the boxes that were changed, even after the deadline: an extension may follow.

    The JSON reply previews those boxes, and any that were changed on another page.
    """
    _require_current_sheet(context := student_context())
    posted, drafts = context.posted_boxes(), context.drafts()
    if not context.save_drafts(changes := changed_texts(posted, drafts)):
        return _sheet_page("Your draft could not be saved. You can still hand in.", changes, 503)
    if request.accept_mimetypes.best == "application/json":
        changed_elsewhere = {
            box: drafts[box].text
            for box, posted_box in posted.items()
            if box in drafts and drafts[box].text != posted_box.last_saved
        }
        return jsonify(
            {
                box: {"text": text, "isFromElsewhere": box not in changes}
                | preview_answer(TypedAnswer(text), context.steps[box])._asdict()
                for box, text in (changed_elsewhere | changes).items()
            }
        )
    question = request.form.get("at", "")[:20]
    return redirect(url_for(".sheet", saved=question, _anchor=f"saved-{question}"), 303)


@student.post("/hand-in")
@student.post("/upload", endpoint="upload")
def hand_in() -> Response:
    """Takes the boxes and the chosen files together, whichever button was pressed."""
    request.max_content_length = limits.UPLOAD_BYTES
    _require_current_sheet(context := student_context())
    site().rates.count("hand-in", g.token)
    files = [
        (file.filename, file.read()) for file in request.files.getlist("files") if file.filename
    ]
    with context.inbox.lock(context.student):
        return _take_hand_in(context, files)


def _take_hand_in(context: StudentContext, files: Sequence[tuple[str, bytes]]) -> Response:
    posted, drafts = context.posted_boxes(), context.drafts()
    on_screen = {box: posted_box.text for box, posted_box in posted.items()}
    request_id = _request_id(on_screen, files)
    if repeated := context.inbox.already_taken(context.student, request_id):
        return redirect(url_for(".receipt", number=repeated.number), 303)
    context.save_drafts(changes := changed_texts(posted, drafts))
    if context.window.closed:
        return _sheet_page("Hand-ins are closed.", changes, 403)
    if context.window.late and context.receipts and not request.form.get("late"):
        return _sheet_page(_JUST_LATE, changes, 409)
    handed_in = context.texts_in(context.receipts)
    texts = (
        dict.fromkeys(context.steps, "")
        | handed_in
        | {box: text for box, text in on_screen.items() if text}
    )
    # A draft may be newer than this page, if it was typed in another tab or on another device.
    texts |= {box: drafts[box].text for box in context.steps if box in drafts} | changes
    try:
        submission = WebSubmission(_by_question(texts, handed_in), files, request_id)
        new_receipt = context.inbox.take(context.student, submission, context.now)
    except HandInRefusedError as refusal:
        return _sheet_page(str(refusal), changes, 422)
    except SteelmarkError as error:
        log.error("A hand-in from %s was not taken. %s", context.student.roll, error)
        return _sheet_page(_NOT_STORED, changes, 503)
    if files:  # or the next hand-in would undo an answer file
        context.save_drafts(context.texts_in([new_receipt]))
    merged = sum(texts[box] != text for box, text in on_screen.items())
    return redirect(url_for(".receipt", number=new_receipt.number, merged=merged or None), 303)


def _request_id(on_screen: Mapping[str, str], files: Sequence[tuple[str, bytes]]) -> str:
    """Returns an id that is the same for two presses on one page with no change between them."""
    if not (page_id := request.form.get("page")):
        return ""
    return ascii(
        [page_id, on_screen, [(name, hashlib.sha256(data).digest()) for name, data in files]]
    )


def _by_question(
    texts: Mapping[str, str], handed_in: Mapping[str, str]
) -> dict[str, dict[str, str]]:
    """Returns the answers by question and step.

    A blank question is included only if the student has emptied it since handing it in here.
    """
    used = {box.partition(".")[0] for box, text in texts.items() if text or handed_in.get(box)}
    answers: dict[str, dict[str, str]] = {}
    for box, text in texts.items():
        question, step = box.split(".", 1)
        if question in used:
            answers.setdefault(question, {})[step] = text
    return answers


@student.get("/receipt/<number>")
def receipt(number: str) -> str:
    """Shows a hand-in as read back from the disk, which is what `grade` will find."""
    context = student_context()
    numbers = [receipt.number for receipt in context.receipts]
    if number not in numbers:
        abort(404, "Your sheet has no receipt with that number.")
    *earlier, shown = context.receipts[: numbers.index(number) + 1]
    hand_ins = context.inbox.read([shown])
    answers, flags = context.answers_in(hand_ins), hand_ins.received(context.student).flags
    emptied: set[str] = set()
    if earlier and len(answers) < len(context.steps):
        emptied = context.texts_in(earlier).keys() - context.texts_in([*earlier, shown]).keys()
    return context.page(
        "receipt",
        receipt=shown,
        days_late=context.folder.deadlines().days_late(context.student.roll, shown.name.time),
        previews={box: preview_answer(typed, context.steps[box]) for box, typed in answers.items()},
        answers=answers,
        emptied={box.partition(".")[0] for box in emptied},
        merged=request.args.get("merged", 0, type=int),
        remarks=[flag.message for flag in flags if flag.kind == "unknown-step"],
        names_another=any(flag.kind == "sender" for flag in flags),
        has_answers=bool(answers or context.texts_in(context.receipts)),
    )
