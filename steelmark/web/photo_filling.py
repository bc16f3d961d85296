"""A student's photo of their homework sheet, read into the boxes of their page.

The page is not told which readings are doubtful, so it cannot reveal which answers are right. The
photo is not kept: what counts is what the student has checked and handed in.
"""

from threading import BoundedSemaphore

from flask import abort, g, jsonify, request
from werkzeug import Response

from steelmark.web import limits
from steelmark.web.roles import student
from steelmark.web.site import site
from steelmark.web.student_context import StudentContext, student_context
from steelmark.workflows.records.scanned_files import can_read_scans
from steelmark.workflows.scans.own_photo import read_own_photo
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.results.handwriting import jpeg_address

# Most of the server's threads must stay free for drafts and hand-ins.
_READERS = BoundedSemaphore(2)


@student.app_template_global()
def can_photograph(context: StudentContext) -> bool:
    """Returns whether this student may fill their boxes from a photo now."""
    if context.issued.class_test or context.window.closed:
        return False
    return context.folder.store.layouts_file.exists() and can_read_scans()


@student.post("/photo")
def read_photo() -> Response:
    """Returns the picture and likeliest reading of each box in one photo, or why there are none."""
    request.max_content_length = limits.UPLOAD_BYTES
    context = student_context()
    if not can_photograph(context):
        abort(403, "Photos are not read for this assignment now.")
    if request.form["sheet"] != context.documents.code:
        abort(409, "You have been given a new sheet. Load this page again.")
    store, photo = context.folder.store, request.files["photo"].read()
    if not _READERS.acquire(blocking=False):
        abort(429, "Other photos are being read. Try again in a few seconds.")
    try:
        site().rates.count("photo", g.token)
        pages = read_own_photo(store, context.issued, context.student, "This file", photo)
    except SteelmarkError as error:
        return jsonify(boxes={}, pages=[], fault=str(error).replace(str(store.root), "."))
    finally:
        _READERS.release()
    boxes = {
        name: {"picture": jpeg_address(reading.picture), "text": reading.text}
        for page in pages
        for key, reading in page.boxes.items()
        if (name := ".".join(key)) in context.steps
    }
    return jsonify(boxes=boxes, pages=[page.page for page in pages], fault="")
