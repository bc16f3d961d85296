"""The screen on which a person confirms or corrects scanned boxes. It never shows the key."""

from flask import jsonify, request, url_for
from werkzeug import Response

from steelmark.web.lecturer import ASSIGNMENT, page
from steelmark.web.lecturer.posted_changes import posted_changes
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.scans import confirming
from steelmark.workflows.scans.confirming import ClassBox
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import Model
from steelmark_generator.render.html import environment
from steelmark_generator.render.layout import box_kind
from steelmark_generator.render.sheet import Box
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.scans.records import BLANK, ILLEGIBLE

_BOXES = f"{ASSIGNMENT}/boxes"
_GONE = "This box no longer counts: its page was scanned again, or given to another student."


class _PostedReading(Model):
    text: str | None  # None takes a confirmation back


@lecturer.get(_BOXES)
def boxes(name: str) -> str:
    """Shows the waiting boxes of the class, or with `sheet` every box of one sheet."""
    sheet = request.args.get("sheet") or None
    return page("boxes", site().folder(name), sheet=sheet, blank=BLANK, illegible=ILLEGIBLE)


@lecturer.get(f"{_BOXES}/list")
def box_list(name: str) -> Response:
    """Returns the ids of all waiting boxes, and what to show for the first `most` of them."""
    return jsonify(_listing(site().folder(name)))


@lecturer.post(f"{_BOXES}/list")
def confirm_boxes(name: str) -> Response:
    """Records what the person saw, by box id. Returns any refusals, and the list as it then is."""
    folder, runner = site().folder(name), site().runner
    changes = posted_changes(_PostedReading)
    known = {box.id: box for box in confirming.class_boxes(folder.path, runner)}
    texts = {
        box_id: change.text.strip() for box_id, change in changes.items() if change.text is not None
    }
    refused = {
        box_id: fault
        for box_id, text in texts.items()
        if (fault := confirming.fault_in(text, known[box_id].step) if box_id in known else _GONE)
    }
    if undone := changes.keys() - texts.keys():
        confirming.undo(folder.path, undone, runner)
    if accepted := {box_id: text for box_id, text in texts.items() if box_id not in refused}:
        confirming.confirm(folder.path, accepted, runner)
    return jsonify(_listing(folder) | {"refused": refused})


def _listing(folder: ServedAssignment) -> dict[str, object]:
    all_boxes = confirming.class_boxes(folder.path, runner=site().runner)
    if sheet := request.args.get("sheet"):
        all_boxes = [box for box in all_boxes if box.sheet == sheet]
    # A missing page is better scanned than typed, so its boxes come last.
    waiting = sorted(
        (box for box in all_boxes if box.state.why), key=lambda box: not box.has_picture
    )
    listed = all_boxes if sheet else waiting[: max(request.args.get("most", 50, type=int), 0)]
    shown = confirming.with_earlier_boxes(listed)
    students = {box.sheet: box.student for box in shown}
    printed = {code: _printed_boxes(folder, student) for code, student in students.items()}
    return {
        "waiting": [box.id for box in waiting],
        "boxes": [_box_json(folder, box, printed[box.sheet]) for box in shown],
    }


def _printed_boxes(folder: ServedAssignment, student: Student) -> dict[tuple[str, str], Box]:
    """Returns the boxes on a student's sheet in their printed order, by question and step."""
    views = StudentDocuments(folder.issued(), student).views
    return {(view.id, box.name): box for view in views for box in view.boxes}


def _box_json(
    folder: ServedAssignment, box: ClassBox, printed: dict[tuple[str, str], Box]
) -> dict[str, object]:
    key, picture = (box.question, box.step.name), box.state.picture
    page_url = url_for(".scanned_page", name=folder.name, picture=picture)
    box_url = url_for(
        ".scanned_box", name=folder.name, picture=picture, question=key[0], step=key[1]
    )
    missing = "" if box.has_picture else f" · page {box.state.page} is missing"
    return {
        "id": box.id,
        "heading": f"{box.student.roll} · {box.question}{missing}",
        "order": list(printed).index(key),
        "asksHtml": environment().filters["prose"](printed[key].asks),
        "unit": printed[key].unit,
        "words": printed[key].words if box_kind(box.step) == "ticks" else [],
        "picture": box_url if box.has_picture else "",
        "page": page_url if box.has_picture else "",
        "reading": box.suggestion,
        "confirmed": box.state.confirmed,
        "why": box.state.why if box.has_picture else "Add its scan, or type it from the paper.",
    }
