"""The page for Moodle and Canvas: their tables with the marks filled in, and a Moodle quiz."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

from flask import request, send_file
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, page, start_job
from steelmark.web.lecturer.files import download_name
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.delivery import exporting
from steelmark.workflows.problems import question_bank
from steelmark_generator.core.errors import SteelmarkError, first_few

_QUIZ_VARIANTS = 30


@lecturer.get(f"{ASSIGNMENT}/lms")
def lms(name: str) -> str:
    """Shows the forms for Moodle and Canvas, and the files made so far."""
    return page("lms", site().folder(name))


def _notes(done: exporting.ExportSummary) -> Iterator[str]:
    if done.left_out:
        yield f"Marked, but not in the upload: {first_few(done.left_out, 20)}"
    if done.unmarked:
        yield f"No marks, so left alone: {first_few(done.unmarked, 20)}"
    yield from (*done.warnings, *done.notes)


@lecturer.post(f"{ASSIGNMENT}/lms/<any(moodle, canvas):system>")
def fill_lms_table(name: str, system: str) -> Response:
    """Fills in the uploaded worksheet or gradebook."""
    path, column = site().folder(name).path, request.form.get("column", "").strip() or None
    data = upload.read() if (upload := request.files.get("table")) else b""

    def work(job: Job) -> JobResult:
        if not data:
            raise SteelmarkError(f"Choose the file that you downloaded from {system.title()}.")
        if system == "moodle":
            done = exporting.to_moodle(path, data, job.track)
        else:
            done = exporting.to_canvas(path, data, column)
        heading = f", under “{done.column}”" if done.column else ""
        return JobResult(f"Grades filled in: {done.count}{heading}.", list(_notes(done)))

    return start_job(work, ".lms", name=name)


@lecturer.get(f"{ASSIGNMENT}/moodle-quiz.xml")
def moodle_quiz(name: str) -> Response:
    """Sends the assignment's questions, with fresh numbers, for Moodle's question bank."""
    path = site().folder(name).path
    with tempfile.TemporaryDirectory() as scratch:
        question_bank.export([str(path)], out := Path(scratch) / "quiz.xml", _QUIZ_VARIANTS)
        data = io.BytesIO(out.read_bytes())
    name = download_name(path, "moodle-quiz.xml")
    return send_file(data, "application/octet-stream", as_attachment=True, download_name=name)
