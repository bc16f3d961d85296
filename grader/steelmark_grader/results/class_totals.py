"""The class as rows of totals, for the gradebook and the report, and its split into sections."""

import re
from collections.abc import Sequence

from steelmark_generator.assignment.issued import Student, natural_order
from steelmark_grader.marking.totals import total
from steelmark_grader.results.stored import StoredStudent

BATCH_HEADING = re.compile("(lab)?batch")


class StudentTotals:
    """The totals of a `StoredStudent`, without the steps, which a huge class has too many of."""

    def __init__(self, student: Student, marks: StoredStudent) -> None:
        self.student, self.status = student, marks.status
        self.marks, self.out_of, self.penalty = marks.marks, marks.out_of, marks.penalty
        # The questions that count. There are none if nothing was handed in.
        self.by_question = {question.id: question.marks for question in marks.counted}
        self.held = total(question.held_marks for question in marks.questions)  # not in `marks`


def sections(
    entries: Sequence[StudentTotals], heading: re.Pattern[str]
) -> list[tuple[str, list[StudentTotals]]]:
    """Returns each section's name and students in natural order, or [] if there is only one.

    `heading` matches the roster's column that names the sections.
    """
    groups: dict[str, tuple[str, list[StudentTotals]]] = {}
    for entry in entries:
        name = entry.student.cell_under(heading)
        groups.setdefault(name.casefold(), (name or "No section", []))[1].append(entry)
    order = sorted(groups, key=lambda key: (not key, natural_order(key)))
    return [groups[key] for key in order] if len(groups) > 1 else []
