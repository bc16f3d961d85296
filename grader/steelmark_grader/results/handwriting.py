"""What feedback shows of a scanned box: the student's handwriting, and how it was read."""

from base64 import b64encode
from collections.abc import Mapping
from typing import NamedTuple

from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.scans.records import BLANK, ILLEGIBLE, BoxState, StepKey

HOW_TO_QUERY = (
    "Your answers were read from a scan. If a reading differs from what you wrote, "
    "query that mark on your feedback page, or tell your lecturer."
)
_NOT_A_READING = {BLANK: "as blank", ILLEGIBLE: "as illegible"}


class Handwriting(NamedTuple):
    """One scanned box, as its student is shown it."""

    jpeg: bytes
    caption: str  # how it was read; empty for a drawing or a written answer

    @property
    def address(self) -> str:
        """The picture as a data URL, so that the page stands alone."""
        return jpeg_address(self.jpeg)


def jpeg_address(jpeg: bytes) -> str:
    """Returns a data URL that holds a JPEG."""
    return f"data:image/jpeg;base64,{b64encode(jpeg).decode()}"


def captioned_handwriting(
    documents: StudentDocuments, marks: StoredStudent, pictures: Mapping[StepKey, bytes]
) -> dict[StepKey, Handwriting]:
    """Returns each of a student's pictures with its caption."""
    drawings = {
        (question.id, step.name)
        for question in documents.questions
        for step in question.problem.asked
        if not step.has_key
    }
    return {
        key: Handwriting(pictures[key], "" if key in drawings else _caption(step.scan))
        for question in marks.questions
        for step in question.steps
        if step.scan and (key := (question.id, step.name)) in pictures
    }


def _caption(box: BoxState) -> str:
    if box.confirmed is not None:
        reading = _NOT_A_READING.get(box.confirmed.casefold(), f"as “{box.confirmed}”")
        return f"Read by your lecturer {reading}."
    if box.why:
        return "The reading is not checked yet."
    if box.is_blank or not box.reading:
        return "The computer read no answer here."
    return f"Read by the computer as “{box.reading}”."
