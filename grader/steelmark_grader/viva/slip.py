"""A ten-minute classroom slip: two what-ifs on one of the student's questions."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter

from steelmark_generator.assignment.issued import Issued, IssuedQuestion, Student, roll_key
from steelmark_generator.variants.draw import random_stream, shuffled
from steelmark_grader.viva.neighbours import AskedQuestions
from steelmark_grader.viva.what_if import WhatIf, best_what_ifs, merit

_ON_A_SLIP = 2


@dataclass(frozen=True)
class Slip:
    """One student's slip."""

    student: Student
    issued_question: IssuedQuestion
    what_ifs: list[WhatIf]  # none, if the lecturer has fixed every given

    @property
    def code(self) -> str:
        """A short code that pairs the slip with its key."""
        return pairing_code(
            text for what_if in self.what_ifs for text in (what_if.asks, what_if.result)
        )


def pairing_code(texts: Iterable[str]) -> str:
    """Returns a short hash, printed on both questions and answers so that a mismatch shows."""
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:4].upper()


def slips(issued: Issued) -> Iterator[Slip]:
    """Yields each student's slip. Slips depend only on the sheets, never on the marks."""
    asked = AskedQuestions(issued)
    for student in issued.everyone:  # a withdrawal must not change the neighbours' slips
        random = random_stream(issued.secret, roll_key(student.id), "slip")
        penalty, tried = asked.repeat_penalty(student), []
        for question in shuffled(issued.questions_on(issued.sheet_of(student)), random):
            found = best_what_ifs(question.key(), random, _ON_A_SLIP, written=True, penalty=penalty)
            drawbacks = (
                _ON_A_SLIP - len(found),
                bool(question.alternative_ids),  # the student may have chosen another
                sum(penalty(what_if.id) for what_if in found),
                sum(merit(what_if) < 1 for what_if in found),
            )
            tried.append((drawbacks, Slip(student, question, found)))
            if not any(drawbacks):
                break
        _, slip = min(tried, key=itemgetter(0))
        asked.add(student, (what_if.id for what_if in slip.what_ifs))
        if student.roll not in issued.withdrawn_rolls:
            yield slip
